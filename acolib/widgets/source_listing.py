"""Python source, highlighted in the notebook's own theme."""

from __future__ import annotations

import inspect
import re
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
_DOCSTRING = re.compile(r'(?<=:\n)( +)"""(.*?)"""', re.DOTALL)
_SECTION = re.compile(r"\n\n *[A-Z][\w ]+\n *-{3,}\n")


@dataclass(repr=False)
class Listing:
    code: str

    def __repr__(self) -> str:
        return self.code

    def _repr_html_(self) -> str:
        return highlighted(self.code)


def source(*objects: Any) -> Listing:
    """Show highlighted source code as a cell's result.

    The reference sections of docstrings, such as Parameters and Returns, are left out.

    Parameters
    ----------
    *objects : class, method or function
        What to show. Each must be defined in a file.

    Returns
    -------
    Listing
        An object that displays as highlighted code. Its attribute ``code`` is the text.

    Examples
    --------
    >>> from acolib.algorithms import AS
    >>> from acolib.widgets import source
    >>> "colony.evaporate(self.rho)" in source(AS.update).code
    True
    """
    if not objects:
        raise ValueError("source takes one or more classes, methods or functions")
    try:
        code = "\n".join(textwrap.dedent(inspect.getsource(each)) for each in objects)
    except (TypeError, OSError) as error:
        raise ValueError(f"source needs a class, method or function that is defined in a file: {error}") from None
    return Listing(_DOCSTRING.sub(_without_sections, code).rstrip())


def _without_sections(docstring: re.Match[str]) -> str:
    indent, text = docstring.groups()
    summary, *sections = _SECTION.split(text)
    if not sections:
        return docstring[0]
    ending = f"\n{indent}" if "\n" in summary else ""
    return f'{indent}"""{summary}{ending}"""'


def highlighted(code: str) -> str:
    spans = highlight(code, PythonLexer(), _FORMATTER).rstrip()
    style = f"{FONT};{CODE};white-space:pre-wrap;word-break:normal;background:{WASH};border-radius:6px;padding:8px 12px"
    return f'<pre style="{style};overflow-wrap:anywhere;margin:0">{spans}</pre>'
