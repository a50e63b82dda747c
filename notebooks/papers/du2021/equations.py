"""The equations of Du et al. (2021), stated apart from the algorithm, and the checks against them."""

import dataclasses
from functools import cache

import numpy as np

from acolib import Colony, Problem, Tours, load
from acolib.algorithms import ACS

from .. import audit, baselines
from ..audit import Array, Rng, Run, Settings, drawn, require, require_choices, require_trails, weights


def class_count(n: int) -> int:
    """Eq. 10."""
    return n // 25 if n >= 125 else 4


def to_centres(points: Array, classes: Array) -> Array:
    """Eqs. 8 and 9: each city's distance from each class's centre. By eq. 7 its own is the nearest."""
    centres = np.array([points[classes == label].mean(axis=0) for label in np.unique(classes)])
    return np.linalg.norm(points[:, None] - centres, axis=2)


def classless(d: Array, epsilon: float) -> Array:
    """Eq. 11, where d is each city's distance from its own centre."""
    return d - d.mean() >= epsilon * d.std()


def sgn(classes: Array) -> Array:
    """Eq. 12: 1 within a class, -1 between two, and 0 if either city has none."""
    i, j = classes[:, None], classes[None, :]
    return np.where((i < 0) | (j < 0), 0, np.where(i == j, 1, -1))


def preference(sign: Array, t: Array, t_max: int, xi_max: float) -> Array:
    """Eq. 13's factor for special ants, beside τ^α · η^β, after t iterations. Lines 6 to 14 give ξ and γ."""
    step = 2 * (xi_max - 1) / t_max
    xi = np.where(t < t_max / 2, xi_max - step * t, 1 + step * (t - t_max / 2))
    gamma = np.where(t < t_max / 2, -1, 1)
    return xi ** (gamma * sign)


def swaps(distance: Array, tour: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Section 3.3: the tours made by turning some a b c d into a shorter a c b d."""
    found = []
    for k in range(len(tour)):
        a, b, c, d = (tour[(k + ahead) % len(tour)] for ahead in range(4))
        if distance[a, b] + distance[c, d] > distance[a, c] + distance[b, d]:
            found.append(tuple(c if city == b else b if city == c else city for city in tour))
    return found


def update(run: Run, tau: Array, special: Tours, normal: Tours) -> Array:
    """Eqs. 14 to 16: the best special ant and the best normal ant deposit."""
    best = special.shortest(1) + normal.shortest(1)
    return (1 - run.settings.rho) * tau + run.laid(best.cities, run.settings.q / best.lengths)


def scouted(run: Run, tau: Array, best: Tours, tau_init: float) -> Array:
    """Line 33, once the best tour has stood for another t_max/10 iterations."""
    return np.where(run.laid(best.cities, 1), tau_init, tau)


STATEMENT = (class_count, to_centres, classless, sgn, preference, swaps, update, scouted)


def _trials(algorithm: Settings) -> tuple[Settings, Settings]:
    given, other = audit.trials(algorithm, ants=7, xi_max=30.0, epsilon=0.5, tau0=0.001, k=None, tries=None)
    return dataclasses.replace(given, k=given.k and min(given.k, 8)), other  # the checks use as few as 10 cities


def _halves(colony: Colony) -> tuple[slice, slice]:
    """The special ants and the normal ones. The paper's odd-numbered ants come first here."""
    special = (colony.ants + 1) // 2
    return slice(special), slice(special, None)


def _classes(algorithm: Settings, problem: Problem, seed: int) -> Array:
    return Colony(problem, algorithm, seed=seed).memory["classes"]


def _check_classes(algorithm: Settings, rng: Rng) -> str:
    given, other = _trials(algorithm)
    for n, k in ((60, given.k), (124, None), (125, None), (170, None), (40, 3)):
        problem, counts = audit.cities(n), []
        for settings in (given, other, given):  # three times, since a class can end up empty
            settings = dataclasses.replace(settings, k=k)
            seed = int(rng.integers(2**32))
            classes = _classes(dataclasses.replace(settings, epsilon=1e9), problem, seed)
            require(classes.min() >= 0, "eq. 11: some cities have no class, however large ε is")
            distances = to_centres(np.asarray(problem.points), classes)
            strays = (np.unique(classes)[distances.argmin(axis=1)] != classes).sum()
            require(not strays, f"eqs. 7 to 9: {strays} of {n} cities are nearer to another class's centre")
            expected = np.where(classless(distances.min(axis=1), settings.epsilon), -1, classes)
            wrong = (np.maximum(_classes(settings, problem, seed), -1) != expected).sum()
            require(not wrong, f"eq. 11: {wrong} of {n} cities are wrongly with or without a class")
            counts.append(distances.shape[1])
        wanted = k or class_count(n)
        require(max(counts) == wanted, f"eq. 10: {n} cities got {max(counts)} classes, not {wanted}")
    return "All 15 classifications of 40 to 170 cities match the equations."


def _check_choices(algorithm: Settings, rng: Rng) -> str:
    count, (given, other) = 0, _trials(algorithm)
    for settings in (given, other, dataclasses.replace(other, xi_max=1.5)):
        require(settings.xi_max > 1, "eq. 13: with ξ_max = 1 special ants have no preference")
        require(settings.ants != 1, "lines 17 to 21 of Algorithm 1: a single ant cannot fill both roles")
        run = audit.watch(settings, audit.cities(14), rng)
        steps, t_max = audit.replay(run), len(run.iterations)
        audit.require_random_starts(steps)
        special, normal = (steps.of(half) for half in _halves(run.colony))
        count += require_choices("eq. 2", normal, drawn(weights(normal, settings.alpha, settings.beta)))
        sign, t = sgn(run.colony.memory["classes"])[special.here[..., 0]], np.arange(t_max).reshape(-1, 1, 1, 1)
        chances = drawn(weights(special, settings.alpha, settings.beta) * preference(sign, t, t_max, settings.xi_max))
        kinds = {"an arc between classes": sign < 0, "an arc within a class": sign > 0}
        for quarter in range(4):
            equation = f"eqs. 12 and 13 with lines 6 to 14, in quarter {quarter + 1} of the run"
            count += require_choices(equation, special, chances, where=4 * t // t_max == quarter, **kinds)
    return f"All {count:,} steps match the equations."


def _check_swap(algorithm: Settings, rng: Rng) -> str:
    problem = audit.cities(10)

    @cache
    def outcomes(tour: tuple[int, ...]) -> frozenset[float]:
        """The lengths at which swapping can end, whatever its order."""
        ends = frozenset().union(*map(outcomes, swaps(problem.costs, tour)))
        return ends or frozenset([problem.length(tour)])

    def forget(colony: Colony, rng: Rng) -> None:
        audit.roughen(colony, rng)
        colony.best = colony.measure(rng.permutation(problem.n))

    tuned = 0
    for settings in _trials(algorithm):
        clumsy = dataclasses.replace(settings, ants=2, alpha=1.0, beta=1.0, local_search=None)  # leaves much to swap
        for iteration in audit.watch(clumsy, problem, rng, 40, forget).iterations:
            best, kept = iteration.best, iteration.kept
            if best.length < iteration.old_best.length:
                ends = outcomes(tuple(best.tour.tolist()))
                seen = f"a new best tour of {best.length:.0f} became {kept.length:.0f}"
                require(kept.length in ends, f"section 3.3: {seen}, where swaps lead to {min(ends):.0f}")
                tuned += kept.length < best.length
    return f"Such swaps alone shortened {tuned} new best tours."


def _require_updates(run: Run, has_scout: bool = True) -> list[float]:
    """The factor by which each of the scout's resets changed the best tour's trails."""
    settings, colony = run.settings, run.colony
    stalled = 0
    factors = []
    if settings.floor:  # our own addition, which is off unless asked for
        tau_init = floor = settings.q / (colony.problem.n * colony.greedy_length)
    else:
        tau_init, floor = audit.initial_trail(run, usual=colony.ants * settings.q / colony.greedy_length), 0
    for iteration in run.iterations:
        found, best = iteration.after, iteration.kept
        require(best.length <= iteration.best.length, "line 27 of Algorithm 1: the best tour so far was lost")
        tau = np.maximum(floor, update(run, iteration.worn, *(iteration.tours[half] for half in _halves(colony))))
        reset = scouted(run, tau, best, tau_init)
        stalled = 0 if iteration.tours.length < iteration.old_best.length else stalled + 1  # lines 31 and 37
        due = has_scout and stalled >= (settings.tries or len(run.iterations) / 10)  # line 32
        if not audit.same(found, reset if due else tau):
            untimely = audit.same(found, tau if due else reset)
            seen = f"there was {'no' if due else 'a'} reset after {stalled} iterations without improvement"
            require(not untimely, f"line 32 of Algorithm 1: {seen}")
            require_trails("line 33 of Algorithm 1" if due else "eqs. 14 to 16", found, reset if due else tau)
        if due:
            stalled = 0
            factors.append(tau_init / tau[colony.arcs(best)].mean())
    return factors


def _check_trails(algorithm: Settings, rng: Rng) -> str:
    given, other = _trials(algorithm)
    resets = len(_require_updates(audit.watch(other, audit.cities(10), rng, iterations=150)))
    resets += len(_require_updates(audit.watch(dataclasses.replace(other, tries=4), audit.cities(10), rng, 50)))
    effects = []
    # A deposit is Q/L and τ_init is fixed, so whether a reset weakens the best tour depends on the instance.
    for name in ("eil51", "kroA100"):
        few = dataclasses.replace(given, ants=min(given.ants or 30, 30))
        factors = _require_updates(audit.watch(few, load(name, metric="euclidean"), rng, 100, prepare=None))
        resets += len(factors)
        if factors:
            effect = "weakens" if factors[-1] < 1 else "strengthens, against the paper's intent,"
            effects.append(f"On {name} a reset {effect} the best tour's trails, by a factor of {factors[-1]:.2g}.")
    return " ".join([f"All 400 updates match the equations, including {resets} resets.", *effects])


def _check_baseline(algorithm: Settings, rng: Rng) -> str:
    """The paper's "ACS" has two interpretations: AHACO without its three parts, and the real Ant Colony System."""
    count = 0
    for settings in _trials(algorithm):
        plain = dataclasses.replace(settings, ants=8, xi_max=1, swap=False, scout=False)
        run = audit.watch(plain, audit.cities(10), rng, iterations=100)
        count += audit.require_ant_system("eq. 2", run)
        _require_updates(run, has_scout=False)
        is_swapped = any(iteration.kept.length < iteration.best.length for iteration in run.iterations)
        require(not is_swapped, "section 4.3: the baseline shortened its best tour")
    real = ACS(alpha=algorithm.alpha, beta=algorithm.beta)
    rules = {name: f"the real ACS's {name} rule" for name in ("choice", "local", "update")}
    seen = baselines.ant_colony_system(real, rng, **rules)
    return f"All {count:,} steps of the reduced AHACO, and its trails, match the equations. For the real ACS: {seen}"


MECHANISMS = (
    audit.mechanism(
        "Cities are classed by k-means, and outliers have no class (eqs. 7 to 11).", "AHACO", _check_classes
    ),
    audit.mechanism(
        "Special ants seek arcs between classes early, and shun them late (eqs. 2, 12 and 13).", "AHACO", _check_choices
    ),
    audit.mechanism(
        "Adjacent cities of a new best tour are swapped where that helps (section 3.3).", "AHACO", _check_swap
    ),
    audit.mechanism(
        "Each role's best ant deposits, and the scout resets a stagnant best tour to τ_init (eqs. 14 to 16, line 33).",
        "AHACO",
        _check_trails,
    ),
    audit.mechanism(
        "The baseline is AHACO without its three parts (eqs. 2 and 14 to 16), and the real ACS follows its own rules.",
        "ACS",
        _check_baseline,
    ),
)
