"""What a `Study` says in words: its runs, its answers and its interpretations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from ..drawing.labels import counted
from . import claims
from .page import BAD, DOUBTFUL, GOOD, GREY, Page, bullets, fold, strong
from .protocol import Cells, Paper
from .runs import on_disk
from .series import Series, listed, table_title
from .wording import enumerated, named, sentence

NOTATION = fold(
    "How to read the evidence",
    "“X against Y: -0.50% ± 0.10” says that the mean of X is 0.50% below that of Y, averaged over the instances, with "
    "a 95% interval. The mean is that of the best length, unless the question is about iterations or time. The "
    "p-value comes from a rank-sum test that is stratified by instance. A is the chance that a run of X gives a lower "
    "value than a run of Y, so 0.5 means no difference. Each instance is also tested alone, with Holm's correction.",
)
LITTLE_POWER = (
    "A few runs on small instances have little power, so they can miss a real effect. The recorded runs decide "
    "whether a claim holds."
)
PROVISIONAL = "Provisional: the record is not complete, so these verdicts rest on the series recorded so far."

_TINTS = {claims.HOLDS: GOOD, claims.IN_PART: DOUBTFUL, claims.DEPENDS: DOUBTFUL, claims.FAILS: BAD}
_ANSWERS = {claims.NO_DIFFERENCE: "We found no significant difference.", claims.UNTESTABLE: "This cannot be tested."}
_MOST_NAMED = 200  # letters of a list of values that are shown without a click


def answers(answered: Mapping[str, claims.Finding], evidence: bool = True) -> str:
    """`answered` is by the text of the claim or control."""
    items = []
    for text, found in answered.items():
        detail = f"\n{found.evidence}" if evidence and found.evidence else ""
        if text.endswith("?"):
            items.append(strong(text, f"\n{_ANSWERS.get(found.verdict) or sentence(found.verdict)}{detail}"))
        else:
            items.append(strong(sentence(found.verdict), f" {text}{detail}", _TINTS.get(found.verdict, GREY)))
    return bullets(items)


def author_summary(finding: str) -> str:
    return strong("The notebook's summary.", f" This is a fixed text, and not a result of this run.\n{finding}")


def unchecked_by_reason(unchecked: pd.DataFrame) -> str:
    """How many values have each reason, and which ones."""
    items = []
    for reason, own in sorted(unchecked.groupby("reason"), key=lambda group: -len(group[1])):
        count = counted(len(own), "value")
        names = named(own)
        if len(names) > _MOST_NAMED:
            items.append(fold(strong(f"{count}.", f" {reason}"), f"{names}."))
        else:
            items.append(strong(f"{count}: {names}.", f" {reason}"))
    return bullets(items)


def fresh_extent(paper: Paper, plan: list[Series]) -> str:
    """The runs that a plan makes, and those that it cannot."""
    lacking = [name for name in _instances(plan) if on_disk(paper, name) is None]
    ready = [series for series in plan if series.instance not in lacking]
    names = _instances(ready)
    where = enumerated(names) if 0 < len(names) <= 16 else counted(len(names), "instance")
    text = f"{counted(sum(series.runs for series in ready), 'run')} on {where}."
    if lacking:
        files = dict.fromkeys(name.partition(" ")[0] for name in lacking)
        text += (
            f" This leaves out {enumerated(lacking)}, which acolib does not ship; "
            f"`acolib download {' '.join(files)}` fetches what is missing."
        )
    return text


def recorded_extent(paper: Paper, runs: pd.DataFrame, lacking: list[Series]) -> str:
    minutes = runs.cpu_seconds.sum() / 60
    planned = sum(series.runs for series in paper.plan("full"))
    text = f"The record holds {len(runs):,} of the protocol's {planned:,} runs."
    text += f" They took {counted(round(minutes), 'minute')} of CPU time." if minutes >= 1 else ""
    if not lacking:
        return f"{text}\nThe whole protocol is recorded."
    parts = []
    for instance in _instances(lacking):
        if instance in runs.instance.to_numpy():
            labels = [series.label for series in lacking if series.instance == instance]
            instance += f" ({'; '.join(labels)})"
        parts.append(instance)
    return f"{text}\nNot recorded with these settings, budgets and numbers of runs: {', '.join(parts)}."


def _instances(plan: list[Series]) -> dict[str, None]:
    return dict.fromkeys(series.instance for series in plan)


def readings(paper: Paper) -> Page:
    held = "Fresh runs of these values must match our record" if paper.record else "These values must stay in range"
    return Page(
        bullets(paper.readings, strong("Where the paper is unclear, or we depart from it")),
        bullets(_set_apart(paper.misses), strong("Known misses.", f" {held}.")),
        bullets(_set_apart(paper.fitted), strong("Fitted values,", f" which do not count as agreement. {held}.")),
        _errata(paper.printed.dropna(subset="erratum")),
    )


def _set_apart(lists: Sequence[Cells]) -> list[str]:
    """Entries that share a reason share a line."""
    scopes: dict[str, list[str]] = {}
    for each in lists:
        if each.algorithms and each.instances:
            what = ", ".join(listed(each.measure or "every length")).replace("_", " ")
            what += f", from {each.within[0]:+g}% to {each.within[1]:+g}%" if each.within else ""
            scope = f"{enumerated(each.algorithms)} on {enumerated(each.instances)} ({what})"
            scopes.setdefault(each.reason, []).append(scope)
    return [f"{'; '.join(listing)}.\n{reason}" for reason, listing in scopes.items()]


def _errata(noted: pd.DataFrame) -> str:
    """Values that share a table and a note share a line."""
    if noted.empty:
        return ""
    groups = noted.groupby(["table", "erratum"], sort=False)
    items = [f"{table_title(table)}, {named(own)}: {note}" for (table, note), own in groups]
    return fold(f"Errata: notes on {len(noted)} of the published values", bullets(items))
