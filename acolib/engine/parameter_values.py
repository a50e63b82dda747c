"""Comparing, hashing and showing a parameter's value, which may be an array or a container."""

import hashlib
from typing import Any

import numpy as np

_MOST_SHOWN = 12  # entries of an array that a repr lists


def comparable(value: Any) -> Any:
    """A hashable stand-in that is equal for equal values. Arrays are equal if their type, shape and entries are."""
    if isinstance(value, list | tuple):
        return isinstance(value, list), tuple(map(comparable, value))
    if isinstance(value, dict):
        return dict, frozenset((key, comparable(item)) for key, item in value.items())
    if isinstance(value, set):
        return frozenset(value)
    if not _is_array(value):
        return value
    array = _entries(value)
    content = comparable(array.tolist()) if array.dtype.hasobject else array.tobytes()
    labels = [list(axis) for axis in getattr(value, "axes", ())]  # of a Series or DataFrame
    mask = np.ma.getmask(value).tobytes() if np.ma.is_masked(value) else None
    return type(value).__name__, array.dtype.str, array.shape, content, comparable(labels), mask


def same_value(first: Any, second: Any) -> bool:
    return first is second or bool(comparable(first) == comparable(second))


def shown_value(value: Any) -> str:
    """A repr on one line. A large array is told by its shape and a hash, since reprs also serve as labels."""
    if type(value) in (list, tuple):
        items = ", ".join(map(shown_value, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' if len(value) == 1 else ''})"
    if type(value) is dict:
        return "{" + ", ".join(f"{key!r}: {shown_value(item)}" for key, item in value.items()) + "}"
    if not _is_array(value):
        return repr(value)
    if type(value) is np.ndarray and value.size <= _MOST_SHOWN:
        return f"np.array({value.tolist()!r})"
    digest = hashlib.sha256(repr(comparable(value)).encode()).hexdigest()[:8]
    return f"<{type(value).__name__} {'×'.join(map(str, value.shape))} {digest}>"


def protected(value: Any) -> Any:
    """A NumPy array as a read-only copy, so that no run can change the algorithm for the next one."""
    if not isinstance(value, np.ndarray) or (value.flags.owndata and not value.flags.writeable):
        return value
    copy = value.copy()
    copy.flags.writeable = False
    return copy


def _is_array(value: Any) -> bool:
    can_convert = hasattr(value, "__array__") or hasattr(value, "toarray")
    return can_convert and hasattr(value, "shape") and not isinstance(value, np.generic | type)


def _entries(value: Any) -> np.ndarray:
    if hasattr(value, "toarray"):  # a sparse matrix
        return value.toarray()
    return np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)  # a tensor may track gradients
