"""What the two forms of trails share: dense ones on all arcs, and those on candidate arcs alone."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.distances import Geometry
from ..kernels.jit import Array, unchecked
from ..kernels.trails import evaporate
from . import arguments
from .budget import Spending
from .problem_arrays import ProblemArrays
from .rules import BoundRule
from .tours import Tours, trusted_tours

# Trails below this share of 1/C become 0. It is relative, so that they die at the same iteration in any unit.
_VANISHING = 2.0**-700

_evaporate = unchecked(evaporate)


def closeness(costs: Array) -> Array:
    """η = 1/d. A free arc counts as a tenth of the cheapest other one, which keeps η finite and unit-free."""
    cheapest = costs.min(initial=np.inf, where=costs > 0)
    eta = np.maximum(costs, max(cheapest / 10, 1e-300) if cheapest < np.inf else 1.0)
    return np.divide(1, eta, out=eta)


@dataclass(slots=True)
class BuildOptions:
    """What `Colony.build` asks of the ants."""

    algorithm: Any
    best: Tours
    ants: int
    q0: float
    xi: float
    tau0: float
    alpha: Any  # a float, or an array with one per ant
    beta: Any
    weights: Any
    both_ways: bool
    rule: BoundRule | None
    prefix: Any
    plan: Any = None  # the trails' own notes, which spare them work if the same options come again

    def share_exponents(self) -> bool:
        return type(self.alpha) is not np.ndarray and type(self.beta) is not np.ndarray


class Trails(ABC):
    """τ and η in one shape, and the ants that walk on them."""

    destinations: Array  # the city that each entry leads to
    geometry: Geometry
    greedy_length: float
    tau: Array
    eta: Array

    def __init__(
        self,
        arrays: ProblemArrays,
        random: Array,
        spent: Spending,
        candidates: int | None,
        heuristic: Any,
        source: Array | None,
    ) -> None:
        arrays.check_solvable()
        self.arrays = arrays
        self._random = random
        self._spent = spent
        self._lay_out(candidates, heuristic, source)
        self._vanishing = _VANISHING / self.greedy_length
        self._units = (self.greedy_length, 1 / (self.eta.max(initial=0) or 1))

    def measure(self, cities: ArrayLike) -> Tours:
        """Tours from a row of cities each. An invalid one is refused."""
        rows = np.atleast_2d(cities)
        own_rows = Tours(rows, np.empty(len(rows))).cities
        self.arrays.check_tours(own_rows)
        return self._with_lengths(own_rows)

    def neighbours(self, candidates: int) -> Array:
        """A row of candidates per city."""
        return self.destinations

    def evaporate(self, kept: float) -> None:
        _evaporate(self.tau, kept, self._vanishing)

    def reinforce(self, tours: Any, kept: float, amounts: Any, both_ways: bool, onto: Any) -> None:
        """τ ← kept·τ + amount along Tours or rows of cities, on the trails or the matrix `onto`."""
        n = self.arrays.n
        closed = self.arrays.problem.closed
        if isinstance(tours, Tours):
            cities = np.ascontiguousarray(tours.cities, np.int32)
            each = arguments.amount_each(amounts, len(cities))
            if cities.shape[1:] == (n,) and self._lay(cities, closed, kept, each, both_ways, onto):
                return
            tours = self.measure(cities).cities  # this names a wrong city, and what follows a wrong amount
        rows = arguments.rows_of_cities(self.arrays.problem, tours)
        each = arguments.amount_each(amounts, len(rows))
        if not np.isfinite(each).all():
            raise ValueError(f"cannot deposit {each[~np.isfinite(each)][0]} on a tour")
        for row, amount in zip(rows, each[:, None], strict=True):
            self._lay(row[None], closed and len(row) == n, kept, amount, both_ways, onto)

    def _with_lengths(self, cities: Array) -> Tours:
        lengths = self.arrays.summed_costs(self.geometry, cities)
        self.arrays.score(cities, lengths)
        return trusted_tours(cities, lengths)

    @abstractmethod
    def lend(self, matrix: Array) -> Array:
        """A view of `tau` or `eta` for a hook to edit. No change of its shape reaches a kernel."""

    @abstractmethod
    def build(self, build_options: BuildOptions) -> tuple[Tours, list[float]]:
        """The tours that are handed out, and the lengths of the other ants'. Fewer set out if time runs out."""

    @abstractmethod
    def weights(self, alpha: float, beta: float) -> Array:
        """τ^α · η^β, scaled per row."""

    @abstractmethod
    def inherit(self, old: Trails) -> None:
        """Take over the pheromone from before the problem changed, and both matrices, so that views stay live."""

    @abstractmethod
    def _lay_out(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        """Make the matrices, or refuse the problem."""

    @abstractmethod
    def _lay(self, cities: Array, closed: bool, kept: float, amounts: Array, both_ways: bool, onto: Any) -> bool:
        """`reinforce` for rows of one length. False, with nothing changed, if a city or an amount is invalid."""
