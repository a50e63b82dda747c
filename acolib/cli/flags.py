"""From the text of `acolib solve`'s flags to the objects that `solve` takes."""

import ast
import dataclasses
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .. import algorithms
from .._checks import require_known, suggestion
from ..engine.algorithm import Algorithm
from ..formats import files, load, loading
from ..kernels.jit import Array
from ..problems import Problem, labels
from ..problems.cities import city_number

_WORDS = {"": None, "none": None, "true": True, "false": False}


def algorithm(text: str) -> Algorithm:
    """From a name, or from the form in which a result prints it, such as MMAS(rho=0.1). No code is run."""
    name, bracket, arguments = text.strip().partition("(")
    classes = {known.lower(): getattr(algorithms, known) for known in algorithms.__all__}
    if name.lower() not in classes:
        raise ValueError(f"there is no algorithm {name!r}{suggestion(name, algorithms.__all__)}")
    return _changed(classes[name.lower()](), _keywords(f"call({arguments}") if bracket else {})


def _keywords(source: str) -> dict[str, Any]:
    with suppress(SyntaxError, ValueError, TypeError):
        match ast.parse(source, mode="eval").body:
            case ast.Call(func=ast.Name(), args=[], keywords=keywords):
                return {keyword.arg or "**": ast.literal_eval(keyword.value) for keyword in keywords}
    raise ValueError("--algorithm takes a name, or a name with settings such as 'MMAS(ants=20, rho=0.1)'")


def with_settings(algorithm: Algorithm, assignments: list[str]) -> Algorithm:
    settings = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise ValueError(f"--set takes KEY=VALUE, as in rho=0.1, not {assignment!r}")
        settings[key.strip().replace("-", "_")] = _value(text)
    return _changed(algorithm, settings)


def _changed(algorithm: Algorithm, settings: dict[str, Any]) -> Algorithm:
    require_known(f"{type(algorithm).__name__} has no parameter", settings, algorithm.parameters())
    return dataclasses.replace(algorithm, **settings)


def _value(text: str) -> Any:
    """A number, a truth value, None or a word. The algorithm checks that the value suits the parameter."""
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)


def constrained(
    problem: Problem, is_open: bool, start: str | None, end: str | None, precedence: Path | None, encoding: str | None
) -> Problem:
    """A start alone leaves a tour closed, and so does an end at the start."""
    typed = {flag: text for flag, text in (("--start", start), ("--end", end)) if text is not None}
    cities = dict(zip(typed, loading.typed_cities(problem, list(typed.items())), strict=True))
    first = cities.get("--start", problem.start)
    last = cities.get("--end", problem.end)
    if not problem.closed:
        if (first, last) != (problem.start, problem.end):
            problem = problem.as_path(first, last)
    elif is_open or (last is not None and (first is None or city_number(problem, first) != city_number(problem, last))):
        problem = problem.as_path(first, last)
    elif first is not None:
        problem = problem.as_tour(first)
    if precedence is not None:
        problem = problem.with_precedence(loading.load_pairs(precedence, problem, encoding))
    return problem


def heuristic(path: Path, problem: Problem, decimal: str | None, encoding: str | None) -> Array:
    """A square table. Where both it and the problem have names, they decide the order."""
    with files.expanded(path).open("rb") as file:  # a path might be taken for a catalogue name
        table = load(file, kind="matrix", decimal=decimal, encoding=encoding)
    if table.n != problem.n:
        raise ValueError(f"{path.name}: the heuristic is for {table.n:,} cities, not {problem.n:,}")
    with files.naming(path):
        order = labels.city_order(problem, labels.labels_of(table.names or ()) or None, "the heuristic")
    return table.costs[np.ix_(order, order)]
