"""What a `Map` draws on: the plane of the cities, a from-to matrix, or a custom problem's pheromone matrix."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np

from ..drawing.blocks import block_maxima
from ..drawing.colours import ORANGE, RULE, THEME_INK
from ..drawing.plane import Plane
from ..drawing.svg import Pen, apart, text
from ..kernels.jit import Array
from ..problems import CustomProblem, Problem

_LEVELS = 16  # of line weight: one SVG path for each is far quicker to draw than one for each arc
_MOST_TRAILS = 1300  # all those of 51 cities
_MOST_BLOCKS = 3600  # of a pheromone matrix, roughly
_TALLEST_ROW = 80  # pixels


class PlaneSurface(Plane):
    def trails(self, origins: Array, ends: Array, strengths: Array) -> str:
        def pen_for(weight: float) -> Pen:
            return Pen(ORANGE, self.fineness * (0.3 + 7.5 * weight**2), 0.85 * weight**0.8)

        spans = np.abs(self.xy[origins] - self.xy[ends]).sum(axis=1)
        most = max(_MOST_TRAILS, 3 * len(self.xy))
        weights = _trail_weights(strengths * (1 - 1e-9 * spans), most)  # of equal trails, the short ones
        return weighted_arcs(self, origins, ends, weights, pen_for)

    def cities(self, dotted: bool) -> str:
        return self.marks(np.arange(len(self.xy) * dotted), Pen(THEME_INK, 6 * self.fineness))

    def name(self, city: int, name: str, font: str) -> str:
        inwards = np.digitize(self.xy[city, 0], [50, self.width - 50])
        return self.label(city, name, 1 - int(inwards), -1, font)


class CityMatrix:
    """An arc is a cell, and a city is its cell on the diagonal."""

    fineness = 1.0

    def __init__(self, problem: Problem, width: int, height: int, margin: int) -> None:
        self._n = problem.n
        self._side = min(width - 50, height - 40)
        self._cell = self._side / problem.n
        self._corner = np.array([(width + 46 - self._side) / 2, 2 * margin])

    def trails(self, origins: Array, ends: Array, strengths: Array) -> str:
        """One square stands for the weakest trail, so that only those above it need a cell."""
        floor = math.sqrt(strengths.min(initial=1)) if len(strengths) >= self._n * (self._n - 1) else 0
        square = Pen(ORANGE, self._side, floor, cap="square").draw(self._corner[None] + self._side / 2)
        above = (_trail_weights(strengths, 3 * _MOST_TRAILS) - floor - 0.5 / _LEVELS) / (1 - floor or 1)
        return square + weighted_arcs(self, origins, ends, above, lambda weight: Pen(ORANGE, 6, weight, dashed=True))

    def arcs(self, origins: Array, ends: Array, pen: Pen) -> str:
        """A width of 6 fills a cell, and a dashed arc is a square."""
        size = self._cell * math.sqrt(pen.width / 6)
        middles = self._corner + self._cell * (np.column_stack([ends, origins]) + 0.5)
        return Pen(pen.colour, size, pen.opacity, cap="square" if pen.dashed else "round").draw(apart(middles))

    def marks(self, cities: Array, pen: Pen, shape: str) -> str:
        return self.arcs(cities, cities, Pen(pen.colour, 6, dashed=True))

    def cities(self, dotted: bool) -> str:
        left, top = self._corner
        shapes = text(left + self._side / 2, 12, "to city")
        shapes += text(-top - self._side / 2, left - 34, "from city", extra='opacity=".75" transform="rotate(-90)"')
        for city in range(0, self._n, 1 if self._n <= 12 else 5 * math.ceil(self._n / 40)):
            x, y = self._corner + (city + 0.5) * self._cell
            shapes += text(x, top - 5, city) + text(left - 5, y + 4, city, "end")
        return shapes

    def name(self, city: int, name: str, font: str) -> str:
        return ""  # the axes number the cities


class ChoiceMatrix:
    """A custom problem's pheromone matrix, stretched to the picture. An arc is the entry in a row and a column."""

    fineness = 1.0

    def __init__(self, problem: CustomProblem, width: int, height: int) -> None:
        self._shape = rows, columns = problem.shape
        self._corner = np.array([52, 36])
        self._size = np.array([width - 64, min(height - 46, _TALLEST_ROW * rows)])
        self._cell = self._size / [columns, rows]

    def trails(self, rows: Array, columns: Array, strengths: Array) -> str:
        """In the matrix's own units, so that an entry takes only a few characters."""
        shrinking = min(1, math.sqrt(_MOST_BLOCKS / strengths.size))
        most_rows, most_columns = np.clip(np.multiply(self._shape, shrinking), 40, 240).astype(int)
        tops, lefts, blocks = block_maxima(strengths.reshape(self._shape), most_rows, most_columns)
        heights = np.diff(tops, append=self._shape[0])
        widths = np.diff(lefts, append=self._shape[1])
        levels = np.rint(_LEVELS * blocks.clip(0, 1))
        shapes = ""
        for level in np.unique(levels[levels > 0]):
            places = np.argwhere(levels == level)
            outline = "".join(f"M{lefts[j]} {tops[i]}h{widths[j]}v{heights[i]}h-{widths[j]}z" for i, j in places)
            shapes += f'<path d="{outline}" fill="{ORANGE}" fill-opacity="{0.9 * level / _LEVELS:.2f}"/>'
        placing = "translate({} {}) scale({:.6g} {:.6g})".format(*self._corner, *self._cell)
        return f'<g transform="{placing}" shape-rendering="crispEdges">{shapes}</g>'

    def arcs(self, rows: Array, columns: Array, pen: Pen) -> str:
        size = np.clip(self._cell.min(), 6, 20) * math.sqrt(pen.width / 6)
        middles = self._corner + self._cell * (np.column_stack([columns, rows]) + 0.5)
        return Pen(pen.colour, size, pen.opacity, cap="square" if pen.dashed else "round").draw(apart(middles))

    def axes(self) -> str:
        (left, top), (width, height) = self._corner, self._size
        shapes = Pen(RULE, 1).path(f"M{left} {top}h{width}v{height}h-{width}z")
        shapes += text(left + width / 2, 14, "choice")
        shapes += text(-top - height / 2, 14, "row", extra='opacity=".75" transform="rotate(-90)"')
        for column in _round_numbers(self._shape[1], width // 36):
            shapes += text(left + (column + 0.5) * self._cell[0], top - 5, column)
        for row in _round_numbers(self._shape[0], height // 18):
            shapes += text(left - 5, top + (row + 0.5) * self._cell[1] + 4, row, "end")
        return shapes


Surface = PlaneSurface | CityMatrix | ChoiceMatrix


def weighted_arcs(
    surface: Surface, origins: Array, ends: Array, weights: Array, pen_for: Callable[[float], Pen]
) -> str:
    levels = np.ceil(_LEVELS * np.nan_to_num(weights).clip(0, 1))
    shapes = ""
    for level in np.unique(levels[levels > 0]):
        chosen = levels == level
        shapes += surface.arcs(origins[chosen], ends[chosen], pen_for(level / _LEVELS))
    return shapes


def _trail_weights(strengths: Array, most: int) -> Array:
    """By the square root, since a line's width and its opacity both grow with it. Only the strongest have any."""
    weights = np.rint(_LEVELS * np.sqrt(strengths)) / _LEVELS
    if len(weights) > most:
        weights[np.argpartition(-strengths, most)[most:]] = 0
    return weights


def _round_numbers(count: int, most: int) -> range:
    """At most `most` of the numbers below `count`, to label an axis."""
    steps = (factor * 10**power for power in itertools.count() for factor in (1, 2, 5))
    return range(0, count, next(step for step in steps if count <= step * max(1, most)))
