"""Trails in the shape that a custom problem gives them, and ants that make its choices."""

from __future__ import annotations

import inspect
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._memory import require_memory
from ..kernels import custom_walk
from ..kernels.ants import LocalUpdate
from ..kernels.custom_walk import REPLAY_PART, Guidance
from ..kernels.double_vectors import whole_vectors
from ..kernels.jit import Array, unchecked
from ..kernels.weights import Weights, weigh_rows
from ..problems import CustomProblem
from ..problems.custom import checked_table
from ..problems.objectives import values_of
from ..problems.walker import InvalidSolution, Walked, Walker
from ..usercode.tracebacks import located, place_of
from . import arguments
from .budget import GRACE
from .convergence import arc_diversity
from .padded_arcs import PaddingAware, padded_arcs
from .threads import share_out
from .tours import Arcs, Tours, trusted_tours
from .trails import BuildOptions, Trails

_BYTES_PER_ENTRY = 48  # trails, heuristic, the table, and room for an update's temporaries
_ANTS_AT_ONCE = 32  # between which Ctrl-C and the clock are heeded, since the user's functions may be slow
_FEWEST_DEFAULT_ANTS = 20
_TRIAL_ANTS = 1000  # that may look for a first feasible solution, which gives the trails their scale

_tabulate = unchecked(custom_walk.tabulate)
_reinforce = unchecked(custom_walk.reinforce)


class CustomTrails(Trails):
    """A row of `Tours.cities` holds a solution's choices, filled up with -1. Its rows are found by replaying it."""

    problem: CustomProblem

    def _set_up(self, candidates: int | None, heuristic: Any, source: Array | None) -> None:
        shape = self.problem.shape
        self.width = self.problem.max_steps
        size = _BYTES_PER_ENTRY * math.prod(shape) + 16 * _ANTS_AT_ONCE * self.width
        require_memory(size, f"a colony with {shape[0]:,}×{shape[1]:,} trails", "reduce shape or max_steps")
        self.default_ants = max(self.problem.n, _FEWEST_DEFAULT_ANTS)
        self.destinations = np.broadcast_to(np.arange(self.problem.n), shape)
        self.tau = np.ones(shape)
        self._ones = np.ones(shape)
        self.eta = np.ones(shape) if heuristic is None else checked_table(heuristic, shape)
        self._table = np.zeros((shape[0], whole_vectors(shape[1])))
        self._walker = Walker(self.problem)
        self._last: Walked | None = None
        self._take_scale(source)

    def _take_scale(self, source: Array | None) -> None:
        """From the greedy solution, or else from random ones. No seed changes it, since they have their own stream."""
        terms = Weights(self.tau, self.eta, 1.0, 1.0, 1.0, 1 / (self.eta.max() or 1))
        _tabulate(terms, self._table)
        no_update = LocalUpdate(self.tau, 0.0, 0.0, False, False, 1.0, 0.0)
        guidance = Guidance(terms, self._table, 1.0, no_update, np.zeros(1, np.uint64))
        self.greedy_length = 1.0
        steps = 0
        for _ in range(_TRIAL_ANTS):
            walked = self._walker.build(1, guidance)
            steps += int(walked.sizes[0])
            self.steps = max(1, int(walked.sizes[0]))
            length = self._scored(walked).length
            if length < math.inf or self._spent.is_late():
                break
            guidance = guidance._replace(q0=0.0)
        if length == math.inf and source is not None:
            length = self.measure(source).length
        if 0 < length < math.inf:
            self.greedy_length = length
        self._mean_options = self._walker.options_met / (steps or 1)
        self._check_replay(walked)

    def _check_replay(self, walked: Walked) -> None:
        try:
            self._walker.replay(walked.choices)
        except InvalidSolution as error:
            raise ValueError(
                f"a solution could not be built a second time: {error}. The function must depend only on its data and "
                "on the choices so far, so it must not draw random numbers or keep anything outside ant.state"
            ) from None

    @staticmethod
    def checked_solution(problem: CustomProblem, tour: Any) -> Array:
        return Walker(problem).replay([tour]).solutions()[0]

    def source_on(self, problem: Any, best: Tours) -> None:
        if not isinstance(problem, CustomProblem) or (problem.shape, problem.max_steps) != (self.tau.shape, self.width):
            raise ValueError(
                f"the new problem must be a CustomProblem with shape={self.tau.shape} and max_steps={self.width}, "
                "like the one that these trails belong to"
            )

    def measure(self, cities: ArrayLike) -> Tours:
        return self._scored(self._walker.replay(cities))

    def adopt(self, cities: Array) -> Tours:
        """A solution that the new problem does not allow ends where it goes wrong, as a dead end."""
        adopted = trusted_tours(cities.copy(), np.full(len(cities), math.inf))
        for ant, choices in enumerate(adopted.cities):
            try:
                adopted.lengths[ant] = self.measure(choices[None]).length
            except InvalidSolution as error:
                choices[error.valid :] = -1
        return adopted

    def lend(self, matrix: Array) -> Array:
        return matrix.view(PaddingAware)

    def inherit(self, old: Trails) -> None:
        self.tau = old.tau
        old.eta[:] = self.eta
        self.eta = old.eta

    def build(self, build_options: BuildOptions) -> tuple[Tours, list[float]]:
        if build_options.plan is None:
            _refuse_options_of_tours(build_options)
            require_memory(12 * build_options.ants * self.width, f"{build_options.ants:,} solutions", "use fewer ants")
            build_options.plan = self._plan(build_options)
        self._walker.follow_globals(self._watch)
        batches = []
        lengths: list[float] = []
        for ants, guidance, is_new in build_options.plan:
            if is_new and not _tabulate(guidance.terms, self._table):
                self._check()
            batches.append(self._walker.build(ants, guidance))
            lengths += values_of(self.problem.objective, batches[-1].solutions())
            if len(lengths) < build_options.ants and self._spent.is_late(GRACE):
                break
        self._last = batches[0] if len(batches) == 1 else Walked(*map(np.concatenate, zip(*batches, strict=True)))
        return trusted_tours(self._last.choices.copy(), np.array(lengths)), []

    def _plan(self, build_options: BuildOptions) -> list[tuple[int, Guidance, bool]]:
        """Batches of ants: how many they are, how they choose, and whether they need a new table of weights."""
        ants = build_options.ants
        if not ants:
            return [(0, self._guidance(build_options, 1, 1), False)]
        if build_options.share_exponents():
            guidance = self._guidance(build_options, build_options.alpha, build_options.beta)
            firsts = range(0, ants, _ANTS_AT_ONCE)
            return [(min(_ANTS_AT_ONCE, ants - first), guidance, first == 0) for first in firsts]
        exponents = np.broadcast(build_options.alpha, build_options.beta)
        return [(1, self._guidance(build_options, alpha, beta), True) for alpha, beta in exponents]

    def _guidance(self, build_options: BuildOptions, alpha: Any, beta: Any) -> Guidance:
        is_given = build_options.weights is not None
        terms = self._terms(float(alpha), float(beta))
        if is_given:  # β remains, for an η that depends on the partial solution
            given = checked_table(build_options.weights, self.tau.shape, "weights")
            terms = Weights(given, self._ones, 1.0, float(beta), 1.0, 1.0)
        local_update = LocalUpdate(
            self.tau, build_options.xi, build_options.tau0, False, is_given, float(alpha), self._vanishing
        )
        return Guidance(terms, self._table, build_options.q0, local_update, self._random)

    def _terms(self, alpha: float, beta: float) -> Weights:
        if beta == 0:  # η^0 is 1, also where η is 0
            return Weights(self.tau, self._ones, alpha, beta, self._units[0], 1.0)
        return Weights(self.tau, self.eta, alpha, beta, *self._units)

    def weights(self, alpha: float, beta: float) -> Array:
        weights = np.empty_like(self.tau)
        if weigh_rows(self._terms(alpha, beta), weights) >= 0:
            self._check()
        return self.lend(weights)

    def search(self, tours: Tours, method: str, warm: bool, threads: int) -> Tours:
        if method != "custom" or self.problem.improve is None:
            raise ValueError(
                f"local_search={method!r} cannot run on {self.problem.name}. A CustomProblem has no tours, so it takes "
                'only local_search="custom", which needs the function that you give the problem as improve='
            )
        improved = trusted_tours(tours.cities.copy(), tours.lengths.copy())
        proposals = {}

        def propose(ant: int) -> None:
            proposals[ant] = self._call_improve(tours.cities[ant])

        feasible = np.flatnonzero(tours.lengths < math.inf).tolist()
        share_out(feasible, propose, lambda: propose, threads, self._spent)
        for ant, proposal in sorted(proposals.items()):
            measured = self._scored(self._replayed_proposal(proposal))
            if measured.length <= improved.lengths[ant]:
                improved.cities[ant] = measured.cities[0]
                improved.lengths[ant] = measured.length
        return improved

    def _call_improve(self, choices: Array) -> Any:
        improve: Any = self.problem.improve
        solution = choices[choices >= 0].astype(np.int64)
        try:
            return improve(solution.copy())
        except (IndexError, ZeroDivisionError) as error:  # which Numba raises without a line
            raise located(error, improve, solution) from None

    def _replayed_proposal(self, proposal: Any) -> Walked:
        try:
            if proposal is None:
                raise InvalidSolution("it returned None, but it must return the choices")
            return self._walker.replay([proposal])
        except InvalidSolution as error:
            code = getattr(inspect.unwrap(self.problem.improve), "__code__", None)  # type: ignore[arg-type]
            place = f"\n{place_of(code, _last_line_of(code))}" if code else ""
            raise ValueError(f"improve gave an invalid solution: {error}.{place}") from None

    def reinforce(self, tours: Any, kept: float, amounts: Any, both_ways: bool, onto: Any) -> None:
        walked = self._with_rows(tours)
        each = arguments.amount_each(amounts, len(walked.sizes))
        if onto is None:
            is_laid = _reinforce(self.tau, walked.choices, walked.rows, kept, each)
        else:
            is_laid = custom_walk.reinforce(np.asarray(onto), walked.choices, walked.rows, kept, each)
        if not is_laid:
            raise ValueError(f"cannot deposit {each[~np.isfinite(each)][0]} on a solution")

    def arcs(self, tours: Tours) -> Arcs:
        return padded_arcs(self._with_rows(tours))

    def neighbours(self, candidates: int) -> Array:
        raise ValueError(f"colony.neighbours needs a routing problem, but {self.problem.name} is a CustomProblem")

    def mean_options(self, candidates: int | None) -> float:
        return self._mean_options

    def is_arc(self) -> Array:
        return np.ones(self.tau.shape, bool)

    def diversity(self, tours: Tours) -> float:
        walked = self._with_rows(tours)
        entries = walked.rows.astype(np.int64) * self.problem.n + walked.choices
        each = [np.unique(row[:size]) for row, size in zip(entries, walked.sizes, strict=True)]
        return arc_diversity(np.concatenate(each), len(each)) if each else 0.0

    def final_tour(self, best: Tours) -> Array:
        return best.tour

    def why_infeasible(self, best: Tours) -> str:
        return (
            "every ant reached a dead end, where the objective is inf. "
            "A finite penalty that shrinks as ants get further gives the colony something to learn from"
        )

    def _with_rows(self, tours: Any) -> Walked:
        """Most deposits are of the solutions just built, which need no replay."""
        solutions = tours.cities if isinstance(tours, Tours) else tours
        last = self._last
        if last and isinstance(tours, Tours) and solutions.tobytes() == last.choices.tobytes():
            return last
        return self._walker.replay(solutions, REPLAY_PART)

    def _scored(self, walked: Walked) -> Tours:
        return trusted_tours(walked.choices, np.array(values_of(self.problem.objective, walked.solutions())))

    def _check(self) -> None:
        """Name the invalid entry."""
        checked_table(self.tau, self.tau.shape, "pheromone")
        checked_table(self.eta, self.tau.shape)


def _last_line_of(code: Any) -> int:
    """Where a function usually returns."""
    return max(line or 0 for _, _, line in code.co_lines())


def _refuse_options_of_tours(build_options: BuildOptions) -> None:
    algorithm = build_options.algorithm
    if build_options.rule is not None or build_options.prefix is not None:
        raise ValueError(
            f"{type(algorithm).__name__} builds with a step rule or a prefix, which need a tour of cities. "
            "On a CustomProblem, put that idea into the moves function"
        )
    if algorithm.candidates:
        raise ValueError(
            "candidate lists need a routing problem. On a CustomProblem, set candidates=None, "
            "and let the moves function allow fewer choices"
        )
