"""What the kernels need to know of a problem, worked out once and shared by all its runs."""

from __future__ import annotations

import math
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from ..kernels import distances
from ..kernels.jit import Array
from ..problems import Problem, metrics
from ..problems.problem import checked_tour, cost_data, first_city

# Trails below this share of 1/C become 0. It is relative, so that they die at the same iteration in any unit.
VANISHING = 2.0**-700

_CACHED_CITIES = 400  # beyond, a matrix outgrows the CPU's cache, and a square root is quicker than a look-up


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that begin on a cache line, so that no vector load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    offset = -raw.ctypes.data % 64
    return raw[offset : offset + size].view(dtype).reshape(shape)


def closeness(costs: Array) -> Array:
    """η = 1/d. A free arc counts as a tenth of the cheapest other one, which keeps η finite and unit-free."""
    cheapest = costs.min(initial=np.inf, where=costs > 0)
    eta = np.maximum(costs, max(cheapest / 10, 1e-300) if cheapest < np.inf else 1.0)
    return np.divide(1, eta, out=eta)


def _delaunay_arcs(points: Array) -> tuple[Array, Array]:
    from scipy.spatial import Delaunay, QhullError

    try:
        offsets, destinations = Delaunay(points - points.mean(axis=0)).vertex_neighbor_vertices
    except QhullError:  # all on one line
        offsets, destinations = np.zeros(1, int), np.zeros(0, int)
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), destinations


class ProblemArrays:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.reversible = problem.symmetric and not problem.precedence
        self._neighbours: dict[tuple[int, bool], Array] = {}
        self._bridged: dict[int, Array] = {}

    @staticmethod
    def of(problem: Problem) -> ProblemArrays:
        if "_terrain" not in vars(problem):
            vars(problem)["_terrain"] = ProblemArrays(problem)
        return vars(problem)["_terrain"]

    @cached_property
    def penalty(self) -> float:
        """What a missing arc costs an ant: more than any real tour, so that fewer of them is always better."""
        matrix = self.problem._matrix
        if matrix is None or np.isfinite(matrix).all():
            return math.inf
        return 2.0 * self.problem.n * float(matrix.max(where=np.isfinite(matrix), initial=0) or 1)

    @cached_property
    def costs(self) -> Array:
        """The cost matrix with missing arcs at their penalty."""
        if self.penalty == math.inf:
            return self.problem.costs
        costs = np.minimum(self.problem.costs, self.penalty)
        costs.flags.writeable = False
        return costs

    def geometry(self, matrix: bool) -> tuple[int, Array]:
        """The metric and data for a distance kernel: the points, or the matrix if it is allowed and quicker."""
        problem, metric = self.problem, metrics.METRICS[self.problem.metric]
        is_quicker = problem.n <= _CACHED_CITIES or metric > distances.ATT
        if problem.points is None or metric == distances.EXPLICIT or (matrix and is_quicker):
            return distances.EXPLICIT, self.costs
        return metric, problem.points

    def neighbours(self, k: int, incoming: bool = False) -> Array:
        """Each city's k nearest destinations, or origins."""
        problem, incoming = self.problem, incoming and not self.problem.symmetric
        if (k, incoming) not in self._neighbours:
            # For few cities, sorting the matrix is quicker than importing a k-d tree.
            metric, data = ("explicit", problem.costs) if problem.n <= 500 else (problem.metric, cost_data(problem))
            if incoming:
                data = np.ascontiguousarray(data.T)
                data.flags.writeable = False
            self._neighbours[k, incoming] = metrics.nearest(metric, data, k)
        return self._neighbours[k, incoming]

    def bridged_neighbours(self, k: int) -> Array:
        """Like `neighbours`, but the last quarter of a list gives way to Delaunay neighbours that it lacks.

        In a tight cluster all of a city's nearest lie in that cluster, and a search would never see the way out.
        """
        if k not in self._bridged:
            lists = self.neighbours(k).copy()
            points, spare = self.problem.points, k // 4
            if self.problem.n > 5 * k and self.problem.metric != "explicit" and points is not None:
                a, b = _delaunay_arcs(points[:, :2])
                lacking = (lists[a, : k - spare] != b[:, None]).all(axis=1)
                a, b = a[lacking], b[lacking]
                order = np.lexsort((b, metrics.costs_between(self.problem.metric, points, a, b[:, None])[:, 0], a))
                a, b = a[order], b[order]
                rank = np.arange(len(a)) - np.searchsorted(a, a)
                lists[a[rank < spare], k - 1 - rank[rank < spare]] = b[rank < spare]
                lists[:] = np.take_along_axis(lists, self.costs_to(lists).argsort(axis=1, kind="stable"), axis=1)
            self._bridged[k] = lists
        return self._bridged[k]

    def costs_to(self, cities: Array) -> Array:
        """The cost from each city to those in its row."""
        return metrics.costs_between(self.problem.metric, cost_data(self.problem), np.arange(len(cities)), cities)

    def measure(self, geometry: tuple[int, Array], cities: Array, lengths: Array) -> None:
        """Fill `lengths`, or refuse the first invalid tour. Under precedence, closed tours are turned to city 0."""
        problem = self.problem
        if cities.shape[1] != problem.n:
            raise ValueError(f"a tour must list {problem.n} cities, not {cities.shape[1]}")
        if first_city(problem) is not None:
            for tour in np.flatnonzero(cities[:, 0] != first_city(problem)):
                cities[tour] = np.roll(checked_tour(problem, cities[tour]), -int(cities[tour].argmin()))
        position = np.empty(problem.n, np.int32)
        wrong = distances.measure(*geometry, problem.closed, *self.precedence_and_end, cities, position, lengths)
        if wrong >= 0:
            checked_tour(problem, cities[wrong])

    @cached_property
    def precedence(self) -> tuple[Array, Array]:
        return self._compressed(self._successors)

    @cached_property
    def precedence_and_end(self) -> tuple[Array, Array]:
        """For ants, a path's last city simply waits for all the others."""
        end = self.problem.end
        if end is None:
            return self.precedence
        return self._compressed([later or [end] * (city != end) for city, later in enumerate(self._successors)])

    @cached_property
    def _successors(self) -> list[list[int]]:
        """The precedence pairs that no others imply."""
        direct: list[list[int]] = [[] for _ in range(self.problem.n)]
        for earlier, later in self.problem.precedence:
            direct[earlier].append(later)
        below: dict[int, int] = {}  # as bits, every city that must follow
        for city in TopologicalSorter({city: later for city, later in enumerate(direct) if later}).static_order():
            implied = 0
            for later in direct[city]:
                implied |= below[later]
            direct[city] = [later for later in direct[city] if not implied >> later & 1]
            below[city] = implied | sum(1 << later for later in direct[city])
        return direct

    @staticmethod
    def _compressed(lists: list[list[int]]) -> tuple[Array, Array]:
        offsets = np.cumsum([0, *map(len, lists)], dtype=np.int64)
        return offsets, np.array([city for cities in lists for city in cities], dtype=np.uint32)
