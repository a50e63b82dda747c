"""`Trails`: all that a colony does differently for different kinds of problem."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.jit import Array, unchecked
from ..kernels.trails import evaporate
from ..problems.checks import real_numbers
from ..usercode.recompilation import Watch
from .budget import Spending
from .rules import BoundRule
from .tours import Arcs, Tours

# Trails below this share of 1/C become 0. It is relative, so that they die at the same iteration in any unit.
_VANISHING = 2.0**-700

_evaporate = unchecked(evaporate)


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

    tau: Array
    eta: Array
    destinations: Array  # the city or choice that each entry leads to
    greedy_length: float
    width: int  # of a row of `Tours.cities`
    steps: int  # the choices in a typical solution
    default_ants: int
    noun = "solution"  # in messages
    penalty = math.inf  # the length from which a solution is infeasible
    reversible = False  # whether an arc may share its trail with its reverse

    def __init__(
        self,
        problem: Any,
        random: Array,
        spent: Spending,
        watch: Watch,
        candidates: int | None,
        heuristic: Any,
        source: Array | None,
    ) -> None:
        self.problem = problem
        self._random = random
        self._spent = spent
        self._watch = watch
        self._set_up(candidates, heuristic, source)
        self._vanishing = _VANISHING / self.greedy_length
        self._units = (self.greedy_length, 1 / (self.eta.max(initial=0) or 1))

    def evaporate(self, kept: float) -> None:
        _evaporate(self.tau, kept, self._vanishing)

    def in_own_order(self, values: Any, what: str) -> Any:
        """A caller's matrix, with its labels matched to the cities if the trails have a row and a column for each."""
        return real_numbers(values, f"the {what} matrix")

    def own_heuristic(self) -> Array:
        """η as the caller gave it or edited it, for use on a changed problem."""
        return self.eta

    @abstractmethod
    def _set_up(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        """Set the attributes above, or refuse the problem."""

    @staticmethod
    @abstractmethod
    def checked_solution(problem: Any, tour: Any) -> Array:
        """A caller's solution as numbers. An invalid one is refused."""

    @abstractmethod
    def source_on(self, problem: Any, best: Tours) -> Array | None:
        """The solution that trails on a changed problem start from. A problem of another shape is refused."""

    @abstractmethod
    def inherit(self, old: Trails) -> None:
        """Take over the pheromone from before the problem changed, and both matrices, so that views stay live."""

    @abstractmethod
    def adopt(self, cities: Array) -> Tours:
        """Solutions from before the problem changed, as they count now."""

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
    def measure(self, cities: ArrayLike) -> Tours:
        """Tours from a row of cities each. An invalid one is refused."""

    @abstractmethod
    def search(self, tours: Tours, method: str, warm: bool, threads: int) -> Tours:
        """The tours after local search."""

    @abstractmethod
    def reinforce(self, tours: Any, kept: float, amounts: Any, both_ways: bool, onto: Any) -> None:
        """τ ← kept·τ + amount along Tours or rows of cities, on the trails or the matrix `onto`."""

    @abstractmethod
    def arcs(self, tours: Tours) -> Arcs:
        """The entries of the matrix that each tour uses."""

    @abstractmethod
    def is_arc(self) -> Array:
        """For each entry of the matrix, whether it stands for a choice."""

    @abstractmethod
    def neighbours(self, candidates: int) -> Array:
        """A row of candidates per city."""

    @abstractmethod
    def mean_options(self, candidates: int | None) -> float:
        """How many options an ant has at an average step."""

    @abstractmethod
    def diversity(self, tours: Tours) -> float:
        """The share of one tour's arcs that another does not use, averaged over the pairs."""

    @abstractmethod
    def final_tour(self, best: Tours) -> Array:
        """The best solution as a result lists it."""

    @abstractmethod
    def why_infeasible(self, best: Tours) -> str:
        """The end of the message for a run that found nothing feasible."""
