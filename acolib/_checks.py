"""Wording and checks that several layers share."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any


def suggestion(word: object, known: Iterable[object]) -> str:
    """The end of an error message: the nearest valid name, or else all of them if they are few."""
    names = {str(name).lower(): name for name in known}
    if close := difflib.get_close_matches(str(word).strip().lower(), names, n=1):
        return f"; did you mean {names[close[0]]!r}?"
    return f"; choose from {', '.join(map(repr, names.values()))}" if 0 < len(names) <= 30 else ""


def require_known(fault: str, names: Iterable[Any], known: Collection[Any]) -> None:
    """Refuse the first of the `names` that is not `known`."""
    for name in names:
        if name not in known:
            raise ValueError(f"{fault} {name!r}{suggestion(name, known)}")


def checked_number(
    name: str,
    value: Any,
    *,
    low: float | None = None,
    high: float | None = None,
    whole: bool = False,
    optional: bool = False,
) -> Any:
    """The value as a float, as an int if it must be `whole`, or None if that is allowed."""
    if value is None and optional:
        return None
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    is_within = is_number and (low is None or value >= low) and (high is None or value <= high)
    if is_within and (not whole or value == int(value)):
        return int(value) if whole else float(value)
    limits = ""
    if low is not None:
        limits = f" of at least {low:g}" if high is None else f" from {low:g} to {high:g}"
    elif high is not None:
        limits = f" of at most {high:g}"
    kind = "whole number" if whole else "number"
    alternative = " or None" if optional else ""
    raise ValueError(f"{name} must be a {kind}{limits}{alternative}, not {value!r}")
