"""The caller's problems, algorithms and limits, checked and turned into labelled series of runs."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from ..engine.algorithm import Algorithm, checked_algorithm
from ..engine.budget import Budget
from ..engine.parameter_values import shown_value
from ..formats import load
from ..problems import CustomProblem, Problem
from .fingerprint import Fingerprint
from .inputs import InputLog, Inputs
from .instances import AnyProblem, identify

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
    has_own_algorithm: bool  # and not one of acolib's, unchanged
    inputs: Inputs  # that were read before the runs, whose values the code may have kept
    records_inputs: bool  # whether its runs note their inputs

    @property
    def holds_code(self) -> bool:
        """Whether its runs execute any code of the user's."""
        return self.has_own_algorithm or self.problem.objective is not None

    @property
    def budget(self) -> str:
        return budget_text(self.limits)

    @property
    def key(self) -> tuple[str, str, str]:
        """With a seed and the inputs, all that a run depends on. Labels are no part of it."""
        return self.problem_id, self.algorithm_id, self.budget

    def description(self) -> dict[str, Any]:
        plain = {}
        for name in self.algorithm.parameters():
            value = getattr(self.algorithm, name)
            plain[name] = value if isinstance(value, int | float | str | None) else shown_value(value)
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


def plan(problems: Any, algorithms: Any, limits: dict[str, Any], records_inputs: bool = False) -> list[PlannedSeries]:
    instances = _labelled("problems", problems, load, lambda problem: problem.name, _name_with_metric)
    entrants = labelled_algorithms(algorithms)
    prints = {label: Fingerprint(algorithm) for label, algorithm in entrants.items()}
    all_series = []
    for instance, problem in instances.items():
        with InputLog(problem, None, records_inputs and problem.objective is not None) as log:
            problem_id, unseen = identify(problem)  # which calls the objective
        own_limits = checked_limits(limits, instance, problem.best_known, isinstance(problem, CustomProblem))
        for label, algorithm in entrants.items():
            code = prints[label]
            inputs = log.inputs | Inputs.unseen(code.unseen, unseen)
            identity = (problem_id, code.hash, code.is_foreign, inputs)
            all_series.append(PlannedSeries(instance, label, problem, algorithm, own_limits, *identity, records_inputs))
    return all_series


def labelled_algorithms(given: Any) -> dict[str, Algorithm]:
    """From one, a list or a dict. They go by their class's name, unless they share it."""
    return _labelled("algorithms", given, checked_algorithm, lambda a: type(a).__name__, repr)


def as_good_as(best_known: float, exact: bool = False) -> float:
    """The largest length that counts as reaching a best known one.

    Fractional tour lengths are published with two decimals. An `exact` value allows only for rounding error.
    """
    if float(best_known).is_integer():
        return best_known
    return best_known + (1e-9 * best_known if exact else min(0.005, 1e-4 * best_known))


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


def _name_with_metric(problem: AnyProblem) -> str:
    return problem.name if isinstance(problem, CustomProblem) else f"{problem.name} ({problem.metric})"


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


def checked_limits(
    given: Mapping[str, Any], instance: str, best_known: float | None, exact: bool = False
) -> dict[str, Any]:
    """The limits that are set, as numbers, and in the order in which a store has them."""
    limits = {field.name: given.get(field.name) for field in fields(Budget)}
    if isinstance(target := limits["target"], str):
        if target != "best_known":
            raise ValueError(f'target must be a length or "best_known", not {target!r}')
        if best_known is None:
            raise ValueError(f'target is "best_known", and {instance} has no best known length')
        limits["target"] = as_good_as(best_known, exact)
    if all(limits[name] is None for name in ("iterations", "tours", "seconds", "cpu_seconds")):
        limits["tours"] = _DEFAULT_TOURS
    budget = Budget.checked(**limits)
    return {name: getattr(budget, name) for name, value in limits.items() if value is not None}


def budget_text(limits: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in limits.items())
