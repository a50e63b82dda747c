"""What generality costs: `CustomProblem` beside a Numba colony that is written for one problem.

Both sides run MAX-MIN Ant System with 20 ants, α 1, β 2 and ρ 0.1, and the same limits on the trails. The dedicated
colonies are compiled whole, with their objective and their update, and keep a shrinking list of the open choices.
acolib runs the notebooks' models as they are written, with objectives in plain NumPy, and again with those objectives
compiled.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from dataclasses import replace
from typing import Any

import numba
import numpy as np
from common import timed, use_one_core
from custom_models import models

import acolib
from acolib.algorithms import MMAS
from acolib.kernels.jit import Array

ANTS = 20
RHO = 0.1
ITERATIONS = 300
SEEDS = range(5)


@numba.njit(inline="always")
def spin(sums: Array, count: int) -> int:
    draw = np.random.random() * sums[count - 1]  # noqa: NPY002 (Numba's own generator)
    place = 0
    while place < count - 1 and sums[place] <= draw:
        place += 1
    return place


@numba.njit
def pack(weights: Array, data: Any, rows: Array, choices: Array, listed: Array, sums: Array) -> tuple[int, float]:
    values, needs, capacities = data
    room = capacities.copy()
    count = len(values)
    listed[:count] = np.arange(count)
    worth = 0.0
    for step in range(len(choices)):
        kept = 0
        total = 0.0
        for item in listed[:count]:
            fits = True
            for resource in range(len(room)):
                fits &= needs[item, resource] <= room[resource]
            if fits:
                total += weights[0, item]
                listed[kept], sums[kept] = item, total
                kept += 1
        if not kept:
            return step, 1 / worth
        place = spin(sums, kept)
        rows[step], choices[step] = 0, listed[place]
        worth += values[choices[step]]
        room -= needs[choices[step]]
        count = kept - 1
        listed[place] = listed[count]
    return len(choices), 1 / worth


@numba.njit
def order(weights: Array, data: Any, rows: Array, choices: Array, listed: Array, sums: Array) -> tuple[int, float]:
    durations, due, urgency = data
    n = len(due)
    listed[:n] = np.arange(n)
    now = cost = 0.0
    for step in range(n):
        total = 0.0
        for place in range(n - step):
            job = listed[place]
            total += weights[step, job] * (urgency[job] / max(durations[job], due[job] - now)) ** 2
            sums[place] = total
        place = spin(sums, n - step)
        job = listed[place]
        rows[step], choices[step], listed[place] = step, job, listed[n - step - 1]
        now += durations[job]
        cost += urgency[job] * max(0.0, now - due[job])
    return n, cost


@numba.njit
def assign(weights: Array, data: Any, rows: Array, choices: Array, listed: Array, sums: Array) -> tuple[int, float]:
    n = len(weights)
    listed[:n] = np.arange(n)
    for step in range(n):
        total = 0.0
        for place in range(n - step):
            total += weights[step, listed[place]]
            sums[place] = total
        place = spin(sums, n - step)
        rows[step], choices[step], listed[place] = step, listed[place], listed[n - step - 1]
    return n, assignment_cost(choices, *data)


@numba.njit
def assignment_cost(places: Array, flows: Array, distances: Array) -> float:
    cost = 0.0
    for u in range(len(places)):
        for v in range(len(places)):
            cost += flows[u, v] * distances[places[u], places[v]]
    return cost


@numba.njit
def walk(weights: Array, data: Any, rows: Array, choices: Array, listed: Array, sums: Array) -> tuple[int, float]:
    leads_to, step_lengths = data
    visited = np.zeros(len(leads_to), np.bool_)
    here = 0
    length = 0.0
    for step in range(len(choices)):
        if here == len(leads_to) - 1:
            return step, length
        visited[here] = True
        count = 0
        total = 0.0
        for direction in range(8):
            if leads_to[here, direction] >= 0 and not visited[leads_to[here, direction]]:
                total += weights[here, direction]
                listed[count], sums[count] = direction, total
                count += 1
        if not count:
            break
        rows[step], choices[step] = here, listed[spin(sums, count)]
        length += step_lengths[choices[step]]
        here = leads_to[here, choices[step]]
    return 0, np.inf


@numba.njit
def dedicated(build: Any, data: Any, eta: Array, first_length: float, lowest_share: float, seed: int) -> float:
    np.random.seed(seed)  # noqa: NPY002
    size = max(eta.shape)
    tau = np.full(eta.shape, 1 / (RHO * first_length))
    eta_squared = eta**2
    rows, choices = np.zeros((2, ANTS, size), np.int64)
    listed, sums = np.zeros(size, np.int64), np.zeros(size)
    sizes, lengths = np.zeros(ANTS, np.int64), np.zeros(ANTS)
    best = np.inf
    for _ in range(ITERATIONS):
        weights = tau * eta_squared
        for ant in range(ANTS):
            sizes[ant], lengths[ant] = build(weights, data, rows[ant], choices[ant], listed, sums)
        winner = lengths.argmin()
        best = min(best, lengths[winner])
        if best < np.inf:
            tau *= 1 - RHO
            for step in range(sizes[winner]):
                tau[rows[winner, step], choices[winner, step]] += 1 / lengths[winner]
            np.clip(tau, lowest_share / (RHO * best), 1 / (RHO * best), tau)
    return best


@numba.njit
def knapsack_cost(items: Array, values: Array) -> float:
    return 1 / values[items].sum()


@numba.njit
def schedule_cost(jobs: Array, durations: Array, due: Array, weights: Array) -> float:
    now = cost = 0.0
    for job in jobs:
        now += durations[job]
        cost += weights[job] * max(0.0, now - due[job])
    return cost


@numba.njit
def path_cost(directions: Array, leads_to: Array, step_lengths: Array) -> float:
    here = 0
    length = 0.0
    for direction in directions:
        here = leads_to[here, direction]
        length += step_lengths[direction]
    return length if here == len(leads_to) - 1 else np.inf


def cases() -> dict[str, tuple[Any, ...]]:
    """For each: acolib's problem, the dedicated ant and its data, and the compiled objective and its data."""
    names = models()
    instances, grids = names["instances"], names["grids"]
    found = {}
    for n in (100, 500):
        data = instances.knapsack(n, 5, seed=11)
        found[f"Knapsack, {n} items"] = (names["knapsack_problem"](*data), pack, data, knapsack_cost, data[:1])
    for n in (50, 200):
        data = instances.jobs(n, seed=11)
        found[f"Tardiness, {n} jobs"] = (names["schedule_problem"](*data), order, data, schedule_cost, data)
    for n in (30, 100):
        data = instances.facilities(n, seed=11)
        found[f"Assignment, {n} facilities"] = (names["assignment_problem"](*data), assign, data, assignment_cost, data)
    for n in (30, 100):
        blocked = grids.random_grid(n, 0.25, seed=11)
        data = (grids.neighbours(blocked), grids.STEP_LENGTHS)
        found[f"Path, {n}×{n} grid"] = (names["robot_problem"](blocked), walk, data, path_cost, data)
    return found


def measure(problem: acolib.CustomProblem, build: Any, data: Any, cost: Any, cost_data: Any) -> list[str]:
    algorithm = MMAS(ants=ANTS, rho=RHO, restart=None)
    colony = acolib.Colony(problem, algorithm, seed=0)
    while colony.best.length == np.inf:
        colony.step()
    lowest, highest = algorithm.limits(colony)
    eta = np.array(colony.heuristic)
    compiled = replace(problem, objective=lambda choices: cost(choices, *cost_data))
    sides = [
        lambda seed: dedicated(build, data, eta, colony.greedy_length, lowest / highest, seed),
        lambda seed: acolib.solve(compiled, algorithm, iterations=ITERATIONS, seed=seed).length,
        lambda seed: acolib.solve(problem, algorithm, iterations=ITERATIONS, seed=seed).length,
    ]
    for side in sides:
        side(0)
    runs = np.array([[timed(lambda side=side, seed=seed: side(seed)) for side in sides] for seed in SEEDS])
    lengths, seconds = runs[..., 0].mean(axis=0), np.median(runs[..., 1], axis=0)
    ratios = [f"{each / seconds[0]:.2f}" for each in seconds[1:]]
    return [f"{1e6 * seconds[0] / ITERATIONS:,.0f}", *ratios, f"{100 * (lengths[1] / lengths[0] - 1):+z.1f}%"]


if __name__ == "__main__":
    use_one_core()
    print("| Problem | Dedicated, µs an iteration | Time with a compiled objective | With NumPy's | Mean objective |")
    print("|---|--:|--:|--:|--:|")
    for label, case in cases().items():
        print(f"| {label} | {' | '.join(measure(*case))} |", flush=True)
