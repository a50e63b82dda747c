"""A mistake in a custom problem gives one short error, with the user's line."""

import cloudpickle
import numpy as np
import pytest

import acolib
from acolib import CustomProblem, solve
from support.custom_problems import MAZE, any_order, assignment, knapsack, path


def typo(ant):
    for choice in range(3):
        if not ant.usd[choice]:
            ant.allow(choice)
    return 0


def wrong_choice(ant):
    ant.allow(2 * len(ant.path))
    return 0


def negative_choice(ant):
    ant.allow(-1)
    return 0


def wrong_eta(ant):
    ant.allow(0, -2.0)
    return 0


def wrong_row(ant):
    ant.allow(0)
    if len(ant.path):
        return 3
    return 0


def no_row(ant):
    ant.allow(0)


def endless(ant):
    ant.allow(1)
    return 0


def beyond(ant):
    ant.allow(ant.path[0])
    return 0


MISTAKES = {
    typo: ("usd", "if not ant.usd[choice]:"),
    wrong_choice: ("column from 0 to 2, not 4", "ant.allow(2 * len(ant.path))"),
    negative_choice: ("not -1", "ant.allow(-1)"),
    wrong_eta: ("not -2.0", "ant.allow(0, -2.0)"),
    wrong_row: ("returned 3 after the choices [0]", "return 3"),
    no_row: ("returned None", "ant.allow(0)"),
    endless: ("max_steps=3", "ant.allow(1)"),
    beyond: ("IndexError", "ant.allow(ant.path[0])"),
}


@pytest.mark.parametrize("compiled", [pytest.param(True, marks=pytest.mark.slow), False])
@pytest.mark.parametrize("function", MISTAKES)
def test_a_mistake_in_moves_names_its_line(function, compiled):
    with pytest.raises(ValueError) as caught:
        solve(CustomProblem((3, 3), acolib.moves(function, compiled=compiled), len))
    message = str(caught.value)
    assert all(part in message for part in MISTAKES[function]), message
    assert len(message.splitlines()) <= 4


@pytest.mark.parametrize(
    ("answer", "words"),
    [([0, 0, 1, 2, 3], "does not allow the choice 0"), ([0], "incomplete"), (None, "None"), ([0.5], "whole numbers")],
)
def test_an_invalid_result_of_improve_names_the_function(answer, words):
    def spoil(places):
        return answer

    with pytest.raises(ValueError, match=rf"(?s)improve gave an invalid solution.*{words}.*in spoil.*return answer"):
        solve(assignment(improve=spoil))


@pytest.mark.parametrize(
    ("solution", "words"),
    [([1], "incomplete"), ([4], "does not allow"), ([1, 4, 2], "does not allow"), ([9], "no choice 9")],
)
def test_length_refuses_what_the_moves_do_not_allow(solution, words):
    with pytest.raises(ValueError, match=words):
        path(MAZE).length(solution)


def test_padding_may_only_end_a_solution():
    with pytest.raises(ValueError, match="no choice -1"):
        path(MAZE).length([1, 4, -1, 2])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"shape": 3}, "rows and columns"),
        ({"shape": (0, 3)}, "at least 1"),
        ({"moves": endless}, "@acolib.moves"),
        ({"moves": any_order}, "cannot take this data"),
        ({"objective": 3}, "objective must be a function"),
        ({"objective": lambda choices: -1}, "at least 0"),
        ({"heuristic": [1, 2, 3]}, r"\(3, 3\), not \(3,\)"),
        ({"heuristic": np.diag([1, -1, 1])}, r"heuristic\[1, 1\]"),
        ({"heuristic": np.ma.masked_equal(np.eye(3), 0)}, "masked"),
        ({"state": "abc"}, "array of numbers"),
    ],
)
def test_bad_arguments_are_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        solve(CustomProblem(**{"shape": (3, 3), "moves": any_order(3), "objective": len} | changes))


@pytest.mark.slow
def test_moves_follow_a_changed_global_and_cannot_write_to_their_data():
    size = 2

    @acolib.moves
    def first_few(ant):
        if len(ant.path) < size:
            ant.allow(0)
        return 0

    colony = acolib.Colony(CustomProblem((1, 3), first_few, len), acolib.algorithms.AS())
    assert colony.step().length == 2
    size = 1
    assert colony.step().length == 1

    @acolib.moves
    def counting(ant, calls):
        calls[0] += 1
        return 0

    with pytest.raises(ValueError, match=r"calls\[0\] \+= 1"):
        solve(CustomProblem((1, 3), counting(np.zeros(1)), len))


def test_a_problem_survives_pickling():
    problem = knapsack()
    copy = cloudpickle.loads(cloudpickle.dumps(problem))
    assert solve(copy, iterations=3, seed=1).tour.tolist() == solve(problem, iterations=3, seed=1).tour.tolist()
    assert not copy.heuristic.flags.writeable


@pytest.mark.slow
@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("shape", [(4,), (2, 2)])
def test_the_state_may_be_assigned(compiled, shape):
    @acolib.moves(compiled=compiled)
    def cover(ant, sets):
        if len(ant.path):
            ant.state |= sets[ant.path[-1]]
            ant.state = ant.state.copy()
        for choice in range(len(sets)):
            if (sets[choice] & ~ant.state).any():
                ant.allow(choice)
        return 0

    sets = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]], bool).reshape(3, *shape)
    problem = acolib.CustomProblem((1, 3), cover(sets), len, state=np.zeros(shape, bool))
    assert sorted(acolib.solve(problem, iterations=5, seed=1).tour) == [0, 2]
