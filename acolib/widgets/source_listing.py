"""Python source, highlighted in the notebook's own theme."""

from __future__ import annotations

import inspect
import textwrap
from dataclasses import dataclass
from typing import Any

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from pygments.style import Style
from pygments.token import Comment, Keyword, Name, Number, Operator, String

from ..drawing.colours import WASH
from .markup import CODE, FONT


class _Theme(Style):
    styles = {  # noqa: RUF012
        Comment: "var(--jp-mirror-editor-comment-color)",
        String: "var(--jp-mirror-editor-string-color)",
        Number: "var(--jp-mirror-editor-number-color)",
        Keyword: "var(--jp-mirror-editor-keyword-color)",
        Operator.Word: "var(--jp-mirror-editor-keyword-color)",
        Name.Function: "var(--jp-mirror-editor-def-color)",
        Name.Class: "var(--jp-mirror-editor-def-color)",
        Name.Builtin: "var(--jp-mirror-editor-builtin-color)",
    }


_FORMATTER = HtmlFormatter(style=_Theme, noclasses=True, nowrap=True)


@dataclass(repr=False)
class Listing:
    code: str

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
    spans = highlight(code, PythonLexer(), _FORMATTER).rstrip()
    style = f"{FONT};{CODE};white-space:pre-wrap;word-break:normal;background:{WASH};border-radius:6px;padding:8px 12px"
    return f'<pre style="{style};margin:0">{spans}</pre>'
