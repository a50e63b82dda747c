"""The parts of `make docs` and `make lint`. CI also builds the whole site, and checks it with support/site_probe.py."""

import json
import os
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import acolib
from scripts import lint_docstrings
from scripts.site import execution, outputs, reference

NAME = "01_paper.ipynb"
WIDGET = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}}


def write(path, text="old text", code="1 + 1", status=None):
    cell = new_code_cell(code)
    if status:
        cell.update(outputs=[new_output("stream", text="2")], metadata={"papermill": {"status": status}})
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=[new_markdown_cell(text), cell]), path)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for name, folder in {"ROOT": "", "NOTEBOOKS": "notebooks", "EXECUTED": "kept", "REPLICATED": "checked"}.items():
        monkeypatch.setattr(execution, name, tmp_path / folder)
    (tmp_path / "acolib").mkdir()
    (tmp_path / "acolib/solver.py").touch()
    write(tmp_path / "notebooks" / NAME, text="new text")
    return tmp_path


@pytest.mark.parametrize("folder", ["kept", "checked"])
def test_earlier_outputs_are_shown_with_the_present_text(clone, folder):
    assert execution.reusable(NAME) is None
    write(clone / folder / NAME, status="completed")
    text, code = execution.reusable(NAME).cells
    assert (text.source, code.outputs[0].text) == ("new text", "2")


@pytest.mark.parametrize(("code", "status"), [("1 + 2", "completed"), ("1 + 1", "failed"), ("1 + 1", "pending")])
def test_outputs_of_other_code_or_of_a_failed_run_are_not_shown(clone, code, status):
    write(clone / "checked" / NAME, code=code, status=status)
    assert execution.reusable(NAME) is None


def test_outputs_from_before_a_change_to_the_library_are_not_shown(clone):
    write(clone / "kept" / NAME, status="completed")
    os.utime(clone / "kept" / NAME, (0, 0))
    assert execution.reusable(NAME) is None


def test_figures_and_stills_become_html_and_progress_bars_go():
    figure = {"data": [{"name": "</script><b>"}]}
    shown = [{"application/vnd.plotly.v1+json": figure}, WIDGET | {"text/html": "<svg></svg>"}, WIDGET]
    notebook = new_notebook(cells=[new_code_cell(outputs=[new_output("display_data", data) for data in shown])])
    outputs.make_static(notebook)
    plot, still = (BeautifulSoup(output.data["text/html"], "html.parser") for output in notebook.cells[0].outputs)
    assert json.loads(plot.script.string) == figure
    assert still.svg and "acolib lab" in still.text


@pytest.mark.slow
def test_the_reference_has_a_page_of_its_own_for_each_public_name():
    pages = reference.pages()
    assert {f"acolib.algorithms.{name}.rst" for name in acolib.algorithms.__all__} < set(pages)
    assert "deposit" in pages["acolib.Colony.rst"]
    assert len({Path(name.lower()) for name in pages}) == len(pages), "these would clash on macOS and Windows"


@pytest.mark.slow
def test_the_linter_notices_an_undocumented_parameter_and_result(monkeypatch):
    assert {"acolib.solve", "acolib.Colony.step", "acolib.Problem.n"} < set(lint_docstrings.documented_names())
    monkeypatch.setattr(acolib.solve, "__doc__", "Solve a problem.")
    assert [line.split()[2] for _, line in lint_docstrings.faults("acolib.solve")] == ["PR01", "RT01"]
