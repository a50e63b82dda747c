"""A colony: all the state of one run, the loop that advances it, and the verbs that algorithms are written in."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import checked_number, suggestion
from ..formats import load
from ..kernels import construction, trails
from ..kernels.jit import Array, clock
from ..problems.problem import checked_tour, fixed_edges
from .algorithm import Algorithm
from .arrays import ProblemArrays
from .budget import Budget
from .dense import DenseTrails
from .search import LocalSearch
from .sparse import CandidateTrails
from .tours import Tours

_OPPOSITIONS = {
    None: construction.NONE,
    "synchronous": construction.SYNCHRONOUS,
    "free": construction.FREE,
    "quasi": construction.QUASI,
    "node": construction.PER_NODE,
    "edge": construction.PER_EDGE,
}


class Colony:
    """One run of an algorithm on a problem, to be advanced with `step()`. It takes the keywords of `solve`."""

    def __init__(
        self,
        problem: Any,
        algorithm: Algorithm,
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
    ) -> None:
        self.problem, self.algorithm = load(problem), checked_algorithm(algorithm)
        self._origin = clock()
        if iterations is None and tours is None and seconds is None:
            iterations = algorithm._default_iterations(self.problem)
        self._budget = Budget.checked(
            iterations=iterations, tours=tours, seconds=seconds, target=target, patience=patience
        )
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be a function of the colony, not {callback!r}")
        self.seed: int = secrets.randbits(32) if seed is None else checked_number("seed", seed, low=0, whole=True)
        self.rng = np.random.default_rng(self.seed)
        self.memory: dict[str, Any] = {}
        self.iteration = self.stalled = 0
        self._best = self.tours = Tours._of(np.empty((0, self.problem.n), np.int32), np.empty(0))

        self._terrain = ProblemArrays.of(self.problem)
        source = None if initial_tour is None else checked_tour(self.problem, initial_tour)
        self._workers = self._make_workers(heuristic, source)
        self.greedy_length: float = self._workers.greedy_length
        self.pheromone[:] = self.ants / self.greedy_length
        self._searchers: dict[str, LocalSearch] = {}
        self._callback, self._stopped = callback, False
        self._history: list[tuple[int, float, float, float, float]] = []
        self._tour_count, self._best_length = 0, math.inf
        self._tried: Array | None = None  # the lengths of focused ants, whose tours are not kept
        if source is not None:
            self.problem.length(source)
            self._record(self.measure(source))
        algorithm.start(self)
        self._seconds = clock() - self._origin

    def step(self) -> Tours:
        """One iteration: construct, improve, note the best, update the trails."""
        self._origin, algorithm = clock() - self._seconds, self.algorithm
        tours = self._from_hook("construct", algorithm.construct(self))
        self.tours = tours = self._from_hook("improve", algorithm.improve(self, tours))
        lengths = tours.lengths.tolist()
        shortest = min(lengths)
        self.stalled += 1
        if not shortest >= self._best_length:
            self._record(tours[lengths.index(shortest)])
        if self._best_length > 0:  # nothing beats a free tour, and 1/L would be infinite
            algorithm.update(self, tours)
        if self._tried is not None:
            lengths, self._tried = self._tried.tolist(), None
        self.iteration += 1
        self._tour_count += len(lengths)
        self._seconds = clock() - self._origin
        self._history.append(
            (self._tour_count, self._seconds, self._best_length, shortest, sum(lengths) / len(lengths))
        )
        if self._callback is not None:
            self._stopped = self._callback(self) in (True,)
            self._seconds = clock() - self._origin
        return tours

    @property
    def best(self) -> Tours:
        """The best tour so far. A hook may assign another, which is checked and measured."""
        return self._best

    @best.setter
    def best(self, tours: Tours) -> None:
        self._best = self.measure(tours.tour)
        self._best_length = self._best.length

    @property
    def pheromone(self) -> Array:
        """The trails, n×n (n × candidates for FocusedACO). Any edit counts from the next construction on."""
        return self._workers.pheromone

    @pheromone.setter
    def pheromone(self, values: ArrayLike) -> None:
        self._workers.pheromone[:] = values

    @property
    def heuristic(self) -> Array:
        """η, in the shape of the trails: 1/d unless the run was given its own."""
        return self._workers.heuristic

    @heuristic.setter
    def heuristic(self, values: ArrayLike) -> None:
        self._workers.heuristic[:] = values

    @property
    def ants(self) -> int:
        """The algorithm's number of ants, with None worked out."""
        return self.algorithm.ants or self.problem.n

    @property
    def progress(self) -> float:
        """The share of the budget that finished iterations have used, from 0 to 1."""
        budget = self._budget
        used = self.iteration / budget.iterations, self._tour_count / budget.tours, self._seconds / budget.seconds
        return min(1.0, max(used))

    @property
    def finished(self) -> bool:
        """Whether a limit has been reached. `step()` works all the same."""
        budget = self._budget
        return self.iteration > 0 and (
            self.iteration >= budget.iterations
            or self._tour_count >= budget.tours
            or self._seconds >= budget.seconds
            or self._best_length <= budget.target
            or self.stalled >= budget.patience
            or self._stopped
        )

    def build(
        self,
        ants: int,
        weights: ArrayLike | None = None,
        *,
        q0: float = 0.0,
        xi: float = 0.0,
        tau0: float = 0.0,
        opposition: str | None = None,
        rate: float = 0.0,
        mirror: float = 0.0,
    ) -> Tours:
        """Let ants build tours, each step drawn in proportion to τ^α · η^β, or to the n×n `weights`.

        As in ACS, an ant takes the heaviest arc with probability `q0`, and moves each trail that it uses the share
        `xi` of the way to `tau0`. `opposition` selects a rule of Malisia and Tizhoosh: "synchronous", "free" or
        "quasi" for pairs; "node" or "edge" to read trails as max(tau0, mirror - τ) with probability `rate`.
        """
        workers, algorithm = self._builder("build"), self.algorithm
        if opposition not in _OPPOSITIONS:
            raise ValueError(f"opposition cannot be {opposition!r}{suggestion(opposition, _OPPOSITIONS)}")
        if type(ants) is not int or ants < 0:
            ants = checked_number("ants", ants, low=0, whole=True)
        if not (0 <= q0 <= 1 and 0 <= xi <= 1 and 0 <= rate <= 1 and 0 <= tau0 < math.inf):
            raise ValueError(f"build takes tau0 ≥ 0 and q0, xi, rate in [0, 1], not {tau0, q0, xi, rate}")
        rule = construction.Rule(
            float(q0), float(xi), float(tau0), self._both_ways, _OPPOSITIONS[opposition], float(rate), float(mirror)
        )
        terms = workers.terms(algorithm.alpha, algorithm.beta, weights)
        return workers.build(ants, terms, rule, algorithm.candidates, self._is_late)

    def weights(self) -> Array:
        """A new n×n matrix of τ^α · η^β, each row scaled so that it neither overflows nor underflows."""
        return self._workers.weights(self.algorithm.alpha, self.algorithm.beta)

    def measure(self, cities: ArrayLike) -> Tours:
        """Tours from a row of cities each. An invalid one is refused."""
        rows = np.atleast_2d(cities)
        tours = Tours(rows, np.empty(len(rows)))
        self._terrain.measure(self._workers.geometry, tours.cities, tours.lengths)
        return tours

    def search(self, tours: Tours, method: str | None) -> Tours:
        """The tours after local search by "2-opt", "or-opt" or "3-opt". None leaves them alone."""
        if method is None:
            return tours
        if method not in self._searchers:
            Algorithm._parameters["local_search"]._checked("the local search", method)
            self._searchers[method] = LocalSearch(self._terrain, self._workers.geometry, method)
        return self._searchers[method].improve(self.measure(tours.cities), self.algorithm.warm_search, self._is_late)

    def evaporate(self, rho: float, tours: Tours | None = None) -> None:
        """τ ← (1 - ρ)·τ on every arc, or on the arcs of `tours` alone."""
        if not 0 <= rho <= 1:
            raise ValueError(f"rho must be a number from 0 to 1, not {rho!r}")
        if tours is None:
            trails.evaporate(self._workers.pheromone, 1.0 - rho, self._workers.vanishing)
        else:
            self._reinforce(self._workers.pheromone, tours, 1.0 - rho, 0.0)

    def deposit(self, tours: Tours, amounts: ArrayLike, *, onto: Array | None = None) -> None:
        """Add each tour's amount, or one for all, to its arcs: both ways if symmetric and not `directed`.

        `onto` is a float matrix of your own, shaped like the trails, to add to instead.
        """
        matrix = self._workers.pheromone
        if onto is not None and not (np.shape(onto) == matrix.shape and getattr(onto, "dtype", None) == matrix.dtype):
            raise ValueError(f"onto must be a float matrix of the shape {matrix.shape}")
        self._reinforce(matrix if onto is None else onto, tours, 1.0, amounts)

    def arcs(self, tours: Tours) -> tuple[Array, Array]:
        """The origins and destinations of the tours' arcs, a row per tour: `pheromone[colony.arcs(tours)]`."""
        cities = tours.cities
        if not self.problem.closed:
            return cities[:, :-1], cities[:, 1:]
        return cities, np.concatenate([cities[:, 1:], cities[:, :1]], axis=1)

    def _reinforce(self, matrix: Array, tours: Tours, kept: float, amounts: Any) -> None:
        cities = (tours if isinstance(tours, Tours) else self.measure(tours)).cities
        each = np.empty(len(cities))
        try:
            each[:] = amounts
        except ValueError:
            raise ValueError(f"there are {len(each)} tours, but amounts has the shape {np.shape(amounts)}") from None
        if cities.shape[1] != len(matrix) or not self._workers.reinforce(matrix, cities, kept, each, self._both_ways):
            self.measure(cities)
            raise ValueError(f"cannot deposit {each[~np.isfinite(each)][0]} on a tour")

    def _refine(self, ants: int, changes: int) -> Tours:
        """FocusedACO's construction: the shortest tour that ants reach by editing the best one."""
        assert isinstance(self._workers, CandidateTrails)
        algorithm = self.algorithm
        weights = self._workers.weights(algorithm.alpha, algorithm.beta)
        tours, self._tried = self._workers.build(
            ants, self.best, weights, changes, algorithm.local_search, self._is_late
        )
        return tours

    def _make_workers(self, heuristic: ArrayLike | None, source: Array | None) -> DenseTrails | CandidateTrails:
        problem, random = self.problem, self.rng.integers(1 << 64, size=1, dtype=np.uint64)
        if fixed_edges(problem):
            a, b = fixed_edges(problem)[0]
            raise ValueError(
                f"{problem.name} has a FIXED_EDGES_SECTION (nodes {a + 1} and {b + 1}), and the ants cannot honour "
                f"fixed edges; to fix one edge, solve the open path between its cities on the file without the section"
            )
        if not self.algorithm._focused:
            return DenseTrails(self._terrain, random, heuristic)
        if not self._terrain.reversible or heuristic is not None:
            raise ValueError("FocusedACO needs symmetric costs, no precedence and no heuristic matrix; use MMAS")
        return CandidateTrails(self._terrain, random, self.algorithm.candidates, source)

    def _builder(self, verb: str) -> DenseTrails:
        if isinstance(self._workers, CandidateTrails):
            raise ValueError(f"colony.{verb} needs n×n trails, and FocusedACO keeps them on candidate arcs only")
        return self._workers

    @property
    def _both_ways(self) -> bool:
        return self._terrain.reversible and not self.algorithm.directed

    def _is_late(self) -> bool:
        return clock() - self._origin >= self._budget.seconds

    def _from_hook(self, hook: str, tours: Any) -> Tours:
        if not isinstance(tours, Tours) or not len(tours.lengths):
            raise ValueError(f"{type(self.algorithm).__name__}.{hook} must return one or more Tours, not {tours!r}")
        return tours

    def _record(self, best: Tours) -> None:
        """Measured afresh, so that no hook can pass off an invalid tour or a stale length as the result."""
        measured = self.measure(best.cities)
        if not math.isclose(measured.length, best.length, rel_tol=1e-9):
            raise ValueError(
                f"a tour of length {measured.length:.10g} was reported as {best.length:.10g}; "
                f"after editing cities, get their lengths from colony.measure"
            )
        if measured.length < self._best_length:
            self._best, self._best_length, self.stalled = measured, measured.length, 0


def trails_of(colony: Colony) -> DenseTrails | CandidateTrails:
    return colony._workers


def history_of(colony: Colony) -> list[tuple[int, float, float, float, float]]:
    """Per iteration: the tours and seconds so far, the best length, and the iteration's best and mean."""
    return colony._history


def extend(colony: Colony, **limits: float) -> None:
    """Give a run new limits, such as `iterations=500`, counted from its start."""
    unset = dict.fromkeys(vars(colony._budget))
    colony._budget, colony._stopped = Budget.checked(**unset | limits), False


def checked_algorithm(algorithm: Any) -> Algorithm:
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        raise ValueError(f"pass an instance, {algorithm.__name__}(), not the class")
    if not isinstance(algorithm, Algorithm):
        raise ValueError(f"{algorithm!r} is not an algorithm; take one from acolib.algorithms, such as MMAS()")
    return algorithm
