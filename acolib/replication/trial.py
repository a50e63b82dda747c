"""A paper's instances, budgets and published values, as the what-if panel takes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from .._checks import suggestion
from ..engine.algorithm import Algorithm
from . import cells
from .protocol import Paper, Series
from .runs import on_disk


def panel_arguments(
    paper: Paper, plan: list[Series], variants: Iterable[str] | None, parent: str | None
) -> dict[str, Any]:
    """The instances are those on disk on which the paper ran the first variant, smallest first."""
    chosen, parent = _entrants(paper, variants, parent)
    series = {label: {s.instance: s for s in plan if s.label == label} for label in (*chosen, parent)}
    for label, own in series.items():
        if not own:
            raise ValueError(f"no series is labelled {label!r}{suggestion(label, {s.label for s in plan})}")

    def algorithm(label: str) -> Callable[[str], Algorithm]:
        own = series[label]
        return lambda instance: own.get(instance, next(iter(own.values()))).algorithm

    first = series[chosen[0]]
    problems = {name: problem for name in first if (problem := on_disk(paper, name)) is not None}
    targets = list(cells.targets(paper))
    names = {target.name for target in targets}
    statistic = "median" if "median" in names and "mean" not in names else "mean"
    published = {target.series: target.value for target in reversed(targets) if target.name == statistic}
    # The panel opens on an instance that has a published value.
    order = sorted(problems, key=lambda name: ((name, chosen[0]) not in published, problems[name].n))
    return {
        "problems": {name: problems[name] for name in order},
        "variants": {label: algorithm(label) for label in chosen},
        "parent": {parent: algorithm(parent)},
        "budget": {name: _budget(first[name], problems[name].best_known) for name in problems},
        "published": published,
        "statistic": statistic,
    }


def _entrants(paper: Paper, variants: Iterable[str] | None, parent: str | None) -> tuple[list[str], str]:
    chosen = [variants] if isinstance(variants, str) else list(variants or ())
    parent = parent or next((paper.parents[label] for label in chosen or paper.parents if label in paper.parents), None)
    chosen = chosen or [label for label, its in paper.parents.items() if its == parent]
    if not chosen or parent is None:
        raise ValueError(
            'what_if needs a variant and its parent: name them, or give the Paper parents={"mine": "MMAS"}'
        )
    return chosen, parent


def _budget(series: Series, best_known: float | None) -> dict[str, Any]:
    return {name: best_known if limit == "best_known" else limit for name, limit in series.limits.items()}
