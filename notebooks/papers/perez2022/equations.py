"""The equations of Pérez-Carabaza et al. (2022), stated apart from the algorithms, and the checks against them."""

import dataclasses
from functools import partial

import numpy as np

from acolib import Colony, Problem, Tours

from .. import audit, baselines
from ..audit import Array, Iteration, Rng, Run, Settings, require, require_trails


def originality(nu: Array, tour: Array) -> float:
    """Eq. 9. ν counts the ants that have taken each arc since the run began."""
    return 1 / nu[tour, np.roll(tour, -1)].sum()


def leaders(tours: Tours, w: int, nu: Array | None) -> Tours:
    """Lines 11 and 13: the w - 1 shortest tours, the most original first. Without ν, as in eq. 4, the shortest."""
    shortest = tours.shortest(w - 1)
    if nu is None:
        return shortest
    return shortest[np.argsort([-originality(nu, tour) for tour in shortest.cities], kind="stable")]


def rank_update(run: Run, tau: Array, ranked: Tours, best: Tours) -> Array:
    """Eqs. 4 and 11: the leader of rank r deposits w - r times Q/L, and the best tour so far w times."""
    rho, w, q = run.settings.rho, run.settings.w, run.settings.q
    r = np.arange(1, len(ranked) + 1)
    by_rank = run.laid(ranked.cities, (w - r) * q / ranked.lengths)
    return (1 - rho) * tau + by_rank + run.laid(best.cities, w * q / best.length)


def near_stagnation(lengths: Array, share: float) -> bool:
    """Line 16: the shortest 80% of the tours, or another share, are equally long."""
    return np.mean(lengths == lengths.min()) >= share


def smoothed(tau: Array, gamma: float, tau0: float) -> Array:
    """Eq. 10, where τ0 = m·Q/L of the best tour so far."""
    arcs = tau[~np.eye(len(tau), dtype=bool)]
    return gamma * tau0 + (tau - arcs.min()) / (arcs.max() - arcs.min()) * (1 - gamma) * tau0


STATEMENT = (originality, leaders, rank_update, near_stagnation, smoothed)


def _nearly_settled(colony: Colony, rng: Rng) -> None:
    """Every other iteration favours one of the last tours, by anything up to enough for all ants to agree."""
    audit.roughen(colony, rng)
    if colony.iteration % 2:
        colony.pheromone[colony.arcs(colony.tours[rng.integers(len(colony.tours))])] *= 10 ** rng.uniform(1, 3.5)


def _require_update(run: Run, iteration: Iteration, nu: Array | None, smooths: bool) -> bool:
    """Whether the trails were smoothed."""
    settings, tours, after = run.settings, iteration.tours, iteration.after
    updated = rank_update(run, iteration.worn, leaders(tours, settings.w, nu), iteration.best)
    if smooths:
        flat = smoothed(updated, settings.gamma, len(tours) * settings.q / iteration.best.length)
        agreed = f"{np.mean(tours.lengths == tours.length):.0%} of the ants agreed"
        if near_stagnation(tours.lengths, settings.trigger):
            require(
                not audit.same(after, updated), f"line 16 of Algorithm 2: {agreed}, and the trails were not smoothed"
            )
            require_trails(f"eq. 10, or the update before it (eq. {4 if nu is None else 11})", after, flat)
            return True
        require(not audit.same(after, flat), f"line 16 of Algorithm 2: the trails were smoothed when only {agreed}")
    require_trails("eq. 4" if nu is None else "eqs. 9 and 11", after, updated)
    return False


def _check(algorithm: Settings, rng: Rng, *, original: bool, smooths: bool) -> str:
    smoothing = {"gamma": 0.3, "trigger": 0.7} if smooths else {}
    given, other = audit.trials(algorithm, ants=10, w=4, tau0=None, **smoothing)
    if smooths:
        require(given.trigger is not None, "line 16 of Algorithm 2: with trigger=None the trails are never smoothed")
        require(given.gamma < 1, "eq. 10: γ = 1 resets the trails, and keeps nothing of what they had learnt")
    if original:
        require(given.w > 2 and given.ants != 1, "eq. 11: there are no two leaders to rank by originality")
    plane = audit.cities(9)
    one_way = Problem.from_matrix(plane.costs * rng.integers(1, 4, size=(9, 9)))
    even = Problem.from_matrix(1000 + plane.costs // 3000)  # many tours are equal, or nearly
    cases = [(given, plane), (other, one_way), (other, even)]
    if smooths:  # a lone best ant is exactly the trigger's share
        cases.append((dataclasses.replace(other, ants=4, trigger=0.25), plane))
    steps = updates = smoothings = 0
    for settings, problem in cases:
        run = audit.watch(settings, problem, rng, 200, _nearly_settled)
        audit.initial_trail(run, usual=run.colony.ants * settings.q / run.colony.greedy_length)
        steps += audit.require_ant_system("eq. 1", run)
        nu = np.zeros((9, 9))  # line 2
        for iteration in run.iterations:
            nu += run.laid(iteration.tours.cities, 1)  # lines 7 and 8
            smoothings += _require_update(run, iteration, nu if original else None, smooths)
            updates += 1
    smoothed_too = f", including {smoothings} with smoothing" if smooths else ""
    return f"All {steps:,} steps and {updates} updates match the equations{smoothed_too}."


MECHANISMS = (
    audit.mechanism(
        "SmoothedRankAS rescales its trails when its ants agree (eqs. 1, 4 and 10).",
        "SmoothedRankAS",
        partial(_check, original=False, smooths=True),
    ),
    audit.mechanism(
        "In ORankAS the most original leader deposits most (eqs. 1, 9 and 11).",
        "ORankAS",
        partial(_check, original=True, smooths=False),
    ),
    audit.mechanism(
        "SmoothedORankAS does both (Algorithm 2).", "SmoothedORankAS", partial(_check, original=True, smooths=True)
    ),
    audit.mechanism(
        "In AS every ant deposits (eqs. 1 to 3).",
        "AS",
        partial(baselines.ant_system, choice="eq. 1", update="eqs. 2 and 3"),
    ),
    audit.mechanism(
        "In RankAS the best ants deposit by rank (eqs. 1 and 4).",
        "RankAS",
        partial(_check, original=False, smooths=False),
    ),
    audit.mechanism(
        "In MMAS one ant deposits, the trails stay within limits, and stagnation resets them (eqs. 1 and 5).",
        "MMAS",
        partial(baselines.max_min_ant_system, choice="eq. 1", update="eq. 5"),
    ),
    audit.mechanism(
        "ACS mostly takes the best arc, and updates its trails locally and globally (eqs. 6 to 8).",
        "ACS",
        partial(baselines.ant_colony_system, choice="eq. 6", local="eq. 8", update="eq. 7"),
    ),
)
