"""Watching an algorithm run, and comparing what it does with a paper's equations.

Trails must match to nine digits. Choices are random, so they are counted: the equations give each step's chances,
and a count fails only where right code would stray as far less than once in 10^9 times. No paper makes 1,000 counts.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acolib import Colony, Problem, Tours
from acolib.replication import Mechanism

Array = NDArray[Any]
Rng = np.random.Generator
Settings = Any  # an algorithm, of which the equations read the parameters alone

Prepare = Callable[[Colony, Rng], None]

FALSE_ALARM = 1e-9


class Broken(Exception):
    """An equation does not hold. The message gives the place in the paper, a colon, and what was observed."""


def require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise Broken(otherwise)


def mechanism(text: str, label: str, check: Callable[[Settings, Rng], str]) -> Mechanism:
    """`check` returns a sentence on what it observed, or raises Broken."""

    def observe(algorithm: Settings, seed: int = 0) -> tuple[bool, str]:
        try:
            return True, check(algorithm, np.random.default_rng(seed))
        except Broken as broken:
            return False, f"The algorithm does not follow {broken}."

    return Mechanism(text, label, observe)


def trials(algorithm: Settings, **others: Any) -> tuple[Settings, Settings]:
    """The algorithm as it is set, and at other values: a paper's own, such as α = Q = 1, can hide a wrong term.

    Both go without candidate lists, which none of the equations has.
    """
    lacking = [name for name in others if name not in algorithm.parameters()]
    require(not lacking, f"the paper: {type(algorithm).__name__} is another algorithm, without {', '.join(lacking)}")
    require(algorithm.alpha > 0, "the transition rule: with α = 0 the ants ignore the trails")
    given = dataclasses.replace(algorithm, candidates=None)
    common = {"alpha": 1.5, "beta": 1.0, "rho": 0.3, "q": 2.5, "local_search": None, "directed": not given.directed}
    return given, dataclasses.replace(given, **common, **others)


# Runs


class Iteration(NamedTuple):
    old_best: Tours
    before: Array  # the trails on which the ants set out
    built: Tours
    worn: Array  # the trails once the tours were built
    tours: Tours  # after local search
    after: Array  # the trails after the update
    kept: Tours  # the colony's best tour after the update

    @property
    def best(self) -> Tours:
        """The best tour so far, this iteration's ants included."""
        return (self.old_best + self.tours).shortest(1)


class Run(NamedTuple):
    settings: Settings
    colony: Colony
    tau0: Array  # the trails as the algorithm first laid them
    iterations: list[Iteration]

    def laid(self, cities: ArrayLike, amounts: ArrayLike) -> Array:
        """The matrix Δτ, if each tour (a row of cities) leaves its amount on each of its arcs."""
        rows, delta = np.atleast_2d(cities), np.zeros_like(self.tau0)
        ahead = np.concatenate([rows[:, 1:], rows[:, :1]], axis=1)
        np.add.at(delta, (rows, ahead), np.reshape(amounts, (-1, 1)))
        return delta + delta.T if self.both_ways else delta

    @property
    def both_ways(self) -> bool:
        return self.colony.both_ways


def cities(n: int) -> Problem:
    """Always the same n cities. Distances are whole, so that a tour's length does not depend on where it starts."""
    points = np.random.default_rng(n).random((n, 2)) * 100_000
    return dataclasses.replace(Problem.from_points(points), metric="EUC_2D")


def roughen(colony: Colony, rng: Rng) -> None:
    """Random trails of a deposit's size, and now and then a poor best tour: a settled colony shows too little."""
    n = colony.problem.n
    settings: Settings = colony.algorithm
    colony.pheromone = settings.q / colony.greedy_length * np.exp(rng.uniform(-3, 0.3, (n, n)))
    if colony.iteration and rng.random() < 0.06:
        colony.best = colony.measure(rng.permutation(n))


def watch(
    algorithm: Settings,
    problem: Problem,
    rng: Rng,
    iterations: int | None = None,
    prepare: Prepare | None = roughen,
) -> Run:
    """Record a run, by default of some 2,500 tours. `prepare` sets the scene for each iteration."""
    halfway = []

    class Watched(type(algorithm)):  # type: ignore[misc]
        def improve(self, colony: Colony, tours: Tours) -> Tours:
            halfway.append((Tours(tours.cities, tours.lengths), colony.pheromone.copy()))
            return super().improve(colony, tours)

    iterations = iterations or max(10, 2500 // max(algorithm.ants or problem.n, 5))
    watched = Watched(**{name: getattr(algorithm, name) for name in algorithm.parameters()})
    colony = Colony(problem, watched, iterations=iterations, seed=int(rng.integers(2**32)))
    run = Run(algorithm, colony, colony.pheromone.copy(), [])
    for _ in range(iterations):
        if prepare:
            prepare(colony, rng)
        old_best, before = colony.best, colony.pheromone.copy()
        tours = colony.step()
        built, worn = halfway.pop()
        require(len(built) == len(tours) == colony.ants, f"the paper: {colony.ants} ants made {len(tours)} tours")
        run.iterations.append(Iteration(old_best, before, built, worn, tours, colony.pheromone.copy(), colony.best))
    return run


# Trails


def differing(found: Array, expected: ArrayLike) -> Array:
    """The arcs on which two sets of trails differ. No ant uses the diagonal."""
    wrong = ~(np.abs(found - expected) <= 1e-9 * np.abs(expected) + 1e-200)
    np.fill_diagonal(wrong, False)
    return wrong


def same(found: Array, expected: ArrayLike) -> bool:
    return not differing(found, expected).any()


def require_trails(equation: str, found: Array, expected: ArrayLike) -> None:
    wrong = differing(found, expected)
    if wrong.any():
        i, j = np.argwhere(wrong)[0]
        right = np.broadcast_to(expected, found.shape)[i, j]
        raise Broken(f"{equation}: τ[{i}, {j}] is {found[i, j]:.6g}, but should be {right:.6g}")


def initial_trail(run: Run, usual: float) -> float:
    """τ0, which every arc must have had at the start. `usual` is its value unless the algorithm sets one."""
    tau0 = usual if run.settings.tau0 is None else run.settings.tau0
    require_trails("the rule for the initial trails", run.tau0, tau0)
    return tau0


# Choices


class Steps(NamedTuple):
    """Every step of a run, as the ant saw it. The axes are iteration, step, ant and city."""

    here: Array  # the last axis of these two has one entry
    chosen: Array
    unvisited: Array
    tau: Array
    eta: Array

    def of(self, ants: slice) -> "Steps":
        return Steps(*(values[:, :, ants] for values in self))


def replay(run: Run, local_update: Callable[[Array], Array] | None = None, equation: str = "") -> Steps:
    """Walk the ants' tours again, each ant in turn, and require the trails that `local_update` leaves, if any."""
    tours = np.array([iteration.built.cities for iteration in run.iterations])
    trails = np.array([iteration.before for iteration in run.iterations])
    (count, ants, n), each = tours.shape, np.arange(len(tours))
    seen = np.empty((count, n, ants, n))
    for step, ant in np.ndindex(n, ants):
        i, j = tours[:, ant, step], tours[:, ant, (step + 1) % n]
        seen[:, step, ant] = trails[each, i]
        if local_update:
            trails[each, i, j] = local_update(trails[each, i, j])
            if run.both_ways:
                trails[each, j, i] = local_update(trails[each, j, i])
    for iteration, expected in zip(run.iterations, trails, strict=True):
        require_trails(equation or "the paper, which has no local update", iteration.worn, expected)

    path = tours.transpose(0, 2, 1)[..., None]
    unvisited = ~np.logical_or.accumulate(path == np.arange(n), axis=1)
    eta = 1 / (run.colony.problem.costs + np.eye(n))
    return Steps(path[:, :-1], path[:, 1:], unvisited[:, :-1], seen[:, :-1], eta[path[:, :-1, :, 0]])


def weights(steps: Steps, alpha: float, beta: float) -> Array:
    """τ^α · η^β for each unvisited city, and 0 for the others. Logarithms keep large powers in range."""
    log_tau = np.log(steps.tau, out=np.full_like(steps.tau, -1e6), where=steps.tau > 0)
    logs = np.where(steps.unvisited, alpha * log_tau + beta * np.log(steps.eta), -np.inf)
    return np.exp(logs - logs.max(axis=-1, keepdims=True))


def drawn(weight: Array) -> Array:
    """The chances of a draw in proportion to weight."""
    return weight / weight.sum(axis=-1, keepdims=True)


def heaviest(weight: Array) -> Array:
    """The chance 1 for the heaviest arc. A near tie may go either way, so it gives NaN, which is not judged."""
    top = weight >= (1 - 1e-5) * weight.max(axis=-1, keepdims=True)
    return np.where(top.sum(axis=-1, keepdims=True) == 1, top, np.nan)


def ranks(weight: Array, unvisited: Array) -> Array:
    """Each unvisited city's rank, from 1 for the heaviest arc, and 0 for the others. A near tie gives NaN."""
    own, other = weight[..., :, None], np.where(unvisited, weight, -1)[..., None, :]
    at_least = (other >= own * (1 - 1e-5) - 1e-30).sum(axis=-1) * unvisited
    at_most = (1 + (other > own * (1 + 1e-5) + 1e-30).sum(axis=-1)) * unvisited
    return np.where((at_least == at_most).all(axis=-1, keepdims=True), at_most, np.nan)


def require_count(equation: str, what: str, happened: ArrayLike, chances: ArrayLike) -> None:
    """Require that events happened about as often as their chances say. A chance may depend on earlier events.

    For any θ > 0, exp(θ·excess - variance·(e^θ - 1 - θ)) has a mean of at most 1 (Freedman, 1975), so it reaches
    1/p with a chance of at most p. We allow for trying several θ, and for an excess of either sign.
    """
    happened, chances = np.broadcast_arrays(happened, chances)
    excess, variance = abs(happened.sum() - chances.sum()), max(0, (chances * (1 - chances)).sum())
    theta = np.geomspace(0.02, 10, 20)
    surprise = (theta * excess - variance * (np.expm1(theta) - theta)).max()
    if surprise > math.log(2 * len(theta) / FALSE_ALARM):
        found, expected = happened.mean(), chances.mean()
        raise Broken(f"{equation}: {what} in {found:.1%} of {happened.size:,} cases, where {expected:.1%} is expected")


def require_choices(equation: str, steps: Steps, chances: Array, where: Array | bool = True, **kinds: Array) -> int:
    """Require that the steps marked by `where` were drawn with `chances`, and say how many there were.

    `kinds` marks further kinds of city whose share is counted.
    """
    judged = np.logical_and(where, ~np.isnan(chances).any(axis=-1, keepdims=True))[..., 0]
    taken = steps.chosen == np.arange(chances.shape[-1])
    forbidden = (taken & (chances == 0))[judged].sum()
    require(
        not forbidden,
        f"{equation}: in {forbidden:,} of {judged.sum():,} steps an ant took a city that this rule forbids",
    )
    for name, kind in (*_kinds(steps, chances, taken), *kinds.items()):
        happened = np.take_along_axis(kind, steps.chosen, axis=-1)[judged, 0]
        require_count(equation, f"ants took {name}", happened, np.einsum("...c,...c", chances, kind)[judged])
    return int(judged.sum())


def _kinds(steps: Steps, chances: Array, taken: Array) -> Iterator[tuple[str, Array]]:
    def top(values: Array) -> Array:
        return np.where(steps.unvisited, values, -np.inf).argmax(axis=-1, keepdims=True) == np.arange(values.shape[-1])

    likeliest = top(chances)
    yield "the likeliest city", likeliest
    yield "the nearest city", top(steps.eta)
    yield "the farthest city", top(-steps.eta)
    yield "the strongest trail", top(steps.tau)
    yield "the weakest trail", top(-steps.tau)
    for name, values in (("a nearer city", steps.eta), ("a stronger trail", steps.tau)):
        yield f"{name} than they do on average", values > np.einsum("...c,...c", chances, values)[..., None]
    for limit in (0.003, 0.03, 0.2):
        yield f"a city with a chance below {limit:.1%}", chances < limit
    strayed = np.zeros_like(steps.chosen, dtype=bool)  # to see a random number that serves more than one step
    strayed[:, 1:] = np.any((taken & ~likeliest)[:, :-1], axis=-1, keepdims=True)
    yield "the likeliest city right after another", likeliest & strayed


def require_random_starts(steps: Steps) -> None:
    n, starts = steps.tau.shape[-1], steps.here[:, 0, :, 0]
    require_count(
        "the rule of random starts", "ants set out from the lower-numbered cities", starts < n // 2, n // 2 / n
    )
    require_count(
        "the rule of random starts", "ants set out from the last ant's city", np.diff(starts.ravel()) == 0, 1 / n
    )
    require_count(
        "the rule of random starts", "ants set out where they did before", np.diff(starts, axis=0) == 0, 1 / n
    )


def require_ant_system(equation: str, run: Run) -> int:
    """The rule that Ant System hands down: random starts, steps drawn by τ^α · η^β, and no local update."""
    steps = replay(run)
    require_random_starts(steps)
    return require_choices(equation, steps, drawn(weights(steps, run.settings.alpha, run.settings.beta)))
