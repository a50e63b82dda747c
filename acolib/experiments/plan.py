"""The caller's problems, algorithms and limits, checked and turned into labelled series of runs."""

import hashlib
import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from .._checks import checked_number
from ..engine.algorithm import Algorithm
from ..engine.budget import Budget
from ..engine.colony import checked_algorithm
from ..formats import load
from ..problems import Problem
from .fingerprint import Fingerprint, digest

Item = TypeVar("Item")

_DEFAULT_TOURS = 10_000  # solve's default depends on the algorithm, which would make the budgets unequal


@dataclass(frozen=True, eq=False)
class PlannedSeries:
    """One algorithm on one problem: runs that differ only in their seed."""

    instance: str
    label: str
    problem: Problem
    algorithm: Algorithm
    limits: dict[str, Any]
    problem_id: str
    algorithm_id: str
    holds_code: bool  # other than acolib's
    witness: int | None = None  # the seed that a timed series also runs by count, for a later replay

    @property
    def budget(self) -> str:
        return budget_text(self.limits)

    @property
    def key(self) -> tuple[str, str, str]:
        """With a seed, all that a run depends on. Labels are no part of it."""
        return self.problem_id, self.algorithm_id, self.budget

    def description(self) -> dict[str, Any]:
        plain = {}
        for name in self.algorithm.parameters():
            value = getattr(self.algorithm, name)
            plain[name] = value if isinstance(value, int | float | str | None) else repr(value)
        return {
            "problem_id": self.problem_id,
            "algorithm_id": self.algorithm_id,
            "budget": self.budget,
            "instance": self.instance,
            "algorithm": self.label,
            "timed": "seconds" in self.budget,
            "settings": repr(self.algorithm),
            "parameters": plain,
        }


def plan(problems: Any, algorithms: Any, limits: dict[str, Any]) -> list[PlannedSeries]:
    instances = _labelled("problems", problems, load, lambda p: p.name, lambda p: f"{p.name} ({p.metric})")
    entrants = labelled_algorithms(algorithms)
    prints = {label: Fingerprint(algorithm) for label, algorithm in entrants.items()}
    all_series = []
    for instance, problem in instances.items():
        problem_id = Fingerprint(_content(problem)).hash
        if problem.objective is not None:
            sample = _objective_sample(problem)  # which tells of a change that no hash covers, as in a file
            problem_id = digest(problem_id, sample) + ":" + getattr(problem.objective, "__name__", "")
        if problem.heuristic is not None:  # set apart, since heuristics are compared on one instance
            problem_id += "+" + Fingerprint(problem.heuristic).hash
        own_limits = checked_limits(limits, instance, problem.best_known)
        for label, algorithm in entrants.items():
            code = prints[label]
            holds_code = code.is_foreign or problem.objective is not None
            series = PlannedSeries(instance, label, problem, algorithm, own_limits, problem_id, code.hash, holds_code)
            all_series.append(series)
    return all_series


def labelled_algorithms(given: Any) -> dict[str, Algorithm]:
    """From one, a list or a dict. They go by their class's name, unless they share it."""
    return _labelled("algorithms", given, checked_algorithm, lambda a: type(a).__name__, repr)


def seeds_from(seed: int, runs: int, problem: Problem) -> list[int]:
    """Distinct 32-bit seeds. They are hashed, not drawn, so that no release of NumPy can change them.

    Each instance has its own, since a test over instances takes them as independent.
    """
    seed = checked_number("seed", seed, low=0, whole=True)
    runs = checked_number("runs", runs, low=1, whole=True)
    data = hashlib.sha256(problem.cost_data.astype("<f8", order="C", copy=False).data).hexdigest()
    rules = (problem.closed, problem.start, problem.end, problem.precedence, problem.fixed_edges)
    instance = digest(data, problem.metric, rules, _objective_sample(problem))
    seeds: dict[int, None] = {}
    draws = itertools.count()
    while len(seeds) < runs:
        seeds[int(digest(seed, instance, next(draws))[:8], 16)] = None
    return list(seeds)


def _objective_sample(problem: Problem) -> str:
    """An objective is known by its value on one tour, since its code differs between versions of Python."""
    if problem.objective is not None:
        with suppress(Exception):  # the tour may be invalid, and a faulty objective is for the run to report
            value = problem.length(range(problem.n))
            if value == problem.length(range(problem.n)):  # noise would give other seeds every time
                return f"{value:.9g}"
    return ""


def as_good_as(best_known: float) -> float:
    """The longest tour that counts as reaching a best known length. Fractional ones have two decimals."""
    return best_known if float(best_known).is_integer() else best_known + min(0.005, 1e-4 * best_known)


def numbered(labels: list[str]) -> list[str]:
    """The labels, with " #2", " #3" and so on after those that have come before."""
    taken = set(labels)
    seen: Counter[str] = Counter()
    unique = []
    for label in labels:
        seen[label] += 1
        chosen = label
        while seen[label] > 1 and (chosen := f"{label} #{seen[label]}") in taken:
            seen[label] += 1
        unique.append(chosen)
    return unique


def _content(problem: Problem) -> list[Any]:
    """An objective counts only if there is one, so that a problem has one id, and one label, in every store."""
    values = {
        field.name: getattr(problem, field.name) for field in fields(problem) if field.name not in ("heuristic", "ids")
    }
    return [value for name, value in values.items() if name != "objective" or value is not None]


def _labelled(
    what: str,
    given: Any,
    checked: Callable[[Any], Item],
    short_name: Callable[[Item], str],
    long_name: Callable[[Item], str],
) -> dict[str, Item]:
    if isinstance(given, Mapping):
        items, labels = [checked(item) for item in given.values()], [str(label) for label in given]
    else:
        single = (
            isinstance(given, str | os.PathLike)
            or not isinstance(given, Iterable)
            or hasattr(given, "read")
            or hasattr(given, "columns")
            or (isinstance(given, np.ndarray) and given.ndim == 2)
        )
        items = [checked(item) for item in ([given] if single else given)]
        shared = Counter(map(short_name, items))
        labels = [short_name(item) if shared[short_name(item)] == 1 else long_name(item) for item in items]
    if not items:
        raise ValueError(f"there are no {what} to compare")
    return dict(zip(numbered(labels), items, strict=True))


def checked_limits(given: Mapping[str, Any], instance: str, best_known: float | None) -> dict[str, Any]:
    """Those that are set, as numbers, and in the order in which a store has them."""
    limits = {field.name: given.get(field.name) for field in fields(Budget)}
    if isinstance(target := limits["target"], str):
        if target != "best_known":
            raise ValueError(f'target must be a length or "best_known", not {target!r}')
        if best_known is None:
            raise ValueError(f'target is "best_known", and {instance} has no best known length')
        limits["target"] = as_good_as(best_known)
    if all(limits[name] is None for name in ("iterations", "tours", "seconds", "cpu_seconds")):
        limits["tours"] = _DEFAULT_TOURS
    budget = Budget.checked(**limits)
    return {name: getattr(budget, name) for name, value in limits.items() if value is not None}


def budget_text(limits: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in limits.items())
