"""The costs in a table that holds a matrix."""

from collections.abc import Callable, Sequence

import numpy as np

from ..kernels.jit import Array
from ..problems.checks import LARGEST_VALUE
from ..problems.problem import Problem
from . import numerals
from .files import shown
from .grid import Grid, as_text, column_of, filled, keys_of, usual_length
from .matrix_layout import NO_COST, MatrixLayout
from .numerals import PADDING, TOTAL, Cell, is_number, plain
from .options import Options


def read(layout: MatrixLayout, options: Options) -> Problem:
    grid = layout.grid
    n = len(layout.rows)
    row_labels = grid.index_labels(layout.top, n)
    if row_labels and not (layout.is_sure or layout.has_plain_diagonal):
        raise ValueError(
            "the rows of this DataFrame seem to have been sorted or filtered without its columns. "
            "Give the rows and the columns the same labels, or restore the order with frame.sort_index()"
        )
    half = _blank_half(layout.cells, options.kind)
    is_read = ~(half | np.eye(n, dtype=bool))  # the diagonal may hold anything
    _check_rows(layout, is_read, bool(half.any()))

    def place(index: int) -> str:
        origin, destination = divmod(index, n)
        return grid.place(layout.top + origin, layout.columns[origin][destination])

    costs = read_costs(grid, np.where(is_read, layout.cells, 0.0).ravel().tolist(), place, options).reshape(n, n)
    _check_totals(layout, costs)
    if half.any():
        if len(set(layout.diagonal) - NO_COST) > 1:
            raise ValueError(
                "this triangular matrix has costs on its diagonal; add the missing row and column, so that "
                "the diagonal holds zeros"
            )
        costs = costs + costs.T
    if options.kind != "matrix" and (zeros := is_read & (costs == 0)).any():
        # Two cities in one place have a 0 between them, and equal rows.
        sites = np.unique(costs, axis=0, return_inverse=True)[1].ravel()
        zeros &= sites != sites[:, None]
        if zeros.any():
            raise ValueError(
                f"{place(int(zeros.argmax()))} has a 0 between different cities. "
                "If zeros mean no road, write inf for them. "
                "If they cost nothing, set the option kind to matrix, and leave any unused half empty. "
                "If they only fill one half of a symmetric matrix, set the option kind to half"
            )
    ids = None if layout.counter is None else tuple(map(as_text, column_of(layout.rows, layout.counter)))
    names = tuple(layout.names) or None
    return Problem(name="table", metric="explicit", names=names, ids=ids, row_labels=row_labels, _matrix=costs)


def read_costs(grid: Grid, cells: Sequence[Cell], place: Callable[[int], str], options: Options) -> Array:
    """An empty cell is a missing arc."""
    costs = numerals.read(
        [np.inf if cell == "" else cell for cell in cells], place, options.decimal, grid.usual_decimal
    )
    for index in np.flatnonzero(~((costs >= 0) & (costs <= LARGEST_VALUE))).tolist():
        if plain(cells[index]) not in ("inf", "") or str(cells[index])[-1:].isdigit():  # 1e999 is no missing arc
            raise ValueError(
                f"{place(index)}: {shown(cells[index])} is not a cost: a cost cannot be negative, NaN "
                f"or above {LARGEST_VALUE:g}, and inf marks a missing arc"
            )
    return costs


def _blank_half(cells: Array, kind: str | None) -> Array:
    """A mask of the cells on one side of the diagonal, if only that side holds no costs."""
    below = np.tri(len(cells), k=-1, dtype=bool)
    padding = {*PADDING, 0} if kind == "half" else PADDING
    blank = [side for side in (below, below.T) if all(plain(cell) in padding for cell in cells[side])]
    if len(blank) == 1 and (len(cells) > 2 or kind == "half"):
        return blank[0]
    if kind == "half":
        raise ValueError("with the option kind set to half, there must be costs on one side of the diagonal only")
    return np.zeros_like(below)


def _check_rows(layout: MatrixLayout, is_read: Array, is_half: bool) -> None:
    """Every number is a cost, and every cost has its cell."""
    grid = layout.grid
    if is_half and layout.names and keys_of(layout.names)[-1] in keys_of(layout.header[:-1]):
        further = filled(layout.header)[-1]
        if keys_of(layout.header)[further] not in keys_of(layout.names) and not any(column_of(layout.rows, further)):
            raise ValueError(f"the column {shown(layout.header[further])} has no row; add it, or remove the heading")
    # A comma in a number moves the later cells on. Where arcs are missing, it may push out an empty one.
    may_hide = grid.delimiter == "," and not is_half and "" in layout.cells[is_read]
    longest = max(usual_length(layout.rows), len(layout.header))
    for city, (row, columns) in enumerate(zip(layout.rows, layout.columns, strict=True)):
        strays = set(filled(row)) - {*columns, layout.counter}
        if is_read[city].any() and (numbers := [column for column in strays if is_number(row[column])]):
            raise ValueError(
                f"{grid.place(layout.top + city, min(numbers))}: this column has no row; "
                f"the matrix is not square, or the file is cut short: {grid.shape()}"
            )
        is_short = (np.array(columns)[is_read[city]] >= len(row)).any()
        if grid.origin == "text" and (is_short or (may_hide and len(row) > longest)):
            raise ValueError(f"{grid.place(layout.top + city)} does not have exactly {len(columns)} costs")


def _check_totals(layout: MatrixLayout, costs: Array) -> None:
    """They stand first or last. Their corner gives them away, or else their name together with their numbers."""
    n = len(costs)
    diagonal = np.diag([cell if isinstance(cell, float) else 0.0 for cell in layout.diagonal])
    for city in (0, n - 1) if n > 2 else ():
        others = layout.diagonal
        corner = others.pop(city)
        is_odd = n > 3 and corner not in others and set(others) <= NO_COST
        is_suspect = (n > 3 and corner not in others) or (layout.names and TOTAL.fullmatch(layout.names[city]))
        are_totals = is_suspect and any(_sums_up(matrix, city) for matrix in (costs, costs + diagonal))
        if are_totals or (is_odd and city and isinstance(corner, float) and corner > 0):
            raise ValueError(
                f"{layout.grid.place(layout.top + city)} looks like a row of totals; remove it and its column"
            )


def _sums_up(matrix: Array, city: int) -> bool:
    rest = np.delete(np.nan_to_num(matrix, posinf=0), city, axis=1)
    return numerals.sums_up(np.delete(rest, city, axis=0), rest[city])
