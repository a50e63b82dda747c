"""Run a shipped notebook with its own parameters, and keep the result, so that `make docs` need not run it again."""

import ast
import json
import re
import sys
import tempfile
import warnings
from contextlib import chdir, contextmanager
from types import SimpleNamespace

import nbformat
import plotly.io
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.capture import capture_output
from nbformat.v4 import new_output
from traitlets.config import Config

from acolib._paths import NOTEBOOKS
from scripts.site.execution import execute, keep


def run_in_kernel(name, checks=""):
    """The executed notebook, which must show no error or warning. The code `checks` runs after its last cell."""
    notebook = execute(name, checks)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert outputs
    shown = json.dumps([output.get("data", {}) for output in outputs])  # papermill itself raises for a cell's error
    assert not re.findall(r".{0,40}\b[A-Z]\w+Error: .{0,80}", shown), "a widget or an exercise shows an error"
    streams = "\n".join(output.text for output in outputs if output.output_type == "stream")
    assert not re.findall(r".*(?:Warning\b|\bWARNING\b|Traceback).*", streams)
    keep(name, notebook)
    return notebook


def run_in_process(name):
    """The names that the notebook defines, and in `shown` the value of each cell. A warning is an error.

    Under pytest-xdist, give the module `pytestmark = pytest.mark.xdist_group(...)`, or each worker runs the notebook.
    """
    notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
    names, shown = {"__name__": "notebook", "display": display}, []
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), warnings.catch_warnings(), _rich_display():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                with capture_output(stderr=False) as captured:
                    shown += _run_cell(cell, names)
                cell.outputs = [new_output("stream", text=captured.stdout)] if captured.stdout else []
                cell.outputs += [new_output("display_data", output.data) for output in captured.outputs]
    keep(name, notebook)
    return SimpleNamespace(**names | {"shown": shown})


def _run_cell(cell, names):
    """A list of the value of its last expression, which is displayed. It is empty if the cell ends otherwise."""
    tree = ast.parse(cell.source)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, cell.id, "exec"), names)
    if last is None:
        return []
    value = eval(compile(ast.Expression(last.value), cell.id, "eval"), names)
    if value is not None:
        display(value)
    return [value]


@contextmanager
def _rich_display():
    """Meanwhile, `display` gives the HTML and the figures that it gives in Jupyter."""
    main, renderer = sys.modules["__main__"], plotly.io.renderers.default
    InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    sys.modules["__main__"] = main  # which the shell has replaced
    plotly.io.renderers.default = "plotly_mimetype"
    try:
        yield
    finally:
        plotly.io.renderers.default = renderer
        InteractiveShell.clear_instance()
