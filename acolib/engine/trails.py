"""The interface between a colony and its trails, which are dense or lie on candidate arcs alone."""

from __future__ import annotations

import weakref
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..kernels.distances import Geometry
from ..kernels.jit import Array, unchecked
from ..kernels.trails import evaporate
from .arrays import ProblemArrays
from .budget import Spending
from .rules import BoundRule
from .tours import Tours

# Trails below this share of 1/C become 0. It is relative, so that they die at the same iteration in any unit.
_VANISHING = 2.0**-700

_evaporate = unchecked(evaporate)


def closeness(costs: Array) -> Array:
    """η = 1/d. A free arc counts as a tenth of the cheapest other one, which keeps η finite and unit-free."""
    cheapest = costs.min(initial=np.inf, where=costs > 0)
    eta = np.maximum(costs, max(cheapest / 10, 1e-300) if cheapest < np.inf else 1.0)
    return np.divide(1, eta, out=eta)


class Orders(NamedTuple):
    """What `Colony.build` asks of the ants."""

    ants: int
    candidates: int | None
    alpha: Any  # a float, or an array with one per ant
    beta: Any
    weights: Any
    q0: float
    xi: float
    tau0: float
    both_ways: bool
    rule: BoundRule | None
    prefix: Any


class LentMatrix:
    """A matrix that hooks may edit, and that knows whether one could have.

    They get views, so that no change of shape reaches a kernel. Every view of a view keeps the loan alive.
    """

    def __init__(self, values: Array) -> None:
        self.values, self._was_lent = values, True
        self._loan: weakref.ref[Array] | None = None

    def lend(self) -> Array:
        loan = None if self._loan is None else self._loan()
        if loan is None:
            loan = np.asarray(self.values.data)  # through a memoryview, or views would refer straight to the owner
            self._loan = weakref.ref(loan)
        self._was_lent = True
        return loan.view()

    def may_have_changed(self) -> bool:
        """Since this was last asked."""
        answer, self._was_lent = self._was_lent, self._loan is not None and self._loan() is not None
        return answer

    def __reduce__(self) -> tuple[Any, ...]:
        return LentMatrix, (self.values,)


class Trails(ABC):
    """τ and η in one shape, and the ants that walk on them."""

    destinations: Array  # the city that each entry leads to
    geometry: Geometry
    greedy_length: float
    _tau: LentMatrix
    _eta: LentMatrix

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
        self.arrays, self._random, self._spent = arrays, random, spent
        self.built = 0  # tours, since the colony last counted them
        self.unkept: list[float] = []  # the lengths of those that were not handed out
        self._lay_out(candidates, heuristic, source)
        self._vanishing = _VANISHING / self.greedy_length
        self._units = (self.greedy_length, 1 / (self._eta.values.max(initial=0) or 1))

    @property
    def pheromone(self) -> Array:
        return self._tau.lend()

    @property
    def heuristic(self) -> Array:
        return self._eta.lend()

    def evaporate(self, kept: float) -> None:
        _evaporate(self._tau.values, kept, self._vanishing)

    def clip(self, low: float, high: float) -> None:
        """Like evaporation, this keeps equal trails equal, so nothing needs to be worked out anew."""
        tau = self._tau.values if 0 <= low <= high < np.inf else self.pheromone  # the next build checks what was lent
        tau.clip(low, high, out=tau)

    def build(self, orders: Orders) -> Tours:
        """Whole tours; fewer than ants if time runs out."""
        raise ValueError("colony.build needs n×n trails, and FocusedACO keeps them on candidate arcs only")

    def refine(self, source: Tours, ants: int, weights: Array, changes: int, method: str | None) -> Tours:
        """The shortest tour that ants reach by each changing some edges of `source` and searching from there."""
        raise ValueError("focused ants need trails on candidate arcs; start a new colony with FocusedACO")

    @abstractmethod
    def _lay_out(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        """Make the matrices, or refuse the problem."""

    @abstractmethod
    def inherit(self, old: Trails) -> None:
        """Take over the pheromone that was laid before the problem changed."""

    @abstractmethod
    def weights(self, alpha: float, beta: float) -> Array:
        """τ^α · η^β, scaled per row."""

    @abstractmethod
    def reinforce(self, cities: Array, closed: bool, kept: float, amounts: Array, both_ways: bool, onto: Any) -> bool:
        """τ ← kept·τ + amount along each row, on the trails or the matrix `onto`. False if an input is invalid."""
