"""The executed notebooks as pages that need no network: equations are MathML, and Plotly lies beside them."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
import pandas as pd
from latex2mathml.converter import convert
from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from plotly.offline import get_plotlyjs

from .. import export
from .._version import __version__
from ..widgets.source_listing import highlighted
from . import command, figures
from .page import BAD, Page, strong

_PLOTLY = "application/vnd.plotly.v1+json"
_WIDGET = "application/vnd.jupyter.widget-view+json"
# What every version has written into a page, and into a notebook. The other files are known by the page beside them.
_SIGNATURE = r'<!DOCTYPE html>.*href="data:,"><title>.*<style>\s+:root \{ --jp-mirror-editor-keyword-color'
_EXECUTED = r'(?s).*"papermill": \{'
_NOTHING = "(?!)"
_STYLE = """
:root { --jp-mirror-editor-keyword-color: #007020; --jp-mirror-editor-string-color: #b02020;
  --jp-mirror-editor-comment-color: #4a7070; --jp-mirror-editor-number-color: #007020;
  --jp-mirror-editor-def-color: #0030c0; --jp-mirror-editor-builtin-color: #007020 }
body { font: 15px/1.55 system-ui, sans-serif; color: #2b2f36; background: white; max-width: 980px;
  margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.8em } a { color: #0072b2 } img { max-width: 100% } pre { overflow-x: auto }
table { border-collapse: collapse; font-size: 13px } th, td { padding: 4px 10px; text-align: left }
thead { border-bottom: 1px solid #b8bdc5 } tbody tr:nth-child(odd) { background: #f6f7f9 }
blockquote { margin: 1em 0; padding: 0 1em; border-left: 4px solid #dde1e6 }
math { font-size: 1.1em } math[display=block] { margin: 1em 0 }
.anchor-link { display: none }
.cell, .output { margin: 0.8em 0 } .note { color: #666; font-style: italic }
"""
_DRAW = """<script src="plotly.min.js"></script><script>
for (const source of document.querySelectorAll("script[type='application/json']")) {
  const {data, layout} = JSON.parse(source.textContent);
  Plotly.newPlot(source.previousElementSibling, data, layout, {responsive: true, displaylogo: false});
}
</script>"""


class Outcome:
    """An executed notebook, and the `error` that stopped it, if that was not a failed check."""

    def __init__(self, path: Path, notebook: Any, error: str) -> None:
        self.path = path
        self.notebook = notebook
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        checks = [output for output in outputs if command.VERDICT in output.get("metadata", ())]
        self.verdicts = [output.metadata[command.VERDICT] for output in checks]
        if not checks:
            error = error or "no cell calls Study(...).check(), so nothing was checked"
        self.passed = not error and all(verdict["passed"] for verdict in self.verdicts)
        self.title = self.joined("title", "; ") or path.name
        self.address = f"{quote(path.stem)}.html"
        fault = Page(error and strong("FAILED", f" {path.name}: {error}", BAD))
        self.summary = "\n".join([self.joined("summary", "\n"), repr(fault)]).strip()
        self.state = "".join(map(_output, checks)) + fault.html

    def joined(self, field: str, separator: str = " ") -> str:
        """Of all its verdicts, without repeats."""
        return separator.join(dict.fromkeys(verdict[field] for verdict in self.verdicts))


def check_folder(out: Path, notebooks: list[Path]) -> None:
    """Refuse one in which `write` would replace a file that is no part of an earlier report."""
    index = out / "index.html"
    export.check_replaceable(index, _SIGNATURE)
    if not index.exists():
        export.check_replaceable(out / "plotly.min.js", _NOTHING)
    for notebook in notebooks:
        page = out / f"{notebook.stem}.html"
        export.check_replaceable(page, _SIGNATURE)
        export.check_replaceable(out / notebook.name, _EXECUTED if page.exists() else _NOTHING)


def write(out: Path, outcomes: list[Outcome]) -> Path:
    """Returns the index."""
    index = _save(out / "index.html", "Replication report", _index(outcomes))
    (out / "plotly.min.js").write_text(get_plotlyjs(), encoding="utf-8")
    pages = {each.path.name: each.address for each in outcomes}
    for each in outcomes:
        _save(out / f"{each.path.stem}.html", each.title, _page(each, pages))
        nbformat.write(each.notebook, out / each.path.name)
    return index


def _index(outcomes: list[Outcome]) -> str:
    """The findings first. A green check says that today's code repeats them, not that a paper is right."""
    parts = ["<h1>Replication report</h1>"]
    if failed := ", ".join(each.path.name for each in outcomes if not each.passed):
        parts.append(strong("The check failed", f" for {failed}. See below.", BAD))
    cells = []
    for each in outcomes:
        link = f'<a href="{each.address}">{escape(each.title)}</a>'
        parts.append(f"<p><b>{link}</b><br>{escape(each.joined('finding'))}</p>")
        for verdict in each.verdicts:
            cells += json.loads(verdict["cells"])
    if cells:
        overview = figures.agreement(pd.DataFrame(cells).astype({"recorded": float}), "All papers")
        parts.append(_figure(json.loads(overview.to_json())))
    parts.append(
        f"<h2>The state of the check</h2><p>acolib {__version__} made fresh runs. A check passes if they agree with "
        "the published numbers (with our recorded runs, where a miss is known) and the algorithm's mechanisms work. "
        "That says nothing on whether a paper's claims hold.</p>"
    )
    return "".join(parts) + "<hr>".join(each.state for each in outcomes)


def _page(outcome: Outcome, pages: Mapping[str, str]) -> str:
    """The verdict, and then the notebook."""
    folder = outcome.path.parent
    cells = "".join(f'<div class="cell">{_cell(cell, pages, folder)}</div>' for cell in outcome.notebook.cells)
    return f'<a href="index.html">All papers</a>{outcome.state}<hr>{cells}'


def _save(path: Path, title: str, body: str) -> Path:
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{_STYLE}</style>'
    )
    path.write_text(f'<!DOCTYPE html><html lang="en"><head>{head}</head><body>{body}{_DRAW}</body></html>', "utf-8")
    return path


class _Prose(IPythonRenderer):
    def __init__(self, pages: Mapping[str, str], folder: Path, attachments: Any = None) -> None:
        super().__init__(escape=False, embed_images=True, path=str(folder), attachments=attachments)
        self._pages = pages

    def written(self, source: str) -> str:
        return MarkdownWithMath(renderer=self).render(source)

    def inline_math(self, body: str) -> str:
        return convert(body)

    def block_math(self, body: str) -> str:
        return convert(body, display="block")

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """A link to a file that is not in the report would be dead."""
        if url in self._pages or re.match("https?:|#", url):
            return str(super().link(text, self._pages.get(url, url), title))
        return text


def _cell(cell: Any, pages: Mapping[str, str], folder: Path) -> str:
    if cell.cell_type == "markdown":
        return _Prose(pages, folder, cell.get("attachments")).written(cell.source)
    outputs = (f'<div class="output">{_output(output)}</div>' for output in cell.get("outputs", ()))
    return highlighted(cell.source) + "".join(outputs)


def _output(output: Any) -> str:
    if output.output_type == "error":
        return f"<pre>{escape(output.ename)}: {escape(strip_ansi(output.evalue))}</pre>"
    data = output.get("data") or {"text/plain": output.get("text", "")}
    if _PLOTLY in data:
        return _figure(data[_PLOTLY])
    if _WIDGET in data:
        if "%|" in data.get("text/plain", ""):  # a progress bar
            return ""
        note = '<p class="note">This part moves and has controls in JupyterLab: run <code>acolib lab</code>.</p>'
        return str(data.get("text/html", "")) + note
    if markup := data.get("text/html") or data.get("image/svg+xml"):
        return "" if "acolib-asleep" in markup else markup  # a widget's hint, for Jupyter
    if "text/markdown" in data:
        return _Prose({}, Path()).written(data["text/markdown"])
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            return f'<img alt="A figure" src="data:{kind};base64,{data[kind]}">'
    text = re.sub(".*\r(?!\n)", "", strip_ansi(data.get("text/plain", "")))  # a line that was written over
    return f"<pre>{escape(text)}</pre>"


def _figure(figure: Any) -> str:
    source = json.dumps(figure).replace("<", "\\u003c")
    return f'<div></div><script type="application/json">{source}</script>'
