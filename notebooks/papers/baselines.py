"""The equations of the algorithms that the papers compare their variants with, and the checks against them.

A comparison is only as good as its baseline. Each check takes the names that a paper gives to these equations.
"""

import dataclasses
import math
from functools import partial

import numpy as np

from acolib import Colony

from . import audit
from .audit import Array, Rng, Settings, drawn, heaviest, require_trails, weights

_CITIES = 9
_TOURS = 1200  # of a run, which gives about 10,000 steps


def _watch(settings: Settings, rng: Rng, prepare: audit.Prepare = audit.roughen) -> audit.Run:
    iterations = max(10, _TOURS // max(settings.ants or _CITIES, 8))
    return audit.watch(settings, audit.cities(_CITIES), rng, iterations, prepare)


def ant_system(algorithm: Settings, rng: Rng, *, choice: str, update: str) -> str:
    """Ants draw by τ^α · η^β. Then all trails evaporate, and every ant deposits Q/L."""
    steps = updates = 0
    for settings in audit.trials(algorithm, ants=8, tau0=None):
        run = _watch(settings, rng)
        audit.initial_trail(run, usual=run.colony.ants * settings.q / run.colony.greedy_length)
        steps += audit.require_ant_system(choice, run)
        for iteration in run.iterations:
            deposits = run.laid(iteration.tours.cities, settings.q / iteration.tours.lengths)
            require_trails(update, iteration.after, (1 - settings.rho) * iteration.worn + deposits)
        updates += len(run.iterations)
    return f"All {steps:,} steps and {updates} updates match the equations."


def ant_colony_system(algorithm: Settings, rng: Rng, *, choice: str, local: str, update: str) -> str:
    """With the chance q0 an ant takes the best arc. Used arcs move towards τ0, and the best tour's towards Q/L."""
    count = updates = 0
    for settings in audit.trials(algorithm, ants=8, q0=0.4, xi=0.5, tau0=None):
        run = _watch(settings, rng)
        tau0 = audit.initial_trail(run, usual=settings.q / (_CITIES * run.colony.greedy_length))
        steps = audit.replay(run, partial(_moved_towards, target=tau0, share=settings.xi), local)
        audit.require_random_starts(steps)
        weight = weights(steps, settings.alpha, settings.beta)
        chances = settings.q0 * heaviest(weight) + (1 - settings.q0) * drawn(weight)
        count += audit.require_choices(choice, steps, chances)
        for iteration in run.iterations:
            best, tau = iteration.best, iteration.worn
            renewed = _moved_towards(tau, settings.q / best.length, settings.rho)
            require_trails(update, iteration.after, np.where(run.laid(best.cities, 1), renewed, tau))
        updates += len(run.iterations)
    return f"All {count:,} steps and {updates} updates match the equations."


def _moved_towards(tau: Array, target: float, share: float) -> Array:
    return (1 - share) * tau + share * target


def trail_limits(settings: Settings, best_length: float, n: int) -> tuple[float, float]:
    """τ_min and τ_max of Stützle and Hoos (2000). On average an ant has half of the cities or candidates left."""
    tau_max = settings.q / (settings.rho * best_length)
    options = min(settings.candidates or n, n) / 2
    p_step = float(np.float32((settings.p_best or 0.05) ** (1 / n)))  # acolib rounds this root to single precision
    return tau_max * min(1, (1 - p_step) / (max(options - 1, 1) * p_step)), tau_max


def _around_the_limits(colony: Colony, rng: Rng) -> None:
    """Random trails, of which some lie above τ_max and some below τ_min."""
    audit.roughen(colony, rng)
    colony.pheromone = 1.5 * colony.pheromone / colony.algorithm.rho


def max_min_ant_system(algorithm: Settings, rng: Rng, *, choice: str, update: str) -> str:
    """The iteration's best ant deposits, trails stay within limits, and stagnation resets them."""
    given, other = audit.trials(algorithm, ants=8, p_best=0.2, restart=6, tau0=None)
    hasty = dataclasses.replace(other, candidates=6, restart=2)
    steps = updates = restarts = 0
    for settings in (dataclasses.replace(given, local_search=None), other, hasty):
        run = _watch(settings, rng, _around_the_limits)
        audit.initial_trail(run, usual=settings.q / (settings.rho * run.colony.greedy_length))
        if settings.candidates is None:
            steps += audit.require_ant_system(choice, run)
        best_since_restart = math.inf
        without_improvement = 0
        for iteration in run.iterations:
            winner = iteration.tours.shortest(1)
            without_improvement = 0 if winner.length < best_since_restart else without_improvement + 1
            best_since_restart = min(best_since_restart, winner.length)
            tau_min, tau_max = trail_limits(settings, iteration.best.length, _CITIES)
            if settings.restart and without_improvement >= settings.restart:
                require_trails(f"the restart of MMAS, or {update}", iteration.after, tau_max)
                best_since_restart = math.inf
                restarts += 1
            else:
                tau = (1 - settings.rho) * iteration.worn + run.laid(winner.cities, settings.q / winner.length)
                require_trails(f"{update}, with its limits and restarts", iteration.after, tau.clip(tau_min, tau_max))
        updates += len(run.iterations)
    return f"All {steps:,} steps and {updates} updates match the equations, including {restarts} restarts."
