"""The checks of notebooks/02_malisia2007.ipynb."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from acolib.exercises import close, exercise, require

from ..answers import NO_RETURN, about, predicted


@exercise
def untouched_tours(answer: Any) -> str:
    answer = predicted(answer, "Give one number, such as 0.25.")
    require(0 <= answer <= 1, "A share lies between 0 and 1: write 25% as 0.25.")
    require(not close(answer, 0.95), "That is the chance for one step. The ant draws anew at every city.")
    require(answer > 0, "The chances do not simply add up: each step is an ordinary step 95 times in 100.")
    require(not close(answer, 1 - 0.95**50, 0.01), "That is the share with at least one opposite step.")
    require(about(answer, 0.95**50), "All 50 steps must be ordinary, and each step is ordinary with the chance 0.95.")
    return "0.95⁵⁰ = 0.077. A rate that sounds small touches nearly every tour, and a longer tour more often."


@exercise
def opposite_city(answer: Callable[..., Any]) -> str:
    six = np.array([0.3, 0.9, 0.2, 0.6, 0.05, 0.1])
    five = np.array([7.0, 1.5, 40.0, 2.0, 3.0])
    for weights, rank in [*product([six], (1, 0, 2, 3, 4, 5)), *product([five], range(5))]:
        ranked = np.argsort(-weights)
        chosen = int(ranked[rank])
        given = answer(weights.copy(), chosen)
        require(given is not None, NO_RETURN)
        require(isinstance(given, int | np.integer), "Return one whole number: a position in weights.")
        if given != ranked[-1 - rank]:
            for city, hint in (
                (chosen, "That is the leader's own choice. Count its rank from the other end."),
                (ranked[-1], "The lightest city answers the heaviest only. The second answers the second."),
                (len(weights) - 1 - chosen, "You mirror the position in the array. Rank by weight first."),
            ):
                require(given != city, hint)
        require(
            given == ranked[-1 - rank],
            "If the leader took the k-th heaviest city, return the position of the k-th lightest.",
        )
    return "A leader mostly takes its best city, so its partner mostly takes its worst."


@exercise
def opposite_trail(answer: Callable[..., Any]) -> str:
    for tau0, best_length in ((0.01, 4.0), (0.002, 10.0)):
        span = 1 / best_length - tau0
        heights = np.array([0.3, 0.05, 0.85, 0.2, 0.6])  # uneven and unsorted, and none at the floor or the ceiling
        tau = tau0 + heights * span
        given = answer(tau.copy(), tau0, best_length)
        require(given is not None, NO_RETURN)
        require(np.shape(given) == tau.shape, "Return an array with one opposite for each trail.")
        for trails, hint in (
            (1 / tau, "The opposite is a mirror image, not a reciprocal."),
            (1 / best_length - tau, "The strongest trail becomes 0, below the floor. It should become τ0."),
            (tau0 + best_length - tau, "The ceiling is one over the best length, not the length itself."),
            (tau.max() + tau.min() - tau, "Mirror between τ0 and 1/best_length, which these trails need not reach."),
            (tau[::-1], "That turns the array round. Each trail stays in its place, and changes its value."),
            (1 - tau, "Trails do not range from 0 to 1, but from τ0 to 1/best_length."),
        ):
            require(not close(given, trails), hint)
        require(close(given, tau0 + (1 - heights) * span), "Mirror the range: τ0 and 1/best_length must trade places.")
    return "Floor and ceiling trade places, so the best tour's arcs get the weakest trails."
