"""The TSPLIB95 format: TSP, ATSP and SOP instances, and tours."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from .._checks import suggestion
from ..kernels.jit import Array
from ..problems.checks import LARGEST_VALUE
from ..problems.metrics import METRICS
from ..problems.problem import Pairs, Problem
from ..problems.routes import checked_tour
from . import files
from .files import shown

_WEIGHT_TYPES = ["EXPLICIT", *filter(str.isupper, METRICS)]
_IN_SPACE = ("EUC_3D", "MAN_3D", "MAX_3D", "XRAY1", "XRAY2")

# Each triangle as (upper, with the diagonal). By columns, a triangle reads as its mirror image does by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
_FIELDS = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")  # the others change no cost
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "FIXED_EDGES_SECTION", "TOUR_SECTION")

_KEYWORD = re.compile(r"^[^\S\n]*+(?!(?:inf|infinity|nan)\b)([A-Z]\w*+)[^\S\n]*+(:?)", re.M | re.I)
_SIGNATURE = re.compile(
    rf"^[^\S\n]*+(?:(?:DIMENSION|EDGE_WEIGHT_TYPE)[^\S\n]*+:|TYPE *+: *+(?:A?TSP|SOP|TOUR)\b"
    rf"|{'|'.join(_SECTIONS)})",
    re.M | re.I,
)
_WORD = re.compile(r"\S+")
_LINE = re.compile(r"\S.*")
_BLOCK = re.compile(r".{1,500000}\S*", re.S)  # so that the words of a large matrix are never all in memory


def is_tsplib(text: str) -> bool:
    return bool(_SIGNATURE.search(text, 0, 100_000))


def as_plain_table(text: str) -> tuple[str, int | None] | None:
    """The rows and the DIMENSION of a file that has TSPLIB's fields, but no section and no rule for distances."""
    sample = text[:100_000]
    if re.search(r"_SECTION|EDGE_WEIGHT_|^\s*+TYPE *+: *+(?!A?TSP\b)", sample, re.M | re.I):
        return None
    fields = re.match(r"(?:[^\S\n]*+(?:[A-Z_]++[^\S\n]*+:.*+)?\n)*+", text, re.I)
    if not fields or not _SIGNATURE.search(fields[0]):
        return None
    document = _Document(fields[0])
    n = document.dimension() if "DIMENSION" in document.parts else None
    return "\n" * fields[0].count("\n") + text[fields.end() :], n


def parse(text: str, name: str) -> Problem:
    """The instance in `text`. Its NAME field is not used: several of TSPLIB's own are wrong."""
    document = _Document(text)
    kind = document.choice("TYPE", ("TSP", "ATSP", "SOP"), default="TSP")
    weight_type = document.choice("EDGE_WEIGHT_TYPE", _WEIGHT_TYPES)
    n, parts = document.dimension(), document.parts
    fixed = _fixed_edges(parts["FIXED_EDGES_SECTION"], n) if "FIXED_EDGES_SECTION" in parts else ()

    if weight_type != "EXPLICIT":
        if kind == "SOP" or "EDGE_WEIGHT_SECTION" in parts:
            raise document["EDGE_WEIGHT_TYPE"].error("an SOP or an EDGE_WEIGHT_SECTION needs the type EXPLICIT")
        limits = (90, 360) if weight_type == "GEO" else (LARGEST_VALUE,) * (2 + (weight_type in _IN_SPACE))
        points = _coordinates(document["NODE_COORD_SECTION"], n, limits)
        return Problem(name=name, metric=weight_type, points=points, fixed_edges=fixed)

    files.check_limit(n, files.MAX_MATRIX_CITIES, "cities in a matrix")
    layouts = ["FULL_MATRIX"] if kind == "SOP" else ["FULL_MATRIX", *_TRIANGLES]
    costs = _matrix(document["EDGE_WEIGHT_SECTION"], n, document.choice("EDGE_WEIGHT_FORMAT", layouts), kind)
    later, earlier = np.nonzero(costs == -1)
    costs[later, earlier] = np.inf
    drawing = parts.get("DISPLAY_DATA_SECTION") or parts.get("NODE_COORD_SECTION")
    return Problem(
        name=name,
        metric="explicit",
        points=_coordinates(drawing, n, (LARGEST_VALUE,) * _axes(drawing)) if drawing else None,
        closed=kind != "SOP",
        start=0 if kind == "SOP" else None,
        end=n - 1 if kind == "SOP" else None,
        precedence=tuple(zip(earlier.tolist(), later.tolist(), strict=True)),
        _matrix=costs,
        fixed_edges=fixed,
    )


def parse_tour(text: str, problem: Problem) -> Array:
    document = _Document(text)
    section = document["TOUR_SECTION"]
    if "DIMENSION" in document.parts and (n := document.dimension()) != problem.n:
        raise document["DIMENSION"].error(f"the tour is for {n:,} cities, and the problem has {problem.n:,}")
    cities = _nodes(section, problem.n)
    repeats = np.ones(len(cities), dtype=bool)
    repeats[np.unique(cities, return_index=True)[1]] = False
    if repeats.any():
        raise section.error_at_word(repeats.argmax(), "is visited twice")
    if len(cities) < problem.n:
        raise section.error(f"the tour leaves out node {np.setdiff1d(np.arange(problem.n), cities)[0] + 1}")
    return checked_tour(problem, cities)


def tour_text(name: str, tour: Iterable[int], length: float) -> str:
    """A .tour file for a tour that is numbered from 0."""
    nodes = [str(city + 1) for city in tour]
    header = [f"NAME : {' '.join(name.split())}", f"COMMENT : Length {length:.15g}", "TYPE : TOUR"]
    return "\n".join([*header, f"DIMENSION : {len(nodes)}", "TOUR_SECTION", *nodes, "-1", "EOF", ""])


@dataclass(frozen=True)
class _Part:
    """What follows a keyword, as a span of the file, so that an error can name its line."""

    text: str
    start: int
    end: int

    def find(self, pattern: re.Pattern[str]) -> Iterator[re.Match[str]]:
        return pattern.finditer(self.text, self.start, self.end)

    def error(self, message: str, position: int | None = None) -> ValueError:
        line = self.text.count("\n", 0, self.start if position is None else position) + 1
        return ValueError(f"line {line}: {message}")

    def error_at_word(self, index: int | np.integer, complaint: str) -> ValueError:
        word = next(islice(self.find(_WORD), int(index), None))
        return self.error(f"{shown(word[0])} {complaint}", word.start())

    def numbers(self) -> Array:
        blocks = [np.empty(0)]
        for block in self.find(_BLOCK):
            words = block[0].split()
            try:
                if "_" in block[0]:  # Python would read 1_0 as 10
                    raise ValueError
                blocks.append(np.array(words, dtype=np.float64))
            except ValueError:
                index = next(index for index, word in enumerate(words) if math.isnan(_number(word)))
                raise self.error_at_word(sum(map(len, blocks)) + index, "is not a number") from None
        return np.concatenate(blocks)


class _Document:
    """A file cut into its fields and sections."""

    def __init__(self, text: str) -> None:
        self.parts: dict[str, _Part] = {}
        keyword, position = _KEYWORD.search(text), 0
        while True:
            gap = _Part(text, position, keyword.start() if keyword else len(text))
            if stray := next((line for line in gap.find(_LINE) if not line[0].startswith("#")), None):
                raise gap.error(
                    f"{shown(stray[0])} is outside any section; add the line {self._likely_section()} above the "
                    "numbers, or remove this line",
                    stray.start(),
                )
            if not keyword:
                return
            name = keyword[1].upper()
            if name == "EOF":
                rest = _Part(text, keyword.end(), len(text))
                if stray := next(rest.find(_LINE), None):
                    raise rest.error(f"{shown(stray[0])} comes after EOF", stray.start())
                return
            line_end = text.find("\n", keyword.end())
            position = len(text) if line_end < 0 else line_end
            following = _KEYWORD.search(text, position)
            if name in _SECTIONS:
                position = following.start() if following else len(text)
            self._add(name, _Part(text, keyword.end(), position), has_colon=bool(keyword[2]))
            keyword = following

    def _likely_section(self) -> str:
        words = [self._word(name).upper() for name in ("TYPE", "EDGE_WEIGHT_TYPE") if name in self.parts]
        if "TOUR" in words:
            return "TOUR_SECTION"
        return "EDGE_WEIGHT_SECTION" if "EXPLICIT" in words else "NODE_COORD_SECTION"

    def _add(self, name: str, part: _Part, has_colon: bool) -> None:
        if name in self.parts:
            raise part.error(f"{name} appears twice")
        if name in _FIELDS or name in _SECTIONS:
            self.parts[name] = part
            if name == "DIMENSION":
                self.dimension()  # refuse a huge one before reading on
        elif name.endswith("_SECTION"):
            self.choice("TYPE", ("TSP", "ATSP", "SOP", "TOUR"), default="TSP")  # the likelier cause
            raise part.error(f"{shown(name)} is not supported; the sections are {', '.join(_SECTIONS)}")
        elif not has_colon and name not in ("NAME", "COMMENT"):
            raise part.error(f"{shown(name)} is neither a number nor a TSPLIB keyword")

    def __getitem__(self, name: str) -> _Part:
        if name not in self.parts:
            usual_type = "EXPLICIT" if "EDGE_WEIGHT_SECTION" in self.parts else "EUC_2D"
            examples = {"EDGE_WEIGHT_TYPE": usual_type, "EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}
            hint = f"; add a line such as '{name}: {examples[name]}' at the top" if name in examples else ""
            raise ValueError(f"{name} is missing{hint}")
        return self.parts[name]

    def _word(self, name: str) -> str:
        """The first word of a field. Remarks may follow it, as in `TYPE: TSP (M.~Hofmeister)`."""
        return next((word[0] for word in self[name].find(_WORD)), "")

    def choice(self, name: str, known: Collection[str], default: str | None = None) -> str:
        if default and name not in self.parts:
            return default
        if (word := self._word(name).upper()) not in known:
            hint = suggestion(word[:40], known)
            hint = hint if "did you mean" in hint else ""
            raise self[name].error(f"{name} {shown(word)} is not one of {', '.join(known)}{hint}")
        return word

    def dimension(self) -> int:
        n = _number(word := self._word("DIMENSION"))
        if not 1 <= n <= files.MAX_CITIES or not n.is_integer():
            raise self["DIMENSION"].error(
                f"DIMENSION {shown(word)} is not a whole number from 1 to the limit of {files.MAX_CITIES:,}"
            )
        return int(n)


def _number(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


def _axes(section: _Part) -> int:
    return 3 if any(len(line[0].split()) == 4 for line in islice(section.find(_LINE), 1)) else 2


def _coordinates(section: _Part, n: int, limits: tuple[float, ...]) -> Array:
    """Lines of a node and its coordinates, in any order of nodes."""
    width, count = 1 + len(limits), 0
    for count, line in enumerate(section.find(_LINE), 1):
        if count > n:
            raise section.error(f"there are more nodes than the DIMENSION of {n:,}", line.start())
        if len(line[0].split(maxsplit=width)) != width:
            message = f"expected a node and {width - 1} coordinates, not {shown(line[0])}"
            raise section.error(message, line.start())
    if count < n:
        raise section.error(
            f"the section has {count:,} nodes, but DIMENSION is {n:,}: it is wrong, or the file is cut short"
        )
    rows = section.numbers().reshape(n, width)
    if not (valid := _are_nodes(rows[:, 0], n)).all():
        raise section.error_at_word(valid.argmin() * width, f"is not a node: they are numbered from 1 to {n:,}")
    order = rows[:, 0].argsort(kind="stable")
    if len(repeats := order[1:][np.diff(rows[order, 0]) == 0]):
        raise section.error_at_word(repeats[0] * width, "is also the number of an earlier node")
    if len(beyond := np.argwhere(~(np.abs(rows[:, 1:]) <= limits))):
        row, axis = beyond[0]
        what = {90: "latitude", 360: "longitude"}.get(int(limits[axis]), "coordinate")
        raise section.error_at_word(row * width + 1 + axis, f"is not a {what} within ±{limits[axis]:g}")
    return rows[order, 1:]


def _matrix(section: _Part, n: int, layout: str, kind: str) -> Array:
    """The costs, with a zero diagonal. Only an SOP may hold -1."""
    listed = np.ones((n, n), dtype=bool)
    if layout in _TRIANGLES:
        upper, diagonal = _TRIANGLES[layout]
        listed = ~np.tri(n, k=-diagonal, dtype=bool) if upper else np.tri(n, k=diagonal - 1, dtype=bool)
    numbers, needed = section.numbers(), int(listed.sum())
    skipped = int(kind == "SOP" and len(numbers) > 0 and numbers[0] == n)  # an SOP repeats its dimension
    numbers = numbers[skipped:]
    if len(numbers) != needed:
        raise section.error(
            f"the section has {len(numbers):,} costs, but {layout} with DIMENSION {n:,} needs {needed:,}: "
            f"one of these is wrong{', or the file is cut short' if len(numbers) < needed else ''}"
        )
    numbers[np.eye(n, dtype=bool)[listed]] = 0  # ATSP diagonals hold anything
    valid = (numbers >= 0) & (numbers <= LARGEST_VALUE) | (numbers == np.inf)
    if kind == "SOP":
        valid |= numbers == -1
    if not valid.all():
        complaint = f"is not a cost: a cost cannot be negative, NaN or above {LARGEST_VALUE:g}"
        raise section.error_at_word(skipped + int(valid.argmin()), complaint)
    costs = np.zeros((n, n))
    costs[listed] = numbers
    return costs + costs.T if layout in _TRIANGLES else costs


def _are_nodes(numbers: Array, n: int) -> Array:
    return (numbers >= 1) & (numbers <= n) & (numbers == np.floor(numbers))


def _nodes(section: _Part, n: int) -> Array:
    """A list of nodes that ends with -1, as cities."""
    numbers = section.numbers()
    numbers = numbers[: len(np.trim_zeros(numbers != -1, "b"))]
    if not (valid := _are_nodes(numbers, n)).all():
        index, wrong = valid.argmin(), f"is not a node: they are numbered from 1 to {n:,}"
        raise section.error_at_word(index, "ends the list, but more follows" if numbers[index] == -1 else wrong)
    return numbers.astype(np.int32) - 1


def _fixed_edges(section: _Part, n: int) -> Pairs:
    ends = _nodes(section, n).tolist()
    edges = tuple(zip(ends[::2], ends[1::2], strict=False))
    if len(ends) % 2 or any(a == b for a, b in edges):
        raise section.error("each fixed edge needs two different nodes")
    return edges
