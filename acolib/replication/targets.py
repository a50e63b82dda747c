"""A paper's published values, each paired with the series that is checked against it."""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..formats import catalogue
from .measures import GAPS, Measure
from .protocol import Paper
from .series import Key

LENGTH = "length"  # this and the next two are the kinds of value
COUNT = "count"
OTHER = "other"


class Target(NamedTuple):
    """A published value. A gap has become a length."""

    table: str
    instance: str  # or a set of instances
    algorithm: str  # the label of our runs
    name: str
    measure: Measure
    value: float
    runs: int
    sd: float | None
    row: int  # of the paper's `printed`
    label: str  # as the table prints it
    weights: dict[Key, float]  # its series, or all those of a set with their weights in the mean
    is_possible: bool = True
    span: tuple[float, float] = (0, 0)  # how far below and above the value a known miss may lie

    @property
    def series(self) -> Key:
        return self.instance, self.algorithm

    @property
    def identity(self) -> tuple[str, str, str, float]:
        """The same in every table that repeats the value."""
        return *self.series, self.name, self.value

    @property
    def kind(self) -> str:
        if self.measure.statistic == "count":
            return COUNT
        return LENGTH if self.measure.values == "length" and self.measure.statistic != "std" else OTHER

    @property
    def one_percent(self) -> float:
        """Of the value, or of the paper's runs for a count."""
        return (self.runs if self.kind == COUNT else abs(self.value) or 1) / 100


@lru_cache(1000)
def best_known(paper: Paper, instance: str) -> float | None:
    """The catalogue knows it also for an instance that is not on disk. A set has the mean of its members'."""
    if instance in paper.sets:
        known: Any = [best_known(paper, member) for member in paper.sets[instance]]
        return None if None in known else float(np.mean(known))
    try:
        return paper.problem(instance).best_known
    except FileNotFoundError:
        entry = catalogue.entries().get(instance)
        return entry.best_known if entry else None


def gap_base(paper: Paper, instance: str) -> float:
    if known := best_known(paper, instance):
        return known
    raise ValueError(f"{instance} has no best known length, so its gap cannot be checked; publish its length")


def stated_runs(paper: Paper, instance: str) -> int | None:
    """The number of runs behind the published values, if the Paper states it."""
    return paper.their_runs(instance) if callable(paper.their_runs) else paper.their_runs


def rounding(row: Any) -> float:
    """One unit in the last digit of a published value."""
    text = str(row.printed)
    if not re.fullmatch(r"-?\d+(\.\d+)?", text) or float(text) != row.value:
        text = np.format_float_positional(row.value, trim="-")
    return 10.0 ** -len(text.partition(".")[2])


def targets_of(paper: Paper, row: Any, name: str | None = None) -> list[Target]:
    """A row of the paper's `printed`, read as the measure `name`: a target for each of its aliases that we run."""
    name = name or row.measure
    measure = paper.measure(name)
    found = []
    for instance in paper.aliases.get(row.instance, [row.instance]):
        members = paper.sets.get(instance, [instance])
        own: Any = [paper.series_for(row.table, member, row.algorithm) for member in members]
        if measure is None or None in own:
            continue
        value = row.value
        weights = {series.key: 1 / len(own) for series in own}
        if row.measure in GAPS:
            base = gap_base(paper, row.instance)
            value = base * (1 + value / 100)
            if instance in paper.sets:  # in a mean of gaps, large instances count no more than small ones
                weights = {key: weight * base / gap_base(paper, key[0]) for key, weight in weights.items()}
        runs = stated_runs(paper, row.instance) or (1 if instance in paper.sets else own[0].runs)
        identity = instance, own[0].label, GAPS.get(name, name)
        found.append(Target(row.table, *identity, measure, value, runs, None, row.Index, row.algorithm, weights))
    return found


@lru_cache(32)
def targets(paper: Paper, reread: bool = False) -> list[Target]:
    """Every value that is checked, or those that have a second interpretation, read that way."""
    table = paper.printed.dropna(subset="value")
    second = {str(number): name for number, name in paper.reread.items()}
    rows = {(row.table, row.instance, row.algorithm, row.measure): row for row in table.itertuples()}
    spreads = _spreads(paper, rows)
    found = []
    for row in rows.values():
        name = second.get(row.table) if reread else row.measure
        compared = paper.compared.get(row.table, ())
        if name is None or row.measure not in compared:
            continue
        for target in targets_of(paper, row, name):
            length = rows.get((row.table, row.instance, row.algorithm, GAPS.get(row.measure)))
            if length is not None and length.measure in compared:
                slack = rounding(length) + rounding(row) * gap_base(paper, row.instance) / 100
                if abs(length.value - target.value) <= slack:  # the gap only repeats the length
                    target = target._replace(value=length.value)
            if target.measure.values == "length" and target.instance not in paper.sets:
                target = target._replace(sd=spreads.get(target.series))
            found.append(target)
    return found


def _spreads(paper: Paper, rows: dict[Any, Any]) -> dict[Key, float]:
    """The published standard deviation of each series."""
    found: dict[Key, float] = {}
    for row in rows.values():
        is_trusted = not isinstance(row.erratum, str) and 0 <= row.value < math.inf
        if row.measure == "sd" and is_trusted:
            for target in targets_of(paper, row):
                found.setdefault(target.series, row.value)
    return found
