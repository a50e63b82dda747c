"""The outcome of a check: in full for a notebook, in brief for a terminal, and as data for the report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ..drawing.labels import counted
from . import cells, tables, views
from .page import BAD, GOOD, Bullets, Fold, Page, Text
from .protocol import Paper
from .runs import Runs

_BRIEF = 5  # failures that a terminal shows


@dataclass(frozen=True)
class Verdict:
    paper: Paper
    profile: str
    seed: int | None
    changes: Mapping[str, Any]
    made: Runs
    judged: pd.DataFrame
    mechanisms: pd.DataFrame

    @cached_property
    def failures(self) -> list[str]:
        broken = self.mechanisms[~self.mechanisms.works]
        failures = [f"BROKEN in {each.algorithm}: {each.text} Seen: {each.seen}" for each in broken.itertuples()]
        failures += [_miss(cell) for cell in self.judged[self.judged.verdict == cells.MISSES].itertuples()]
        excused = self.judged.verdict.isin([cells.KNOWN_MISS, cells.FITTED]) & self.judged.recorded.isna()
        if excused.all():
            failures.append(
                "No published cell was compared. Only means are, unless `judged` names other measures; "
                "a mean takes 2 runs, and a best as many as the paper made."
            )
        return failures

    def page(self) -> Page:
        shown = self.judged.sort_values("verdict", key=lambda verdicts: verdicts != cells.MISSES, kind="stable")
        looks = [
            Text("works:" if each.works else "BROKEN:", f" {each.text}\nSeen: {each.seen}", GOOD if each.works else BAD)
            for each in self.mechanisms.itertuples()
        ]
        return Page(
            self._headline(),
            Bullets(self.failures) if self.failures else "",
            tables.heading(True, self._counts()),
            tables.folded(tables.listed(shown), "Cell by cell") if len(shown) else "",
            tables.reasons(self.judged),
            self._uncompared(),
            views.absent(self.made.absent),
            Fold(self._mechanisms(), Page(Bullets(looks))) if looks else "",
        )

    def for_report(self, findings: Page, judged: pd.DataFrame) -> dict[str, Any]:
        """`judged` holds the cells on which the `findings` rest."""
        shown, hidden = self.failures[:_BRIEF], len(self.failures) - _BRIEF
        brief = Page(
            self._headline(),
            self.paper.finding and f"Found: {self.paper.finding}",
            f"Fresh: {self._counts(briefly=True)} {self._mechanisms()}",
            self._uncompared(),
            views.absent(self.made.absent),
            Bullets([*shown, f"and {hidden} more, in the report"] if hidden > 0 else shown) if shown else "",
        )
        lengths = judged[(judged.kind == cells.LENGTH) & (judged.difference.abs() < math.inf)]
        return {
            "passed": not self.failures,
            "key": self.paper.key,
            "title": self.paper.title,
            "finding": self.paper.finding or tables.tally(judged, briefly=True),
            "findings": findings.html(),
            "brief": repr(brief).replace("\n\n", "\n"),
            "lengths": lengths[
                ["instance", "algorithm", "measure", "published", "ours", "difference", "verdict"]
            ].to_dict("list"),
        }

    def _headline(self) -> Text:
        seed = "" if self.seed is None else f", seed {self.seed}"
        changes = ", ".join(f"{name}={value!r}" for name, value in self.changes.items())
        rest = f" {self.paper.key} ({self.profile} profile{seed}; {f'changes: {changes}' if changes else 'no changes'})"
        return Text("FAILED", rest, BAD) if self.failures else Text("PASSED", rest, GOOD)

    def _counts(self, briefly: bool = False) -> str:
        made = self.made.runs.groupby(["instance", "algorithm"]).size()
        series = self.judged.set_index(["instance", "algorithm"]).runs.groupby(level=[0, 1]).max()
        again = int((series > made.reindex(series.index)).sum())
        second_look = f", and a second look at {again} series" if again else ""
        return f"{counted(len(self.made.runs), 'run')}{second_look}. {tables.tally(self.judged, briefly)}"

    def _uncompared(self) -> str:
        """Where the Paper leaves it to us which cells are judged, none may be passed over in silence."""
        if self.paper.judged is not None:
            return ""
        printed, ran = self.paper.printed, set(cells.samples_of(self.made.runs))
        planned = {(series.instance, series.label) for series in self.paper.series}
        compared = set(zip(self.judged.instance, self.judged.algorithm, strict=True))
        left = [
            f"{label} on {instance}"
            for instance, label in dict.fromkeys(zip(printed.instance, printed.algorithm, strict=True))
            if (instance, label) not in compared and ((instance, label) in ran or (instance, label) not in planned)
        ]
        if not left:
            return ""
        more = f" and {len(left) - _BRIEF} more" if len(left) > _BRIEF else ""
        return f"Not compared, for lack of a series, a mean or a second run: {', '.join(left[:_BRIEF])}{more}."

    def _mechanisms(self) -> str:
        works = self.mechanisms.works
        return f"Mechanisms: {works.sum()} of {len(works)} work." if len(works) else ""


def _miss(cell: Any) -> str:
    against = f"{cell.published:.6g} ({cell.difference:+z.2f}%, "
    if not math.isnan(cell.recorded):
        against = f"{cell.recorded:.6g} in our record ("
    ours = f"{cell.algorithm} on {cell.instance}: {cell.measure} {cell.ours:.6g}"
    return f"{ours} against {against}margin {cell.margin:.2f}%, {cell.runs} runs)"
