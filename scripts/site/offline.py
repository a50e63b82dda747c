"""A Sphinx extension with which formulas and Plotly figures need no network.

Formulas become MathML, which browsers draw themselves. Plotly's script is copied from the installed package.
"""

from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from plotly.offline import get_plotlyjs
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from .outputs import FIGURE_CLASS


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    app.connect("html-page-context", _load_plotly_where_needed)
    app.connect("build-finished", _copy_plotly)
    return {"parallel_read_safe": True}


def _write_formula(writer: HTML5Translator, node: nodes.Element) -> None:
    writer.body.append(convert(node.astext(), display="block" if isinstance(node, nodes.math_block) else "inline"))
    raise nodes.SkipNode


def _load_plotly_where_needed(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if f'class="{FIGURE_CLASS}"' in context.get("body", ""):
        app.add_js_file("plotly.min.js", loading_method="defer")
        app.add_js_file("figures.js", loading_method="defer")


def _copy_plotly(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        Path(app.outdir, "_static", "plotly.min.js").write_text(get_plotlyjs(), encoding="utf-8")
