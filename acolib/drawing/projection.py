"""Where on a map each city lies."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..kernels.jit import Array
from ..problems import Problem, metrics

PLACED_BY_COST = "No coordinates are given: cities are placed so that cheap arcs tend to be short"


class MapView(NamedTuple):
    """Where a problem's cities are drawn, on what axes, and how much longer a unit of y is than one of x."""

    points: Array
    x: dict[str, Any]
    y: dict[str, Any]
    stretch: float = 1.0


def map_view(problem: Problem) -> MapView:
    if problem.points is None:
        bare = {"showticklabels": False, "showgrid": False, "showline": False, "ticks": ""}
        return MapView(_placed_by_cost(problem.costs), bare | {"title": PLACED_BY_COST}, bare)
    if problem.metric not in metrics.GEOGRAPHIC:
        return MapView(problem.points, {"title": "x"}, {"title": "y"})
    latitude, longitude = metrics.degrees(problem.metric, problem.points).T
    longitude = (longitude + 180) % 360 - 180
    around = np.sort(longitude)
    west = around[np.diff(around, prepend=around[-1] - 360).argmax()]  # the map is cut where it is emptiest
    longitude = np.where(longitude < west, longitude + 360, longitude)
    x: dict[str, Any] = {"title": "Longitude (°)"}
    if longitude.max() > 180:
        step = next(step for step in (0.01, 0.1, 1, 2, 5, 10, 30, 60) if np.ptp(longitude) <= 8 * step)
        ticks = step * np.arange(west // step - 20, west // step + 30)
        x |= {"tickvals": ticks, "ticktext": [f"{180 - (180 - tick) % 360:g}" for tick in ticks]}
    middle = math.radians(np.clip((latitude.min() + latitude.max()) / 2, -85, 85))
    return MapView(np.column_stack([longitude, latitude]), x, {"title": "Latitude (°)"}, 1 / math.cos(middle))


def cut_at_edges(line: Array, text: Array) -> tuple[Array, Array]:
    """A leg that goes round the back of the globe leaves the map on one side, and returns on the other."""
    for leg in np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180)[::-1]:
        here, there = line[leg : leg + 2]
        half = (there - here - [math.copysign(360, there[0] - here[0]), 0]) / 2
        line = np.insert(line, leg + 1, [here + half, [np.nan, np.nan], there - half], axis=0)
        text = np.insert(text, leg + 1, [""] * 3)
    return line, text


def _placed_by_cost(costs: Array) -> Array:
    """Classical multidimensional scaling, from the costs to at most 200 of the cities."""
    pivots = slice(None, None, math.ceil(len(costs) / 200))
    apart = np.minimum(costs[:, pivots], costs[pivots].T)
    longest = apart.max(where=np.isfinite(apart), initial=0) or 1
    squares = np.minimum(apart / longest, 1.5) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, weights, _ = np.linalg.svd(squares, full_matrices=False)
    return np.pad(directions * np.sqrt(weights), ((0, 0), (0, 1)))[:, :2]


class Canvas:
    """A problem's cities in the pixels of an SVG picture, north up. `cropped` gives up the height that they leave."""

    def __init__(self, problem: Problem, width: int, height: int, margin: int, cropped: bool = False) -> None:
        view = map_view(problem)
        self._points, self._on_globe = view.points[:, :2], problem.metric in metrics.GEOGRAPHIC
        low, high = self._points.min(axis=0), self._points.max(axis=0)
        extent = (high - low) * [1, view.stretch]
        scale = 1 / ((extent / [width - 2 * margin, height - 2 * margin]).max() or 1)
        self.width, self.height = width, round(extent[1] * scale + 2 * margin) if cropped else height
        self._middle, self._scale = (low + high) / 2, np.array([scale, -scale * view.stretch])
        self.xy = self._pixels(self._points)

    def line(self, cities: Array) -> Array:
        """The corners of a line through these cities, with a row of NaN where it goes round the back of the globe."""
        line = self._points[cities]
        return self._pixels(cut_at_edges(line, np.full(len(line), ""))[0] if self._on_globe else line)

    def path(self, cities: Array, fineness: int = 1) -> str:
        """That line as the `d` of an SVG path, in whole units of which `fineness` make a pixel."""
        line = np.rint(self.line(cities) * fineness)
        pieces = []
        for piece in np.split(line, np.flatnonzero(np.isnan(line[:, 0]))):
            corners = piece[~np.isnan(piece[:, 0])].astype(int)
            steps = " ".join(f"{dx} {dy}" for dx, dy in np.diff(corners, axis=0).tolist() if dx or dy)
            pieces += [f"M{x} {y}l{steps or '0 0'}" for x, y in corners[:1]]
        return "".join(pieces)

    def is_cut(self, cities: Array) -> Array:
        """For each leg between these cities, whether it goes round the back of the globe."""
        return self._on_globe & (np.abs(np.diff(self._points[cities, 0])) > 180)

    def _pixels(self, points: Array) -> Array:
        return (points - self._middle) * self._scale + [self.width / 2, self.height / 2]
