"""What the caller of `load` says about a table."""

from collections.abc import Mapping
from typing import NamedTuple

from .files import shown

Columns = Mapping[str, str | int]  # from a role to a heading, or to a position from 0

KINDS = ("points", "matrix", "half", "edges")
AXES = ("x", "y", "z", "lat", "lon")
EXAMPLE = "set the option columns, as in 'x=1,y=2' or 'lat=North,lon=East,name=Town' (positions count from 0)"

_EDGE_ROLES = ("from", "to", "cost")
_ROLES = (*AXES, "name", *_EDGE_ROLES)


class Options(NamedTuple):
    metric: str | None
    kind: str | None
    columns: Columns
    decimal: str | None


def checked(metric: str | None, kind: str | None, columns: str | Columns | None, decimal: str | None) -> Options:
    """The roles in `columns` imply a kind."""
    _check_choice("the option metric", metric, ("euclidean", "haversine"))
    _check_choice("the option kind", kind, KINDS)
    _check_choice("the option decimal", decimal, (".", ","))
    if columns in (None, {}):
        return Options(metric, kind, {}, decimal)
    roles = _roles(columns)
    implied = "edges" if roles.keys() & _EDGE_ROLES else "points"
    if kind not in (None, implied):
        raise ValueError(f"the option columns describes {implied}, which contradicts the kind {kind}")
    return Options(metric, implied, roles, decimal)


def _roles(columns: object) -> Columns:
    if isinstance(columns, str):
        pairs = [part.partition("=") for part in columns.split(",")]
        if all(equals for _, equals, _ in pairs):
            columns = {role.strip().lower(): column.strip() for role, _, column in pairs}
    if not isinstance(columns, Mapping):
        raise ValueError(f"the option columns must assign columns to roles, unlike {shown(columns)}; {EXAMPLE}")
    for role in columns:
        _check_choice("each role in the option columns", role, _ROLES)
    axes = " ".join(sorted(columns.keys() - {"name"}))
    if axes not in ("", "x y", "x y z", "lat lon") and columns.keys() - {"cost"} not in (set(), {"from", "to"}):
        raise ValueError("the option columns needs x and y (and perhaps z), lat and lon, or from and to, or cost")
    return columns


def _check_choice(option: str, value: object, known: tuple[str, ...]) -> None:
    if value not in (None, *known):
        raise ValueError(f"{option} must be {' or '.join(map(repr, known))}, not {shown(value)}")
