"""What the kernels need to know of a problem, worked out once and shared by all its runs."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property, wraps
from graphlib import TopologicalSorter
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from ..kernels import distances
from ..kernels.ants import Constraints
from ..kernels.distances import Geometry
from ..kernels.instructions import WIDTH
from ..kernels.jit import Array, unchecked
from ..problems import Problem, metrics
from ..problems.cities import city_label
from ..problems.routes import checked_tour, objective_values

Value = TypeVar("Value")

_MOST_BEYOND = 400
_CACHED_BYTES = 1_300_000


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that begin on a cache line, so that no vector load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    offset = -raw.ctypes.data % 64
    return raw[offset : offset + size].view(dtype).reshape(shape)


def padded(size: int) -> int:
    """The next whole number of vectors."""
    return max(1, -(-size // WIDTH)) * WIDTH


@cache
def _tour_lengths(kind: str, itemsize: int) -> Any:
    """One for each type of geometry, since an unchecked kernel must always get the same."""
    return unchecked(distances.tour_lengths)


def _delaunay_arcs(points: Array) -> tuple[Array, Array]:
    from scipy.spatial import Delaunay, QhullError

    try:
        offsets, destinations = Delaunay(points - points.mean(axis=0)).vertex_neighbor_vertices
    except QhullError:  # all on one line
        offsets = np.zeros(1, int)
        destinations = np.zeros(0, int)
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), destinations


def _kept_with_problem(compute: Callable[[ProblemArrays], Value]) -> cached_property[Value]:
    """A property that is computed once for each problem, and shared by all its runs."""

    @wraps(compute)
    def look_up(arrays: ProblemArrays) -> Value:
        kept = arrays.problem.array_cache
        if compute.__name__ not in kept:
            kept[compute.__name__] = compute(arrays)
        return kept[compute.__name__]

    return cached_property(look_up)


class ProblemArrays:
    """The problem keeps what is worked out, but not this object: that cycle would outlive a dropped problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.n = problem.n
        self._neighbours: dict[tuple[int, bool], Array] = problem.array_cache.setdefault("_neighbours", {})
        self._bridged: dict[int, Array] = problem.array_cache.setdefault("_bridged", {})
        self._beyond: dict[int, Array] = problem.array_cache.setdefault("_beyond", {})

    @_kept_with_problem
    def missing_cost(self) -> float:
        """What a missing arc costs an ant: more than any real tour, so that fewer of them is always better."""
        if self.problem.metric != "explicit" or np.isfinite(matrix := self.problem.costs).all():
            return math.inf
        return 2.0 * self.problem.n * float(matrix.max(where=np.isfinite(matrix), initial=0) or 1)

    @property
    def penalty(self) -> float:
        """The length from which a tour is infeasible."""
        return self.missing_cost if self.problem.objective is None else math.inf

    @_kept_with_problem
    def costs(self) -> Array:
        """The cost matrix with missing arcs at their cost. It is not the user's array, whose shape could be changed."""
        if self.missing_cost == math.inf:
            return self.problem.costs.view()
        costs = np.minimum(self.problem.costs, self.missing_cost)
        costs.flags.writeable = False
        return costs

    @_kept_with_problem
    def constraints(self) -> Constraints:
        first = self.problem.first_city
        return Constraints(self.n, self.problem.closed, -1 if first is None else first, *self.precedence_and_end)

    @_kept_with_problem
    def bare_geometry(self) -> Geometry:
        """What the problem itself holds, so nothing n×n unless it is a matrix."""
        if self.problem.metric == "explicit":
            return distances.Matrix(self.costs)
        return metrics.geometry_of(self.problem.metric, self.problem.cost_data.view())

    @_kept_with_problem
    def geometry(self) -> Geometry:
        """The quickest. Once a matrix outgrows the CPU's cache, a square root beats a look-up."""
        if 2 * self.n**2 <= _CACHED_BYTES and self.costs.max() < 2**16:
            compact = self.costs.astype(np.uint16)
            if (compact == self.costs).all():
                return distances.Matrix(compact)
        if 8 * self.n**2 > _CACHED_BYTES and isinstance(self.bare_geometry, distances.Straight):
            return self.bare_geometry
        return distances.Matrix(self.costs)

    def neighbours(self, k: int, incoming: bool = False) -> Array:
        """Each city's k nearest destinations, or origins."""
        problem = self.problem
        incoming = incoming and not self.problem.symmetric
        if (k, incoming) not in self._neighbours:
            # For few cities, sorting the matrix is quicker than importing a k-d tree.
            metric, data = ("explicit", problem.costs) if problem.n <= 500 else (problem.metric, problem.cost_data)
            if incoming:
                data = np.ascontiguousarray(data.T)
            self._neighbours[k, incoming] = metrics.nearest(metric, data, k)
        return self._neighbours[k, incoming]

    def beyond_neighbours(self, k: int) -> Array:
        """Each city's next few hundred destinations after its k nearest, in order to within 1e-11 of the cost."""
        if k not in self._beyond:
            cities = np.arange(self.n)
            low_bits = (1 << self.n.bit_length()) - 1
            width = min(_MOST_BEYOND, self.n - 1 - k)
            self._beyond[k] = np.empty((self.n, width), np.uint32)
            for rows in metrics.row_blocks(self.n, 64 * self.n):  # small ones, which stay in the cache
                # Sorting costs whose last bits name the city is far quicker than an argsort.
                keys = self.costs[rows].view(np.int64) & ~low_bits | cities
                skipped = np.column_stack([cities[rows], self.neighbours(k)[rows]])
                np.put_along_axis(keys, skipped, np.iinfo(np.int64).max, axis=1)
                keys.partition(width, axis=1)
                self._beyond[k][rows] = np.sort(keys[:, :width], axis=1) & low_bits
        return self._beyond[k]

    def bridged_neighbours(self, k: int) -> Array:
        """Like `neighbours`, but the last quarter of a list gives way to Delaunay neighbours that it lacks.

        In a tight cluster all of a city's nearest lie in that cluster, and a search would never see the way out.
        """
        if k not in self._bridged:
            lists = self.neighbours(k).copy()
            points = self.problem.points
            spare = k // 4
            if self.problem.n > 5 * k and self.problem.metric != "explicit" and points is not None:
                a, b = self._triangulation
                lacking = (lists[a, : k - spare] != b[:, None]).all(axis=1)
                a = a[lacking]
                b = b[lacking]
                order = np.lexsort((b, metrics.costs_between(self.problem.metric, points, a, b[:, None])[:, 0], a))
                a = a[order]
                b = b[order]
                rank = np.arange(len(a)) - np.searchsorted(a, a)
                lists[a[rank < spare], k - 1 - rank[rank < spare]] = b[rank < spare]
                lists[:] = np.take_along_axis(lists, self.costs_to(lists).argsort(axis=1, kind="stable"), axis=1)
            self._bridged[k] = lists
        return self._bridged[k]

    @cached_property
    def _triangulation(self) -> tuple[Array, Array]:
        return _delaunay_arcs(self.problem.cost_data[:, :2])

    @_kept_with_problem
    def usable_costs(self) -> Array:
        """The costs, with inf for each arc that no valid tour has: against the order, or past a city in between."""
        direct, follows = self._order
        barred = follows | follows.T
        for city, later in enumerate(direct):
            barred[city, later] = False
        if self.problem.closed:  # the way home
            barred[:, self.problem.start or 0] = False
        return np.where(barred | np.eye(self.n, dtype=bool), np.inf, self.costs)

    def costs_to(self, cities: Array) -> Array:
        """The cost from each city to those in its row."""
        return metrics.costs_between(self.problem.metric, self.problem.cost_data, np.arange(len(cities)), cities)

    def check_tours(self, cities: Array) -> None:
        """Refuse the first invalid tour. Closed tours are turned to their first city, if any."""
        problem = self.problem
        constraints = self.constraints
        if cities.shape[1] != self.n:
            raise ValueError(f"a tour must list {self.n} cities, not {cities.shape[1]}")
        if constraints.first >= 0:
            for tour in np.flatnonzero(cities[:, 0] != constraints.first):
                place = int(np.argmax(cities[tour] == constraints.first))
                cities[tour] = np.roll(checked_tour(problem, cities[tour]), -place)
        position = np.empty(self.n, np.int32)
        wrong = distances.first_invalid(*self.precedence_and_end, cities, position)
        if wrong >= 0:
            checked_tour(problem, cities[wrong])

    def summed_costs(self, geometry: Geometry, cities: Array) -> Array:
        """Of valid tours."""
        lengths = np.empty(len(cities))
        _tour_lengths(type(geometry).__name__, geometry.data.itemsize)(geometry, self.problem.closed, cities, lengths)
        return lengths

    def score(self, cities: Array, lengths: Array) -> None:
        """Replace the tours' summed costs by the problem's objective, if it has one."""
        if self.problem.objective is not None:
            complete = lengths < self.missing_cost
            lengths[~complete], lengths[complete] = math.inf, objective_values(self.problem, cities[complete])

    def check_solvable(self) -> None:
        problem = self.problem
        if problem.fixed_edges:
            a, b = problem.fixed_edges[0]
            raise ValueError(
                f"{problem.name} has a FIXED_EDGES_SECTION (nodes {a + 1} and {b + 1}), and the ants cannot honour "
                f"fixed edges; to fix one edge, solve the open path between its cities on the file without the section"
            )
        if self.missing_cost == math.inf:
            return
        arcs = np.isfinite(problem.costs) & ~np.eye(self.n, dtype=bool)
        cities = np.arange(self.n)
        unreached = ~arcs.any(axis=0)
        unleft = ~arcs.any(axis=1)
        for lacking, excused, words in ((unreached, problem.start, "to"), (unleft, problem.end, "away from")):
            if not problem.closed:  # a path's first city needs no way in, and its last no way out
                lacking = lacking & (unreached & unleft if excused is None else cities != excused)
            if lacking.any():
                raise ValueError(
                    f"there is no feasible tour: no arc leads {words} {city_label(problem, int(lacking.argmax()))}; "
                    "give it some costs, or leave it out"
                )

    @_kept_with_problem
    def precedence(self) -> tuple[Array, Array]:
        if not self.problem.precedence:
            return np.zeros(self.n + 1, np.int64), np.zeros(0, np.uint32)
        return _compressed(self._order[0])

    @_kept_with_problem
    def precedence_and_end(self) -> tuple[Array, Array]:
        """For ants, a path's last city simply waits for all the others."""
        end = self.problem.end
        if end is None:
            return self.precedence
        return _compressed([later or [end] * (city != end) for city, later in enumerate(self._order[0])])

    @_kept_with_problem
    def _order(self) -> tuple[list[list[int]], Array]:
        """The precedence pairs that no others imply, and a matrix of all the implied ones too, if there are any."""
        direct: list[list[int]] = [[] for _ in range(self.n)]
        for earlier, later in self.problem.precedence:
            direct[earlier].append(later)
        follows = np.zeros((self.n * any(direct), self.n), bool)
        for city in TopologicalSorter({city: later for city, later in enumerate(direct) if later}).static_order():
            follows[city] = follows[direct[city]].any(axis=0)
            direct[city] = [later for later in direct[city] if not follows[city, later]]
            follows[city, direct[city]] = True
        return direct, follows


def _compressed(lists: list[list[int]]) -> tuple[Array, Array]:
    offsets = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return offsets, np.fromiter(chain(*lists), np.uint32)
