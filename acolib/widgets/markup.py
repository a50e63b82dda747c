"""The few pieces of HTML that every widget is made of, and what `Map` and `Chart` share."""

from collections.abc import Iterable
from html import escape
from typing import Any, Self

from .._checks import require_known
from ..drawing.colours import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, THEME_INK
from ..drawing.labels import shortened
from ..drawing.long_labels import abridged
from ..drawing.svg import Pen, svg

FONT = (
    "font:13px/1.4 var(--jp-ui-font-family,sans-serif);font-variant-numeric:tabular-nums;"
    f"color:{THEME_INK};overflow-wrap:break-word"
)
CODE = "font-family:var(--jp-code-font-family,monospace)"
FULL_WIDTH = 880  # pixels
LONGEST_LABEL = 50  # letters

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
        self.title = title
        self.height = height
        self.layers: list[tuple[str, str, Any]] = []  # what was drawn: the method's name, the label and the data
        self._legend: dict[str, str] = {}

    def html(self, width: int = FULL_WIDTH // 2) -> str:
        """Draw the picture as HTML with an inline SVG.

        Parameters
        ----------
        width : int, default 440
            The width in pixels for which the picture is laid out. It scales to the room that it gets.

        Returns
        -------
        str
            The title, the legend and the picture.
        """
        shapes = "".join(self._shapes(width))
        keys = [
            f'<span title="{escape(label)}"><svg width="24" height="10">{self._legend[label]}</svg>&nbsp;'
            f"{escape(words)}</span>"
            for label, words in abridged(self._legend, LONGEST_LABEL).items()
        ]
        return heading(self.title, *keys) + svg(self.title, width, self.height, shapes)

    def _add(self, kind: str, label: str, data: Any, pen: Pen, sample: str = "M3 5H21") -> Self:
        self.layers.append((kind, label, data))
        if label:
            self._legend[label] = pen._replace(width=min(pen.width, 8), opacity=1).path(sample)
        return self

    def _shapes(self, width: int) -> Iterable[str]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return div(f"{FONT};max-width:640px", self.html(640))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.title}>"


def colour_named(name: str) -> str:
    require_known("the colour cannot be", [name], _COLOURS)
    return _COLOURS[name]


def div(style: str, *children: str) -> str:
    return f'<div style="{style}">{"".join(children)}</div>'


def heading(title: str, *keys: str) -> str:
    style = "display:flex;flex-wrap:wrap;gap:0 12px;align-items:baseline;font-size:12px;margin-bottom:4px"
    words = escape(shortened(title, 3 * LONGEST_LABEL))
    return div(f"{style};overflow-wrap:anywhere", f'<b style="font-size:13px;margin-right:auto">{words}</b>', *keys)


def caption(words: str) -> str:
    return div("margin:4px 0;white-space:pre-wrap;overflow-wrap:anywhere", escape(words)) if words else ""


def columns(*children: str, abreast: int = 2) -> str:
    """Side by side, or fewer abreast in a narrow window."""
    cells = (div("min-width:0;display:flex;flex-direction:column", child) for child in children)
    tracks = f"repeat(auto-fill,minmax(max(220px,100% / {abreast} - 20px),1fr))"
    return div(f"display:grid;grid-template-columns:{tracks};gap:8px 20px;margin-bottom:4px", *cells)


def alert(message: str) -> str:
    style = f"{FONT};{CODE};white-space:pre-wrap;padding:8px 12px;margin:6px 0;border-left:4px solid {RED}"
    return f'<div role="alert" style="{style};background:{RED}20">{escape(message)}</div>' if message else ""
