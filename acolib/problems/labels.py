"""The one way in for matrices, points and names that may carry labels or a mask.

Labels are compared as text, since `read_csv` gives numbers in the index and text in the header. An axis that is
numbered 0, 1, 2, ... has no labels.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..kernels.jit import Array
from .checks import checked_matrix, real_numbers
from .headings import IDENTIFIER, axis_columns, words

if TYPE_CHECKING:
    from .problem import Problem

Labels = tuple[str, ...]

_BY_POSITION = "To read the values by position instead, pass frame.to_numpy()"


class Cities(NamedTuple):
    """A row of costs or coordinates for each city, and what the cities are called."""

    rows: Array
    names: Labels | None = None
    row_labels: Labels | None = None


def as_frame(values: Any) -> Any:
    """The values as a pandas DataFrame if they have headings of any kind, or else None."""
    if type(values) is np.ndarray and not values.dtype.names:
        return None
    if hasattr(values, "columns") and hasattr(values, "index"):
        return values
    if hasattr(values, "to_pandas") and len(getattr(values, "dims", ())) == 2:  # xarray
        return values.to_pandas()
    first_row = values[0] if isinstance(values, list | tuple) and values else None
    headings = getattr(values, "column_names", getattr(values, "columns", None))  # Arrow and Polars
    has_fields = isinstance(values, np.ndarray) and values.dtype.names
    has_headed_rows = _is_series(first_row) or axis_columns(getattr(first_row, "_fields", ()))
    if headings is None and not (has_fields or has_headed_rows):
        return None
    import pandas as pd

    if headings is not None:
        return pd.DataFrame({heading: np.asarray(values[heading]) for heading in headings})
    if has_fields:  # a masked field becomes NaN, which is refused
        return pd.DataFrame({field: values[field] for field in values.dtype.names})
    frame = pd.DataFrame(list(values))
    return frame.set_index("Index").rename_axis(None) if "Index" in frame else frame  # as from itertuples


def as_masked(values: Any) -> np.ma.MaskedArray | None:
    """The values as one masked array if any entry is masked, or else None."""
    if isinstance(values, list | tuple) and any(isinstance(row, np.ma.MaskedArray) for row in values):
        values = np.ma.array(values)
    return values if np.ma.is_masked(values) else None


def labels_of(axis: Iterable[Any]) -> Labels | None:
    labels = tuple(map(as_label, axis))
    return None if labels == _numbers(len(labels)) else labels


def as_label(value: Any) -> str:
    if type(value) is int:  # the common case, of which an index may have a million
        return str(value)
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    return " ".join(unicodedata.normalize("NFC", str(value)).split())


def order_of(labels: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """Where each wanted label stands among the labels, or None if the two do not match one to one."""
    if tuple(labels) == tuple(wanted):
        return list(range(len(labels)))
    for key in (as_label, lambda label: as_label(label).casefold()):
        places = {key(label): place for place, label in enumerate(labels)}
        keys = list(map(key, wanted))
        if len(places) == len(labels) == len(keys) and places.keys() == set(keys):
            return [places[each] for each in keys]
    return None


def has_matching_axes(frame: Any) -> bool:
    """Whether the rows and the columns have the same labels, in any order."""
    if len(frame.columns) != len(frame.index):
        return False
    return order_of(list(map(as_label, frame.columns)), list(map(as_label, frame.index))) is not None


def aligned(frame: Any, what: str) -> Any:
    """A square DataFrame whose row k and column k belong to the same city."""
    n = len(frame)
    rows = labels_of(frame.index)
    columns = labels_of(frame.columns)
    if frame.shape != (n, n) or rows == columns:
        return frame
    if rows and columns:
        if (order := order_of(columns, rows)) is None:
            raise ValueError(
                f"the rows and columns of {what} must have the same labels, but {_mismatch(rows, columns)}. "
                f"{_BY_POSITION}"
            )
        return frame if order == sorted(order) else frame.iloc[:, order]

    # One axis is numbered 0, 1, 2, ... A diagonal of one value shows whether the other is still in step with it.
    is_in_step = _has_level_diagonal(frame)
    order = order_of(rows or columns or (), _numbers(n))
    if order is not None:
        by_label = frame.iloc[order] if rows else frame.iloc[:, order]
        if _has_level_diagonal(by_label) or not is_in_step:
            return by_label
    elif is_in_step:
        return frame
    raise ValueError(
        f"the {'rows' if rows else 'columns'} of {what} have labels, but the {'columns' if rows else 'rows'} are "
        "numbered from 0, and the diagonal does not show which row belongs to which column. "
        f"Give both the same labels. {_BY_POSITION}"
    )


def read_costs(costs: Any, names: Any) -> Cities:
    """A masked cost is a missing arc."""
    if (frame := as_frame(costs)) is None:
        return _named(_filled(costs, np.inf, "costs"), None, names)
    square = aligned(frame, "the cost matrix")
    matrix = _values_of(square, "costs")
    labels = labels_of(square.index) or labels_of(square.columns)
    if names is None or matrix.shape[0] != matrix.shape[1]:
        return Cities(matrix, labels)
    if not hasattr(names, "items"):
        names = _listed(names)
        if labels and (order := order_of(labels, names)):
            return Cities(matrix[np.ix_(order, order)], names)
    if square is not frame:
        labels = labels or _numbers(len(matrix))
        if _looked_up(names, labels) is None:
            raise ValueError(
                "the rows and columns of the cost matrix are in different orders, so it is unclear which order the "
                "names follow; give names as a dict from each label to its name"
            )
    return _named(matrix, labels, names)


def read_points(points: Any, names: Any, metric: str | None) -> tuple[Cities, str]:
    """The cities, with their coordinates in the order that the metric reads them, and that metric."""
    if (frame := as_frame(points)) is None:
        refuse_masked_points(points)
        return _named(real_numbers(points, "points"), None, names), metric or "euclidean"
    columns, metric = _coordinate_columns(list(map(as_label, frame.columns)), metric)
    coordinates = _values_of(frame.iloc[:, columns], "points")
    labels = labels_of(frame.index)
    numbers = _numbers(len(frame)) if _is_series(names) and not labels else ()
    if numbers and (own := labels_of(names.index)) and order_of(own, numbers):
        raise ValueError(
            "the points and the names have the same labels in different orders. "
            "Pass names.sort_index() to match them by label, or list(names) to match them by position"
        )
    if labels and frame.index.dtype.kind not in "iu":  # such labels are names
        if names is None:
            return Cities(coordinates, labels), metric
        if not hasattr(names, "items") and (order := order_of(labels, names := _listed(names))):
            return Cities(coordinates[order], names), metric
    return _named(coordinates, labels, names), metric


def refuse_masked_points(points: Any) -> None:
    if (masked := as_masked(points)) is not None:
        row = np.argwhere(np.atleast_1d(masked.mask))[0, 0]
        raise ValueError(f"row {row} of the points has a masked coordinate; give it a value, or remove the row")


def read_arc_values(problem: Problem, values: Any, what: str) -> Array:
    """A value for each arc, such as η, in the order of the problem's cities. A masked value is 0."""
    name = f"the {what} matrix"
    if (frame := as_frame(values)) is None:
        return _filled(values, 0.0, name)
    if frame.shape != (problem.n, problem.n):
        raise ValueError(f"{name} must have the shape {(problem.n, problem.n)}, not {frame.shape}")
    square = aligned(frame, name)
    order = city_order(problem, labels_of(square.index) or labels_of(square.columns), name)
    return _values_of(square, name)[np.ix_(order, order)]


def checked_heuristic(problem: Problem, values: Any) -> Array:
    return checked_matrix(read_arc_values(problem, values, "heuristic"), problem.n, "heuristic")


def city_order(problem: Problem, labels: Sequence[str] | None, what: str) -> list[int]:
    """For each of the problem's cities, where it stands among the labels."""
    numbers = _numbers(problem.n)
    own = [each for each in (problem.names, problem.row_labels, problem.ids) if each]
    orders = [order for each in own if (order := order_of(labels or numbers, each))]
    if labels is None:
        if any(order != sorted(order) for order in orders):
            raise ValueError(
                f"{what} is numbered from 0, but the problem's cities have the same numbers in another order. "
                f"To match them by label, put its rows and columns in that order with frame.loc. {_BY_POSITION}"
            )
        return list(range(problem.n))
    if tuple(labels) in own:
        return list(range(problem.n))
    if any(order != orders[0] for order in orders):
        raise ValueError(f"the labels of {what} match the problem's cities in two ways; label it with their names")
    if order := next(iter(orders), None) or order_of(labels, numbers):
        return order
    if own:
        raise ValueError(
            f"the labels of {what} must be those of the problem's cities, but {_mismatch(labels, own[0])}. "
            f"{_BY_POSITION}"
        )
    return order_of(labels, _numbers(problem.n + 1)[1:]) or list(range(problem.n))  # TSPLIB counts from 1


def _named(rows: Array, labels: Labels | None, names: Any) -> Cities:
    """A dict or a Series of names is matched with the labels of the rows. Without labels, a Series is a list."""
    if names is None:
        return Cities(rows, None, labels)
    keys = _numbers(len(np.atleast_1d(rows))) if labels is None and isinstance(names, Mapping) else labels
    if keys and (found := _looked_up(names, keys)):
        return Cities(rows, found, labels_of(keys))
    if _is_series(names) and (own := labels_of(names.index)):
        if labels:
            raise ValueError(f"the names have other labels than the rows: {_mismatch(labels, own)}")
        labels = own
    return Cities(rows, _listed(names), labels)


def _looked_up(names: Any, labels: Labels) -> Labels | None:
    if not (isinstance(names, Mapping) or _is_series(names)):
        return None
    pairs = [(as_label(key), str(name)) for key, name in names.items()]
    if tuple(key for key, _ in pairs) == labels:
        return tuple(name for _, name in pairs)
    by_label = dict(pairs)
    if len(by_label) < len(pairs) or not by_label.keys() >= set(labels):
        return None
    return tuple(by_label[label] for label in labels)


def _listed(names: Any) -> Labels:
    if isinstance(names, set | frozenset | Mapping) or hasattr(names, "columns") or np.ma.is_masked(names):
        raise ValueError("names must list a name for each city in order, or map the label of every row to a name")
    return tuple(map(str, names))


def _coordinate_columns(headings: list[str], metric: str | None) -> tuple[list[int], str]:
    found = axis_columns(headings)
    is_globe = found.keys() >= {"lat", "lon"} and found["lat"] != found["lon"]
    if is_globe or found.keys() >= {"x", "y"}:
        if metric == "haversine" and not is_globe:
            raise ValueError("haversine needs to know which column is the latitude; name the columns lat and lon")
        columns = [found[role][0] for role in (("lat", "lon") if is_globe else "xyz") if role in found]
        metric = metric or ("haversine" if is_globe else "euclidean")
    else:
        columns = [column for column, heading in enumerate(headings) if not re.search(IDENTIFIER, words(heading))]
        if metric == "haversine" and (found.get("lon") == [0] or found.get("lat") == [1]):
            columns.reverse()
    for column, heading in enumerate(headings):
        if column not in columns:
            raise ValueError(
                f"from_points takes coordinates alone, but the table also has the column {heading!r}. Select the "
                "coordinates, name a third one z, or pass the whole table to acolib.load"
            )
        if metric == "haversine" and re.search(r"(?<![a-z])(rad|radians?|gon)\b", heading.lower()):
            raise ValueError(f"the column {heading!r} is not in degrees; convert it, and name the columns lat and lon")
    return columns, metric or "euclidean"


def _values_of(frame: Any, what: str) -> Array:
    try:
        return real_numbers(frame.to_numpy(na_value=np.nan) if frame.isna().any(axis=None) else frame.to_numpy(), what)
    except ValueError as error:
        raise ValueError(f"{error}. If a column holds the names, make it the index with frame.set_index") from None


def _filled(values: Any, value: float, what: str) -> Array:
    if (masked := as_masked(values)) is None:
        return real_numbers(values, what)
    return np.where(masked.mask, value, real_numbers(masked.filled(0), what))


def _has_level_diagonal(frame: Any) -> bool:
    return len({as_label(frame.iat[city, city]) for city in range(len(frame))}) == 1


def _mismatch(labels: Sequence[str], others: Sequence[str]) -> str:
    shared = set(labels) & set(others)
    if (lone := next((label for label in [*labels, *others] if label not in shared), None)) is not None:
        return f"{lone!r} has no match"
    repeated = next((label for each in (labels, others) for label, count in Counter(each).items() if count > 1), None)
    return f"{repeated!r} occurs more than once"


def _is_series(values: Any) -> bool:
    return hasattr(values, "iloc") and values.ndim == 1


def _numbers(n: int) -> Labels:
    return tuple(map(str, range(n)))
