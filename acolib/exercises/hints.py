"""What a student is told about an answer that failed, from its error and its code."""

import inspect
import linecache
import traceback
from contextlib import suppress
from types import CodeType, FrameType
from typing import Any

from numba import NumbaError

from .._checks import suggestion
from ..usercode.bytecode import Step, codes_within, steps
from ..usercode.recompilation import source_of, within_reach
from ..usercode.tracebacks import compilation_fault, place_of

_DOING_NOTHING = {*steps((lambda: None).__code__), Step("NOP", None)}
_MOST_LINES = 6  # of a traceback, which a recursion makes long
_POWER = "In Python a power is written **, as in 2**3. The sign ^ means something else."
_PAST_THE_END = (
    "An index runs past the end. Of n items the first is at 0 and the last at n - 1, "
    "and (k + 1) % n leads from the last back to the first."
)


def hint_for_mistake(answer: Any, hint: str) -> str:
    """The exercise's own hint, after a note on powers if the answer uses ``^``."""
    return f"{_POWER}\n{hint}" if _uses_caret(answer) else hint


def hint_for_error(answer: Any, error: Exception) -> str:
    """Explain an error that was raised during a check. Only the student's own lines are quoted."""
    if isinstance(error, NumbaError):
        return f"Your answer {compilation_fault(error, answer)}"
    frames = _frames_of(answer, error)
    places = [place_of(frame.f_code, line) for frame, line in frames[-_MOST_LINES:]]
    details = "\n".join([*places, f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())])
    if not frames:
        return (
            "The check could not use your answer. Compare the arguments that it takes, and the value that it returns, "
            f"with what the exercise asks for.\n{details}"
        )
    if isinstance(error, NameError) and error.name:
        innermost = frames[-1][0]
        known = [name for name in (*innermost.f_locals, *innermost.f_globals) if name[0].isalpha()]
        similar = suggestion(error.name, known)
        ending = similar if similar.endswith("?") else ". Check its spelling, and run the cell that defines it."
        return f"Python does not know the name {error.name!r}{ending}\n{details}"
    if isinstance(error, TypeError) and "^" in details:
        return f"{_POWER}\n{details}"
    if isinstance(error, IndexError) and "out of" in str(error):
        return f"{_PAST_THE_END}\n{details}"
    return f"Trying your answer raised an error:\n{details}"


def is_blank(answer: Any) -> bool:
    """Whether an answer is unfinished. Ask this only after it failed, since ``...`` also has uses in NumPy."""
    if inspect.isfunction(answer):
        code = answer.__code__
        return _DOING_NOTHING.issuperset(steps(code)) or ... in code.co_consts
    if inspect.isclass(answer):
        return any(is_blank(member) for member in vars(answer).values() if inspect.isfunction(member))
    return answer is ...


def _frames_of(answer: Any, error: Exception) -> list[tuple[FrameType, int]]:
    """The traceback's frames in the answer and its helpers. Files cannot tell: a check may share the answer's."""
    codes: set[CodeType] = set()
    with suppress(ValueError):  # an outdated jitclass, which must not stop the check
        for function in filter(None, map(source_of, within_reach(answer))):
            codes.update(codes_within(function.__code__))
    return [(frame, line) for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code in codes]


def _uses_caret(answer: Any) -> bool:
    """Between whole numbers it raises nothing, and Python works out `10 ^ 2` as it compiles. So read the source."""
    if not inspect.isfunction(answer):
        return False
    code = answer.__code__
    return any("^" in linecache.getline(code.co_filename, line or 0).split("#")[0] for *_, line in code.co_lines())
