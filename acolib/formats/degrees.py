"""Columns that complete a latitude or longitude: its minutes and seconds, and its hemisphere."""

import re
import warnings
from collections.abc import Iterator

import numpy as np

from ..kernels.jit import Array
from . import headers
from .files import shown
from .grid import Grid, Row, as_key, cell_at, column_types
from .numerals import Cell

_FRACTIONS = ((60, {"m", "min", "mins", "minute", "minutes", "minuten"}), (3600, {"s", "sec", "secs", "seconds"}))
_MARKS = {  # the positive and the negative side. "O" is Ost beside a W, and Ouest or Oeste beside an E
    "lat": (re.compile(r"n(?:orth|o+rd|orte)?|n ?[ew]"), re.compile(r"s(?:outh|[uü]d|u[rl])?|s ?[ew]|z(?:uid)?")),
    "lon": (re.compile(r"e(?:ast|ste?)?|o+st|[ns] ?e"), re.compile(r"w(?:est)?|o(?:uest|este|vest)|[ns] ?w")),
}
_NEGATIVE_HEADING = {  # as in "Longitude (°W)", but not "Longitude (E/W)"
    "lat": re.compile(r"[(°] ?(?:s|south)\)?$|^latitude[ _]south$"),
    "lon": re.compile(r"[(°] ?(?:w|west)\)?$|^longitude[ _]west$"),
}
_HEADINGS = {"ns", "ew", "we", "ow", "eo", "n", "e", "w", "hem", "hemi", "hemisphere", "dir", "ref", "lat", "lon"}


def hemisphere_columns(rows: list[Row], header: Row, axes: dict[str, int]) -> dict[str, int]:
    """North and South may be sales regions, so they need a heading that says otherwise, or East and West as well."""
    found: dict[str, int] = {}
    headed: dict[str, int] = {}
    for column in column_types(rows)[1]:
        marks = [mark for row in rows[:200] if (mark := _mark(cell_at(row, column)))]
        heading = headers.words(cell_at(header, column))
        for role, initials in (("lat", "ns"), ("lon", "ew")):
            known = sum(_sign(mark, role) != 0 or (role, mark) == ("lon", "o") for mark in marks)
            if known > 0.7 * len(marks) or "".join(heading) == initials:
                found.setdefault(role, column)
                if _HEADINGS.intersection(heading):
                    headed.setdefault(role, column)
    are_attached = all(
        column - 1 == axes.get(role) or len(_mark(cell_at(rows[0], column))) == 1 for role, column in found.items()
    )
    if len(set(found.values())) == 2 and are_attached:
        return found | headed
    for role in sorted(found.keys() - headed.keys()):
        if any(_sign(_mark(cell_at(row, found[role])), role) < 0 for row in rows) and "lat" in axes:
            warnings.warn(
                f"the column {shown(cell_at(header, found[role]))} was not taken for the hemisphere; "
                "if it is, give it the heading 'hemisphere'",
                stacklevel=2,
            )
    return headed


def fractions(header: Row, axes: dict[str, int]) -> Iterator[tuple[dict[str, int], int]]:
    """The columns of minutes and then of seconds, where they follow both angles, and how many make a degree."""
    for offset, (divisor, words) in enumerate(_FRACTIONS, 1):
        if not all(words.intersection(headers.words(cell_at(header, column + offset))) for column in axes.values()):
            return
        yield {role: column + offset for role, column in axes.items()}, divisor


def signed(values: Array, role: str, grid: Grid, heading: Cell, marks: int | None) -> Array:
    """The angles, negative where their heading or the column `marks` says south or west."""
    if marks is None:
        return -values if _NEGATIVE_HEADING[role].search(as_key(heading)) and (values >= 0).all() else values
    first, signs = len(grid.rows) - len(values), np.copysign(1, values)
    cells = [_mark(cell_at(row, marks)) for row in grid.rows[first:]]
    sign_of = {mark: _sign(mark, role) for mark in set(cells)}
    if role == "lon" and "o" in sign_of:
        sign_of["o"] = -sum(set(sign_of.values()))
    for index, mark in enumerate(cells):
        if mark and (sign_of[mark] == 0 or (sign_of[mark] > 0 and values[index] < 0)):
            raise ValueError(
                f"{grid.place(first + index, marks)}: {shown(grid.rows[first + index][marks])} does not tell the "
                f"hemisphere of {values[index]:g}; write N, S, E or W, beside a number without a sign"
            )
        signs[index] = sign_of[mark] or signs[index]
    return np.abs(values) * signs


def _mark(cell: Cell) -> str:
    return as_key(cell).strip("°. '")


def _sign(mark: str, role: str) -> int:
    positive, negative = _MARKS[role]
    return bool(positive.fullmatch(mark)) - bool(negative.fullmatch(mark))
