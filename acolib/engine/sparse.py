"""Ants that edit one source tour, with trails on candidate arcs only."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._memory import require_memory
from ..kernels import focus
from ..kernels.jit import Array
from ..kernels.weights import Weights, weigh_rows
from .problem_arrays import ProblemArrays
from .source_tour import SourceTour
from .tour_trails import TourTrails
from .tours import Arcs, Tours
from .trails import BuildOptions, Trails

_BYTES_PER_ARC = 56


def _without_huge_costs(arrays: ProblemArrays) -> ProblemArrays:
    """A cost such as 1e18 is a way to forbid an arc, and in a sum it would swallow the digits of the real costs.

    If the largest cost dwarfs any sum of the others, calling its arcs missing leaves the order of all tours unchanged.
    """
    problem = arrays.problem
    if problem.metric != "explicit" or arrays.missing_cost < np.inf:
        return arrays
    is_largest = problem.costs == problem.costs.max()
    if not 0 < 100 * problem.n * problem.costs.max(where=~is_largest, initial=0) < problem.costs.max():
        return arrays
    return ProblemArrays(replace(problem, _matrix=np.where(is_largest, np.inf, problem.costs)))


class _ByCandidate(np.ndarray):
    """A matrix with a column per candidate, which refuses to take cities for its columns."""

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[_by_column(index)]

    def __setitem__(self, index: Any, values: Any) -> None:
        np.asarray(self)[_by_column(index)] = values

    def __array_wrap__(self, array: Any, *context: Any) -> Any:
        return np.asarray(array)[()]  # so that arithmetic gives plain arrays and numbers


def _by_column(index: Any) -> Any:
    if isinstance(index, Arcs):
        raise ValueError(
            "FocusedACO keeps trails on candidate arcs only, a column per candidate, so colony.arcs cannot index "
            "them. Use colony.deposit and colony.evaporate; colony.destinations names the city of each entry"
        )
    return index


class CandidateTrails(TourTrails):
    """A column per candidate. Their ants edit one tour, the source."""

    def _lay_out(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        arrays = self.arrays
        if arrays.problem.objective is not None:
            raise ValueError("FocusedACO judges moves by their costs, so it cannot take an objective; use MMAS")
        if arrays.problem.precedence or heuristic is not None:
            raise ValueError("FocusedACO takes no precedence constraints and no heuristic matrix; use MMAS")
        candidates = candidates or arrays.n
        what = f"FocusedACO with {candidates:,} candidates for each of {arrays.n:,} cities"
        require_memory(_BYTES_PER_ARC * arrays.n * candidates, what, "use fewer candidates")
        searched = _without_huge_costs(arrays)
        self._source = SourceTour(searched, self._spent, self._random, source)
        self.geometry = self._source.geometry if searched is arrays else arrays.bare_geometry
        self.destinations, self.eta = self._source.neighbourhood.candidates(candidates)
        self.tau = np.ones(self.destinations.shape)
        self.greedy_length = self._best().length or 1.0

    def lend(self, matrix: Array) -> Array:
        return matrix.view(_ByCandidate)

    def inherit(self, old: Trails) -> None:
        """An arc that has only now become a candidate gets the weakest trail."""
        self.tau[:] = old.tau.min(initial=np.inf)
        for destinations, trails in zip(old.destinations.T, old.tau.T, strict=True):
            np.copyto(self.tau, trails[:, None], where=self.destinations == destinations[:, None])
        old.tau[:] = self.tau
        old.eta[:] = self.eta
        self.tau = old.tau
        self.eta = old.eta

    def build(self, build_options: BuildOptions) -> tuple[Tours, list[float]]:
        """Each ant changes some edges of the source, and searches from there. Only the best tour is handed out."""
        is_steered = (
            build_options.weights is not None or build_options.rule is not None or build_options.prefix is not None
        )
        if is_steered or build_options.q0 or build_options.xi or not build_options.share_exponents():
            raise ValueError(
                "FocusedACO's ants edit one tour along candidate arcs, so build takes no weights, q0, xi, rule, "
                "prefix or exponents per ant; use MMAS"
            )
        source = self._source
        algorithm = build_options.algorithm
        if build_options.best.length < self._best().length:
            source.restart_from(build_options.best.tour)
        weights = self.weights(float(build_options.alpha), float(build_options.beta))
        lengths = source.send_ants(
            build_options.ants, self.destinations, weights, algorithm.changes, algorithm.local_search
        )
        return self._best(), np.sort(lengths)[1:].tolist()

    def _best(self) -> Tours:
        return self._with_lengths(self._source.best_tour[None].copy())

    def weights(self, alpha: float, beta: float) -> Array:
        weights = np.empty(self.destinations.shape)
        city = weigh_rows(Weights(self.tau, self.eta, alpha, beta, *self._units), weights)
        if city >= 0:
            raise ValueError(f"pheromone[{city}] or heuristic[{city}] has an entry that is negative or not finite")
        return weights

    def _lay(self, cities: Array, closed: bool, kept: float, amounts: Array, both_ways: bool, onto: Any) -> bool:
        """Arcs that are not candidates have no trail to change."""
        if cities.min(initial=0) < 0 or cities.max(initial=0) >= self.arrays.n or not np.isfinite(amounts).all():
            return False
        focus.reinforce(self.tau if onto is None else onto, self.destinations, cities, kept, amounts, closed, both_ways)
        return True
