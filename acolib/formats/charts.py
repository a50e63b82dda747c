"""Half charts, whose rows grow or shrink by one cost. A square with a blank half is left to `matrices`."""

import numpy as np

from ..problems.problem import Problem
from . import matrices
from .grid import MAX_TITLE_ROWS, Grid, Row, as_key, as_text
from .headers import TOTAL
from .numerals import count_numbers, counts_up, is_label, is_number, plain


def read(grid: Grid, name: str, decimal: str | None) -> Problem | None:
    """None if the table is no half chart."""
    stairs = _stairs(grid)
    if len(stairs) < 2:
        return None
    rows = [grid.rows[row] for row in stairs]
    above = [row for row in grid.rows[: min(stairs)] if _texts(grid, row) or count_numbers(row)]
    if any(count_numbers(row) >= 2 and not counts_up([cell for cell in row if is_number(cell)]) for row in above):
        return None
    labels = _labels(grid, rows)
    first_cells = [grid.rows[row][columns[0]] for row, columns in stairs.items()]
    if min(map(len, stairs.values())) == 2 and counts_up(first_cells):
        labels = labels or list(map(as_text, first_cells))
        stairs = {row: columns[1:] for row, columns in stairs.items()}
    if not _is_triangle(grid, list(stairs.values())) or (len(rows) == 2 and labels is None):
        return None

    places = [(row, column) for row, columns in stairs.items() for column in columns]
    cells = [grid.rows[row][column] for row, column in places]
    values = matrices.read_costs(grid, cells, lambda index: grid.place(*places[index]), decimal)
    is_lower = len(stairs[min(stairs)]) == 1
    listed = np.tri(len(rows), dtype=bool) if is_lower else np.tri(len(rows), dtype=bool).T
    costs = np.zeros(listed.shape)
    costs[listed] = values
    slope, rest = costs.diagonal(), costs[listed & ~listed.T]
    is_far = (slope == slope[0]).all() and slope[0] > rest.max()  # such as 9999 or inf
    has_diagonal = is_far or np.mean(slope == 0) > 0.5
    if (slope[0] == 0 and not has_diagonal) or len(rows) + (not has_diagonal) < 3:
        return None
    if not has_diagonal:
        if labels is None and (counts_up(first_cells) or (not is_lower and counts_up(cells[: len(rows)]))):
            if above and count_numbers(above[-1]) >= 2:
                return None  # the same numbers head the columns
            raise ValueError(
                "the numbers that count up in this half chart may be labels or costs; write its diagonal of zeros"
            )
        costs = np.pad(costs, ((1, 0), (0, 1)) if is_lower else ((0, 1), (1, 0)))
        if labels and not (labels := _with_unlisted(grid, labels, min(stairs), is_lower)):
            return None
    if labels and not all(_agrees(header, labels) for header in above[-2:]):
        return None
    header = [as_text(cell) for cell in above[-1] if cell != ""] if above else []
    names = labels or (header if len(header) == len(costs) else None)
    return Problem(name=name, metric="explicit", names=tuple(names) if names else None, _matrix=costs + costs.T)


def _stairs(grid: Grid) -> dict[int, list[int]]:
    """The last rows that differ from each other by one number, each with the columns of its numbers."""
    found: dict[int, list[int]] = {}
    steps = set()
    for row in reversed(range(len(grid.rows))):
        columns = [column for column, cell in enumerate(grid.rows[row]) if is_number(cell) and plain(cell) != "nan"]
        if found:
            steps.add(len(found[row + 1]) - len(columns))
            if steps not in ({1}, {-1}) or grid.lines[row] < 0:
                break
        found[row] = columns
    return {row: found[row] for row in sorted(found) if found[row]} if min(found) <= MAX_TITLE_ROWS else {}


def _is_triangle(grid: Grid, stairs: list[list[int]]) -> bool:
    """Rows without gaps, down to one cost, that begin in one column or else shrink towards one."""
    if min(map(len, stairs)) != 1 or any(columns[-1] - columns[0] >= len(columns) for columns in stairs):
        return False
    starts, ends = {columns[0] for columns in stairs}, {columns[-1] for columns in stairs}
    return grid.delimiter == " " or len(starts) == 1 or (len(ends) == 1 and len(stairs[-1]) == 1)


def _texts(grid: Grid, row: Row) -> list[str]:
    cells = [*row[:1], *(cell for cell in row[1:] if cell not in ("x", "X"))]  # a cross fills a cell, or is a city
    texts = [as_text(cell) for cell in cells if is_label(cell)]
    return [" ".join(texts)] if grid.delimiter == " " and texts else texts


def _labels(grid: Grid, rows: list[Row]) -> list[str] | None:
    """Of the rows' texts, such as a name and an address, the first that tell them apart."""
    columns = zip(*(_texts(grid, row) for row in rows), strict=False)
    best = max(columns, key=lambda texts: len(set(texts)), default=())
    return list(best) if len(set(best)) > 1 else None


def _with_unlisted(grid: Grid, labels: list[str], top: int, is_lower: bool) -> list[str] | None:
    """Without a diagonal, one city has no costs in its row. Its name is in the header or on a row of its own."""
    if any(map(TOTAL.fullmatch, labels)):
        return None
    header = [as_text(cell) for cell in grid.rows[top - 1] if cell != ""] if top else []
    own_row, neighbour = (top - 1, labels[0]) if is_lower else (top + len(labels), labels[-1])
    found = []
    if as_key(neighbour) in (keys := list(map(as_key, header))):
        at = keys.index(as_key(neighbour))
        if is_lower and at == 1 and as_key(labels[-1]) in keys and grid.rows[top - 1][0] != "":
            return None  # every label has its column, and before them stands only the corner
        found = header[:at][-1:] if is_lower else header[at + 1 :][:1]
    if not found and 0 <= own_row < len(grid.rows):
        texts, model = _texts(grid, grid.rows[own_row]), _texts(grid, grid.rows[top])
        found = texts[model.index(labels[0]) :][:1] if len(texts) <= len(model) else []
    if not found and len(labels) > 2:
        side = "before" if is_lower else "after"
        raise ValueError(f"this half chart lacks a name; add a row with the city that comes {side} {neighbour!r}")
    if not found:
        return None
    return found + labels if is_lower else labels + found


def _agrees(header: Row, labels: list[str]) -> bool:
    """A header that repeats the labels has them in their order, and no further one."""
    keys, order = [as_key(cell) for cell in header if cell != ""], list(map(as_key, labels))
    repeated = [index for index, key in enumerate(keys) if key in order]
    if len(repeated) < 2:
        return True
    tail, start = keys[repeated[0] :], order.index(keys[repeated[0]])
    return tail == order[start : start + len(tail)]
