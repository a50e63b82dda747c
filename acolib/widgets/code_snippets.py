"""The code that repeats what a widget shows."""

from __future__ import annotations

import keyword
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
from IPython import get_ipython

from .. import algorithms
from ..engine.algorithm import Algorithm
from ..engine.parameter_values import same_value
from ..experiments.plan import budget_text
from ..formats import catalogue
from ..problems import Problem
from .run import Run
from .values import literal


def spelling(source: Any) -> str:
    """How a cell would refer to a problem: by its name, path or variable, or by the call that loads it."""
    if isinstance(source, str | os.PathLike):
        return repr(os.fspath(source))
    if name := _variable_of(source):
        return name
    # Only an unaltered instance keeps its best known length.
    if (
        isinstance(source, Problem)
        and source.best_known
        and source.heuristic is None
        and source.objective is None
        and source.name in catalogue.entries()
    ):
        own_metric = source.best_known == catalogue.entries()[source.name].best_known and source.metric != "euclidean"
        return loading(source.name, None if own_metric else source.metric)
    return _unused("problem")


def loading(name: str, metric: str | None) -> str:
    return f"acolib.load({name!r}, metric={metric!r})" if metric else repr(name)


def solve_calls(problem: str, runs: list[Run]) -> str:
    """Up to where the runs stand."""
    calls = [f"acolib.solve({problem}, {_call_of(run.algorithm)}, {_limits(run)}, seed={run.seed})" for run in runs]
    if len(runs) == 2:
        calls = [f"a = {calls[0]}", f"b = {calls[1]}", "a.length, b.length"]
    if any(run.changes for run in runs):
        calls.insert(0, "# Settings changed during this run. The code uses the current ones from the start.")
    return "\n".join([*_preamble(problem, [run.algorithm for run in runs]), *calls])


def compare_call(problem: str, rivals: dict[str, Algorithm], runs: int, seed: int, limits: dict[str, Any]) -> str:
    entries = ", ".join(f"{label!r}: {_call_of(algorithm)}" for label, algorithm in rivals.items())
    call = f"acolib.compare({problem}, {{{entries}}}, runs={runs}, seed={seed}, {budget_text(limits)})"
    return "\n".join([*_preamble(problem, list(rivals.values())), call])


def _variables() -> dict[str, Any]:
    """The notebook's own, without those in which IPython keeps past results."""
    variables = getattr(get_ipython(), "user_ns", {})
    return {name: value for name, value in variables.items() if not name.startswith("_")}


def _variable_of(wanted: Any) -> str | None:
    """An algorithm keeps its own copy of an array, so an equal array will do."""
    for name, value in _variables().items():
        if value is wanted or (
            isinstance(wanted, np.ndarray) and type(value) is type(wanted) and same_value(value, wanted)
        ):
            return name
    return None


def _unused(name: str) -> str:
    """A name for a value that no variable holds. Copied code must not pick up some other value by that name."""
    return _unused(f"my_{name}") if name in _variables() else name


def _call_of(algorithm: Algorithm) -> str:
    arguments = ", ".join(f"{name}={text}" for name, text in _arguments(algorithm).items())
    return f"{type(algorithm).__name__}({arguments})"


def _arguments(algorithm: Algorithm) -> dict[str, str]:
    """The code for each parameter that differs from its default."""
    arguments = {}
    for name, parameter in algorithm.parameters().items():
        value = getattr(algorithm, name)
        if same_value(value, parameter.default):
            continue
        text = literal(value)
        if text and isinstance(value, np.ndarray):
            dtype = "" if value.dtype in (float, int, bool) else f", dtype={str(value.dtype)!r}"
            text = f"np.array({text}{dtype})"
        arguments[name] = text or _variable_of(value) or _unused(name)
    return arguments


def _preamble(problem: str, used: list[Algorithm]) -> list[str]:
    """The imports, and a note of the names that the reader has to define."""
    texts = [text for algorithm in used for text in _arguments(algorithm).values()]
    lines = ["import numpy as np"] if any(text.startswith("np.array(") for text in texts) else []
    lines += _imports(used)
    names = {text for text in (problem, *texts) if text.isidentifier() and not keyword.iskeyword(text)}
    if undefined := sorted(names - _variables().keys()):
        lines.append(f"# First set {' and '.join(undefined)} to what you gave this widget.")
    return lines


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
