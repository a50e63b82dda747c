"""Checking a recorded series by running its seeds again, where its provenance is missing or cannot be compared."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from ..algorithms import FocusedACO
from ..engine.colony import NoFeasibleSolution
from ..experiments.inputs import InputLog, Inputs
from ..experiments.instances import AnyProblem
from ..experiments.plan import checked_limits
from ..experiments.statistics import rank_sum
from ..problems import CustomProblem
from ..solver import solve
from .protocol import Series

_SECONDS = 0.2  # of a series' runs are replayed when a record is opened, and at least one run
_SAMPLE = 10  # runs, where a seed cannot repeat
_LEVEL = 0.001
_DREW_OTHER_TOURS = {"0.1.0", "0.2.0"}  # versions of acolib; and 0.3.0 did so in FocusedACO


def repeats_whole(problem: AnyProblem, series: Series, rows: pd.DataFrame) -> Inputs | None:
    """The inputs that the runs read, if every one of them comes out as recorded."""
    with InputLog(problem, series.algorithm, True) as log:
        repeats = _all_repeat(problem, series, rows)
    return log.inputs if repeats else None


def looks_unchanged(problem: AnyProblem, series: Series, rows: pd.DataFrame) -> bool:
    """A quick look, which can miss an edit that acts in few runs. Runs that cannot repeat need only be alike."""
    # The later a run found its best tour, the more of the code had a part in it.
    rows = rows.sort_values("best_iteration", ascending=False)
    if _all_repeat(problem, series, rows[rows.cpu_seconds.cumsum() - rows.cpu_seconds < _SECONDS]):
        return True
    versions = _DREW_OTHER_TOURS | ({"0.3.0"} if isinstance(series.algorithm, FocusedACO) else set())
    should_repeat = versions.isdisjoint(rows.version) and not _is_timed(series)
    if should_repeat and _outcome(problem, series, 0).equals(_outcome(problem, series, 0)):
        return False
    return rank_sum([_outcome(problem, series, seed).length for seed in range(_SAMPLE)], rows.length).p > _LEVEL


def _all_repeat(problem: AnyProblem, series: Series, rows: pd.DataFrame) -> bool:
    for _, run in rows.iterrows():
        if _is_timed(series):  # the clock would stop it elsewhere
            by_count = {"seconds": None, "cpu_seconds": None, "iterations": max(1, run.best_iteration)}
            found = _outcome(problem, series, run.seed, **by_count).head(2)
        else:
            found = _outcome(problem, series, run.seed)
        if "machine" in rows:  # the record of run times, which keeps no reported values
            found = found.head(2)
        if not np.allclose(found, run.reindex(found.index).astype(float), rtol=1e-12, atol=0, equal_nan=True):
            return False
    return True


def _is_timed(series: Series) -> bool:
    return any(series.limits.get(name) is not None for name in ("seconds", "cpu_seconds"))


def _outcome(problem: AnyProblem, series: Series, seed: int, **changes: Any) -> pd.Series:
    limits = checked_limits(series.limits, series.instance, problem.best_known, isinstance(problem, CustomProblem))
    try:
        result = solve(problem, series.algorithm, seed=seed, **limits | changes)
    except NoFeasibleSolution:
        return pd.Series({"length": math.inf, "best_iteration": 0})
    best = result.rows[:, 2]
    before = np.trim_zeros(best != best[-1], "b")
    numbers = {name: value for name, value in result.report.items() if np.isscalar(value)}
    return pd.Series({"length": result.length, "best_iteration": len(before) + 1, **numbers})
