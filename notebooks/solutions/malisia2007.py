"""Solutions to 02_malisia2007, each under its exercise's name, and then the mistakes to expect in class."""

import numpy as np

untouched_tours = 0.95**50


def opposite_city(weights, chosen):
    rank = np.sum(weights > weights[chosen])  # 0 for the heaviest
    return np.argsort(weights)[rank]


def opposite_trail(tau, tau0, best_length):
    return tau0 + 1 / best_length - tau


# For each exercise: words from a hint, and a wrong answer that must get that hint.
MISTAKES = {
    "untouched_tours": {"one step": 0.95, "do not simply add up": 0, "at least one": 0.92, "All 50": 0.5},
    "opposite_city": {
        "own choice": lambda weights, chosen: chosen,
        "heaviest only": lambda weights, chosen: weights.argmin(),
        "Rank by weight": lambda weights, chosen: len(weights) - 1 - chosen,
        "whole number": lambda weights, chosen: weights.min(),
    },
    "opposite_trail": {
        "reciprocal": lambda tau, tau0, best_length: 1 / tau,
        "below the floor": lambda tau, tau0, best_length: 1 / best_length - tau,
        "need not reach": lambda tau, tau0, best_length: tau.max() + tau.min() - tau,
        "turns the array round": lambda tau, tau0, best_length: tau[::-1],
        "not the length itself": lambda tau, tau0, best_length: tau0 + best_length - tau,
    },
}
