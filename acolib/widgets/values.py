"""Parameter values as the text of a control, and back."""

import ast
from contextlib import suppress
from typing import Any

import numpy as np

from ..engine.parameter_values import shown_value
from ..engine.parameters import Parameter, checked_setting

_MOST_TYPED_ENTRIES = 30  # of an array


def shown(value: Any) -> str:
    """In a menu, beside a slider or in a caption."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else getattr(value, "__name__", None) or shown_value(value)


def literal(value: Any) -> str | None:
    """Python text that reads back as the value, if there is any. A small array is written as a list."""
    if isinstance(value, np.ndarray):
        return literal(value.tolist()) if value.size <= _MOST_TYPED_ENTRIES else None
    with suppress(ValueError, SyntaxError):
        ast.literal_eval(repr(value))
        return repr(value)
    return None


def editable(value: Any) -> str:
    """What a text box begins with."""
    return literal(value) or shown(value)


def typed_value(name: str, parameter: Parameter, text: str, like: Any = None) -> Any:
    """The checked value of what was typed. `like` is the value that it replaces."""
    value: Any = text
    try:
        value = ast.literal_eval(text.strip())
    except (ValueError, SyntaxError, TypeError):
        if parameter.kind in (int, float):
            with suppress(ValueError):
                value = float(text)  # which also reads 08
        elif parameter.kind is not str and not isinstance(like, str):
            raise ValueError(f"{name} must be a number, text in quotes or another plain value, not {text!r}") from None
    if isinstance(like, np.ndarray) and isinstance(value, list | tuple):
        value = np.array(value)
        value = value.astype(np.result_type(value, like))
    return checked_setting(name, parameter, value)
