"""Run what data/runs lacks of the full protocols, smallest instances first. Stop and restart it at will.

With --times, measure the series that the claims about time rest on. That takes a few minutes of a quiet machine.
"""

import argparse
import dataclasses
from pathlib import Path

from acolib import __version__
from acolib.formats import catalogue
from acolib.replication import Paper, bundled_papers, record
from acolib.replication.protocol import Series


def due(paper: Paper, redo_searched: bool) -> list[Series]:
    plan = paper.plan("full")
    runs = record.recorded(paper).runs
    lacking = record.lacking(plan, runs)
    if not redo_searched:
        return lacking
    not_current = record.lacking(plan, runs[runs.version == __version__])
    return [series for series in not_current if series.algorithm.local_search or series in lacking]


def record_runs(papers: list[Paper], options: argparse.Namespace) -> None:
    pieces = [
        (catalogue.entries()[series.instance.split()[0]].n, paper, series)
        for paper in papers
        for series in due(paper, options.redo_searched)
    ]
    for n, paper, series in sorted(pieces, key=lambda piece: piece[0]):
        if n > options.largest:
            break
        try:
            record.add(paper, series, workers=options.workers, store=options.store)
        except FileNotFoundError as error:
            print(f"left out: {error}")
        else:
            print(paper.key, series.instance, series.label, flush=True)


def record_times(papers: list[Paper]) -> None:
    for paper in papers:
        if paper.timed:
            record.measure_times(paper)
            times = record.recorded_times(paper)
            print(paper.key, f"{len(times)} timed runs, {times.cpu_seconds.sum():.0f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", help="by default all, and the arena")
    parser.add_argument("--times", action="store_true", help="measure the timed series afresh, and nothing else")
    parser.add_argument(
        "--redo-searched", action="store_true", help="also run the series with local search that an older version made"
    )
    parser.add_argument("--folder", type=Path, help="work on the files here, in place of those in data/runs")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--largest", type=int, default=10**9, help="leave out instances with more cities")
    parser.add_argument("--store", type=Path, help="keep each run here as it ends, to resume within a series")
    options = parser.parse_args()
    try:
        papers = [bundled_papers.paper(key) for key in options.papers or [*bundled_papers.shipped(), "arena"]]
    except ValueError as error:
        parser.error(str(error))
    if options.folder:
        papers = [dataclasses.replace(paper, record=options.folder) for paper in papers]
    if options.times:
        record_times(papers)
    else:
        record_runs(papers, options)


if __name__ == "__main__":
    main()
