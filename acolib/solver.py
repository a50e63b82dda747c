"""`solve`: run a colony to the end of its budget."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from .algorithms import ACS, MMAS, FocusedACO, HedgedMMAS
from .engine.algorithm import Algorithm
from .engine.colony import Colony, NoFeasibleSolution, run_to_end
from .formats import load
from .kernels.jit import clock
from .problems import CustomProblem, Problem
from .result import Result, result_of

_CHAINS_UP_TO = 200  # cities, under precedence constraints
_OBJECTIVE_SECONDS = 10  # a user's function may be of any speed, so no count alone can keep a run short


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
    """Search for a short tour, or for a good solution of a custom problem.

    The run ends with the iteration that reaches the first limit. If none of ``iterations``, ``tours``, ``seconds``
    and ``cpu_seconds`` is given, the run gets a default budget, which takes a few seconds for up to 1,000 cities.

    Parameters
    ----------
    problem : Problem, CustomProblem, str or path
        The problem, the name of a TSPLIB instance, a file, or anything else that :func:`load` accepts.
    algorithm : Algorithm, optional
        The algorithm, such as ``MMAS(rho=0.1)``. By default one is chosen to suit the problem.
    iterations : int, optional
        Stop after this many iterations.
    tours : int, optional
        Stop once the ants have built this many tours.
    seconds : float, optional
        Stop after this much time. It includes the set-up, but not compilation.
    cpu_seconds : float, optional
        Stop after this much processor time, summed over all threads.
    target : float, optional
        Stop early when the best length is at most this value.
    patience : int, optional
        Stop early after this many iterations without improvement.
    seed : int, optional
        The random seed. The same seed gives the same result, unless a time limit ends the run.
        By default a seed is drawn, and the result records it.
    initial_tour : sequence of int or str, optional
        A valid tour to start from. The result is never longer.
    heuristic : array_like or DataFrame, optional
        The heuristic values η for this run, as for :meth:`Problem.with_heuristic`.
    callback : callable, optional
        A function that is called with the :class:`Colony` after each iteration. Returning True ends the run.
    threads : int, default 1
        The number of threads that share the local search of an iteration. It does not affect the tours.
        ``FocusedACO``, the usual default, always uses one thread.

    Returns
    -------
    Result
        The best tour, its length, and the history of the run.

    Raises
    ------
    ValueError
        If the input is invalid, or the run finds no feasible tour.
    KeyboardInterrupt
        On Ctrl-C, or Jupyter's stop button. The exception's attribute ``result`` holds the best result so far, or None
        if the run had none yet. In a notebook, get it afterwards as ``sys.last_value.result``.

    Examples
    --------
    >>> import acolib
    >>> acolib.solve("berlin52", seed=1).length
    7542.0

    >>> from acolib.algorithms import MMAS
    >>> result = acolib.solve("berlin52", MMAS(rho=0.1), iterations=50, seed=1)
    >>> len(result.history)
    50
    """
    colony = None
    try:
        problem = load(problem)
        own_heuristic = heuristic is not None
        is_default = all(limit is None for limit in (iterations, tours, seconds, cpu_seconds))
        if algorithm is None:
            algorithm = default_algorithm(problem, own_heuristic)
            if is_default:
                tours = default_tours(problem, own_heuristic)
        began = clock()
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
    except KeyboardInterrupt as interrupt:
        best = None if colony is None else _result_so_far(colony, clock() - began)
        interrupt.result = best  # type: ignore[attr-defined]
        if best is not None:
            interrupt.add_note(f"The best so far is {best!r}. To get it: import sys; result = sys.last_value.result")
        raise
    result = result_of(colony)
    if is_capped and result.rows[-1, 1] >= _OBJECTIVE_SECONDS:
        warnings.warn(
            f"the objective is slow, so the run was ended after {_OBJECTIVE_SECONDS} s and {colony.iteration:,} "
            "iterations; give iterations= for a longer run, or for one that its seed repeats",
            stacklevel=2,
        )
    return result


def _result_so_far(colony: Colony, seconds: float) -> Result | None:
    """The result of a run that was stopped within an iteration, or None if it has no feasible solution."""
    if isinstance(colony.algorithm, FocusedACO):  # its iterations are long, and their best tour is always at hand
        colony.best = (colony.best + colony.build(0)).shortest(1)
    if not colony.best:
        return None
    length = colony.best.length
    if not colony.history or length < colony.history[-1][2]:
        tours = colony.history[-1][0] if colony.history else 0  # only finished iterations have counted their ants
        colony.history.append((tours, seconds, length, length, length))
    try:
        return result_of(colony)
    except NoFeasibleSolution:
        return None


def default_algorithm(problem: Problem | CustomProblem, own_heuristic: bool = False) -> Algorithm:
    """The algorithm that `solve` uses if it is given none. docs/routes.md lists the cases."""
    if isinstance(problem, CustomProblem):
        if problem.improve is None:
            return MMAS(ants=20, rho=0.1)
        return MMAS(ants=5, rho=0.4, p_best=0.005, restart=20, local_search="custom")
    if problem.objective is not None:
        return HedgedMMAS(ants=25, rho=0.2, local_search="3-opt", warm_search=True)
    if own_heuristic or problem.heuristic is not None:
        return MMAS(ants=25, rho=0.2, candidates=20, local_search="lk", warm_search=True)
    if not problem.precedence:
        return FocusedACO()
    ends = (problem.start, problem.end)
    inner_constraints = sum(a not in ends and b not in ends for a, b in problem.precedence)
    search = "lk" if problem.n <= _CHAINS_UP_TO else "sop-3-opt"
    if 0 < inner_constraints < problem.n / 2:
        # So few constraints leave many orders open, and ACS would settle on one too soon.
        return MMAS(ants=25, rho=0.2, candidates=20, local_search=search, warm_search=True)
    # Ants follow the best tour, except for about eight steps that they draw with little regard to cost.
    q0 = round(max(0, 1 - 8 / problem.n), 4)
    return ACS(beta=0.5, rho=0.3, xi=0.2, q0=q0, local_search=search, warm_search=True)


def default_tours(problem: Problem | CustomProblem, own_heuristic: bool = False) -> int | None:
    """The budget of `default_algorithm`, or None for that algorithm's own. It is counted, so that a seed repeats it."""
    if isinstance(problem, CustomProblem) or not problem.precedence:
        return None
    if problem.objective is not None or own_heuristic or problem.heuristic is not None:
        return None
    n = problem.n
    work_per_tour = n + n**2 / 1000
    affordable = 5000 if n <= _CHAINS_UP_TO else int(2.5e6 / work_per_tour)
    return max(100, min(2 * n**2, affordable))
