"""`solve`: run a colony to the end of its budget."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from .algorithms import ACS, MMAS, FocusedACO
from .engine.algorithm import Algorithm
from .engine.colony import Colony, run_to_end
from .engine.tours import Tours
from .formats import load
from .problems import CustomProblem, Problem
from .result import Result, result_of

_FOCUS_ABOVE = 500  # cities
_CHAINS_UP_TO = 200  # cities, where no segment may be reversed
_OBJECTIVE_SECONDS = 10  # a user's function may be of any speed, so no count alone can keep a run short


class HedgedMMAS(MMAS):
    """For an objective, of which the costs may say nothing, or the opposite: some ants heed the trails alone."""

    def construct(self, colony: Colony) -> Tours:
        blind = colony.ants // 3
        return colony.build(colony.ants - blind) + colony.build(blind, beta=0)

    def default_iterations(self, problem: Problem) -> int:
        return min(10 * problem.n, 400)


def solve(
    problem: Any,
    algorithm: Algorithm | None = None,
    *,
    iterations: int | None = None,
    tours: int | None = None,
    seconds: float | None = None,
    cpu_seconds: float | None = None,
    target: float | None = None,
    patience: int | None = None,
    seed: int | None = None,
    initial_tour: Iterable[int | str] | None = None,
    heuristic: ArrayLike | None = None,
    callback: Callable[[Colony], Any] | None = None,
    threads: int = 1,
) -> Result:
    """Search for a short tour of a Problem, a catalogue name or a file.

    The run ends with the iteration that reaches the first limit: `iterations`, `tours` built, `seconds`,
    `cpu_seconds`, a `target` length, or `patience` iterations without a better tour. `callback(colony)` follows each
    iteration, and ends the run by returning True. `initial_tour` is the first best tour, and the n×n `heuristic`
    replaces η = 1/d. `threads` share the local search of an iteration's ants, and give the same tours in any number.
    An algorithm, a budget and a seed are chosen where none is given.
    """
    problem = load(problem)
    own_heuristic = heuristic is not None
    is_default = all(limit is None for limit in (iterations, tours, seconds, cpu_seconds))
    if algorithm is None:
        algorithm = default_algorithm(problem, own_heuristic)
        if is_default:
            tours = default_tours(problem, own_heuristic)
    colony = Colony(
        problem,
        algorithm,
        iterations=iterations,
        tours=tours,
        seconds=seconds,
        cpu_seconds=cpu_seconds,
        target=target,
        patience=patience,
        seed=seed,
        initial_tour=initial_tour,
        heuristic=heuristic,
        callback=callback,
        threads=threads,
    )
    is_capped = is_default and problem.objective is not None
    run_to_end(colony, _OBJECTIVE_SECONDS if is_capped else None)
    result = result_of(colony)
    if is_capped and result.rows[-1, 1] >= _OBJECTIVE_SECONDS:
        warnings.warn(
            f"the objective is slow, so the run was ended after {_OBJECTIVE_SECONDS} s and {colony.iteration:,} "
            "iterations; give iterations= for a longer run, or for one that its seed repeats",
            stacklevel=2,
        )
    return result


def default_algorithm(problem: Problem, own_heuristic: bool = False) -> Algorithm:
    """docs/routes.md says how these settings were chosen, and how well they do."""
    if isinstance(problem, CustomProblem):
        return MMAS(ants=20, rho=0.1) if problem.improve is None else MMAS(ants=5, rho=0.2, local_search="custom")
    if problem.objective is not None:
        return HedgedMMAS(ants=25, rho=0.2, local_search="3-opt", warm_search=True)
    if problem.heuristic is None and not own_heuristic:
        ends = (problem.start, problem.end)
        inner_pairs = sum(a not in ends and b not in ends for a, b in problem.precedence)
        search = "lk" if problem.n <= _CHAINS_UP_TO else "sop-3-opt"
        if 0 < inner_pairs < problem.n / 2:
            # So few pairs leave many orders open, and ACS would settle on one too soon.
            return MMAS(ants=25, rho=0.2, candidates=20, local_search=search, warm_search=True)
        if not problem.reversible:
            # Ants follow the best tour, but for about eight steps that they draw with little regard to cost.
            q0 = round(max(0, 1 - 8 / problem.n), 4)
            return ACS(beta=0.5, rho=0.3, xi=0.2, q0=q0, local_search=search, warm_search=True)
        if problem.n > _FOCUS_ABOVE:
            return FocusedACO()
    return MMAS(ants=25, rho=0.2, candidates=20, local_search="lk", warm_search=True)


def default_tours(problem: Problem, own_heuristic: bool = False) -> int | None:
    """The budget of `default_algorithm`, or None for that algorithm's own. It is counted, so that a seed repeats it."""
    n = problem.n
    if problem.objective is not None or problem.reversible or own_heuristic or problem.heuristic is not None:
        return None
    work_per_tour = n + n**2 / 1000
    affordable = 5000 if n <= _CHAINS_UP_TO else int(2.5e6 / work_per_tour)
    return max(100, min(2 * n**2, affordable))
