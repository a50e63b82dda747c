"""The cells of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import Any

from .._checks import require_known, suggestion
from . import files
from .grid import Grid, as_cell

_MAX_PARTS = 10_000
UNCOMPUTED = "=formula without a saved result"

# A program that writes formulas without computing them stores 0 or an old result, and sets one of these flags.
_STALE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcCompleted=["'](?:0|false)""")
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ >/]")


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an xls file or has a password; save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def read(data: bytes, sheet: str | None) -> Grid:
    """The named sheet, or else the only visible one that holds a table."""
    archive, has_formulas, is_stale = _unzipped(data)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
        values = _sheets(archive, data_only=True)
        formulas = _sheets(archive, data_only=False) if has_formulas else {}
        visible = [name for name in values if values[name].sheet_state == "visible"]
        wanted = visible if sheet is None else [sheet]
        require_known("there is no sheet", wanted, values)
        budget = _Budget()
        grids = {name: _grid(values[name], formulas.get(name), is_stale, budget) for name in wanted}
    used = [name for name, grid in grids.items() if grid.rows]
    # A sheet of notes has one cell to a row.
    tables = [name for name in used if any(len(row) - row.count("") > 1 for row in grids[name].rows)] or used
    if len(tables) > 1:
        raise ValueError(f"several sheets hold a table; set the option sheet{suggestion('', tables)}")
    return grids[tables[0]] if tables else Grid("sheet")


def uncomputed_error(grid: Grid) -> ValueError:
    return ValueError(
        f"cell {grid.uncomputed[0]}: {UNCOMPUTED!r}. The program that wrote this workbook did not compute its "
        "formulas; open it in Excel or LibreOffice, recalculate it, and save it again"
    )


class _Budget:
    """A few bytes of XML can stand for a great many empty cells, or for one long text many times over."""

    rows = cells = characters = 0

    def spend(self, row: tuple[Any, ...]) -> None:
        self.rows += 1
        self.cells += len(row)
        files.check_limit(self.rows, files.MAX_ROWS, "rows in a table")
        files.check_limit(self.cells, files.MAX_CELLS, "cells in a table")

    def spend_text(self, values: list[Any]) -> None:
        self.characters += sum(len(value) for value in values if isinstance(value, str))
        files.check_limit(self.characters, files.MAX_BYTES, "characters in a workbook")


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # zipfile and openpyxl raise a dozen types for a damaged file
        cause = f"{type(error).__name__}: {files.shown(error)}"
        raise ValueError(f"this is not an xlsx workbook, or it is damaged ({cause})") from None


def _unzipped(data: bytes) -> tuple[bytes, bool, bool]:
    """The workbook without compression, so that openpyxl never relies on the sizes that a zip file claims."""
    files.check_limit(data.count(b"PK\x01\x02"), _MAX_PARTS, "parts in a workbook")
    with _guarded():
        archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {part.filename: part for part in archive.infolist()}.values()
    files.check_limit(sum(part.file_size for part in parts), files.MAX_BYTES, "bytes after unzipping")
    stored = io.BytesIO()
    has_formulas = is_stale = False
    rows = cells = 0
    with _guarded(), zipfile.ZipFile(stored, "w") as copy:
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("unusual compression")
            with archive.open(part) as stream:
                content = stream.read(part.file_size)
            copy.writestr(part.filename, content)
            if "worksheets/" in part.filename:
                rows += content.count(b"<row")
                cells += content.count(b"<c")
                has_formulas = has_formulas or bool(_FORMULA.search(content))
            elif part.filename.endswith("workbook.xml"):
                is_stale = bool(_STALE.search(content))
    files.check_limit(rows, files.MAX_ROWS, "rows in a table")
    files.check_limit(cells, files.MAX_CELLS, "cells in a table")
    return stored.getvalue(), has_formulas, is_stale


def _sheets(archive: bytes, data_only: bool) -> dict[str, Any]:
    import openpyxl

    with _guarded():
        book = openpyxl.load_workbook(io.BytesIO(archive), read_only=True, data_only=data_only, keep_links=False)
        return {sheet.title: sheet for sheet in book.worksheets}


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    with _guarded():
        sheet.reset_dimensions()  # some programs declare too few rows, and openpyxl would stop there
        yield from sheet.iter_rows()


def _grid(sheet: Any, formula_sheet: Any, is_stale: bool, budget: _Budget) -> Grid:
    grid = Grid("sheet")
    formula_rows = repeat(()) if formula_sheet is None else _rows(formula_sheet)
    for line, (cells, formulas) in enumerate(zip(_rows(sheet), formula_rows, strict=False), 1):
        budget.spend(cells)
        if not cells:
            continue
        values = [cell.value for cell in cells]
        for column, formula in enumerate(formulas):
            # A formula that no spreadsheet program has computed must not pass for 0 or for a missing arc.
            if formula.data_type == "f" and (is_stale or (values[column] is None and cells[column].data_type == "n")):
                values[column] = UNCOMPUTED
                grid.uncomputed.append(formula.coordinate)
        budget.spend_text(values)
        grid.add(line, ["" if value is None else as_cell(value) for value in values])
    return grid
