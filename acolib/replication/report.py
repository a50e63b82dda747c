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
from . import claims, figures, results, views
from .page import BAD, Page, bullets, strong
from .results import NotebookOutcome
from .verdict import NOT_CHECKED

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


def check_folder(out: Path, notebooks: list[Path]) -> None:
    """Refuse one in which `write` would replace a file that is no part of an earlier report."""
    index = out / "index.html"
    export.check_replaceable(index, _SIGNATURE)
    for name, signature in results.SIGNATURES.items():
        export.check_replaceable(out / name, signature)
    if not index.exists():
        export.check_replaceable(out / "plotly.min.js", _NOTHING)
    for notebook in notebooks:
        page = out / f"{notebook.stem}.html"
        export.check_replaceable(page, _SIGNATURE)
        export.check_replaceable(out / notebook.name, _EXECUTED if page.exists() else _NOTHING)


def write(out: Path, outcomes: list[NotebookOutcome]) -> Path:
    """Returns the index."""
    index = _save(out / "index.html", "Replication report", _index(outcomes))
    (out / "plotly.min.js").write_text(get_plotlyjs(), encoding="utf-8")
    pages = {each.path.name: _address(each) for each in outcomes}
    for each in outcomes:
        title = "; ".join(dict.fromkeys(paper["title"] for paper in each.papers))
        _save(out / f"{each.path.stem}.html", title, _page(each, pages))
        nbformat.write(each.notebook, out / each.path.name)
    return index


def _address(outcome: NotebookOutcome) -> str:
    return f"{quote(outcome.path.stem)}.html"


def _index(outcomes: list[NotebookOutcome]) -> str:
    """The table of results, then each paper's claims, and last the details of each check."""
    failures = [f"{paper['key']}: {line}" for each in outcomes for paper in each.papers for line in paper["failures"]]
    meaning = (
        f"These results come from acolib {__version__}. A paper passes if our runs reproduce its published values and "
        f"its algorithms follow its equations. Whether its claims hold is a separate question. {results.LEGEND}"
    )
    opening = Page(results.summary_table(outcomes), meaning, bullets(failures, strong("The check failed.", "", BAD)))
    parts = ["<h1>Replication report</h1>", opening.html]
    values = []
    for each in outcomes:
        for paper in each.papers:
            parts.append(f'<h2><a href="{_address(each)}">{escape(paper["title"])}</a></h2>')
            parts.append(_claims(paper, each.passed))
            values += [value | {"paper": paper["key"]} for value in paper["values"] if value["verdict"] != NOT_CHECKED]
    parts.append("<h2>The checks in detail</h2>")
    if values:
        for source, own in pd.DataFrame(values).astype({"recorded": float}).groupby("source"):
            parts.append(_figure(json.loads(figures.agreement(own, f"{source.capitalize()} runs").to_json())))
    return "".join(parts) + "<hr>".join(map(_checks, outcomes))


def _claims(paper: dict[str, Any], has_passed: bool) -> str:
    parts = []
    if paper["claims"]:
        answered = {each["text"]: claims.Finding(each["verdict"], each["evidence"]) for each in paper["claims"]}
        source = paper["claims"][0]["source"]
        parts += [f"The paper's claims, tested on our {source} runs:", views.answers(answered, evidence=False)]
    if has_passed and paper.get("author_summary"):
        parts.append(views.author_summary(paper["author_summary"]))
    return Page(*parts).html


def _checks(outcome: NotebookOutcome) -> str:
    """The page of each check, and what went wrong outside the checks."""
    faults = [line for paper in outcome.papers[len(outcome.outputs) :] for line in paper["failures"]]
    return "".join(map(_output, outcome.outputs)) + Page(*(strong("FAILED", f" {line}", BAD) for line in faults)).html


def _page(outcome: NotebookOutcome, pages: Mapping[str, str]) -> str:
    """The verdict, and then the notebook. After a failure, the author's fixed findings would mislead."""
    folder = outcome.path.parent
    shown = [
        cell for cell in outcome.notebook.cells if outcome.passed or "findings" not in cell.metadata.get("tags", ())
    ]
    cells = "".join(f'<div class="cell">{_cell(cell, pages, folder)}</div>' for cell in shown)
    return f'<a href="index.html">All papers</a>{_checks(outcome)}<hr>{cells}'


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
        try:
            return MarkdownWithMath(renderer=self).render(source)
        except Exception:  # such as a missing attachment; no flaw in the prose may cost the report
            return f"<pre>{escape(source)}</pre>"

    def inline_math(self, body: str) -> str:
        return _formula(body, "inline")

    def block_math(self, body: str) -> str:
        return _formula(body, "block")

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """A link to a file that is not in the report would be dead."""
        if url in self._pages or re.match("https?:|#", url):
            return str(super().link(text, self._pages.get(url, url), title))
        return text


def _formula(latex: str, display: str) -> str:
    try:
        return str(convert(latex, display=display))
    except Exception:  # the converter has an exception of its own for each mistake, and no common base class
        return f'<code title="This formula is not valid LaTeX">{escape(latex)}</code>'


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
