"""The models of notebook 14 beside other people's colonies, in CPU time on one core.

    python benchmarks/custom_peers.py deepaco CLONE [--site FOLDER_WITH_TORCH]
    python benchmarks/custom_peers.py acoqap PROGRAM FOLDER_OF_QAPLIB_FILES

acolib runs its default algorithm. Imports and compilation are left out of its times, and imports out of DeepACO's.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import re
import runpy
import sys
import tempfile
import types
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import run_program, timed, use_one_core
from custom_models import models

import acolib
from acolib.kernels.jit import Array

# QAPLIB's best known costs, and the gap in percent to reach. The gaps were fixed before any of these was run.
QAPLIB = {
    "sko72": (66_256, 0.4),
    "sko100a": (152_002, 0.4),
    "tai80b": (818_415_043, 0.5),
    "tai100b": (1_185_996_137, 0.5),
    "tai150b": (498_896_643, 1.0),
    "tai100a": (21_044_752, 2.5),
}
QAP_SEEDS = range(11, 20)
QAP_SECONDS = 20
DEEPACO_ITERATIONS = 100
DEEPACO_INSTANCES = range(21, 26)


def against_acoqap(program: Path, folder: Path) -> None:
    """Median times to the gap. A run that misses it counts as endless."""
    model = models()["assignment_problem"]
    print("| Instance | Gap, % | acoqap, s | acolib, s | Times as soon |\n|---|--:|--:|--:|--:|")
    ratios = []
    for name, (best_known, gap) in QAPLIB.items():
        file = (folder / f"{name}.dat").resolve()
        numbers = np.array(file.read_text().split(), float)
        n = int(numbers[0])
        problem = model(*numbers[-2 * n * n :].reshape(2, n, n))
        acolib.solve(problem, iterations=1)
        target = int(best_known * (1 + gap / 100))
        times = []
        for seed in QAP_SEEDS:
            options = ["--mmas", "-l", 2, "-r", 1, "-t", QAP_SECONDS, "-o", target, "--seed", seed, "--quiet"]
            with tempfile.TemporaryDirectory() as scratch:
                output, theirs = run_program([program.resolve(), "-i", file, *options], Path(scratch))
            their_cost = int(re.findall(r"Best (\d+)", output)[-1])
            result, ours = timed(partial(acolib.solve, problem, cpu_seconds=QAP_SECONDS, target=target, seed=seed))
            times.append(np.where([their_cost <= target, result.length <= target], [theirs, ours], np.inf))
        theirs, ours = np.median(times, axis=0)
        ratios.append(theirs / ours)
        print(f"| {name} | {gap} | {theirs:.2f} | {ours:.3f} | {ratios[-1]:.1f} |", flush=True)
    print(f"| Geometric mean | | | | {np.exp(np.mean(np.log(ratios))):.1f} |")


def knapsack_data(n: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """DeepACO's distribution, whose needs are scaled so that every capacity is n // 2."""
    values, needs = rng.random(n), rng.random((n, 5))
    capacities = rng.uniform(needs.max(axis=0), needs.sum(axis=0))
    return values, needs * (n // 2) / capacities, np.full(5, float(n // 2))


def schedule_data(n: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """DeepACO's distribution."""
    return rng.random(n), n * rng.random(n), rng.random(n)


def against_deepaco(clone: Path) -> None:
    """DeepACO's colonies make 100 iterations of 20 ants, with no learned heuristic. acolib runs until it is as good."""
    import torch

    torch.set_num_threads(1)
    sys.modules["utils"] = types.ModuleType("utils")  # which its colony imports without using it
    theirs = {kind: runpy.run_path(str(clone / kind / "aco.py"))["ACO"] for kind in ("mkp", "smtwtp")}
    names = models()

    def tensors(*arrays: Array) -> list[Any]:
        return [torch.tensor(array, dtype=torch.float32) for array in arrays]

    def knapsack(n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        values, needs, capacities = knapsack_data(n, rng)
        colony = theirs["mkp"](*tensors(values, needs))
        return names["knapsack_problem"](values, needs, capacities), lambda: 1 / colony.run(DEEPACO_ITERATIONS)[0]

    def schedule(n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        durations, due, weights = schedule_data(n, rng)
        colony = theirs["smtwtp"](*tensors(due, weights, durations))
        return names["schedule_problem"](durations, due, weights), lambda: colony.run(DEEPACO_ITERATIONS)

    print("| Problem | DeepACO, s | Times as fast to its quality | For as many solutions | Our objective then |")
    print("|---|--:|--:|--:|--:|")
    for label, make, n in [("Knapsack", knapsack, 100), ("Tardiness", schedule, 50), ("Tardiness", schedule, 200)]:
        rows = []
        for seed in DEEPACO_INSTANCES:
            torch.manual_seed(seed)
            problem, run = make(n, np.random.default_rng(seed))
            length, seconds = timed(run)
            target = float(length) * (1 + 1e-6)  # it adds up in single precision
            acolib.solve(problem, iterations=1)
            reached, sooner = timed(partial(acolib.solve, problem, cpu_seconds=seconds, target=target, seed=seed))
            result, equal = timed(partial(acolib.solve, problem, tours=20 * DEEPACO_ITERATIONS, seed=seed))
            rows.append([seconds, sooner if reached.length <= target else np.inf, equal, target, result.length])
        seconds, sooner, equal, their_sum, our_sum = np.sum(rows, axis=0)
        cells = f"{seconds / len(rows):.2f} | {seconds / sooner:,.0f} | {seconds / equal:,.0f}"
        print(f"| {label}, {n} | {cells} | {100 * (our_sum / their_sum - 1):+.1f}% |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("peer", choices=["deepaco", "acoqap"])
    parser.add_argument("paths", type=Path, nargs="+")
    parser.add_argument("--site", type=Path, help="a folder into which PyTorch is installed")
    arguments = parser.parse_args()
    sys.path += [str(arguments.site)] if arguments.site else []
    use_one_core()
    (against_deepaco if arguments.peer == "deepaco" else against_acoqap)(*arguments.paths)
