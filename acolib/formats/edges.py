"""Lists of edges: a row for each, with its two ends and its cost."""

import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..problems.problem import Problem
from . import files, headers, matrices
from .files import shown
from .grid import MAX_TITLE_ROWS, Grid, Row, as_text, cell_at, column_types, counts_rows, filled
from .headers import Columns
from .numerals import Cell, count_numbers, counts_up, is_label, plain

_QUALIFIERS = {"oneway", "way", "directed", "direction", "bidirectional", "unit", "units"}


@dataclass(frozen=True)
class Edges:
    """A place in a grid where a list of edges would fit."""

    grid: Grid
    first: int  # row
    header: Row
    ends: Sequence[int]
    costs: Sequence[int]  # every column that may hold them

    def are_evident(self) -> bool:
        """Whether the same cities recur at both ends, as the columns of a list of points do not."""
        rows = self.grid.rows[self.first :]
        pairs = [(cell_at(row, self.ends[0]), cell_at(row, self.ends[1])) for row in rows]
        origins, destinations = map(set, zip(*pairs, strict=True))
        are_named, shared = all(map(is_label, pairs[0])), bool(origins & destinations)
        if headers.ends_in(self.header):
            return are_named or shared
        if are_named and len(self.costs) == 1:
            return shared
        cities, loops = origins | destinations, [row for row, (a, b) in zip(rows, pairs, strict=True) if a == b]
        recur = origins == destinations or max(len(origins), len(destinations)) < len(rows)
        if not (recur and shared and len(cities) <= len(rows) - len(loops)):
            return False
        if are_named:
            return True
        # Whole numbers are coordinates too, so they must number the cities without a gap, and stand alone.
        is_simple = len(set(pairs)) == len(pairs) and all(plain(cell_at(row, self.costs[0])) == 0 for row in loops)
        in_order = sorted(map(as_text, cities), key=lambda text: (len(text), text))
        if not is_simple or not counts_up(in_order) or any(map(is_label, rows[0])):
            return False
        if counts_rows(rows, self.ends[0]):
            warnings.warn("read as numbered points; if the rows are edges, set the option kind to edges", stacklevel=2)
            return False
        return True


def find(grid: Grid, columns: Columns) -> Edges | None:
    top = list(enumerate(grid.rows[: MAX_TITLE_ROWS + 1]))
    wide = [index for index, row in top if len(filled(row)) >= 3]
    if grid.delimiter == " ":  # which splits a title too
        wide = [
            index for index in wide if len(grid.rows[index]) == len(grid.rows[-1]) or count_numbers(grid.rows[index])
        ]
    headed = [index + 1 for index in wide if grid.lines[index] < 0 or headers.ends_in(grid.rows[index])]
    first = headed[-1] if headed else next((index for index in wide if count_numbers(grid.rows[index])), None)
    if first is None or not (rows := grid.rows[first:]):
        return None
    header = grid.rows[first - 1] if first - 1 in wide else []
    chosen = {role: headers.position(column, header) for role, column in columns.items()}
    numeric, text = column_types(rows)
    if len(numeric) + len(text) > 3 and numeric and filled(rows[0])[0] == numeric[0] and counts_rows(rows, numeric[0]):
        numeric = numeric[1:]
    numeric = [column for column in numeric if not headers.is_label_heading(cell_at(header, column))]
    unheaded = [column for column in (text if len(text) >= 2 else numeric) if column != chosen.get("cost")][:2]
    ends = [chosen["from"], chosen["to"]] if "from" in chosen else headers.ends_in(header) or unheaded
    costs = [chosen["cost"]] if "cost" in chosen else [column for column in numeric if column not in ends]
    return Edges(grid, first, header, ends, costs) if len(set(ends) - set(costs)) == 2 and costs else None


def read(edges: Edges, name: str, decimal: str | None) -> Problem:
    grid, first = edges.grid, edges.first
    grid.check_widths(first, bool(edges.header), [*edges.ends, *edges.costs])
    if len(edges.costs) > 1:
        choices = " or ".join(f"'cost={headers.reference(edges.header, column)}'" for column in edges.costs[:4])
        raise ValueError(f"this list of edges has several columns of numbers; set the option columns to {choices}")
    names, arcs = _cities(edges)
    _check_around(edges, names)
    cells = [
        cell_at(row, edges.costs[0]) if a != b else 0.0 for row, (a, b) in zip(grid.rows[first:], arcs, strict=True)
    ]
    values = matrices.read_costs(grid, cells, lambda index: grid.place(first + index, edges.costs[0]), decimal)

    costs = np.full((len(names), len(names)), np.nan)
    for index, ((a, b), value) in enumerate(zip(arcs, values, strict=True)):
        if not np.isnan(costs[a, b]) and costs[a, b] != value:
            raise ValueError(
                f"{grid.place(first + index)} gives another cost from {shown(names[a])} to {shown(names[b])} "
                f"than {grid.place(first + arcs.index((a, b)))}; remove one of them"
            )
        costs[a, b] = value
    np.fill_diagonal(costs, np.nan)
    given = ~np.isnan(costs)
    if (given & given.T & np.isfinite(costs + costs.T)).any() and len(single := np.argwhere(given & ~given.T)):
        example = " to ".join(shown(names[city]) for city in single[0])
        warnings.warn(
            f"edges that are given once, such as {example}, go both ways; for one way, list the way back as inf",
            stacklevel=2,
        )
    costs = np.where(given, costs, np.where(given.T, costs.T, np.inf))
    return Problem(name=name, metric="explicit", names=tuple(names), _matrix=costs)


def _cities(edges: Edges) -> tuple[list[str], list[tuple[int, int]]]:
    """The names, in order of appearance or of their numbers, and the two cities of each row."""
    cells = [cell_at(row, column) for row in edges.grid.rows[edges.first :] for column in edges.ends]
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


def _check_around(edges: Edges, names: list[str]) -> None:
    """What is skipped must not be an edge, nor change the meaning of one."""
    for index, row in enumerate(edges.grid.rows[: edges.first]):
        if edges.grid.lines[index] >= 0 and all(as_text(cell_at(row, column)) in names for column in edges.ends):
            raise ValueError(
                f"{edges.grid.place(index)} is an edge without a number as its cost; give it one, or remove it"
            )
    for heading in edges.header:
        if _QUALIFIERS.intersection(headers.words(heading)):
            warnings.warn(
                f"the column {shown(heading)} is not read: costs are in one unit, and an edge goes both ways "
                "unless the way back is listed, if need be as inf",
                stacklevel=2,
            )
