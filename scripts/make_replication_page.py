"""Rewrite the generated parts of docs/replication.md and README.md from data/runs."""

import re
from pathlib import Path

import pandas as pd

from acolib.experiments.statistics import friedman
from acolib.formats import catalogue
from acolib.replication import cells, claims, runs, tables, views
from acolib.replication.page import Bullets, Fold, Page, Table, Text
from acolib.replication.protocol import PAPERS, Paper, paper

ROOT = Path(__file__).resolve().parent.parent


def summary() -> Page:
    rows, seconds, lacking = [], 0.0, []
    for key in (*PAPERS, "arena"):
        chosen = paper(key)
        recorded, missing = runs.recorded(chosen).runs, runs.unrecorded(chosen)
        seconds += recorded.cpu_seconds.sum()
        if missing:
            instances = list(dict.fromkeys(series.instance for series in missing))
            where = ", ".join(instances) if len(instances) <= 4 else f"{len(instances)} instances"
            lacking.append(f"{sum(series.runs for series in missing):,} runs of {key} ({where})")
        if key in PAPERS:
            rows.append([chosen.title, _agreement(chosen, recorded), views.claims_tally(chosen, recorded)])
    state = f"Not yet recorded: {'; '.join(lacking)}." if lacking else "Every protocol is recorded in full."
    return Page(
        Table(["Paper", "Published cells that agree", "Claims"], rows, 3),
        f"The recorded runs, with the arena's, took {views.duration(seconds)} of CPU time. {state}",
    )


def _agreement(chosen: Paper, recorded: pd.DataFrame) -> str:
    judged = cells.cells(chosen, recorded)
    return tables.tally(judged).replace(" cells agree", "").rstrip(".") if len(judged) else "no runs yet"


def section(chosen: Paper) -> Page:
    recorded = runs.recorded(chosen).runs
    judged = cells.cells(chosen, recorded)
    known, unexplained = (judged[judged.verdict == verdict] for verdict in (cells.KNOWN_MISS, cells.MISSES))
    versions = f" Made by acolib {', '.join(sorted(set(recorded.version)))}." if len(recorded) else ""
    return Page(
        Text("Record.", f" {views.extent(chosen, recorded)}{versions} {views.missing(chosen)}"),
        Text("Agreement.", f" {tables.tally(judged) if len(judged) else 'No judged cell is recorded yet.'}"),
        Page(Text("Unexplained misses"), tables.listed(unexplained)) if len(unexplained) else "",
        views.known_misses(chosen),
        Fold("The known misses, cell by cell", Page(tables.listed(known))) if len(known) else "",
        Text("Claims"),
        views.provisional(chosen),
        views.answers(chosen.claims, recorded),
        Text("Controls"),
        views.answers(chosen.controls, recorded),
        Text("Our readings"),
        Bullets(chosen.readings),
        tables.errata(chosen),
    )


def arena() -> Page:
    chosen = paper("arena")
    recorded = runs.recorded(chosen).runs
    parts = [Page(Text("Record.", f" {views.extent(chosen, recorded)} {views.missing(chosen)}"))]
    for experiment in dict.fromkeys(series.experiment for series in chosen.series):
        own = [series for series in chosen.series if series.experiment == experiment]
        labels = list(dict.fromkeys(series.label for series in own))
        means = recorded.groupby(["instance", "algorithm"]).length.mean().unstack()
        title = f"{experiment.capitalize()}, {own[0].limits['tours']:,} tours a run."
        parts.append(_ranking(title, means.reindex(columns=labels).dropna()))
    return Page(*parts)


def _ranking(title: str, means: pd.DataFrame) -> Page:
    """`means` has a row for each instance that every algorithm has finished."""
    if len(means) < 2:
        return Page(Text(title, " A ranking needs two or more recorded instances."))
    optima = [catalogue.entries()[instance].best_known for instance in means.index]
    gaps, test = 100 * (means.div(optima, axis=0).mean() - 1), friedman(means)
    rows = [[label, f"{rank:.1f}", f"{gaps[label]:.2f}"] for label, rank in test.ranks.items()]
    return Page(
        Text(
            title,
            f" On {len(means)} instances, Friedman's test gives {claims.shown_p(test.p)}. Mean ranks less than "
            f"{test.critical_difference:.1f} apart cannot be told apart (Nemenyi's test at 5%).",
        ),
        Table(["Algorithm", "Mean rank", "Mean gap (%)"], rows),
    )


def filled(text: str, parts: dict[str, Page]) -> str:
    """Replace what stands between <!-- name --> and <!-- /name -->, wherever both are."""
    for name, page in parts.items():
        if between := re.search(f"<!-- {name} -->(.*?)<!-- /{name} -->", text, re.DOTALL):
            text = f"{text[: between.start(1)]}\n\n{page.markdown()}\n\n{text[between.end(1) :]}"
    return text


def current() -> dict[Path, str]:
    """What each file should hold."""
    parts = {"replication": summary(), **{key: section(paper(key)) for key in PAPERS}, "arena": arena()}
    paths = ROOT / "docs" / "replication.md", ROOT / "README.md"
    return {path: filled(path.read_text(encoding="utf-8"), parts) for path in paths}


if __name__ == "__main__":
    for path, text in current().items():
        if text != path.read_text(encoding="utf-8"):
            path.write_text(text, encoding="utf-8", newline="\n")
            print(f"Rewrote {path.relative_to(ROOT)}")
