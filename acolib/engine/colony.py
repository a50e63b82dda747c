"""A colony: all the state of one run, the loop that advances it, and the verbs that algorithms are written in."""

from __future__ import annotations

import contextlib
import math
import secrets
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import checked_number
from ..formats import load
from ..kernels.jit import Array
from ..problems import Problem
from ..usercode.recompilation import Watch
from ..usercode.tracebacks import hide_internal_frames
from . import arguments
from .algorithm import Algorithm, checked_algorithm, form_of_trails
from .budget import Budget, Spending
from .convergence import branching_factor
from .global_random import GlobalGenerators
from .parameters import checked_setting
from .rules import BoundRule
from .tours import Arcs, Tours, tours_within, trusted_tours
from .trails import BuildOptions, Trails

_NO_GENERATORS = contextlib.nullcontext()


class Colony:
    """One run of an algorithm on a problem, to be advanced with `step()`. It takes the keywords of `solve`."""

    _cached_options: dict[
        Any, BuildOptions
    ]  # the last plain options, which hold for one algorithm, problem and best tour

    @hide_internal_frames
    def __init__(
        self,
        problem: Any,
        algorithm: Algorithm,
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
    ) -> None:
        problem = load(problem)
        self._algorithm = checked_algorithm(algorithm)
        if all(limit is None for limit in (iterations, tours, seconds, cpu_seconds)):
            iterations = algorithm.default_iterations(problem)
        budget = Budget.checked(
            iterations=iterations,
            tours=tours,
            seconds=seconds,
            cpu_seconds=cpu_seconds,
            target=target,
            patience=patience,
        )
        self._spent = Spending(budget)
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be a function of the colony, not {callback!r}")
        self._callback = callback
        self._threads = checked_number("threads", threads, low=1, high=1024, whole=True)
        self._stopped = False
        self._watch = Watch()

        if seed is None:
            seed = secrets.randbits(32)
        self.seed: int = checked_number("seed", seed, low=0, whole=True)
        self.rng = np.random.default_rng(self.seed)
        self._random = self.rng.integers(1 << 64, size=1, dtype=np.uint64)  # the kernels' stream
        self._generators = GlobalGenerators(self.seed)

        self.memory: dict[str, Any] = {}
        # Per iteration: the tours and seconds so far, the best length, the iteration's best, its mean.
        self.history: list[tuple[int, float, float, float, float]] = []
        self.iteration = self.stalled = 0
        self._built = 0  # tours, in this iteration
        self._unkept: list[float] = []  # the lengths of those that `build` did not hand out

        form = form_of_trails(algorithm, problem)
        source = None if initial_tour is None else form.checked_solution(problem, initial_tour)
        self._own_heuristic = heuristic is not None
        with self._generators_on(problem):
            self._settle_on(self._trails_for(problem, heuristic, source))
            self.tours = trusted_tours(np.empty((0, self._trails.width), np.int32), np.empty(0))
            self._keep(self.tours)
            self.pheromone = self.ants / self.greedy_length
            if source is not None:
                problem.length(source)  # which refuses a missing arc
                self._record(self.measure(source))
            algorithm.start(self)
        self._spent.tours += self._built
        self._spent.note_time()

    @hide_internal_frames
    def step(self) -> Tours:
        """One iteration: construct, improve, note the best, update the trails."""
        with self._generators_on(self.problem):
            return self._iterate()

    def _iterate(self) -> Tours:
        algorithm = self._algorithm
        trails = self._trails
        self._watch.begin_iteration()
        self._spent.resume()
        self._built = 0
        self._unkept = []

        constructed = self._from_hook("construct", algorithm.construct(self))
        tours = self._from_hook("improve", algorithm.improve(self, constructed))
        if self._trails is not trails:  # a hook has changed the problem
            tours = self._trails.adopt(tours.cities)
        self.tours = tours

        lengths = tours.lengths.tolist()
        shortest = min(lengths)
        self.stalled += 1
        if not shortest >= self._best_length:  # NaN too, so that it is refused
            self._record(tours[lengths.index(shortest)])
        if 0 < self._best_length < math.inf:  # otherwise 1/L says nothing
            algorithm.update(self, tours)

        self._close_iteration(len(constructed.lengths), shortest, lengths + self._unkept)
        return tours

    # The state of the run

    @property
    def algorithm(self) -> Algorithm:
        """Another may be assigned during the run, if its trails have the same shape."""
        return self._algorithm

    @algorithm.setter
    def algorithm(self, other: Algorithm) -> None:
        if form_of_trails(checked_algorithm(other), self.problem) is not type(self._trails):
            raise ValueError(f"{other!r} needs trails of another shape; start a new colony with it")
        self._algorithm = other
        self._cached_options = {}
        self._watch_over(self.problem)

    @property
    def problem(self) -> Problem:
        """A hook may assign another with as many cities. The trails stay; η, neighbours and all lengths follow."""
        return self._trails.problem

    @problem.setter
    def problem(self, other: Any) -> None:
        problem = load(other)
        old = self._trails
        source = old.source_on(problem, self._best)
        trails = self._trails_for(problem, old.eta if self._own_heuristic else None, source)
        held = tours_within([self._best, self.tours, self.memory], barrier=Colony)
        # Any refusal comes before any change. Tours of another size are not this colony's.
        measured = {tours: trails.adopt(tours.cities) for tours in held if tours.cities.shape[1] == trails.width}
        for tours, fresh in measured.items():
            tours.cities = fresh.cities
            tours.lengths = fresh.lengths
        trails.inherit(old)
        self._settle_on(trails)
        self._keep(self._best)

    @property
    def best(self) -> Tours:
        """A copy of the best tour so far, so that no edit spoils the result. A hook may assign another."""
        return trusted_tours(self._best.cities.copy(), self._best.lengths.copy())

    @best.setter
    def best(self, tours: Tours) -> None:
        if not isinstance(tours, Tours):
            raise ValueError(f"colony.best takes Tours, as colony.measure(cities) gives them, not {tours!r}")
        self._keep(self.measure(tours.tour))

    @property
    def pheromone(self) -> Array:
        """The trails, n×n (n × candidates for FocusedACO). Any edit counts from the next construction on."""
        return self._trails.lend(self._trails.tau)

    @pheromone.setter
    def pheromone(self, values: ArrayLike) -> None:
        arguments.assign("pheromone", self.pheromone, values)

    @property
    def heuristic(self) -> Array:
        """η, in the shape of the trails: 1/d unless the run or its problem has its own."""
        return self._trails.lend(self._trails.eta)

    @heuristic.setter
    def heuristic(self, values: ArrayLike) -> None:
        arguments.assign("heuristic", self.heuristic, values)

    @property
    def destinations(self) -> Array:
        """In the shape of the trails, the city that each leads to."""
        return self._trails.destinations

    @property
    def is_arc(self) -> Array:
        """For each entry of the pheromone matrix, whether it stands for a choice. The diagonal of a tour's does not."""
        return self._trails.is_arc()

    @property
    def steps(self) -> int:
        """The number of choices in a solution: the number of cities, or the size of a greedy custom solution."""
        return self._trails.steps

    @property
    def mean_options(self) -> float:
        """The number of options that an ant has at an average step."""
        return self._trails.mean_options(self._algorithm.candidates)

    @property
    def infeasible_from(self) -> float:
        """The length from which a tour is infeasible. It is finite if ants pay a penalty for missing arcs."""
        return self._trails.penalty

    @property
    def neighbours(self) -> Array:
        """A copy of each city's candidates: its arcs of the largest η, heaviest first, or all if there is no limit."""
        others = self.problem.n - 1
        return self._trails.neighbours(min(self._algorithm.candidates or others, others)).astype(np.int64)

    @property
    def both_ways(self) -> bool:
        """Whether a deposit also goes on the reverse arc: on symmetric costs without precedence, unless `directed`."""
        return self._trails.reversible and not self._algorithm.directed

    @property
    def ants(self) -> int:
        """The algorithm's number of ants, with None worked out."""
        return self._algorithm.ants or self._trails.default_ants

    @property
    def progress(self) -> float:
        """The share of the budget that finished iterations have used, from 0 to 1."""
        spent = self._spent
        budget = spent.budget
        used = max(
            self.iteration / budget.iterations,
            spent.tours / budget.tours,
            spent.seconds / budget.seconds,
            spent.cpu_seconds / budget.cpu_seconds,
        )
        return min(1.0, used)

    @property
    def finished(self) -> bool:
        """Whether a limit has been reached. `step()` works all the same."""
        spent = self._spent
        budget = spent.budget
        iterations = max(self.iteration, len(self.history))  # a hook may have reset the counter
        return iterations > 0 and (
            iterations >= budget.iterations
            or spent.tours >= budget.tours
            or spent.seconds >= spent.deadline
            or spent.cpu_seconds >= budget.cpu_seconds
            or self._best_length <= budget.target
            or self.stalled >= budget.patience
            or self._stopped
        )

    @property
    def diversity(self) -> float:
        """The share of one ant's arcs that another did not use, averaged over the pairs among `tours`."""
        return self._trails.diversity(self.tours)

    @property
    def branching(self) -> float:
        """The mean λ-branching factor, λ = 0.05: about how many arcs from a city still have a strong trail."""
        return branching_factor(self._trails.tau, self.is_arc)

    # The verbs that algorithms are written in

    def build(
        self,
        ants: int,
        weights: ArrayLike | None = None,
        *,
        q0: float = 0.0,
        xi: float = 0.0,
        tau0: float = 0.0,
        rule: BoundRule | None = None,
        alpha: ArrayLike | None = None,
        beta: ArrayLike | None = None,
        prefix: Any = None,
    ) -> Tours:
        """Let ants build tours, each step drawn in proportion to τ^α · η^β, or to the n×n `weights`.

        As in ACS, an ant takes the heaviest arc with probability `q0`, and moves each trail that it uses the share
        `xi` of the way to `tau0`. A `rule` from `step_rule` sees every choice first. `alpha` and `beta` are a number
        or one per ant, and `prefix` is a row of cities per ant, which it walks before it chooses.
        Under FocusedACO the ants edit the best tour, and only the shortest of theirs is returned.
        """
        if type(ants) is not int or ants < 0:
            ants = checked_number("ants", ants, low=0, whole=True)
        numbers = (ants, float(q0), float(xi), float(tau0))
        is_plain = weights is None and rule is None and alpha is None and beta is None and prefix is None
        build_options = is_plain and self._cached_options.get(numbers)
        if not build_options:
            if not (0 <= q0 <= 1 and 0 <= xi <= 1 and 0 <= tau0 < math.inf):
                raise ValueError(f"build takes tau0 ≥ 0 and q0, xi in [0, 1], not {tau0, q0, xi}")
            if weights is not None and (alpha is not None or beta is not None):
                raise ValueError("weights stand for τ^α · η^β, so build cannot take alpha or beta beside them")
            algorithm = self._algorithm
            alpha = algorithm.alpha if alpha is None else arguments.exponent("alpha", alpha, ants)
            beta = algorithm.beta if beta is None else arguments.exponent("beta", beta, ants)
            if rule is not None:
                rule = arguments.bound_rule(rule).watched(self._watch)
            build_options = BuildOptions(
                algorithm, self._best, *numbers, alpha, beta, weights, self.both_ways, rule, prefix
            )
            if is_plain:
                self._cached_options = {numbers: build_options}
        tours, unkept = self._trails.build(build_options)
        self._built += len(tours.lengths) + len(unkept)
        self._unkept += unkept
        return tours

    def weights(self) -> Array:
        """A new matrix of τ^α · η^β, each row scaled so that it neither overflows nor underflows."""
        return self._trails.weights(float(self._algorithm.alpha), float(self._algorithm.beta))

    def measure(self, cities: ArrayLike) -> Tours:
        """Tours from a row of cities each. An invalid one is refused."""
        return self._trails.measure(cities)

    def search(self, tours: Tours, method: str | None) -> Tours:
        """The tours after local search by "2-opt", "or-opt", "3-opt" or "lk". None leaves them alone."""
        if method is None or (self.problem.objective is not None and self._spent.is_late()):
            return tours
        if method != self._algorithm.local_search:
            checked_setting("the local search", Algorithm.parameters()["local_search"], method)
        return self._trails.search(tours, method, self._algorithm.warm_search, self._threads)

    def evaporate(self, rho: float, tours: Tours | None = None) -> None:
        """τ ← (1 - ρ)·τ on every arc, or on the arcs of `tours` alone."""
        if not 0 <= rho <= 1:
            raise ValueError(f"rho must be a number from 0 to 1, not {rho!r}")
        kept = 1.0 - float(rho)
        if tours is None:
            self._trails.evaporate(kept)
        else:
            self._trails.reinforce(tours, kept, 0.0, self.both_ways, None)

    def deposit(self, tours: Tours, amounts: ArrayLike, *, onto: Array | None = None) -> None:
        """Add each tour's amount, or one for all, to its arcs, and to their reverses if `both_ways`.

        Rows of cities will do for `tours`, and a row that leaves some out is a part of a tour, with no way home.
        `onto` is a float matrix of your own, shaped like the trails, to add to instead.
        """
        if onto is not None:
            shape = self.destinations.shape
            if np.shape(onto) != shape or getattr(onto, "dtype", None) != np.float64:
                raise ValueError(f"onto must be a float matrix of the shape {shape}")
        self._trails.reinforce(tours, 1.0, amounts, self.both_ways, onto)

    def clip(self, low: float, high: float) -> None:
        """Hold every trail between two limits, of which `high` may be inf.

        Equal trails stay equal, so the next build need not look for edits, as it must after a use of `pheromone`.
        """
        if not 0 <= low <= high or low == math.inf:
            raise ValueError(f"clip takes limits with 0 ≤ low ≤ high and a finite low, not {low, high}")
        tau = self._trails.tau
        tau.clip(low, high, out=tau)

    def arcs(self, tours: Tours) -> Arcs:
        """The origins and destinations of the tours' arcs, a row per tour: `pheromone[colony.arcs(tours)]`."""
        return self._trails.arcs(tours)

    def extend(self, **limits: float) -> None:
        """Give the run new limits, such as `iterations=500`, counted from its start."""
        self._spent.limit(Budget.checked(**limits))
        self._stopped = False

    # Bookkeeping

    def _generators_on(self, problem: Problem) -> Any:
        """The run's own `random` and `np.random`, unless all its code is ours, which uses neither."""
        is_built_in = self._algorithm.__module__.startswith("acolib.")
        if is_built_in and self._callback is None and problem.objective is None:
            return _NO_GENERATORS
        return self._generators

    def _trails_for(self, problem: Problem, heuristic: ArrayLike | None, source: Array | None) -> Trails:
        if heuristic is None:
            heuristic = problem.heuristic
        self._watch_over(problem)
        form = form_of_trails(self._algorithm, problem)
        return form(problem, self._random, self._spent, self._watch, self._algorithm.candidates, heuristic, source)

    def _watch_over(self, problem: Problem) -> None:
        self._watch.cover(self._algorithm, problem.objective, getattr(problem, "improve", None), self._callback)

    def _settle_on(self, trails: Trails) -> None:
        self._trails = trails
        self.greedy_length: float = trails.greedy_length

    def _from_hook(self, hook: str, tours: Any) -> Tours:
        if not isinstance(tours, Tours) or not len(tours.lengths):
            raise ValueError(f"{type(self._algorithm).__name__}.{hook} must return one or more Tours, not {tours!r}")
        return tours

    def _record(self, best: Tours) -> None:
        """Measured afresh, so that no hook can pass off an invalid tour or a stale length as the result."""
        measured = self.measure(best.cities)
        if not math.isclose(measured.length, best.length, rel_tol=1e-9):
            raise ValueError(
                f"a tour of length {measured.length:.10g} was reported as {best.length:.10g}; after editing cities, "
                f"get their lengths from colony.measure, and let an objective give one tour one value"
            )
        if measured.length < self._best_length:
            self._keep(measured)
            self.stalled = 0

    def _keep(self, best: Tours) -> None:
        self._best = best
        self._best_length = best.length
        self._cached_options = {}

    def _close_iteration(self, constructed: int, shortest: float, lengths: list[float]) -> None:
        spent = self._spent
        self.iteration += 1
        spent.tours += max(constructed, self._built)  # a hook may drop tours, or make them without `build`
        spent.note_time()
        mean = sum(lengths) / len(lengths)
        self.history.append((spent.tours, spent.seconds, self._best_length, shortest, mean))
        if self._callback is not None:
            self._stopped = self._callback(self) in (True,)  # not any number that it happens to return
            spent.note_time()


class NoFeasibleSolution(ValueError):
    """A run has ended without any feasible solution."""


def best_solution(colony: Colony) -> Array:
    """The best tour as a result lists it."""
    best = colony.best
    if best.length >= colony.infeasible_from:
        reason = colony._trails.why_infeasible(best)
        raise NoFeasibleSolution(
            f"no feasible {colony._trails.noun} was found in {colony.iteration:,} iterations: {reason}"
        )
    return colony._trails.final_tour(best).astype(np.int64)


@hide_internal_frames
def run_to_end(colony: Colony, deadline: float | None = None) -> None:
    """Step until it is finished. The global generators change hands once, and not at every step."""
    if deadline:
        colony._spent.deadline = deadline
    with colony._generators_on(colony.problem):
        while not colony.finished:
            colony._iterate()
