"""Numbers as people write them: with a decimal point or comma, and with or without thousands marks."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from ..kernels.jit import Array
from .files import shown

Cell = str | float  # spreadsheets and DataFrames hold numbers that need no parsing

BLANKS = {"", "-", "--", "---", "–", "—", "−", ".", "*"}  # what people write for no number
PADDING = {*BLANKS, "x", "X", "nan"}  # and in the half of a matrix that they leave out
TOTAL = re.compile(
    r"(?:(?:grand|row|col|column|sub)[ _-]?)?(?:total[es]?|totaal|totaux|sums?|summ[ea]|somm[ea]|suma"
    r"|σ|∑|итого|合计|合計|(?:ins)?gesamt(?:summe)?|average|avg|mean"
    r"|mittelwert|durchschnitt|moyenne|promedio)(?: ?\(.*\)| km)?[.:]?",
    re.I,
)

_ADVICE = {
    r"\d+:\d\d|\d ?(?:h|min)\b": "convert times to minutes",
    r"\d(?:°? ?[NSEW]$|° ?\d)|^[NSEW] ?\d+[.,°]": "write decimal degrees, with a minus sign for south and west",
    r"^(?:POINT ?)?[(\[]?-?\d+(?:[.,]\d+)?°?(?: ?[,;/|] ?| )-?\d+(?:[.,]\d+)?°?[)\]]?$": (
        "split its column in two, with the headings lat and lon, or x and y"
    ),
    r"^[^:]*[^:\d]: ?[-+]?[.\d]+$": "put the same delimiter after the name as between the numbers",
    r"^[-+.\d]+[\])}]+,?$|^[\[({]+[-+.\d]+$": "remove the brackets and any other code",
}
_OTHER_MARK = {".": ",", ",": "."}
_SPACERS = " '’\u00a0\u202f\u2009"
_GRAMMAR = {
    mark: re.compile(
        rf"[-+−]?(?:(?:(?:[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})++|\d++)(?:[{mark}]\d++)?|[{mark}]\d++{bare})"
        r"(?:e[-+−]?\d++)?°?|inf|infinity|∞|nan)",
        re.I | re.A,
    )
    # "3." is a number, while "3," is one followed by a delimiter.
    for mark, other, bare in ((".", ",", r"|\d++\."), (",", ".", ""))
}
_TO_PYTHON = {
    mark: str.maketrans({**dict.fromkeys(other + _SPACERS + "°", ""), mark: ".", "−": "-", "∞": "inf"})
    for mark, other in _OTHER_MARK.items()
}
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", re.A)  # 1.234 and 1,234


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_GRAMMAR["."].fullmatch(cell) or _GRAMMAR[","].fullmatch(cell))


def is_label(cell: Cell) -> bool:
    return cell not in BLANKS and not is_number(cell)


def count_numbers(row: Sequence[Cell]) -> int:
    return sum(map(is_number, row))


def plain(cell: Cell) -> Cell:
    """A cell in a form fit for comparing, before the decimal mark is known."""
    try:
        value = float(cell.replace(",", ".").replace("∞", "inf") if isinstance(cell, str) else cell)
    except ValueError:
        return cell
    return value if math.isfinite(value) else str(value)


def counts_up(cells: Sequence[Cell]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    first = plain(cells[0])
    return first in (0, 1) and all(plain(cell) == index + (first == 1) for index, cell in enumerate(cells))


def sums_up(rows: Array, totals: Array) -> bool:
    """Whether `totals` holds the rows' sums or means, give or take rounding. A matrix's means may omit its diagonal."""
    slack = np.ptp(rows, axis=0) / 50 + (totals % 1 == 0) / 2
    return any((np.abs(rows.sum(axis=0) / count - totals) <= slack).all() for count in (1, len(rows), len(rows) - 1))


def advice(cells: Sequence[Cell]) -> str | None:
    """What to do if one of the cells is a time or an angle."""
    for pattern, remedy in _ADVICE.items():
        if cell := next((cell for cell in cells if is_label(cell) and re.search(pattern, str(cell)[:60])), None):
            return f"{shown(cell)} is not a number; {remedy}"
    return None


def read(cells: Sequence[Cell], place: Callable[[int], str], decimal: str | None, usual: str) -> Array:
    """The cells' values. `usual` lists the marks that count as decimal when no cell settles the matter."""
    texts = "".join([cell for cell in cells if isinstance(cell, str)])
    is_plain = "," not in texts and "_" not in texts and texts.isascii()
    if is_plain and ("." in (decimal or usual) or "." not in texts):
        try:
            return np.array(cells, dtype=np.float64)
        except ValueError:
            pass  # thousands marks, or a fault that is named below
    mark = decimal or _decimal_mark(cells, place, usual)
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[index] = cell
        elif _GRAMMAR[mark].fullmatch(cell):
            values[index] = float(cell.translate(_TO_PYTHON[mark]))
        elif is_number(cell):
            raise ValueError(f"{place(index)}: {shown(cell)} is not a number with the decimal mark {mark!r}")
        else:
            fault = advice([cell]) or f"{shown(cell) if cell else 'an empty cell'} is not a number"
            raise ValueError(f"{place(index)}: {fault}")
    return values


def _decimal_mark(cells: Sequence[Cell], place: Callable[[int], str], usual: str) -> str:
    proof: dict[str, int] = {}  # by mark, the first cell in which it must be the decimal one
    doubt: dict[str, int] = {}  # and the first in which it may be either
    grouped = False
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) or not (marks := cell.count(".") + cell.count(",")):
            continue
        if _EITHER_WAY.fullmatch(cell):
            doubt.setdefault(cell[-4], index)
            continue
        for mark, grammar in _GRAMMAR.items():
            if grammar.fullmatch(cell):
                proof.setdefault(mark, index)
                grouped |= marks > 1
    if len(proof) == 2:
        first, second = sorted(proof.values())
        raise ValueError(
            f"{place(second)}: {shown(cells[second])} has a different decimal mark from {shown(cells[first])} "
            f"({place(first)}); use one mark throughout"
        )
    mark = next(iter(proof), None) or next((mark for mark in doubt if mark in usual), ".")
    for doubtful, index in doubt.items():
        is_decimal = doubtful == mark and (proof or mark in usual)
        if not is_decimal and not grouped:
            cell = str(cells[index])
            raise ValueError(
                f"{place(index)}: {cell!r} is ambiguous, and could mean {cell.replace(doubtful, '')} or about "
                f"{float(cell.translate(_TO_PYTHON[doubtful])):.0f}; set the option decimal to '.' or ','"
            )
    return mark
