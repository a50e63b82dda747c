"""Local search's working space."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..kernels import search
from ..kernels.distances import Geometry
from ..kernels.jit import Array
from ..kernels.ring import Ring
from ..problems import Problem
from .budget import Spending
from .problem_arrays import ProblemArrays
from .threads import share_out
from .tours import Tours, trusted_tours

_CITIES_PER_CALL = 20_000  # between calls, Ctrl-C and the clock are heeded
_DEPTH = 25
_CHAIN_NEIGHBOURS = 8
_STAKE = 0.5  # a move that needs more is mostly found from another of its cities
_GOLDEN_RATIO = 1.618033988749895


def reach_of(method: str | None, problem: Problem) -> int:
    """The longest segment that a search may move."""
    if method in ("3-opt", "sop-3-opt", "lk"):
        return problem.n + 1
    # Without reversal the simplest move is already a segment move, so there "2-opt" means Or-opt.
    return 0 if method == "2-opt" and problem.reversible else 3


def depth_of(method: str | None) -> int:
    """The most moves in a chain."""
    return _DEPTH if method == "lk" else 1


def nearest_graph(arrays: ProblemArrays, geometry: Geometry, method: str, nearest: Array) -> search.Graph:
    """A graph on the plain costs, with these lists of destinations."""
    problem = arrays.problem
    n, k = nearest.shape
    lists = [nearest]
    costs = [arrays.costs_to(nearest)]
    if not problem.reversible:
        lists.append(arrays.neighbours(k, incoming=True))
        costs.append(arrays.costs[lists[1], np.arange(n)[:, None]])
    neighbours = np.array(lists, dtype=np.uint32)
    neighbour_costs = np.minimum(costs, arrays.missing_cost)
    if method in ("sop-3-opt", "lk") and problem.precedence:  # most of a city's nearest may be out of bounds
        both_ways = np.array([arrays.usable_costs, arrays.usable_costs.T])
        neighbours[:] = both_ways.argsort(axis=2, kind="stable")[:, :, :k]
        neighbour_costs = np.take_along_axis(both_ways, neighbours, axis=2)
    if not problem.closed:
        neighbours = with_dummy(neighbours)
        neighbour_costs = np.pad(neighbour_costs, ((0, 0), (0, 1), (1, 0)))
    # Missing a few moves for speed pays, unless moves are scarce or the tour is tiny.
    stake = _STAKE if problem.reversible and k < n - 1 else 1.0
    return make_graph(arrays, geometry, method, neighbours, neighbour_costs, stake)


def with_dummy(neighbours: Array) -> Array:
    """The lists of an open path, whose dummy city is the nearest neighbour of every other."""
    _, n, k = neighbours.shape
    neighbours = np.pad(neighbours, ((0, 0), (0, 1), (1, 0)), constant_values=n)
    neighbours[:, n] = np.arange(k + 1)
    return neighbours


def make_graph(
    arrays: ProblemArrays,
    geometry: Geometry,
    method: str | None,
    neighbours: Array,
    neighbour_costs: Array,
    stake: float,
    penalties: Array | None = None,
) -> search.Graph:
    problem = arrays.problem
    start, end = (-1 if city is None else city for city in (problem.start, problem.end))
    offsets, successors = arrays.precedence
    return search.Graph(
        geometry=geometry,
        dummy=-1 if problem.closed else problem.n,
        start=start,
        end=end,
        neighbours=neighbours,
        neighbour_costs=neighbour_costs,
        # Tours end up a little shorter if the cities that are tried one after another lie far apart.
        shuffled=(np.arange(neighbours.shape[1]) * _GOLDEN_RATIO % 1).argsort().astype(np.uint32),
        stake=stake,
        reversible=problem.reversible,
        reach=reach_of(method, problem),
        depth=depth_of(method),
        offsets=offsets,
        successors=successors,
        plain=(True,) if problem.closed and problem.reversible else (),
        penalties=np.zeros((2, 0)) if penalties is None else penalties,
        penalised=() if penalties is None else (True,),
    )


def make_ring(graph: search.Graph, log: int = 256) -> Ring:
    size = graph.neighbours.shape[1]
    order, position = np.zeros((2, size), np.uint32)
    queue = np.zeros(1 << size.bit_length(), np.uint32)
    chain = np.zeros(5 * _DEPTH, np.int64)
    queued, chained = np.zeros((2, size), bool)
    return Ring(order, position, queue, queued, chain, chained, np.zeros((log, 2), int), np.zeros(3, int))


def nothing_settled(ring: Ring) -> Array:
    return np.full((len(ring.order), 2), -1, np.int32)


class LocalSearch:
    def __init__(self, arrays: ProblemArrays, geometry: Geometry, method: str) -> None:
        count = _CHAIN_NEIGHBOURS if method == "lk" else 20
        if not arrays.problem.reversible:  # segment moves are scarce, so they look further
            count *= 2
        self._arrays = arrays
        self._graph = nearest_graph(arrays, geometry, method, arrays.bridged_neighbours(count))
        self._ring = make_ring(self._graph)
        self._unsettled = nothing_settled(self._ring)
        self._settled = nothing_settled(self._ring)  # each city's two neighbours in the shortest tour so far
        self._record = np.inf
        # No tours: this compiles the kernel here, where the run's clocks stand still for it, and not in another thread.
        search.improve(self._graph, self._ring, self._settled, False, np.empty((0, 0), np.int32), np.empty(0))

    def improved(self, tours: Tours, warm: bool, threads: int, spent: Spending) -> Tours:
        """Valid tours after the search. If time runs out, the rest stay as they are.

        No move improves the shortest tour so far, so a `warm` search starts only from where a tour differs from it.
        An ant's result depends on no other ant of this call, so any thread may take it.
        """
        cities = tours.cities.copy()
        lengths = np.full(len(tours), np.inf)
        settled = self._settled if warm else self._unsettled
        thorough = self._graph.stake == 1 and not warm
        batch = 1 if threads > 1 else max(1, _CITIES_PER_CALL // cities.shape[1])
        parts = [slice(first, first + batch) for first in range(0, len(tours), batch)]

        def search_on(ring: Ring) -> Callable[[slice], object]:
            return lambda part: search.improve(self._graph, ring, settled, thorough, cities[part], lengths[part])

        share_out(parts, search_on(self._ring), lambda: search_on(make_ring(self._graph)), threads, spent)
        if warm and len(tours):
            self._settle(cities, lengths, int(lengths.argmin()))
        self._arrays.score(cities, lengths)
        worse = lengths > tours.lengths  # not searched, or under an objective, which the search does not see
        cities[worse] = tours.cities[worse]
        lengths[worse] = tours.lengths[worse]
        return trusted_tours(cities, lengths)

    def _settle(self, cities: Array, lengths: Array, ant: int) -> None:
        """If this ant's tour is the shortest so far, search all of it, and start from it from now on."""
        if lengths[ant] >= self._record:
            return
        part = slice(ant, ant + 1)
        graph = self._graph._replace(stake=1.0)
        search.improve(graph, self._ring, self._unsettled, True, cities[part], lengths[part])
        self._record = lengths[ant]
        order = self._ring.order
        self._settled[order, 0] = np.roll(order, 1)
        self._settled[order, 1] = np.roll(order, -1)
