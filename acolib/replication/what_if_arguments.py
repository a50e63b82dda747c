"""A paper's instances, budgets and published values, as the what-if panel takes them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._checks import require_known
from ..engine.algorithm import Algorithm
from .protocol import Paper
from .runs import on_disk
from .series import Series
from .targets import targets


def panel_arguments(paper: Paper, plan: list[Series], variants: list[str], parent: str | None) -> dict[str, Any]:
    """The instances are those on disk on which the paper ran the first variant, smallest first."""
    parents = paper.parents
    parent = parent or next((parents[label] for label in variants or parents if label in parents), None)
    variants = variants or [label for label in parents if parents[label] == parent]
    if not variants or parent is None:
        raise ValueError(
            'what_if needs a variant and its parent: name them, or give the Paper parents={"mine": "MMAS"}'
        )
    require_known("no series is labelled", [*variants, parent], {series.label for series in plan})

    def algorithm(label: str) -> Callable[[str], Algorithm]:
        own = {series.instance: series.algorithm for series in plan if series.label == label}
        return lambda instance: own.get(instance, next(iter(own.values())))

    problems = {}
    budgets = {}
    for series in plan:
        if series.label == variants[0] and (problem := on_disk(paper, series.instance)) is not None:
            problems[series.instance] = problem
            budgets[series.instance] = dict(series.limits)
            if series.limits.get("target") == "best_known":
                budgets[series.instance]["target"] = problem.best_known
    values = targets(paper)
    names = {target.name for target in values}
    statistic = "median" if "median" in names and "mean" not in names else "mean"
    published = {target.series: target.value for target in reversed(values) if target.name == statistic}
    # The panel opens on an instance that has a published value.
    order = sorted(problems, key=lambda name: ((name, variants[0]) not in published, problems[name].n))
    return {
        "problems": {name: problems[name] for name in order},
        "variants": {label: algorithm(label) for label in variants},
        "parent": {parent: algorithm(parent)},
        "budget": budgets,
        "published": published,
        "statistic": statistic,
    }
