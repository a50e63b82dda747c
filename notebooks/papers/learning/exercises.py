"""The checks of notebooks/12_learning_a_heuristic.ipynb."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from acolib.exercises import close, exercise, require

from ..answers import NO_RETURN, predicted


@exercise
def nearest_chance(answer: Any) -> str:
    answer = predicted(answer, "Give one number between 0 and 1.")
    require(not close(answer, 20, 0.01), "That is a percentage. Give a number between 0 and 1.")
    require(not close(answer, 1), "That is the arc's weight. Divide it by the total of all the weights.")
    require(not close(answer, 1 / 17, 0.03), "That would hold if all 17 weighed alike. A far city weighs 1/4.")
    require(not close(answer, 1 / 4), "The total includes the near city too.")
    require(not close(answer, 4 / 5), "There are 16 far cities, and each adds its weight to the total.")
    require(not close(answer, 1 / 65, 0.03), "η is one over the distance, so a far city weighs less.")
    require(close(answer, 1 / 5), "The near city weighs 1, and each of the 16 others 1/4.")
    return "1 / (1 + 16/4). Many poor choices outweigh one good one, so an ant with η = 1/d mostly strays."


@exercise
def log_chance(answer: Callable[..., Any]) -> str:
    eta = np.random.default_rng(0).uniform(0.2, 3, (6, 6))
    tour = np.array([2, 0, 5, 3, 1, 4])
    given = answer(eta.copy(), tour.copy())
    taken = eta[tour[:-1], tour[1:]]
    in_order = eta[np.ix_(tour, tour)]
    totals = np.triu(in_order, 1).sum(axis=1)[:-1]
    rows = eta.sum(axis=1)[tour[:-1]]
    stay = in_order.diagonal()[:-1]
    right = np.log(taken / totals).sum()
    require(given is not None, NO_RETURN)
    require(isinstance(given, Real), "Return one number for the whole tour.")
    for wrong, hint in (
        (np.exp(right), "That is P itself. Add up logarithms, because a product of 99 probabilities is tiny."),
        (np.sum(taken / totals), "Take the logarithm of each step's probability before you add."),
        (np.log(taken).sum(), "η is a weight, not a probability. Divide by the total over unvisited cities."),
        (np.log(taken / rows).sum(), "A visited city is no option. Sum η over the unvisited cities only."),
        (np.log(taken / (rows - stay)).sum(), "A visited city is no option. Sum η over the unvisited cities only."),
        (np.log(taken / (totals + stay)).sum(), "The ant cannot stay where it is: that city is visited too."),
        (right - np.log(len(tour)), "Leave out the draw of the first city: no η changes it."),
        (-right, "Mind the sign: a probability is at most 1, so its logarithm is at most 0."),
    ):
        require(not close(given, wrong), hint)
    require(close(given, right), "At step t the unvisited cities are tour[t + 1:]. The way home is no choice.")
    return (
        "Each step is a softmax of log η over the unvisited cities. That is all that REINFORCE needs to know of an ant."
    )


@exercise
def advantages(answer: Callable[..., Any]) -> str:
    lengths = np.array([9.0, 12, 10, 15, 8.5])
    given = answer(lengths.copy())
    right = lengths.mean() - lengths
    require(given is not None, NO_RETURN)
    require(np.shape(given) == lengths.shape, "Return an array with one value for each ant.")
    for wrong, hint in (
        (-right, "That rewards the long tours. Reverse the sign."),
        (-lengths, "That punishes every ant. It is right on average, but far noisier: compare with the mean."),
        (1 / lengths, "That is Ant System's deposit, which rewards every ant. Compare with the mean."),
        (lengths.min() - lengths, "Compare with the mean tour, not with the shortest."),
        (right / lengths.std(), "That scaling is common, but here leave the advantage in units of length."),
    ):
        require(not close(given, wrong), hint)
    require(close(given, right), "By how much is each tour shorter than the mean?")
    return "They add up to 0, so an instance whose tours are all long teaches no more than any other."
