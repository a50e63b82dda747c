"""The equations of Malisia and Tizhoosh (2007), stated apart from the algorithms, and the checks against them.

A rule takes all the steps of a run at once, and gives each city's chance at each of them.
"""

import dataclasses
import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from acolib import Tours

from .. import audit, baselines
from ..audit import Array, Rng, Run, Settings, Steps, drawn, heaviest, ranks, require, require_choices, weights


def pseudorandom(ant: Steps, acs: Settings) -> Array:
    """Eqs. 1 and 2: with the chance q0 the heaviest arc by τ^α · η^β, or else a draw in proportion to that."""
    weight = weights(ant, acs.alpha, acs.beta)
    return acs.q0 * heaviest(weight) + (1 - acs.q0) * drawn(weight)


def local_update(tau: Array, xi: float, tau0: float) -> Array:
    """Eq. 3, on each arc as an ant takes it."""
    return (1 - xi) * tau + xi * tau0


def global_update(run: Run, tau: Array, best: Tours) -> Array:
    """Eqs. 4 and 5, on the arcs of the best tour so far."""
    rho, q = run.settings.rho, run.settings.q
    return np.where(run.laid(best.cities, 1), (1 - rho) * tau + rho * q / best.length, tau)


def same_rank(leader: Steps, ant: Steps, acs: Settings, opposite: bool = False) -> Array:
    """Table II: the city that has, for this ant, the rank of its leader's choice. Or the opposite rank."""
    leaders, own = (ranks(weights(each, acs.alpha, acs.beta), each.unvisited) for each in (leader, ant))
    rank = np.take_along_axis(leaders, leader.chosen, axis=-1)
    wanted = ant.unvisited.sum(axis=-1, keepdims=True) + 1 - rank if opposite else rank
    return np.where(np.isnan(own + wanted), np.nan, own == wanted)


def opposite_rank(leader: Steps, ant: Steps, acs: Settings) -> Array:
    return same_rank(leader, ant, acs, opposite=True)


def free(leader: Steps, ant: Steps, acs: Settings) -> Array:
    return pseudorandom(ant, acs)


def another_city(leader: Steps, ant: Steps, acs: Settings) -> Array:
    """Table II: eq. 1 without the leader's choice, unless no other city is left."""
    others = ant.unvisited & (np.arange(ant.unvisited.shape[-1]) != leader.chosen)
    return pseudorandom(
        ant._replace(unvisited=np.where(others.any(axis=-1, keepdims=True), others, ant.unvisited)), acs
    )


def opposite_trail(tau: Array, tau0: float, best_length: Array, q: float) -> Array:
    """Eq. 8, which we keep from falling below τ0."""
    return np.maximum(tau0, tau0 + q / best_length - tau)


def per_node(ant: Steps, opposite: Array, acs: Settings) -> Array:
    """Eqs. 6 and 7 (OPN): with the chance λ0, the ant reads all the opposite trails."""
    return acs.rate * pseudorandom(ant._replace(tau=opposite), acs) + (1 - acs.rate) * pseudorandom(ant, acs)


def per_edge(ant: Steps, opposite: Array, acs: Settings) -> Array:
    """Eq. 9 (OPE): each trail is the opposite one with the chance λ0. This sums over all the ways that can fall."""
    chances = np.zeros_like(ant.tau)
    for inverted in itertools.product([False, True], repeat=ant.tau.shape[-1]):
        chance = np.where(inverted, acs.rate, 1 - acs.rate).prod()
        chances += chance * pseudorandom(ant._replace(tau=np.where(inverted, opposite, ant.tau)), acs)
    return chances


STATEMENT = (
    pseudorandom,
    local_update,
    global_update,
    same_rank,
    another_city,
    opposite_trail,
    per_node,
    per_edge,
)

Answer = Callable[[Steps, Steps, Settings], Array]
_OTHER_VALUES = {"q0": 0.4, "xi": 0.5, "tau0": None}


def _watch_acs(acs: Settings, n: int, rng: Rng, iterations: int | None = None) -> tuple[Run, Steps, float]:
    """A run whose trails obey eqs. 3 to 5, with its steps and τ0."""
    run = audit.watch(acs, audit.cities(n), rng, iterations)
    tau0 = audit.initial_trail(run, usual=acs.q / (n * run.colony.greedy_length))
    steps = audit.replay(run, partial(local_update, xi=acs.xi, tau0=tau0), "eq. 3")
    for iteration in run.iterations:
        audit.require_trails("eqs. 4 and 5", iteration.after, global_update(run, iteration.worn, iteration.best))
    return run, steps, tau0


def _check_pairs(algorithm: Settings, rng: Rng, *, together: Answer, apart: Answer) -> str:
    count = answers = 0
    for acs in audit.trials(algorithm, ants=7, **_OTHER_VALUES):
        require(acs.ants != 1, "Table II: a single ant has no partner")
        _, steps, _ = _watch_acs(acs, 8, rng)
        first, ant = steps.of(slice(0, None, 2)), steps.of(slice(1, None, 2))
        leader = first.of(slice(ant.here.shape[2]))  # an odd ant out has no partner
        met = leader.here == ant.here
        require(met[:, 0].all(), f"Table II: only {met[:, 0].mean():.0%} of the pairs set out from one city")
        audit.require_random_starts(first)
        count += require_choices("eqs. 1 and 2, for leading ants", first, pseudorandom(first, acs))
        kinds = {
            "their leader's rank": same_rank(leader, ant, acs) == 1,
            "their leader's city": np.arange(8) == leader.chosen,
        }
        for place, where, answer in (("on the leader's city", met, together), ("elsewhere", ~met, apart)):
            answers += require_choices(f"Table II, {place}", ant, answer(leader, ant, acs), where, **kinds)
    return f"All {count:,} steps of leading ants, {answers:,} of their partners, and all trails match the equations."


def _check_opposite_trails(
    algorithm: Settings, rng: Rng, *, rule: Callable[[Steps, Array, Settings], Array], n: int, equation: str
) -> str:
    count, (given, other) = 0, audit.trials(algorithm, ants=7, rate=0.6, **_OTHER_VALUES)
    certain = dataclasses.replace(other, rate=1, q0=1)  # here a slightly wrong opposite shows as a forbidden step
    for acs, iterations in ((given, None), (other, None), (certain, 100)):
        require(acs.rate > 0, f"{equation}: with λ0 = 0 no trail is ever inverted")
        run, steps, tau0 = _watch_acs(acs, n, rng, iterations)
        best = [it.old_best.length if it.old_best else run.colony.greedy_length for it in run.iterations]
        opposite = opposite_trail(steps.tau, tau0, np.reshape(best, (-1, 1, 1, 1)), acs.q)
        audit.require_random_starts(steps)
        count += require_choices(f"{equation}, on top of eqs. 1 and 2", steps, rule(steps, opposite, acs))
    return f"All {count:,} steps, and every change of a trail, match the equations."


MECHANISMS = (
    audit.mechanism(
        "SyncOpp takes the opposite rank on its leader's city, and the same rank elsewhere (Table II, eqs. 1 to 5).",
        "SyncOpp",
        partial(_check_pairs, together=opposite_rank, apart=same_rank),
    ),
    audit.mechanism(
        "FreeOpp takes the opposite rank on its leader's city, and is free elsewhere (Table II, eqs. 1 to 5).",
        "FreeOpp",
        partial(_check_pairs, together=opposite_rank, apart=free),
    ),
    audit.mechanism(
        "FreeQOpp only avoids its leader's choice (Table II, eqs. 1 to 5).",
        "FreeQOpp",
        partial(_check_pairs, together=another_city, apart=free),
    ),
    audit.mechanism(
        "OPN now and then reads the opposite of all the trails at a city (eqs. 1 to 8).",
        "OPN 0.05",
        partial(_check_opposite_trails, rule=per_node, n=8, equation="eqs. 6 to 8"),
    ),
    audit.mechanism(
        "OPE decides for each trail whether to read its opposite (eqs. 1 to 5, and 9).",
        "OPE",
        partial(_check_opposite_trails, rule=per_edge, n=5, equation="eq. 9"),
    ),
    audit.mechanism(
        "ACS mostly takes the best arc, and updates its trails locally and globally (eqs. 1 to 5).",
        "ACS",
        partial(baselines.ant_colony_system, choice="eqs. 1 and 2", local="eq. 3", update="eqs. 4 and 5"),
    ),
)
