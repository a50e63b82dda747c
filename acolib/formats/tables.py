"""From a table to a problem: which kind of table it is, and so which reader takes it."""

import re
import warnings
from dataclasses import replace

import numpy as np

from ..kernels.jit import Array
from ..problems.problem import Problem
from . import charts, edges, headers, matrices, points
from .grid import MAX_TITLE_ROWS, Grid, as_key, as_text, cell_at, filled, from_rows
from .headers import EXAMPLE, Columns
from .numerals import count_numbers, counts_up, is_number


def read(
    grid: Grid, name: str, *, metric: str | None, kind: str | None, columns: Columns, decimal: str | None
) -> Problem:
    if grid.rows and [as_key(cell) for cell in grid.rows[-1] if cell != ""] == ["eof"]:
        grid = _without(grid, len(grid.rows) - 1)
    if not grid.rows:
        raise ValueError("the table is empty, and a problem needs at least one city")
    if kind in (None, "matrix") and (matrix := _matrix(grid, name, metric, kind, decimal)):
        return matrix
    if kind == "matrix":
        raise ValueError(f"a cost matrix must be square, apart from its labels; {matrices.shape(grid)}")
    header = None if kind == "edges" else points.find_header(grid, columns)
    if header is None:
        grid = _without_numbered_header(grid)
        listed = edges.find(grid, columns) if kind != "points" else None
        if listed and (kind or listed.are_evident()):
            return edges.read(listed, name, decimal)
    if kind == "edges":
        raise ValueError("a list of edges needs three different columns: two of cities and one of costs")
    return points.read(grid, header, name, metric, columns, decimal)


def read_array(
    values: object, *, metric: str | None, kind: str | None, columns: Columns, decimal: str | None
) -> Problem:
    """Rows in memory. Plain numbers have no titles or labels, and three columns of them are x, y and z."""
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
    if columns or kind == "edges" or array.dtype.kind not in "iuf":
        grid = from_rows(np.asarray(values, dtype=object).tolist())
        return read(grid, "table", metric=metric, kind=kind, columns=columns, decimal=decimal)
    if (kind or _kind_of_array(array, metric)) == "matrix":
        return Problem.from_matrix(array)
    return Problem.from_points(array, metric=metric or "euclidean")


def _kind_of_array(array: Array, metric: str | None) -> str:
    n, width = array.shape
    if n == width > 3:
        return "matrix"
    if n == width and metric is None:
        square = matrices.find_square(from_rows(array.tolist()))
        if n == 1 or (square and square.is_matrix()):
            return "matrix"
        if n == 3:
            raise ValueError(matrices.AMBIGUOUS)
    if width == 3 and n > 3 and counts_up(array[:, 0].tolist()):
        raise ValueError(f"the first column may be x or may number the cities; {EXAMPLE}")
    if width not in (2, 3):
        raise ValueError(f"an array of shape {array.shape} is no square matrix; if it holds points, {EXAMPLE}")
    return "points"


def _matrix(grid: Grid, name: str, metric: str | None, kind: str | None, decimal: str | None) -> Problem | None:
    square = matrices.find_square(grid)
    is_certain = kind == "matrix" or bool(square and square.certain)
    if not is_certain and points.find_header(grid, {}) is not None:
        return None
    if chart := charts.read(grid, name, decimal):
        return chart
    if square is None or (not is_certain and metric is not None and square.n <= 3):  # only points have a metric
        return None
    return matrices.read(square, name, decimal) if is_certain or square.is_matrix() else None


def _without_numbered_header(grid: Grid) -> Grid:
    """pandas heads unnamed columns 0, 1, ... That may be a city too, unless its cells are unlike those below."""
    top = next((index for index, row in enumerate(grid.rows[:-1][:MAX_TITLE_ROWS]) if count_numbers(row) >= 2), None)
    if top is None or grid.origin == "memory":
        return grid
    row, below = grid.rows[top : top + 2]
    labels = [as_text(cell) for cell in row if cell != "" and not headers.is_label_heading(cell)]
    may_start_at_1 = all(re.search(r"[.,]\d", as_text(cell)) for cell in below)  # among whole numbers, 1, 2 is common
    start = int(may_start_at_1 and labels[:1] == ["1"])
    if labels != [str(start + number) for number in range(len(labels))]:
        return grid
    if filled(below)[0] < filled(row)[0] or any(
        is_number(row[c]) and not is_number(cell_at(below, c)) for c in filled(row)
    ):
        return _without(grid, top)
    warnings.warn(
        f"{grid.place(top)}, {', '.join(labels[:5])}, may be a header, but was read as data; "
        "remove it, or write a header of words above it",
        stacklevel=2,
    )
    return grid


def _without(grid: Grid, row: int) -> Grid:
    return replace(grid, rows=grid.rows[:row] + grid.rows[row + 1 :], lines=grid.lines[:row] + grid.lines[row + 1 :])
