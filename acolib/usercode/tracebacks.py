"""An error in a user's hook, rule or objective is told by the user's line and the error, once."""

import dis
import functools
import linecache
import re
import traceback
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Any, cast

from numba import NumbaError

from ..kernels.jit import Function
from .bytecode import codes_within
from .namespaces import is_own
from .recompilation import interpreted, source_of, within_reach


def explained(error: BaseException) -> str:
    """The message, after those lines of the traceback that are the user's own."""
    own = [(frame, line) for frame, line in traceback.walk_tb(error.__traceback__) if is_own(frame.f_globals)]
    places = [place_of(frame.f_code, line) for frame, line in own[-6:]]
    return "\n".join([*places, f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())])


def hide_internal_frames(method: Function) -> Function:
    """For a method that runs a user's code: its errors leave without acolib's frames, and Numba's are cut short."""

    @functools.wraps(method)
    def guarded(*arguments: Any, **named: Any) -> Any:
        try:
            return method(*arguments, **named)
        except NumbaError as error:
            raise ValueError(f"a Numba function {compilation_fault(error, (arguments, named))}") from None
        except Exception as error:
            kept = None
            for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
                if not str(frame.f_globals.get("__name__")).startswith(("acolib.", "numba.")):
                    kept = TracebackType(kept, frame, frame.f_lasti, line)
            if kept or isinstance(error, ValueError):  # any other error is a fault of acolib's
                error.__traceback__ = kept
            raise

    return cast(Function, guarded)


def located(error: Exception, function: Callable[..., Any], *arguments: Any) -> Exception:
    """Compiled code leaves no traceback, so the call that failed is made again in Python, which names the line."""
    try:
        with interpreted(function):
            function(*arguments)
    except Exception as again:
        if isinstance(again, type(error)):  # any other would only mislead
            return again
    return error


def compilation_fault(error: Exception, root: Any) -> str:
    """The user's line, and the first sentence or two of Numba's long explanation."""
    message = re.sub(r"\x1b\[[\d;]*m|Function\(<[^>]*>\)|>>>", "", str(error))
    reason = re.search(r"^(?!Failed in).*\S(?:(?<=:)\s+.*)?", message, re.MULTILINE)
    named = re.findall(r'([^\s/\\"]+)(?:", line | \()(\d+)', message)  # files and lines, the innermost first
    suspects = []
    for function in filter(None, map(source_of, within_reach(root))):
        for code in codes_within(function.__code__):
            for step in dis.get_instructions(code):
                line = step.positions.lineno if step.positions else None
                where = (Path(code.co_filename.split()[-1]).name, str(line))
                if step.opname == "LOAD_GLOBAL" and f"name '{step.argval}' is not defined" in message:
                    suspects.append((-1, place_of(code, line)))  # Numba gives no line for this
                elif where in named:
                    suspects.append((named.index(where), place_of(code, line)))
    places = [place for _, place in sorted(suspects)[:1]]
    return "\n  ".join(["does not compile.", *places, " ".join(reason[0].split())[:250] if reason else ""])


def place_of(code: Any, line: Any) -> str:
    return f"in {code.co_name}, line {line}:  {linecache.getline(code.co_filename, line).strip()}"
