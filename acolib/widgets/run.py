"""A colony as a view needs it: with a history to draw, changing settings, and errors kept for display."""

from __future__ import annotations

import math
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..engine.algorithm import Algorithm
from ..engine.arrays import ProblemArrays
from ..engine.colony import Colony, history_of
from ..problems import Problem

_PACKAGE = Path(__file__).parents[1]


class Run:
    """It begins with its first iteration done. `colony` is None if the algorithm failed to start."""

    def __init__(self, problem: Problem, algorithm: Algorithm, seed: int, budget: dict[str, int]) -> None:
        self.problem, self.algorithm, self.seed, self.budget = problem, algorithm, seed, budget
        self.colony: Colony | None = None
        self.error = ""
        self.tours = 0
        self.history: list[tuple[float, ...]] = []  # the budget spent, best length, mean length, diversity
        self.changes: dict[int, str] = {}  # by the budget spent, the parameter changed there
        self._start_only: set[str] = set()

        read: set[str] = set()
        with self.guarded():
            self.colony = Colony(problem, _noting_reads(algorithm, read), seed=seed, **budget)  # type: ignore[arg-type]
            at_start = set(read)
            read.clear()
            self.step()
            self._start_only = (at_start - read) & algorithm.parameters().keys()
            self.colony.algorithm = algorithm

    @property
    def spent(self) -> int:
        """In the budget's unit, tours or iterations."""
        return self.tours if "tours" in self.budget else len(self.history)

    @property
    def over(self) -> bool:
        return self.colony is None or bool(self.error) or self.colony.finished

    def needs_restart(self, name: str) -> bool:
        return name in self._start_only

    def step(self) -> None:
        assert self.colony is not None
        with self.guarded():
            colony = self.colony
            # A tour over a missing arc carries a penalty, and has no length to plot.
            all_feasible = colony.step().lengths.max() < ProblemArrays.of(colony.problem).penalty
            self.tours, _, best, _, mean = history_of(colony)[-1]
            self.history.append((
                self.tours if "tours" in self.budget else colony.iteration,
                best if best < ProblemArrays.of(colony.problem).penalty else math.nan,
                mean if all_feasible else math.nan,
                diversity(colony),
            ))  # fmt: skip

    def retuned(self, algorithm: Algorithm) -> Run:
        """This run under new settings, or a new run if they can only act from the start."""
        old, new = vars(self.algorithm), vars(algorithm)
        changed = [name for name in algorithm.parameters() if new[name] is not old[name] and new[name] != old[name]]
        if not changed:
            return self
        fresh = len(self.history) == 1  # nothing to lose, and a restart keeps the run repeatable
        if self.colony is None or self.error or fresh or self._start_only.intersection(changed):
            return Run(self.problem, algorithm, self.seed, self.budget)
        self.algorithm = self.colony.algorithm = algorithm
        self.changes[self.spent] = changed[0]
        return self

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Jupyter sends a widget's exceptions to a log that nobody reads, so keep them to be shown."""
        try:
            yield
        except Exception as error:
            self.error = explained(error)


def diversity(colony: Colony) -> float:
    """The percentage of one ant's arcs that another did not use, averaged over the last iteration's pairs."""
    ants, (origins, ends) = len(colony.tours), colony.arcs(colony.tours)
    if ants < 2 or not origins.size:
        return math.nan
    if colony.problem.symmetric:
        origins, ends = np.minimum(origins, ends), np.maximum(origins, ends)
    _, users = np.unique(origins.astype(np.int64) * colony.problem.n + ends, return_counts=True)
    return max(0.0, 100 * (1 - (users * (users - 1)).sum() / (origins.size * (ants - 1))))


def _noting_reads(algorithm: Algorithm, read: set[str]) -> Algorithm:
    """A twin that adds to `read` the name of each attribute that is asked of it."""

    def note(self: Algorithm, name: str) -> object:
        read.add(name)
        return object.__getattribute__(self, name)

    twin: Algorithm = object.__new__(type(type(algorithm).__name__, (type(algorithm),), {"__getattribute__": note}))
    vars(twin).update(vars(algorithm))
    return twin


def explained(error: Exception) -> str:
    """The message, after those lines of the traceback that are the user's own."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if _PACKAGE not in Path(frame.filename).parents]
    places = [f"in {frame.name}, line {frame.lineno}:  {frame.line}\n" for frame in own[-6:]]
    return "".join([*places, f"{type(error).__name__}: {error}"])
