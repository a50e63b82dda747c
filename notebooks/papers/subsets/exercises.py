"""The checks of notebooks/14_subsets_and_schedules.ipynb."""

from collections.abc import Callable
from numbers import Integral
from types import SimpleNamespace
from typing import Any

import numpy as np

from acolib.exercises import close, exercise, require

from ..answers import NO_RETURN, predicted


@exercise
def schedule_cost(answer: Any) -> str:
    answer = predicted(answer, "Give one number.")
    require(not close(answer, 5), "Multiply each job's delay by its weight.")
    require(not close(answer, 12), "A job that ends early costs 0. It earns no reward.")
    require(not close(answer, 0), "A job is late if it ends after its due date, and it starts when the last one ends.")
    require(close(answer, 13), "The jobs end at the times 3, 7 and 9. Compare these with the due dates.")
    return "0·1 + 2·2 + 3·3 = 13. A job's cost depends on all the jobs before it, and not just on its neighbour."


@exercise
def pick_features(answer: Callable[..., Any]) -> str:
    def step(path: list[int]) -> tuple[set[int], Any]:
        allowed: set[int] = set()
        used = np.isin(np.arange(6), path)
        ant = SimpleNamespace(path=np.array(path, int), used=used, allow=lambda choice, eta=1: allowed.add(choice))
        return allowed, answer(ant, 6, 3)

    (first, row), (third, later_row), (fourth, _) = step([]), step([4, 1]), step([4, 1, 2])
    require(first == set(range(6)), "At the first step, call ant.allow(feature) for every feature.")
    require(not third & {1, 4}, "A feature must not be chosen twice. Look at ant.used.")
    require(third == {0, 2, 3, 5}, "Until it has enough features, the ant may choose any that it has not used.")
    require(not fourth, "Allow nothing once the ant has as many features as are wanted. That ends the solution.")
    require(row is not None, NO_RETURN)
    require(
        isinstance(row, Integral) and row == later_row == 0,
        "Return the row 0. The order of the features does not matter, so one row of pheromone is enough.",
    )
    return "One row, as in the knapsack. Run the next cell to see which features the colony chooses."
