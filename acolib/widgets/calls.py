"""The `solve` call that repeats what a view shows."""

from __future__ import annotations

import json
import os
from typing import Any

from IPython import get_ipython

from .. import algorithms
from ..formats import catalogue
from ..problems import Problem
from .run import Run


def spelling(source: Any) -> str:
    """How a cell would refer to a problem: by its name, path or variable, or by the call that loads it."""
    if isinstance(source, str | os.PathLike):
        return json.dumps(os.fspath(source), ensure_ascii=False)
    variables = getattr(get_ipython(), "user_ns", {})
    for name, value in variables.items():
        if value is source and not name.startswith("_"):
            return name
    # Only an unaltered instance keeps its best known length.
    if isinstance(source, Problem) and source.best_known and source.name in catalogue.entries():
        own_metric = source.best_known == catalogue.entries()[source.name].best_known and source.metric != "euclidean"
        return f'"{source.name}"' if own_metric else f'acolib.load("{source.name}", metric="{source.metric}")'
    return "problem"


def solve_calls(problem: str, runs: list[Run]) -> str:
    classes = {type(run.algorithm) for run in runs}
    shipped = sorted(cls.__name__ for cls in classes if getattr(algorithms, cls.__name__, None) is cls)
    lines = [f"from acolib.algorithms import {', '.join(shipped)}"] if shipped else []
    for run in runs:
        ((unit, budget),) = run.budget.items()
        lines.append(f"acolib.solve({problem}, {run.algorithm!r}, {unit}={budget}, seed={run.seed})")
    if any(run.changes for run in runs):
        lines.append("# Settings changed on the way. Reset shows the run that this code repeats.")
    return "\n".join(lines)
