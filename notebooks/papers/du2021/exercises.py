"""The checks of notebooks/05_du2021.ipynb."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from acolib.algorithms.du2021 import CLASSLESS
from acolib.exercises import close, exercise, require

from ..answers import NO_RETURN, about, predicted


@exercise
def leaves_its_class(answer: Any) -> str:
    answer = predicted(answer, "Give one number, such as 0.25.")
    require(0 <= answer <= 1, "A chance lies between 0 and 1: write 25% as 0.25.")
    require(not close(answer, 0.5), "That is a normal ant. A special one also weighs the classes.")
    require(answer > 0.5, "Early in the run, a special ant seeks other classes.")
    require(not close(answer, 8 / 9, 0.015), "One weight is multiplied by 8, and the other is divided by 8.")
    require(answer < 1, "The ant chooses at random, so its own class keeps some chance.")
    require(about(answer, 64 / 65), "The weights are 8 and 1/8. What share of their sum is the first?")
    return (
        "The ratio of the weights is 64 to 1. At β = 3, the other class could be four times as far away and still tie."
    )


@exercise
def factor(answer: Callable[..., Any]) -> str:
    for (xi, gamma), (own, other) in product([(8.0, 1), (3.0, -1), (5.0, 0)], [(2, 1), (0, 3), (1, 0)]):
        within = answer(own, own, xi, gamma)
        between = answer(own, other, xi, gamma)
        require(within is not None and between is not None, NO_RETURN)
        require(
            gamma == 0 or not close([within, between], [xi**-gamma, xi**gamma]),
            "The sign is the wrong way round: sgn is 1 within a class, and -1 between two.",
        )
        require(close(within, xi**gamma), "Within a class sgn is 1, so the factor is ξ to the power γ.")
        require(close(between, xi**-gamma), "Between two classes sgn is -1, so the factor is ξ to the power -γ.")
        for pair in ((CLASSLESS, own), (own, CLASSLESS)):
            require(close(answer(*pair, xi, gamma), 1), "If either city is classless, sgn is 0 and ξ⁰ is 1.")
        require(close(answer(CLASSLESS, CLASSLESS, xi, gamma), 1), "Two classless cities do not share a class.")
    return "That one factor is all that sets a special ant apart from a normal one."


@exercise
def classless(answer: Callable[..., Any]) -> str:
    spread = np.array([1.0, 8, 9, 10, 10, 10, 11, 11, 12, 15, 18, 22])
    skewed = np.array([1.0, 1, 1, 1, 6, 8, 17])
    on_the_limit = np.array([2.0, 6, 2, 6])
    for radius, epsilon in [*product([spread, skewed], (1.0, 2.0, 0.5)), (on_the_limit, 1.0)]:
        beyond = radius - radius.mean()
        given, limit = answer(radius.copy(), epsilon), epsilon * radius.std()
        require(given is not None, NO_RETURN)
        require(np.shape(given) == radius.shape, "Return True or False for each city.")
        if not close(given, beyond >= limit):
            for wrong, hint in (
                (beyond < limit, "The other way round: True marks a classless city."),
                (abs(beyond) >= limit, "A city unusually near its centre keeps its class."),
                (radius >= limit, "Subtract the mean distance first."),
                (beyond > limit, "A city right on the limit is classless too: eq. 11 has ≥, and σ is radius.std()."),
                (beyond >= radius.std(), "ε has no effect: multiply the standard deviation by it."),
            ):
                require(not close(given, wrong), hint)
        require(close(given, beyond >= limit), "Compare radius - radius.mean() with epsilon * radius.std().")
    return "The mean and the deviation are taken over all cities, so a wide class loses more than a tight one."


@exercise
def settled_trail(answer: Any) -> str:
    answer = predicted(answer, "Give one number: the level of the trail.")
    require(
        not close(answer, 0.012, 0.05), "That is one iteration's deposit. Part of the earlier deposits remains too."
    )
    require(not close(answer, 0.06, 0.05), "Two ants deposit, the best of each half.")
    require(not close(answer, 0.012 / 0.9, 0.05), "Here a tenth evaporates, and nine tenths persist.")
    require(about(answer, 0.12), "The trail settles where the loss, 0.1·τ, equals the gain, 2·Q/L.")
    return "That is below τ_init = 1. On a tour longer than 2,400, the reset raises the trail that it resets."
