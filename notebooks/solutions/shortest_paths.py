"""Solutions to 13_shortest_paths, each under its exercise's name, and then the mistakes to expect in class."""

import numpy as np

upper_chance = 40**2 / (40**2 + 20**2)

steady_trail = 20 * (1 / 2) / 0.02


def path_length(steps, goal):
    if (steps.sum(axis=0) != goal).any():
        return np.inf
    return np.hypot(steps[:, 0], steps[:, 1]).sum()


# For each exercise: words from a hint, and a wrong answer that must get that hint.
MISTAKES = {
    "upper_chance": {"percentage": 80, "power": 0.67, "still has": 1, "lower branch": 0.2, "two weights": 0.5},
    "steady_trail": {"one iteration": 10, "1/L": 1000, "in full": 490, "stops growing": 25},
    "path_length": {
        "number of steps": lambda steps, goal: len(steps),
        "straight line": lambda steps, goal: np.hypot(*goal),
        "np.hypot": lambda steps, goal: np.abs(steps).sum(),
        "dead end": lambda steps, goal: np.hypot(*steps.T).sum(),
        "Both the row": lambda steps, goal: np.hypot(*steps.T).sum() if (steps.sum(axis=0) == goal).any() else np.inf,
    },
}
