"""What a heading says about its column. The patterns are for the `words` of a heading."""

import re
import warnings
from collections.abc import Sequence

from .._checks import suggestion
from ..problems import headings
from ..problems.headings import IDENTIFIER
from .files import shown
from .grid import Row, as_key, as_text, cell_at, column_of
from .numerals import Cell, count_numbers, is_label
from .options import EXAMPLE

_PLACES = ("name", "city", "town", "place", "label", "location", "stop", "customer", "site", "address")
_OWN_NAME = r"^(?=.*name)((name|customer|client|company|store|shop|stop|site|location) ?)+$"  # not "Street name"
_HOLDERS = "customer|client|company|store|shop|stop|site|label|kunde|filiale|firma|nom|nombre|nome|naam"
_ENDS = (
    r"\b(from|source|src|origin|start|tail|von|de|depart|origine|origen|desde|van)\b",
    r"\b(to|target|dst|dest|destination|end|head|nach|ziel|a|vers|arrivee|destino)\b",
)


def words(heading: Cell) -> str:
    return headings.words(as_text(heading))


def matching(pattern: str, header: Row) -> list[int]:
    """The columns with such a heading."""
    return [column for column, cell in enumerate(header) if is_label(cell) and re.search(pattern, words(cell))]


def axes_in(header: Row) -> dict[str, list[int]]:
    """The columns that each axis may be in. Empty unless they make up a pair."""
    found = headings.axis_columns([as_text(cell) if is_label(cell) else "" for cell in header])
    is_globe = found.keys() >= {"lat", "lon"} and found["lat"] != found["lon"]
    return found if is_globe or found.keys() >= {"x", "y"} else {}


def choose_axes(header: Row, metric: str | None) -> dict[str, int]:
    found = axes_in(header)
    plane = found.keys() >= {"x", "y"}
    globe = found.keys() >= {"lat", "lon"}
    if plane and globe and metric is None:
        raise ValueError("there are both x/y and lat/lon columns; set the option metric to euclidean or haversine")
    roles = ("lat", "lon") if globe and not (plane and metric == "euclidean") else ("x", "y", "z")
    for role in roles:
        if len(columns := found.get(role, [])) > 1:
            raise ValueError(
                f"both {shown(header[columns[0]])} and {shown(header[columns[1]])} could be {role}; {EXAMPLE}"
            )
    return {role: found[role][0] for role in roles if role in found}


def ends_in(header: Row) -> list[int]:
    """The columns from which and to which an edge leads, if the headings name both. The shortest headings win."""
    ends = [
        min(matching(end, header), key=lambda column: words(header[column]).count(" "), default=-1) for end in _ENDS
    ]
    return ends if len(set(ends) - {-1}) == 2 and not count_numbers(header) else []


def is_label_heading(cell: Cell) -> bool:
    return as_key(cell) in _PLACES or bool(re.fullmatch(IDENTIFIER, as_key(cell)))


def name_column(header: Row, rows: Sequence[Row], text_columns: list[int], taken: list[int]) -> int | None:
    """The column whose heading says that it holds the names, or else the one that best tells the cities apart."""
    patterns = ["^name$", _OWN_NAME, *(f"^{place}$" for place in _PLACES), r"\bname\b"]
    headed = list(dict.fromkeys(column for pattern in patterns for column in matching(pattern, header)))
    of_names = matching(f"{_OWN_NAME}|^({_HOLDERS})$", header)
    identifiers = matching(IDENTIFIER, header)
    candidates = sorted(headed + identifiers + text_columns, key=lambda column: column not in text_columns)
    candidates = [column for column in dict.fromkeys(candidates) if column not in taken]
    cells = {column: list(filter(None, map(as_text, column_of(rows, column)))) for column in candidates}
    distinct = {column: len(set(cells[column])) for column in candidates}
    # Some stops may share a name. A column in which most values repeat holds a category.
    could_name = [column for column in candidates if column in text_columns and 2 * distinct[column] > len(rows)]
    could_name = [column for column in could_name if column not in identifiers]

    def merit(column: int) -> float:
        weight = 0.9
        if column in headed:
            weight = 1.1 if "name" in words(header[column]) else 1
        is_of_names = column in of_names and column in text_columns and distinct[column] > 1
        if is_of_names:  # repeats do not count against it, and it wins a tie
            return min(len(rows), max(weight, 1) * len(cells[column])) + 0.5
        return min(len(rows), weight * distinct[column])

    if could_name:
        candidates = [column for column in candidates if column not in identifiers]
    chosen = max(candidates, key=merit, default=None)
    passed_over = could_name[0] if could_name else None
    is_surprising = chosen not in of_names and passed_over not in (None, chosen)
    if is_surprising and passed_over is not None and distinct[passed_over] < len(cells[passed_over]):
        warnings.warn(
            f"the stops are named by the column {reference(header, chosen or 0)!r}, because some share a value in the "
            f"column {reference(header, passed_over)!r}; to choose, set the option columns to "
            f"'name={reference(header, passed_over)}' or 'name={reference(header, chosen or 0)}'",
            stacklevel=2,
        )
    return chosen


def reference(header: Row, column: int) -> str:
    """A column as the option columns takes it: by its heading if that is fit for it."""
    heading = as_text(cell_at(header, column))
    is_fit = re.fullmatch(r"[^,='\d][^,=']{0,39}", heading) and positions_of(heading, header) == [column]
    return heading if is_fit else str(column)


def is_position(column: str | float) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,9}", str(column)))


def positions_of(heading: str | int, header: Row) -> list[int]:
    return [column for column, cell in enumerate(header) if as_key(cell) == as_key(str(heading))]


def position(column: str | int, header: Row) -> int:
    if is_position(column):
        return int(column)
    found = positions_of(column, header)
    if len(found) > 1:
        raise ValueError(f"several columns are named {column!r}; give a position instead, counted from 0")
    if not found:
        known = [as_text(cell)[:40] for cell in header[:100]]
        raise ValueError(f"no column is named {column!r}{suggestion(column, known)}")
    return found[0]
