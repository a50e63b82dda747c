"""Executed notebooks for the site. Those that the tests or `acolib replicate` have executed are used again."""

import shutil
import tempfile
from pathlib import Path

import nbformat
import papermill
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = ROOT / "notebooks"
EXECUTED = ROOT / "docs" / "_build" / "executed"
REPLICATED = ROOT / "replication"  # where `acolib replicate` writes by default

_INPUTS = ("acolib/**/*.py", "notebooks/papers/**/*.py", "data/**/*")


def execute(name: str, checks: str = "") -> NotebookNode:
    """Run a notebook in a scratch folder. The code `checks` runs after its last cell, and is left out of the result."""
    notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("papers", "solutions"):
            shutil.copytree(NOTEBOOKS / folder, Path(scratch, folder))
        notebook = papermill.execute_notebook(
            notebook, None, cwd=scratch, store_widget_state=False, progress_bar=False, start_timeout=300
        )
    notebook.cells.pop()
    return notebook


def keep(name: str, notebook: NotebookNode) -> None:
    EXECUTED.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, EXECUTED / name)


def reusable(name: str) -> NotebookNode | None:
    """The notebook's present text with the outputs of an earlier run, if its code and its inputs are the same."""
    notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
    cells = _code_cells(notebook)
    last_change = max(path.stat().st_mtime for pattern in _INPUTS for path in ROOT.glob(pattern))
    for path in (EXECUTED / name, REPLICATED / name):
        if not path.exists() or path.stat().st_mtime < last_change:
            continue
        earlier_cells = _code_cells(nbformat.read(path, as_version=4))
        is_same_code = [cell.source for cell in earlier_cells] == [cell.source for cell in cells]
        if is_same_code and all(map(_has_succeeded, earlier_cells)):
            for cell, earlier in zip(cells, earlier_cells, strict=True):
                cell.outputs = earlier.outputs
            return notebook
    return None


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _has_succeeded(cell: NotebookNode) -> bool:
    """A replication that fails or is interrupted still writes its notebook."""
    status = cell.metadata.get("papermill", {}).get("status", "completed")
    return status == "completed" or "raises-exception" in cell.metadata.get("tags", ())
