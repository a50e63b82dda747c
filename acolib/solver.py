"""`solve`: run a colony to the end of its budget."""

from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from .algorithms import MMAS, FocusedACO
from .engine.algorithm import Algorithm
from .engine.colony import Colony
from .formats import load
from .problems import Problem
from .result import Result, result_of

_FOCUS_ABOVE = 500  # cities


def solve(
    problem: Any,
    algorithm: Algorithm | None = None,
    *,
    iterations: int | None = None,
    tours: int | None = None,
    seconds: float | None = None,
    target: float | None = None,
    patience: int | None = None,
    seed: int | None = None,
    initial_tour: Iterable[int | str] | None = None,
    heuristic: ArrayLike | None = None,
    callback: Callable[[Colony], Any] | None = None,
) -> Result:
    """Search for a short tour of a Problem, a catalogue name or a file.

    The run ends with the iteration that reaches the first limit: `iterations`, `tours` built, `seconds`, a
    `target` length, or `patience` iterations without a better tour. `callback(colony)` is called after each
    iteration, and ends the run by returning True. `initial_tour` is the first best tour, and the n×n `heuristic`
    replaces η = 1/d. An algorithm, a budget and a seed are chosen where none is given.
    """
    problem = load(problem)
    colony = Colony(
        problem,
        default_algorithm(problem, heuristic is not None) if algorithm is None else algorithm,
        iterations=iterations,
        tours=tours,
        seconds=seconds,
        target=target,
        patience=patience,
        seed=seed,
        initial_tour=initial_tour,
        heuristic=heuristic,
        callback=callback,
    )
    while not colony.finished:
        colony.step()
    return result_of(colony)


def default_algorithm(problem: Problem, own_heuristic: bool = False) -> Algorithm:
    if problem.n > _FOCUS_ABOVE and problem.symmetric and not problem.precedence and not own_heuristic:
        return FocusedACO()
    return MMAS(ants=25, rho=0.2, candidates=20, local_search="3-opt", warm_search=True)
