"""What a run found, and the forms that it can be saved in."""

from __future__ import annotations

import numbers
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .engine.algorithm import Algorithm
from .engine.arrays import ProblemArrays
from .engine.colony import Colony, history_of
from .kernels.jit import Array
from .problems import Problem

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best tour of a run, which starts at city 0 if it is closed, and how the run went."""

    problem: Problem
    algorithm: Algorithm
    seed: int
    tour: Array
    length: float
    _rows: Array  # per iteration: tours, seconds, best, iteration_best, mean
    report: dict[str, Any] = field(default_factory=dict)  # what the run left in colony.memory["report"]

    @property
    def gap(self) -> float | None:
        """How far above the best known length the tour is, in percent."""
        known = self.problem.best_known
        return 100 * (self.length - known) / known if known else None

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row per iteration, from 1: the tours and seconds so far, and the lengths best, iteration_best and mean."""
        import pandas as pd

        history = pd.DataFrame(self._rows, columns=["tours", "seconds", "best", "iteration_best", "mean"])
        history.insert(0, "iteration", np.arange(1, len(history) + 1))
        return history.astype({"tours": int})

    @property
    def route(self) -> pd.DataFrame:
        """A row per stop: the city, its name and coordinates if it has any, the leg to it and the total so far."""
        from .export import route_table

        return route_table(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the route as .csv, .json, TSPLIB .tour, or a .html plot that needs no network."""
        from .export import save

        save(self, path)

    def __repr__(self) -> str:
        gap = "" if self.gap is None else f" ({self.gap:.2f}% above the best known)"
        return f"<Result for {self.problem.name}: length {self.length:.10g}{gap}, {self.algorithm!r}, seed {self.seed}>"

    def _repr_html_(self) -> str:
        from .export import summary_html

        return summary_html(self)


def result_of(colony: Colony) -> Result:
    problem, penalty, tour = colony.problem, ProblemArrays.of(colony.problem).penalty, colony.best.tour
    if colony.best.length == np.inf:
        raise ValueError(
            f"no feasible tour was found in {colony.iteration:,} iterations: the objective was inf for all of them. "
            "A finite penalty, or a step rule that keeps ants feasible, gives the colony something to learn from"
        )
    if colony.best.length >= penalty:
        raise ValueError(
            f"no feasible tour was found in {colony.iteration:,} iterations: the best one still uses "
            f"{int(colony.best.length // penalty)} missing arc(s). There may be none, or a longer run may find one"
        )
    rows = np.array(history_of(colony))
    rows[:, 2:][rows[:, 2:] >= penalty] = np.inf
    tour = np.roll(tour, -int(tour.argmin()) if problem.closed else 0).astype(np.int64)
    report = _checked_report(colony.memory.get("report", {}))
    return Result(problem, colony.algorithm, colony.seed, tour, problem.length(tour), rows, report)


def _checked_report(report: Any) -> dict[str, Any]:
    """A copy in Python's own numbers, with each sequence as a tuple."""
    if not isinstance(report, dict):
        raise ValueError(f'colony.memory["report"] must be a dict of numbers, not {report!r}')
    checked = {}
    for name, value in report.items():
        values = value.tolist() if isinstance(value, np.ndarray) else value
        is_sequence = isinstance(values, Sequence) and not isinstance(values, str | bytes)
        items = values if is_sequence else [values]
        if not isinstance(name, str) or not all(isinstance(item, numbers.Real | np.bool_) for item in items):
            raise ValueError(
                f'colony.memory["report"] must map names to numbers or sequences of them, not {name!r} to {value!r}'
            )
        plain = tuple(int(item) if isinstance(item, numbers.Integral | np.bool_) else float(item) for item in items)
        checked[name] = plain if is_sequence else plain[0]
    return checked


def history_rows(result: Result) -> Array:
    """`Result.history` without pandas: per iteration, tours, seconds, best, iteration_best and mean."""
    return result._rows
