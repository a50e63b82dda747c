"""Is a recorded series still what its algorithm gives? Runs repeat from their seeds, so a replay tells."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._paths import DATA
from .._version import __version__
from ..experiments.fingerprint import Fingerprint
from ..experiments.plan import checked_limits
from ..experiments.statistics import rank_sum
from ..formats import catalogue, load
from ..solver import solve
from . import bundled_papers
from .protocol import Paper, Series

_SECONDS = 0.2  # of a series' runs are replayed, and at least one
_SAMPLE = 10  # runs, where a seed cannot repeat
_LEVEL = 0.001


def is_installed(paper: Any) -> bool:
    """Whether its record is the one that comes with acolib."""
    return bool(paper.record.is_relative_to(DATA.resolve()))


def is_built_in(series: Series) -> bool:
    return type(series.algorithm).__module__.startswith("acolib.")


def record_is_valid(paper: Paper, series: Series, rows: pd.DataFrame, strict: bool) -> bool:
    """Unless `strict`, acolib's own code is trusted, and runs that cannot repeat need only be alike."""
    is_shipped = _code(paper, series) in _shipped_code(paper.key)
    if is_installed(paper):
        return is_shipped
    is_older = set(rows.version) != {__version__}
    is_listed = (is_shipped or paper.problem is load) and series.instance.partition(" ")[0] in catalogue.entries()
    if (is_shipped or is_built_in(series)) and (is_older or (is_listed and not strict)):
        return True
    try:
        problem = paper.problem(series.instance)
    except FileNotFoundError:
        return True
    limits = checked_limits(series.limits, series.instance, problem.best_known)
    is_timed = "seconds" in limits or "cpu_seconds" in limits

    def outcome(seed: int, **changes: Any) -> pd.Series:
        result = solve(problem, series.algorithm, seed=seed, **limits | changes)
        best = result.rows[:, 2]
        before = np.trim_zeros(best != best[-1], "b")
        numbers = {name: value for name, value in result.report.items() if np.isscalar(value)}
        return pd.Series({"length": result.length, "best_iteration": len(before) + 1, **numbers})

    def repeats(run: pd.Series) -> bool:
        if is_timed:  # the clock would stop it elsewhere
            found = outcome(run.seed, seconds=None, cpu_seconds=None, iterations=run.best_iteration).head(2)
        else:
            found = outcome(run.seed)
        return np.allclose(found, run.reindex(found.index).astype(float), rtol=1e-12, equal_nan=True)

    # The later a run found its best tour, the more of the code had a part in it.
    rows = rows.sort_values("best_iteration", ascending=False)
    chosen = rows[rows.cpu_seconds.cumsum() - rows.cpu_seconds < _SECONDS]
    if all(repeats(run) for _, run in chosen.iterrows()):
        return True
    # An older version drew otherwise, and so does an algorithm that reads the clock or has dice of its own.
    if strict or not (is_older or is_timed or not outcome(0).equals(outcome(0))):
        return False
    return rank_sum([outcome(seed).length for seed in range(_SAMPLE)], rows.length).p > _LEVEL


def _code(paper: Paper, series: Series) -> str:
    return Fingerprint([series.algorithm, paper.problem]).hash


@cache
def _shipped_code(key: str) -> set[str]:
    """Hashed in this very process, since bytecode differs between versions of Python."""
    if key not in bundled_papers.notebooks():
        return set()
    paper = bundled_papers.paper(key)
    return {_code(paper, series) for series in (*paper.series, *paper.timed)}
