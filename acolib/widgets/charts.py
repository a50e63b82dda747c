"""`Chart`: lines, dots, bars and marked moments on a pair of axes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..drawing.colours import RULE
from ..drawing.labels import rounded, shortened
from ..drawing.long_labels import wrapped
from ..drawing.svg import Pen, apart, text
from ..kernels.jit import Array
from .markup import Picture, colour_named

_LEFT = 58  # margins
_RIGHT = 20
_TOP = 8
_LETTER = 7  # pixels
_LINE = 14
_FEWEST_LETTERS = 5  # to which the name of a bar is wrapped
_GRID = Pen(RULE, 1)


class Chart(Picture):
    """A small plot of lines, dots and bars, which follows JupyterLab's theme and is quick to redraw.

    Each method draws over the earlier ones and returns the chart, so that calls can be chained. Values that are not
    finite are left out. The colours are those of :class:`Map`.

    Parameters
    ----------
    title : str, optional
        The heading above the chart.
    x : str, optional
        The title of the horizontal axis.
    log : bool, default False
        Whether the vertical axis is logarithmic.
    x_range, y_range : tuple of float, optional
        The ends of each axis. By default an axis fits the data.
    height : int, default 300
        The height in pixels.

    Attributes
    ----------
    layers : list of tuple
        What has been drawn, as the method's name, the label and the data.

    Examples
    --------
    >>> from acolib.widgets import Chart
    >>> Chart("Best length", "iteration").line([1, 2, 3], [520, 470, 455]).level(426, label="optimum")
    <Chart: Best length>
    """

    def __init__(
        self,
        title: str = "",
        x: str = "",
        *,
        log: bool = False,
        x_range: tuple[float, float] | None = None,
        y_range: tuple[float, float] | None = None,
        height: int = 300,
    ) -> None:
        super().__init__(title, height)
        self._x_title = x
        self._log = log
        self._x_range = x_range
        self._y_range = y_range
        self._strokes: list[tuple[Pen, Array, int]] = []  # with corners in the data's units, and a bar's set from 1
        self._names: list[str] = []  # under the bars
        self._bar_sets = 0

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        colour: str = "blue",
        label: str = "",
        width: float = 2,
        dashed: bool = False,
    ) -> Self:
        """Draw a line through points.

        Parameters
        ----------
        x, y : array_like
            The coordinates of the points.
        colour : str, default "blue"
            The name of a colour.
        label : str, optional
            An entry for the legend.
        width : float, default 2
            The width of the line in pixels.
        dashed : bool, default False
            Whether the line is dashed.

        Returns
        -------
        Chart
            This chart.
        """
        points = self._points(x, y)
        pen = Pen(colour_named(colour), width, dashed=dashed)
        self._strokes.append((pen, points, 0))
        return self._add("line", label, tuple(points.T), pen)

    def dots(self, x: ArrayLike, y: ArrayLike, *, colour: str = "blue", label: str = "") -> Self:
        """Draw a dot at each point.

        Parameters
        ----------
        x, y : array_like
            The coordinates of the points.
        colour : str, default "blue"
            The name of a colour.
        label : str, optional
            An entry for the legend.

        Returns
        -------
        Chart
            This chart.
        """
        points = self._points(x, y)
        pen = Pen(colour_named(colour), 7, 0.85)
        self._strokes.append((pen, apart(points), 0))
        return self._add("dots", label, tuple(points.T), pen, "M12 5h0")

    def level(self, y: float, *, colour: str = "ink", label: str = "") -> Self:
        """Draw a dashed horizontal line across the chart.

        Parameters
        ----------
        y : float
            The height of the line.
        colour : str, default "ink"
            The name of a colour.
        label : str, optional
            An entry for the legend.

        Returns
        -------
        Chart
            This chart.
        """
        point = self._points(1, y)
        pen = Pen(colour_named(colour), 1.2, dashed=True)
        self._strokes.append((pen, apart(point * [-np.inf, 1], point * [np.inf, 1]), 0))
        return self._add("level", label, y, pen)

    def marks(self, xs: ArrayLike, *, colour: str = "green", label: str = "") -> Self:
        """Draw vertical lines, to mark events.

        Parameters
        ----------
        xs : array_like
            The position of each line.
        colour : str, default "green"
            The name of a colour.
        label : str, optional
            An entry for the legend.

        Returns
        -------
        Chart
            This chart.
        """
        points = self._points(xs, np.ones(np.size(xs)))
        opacity = min(0.8, 0.12 + 8 / max(1, len(points)))  # so that many do not hide the curves
        pen = Pen(colour_named(colour), 1.2, opacity, cap="butt")
        self._strokes.append((pen, apart(points * [1, -np.inf], points * [1, np.inf]), 0))
        return self._add("marks", label, points[:, 0], pen, "M12 0V10")

    def bars(
        self,
        names: Sequence[object],
        values: ArrayLike,
        *,
        colour: str | Sequence[str] = "orange",
        label: str = "",
    ) -> Self:
        """Draw a bar over each name, at x = 0, 1, 2 and so on.

        The bars of several calls stand side by side.

        Parameters
        ----------
        names : sequence
            The label under each bar. Long labels are wrapped and shortened.
        values : array_like
            The height of each bar.
        colour : str or sequence of str, default "orange"
            The name of a colour, or one for each bar.
        label : str, optional
            An entry for the legend.

        Returns
        -------
        Chart
            This chart.
        """
        points = self._points(range(len(names)), values)
        colours = [colour] * len(names) if isinstance(colour, str) else colour
        if len(colours) != len(names):
            raise ValueError(f"there are {len(names)} bars, but {len(colours)} colours")
        pens = [Pen(colour_named(each), 8, cap="butt") for each in colours]
        self._names = list(map(str, names))
        self._bar_sets += 1
        for x, y in points:
            self._strokes.append((pens[int(x)], np.array([[x, 0], [x, y]]), self._bar_sets))
        return self._add("bars", label, (self._names, np.array(values, float)), [*pens, _GRID][0], "M8 5h8")

    def _points(self, x: ArrayLike, y: ArrayLike) -> Array:
        """A row for each that can be drawn."""
        if np.size(x) != np.size(y):
            raise ValueError(f"there are {np.size(x)} x values, but {np.size(y)} y values")
        points = np.array([np.ravel(x), np.ravel(y)], float).T
        return points[np.isfinite(points[:, 0]) & self._usable(points[:, 1])]

    def _usable(self, ys: Array) -> Array:
        return np.isfinite(ys) & (ys > 0 if self._log else True)

    def _shapes(self, width: int) -> Iterator[str]:
        xs, ys = np.vstack([np.empty((0, 2)), *(corners for _, corners, _ in self._strokes)]).T
        xs = xs[np.isfinite(xs)]
        ys = ys[self._usable(ys)]
        x_range = self._x_range or ((-0.5, len(self._names) - 0.5) if self._names else _fitted(xs, 0.02))
        y_range = self._y_range or (10 ** _fitted(np.log10(ys), 0.06) if self._log else _fitted(ys, 0.06))
        most_ticks = max(2, (self.height - _TOP - (32 if self._x_title else 20)) // 28)
        y_ticks = _Axis(y_range[0], y_range[1], 0, 1, self._log).ticks(most_ticks)
        left = max([_LEFT, *(8 + _LETTER * len(_tick_label(tick)) for tick in y_ticks)])
        across = _Axis(x_range[0], x_range[1], left, width - _RIGHT)
        labels = self._labels(across, whole=not (xs % 1).any())
        bottom = (18 if self._x_title else 6) + _LINE * max(map(len, labels.values()), default=1)
        up = _Axis(y_range[0], y_range[1], self.height - bottom, _TOP, self._log)

        for tick in y_ticks:
            yield _GRID.path(f"M{left} {up(tick):.1f}H{across.end}")
            yield text(left - 6, up(tick) + 4, _tick_label(tick), "end")
        for tick, lines in labels.items():
            for row, line in enumerate(lines, 1):
                yield text(min(across(tick), width - _LETTER * len(line) / 2), up.start + 1 + _LINE * row, line)
        middle = (left + across.end) / 2
        yield text(middle, self.height - 3, shortened(self._x_title, (across.end - left) // _LETTER))
        for pen, corners, bar_set in self._strokes:
            pixels = np.column_stack([across(corners[:, 0]), up(corners[:, 1])])
            if bar_set:
                pen = pen._replace(width=0.8 * (across.end - left) / (across.high - across.low) / self._bar_sets)
                pixels[:, 0] += pen.width * (bar_set - (self._bar_sets + 1) / 2)
            yield pen.draw(pixels)
        if not len(ys):
            yield text(middle, _TOP + 24, "nothing to show")

    def _labels(self, across: _Axis, whole: bool) -> dict[float, list[str]]:
        """The lines of text under each tick. Where bars are too narrow for any name, only some are named."""
        room = across.end - across.start
        if not self._names:
            return {tick: [_tick_label(tick)] for tick in across.ticks(room // 60) if not whole or tick == round(tick)}
        letters_per_bar = room / len(self._names) / _LETTER
        needed = min(_FEWEST_LETTERS, max(map(len, self._names)))
        stride = math.ceil((needed + 1) / letters_per_bar)
        letters = max(needed, 1, int(stride * letters_per_bar) - 1)
        lines = wrapped(self._names[::stride], letters, 3 if self.height >= 150 else 1)
        return {place: lines[self._names[place]] for place in range(0, len(self._names), stride)}


class _Axis:
    """Turns values into pixels. Those beyond its range stay at its ends."""

    def __init__(self, low: float, high: float, start: int, end: int, log: bool = False) -> None:
        if not (low < high and (low > 0 or not log)):
            raise ValueError(f"an axis cannot range from {low:g} to {high:g}")
        self.low = low
        self.high = high
        self.start = start
        self.end = end
        self._log = log

    def __call__(self, values: ArrayLike) -> Any:
        scale = np.log10 if self._log else np.asarray
        return np.interp(
            scale(np.clip(values, self.low, self.high)), scale([self.low, self.high]), [self.start, self.end]
        )

    def ticks(self, most: int) -> Array:
        if self._log and self.high > 10 * self.low:
            powers = 10.0 ** np.arange(-307, 308)
            ticks = np.outer(powers, [1] if self.high > 100 * self.low else [1, 2, 5]).ravel()
            ticks = ticks[(self.low <= ticks) & (ticks <= self.high)]
            return ticks[:: math.ceil(len(ticks) / most)]
        least = (self.high - self.low) / most
        unit = 10.0 ** math.floor(math.log10(least))
        steps = [unit * factor for factor in (0.5, 1, 2, 5, 10, 20)]
        place = next(place for place, step in enumerate(steps) if step >= least * (1 - 1e-9))
        ticks = self._multiples(steps[place])
        return ticks if len(ticks) > 1 else self._multiples(steps[place - 1])  # one tick would give no scale

    def _multiples(self, step: float) -> Array:
        return step * np.arange(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)


def _fitted(values: Array, margin: float) -> Array:
    """A range with a margin around the values, except where they begin at zero."""
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    size = max(abs(low), abs(high))
    pad = margin * (high - low if high - low > 1e-9 * size else size) or 1
    return np.array([low - pad if low else 0, high + pad])


def _tick_label(tick: float) -> str:
    return f"{tick / 1e6:.4g}M" if 1e6 <= abs(tick) < 1e10 else f"{tick:.4g}" if abs(tick) >= 1e10 else rounded(tick)
