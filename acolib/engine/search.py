"""Local search's working space."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..kernels import search
from ..kernels.jit import Array
from .arrays import ProblemArrays
from .tours import Tours

_CITIES_PER_CALL = 50_000  # between calls, Ctrl-C and the clock are heeded


def make_graph(terrain: ProblemArrays, geometry: tuple[int, Array], method: str | None, k: int) -> search.Graph:
    problem, n = terrain.problem, terrain.problem.n
    lists = [terrain.bridged_neighbours(k)]
    costs = [terrain.costs_to(lists[0])]
    if not terrain.reversible:
        lists.append(terrain.neighbours(k, incoming=True))
        costs.append(terrain.costs[lists[1], np.arange(n)[:, None]])
    neighbours, neighbour_costs = np.array(lists, dtype=np.uint32), np.minimum(costs, terrain.penalty)
    if not problem.closed:  # the dummy is everyone's nearest neighbour
        neighbours = np.pad(neighbours, ((0, 0), (0, 1), (1, 0)), constant_values=n)
        neighbours[:, n] = np.arange(neighbours.shape[2])
        neighbour_costs = np.pad(neighbour_costs, ((0, 0), (0, 1), (1, 0)))
    # Without reversal the simplest move is already a segment move, so there "2-opt" means Or-opt.
    reach = n + 1 if method == "3-opt" else 0 if method == "2-opt" and terrain.reversible else 3
    dummy, start, end = (
        -1 if city is None else city for city in (None if problem.closed else n, problem.start, problem.end)
    )
    return search.Graph(
        *geometry, dummy, start, end, neighbours, neighbour_costs, terrain.reversible, reach, *terrain.precedence
    )


def make_ring(graph: search.Graph, log: int) -> search.Ring:
    size = graph.neighbours.shape[1]
    order, position, queue = np.zeros((3, size), np.uint32)
    return search.Ring(
        order, position, queue, np.zeros(size, bool), np.zeros((log, 2), np.int64), np.zeros(3, np.int64)
    )


def nothing_settled(ring: search.Ring) -> Array:
    return np.full(len(ring.order), -1, np.int64)


class LocalSearch:
    def __init__(self, terrain: ProblemArrays, geometry: tuple[int, Array], method: str) -> None:
        # Segment moves under asymmetric costs or precedence are scarce, so they look further.
        self.graph = make_graph(terrain, geometry, method, 20 if terrain.reversible else 40)
        self.ring = make_ring(self.graph, log=0)
        self.settled, self.record = nothing_settled(self.ring), np.array([np.inf])

    def improve(self, tours: Tours, warm: bool, is_late: Callable[[], bool]) -> Tours:
        """Improve valid tours in place. If time runs out, the rest stay as they are."""
        batch = max(1, _CITIES_PER_CALL // tours.cities.shape[1])
        for first in range(0, len(tours), batch):
            if first and is_late():
                break
            part = slice(first, first + batch)
            search.improve(
                self.graph, self.ring, warm, self.settled, self.record, tours.cities[part], tours.lengths[part]
            )
        return tours
