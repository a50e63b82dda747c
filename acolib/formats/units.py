"""What a table says of its own numbers, in titles, headings and other columns. They are never converted."""

import re
from collections.abc import Iterable

import numpy as np

from ..kernels.jit import Array
from . import headers
from .grid import Grid, Row, as_key, cell_at, column_of, column_types, keys_of
from .options import Options

_LENGTHS = "[cmk]?m|ft|feet|yd|yards?|mi|miles?|(kilo|centi|milli)?met(er|re)s?"
_TIMES = "s|sec|seconds?|min|minutes?|h|hours?"
_UNITS = f"( ({_LENGTHS}))+|( ({_TIMES}))+"
_PLAIN_ANGLE = r"(l[a-z]+|breite\w*|länge\w*)?( ?\(?(°|deg\w*)\)?)?"
_RADIANS = r"rad\b|radian"
_OTHER_ANGLES = r"(?<![a-z])(gon|gradians?|arc.?(min|sec)\w*|d{2,3}\.?mm(ss)?)(?![a-z]|.yy)"
_DEGREES = r"^[xy]\W*°|(?<![a-z])(deg|degrees?|latitude|longitude|wgs.?84|epsg.?4326)(?![a-z])"
_FRAMES = r"\b(utm zone|epsg|srid|crs|(lat|lon|lng)\w* sign|sign (lat|lon|lng)\w*|is (south|west))\b"


def check_columns(grid: Grid) -> None:
    rows = grid.rows[grid.first_data_row :]
    for column in column_types(rows)[1]:
        units = sorted(set(keys_of(column_of(rows, column))) - {""})
        if len(units) > 1 and re.fullmatch(_UNITS, " ".join(["", *units])):
            raise ValueError(
                f"{grid.place(grid.first_data_row, column)}: this column of {' and '.join(units)} is not read; "
                "convert the numbers to one unit, and remove the column"
            )


def check_coordinates(grid: Grid, headings: Row, axes: dict[str, int], points: Array, options: Options) -> None:
    rows = grid.rows[-len(points) :]
    titles = [cell for row in grid.rows[: -len(points)] if row is not headings for cell in row]
    constants = [column[0] for column in zip(*rows[:5], strict=False) if len(set(column)) == 1]
    own = [as_key(cell_at(headings, column)) for column in axes.values()]
    remarks = keys_of(own + titles + constants)
    is_settled = options.metric or "x" in options.columns
    if "lat" in axes:
        doubt = _first(_OTHER_ANGLES, remarks)
        if not doubt and (points % 1).any() and (np.abs(points) <= (1.571, 6.284)).all():
            doubt = _first(_RADIANS, remarks) if re.fullmatch(_PLAIN_ANGLE, own[0]) else own[0]
        if doubt:
            raise ValueError(
                f"judging by {doubt!r}, the angles may be radians or in another unit. If they are, convert them to "
                "decimal degrees. Then name the columns lat and lon, and remove any remark on their unit"
            )
    elif not is_settled and np.abs(points).max() <= 360 and (doubt := _first(_DEGREES, remarks)):
        raise ValueError(
            f"judging by {doubt!r}, x and y may be degrees. If x is the longitude, set the option columns to "
            f"'lat={axes['y']},lon={axes['x']}'; for a plane, set the option metric to euclidean"
        )
    units = {unit[1] for heading in own if (unit := re.search(rf"[\W_]({_LENGTHS})\W*$", heading))}
    if len(units) > 1:
        raise ValueError(f"the coordinates are in {' and '.join(sorted(units))}; convert them to one unit")
    is_projected = points.min() > 1e5  # elsewhere a zone is one of sales or fares
    for column in headers.matching(_FRAMES + r"|\bzone\b" * bool(is_projected), headings):
        if len(set(column_of(rows, column))) > 1:
            raise ValueError(
                f"the column {headers.reference(headings, column)!r} is not read. If it gives the zone or the "
                "sign of the coordinates, convert them all to one system, such as signed latitudes and longitudes. "
                "Then remove the column"
            )


def _first(pattern: str, remarks: Iterable[str]) -> str | None:
    return next((remark[:40] for remark in remarks if re.search(pattern, remark)), None)
