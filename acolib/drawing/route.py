"""The map of a route: its line, its direction, its ends, and a label for each stop that has room for one."""

import itertools
import math
from html import escape

import numpy as np

from ..kernels.jit import Array
from ..problems import Problem
from .colours import BLUE, GREEN, RED
from .labels import called, city_name
from .plane import Plane
from .projection import PLACED_BY_COST, cut_at_edges
from .svg import Pen, svg

_MOST_NAMED = 60  # stops
_MOST_NUMBERED = 150
_MOST_DOTS = 300
_MOST_ARROWS = 60
_LETTER = 6.8  # pixels
_DIGIT = 7.6
_CLEARANCE = (-9, -2, 9, 2)  # around a label, so that two neighbouring numbers never read as one
_SIDES = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)]  # as `Plane.label` takes them


def stops_of(problem: Problem, tour: Array) -> Array:
    """A closed tour ends where it began."""
    return np.append(tour, tour[0]) if problem.closed else tour


class RouteMap:
    """What the map shows and where. `figure` writes it as SVG, and `plot.tour` hands it to Plotly."""

    def __init__(self, problem: Problem, tour: Array, width: int, height: int) -> None:
        self._problem = problem
        self._tour = tour
        self.plane = Plane(problem, width, height, 36, cropped=True)
        self.stops = stops_of(problem, tour)
        self.pen = Pen(BLUE, min(2, max(0.4, 40 / problem.n**0.5)))
        self.ends = [("Start", tour[0], GREEN, "round")]
        if not problem.closed:
            self.ends.append(("End", tour[-1], RED, "square"))

    def labels(self) -> list[tuple[int, str, int, int]]:
        """Those that cover neither each other nor a stop. Numbers are placed first, and names where they then fit."""
        problem = self._problem
        if problem.n > _MOST_NUMBERED:
            return []
        xy = self.plane.xy[self._tour]
        dots = np.hstack([xy - 3, xy + 3])
        boxes = np.full_like(dots, np.nan)  # left, top, right, bottom
        line = cut_at_edges(self.plane.xy[self.stops], self.plane.around)
        along_line = np.tile(np.linspace(line[:-1], line[1:], 40).reshape(-1, 2), 2)
        wordings = [list(map(str, range(problem.n)))]
        if problem.names is not None and problem.n <= _MOST_NAMED:
            wordings.append([f"{stop} {city_name(problem, city, 24)}" for stop, city in enumerate(self._tour)])
        labels = {}
        for texts, stop in itertools.product(wordings, range(problem.n)):
            half = np.array([sum(_DIGIT if letter.isdigit() else _LETTER for letter in texts[stop]) / 2, 6])
            middles = xy[stop] + (half + 6) * _SIDES
            options = np.hstack([middles - half, middles + half])
            is_inside = ((options >= 0) & (options <= [self.plane.width, self.plane.height] * 2)).all(axis=1)
            taken = np.vstack([dots, np.delete(boxes, stop, axis=0) + _CLEARANCE])
            free = np.flatnonzero(is_inside & (_overlaps(options, taken) == 0))
            if len(free):
                side = free[_overlaps(options[free], along_line).argmin()]
                boxes[stop] = options[side]
                across, down = _SIDES[side]
                labels[stop] = (self._tour[stop], texts[stop], across, down)
        return list(labels.values())

    def arrows(self) -> tuple[Array, Array]:
        """The two cities of each leg that is long enough for an arrow, and its degrees clockwise from north."""
        across, down = np.diff(self.plane.xy[self.stops], axis=0).T
        lengths = np.hypot(across, down) * (np.abs(across) <= self.plane.around / 2)
        legs = np.sort(np.argsort(-lengths, kind="stable")[:_MOST_ARROWS])
        legs = legs[lengths[legs] > min(28, lengths.max(initial=0) / 2)]
        return self.stops[legs[:, None] + [0, 1]], np.degrees(np.arctan2(across[legs], -down[legs]))

    def figure(self, most: int) -> str:
        """With its caption. A route of over `most` stops skips some evenly."""
        problem = self._problem
        plane = self.plane
        stride = math.ceil(problem.n / most)
        drawn = np.append(self.stops[:-1:stride], self.stops[-1])
        corners = plane.xy[drawn].round(1 if stride == 1 else 0)  # whole pixels keep a sketch light
        shapes = self.pen.draw(cut_at_edges(corners, plane.around))
        for leg, angle in zip(*self.arrows(), strict=True):
            x, y = plane.xy[leg].mean(axis=0)
            place = f"translate({x:.1f} {y:.1f}) rotate({angle:.0f})"
            shapes += f'<path d="M0 -6l4.5 11h-9z" transform="{place}" fill="{BLUE}"/>'
        for stop, city in enumerate(self._tour if problem.n <= _MOST_DOTS else []):
            dot = plane.marks(np.array([city]), Pen("currentColor", 5.6))
            shapes += f"<g><title>Stop {stop}: {escape(called(problem, city))}</title>{dot}</g>"
        caption = ""
        for word, city, colour, cap in self.ends:
            shapes += plane.marks(np.array([city]), Pen(colour, 11, cap=cap))
            caption += f'<span style="color:{colour}">{"●" if cap == "round" else "■"}</span> {word}. '
        shapes += "".join(itertools.starmap(plane.label, self.labels()))
        if problem.n <= _MOST_NUMBERED:
            caption += "Stops are numbered along the route. "
        if stride > 1:
            caption += f"The line goes through one stop in {stride}. "
        if problem.points is None:
            caption += f"{PLACED_BY_COST}."
        elif problem.metric == "haversine":
            caption += "Distances are as the crow flies."
        return (
            f'<figure style="margin:0;width:{plane.width}px;max-width:100%">'
            f"{svg('The route', plane.width, plane.height, shapes)}"
            f'<figcaption style="font-size:12px">{caption}</figcaption></figure>'
        )


def _overlaps(boxes: Array, others: Array) -> Array:
    """For each box, how many of the others it meets."""
    meets = (boxes[:, None, :2] < others[:, 2:]) & (others[:, :2] < boxes[:, None, 2:])
    return meets.all(axis=2).sum(axis=1)
