"""The checks of notebooks/13_shortest_paths.ipynb."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from acolib.exercises import close, exercise, require

from ..answers import NO_RETURN, about, predicted


@exercise
def upper_chance(answer: Any) -> str:
    answer = predicted(answer, "Give one number between 0 and 1.")
    require(not close(answer, 80), "That is a percentage. Give a number between 0 and 1.")
    require(not about(answer, 2 / 3), "Raise each weight to the power α = 2 before you divide.")
    require(not close(answer, 1), "A branch without pheromone still has the weight k².")
    require(not close(answer, 0.2), "That is the chance of the lower branch.")
    require(close(answer, 0.8), "The two weights are (20 + 20)² and (20 + 0)². Divide the first by their sum.")
    return "40² / (40² + 20²) = 0.8. A lead of one iteration's pheromone already draws four ants out of five."


@exercise
def steady_trail(answer: Any) -> str:
    answer = predicted(answer, "Give one number.")
    require(not close(answer, 10), "That is one iteration's deposit. The trail grows until as much evaporates.")
    require(not close(answer, 1000), "Each ant deposits 1/L, and the branch has the length 2.")
    require(not close(answer, 490), "The deposit comes after the evaporation, so count it in full.")
    require(close(answer, 500), "The trail τ stops growing when ρ·τ equals the deposit of all 20 ants.")
    return "10 / 0.02 = 500. The lower the evaporation, the stronger the trail that a new branch has to overcome."


@exercise
def path_length(answer: Callable[..., Any]) -> str:
    steps = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (1, 1), (0, 1)])
    arrived, stuck, beside = (answer(steps.copy(), np.array(goal)) for goal in ((4, 3), (6, 5), (4, 6)))
    require(arrived is not None, NO_RETURN)
    require(isinstance(arrived, Real), "Return one number for the whole path.")
    require(not close(arrived, 6), "That is the number of steps. A diagonal step is longer than a straight one.")
    require(not close(arrived, 5), "That is the straight line to the goal. Add up the lengths of the steps.")
    require(close(arrived, 3 + 3 * 2**0.5), "A step (down, right) has the length np.hypot(down, right).")
    require(stuck == np.inf, "A path that ends short of the goal is a dead end, and its length must be np.inf.")
    require(beside == np.inf, "Both the row and the column must equal those of the goal.")
    return "Without the inf, an ant that traps itself after a few steps would have the shortest path of all."
