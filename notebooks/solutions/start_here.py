"""Solutions to 00_start_here, each under its exercise's name, and then the mistakes to expect in class."""

from itertools import pairwise

import numpy as np

from acolib.algorithms import AS

nearer_city = 0.8  # (1/10)² / ((1/10)² + (1/20)²)


def tour_length(costs, tour):
    return sum(costs[tour[k - 1], tour[k]] for k in range(len(tour)))  # at k = 0, tour[-1] is the last city


def chances(tau, distance, alpha, beta):
    weights = tau**alpha * (1 / distance) ** beta
    return weights / weights.sum()


half_life = 7  # 0.9⁶ = 0.53 and 0.9⁷ = 0.48


class BestAntOnly(AS):
    def update(self, colony, tours):
        winner = tours.shortest(1)
        colony.evaporate(self.rho)
        colony.deposit(winner, 1 / winner.length)


best_ant_only = BestAntOnly


def _shares(weights):
    return weights / weights.sum()


class _NeverForgets(AS):
    def update(self, colony, tours):
        colony.deposit(tours.shortest(1), 1 / tours.length)


class _EvaporatesLast(_NeverForgets):
    def update(self, colony, tours):
        super().update(colony, tours)
        colony.evaporate(self.rho)


class _BestOfTheRun(AS):
    def update(self, colony, tours):
        colony.evaporate(self.rho)
        colony.deposit(colony.best, 1 / colony.best.length)


# For each exercise: words from a hint, and a wrong answer that must get that hint.
MISTAKES = {
    "nearer_city": {
        "weighs closeness": 0.5,
        "squared": 0.67,
        "farther city": 0.2,
        "between 0 and 1": 80,
        "written **": lambda: (1 / 10) ^ 2,
    },
    "tour_length": {
        "way home": lambda costs, tour: costs[tour[:-1], tour[1:]].sum(),
        "backwards": lambda costs, tour: costs[tour, np.roll(tour, 1)].sum(),
        "One arc": lambda costs, tour: sum(costs[tour[k], tour[(k + 1) % 5]] for k in range(1, 5)),
        "by position": lambda costs, tour: sum(costs[k - 1, k] for k in range(len(tour))),
        "right for a list": lambda costs, tour: sum(costs[i, j] for i, j in pairwise(tour + [tour[0]])),  # noqa: RUF005
        "past the end": lambda costs, tour: sum(costs[tour[k], tour[k + 1]] for k in range(len(tour))),
    },
    "chances": {
        "add up to 1": lambda tau, distance, alpha, beta: tau**alpha / distance**beta,
        "far cities": lambda tau, distance, alpha, beta: _shares(tau**alpha * distance**beta),
        "swapped": lambda tau, distance, alpha, beta: _shares(tau**beta / distance**alpha),
        "written **": lambda tau, distance, alpha, beta: _shares(tau ^ alpha * (1 / distance) ^ beta),
        "exponents": lambda tau, distance, alpha, beta: _shares(tau * alpha / distance * beta),
    },
    "half_life": {"what is left": 5, "nine tenths": 1, "Nearly": 6, "whole iterations": 6.5},
    "best_ant_only": {
        "never forgets": _NeverForgets,
        "Evaporate first": _EvaporatesLast,
        "whole run": _BestOfTheRun,
        "Every ant": AS,
        "without brackets": BestAntOnly(),
    },
}
