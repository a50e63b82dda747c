"""A notebook's outputs, in forms that a page can show without a kernel."""

import json

from nbformat import NotebookNode
from nbformat.v4 import new_output

FIGURE_CLASS = "plotly-figure"

_PLOTLY = "application/vnd.plotly.v1+json"
_WIDGET = "application/vnd.jupyter.widget-view+json"
_STILL_NOTE = '<p class="still-note">This is a still of a widget. Run <code>acolib lab</code> to use its controls.</p>'


def make_static(notebook: NotebookNode) -> None:
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [_static(output) for output in cell.outputs if not _is_only_for_jupyter(output)]


def _is_only_for_jupyter(output: NotebookNode) -> bool:
    """A widget without a still, such as a progress bar, or the hint that a widget needs a running kernel."""
    data = output.get("data", {})
    if _WIDGET in data:
        return "text/html" not in data and _PLOTLY not in data
    return "acolib-asleep" in data.get("text/html", "")


def _static(output: NotebookNode) -> NotebookNode:
    data = output.get("data", {})
    if _PLOTLY in data:
        figure = json.dumps(data[_PLOTLY]).replace("<", "\\u003c")  # so that no label can end the script
        html = f'<div class="{FIGURE_CLASS}"></div><script type="application/json">{figure}</script>'
    elif _WIDGET in data:
        html = data["text/html"]
    else:
        return output
    return new_output("display_data", {"text/html": html + (_STILL_NOTE if _WIDGET in data else "")})
