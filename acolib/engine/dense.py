"""Trails on all n×n arcs, and ants that build whole tours on them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._memory import require_memory
from ..kernels import choice, construction, trails
from ..kernels.ants import LocalUpdate
from ..kernels.instructions import WIDTH
from ..kernels.jit import Array, unchecked
from ..kernels.weights import Weights, weigh_rows
from ..problems import labels, metrics
from ..problems.checks import checked_matrix, require_matrices
from .budget import GRACE
from .problem_arrays import aligned, padded
from .stepwise import open_cities, walk_by_rule
from .tour_trails import TourTrails, closeness
from .tours import Tours
from .trail_edits import NO_MARKS, Loan, Marks
from .trails import BuildOptions

_GROUP = 64  # ants that move in lock step, unless a local pheromone update makes all of them do so
_WORK_PER_CALL = 4e8  # in ants × n²: a fraction of a second, between which Ctrl-C and the clock are heeded
_BYTES_PER_ARC = 48  # costs, trails, heuristic, the table, and room for an update's temporaries
_MORE_BYTES_PER_ARC = 24  # to rank the arcs by precedence, or by a heuristic of the run's own
_SCORED_AT_ONCE = 32  # tours, between which the clock is heeded, since an objective may be slow
_UNWANTED = 1e-30  # what an η of 0 on a real arc becomes, as a share of the smallest other value

_tabulate_all = unchecked(choice.tabulate_all)
_tabulate_candidates = unchecked(choice.tabulate_candidates)
_construct = unchecked(construction.construct)
_construct_with_local_update = unchecked(construction.construct)
_reinforce = unchecked(trails.reinforce)
_NO_CITIES = np.zeros((0, 0), np.uint32)
_NO_SHORTCUT = construction.Shortcut(NO_MARKS, _NO_CITIES)


class DenseTrails(TourTrails):
    """Each build reads the trails afresh. What takes a pass over all arcs is kept until a hook may have edited them."""

    def _lay_out(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        n = self.arrays.n
        problem = self.arrays.problem
        size = _BYTES_PER_ARC + _MORE_BYTES_PER_ARC * (bool(problem.precedence) + (heuristic is not None))
        require_matrices(problem, size, "a colony with n×n trails", heuristic)
        self.geometry = self.arrays.geometry
        self.destinations = np.broadcast_to(np.arange(n), (n, n))
        self.tau = aligned((n, n), np.float64)
        self.eta = closeness(problem.costs)
        np.fill_diagonal(self.eta, 0)

        self._tau_loan = Loan(False)
        self._eta_loan = Loan(heuristic is not None)  # a run's own η counts as an edit
        self._eta_is_closeness = True
        self._ranked_eta: Any = None  # the η from which candidates were last taken
        self._marks = Marks(n)
        self._tables: dict[int, choice.Table] = {}
        self._workspaces: dict[int, construction.Workspace] = {}
        self.greedy_length = self._nearest_neighbour_length()
        self._missing = np.isinf(problem.costs) if self.arrays.missing_cost < np.inf else None
        self._replaced: Array | None = None  # the values of η on missing arcs, which count again if those reopen
        if heuristic is not None:
            self.eta = labels.checked_heuristic(problem, heuristic)
            self._rank_missing_arcs_last()

    def _rank_missing_arcs_last(self) -> None:
        """Ants take an arc whose η is 0 as a last resort, so that value is reserved for the missing arcs."""
        if self._missing is None:
            return
        eta = self.eta
        given = eta[self._missing]
        self._replaced = given if self._replaced is None else np.where(given == 0, self._replaced, given)
        is_unwanted = (eta == 0) & ~self._missing
        np.fill_diagonal(is_unwanted, False)
        eta[self._missing] = 0
        if is_unwanted.any():
            eta[is_unwanted] = max(_UNWANTED * eta.min(initial=1, where=eta > 0), 1e-300)

    def in_own_order(self, values: Any, what: str) -> Array:
        return labels.read_arc_values(self.problem, values, what)

    def own_heuristic(self) -> Array:
        self._follow_heuristic()
        eta = self.eta.copy()
        if self._replaced is not None:
            eta[self._missing] = self._replaced
        return eta

    def _nearest_neighbour_length(self) -> float:
        """From the first city that may start. It draws on a random stream of its own, so no seed changes it."""
        arrays = self.arrays
        unit = 1 / (self.eta.max() or 1)
        constraints = arrays.constraints
        if constraints.first < 0:
            constraints = constraints._replace(first=min(set(range(arrays.n)) - set(constraints.successors.tolist())))
        self.tau[:] = 1
        terms = Weights(self.tau, self.eta, 1.0, 1.0, 1.0, unit)
        table, work = self._table(min(WIDTH, arrays.n - 1)), self._workspace(1)  # an empty table decides nothing
        cities = np.empty((1, arrays.n), np.int32)
        _construct(terms, table, _NO_SHORTCUT, constraints, work, 1.0, None, np.zeros(1, np.uint64), cities)
        length = self._with_lengths(cities).length
        if 0 < length < np.inf:
            return length
        return arrays.summed_costs(self.geometry, cities).item() or unit

    def lend(self, matrix: Array) -> Array:
        loan = self._tau_loan if matrix is self.tau else self._eta_loan
        return loan.view_of(matrix)

    def neighbours(self, candidates: int) -> Array:
        self._follow_heuristic()
        return self._table(candidates).cities[:, :candidates]

    def inherit(self, old: Any) -> None:
        self.tau = old.tau
        self._tau_loan = old._tau_loan
        if self._eta_loan.may_have_changed():
            old.lend(old.eta)  # a run's own η counts as an edit
        self._eta_loan = old._eta_loan
        old.eta[:] = self.eta
        self.eta = old.eta

    def build(self, build_options: BuildOptions) -> tuple[Tours, list[float]]:
        build_options.plan = build_options.plan or self._plan(build_options)
        candidates, given, terms, local_update, work, batch = build_options.plan
        self._note_edits(candidates, given)
        if work:
            cities = self._build_from_table(
                build_options, terms, candidates, local_update if build_options.xi else None, work, batch
            )
        else:
            if build_options.xi:
                self._marks.forget()
            lists = self._table(candidates).cities if candidates else _NO_CITIES
            width = candidates or self.arrays.n
            cities = walk_by_rule(
                self.arrays, build_options, terms, lists, width, local_update, self._random, self._spent
            )
        if cities is None:
            self._check(given)
            raise ValueError("the ants met a trail that is negative or not finite")
        if self.arrays.problem.objective is None:
            return self._with_lengths(cities), []
        tours = self._with_lengths(cities[:_SCORED_AT_ONCE])
        while len(tours) < len(cities) and not self._spent.is_late(GRACE):
            tours += self._with_lengths(cities[len(tours) :][:_SCORED_AT_ONCE])
        return tours, []

    def _plan(self, build_options: BuildOptions) -> Any:
        """What holds for every build with these options. There is no workspace if the ants must go step by step."""
        n = self.arrays.n
        ants = build_options.ants
        require_memory(8 * ants * n, f"{ants:,} tours of {n:,} cities", "use fewer ants")
        candidates = build_options.algorithm.candidates or 0
        if candidates >= n - 1:
            candidates = 0
        is_shared = build_options.share_exponents()
        alpha, beta = (float(build_options.alpha), float(build_options.beta)) if is_shared else (1.0, 1.0)
        if build_options.weights is None:
            given = None
            terms = Weights(self.tau, self.eta, alpha, beta, *self._units)
        else:
            given = self._given(build_options.weights, copy=build_options.xi > 0)
            terms = Weights(given, self.eta, 1.0, 0.0, 1.0, self._units[1])
        local_update = LocalUpdate(
            self.tau,
            build_options.xi,
            build_options.tau0,
            build_options.both_ways,
            given is not None,
            alpha,
            self._vanishing,
        )
        batch = max(2, int(_WORK_PER_CALL / (n * n)) & ~1)
        work = None
        if is_shared and build_options.rule is None and build_options.prefix is None:
            work = self._workspace(min(ants or 1, batch, batch if build_options.xi else _GROUP))
        return candidates, given, terms, local_update, work, batch

    def _build_from_table(
        self,
        build_options: BuildOptions,
        terms: Weights,
        candidates: int,
        local_update: Any,
        work: construction.Workspace,
        batch: int,
    ) -> Array | None:
        table = self._table(candidates)
        shortcut = _NO_SHORTCUT
        if candidates:
            is_nearest_best = self._eta_is_closeness and terms.beta > 0
            nearest = self.arrays.beyond_neighbours(candidates) if is_nearest_best else _NO_CITIES
            shortcut = construction.Shortcut(self._marks.bits, nearest)
        (_tabulate_candidates if candidates else _tabulate_all)(terms, table, work.scratch)

        construct = _construct_with_local_update if local_update else _construct
        cities = rest = np.empty((build_options.ants, self.arrays.n), np.int32)
        constraints = self.arrays.constraints
        while construct(
            terms, table, shortcut, constraints, work, build_options.q0, local_update, self._random, rest[:batch]
        ):
            if len(rest) <= batch:
                return cities
            rest = rest[batch:]
            if self._spent.is_late():
                return cities[: -len(rest)]
        return None

    def weights(self, alpha: float, beta: float) -> Array:
        if self._missing is not None:
            self._follow_heuristic()
        tau = self.tau
        if not tau.all():  # dead trails must stay comparable, for an ant that has nothing else left
            tau = np.where(tau == 0, self._vanishing, tau)
        weights = np.empty_like(tau)
        if weigh_rows(Weights(tau, self.eta, alpha, beta, *self._units), weights) >= 0:
            self._check()
            raise ValueError("the diagonal of the pheromone or heuristic matrix is negative or not finite")
        np.fill_diagonal(weights, 0)
        return weights

    def _lay(self, cities: Array, closed: bool, kept: float, amounts: Array, both_ways: bool, onto: Any) -> bool:
        if onto is not None:
            return trails.reinforce(onto, NO_MARKS, cities, kept, amounts, closed, both_ways)
        if len(self._marks.bits) and min(amounts.tolist(), default=0) < 0:
            self._marks.forget()  # so that the next build finds any negative trail
        return _reinforce(self.tau, self._marks.bits, cities, kept, amounts, closed, both_ways)

    def _follow_heuristic(self) -> None:
        """Drop the candidate lists if η has changed since they were made."""
        if self._eta_loan.may_have_changed():
            self._eta_is_closeness = False
            self._rank_missing_arcs_last()
            if not np.array_equal(self.eta, self._ranked_eta):
                self._tables = {k: table for k, table in self._tables.items() if not k}

    def _note_edits(self, candidates: int, given: Array | None) -> None:
        """Bring what is kept up to date. Ants with candidates seldom read the other arcs, so those are checked here."""
        self._follow_heuristic()
        if self._tau_loan.may_have_changed():
            self._marks.forget()
        self._marks.prepare(self.tau, candidates, self._check)
        if candidates and given is not None and self._marks.may_be_invalid(given):
            self._check(given)

    def _check(self, given: Array | None = None) -> None:
        """Name an invalid entry, if there is one."""
        for matrix, what in ((self.tau, "pheromone"), (given, "weights"), (self.eta, "heuristic")):
            if matrix is not None:
                checked_matrix(matrix, self.arrays.n, what)

    def _given(self, weights: ArrayLike, copy: bool) -> Array:
        if type(weights) is not np.ndarray:
            weights = self.in_own_order(weights, "weights")
        if np.shape(weights) != self.tau.shape:
            checked_matrix(weights, self.arrays.n, "weights")
        matrix = np.require(weights, np.float64, ["C", "W", "A", "E"])
        return matrix.copy() if copy else matrix

    def _table(self, candidates: int) -> choice.Table:
        if candidates not in self._tables:
            n = self.arrays.n
            if self._eta_is_closeness or not candidates:
                nearest = self.arrays.neighbours(candidates or WIDTH)
            else:
                self._ranked_eta = checked_matrix(self.eta, n, "heuristic")
                # A trace of the cost puts the nearer of two equal arcs first, also at η = 0, and a missing one last.
                trace = self.arrays.problem.costs * (1e-10 / (self.arrays.costs.max() or 1))
                nearest = metrics.nearest("explicit", (self.eta + 1e-300) / (-1 - trace), candidates)
            cities = aligned((n, padded(nearest.shape[1])), np.uint32)
            cities[:] = np.arange(n)[:, None]
            cities[:, : nearest.shape[1]] = nearest
            width = cities.shape[1] if candidates else WIDTH + padded(n)
            weights = aligned((n, width), np.float32)
            sums = aligned((1, width), np.float32)
            etas = aligned((n, width if candidates else 0), np.float64)
            etas[:, :candidates] = np.take_along_axis(self.eta, nearest[:, :candidates], axis=1)
            self._tables[candidates] = choice.Table(cities, weights, np.zeros((n, 3)), sums, candidates, etas)
        return self._tables[candidates]

    def _workspace(self, ants: int) -> construction.Workspace:
        if ants not in self._workspaces:
            n = self.arrays.n
            self._workspaces[ants] = construction.Workspace(
                open=open_cities(self.arrays, ants),
                draws=np.zeros(ants, np.float32),
                views=aligned((ants, 2 * WIDTH), np.float32),
                touched=np.zeros(n, np.uint64),
                options=np.zeros(n + 1, np.int64),
                scratch=aligned((3, padded(n)), np.float64),
            )
        return self._workspaces[ants]
