"""The default solver beside LKH on generated families of problems, as Markdown tables.

    pip install elkai
    python benchmarks/families.py [--half {1,2}] [--seed N] [--results FILE]

Each case is added to the results file as it ends, so the command can be stopped and started again. The tables show all
the cases of that seed in the file. Seed 1 was used for tuning, so report another one.
"""

import argparse
import json
import math
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import run_program, use_one_core
from generated import MATRICES, PATHS, POINTS, generate
from lkh import run_lkh, tsplib_text

import acolib
from acolib import Problem

SIZES = (100, 500, 1000)
LARGE = [("towns", 2000), ("one-way roads", 2000), *((family, 20_000) for family in POINTS)]
CASES = [(family, n) for n in SIZES for family in [*MATRICES, *PATHS]] + LARGE
LKH_SECONDS = 30  # for its search, which would take many minutes on the large cases and on those with many ties
CLOSE = 1.005


def reference(family: str, problem: Problem) -> tuple[float, float]:
    """LKH's length and CPU seconds."""
    if family == "address points":  # the same tour in a simpler form, whose time says nothing
        return run_lkh(Problem(name=family, metric="EUC_2D", points=np.unique(problem.points, axis=0)))[0], math.nan
    if family in POINTS:  # LKH's usual preparation takes quadratic time
        return run_lkh(problem, TIME_LIMIT=LKH_SECONDS, CANDIDATE_SET_TYPE="POPMUSIC", INITIAL_PERIOD=100)
    return run_lkh(problem, TIME_LIMIT=LKH_SECONDS)


def run_command(problem: Problem, seed: int) -> tuple[float, float]:
    """The length and the CPU seconds of `acolib solve`, with its start-up and the reading of a file."""
    flags = [] if problem.closed else ["--open"]
    for flag, city in (("--start", problem.start), ("--end", problem.end)):
        flags += [] if city is None else [flag, f"stop{city}"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "costs.csv" if problem.points is None else "points.tsp")
        if problem.points is None:
            flags += ["--kind", "matrix"]  # some costs are 0
            names = [f"stop{city}" for city in range(problem.n)]
            pd.DataFrame(problem.costs, names, names).replace(np.inf, np.nan).to_csv(path, float_format="%d")
        else:
            path.write_text(tsplib_text(problem))
        command = [sys.executable, "-m", "acolib", "solve", path, "--json", "--seed", seed, *flags]
        output, seconds = run_program(command, Path(folder))
    return json.loads(output)["length"], seconds


def measure(family: str, n: int, seed: int) -> dict:
    problem = generate(family, n, seed)
    lkh_length, lkh_seconds = reference(family, problem)
    progress = []
    began = time.process_time()
    result = acolib.solve(
        problem, seed=seed, callback=lambda colony: progress.append((time.process_time() - began, colony.best.length))
    )
    seconds = time.process_time() - began
    command_seconds = math.nan
    if n == SIZES[-1] or family in POINTS:
        length, command_seconds = run_command(problem, seed)
        assert length == result.length, "the command solved another problem"
    close_after = min((spent for spent, length in progress if length <= CLOSE * lkh_length), default=math.inf)
    return {
        "family": family,
        "n": n,
        "seed": seed,
        "gap": 100 * (result.length / lkh_length - 1) if lkh_length < math.inf else math.nan,
        "lkh": lkh_seconds,
        "solve": seconds,
        "command": command_seconds,
        "ratio": close_after / lkh_seconds,
    }


def print_tables(rows: list[dict]) -> None:
    found = {(row["family"], row["n"]): row for row in rows}

    def cell(family: str, n: int, column: str) -> str:
        value = found.get((family, n), {}).get(column, math.nan)
        digits = 2 if column in ("gap", "ratio") else 1
        return "" if math.isnan(value) else "never" if value == math.inf else f"{value:z.{digits}f}"

    def table(header: list[str], lines: list[list[str]]) -> None:
        for line in [header, ["---", *["--:"] * (len(header) - 1)], *lines]:
            print(f"| {' | '.join(line)} |")
        print()

    times = {"lkh": "LKH, s", "solve": "`solve`, s", "command": "Command, s", "ratio": "Time ratio"}
    table(
        ["Family", *(f"Gap % at {n:,}" for n in SIZES), *times.values()],
        [
            [family, *(cell(family, n, "gap") for n in SIZES), *(cell(family, SIZES[-1], key) for key in times)]
            for family in [*MATRICES, *PATHS]
        ],
    )
    table(
        ["Family", "Stops", "Gap %", *times.values()],
        [[family, f"{n:,}", *(cell(family, n, key) for key in ["gap", *times])] for family, n in LARGE],
    )
    frame = pd.DataFrame(found.values())
    worst = frame.loc[frame.gap.idxmax()]
    print(f"Over {frame.gap.count()} cases the mean gap is {frame.gap.mean():z.2f}%,", end=" ")
    print(f"or {frame.gap.clip(lower=0).mean():.2f}% if tours shorter than LKH's count as 0.")
    print(f"The largest gap is {worst.gap:z.2f}% ({worst.family}, {worst.n:,} stops).")
    if frame.gap.isna().any():
        print(f"LKH found no feasible tour in {frame.gap.isna().sum()} further case(s).")
    ratios = frame.ratio[(frame.n >= 500) & frame.gap.notna()].dropna()
    reached = ratios[ratios < math.inf]
    if len(reached):
        print(f"From 500 stops on, {len(reached)} of {len(ratios)} timed runs came within 0.5% of LKH's tour,", end=" ")
        print(f"and the geometric mean of their time ratios is {statistics.geometric_mean(reached):.2f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--half", type=int, choices=(1, 2), help="run every other case, without pinning to a core")
    parser.add_argument("--seed", type=int, default=2, help="of the problems and of the solver")
    parser.add_argument("--results", type=Path, default=Path(tempfile.gettempdir(), "acolib-families.jsonl"))
    options = parser.parse_args()
    if not options.half:
        use_one_core()

    def finished() -> list[dict]:
        lines = options.results.read_text().splitlines() if options.results.exists() else []
        return [row for row in map(json.loads, lines) if row["seed"] == options.seed]

    for family, n in (("uniform", 50), ("one-way roads", 50), ("uniform points", 2001)):
        acolib.solve(generate(family, n, 0), iterations=1)  # loads the kernels
    done = {(row["family"], row["n"]) for row in finished()}
    for family, n in CASES[options.half - 1 :: 2] if options.half else CASES:
        if (family, n) not in done:
            line = json.dumps(measure(family, n, options.seed))
            print(line, file=sys.stderr)
            with options.results.open("a") as file:
                print(line, file=file)
    print_tables(finished())


if __name__ == "__main__":
    main()
