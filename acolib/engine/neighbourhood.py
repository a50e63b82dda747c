"""Which arcs are worth trying, judged from the costs.

A penalty on all arcs that leave a city, or on all that arrive at it, adds the same amount to every tour. Good
penalties make the arcs of short tours the cheapest ones, so they improve the neighbour lists, the greedy tour and the
choices within a Lin-Kernighan chain. They start as the dual values of the assignment problem, and are refined by the
subgradient ascent of Held and Karp (1971).
"""

from __future__ import annotations

import math

import numpy as np

from .._memory import require_memory
from ..kernels import focus, neighbours, relaxations
from ..kernels.jit import Array
from ..problems import metrics
from .budget import Spending
from .problem_arrays import ProblemArrays

_MATRIX_UP_TO = 2000  # cities; more points than this get their lists from a k-d tree and a triangulation
_BRIDGES = 3
_CENTRING_STEPS = 60
_ROUNDS = 2  # of the ascent, each on the lists that the last one led to
_ASCENT_STEPS = 70
_FIRST_STEP = 0.3  # as a share of the spread of the costs to a city's nearest neighbours
_STEP_DECAY = 0.95
_SECONDS_PER_CITY = 1e-4  # in a shorter run the triangulation and the ascent would take most of the time


class Neighbourhood:
    """The penalties and neighbour lists of a problem without precedence constraints.

    An asymmetric path is treated as a tour through the dummy city n. A symmetric one is treated as a tour without it.
    """

    def __init__(self, arrays: ProblemArrays, spent: Spending) -> None:
        problem = arrays.problem
        self._arrays = arrays
        self._spent = spent
        self._symmetric = problem.symmetric
        self.is_hurried = min(spent.budget.seconds, spent.budget.cpu_seconds) < problem.n * _SECONDS_PER_CITY
        self.matrix = _matrix_of(arrays)
        self.size = problem.n if self.matrix is None else len(self.matrix)
        self.penalties = np.zeros((2, self.size))  # for leaving each city, and for arriving at it
        self.assignment = None if self.matrix is None else self._assign(self.matrix)
        self.lists = self._lists()  # [0, c]: destinations from c; [1, c]: origins, if the costs are asymmetric
        if self.assignment is not None and not self._symmetric and self.size > 4:
            self._centre(self.assignment[0])
            self.lists = self._lists()
        for _ in range(0 if self.is_hurried or self.size < 5 else _ROUNDS):
            if not spent.is_late():
                self._ascend()
                self.lists = self._lists()
        # The search needs penalties that are not negative. With few binary digits, sums of whole costs stay exact.
        self.penalties -= self.penalties.min(axis=1, keepdims=True)
        unit = math.ldexp(1, max(math.frexp(self.penalties.max())[1] - 36, -1000))
        self.penalties = np.rint(self.penalties / unit) * unit

    def costs(self, origins: Array, destinations: Array) -> Array:
        """The costs of arcs, without penalties. `destinations` has a row for each origin."""
        if self.matrix is not None:
            return self.matrix[origins[:, None], destinations]
        problem = self._arrays.problem
        return metrics.costs_between(problem.metric, problem.cost_data, origins, destinations)

    def arc_costs(self, arcs: Array) -> Array:
        """The same for a row of origins and a row of destinations."""
        return self.costs(arcs[0], arcs[1, :, None])[:, 0]

    def candidates(self, count: int) -> tuple[Array, Array]:
        """Each city's most promising destinations, best first, and η = 1/rank for each. A missing arc has η = 0."""
        n = self._arrays.n
        if self.matrix is None:
            lists = self._lists_of_points(count)
        else:
            matrix = self.matrix if self.size == n else self._arrays.costs
            lists = _lists_of_matrix(matrix, self.penalties[:, :n], count, min(_BRIDGES, count // 4))
        costs = self.costs(np.arange(n), lists)
        order = (costs + self.penalties[1, lists]).argsort(axis=1, kind="stable")
        exists = np.take_along_axis(costs, order, axis=1) < self._arrays.missing_cost
        return np.take_along_axis(lists, order, axis=1), exists / np.arange(1, lists.shape[1] + 1)

    def greedy_tour(self, first_arcs: Array | None = None) -> Array:
        """Join the cheapest arcs that keep the fragments paths, then do the same among their loose ends."""
        links = np.full((self.size, 2), -1)
        far_end = np.arange(self.size)
        heads = far_end
        arcs = arcs_of(self.lists) if first_arcs is None else first_arcs
        wanted = self.size - 1
        while wanted:
            costs = self.arc_costs(arcs) + self.penalties[0, arcs[0]] + self.penalties[1, arcs[1]]
            in_order = np.ascontiguousarray(arcs.T[costs.argsort(kind="stable")])
            taken = focus.link(in_order, not self._symmetric, links, far_end, wanted)
            wanted -= taken
            tails = np.flatnonzero(links[:, 1] < 0)
            heads = tails if self._symmetric else far_end[tails]
            arcs = self._arcs_between(tails, heads, is_stalled=taken < wanted / 5)
        tour = np.empty(self.size, np.int32)
        focus.follow(links, int(heads[0]), tour)
        return tour

    def _arcs_between(self, tails: Array, heads: Array, is_stalled: bool) -> Array:
        """From each tail to the cheapest heads.

        Many ends may list the same few, as stops at one address do. Those ends are then also offered to each other.
        """
        if self.matrix is None:
            problem = self._arrays.problem
            points = problem.cost_data[tails]
            points.flags.writeable = False
            lists = metrics.nearest(problem.metric, points, 8)
        else:
            penalties = np.array([self.penalties[0, tails], self.penalties[1, heads]])
            lists = _lists_of_matrix(self.matrix[np.ix_(tails, heads)], penalties, 8, 0)
        arcs = arcs_of(lists[None])
        if is_stalled:
            group = lists.min(axis=1)
            order = group.argsort(kind="stable")
            arcs = np.hstack([arcs, np.array([order[1:], order[:-1]])[:, np.diff(group[order]) == 0]])
        origins, destinations = arcs
        return np.array([tails[origins], heads[destinations]])

    def _lists(self) -> Array:
        if self.matrix is None:
            return self._lists_of_points(12)[None]
        if self._symmetric:
            return _lists_of_matrix(self.matrix, self.penalties, 8, _BRIDGES)[None]
        # No segment may be reversed, so moves are scarce, and the search must look further.
        destinations = _lists_of_matrix(self.matrix, self.penalties, 12, _BRIDGES)
        return np.array([destinations, _lists_of_matrix(self.matrix.T, self.penalties[::-1], 12, _BRIDGES)])

    def _lists_of_points(self, count: int) -> Array:
        return self._arrays.neighbours(count) if self.is_hurried else self._arrays.bridged_neighbours(count)

    def _assign(self, matrix: Array) -> Array | None:
        """Set the penalties to the dual values of the assignment problem, and return its arcs, unless time runs out."""
        if self.size < 2:
            return None
        cities = np.arange(self.size)
        penalties = np.zeros((2, self.size))
        origin_of = np.full(self.size, -1, np.int32)
        scratch = np.empty((2, self.size), np.int32)
        for rows in metrics.row_blocks(self.size, self.size**2 // 50):
            if self._spent.is_late():
                return None
            relaxations.assign(matrix, penalties, origin_of, cities[rows], np.empty(self.size), scratch)
        self.penalties[:] = penalties.mean(axis=0) if self._symmetric else penalties
        return np.array([origin_of, cities])

    def _centre(self, origin_of: Array) -> None:
        """Move the dual values away from their limits, where many arcs tie with those of the assignment.

        An assigned arc keeps its cost if a penalty is shifted from its origin to its destination. Each step evens out
        the cheapest other arc that leaves the one, and the cheapest other arc that arrives at the other.
        """
        successor = origin_of.argsort()
        costs = self.arc_costs(arcs_of(self.lists)).reshape(self.lists.shape)
        costs[0][self.lists[0] == successor[:, None]] = np.inf
        costs[1][self.lists[1] == origin_of[:, None]] = np.inf
        costs[costs >= self._arrays.missing_cost] = np.inf
        leaving, arriving = self.penalties
        enough = 2 * np.median(self._spreads())
        for _ in range(_CENTRING_STEPS):
            away = np.minimum((costs[0] + arriving[self.lists[0]]).min(axis=1) + leaving, enough)
            into = np.minimum((costs[1] + leaving[self.lists[1]]).min(axis=1) + arriving, enough)
            shift = (away - into[successor]) / 2
            leaving -= shift
            arriving += shift[origin_of]

    def _ascend(self) -> None:
        """Raise the penalty of each city that has too many arcs in the cheapest 1-tree, and lower that of the others.

        The trees use only the listed arcs and those of one tour, without which the bound might grow for ever.
        """
        tour = self.greedy_tour()
        arcs = np.hstack([arcs_of(self.lists), [tour, np.roll(tour, -1)]])
        if self._symmetric:
            arcs = np.array([arcs.min(axis=0), arcs.max(axis=0)])
        codes = np.sort(arcs[0] * self.size + arcs[1])
        arcs = np.array(np.divmod(codes[np.diff(codes, prepend=-1) > 0], self.size))
        plain_costs = self.arc_costs(arcs)
        numbers = np.arange(len(plain_costs))
        low_bits = (1 << len(numbers).bit_length()) - 1
        parent = np.empty(self.size, np.int32)
        degrees = np.empty((2, self.size))
        penalties = self.penalties
        step = _FIRST_STEP * self._spreads()
        direction = np.zeros((2, self.size))
        best_bound = -math.inf
        for _ in range(_ASCENT_STEPS):
            costs = plain_costs + (penalties[0][arcs[0]] + penalties[1][arcs[1]])
            # Sorting costs whose last bits name the arc is far quicker than an argsort, and leaves no ties.
            order = np.sort((costs - costs.min()).view(np.int64) & ~low_bits | numbers) & low_bits
            bound = relaxations.one_tree(arcs, costs, order, parent, degrees) - penalties.cumsum()[-1]
            if bound > best_bound:
                best_bound = bound
                self.penalties = penalties
            if self._spent.is_late():
                break
            surplus = degrees.sum(axis=0) - 2 if self._symmetric else degrees - 1
            direction = 0.7 * surplus + 0.3 * direction
            penalties = penalties + step * direction
            step *= _STEP_DECAY

    def _spreads(self) -> Array:
        """For each city, how much the costs to its first few neighbours differ, drawn halfway to the median."""
        lists = self.lists[0]
        costs = self.costs(np.arange(self.size), lists)
        cheapest = costs.min(axis=1)
        # A huge cost is the user's way to write a missing arc, and must not set the scale.
        huge = min(self._arrays.missing_cost, 100 * float(np.median(cheapest)) or math.inf)
        first_few = np.sort(np.where(costs < huge, costs + self.penalties[1, lists], np.inf), axis=1)[:, :5]
        dearest = first_few.max(axis=1, where=np.isfinite(first_few), initial=-np.inf)
        spreads = np.maximum(dearest - first_few[:, 0], 0)
        return (spreads + np.median(spreads)) / 2


def arcs_of(lists: Array) -> Array:
    """A row of origins and a row of destinations, from lists in the form of `Neighbourhood.lists`."""
    _, n, k = lists.shape
    cities = np.repeat(np.arange(n), k)
    arcs = np.array([cities, lists[0].ravel()])
    return arcs if len(lists) == 1 else np.hstack([arcs, [lists[1].ravel(), cities]])


def _matrix_of(arrays: ProblemArrays) -> Array | None:
    problem = arrays.problem
    n = problem.n
    if problem.metric != "explicit" and n > _MATRIX_UP_TO:
        return None
    if not problem.symmetric:
        require_memory(16 * n**2, f"choosing neighbours among {n:,} cities", "use a machine with more memory")
    if problem.closed or problem.symmetric:
        return arrays.costs
    matrix = np.pad(arrays.costs, (0, 1))
    barred = 2 * n * matrix.max()
    if problem.start is not None:
        matrix[n] = barred
        matrix[n, problem.start] = 0
    if problem.end is not None:
        matrix[:, n] = barred
        matrix[problem.end, n] = 0
    matrix.flags.writeable = False
    return matrix


def _lists_of_matrix(matrix: Array, penalties: Array, count: int, bridges: int) -> Array:
    n = len(matrix)
    matrix = np.ascontiguousarray(matrix).view()
    matrix.flags.writeable = False  # so that one compiled kernel serves every caller
    penalties = np.ascontiguousarray(penalties)
    lists = np.empty((n, min(count, n - 1)), np.int32)
    cities = np.arange(n)
    for rows in metrics.row_blocks(n, n) if n > 1 else ():
        working_space = (np.empty(n), np.empty(n, np.int32))
        neighbours.choose(matrix, penalties, cities[rows], bridges if count < n - 1 else 0, lists, *working_space)
    return lists
