"""Which column of a table holds what."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from .._checks import suggestion
from .files import shown
from .grid import Row, as_key, as_text, cell_at
from .numerals import Cell, count_numbers

Columns = Mapping[str, str | int]  # from a role to a heading, or to a position from 0

AXES = ("x", "y", "z", "lat", "lon")
EDGE_ROLES = ("from", "to", "cost")
ROLES = (*AXES, "name", *EDGE_ROLES)
TOTAL = re.compile(
    r"(?:(?:grand|row|col|column|sub)[ _-]?)?(?:total[es]?|totaal|totaux|sums?|summ[ea]|somm[ea]|suma"
    r"|σ|∑|итого|合计|合計|(?:ins)?gesamt(?:summe)?|average|avg|mean"
    r"|mittelwert|durchschnitt|moyenne|promedio)(?: ?\(.*\)| km)?[.:]?",
    re.I,
)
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
_DEGREES = {"d", "deg", "degree", "degrees", "grad"}
_ENDS = (
    {"from", "source", "src", "origin", "start", "tail", "von", "de", "depart", "origine", "origen", "desde", "van"},
    {"to", "target", "dst", "dest", "destination", "end", "head", "nach", "ziel", "a", "vers", "arrivee", "destino"},
)
_NAMES = ("name", "city", "town", "place", "label", "location", "stop", "customer", "site", "address")
_OWN_NAMES = {"name", "customer", "client", "company", "store", "shop", "stop", "site", "location"}  # "Shop name"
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
    for_points = set(columns) - {"name"} in (set(), {"x", "y"}, {"x", "y", "z"}, {"lat", "lon"})
    if not for_points and set(columns) - {"cost"} not in (set(), {"from", "to"}):
        raise ValueError("the option columns needs x and y (and perhaps z), lat and lon, or from and to, or cost")
    return columns


def axes_in(header: Row) -> dict[str, list[int]]:
    """The columns that each axis may be in. Empty unless they make up a pair."""
    exact: dict[str, list[int]] = {}
    whole: dict[str, list[int]] = {}  # such as "LatD", beside "LatM" for the minutes
    loose: dict[str, list[int]] = {}  # such as "stop_lat"
    for column, cell in enumerate(header):
        said = set(words(cell))
        roles = [role for role, spellings in _AXES.items() if said & spellings]
        is_angle = roles in (["lat"], ["lon"])
        others = said - (_FILLERS - {"m"} if is_angle else _FILLERS)
        if len(roles) == 1 and (len(others) == 1 or is_angle):
            rank = exact if len(others) == 1 else whole if len(others - _DEGREES) == 1 else loose
            rank.setdefault(roles[0], []).append(column)
    found = loose | whole | exact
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


def ends_in(header: Row) -> list[int]:
    """The columns from which and to which an edge leads, if the headings name both."""
    said = sorted(enumerate(map(words, header[:100])), key=lambda heading: len(heading[1]))
    ends = [column for end in _ENDS for column in [column for column, heading in said if end & set(heading)][:1]]
    return ends if len(set(ends)) == 2 and not count_numbers(header) else []


def is_label_heading(cell: Cell) -> bool:
    return as_key(cell) in (*_NAMES, *_IDENTIFIERS)


def name_column(header: Row, rows: Sequence[Row], text_columns: list[int], taken: list[int]) -> int | None:
    """The column that best tells the cities apart. Among equals, one whose heading says so comes first."""
    said = {column: words(cell) for column, cell in enumerate(header) if column not in taken}
    headed = [column for name in _NAMES for column in said if said[column] == [name]]
    own = [column for column in said if "name" in said[column] and set(said[column]) <= _OWN_NAMES]
    headed = sorted(own, key=lambda column: len(said[column])) + headed
    headed += [column for column in said if "name" in said[column]]
    headed.sort(key=lambda column: column not in text_columns)
    identifiers = [column for column in said if set(said[column]) & set(_IDENTIFIERS)]

    def merit(column: int) -> float:
        # A few namesakes in a long list are no reason to prefer addresses or numbers to names.
        weight = 0.9 if column not in headed else 1.1 if "name" in said[column] else 1
        return min(len(rows), weight * len({cell_at(row, column) for row in rows} - {""}))

    candidates = headed + [column for column in text_columns if column in identifiers] + text_columns + identifiers
    return max(dict.fromkeys(candidates), key=merit, default=None)


def reference(header: Row, column: int) -> str:
    """A column as the option columns takes it: by its heading if that is fit for it."""
    heading = as_text(cell_at(header, column))
    is_fit = re.fullmatch(r"[^,='\d][^,=']{0,39}", heading) and positions_of(heading, header) == [column]
    return heading if is_fit else str(column)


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


def words(heading: Cell) -> list[str]:
    """The words of a heading, without case, accents or a unit in brackets."""
    text = re.sub(r"[(\[].*", "", as_text(heading)[:100])
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())
