"""Tables that hold a square matrix of costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..problems.problem import LARGEST_VALUE, Problem
from . import files, numerals
from .files import shown
from .grid import Grid, Row, as_key, as_text, cell_at, filled, usual_length
from .numerals import Cell, count_numbers, is_number

MAX_TITLE_ROWS = 50
AMBIGUOUS = "this could be a cost matrix or a list of points; set the option kind to matrix or points"

_NO_COST = {0, "", "-", "inf"}  # what people write on a diagonal


@dataclass(frozen=True)
class Square:
    """A place in a grid where a matrix would fit: its last rows, and for each of them a column."""

    grid: Grid
    columns: Sequence[int]
    names: list[str] | None = None
    label_column: int | None = None
    certain: bool = False  # rows and columns bear the same labels
    fault: str | None = None  # why it cannot be read, should it be a matrix

    @property
    def n(self) -> int:
        return len(self.columns)

    @property
    def top(self) -> int:
        return len(self.grid.rows) - self.n

    def cells(self, city: int) -> Row:
        return [cell_at(self.grid.rows[self.top + city], column) for column in self.columns]

    def diagonal(self) -> set[Cell]:
        rows = self.grid.rows[self.top :]
        return {_plain(cell_at(row, column)) for row, column in zip(rows, self.columns, strict=True)}

    def is_matrix(self) -> bool:
        """Whether size or diagonal rule out a table of points, which can be square too when it is short."""
        if self.n >= 10:
            return True
        rows, diagonal = [self.cells(city) for city in range(self.n)], self.diagonal()
        if self.n < 2 or (len(diagonal) > 1 and not diagonal <= _NO_COST):
            return False
        others = [_plain(cell) for a, row in enumerate(rows) for b, cell in enumerate(row) if a != b]
        if self.n > 3 or "inf" in others or (self.n == 3 and 0 not in others):
            return True
        raise ValueError(AMBIGUOUS)


def find_square(grid: Grid) -> Square | None:
    if len(grid.rows) > max(map(len, grid.rows)) + MAX_TITLE_ROWS:
        return None
    span = _span(grid)
    fits = [_fit(grid, span, labelled=True), _match_labels(grid), _fit(grid, span, labelled=False)]
    return max(filter(None, fits), key=lambda square: square.certain, default=None)


def read(square: Square, name: str, decimal: str | None, usual: str) -> Problem:
    if square.fault:
        raise ValueError(square.fault)
    n = square.n
    files.check_limit(n * n, files.MAX_CELLS, "cells in a table")  # a sheet does not store its empty ones
    _check_rows(square)
    cells = [cell for city in range(n) for cell in square.cells(city)]
    empty = np.array([cell == "" for cell in cells])
    for index in [*np.flatnonzero(empty), *range(0, n * n, n + 1)]:  # the diagonal may hold anything
        cells[index] = 0.0

    def place(index: int) -> str:
        return square.grid.place(square.top + index // n, square.columns[index % n])

    costs = numerals.read(cells, place, decimal, usual)
    for index in np.flatnonzero(~((costs >= 0) & (costs <= LARGEST_VALUE))):
        if _plain(cells[index]) != "inf" or str(cells[index])[-1].isdigit():  # 1e999 is no missing arc
            raise ValueError(
                f"{place(int(index))}: {shown(cells[index])} is not a cost: they cannot be negative, NaN "
                f"or above {LARGEST_VALUE:g}, and inf marks a missing arc"
            )
    # A distance chart leaves one half out because it is symmetric, not because those arcs are missing.
    if n > 2 and any(empty[half.ravel()].all() for half in (np.tri(n, k=-1) > 0, np.tri(n) == 0)):
        raise ValueError("one triangle of the matrix is empty; fill it in, or write inf for missing arcs")
    costs[empty] = np.inf
    names = tuple(square.names) if square.names else None
    return Problem(name=name, metric="explicit", names=names, _matrix=costs.reshape(n, n))


def counts_up(cells: Sequence[Cell]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    first = _plain(cells[0])
    return first in (0, 1) and all(_plain(cell) == index + (first == 1) for index, cell in enumerate(cells))


def _span(grid: Grid) -> range:
    """The columns in use, going by the rows of the commonest length. A title may start further left."""
    usual = usual_length(grid.rows[::-1])
    left, right = usual, 0
    for row in grid.rows:
        columns = filled(row)
        is_title = len(columns) == 1 and not is_number(row[columns[0]])
        if not is_title and (len(row) == usual or grid.origin == "sheet"):
            left, right = min(left, columns[0]), max(right, columns[-1] + 1)
    return range(left, right)


def _fit(grid: Grid, span: range, labelled: bool) -> Square | None:
    """The matrix that fills the span, with or without labels in its first column."""
    columns = span[labelled:]
    if not 0 < (n := len(columns)) <= len(grid.rows):
        return None
    labels = [as_text(cell_at(row, span.start)) for row in grid.rows[-n:]]
    is_text = sum(label not in ("", "-") and not is_number(label) for label in labels) > n / 2
    square = Square(grid, columns, labels, span.start) if labelled else Square(grid, columns)
    # The corner may be empty, titled or left out, so headings are counted from the right.
    header = [as_text(cell) for cell in grid.rows[square.top - 1] if cell != ""] if square.top else []
    headings, corner = (header[-n:], " ".join(header[:-n])) if len(header) >= n else ([], "")

    keys, heading_keys = list(map(as_key, labels)), list(map(as_key, headings))
    if labelled and (keys == heading_keys or (len(set(keys)) == n and set(keys) == set(heading_keys))):
        if keys != heading_keys:
            column_of = dict(zip(heading_keys, columns, strict=True))
            square = replace(square, columns=[column_of[key] for key in keys])
        if not is_text and not _numbers_are_labels(square, labels, corner):
            return None
        return _below_titles(replace(square, certain=True), has_header=True)

    may_be_numbered = n > 3 and square.diagonal() <= _NO_COST
    if labelled != is_text and not (labelled and may_be_numbered and counts_up(labels)):
        return None
    numbered = may_be_numbered and bool(headings) and counts_up(headings)
    if len(header) > n + labelled or (count_numbers(headings) and not numbered):
        headings = []
    if not labelled:
        square = replace(square, names=headings)
    elif headings and not numbered:
        at = next(city for city in range(n) if keys[city] != heading_keys[city])
        fault = f"the column {shown(headings[at])} belongs to a row named {shown(labels[at])}"
        square = replace(square, fault=f"{grid.place(square.top - 1)}: {fault}")
    return _below_titles(square, has_header=bool(headings))


def _numbers_are_labels(square: Square, labels: list[str], corner: str) -> bool:
    """A symmetric matrix without labels has a first row like its first column too. The corner tells."""
    continues_diagonal = square.diagonal() == {_plain(corner)}
    if is_number(corner) or (corner and continues_diagonal):
        return False
    if not continues_diagonal:
        return True
    if len(set(labels)) == len(labels) and all(map(str.isdigit, labels)):
        raise ValueError(
            f"{square.grid.place(square.top - 1)} may hold labels or costs; "
            "write a word in the top left corner for labels, or 0 for costs"
        )
    return False


def _match_labels(grid: Grid) -> Square | None:
    """A matrix whose labels tell its columns apart from others, such as one of notes."""
    for top, header in enumerate(grid.rows[: min(MAX_TITLE_ROWS, max(0, len(grid.rows) - 2))], 1):
        column_of = {as_key(cell): column for column, cell in enumerate(header) if cell != ""}
        found = (c for c, cell in enumerate(grid.rows[top]) if not is_number(cell) and as_key(cell) in column_of)
        if (label_column := next(found, None)) is None:
            continue
        labels = [as_text(cell_at(row, label_column)) for row in grid.rows[top:]]
        columns = [column_of.get(as_key(label), -1) for label in labels]
        if len(set(columns) - {-1, label_column}) == len(labels):
            return _below_titles(Square(grid, columns, labels, label_column, certain=True), has_header=True)
    return None


def _below_titles(square: Square, has_header: bool) -> Square | None:
    """A row of costs above the square is one row too many, not a title."""
    titles = square.grid.rows[: square.top - has_header]
    return None if any(count_numbers(row) >= 2 for row in titles) else square


def _check_rows(square: Square) -> None:
    grid, used = square.grid, {*square.columns, square.label_column}
    rows = grid.rows[square.top :]
    usual = usual_length(rows)
    for city, row in enumerate(rows):
        for column in filled(row):
            if column not in used and is_number(row[column]):
                raise ValueError(
                    f"{grid.place(square.top + city, column)}: this column has no row; "
                    "the matrix is not square, or the file is cut short"
                )
        lacking = [other for other, column in enumerate(square.columns) if column >= len(row)]
        if grid.origin == "text" and (
            lacking not in ([], [city]) or len(row) > max(usual, len(grid.rows[square.top - 1]))
        ):
            raise ValueError(f"{grid.place(square.top + city)} does not have exactly {square.n} costs")


def _plain(cell: Cell) -> Cell:
    """A cell in a form fit for comparing, before the decimal mark is known."""
    try:
        value = float(cell.replace(",", ".").replace("∞", "inf") if isinstance(cell, str) else cell)
    except ValueError:
        return cell
    return value if np.isfinite(value) else str(value)
