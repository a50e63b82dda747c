"""What an exercise is, and how an answer is judged."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from ..drawing.colours import BLUE, GREY, ORANGE
from ..widgets.markup import FONT, div
from .hints import hint_for_error, hint_for_mistake, is_blank

_LOOKS = {"right": ("✓ Right.", BLUE), "wrong": ("✗ Not yet.", ORANGE), "blank": ("○ Your turn.", GREY)}


class _Mistake(Exception):
    pass


@dataclass(frozen=True, repr=False)
class Feedback:
    """The result of checking an answer, which a notebook shows as a coloured box.

    It counts as true only for a right answer, so ``assert feedback`` tests a solution.

    Parameters
    ----------
    status : {"right", "wrong", "blank"}
        The verdict. An answer is blank if it still contains ``...`` or does nothing.
    message : str
        A hint for a wrong answer, or what a right answer teaches. It is shown as plain text.
    """

    status: Literal["right", "wrong", "blank"]
    message: str

    def __bool__(self) -> bool:
        return self.status == "right"

    def __repr__(self) -> str:
        return f"{_LOOKS[self.status][0]} {self.message}"

    def _repr_html_(self) -> str:
        verdict, colour = _LOOKS[self.status]
        box = f"padding:8px 12px;border-left:4px solid {colour};background:{colour}1c;white-space:pre-wrap"
        return div(f"{FONT};font-size:14px;{box}", f"<b>{verdict}</b> {escape(self.message)}")


@dataclass(frozen=True)
class Exercise:
    """An exercise that checks a student's answer. The decorator :func:`exercise` makes one.

    Parameters
    ----------
    judge : callable
        The function that tries an answer, as described under :func:`exercise`.
    """

    judge: Callable[[Any], str]

    def check(self, answer: Any) -> Feedback:
        """Judge an answer.

        An error in the answer is not raised, so an unsolved exercise does not stop *Run All*. The feedback shows the
        error and the student's lines that led to it.

        Parameters
        ----------
        answer : object
            What the exercise asks for, such as a number, a function or a class.

        Returns
        -------
        Feedback
            The verdict and its message.
        """
        try:
            return Feedback("right", self.judge(answer))
        except Exception as error:
            if is_blank(answer) or isinstance(error, NotImplementedError):
                return Feedback("blank", "Replace the ... with your answer, and run this cell again.")
            if isinstance(error, _Mistake):
                return Feedback("wrong", hint_for_mistake(answer, str(error)))
            return Feedback("wrong", hint_for_error(answer, error))


def exercise(judge: Callable[[Any], str]) -> Exercise:
    """Turn a function that tries an answer into an exercise. Use it as a decorator.

    Parameters
    ----------
    judge : callable
        A function of the student's answer. It calls :func:`require` for each thing that must hold, and returns the
        message for a right answer.

    Returns
    -------
    Exercise
        The object whose ``check`` method the student calls.

    Examples
    --------
    >>> from acolib.exercises import close, exercise, require
    >>> @exercise
    ... def evaporated(answer):
    ...     require(close(answer(2.0, 0.1), 1.8), "Multiply the trail by 1 - rho.")
    ...     return "Unused trails fade geometrically."
    >>> evaporated.check(lambda tau, rho: rho * tau)
    ✗ Not yet. Multiply the trail by 1 - rho.
    >>> evaporated.check(lambda tau, rho: (1 - rho) * tau).status
    'right'
    """
    return Exercise(judge)


def require(condition: Any, hint: str) -> None:
    """End an exercise's check with a hint, unless a condition holds.

    The student sees only the first hint whose condition fails, so put the most specific hints first.

    Parameters
    ----------
    condition : bool
        What must be true of a right answer.
    hint : str
        What the student is told if the condition is false.
    """
    if not condition:
        raise _Mistake(hint)


def close(value: Any, expected: Any, tolerance: float = 1e-6) -> bool:
    """Tell whether a student's value agrees with the expected numbers.

    Parameters
    ----------
    value : object
        The student's value. Anything that is not a number or an array of the expected shape gives False.
    expected : array_like
        The exact number or numbers.
    tolerance : float, default 1e-6
        The relative difference that is allowed for each number. Unless the tolerance is 0, the expected numbers are
        also accepted when they are rounded to three or more decimal places.

    Returns
    -------
    bool
        Whether all the numbers agree.

    Examples
    --------
    >>> from acolib.exercises import close
    >>> close(0.667, 2 / 3), close(0.67, 2 / 3), close("two thirds", 2 / 3)
    (True, False, False)
    """
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        return False
    if numbers.shape != np.shape(expected):
        return False
    return np.allclose(numbers, expected, rtol=tolerance, atol=1e-12) or (tolerance > 0 and _rounds(expected, numbers))


def _rounds(exact: Any, numbers: Any) -> bool:
    """Whether `numbers` are the exact ones rounded, and not all rounded to 0."""
    return bool(numbers.any()) and any(
        np.allclose(numbers, numbers.round(places), rtol=0, atol=1e-12)
        and np.allclose(numbers, exact, rtol=0, atol=0.50001 * 10.0**-places)
        for places in range(3, 9)
    )
