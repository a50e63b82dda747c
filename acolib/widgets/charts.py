"""`Chart`: lines, dots, bars and marked moments on a pair of axes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..drawing.colours import RULE
from ..drawing.labels import rounded
from ..kernels.jit import Array
from .markup import Picture, colour_named, dot_sample, line_sample, stroke, text

_LEFT, _RIGHT, _TOP = 58, 20, 8  # margins
_LETTER = 7  # pixels


class Chart(Picture):
    """A small plot. Each method draws over the earlier ones, and returns the chart. The colours are those of `Map`.

    `x` names the horizontal axis, and `log` makes the vertical one logarithmic. A range that is not given fits the
    data. Values that are not finite are left out.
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
        self._x_title, self._log, self._x_range, self._y_range = x, log, x_range, y_range
        self._drawings: list[Callable[[_Axis, _Axis], str]] = []
        self._xs: list[Array] = []
        self._ys: list[Array] = []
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
        """A curve through these points."""
        (xs, ys), ink = self._points(x, y), colour_named(colour)

        def draw(across: _Axis, up: _Axis) -> str:
            corners = _corners(across(xs), up(ys))
            return stroke(f"M{' '.join(corners)}h0", ink, width, dashed=dashed) if corners else ""

        self._drawings.append(draw)
        self._add("line", label, (xs, ys), line_sample(ink, width, dashed))
        return self

    def dots(self, x: ArrayLike, y: ArrayLike, *, colour: str = "blue", label: str = "") -> Self:
        """A dot at each point."""
        (xs, ys), ink = self._points(x, y), colour_named(colour)

        def draw(across: _Axis, up: _Axis) -> str:
            return stroke("".join(f"M{corner}h0" for corner in _corners(across(xs), up(ys))), ink, 7, 0.85)

        self._drawings.append(draw)
        self._add("dots", label, (xs, ys), dot_sample(ink))
        return self

    def level(self, y: float, *, colour: str = "ink", label: str = "") -> Self:
        """A dashed line across the chart."""
        ys, ink = np.array([y], float), colour_named(colour)
        ys = ys[self._usable(ys)]
        self._ys.append(ys)

        def draw(across: _Axis, up: _Axis) -> str:
            return stroke("".join(f"M{across.start} {at:.1f}H{across.end}" for at in up(ys)), ink, 1.2, dashed=True)

        self._drawings.append(draw)
        self._add("level", label, y, line_sample(ink, 1.2, dashed=True))
        return self

    def marks(self, xs: ArrayLike, *, colour: str = "green", label: str = "") -> Self:
        """An upright line at each of these moments."""
        moments, ink = np.array(xs, float).ravel(), colour_named(colour)
        moments = moments[np.isfinite(moments)]
        self._xs.append(moments)

        def draw(across: _Axis, up: _Axis) -> str:
            places = np.unique(np.rint(across(moments)))
            opacity = min(0.8, 0.12 + 8 / max(1, len(places)))  # so that many do not hide the curves
            return stroke("".join(f"M{at:.0f} {up.start}V{up.end}" for at in places), ink, 1.2, opacity, cap="butt")

        self._drawings.append(draw)
        self._add("marks", label, moments, stroke("M12 0V10", ink, 2))
        return self

    def bars(
        self,
        names: Sequence[object],
        values: ArrayLike,
        *,
        colour: str | Sequence[str] = "orange",
        label: str = "",
    ) -> Self:
        """A bar over each name, at x = 0, 1, 2 and so on. The bars of several calls stand side by side."""
        xs, ys = self._points(np.arange(len(names)), values)
        inks = [colour_named(each) for each in ([colour] * len(names) if isinstance(colour, str) else colour)]
        if len(inks) != len(names):
            raise ValueError(f"there are {len(names)} bars, but {len(inks)} colours")
        self._names, place = list(map(str, names)), self._bar_sets
        self._bar_sets += 1
        self._ys.append(np.zeros(0 if self._log else 1))

        def draw(across: _Axis, up: _Axis) -> str:
            share, ground = 0.8 / self._bar_sets, up.start if self._log else up(np.zeros(1))[0]
            width = share * (across.end - across.start) / (across.high - across.low)
            middles = across(xs - 0.4 + share * (place + 0.5))
            return "".join(
                stroke(f"M{middle:.1f} {ground:.1f}V{top:.1f}", inks[int(bar)], width, cap="butt")
                for bar, middle, top in zip(xs, middles, up(ys), strict=True)
            )

        self._drawings.append(draw)
        self._add("bars", label, (self._names, np.array(values, float)), dot_sample(inks[0], "square") if inks else "")
        return self

    def _points(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        xs, ys = np.array(x, float).ravel(), np.array(y, float).ravel()
        if len(xs) != len(ys):
            raise ValueError(f"there are {len(xs)} places along the chart, but {len(ys)} values")
        kept = np.isfinite(xs) & self._usable(ys)
        self._xs.append(xs[kept])
        self._ys.append(ys[kept])
        return xs[kept], ys[kept]

    def _usable(self, ys: Array) -> Array:
        return np.isfinite(ys) & (ys > 0 if self._log else True)

    def _shapes(self, width: int) -> Iterator[str]:
        xs, ys = np.concatenate([[], *self._xs]), np.concatenate([[], *self._ys])
        x_range = self._x_range or ((-0.5, len(self._names) - 0.5) if self._names else _fitted(xs, 0.02))
        y_range = self._y_range or (10 ** _fitted(np.log10(ys), 0.06) if self._log else _fitted(ys, 0.06))
        across = _Axis(x_range[0], x_range[1], _LEFT, width - _RIGHT)
        up = _Axis(y_range[0], y_range[1], self.height - (32 if self._x_title else 20), _TOP, self._log)

        ticks = up.ticks(max(2, (up.start - up.end) // 28))
        for tick, at in zip(ticks, up(ticks), strict=True):
            yield stroke(f"M{across.start} {at:.1f}H{across.end}", RULE, 1)
            yield text(across.start - 6, at + 4, _tick_label(tick), "end")
        labels = self._labels(across, whole=bool((xs == np.rint(xs)).all()))
        for at, label in zip(across(np.array(list(labels))), labels.values(), strict=True):
            yield text(min(at, width - _LETTER * len(label) / 2), up.start + 15, label)
        yield text((across.start + across.end) / 2, self.height - 3, self._x_title)
        yield from (draw(across, up) for draw in self._drawings)
        if not len(ys):
            yield text((across.start + across.end) / 2, _TOP + 24, "nothing to show")

    def _labels(self, across: _Axis, whole: bool) -> dict[float, str]:
        room = across.end - across.start
        if self._names:
            stride = math.ceil(len(self._names) * _LETTER * (1 + max(map(len, self._names))) / room)
            return dict(list(enumerate(self._names))[::stride])
        return {tick: _tick_label(tick) for tick in across.ticks(room // 60) if not whole or tick == round(tick)}


class _Axis:
    """Turns values into pixels. Those beyond its range stay at its ends."""

    def __init__(self, low: float, high: float, start: int, end: int, log: bool = False) -> None:
        if not (low < high and (low > 0 or not log)):
            raise ValueError(f"an axis cannot range from {low:g} to {high:g}")
        self.low, self.high, self.start, self.end, self._log = low, high, start, end, log

    def __call__(self, values: Array) -> Array:
        scale = np.log10 if self._log else np.asarray
        return np.interp(scale(values), scale([self.low, self.high]), [self.start, self.end])

    def ticks(self, most: int) -> Array:
        if self._log and self.high > 10 * self.low:
            powers = np.arange(math.ceil(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
            return 10.0 ** powers[:: math.ceil(len(powers) / most)]
        least = (self.high - self.low) / most
        unit = 10.0 ** math.floor(math.log10(least))
        step = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor >= least * (1 - 1e-9))
        return step * np.arange(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)


def _fitted(values: Array, margin: float) -> Array:
    """A range with a margin around the values, except where they begin at zero."""
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    size = max(abs(low), abs(high))
    pad = margin * (high - low if high - low > 1e-9 * size else size) or 1
    return np.array([low - pad if low else 0, high + pad])


def _corners(x: Array, y: Array) -> list[str]:
    return [f"{a:.1f} {b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True)]


def _tick_label(tick: float) -> str:
    return f"{tick / 1e6:.4g}M" if 1e6 <= abs(tick) < 1e10 else f"{tick:.4g}" if abs(tick) >= 1e10 else rounded(tick)
