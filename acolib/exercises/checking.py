"""What an exercise is, and how an answer is judged."""

from __future__ import annotations

import dis
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from ..drawing.colours import BLUE, GREY, ORANGE
from ..widgets.markup import FONT, div
from ..widgets.panel import explained

_LOOKS = {"right": ("✓ Right.", BLUE), "wrong": ("✗ Not yet.", ORANGE), "blank": ("○ Your turn.", GREY)}
_DOING_NOTHING = {"NOP", "LOAD_CONST", "RETURN_VALUE", "RETURN_CONST"}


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
            if isinstance(error, _Mistake):
                return Feedback("wrong", str(error))
            return Feedback("wrong", f"Trying your answer raised an error:\n{explained(error)}")


def exercise(judge: Callable[[Any], str]) -> Exercise:
    """Decorates a function that tries an answer, calls `require`, and returns what a right answer teaches."""
    return Exercise(judge)


def require(condition: Any, hint: str) -> None:
    """End the check with this hint unless the condition holds. Put the most specific hints first."""
    if not condition:
        raise _Mistake(hint)


def close(value: Any, expected: Any, tolerance: float = 1e-6) -> bool:
    """Whether `value` holds numbers of the expected shape, each within a relative tolerance. Never raises."""
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        return False
    return numbers.shape == np.shape(expected) and np.allclose(numbers, expected, rtol=tolerance, atol=1e-12)


def _is_blank(answer: Any) -> bool:
    """Asked only of an answer that failed, since `...` also has honest uses in NumPy."""
    if inspect.isfunction(answer):
        code = answer.__code__
        steps = [step for step in dis.get_instructions(code) if step.opname != "RESUME"]
        empty = all(step.opname in _DOING_NOTHING and step.argval is None for step in steps)
        return empty or any(constant is ... for constant in code.co_consts)
    if inspect.isclass(answer):
        return any(_is_blank(member) for member in vars(answer).values() if inspect.isfunction(member))
    return answer is ...
