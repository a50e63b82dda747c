"""The outcome of a check: a page for the notebook, and the same as data for `acolib replicate`."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

import pandas as pd

from . import tables, views, wording
from .page import BAD, GOOD, Page, bullets, fold, strong
from .protocol import Paper

NOT_CHECKED = "not checked"


class Evidence(NamedTuple):
    """The fresh runs or the recorded ones, and what they say about the published values."""

    source: str  # "fresh" or "recorded"
    extent: str  # a sentence on the runs
    judged: pd.DataFrame
    unchecked: pd.DataFrame
    failing: pd.DataFrame  # the rows that fail the check, under their index in `judged`

    def failures(self) -> dict[int, str]:
        return {value.Index: wording.failure(value, self.source) for value in self.failing.itertuples()}


class Verdict:
    """`evidence` holds the fresh runs, and then the recorded ones if there is a record."""

    def __init__(
        self, paper: Paper, conditions: str, evidence: list[Evidence], mechanisms: pd.DataFrame, impossible: list[str]
    ) -> None:
        self._paper = paper
        self._conditions = conditions
        self._evidence = evidence
        self._mechanisms = mechanisms.assign(
            failure=[
                "" if each.works else f"{each.algorithm} fails the mechanism check “{each.text}” {_observed(each)}"
                for each in mechanisms.itertuples()
            ]
        )
        self._other_failures = list(impossible)
        if evidence[0].judged.empty:
            self._other_failures.append(
                "No published value was compared with fresh runs. Check that the profile runs a series with a "
                "published length, or name other measures under `judged`."
            )
        self.failures = [
            *filter(None, self._mechanisms.failure),
            *self._other_failures,
            *(line for each in evidence for line in each.failures().values()),
        ]

    def summary(self) -> Page:
        word, tint = ("FAILED", BAD) if self.failures else ("PASSED", GOOD)
        parts: list[str] = [strong(word, f" {self._paper.key} ({self._conditions})", tint), bullets(self.failures)]
        for each in self._evidence:
            parts.append(tables.heading(each.source == "fresh", f"{each.extent}\n{wording.tally(each.judged)}"))
        if len(self._mechanisms):
            parts.append(f"{self._mechanisms.works.sum()} of {len(self._mechanisms)} mechanism checks pass.")
        return Page(*parts)

    def page(self) -> Page:
        fresh = self._evidence[0]
        mechanisms = [
            strong(
                "Passes." if each.works else "FAILS.", f" {each.text}\n{_observed(each)}", GOOD if each.works else BAD
            )
            for each in self._mechanisms.itertuples()
        ]
        details = [
            fold("The fresh runs beside the published values", tables.grids(self._paper, fresh.judged)),
            fold("The mechanism checks", bullets(mechanisms)) if mechanisms else "",
        ]
        for each in self._evidence:
            if len(each.unchecked):
                title = f"Why the {each.source} runs do not check the other values"
                details.append(fold(title, views.unchecked_by_reason(each.unchecked)))
        return Page(self.summary().html, *details)

    def as_data(self) -> dict[str, Any]:
        """A paper's entry in results.json, without its claims."""
        values = []
        for each in self._evidence:
            failure = pd.Series(each.failures(), dtype=object).reindex(each.judged.index, fill_value="")
            checked = each.judged.drop(columns="telling").assign(source=each.source, failure=failure)
            rest = each.unchecked.rename(columns={"value": "published"})
            values += _records(checked) + _records(rest.assign(source=each.source, verdict=NOT_CHECKED, failure=""))
        return {
            "key": self._paper.key,
            "title": self._paper.title,
            "passed": not self.failures,
            "conditions": self._conditions,
            "failures": self.failures,
            "other_failures": self._other_failures,
            "values": values,
            "mechanisms": _records(
                self._mechanisms.assign(verdict=["works" if each else "broken" for each in self._mechanisms.works])
            ),
        }


def _observed(mechanism: Any) -> str:
    """On one line."""
    text = " ".join(str(mechanism.seen).split())
    return text and wording.sentence(text)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A number that is not finite becomes None, which JSON can hold."""
    return list(json.loads(table.to_json(orient="records", double_precision=15)))
