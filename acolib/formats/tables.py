"""From a table to a problem, by one rule: it is read if exactly one interpretation accounts for it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..problems.problem import Problem
from . import edges, headers, matrices, matrix_layout, name_list, numerals, points, units
from .files import FORMATS
from .grid import Grid, as_text, cell_at, column_of, column_types, filled, keys_of
from .numerals import Cell, counts_up, is_number, plain
from .options import EXAMPLE, Options

# A kind, whether headings or shape rule out the other kinds, and what reads the table so.
Interpretation = tuple[str, bool, Callable[[Options], Problem]]


def read(grid: Grid, options: Options) -> Problem:
    if grid.rows and "".join(keys_of(grid.rows[-1])) == "eof":
        grid = grid.without(len(grid.rows) - 1)
    if not grid.rows:
        raise ValueError("the table is empty, and a problem needs at least one city")
    if not (listed := name_list.split_off(grid)):
        return _read_cities(grid, options)
    names, numbers = listed
    problem = _read_cities(numbers, options)
    if problem.n != len(names):
        raise ValueError(
            f"{len(names):,} lines of text above the numbers may be names, but there are {problem.n:,} cities; "
            "give each city a name, or start those lines with #"
        )
    return replace(problem, names=names, ids=problem.ids or problem.names)


def _read_cities(grid: Grid, options: Options) -> Problem:
    units.check_columns(grid)
    fitting = {}
    for kind, is_sure, reader in _interpretations(grid, options):
        if is_sure or options.kind:
            return reader(options)
        fitting[kind] = reader
    if len(fitting) > 1:
        raise ValueError(f"this table can be read in several ways; set the option kind to {' or '.join(fitting)}")
    if not fitting:
        raise ValueError(_misfit(grid, options.kind))
    return fitting[kind](options)


def _interpretations(grid: Grid, options: Options) -> Iterator[Interpretation]:
    """Those that fit the table, and the kind if one is given."""
    kind = options.kind
    header = points.find_header(grid, options) if kind in (None, "points") else None
    if header is not None and kind is None and _may_be_matrix_of_x_and_y(grid, header):
        raise ValueError("this table can be read in several ways; set the option kind to matrix or points")
    if kind not in ("points", "edges") and (layout := matrix_layout.find(grid, only_labelled=header is not None)):
        n = len(layout.rows)
        may_be = n > 1 and layout.has_plain_diagonal and (n > 3 or options.metric is None)  # points have a metric
        is_symmetric = n > 3 and options.metric is None and layout.is_symmetric
        is_sure = layout.is_sure or n >= 10 or is_symmetric or (may_be and rules_out_points(layout.cells))
        if is_sure or may_be or kind:
            yield "matrix", is_sure, partial(matrices.read, layout)
    if kind in ("matrix", "half"):
        return
    if header is None:
        grid = _without_numbered_header(grid)
        listed = None if kind == "points" else edges.find(grid, options)
        if listed and (kind or listed.are_likely()):
            yield "edges", listed.are_named or bool(headers.ends_in(listed.header)), partial(edges.read, listed)
    if kind != "edges" and (axes := points.find_axes(grid, header, options)):
        yield "points", header is not None, partial(points.read, grid, header, axes)


def _may_be_matrix_of_x_and_y(grid: Grid, header: int) -> bool:
    """Cities may be called X and Y, which are also the headings of points."""
    n = len(grid.rows) - header - 1
    if n <= 3 or len(grid.rows[header]) != n:
        return False
    return {plain(cell_at(row, city)) for city, row in enumerate(grid.rows[header + 1 :])} in ({0}, {"inf"})


def rules_out_points(cells: np.ndarray) -> bool:
    """Given a diagonal of one value, which a few points can have too."""
    others = list(map(plain, cells[~np.eye(len(cells), dtype=bool)][:12].tolist()))
    return len(cells) > 3 or "inf" in others or (len(cells) == 3 and 0 not in others)


def _misfit(grid: Grid, kind: str | None) -> str:
    """Why no interpretation fits."""
    if advice := numerals.advice(grid.rows[-1]):
        return advice
    if kind == "edges":
        return "a list of edges needs three different columns: two of cities and one of costs"
    if grid.first_data_row == len(grid.rows):
        return (
            f"found no row with two numbers from {grid.place(0)} on, so there are no coordinates or costs. "
            f"Remove any long list above the table, and note that {points.NEEDED}. "
            f"The supported formats are {FORMATS}"
        )
    if kind in ("matrix", "half"):
        return f"a cost matrix must be square, apart from its labels; {grid.shape()}"
    rows = grid.rows[grid.first_data_row :]
    numeric = column_types(rows)[0]
    if len(numeric) == 3 and len(rows) > 3 and len(set(map(len, rows))) == 1 and _are_ids(column_of(rows, numeric[0])):
        first, x, y = numeric
        return (
            "each row has three numbers, and there is no header. If the first is an id, set the option columns to "
            f"'x={x},y={y}'. If they are points in space, set it to 'x={first},y={x},z={y}'"
        )
    if kind is None and matrix_layout.find(grid, only_labelled=False):
        return (
            "this table is square, but its diagonal has different values. If it is a cost matrix, set the option kind "
            f"to matrix, and the diagonal will be ignored. If each row is a point, {EXAMPLE}"
        )
    return (
        f"found neither a square matrix nor a clear pair of coordinates: {grid.shape()}. "
        f"If each row is a point, {EXAMPLE}. If each row is an edge, set the option kind to edges"
    )


def _are_ids(cells: list[Cell]) -> bool:
    texts = list(map(as_text, cells))
    return all(map(str.isdigit, texts)) and len(set(texts)) == len(texts)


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
