"""What a `Study` says in words: its findings, its runs, its answers and its readings, each as a `Page`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from . import cells, claims
from .page import BAD, DOUBTFUL, GOOD, GREY, Bullets, Fold, Page, Text
from .protocol import Cells, Paper, Series
from .runs import Runs, on_disk, recorded, unrecorded
from .tables import errata, heading, reread_tally, tally

Answers = Mapping[str, claims.Finding]  # by the text of the claim or control

NOTATION = (
    "“X against Y: -0.50% ± 0.10” says that X's mean is 0.50% below Y's, averaged over the "
    "instances, with a 95% interval. It is the mean tour length, unless the question is about iterations or "
    "time. A is the chance that a run of X comes out lower than a run of Y, so 0.5 means no difference. p is "
    "from a rank-sum test stratified by instance. “Lower on” and “higher on” count the instances that differ "
    "significantly by themselves, after Holm's correction."
)

_TINTS = {claims.HOLDS: GOOD, claims.IN_PART: DOUBTFUL, claims.DEPENDS: DOUBTFUL, claims.FAILS: BAD}


def findings(paper: Paper, judged: pd.DataFrame, answered: Answers, fresh: bool) -> Page:
    reread = cells.Judge(paper, recorded(paper).runs, reread=True).recorded() if paper.reread else judged[:0]
    return Page(
        paper.finding and Text("What we found.", f" {paper.finding}"),
        heading(fresh, f"{tally(judged)} {reread_tally(paper, reread)}".strip()) if len(paper.printed) else "",
        provisional(paper),
        answers(answered, evidence=False) if answered else "",
    )


def questions(paper: Paper, title: str, answered: Answers, fresh: bool) -> Page:
    caution = (
        "A few runs on small instances have little power: they can miss a real effect, so “does not hold” or "
        "“no difference found” says little here. The recorded runs decide."
    )
    return Page(
        heading(fresh, title),
        caution if fresh and paper.record else provisional(paper),
        answers(answered) if answered else "The Paper lists none.",
        Fold("How to read the evidence", Page(NOTATION)),
    )


def provisional(paper: Paper) -> str:
    caution = "Provisional: the record is not complete, so these verdicts rest on the instances recorded so far."
    return caution if paper.record and unrecorded(paper) else ""


def answers(answered: Answers, evidence: bool = True) -> Bullets:
    items = []
    for text, found in answered.items():
        verdict = "no runs" if found == claims.NO_RUNS else found.verdict
        detail = f"\n{found.evidence}" if evidence and found != claims.NO_RUNS else ""
        if text.endswith("?"):
            items.append(Text(text, f" Answer: {verdict}.{detail}"))
        else:
            items.append(Text(f"{verdict}:", f" {text}{detail}", _TINTS.get(verdict, GREY)))
    return Bullets(items)


def claims_tally(answered: Answers) -> str:
    counts = Counter(found.verdict for found in answered.values())
    order = dict.fromkeys([claims.HOLDS, claims.IN_PART, claims.DEPENDS, claims.FAILS, *counts])
    return "; ".join(f"{verdict}: {counts[verdict]}" for verdict in order if counts[verdict])


def coverage(paper: Paper, profile: str, plan: list[Series], record: Runs) -> Page:
    """Makes no runs, so that it can come before the fresh ones."""
    lacking = [name for name in dict.fromkeys(s.instance for s in plan) if on_disk(paper, name) is None]
    ready = [series for series in plan if series.instance not in lacking]
    instances = ", ".join(dict.fromkeys(series.instance for series in ready)) or "no instance"
    fresh = heading(True, f"The {profile} profile makes {sum(s.runs for s in ready):,} runs, on {instances}.")
    return Page(
        Page(heading(False, extent(paper, record.runs)), missing(paper)) if paper.record else "",
        Page(fresh, absent(lacking)) if len(paper.printed) or not paper.record else "",
    )


def absent(instances: Sequence[str]) -> str:
    if not instances:
        return ""
    names = " ".join(dict.fromkeys(name.partition(" ")[0] for name in instances))
    return (
        f"Not run afresh, because the files are not on disk: {', '.join(instances)}. They do not ship with "
        f"acolib; `acolib download {names}` fetches them."
    )


def extent(paper: Paper, runs: pd.DataFrame) -> str:
    planned = sum(series.runs for series in paper.plan("full"))
    return (
        f"{len(runs):,} runs of the full protocol's {planned:,}, which took "
        f"{duration(runs.cpu_seconds.sum())} of CPU time."
    )


def duration(seconds: float) -> str:
    return f"{seconds / 3600:.1f} h" if seconds >= 3600 else f"{seconds / 60:.0f} min"


def missing(paper: Paper) -> str:
    """What the record lacks. An instance is named alone if all its series are missing."""
    planned, lacking = _labels(paper.plan("full")), _labels(unrecorded(paper))
    parts = [
        instance if labels == planned[instance] else f"{instance} ({'; '.join(labels)})"
        for instance, labels in lacking.items()
    ]
    return f"Not yet recorded: {', '.join(parts)}." if parts else "The whole protocol is recorded."


def _labels(plan: Iterable[Series]) -> dict[str, list[str]]:
    labels: dict[str, list[str]] = {}
    for series in plan:
        labels.setdefault(series.instance, []).append(series.label)
    return labels


def readings(paper: Paper) -> Page:
    held = " Fresh runs of them are held to our recorded runs instead." if paper.record else " They are not judged."
    return Page(
        Text("Where the paper is unclear, or we depart from it"),
        Bullets(paper.readings),
        _set_apart(Text("Known misses.", held), paper.misses),
        _set_apart(Text("Fitted cells,", f" which do not count as agreement.{held}"), paper.fitted),
        errata(paper),
    )


def _set_apart(title: Text, lists: Sequence[Cells]) -> Page:
    """Those that share a reason share a line."""
    scopes: dict[str, list[str]] = {}
    for each in lists:
        measure = (each.measure or "length").replace("_", " ")
        scopes.setdefault(each.reason, []).append(
            f"{', '.join(each.algorithms)} on {', '.join(each.instances)} ({measure})"
        )
    items = [f"{'; '.join(listing)}.\n{reason}" for reason, listing in scopes.items()]
    return Page(title, Bullets(items)) if items else Page()
