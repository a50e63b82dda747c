"""Lists of edges: a row for each, with its two ends and its cost."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..problems.problem import Problem
from . import files, headers, matrices
from .grid import MAX_TITLE_ROWS, Grid, Row, as_text, cell_at, column_of, column_types, counts_rows, filled, keys_of
from .numerals import Cell, count_numbers, counts_up, is_label, plain
from .options import Options

# The headings and the cells that mark a column as one of directions, costs back or units. It is never a mere note.
_QUALIFIER = (
    r"\b(one ?way|two ?way|way|(bi|un)?direct(ed|ion|ional)|dir|rev|reversed?|back(wards?)?|return|ba|units?"
    r"|einbahn\w*|richtung|(zu)?ruck\w*|einheit|sens|retour|unite|sentido|vuelta|invers[aeo]|unidad|ritorno|terug)\b"
)
_QUALIFYING = r"-?[01]?|[ynftbx]|ft|tf|yes|no|true|false|ja|nein|oui|non|s[ií]|[<=>←→↔-]+|k?m|mi|miles?|h|min|s"
_REMARKS = r"^(remarks?|notes?|comments?|description|[ab][en]merkung(en)?|remarques?|commentaires?)$"
_RESTRICTING = rf"{_QUALIFIER}|[<>←→]|\b(only|no|not|nur|kein\w*|seul\w*)\b|clos|block|sperr|ferm|interdit"
_DIRECTED = r"(?<!non )(?<!not )\b(directed|digraph|one way (streets|roads|edges|arcs)|gerichtete\w?)\b"
_ROW_EACH_WAY = "give each direction its own row, with the cost inf where a direction is closed"


@dataclass(frozen=True)
class Edges:
    """A place in a grid where a list of edges would fit."""

    grid: Grid
    first: int  # row
    header: Row
    ends: list[int]
    costs: list[int]  # every column that may hold them
    others: list[int]  # and every other one, but for the edges' own numbers

    @property
    def rows(self) -> list[Row]:
        return self.grid.rows[self.first :]

    @property
    def are_named(self) -> bool:
        return all(is_label(cell_at(self.rows[0], end)) for end in self.ends)

    def are_likely(self) -> bool:
        """Whether the same cities recur at both ends, as the columns of a list of points do not."""
        rows = self.rows
        origins, destinations = (column_of(rows, end) for end in self.ends)
        shared = bool(set(origins) & set(destinations))
        if headers.ends_in(self.header):
            return self.are_named or shared
        if not shared or (self.are_named and len(self.costs) == 1):
            return shared
        pairs = list(zip(origins, destinations, strict=True))
        cities = {*origins, *destinations}
        loops = [row for row, (a, b) in zip(rows, pairs, strict=True) if a == b]
        recur = set(origins) == set(destinations) or max(len(set(origins)), len(set(destinations))) < len(rows)
        if not recur or len(cities) > len(rows) - len(loops):
            return False
        # Whole numbers are coordinates too, so they must number the cities without a gap, and stand alone.
        is_simple = len(set(pairs)) == len(pairs) and set(map(plain, column_of(loops, self.costs[0]))) <= {0}
        in_order = sorted(sorted(map(as_text, cities)), key=len)
        return self.are_named or (is_simple and counts_up(in_order) and not any(map(is_label, rows[0])))


def find(grid: Grid, options: Options) -> Edges | None:
    top = grid.rows[: MAX_TITLE_ROWS + 1]
    wide = [index for index, row in enumerate(top) if len(filled(row)) >= 3]
    if grid.delimiter == " ":  # which splits a title too
        wide = [index for index in wide if len(top[index]) == len(grid.rows[-1]) or count_numbers(top[index])]
    headed = [index + 1 for index in wide if grid.lines[index] < 0 or headers.ends_in(top[index])]
    first = headed[-1] if headed else next((index for index in wide if count_numbers(top[index])), None)
    if first is None or not (rows := grid.rows[first:]):
        return None
    header = grid.rows[first - 1] if first - 1 in wide else []
    chosen = {role: headers.position(column, header) for role, column in options.columns.items()}
    numeric, text = column_types(rows)
    if len(numeric + text) > 3 and numeric[:1] == filled(rows[0])[:1] and counts_rows(rows, numeric[0]):
        numeric = numeric[1:]
    numeric = [column for column in numeric if not headers.is_label_heading(cell_at(header, column))]
    ends = headers.ends_in(header)
    if "from" in chosen:
        ends = [chosen["from"], chosen["to"]]
    elif not ends and len(text) > 1:  # the two columns that share the most names
        pairs = map(list, combinations(text[:10], 2))
        ends = max(pairs, key=lambda pair: len(set(column_of(rows, pair[0])) & set(column_of(rows, pair[1]))))
    elif not ends:
        ends = [column for column in numeric if column != chosen.get("cost")][:2]
    costs = [chosen["cost"]] if "cost" in chosen else [column for column in numeric if column not in ends]
    others = [column for column in numeric + text if column not in ends and [column] != costs]
    return Edges(grid, first, header, ends, costs, others) if len(set(ends) - set(costs)) == 2 and costs else None


def read(edges: Edges, options: Options) -> Problem:
    grid = edges.grid
    first = edges.first
    column = edges.costs[0]
    grid.check_widths(first, bool(edges.header), edges.ends + edges.costs)
    _check_columns(edges, options)
    names, arcs = _cities(edges)
    for index, row in enumerate(grid.rows[:first]):
        known = sum(as_text(cell_at(row, end)) in names for end in edges.ends)
        if grid.lines[index] >= 0 and known + (cell_at(row, column) == "" and len(row) > 2) >= 2:
            raise ValueError(f"{grid.place(index)} is an edge whose cost is not a number; correct or remove it")
    cells = [cell_at(row, column) if a != b else 0.0 for row, (a, b) in zip(edges.rows, arcs, strict=True)]
    values = matrices.read_costs(grid, cells, lambda index: grid.place(first + index, column), options)

    costs = np.full((len(names), len(names)), np.nan)
    for index, (arc, value) in enumerate(zip(arcs, values, strict=True)):
        if not np.isnan(costs[arc]) and costs[arc] != value:
            raise ValueError(
                f"{grid.place(first + index)} gives a different cost to the same edge as "
                f"{grid.place(first + arcs.index(arc))}; remove one of them"
            )
        costs[arc] = value
    np.fill_diagonal(costs, np.nan)
    given = ~np.isnan(costs)
    single = np.argwhere(given & ~given.T).tolist()
    is_directed = any(headers.matching(_DIRECTED, row) for row in grid.rows[:first])
    if single and (is_directed or np.isfinite(costs + costs.T).any()):
        clue = "a title calls the edges directed" if is_directed else "some edges are given both ways"
        raise ValueError(
            f"{clue}, but {grid.place(first + arcs.index(tuple(single[0])))} is given only once, "
            f"so it may be one-way; {_ROW_EACH_WAY}"
        )
    costs = np.where(given, costs, np.where(given.T, costs.T, np.inf))
    return Problem(name="table", metric="explicit", names=tuple(names), _matrix=costs)


def _check_columns(edges: Edges, options: Options) -> None:
    """A column that is not read may tell an edge's direction or unit, in any language."""
    references = {column: headers.reference(edges.header, column) for column in edges.ends + edges.costs + edges.others}
    qualifiers = headers.matching(_QUALIFIER, edges.header)
    remarks = headers.matching(_REMARKS, edges.header)
    for column in edges.others:
        cells = column_of(edges.rows, column)
        keys = set(keys_of(cells))
        is_harmless = column in remarks and not re.search(_RESTRICTING, " ".join(keys))
        is_note = any(map(is_label, cells)) and not headers.is_label_heading(cell_at(edges.header, column))
        if column in qualifiers or all(re.fullmatch(_QUALIFYING, key) for key in keys):
            remedy = "remove it"
        elif is_note and not is_harmless and column not in edges.costs and "from" not in options.columns:
            remedy = "set the option columns to 'from={},to={},cost={}'".format(*references.values())
        else:
            continue
        raise ValueError(
            f"the column {references[column]!r} is not read. If it holds directions or return costs, {_ROW_EACH_WAY}. "
            "If it holds units, convert all costs to one unit. In both cases, then remove the column. "
            f"If it is only a note, {remedy}"
        )
    if len(edges.costs) > 1:
        choices = " or ".join(f"'cost={references[column]}'" for column in edges.costs[:4])
        raise ValueError(
            f"this list of edges has several columns of numbers. If one holds return costs, {_ROW_EACH_WAY}, "
            f"and remove that column. If not, set the option columns to {choices}"
        )


def _cities(edges: Edges) -> tuple[list[str], list[tuple[int, ...]]]:
    """The names, in order of appearance or of their numbers, and the two cities of each row."""
    cells = [cell_at(row, column) for row in edges.rows for column in edges.ends]
    names: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if not _key(cell):
            row, end = divmod(cells.index(cell), 2)
            raise ValueError(
                f"{edges.grid.place(edges.first + row, edges.ends[end])}: an edge needs a city at each end"
            )
        names.setdefault(_key(cell), as_text(cell))
    files.check_limit(len(names), files.MAX_MATRIX_CITIES, "cities in a list of edges")
    keys = sorted(names, key=int) if all(map(headers.is_position, names)) else list(names)
    numbers = {key: city for city, key in enumerate(keys)}
    cities = [numbers[_key(cell)] for cell in cells]
    return [names[key] for key in keys], list(zip(cities[::2], cities[1::2], strict=True))


def _key(cell: Cell) -> str:
    """One city may be typed in several ways."""
    return unicodedata.normalize("NFKC", as_text(cell)).casefold().rstrip(".")
