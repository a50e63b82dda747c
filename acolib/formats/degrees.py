"""What completes a latitude or longitude: its hemisphere, in a column or in its heading."""

import re

import numpy as np

from ..kernels.jit import Array
from . import headers
from .files import shown
from .grid import Grid, Row, as_key, cell_at, column_of, column_types, keys_of

# For each angle, the positive and the negative side. "O" is Ost beside a W, and Ouest or Oeste beside an E.
_MARKS = {
    "lat": (r"n(orth|o+rd|orte)?|n ?[ew]|с|北", r"s(outh|[uü]d|u[rl])?|s ?[ew]|z(uid)?|ю|南"),
    "lon": (r"e(ast|ste?)?|o+st|[ns] ?e|в|[东東]", r"w(est)?|o(uest|este|vest)|[ns] ?w|з|西"),
}
_NEGATIVE_HEADING = {  # as in "Longitude (°W)", but not "Longitude (E/W)"
    "lat": r"[(°] ?(s|south)\)?$|^latitude[ _]south$",
    "lon": r"[(°] ?(w|west)\)?$|^longitude[ _]west$",
}
_HEADING = r"\b(ns|ew|we|ow|eo|n|e|w|hem|hemi|hemisphere|dir|ref|lat|lon)\b"


def mark_columns(rows: list[Row], header: Row) -> dict[str, int]:
    """For each angle, a column that mostly holds the names of its hemispheres. One headed so comes first."""
    found: dict[str, int] = {}
    headed = headers.matching(_HEADING, header)
    for column in sorted(column_types(rows)[1], key=lambda column: column not in headed):
        marks = list(filter(None, _marks(rows[:200], column)))
        for role, initials in (("lat", "n ?s"), ("lon", "e ?w")):
            known = sum(_sign(mark, role) != 0 or (role, mark) == ("lon", "o") for mark in marks)
            if known > 0.7 * len(marks) or column in headers.matching(f"^{initials}$", header):
                found.setdefault(role, column)
    return found


def signed(grid: Grid, header: Row, axes: dict[str, int], role: str, values: Array, columns: dict[str, int]) -> Array:
    """The angles, negative where their heading or their column of marks says south or west."""
    if role not in columns:
        is_negative = re.search(_NEGATIVE_HEADING[role], as_key(cell_at(header, axes[role])))
        return -values if is_negative and (values >= 0).all() else values
    column = columns[role]
    first = len(grid.rows) - len(values)
    marks = _marks(grid.rows[first:], column)
    sign_of = {mark: _sign(mark, role) for mark in set(marks)}
    if role == "lon" and "o" in sign_of:
        sign_of["o"] = -sum(set(sign_of.values()))
    signs = np.array([sign_of[mark] for mark in marks])
    # North and South may be sales regions, so they need a heading that says otherwise, or East and West as well.
    are_attached = all(
        place - 1 == axes[angle] or len(_marks(grid.rows[-1:], place)[0]) == 1 for angle, place in columns.items()
    )
    if column not in headers.matching(_HEADING, header) and not (len(set(columns.values())) == 2 and are_attached):
        if ((signs < 0) & (values > 0)).any():
            raise ValueError(
                f"the column {headers.reference(header, column)!r} may state the hemisphere. If it does, give it the "
                "heading 'hemisphere', or write minus signs for south and west; if not, remove it"
            )
        return values
    for index, mark in enumerate(marks):
        if mark and (signs[index] == 0 or signs[index] > 0 > values[index]):
            raise ValueError(
                f"{grid.place(first + index, column)}: {shown(mark.upper())} does not match the "
                f"hemisphere of {values[index]:g}; write N, S, E or W, and give the number no sign"
            )
    return np.where(signs < 0, -np.abs(values), values)


def _marks(rows: list[Row], column: int) -> list[str]:
    return [key.strip("°. '") for key in keys_of(column_of(rows, column))]


def _sign(mark: str, role: str) -> int:
    positive, negative = _MARKS[role]
    return bool(re.fullmatch(positive, mark)) - bool(re.fullmatch(negative, mark))
