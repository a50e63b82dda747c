"""The verdict on each published value: its margin, known misses, and a second look at fresh runs that miss."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import pandas as pd

from . import measures
from .contradictions import contradictions
from .margins import AGREES, INCONCLUSIVE, MISSES, TOLERANCE, WIDEST, Sample, Samples, compare, is_plausible, sample_of
from .protocol import Cells, Paper
from .series import Key, listed
from .targets import COUNT, LENGTH, Target, best_known, targets

KNOWN_MISS = "known miss"  # this and the next two are neither agreement nor failure
FITTED = "fitted"
BORDERLINE = "borderline"
VERDICTS = (AGREES, KNOWN_MISS, FITTED, BORDERLINE, INCONCLUSIVE, MISSES)
FAILING = (INCONCLUSIVE, MISSES)
FALSE_ALARMS = 0.002  # per check, so that five papers together stay within 1 in 100
SECOND_LOOK = 4  # times as many runs in all, for a fresh series that misses

_BY_CHANCE = "Our figure is outside the margin, but by no more than chance explains in a check of this many values."
_AS_RECORDED = "Our figure is outside the margin, but the fresh runs match our recorded runs, which agree."
_TOO_WIDE = "The published standard deviation is over three times ours, so the margin uses ours alone."


class Judged(NamedTuple):
    """A row of `Study.cells`. The difference and the margin are in percent of the published value."""

    table: str
    instance: str
    algorithm: str
    measure: str
    published: float
    ours: float
    runs: int
    their_runs: int  # to which a count of ours is scaled
    difference: float
    margin: float
    verdict: str
    reason: str
    kind: str
    recorded: float  # our record's figure, if the runs were compared with that in place of the published one
    telling: bool | None  # whether the parent's runs would miss here; None if there are none


def samples_of(runs: pd.DataFrame) -> dict[Key, pd.DataFrame]:
    return dict(iter(runs.groupby(["instance", "algorithm"], sort=False)))


class Judge:
    """Compares runs with a paper's values. A value that several tables repeat counts once.

    `record` holds the recorded runs that still count. `written` holds all the rows of the record's file, which bound
    a known miss even after its algorithm has been edited.
    """

    def __init__(
        self, paper: Paper, record: pd.DataFrame, reread: bool = False, written: pd.DataFrame | None = None
    ) -> None:
        self._paper = paper
        self._record = samples_of(record)
        self._written = self._record if written is None else samples_of(written)
        self._misses = () if reread else paper.misses
        errata = {row for found in contradictions(paper) for row in found.errata}
        self._targets: dict[tuple[str, str, str, float], Target] = {}
        for target in targets(paper, reread):
            if target.row not in errata:
                self._targets.setdefault(target.identity, target)

    def recorded(self) -> pd.DataFrame:
        rows = [self._judge(target, self._record, FALSE_ALARMS, False) for target in self._covered(self._record)]
        return pd.DataFrame(rows, columns=Judged._fields)

    def refuted(self, recorded: pd.DataFrame) -> pd.DataFrame:
        """The rows of `recorded` that fail a check: they miss by more than chance explains, or are over 5% off."""
        level = FALSE_ALARMS / max(1, len(recorded))
        is_far = (recorded.kind == LENGTH) & (recorded.difference.abs() > 100 * WIDEST)
        doubtful = recorded[(recorded.verdict == MISSES) | ((recorded.verdict == INCONCLUSIVE) & is_far)]
        covered = self._covered(self._record)
        return doubtful.loc[
            [i for i in doubtful.index if self._judge(covered[i], self._record, level, True).verdict in FAILING]
        ]

    def fresh(self, samples: Samples, more: Callable[[Key, int], pd.DataFrame]) -> pd.DataFrame:
        """`more` makes a series again with so many runs.

        Among many values some miss by chance. So a series that does not agree gets a second look, with more runs and
        a margin that allows for the number of values. That can spare it the failure, but is no agreement.
        """
        samples = dict(samples)
        covered = self._covered(samples)
        level = FALSE_ALARMS / max(1, len(covered))  # Bonferroni's correction
        for key in dict.fromkeys(key for target in covered for key in target.weights):
            if len(samples[key]) < 2:  # one run has no spread
                samples[key] = more(key, 2)
        repeated: set[Key] = set()

        def judged(target: Target) -> Judged:
            return self._judge(target, samples, level, repeated.issuperset(target.weights))

        rows = list(map(judged, covered))
        has_failed = False
        for target, first_look in zip(covered, rows, strict=True):
            if first_look.verdict not in FAILING:
                continue
            # Once the check has failed, a miss that is already beyond doubt needs no more runs.
            if has_failed and self._judge(target, samples, level, True).verdict == MISSES:
                continue
            for key in target.weights:
                if key not in repeated:
                    samples[key] = more(key, SECOND_LOOK * len(samples[key]))
                    repeated.add(key)
            has_failed |= judged(target).verdict in FAILING
        # A series that got more runs for one value is judged on them for all of its values.
        rows = [
            row if repeated.isdisjoint(each.weights) else judged(each) for each, row in zip(covered, rows, strict=True)
        ]
        return pd.DataFrame(rows, columns=Judged._fields)

    def _covered(self, samples: Samples) -> list[Target]:
        return [target for target in self._targets.values() if all(key in samples for key in target.weights)]

    def _judge(self, target: Target, samples: Samples, level: float, is_second_look: bool) -> Judged:
        sample = sample_of(target, samples)
        assert sample is not None
        is_fresh = samples is not self._record
        record = sample_of(target, self._record) if is_fresh else None
        target, reason = self._believed(target, record or sample)
        found = compare(target, sample)
        agrees_in_record = (compare(target, record) if record else found).verdict == AGREES
        verdict, listing = self._listing(target, agrees_in_record)
        expected = target
        if listing:
            reason = listing.reason
            expected, bound = self._bounded(target, listing, sample, record)
            found = compare(expected, sample)
            # The record defines its own known misses, however few its runs.
            if not is_fresh and found.verdict == INCONCLUSIVE and _excess(expected, found.ours) == 0:
                found = found._replace(verdict=AGREES)

        if found.verdict != AGREES:
            trusted_record = record if agrees_in_record or listing else None
            excuse = _excuse(target, expected, sample, trusted_record, level, is_second_look)
            if not excuse:
                verdict = found.verdict
                reference = "that" if listing else "the published value"
                reason = found.reason or _distance_in_words(expected, found.ours, found.margin, reference)
                if listing:
                    listed_as = "fitted" if listing in self._paper.fitted else "a known miss"
                    reason = f"It is listed as {listed_as}, {bound}. {reason}"
            elif not listing:
                verdict = BORDERLINE
                reason = excuse

        is_held_to_record = expected is not target and expected.span == (0, 0) and is_fresh
        return Judged(
            target.table,
            *target.identity,
            ours=found.ours,
            runs=len(sample.values),
            their_runs=target.runs,
            difference=(found.ours - target.value) / target.one_percent,
            margin=found.margin / target.one_percent,
            verdict=verdict,
            reason=reason,
            kind=target.kind,
            recorded=expected.value if is_held_to_record else math.nan,
            telling=self._parent_misses(expected, samples),
        )

    def _believed(self, target: Target, sample: Sample) -> tuple[Target, str]:
        """The value without what cannot be believed of it, which must not widen its margin, and a remark on that."""
        if target.measure.values != "length":
            return target, ""
        known = target.kind == LENGTH and best_known(self._paper, target.instance)
        rounding = min(1, TOLERANCE * target.value)
        if known and target.value + rounding <= min(known, sample.values.min()):
            return target._replace(sd=None, is_possible=False), ""
        if sample.is_tied and target.measure.statistic in ("mean", "max"):
            # A few long runs make up the whole deviation, and we may have had none of them.
            return target._replace(sd=target.sd or self._sd_from_range(target)), ""
        if target.sd and target.sd > 3 * sample.sd:
            return target._replace(sd=None), "" if sample.is_tied else _TOO_WIDE
        return target, ""

    def _sd_from_range(self, target: Target) -> float | None:
        """The least deviation that the published mean and worst length imply, or else the published deviation."""
        own = {each.name: each.value for each in self._targets.values() if each.series == target.series}
        if target.sd is None and target.name == "mean" and own.get("worst", 0) > target.value:
            return (own["worst"] - target.value) / math.sqrt(max(1, target.runs - 1))
        return target.sd

    def _listing(self, target: Target, agrees: bool) -> tuple[str, Cells | None]:
        """The verdict if all goes well, and the entry that lists the value. A value that `agrees` is no known miss."""
        lists: dict[str, Collection[Cells]] = {FITTED: self._paper.fitted, KNOWN_MISS: () if agrees else self._misses}
        for verdict, entries in lists.items():
            for cells in entries:
                names = [measures.GAPS.get(name, name) for name in listed(cells.measure or ())]
                is_measured = target.name in names if names else target.kind == LENGTH
                is_labelled = target.label in cells.algorithms or target.algorithm in cells.algorithms
                if is_measured and is_labelled and target.instance in cells.instances:
                    return verdict, cells
        return AGREES, None

    def _bounded(self, target: Target, listing: Cells, sample: Sample, record: Sample | None) -> tuple[Target, str]:
        """What a listed value is compared with in place of the published one, and the same in words."""
        if record is None and listing.within is None:
            as_printed = {(instance, target.label): weight for (instance, _), weight in target.weights.items()}
            record = sample_of(target, self._written) or sample_of(target._replace(weights=as_printed), self._written)
        if record and math.isfinite(compare(target, record).ours):
            expected = _as_recorded(target, record, sample)
            return expected, f"for which our record gives {expected.value:.6g}"
        low, high = listing.within or (-100 * WIDEST, 100 * WIDEST)
        expected = target._replace(span=(low * target.one_percent, high * target.one_percent), is_possible=True)
        source = "" if listing.within else " unless its Cells state another range `within`"
        return expected, f"with a difference from {low:+g}% to {high:+g}%{source}"

    def _parent_misses(self, target: Target, samples: Samples) -> bool | None:
        parent = self._paper.parents.get(target.label)
        if target.kind != LENGTH or parent is None:
            return None
        weights = {}
        for (instance, _), weight in target.weights.items():
            try:
                series = self._paper.series_for(target.table, instance, parent)
            except ValueError:  # the parent has several budgets, and none belongs to this table
                series = None
            if series is None:
                return None
            weights[series.key] = weight
        in_its_place = target._replace(weights=weights)
        sample = sample_of(in_its_place, samples) or sample_of(in_its_place, self._record)
        return None if sample is None else compare(target, sample).verdict == MISSES


def _excuse(
    target: Target, expected: Target, sample: Sample, record: Sample | None, level: float, is_second_look: bool
) -> str:
    """Why a figure outside its margin is no failure, if there is a reason."""
    if is_second_look and is_plausible(expected, sample, level):
        return _BY_CHANCE
    # These statistics often stray from a normal margin, and the record knows their real distribution.
    statistic = expected.measure.statistic
    is_unsteady = statistic in ("max", "std") or (statistic == "min" and len(sample.values) < target.runs)
    if record and (is_second_look or is_unsteady):
        # Where the truth lies at the margin's edge, even many runs fall on either side of it by chance.
        as_recorded = _as_recorded(target, record, sample)
        if compare(as_recorded, sample).verdict == AGREES or (is_unsteady and is_plausible(as_recorded, sample, level)):
            return _AS_RECORDED
    return ""


def _as_recorded(target: Target, record: Sample, sample: Sample) -> Target:
    """Our record in the paper's place. An extreme is that of as many runs on both sides."""
    statistic = target.measure.statistic
    runs = target.runs if statistic == "count" else len(record.values)
    if statistic in ("min", "max"):
        runs = min(target.runs, len(record.values), len(sample.values))
    value = measures.estimate(statistic, record.values, runs)
    return target._replace(value=value, runs=runs, sd=record.sd if record.freedom else None, is_possible=True)


def _excess(expected: Target, ours: float) -> float:
    """How far our figure lies above what is expected, or below it if negative."""
    low, high = (expected.value + end for end in expected.span)
    return ours - min(max(ours, low), high)


def _distance_in_words(expected: Target, ours: float, margin: float, reference: str) -> str:
    excess = _excess(expected, ours)
    side = "above" if excess > 0 else "below"
    if expected.kind == COUNT or not expected.value:  # a percentage would mislead
        return f"Ours is {abs(excess):.3g} {side} {reference}, and the margin is {margin:.3g}."
    percent = expected.one_percent
    return f"Ours is {abs(excess) / percent:.2f}% {side} {reference}, and the margin is {margin / percent:.2f}%."
