"""acolib beside Stützle's ACOTSP, or beside a plain Numba loop: taking turns, on one core, at equal settings.

    python benchmarks/speed.py [--acotsp PATH_TO_BINARY] [--seeds N]

Each side's time includes its set-up, but not compilation or starting Python.
"""

import argparse
import re
import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import plain
from common import gap, plain_file, run_program, timed, use_one_core

import acolib
from acolib.algorithms import ACS, AS, MMAS

ITERATIONS = {"kroA100": 1000, "lin318": 1000, "pr1002": 400}  # of 50 ants; ACS gets as many tours
CASES = {
    "AS, every city": AS(ants=50, rho=0.05),
    "AS, 20 candidates": AS(ants=50, rho=0.05, candidates=20),
    "MMAS, 20 candidates": MMAS(ants=50, candidates=20),
    "ACS, 20 candidates": ACS(candidates=20),
}
SEARCHING = {
    case: MMAS(ants=25, rho=0.2, candidates=20, local_search="3-opt", warm_search=warm)
    for case, warm in (("3-opt", False), ("3-opt, warm_search", True))
}
GAPS = {"kroA100": 0.0, "lin318": 0.5, "pr1002": 1.0}  # percent
PATIENCE = 15  # seconds; a run that has not reached its gap by then counts as endless


class ACOTSP:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary.resolve(), folder

    def run(self, instance: str, algorithm: acolib.Algorithm, seed: int, *limits: object) -> tuple[float, float]:
        """The best length and the CPU seconds. ACOTSP stops when it has used up both its tours and its time."""
        flags = {
            "-i": plain_file(instance, self.folder),
            "-r": 1,
            "--seed": seed,
            "-m": algorithm.ants,
            "-a": 1,
            "-b": 2,
            "-e": algorithm.rho,
            "-q": getattr(algorithm, "q0", 0),
            "-l": 3 if algorithm.local_search else 0,
            "-g": algorithm.candidates or acolib.load(instance).n - 1,
        }
        command = [self.binary, f"--{type(algorithm).__name__.lower()}", "--quiet", *sum(flags.items(), ()), *limits]
        output, seconds = run_program(command, self.folder)
        return float(re.findall(r"try 0, Best (\d+)", output)[-1]), seconds


def run_plain(instance: str, algorithm: acolib.Algorithm, seed: int, tours: int) -> tuple[float, float]:
    costs, ants = np.array(acolib.load(instance).costs), algorithm.ants or 0
    nearest = costs.argsort()[:, 1 : algorithm.candidates + 1] if algorithm.candidates else np.indices(costs.shape)[1]
    arguments = costs, np.ascontiguousarray(nearest), type(algorithm).__name__, ants, algorithm.rho
    plain.run(*arguments, 1, seed)
    return timed(lambda: plain.run(*arguments, tours // ants, seed))


def run_ours(instance: str, algorithm: acolib.Algorithm, seed: int, **limits: float) -> tuple[float, float]:
    return timed(lambda: acolib.solve(instance, algorithm, seed=seed, **limits).length)


def throughput(peer: ACOTSP | None, seeds: range) -> pd.DataFrame:
    rows = []
    for case, algorithm in CASES.items():
        for instance in list(ITERATIONS)[: 3 if algorithm.candidates else 2]:
            tours, turns = 50 * ITERATIONS[instance], []
            run_ours(instance, algorithm, 0, iterations=1)
            for seed in seeds:
                if peer:
                    theirs = peer.run(instance, algorithm, seed, "-s", tours, "-t", 1e-4)
                else:
                    theirs = run_plain(instance, algorithm, seed, tours)
                turns.append([*theirs, *run_ours(instance, algorithm, seed, tours=tours)])
            (their_length, _, our_length, _), (_, their_time, _, our_time) = (np.mean(turns, 0), np.median(turns, 0))
            rows.append(
                {
                    "case": case,
                    "instance": instance,
                    "peer tours/s": round(tours / their_time),
                    "acolib tours/s": round(tours / our_time),
                    "ratio": their_time / our_time,
                    "peer gap %": gap(instance, their_length),
                    "acolib gap %": gap(instance, our_length),
                }
            )
    return pd.DataFrame(rows)


def time_to_gap(peer: ACOTSP, seeds: range) -> pd.DataFrame:
    rows = []
    for instance, wanted in GAPS.items():
        target, turns = int(acolib.load(instance).best_known * (1 + wanted / 100)), []
        run_ours(instance, SEARCHING["3-opt"], 0, iterations=1)
        for seed in seeds:
            theirs = peer.run(instance, SEARCHING["3-opt"], seed, "-o", target, "-s", 1, "-t", PATIENCE)
            ours = [run_ours(instance, each, seed, target=target, seconds=PATIENCE) for each in SEARCHING.values()]
            turns.append([seconds if length <= target else np.inf for length, seconds in (theirs, *ours)])
        their_time, *our_times = np.median(turns, axis=0)
        for case, our_time in zip(SEARCHING, our_times, strict=True):
            times = {"peer ms": 1000 * their_time, "acolib ms": 1000 * our_time, "ratio": their_time / our_time}
            rows.append({"case": case, "instance": instance, "gap %": wanted, **times})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--acotsp", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="per case; the time to a gap takes three times as many")
    options = parser.parse_args()
    use_one_core()
    with tempfile.TemporaryDirectory() as folder:
        peer = ACOTSP(options.acotsp, Path(folder)) if options.acotsp else None
        print("The peer is", "ACOTSP." if peer else "a plain Numba loop.")
        tables = [throughput(peer, range(1, options.seeds + 1))]
        if peer:
            tables.append(time_to_gap(peer, range(1, 3 * options.seeds + 1)))
    for table in tables:
        print("", table.to_markdown(index=False, floatfmt=".1f"), sep="\n")
    means = pd.concat(tables).groupby("case", sort=False).ratio.agg(statistics.geometric_mean)
    print("", means.rename("geometric mean").to_markdown(floatfmt=".1f"), sep="\n")


if __name__ == "__main__":
    main()
