"""This acolib beside another checkout of it: two processes that take turns on one core, at equal settings.

    python benchmarks/earlier.py PATH_TO_CHECKOUT [--avx2] [--seeds N] [--only WORD] [--compile] [--replicate]

`--avx2` compiles both for a CPU with nothing newer. `--compile` measures the wait for a first MMAS iteration instead,
and `--replicate` that for `acolib replicate`, on all cores.
"""

import argparse
import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent.parent
AVX2 = {
    "NUMBA_CPU_NAME": "znver3",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt,+sse4.1,+sse4.2,-avx512f",
}
ZHANG = {"ants": 50, "rho": 0.05}
CASES = {  # the class, its settings, and the iterations on each instance
    "ACS, 20 candidates": ("ACS", {"candidates": 20}, {"kroA100": 3000, "lin318": 1500, "pr1002": 1000}),
    "MMAS, 20 candidates": ("MMAS", {"ants": 50, "candidates": 20}, {"pr1002": 400, "pr2392": 150}),
    "AS, 20 candidates": ("AS", ZHANG | {"candidates": 20}, {"pr1002": 400, "pr2392": 150}),
    "DFACO": ("DFACO", {}, {"u574": 8}),
    "MMAS, small": ("MMAS", {"ants": 50, "candidates": 20}, {"kroA100": 1000, "lin318": 500}),
    "AS, every city": ("AS", ZHANG, {"kroA100": 1000, "lin318": 500}),
    "ACS, every city": ("ACS", {}, {"kroA100": 2000}),
    "MMAS, 3-opt": ("MMAS", {"ants": 25, "rho": 0.2, "candidates": 20, "local_search": "3-opt"}, {"lin318": 100}),
    "FocusedACO": ("FocusedACO", {}, {"pr2392": 3}),
    **{name: (name, {}, {"kroA100": 1000, "d198": 500}) for name in ("SyncOpp", "FreeOpp", "FreeQOpp", "OPN", "OPE")},
}


def serve() -> None:
    """In a child: a run for each line. Set-up is counted, and the problem is loaded afresh each time."""
    import acolib

    for line in sys.stdin:
        name, settings, instance, iterations, seed = json.loads(line)
        kind = getattr(acolib.algorithms, name)
        algorithm = kind(**settings, **{"warm_search": True} if "warm_search" in kind.parameters() else {})
        problem, began = acolib.load(instance), time.process_time()
        gap = acolib.solve(problem, algorithm, iterations=iterations, seed=seed).gap
        print(json.dumps([time.process_time() - began, gap]), flush=True)


@contextlib.contextmanager
def child(checkout: Path, environment: dict[str, str]) -> Iterator[Callable[..., list[float]]]:
    environment = os.environ | environment | {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, __file__, "serve"], env=environment, **pipes) as process:

        def run(*order: object) -> list[float]:
            print(json.dumps(order), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield run


def speeds(other: Path, environment: dict[str, str], seeds: int, only: str) -> None:
    print("| Case | Instance | Times as fast | Their gap % | Our gap % |\n|---|---|--:|--:|--:|")
    with child(other, environment) as theirs, child(HERE, environment) as ours:
        for case, (name, settings, budgets) in CASES.items():
            for instance, iterations in budgets.items() if any(word in case for word in only.split("|")) else ():
                for run in (theirs, ours):
                    run(name, settings, instance, 1, 0)
                order = (name, settings, instance, iterations)
                turns = [(*theirs(*order, seed), *ours(*order, seed)) for seed in range(seeds)]
                ratio = statistics.median(turn[0] / turn[2] for turn in turns)
                gaps = [statistics.mean(turn[side] for turn in turns) for side in (1, 3)]
                print(f"| {case} | {instance} | {ratio:.2f} | {gaps[0]:.2f} | {gaps[1]:.2f} |", flush=True)


def compilation(other: Path, environment: dict[str, str]) -> None:
    seconds = []
    for checkout in (other, HERE):
        with tempfile.TemporaryDirectory() as empty, child(checkout, environment | {"NUMBA_CACHE_DIR": empty}) as run:
            seconds.append(run("MMAS", {}, "kroA100", 1, 0)[0])
    print(f"Theirs {seconds[0]:.1f} s, ours {seconds[1]:.1f} s: {seconds[1] / seconds[0]:.2f} of the wait")


def replication(other: Path, turns: int) -> None:
    def wait(checkout: Path) -> float:
        began, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(checkout)}
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "acolib", "replicate"]
            subprocess.run(command, cwd=out, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began

    for _ in range(turns):  # the first may compile
        theirs, ours = wait(other), wait(HERE)
        print(f"Theirs {theirs:.0f} s, ours {ours:.0f} s: {ours / theirs:.2f} of the wait", flush=True)


def main() -> None:
    from common import use_one_core

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--avx2", action="store_true")
    parser.add_argument("--compile", action="store_true")
    parser.add_argument("--replicate", action="store_true")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", default="", help="cases whose name has this word, or one of A|B")
    options = parser.parse_args()
    if options.replicate:
        return replication(options.checkout.resolve(), options.seeds)
    use_one_core()
    environment = AVX2 if options.avx2 else {}
    if options.compile:
        compilation(options.checkout.resolve(), environment)
    else:
        speeds(options.checkout.resolve(), environment, options.seeds, options.only)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["serve"] else main()
