"""Solutions to 12_learning_a_heuristic, each under its exercise's name, and then the mistakes to expect in class."""

import numpy as np

nearest_chance = 1 / (1 + 16 / 4)


def log_chance(eta, tour):
    total = 0.0
    for t in range(len(tour) - 1):
        weights = eta[tour[t], tour[t + 1 :]]  # of the unvisited cities, the chosen one first
        total += np.log(weights[0] / weights.sum())
    return total


def advantages(lengths):
    return lengths.mean() - lengths


def _over(eta, tour, options):
    """The log-chance, if `options(t)` were the cities to choose from at step t."""
    return sum(np.log(eta[tour[t], tour[t + 1]] / eta[tour[t], options(t)].sum()) for t in range(len(tour) - 1))


# For each exercise: words from a hint, and a wrong answer that must get that hint.
MISTAKES = {
    "nearest_chance": {
        "percentage": 20,
        "arc's weight": 1,
        "weighed alike": 0.06,
        "near city too": 0.25,
        "16 far cities": 0.8,
        "weighs less": 0.015,
        "each of the 16": 0.5,
    },
    "log_chance": {
        "P itself": lambda eta, tour: np.exp(log_chance(eta, tour)),
        "not a probability": lambda eta, tour: np.log(eta[tour[:-1], tour[1:]]).sum(),
        "no option": lambda eta, tour: _over(eta, tour, lambda t: tour),
        "cannot stay": lambda eta, tour: _over(eta, tour, lambda t: tour[t:]),
        "first city": lambda eta, tour: log_chance(eta, tour) + np.log(1 / len(tour)),
        "sign": lambda eta, tour: -log_chance(eta, tour),
        "way home": lambda eta, tour: log_chance(eta, tour) + np.log(eta[tour[-1], tour[0]]),
    },
    "advantages": {
        "Reverse the sign": lambda lengths: lengths - lengths.mean(),
        "punishes": lambda lengths: -lengths,
        "deposit": lambda lengths: 1 / lengths,
        "not with the shortest": lambda lengths: lengths.min() - lengths,
        "for each ant": lambda lengths: lengths.mean(),
    },
}
