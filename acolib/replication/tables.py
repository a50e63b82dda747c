"""A paper's tables with our figures beside the published ones, each as a `Page`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from . import cells, measures
from .page import BAD, BLUE, DOUBTFUL, GOOD, GREY, PINK, Bullets, Fold, Page, Table, Text
from .protocol import Paper, judged_measures

_TINTS = {cells.AGREES: GOOD, cells.FITTED: GREY, cells.MISSES: BAD}  # the others are doubtful
_LONG = 12  # rows, beyond which a table is folded away


def judged_tables(paper: Paper, numbers: Iterable[str | int]) -> list[str]:
    """Those asked for, or else all."""
    judged, chosen = judged_measures(paper), [str(number) for number in numbers]
    for number in chosen:
        _printed_cells(paper, number)
        if number not in judged:
            raise ValueError(f"no cell of Table {number} is judged; printed({number!r}) shows the table")
    return chosen or list(judged)


def table(paper: Paper, numbers: list[str], judged: pd.DataFrame, reread: pd.DataFrame | None, fresh: bool) -> Page:
    """The judged cells of some tables. A cell that two tables print shows once."""
    keys = [(*each.series, each.name, each.value) for each in cells.targets(paper) if each.table in numbers]
    order = pd.DataFrame(list(dict.fromkeys(keys)), columns=["instance", "algorithm", "measure", "published"])
    title = heading(fresh, f"Table{'s' * (len(numbers) > 1)} {', '.join(numbers)}")
    if order.empty or judged.empty or (shown := order.merge(judged)).empty:
        return Page(title, "These runs cover none of the judged cells.")
    lacking = [name for name in order.instance.unique() if name not in set(shown.instance)]
    parts = [
        _grids(paper, shown),
        Page(tally(shown) + (f" Not recorded: {', '.join(lacking)}." if lacking and not fresh else "")),
        reasons(shown),
    ]
    if reread is not None and len(again := reread[reread.table.isin(numbers)]):
        parts.append(Page(Text("A second reading,", f" which decides nothing. {reread_tally(paper, again)}")))
        parts.append(_grids(paper, again.replace({"verdict": {cells.MISSES: "misses"}})))
    return Page(title, *parts)


def _grids(paper: Paper, judged: pd.DataFrame) -> Page:
    """A grid per measure, but one for all of an algorithm's counts."""
    groups = judged.measure.where(judged.kind != cells.COUNT, judged.algorithm)
    return Page(*(_grid(paper, part) for _, part in judged.groupby([judged.kind, groups], sort=False)))


def _grid(paper: Paper, judged: pd.DataFrame) -> Page:
    first = judged.iloc[0]
    counts = first.kind == cells.COUNT
    across = [measure_name(paper, name) for name in judged.measure] if counts else list(judged.algorithm)
    columns = list(dict.fromkeys(across))
    between = "\n" if len(columns) > 2 else "   "

    def shown(cell: Any) -> Text:
        # Between counts, a stroke would read as "out of".
        pair = "\N{NO-BREAK SPACE}".join([_number(cell.ours), "vs" if counts else "/", _number(cell.published)])
        difference = "" if counts else f"{between}{_difference(cell)}"
        return Text(cell.verdict, f"{between}{pair}{difference}", _TINTS.get(cell.verdict, DOUBTFUL))

    found = {(c.instance, column): shown(c) for c, column in zip(judged.itertuples(), across, strict=True)}
    rows = [[name, *(found.get((name, c), "–") for c in columns)] for name in judged.instance.unique()]
    caption = (
        f"Numbers of runs of {first.algorithm}: ours vs the paper's, each out of as many."
        if counts
        else f"{_capital(measure_name(paper, first.measure))}: ours / the paper's, the difference and (the margin)."
    )
    return Page(caption, folded(Table(["Instance", *columns], rows), f"{len(rows)} instances", 40))


def tally(judged: pd.DataFrame, briefly: bool = False) -> str:
    """Lengths are counted apart: other cells have wide margins, and often repeat one another."""
    lengths, others = judged[judged.kind == cells.LENGTH], judged[judged.kind != cells.LENGTH]
    sentences = []
    if len(lengths):
        sentences.append(f"{_agreeing(lengths, 'lengths')}.")
    tested = lengths.telling[lengths.verdict == cells.AGREES].dropna()
    if len(tested) and not briefly:
        sentences.append(
            f"Of the variants' agreeing lengths, {sum(tested)} of {len(tested)} tell variant and parent apart."
        )
    if len(others):
        width = "" if briefly else f", within margins of up to {others.margin.max():.0f}%"
        sentences.append(f"{_agreeing(others, 'other cells', width)}.")
    return " ".join(sentences) or "No cell is judged."


def _agreeing(judged: pd.DataFrame, what: str, how: str = "") -> str:
    count = judged.verdict.value_counts()
    fitted = count.get(cells.FITTED, 0)
    apart = {
        "known misses": count.get(cells.KNOWN_MISS),
        "borderline": count.get(cells.BORDERLINE),
        "unexplained misses": count.get(cells.MISSES),
        "fitted, and not counted": fitted,
    }
    rest = "; ".join(f"{name}: {number}" for name, number in apart.items() if number)
    return f"{count.get(cells.AGREES, 0)} of {len(judged) - fitted} {what} agree{how}" + (f" ({rest})" if rest else "")


def reread_tally(paper: Paper, reread: pd.DataFrame) -> str:
    return " ".join(
        f"With Table {number} read as the {measure_name(paper, own.measure.iloc[0])}, "
        f"{(own.verdict == cells.AGREES).sum()} of its {len(own)} cells agree."
        for number, own in reread.groupby("table", sort=False)
    )


def reasons(judged: pd.DataFrame) -> Page:
    """Why cells are set apart, and what fresh runs of them were held to."""
    apart = judged[~judged.verdict.isin([cells.AGREES, cells.MISSES])]
    notes = []
    for (verdict, reason), own in apart.groupby(["verdict", "reason"], sort=False):
        held = ", held to our recorded runs instead" if own.recorded.notna().any() else ""
        notes.append(Text(f"{verdict.capitalize()}{held}.", f" {reason}"))
    return Page(*notes)


def listed(judged: pd.DataFrame) -> Table:
    """Judged cells, one a row."""
    held = judged.recorded.notna().any()
    head = ["Instance", "Algorithm", "Measure", "Verdict", "Runs", "Ours", "Paper", "Diff.", "Margin"]
    rows = []
    for cell in judged.itertuples():
        verdict = Text(cell.verdict, "", _TINTS.get(cell.verdict, DOUBTFUL))
        row = [cell.instance, cell.algorithm, cell.measure.replace("_", " "), verdict, str(cell.runs)]
        row += [_number(cell.ours), _number(cell.published), f"{cell.difference:+z.2f}%", f"{cell.margin:.2f}%"]
        rows.append(row + ["" if math.isnan(cell.recorded) else _number(cell.recorded)] * int(held))
    return Table(head + ["Held to record"] * int(held), rows, 4)


def printed(paper: Paper, number: str, runs: pd.DataFrame, fresh: bool) -> Page:
    """A table in full: each printed cell, after our figure wherever the runs give one."""
    theirs, samples = _printed_cells(paper, number), cells.samples_of(runs)
    errata = {text: i + 1 for i, text in enumerate(theirs.erratum.dropna().unique())}
    found: dict[tuple[str, str, str], str | Text] = {}
    for cell in theirs.fillna({"printed": "?"}).itertuples():
        shown = cell.printed + (f" [{errata[cell.erratum]}]" if cell.erratum in errata else "")
        for i, instance in enumerate(paper.aliases.get(cell.instance, (cell.instance,))):
            sample = samples.get((instance, cell.algorithm))
            ours = math.nan if sample is None else _our_figure(paper, cell, sample)
            if not (i and sample is None):
                key = instance if i else cell.instance, cell.algorithm, cell.measure
                found[key] = shown if math.isnan(ours) else Text(_number(ours), f" / {shown}")
    instances, algorithms, names = (list(dict.fromkeys(part)) for part in zip(*found, strict=True))
    if len(algorithms) * len(names) <= 10:
        columns = [(algorithm, name) for algorithm in algorithms for name in names]
        head = ["Instance", *(f"{algorithm}\n{measure_name(paper, name)}" for algorithm, name in columns)]
        whole = Table(head, [[name, *(found.get((name, *c), "–") for c in columns)] for name in instances])
    else:
        pairs = sorted(dict.fromkeys(key[:2] for key in found), key=lambda pair: instances.index(pair[0]))
        rows = [[*pair, *(found.get((*pair, name), "–") for name in names)] for pair in pairs]
        whole = Table(["Instance", "Algorithm", *(_capital(measure_name(paper, name)) for name in names)], rows, 2)
    caption = (
        "Ours, in bold / as printed. A lone figure is the paper's: it is quoted, or not recorded. "
        "Any time of ours is CPU time, on other hardware and with other code."
    )
    notes = Bullets([f"[{mark}] {text}" for text, mark in errata.items()]) if errata else ""
    body = Page(caption, whole, notes)
    return Page(
        heading(fresh, f"Table {number} in full"),
        Fold(f"Show its {len(whole.rows)} rows", body) if len(whole.rows) > _LONG else body,
    )


def _printed_cells(paper: Paper, number: str) -> pd.DataFrame:
    every = paper.printed
    if number not in set(every.table):
        raise ValueError(f"{paper.key} has no Table {number}; it has {', '.join(every.table.unique()) or 'none'}")
    return every[every.table == number]


def _our_figure(paper: Paper, cell: Any, sample: pd.DataFrame) -> float:
    """NaN where the runs cannot give it."""
    measure = cells.measure_of(paper, cell.measure)
    if measure is None or len(sample) < 2:
        return math.nan
    their_runs = cells.their_runs(paper, cell.instance, cell.algorithm)
    ours = measures.estimate(measure.statistic, measures.values_of(measure, sample), their_runs)
    return 100 * (ours / cells.best_known(paper, cell.instance) - 1) if cell.measure in measures.GAPS else ours


def errata(paper: Paper) -> Page:
    """Cells that share a note share a line."""
    noted = paper.printed.dropna(subset="erratum")
    items = []
    for note, own in noted.groupby("erratum", sort=False):
        where = [f"Table {', '.join(own.table.unique())}", ", ".join(own.instance.unique())]
        if own.algorithm.nunique() == 1:
            where.append(own.algorithm.iloc[0])
        where.append(measure_name(paper, own.measure.iloc[0]) if len(own) == 1 else f"{len(own)} cells")
        items.append(f"{'; '.join(where)}: {note}")
    summary = f"Errata: notes on {len(noted)} of the published cells"
    return Page(Fold(summary, Page(Bullets(items)))) if items else Page()


def heading(fresh: bool, title: str) -> Text:
    return Text("FRESH RUNS", f" {title}", PINK) if fresh else Text("RECORDED RUNS", f" {title}", BLUE)


def folded(rows: Table, summary: str, longest: int = _LONG) -> Table | Fold:
    return Fold(summary, Page(rows)) if len(rows.rows) > longest else rows


def measure_name(paper: Paper, name: str) -> str:
    measure = cells.measure_of(paper, name)
    if name in measures.GAPS:
        return f"{measures.GAPS[name]} gap (%)"
    return measure.title if measure else name.replace("_", " ")


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _difference(cell: Any) -> str:
    digits = 2 if cell.margin < 10 else 0
    around = "" if math.isnan(cell.recorded) else f" of our recorded {_number(cell.recorded)}"
    return f"{cell.difference:+z.{digits}f}%\N{NO-BREAK SPACE}(±{cell.margin:.{digits}f}{around})"


def _number(value: float) -> str:
    digits = 0 if abs(value) >= 10_000 or value == round(value) else 1 if abs(value) >= 1000 else 2
    return f"{value:.{digits}f}"
