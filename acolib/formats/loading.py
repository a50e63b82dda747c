"""`load`, which takes a problem from wherever it is, and the readers of tours and precedence pairs."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import suggestion
from ..kernels.jit import Array
from ..problems import CustomProblem, metrics
from ..problems.cities import City, check_numbers, city_number, references
from ..problems.problem import Problem
from ..problems.routes import checked_tour
from . import catalogue, files, grid, headers, memory, options, tables, tsplib, workbook
from .files import File
from .grid import Grid, Row, as_text, cell_at, filled, keys_of

_EARLIER = r"\b(earlier|before|first|from|pick|pred)"


class UnknownName(FileNotFoundError, ValueError):
    """A bare name may be a mistyped instance or a missing file, so it is both kinds of error."""


def load(
    source: Any,
    *,
    metric: str | None = None,
    kind: str | None = None,
    columns: str | options.Columns | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Problem:
    """Load a routing problem from the TSPLIB catalogue, a file, a DataFrame or an array.

    A table may hold points, a cost matrix, one half of a symmetric matrix, or a list of edges. It is loaded if exactly
    one interpretation accounts for all of it. Otherwise the error names the option or the edit that settles the
    matter, so you rarely need an option in advance. An option that does not apply to the source is refused.

    Parameters
    ----------
    source : str, path, binary file, DataFrame, array_like or Problem
        A catalogue name such as "kroA100", or a file in the format TSPLIB, CSV, TSV, plain text or xlsx, which may be
        gzipped. An array holds costs if it is square, and points if it has two or three columns. The columns of a
        square DataFrame are matched with its rows by label, and a masked cost is a missing arc. A problem is returned
        as it is.
    metric : {"euclidean", "haversine"}, optional
        "euclidean" gives unrounded distances in the plane, even for a TSPLIB instance. "haversine" gives great-circle
        kilometres, and takes the latitude from the first column of a table without a header.
    kind : {"points", "matrix", "half", "edges"}, optional
        What the table holds. In a "matrix", a 0 is an arc that costs nothing. In a "half", zeros fill the unused side
        of the diagonal.
    columns : str or dict, optional
        The column for each role, by heading or by position from 0, as in "x=East,y=North,name=0". The roles are x, y,
        z, lat, lon and name for points, and from, to and cost for edges.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which numbers such as 1.234 are ambiguous.
    sheet : str, optional
        The name of the sheet, for a workbook with several tables.
    encoding : str, optional
        The encoding, such as "cp1250", for text that is neither Unicode nor Windows-1252.

    Returns
    -------
    Problem
        The problem. A TSPLIB instance has its best known length, even if it was loaded from your own copy.

    Raises
    ------
    ValueError
        If the content is invalid or ambiguous. The message names the line or the cell.
    FileNotFoundError
        If there is no such file or instance.

    Examples
    --------
    >>> import pandas as pd
    >>> import acolib
    >>> acolib.load("eil51")
    <Problem eil51: 51 cities, symmetric tour, EUC_2D, best known 426>
    >>> stops = pd.DataFrame({"name": ["Depot", "Mill", "Farm"], "x": [0, 3, 3], "y": [0, 0, 4]})
    >>> acolib.load(stops).length(["Depot", "Mill", "Farm"])
    12.0
    """
    given = options.checked(metric, kind, columns, decimal)
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        return _load_file(source, given, sheet, encoding)
    _refuse_unused("a problem or table in memory", sheet=sheet, encoding=encoding)
    if isinstance(source, CustomProblem):
        _refuse_unused("a CustomProblem", metric=metric, columns=columns, kind=kind, decimal=decimal)
        return source  # type: ignore[return-value]
    if isinstance(source, Problem):
        _refuse_unused("a Problem", columns=columns, kind=kind, decimal=decimal)
        return _with_metric(source, metric)
    return _with_metric(memory.read(source, given), metric)


def load_tour(path: File, problem: Problem) -> Array:
    """Load a tour from a file, for example to pass it to :func:`solve` as ``initial_tour``.

    Parameters
    ----------
    path : str, path or binary file
        A TSPLIB tour, a catalogue name such as "eil51.opt.tour", or a table like the one that ``Result.save`` writes.
        The column ``city`` of a table holds names, or numbers from 0. If a column ``name`` shows that the problem now
        lists its cities in another order, the names are used.
    problem : Problem
        The problem that the tour belongs to. A tour that is not valid for it is refused.

    Returns
    -------
    numpy.ndarray
        The cities in order, numbered from 0.

    Examples
    --------
    >>> import acolib
    >>> problem = acolib.load("eil51")
    >>> problem.length(acolib.load_tour("eil51.opt.tour", problem))
    426.0
    """
    file = _find(path)
    with files.naming(file):
        content = _content(file)
        if isinstance(content, str) and tsplib.is_tsplib(content):
            return tsplib.parse_tour(content, problem)
        table = _as_grid(content, is_data=lambda row: "city" in keys_of(row) or any(map(headers.is_position, row)))
        header = next((index for index, row in enumerate(table.rows) if "city" in keys_of(row)), None)
        if header is None:
            raise ValueError("a tour needs a TOUR_SECTION, or a column with the heading 'city'")
        column = keys_of(table.rows[header]).index("city")
        if "name" in keys_of(table.rows[header]) and problem.names:
            column = _column_of_cities(
                table.rows[header + 1 :], column, keys_of(table.rows[header]).index("name"), problem
            )
        by_name = keys_of(table.rows[header])[column] == "name"
        cities = []
        for row in range(header + 1, len(table.rows)):
            text = as_text(cell_at(table.rows[row], column))
            with files.prefixing(table.place(row, column)):
                cities.append(city_number(problem, int(text) if headers.is_position(text) and not by_name else text))
        if problem.closed and len(cities) == problem.n + 1 and cities[-1] == cities[0]:
            cities.pop()  # the way home
        return checked_tour(problem, np.array(cities, dtype=np.int64))


def _column_of_cities(rows: list[Row], numbers: int, names: int, problem: Problem) -> int:
    """A saved route has both. Its names count if the problem now lists the same cities in another order."""
    listed = {as_text(cell_at(row, numbers)): as_text(cell_at(row, names)).removeprefix("'") for row in rows}
    own = {str(city): as_text(name).removeprefix("'") for city, name in enumerate(problem.names or ())}
    has_same_cities = listed.keys() == own.keys() and sorted(listed.values()) == sorted(own.values())
    return names if has_same_cities and listed != own else numbers


def load_pairs(path: File, problem: Problem, encoding: str | None = None) -> list[tuple[City, City]]:
    """(earlier, later) pairs from two columns of names or of numbers from 0, with or without a header."""

    known = references(problem)

    def cities_in(row: Row) -> int:
        return sum(text in known or headers.is_position(text) for text in map(as_text, row))

    with files.naming(path):
        table = _as_grid(_content(path, encoding=encoding), is_data=lambda row: cities_in(row) == 2)
        first = next((index for index, row in enumerate(table.rows) if cities_in(row)), None)
        if first is None:
            raise ValueError("found no row with two of this problem's cities")
        if first and filled(table.rows[first - 1])[0] not in headers.matching(_EARLIER, table.rows[first - 1]):
            raise ValueError(
                f"{table.place(first - 1)} names no city. If it is a constraint, correct it; "
                "if not, write the header earlier, later, with the columns in that order"
            )
        cells = []
        for row in range(first, len(table.rows)):
            columns = filled(table.rows[row])
            if len(columns) != 2:
                raise ValueError(
                    f"{table.place(row)}: expected two cities, the earlier and the later, not {len(columns)}"
                )
            cells += [(table.place(row, column), as_text(table.rows[row][column])) for column in columns]
        cities = typed_cities(problem, cells)
        return list(zip(cities[::2], cities[1::2], strict=True))


def typed_cities(problem: Problem, texts: list[tuple[str, str]]) -> list[City]:
    """The cities in (place, text) pairs. Numbers count from 0, unless one of them is a name: then all are."""
    by_name = any(headers.is_position(text) and text in problem.numbers_by_name for _, text in texts)
    cities: list[City] = []
    for place, text in texts:
        cities.append(int(text) if headers.is_position(text) and not by_name else text)
        with files.prefixing(place):
            city_number(problem, cities[-1])
    check_numbers(problem, cities)
    return cities


def _load_file(source: File, given: options.Options, sheet: str | None, encoding: str | None) -> Problem:
    file = _find(source)
    path = file if isinstance(file, str | os.PathLike) else str(getattr(file, "name", ""))
    files.problem_files.add(os.path.realpath(files.expanded(path)))
    metric = given.metric
    with files.naming(file):
        content = _content(file, sheet, encoding)
        if isinstance(content, Grid) or not tsplib.is_tsplib(content) or tsplib.as_plain_table(content):
            return replace(_with_metric(_read_table(content, given), metric), name=files.stem(file))
        _refuse_unused("a TSPLIB file", columns=given.columns, kind=given.kind, decimal=given.decimal)
        problem = _with_metric(tsplib.parse(content, files.stem(file)), metric)
    entry = catalogue.identify(files.checksum(content))
    if entry is None:
        if file is not source and str(source) in catalogue.entries():
            raise ValueError(f"{file} differs from TSPLIB's {source}; remove it, or load it by its path")
        return problem
    return replace(problem, best_known={None: entry.best_known, "euclidean": entry.best_known_euclidean}.get(metric))


def _read_table(content: Grid | str, given: options.Options) -> Problem:
    stated_size = None
    if isinstance(content, str) and tsplib.is_tsplib(content):
        content, stated_size = tsplib.as_plain_table(content) or (content, None)
    table = _as_grid(content)
    try:
        problem = tables.read(table, given)
    except ValueError:
        if table.uncomputed:  # the likeliest cause, and the one to remove first
            raise workbook.uncomputed_error(table) from None
        raise
    if table.uncomputed and workbook.UNCOMPUTED in (problem.names or ()):
        raise workbook.uncomputed_error(table)
    if stated_size not in (None, problem.n):
        raise ValueError(
            f"there are {problem.n:,} cities, but DIMENSION is {stated_size:,}: it is wrong, or the file is cut short"
        )
    return problem


def _find(source: File) -> File:
    """A file that exists comes before a catalogue name."""
    if not isinstance(source, str | os.PathLike) or files.is_file(files.expanded(source)):
        return source
    name, entries = os.fspath(source), catalogue.entries()
    if path := catalogue.locate(name):
        return path
    if name in entries:
        raise FileNotFoundError(
            f"{name} is not shipped with acolib; run `acolib download {name}`, "
            f"or set ACOLIB_DATA to a folder that holds {entries[name].file_name}"
        )
    if name and os.path.isdir(files.expanded(name)):  # noqa: PTH112 (pathlib's raises on an overlong name)
        return source
    hint = suggestion(name[:40], entries)
    if files.file_name(name) != name or ("." in name and not hint):
        raise FileNotFoundError(f"there is no file {name!r}")
    raise UnknownName(f"there is no file or instance named {name!r}{hint or '; `acolib list` shows the instances'}")


def _content(file: File, sheet: str | None = None, encoding: str | None = None) -> Grid | str:
    """A workbook's cells, or a text."""
    data = files.read_bytes(file)
    if workbook.is_workbook(data):
        return workbook.read(data, sheet)
    _refuse_unused("a text file", sheet=sheet)
    return files.decode(data, encoding)


def _as_grid(content: Grid | str, is_data: Callable[[Row], bool] | None = None) -> Grid:
    return content if isinstance(content, Grid) else grid.from_text(content, is_data)


def _with_metric(problem: Problem, metric: str | None) -> Problem:
    if metric is None or metric == problem.metric:
        return problem
    if problem.metric == "explicit" or problem.points is None:
        drawing = "" if problem.points is None else "; its points are for drawing only"
        raise ValueError(f"the metric {metric} needs coordinates, and this problem is a cost matrix{drawing}")
    if metric == "haversine" and problem.metric != "GEO":
        raise ValueError(f"the metric haversine needs latitudes and longitudes, not {problem.metric} coordinates")
    points = metrics.degrees("GEO", problem.points) if metric == "haversine" else problem.points
    return replace(problem, metric=metric, points=points, best_known=None)


def _refuse_unused(source: str, **options: object) -> None:
    for option, value in options.items():
        if value not in (None, {}):
            raise ValueError(f"the option {option} does not apply to {source}")
