"""What a run found, and the forms that it can be saved in."""

from __future__ import annotations

import json
import math
import numbers
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import export
from .drawing import pages
from .drawing.labels import counted, rounded, score_name, solution_name, with_unit
from .engine.algorithm import Algorithm
from .engine.colony import Colony, best_solution
from .formats import tsplib
from .kernels.jit import Array
from .problems import CustomProblem, Problem
from .problems.routes import leg_costs

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best solution of a run, and the history of the run.

    :func:`solve` returns a result. In Jupyter it is displayed as a summary with a map.

    Parameters
    ----------
    problem : Problem or CustomProblem
        The problem that was solved. If the problem changed during the run, this is the last one.
    algorithm : Algorithm
        The algorithm, with its settings.
    seed : int
        The seed that repeats the run.
    tour : numpy.ndarray
        The cities of the best tour, numbered from 0. A closed tour begins at the start of the problem or at city 0,
        and does not repeat that city at the end. For a :class:`CustomProblem`, these are the choices in order.
    length : float
        The length of that tour, or its value under the objective of the problem.
    rows : numpy.ndarray
        The numbers of :attr:`history` as a plain array, without the column ``iteration``.
    report : dict
        The values that the run left in ``colony.memory["report"]``.

    Examples
    --------
    >>> import acolib
    >>> result = acolib.solve("burma14", iterations=10, seed=1)
    >>> result.length, result.gap
    (3323.0, 0.0)
    >>> list(result.history.columns)
    ['iteration', 'tours', 'seconds', 'best', 'iteration_best', 'mean']
    """

    problem: Problem
    algorithm: Algorithm
    seed: int
    tour: Array
    length: float
    rows: Array  # `history` without pandas: tours, seconds, best, iteration_best, mean
    report: dict[str, Any] = field(default_factory=dict)  # what the run left in colony.memory["report"]

    @property
    def gap(self) -> float | None:
        """How far the length is above the best known length, in percent. It is None if none is known."""
        known = self.problem.best_known
        return 100 * (self.length - known) / known if known else None

    @cached_property
    def history(self) -> pd.DataFrame:
        """A DataFrame with a row for each iteration, numbered from 1.

        The columns ``tours``, ``seconds`` and ``best`` give the tours built, the time used and the best length so far.
        The columns ``iteration_best`` and ``mean`` describe the tours of that iteration alone.
        """
        import pandas as pd

        history = pd.DataFrame(self.rows, columns=["tours", "seconds", "best", "iteration_best", "mean"])
        history.insert(0, "iteration", np.arange(1, len(history) + 1))
        return history.astype({"tours": int})

    @property
    def route(self) -> pd.DataFrame:
        """A DataFrame with a row for each stop, in the order of the tour.

        A row has the number of the city, its name and coordinates if it has any, the cost of the leg that leads to
        it, and the total so far. A closed tour ends with its first city again. For a :class:`CustomProblem`, a row has
        the step, the row of the pheromone matrix, and the choice.
        """
        import pandas as pd

        return pd.DataFrame(export.route_columns(self.problem, self.tour))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the solution to a file.

        An existing file is replaced only if acolib wrote it and no problem was loaded from it.

        Parameters
        ----------
        path : str or path
            The suffix selects the format: ``.csv`` for the table of :attr:`route`, ``.json`` for the tour and the
            settings, ``.tour`` for TSPLIB, or ``.html`` for a printable page with a map and the stops. The solution of
            a :class:`CustomProblem` can be saved only as ``.csv`` or ``.json``.
        """
        target = export.checked_destination(path)
        route = export.route_columns(self.problem, self.tour)
        suffix = Path(path).suffix.lower()
        if isinstance(self.problem, CustomProblem) and suffix not in (".csv", ".json"):
            raise ValueError(f"the solution of a CustomProblem can be saved as .csv or .json, but not as {suffix}")
        match suffix:
            case ".csv":
                text = export.as_csv(route)
            case ".json":
                text = json.dumps(record(self), default=repr) + "\n"
            case ".tour":
                text = tsplib.tour_text(self.problem.name, self.tour.tolist(), route["total"][-1])
            case _:
                text = pages.printable(self.problem, self.tour, route, facts(self))
        export.write(target, text)

    def __repr__(self) -> str:
        score = f"{score_name(self.problem)} {rounded(self.length, separator='')}"
        gap = "" if self.gap is None else f" ({self.gap:z.2f}% above the best known)"
        return f"<Result for {self.problem.name}: {score}{gap}, {self.algorithm!r}, seed {self.seed}>"

    def _repr_html_(self) -> str:
        return pages.summary(self.problem, self.tour, facts(self))


def result_of(colony: Colony) -> Result:
    problem = colony.problem
    tour = best_solution(colony)
    rows = np.array(colony.history)
    rows[:, 2:][rows[:, 2:] >= colony.infeasible_from] = np.inf
    report = checked_report(colony.memory.get("report", {}))
    return Result(problem, colony.algorithm, colony.seed, tour, problem.length(tour), rows, report)


def checked_report(report: Any) -> dict[str, Any]:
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


def record(result: Result) -> dict[str, Any]:
    """The object of a .json file, which is also what `acolib solve --json` prints."""
    problem = result.problem
    algorithm = result.algorithm
    tour = result.tour.tolist()
    rows = result.rows
    is_route = isinstance(problem, Problem)
    return {
        "problem": problem.name,
        "metric": problem.metric if is_route else "custom",
        "length": float(result.length),
        "gap": result.gap,
        "seed": result.seed,
        "algorithm": type(algorithm).__name__,
        "settings": {name: _as_json(getattr(algorithm, name)) for name in algorithm.parameters()},
        "iterations": len(rows),
        "seconds": round(float(rows[-1, 1]), 3),
        "closed": is_route and problem.closed,
        "tour": tour,
        "names": [problem.names[city] for city in tour] if is_route and problem.names else None,
    }


def _as_json(setting: Any) -> Any:
    return setting.tolist() if isinstance(setting, np.ndarray) else setting


def facts(result: Result) -> dict[str, str]:
    """The lines of a summary."""
    problem = result.problem
    rows = result.rows
    objective = {"objective": rounded(result.length, separator="")} if score_name(problem) == "objective" else {}
    if isinstance(problem, CustomProblem):
        lines = {"problem": problem.name, **objective}
    else:
        shape = "closed tour" if problem.closed else "open path"
        length = with_unit(problem, math.fsum(leg_costs(problem, result.tour)))
        size = counted(problem.n, "city", "cities")
        lines = {"problem": f"{problem.name}, {size}, {shape}", "metric": problem.metric, **objective, "length": length}
    if problem.best_known:
        known = rounded(problem.best_known, separator="")
        lines[score_name(problem)] += f" ({result.gap:z.2f}% above the best known, {known})"
    tours, seconds = rows[-1, :2]
    return lines | {
        "algorithm": repr(result.algorithm),
        "effort": f"{counted(len(rows), 'iteration')}, {counted(tours, solution_name(problem))}, {seconds:.2f} s",
        "seed": str(result.seed),
    }
