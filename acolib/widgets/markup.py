"""The few pieces of HTML and SVG that every picture is made of."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

from .._checks import suggestion
from ..drawing.colours import BLUE, GREEN, GREY, ORANGE, PINK, RED, RULE, SKY, THEME_INK

FONT = f"font:13px/1.4 var(--jp-ui-font-family,sans-serif);font-variant-numeric:tabular-nums;color:{THEME_INK}"
CODE = "font-family:var(--jp-code-font-family,monospace)"
FULL_WIDTH = 880  # pixels

_COLOURS = {
    "blue": BLUE,
    "orange": ORANGE,
    "pink": PINK,
    "green": GREEN,
    "red": RED,
    "sky": SKY,
    "grey": GREY,
    "ink": THEME_INK,
}


class Picture:
    """A title, a legend and an SVG, which is drawn once its width is known, so that its text keeps its size."""

    def __init__(self, title: str, height: int) -> None:
        self.title, self.height = title, height
        self.layers: list[tuple[str, str, Any]] = []  # what was drawn: the method's name, the label and the data
        self._legend: dict[str, str] = {}

    def _add(self, kind: str, label: str, data: Any, sample: str) -> None:
        self.layers.append((kind, label, data))
        if label:
            self._legend[label] = sample

    def _shapes(self, width: int) -> Iterable[str]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return div(f"{FONT};max-width:640px", drawn(self, 640))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.title}>"


def drawn(picture: Picture, width: int) -> str:
    keys = (
        f'<span style="white-space:nowrap"><svg width="24" height="10">{sample}</svg> {escape(label)}</span>'
        for label, sample in picture._legend.items()
    )
    return heading(picture.title, *keys) + (
        f'<svg viewBox="0 0 {width} {picture.height}" role="img" aria-label="{escape(picture.title)}" '
        f'fill="currentColor" font-size="12" style="display:block;width:100%;margin-top:auto">'
        f"{''.join(picture._shapes(width))}</svg>"
    )


def colour_named(name: str) -> str:
    if name not in _COLOURS:
        raise ValueError(f"the colour cannot be {name!r}{suggestion(name, _COLOURS)}")
    return _COLOURS[name]


def div(style: str, *children: str) -> str:
    return f'<div style="{style}">{"".join(children)}</div>'


def stroke(
    path: str, colour: str, width: float, opacity: float = 1, *, dashed: bool = False, cap: str = "round"
) -> str:
    dashes = f'stroke-dasharray="{2.5 * width:.3g} {2 + 1.5 * width:.3g}" ' if dashed else ""
    return (
        f'<path d="{path}" stroke="{colour}" stroke-width="{width:.3g}" {dashes}'
        f'stroke-opacity="{opacity:.2f}" stroke-linecap="{cap}" stroke-linejoin="round" fill="none"/>'
    )


def line_sample(colour: str, width: float, dashed: bool = False) -> str:
    """For a legend."""
    return stroke("M3 5H21", colour, min(width, 6), dashed=dashed)


def dot_sample(colour: str, cap: str = "round") -> str:
    return stroke("M12 5h0", colour, 9, cap=cap)


def text(x: float, y: float, words: str, anchor: str = "middle", extra: str = 'opacity=".75"') -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {extra}>{escape(words)}</text>'


def heading(title: str, *keys: str) -> str:
    style = "display:flex;flex-wrap:wrap;gap:0 12px;align-items:baseline;font-size:12px;margin-bottom:4px"
    return div(style, f'<b style="font-size:13px;margin-right:auto">{escape(title)}</b>', *keys)


def caption(words: str) -> str:
    return div("margin:4px 0;white-space:pre-wrap", escape(words)) if words else ""


def columns(*children: str) -> str:
    """Side by side, or stacked in a narrow window."""
    cells = (div("flex:1 1 220px;min-width:0;display:flex;flex-direction:column", child) for child in children)
    return div("display:flex;flex-wrap:wrap;gap:8px 20px", *cells)


def figures(values: dict[str, str], size: int = 17) -> str:
    cells = (
        div(
            "flex:1 1 0;white-space:nowrap",
            div("font-size:11px;opacity:.75", escape(label)),
            div(f"font-size:{size}px;line-height:1.2", escape(value)),
        )
        for label, value in values.items()
    )
    return div("display:flex;gap:12px;margin-bottom:6px", *cells)


def table(titles: Iterable[str], rows: Iterable[Iterable[str]], layout: str = "fixed") -> str:
    """The titles and cells are markup."""
    style = f'style="padding:3px 6px;text-align:left;border-bottom:1px solid {RULE}"'
    head = "".join(f"<th {style}>{title}</th>" for title in titles)
    body = "".join("<tr>" + "".join(f"<td {style}>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<table style="width:100%;table-layout:{layout};border-collapse:collapse"><tr>{head}</tr>{body}</table>'


def alert(message: str) -> str:
    style = f"{FONT};{CODE};white-space:pre-wrap;padding:8px 12px;margin:6px 0;border-left:4px solid {RED}"
    return f'<div role="alert" style="{style};background:{RED}20">{escape(message)}</div>' if message else ""
