"""A paper's tables with our figures beside the published ones, each as a `Page`."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from ..formats import catalogue
from . import cells
from .page import BAD, BLUE, DOUBTFUL, GOOD, PINK, Bullets, Fold, Page, Table, Text
from .protocol import Paper

_TINTS = {cells.AGREES: GOOD, cells.KNOWN_MISS: DOUBTFUL, cells.MISSES: BAD}
_MEASURES = {
    "mean": "mean length", "median": "median length", "best": "best length", "worst": "worst length",
    "sd": "standard deviation", "mean_gap": "mean gap (%)", "best_gap": "best gap (%)",
    "worst_gap": "worst gap (%)", "deviation": "above the best (%)", "optimal_runs": "optimal runs",
    "best_iteration": "iteration of the best", "seconds": "seconds", "ms_per_iteration": "ms per iteration",
}  # fmt: skip
COUNT = "improved_after_"
_LONG = 12  # rows, beyond which a table is folded away


def table(paper: Paper, numbers: list[str], runs: pd.DataFrame, fresh: bool) -> Page:
    """The judged cells of some tables, or of all. A cell that two tables print shows once."""
    numbers = numbers or list(paper.judged)
    for number in numbers:
        _printed_cells(paper, number)
        if number not in paper.judged:
            raise ValueError(f"no cell of Table {number} is judged; printed({number!r}) shows the table")
    wanted = cells.published(paper.key).dropna(subset="value")
    keys = dict.fromkeys(
        (instance, cell.algorithm, "mean" if cell.measure == "mean_gap" else cell.measure)
        for cell in wanted[wanted.table.isin(numbers)].itertuples()
        if cell.measure in paper.judged[cell.table]
        for instance in paper.aliases.get(cell.instance, (cell.instance,))
    )
    judged = cells.cells(paper, runs)
    order = pd.DataFrame(list(keys), columns=["instance", "algorithm", "measure"])
    shown = order.merge(judged)
    title = heading(fresh, f"Table{'s' * (len(numbers) > 1)} {', '.join(numbers)}")
    if shown.empty:
        return Page(title, "These runs cover none of the judged cells.")
    kinds = shown.measure.where(~shown.measure.str.startswith(COUNT), COUNT)
    lacking = [name for name in order.instance.unique() if name not in set(shown.instance)]
    return Page(
        title,
        *(_grid(part) for _, part in shown.groupby(kinds, sort=False)),
        f"{tally(shown)} " + (f"Not recorded: {', '.join(lacking)}." if lacking and not fresh else ""),
        *(Text("Known miss.", f" {reason}") for reason in shown.reason.unique() if reason),
    )


def _grid(judged: pd.DataFrame) -> Page:
    counts = judged.measure.iloc[0].startswith(COUNT)
    across = judged.measure.map(measure_name) if counts else judged.algorithm
    columns = list(across.unique())
    between = "\n" if len(columns) > 2 else "   "

    def shown(cell: Any) -> Text:
        pair = f"{_number(cell.ours)} / {_number(cell.published)}"
        difference = "" if counts else f"{between}{_difference(cell)}"
        return Text(cell.verdict, f"{between}{pair}{difference}", _TINTS[cell.verdict])

    found = {(c.instance, column): shown(c) for c, column in zip(judged.itertuples(), across, strict=True)}
    rows = [[name, *(found.get((name, c), "–") for c in columns)] for name in judged.instance.unique()]
    caption = (
        "Runs that still improved once this share of the ants agreed: ours / the paper's, of as many runs."
        if counts
        else f"{measure_name(judged.measure.iloc[0]).capitalize()}: ours / the paper's, then the difference and "
        "(the margin)."
    )
    return Page(caption, folded(Table(["Instance", *columns], rows), f"{len(rows)} instances", 40))


def tally(judged: pd.DataFrame) -> str:
    count = judged.verdict.value_counts()
    others = {"known misses": count.get(cells.KNOWN_MISS), "unexplained misses": count.get(cells.MISSES)}
    rest = "".join(f"; {name}: {number}" for name, number in others.items() if number)
    return f"{count.get(cells.AGREES, 0)} of {len(judged)} cells agree{rest}."


def listed(judged: pd.DataFrame) -> Table:
    """Judged cells, one a row."""
    rows = [
        [
            cell.instance, cell.algorithm, cell.measure.replace(COUNT, "late gain, ").replace("_", " "),
            Text(cell.verdict, "", _TINTS[cell.verdict]), _number(cell.ours), _number(cell.published),
            f"{cell.difference:+z.2f}%", f"{cell.margin:.2f}%",
        ]
        for cell in judged.itertuples()
    ]  # fmt: skip
    return Table(["Instance", "Algorithm", "Measure", "Verdict", "Ours", "Paper", "Diff.", "Margin"], rows, 4)


def printed(paper: Paper, number: str, runs: pd.DataFrame) -> Page:
    """A table in full: each printed cell, after our figure wherever the record gives one."""
    theirs, samples = _printed_cells(paper, number), dict(iter(runs.groupby(["instance", "algorithm"])))
    errata = {text: i + 1 for i, text in enumerate(theirs.erratum.dropna().unique())}
    found: dict[tuple[str, str, str], str | Text] = {}
    for cell in theirs.fillna({"printed": "?"}).itertuples():
        shown = cell.printed + (f" [{errata[cell.erratum]}]" if cell.erratum in errata else "")
        for i, instance in enumerate(paper.aliases.get(cell.instance, (cell.instance,))):
            sample = samples.get((instance, cell.algorithm))
            ours = math.nan if sample is None else _our_figure(paper, cell, sample, theirs)
            if not (i and sample is None):
                key = instance if i else cell.instance, cell.algorithm, cell.measure
                found[key] = shown if math.isnan(ours) else Text(_number(ours), f" / {shown}")
    instances, algorithms, measures = (list(dict.fromkeys(part)) for part in zip(*found, strict=True))
    if len(algorithms) * len(measures) <= 10:
        columns = [(algorithm, measure) for algorithm in algorithms for measure in measures]
        head = ["Instance", *(f"{algorithm}\n{measure_name(measure)}" for algorithm, measure in columns)]
        whole = Table(head, [[name, *(found.get((name, *c), "–") for c in columns)] for name in instances])
    else:
        pairs = sorted(dict.fromkeys(key[:2] for key in found), key=lambda pair: instances.index(pair[0]))
        rows = [[*pair, *(found.get((*pair, measure), "–") for measure in measures)] for pair in pairs]
        whole = Table(["Instance", "Algorithm", *(measure_name(m).capitalize() for m in measures)], rows, 2)
    caption = "Ours, in bold / as printed. A lone figure is the paper's: it is quoted, or not recorded."
    if {"seconds", "ms_per_iteration"} & set(measures):
        caption += " Our times are CPU time, on other hardware and with other code."
    notes = Bullets([f"[{mark}] {text}" for text, mark in errata.items()]) if errata else ""
    body = Page(caption, whole, notes)
    return Page(
        heading(False, f"Table {number} in full"),
        Fold(f"Show its {len(whole.rows)} rows", body) if len(whole.rows) > _LONG else body,
    )


def _printed_cells(paper: Paper, number: str) -> pd.DataFrame:
    every = cells.published(paper.key)
    if number not in set(every.table):
        raise ValueError(f"{paper.key} has no Table {number}; it has {', '.join(every.table.unique())}")
    return every[every.table == number]


def _our_figure(paper: Paper, cell: Any, sample: pd.DataFrame, theirs: pd.DataFrame) -> float:
    """NaN where the runs cannot give it."""
    measure, their_runs = cell.measure, paper.their_runs(cell.instance)
    as_many = sample.length.head(their_runs)  # extremes and counts grow with the number of runs
    lengths = {
        "mean": sample.length.mean(), "median": sample.length.median(), "sd": sample.length.std(),
        "best": as_many.min(), "worst": as_many.max(),
    }  # fmt: skip
    if measure in lengths:
        return float(lengths[measure])
    if measure.endswith("_gap"):
        optimum = catalogue.entries()[cell.instance].best_known
        return float(100 * (lengths[measure.removesuffix("_gap")] / optimum - 1))
    if measure.startswith(COUNT):
        return float(their_runs * sample[measure].mean())
    if measure == "deviation":
        others = theirs.query("instance == @cell.instance and algorithm != @cell.algorithm")
        return float(100 * (as_many.min() / min(as_many.min(), *others.value[others.measure == "best"]) - 1))
    if measure == "optimal_runs":
        known = paper.problem(cell.instance).best_known
        return float((as_many < known + 0.01).sum()) if known else math.nan
    if measure == "best_iteration":  # a median where it is judged, as in `cells`
        return float(sample.best_iteration.agg("median" if cell.table in paper.judged else "mean"))
    if measure == "ms_per_iteration":
        iterations = sample.budget.str.extract(r"iterations=(\d+)")[0].astype(float)
        return float(1000 * (sample.cpu_seconds / iterations).mean())
    return float(sample.cpu_seconds.mean()) if measure == "seconds" else math.nan


def errata(paper: Paper) -> Page:
    """Cells that share a note share a line."""
    noted = cells.published(paper.key).dropna(subset="erratum")
    items = []
    for note, own in noted.groupby("erratum", sort=False):
        where = [f"Table {', '.join(own.table.unique())}", ", ".join(own.instance.unique())]
        if own.algorithm.nunique() == 1:
            where.append(own.algorithm.iloc[0])
        where.append(measure_name(own.measure.iloc[0]) if len(own) == 1 else f"{len(own)} cells")
        items.append(f"{'; '.join(where)}: {note}")
    summary = f"Errata: notes on {len(noted)} cells, of the paper or of our machine-read copy"
    return Page(Fold(summary, Page(Bullets(items)))) if items else Page()


def heading(fresh: bool, title: str) -> Text:
    return Text("FRESH RUNS", f" {title}", PINK) if fresh else Text("RECORDED RUNS", f" {title}", BLUE)


def folded(rows: Table, summary: str, longest: int = _LONG) -> Table | Fold:
    return Fold(summary, Page(rows)) if len(rows.rows) > longest else rows


def measure_name(name: str) -> str:
    return f"{name.removeprefix(COUNT)}%" if name.startswith(COUNT) else _MEASURES[name]


def _difference(cell: Any) -> str:
    digits = 2 if cell.margin < 10 else 0
    return f"{cell.difference:+z.{digits}f}% (±{cell.margin:.{digits}f})"


def _number(value: float) -> str:
    digits = 0 if abs(value) >= 10_000 or value == round(value) else 1 if abs(value) >= 1000 else 2
    return f"{value:.{digits}f}"
