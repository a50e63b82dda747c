"""Ants that build whole tours on n×n trails."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._checks import require_memory
from ..kernels import choice, construction, trails
from ..kernels.jit import Array, unchecked
from ..kernels.lanes import WIDTH
from ..problems.problem import first_city
from .arrays import VANISHING, ProblemArrays, aligned, closeness
from .tours import Tours

_SQUAD = 64
_WORK_PER_CALL = 4e8  # in ants × n²: a fraction of a second, between which Ctrl-C and the clock are heeded
_BYTES_PER_ARC = 40  # costs, trails, heuristic, the table, and room for an update's temporaries

_tabulate, _construct = unchecked(choice.tabulate), unchecked(construction.construct)
_GREEDY = construction.Rule(1.0, 0.0, 0.0, False, construction.NONE, 0.0, 0.0)


def checked_matrix(values: ArrayLike, n: int, what: str) -> Array:
    """A copy with a zero diagonal, if every other entry is a finite number of at least 0."""
    try:
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"the {what} matrix must hold numbers: {error}") from None
    if matrix.shape != (n, n):
        raise ValueError(f"the {what} matrix must have the shape {(n, n)}, not {matrix.shape}")
    np.fill_diagonal(matrix, 0)
    for i, j in np.argwhere(~((matrix >= 0) & (matrix < np.inf)))[:1]:
        raise ValueError(f"{what}[{i}, {j}] is {matrix[i, j]}; every entry must be finite and not negative")
    return matrix


def _padded(size: int) -> int:
    return max(1, -(-size // WIDTH)) * WIDTH


class DenseTrails:
    def __init__(self, terrain: ProblemArrays, random: Array, heuristic: ArrayLike | None) -> None:
        problem, n = terrain.problem, terrain.problem.n
        require_memory(_BYTES_PER_ARC * n * n, f"a colony with n×n trails for {n:,} cities", "use FocusedACO")
        own = None if heuristic is None else checked_matrix(heuristic, n, "heuristic")
        self.terrain, self.random = terrain, random
        self.geometry = terrain.geometry(matrix=True)
        first = -1 if (city := first_city(problem)) is None else city
        self.course = construction.Course(terrain.costs, problem.closed, first, *terrain.precedence_and_end)
        self._tables: dict[int | None, choice.Table] = {}
        self._squads: dict[int, construction.Squad] = {}

        self.pheromone = aligned((n, n), np.float64)
        self.heuristic = closeness(problem.costs)
        np.fill_diagonal(self.heuristic, 0)
        self.units = (1.0, 1 / (self.heuristic.max() or 1))
        self.greedy_length = self._nearest_neighbour_length() or self.units[1]
        self.vanishing = VANISHING / self.greedy_length
        if own is not None:
            self.heuristic = own
        self.units = (self.greedy_length, 1 / (self.heuristic.max() or 1))

    @property
    def destinations(self) -> Array:
        """The city that each trail leads to, in the shape of the trails."""
        return np.broadcast_to(np.arange(len(self.pheromone)), self.pheromone.shape)

    def _nearest_neighbour_length(self) -> float:
        """From the first city that may start. It draws on a random stream of its own, so no seed changes it."""
        n, course = len(self.pheromone), self.course
        first = course.first if course.first >= 0 else min(set(range(n)) - set(course.successors.tolist()))
        self.pheromone[:] = 1
        terms = self.terms(1.0, 1.0)
        table, squad, cities, lengths = (self._table(WIDTH), self._squad(1), np.empty((1, n), np.int32), np.empty(1))
        _tabulate(terms, table, squad.scratch)
        course, random = course._replace(first=first), np.zeros(1, np.uint64)
        _construct(terms, table, _GREEDY, course, squad, self.pheromone, random, cities, lengths)
        return float(lengths[0])

    def terms(self, alpha: float, beta: float, weights: ArrayLike | None = None) -> choice.Weights:
        if weights is None:
            return choice.Weights(self.pheromone, self.heuristic, alpha, beta, *self.units)
        matrix = np.require(weights, np.float64, ["C", "W"])
        if matrix.shape != self.pheromone.shape:
            checked_matrix(matrix, len(self.pheromone), "weights")
        return choice.Weights(matrix, self.heuristic, 1.0, 0.0, 1.0, self.units[1])

    def build(
        self,
        ants: int,
        terms: choice.Weights,
        rule: construction.Rule,
        candidates: int | None,
        is_late: Callable[[], bool],
    ) -> Tours:
        """Fewer tours than ants if time runs out."""
        n = len(self.pheromone)
        batch = max(2, int(_WORK_PER_CALL / (n * n)) & ~1)
        if ants * n > 1e7:
            require_memory(8 * ants * n, f"{ants:,} tours of {n:,} cities", "use fewer ants")
        table, squad = (self._table(candidates), self._squad(min(ants or 1, batch, batch if rule.xi else _SQUAD)))
        cities, lengths = np.empty((ants, n), np.int32), np.empty(ants)
        _tabulate(terms, table, squad.scratch)
        for first in range(0, ants, batch):
            if first and is_late():
                return Tours._of(cities[:first], lengths[:first])
            part = cities[first : first + batch], lengths[first : first + batch]
            if not _construct(terms, table, rule, self.course, squad, self.pheromone, self.random, *part):
                self._explain(terms)
        return Tours._of(cities, lengths)

    def weights(self, alpha: float, beta: float) -> Array:
        terms, weights = self.terms(alpha, beta), np.empty_like(self.pheromone)
        if not self.pheromone.all():  # dead trails must stay comparable, for an ant that has nothing else left
            terms = terms._replace(trail=np.where(self.pheromone == 0, self.vanishing, self.pheromone))
        if choice.weigh_rows(terms, weights) >= 0:
            self._explain(terms)
        np.fill_diagonal(weights, 0)
        return weights

    def reinforce(self, matrix: Array, cities: Array, kept: float, amounts: Array, both_ways: bool) -> bool:
        return trails.reinforce(matrix, cities, kept, amounts, self.course.closed, both_ways)

    def _explain(self, terms: choice.Weights) -> None:
        checked_matrix(self.pheromone, len(terms.trail), "pheromone")
        checked_matrix(terms.trail, len(terms.trail), "weights")
        checked_matrix(terms.heuristic, len(terms.trail), "heuristic")
        raise ValueError("the ants met a trail that is negative or not finite")

    def _table(self, candidates: int | None) -> choice.Table:
        if candidates not in self._tables:
            n = len(self.pheromone)
            restricted = candidates is not None and candidates < n - 1
            nearest = self.terrain.neighbours(candidates if candidates and restricted else WIDTH)
            cities = aligned((n, _padded(nearest.shape[1])), np.uint32)
            cities[:] = np.arange(n)[:, None]
            cities[:, : nearest.shape[1]] = nearest
            width = cities.shape[1] if restricted else WIDTH + _padded(n)
            weights, sums = aligned((n, width), np.float32), aligned((1, width), np.float32)
            self._tables[candidates] = choice.Table(cities, weights, np.zeros((n, 3)), sums, restricted)
        return self._tables[candidates]

    def _squad(self, ants: int) -> construction.Squad:
        if ants not in self._squads:
            n = len(self.pheromone)
            self._squads[ants] = construction.Squad(
                is_open=aligned((ants, _padded(n // 32 + 1)), np.uint32),
                waiting=np.zeros((ants, n if len(self.course.successors) else 0), np.int32),
                draws=np.zeros(ants, np.float32),
                views=aligned((ants, 2 * WIDTH), np.float32),
                touched=np.zeros(n, np.uint64),
                options=np.zeros(n + 1, np.int64),
                scratch=aligned((3, _padded(n)), np.float64),
            )
        return self._squads[ants]
