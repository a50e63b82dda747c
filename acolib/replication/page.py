"""A few paragraphs and tables that show as HTML in a notebook, as text in a terminal, and as Markdown."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from tabulate import tabulate

from ..experiments.markup import markdown

WIDTH = 110

# Translucent, under the theme's own ink, so they suit light and dark themes alike.
GOOD, DOUBTFUL, BAD = "rgba(0,158,115,0.18)", "rgba(230,159,0,0.25)", "rgba(213,60,0,0.35)"
BLUE, PINK, GREY = "rgba(0,114,178,0.22)", "rgba(204,121,167,0.3)", "rgba(128,128,128,0.15)"


class Text(NamedTuple):
    """`strong`, on a `tint` if it has one, then `rest`. A tint only repeats what the words say."""

    strong: str
    rest: str = ""
    tint: str = ""

    def __str__(self) -> str:
        return self.strong + self.rest


def _html(text: str | Text) -> str:
    if isinstance(text, str):
        return escape(text).replace("\n", "<br>")
    style = f' style="background:{text.tint};padding:1px 6px;border-radius:3px"' if text.tint else ""
    return f"<b{style}>{_html(text.strong)}</b>{_html(text.rest)}"


def _markdown(text: str | Text) -> str:
    if isinstance(text, str):
        return "<br>".join(map(markdown, text.split("\n")))
    return f"**{_markdown(text.strong)}**{_markdown(text.rest)}"


def _wrapped(text: str | Text, first: str = "") -> str:
    indent = " " * len(first)
    return "\n".join(
        textwrap.fill(line, WIDTH, initial_indent=indent if i else first, subsequent_indent=indent)
        for i, line in enumerate(str(text).split("\n"))
    )


@dataclass(frozen=True)
class Paragraph:
    content: str | Text

    def html(self) -> str:
        return f'<p style="margin:0.6em 0;max-width:60em">{_html(self.content)}</p>'

    def text(self) -> str:
        return _wrapped(self.content)

    def markdown(self) -> str:
        return _markdown(self.content)


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str | Text]

    def html(self) -> str:
        items = "".join(f'<li style="margin:0.4em 0">{_html(item)}</li>' for item in self.items)
        return f'<ul style="margin:0.6em 0;max-width:65em">{items}</ul>'

    def text(self) -> str:
        return "\n".join(_wrapped(item, "- ") for item in self.items)

    def markdown(self) -> str:
        return "\n".join(f"- {_markdown(item)}" for item in self.items)


@dataclass(frozen=True)
class Table:
    """The first `words` columns are set left, and the others, which hold numbers, right."""

    head: Sequence[str]
    rows: Sequence[Sequence[str | Text]]
    words: int = 1

    def _as(self, form: str, shown: Callable[[str | Text, str], str]) -> str:
        sides = ["left" if i < self.words else "right" for i in range(len(self.head))]
        head, *rows = (list(map(shown, row, sides)) for row in (self.head, *self.rows))
        return str(tabulate(rows, head, form, disable_numparse=True, colalign=sides if rows else None))

    def html(self) -> str:
        # Jupyter sets every cell right, unless it says otherwise.
        table = self._as("unsafehtml", lambda cell, side: f'<div style="text-align:{side}">{_html(cell)}</div>')
        return f'<div style="overflow-x:auto;line-height:1.5">{table}</div>'

    def text(self) -> str:
        return self._as("simple", lambda cell, side: str(cell))

    def markdown(self) -> str:
        return re.sub(" +", " ", re.sub("-{4,}", "---", self._as("pipe", lambda cell, side: _markdown(cell))))


@dataclass(frozen=True)
class Fold:
    """Hidden behind its `summary` until clicked. Text has no clicks, and shows it all."""

    summary: str
    page: Page

    def html(self) -> str:
        summary = f'<summary style="cursor:pointer;display:list-item">{_html(self.summary)}</summary>'
        return f'<details style="margin:0.6em 0">{summary}{self.page.html()}</details>'

    def text(self) -> str:
        return f"{_wrapped(self.summary)}\n\n{self.page!r}"

    def markdown(self) -> str:
        return f"<details><summary>{_html(self.summary)}</summary>\n\n{self.page.markdown()}\n\n</details>"


Block = Paragraph | Bullets | Table | Fold


class Page:
    """Takes plain text, never markup. A bare text is a paragraph, and an empty one is left out."""

    def __init__(self, *parts: Page | Block | Text | str) -> None:
        self._blocks: list[Block] = []
        for part in parts:
            if isinstance(part, Page):
                self._blocks += part._blocks
            elif part:
                self._blocks.append(Paragraph(part) if isinstance(part, str | Text) else part)

    def html(self) -> str:
        return f'<div class="mathjax_ignore">{"".join(block.html() for block in self._blocks)}</div>'

    _repr_html_ = html

    def __repr__(self) -> str:
        return "\n\n".join(block.text() for block in self._blocks)

    def markdown(self) -> str:
        return "\n\n".join(block.markdown() for block in self._blocks)
