"""Ants that edit one source tour, with trails on candidate arcs only. Nothing here is n×n."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..kernels import choice, focus, search
from ..kernels.jit import Array
from ..problems import metrics
from ..problems.problem import cost_data
from .arrays import VANISHING, ProblemArrays, closeness
from .search import make_graph, make_ring, nothing_settled
from .tours import Tours

_NEIGHBOURS = 12
_WORK_PER_CALL = 5e7  # in ants × n, since a reversal's cost grows with the tour


def greedy_tour(terrain: ProblemArrays) -> Array:
    """Join the cheapest edges that keep the fragments paths, then do the same among their loose ends."""
    problem, n = terrain.problem, terrain.problem.n
    links, far_end, ends = np.full((n, 2), -1), np.arange(n), np.arange(n)
    nearest, wanted, tied = terrain.neighbours(_NEIGHBOURS), n - 1, False
    while wanted:
        edges = np.column_stack([np.repeat(ends, nearest.shape[1]), ends[nearest].ravel()])
        if tied:  # coincident cities all list the same few neighbours
            edges = np.vstack([edges, np.column_stack([ends[1:], ends[:-1]])])
        costs = metrics.costs_between(problem.metric, cost_data(problem), edges[:, 0], edges[:, 1:])[:, 0]
        taken = focus.link(edges[costs.argsort(kind="stable")], links, far_end, wanted)
        wanted, tied = wanted - taken, taken < wanted / 20
        ends = np.flatnonzero(links[:, 1] < 0)
        data = cost_data(problem)[np.ix_(ends, ends) if problem.metric == "explicit" else ends]
        data.flags.writeable = False
        nearest = metrics.nearest(problem.metric, data, _NEIGHBOURS)
    tour = np.empty(n, np.int32)
    focus.follow(links, int(ends[0]), tour)
    if problem.start is not None:
        tour = np.roll(tour, -int(np.argmax(tour == problem.start)))
    if problem.end is not None:
        tour = np.append(tour[tour != problem.end], np.int32(problem.end))
    return tour


class CandidateTrails:
    def __init__(self, terrain: ProblemArrays, random: Array, candidates: int | None, source: Array | None) -> None:
        problem = terrain.problem
        self.terrain, self.random, self.geometry = terrain, random, terrain.geometry(matrix=False)
        self.destinations = terrain.bridged_neighbours(candidates or problem.n)
        self.heuristic = closeness(terrain.costs_to(self.destinations))
        self.pheromone = np.ones(self.destinations.shape)
        self._graphs: dict[str | None, search.Graph] = {None: make_graph(terrain, self.geometry, None, _NEIGHBOURS)}
        self.ring = make_ring(self._graphs[None], log=100_000)
        self._visited = np.zeros(problem.n, np.uint64)
        self._held = Tours._of(np.zeros((0, problem.n), np.int32), np.zeros(0))  # the tour on the ring
        self._load(greedy_tour(terrain) if source is None else source)
        self.greedy_length = self._held.length or 1.0
        self.vanishing = VANISHING / self.greedy_length
        self.units = (self.greedy_length, 1 / (self.heuristic.max(initial=0) or 1))

    def build(
        self, ants: int, source: Tours, weights: Array, changes: int, method: str | None,
        is_late: Callable[[], bool],
    ) -> tuple[Tours, Array]:  # fmt: skip
        """The shortest tour that the ants reach from `source`, and the length of each ant's own."""
        if source.length < self._held.length:
            self._load(source.tour)
        if method not in self._graphs:
            self._graphs[method] = make_graph(self.terrain, self.geometry, method, _NEIGHBOURS)
        graph, ring = self._graphs[method], self.ring
        while method and ring.queued.any() and not is_late():
            search.descend(graph, ring, 5000)
        length = self._unload().length

        scratch, excess = np.empty(self.destinations.shape[1]), np.zeros(ants)
        batch = max(1, min(200, int(_WORK_PER_CALL / len(weights))))
        for first in range(0, ants, batch):
            if first and is_late():
                excess = excess[:first]
                break
            focus.explore(
                graph, ring, self.destinations, weights, changes, method is not None,
                self._visited, scratch, self.random, excess[first : first + batch],
            )  # fmt: skip
        lengths = length + np.cumsum(np.minimum(excess, 0)) + np.maximum(excess, 0)
        return self._unload(), lengths

    def reinforce(self, matrix: Array, cities: Array, kept: float, amounts: Array, both_ways: bool) -> bool:
        """Arcs that are not candidates have no trail to change."""
        if (
            cities.min(initial=0) < 0
            or cities.max(initial=0) >= len(self.destinations)
            or not np.isfinite(amounts).all()
        ):
            return False
        focus.reinforce(matrix, self.destinations, cities, kept, amounts, self.terrain.problem.closed)
        return True

    def weights(self, alpha: float, beta: float) -> Array:
        terms = choice.Weights(self.pheromone, self.heuristic, alpha, beta, *self.units)
        weights = np.empty_like(self.pheromone)
        if (city := choice.weigh_rows(terms, weights)) >= 0:
            raise ValueError(f"pheromone[{city}] or heuristic[{city}] has an entry that is negative or not finite")
        return weights

    def _load(self, tour: Array) -> None:
        search.load(self._graphs[None], self.ring, np.array(tour, np.int32), nothing_settled(self.ring))
        self._unload()

    def _unload(self) -> Tours:
        cities = np.empty((1, len(self.destinations)), np.int32)
        self._held = Tours._of(cities, np.array([search.unload(self._graphs[None], self.ring, cities[0])]))
        return self._held
