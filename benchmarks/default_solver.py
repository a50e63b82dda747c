"""The gaps of `solve(problem)` on TSPLIB's SOP and ATSP instances, as a Markdown table.

    python benchmarks/default_solver.py [--tuning] [--seed N]

Every third instance of each kind, in sorted order, is for choosing settings, and so is prob.100.
Only the others measure them. FocusedACO, which solves the ATSP instances, was also tried on most of the others while
it was developed.
"""

import argparse
import statistics
from functools import partial

from common import gap, timed, use_one_core

import acolib
from acolib.formats import catalogue


def instances(kind: str, tuning: bool) -> list[str]:
    names = sorted(name for name, entry in catalogue.entries().items() if entry.kind == kind)
    return [name for place, name in enumerate(names) if (place % 3 == 0 or name == "prob.100") == tuning]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="run the tuning third instead of the rest")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    use_one_core()
    for name in ("br17", "ESC07"):  # loads the kernels
        acolib.solve(name, iterations=1)
    print("| Instance | Cities | Gap (%) | CPU seconds |\n|---|--:|--:|--:|")
    for kind in ("SOP", "ATSP"):
        gaps, times = [], []
        for name in instances(kind, options.tuning):
            result, seconds = timed(partial(acolib.solve, acolib.load(name), seed=options.seed))
            gaps.append(gap(name, result.length))
            times.append(seconds)
            print(f"| {name} | {result.problem.n} | {gaps[-1]:.2f} | {seconds:.1f} |", flush=True)
        print(f"| **Mean of {len(gaps)} {kind}** | | {statistics.mean(gaps):.2f} | {statistics.mean(times):.1f} |")


if __name__ == "__main__":
    main()
