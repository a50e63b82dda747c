"""Ants that edit one source tour, with trails on candidate arcs only. Nothing here is n×n."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._memory import require_memory
from ..kernels import focus, search
from ..kernels.jit import Array
from ..kernels.weights import Weights, weigh_rows
from ..problems import metrics
from .problem_arrays import ProblemArrays
from .search import depth_of, make_graph, make_ring, nothing_settled, reach_of
from .tour_trails import TourTrails, closeness
from .tours import Arcs, Tours, trusted_tours
from .trails import BuildOptions, Trails

_NEIGHBOURS = 12
_BYTES_PER_ARC = 56
_SECONDS_PER_CITY_FOR_BRIDGES = 5e-5  # a triangulation would take up to half of a shorter run
_WORK_PER_CALL = 5e7  # in ants × n, since a reversal's cost grows with the tour


def greedy_tour(arrays: ProblemArrays) -> Array:
    """Join the cheapest edges that keep the fragments paths, then do the same among their loose ends."""
    problem = arrays.problem
    n = arrays.problem.n
    links = np.full((n, 2), -1)
    far_end = np.arange(n)
    ends = np.arange(n)
    nearest = arrays.neighbours(_NEIGHBOURS)
    wanted = n - 1
    tied = False
    while wanted:
        edges = np.column_stack([np.repeat(ends, nearest.shape[1]), ends[nearest].ravel()])
        if tied:  # coincident cities all list the same few neighbours
            edges = np.vstack([edges, np.column_stack([ends[1:], ends[:-1]])])
        costs = metrics.costs_between(problem.metric, problem.cost_data, edges[:, 0], edges[:, 1:])[:, 0]
        taken = focus.link(edges[costs.argsort(kind="stable")], links, far_end, wanted)
        wanted, tied = wanted - taken, taken < wanted / 20
        ends = np.flatnonzero(links[:, 1] < 0)
        data = problem.cost_data[np.ix_(ends, ends) if problem.metric == "explicit" else ends]
        data.flags.writeable = False
        nearest = metrics.nearest(problem.metric, data, _NEIGHBOURS)
    tour = np.empty(n, np.int32)
    focus.follow(links, int(ends[0]), tour)
    if problem.start is not None:
        tour = np.roll(tour, -int(np.argmax(tour == problem.start)))
    if problem.end is not None:
        tour = np.append(tour[tour != problem.end], np.int32(problem.end))
    return tour


class _ByCandidate(np.ndarray):
    """A matrix with a column per candidate, which refuses to take cities for its columns."""

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[_by_column(index)]

    def __setitem__(self, index: Any, values: Any) -> None:
        np.asarray(self)[_by_column(index)] = values

    def __array_wrap__(self, array: Any, *context: Any) -> Any:
        return np.asarray(array)[()]  # so that arithmetic gives plain arrays and numbers


def _by_column(index: Any) -> Any:
    if isinstance(index, Arcs):
        raise ValueError(
            "FocusedACO keeps trails on candidate arcs only, a column per candidate, so colony.arcs cannot index "
            "them. Use colony.deposit and colony.evaporate; colony.destinations names the city of each entry"
        )
    return index


class CandidateTrails(TourTrails):
    """A column per candidate. Their ants edit one tour, which is kept on the local search's ring."""

    def _lay_out(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        arrays = self.arrays
        if arrays.problem.objective is not None:
            raise ValueError("FocusedACO judges moves by their costs, so it cannot take an objective; use MMAS")
        if not arrays.problem.reversible or heuristic is not None:
            raise ValueError("FocusedACO needs symmetric costs, no precedence and no heuristic matrix; use MMAS")
        candidates = candidates or arrays.n
        what = f"FocusedACO with {candidates:,} candidates for each of {arrays.n:,} cities"
        require_memory(_BYTES_PER_ARC * arrays.n * candidates, what, "use fewer candidates")
        self.geometry = arrays.bare_geometry
        budget = self._spent.budget
        can_bridge = min(budget.seconds, budget.cpu_seconds) >= arrays.n * _SECONDS_PER_CITY_FOR_BRIDGES
        neighbours = arrays.bridged_neighbours if can_bridge else arrays.neighbours
        self.destinations = neighbours(candidates)
        self.eta = closeness(arrays.costs_to(self.destinations))
        self.tau = np.ones(self.destinations.shape)
        self._graph = make_graph(arrays, self.geometry, None, neighbours(_NEIGHBOURS))
        self._ring = make_ring(self._graph, log=1 << 17)
        self._visited = np.zeros(arrays.n, np.uint64)
        self._load(greedy_tour(arrays) if source is None else source)
        self.greedy_length = self._ring_length or 1.0

    def lend(self, matrix: Array) -> Array:
        return matrix.view(_ByCandidate)

    def inherit(self, old: Trails) -> None:
        """An arc that has only now become a candidate gets the weakest trail."""
        self.tau[:] = old.tau.min(initial=np.inf)
        for destinations, trails in zip(old.destinations.T, old.tau.T, strict=True):
            np.copyto(self.tau, trails[:, None], where=self.destinations == destinations[:, None])
        old.tau[:] = self.tau
        old.eta[:] = self.eta
        self.tau = old.tau
        self.eta = old.eta

    def build(self, build_options: BuildOptions) -> tuple[Tours, list[float]]:
        """Each ant changes some edges of the best tour, and searches from there. Only the shortest is handed out."""
        is_steered = (
            build_options.weights is not None or build_options.rule is not None or build_options.prefix is not None
        )
        if is_steered or build_options.q0 or build_options.xi or not build_options.share_exponents():
            raise ValueError(
                "FocusedACO's ants edit one tour along candidate arcs, so build takes no weights, q0, xi, rule, "
                "prefix or exponents per ant; use MMAS"
            )
        ants = build_options.ants
        method = build_options.algorithm.local_search
        weights = self.weights(float(build_options.alpha), float(build_options.beta))
        if build_options.best.length < self._ring_length:
            self._load(build_options.best.tour)
        graph = self._graph._replace(reach=reach_of(method, self.arrays.problem), depth=depth_of(method))
        ring = self._ring
        while method and ring.queued.any() and not self._spent.is_late():
            search.descend(graph, ring, 5000)
        length = self._unload().length

        scratch = np.empty(weights.shape[1])
        steering = focus.Steering(self.destinations, weights, build_options.algorithm.changes, self._visited, scratch)
        batch = max(1, min(200, int(_WORK_PER_CALL / len(weights))))
        excess = np.zeros(ants)
        for first in range(0, ants, batch):
            if first and self._spent.is_late():
                excess = excess[:first]
                break
            focus.explore(graph, ring, steering, method is not None, self._random, excess[first : first + batch])
        lengths = length + np.cumsum(np.minimum(excess, 0)) + np.maximum(excess, 0)
        return self._unload(), np.sort(lengths)[1:].tolist()

    def weights(self, alpha: float, beta: float) -> Array:
        weights = np.empty(self.destinations.shape)
        city = weigh_rows(Weights(self.tau, self.eta, alpha, beta, *self._units), weights)
        if city >= 0:
            raise ValueError(f"pheromone[{city}] or heuristic[{city}] has an entry that is negative or not finite")
        return weights

    def _lay(self, cities: Array, closed: bool, kept: float, amounts: Array, both_ways: bool, onto: Any) -> bool:
        """Arcs that are not candidates have no trail to change."""
        if cities.min(initial=0) < 0 or cities.max(initial=0) >= self.arrays.n or not np.isfinite(amounts).all():
            return False
        focus.reinforce(self.tau if onto is None else onto, self.destinations, cities, kept, amounts, closed)
        return True

    def _load(self, tour: Array) -> None:
        search.load(self._graph, self._ring, np.array(tour, np.int32), nothing_settled(self._ring))
        self._unload()

    def _unload(self) -> Tours:
        cities = np.empty((1, self.arrays.n), np.int32)
        self._ring_length = search.unload(self._graph, self._ring, cities[0])
        return trusted_tours(cities, np.array([self._ring_length]))
