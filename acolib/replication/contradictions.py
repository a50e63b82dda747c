"""Published values that no runs at all could give, such as a best length above the mean."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from .measures import GAPS
from .protocol import Paper
from .series import table_title
from .targets import best_known, rounding, stated_runs

_ORDERS = (("best", "mean", "worst"), ("best", "median", "worst"))


class Contradiction(NamedTuple):
    text: str
    errata: list[int]  # the rows among its values that have an erratum note


class _Value(NamedTuple):
    row: Any
    length: float  # a gap has become a length
    slack: float  # from rounding


Fault = tuple[list[_Value], str]


@lru_cache(32)
def contradictions(paper: Paper) -> list[Contradiction]:
    """Among the values of the algorithms that we run. What a paper only quotes is not its result."""
    groups: dict[tuple[str, str, str], list[Any]] = {}
    for row in paper.printed.dropna(subset="value").itertuples():
        groups.setdefault((row.table, row.instance, row.algorithm), []).append(row)
    planned = {series.key for series in paper.series}
    found: dict[str, Contradiction] = {}
    for (table, instance, label), rows in groups.items():
        names = paper.sets.get(instance) or paper.aliases.get(instance, [instance])
        if not any((name, label) in planned for name in names):
            continue
        for values, fault in _faults(paper, instance, rows):
            numbers = ", ".join(f"{value.row.measure} {value.row.value:.10g}" for value in values)
            text = f"{label} on {instance}: {table_title(table)} is impossible ({numbers}), because {fault}."
            errata = [value.row.Index for value in values if isinstance(value.row.erratum, str)]
            found[text] = Contradiction(text, errata)
    return list(found.values())


def _faults(paper: Paper, instance: str, rows: list[Any]) -> Iterator[Fault]:
    runs = None if instance in paper.sets else stated_runs(paper, instance)
    lengths = {}
    gaps = {}
    for row in rows:
        value = _Value(row, row.value, rounding(row))
        measure = paper.measure(row.measure)
        if row.measure in GAPS:
            if base := best_known(paper, instance):
                gaps[GAPS[row.measure]] = _Value(row, base * (1 + row.value / 100), base * value.slack / 100)
        elif measure is not None:
            is_count = measure.statistic == "count"
            if row.value < 0 and (is_count or measure.statistic == "std" or row.measure not in paper.measures):
                yield [value], "this measure cannot be negative"
            elif is_count and runs and row.value > runs:
                yield [value], f"the paper made only {runs} runs"
            else:
                lengths[row.measure] = value
    for values in (gaps | lengths, gaps):
        disorder = list(_disorder(values))
        yield from disorder or _misfit(values, runs)


def _disorder(values: dict[str, _Value]) -> Iterator[Fault]:
    for order in _ORDERS:
        for first, second in itertools.combinations([name for name in order if name in values], 2):
            low, high = values[first], values[second]
            # Rounding two values to the same digits keeps their order.
            slack = 0 if low.slack == high.slack else max(low.slack, high.slack)
            if low.length - high.length > slack + 1e-9 * abs(high.length):
                yield [low, high], f"the {first} length cannot exceed the {second} length"


def _misfit(values: dict[str, _Value], runs: int | None) -> Iterator[Fault]:
    """Bounds that hold for any sample. Those that need the number of runs apply only if the Paper states it."""
    best, mean, worst, sd = map(values.get, ("best", "mean", "worst", "sd"))
    if best and worst and sd:
        slack = best.slack + worst.slack + (mean.slack if mean else 0)
        centre = mean.length if mean else (best.length + worst.length) / 2
        variance = (worst.length - centre + slack) * (centre - best.length + slack)  # Bhatia and Davis's bound
        correction = runs / (runs - 1) if runs and runs > 1 else 2
        if sd.length - sd.slack > math.sqrt(max(0, variance) * correction):
            yield [best, *filter(None, [mean]), worst, sd], "runs in that range cannot have so large a deviation"
    for extreme in (best, worst):
        if extreme and mean and sd and runs:
            distance = abs(extreme.length - mean.length) - extreme.slack - mean.slack
            if distance > (sd.length + sd.slack) * math.sqrt(runs - 1):  # Samuelson's bound
                yield [mean, extreme, sd], f"none of {runs} runs can lie that many deviations from their mean"
