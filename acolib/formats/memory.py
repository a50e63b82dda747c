"""Problems from DataFrames and arrays. Labels and masks count as they do in `from_matrix` and `from_points`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..problems import labels
from ..problems.problem import Problem
from . import grid, headers, tables
from .numerals import counts_up
from .options import EXAMPLE, Options


def read(source: Any, options: Options) -> Problem:
    if (frame := labels.as_frame(source)) is not None:
        return _read_frame(frame, options)
    if not isinstance(source, list | tuple) and not hasattr(source, "__array__"):
        raise ValueError(
            f"cannot load a problem from a value of type {type(source).__name__}; "
            "give a name, a path, a binary file, a DataFrame or an array"
        )
    return _read_array(source, options)


def _read_frame(frame: Any, options: Options) -> Problem:
    if _is_matrix(frame, options):
        frame = labels.aligned(frame, "the cost matrix")
        if labels.labels_of(frame.index) is None:
            frame = frame.reset_index(drop=True)  # so that 0.0, 1.0, ... or a named index is no column
    table = grid.from_frame(frame)
    has_header = table.lines[:1] == [-1]
    if has_header or frame.index.dtype.kind not in "iu":
        return tables.read(table, options)
    return _read_array(frame.to_numpy(), options, labels.labels_of(frame.index))


def _is_matrix(frame: Any, options: Options) -> bool:
    """Whether the rows and the columns both stand for cities, so that their labels must agree."""
    n, width = frame.shape
    if n != width or options.kind in ("points", "edges"):
        return False
    if labels.has_matching_axes(frame) and (n > 3 or labels.labels_of(frame.columns)):
        return True
    header = list(map(labels.as_label, frame.columns))
    if options.kind or n <= 3:  # a few points can be square too
        return bool(options.kind)
    rows = grid.from_rows(frame.head(20).to_numpy(dtype=object).tolist()).rows
    has_text = bool(grid.column_types(rows)[1])
    return not (has_text or headers.axes_in(header) or (headers.ends_in(header) and n < 10))


def _read_array(values: Any, options: Options, index: labels.Labels | None = None) -> Problem:
    """Plain numbers are literal: they have no titles or labels, and three columns are x, y and z."""
    try:
        masked = labels.as_masked(values)
        array = np.asarray(values if masked is None else masked)
    except ValueError:
        raise ValueError("the rows are not all of one length") from None
    if array.size == 0:
        raise ValueError("a problem needs at least one city")
    if array.ndim != 2:
        raise ValueError(f"expected a row of coordinates or costs for each city, not the shape {array.shape}")
    kind = options.kind
    if options.columns or kind in ("edges", "half") or array.dtype.kind not in "iuf":
        cells = np.asarray(values, dtype=object) if masked is None else np.ma.filled(masked.astype(object), "")
        return tables.read(replace(grid.from_rows(cells.tolist()), index=index or ()), options)
    if masked is not None:
        array = np.where(masked.mask, np.inf, array)
    n, width = array.shape
    if not kind and n == width and (n > 3 or options.metric is None):
        is_level = len(set(array.diagonal())) == 1
        if n == 2 and not is_level:
            kind = "points"
        elif n in (2, 3) and not (is_level and tables.rules_out_points(array)):
            raise ValueError("this could be a cost matrix or a list of points; set the option kind to matrix or points")
        else:
            kind = "matrix"
    if kind == "matrix":
        return Problem(name="matrix", metric="explicit", _matrix=array.astype(float), row_labels=index)
    if not kind and width == 3 and n > 3 and counts_up(array[:, 0].tolist()):
        raise ValueError(f"the first column may be x or may number the cities; {EXAMPLE}")
    if width not in (2, 3):
        raise ValueError(f"an array of shape {array.shape} is not a square matrix; if it holds points, {EXAMPLE}")
    problem = Problem.from_points(array if masked is None else masked, metric=options.metric)
    return replace(problem, row_labels=index) if index else problem
