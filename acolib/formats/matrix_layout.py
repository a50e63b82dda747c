"""Where in a table a cost matrix would lie: as a square, or as a triangle that holds one half of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..kernels.jit import Array
from . import files, headers
from .files import shown
from .grid import MAX_TITLE_ROWS, Grid, Row, as_key, as_text, cell_at, column_of, column_types, filled, keys_of
from .numerals import BLANKS, PADDING, TOTAL, Cell, count_numbers, counts_up, is_label, is_number, plain

NO_COST = {0, *BLANKS, "inf"}  # what people write on a diagonal

_ABSENT = 1 << 30  # a column that no row has


@dataclass
class MatrixLayout:
    """A row for each city from `top` on, and in each row a column for each city."""

    grid: Grid
    top: int
    columns: Sequence[Sequence[int]]
    names: Sequence[str]
    header: Row
    counter: int | None = None  # the column that numbers the rows
    is_sure: bool = True  # its labels or its shape allow no other interpretation

    @cached_property
    def rows(self) -> list[Row]:
        """Any row can stand in for the one that stairs leave out, since all its columns are absent."""
        return [self.grid.rows[(self.top + city) % len(self.grid.rows)] for city in range(len(self.columns))]

    @cached_property
    def cells(self) -> Array:
        files.check_limit(len(self.rows) ** 2, files.MAX_CELLS, "cells in a table")  # a sheet stores no empty ones
        pairs = zip(self.rows, self.columns, strict=True)
        return np.array([[cell_at(row, column) for column in columns] for row, columns in pairs], dtype=object)

    @property
    def diagonal(self) -> list[Cell]:
        return list(map(plain, self.cells.diagonal()))

    @property
    def has_plain_diagonal(self) -> bool:
        return len(set(self.diagonal)) == 1 or set(self.diagonal) <= NO_COST

    @property
    def is_symmetric(self) -> bool:
        return bool((self.cells == self.cells.T).all())


def find(grid: Grid, only_labelled: bool) -> MatrixLayout | None:
    if len(grid.rows) > max(map(len, grid.rows)) + 2 * MAX_TITLE_ROWS:
        return None
    numeric, text = column_types(grid.rows[min(grid.first_data_row, len(grid.rows) - 2) :])
    if not numeric:
        return None
    labelled = next(_labelled(grid, numeric, text), None)
    if (labelled and count_numbers(labelled.cells[-1]) > 1) or (only_labelled and not labelled):
        return labelled
    return _half(grid, 0) or _half(grid, 1) or labelled or next(_squares(grid, numeric, text), None)


def _labelled(grid: Grid, numeric: list[int], text: list[int]) -> Iterator[MatrixLayout]:
    """The squares whose columns bear the labels of their rows, in any order and among notes."""
    tops = range(1, min(grid.first_data_row + 2, len(grid.rows) - 1))
    for top, side in product(tops, [*text[:10], numeric[0]]):
        header = grid.rows[top - 1]
        labels = column_of(grid.rows[top:], side)
        corner = cell_at(header, side)
        shift = 0
        if grid.delimiter == " " or as_key(corner) in keys_of(labels):  # the corner may be left out
            shift = max(numeric + text) - filled(header)[-1]
        headed = {as_key(header[column]): column + shift for column in filled(header)}
        columns = [headed.get(key, side) for key in keys_of(labels)]
        if len(set(columns) - {side}) < len(labels):
            continue
        # Rows may have both a number and a name, of which the header repeats either.
        others = [column for column in numeric if column not in (*columns, side)]
        counter = next((column for column in others if _numbers_rows(grid, top, column, side)), side)
        if side in numeric and (named := [column for column in text if column < min(columns)]):
            labels = column_of(grid.rows[top:], named[0])
        layout = MatrixLayout(grid, top, [columns] * len(labels), list(map(as_text, labels)), header, counter)
        # A symmetric matrix without labels has a first row like its first column too. The corner tells.
        if side in text or shift > 0 or not (is_number(corner) or set(layout.diagonal) == {plain(corner)}):
            yield layout
        elif corner == "" and "".join(layout.names).isdigit():
            raise ValueError(
                f"{grid.place(top - 1)} may hold labels or costs; "
                "in the top left corner, write a word if they are labels, or 0 if they are costs"
            )


def _numbers_rows(grid: Grid, top: int, column: int, names: int) -> bool:
    """Whether a column holds the rows' own numbers, and not the costs to a city whose row is missing."""
    cells = keys_of(list(map(plain, column_of(grid.rows[top:], column))))
    is_marked = column < names or column in headers.matching(headers.IDENTIFIER, grid.rows[top - 1])
    return is_marked and all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)


def _squares(grid: Grid, numeric: list[int], text: list[int]) -> Iterator[MatrixLayout]:
    """The squares that take up every column of numbers, with or without a first one that numbers the rows."""
    span = [column for column in range(min(numeric + text), numeric[-1] + 1) if column not in text]
    for counter, columns in ((None, span), (span[0], span[1:])):
        n = len(columns)
        top = len(grid.rows) - n
        if n <= len(text) or not 0 <= top <= grid.first_data_row + 1:
            continue
        header = _header(grid, top)
        headings = header[-n:] if n <= len(header) <= len(numeric + text) else []
        sides = text or span[: len(span) - n]
        labels = list(map(as_text, column_of(grid.rows[top:], sides[0]))) if sides else []
        layout = MatrixLayout(grid, top, [columns] * n, labels or headings, header, counter, is_sure=False)
        numberings = [] if counter is None else [column_of(layout.rows, counter)]
        if top > grid.first_data_row:
            numberings.append([*header[-n:]])
        if numberings and not (n > 3 and set(layout.diagonal) <= NO_COST and all(map(counts_up, numberings))):
            continue
        if top < grid.first_data_row and not layout.has_plain_diagonal:
            continue  # its first row is a header or a title
        if labels and TOTAL.fullmatch(labels[-1]) and as_key(labels[-1]) not in keys_of(header) and headings:
            raise ValueError(f"{grid.place(len(grid.rows) - 1)} looks like a row of totals; remove it")
        if labels and top <= grid.first_data_row and (n > 3 or (layout.has_plain_diagonal and n > 2)):
            for heading, label in zip(headings, labels, strict=False):
                if as_key(heading) != as_key(label):
                    raise ValueError(
                        f"{grid.place(top - 1)}: the column {shown(heading)} belongs to a row named {shown(label)}; "
                        f"give them the same name, or remove the header"
                    )
        yield layout


def _half(grid: Grid, skip: int) -> MatrixLayout | None:
    """The last rows, if they grow or shrink by one cost. The first `skip` numbers in each are labels."""
    ending = [len(_numbers(row)[skip:]) for row in grid.rows[-2:]]
    if max(ending) - min(ending) != 1:
        return None
    stairs = [_numbers(row)[skip:] for row in grid.rows[: len(grid.rows) - ending.count(0)]]
    count = max(map(len, stairs), default=0)
    top = len(stairs) - count
    if count < 2 or not 0 <= top <= grid.first_data_row:
        return None
    stairs = stairs[top:]
    rows = grid.rows[top:]
    is_lower = len(stairs[0]) == 1
    steps = sorted(range(1, count + 1), reverse=not is_lower)
    # An empty cell among the costs is a missing arc, which only a square can place.
    is_solid = all(columns and columns[-1] - columns[0] < len(columns) for columns in stairs)
    if list(map(len, stairs)) != steps or not is_solid:
        return None
    starts = {columns[0] for columns in stairs}
    if len(starts) > 1 and grid.delimiter != " " and (is_lower or len({columns[-1] for columns in stairs}) > 1):
        return None
    values = [[plain(row[column]) for column in columns] for row, columns in zip(rows, stairs, strict=False)]
    may_be_labels = counts_up([costs[0] for costs in values]) or (not is_lower and counts_up(values[0]))
    slope = [costs.pop(-is_lower) for costs in values]
    largest = max((cost for costs in values for cost in costs if isinstance(cost, float)), default=0)
    is_far = len(set(slope)) == 1 and isinstance(slope[0], float) and not 0 < slope[0] <= largest  # 9999 or -1
    has_diagonal = is_far or set(slope) <= NO_COST
    counter = _numbers(rows[0])[0] if skip else None
    ids = [] if counter is None else list(map(as_text, column_of(rows, counter)))
    if (ids and not counts_up(ids)) or count + (not has_diagonal) < 3:
        return None

    header = _header(grid, top)
    names = [_label(grid, row) for row in rows]
    if not all(names[:count]):
        names = ids
    if not has_diagonal:
        if 2 * slope.count(0) > count:
            return None
        if may_be_labels and not names:
            raise ValueError(
                "this looks like a triangular matrix, and its numbers 1, 2, 3, ... may be labels or costs; "
                "write its diagonal of zeros"
            )
        stairs.insert(0 if is_lower else count, [])
        top -= is_lower
        if len(names) == count:
            names.insert(0 if is_lower else count, _unlisted(header, names, is_lower))
    n = len(stairs)
    order = [keys_of(names).index(key) for key in keys_of(header) if key in keys_of(names)]
    if order != sorted(order) or len(names) > n:
        return None
    gaps = [[_ABSENT] * (n - len(columns)) for columns in stairs]
    padded = [columns + gap if is_lower else gap + columns for columns, gap in zip(stairs, gaps, strict=True)]
    return MatrixLayout(grid, top, padded, names or (header if len(header) == n else []), header, counter)


def _unlisted(above: list[str], names: list[str], is_lower: bool) -> str:
    """Without a diagonal one city has no costs. It is named in the header, or on a row of its own."""
    others = [text for text in above if as_key(text) not in keys_of(names)]
    if others and len(others) < len(above) and (is_lower or others[-1] == above[-1]):
        return others[-1]
    if others and is_lower:
        return others[0]
    side = f"before {shown(names[0])}" if is_lower else f"after {shown(names[-1])}"
    raise ValueError(f"this triangular matrix lacks the name of one city; add a row with the city that comes {side}")


def _numbers(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row) if is_number(cell) and plain(cell) != "nan"]


def _header(grid: Grid, top: int) -> list[str]:
    above = [row for row in grid.rows[:top] if not set(row) <= PADDING]
    return list(filter(None, map(as_text, above[-1]))) if above else []


def _label(grid: Grid, row: Row) -> str:
    """A cross fills a cell, unless it begins the row."""
    texts = [as_text(cell) for column, cell in enumerate(row) if is_label(cell) and not (column and cell in PADDING)]
    return " ".join(texts if grid.delimiter == " " else texts[:1])
