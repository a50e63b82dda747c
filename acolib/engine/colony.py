"""A colony: all the state of one run, the loop that advances it, and the operations that hooks use."""

from __future__ import annotations

import contextlib
import math
import secrets
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import checked_number
from ..formats import load
from ..kernels.jit import Array
from ..problems import Problem
from ..usercode.recompilation import Watch
from ..usercode.tracebacks import hide_internal_frames
from . import arguments
from .algorithm import Algorithm, checked_algorithm, form_of_trails
from .budget import Budget, Spending
from .convergence import branching_factor
from .global_random import GlobalGenerators
from .misspellings import is_near
from .padded_arcs import explain_padding
from .parameters import checked_setting
from .rules import BoundRule
from .tours import Arcs, Tours, tours_within, trusted_tours
from .trails import BuildOptions, Trails

_NO_GENERATORS = contextlib.nullcontext()


class Colony:
    """The state of one run of an algorithm on a problem.

    Hooks and callbacks receive a colony. They read its state, and use methods such as :meth:`build`,
    :meth:`evaporate` and :meth:`deposit`. You can also create a colony yourself and advance it with :meth:`step`.
    On a :class:`CustomProblem`, read "solution" for "tour", and "choice" for "city".

    Parameters
    ----------
    problem : Problem, CustomProblem, str or path
        The problem, or anything else that :func:`load` accepts.
    algorithm : Algorithm
        The algorithm, such as ``MMAS()``.
    iterations : int, optional
        The limit on iterations. Without this and the next three limits, the algorithm chooses a number.
    tours : int, optional
        The limit on tours built, whether or not the algorithm keeps them.
    seconds : float, optional
        The limit on elapsed time. It includes the set-up, but not compilation or the time between two steps.
    cpu_seconds : float, optional
        The limit on processor time, summed over all threads.
    target : float, optional
        The run is finished when the best length is at most this value.
    patience : int, optional
        The run is finished after this many iterations without improvement.
    seed : int, optional
        The random seed. It also seeds ``random`` and ``np.random`` while your hooks, rules and callback run.
        By default a seed is drawn.
    initial_tour : sequence of int or str, optional
        A valid tour that counts as the best tour from the start.
    heuristic : array_like or DataFrame, optional
        The heuristic values η for this run, as for :meth:`Problem.with_heuristic`.
    callback : callable, optional
        A function of the colony that is called after each iteration. Returning True finishes the run.
    threads : int, default 1
        The number of threads that share the local search of an iteration. It does not affect the tours.

    Attributes
    ----------
    memory : dict
        The place for your own state. Numbers and sequences of numbers in the dict ``memory["report"]`` are passed on
        to ``Result.report`` and to the table of :func:`compare`.
    tours : Tours
        The tours of the latest iteration, after local search.
    iteration : int
        The number of finished iterations.
    stalled : int
        The number of iterations since the best tour last improved.
    history : list of tuple
        For each iteration: the tours built so far, the seconds so far, the best length so far, and the best and the
        mean length of that iteration.
    greedy_length : float
        The length C of a nearest-neighbour tour, which sets the scale of the initial pheromone.
    rng : numpy.random.Generator
        Random numbers for hooks, which the seed repeats.
    seed : int
        The seed of this run.

    Examples
    --------
    >>> import acolib
    >>> from acolib.algorithms import ACS
    >>> colony = acolib.Colony("eil51", ACS(), iterations=20, seed=1)
    >>> while not colony.finished:
    ...     tours = colony.step()
    >>> colony
    <Colony of ACS() on eil51: iteration 20 of 20, best ..., seed 1>
    """

    # The last plain options of `build`, which hold for one algorithm, problem and best tour.
    _cached_options: dict[Any, BuildOptions]

    @hide_internal_frames
    def __init__(
        self,
        problem: Any,
        algorithm: Algorithm,
        *,
        iterations: int | None = None,
        tours: int | None = None,
        seconds: float | None = None,
        cpu_seconds: float | None = None,
        target: float | None = None,
        patience: int | None = None,
        seed: int | None = None,
        initial_tour: Iterable[int | str] | None = None,
        heuristic: ArrayLike | None = None,
        callback: Callable[[Colony], Any] | None = None,
        threads: int = 1,
    ) -> None:
        problem = load(problem)
        self._algorithm = checked_algorithm(algorithm)
        if all(limit is None for limit in (iterations, tours, seconds, cpu_seconds)):
            iterations = algorithm.default_iterations(problem)
        budget = Budget.checked(
            iterations=iterations,
            tours=tours,
            seconds=seconds,
            cpu_seconds=cpu_seconds,
            target=target,
            patience=patience,
        )
        self._spent = Spending(budget)
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be a function of the colony, not {callback!r}")
        self._callback = callback
        self._threads = checked_number("threads", threads, low=1, high=1024, whole=True)
        self._stopped = False
        self._watch = Watch()

        if seed is None:
            seed = secrets.randbits(32)
        self.seed: int = checked_number("seed", seed, low=0, whole=True)
        self.rng = np.random.default_rng(self.seed)
        self._random = self.rng.integers(1 << 64, size=1, dtype=np.uint64)  # the kernels' stream
        self._generators = GlobalGenerators(self.seed)

        self.memory: dict[str, Any] = {}
        # Per iteration: the tours and seconds so far, the best length, the iteration's best, its mean.
        self.history: list[tuple[int, float, float, float, float]] = []
        self.iteration = self.stalled = 0
        self._built = 0  # tours, in this iteration
        self._unkept: list[float] = []  # the lengths of those that `build` did not hand out

        form = form_of_trails(algorithm, problem)
        source = None if initial_tour is None else form.checked_solution(problem, initial_tour)
        self._own_heuristic = heuristic is not None
        with self._generators_on(problem):
            self._settle_on(self._trails_for(problem, heuristic, source))
            self.tours = trusted_tours(np.empty((0, self._trails.width), np.int32), np.empty(0))
            self._keep(self.tours)
            self.pheromone = self.ants / self.greedy_length
            if source is not None:
                problem.length(source)  # which refuses a missing arc
                self._record(self.measure(source))
            self._attribute_count = len(vars(self)) + 1  # including this one
            algorithm.start(self)
        self._spent.tours += self._built
        self._spent.note_time()

    def __repr__(self) -> str:
        limit = self._spent.budget.iterations
        state = f"iteration {self.iteration:,}" + (f" of {limit:,}" if limit < math.inf else "")
        best = f"best {self._best_length:.10g}"
        if self._best_length >= self.infeasible_from:
            best = f"no feasible {self._trails.noun} yet" if self.iteration else f"no {self._trails.noun} yet"
        return f"<Colony of {self._algorithm!r} on {self.problem.name}: {state}, {best}, seed {self.seed}>"

    @hide_internal_frames
    def step(self) -> Tours:
        """Run one iteration: construct tours, improve them, record the best, and update the pheromone.

        This also works after the run has finished. If the run has code of your own, each call seeds the global
        random generators and restores them afterwards. :func:`solve` is slightly faster, because it does so once.

        Returns
        -------
        Tours
            The tours of this iteration, after local search.
        """
        with self._generators_on(self.problem):
            return self._iterate()

    def _iterate(self) -> Tours:
        algorithm = self._algorithm
        trails = self._trails
        self._watch.begin_iteration()
        self._spent.resume()
        self._built = 0
        self._unkept = []

        try:
            constructed = self._from_hook("construct", algorithm.construct(self))
            tours = self._from_hook("improve", algorithm.improve(self, constructed))
            if self._trails is not trails:  # a hook has changed the problem
                tours = self._trails.adopt(tours.cities)
            self.tours = tours

            lengths = tours.lengths.tolist()
            shortest = min(lengths)
            self.stalled += 1
            if not shortest >= self._best_length:  # NaN too, so that it is refused
                self._record(tours[lengths.index(shortest)])
            if 0 < self._best_length < math.inf:  # otherwise 1/L says nothing
                algorithm.update(self, tours)
        except IndexError as error:
            explain_padding(error)
            raise

        self._close_iteration(len(constructed.lengths), shortest, lengths + self._unkept)
        return tours

    # The state of the run

    @property
    def algorithm(self) -> Algorithm:
        """The algorithm. You may assign another during a run if its pheromone matrix has the same shape."""
        return self._algorithm

    @algorithm.setter
    def algorithm(self, other: Algorithm) -> None:
        if form_of_trails(checked_algorithm(other), self.problem) is not type(self._trails):
            raise ValueError(f"{other!r} needs trails of another shape; start a new colony with it")
        self._algorithm = other
        self._cached_options = {}
        self._watch_over(self.problem)

    @property
    def problem(self) -> Problem:
        """The problem. A hook or callback may assign another problem with the same number of cities.

        The pheromone is kept, and views of both matrices remain valid. The heuristic values (unless they are your
        own), the candidate lists and ``greedy_length`` are computed again. So are the lengths of ``best``, of
        ``tours``, and of all ``Tours`` anywhere in ``memory``, which means that the best length can rise. If a tour
        violates a new precedence constraint, the city is moved to a later position.
        """
        return self._trails.problem

    @problem.setter
    def problem(self, other: Any) -> None:
        problem = load(other)
        old = self._trails
        source = old.source_on(problem, self._best)
        trails = self._trails_for(problem, old.own_heuristic() if self._own_heuristic else None, source)
        held = tours_within([self._best, self.tours, self.memory], barrier=Colony)
        # Any refusal comes before any change. Tours of another size are not this colony's.
        measured = {tours: trails.adopt(tours.cities) for tours in held if tours.cities.shape[1] == trails.width}
        for tours, fresh in measured.items():
            tours.cities = fresh.cities
            tours.lengths = fresh.lengths
        trails.inherit(old)
        self._settle_on(trails)
        self._keep(self._best)

    @property
    def best(self) -> Tours:
        """A copy of the best tour so far, as ``Tours``. A hook may assign other ``Tours`` to replace it."""
        return trusted_tours(self._best.cities.copy(), self._best.lengths.copy())

    @best.setter
    def best(self, tours: Tours) -> None:
        if not isinstance(tours, Tours):
            raise ValueError(f"colony.best takes Tours, as colony.measure(cities) gives them, not {tours!r}")
        self._keep(self.measure(tours.tour))

    @property
    def pheromone(self) -> Array:
        """The pheromone matrix τ. You may edit it in place or assign to it, and the next ``build`` sees the change.

        Its shape is n×n, or that of a ``CustomProblem``. Under ``FocusedACO`` it has a column per candidate.
        """
        return self._trails.lend(self._trails.tau)

    @pheromone.setter
    def pheromone(self, values: ArrayLike) -> None:
        self._assign("pheromone", self.pheromone, values)

    @property
    def heuristic(self) -> Array:
        """The heuristic values η, in the shape of ``pheromone``. You may edit them in the same way.

        They are the inverses of the costs, unless the run or the problem has its own. An arc that costs nothing
        counts as a tenth of the cheapest other arc. ``FocusedACO`` uses the inverse of each candidate's rank.

        If the problem has missing arcs, the next ``build`` sets their values to 0, and gives any other 0 a tiny
        positive value, so that missing arcs remain the last resort.
        """
        return self._trails.lend(self._trails.eta)

    @heuristic.setter
    def heuristic(self, values: ArrayLike) -> None:
        self._assign("heuristic", self.heuristic, values)

    @property
    def destinations(self) -> Array:
        """The city to which each entry of the pheromone matrix leads."""
        return self._trails.destinations

    @property
    def is_arc(self) -> Array:
        """For each entry of the pheromone matrix, whether it is a choice. For tours, the diagonal is not."""
        return self._trails.is_arc()

    @property
    def steps(self) -> int:
        """The number of choices in a solution: the number of cities, or the size of a greedy custom solution."""
        return self._trails.steps

    @property
    def mean_options(self) -> float:
        """The number of options that an ant has at an average step."""
        return self._trails.mean_options(self._algorithm.candidates)

    @property
    def infeasible_from(self) -> float:
        """The length from which a tour is infeasible. It is finite if ants pay a penalty for missing arcs."""
        return self._trails.penalty

    @property
    def neighbours(self) -> Array:
        """A copy of the candidate lists, with a row per city.

        A row lists the destinations with the largest η, in descending order. Ties go to the nearer city. If the
        algorithm has ``candidates=None``, a row lists all other cities.
        """
        others = self.problem.n - 1
        return self._trails.neighbours(min(self._algorithm.candidates or others, others)).astype(np.int64)

    @property
    def both_ways(self) -> bool:
        """Whether a deposit also goes on the reverse of each arc.

        This is true for symmetric costs without precedence constraints, unless the algorithm is ``directed``.
        """
        return self._trails.reversible and not self._algorithm.directed

    @property
    def ants(self) -> int:
        """The number of ants m in an iteration. This is a number even if the algorithm has ``ants=None``."""
        return self._algorithm.ants or self._trails.default_ants

    @property
    def progress(self) -> float:
        """The share of the budget that finished iterations have used, from 0 to 1."""
        spent = self._spent
        budget = spent.budget
        used = max(
            self.iteration / budget.iterations,
            spent.tours / budget.tours,
            spent.seconds / budget.seconds,
            spent.cpu_seconds / budget.cpu_seconds,
        )
        return min(1.0, used)

    @property
    def finished(self) -> bool:
        """Whether a limit has been reached, or the callback has returned True."""
        spent = self._spent
        budget = spent.budget
        iterations = max(self.iteration, len(self.history))  # a hook may have reset the counter
        return iterations > 0 and (
            iterations >= budget.iterations
            or spent.tours >= budget.tours
            or spent.seconds >= spent.deadline
            or spent.cpu_seconds >= budget.cpu_seconds
            or self._best_length <= budget.target
            or self.stalled >= budget.patience
            or self._stopped
        )

    @property
    def diversity(self) -> float:
        """The share of arcs in which two tours of the latest iteration differ, averaged over all pairs."""
        return self._trails.diversity(self.tours)

    @property
    def branching(self) -> float:
        """The mean λ-branching factor, with λ = 0.05.

        It estimates how many arcs from a city still have strong pheromone. On a symmetric problem it approaches 2 as
        the colony converges on one tour.
        """
        return branching_factor(self._trails.tau, self.is_arc)

    # The operations that hooks use

    def build(
        self,
        ants: int,
        weights: ArrayLike | None = None,
        *,
        q0: float = 0.0,
        xi: float = 0.0,
        tau0: float = 0.0,
        rule: BoundRule | None = None,
        alpha: ArrayLike | None = None,
        beta: ArrayLike | None = None,
        prefix: Any = None,
    ) -> Tours:
        """Let ants build tours. Each step is drawn with a probability proportional to τ^α · η^β.

        An ant whose candidates are all visited takes the remaining arc of the largest weight. It takes a missing arc
        only as a last resort.

        Parameters
        ----------
        ants : int
            The number of tours to build.
        weights : array_like, optional
            A matrix in the shape of ``pheromone`` that replaces τ^α · η^β.
        q0 : float, default 0
            The probability that an ant takes the option of the largest weight instead of drawing one, as in ACS.
        xi : float, default 0
            The rate of the local pheromone update of ACS: τ ← (1 - ξ)·τ + ξ·τ0 on each arc that an ant uses.
            Given ``weights`` change by the same factor as τ^α.
        tau0 : float, default 0
            The value τ0 towards which the local update moves the pheromone.
        rule : object, optional
            A function under :func:`step_rule`, called with its data. It sees each choice before the ant makes it.
        alpha, beta : float or array_like, optional
            Exponents that replace those of the algorithm. Give one number, or one for each ant.
        prefix : sequence, optional
            Cities that the ants visit before they begin to choose. Give one row for all ants, or a row of any length
            for each ant.

        Returns
        -------
        Tours
            A tour for each ant, or fewer if a time limit is reached. Under ``FocusedACO`` the ants edit the best tour,
            only their shortest tour is returned, and the only options are single values of ``alpha`` and ``beta``.
        """
        if type(ants) is not int or ants < 0:
            ants = checked_number("ants", ants, low=0, whole=True)
        numbers = (ants, float(q0), float(xi), float(tau0))
        is_plain = weights is None and rule is None and alpha is None and beta is None and prefix is None
        build_options = is_plain and self._cached_options.get(numbers)
        if not build_options:
            if not (0 <= q0 <= 1 and 0 <= xi <= 1 and 0 <= tau0 < math.inf):
                raise ValueError(
                    f"build needs q0 and xi from 0 to 1 and a finite tau0 of at least 0, not {q0=}, {xi=} and {tau0=}"
                )
            if weights is not None and (alpha is not None or beta is not None):
                raise ValueError("weights replace τ^α · η^β, so build cannot take alpha or beta together with them")
            algorithm = self._algorithm
            alpha = algorithm.alpha if alpha is None else arguments.exponent("alpha", alpha, ants)
            beta = algorithm.beta if beta is None else arguments.exponent("beta", beta, ants)
            if rule is not None:
                rule = arguments.bound_rule(rule).watched(self._watch)
            build_options = BuildOptions(
                algorithm, self._best, *numbers, alpha, beta, weights, self.both_ways, rule, prefix
            )
            if is_plain:
                self._cached_options = {numbers: build_options}
        tours, unkept = self._trails.build(build_options)
        self._built += len(tours.lengths) + len(unkept)
        self._unkept += unkept
        return tours

    def weights(self) -> Array:
        """Compute τ^α · η^β for every arc.

        Returns
        -------
        numpy.ndarray
            A new matrix in the shape of ``pheromone``. Each row is scaled to avoid overflow and underflow, so compare
            values only within a row.
        """
        return self._trails.weights(float(self._algorithm.alpha), float(self._algorithm.beta))

    def measure(self, cities: ArrayLike) -> Tours:
        """Check tours of your own, and compute their lengths.

        Parameters
        ----------
        cities : array_like of int
            One tour, or a row for each of several tours. An invalid tour raises ``ValueError``.

        Returns
        -------
        Tours
            The tours with their lengths or objective values.
        """
        return self._trails.measure(cities)

    def search(self, tours: Tours, method: str | None) -> Tours:
        """Improve tours by local search.

        Parameters
        ----------
        tours : Tours
            The tours to start from. They are not changed.
        method : {None, "2-opt", "or-opt", "3-opt", "sop-3-opt", "lk", "custom"}
            The local search. None returns the tours as they are, and "custom" calls the ``improve`` function of a
            :class:`CustomProblem`.

        Returns
        -------
        Tours
            The improved tours, in the same order.
        """
        if method is None or (self.problem.objective is not None and self._spent.is_late()):
            return tours
        if method != self._algorithm.local_search:
            checked_setting("the local search", Algorithm.parameters()["local_search"], method)
        return self._trails.search(tours, method, self._algorithm.warm_search, self._threads)

    def evaporate(self, rho: float, tours: Tours | None = None) -> None:
        """Evaporate pheromone: τ ← (1 - ρ)·τ.

        Values below 2⁻⁷⁰⁰/C become 0, where C is ``greedy_length``. If all of an ant's options have no pheromone
        left, it chooses by η alone.

        Parameters
        ----------
        rho : float
            The evaporation rate ρ, from 0 to 1.
        tours : Tours, optional
            Evaporate only on the arcs of these tours. By default all arcs evaporate.
        """
        if not 0 <= rho <= 1:
            raise ValueError(f"rho must be a number from 0 to 1, not {rho!r}")
        kept = 1.0 - float(rho)
        if tours is None:
            self._trails.evaporate(kept)
        else:
            self._trails.reinforce(tours, kept, 0.0, self.both_ways, None)

    def deposit(self, tours: Tours, amounts: ArrayLike, *, onto: Array | None = None) -> None:
        """Add pheromone to the arcs of tours, and to the reverse arcs if ``both_ways`` is true.

        An arc that several tours use receives all their amounts, which ``+=`` with an index array would not do.

        Parameters
        ----------
        tours : Tours or sequence
            The tours, or rows of cities. A row that omits cities is a part of a tour, and has no closing arc.
        amounts : float or array_like
            The amount for each arc. Give one number, or one for each tour.
        onto : numpy.ndarray, optional
            A float matrix of your own, in the shape of ``pheromone``, that receives the amounts instead.
        """
        if onto is not None:
            shape = self.destinations.shape
            if np.shape(onto) != shape or getattr(onto, "dtype", None) != np.float64:
                raise ValueError(f"onto must be a float matrix of the shape {shape}")
        self._trails.reinforce(tours, 1.0, amounts, self.both_ways, onto)

    def clip(self, low: float, high: float) -> None:
        """Limit all pheromone values to an interval.

        With candidate lists this is faster than clipping ``pheromone`` yourself, because the next ``build`` does not
        have to scan the matrix for edits.

        Parameters
        ----------
        low : float
            The lower limit, which must be at least 0.
        high : float
            The upper limit, which may be infinite.
        """
        if not 0 <= low <= high or low == math.inf:
            raise ValueError(f"clip takes limits with 0 ≤ low ≤ high and a finite low, not {low, high}")
        tau = self._trails.tau
        tau.clip(low, high, out=tau)

    def arcs(self, tours: Tours) -> Arcs:
        """List the arcs of tours, as an index for ``colony.pheromone[colony.arcs(tours)]``.

        Parameters
        ----------
        tours : Tours
            The tours whose arcs are wanted.

        Returns
        -------
        tuple of numpy.ndarray
            The ``origins`` and the ``destinations``, each with a row per tour. They are masked arrays if the solutions
            of a ``CustomProblem`` differ in length. They then index ``pheromone`` and matrices that are made from it,
            as by ``np.zeros_like``. ``np.add.at(matrix, colony.arcs(tours), amounts)`` works on any matrix.
        """
        return self._trails.arcs(tours)

    def extend(self, **limits: float) -> None:
        """Replace the limits of the run, so that it can continue.

        Parameters
        ----------
        **limits : float
            Any of ``iterations``, ``tours``, ``seconds``, ``cpu_seconds``, ``target`` and ``patience``. They count from
            the start of the run. Processor time is counted only while it has a limit.
        """
        self._spent.limit(Budget.checked(**limits))
        self._stopped = False

    # Bookkeeping

    def _generators_on(self, problem: Problem) -> Any:
        """The run's own `random` and `np.random`, unless all its code is ours, which uses neither."""
        is_built_in = self._algorithm.__module__.startswith("acolib.")
        if is_built_in and self._callback is None and problem.objective is None:
            return _NO_GENERATORS
        return self._generators

    def _trails_for(self, problem: Problem, heuristic: ArrayLike | None, source: Array | None) -> Trails:
        if heuristic is None:
            heuristic = problem.heuristic
        self._watch_over(problem)
        form = form_of_trails(self._algorithm, problem)
        return form(problem, self._random, self._spent, self._watch, self._algorithm.candidates, heuristic, source)

    def _watch_over(self, problem: Problem) -> None:
        self._watch.cover(self._algorithm, problem.objective, getattr(problem, "improve", None), self._callback)

    def _assign(self, name: str, matrix: Array, values: Any) -> None:
        if not isinstance(values, int | float | np.ndarray) and np.ndim(values) == 2:
            values = self._trails.in_own_order(values, name)
        arguments.assign(name, matrix, values)

    def _settle_on(self, trails: Trails) -> None:
        self._trails = trails
        self.greedy_length: float = trails.greedy_length

    def _from_hook(self, hook: str, tours: Any) -> Tours:
        if not isinstance(tours, Tours) or not len(tours.lengths):
            raise ValueError(f"{type(self._algorithm).__name__}.{hook} must return one or more Tours, not {tours!r}")
        return tours

    def _record(self, best: Tours) -> None:
        """Measured afresh, so that no hook can pass off an invalid tour or a stale length as the result."""
        measured = self.measure(best.cities)
        if not math.isclose(measured.length, best.length, rel_tol=1e-9):
            raise ValueError(
                f"a tour of length {measured.length:.10g} was reported as {best.length:.10g}; after editing cities, "
                "get their lengths from colony.measure. An objective must always give the same value for the same tour"
            )
        if measured.length < self._best_length:
            self._keep(measured)
            self.stalled = 0

    def _keep(self, best: Tours) -> None:
        self._best = best
        self._best_length = best.length
        self._cached_options = {}

    def _close_iteration(self, constructed: int, shortest: float, lengths: list[float]) -> None:
        spent = self._spent
        self.iteration += 1
        spent.tours += max(constructed, self._built)  # a hook may drop tours, or make them without `build`
        spent.note_time()
        mean = sum(lengths) / len(lengths)
        self.history.append((spent.tours, spent.seconds, self._best_length, shortest, mean))
        if self._callback is not None:
            self._stopped = self._callback(self) in (True,)  # not any number that it happens to return
            spent.note_time()
        if len(vars(self)) != self._attribute_count:  # far cheaper than a __setattr__
            self._check_new_attributes()

    def _check_new_attributes(self) -> None:
        """Refuse an assignment that was meant to change the run, and would do nothing."""
        own = [name for name in [*vars(Colony), *list(vars(self))[: self._attribute_count]] if name[0] != "_"]
        for name in list(vars(self))[self._attribute_count :]:
            if name in self._algorithm.parameters():
                del vars(self)[name]
                raise ValueError(
                    f"assigning colony.{name} has no effect, because {name} is a parameter of the algorithm. "
                    f"Write colony.algorithm = dataclasses.replace(colony.algorithm, {name}=...), "
                    "or keep your own state in colony.memory"
                )
            if name[0] != "_" and name not in own and (meant := [known for known in own if is_near(name, known)]):
                del vars(self)[name]
                raise ValueError(
                    f"assigning colony.{name} has no effect; did you mean colony.{meant[0]}? "
                    "Keep your own state in colony.memory"
                )
        self._attribute_count = len(vars(self))


class NoFeasibleSolution(ValueError):
    """A run has ended without any feasible solution."""


def best_solution(colony: Colony) -> Array:
    """The best tour as a result lists it."""
    best = colony.best
    if best.length >= colony.infeasible_from:
        reason = colony._trails.why_infeasible(best)
        raise NoFeasibleSolution(
            f"no feasible {colony._trails.noun} was found in {colony.iteration:,} iterations: {reason}"
        )
    return colony._trails.final_tour(best).astype(np.int64)


@hide_internal_frames
def run_to_end(colony: Colony, deadline: float | None = None) -> None:
    """Step until it is finished. The global generators change hands once, and not at every step."""
    if deadline:
        colony._spent.deadline = deadline
    with colony._generators_on(colony.problem):
        while not colony.finished:
            colony._iterate()
