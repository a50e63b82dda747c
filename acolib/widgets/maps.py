"""The trails and a route, as a map, or as a matrix when the cities have no coordinates."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..engine.colony import Colony, trails_of
from ..engine.sparse import CandidateTrails
from ..kernels.jit import Array
from ..problems import Problem
from .ant import Decision
from .markup import BLUE, INK, ORANGE, PAPER, PINK, WASH, heading, key, stroke, svg, text

_WIDTH, _HEIGHT, _MARGIN = 440, 380, 18
_LEVELS = 16  # of line weight: one SVG path for each is far quicker to draw than one for each trail
_MOST_TRAILS = 1300  # all those of 51 cities
_LABELLED = 5  # of an ant's options


def city_name(problem: Problem, city: int) -> str:
    name = str(city) if problem.names is None else problem.names[city]
    return name if len(name) <= 18 else name[:17] + "…"


def colony_map(colony: Colony, *, cropped: bool = False) -> str:
    sheet = _sheet(colony.problem, cropped)
    route = colony.best.tour if colony.best else np.zeros(0, int)
    shapes = [*sheet.trails(colony), sheet.route(route, colony.problem.closed), *sheet.cities()]
    legend = heading(sheet.title, key("pheromone", ORANGE, 5), key("best tour", BLUE))
    return legend + svg(_WIDTH, sheet.height, "The trails and the best tour", [sheet.ground, *shapes])


def ant_map(colony: Colony, path: list[int], decision: Decision | None) -> str:
    """Without a decision, the ant has been everywhere."""
    sheet = _sheet(colony.problem)
    shapes = [
        sheet.ground,
        '<g opacity=".45">', *sheet.trails(colony), "</g>",
        sheet.route(np.array(path), colony.problem.closed and decision is None),
        *sheet.cities(),
        *(sheet.options(path[-1], decision) if decision else ()),
    ]  # fmt: skip
    legend = heading("One ant", key("pheromone", ORANGE, 5), key("walked", BLUE), key("chance", PINK, 5))
    return legend + svg(_WIDTH, _HEIGHT, "One ant's path and its options", shapes)


def _sheet(problem: Problem, cropped: bool = False) -> _Map | _Matrix:
    return _Matrix(problem) if problem.points is None else _Map(problem, cropped)


def _levels(strengths: Array) -> Array:
    """By the square root, since a line's width and its opacity both grow with its level."""
    return np.rint(_LEVELS * np.sqrt(np.nan_to_num(strengths).clip(0, 1))).astype(int)


def _strongest(strengths: Array, most: int) -> Array:
    return np.arange(len(strengths)) if len(strengths) <= most else np.argpartition(-strengths, most)[:most]


def _arcs(colony: Colony) -> tuple[Array, Array, Array]:
    """Each arc's two cities and its strength, which is 1 when all the pheromone lies on one tour."""
    n, tau = colony.problem.n, colony.pheromone
    if isinstance(trails_of(colony), CandidateTrails):
        origins, ends = np.repeat(np.arange(n), tau.shape[1]), trails_of(colony).destinations.ravel()
        return origins, ends, _shares(tau.ravel(), 2 * n)
    if colony.problem.points is None:
        origins, ends = np.nonzero(~np.eye(n, dtype=bool))
        return origins, ends, _shares(tau[origins, ends], 2 * n if np.array_equal(tau, tau.T) else n)
    origins, ends = np.triu_indices(n, 1)
    return origins, ends, _shares(tau[origins, ends] + tau[ends, origins], n)


def _shares(trails: Array, arcs_of_a_tour: int) -> Array:
    trails = np.nan_to_num(trails, posinf=0).clip(0)
    return trails * (arcs_of_a_tour / (trails.sum() or 1))


class _Map:
    title = "Trails"
    ground = f'<rect width="100%" height="100%" rx="8" fill="{WASH}"/>'

    def __init__(self, problem: Problem, cropped: bool) -> None:
        assert problem.points is not None
        points = problem.points[:, :2]
        if problem.metric.lower() in ("haversine", "geo"):  # latitude comes first
            points = points[:, ::-1] * [np.cos(np.radians(points[:, 0].mean())), 1]
        low, high, size = points.min(axis=0), points.max(axis=0), np.array([_WIDTH, _HEIGHT])
        scale = 1 / (((high - low) / (size - 2 * _MARGIN)).max() or 1)
        if cropped:
            size[1] = (high - low)[1] * scale + 2 * _MARGIN
        self.height = int(size[1])
        self.problem, self.xy = problem, size / 2 + (points - (low + high) / 2) * [scale, -scale]
        self.at = [f"{x:.0f} {y:.0f}" for x, y in self.xy.tolist()]
        self.pen = min(1.0, max(0.25, (70 / problem.n) ** 0.4))

    def trails(self, colony: Colony) -> Iterator[str]:
        origins, ends, strengths = _arcs(colony)
        spans = np.abs(self.xy[origins] - self.xy[ends]).sum(axis=1)
        most = max(_MOST_TRAILS, 3 * self.problem.n)
        shown = _strongest(strengths * (1 - 1e-9 * spans), most)  # of equal trails, the short ones
        origins, ends, levels = origins[shown], ends[shown], _levels(strengths[shown])
        for level in np.unique(levels[levels > 0]):
            pairs = zip(origins[levels == level].tolist(), ends[levels == level].tolist(), strict=True)
            path, weight = "".join(f"M{self.at[a]} {self.at[b]}" for a, b in pairs), level / _LEVELS
            yield stroke(path, ORANGE, self.pen * (0.3 + 7.5 * weight**2), 0.85 * weight**0.8)

    def route(self, cities: Array, closed: bool) -> str:
        path = "M" + " ".join(self.at[city] for city in cities.tolist()) + "Z" * closed
        return stroke(path, BLUE, 0.6 + 1.6 * self.pen) if len(cities) else ""

    def cities(self) -> Iterator[str]:
        dots = "".join(f"M{at}h0" for at in self.at)
        yield stroke(dots, PAPER, 9 * self.pen) + stroke(dots, INK, 6 * self.pen)
        if self.problem.names is not None and self.problem.n <= 30:
            yield from (self._label(city, 'font-size="11"') for city in range(self.problem.n))

    def options(self, here: int, decision: Decision) -> Iterator[str]:
        for city, chance in zip(decision.cities[:40], decision.chances, strict=False):
            yield stroke(f"M{self.at[here]} {self.at[city]}", PINK, 0.5 + 10 * chance**0.7, min(0.9, 2.5 * chance**0.5))
        yield stroke(f"M{self.at[here]}h0", PAPER, 17) + stroke(f"M{self.at[here]}h0", BLUE, 13)
        if self.problem.names is None or self.problem.n > 30:
            yield from (self._label(city, 'font-weight="600"') for city in decision.cities[:_LABELLED])

    def _label(self, city: int, font: str) -> str:
        x, y = self.xy[city]
        anchor = "start" if x < 50 else "end" if x > _WIDTH - 50 else "middle"
        halo = f'stroke="{PAPER}" stroke-width="3" paint-order="stroke" {font}'
        return text(x, y - 7, city_name(self.problem, city), anchor, halo)


class _Matrix:
    title = "Trail matrix"
    ground, height = "", _HEIGHT

    def __init__(self, problem: Problem) -> None:
        self.problem, self.side, self.left, self.top = problem, _HEIGHT - 40, 70, 36
        self.cell = self.side / problem.n

    def trails(self, colony: Colony) -> Iterator[str]:
        origins, ends, strengths = _arcs(colony)
        levels = _levels(strengths)
        floor = levels.min(initial=_LEVELS) if len(levels) >= self.problem.n * (self.problem.n - 1) else 0
        square = f'x="{self.left}" y="{self.top}" width="{self.side}" height="{self.side}"'
        yield f'<rect {square} fill="{WASH}"/>'
        yield f'<rect {square} fill="{ORANGE}" opacity="{floor / _LEVELS:.2f}"/>'
        shown = _strongest(strengths, 3 * _MOST_TRAILS)
        for level in np.unique(levels[levels > floor]):
            cells = shown[levels[shown] == level]
            opacity = (level - floor) / (_LEVELS - floor)  # over the floor's, this makes level / _LEVELS
            yield self._cells(origins[cells], ends[cells], ORANGE, 1, opacity, "square")

    def route(self, cities: Array, closed: bool) -> str:
        origins = cities if closed else cities[:-1]
        return self._cells(origins, np.roll(cities, -1)[: len(origins)], BLUE, 0.55, 1, "round")

    def cities(self) -> Iterator[str]:
        n = self.problem.n
        for city in range(0, n, 1 if n <= 12 else 5 * -(-n // 50)):
            middle = (city + 0.5) * self.cell
            yield text(self.left + middle, self.top - 5, str(city))
            yield text(self.left - 5, self.top + middle + 4, str(city), "end")
        yield text(self.left + self.side / 2, 12, "to city")
        yield text(-self.top - self.side / 2, 32, "from city", extra='opacity=".75" transform="rotate(-90)"')

    def options(self, here: int, decision: Decision) -> Iterator[str]:
        top = self.top + here * self.cell
        yield stroke(f"M{self.left} {top:.1f}h{self.side}v{self.cell:.1f}H{self.left}z", INK, 1)
        for city, chance in zip(decision.cities[:40], decision.chances, strict=False):
            yield self._cells(np.array([here]), np.array([city]), PINK, 1.6 * chance**0.4, 1, "round")

    def _cells(self, rows: Array, columns: Array, colour: str, size: float, opacity: float, cap: str) -> str:
        path = "".join(f"M{j} {i}h0" for i, j in zip(rows.tolist(), columns.tolist(), strict=True))
        place = f"translate({self.left} {self.top}) scale({self.cell:.4f}) translate(.5 .5)"
        return f'<g transform="{place}">{stroke(path, colour, size, opacity, cap=cap)}</g>'
