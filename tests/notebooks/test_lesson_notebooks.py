"""The notebooks that belong to no paper, and the upload widget. The replication runs the others."""

import json
import re
import shutil
from datetime import UTC, datetime

import papermill
import pytest

from acolib._paths import NOTEBOOKS
from acolib.widgets import SAMPLES, uploader


@pytest.mark.parametrize("number", ["00", "06", "07", "08"])
def test_a_notebook_runs_without_errors_or_warnings(number, tmp_path):
    (path,) = NOTEBOOKS.glob(f"{number}_*.ipynb")
    shutil.copytree(NOTEBOOKS / "papers", tmp_path / "papers")
    notebook = papermill.execute_notebook(
        path, None, cwd=tmp_path, store_widget_state=False, progress_bar=False, start_timeout=300
    )
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert outputs
    shown = json.dumps([output.get("data", {}) for output in outputs])  # papermill itself raises for a cell's error
    assert not re.findall(r".{0,40}\b[A-Z]\w+Error: .{0,80}", shown), "a widget or an exercise shows an error"
    streams = "\n".join(output.text for output in outputs if output.output_type == "stream")
    assert not re.findall(r".*(?:Warning\b|\bWARNING\b|Traceback).*", streams)


def send(widget, name, text):
    content = memoryview(text.encode())
    file = {"name": name, "type": "", "size": len(content), "content": content}
    widget._button.value = (file | {"last_modified": datetime.now(UTC)},)


def test_an_upload_replaces_the_sample_and_shows_names_as_text():
    widget = uploader(SAMPLES / "travel_times.csv")
    assert widget.problem.n == 8
    send(widget, "<i>.csv", "name,x,y\n<u>a,0,0\nb,3,4\n")
    assert widget.problem.names == ("<u>a", "b")
    assert "&lt;u&gt;a" in widget._picture.value and not re.search("<[iu]>", widget._picture.value)


def test_a_refused_upload_is_explained_and_an_option_settles_it():
    widget = uploader(SAMPLES / "travel_times.csv")
    send(widget, "marks.csv", "x;y\n1.000;0\n2.000;0\n")
    assert "Error: marks.csv: line 2" in widget._picture.value
    with pytest.raises(ValueError, match="option decimal"):
        widget.problem  # noqa: B018
    widget._options["decimal"].value = ","
    assert widget.problem.length([0, 1]) == 2000
    send(widget, "next.csv", "x,y\n1.000,0\n2.000,0\n")
    assert widget.problem.length([0, 1]) == 2


def test_a_refusal_is_shown_for_every_upload():
    widget = uploader()
    with pytest.raises(ValueError, match="no file"):
        widget.problem  # noqa: B018
    for name in ("one.csv", "two.csv"):
        send(widget, name, "0,1\n0,0\n3,0\n3,4\n0,4\n")
        assert f"Error: {name}: line 1" in widget._picture.value
