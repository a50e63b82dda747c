"""What a `Map` is drawn on: the plane of the cities, or a matrix with a row and a column for each."""

from __future__ import annotations

import numpy as np

from ..drawing.colours import ORANGE, THEME_INK, THEME_PAPER, WASH
from ..drawing.projection import Canvas
from ..kernels.jit import Array
from ..problems import Problem, metrics
from .markup import stroke, text

LEVELS = 16  # of line weight: one SVG path for each is far quicker to draw than one for each arc
_MOST_TRAILS = 1300  # all those of 51 cities
_MARGIN = 18


class Plane:
    def __init__(self, problem: Problem, width: int, height: int) -> None:
        self._canvas, self._on_globe = Canvas(problem, width, height, _MARGIN), problem.metric in metrics.GEOGRAPHIC
        self._xy = self._canvas.xy
        self._at = [f"{x:.0f} {y:.0f}" for x, y in self._xy.tolist()]
        self._pen = min(1.0, max(0.25, (70 / problem.n) ** 0.4)) * min(1, height / 280)  # finer where cities crowd

    def ground(self) -> str:
        return f'<rect width="100%" height="100%" rx="8" fill="{WASH}"/>'

    def trails(self, origins: Array, ends: Array, strengths: Array) -> str:
        spans = np.abs(self._xy[origins] - self._xy[ends]).sum(axis=1)
        most = max(_MOST_TRAILS, 3 * len(self._xy))
        shown = _strongest(strengths * (1 - 1e-9 * spans), most)  # of equal trails, the short ones
        levels, shapes = _levels(strengths[shown]), []
        for level in np.unique(levels[levels > 0]):
            arcs, weight = shown[levels == level], level / LEVELS
            width = self._pen * (0.3 + 7.5 * weight**2)
            shapes.append(stroke(self._segments(origins[arcs], ends[arcs]), ORANGE, width, 0.85 * weight**0.8))
        return "".join(shapes)

    def walk(self, cities: Array, colour: str, width: float, dashed: bool) -> str:
        return stroke(self._canvas.path(cities), colour, width * (0.3 + 0.8 * self._pen), dashed=dashed)

    def arcs(self, origins: Array, ends: Array, colour: str, width: float, opacity: float, dashed: bool) -> str:
        return stroke(self._segments(origins, ends), colour, width, opacity, dashed=dashed)

    def dots(self) -> str:
        return self.marks(np.arange(len(self._at)), THEME_INK, 6 * self._pen)

    def marks(self, cities: Array, colour: str, size: float, shape: str = "h0") -> str:
        path = "".join(f"M{self._at[city]}{shape}" for city in cities.tolist())
        return stroke(path, THEME_PAPER, size + 3 * self._pen) + stroke(path, colour, size)

    def names(self, names: dict[int, str], font: str) -> str:
        halo, shapes = f'stroke="{THEME_PAPER}" stroke-width="3" paint-order="stroke" {font}', []
        for city, name in names.items():
            x, y = self._xy[city]
            anchor = "start" if x < 50 else "end" if x > self._canvas.width - 50 else "middle"
            shapes.append(text(x, y - 7, name, anchor, halo))
        return "".join(shapes)

    def _segments(self, origins: Array, ends: Array) -> str:
        # No arc that spans less than half of the map goes round the back of the globe.
        x = self._xy[:, 0]
        far = self._on_globe & (np.abs(x[origins] - x[ends]) > np.ptp(x) / 2)
        pairs = zip(origins[~far].tolist(), ends[~far].tolist(), strict=True)
        straight = "".join(f"M{self._at[a]} {self._at[b]}" for a, b in pairs)
        return straight + "".join(map(self._canvas.path, np.column_stack([origins[far], ends[far]])))


class Matrix:
    """An arc is a cell, and a city is its cell on the diagonal."""

    def __init__(self, problem: Problem, width: int, height: int) -> None:
        self._n, self._side, self._top = problem.n, min(width - 50, height - 40), 36
        self._left, self._cell = (width + 46 - self._side) // 2, self._side / problem.n

    def ground(self) -> str:
        n, left, top = self._n, self._left, self._top
        shapes = [
            self._square(WASH, 1),
            text(left + self._side / 2, 12, "to city"),
            text(-top - self._side / 2, left - 34, "from city", extra='opacity=".75" transform="rotate(-90)"'),
        ]
        for city in range(0, n, 1 if n <= 12 else 5 * -(-n // 40)):
            middle = (city + 0.5) * self._cell
            shapes += [text(left + middle, top - 5, str(city)), text(left - 5, top + middle + 4, str(city), "end")]
        return "".join(shapes)

    def trails(self, origins: Array, ends: Array, strengths: Array) -> str:
        levels = _levels(strengths)
        floor = levels.min(initial=LEVELS) if len(levels) >= self._n * (self._n - 1) else 0
        shapes, shown = [self._square(ORANGE, floor / LEVELS)], _strongest(strengths, 3 * _MOST_TRAILS)
        for level in np.unique(levels[levels > floor]):
            cells = shown[levels[shown] == level]
            opacity = (level - floor) / (LEVELS - floor)  # over the floor's, this makes level / LEVELS
            shapes.append(self._cells(origins[cells], ends[cells], ORANGE, 1, opacity, "square"))
        return "".join(shapes)

    def walk(self, cities: Array, colour: str, width: float, dashed: bool) -> str:
        return self.arcs(cities[:-1], cities[1:], colour, width, 1, dashed)

    def arcs(self, origins: Array, ends: Array, colour: str, width: float, opacity: float, dashed: bool) -> str:
        return self._cells(origins, ends, colour, 0.4 * width**0.5, opacity, "square" if dashed else "round")

    def dots(self) -> str:
        return ""

    def marks(self, cities: Array, colour: str, size: float, shape: str = "") -> str:
        return self._cells(cities, cities, colour, 1, 1, "square") if size else ""

    def names(self, names: dict[int, str], font: str) -> str:
        return ""  # the axes number the cities

    def _square(self, colour: str, opacity: float) -> str:
        place = f'x="{self._left}" y="{self._top}" width="{self._side}" height="{self._side}"'
        return f'<rect {place} fill="{colour}" opacity="{opacity:.2f}"/>'

    def _cells(self, rows: Array, columns: Array, colour: str, size: float, opacity: float, cap: str) -> str:
        path = "".join(f"M{j} {i}h0" for i, j in zip(rows.tolist(), columns.tolist(), strict=True))
        place = f"translate({self._left} {self._top}) scale({self._cell:.4f}) translate(.5 .5)"
        return f'<g transform="{place}">{stroke(path, colour, size, opacity, cap=cap)}</g>'


def _levels(strengths: Array) -> Array:
    """By the square root, since a line's width and its opacity both grow with its level."""
    return np.rint(LEVELS * np.sqrt(strengths.clip(0, 1))).astype(int)


def _strongest(strengths: Array, most: int) -> Array:
    return np.arange(len(strengths)) if len(strengths) <= most else np.argpartition(-strengths, most)[:most]
