"""The tour that focused ants edit: where it starts, and how it gets out of a local optimum."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..kernels import distances, focus, search
from ..kernels.jit import Array
from ..problems import Problem
from .budget import Spending
from .neighbourhood import Neighbourhood, arcs_of
from .problem_arrays import ProblemArrays
from .search import depth_of, make_graph, make_ring, nothing_settled, reach_of, with_dummy

_LOOK_UP_TO = 1000  # cities; beyond them a square root is quicker than a look-up in the matrix
_ANTS_PER_CALL = 50
_SYMMETRIC_STAKE = 0.5
_ASYMMETRIC_STAKE = 0.7

_COARSEN_FROM = 40  # cities
_CITIES_PER_FRAGMENT = 4
_ANTS_PER_FRAGMENT = 6
_MOST_COARSE_ANTS = 2000

_HIGHEST_TOLERANCE = 8  # mean arcs
_FIRST_COOLING = 2  # ants per city
_LONGEST_COOLING = 16


class Annealing:
    """How much longer than the source an ant's tour may be, and still replace it.

    The tolerance is 0 until n/3 ants in a row have failed to shorten the source. Then it jumps to several times the
    best tour's mean arc, and falls back to 0. Each such cooling takes twice as long as the one before, up to a limit.
    """

    def __init__(self, n: int) -> None:
        self._n = n
        self._failures = 0
        self._period = 0
        self._left = 0

    def tolerance(self, best_length: float) -> float:
        share = self._left / (self._period or 1)
        return _HIGHEST_TOLERANCE * best_length / self._n * share * share * share

    def advance(self, ants: int, has_improved: bool) -> None:
        self._failures = 0 if has_improved or self._left else self._failures + ants
        self._left = max(0, self._left - ants)
        if self._failures >= self._n / 3:
            self._period = min(2 * self._period or _FIRST_COOLING * self._n, _LONGEST_COOLING * self._n)
            self._left = self._period


class SourceTour:
    """The source lies on the local search's ring. The best tour that it has ever been is kept beside it."""

    def __init__(self, arrays: ProblemArrays, spent: Spending, random: Array, tour: Array | None = None) -> None:
        self._problem = arrays.problem
        self._spent = spent
        self._random = random
        self.neighbourhood = Neighbourhood(arrays, spent)
        self.geometry = arrays.bare_geometry
        is_quick = isinstance(self.geometry, distances.Straight) and arrays.n > _LOOK_UP_TO
        if self.neighbourhood.matrix is not None and not is_quick:
            self.geometry = distances.Matrix(arrays.costs)
        self._graph = self._penalised_graph(arrays)
        self._ring = make_ring(self._graph, log=1 << 17)
        self._record = focus.Record(self._ring.order.copy(), np.zeros(2))
        self._visited = np.zeros(arrays.n, np.uint64)
        self._annealing = Annealing(arrays.n)
        self.restart_from(self._as_route(self.neighbourhood.greedy_tour()) if tour is None else tour)
        self._is_greedy = tour is None

    def restart_from(self, tour: Array) -> None:
        """Make this tour both the source and the best one."""
        self._is_greedy = False
        self._load(tour)
        self.best_tour, self.best_length = self._read(self._ring.order)
        self._record.order[:] = self._ring.order

    def send_ants(self, ants: int, candidates: Array, weights: Array, changes: int, method: str | None) -> Array:
        """The lengths of the ants' tours. Fewer ants set out if time runs out.

        With no ants, this only brings `best_tour` up to date, which an interrupted call may have failed to do.
        """
        graph = self._graph._replace(reach=reach_of(method, self._problem), depth=depth_of(method))
        if ants and method:
            self._descend(graph)
            if self._is_greedy:
                self._try_other_starts(graph, changes, method)
        self._record.lengths[0] = self._keep_if_best(self._ring.order)
        scratch = np.empty(weights.shape[1])
        steering = focus.Steering(candidates, weights, changes, method is not None, self._visited, scratch)
        lengths = np.empty(ants)
        for first in range(0, ants, _ANTS_PER_CALL):
            if first and self._spent.is_late():
                lengths = lengths[:first]
                break
            batch = lengths[first : first + _ANTS_PER_CALL]
            before = self._record.lengths[0]
            # Without local search most ants fail anyway, so their failures do not mean that the search has stalled.
            tolerance = self._annealing.tolerance(self._record.lengths[1]) if method else 0.0
            focus.explore(graph, self._ring, steering, tolerance, self._random, self._record, batch)
            self._annealing.advance(len(batch), self._record.lengths[0] < before * (1 - 1e-12))
        self._keep_if_best(self._record.order)
        return lengths

    def _penalised_graph(self, arrays: ProblemArrays) -> search.Graph:
        problem = self._problem
        lists = self.neighbourhood.lists
        penalties = self.neighbourhood.penalties
        costs = self.neighbourhood.arc_costs(arcs_of(lists)).reshape(lists.shape)
        if not problem.closed and problem.symmetric:
            lists = with_dummy(lists)
            costs = np.pad(costs, ((0, 0), (0, 1), (1, 0)))
            penalties = np.pad(penalties, ((0, 0), (0, 1)))
        origins, destinations = arcs_of(lists)
        costs += (penalties[0, origins] + penalties[1, destinations]).reshape(lists.shape)
        order = costs.argsort(axis=2, kind="stable")
        lists = np.take_along_axis(lists, order, axis=2).astype(np.uint32)
        stake = _SYMMETRIC_STAKE if problem.symmetric else _ASYMMETRIC_STAKE
        return make_graph(arrays, self.geometry, None, lists, np.sort(costs, axis=2), stake, penalties)

    def _try_other_starts(self, graph: search.Graph, changes: int, method: str) -> None:
        """Search from each of them, and go on from the best."""
        greedy = self.best_tour
        self._keep_if_best(self._ring.order)
        for tour in self._other_starts(greedy, changes, method):
            self._load(self._as_route(tour))
            self._descend(graph)
            self._keep_if_best(self._ring.order)
        self.restart_from(self.best_tour)
        self._descend(graph)

    def _other_starts(self, greedy: Array, changes: int, method: str) -> Iterator[Array]:
        neighbourhood = self.neighbourhood
        if not self._problem.symmetric and neighbourhood.assignment is not None:
            yield neighbourhood.greedy_tour(neighbourhood.assignment)  # its cycles, cut open and joined
        if len(greedy) >= _COARSEN_FROM and not neighbourhood.is_hurried and not self._spent.is_late():
            yield self._reordered(greedy, changes, method)

    def _reordered(self, tour: Array, changes: int, method: str) -> Array:
        """Cut a tour at its longest arcs, and order the fragments by a short run in which each is one city.

        That run starts in the same way. So clusters of any size are put in order as single cities, where moves
        between neighbours are enough.
        """
        legs = self.neighbourhood.arc_costs(np.array([tour[:-1], tour[1:]]))
        cuts = 1 + np.sort((-legs).argsort(kind="stable")[: len(tour) // _CITIES_PER_FRAGMENT])
        fragments = np.split(tour, cuts)
        coarse = SourceTour(ProblemArrays(_coarse_problem(self._problem, fragments)), self._spent, self._random)
        ants = min(_ANTS_PER_FRAGMENT * len(fragments), _MOST_COARSE_ANTS)
        coarse.send_ants(ants, *coarse.neighbourhood.candidates(8), changes, method)
        return np.concatenate([fragments[index] for index in coarse.best_tour])

    def _as_route(self, tour: Array) -> Array:
        """Drop the dummy city, and put the fixed ends in their places."""
        problem = self._problem
        if len(tour) > problem.n:
            tour = np.roll(tour, -int(tour.argmax()))[1:]
        if problem.start is not None:
            tour = np.roll(tour, -int(np.argmax(tour == problem.start)))
        if problem.end is not None:
            tour = np.append(tour[tour != problem.end], problem.end)
        return tour

    def _load(self, tour: Array) -> None:
        search.load(self._graph, self._ring, np.array(tour, np.int32), nothing_settled(self._ring))

    def _descend(self, graph: search.Graph) -> None:
        while self._ring.queued.any() and not self._spent.is_late():
            search.descend(graph, self._ring, 1000)

    def _read(self, order: Array) -> tuple[Array, float]:
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        tour = np.empty(self._problem.n, np.int32)
        return tour, search.unload(self._graph, self._ring._replace(order=order, position=position), tour)

    def _keep_if_best(self, order: Array) -> float:
        """Measure a ring's tour afresh, because the lengths that ants report are sums of rounded changes."""
        tour, length = self._read(order)
        if length < self.best_length:
            self.best_tour, self.best_length = tour, length
        self._record.lengths[1] = self.best_length
        return length


def _coarse_problem(problem: Problem, fragments: list[Array]) -> Problem:
    """A city for each fragment of a route: its middle one, or on asymmetric costs the way in and the way out."""
    if problem.symmetric:
        exits = entries = [fragment[len(fragment) // 2] for fragment in fragments]
    else:
        exits = [fragment[-1] for fragment in fragments]
        entries = [fragment[0] for fragment in fragments]
    if problem.metric == "explicit":
        coarse = Problem(name=problem.name, metric=problem.metric, _matrix=problem.costs[np.ix_(exits, entries)])
    else:
        coarse = Problem(name=problem.name, metric=problem.metric, points=problem.cost_data[entries])
    if problem.closed:
        return coarse
    return coarse.as_path(None if problem.start is None else 0, None if problem.end is None else coarse.n - 1)
