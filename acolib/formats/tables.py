"""From a table to a problem: a list of points, or else a cost matrix."""

import math
import re
import warnings
from collections.abc import Sequence

import numpy as np

from ..kernels.jit import Array
from ..problems.problem import LARGEST_VALUE, Problem
from . import headers, matrices, numerals
from .files import shown
from .grid import Grid, Row, as_text, cell_at, filled, from_rows, usual_length
from .headers import EXAMPLE, Columns
from .matrices import MAX_TITLE_ROWS, counts_up
from .numerals import count_numbers, is_number

_SAMPLE = 200  # rows that decide whether a column holds numbers or text
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|average|mean):?", re.I)
_BOUNDS = {"lat": ("latitude", 90), "lon": ("longitude", 360)}


def read(
    grid: Grid, name: str, *, metric: str | None, kind: str | None, columns: Columns, decimal: str | None
) -> Problem:
    if not grid.rows:
        raise ValueError("the table is empty, and a problem needs at least one city")
    square = None if kind == "points" or columns else matrices.find_square(grid)
    header = None if kind == "matrix" or (square and square.certain) else _find_header(grid, columns)
    if square and header is None:
        ruled_out = metric is not None and square.n <= 3  # only points have a metric
        if kind == "matrix" or square.certain or (not ruled_out and square.is_matrix()):
            return matrices.read(square, name, decimal, _usual_decimal(grid))
    if kind == "matrix":
        raise ValueError(f"a cost matrix must be square, apart from its labels; {_shape(grid)}")
    return _read_points(grid, header, name, metric, columns, decimal)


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
    if columns or array.dtype.kind not in "iuf":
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


def _usual_decimal(grid: Grid) -> str:
    return "," if grid.delimiter == ";" else "."


def _shape(grid: Grid) -> str:
    """The table's size, or the first row that departs from it."""
    data = [index for index, row in enumerate(grid.rows) if count_numbers(row[:20]) >= 2] or [0]
    width = len(grid.rows[data[0]])
    for index in data:
        if len(grid.rows[index]) != width and grid.origin != "sheet":
            return _unequal(grid, index, data[0])
    last = len(grid.rows) - 1
    if last > data[-1]:
        return f"{grid.place(last)} is no row of numbers"
    return f"this table has {len(data):,} rows of numbers, each of {width:,} cells"


def _unequal(grid: Grid, *rows: int) -> str:
    return ", but ".join(f"{grid.place(row)} has {len(grid.rows[row])} cells" for row in rows)


def _find_header(grid: Grid, columns: Columns) -> int | None:
    """The row that names the coordinates. A title may mention them too, so it is the last before the data."""
    headings = [column for column in columns.values() if not headers.is_position(column)]
    found = None
    for index, row in enumerate(grid.rows[: MAX_TITLE_ROWS + 1]):
        if found is not None and count_numbers(row) >= 2:
            break
        if any(headers.positions_of(heading, row) for heading in headings) or headers.axes_in(row):
            found = index
    if found is None and headings:
        headers.position(headings[0], grid.rows[max(_first_data_row(grid) - 1, 0)])
    return found


def _first_data_row(grid: Grid) -> int:
    for index, row in enumerate(grid.rows[: MAX_TITLE_ROWS + 1]):
        if grid.lines[index] >= 0 and count_numbers(row) >= 2:
            return index
    raise ValueError(f"found no row with two numbers; {grid.place(0)} begins with {shown(grid.rows[0][0])}")


def _read_points(
    grid: Grid, header: int | None, name: str, metric: str | None, columns: Columns, decimal: str | None
) -> Problem:
    first = _first_data_row(grid) if header is None else header + 1
    rows, headings = grid.rows[first:], [] if header is None else grid.rows[header]
    if not rows:
        raise ValueError("the table has a header but no cities")
    axes = _axes(grid, first, headings, metric, columns)
    positions = list(axes.values())
    _check_rows_above(grid, first if header is None else header, positions, header is not None, bool(columns))
    _check_widths(grid, first, headings, positions)
    points = _coordinates(grid, first, axes, decimal)

    if any(_TOTAL.fullmatch(as_text(cell)) for cell in rows[-1][: min(positions)]):
        raise ValueError(f"{grid.place(len(grid.rows) - 1)} looks like a row of totals; remove it")
    names = _names(rows, headings, columns, positions)
    metric = metric or ("haversine" if "lat" in axes else "euclidean")
    return Problem(name=name, metric=metric, points=points, names=names)


def _axes(grid: Grid, first: int, headings: Row, metric: str | None, columns: Columns) -> dict[str, int]:
    """The column of each coordinate."""
    axes = {role: headers.position(columns[role], headings) for role in headers.ROLES[:-1] if role in columns}
    if len(set(axes.values())) < len(axes):
        raise ValueError("the option columns gives one column to two coordinates")
    if not axes and headers.axes_in(headings):
        axes = headers.choose_axes(headings, metric)
    if axes and metric == "haversine" and "lat" not in axes:
        raise ValueError(f"haversine needs to know which columns are latitude and longitude; {EXAMPLE}")
    return axes or _guess_axes(grid, grid.rows[first:], metric)


def _names(rows: Sequence[Row], headings: Row, columns: Columns, taken: list[int]) -> tuple[str, ...] | None:
    numeric, text = ([column for column in found if column not in taken] for found in _column_types(rows))
    label = headers.name_column(headings, text, taken)
    if "name" in columns:
        label = headers.position(columns["name"], headings)
        if label >= max(map(len, rows)):
            raise ValueError(f"there is no column {label} for the names; positions count from 0")
    elif label is None and numeric and numeric[0] < min(taken) and _counts_rows(rows, numeric[0]):
        label = numeric[0]
    if label is None:
        return None
    return tuple(as_text(cell_at(row, label)) or f"city {city}" for city, row in enumerate(rows))


def _counts_rows(rows: Sequence[Row], column: int) -> bool:
    return len(rows) > 1 and counts_up([cell_at(row, column) for row in rows])


def _column_types(rows: Sequence[Row]) -> tuple[list[int], list[int]]:
    """The columns that mostly hold numbers, and those that mostly hold text."""
    balance: dict[int, int] = {}
    for row in rows[:_SAMPLE]:
        for column in filled(row):
            balance[column] = balance.get(column, 0) + (1 if is_number(row[column]) else -1)
    return sorted(c for c in balance if balance[c] >= 0), sorted(c for c in balance if balance[c] < 0)


def _guess_axes(grid: Grid, rows: Sequence[Row], metric: str | None) -> dict[str, int]:
    """Without a header there must be two adjacent columns of numbers, apart from one that counts the rows."""
    numeric = _column_types(rows)[0]
    if len(numeric) == 3 and _counts_rows(rows, numeric[0]):
        numeric = numeric[1:]
    if len(numeric) != 2 or numeric[1] - numeric[0] > 1:
        raise ValueError(
            f"found neither a square matrix nor a clear pair of coordinates: {_shape(grid)}; "
            f"for a matrix set the option kind, and for points {EXAMPLE}"
        )
    return dict(zip(("lat", "lon") if metric == "haversine" else ("x", "y"), numeric, strict=True))


def _check_rows_above(grid: Grid, count: int, positions: list[int], has_header: bool, chosen: bool) -> None:
    """Rows above the table are skipped, so make sure that none is a city."""
    width = len(grid.rows[count])
    for index, row in enumerate(grid.rows[:count]):
        cells, place = [cell_at(row, column) for column in positions], grid.place(index)
        if has_header:
            if count_numbers(cells) == len(cells):
                raise ValueError(f"{place} looks like a city, but stands above the header")
        elif [as_text(row[column]) for column in filled(row)] == [str(len(grid.rows) - count)]:
            continue  # the number of cities
        elif count_numbers(cells) and grid.lines[index] >= 0:
            raise ValueError(f"{place} is neither a title nor a city with all its coordinates")
        elif "" not in cells and len(row) <= width and grid.lines[count] == grid.lines[index] + 1:
            if not chosen:
                raise ValueError(f"{place}: {shown(cells[0])} and {shown(cells[1])} are no known headings; {EXAMPLE}")
        else:
            warnings.warn(f"{place}, {shown(row[filled(row)[0]])}, was taken for a title and skipped", stacklevel=2)


def _check_widths(grid: Grid, first: int, headings: Row, positions: list[int]) -> None:
    """An unquoted comma in a name or a number shifts the cells after it."""
    if grid.origin != "text":
        return
    model = first - bool(headings)
    width, needed = len(grid.rows[model]), filled(grid.rows[model])[-1] + 1
    may_be_short = bool(headings) and grid.delimiter != " "  # some programs leave out empty cells at the end
    # Where other columns follow the coordinates, the cell that is pushed out may be an empty one.
    longest = max(width, usual_length(grid.rows[first:])) if max(positions) < needed - 1 else math.inf
    for index, row in enumerate(grid.rows[first:], first):
        if len(row) > longest or filled(row[width:]):
            raise ValueError(f"{_unequal(grid, index, model)}; put quotes round a cell with {grid.delimiter!r} in it")
        if len(row) < needed and not may_be_short:
            raise ValueError(_unequal(grid, index, model))


def _coordinates(grid: Grid, first: int, axes: dict[str, int], decimal: str | None) -> Array:
    roles, positions = list(axes), list(axes.values())
    cells = [cell_at(row, column) for row in grid.rows[first:] for column in positions]

    def place(index: int) -> str:
        return grid.place(first + index // len(axes), positions[index % len(axes)])

    # Degrees never reach the thousands, so among them 48.857 and 48,857 mean the same.
    points = numerals.read(cells, place, decimal, ".," if "lat" in axes else _usual_decimal(grid))
    what, limits = zip(*(_BOUNDS.get(role, ("coordinate", LARGEST_VALUE)) for role in roles), strict=True)
    points = points.reshape(-1, len(axes))
    if not (within := np.abs(points) <= limits).all():
        index = int(within.argmin())
        axis = index % len(axes)
        raise ValueError(f"{place(index)}: {shown(cells[index])} is not a {what[axis]} within ±{limits[axis]:g}")
    return points
