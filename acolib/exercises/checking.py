"""What an exercise is, and how an answer is judged."""

from __future__ import annotations

import inspect
import linecache
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from ..drawing.colours import BLUE, GREY, ORANGE
from ..usercode.bytecode import Step, steps
from ..usercode.tracebacks import explained
from ..widgets.markup import FONT, div

_LOOKS = {"right": ("✓ Right.", BLUE), "wrong": ("✗ Not yet.", ORANGE), "blank": ("○ Your turn.", GREY)}
_DOING_NOTHING = {*steps((lambda: None).__code__), Step("NOP", None)}
_POWER = "In Python a power is written **, as in 2**3. The sign ^ means something else."
_PAST_THE_END = (
    "An index runs past the end. Of n items the first is at 0 and the last at n - 1, "
    "and (k + 1) % n leads from the last back to the first."
)


class _Mistake(Exception):
    pass


@dataclass(frozen=True, repr=False)
class Feedback:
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
    _judge: Callable[[Any], str]

    def check(self, answer: Any) -> Feedback:
        """Judge an answer. Nothing is raised, so an unsolved exercise does not stop Run All."""
        try:
            return Feedback("right", self._judge(answer))
        except Exception as error:
            if _is_blank(answer) or isinstance(error, NotImplementedError):
                return Feedback("blank", "Replace the ... with your answer, and run this cell again.")
            return Feedback("wrong", _hint(answer, error))


def exercise(judge: Callable[[Any], str]) -> Exercise:
    """Decorates a function that tries an answer, calls `require`, and returns what a right answer teaches."""
    return Exercise(judge)


def require(condition: Any, hint: str) -> None:
    """End the check with this hint unless the condition holds. Put the most specific hints first."""
    if not condition:
        raise _Mistake(hint)


def close(value: Any, expected: Any, tolerance: float = 1e-6) -> bool:
    """Whether `value` holds numbers of the expected shape, each within a relative tolerance. Never raises.

    Unless the tolerance is 0, they may also be rounded to three or more decimal places.
    """
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        return False
    if numbers.shape != np.shape(expected):
        return False
    return np.allclose(numbers, expected, rtol=tolerance, atol=1e-12) or (tolerance > 0 and _rounds(expected, numbers))


def _rounds(exact: Any, numbers: Any) -> bool:
    """Whether `numbers` are the exact ones rounded, with something left of them."""
    return bool(numbers.any()) and any(
        np.allclose(numbers, numbers.round(places), rtol=0, atol=1e-12)
        and np.allclose(numbers, exact, rtol=0, atol=0.50001 * 10.0**-places)
        for places in range(3, 9)
    )


def _hint(answer: Any, error: Exception) -> str:
    if isinstance(error, _Mistake):
        return f"{_POWER}\n{error}" if _uses_caret(answer) else str(error)
    if isinstance(error, TypeError) and "^" in explained(error):
        return f"{_POWER}\n{explained(error)}"
    if isinstance(error, IndexError) and "out of" in str(error):
        return f"{_PAST_THE_END}\n{explained(error)}"
    return f"Trying your answer raised an error:\n{explained(error)}"


def _uses_caret(answer: Any) -> bool:
    """Between whole numbers it raises nothing, and Python works out `10 ^ 2` as it compiles. So read the source."""
    if not inspect.isfunction(answer):
        return False
    code = answer.__code__
    return any("^" in linecache.getline(code.co_filename, line or 0).split("#")[0] for *_, line in code.co_lines())


def _is_blank(answer: Any) -> bool:
    """Asked only of an answer that failed, since `...` also has honest uses in NumPy."""
    if inspect.isfunction(answer):
        code = answer.__code__
        return _DOING_NOTHING.issuperset(steps(code)) or ... in code.co_consts
    if inspect.isclass(answer):
        return any(_is_blank(member) for member in vars(answer).values() if inspect.isfunction(member))
    return answer is ...
