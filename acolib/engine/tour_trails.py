"""What trails on a routing problem share, whether they lie on all arcs or on candidate arcs alone."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.distances import Geometry
from ..kernels.jit import Array
from ..problems import Problem
from ..problems.routes import checked_tour, repair_order
from . import arguments
from .convergence import arc_diversity
from .problem_arrays import ProblemArrays
from .search import LocalSearch
from .tours import Arcs, Tours, trusted_tours
from .trails import Trails


def closeness(costs: Array) -> Array:
    """η = 1/d. A free arc counts as a tenth of the cheapest other one, which keeps η finite and unit-free."""
    cheapest = costs.min(initial=np.inf, where=costs > 0)
    eta = np.maximum(costs, max(cheapest / 10, 1e-300) if cheapest < np.inf else 1.0)
    return np.divide(1, eta, out=eta)


class TourTrails(Trails):
    problem: Problem
    geometry: Geometry
    noun = "tour"

    def _set_up(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        self.arrays = ProblemArrays(self.problem)
        self.arrays.check_solvable()
        self.width = self.steps = self.default_ants = self.problem.n
        self.penalty = self.arrays.penalty
        self.reversible = self.problem.reversible
        self._searches: dict[str, LocalSearch] = {}
        self._has_scored = False  # whether the objective has ever been called
        self._lay_out(candidates, heuristic, source)

    @staticmethod
    def checked_solution(problem: Problem, tour: Any) -> Array:
        return checked_tour(problem, tour)

    def source_on(self, problem: Any, best: Tours) -> Array | None:
        if not isinstance(problem, Problem):
            raise ValueError("the trails are those of a routing problem; start a new colony for a CustomProblem")
        if problem.n != self.width:
            raise ValueError(f"the trails are those of {self.width:,} cities, but the new problem has {problem.n:,}")
        for old, new in ((self.problem.names, problem.names), (self.problem.row_labels, problem.row_labels)):
            if old and new and old != new and sorted(old) == sorted(new):
                raise ValueError(
                    "the new problem lists the same cities in another order, so the pheromone and the tours would "
                    "belong to the wrong cities; keep the order of the old problem"
                )
        return repair_order(problem, best.cities)[0] if best else None

    def measure(self, cities: ArrayLike) -> Tours:
        if type(cities) is not np.ndarray and hasattr(cities, "get_loc"):  # a pandas Index, which holds labels
            cities = checked_tour(self.problem, cities)  # type: ignore[arg-type]
        rows = np.atleast_2d(cities)
        own_rows = Tours(rows, np.empty(len(rows))).cities
        self.arrays.check_tours(own_rows)
        return self._with_lengths(own_rows)

    def adopt(self, cities: Array) -> Tours:
        return self.measure(repair_order(self.problem, cities))

    def search(self, tours: Tours, method: str, warm: bool, threads: int) -> Tours:
        if method not in self._searches:
            if method == "custom":
                raise ValueError(
                    'local_search="custom" calls the improve function of a CustomProblem. '
                    "On a routing problem, choose another search, or override the algorithm's improve hook"
                )
            self._searches[method] = LocalSearch(self.arrays, self.geometry, method)
        return self._searches[method].improved(self.measure(tours.cities), warm, threads, self._spent)

    def neighbours(self, candidates: int) -> Array:
        return self.destinations

    def mean_options(self, candidates: int | None) -> float:
        return min(candidates or self.width, self.width) / 2

    def is_arc(self) -> Array:
        return self.destinations != np.arange(self.width)[:, None]

    def arcs(self, tours: Tours) -> Arcs:
        cities = tours.cities
        if not self.problem.closed:
            return Arcs(cities[:, :-1], cities[:, 1:])
        following = np.concatenate([cities[:, 1:], cities[:, :1]], axis=1)
        return Arcs(cities, following)

    def diversity(self, tours: Tours) -> float:
        origins, ends = self.arcs(tours)
        if self.problem.symmetric:
            origins, ends = np.minimum(origins, ends), np.maximum(origins, ends)
        return arc_diversity((origins.astype(np.int64) * self.width + ends).ravel(), len(tours))

    def final_tour(self, best: Tours) -> Array:
        tour = best.tour
        return np.roll(tour, -tour.tolist().index(self.problem.start or 0) if self.problem.closed else 0)

    def why_infeasible(self, best: Tours) -> str:
        if best.length < np.inf:
            missing = int(best.length // self.penalty)
            return f"the best one still uses {missing} missing arc(s). There may be none, or a longer run may find one"
        if self.arrays.missing_cost < np.inf and not self._has_scored:
            return (
                "every tour used a missing arc, so the objective was never called. There may be no tour without one. "
                "If solving the problem without the objective finds one, pass it as initial_tour"
            )
        which = "every tour without missing arcs" if self.arrays.missing_cost < np.inf else "all of them"
        return (
            f"the objective was inf for {which}. "
            "A finite penalty, or a step rule that keeps ants feasible, gives the colony something to learn from"
        )

    def reinforce(self, tours: Any, kept: float, amounts: Any, both_ways: bool, onto: Any) -> None:
        n = self.width
        closed = self.problem.closed
        if isinstance(tours, Tours):
            cities = np.ascontiguousarray(tours.cities, np.int32)
            each = arguments.amount_each(amounts, len(cities))
            if cities.shape[1:] == (n,) and self._lay(cities, closed, kept, each, both_ways, onto):
                return
            tours = self.measure(cities).cities  # this names a wrong city, and what follows a wrong amount
        rows = arguments.rows_of_cities(self.problem, tours)
        each = arguments.amount_each(amounts, len(rows))
        if not np.isfinite(each).all():
            raise ValueError(f"cannot deposit {each[~np.isfinite(each)][0]} on a tour")
        for row, amount in zip(rows, each[:, None], strict=True):
            self._lay(row[None], closed and len(row) == n, kept, amount, both_ways, onto)

    def _with_lengths(self, cities: Array) -> Tours:
        lengths = self.arrays.summed_costs(self.geometry, cities)
        if self.problem.objective is not None:
            self._has_scored = self._has_scored or bool((lengths < self.arrays.missing_cost).any())
            self.arrays.score(cities, lengths)
        return trusted_tours(cities, lengths)

    @abstractmethod
    def _lay_out(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        """Make the matrices, or refuse the problem."""

    @abstractmethod
    def _lay(self, cities: Array, closed: bool, kept: float, amounts: Array, both_ways: bool, onto: Any) -> bool:
        """`reinforce` for rows of one length. False, with nothing changed, if a city or an amount is invalid."""
