"""A colony as a view needs it: with a history to draw, changing settings, and errors kept for display."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..engine.parameter_values import same_value
from ..problems import CustomProblem, Problem
from ..usercode.tracebacks import explained

Moments = Mapping[str, Callable[[Colony], Any]]


class _WatchedColony(Colony):
    follows_budget = False  # whether a hook has looked at it, so that it shapes the run and does not only end it

    @property
    def progress(self) -> float:
        self.follows_budget = True
        return super().progress

    @property
    def finished(self) -> bool:
        self.follows_budget = True
        return super().finished


class Run:
    """It begins with its first iteration done. `colony` is None if the algorithm failed to start.

    `budget` and `spent` count in `unit`, which is "iterations" or "tours".
    """

    def __init__(
        self,
        problem: Problem | CustomProblem,
        algorithm: Algorithm,
        seed: int,
        unit: str,
        budget: int,
        moments: Moments,
    ) -> None:
        self.problem = problem
        self.algorithm = algorithm
        self.seed = seed
        self.unit = unit
        self.budget = budget
        self.colony: _WatchedColony | None = None
        self.error = ""
        self.history: list[dict[str, float]] = []
        self.meets_infeasible = False  # whether any ant has built an infeasible solution
        self.changes: dict[int, str] = {}  # by the budget spent, what was changed there
        self.moments: dict[str, list[int]] = {name: [] for name in moments}
        self._tests = moments
        self._tours_per_ant = 1.0

        with self._guarded():
            limits: dict[str, Any] = {unit: budget}
            self.colony = _WatchedColony(problem, algorithm, seed=seed, **limits)
            self.step()

    @property
    def spent(self) -> int:
        if self.colony is None or not self.colony.iteration:
            return 0
        return self.colony.iteration if self.unit == "iterations" else int(self.colony.history[-1][0])

    @property
    def stride(self) -> int:
        """What the next iteration will spend."""
        return 1 if self.unit == "iterations" or self.colony is None else round(self._tours_per_ant * self.colony.ants)

    @property
    def over(self) -> bool:
        return bool(self.error) or self.spent + self.stride > self.budget

    def step(self) -> None:
        colony = self.colony
        before = self.spent
        assert colony is not None
        if colony.problem is not self.problem:  # by another cell
            self.changes[before] = "problem"
        with self._guarded():
            lengths = colony.step().lengths
            _, _, best, _, mean = colony.history[-1]
            feasible = lengths[lengths < colony.infeasible_from]  # the others have no length to plot
            if len(feasible) < len(lengths):
                mean = feasible.mean() if len(feasible) else math.nan
            self.history.append(
                {
                    "spent": self.spent,
                    "best": best if best < colony.infeasible_from else math.nan,
                    "mean": mean,
                    "infeasible": 100 * (1 - len(feasible) / len(lengths)),
                    "diversity": 100 * colony.diversity,
                }
            )
            self.meets_infeasible |= len(feasible) < len(lengths)
            self.problem = colony.problem
            self._tours_per_ant = (self.spent - before) / colony.ants
            for name, happened in self._tests.items():
                if happened(colony):
                    self.moments[name].append(self.spent)

    def extend(self, budget: int) -> None:
        if self.colony is not None and budget != self.budget:
            self.colony.extend(**{self.unit: budget})
            if self.colony.follows_budget:
                self.changes[self.spent] = self.unit
        self.budget = budget

    def changed_by(self, algorithm: Algorithm) -> list[str]:
        old = vars(self.algorithm)
        new = vars(algorithm)
        return [name for name in algorithm.parameters() if not same_value(new[name], old[name])]

    def retune(self, algorithm: Algorithm) -> None:
        if self.colony is not None and (changed := self.changed_by(algorithm)):
            self.algorithm = self.colony.algorithm = algorithm
            self.changes[self.spent] = changed[0]

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.error = explained(error)
