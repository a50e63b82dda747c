"""Tables that hold a city in each row, with its coordinates."""

import numpy as np

from ..kernels.jit import Array
from ..problems.checks import LARGEST_VALUE
from ..problems.problem import Problem
from . import degrees, headers, numerals, units
from .files import shown
from .grid import MAX_TITLE_ROWS, Grid, Row, as_text, cell_at, column_of, column_types, counts_rows, filled, keys_of
from .numerals import TOTAL, count_numbers, is_label, is_number
from .options import AXES, EXAMPLE, Options

NEEDED = "a list of addresses also needs columns of latitude and longitude"

_BOUNDS = {"lat": ("latitude", 90), "lon": ("longitude", 360)}
_FRACTIONS = (r"\b(m|mins?|minute[ns]?)\b", r"\b(s|secs?|seconds)\b")
_ROUTE_TALLIES = {"stop", "leg", "total"}  # the headings of a saved route that say nothing of the city


def find_header(grid: Grid, options: Options) -> int | None:
    """The row that names the coordinates. A title may mention them too, so it is the last before the data."""
    headings = [column for column in options.columns.values() if not headers.is_position(column)]
    found = None
    for index, row in enumerate(grid.rows[: MAX_TITLE_ROWS + 1]):
        if found is not None and count_numbers(row) >= 2:
            break
        if any(headers.positions_of(heading, row) for heading in headings) or headers.axes_in(
            list(filter(is_label, row))
        ):
            found = index
    if found is None and headings:
        headers.position(headings[0], grid.rows[max(grid.first_data_row - 1, 0)])
    return found


def find_axes(grid: Grid, header: int | None, options: Options) -> dict[str, int]:
    """The column of each coordinate. Without a header there must be just two of numbers, apart from a counter."""
    headings = [] if header is None else grid.rows[header]
    axes = {role: headers.position(options.columns[role], headings) for role in AXES if role in options.columns}
    if len(set(axes.values())) < len(axes):
        raise ValueError("the option columns assigns one column to two coordinates")
    axes = axes or headers.choose_axes(headings, options.metric)
    if "x" in axes and options.metric == "haversine":
        raise ValueError(f"haversine needs to know which columns are latitude and longitude; {EXAMPLE}")
    rows = grid.rows[grid.first_data_row :]
    numeric = column_types(rows)[0]
    if len(numeric) == 3 and counts_rows(rows, numeric[0]):
        numeric = numeric[1:]
    if axes or len(numeric) != 2 or numeric[1] - numeric[0] > 1:
        return axes
    return dict(zip(("lat", "lon") if options.metric == "haversine" else ("x", "y"), numeric, strict=True))


def read(grid: Grid, header: int | None, axes: dict[str, int], options: Options) -> Problem:
    positions = list(axes.values())
    if header is None:
        header = _unknown_header(grid, positions, options)
    first = grid.first_data_row if header is None else header + 1
    headings = [] if header is None else grid.rows[header]
    rows = grid.rows[first:]
    if not rows:
        raise ValueError("the table has a header but no cities")
    numeric, text = ([column for column in found if column not in positions] for found in column_types(rows))
    _check_rows_above(grid, first, positions, bool(headings), bool(text))
    grid.check_widths(first, bool(headings), positions)
    points = _coordinates(grid, first, axes, options)
    units.check_coordinates(grid, headings, axes, points, options)
    marks = degrees.mark_columns(rows, headings)
    as_degrees = "set the option columns to 'lat={},lon={}'".format(*positions)
    if "lat" in axes:
        points = _degrees(grid, headings, axes, points, marks, options)
    elif len(marks) == 2:
        raise ValueError(f"there are columns of N/S and of E/W; if the first coordinate is the latitude, {as_degrees}")
    elif text and not (headings or options.metric or "x" in options.columns):
        _check_plane(points, positions, len(text))

    is_unnamed = len(rows) > 3 and filled(rows[-1])[0] > filled(rows[-2])[0]
    is_suspect = is_unnamed or any(map(TOTAL.fullmatch, keys_of(rows[-1])))
    if is_suspect and len(rows) > 2 and numerals.sums_up(points[:-1], points[-1]):
        raise ValueError(
            f"{grid.place(len(grid.rows) - 1)} looks like a row of totals; remove it, or move it up if it is a city"
        )
    if set(keys_of(headings)) >= _ROUTE_TALLIES and len(rows) > 1:
        own = [column for column, key in enumerate(keys_of(headings)) if key not in _ROUTE_TALLIES]
        if all(cell_at(rows[0], column) == cell_at(rows[-1], column) for column in own):  # the way home
            rows = rows[:-1]
            points = points[:-1]

    ids = _ids(rows, headings, numeric)
    label: int | None
    if "name" in options.columns:
        label = headers.position(options.columns["name"], headings)
        if label >= max(map(len, rows)):
            raise ValueError(f"there is no column {label} for the names; positions count from 0")
    else:
        unmarked = [column for column in text if column not in marks.values()]
        label = headers.name_column(headings, rows, unmarked, [*positions, *marks.values()])
    if label is None and numeric and numeric[0] < min(positions) and counts_rows(rows, numeric[0]):
        label = numeric[0]
    names = None
    if label is not None:
        names = tuple(as_text(cell) or f"city {city}" for city, cell in enumerate(column_of(rows, label)))
    metric = options.metric or ("haversine" if "lat" in axes else "euclidean")
    row_labels = grid.index_labels(first, len(rows))
    return Problem(name="table", metric=metric, points=points, names=names, ids=ids, row_labels=row_labels)


def _unknown_header(grid: Grid, positions: list[int], options: Options) -> int | None:
    """The row above the numbers, if it heads them. Then only the caller can say what they are."""
    index = grid.first_data_row - 1
    if not 0 <= index < len(grid.rows) - 1:
        return None
    row = grid.rows[index]
    labels = {cell_at(row, column) for column in positions if is_label(cell_at(row, column))}
    if grid.lines[index] >= 0 and (len(labels) < len(positions) or len(row) > len(grid.rows[index + 1])):
        return None
    if not options.columns:
        a, b = (headers.reference(row, column) for column in positions)
        raise ValueError(
            f"{grid.place(index)}: {a!r} and {b!r} are not known headings. If they are coordinates, "
            f"set the option columns to 'x={a},y={b}' or 'lat={a},lon={b}'. If not, note that {NEEDED}"
        )
    return index


def _check_rows_above(grid: Grid, first: int, positions: list[int], has_header: bool, has_names: bool) -> None:
    """No row that is skipped may be a city, and without a header the first city may not be their count."""
    count = len(grid.rows) - first
    for index, row in enumerate(grid.rows[: first - has_header]):
        numbers = count_numbers([cell_at(row, column) for column in positions])
        if has_header and numbers == len(positions):
            raise ValueError(f"{grid.place(index)} looks like a city, but is above the header; move or remove it")
        may_be_city = has_names or numbers or is_number(row[0]) or len(filled(row)) == len(grid.rows[first])
        if may_be_city and not has_header and "".join(keys_of(row)) != str(count):
            raise ValueError(
                f"{grid.place(index)} is neither a title nor a city: it has {shown(row[filled(row)[0]])}. "
                "If it is a city, give it all its coordinates; if not, remove it, or write a header below it"
            )
    sizes = list(filter(None, keys_of(grid.rows[first])))
    may_count = count > 3 and not has_header and grid.origin != "memory" and "".join(sizes).isdigit()
    if may_count and len(sizes) == 2 and (sizes[0] == str(count - 1) or sizes == ["2", str(count - 1)]):
        raise ValueError(
            f"{grid.place(first)} may be a count of the {count - 1} rows below it. If so, remove it; "
            "if it is a city, write the header x, y above it"
        )


def _check_plane(points: Array, positions: list[int], text_columns: int) -> None:
    """Beside names, two columns without headings need not be x and y."""
    least = points.min(axis=0)
    narrow, wide = sorted(np.abs(points).max(axis=0))
    if (points % 1).any():
        if narrow <= 90 and wide <= 360:
            raise ValueError(
                "these places may be in degrees. Set the option metric to haversine if the latitude comes first, "
                f"or to euclidean for x and y. If the longitude comes first, set the option columns to "
                f"'lat={positions[1]},lon={positions[0]}'"
            )
    elif 1000 <= least.max() < 1e6 and least.min() > 0 and (least.min() < 1000 or text_columns > 1):
        raise ValueError(
            f"these may be house numbers and postcodes, not coordinates, and {NEEDED}. "
            "If they are x and y, set the option metric to euclidean"
        )


def _degrees(
    grid: Grid, headings: Row, axes: dict[str, int], points: Array, marks: dict[str, int], options: Options
) -> Array:
    """With the minutes and seconds that follow both columns of whole degrees, and with their signs."""
    if not (points % 1).any():
        for offset, pattern in enumerate(_FRACTIONS, 1):
            parts = {role: column + offset for role, column in axes.items()}
            if not set(parts.values()) <= set(headers.matching(pattern, headings)):
                break
            points += np.copysign(_coordinates(grid, len(grid.rows) - len(points), parts, options), points) / 60**offset
    angles = [degrees.signed(grid, headings, axes, role, points[:, axis], marks) for axis, role in enumerate(axes)]
    return np.column_stack(angles)


def _ids(rows: list[Row], headings: Row, numeric: list[int]) -> tuple[str, ...] | None:
    """The file's own numbers for its cities, where they differ from the positions."""
    headed = headers.matching(headers.IDENTIFIER, headings)
    for column in numeric:
        if column in (*headed, filled(rows[0])[0]) or counts_rows(rows, column):
            ids = keys_of(column_of(rows, column))
            if len(set(ids)) == len(ids) and ids != list(map(str, range(len(ids)))):
                return tuple(ids)
    return None


def _coordinates(grid: Grid, first: int, axes: dict[str, int], options: Options) -> Array:
    positions = list(axes.values())
    cells = [cell_at(row, column) for row in grid.rows[first:] for column in positions]

    def place(index: int) -> str:
        return grid.place(first + index // len(axes), positions[index % len(axes)])

    # Degrees never reach the thousands, so among them 48.857 and 48,857 mean the same.
    points = numerals.read(cells, place, options.decimal, ".," if "lat" in axes else grid.usual_decimal)
    what, limits = zip(*(_BOUNDS.get(role, ("coordinate", LARGEST_VALUE)) for role in axes), strict=True)
    points = points.reshape(-1, len(axes))
    if not (within := np.abs(points) <= limits).all():
        index = int(within.argmin())
        axis = index % len(axes)
        raise ValueError(f"{place(index)}: {shown(cells[index])} is not a {what[axis]} within ±{limits[axis]:g}")
    return points
