"""The map of a route: its line, its direction, its ends, and a label for each stop that has room for one."""

import itertools
import math
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from ..kernels.jit import Array
from ..problems import Problem
from .colours import BLUE, GREEN, RED, THEME_PAPER
from .labels import city_name
from .projection import Canvas

_MOST_NAMED, _MOST_NUMBERED, _MOST_DOTS = 60, 150, 300  # stops
_MOST_DRAWN = 20_000  # stops, which keeps a cell's output near 100 kB
_MOST_ARROWS = 60
_LETTER, _LINE, _CLEARANCE = 6.8, 13, 6  # pixels: a letter's width, a label's height, and its way to the dot
_SIDES = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)]


class Label(NamedTuple):
    city: int
    text: str
    across: int  # -1 left of the city, 0 centred, 1 right of it
    down: int  # -1 above it, 0 level, 1 below it


def stops_of(problem: Problem, tour: Array) -> Array:
    """A closed tour ends where it began."""
    return np.append(tour, tour[0]) if problem.closed else tour


def stop_labels(problem: Problem, tour: Array, canvas: Canvas) -> list[Label]:
    """Labels that cover neither each other nor a stop. Numbers are placed first, and names where they then fit."""
    if problem.n > _MOST_NUMBERED:
        return []
    xy = canvas.xy[tour]
    dots = np.hstack([xy - 3, xy + 3])
    boxes = np.full_like(dots, np.nan)  # left, top, right, bottom
    line = canvas.line(stops_of(problem, tour))
    along_line = np.linspace(line[:-1], line[1:], 40).reshape(-1, 2)
    wordings = [[str(stop) for stop in range(problem.n)]]
    if problem.names is not None and problem.n <= _MOST_NAMED:
        wordings.append([f"{stop} {city_name(problem, city, 24)}" for stop, city in enumerate(tour)])
    labels = {}
    for texts, stop in itertools.product(wordings, range(problem.n)):
        taken = np.vstack([dots, np.delete(boxes, stop, axis=0)])
        free = {
            side: box
            for side in _SIDES
            if _is_inside(box := _box(xy[stop], texts[stop], side), canvas) and not _overlaps(box, taken).any()
        }
        if free:
            side = min(free, key=lambda side: _overlaps(free[side], np.tile(along_line, 2)).sum())
            boxes[stop], labels[stop] = free[side], Label(int(tour[stop]), texts[stop], *side)
    return list(labels.values())


def arrows(stops: Array, canvas: Canvas) -> tuple[Array, Array]:
    """The legs that are long enough for an arrow, and their directions in degrees clockwise from north."""
    across, down = np.diff(canvas.xy[stops], axis=0).T
    lengths = np.where(canvas.is_cut(stops), 0, np.hypot(across, down))
    legs = np.sort(np.argsort(-lengths, kind="stable")[:_MOST_ARROWS])
    legs = legs[lengths[legs] > min(28, lengths.max(initial=0) / 2)]
    return legs, np.degrees(np.arctan2(across[legs], -down[legs]))


def route_map(problem: Problem, tour: Array, width: int, height: int, *, whole: bool = False) -> str:
    """As SVG in the colour of the text around it. Unless `whole`, a huge route skips stops evenly."""
    canvas, stops = Canvas(problem, width, height, 36, cropped=True), stops_of(problem, tour)
    fineness = 2 if problem.n <= _MOST_DOTS else 8 if whole else 1
    stride = 1 if whole else math.ceil(problem.n / _MOST_DRAWN)
    line = canvas.path(np.append(stops[:-1:stride], stops[-1]), fineness)
    pen = min(2, max(0.4, 40 / problem.n**0.5)) * fineness
    shapes = [
        f'<path d="{line}" transform="scale({1 / fineness})" fill="none" stroke="{BLUE}" stroke-width="{pen:.1f}"/>',
        *_marks(problem, tour, canvas),
        *(_text(label, canvas) for label in stop_labels(problem, tour, canvas)),
    ]
    title = "The route" + (f", through one stop in {stride}" if stride > 1 else "")
    return (
        f'<svg viewBox="0 0 {width} {canvas.height}" width="{width}" role="img" style="max-width:100%" '
        f'fill="currentColor" font-size="12" stroke-linejoin="round"><title>{title}</title>{"".join(shapes)}</svg>'
    )


def map_key(problem: Problem) -> str:
    """What the marks of `route_map` mean, as HTML."""
    key = f'<span style="color:{GREEN}">●</span> Start'
    key += " and end." if problem.closed else f'. <span style="color:{RED}">■</span> End.'
    return key + (" Stops are numbered along the route." if problem.n <= _MOST_NUMBERED else "")


def _marks(problem: Problem, tour: Array, canvas: Canvas) -> Iterator[str]:
    stops = stops_of(problem, tour)
    for leg, angle in zip(*arrows(stops, canvas), strict=True):
        x, y = canvas.xy[stops[leg : leg + 2]].mean(axis=0)
        place = f"translate({x:.1f} {y:.1f}) rotate({angle:.0f})"
        yield f'<path d="M0 -6l4.5 11h-9z" transform="{place}" fill="{BLUE}"/>'
    for stop, city in enumerate(tour if problem.n <= _MOST_DOTS else []):
        x, y = canvas.xy[city]
        name = escape(city_name(problem, city)) if problem.names else f"city {city}"
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.8"><title>Stop {stop}: {name}</title></circle>'
    if not problem.closed:
        x, y = canvas.xy[tour[-1]] - 5
        yield f'<rect x="{x:.1f}" y="{y:.1f}" width="10" height="10" fill="{RED}"><title>End</title></rect>'
    x, y = canvas.xy[tour[0]]
    yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="6" fill="{GREEN}"><title>Start</title></circle>'


def _text(label: Label, canvas: Canvas) -> str:
    left, _, right, bottom = _box(canvas.xy[label.city], label.text, (label.across, label.down))
    x, anchor = {-1: (right, "end"), 0: ((left + right) / 2, "middle"), 1: (left, "start")}[label.across]
    halo = f'style="stroke:{THEME_PAPER}" stroke-width="2.5" paint-order="stroke"'
    return f'<text x="{x:.0f}" y="{bottom - 2:.0f}" text-anchor="{anchor}" {halo}>{escape(label.text)}</text>'


def _box(point: Array, text: str, side: tuple[int, int]) -> Array:
    half = np.array([len(text) * _LETTER, _LINE]) / 2
    gap = _CLEARANCE * (0.7 if all(side) else 1.3)
    middle = point + (half + gap) * side
    return np.append(middle - half, middle + half)


def _is_inside(box: Array, canvas: Canvas) -> bool:
    return bool(box.min() >= 0 and box[2] <= canvas.width and box[3] <= canvas.height)


def _overlaps(box: Array, others: Array) -> Array:
    return np.asarray(((box[:2] < others[:, 2:]) & (others[:, :2] < box[2:])).all(axis=1))
