"""Do our numbers agree with the paper's? One margin for every cell of every paper:

    margin = 3 standard errors of the difference + 0.25% of the published value

The second term allows for rounding and for details that no paper states. Where a paper gives no spread, or a
doubtful one, its standard error is taken from our spread and its number of runs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import pandas as pd
from scipy import special

from ..formats import catalogue
from . import measures
from .measures import GAPS, USUAL, Measure
from .protocol import Cells, Paper, judged_measures

AGREES, MISSES = "agrees", "MISSES"
KNOWN_MISS, FITTED, BORDERLINE = "known miss", "fitted", "borderline"  # neither agreement nor failure
LENGTH, COUNT, OTHER = "length", "count", "other"  # the kinds of cell
STANDARD_ERRORS, TOLERANCE = 3.0, 0.0025
FALSE_ALARMS = 0.002  # per check, so that five papers together stay within 1 in 100
SECOND_LOOK = 4  # times as many runs in all, for a fresh series that misses

_NARROW = "These runs miss the published value, but they match our recorded runs, which lie just within its margin."

Key = tuple[str, str]  # a series' instance and label
Samples = Mapping[Key, pd.DataFrame]


class Target(NamedTuple):
    """A published cell, as a series of ours is held to it. A gap has become a length."""

    table: str
    instance: str
    algorithm: str
    name: str
    measure: Measure
    value: float
    runs: int
    sd: float | None

    @property
    def series(self) -> Key:
        return self.instance, self.algorithm

    @property
    def kind(self) -> str:
        if self.measure.statistic == "count":
            return COUNT
        return LENGTH if self.measure.values == "length" and self.measure.statistic != "std" else OTHER


class Judged(NamedTuple):
    """A row of `Study.cells`. The difference and the margin are in percent of the published value."""

    table: str
    instance: str
    algorithm: str
    measure: str
    published: float
    ours: float
    runs: int
    difference: float
    margin: float
    verdict: str
    reason: str
    kind: str
    recorded: float  # our record's figure, if the runs were held to that in place of the published one
    telling: bool | None  # whether the parent's runs would miss here; None if there are none


def samples_of(runs: pd.DataFrame) -> dict[Key, pd.DataFrame]:
    return dict(iter(runs.groupby(["instance", "algorithm"], sort=False)))


def measure_of(paper: Paper, name: str) -> Measure | None:
    return paper.measures.get(name) or USUAL.get(GAPS.get(name, name))


def their_runs(paper: Paper, instance: str, label: str) -> int:
    if paper.their_runs is None:
        names = paper.aliases.get(instance, [instance])
        return next((s.runs for s in paper.series if s.instance in names and s.label == label), 1)
    return paper.their_runs(instance) if callable(paper.their_runs) else paper.their_runs


@lru_cache(1000)
def best_known(paper: Paper, instance: str) -> float:
    """What a gap is measured from. The catalogue knows it also for an instance that is not on disk."""
    try:
        known = paper.problem(instance).best_known
    except FileNotFoundError:
        if instance not in catalogue.entries():
            raise
        known = catalogue.entries()[instance].best_known
    if not known:
        raise ValueError(f"{instance} has no best known length, so its gap cannot be judged; publish its length")
    return known


def targets(paper: Paper, reread: bool = False) -> Iterator[Target]:
    """Every judged cell of every table, or those that have a second reading, read that way."""
    table, judged = paper.printed.dropna(subset="value"), judged_measures(paper)
    second = {str(number): name for number, name in paper.reread.items()}
    trusted = table[(table.measure == "sd") & table.erratum.isna()]
    spreads = trusted.groupby(["instance", "algorithm"]).value.first().to_dict()
    planned = {(series.instance, series.label) for series in paper.series}
    for cell in table.itertuples():
        ours = [name for name in paper.aliases.get(cell.instance, [cell.instance]) if (name, cell.algorithm) in planned]
        if not ours or cell.measure not in judged.get(cell.table, ()) or (reread and cell.table not in second):
            continue
        name, value = second[cell.table] if reread else cell.measure, cell.value
        if cell.measure in GAPS:
            value = best_known(paper, cell.instance) * (1 + value / 100)
        measure, runs = measure_of(paper, name), their_runs(paper, cell.instance, cell.algorithm)
        assert measure  # the Paper has checked it
        sd = spreads.get((cell.instance, cell.algorithm)) if measure.values == "length" else None
        for instance in ours:
            yield Target(cell.table, instance, cell.algorithm, GAPS.get(name, name), measure, value, runs, sd)


class _Comparison(NamedTuple):
    ours: float
    margin: float
    agrees: bool


def _compare(target: Target, runs: pd.DataFrame | None, errors: float = STANDARD_ERRORS) -> _Comparison | None:
    """None if the runs are too few."""
    statistic = target.measure.statistic
    if runs is None or len(runs) < measures.fewest_runs(statistic, target.runs):
        return None
    values = measures.values_of(target.measure, runs)
    ours = measures.estimate(statistic, values, target.runs)
    margin = measures.chance(target.measure, values, target.value, target.runs, target.sd, errors)
    margin += TOLERANCE * abs(target.value)
    return _Comparison(ours, margin, math.isfinite(ours) and abs(ours - target.value) <= margin)


class Judge:
    """Holds runs to a paper's cells. One that several tables repeat counts once."""

    def __init__(self, paper: Paper, record: pd.DataFrame, reread: bool = False) -> None:
        self._paper, self._record, self._reread = paper, samples_of(record), reread
        self.targets = list(targets(paper, reread))
        self._distinct = {(*target.series, target.name, target.value): target for target in reversed(self.targets)}

    def recorded(self) -> pd.DataFrame:
        return self._table(self._record, {})

    def fresh(self, samples: Samples, more: Callable[[Key, int], pd.DataFrame]) -> pd.DataFrame:
        """`more` makes a series again with so many runs.

        Among many cells some miss by chance. So a series that misses gets a second look, with more runs and a
        margin that allows for the number of cells. Once one has missed twice, the rest need no more runs.
        """
        samples, errors = dict(samples), dict[Key, float]()
        judged = self._table(samples, errors)
        missed = judged[judged.verdict == MISSES]
        margins_off = abs(missed.ours - missed.recorded.fillna(missed.published)) / (missed.margin * missed.published)
        missed = missed.loc[margins_off.sort_values(ascending=False).index]
        for instance, label in dict.fromkeys(zip(missed.instance, missed.algorithm, strict=True)):
            count = SECOND_LOOK * len(samples[instance, label])
            samples[instance, label] = more((instance, label), count)
            errors[instance, label] = -special.stdtrit(count - 1, FALSE_ALARMS / 2 / len(judged))  # Bonferroni's
            judged = self._table(samples, errors)
            if ((judged.verdict == MISSES) & (judged.instance == instance) & (judged.algorithm == label)).any():
                break
        return judged

    def _table(self, samples: Samples, second_looks: Mapping[Key, float]) -> pd.DataFrame:
        rows = []
        for target in self.targets:
            runs = samples.get(target.series)
            if runs is not None and self._distinct[*target.series, target.name, target.value] is target:
                parent = target.instance, self._paper.parents.get(target.algorithm, "")
                parents = samples.get(parent, self._record.get(parent))
                rows.append(self._judge(target, runs, parents, second_looks.get(target.series)))
        return pd.DataFrame([row for row in rows if row], columns=Judged._fields)

    def _set_apart(self, target: Target, runs: pd.DataFrame) -> tuple[str, str]:
        """The verdict and reason of a cell that is not held to the paper, judging by these runs."""
        if (reason := _reason(self._paper.fitted, target)) is not None:
            return FITTED, reason
        reason = None if self._reread else _reason(self._paper.misses, target)
        if reason is not None and (found := _compare(target, runs)) and not found.agrees:
            return KNOWN_MISS, reason
        return AGREES, ""

    def _judge(
        self, target: Target, runs: pd.DataFrame, parents: pd.DataFrame | None, second_look: float | None
    ) -> Judged | None:
        """`second_look` is the number of standard errors that such a look allows."""
        errors, record = second_look or STANDARD_ERRORS, self._record.get(target.series)
        found, held_to = _compare(target, runs, errors), target
        if found is None:
            return None
        if record is not None and len(record) < measures.fewest_runs(target.measure.statistic, target.runs):
            record = None
        verdict, reason = self._set_apart(target, runs if record is None else record)
        if record is not None and record is not runs:
            if verdict != AGREES:
                held_to = _as_recorded(target, record)
                found = _compare(held_to, runs, errors) or found
            elif second_look and not found.agrees and (again := _through_record(target, record, runs)):
                verdict, reason, held_to, found = BORDERLINE, _NARROW, _as_recorded(target, record), again
        if not found.agrees and (verdict == AGREES or held_to is not target):
            verdict = MISSES
        in_its_place = _compare(held_to, parents) if target.kind == LENGTH else None
        percent = 100 / (target.runs if target.kind == COUNT else abs(target.value) or 1)
        return Judged(
            table=target.table,
            instance=target.instance,
            algorithm=target.algorithm,
            measure=target.name,
            published=target.value,
            ours=found.ours,
            runs=len(runs),
            difference=(found.ours - target.value) * percent,
            margin=found.margin * percent,
            verdict=verdict,
            reason=reason,
            kind=target.kind,
            recorded=math.nan if held_to is target else held_to.value,
            telling=None if in_its_place is None else not in_its_place.agrees,
        )


def _through_record(target: Target, record: pd.DataFrame, runs: pd.DataFrame) -> _Comparison | None:
    """The runs against the record, if they agree with it and it with the paper.

    Where the truth lies at the margin's edge, even many runs fall on either side of it by chance.
    """
    links = _compare(target, record), _compare(_as_recorded(target, record), runs)
    return links[1] if all(link and link.agrees for link in links) else None


def _as_recorded(target: Target, record: pd.DataFrame) -> Target:
    """Our record in the paper's place."""
    statistic, values = target.measure.statistic, measures.values_of(target.measure, record)
    runs = target.runs if statistic in ("min", "max", "count") else len(values)
    return target._replace(value=measures.estimate(statistic, values, runs), runs=runs, sd=float(values.std(ddof=1)))


def _reason(lists: Sequence[Cells], target: Target) -> str | None:
    for cells in lists:
        measured = (
            target.kind == LENGTH if cells.measure is None else GAPS.get(cells.measure, cells.measure) == target.name
        )
        if measured and target.algorithm in cells.algorithms and target.instance in cells.instances:
            return cells.reason
    return None
