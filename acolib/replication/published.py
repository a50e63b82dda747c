"""Reading a paper's table of published values, from a file as people save it or from a DataFrame."""

from __future__ import annotations

import math
import os
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..formats import files, grid, numerals, workbook

NEEDED = ("instance", "algorithm", "measure", "value")
COLUMNS = ("table", *NEEDED, "printed", "erratum")

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | None


def read(source: Source) -> pd.DataFrame:
    """A row per value, with all of COLUMNS. Its index says where each came from, for messages."""
    if source is None:
        return pd.DataFrame(columns=COLUMNS)
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index(drop=not any(source.index.names))
        return _cells(grid.from_frame(frame), "published")
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"published must be a CSV file or a DataFrame, not a {type(source).__name__}")
    with files.naming(source):
        data = files.read_bytes(source)
        if workbook.is_workbook(data):
            table = workbook.read(data, None)
        else:
            table = grid.from_text(files.decode(data), _is_header)
    return _cells(table, files.file_name(source))


def _is_header(row: grid.Row) -> bool:
    return sum(grid.as_key(cell) in NEEDED for cell in row) > 1


def _cells(table: grid.Grid, name: str) -> pd.DataFrame:
    first = next((i for i, row in enumerate(table.rows) if _is_header(row)), 0)
    headings = [grid.as_key(cell) for cell in table.rows[first]] if table.rows else []
    for column in NEEDED:
        if headings.count(column) != 1:
            fault = "more than one" if column in headings else "no"
            raise ValueError(f"{name} has {fault} column {column!r}; it needs one each of {', '.join(NEEDED)}")
    rows: dict[str, dict[str, Any]] = {}
    for i, row in enumerate(table.rows[first + 1 :], first + 1):
        place = f"{name}, {table.place(i)}"
        if not any(map(grid.as_text, row)):
            continue
        if max(grid.filled(row)) > max(grid.filled(headings)):
            raise ValueError(f"{place}: more cells than headings; put a number that holds a comma in quotes")
        rows[place] = _cell(dict(zip(headings, row, strict=False)), place)
    if not rows:
        raise ValueError(f"{name} has no values below its headings")
    found = pd.DataFrame(rows.values(), index=list(rows), columns=COLUMNS)
    found["value"] = _numbers(found.value, table.usual_decimal)
    distinct = found.drop_duplicates(COLUMNS[:5])
    twice = distinct.duplicated(COLUMNS[:4])
    if twice.any():
        raise ValueError(f"{twice.idxmax()}: an earlier row gives another value for the same measure")
    return distinct


def _cell(cells: dict[str, numerals.Cell], place: str) -> dict[str, Any]:
    texts = {column: grid.as_text(cells.get(column, "")) for column in COLUMNS}
    # An entry that is illegible in the paper has no value, and a note that says so.
    for column in NEEDED[:3] if texts["erratum"] else NEEDED:
        if not texts[column]:
            raise ValueError(f"{place}: the {column} is empty")
    return texts | {
        "table": texts["table"].removeprefix("Table "),
        "measure": texts["measure"].lower(),
        "value": cells["value"] if texts["value"] else math.nan,
        "printed": texts["printed"] or texts["value"] or None,
        "erratum": texts["erratum"] or None,
    }


def _numbers(cells: pd.Series, usual_mark: str) -> Any:
    try:
        values = numerals.read(list(cells), lambda i: cells.index[i], None, usual_mark)
    except ValueError as error:  # there is no option `decimal` here
        raise ValueError(str(error).partition("; set the option")[0]) from None
    unusable = ~np.isfinite(values) & cells.notna()
    if unusable.any():
        raise ValueError(f"{unusable.idxmax()}: the value must be a finite number")
    return values
