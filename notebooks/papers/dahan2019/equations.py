"""The equations of Dahan et al. (2019), stated apart from the algorithm, and the checks against them."""

import dataclasses
from functools import partial

import numpy as np

from acolib import Tours

from .. import audit, baselines
from ..audit import Array, Rng, Run, Settings, Steps, drawn, heaviest, require, require_trails, weights


def transition(ant: Steps, aco: Settings) -> Array:
    """Eq. 1: a draw in proportion to τ^α · η^β. The paper has no greedy steps here, so its q0 is 0."""
    weight = weights(ant, aco.alpha, aco.beta)
    return aco.q0 * heaviest(weight) + (1 - aco.q0) * drawn(weight)


def local_update(tau: Array, xi: float, tau0: float) -> Array:
    """Eq. 2, on each arc as an ant takes it. The paper writes ρ for ξ too."""
    return (1 - xi) * tau + xi * tau0


def global_update(run: Run, tau: Array, best: Tours) -> Array:
    """Eqs. 3 and 4, on the arcs of the best tour so far."""
    rho, q = run.settings.rho, run.settings.q
    return np.where(run.laid(best.cities, 1), (1 - rho) * tau + rho * q / best.length, tau)


def neighbour_count(best_length: float, lengths: Array, n: int) -> int:
    """Eq. 8, rounded, and at least 1."""
    return max(1, round(best_length / lengths.sum() * n))


def injected(run: Run, tau: Array, tour: Array, ns: int, farthest: bool) -> Array:
    """Eqs. 6 and 7: for each arc (i, x) of the best tour, what lands between i and the NS neighbours of x."""
    distance, delta = run.colony.problem.costs, np.zeros_like(tau)
    for i, x in zip(tour, np.roll(tour, -1), strict=True):
        others = [city for city in np.argsort(-distance[x] if farthest else distance[x]) if city not in (i, x)]
        neighbours = others[:ns]
        eta = 1 / distance[x, neighbours]
        delta[i, neighbours] = tau[i, x] / (1 + np.sqrt(eta / eta.sum()))
    return delta + delta.T if run.both_ways else delta


STATEMENT = (transition, local_update, global_update, neighbour_count, injected)


def _trials(algorithm: Settings) -> tuple[Settings, Settings]:
    return audit.trials(algorithm, ants=3, q0=0.0, xi=0.5, tau0=None, threshold=30, greedy=0.2, neighbours=None)


def _check_walking(algorithm: Settings, rng: Rng) -> str:
    count, (given, other) = 0, _trials(algorithm)
    flat = dataclasses.replace(other, ants=50, alpha=0.2, beta=0.2)  # among nearly equal weights, greed stands out
    for aco in (given, other, flat):
        run = audit.watch(dataclasses.replace(aco, greedy=0, neighbours=0), audit.cities(14), rng)
        tau0 = audit.initial_trail(run, usual=aco.q / (14 * run.colony.greedy_length))
        steps = audit.replay(run, partial(local_update, xi=aco.xi, tau0=tau0), "eq. 2")
        audit.require_random_starts(steps)
        count += audit.require_choices("eq. 1", steps, transition(steps, aco))
        for iteration in run.iterations:
            require_trails("eqs. 3 and 4", iteration.after, global_update(run, iteration.worn, iteration.best))
    return f"All {count:,} steps, and the trails that they leave, match the equations."


def _check_greedy_share(algorithm: Settings, rng: Rng) -> str:
    shares = []
    for aco in _trials(algorithm):
        telling = dataclasses.replace(aco, ants=4, xi=0.5, local_search=None)  # local updates show that ants walked
        run = audit.watch(telling, audit.cities(10), rng, iterations=400)
        greedy = np.array([audit.same(iteration.worn, iteration.before) for iteration in run.iterations])
        audit.require_count("Figure 4", "iterations went without a local update", greedy, aco.greedy)
        audit.require_count("Figure 4", "a greedy iteration followed another", greedy[1:][greedy[:-1]], aco.greedy)
        if greedy.any():
            steps = audit.replay(run._replace(iterations=[run.iterations[t] for t in np.flatnonzero(greedy)]))
            audit.require_choices("Figure 4's greedy ants", steps, heaviest(weights(steps, aco.alpha, aco.beta)))
        shares.append(greedy.mean())
    return f"Of 400 iterations, {shares[0]:.0%} were greedy."


def _check_flying(algorithm: Settings, rng: Rng) -> str:
    count, sizes = 0, set()
    for aco, iterations in zip(_trials(algorithm), (100, 70), strict=True):
        require(aco.threshold > 0, "Figure 4: with Th = 0 no pheromone ever lands on the farthest cities")
        require(aco.neighbours is None, f"eq. 8: NS is fixed at {aco.neighbours}")
        run = audit.watch(aco, audit.cities(17), rng, iterations)
        for t, iteration in enumerate(run.iterations, start=1):
            best, found = iteration.best, iteration.after
            tau = global_update(run, iteration.worn, best)
            ns, early = neighbour_count(best.length, iteration.tours.lengths, 17), t <= aco.threshold
            expected = tau + injected(run, tau, best.tour, ns, farthest=early)
            if not audit.same(found, expected):
                require_trails(_blame(run, found, tau, best.tour, ns, early), found, expected)
            count += 1
            sizes.add(ns)
        if aco.local_search:
            gains = np.array([iteration.built.lengths - iteration.tours.lengths for iteration in run.iterations])
            require(gains.min() >= 0, f"Figure 4: {aco.local_search} made a tour longer")
            require(gains.any(axis=0).all(), f"Figure 4: {aco.local_search} never shortened some ants' tours")
    return f"All {count} updates match the equations, with NS from {min(sizes)} to {max(sizes)}."


def _blame(run: Run, found: Array, tau: Array, tour: Array, ns: int, early: bool) -> str:
    """Which equation explains trails that are not those of the global update `tau` plus the injection."""
    hit, changed = injected(run, tau, tour, ns, early) > 0, audit.differing(found, tau)
    if (changed == hit).all():
        return "eqs. 6 and 7"
    if any((changed == (injected(run, tau, tour, other, early) > 0)).all() for other in range(len(tour))):
        return f"eq. 8, which gives NS = {ns}"
    return f"eq. 6 on the {'farthest' if early else 'nearest'} neighbours (Figure 4), or eq. 3 before it"


MECHANISMS = (
    audit.mechanism("Without flying, ants and trails are those of ACS (eqs. 1 to 4).", "DFACO", _check_walking),
    audit.mechanism("Iterations drawn at random are greedy (Figure 4).", "DFACO", _check_greedy_share),
    audit.mechanism(
        "The best ant's pheromone lands on far neighbours first, and on near ones later (eqs. 6 to 8).",
        "DFACO",
        _check_flying,
    ),
    audit.mechanism(
        "The baseline ACO is ACS, with its local and global updates (eqs. 1 to 4).",
        "ACO",
        partial(baselines.ant_colony_system, choice="eq. 1", local="eq. 2", update="eqs. 3 and 4"),
    ),
)
