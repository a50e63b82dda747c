"""Which column of a table of points holds what."""

import re
import unicodedata
from collections.abc import Mapping

from .._checks import suggestion
from .files import shown
from .grid import Row, as_key, as_text

Columns = Mapping[str, str | int]  # from a role to a heading, or to a position from 0

ROLES = ("x", "y", "z", "lat", "lon", "name")
EXAMPLE = "set the option columns, as in 'x=1,y=2' or 'lat=North,lon=East,name=Town' (positions count from 0)"

_AXES = {
    "x": {"x", "xcoord", "xcoordinate", "xpos", "coordx", "posx", "easting"},
    "y": {"y", "ycoord", "ycoordinate", "ypos", "coordy", "posy", "northing"},
    "z": {"z", "zcoord", "zcoordinate", "zpos", "coordz", "posz"},
    "lat": {"lat", "latitude", "lattitude", "latitud", "latitudine", "breite", "breitengrad"},
    "lon": {"lon", "lng", "long", "longitude", "longitud", "longitudine", "lange", "laenge", "langengrad"},
}
# Words that may stand beside x, y or z. Others change the meaning, as in "size x" or "open y/n".
_FILLERS = {"coord", "coordinate", "koordinate", "pos", "position", "point", "location", "axis", "center"}
_FILLERS |= {"centre", "value", "utm", "in", "m", "km", "mm", "cm", "ft"}
_NAMES = ("name", "city", "town", "place", "label", "location", "stop", "customer", "site", "address")
_IDENTIFIERS = ("id", "node", "no", "nr", "number", "index")


def parse_option(columns: str | Columns | None) -> Columns:
    if isinstance(columns, str):
        pairs = [part.partition("=") for part in columns.split(",")]
        if all(equals for _, equals, _ in pairs):
            columns = {role.strip().lower(): column.strip() for role, _, column in pairs}
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise ValueError(f"columns gives each role its column, not {shown(columns)}; {EXAMPLE}")
    for role in columns:
        if role not in ROLES:
            raise ValueError(f"the option columns has no role {role!r}; the roles are {', '.join(ROLES)}")
    if set(columns) - {"name"} not in (set(), {"x", "y"}, {"x", "y", "z"}, {"lat", "lon"}):
        raise ValueError("the option columns needs x and y (and perhaps z), or lat and lon")
    return columns


def axes_in(header: Row) -> dict[str, list[int]]:
    """The columns that each axis may be in. Empty unless they make up a pair."""
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}  # such as "stop_lat"
    for column, cell in enumerate(header):
        words = set(_words(as_text(cell))) - _FILLERS
        roles = [role for role, spellings in _AXES.items() if words & spellings]
        if len(roles) == 1 and (len(words) == 1 or roles[0] in ("lat", "lon")):
            (exact if len(words) == 1 else loose).setdefault(roles[0], []).append(column)
    found = loose | exact
    return found if found.keys() >= {"x", "y"} or found.keys() >= {"lat", "lon"} else {}


def choose_axes(header: Row, metric: str | None) -> dict[str, int]:
    found = axes_in(header)
    plane, globe = found.keys() >= {"x", "y"}, found.keys() >= {"lat", "lon"}
    if plane and globe and metric is None:
        raise ValueError("there are both x/y and lat/lon columns; set the option metric to euclidean or haversine")
    roles = ("lat", "lon") if globe and not (plane and metric == "euclidean") else ("x", "y", "z")
    for role in roles:
        if len(columns := found.get(role, [])) > 1:
            first, second = (shown(header[column]) for column in columns[:2])
            raise ValueError(f"both {first} and {second} could be {role}; {EXAMPLE}")
    return {role: found[role][0] for role in roles if role in found}


def name_column(header: Row, text_columns: list[int], taken: list[int]) -> int | None:
    """A column whose heading says so, else the first one of text, else one of identifiers."""
    words = {column: _words(as_text(cell)) for column, cell in enumerate(header) if column not in taken}
    ranked = [column for name in _NAMES for column in words if words[column] == [name]]
    ranked += [column for column in words if "name" in words[column]]
    identifiers = [column for column in words if set(words[column]) & set(_IDENTIFIERS)]
    ranked = sorted(ranked, key=lambda column: column not in text_columns)
    return next(iter(ranked + [c for c in text_columns if c in identifiers] + text_columns + identifiers), None)


def is_position(column: str | float) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,9}", str(column)))


def positions_of(heading: str | int, header: Row) -> list[int]:
    wanted = as_key(str(heading))
    return [column for column, cell in enumerate(header) if as_key(cell) == wanted]


def position(column: str | int, header: Row) -> int:
    if is_position(column):
        return int(column)
    found = positions_of(column, header)
    if len(found) > 1:
        raise ValueError(f"several columns are named {column!r}; give its position from 0 instead")
    if not found:
        headings = [as_text(cell)[:40] for cell in header[:100]]
        raise ValueError(f"no column is named {column!r}{suggestion(column, headings)}")
    return found[0]


def _words(heading: str) -> list[str]:
    """The words of a heading, without case, accents or a unit in brackets."""
    text = re.sub(r"[(\[].*", "", heading[:100])
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())
