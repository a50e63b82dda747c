"""From a table to a problem, by one rule: it is read if exactly one reading accounts for it."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..problems.problem import Problem
from . import edges, headers, matrices, matrix_layout, numerals, points, units
from .files import FORMATS
from .grid import Grid, as_text, cell_at, filled, from_rows, keys_of
from .numerals import counts_up, is_number, plain
from .options import EXAMPLE, Options

# A kind, whether headings or shape rule out the other kinds, and what reads the table so.
Reading = tuple[str, bool, Callable[[Options], Problem]]


def read(grid: Grid, options: Options) -> Problem:
    if grid.rows and "".join(keys_of(grid.rows[-1])) == "eof":
        grid = grid.without(len(grid.rows) - 1)
    if not grid.rows:
        raise ValueError("the table is empty, and a problem needs at least one city")
    units.check_columns(grid)
    fitting = {}
    for kind, is_sure, reader in _readings(grid, options):
        if is_sure or options.kind:
            return reader(options)
        fitting[kind] = reader
    if len(fitting) > 1:
        raise ValueError(f"this table can be read in several ways; set the option kind to {' or '.join(fitting)}")
    if not fitting:
        raise ValueError(_misfit(grid, options.kind))
    return fitting[kind](options)


def read_array(values: object, options: Options) -> Problem:
    """Rows in memory. Plain numbers are literal: they have no titles or labels, and three columns are x, y and z."""
    if np.ma.is_masked(values):
        raise ValueError("the array has masked entries; fill them in, with inf for a missing arc")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError("the rows are not all of one length") from None
    if array.size == 0:
        raise ValueError("a problem needs at least one city")
    if array.ndim != 2:
        raise ValueError(f"expected a row per city, of coordinates or of costs, not the shape {array.shape}")
    kind = options.kind
    if options.columns or kind in ("edges", "half") or array.dtype.kind not in "iuf":
        return read(from_rows(np.asarray(values, dtype=object).tolist()), options)
    n, width = array.shape
    if not kind and n == width and (n > 3 or options.metric is None):
        is_level = len(set(array.diagonal())) == 1
        if n == 2 and not is_level:
            kind = "points"
        elif n in (2, 3) and not (is_level and _rules_out_points(array)):
            raise ValueError("this could be a cost matrix or a list of points; set the option kind to matrix or points")
        else:
            kind = "matrix"
    if kind == "matrix":
        return Problem(name="matrix", metric="explicit", _matrix=array.astype(float))
    if not kind and width == 3 and n > 3 and counts_up(array[:, 0].tolist()):
        raise ValueError(f"the first column may be x or may number the cities; {EXAMPLE}")
    if width not in (2, 3):
        raise ValueError(f"an array of shape {array.shape} is no square matrix; if it holds points, {EXAMPLE}")
    return Problem.from_points(array, metric=options.metric or "euclidean")


def _readings(grid: Grid, options: Options) -> Iterator[Reading]:
    """Those that fit the table, and the kind if one is given."""
    kind = options.kind
    header = points.find_header(grid, options) if kind in (None, "points") else None
    if kind not in ("points", "edges") and (chart := matrix_layout.find(grid, only_labelled=header is not None)):
        n = len(chart.rows)
        may_be = n > 1 and chart.has_plain_diagonal and (n > 3 or options.metric is None)  # points have a metric
        is_sure = chart.is_sure or n >= 10 or (may_be and _rules_out_points(chart.cells))
        if is_sure or may_be or kind:
            yield "matrix", is_sure, partial(matrices.read, chart)
    if kind in ("matrix", "half"):
        return
    if header is None:
        grid = _without_numbered_header(grid)
        listed = None if kind == "points" else edges.find(grid, options)
        if listed and (kind or listed.are_likely()):
            yield "edges", listed.are_named or bool(headers.ends_in(listed.header)), partial(edges.read, listed)
    if kind != "edges" and (axes := points.find_axes(grid, header, options)):
        yield "points", header is not None, partial(points.read, grid, header, axes)


def _rules_out_points(cells: np.ndarray) -> bool:
    """Given a diagonal of one value, which a few points can have too."""
    others = list(map(plain, cells[~np.eye(len(cells), dtype=bool)][:12].tolist()))
    return len(cells) > 3 or "inf" in others or (len(cells) == 3 and 0 not in others)


def _misfit(grid: Grid, kind: str | None) -> str:
    """Why no reading fits."""
    if advice := numerals.advice(grid.rows[-1]):
        return advice
    if kind == "edges":
        return "a list of edges needs three different columns: two of cities and one of costs"
    if grid.first_data_row == len(grid.rows):
        return (
            f"found no row with two numbers from {grid.place(0)} on, so no coordinates or costs. "
            f"Remove any long list above the table; {points.NEEDED}. The formats are {FORMATS}"
        )
    if kind in ("matrix", "half"):
        return f"a cost matrix must be square, apart from its labels; {grid.shape()}"
    return (
        f"found neither a square matrix nor a clear pair of coordinates: {grid.shape()}. "
        f"If each row is an edge, set the option kind to edges; if a point, {EXAMPLE}"
    )


def _without_numbered_header(grid: Grid) -> Grid:
    """pandas heads unnamed columns 0, 1, ... That may be a city too, unless its cells are unlike those below."""
    top = grid.first_data_row
    if top > len(grid.rows) - 2 or grid.origin == "memory":
        return grid
    row, below = grid.rows[top : top + 2]
    labels = [as_text(cell) for cell in row if cell != "" and not headers.is_label_heading(cell)]
    may_start_at_1 = all(re.search(r"[.,]\d", as_text(cell)) for cell in below)  # among whole numbers, 1, 2 is common
    if not all(map(str.isdigit, labels)) or not counts_up(labels) or (labels[0] == "1" and not may_start_at_1):
        return grid
    if filled(below)[0] < filled(row)[0] or any(is_number(row[c]) > is_number(cell_at(below, c)) for c in filled(row)):
        return grid.without(top)
    raise ValueError(
        f"{grid.place(top)}, {', '.join(labels[:5])}, may be a header. If it is, remove it; "
        "if not, write a header above it, such as x, y or from, to, cost"
    )
