"""The code that repeats what a widget shows."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from IPython import get_ipython

from .. import algorithms
from ..engine.algorithm import Algorithm
from ..experiments.plan import budget_text
from ..formats import catalogue
from ..problems import Problem
from .run import Run


def spelling(source: Any) -> str:
    """How a cell would refer to a problem: by its name, path or variable, or by the call that loads it."""
    if isinstance(source, str | os.PathLike):
        return repr(os.fspath(source))
    variables = getattr(get_ipython(), "user_ns", {})
    for name, value in variables.items():
        if value is source and not name.startswith("_"):
            return name
    # Only an unaltered instance keeps its best known length.
    if (
        isinstance(source, Problem)
        and source.best_known
        and source.heuristic is None
        and source.name in catalogue.entries()
    ):
        own_metric = source.best_known == catalogue.entries()[source.name].best_known and source.metric != "euclidean"
        return loading(source.name, None if own_metric else source.metric)
    return "problem"


def loading(name: str, metric: str | None) -> str:
    return f"acolib.load({name!r}, metric={metric!r})" if metric else repr(name)


def solve_calls(problem: str, runs: list[Run]) -> str:
    """Up to where the runs stand."""
    calls = [f"acolib.solve({problem}, {run.algorithm!r}, {_limits(run)}, seed={run.seed})" for run in runs]
    if len(runs) == 2:
        calls = [f"a = {calls[0]}", f"b = {calls[1]}", "a.length, b.length"]
    if any(run.changes for run in runs):
        calls.append("# ParameterControls changed on the way. This code has the present ones from the start.")
    return "\n".join([*_imports(run.algorithm for run in runs), *calls])


def compare_call(problem: str, rivals: dict[str, Algorithm], runs: int, seed: int, limits: dict[str, Any]) -> str:
    call = f"acolib.compare({problem}, {rivals}, runs={runs}, seed={seed}, {budget_text(limits)})"
    return "\n".join([*_imports(rivals.values()), call])


def _limits(run: Run) -> str:
    if run.colony is None or run.error or run.spent >= run.budget:
        return f"{run.unit}={run.budget}"
    if run.colony.follows_budget:  # a smaller budget would give another run
        return f"{run.unit}={run.budget}, callback=lambda colony: colony.iteration == {run.colony.iteration}"
    return f"{run.unit}={run.spent}"


def _imports(used: Iterable[Algorithm]) -> list[str]:
    """Of the classes that the notebook did not define itself."""
    homes: dict[str, set[str]] = {}
    for kind in map(type, used):
        home = algorithms.__name__ if getattr(algorithms, kind.__name__, None) is kind else kind.__module__
        if home != "__main__":
            homes.setdefault(home, set()).add(kind.__name__)
    return [f"from {home} import {', '.join(sorted(names))}" for home, names in sorted(homes.items())]
