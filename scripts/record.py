"""Run what data/runs lacks of the full protocols, smallest instances first. Stop and restart it at will."""

import argparse
from pathlib import Path

from acolib.formats import catalogue
from acolib.replication import runs
from acolib.replication.protocol import PAPERS, paper


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=[*PAPERS, "arena"])
    parser.add_argument("--folder", type=Path, default=runs.RECORD)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--largest", type=int, default=10**9, help="leave out instances with more cities")
    parser.add_argument("--store", type=Path, help="keep each run here as it ends, to resume within a series")
    options = parser.parse_args()

    pieces = [
        (catalogue.entries()[series.instance.split()[0]].n, chosen, series)
        for chosen in map(paper, options.papers)
        for series in runs.unrecorded(chosen, options.folder)
    ]
    for n, chosen, series in sorted(pieces, key=lambda piece: piece[0]):
        if n > options.largest:
            break
        try:
            problem = chosen.problem(series.instance)
        except FileNotFoundError as error:
            print(f"left out: {error}")
            continue
        made = runs.run(problem, [series], "full", workers=options.workers, store=options.store, progress=False)
        runs.add_to_record(chosen, made, options.folder)
        print(chosen.key, series.instance, series.label, f"{made.runs.cpu_seconds.sum():.0f} s", flush=True)


if __name__ == "__main__":
    main()
