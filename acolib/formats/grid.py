"""A table's cells, from delimited text or a DataFrame, before anything is known of their meaning."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Literal

import numpy as np

from ..problems.labels import Labels, as_label, has_matching_axes, labels_of
from . import files
from .numerals import PADDING, Cell, count_numbers, counts_up, is_label, is_number

Row = Sequence[Cell]

MAX_TITLE_ROWS = 50

_SAMPLE = 200  # rows that decide whether a column holds numbers or text
_DELIMITERS = ("\t", ";", "|", ",", " ")  # in order of preference; " " stands for any run of blanks
_DECLARED_DELIMITER = re.compile(r'"?sep=([^"\w\n])"?\n', re.I)  # Excel's convention
_MARKUP = re.compile(
    r"""[\s\[]*+\{\s*+(?:["']|[a-z]\w*+ ?:)|\s*+\[[\s\[]*+"|\s*+<(?:[?!]|\w[^>]*+>\s*+<)"""
)  # JSON and XML
# Nested lists or tuples of numbers, perhaps assigned to a name or passed to a function such as np.array.
_CODE = re.compile(
    r"\s*+(?:[^\n=]*+=)?\s*+(?:[a-z][\w.]*+(?=\())?(?P<rows>[\[({][-+\d\s.,;einf\[\](){}]*+)(?:dtype=[\w.]++\))?\s*",
    re.I,
)
_NAME_AND_NUMBERS = re.compile(
    r'(?P<name>[^:=;|\t"]++)(?:(?<!\d):|: |:\t|=)\s*+[(\[]?(?P<numbers>[-+.\d][-+.,;\d\seinf]*+)[)\]]?'
)
_INNERMOST = re.compile(r"[\[({]([^\[\](){}]*+)[\])}]")
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*+"(?![^\s,;|])')


@dataclass
class Grid:
    """The rows that are not empty, and where each came from."""

    origin: Literal["text", "sheet", "memory"]
    delimiter: str | None = None
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    index: Sequence[str] = ()  # of a DataFrame: a label for each line
    uncomputed: list[str] = field(default_factory=list)  # of a sheet: the cells whose formulas have no valid result

    def add(self, line: int, row: Row) -> None:
        if row.count("") < len(row):
            self.rows.append(row)
            self.lines.append(line)

    def place(self, row: int, column: int | None = None) -> str:
        line = self.lines[row]
        if self.origin == "memory":
            where = "the header" if line < 0 else f"row {line}"
            return where if column is None else f"{where}, column {column}"
        if self.origin == "sheet":
            return f"row {line}" if column is None else f"cell {_letters(column)}{line}"
        return f"line {line}" if column is None else f"line {line}, column {_letters(column)}"

    def index_labels(self, first: int, count: int) -> Labels | None:
        """The labels that these rows have in a DataFrame, unless they are 0, 1, 2, ..."""
        lines = self.lines[first : first + count]
        if not self.index or len(lines) < count or min(lines) < 0:
            return None
        return labels_of(self.index[line] for line in lines)

    @property
    def usual_decimal(self) -> str:
        return "," if self.delimiter == ";" else "."

    @cached_property
    def first_data_row(self) -> int:
        """The first with two numbers, or else the number of rows."""
        top = enumerate(self.rows[: MAX_TITLE_ROWS + 1])
        return next((index for index, row in top if self.lines[index] >= 0 and _has_two_numbers(row)), len(self.rows))

    def without(self, row: int) -> Grid:
        return replace(
            self, rows=self.rows[:row] + self.rows[row + 1 :], lines=self.lines[:row] + self.lines[row + 1 :]
        )

    def unequal(self, *rows: int) -> str:
        return ", but ".join(f"{self.place(row)} has {len(self.rows[row])} cells" for row in rows)

    def shape(self) -> str:
        """Why a table is no square: the first row that departs from the others, or else its size."""
        rows = self.rows[self.first_data_row :]
        usual = usual_length(rows or self.rows)
        for index, row in enumerate(rows, self.first_data_row):
            if not _has_two_numbers(row) or (len(row) != usual and self.origin == "text"):
                return f"{self.place(index)} does not fit the other rows; correct or remove it"
        width = len(column_types(rows)[0])
        size = f"this table has {len(rows):,} rows of {width:,} numbers each"
        is_nearly_square = abs(len(rows) - width) == 1 and width > 3
        return f"{size}; remove any row or column of totals" if is_nearly_square else size

    def check_widths(self, first: int, has_header: bool, used: list[int]) -> None:
        """An unquoted comma in a name or a number shifts the cells after it."""
        if self.origin != "text":
            return
        model = first - has_header
        width, needed = len(self.rows[model]), filled(self.rows[model])[-1] + 1
        may_be_short = has_header and self.delimiter != " "  # some programs leave out empty cells at the end
        # Where other columns follow those in use, the cell that a comma pushes out may be an empty one.
        may_hide = max(used) < needed - 1 and self.delimiter == ","
        longest = max(width, usual_length(self.rows[first:])) if may_hide else math.inf
        for index, row in enumerate(self.rows[first:], first):
            if len(row) > longest or filled(row[width:]):
                remedy = f"put quotes around a cell with {self.delimiter!r} in it, or remove a stray one"
                raise ValueError(f"{self.unequal(index, model)}; {remedy}")
            if len(row) < needed and not may_be_short:
                raise ValueError(f"{self.unequal(index, model)}; correct or remove one of them")


def cell_at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def column_of(rows: Sequence[Row], column: int) -> list[Cell]:
    return [cell_at(row, column) for row in rows]


def filled(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row) if cell != ""]


def usual_length(rows: Sequence[Row]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def column_types(rows: Sequence[Row]) -> tuple[list[int], list[int]]:
    """The columns that mostly hold numbers, and those that mostly hold text."""
    balance: Counter[int] = Counter()
    for row in rows[:_SAMPLE]:
        for column in filled(row):
            balance[column] += 1 if is_number(row[column]) else -(row[column] not in PADDING)
    return sorted(c for c in balance if balance[c] >= 0), sorted(c for c in balance if balance[c] < 0)


def counts_rows(rows: Sequence[Row], column: int) -> bool:
    return len(rows) > 1 and counts_up(column_of(rows, column))


def as_text(cell: Cell) -> str:
    """A cell as a name that can be typed: on one line, with plain spaces and composed accents."""
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", cell).split())
    return "" if math.isnan(cell) else f"{cell:.15g}"


def as_key(cell: Cell) -> str:
    return as_text(cell).casefold()


def keys_of(cells: Row) -> list[str]:
    return list(map(as_key, cells))


def as_cell(value: object) -> Cell:
    if isinstance(value, float | np.floating):
        return float(value)
    return "" if value is None else str(value).strip()


def from_text(text: str, is_data: Callable[[Row], bool] | None = None) -> Grid:
    """`is_data` tells a row that was split at the right delimiter. By default that is a city or an edge."""
    files.check_limit(text.count("\n", 0, len(text) - 1) + 1, files.MAX_ROWS, "rows in a table")
    if _MARKUP.match(text):
        raise ValueError(f"JSON and XML are not read; the supported formats are {files.FORMATS}")
    text = _with_names_split_off(_without_brackets(text))
    declared = _DECLARED_DELIMITER.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _delimiter(text[:200_000], is_data or _is_city_or_edge)
    files.check_limit(_count_cells(text, delimiter), files.MAX_CELLS, "cells in a table")
    grid = Grid("text", delimiter)
    for line, row in _split(text.split("\n"), delimiter):
        # A quoted address may span lines. A stray quote does so too, and would swallow cities.
        for inner_line in "\n".join(cell for cell in row if "\n" in cell).splitlines():
            cells = [cell.strip() for cell in inner_line.split(delimiter)]
            if len(cells) >= len(row) and _is_city_or_edge(cells):
                raise ValueError(f"line {line}: a quotation mark is not closed, so the cell runs on into further rows")
        grid.add(line, _join_words(row) if delimiter == " " else row)
    if delimiter == " " and len(grid.rows) > 1 and grid.rows[0][0] == "#" and _has_two_numbers(grid.rows[1]):
        # NumPy's header: "# x y"
        grid.rows[0] = grid.rows[0][len(grid.rows[0]) > len(grid.rows[1]) :]
    return grid


def from_rows(rows: Iterable[Iterable[object]], header: Iterable[object] | None = None) -> Grid:
    grid = Grid("memory")
    if header is not None:
        grid.add(-1, [str(label).strip() for label in header])
    for line, row in enumerate(rows):
        grid.add(line, [math.nan if value is None else as_cell(value) for value in row])
    return grid


def from_frame(frame: Any) -> Grid:
    """The index counts as a last column, or as a first where it labels a matrix."""
    rows, header = frame.to_numpy(dtype=object, na_value=math.nan).tolist(), list(frame.columns)
    labels = list(map(as_label, frame.index))
    has_header = header != list(range(len(header)))
    if has_header and has_matching_axes(frame):
        return from_rows(([label, *row] for label, row in zip(labels, rows, strict=True)), ["", *header])
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        rows = [[*row, label] for label, row in zip(labels, rows, strict=True)]
        header.append(frame.index.name or "index")
    return replace(from_rows(rows, header if has_header else None), index=labels)


def _without_brackets(text: str) -> str:
    """Rows of numbers that were pasted from a program, as plain lines. Any other text stays as it is."""
    code = re.search(r"[\[({]", text[:2000]) and _CODE.fullmatch(re.sub(r"(?:#|//).*", "", text))
    if not code or re.search(r"\d", _INNERMOST.sub("", code["rows"])):
        return text
    rows = _INNERMOST.findall(code["rows"])
    if len(rows) == 1:  # as in MATLAB
        rows = re.split(r"[;\n]", rows[0])
    return "\n".join("\t".join(row.replace(",", " ").split()) for row in rows)


def _with_names_split_off(text: str) -> str:
    """Lines such as "Oak: 120, 340", with the delimiter of their numbers in place of the colon.

    Every line from the first of them on must have this form, and any other text stays as it is.
    """
    last = _NAME_AND_NUMBERS.fullmatch(text[-2000:].strip().rpartition("\n")[2])
    if not last:
        return text
    delimiter = _delimiter(last["numbers"], _has_two_numbers)
    width = len(next(_split([last[0]], delimiter))[1])
    lines = text.split("\n")
    names = set()
    for place in reversed(range(len(lines))):
        found = _NAME_AND_NUMBERS.fullmatch(lines[place].strip())
        row = next(_split([found["numbers"] if found else lines[place]], delimiter), (0, []))[1]
        if found and _has_two_numbers(row):
            names.add(found["name"])
            lines[place] = f'"{found["name"].strip()}"{delimiter}{found["numbers"]}'
        elif _has_two_numbers(row) or (not found and delimiter != " " and len(row) == width and ":" not in row[0]):
            return text  # a plain table in which some names have a colon, or its header
        elif not found and ":" in lines[place] and len(row) == width:
            lines[place] = lines[place].replace(":", delimiter, 1)  # a header in the same form
    return "\n".join(lines) if len(names) > 1 else text


def _split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The first line and the cells of each row."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=delimiter != " ")
    first = 1
    try:
        for row in reader:
            yield first, [cell.strip() for cell in row]
            first = reader.line_num + 1
    except csv.Error:
        raise ValueError(f"line {first}: a cell is too long; is a quotation mark not closed?") from None


def _has_two_numbers(row: Row) -> bool:
    return count_numbers(row) >= 2


def _is_city_or_edge(row: Row) -> bool:
    return _has_two_numbers(row) or (len(row) == 3 and is_number(row[2]))


def _delimiter(sample: str, is_data: Callable[[Row], bool]) -> str:
    """The first one under which the most lines are data, give or take a title."""
    sample = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), sample)
    lines = [line[:2000] for line in sample.split("\n") if line.strip()][:200]
    scores = dict.fromkeys(_DELIMITERS, 0)
    for line in lines:
        rows = {delimiter: next(_split([line], delimiter))[1] for delimiter in _DELIMITERS}
        if is_data(rows[" "]) and all(is_number(word) for word in rows[" "] if "," in word):
            del rows[","]  # "1,5 2,5" is two numbers, not three
        for delimiter, row in rows.items():
            scores[delimiter] += is_data(row)
    if best := max(scores.values()):
        return next(delimiter for delimiter, score in scores.items() if score >= max(1, best - 1))
    commonest = max(_DELIMITERS[:-1], key=sample.count)
    return commonest if commonest in sample else " "


def _count_cells(text: str, delimiter: str) -> int:
    if delimiter != " ":
        return text.count(delimiter) + text.count("\n")
    count, step = 0, 1 << 20
    for start in range(0, len(text), step):
        blank = np.frombuffer(text[start : start + step + 1].encode(errors="replace"), dtype=np.uint8) <= 32
        count += int(np.count_nonzero(blank[1:] & ~blank[:-1]))
    return count


def _join_words(row: list[str]) -> list[str]:
    """Where blanks separate the cells, "New York 40.7 -74.0" still has three."""
    if len(row) < 4 or not _has_two_numbers(row):
        return row
    cells: list[str] = []
    for is_name, run in groupby(row, key=is_label):
        words = list(run)
        cells.extend([" ".join(words)] if is_name else words)
    return cells


def _letters(column: int) -> str:
    """A column as a spreadsheet names it."""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
