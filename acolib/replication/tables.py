"""A paper's tables with our figures beside the published ones."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from ..drawing.labels import counted
from . import cells, measures
from .margins import compare, sample_of
from .page import BAD, BLUE, DOUBTFUL, GOOD, GREY, PINK, Page, bullets, fold, stacked, strong, table
from .protocol import Paper
from .series import table_title
from .targets import COUNT, gap_base, targets, targets_of
from .wording import enumerated, measure_name, named, number, our_count, power, reread_tally, tally

_IDENTITY = ["instance", "algorithm", "measure", "published"]  # the columns that make a `Target.identity`
_TINTS = {cells.AGREES: GOOD, cells.FITTED: GREY, cells.MISSES: BAD, cells.INCONCLUSIVE: BAD}  # others are doubtful
_MOST_COLUMNS = 6  # of entries that fit a notebook's width
_SLASH = "\N{NO-BREAK SPACE}/\N{NO-BREAK SPACE}"
_FULL_CAPTION = (
    "Each entry gives our figure in bold, and then the printed one. Where we have no runs, the paper's figure stands "
    "alone. Our counts are scaled to the paper's number of runs, and our times are CPU times on other hardware."
)

Entries = dict[tuple[str, ...], dict[str, str]]  # by a row's labels, and then by column


def judged_cells(paper: Paper, numbers: list[str], judged: pd.DataFrame, reread: pd.DataFrame, fresh: bool) -> Page:
    """The checked values of some tables. A value that two of them print shows once."""
    keys = [(target.table, *target.identity) for target in targets(paper) if target.table in numbers]
    order = pd.DataFrame(keys, columns=["table", *_IDENTITY]).drop_duplicates(_IDENTITY)
    title = heading(fresh, enumerated(map(table_title, numbers)) if numbers else "No table")
    if order.empty or judged.empty or (shown := order.merge(judged.drop(columns="table"))).empty:
        return Page(title, "These runs cover none of the values that are checked.")
    parts = [title, grids(paper, shown), f"{tally(shown)} {power(shown)}".strip()]
    lacking = order.instance[~order.instance.isin(shown.instance)].unique()
    if len(lacking) and not fresh:
        parts.append(f"The record has no runs on {enumerated(lacking)}.")
    again = reread[reread.table.isin(numbers)]
    if len(again):
        parts.append(strong("Another interpretation,", f" which decides nothing. {reread_tally(paper, again)}"))
        parts.append(grids(paper, again.assign(reason="").replace({"verdict": {cells.MISSES: "misses"}})))
    return Page(*parts)


def grids(paper: Paper, judged: pd.DataFrame) -> str:
    """One grid for each of the paper's tables, and then the notes on its values."""
    parts = [_grid(paper, name, own) for name, own in judged.groupby("table", sort=False)]
    return stacked(*parts, *notes(judged))


def notes(judged: pd.DataFrame) -> list[str]:
    """Each remark once, with the values that it is about."""
    return [
        strong(f"{verdict.capitalize()}: {named(own)}.", f" {reason}")
        for (verdict, reason), own in judged[judged.reason != ""].groupby(["verdict", "reason"], sort=False)
    ]


def _grid(paper: Paper, name: str, judged: pd.DataFrame) -> str:
    """The columns are the measures. With a single measure, they are the algorithms or instances if those fit."""
    judged = judged.assign(title=[measure_name(paper, each) for each in judged.measure])
    what = "Each entry"
    across = "title"
    down = ["instance", "algorithm"]
    if judged.measure.nunique() == 1:
        what = f"For the {judged.title.iloc[0]}, each entry"
        across = next((each for each in reversed(down) if judged[each].nunique() <= _MOST_COLUMNS), across)
        down = [each for each in down if each != across]
    elif judged.measure.nunique() > _MOST_COLUMNS:
        pattern, shortened = _without_shared_words(list(judged.title))
        judged = judged.assign(title=shortened)
        what = f"The columns give the {pattern}. Each entry" if pattern != "…" else what
    entries: Entries = {}
    for value in judged.itertuples():
        row = entries.setdefault(tuple(getattr(value, each) for each in down), {})
        row[getattr(value, across)] = strong(value.verdict, _figures(value), _TINTS.get(value.verdict, DOUBTFUL))
    is_count = judged.kind == COUNT
    caption = f" {what} gives the verdict, then our figure / the paper's, then the difference and (its margin)."
    if is_count.all():
        caption = f" {what} gives the verdict, then our count, then the paper's."
    elif is_count.any():
        caption += " Our count of runs stands above the paper's."
    if judged.measure.isin(["best", "worst"])[judged.runs > judged.their_runs].any():
        caption += " Where we made more runs than the paper, our best or worst is that expected of its number of runs."
    labels = [each.capitalize() for each in down]
    return _pivoted(strong(f"{table_title(name)}.", caption), labels, entries, longest=60)


def _without_shared_words(titles: list[str]) -> tuple[str, list[str]]:
    """The words with which all titles begin and end, around "…", and what remains of each title."""
    words = [title.split() for title in titles]
    first: list[str] = []
    last: list[str] = []
    for end, shared in ((0, first), (-1, last)):
        while min(map(len, words)) > 1 and len({each[end] for each in words}) == 1:
            shared.append(words[0][end])
            for each in words:
                each.pop(end)
    return " ".join([*first, "…", *reversed(last)]), [" ".join(each) for each in words]


def _figures(value: Any) -> str:
    if value.kind == COUNT:
        return f"\n{our_count(value)}\n{number(value.published)} of {value.their_runs}"
    figures = f"\n{number(value.ours)}{_SLASH}{number(value.published)}"
    if not math.isfinite(value.difference) or not value.published:
        return figures
    difference = f"\n{value.difference:+z.2f}%"
    margin = f"\N{NO-BREAK SPACE}(±{value.margin:.2f})"
    if not math.isnan(value.recorded):  # the margin is then around our record
        return f"{figures}{difference}\nour record: {number(value.recorded)}{margin}"
    return figures + difference + ("" if value.verdict in (cells.KNOWN_MISS, cells.FITTED) else margin)


def _pivoted(caption: str, labels: list[str], entries: Entries, longest: int) -> str:
    """Folded away if it has more rows than the `longest`."""
    frame = pd.DataFrame(entries.values(), dtype=object).fillna("–")
    rows = [[*key, *row] for key, row in zip(entries, frame.to_numpy(), strict=True)]
    written = table([*labels, *frame], rows, len(labels))
    if len(rows) > longest:
        return fold(f"Show the table's {counted(len(rows), 'row')}", caption, written)
    return stacked(caption, written)


def printed(paper: Paper, name: str, runs: pd.DataFrame, fresh: bool) -> Page:
    """A table in full: each printed value, after our figure wherever the runs give one."""
    theirs = paper.printed[paper.printed.table == name].fillna({"printed": "?"})
    samples = cells.samples_of(runs)
    marks = {note: f"[{i}]" for i, note in enumerate(theirs.erratum.dropna().unique(), 1)}
    is_narrow = theirs.algorithm.nunique() * theirs.measure.nunique() <= _MOST_COLUMNS
    entries: Entries = {}
    for row in theirs.itertuples():
        text = f"{row.printed} {marks.get(row.erratum, '')}".rstrip()
        column = measure_name(paper, row.measure)
        ours = _our_figures(paper, row, samples)
        for i, instance in enumerate(paper.aliases.get(row.instance, [row.instance])):
            if i and instance not in ours:
                continue
            shown = strong(number(ours[instance]), f" / {text}") if instance in ours else text
            label = instance if i else row.instance
            if is_narrow:
                entries.setdefault((label,), {})[f"{row.algorithm}\n{column}"] = shown
            else:
                entries.setdefault((label, row.algorithm), {})[column] = shown
    labels = ["Instance"] if is_narrow else ["Instance", "Algorithm"]
    return Page(
        heading(fresh, f"{table_title(name)} in full"),
        _pivoted(_FULL_CAPTION, labels, entries, longest=12),
        bullets(f"{mark} {note}" for note, mark in marks.items()),
    )


def _our_figures(paper: Paper, row: Any, samples: Any) -> dict[str, float]:
    """By our name for the instance, where the runs give one."""
    found = {}
    for target in targets_of(paper, row):
        sample = sample_of(target, samples)
        is_defined = target.instance not in paper.sets or target.measure.statistic == "mean"
        if sample and is_defined and (sample.freedom or target.measure.statistic != "std"):
            ours = compare(target._replace(value=1), sample).ours
            if row.measure in measures.GAPS:
                ours = 100 * (ours / gap_base(paper, row.instance) - 1)
            if not math.isnan(ours):
                found[target.instance] = ours
    return found


def heading(fresh: bool, title: str) -> str:
    if fresh:
        return strong("FRESH RUNS", f" {title}", PINK)
    return strong("RECORDED RUNS", f" {title}", BLUE)
