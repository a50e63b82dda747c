"""The checks of notebooks/04_zhang2020.ipynb."""

from collections.abc import Callable
from typing import Any

import numpy as np

from acolib.algorithms.zhang2020 import opposite_by_mirror
from acolib.exercises import close, exercise, require

from ..answers import NO_RETURN, about, predicted


@exercise
def shared_arcs(answer: Any) -> str:
    answer = predicted(answer, "Give a number of arcs.")
    require(answer != 0, "Nearly. A tour is closed: which arc leads back to the first city in each of the two?")
    require(answer != 100, "The two visit the same cities, but an arc is a pair of cities in a row.")
    require(answer == 1, "Write down the opposite of 1, 2, …, 8, and look for neighbours that stay neighbours.")
    return (
        "Only the arc back to the first city survives, so an opposite path keeps almost nothing of what its ant found."
    )


@exercise
def interleaved(answer: Callable[..., Any]) -> str:
    for tour, opposite in (
        ([0, 5, 2, 7, 1, 4, 6, 3], [0, 1, 5, 4, 2, 6, 7, 3]),
        ([0, 3, 5, 1, 4, 2], [0, 1, 3, 4, 5, 2]),
    ):
        given, half = answer(list(tour)), len(tour) // 2
        require(given is not None, NO_RETURN)
        require(np.shape(given) == (len(tour),), "Return one flat list, with as many cities as the tour has.")
        require(sorted(given) == sorted(tour), "Each city must appear exactly once.")
        for wrong, hint in (
            (tour[::-1], "That is the same tour, walked backwards."),
            (tour[half:] + tour[:half], "That is the same tour from another start. Alternate between the halves."),
            (tour[::2] + tour[1::2], "You take every second city. Take one from each half in turn."),
            ([tour.index(city) for city in opposite], "Those are positions. Return the cities that stand there."),
        ):
            require(not close(given, wrong), hint)
        require(close(given, opposite), "Start with tour[0], tour[n // 2], tour[1], tour[n // 2 + 1].")
    return "Every step now jumps half way round the old tour, which is why the path is so long."


@exercise
def mirrored(answer: Callable[..., Any]) -> str:
    for n in (7, 11, 8, 12):
        labels = np.arange(1, n + 1)
        given = [answer(city, n) for city in labels.tolist()]
        expected = opposite_by_mirror(labels[None] - 1)[0] + 1
        require(all(city is not None for city in given), "Some city gives back None. Return in every case.")
        require(not close(given, n + 1 - labels), "That reflects the labels. The paper shifts them by M.")
        require(close(given[0], expected[0]), f"With n = {n}, M is {n // 2 + 1}. City 1 lies below it: add M.")
        require(close(given[n // 2], n // 2 + 1), "The mirror point M stays itself.")
        require(n % 2 or close(given[n // 2 - 1], n // 2), "With an even n, city n/2 stays as well.")
        for city, yours, right in zip(labels, given, expected, strict=True):
            require(close(yours, right), f"With n = {n}, city {city} becomes {right}, not {yours}.")
    return "No distance enters the rule: the opposite depends on how the file happens to number its cities."


@exercise
def opposite_share(answer: Any) -> str:
    answer = predicted(answer, "Give one number, such as 0.25.")
    require(0 <= answer <= 1, "A share lies between 0 and 1: write 25% as 0.25.")
    require(not close(answer, 0.2), "They are a fifth of the paths, but a long path deposits less.")
    require(not close(answer, 0.5), "That is their share of the length. A path deposits 1/L.")
    require(not close(answer, 1 / 16, 0.01), "Nearly: divide by all the pheromone, theirs included.")
    require(about(answer, 1 / 17), "The ants lay 40/500 on an arc in all, and the opposites 10/2000.")
    return "One part in 17. The opposites hold a fifth of the places, and lay far less of the pheromone."
