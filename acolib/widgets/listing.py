"""Python source, highlighted in the notebook's own theme."""

from __future__ import annotations

import inspect
import textwrap
from html import escape
from typing import Any

from pygments.lexers import PythonLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, String

from ..drawing.colours import WASH
from .markup import CODE, FONT

_THEME_COLOURS = {
    Comment: "comment",
    String: "string",
    Number: "number",
    Keyword: "keyword",
    Operator.Word: "keyword",
    Name.Function: "def",
    Name.Class: "def",
    Name.Builtin: "builtin",
}


class Listing:
    def __init__(self, code: str) -> None:
        self.code = code

    def __repr__(self) -> str:
        return self.code

    def _repr_html_(self) -> str:
        return highlighted(self.code)


def source(*objects: Any) -> Listing:
    """The source of classes, methods or functions, to be shown as a cell's result: `source(AS.update)`."""
    if not objects:
        raise ValueError("source takes one or more classes, methods or functions")
    try:
        return Listing("\n".join(textwrap.dedent(inspect.getsource(each)) for each in objects).rstrip())
    except (TypeError, OSError) as error:
        raise ValueError(f"source needs a class, method or function that is defined in a file: {error}") from None


def highlighted(code: str) -> str:
    spans = []
    for token, word in PythonLexer(ensurenl=False).get_tokens(code):
        role = next((role for kind, role in _THEME_COLOURS.items() if token in kind), None)
        spans.append(
            f'<span style="color:var(--jp-mirror-editor-{role}-color)">{escape(word)}</span>' if role else escape(word)
        )
    style = f"{FONT};{CODE};white-space:pre-wrap;word-break:normal;background:{WASH};border-radius:6px;padding:8px 12px"
    return f'<pre style="{style};margin:0">{"".join(spans)}</pre>'
