"""The double bridge and the robot's grid, as SVG."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from . import grids

Array = NDArray[np.float64]
Drawing = Callable[[grids.Integers, Array], str]

_TRAIL = "#e69500"
_BEST = "#1f83d4"
_DIJKSTRA = "#009e73"
_GROUND = "#999999"
_SHADES = 6


def _svg(width: float, height: float, content: str) -> str:
    style = "width:100%;max-height:380px;font-family:sans-serif"
    return f'<svg viewBox="0 0 {width} {height}" style="{style}" fill="none" stroke-linecap="round">{content}</svg>'


def _words(x: float, y: float, text: str, colour: str = "currentColor", size: int = 14) -> str:
    return f'<text x="{x}" y="{y}" fill="{colour}" font-size="{size}" text-anchor="middle">{text}</text>'


def bridge(upper: float, lower: float) -> Drawing:
    """A `draw` function for branches of these lengths. A branch of length 0 is closed."""

    def draw(best: grids.Integers, pheromone: Array) -> str:
        trails = pheromone[0, 1:3]
        content = _words(24, 155, "nest") + _words(396, 155, "food")
        for length, trail, side in zip((upper, lower), trails, (-1, 1), strict=True):
            bulge = side * 105 * (length or upper) / max(upper, lower)
            curve = f'd="M50 150Q210 {150 + 2 * bulge} 370 150"'
            content += f'<path {curve} stroke="{_GROUND}" stroke-width="22" opacity="{0.3 if length else 0.08}"/>'
            content += f'<path {curve} stroke="{_TRAIL}" stroke-width="{20 * trail / (trails.max() or 1):.1f}"/>'
            label = f"length {length:g}, pheromone {trail:,.0f}" if length else "closed"
            content += _words(210, 155 + bulge + side * 26, label)
        return _svg(420, 300, content)

    return draw


def grid(blocked: NDArray[np.bool_]) -> Drawing:
    """A `draw` function: the trails and the ants' best path on the left, and Dijkstra's path on the right."""
    unit = 300 / max(blocked.shape)
    centres = (np.indices(blocked.shape)[::-1].reshape(2, -1).T + 0.5) * unit
    leads_to = grids.neighbours(blocked)
    optimum, optimal_cells = grids.shortest_path(blocked)

    def lines(paths: Iterable[Iterable[int]], colour: str, width: float, opacity: float = 1) -> str:
        corners = "".join("M" + "L".join("{:.0f} {:.0f}".format(*centres[cell]) for cell in path) for path in paths)
        return f'<path d="{corners}" stroke="{colour}" stroke-width="{width:.1f}" opacity="{opacity:.2f}"/>'

    squares = "".join(f"M{x - unit / 2:.1f} {y:.1f}h{unit:.1f}" for x, y in centres[blocked.ravel()])
    ground = f'<path d="{squares}" stroke="{_GROUND}" stroke-width="{unit:.1f}" stroke-linecap="butt" opacity=".6"/>'
    ground += f'<rect width="{blocked.shape[1] * unit}" height="{blocked.shape[0] * unit}" stroke="{_GROUND}"/>'
    exact = (
        ground + lines([optimal_cells], _DIJKSTRA, 2.5) + _words(150, 322, f"Dijkstra: {optimum:.2f}", _DIJKSTRA, 20)
    )

    def draw(best: grids.Integers, pheromone: Array) -> str:
        cells, directions = np.nonzero(leads_to >= 0)
        trails = pheromone[cells, directions]
        shades = np.ceil(_SHADES * (trails - trails.min()) / (np.ptp(trails) or 1) - 0.02)
        arcs = np.column_stack([cells, leads_to[cells, directions]])
        content = ground
        for shade in range(1, _SHADES + 1):
            share = shade / _SHADES
            content += lines(arcs[shades == shade], _TRAIL, unit * (0.15 + 0.5 * share), 0.3 + 0.6 * share)
        path = [0]
        for direction in best:
            path.append(leads_to[path[-1], direction])
        label = f"The ants' best: {grids.STEP_LENGTHS[best].sum():.2f}" if len(best) else "The ants have no path yet"
        content += lines([path], _BEST, 2) + _words(150, 322, label, _BEST, 20)
        return _svg(622, 330, f'<g transform="translate(1 1)">{content}</g><g transform="translate(321 1)">{exact}</g>')

    return draw
