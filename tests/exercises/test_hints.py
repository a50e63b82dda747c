"""A hint quotes the student's lines, and never those of the check."""

import functools
import re

import numba
import pytest

from acolib.algorithms import AS
from acolib.exercises import exercise
from support.exercises import EXERCISES


def quoted(feedback):
    return re.findall(r"^\s*in (\S+), line \d+", feedback.message, re.MULTILINE)


@exercise
def applied(answer):
    def given_by_the_check(x):
        return 1 / x

    return f"{answer(given_by_the_check) + 1}"


@pytest.mark.parametrize(("module", "name"), EXERCISES)
def test_an_undefined_name_is_shown_in_the_students_line_alone(module, name):
    def function(*given):
        return nowhere  # noqa: F821

    class Variant(AS):
        def update(self, colony, tours):
            return nowhere  # noqa: F821

    feedback = EXERCISES[module, name].check(Variant if name == "best_ant_only" else function)
    assert quoted(feedback) in (["function"], ["update"])
    assert "does not know the name 'nowhere'" in feedback.message


def test_a_misspelt_name_gets_a_suggestion():
    feedback = applied.check(lambda inverse: invrse(2))  # noqa: F821
    assert "did you mean 'inverse'?" in feedback.message


def test_helpers_are_quoted_but_not_a_check_in_the_same_file():
    def helper(inverse):
        return inverse(0)

    def answer(inverse, unused=None):
        return helper(inverse)

    for form in (answer, functools.partial(answer, unused=1)):
        assert quoted(applied.check(form)) == ["answer", "helper"]


@pytest.mark.parametrize("answer", [lambda: 1, lambda inverse: "text", 3])
def test_an_error_in_the_check_itself_quotes_no_line(answer):
    feedback = applied.check(answer)
    assert feedback.message.startswith("The check could not use your answer")
    assert "TypeError" in feedback.message
    assert not quoted(feedback)


@pytest.mark.slow
def test_an_answer_that_numba_cannot_compile_is_told_in_a_few_lines():
    @numba.njit
    def tour_length(costs, tour):
        return cots.sum()  # noqa: F821

    feedback = EXERCISES["start_here", "tour_length"].check(tour_length)
    assert quoted(feedback) == ["tour_length"]
    assert len(feedback.message.splitlines()) == 3
