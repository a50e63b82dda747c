"""`acolib replicate` on notebooks of a user's own, in real kernels."""

import json
import subprocess
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from acolib._paths import NOTEBOOKS
from acolib.replication import Study, runner

TUTORIAL = NOTEBOOKS / "09_replicate_a_paper.ipynb"
PAPER = """
from acolib.algorithms import AS
from acolib.replication import Paper, Study, grid
series = grid("Table 1", ["square.csv"], {"AS": AS(ants=8)}, runs=5, iterations=3, workers=1)
def paper(key):
    return Paper(key, "<i>Ants</i>", series, f"{key}.csv", finding="It <b>holds</b>.", quick=lambda series: 2)
"""


def saved(path, *cells):
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    spec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": spec}), path)
    return str(path)


@pytest.fixture
def folder(tmp_path):
    """A square whose tour is 400 long, with a true table and a false one."""
    (home := tmp_path / "my paper").mkdir()
    (home / "square.csv").write_text("x,y\n0,0\n100,0\n100,100\n0,100\n")
    for key, value in (("true", 400), ("false", 410)):
        (home / f"{key}.csv").write_text(f"instance,algorithm,measure,value\nsquare.csv,AS,mean,{value}\n")
    return home


def page(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


def test_a_true_paper_is_green_whatever_python3_means(folder, tmp_path, monkeypatch, capsys):
    (foreign := tmp_path / "kernels" / "python3").mkdir(parents=True)
    (foreign / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setattr(runner, "_PULSE", 0)
    prose = new_markdown_cell("# Title\n\nAn exercise. [Watch](#1.-Watch-it)\n\n## 1. Watch it\n\n$$x^2$$")
    widget = "import acolib\nacolib.widgets.live('burma14')"
    path = saved(folder / "a #1.ipynb", prose, PAPER, widget, "Study(paper('true')).check()")

    assert runner.replicate([path], profile="full", out=tmp_path / "out", seed=7)
    printed = capsys.readouterr()
    assert printed.out.startswith(
        "PASSED true (full profile, seed 7; no changes)\nFound: It <b>holds</b>.\nFRESH RUNS 5 runs, on square.csv.\n"
        "1 of 1 lengths agree.\n"
    )
    assert len(printed.out.splitlines()) == 6
    assert "a #1: cell " in printed.err

    index, own = page(tmp_path / "out" / "index.html"), page(tmp_path / "out" / "a #1.html")
    assert index.text.index("It <b>holds</b>.") < index.text.index("PASSED")
    assert [(link["href"], link.text) for link in index.select("a")] == [("a%20%231.html", "<i>Ants</i>")]
    assert json.loads(index.select_one("script[type='application/json']").string)["data"][1]["text"] == [
        "AS on square.csv: mean 400 against 400"
    ]
    assert own.text.index("It <b>holds</b>.") < own.text.index("Title") < own.text.index("An exercise.")
    link = own.find("a", string="Watch")
    assert own.h2["id"] == link["href"].removeprefix("#")
    assert own.select("math[display=block]") and own.select("svg[role=img]")
    assert "Run All Cells" not in own.text
    assert [tag["src"] for tag in own.select("[src]")] == ["plotly.min.js"]


def test_a_false_paper_a_crash_and_no_check_are_each_red(folder, tmp_path):
    hushed = "try:\n    Study(paper('false')).check()\nexcept AssertionError:\n    Study(paper('true')).check()"
    old = new_output("display_data", {"text/plain": "PASSED"}, metadata={"acolib": {"passed": True}})
    paths = [
        saved(folder / "false.ipynb", PAPER, hushed),
        saved(folder / "crash.ipynb", "1 / 0", new_code_cell("check()", outputs=[old])),
        saved(folder / "idle.ipynb", "1 + 1"),
    ]
    command = [sys.executable, "-m", "acolib", "replicate", *paths]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    for part in (
        "AS on square.csv: mean 400 against 410",
        "FAILED crash.ipynb: cell 1 of 2 raised ZeroDivisionError",
        "FAILED idle.ipynb: no cell calls Study(...).check()",
        "0 of 3 passed",
    ):
        assert part in done.stdout
    assert str(tmp_path) not in done.stdout + done.stderr
    assert "The check failed" in page(tmp_path / "replication" / "index.html").text


def test_the_runs_are_made_on_the_scheduler(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    path = saved(folder / "a.ipynb", PAPER.replace(", workers=1", ""), "Study(paper('true')).check()")
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        assert runner.replicate([path], profile="quick", out=tmp_path / "out", scheduler=cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count


def test_bad_input_is_refused_before_anything_runs(folder, tmp_path):
    good, before = saved(folder / "a.ipynb", "1"), sorted(tmp_path.iterdir())
    (folder / "text.ipynb").write_text("[1, 2]")
    for papers, options, message in [
        (["perez"], {}, "did you mean 'perez2022'"),
        (["missing.ipynb"], {}, "there is no notebook missing.ipynb"),
        ([str(folder / "text.ipynb")], {}, "not a Jupyter notebook"),
        ([good], {"out": folder}, "would replace a.ipynb"),
        ([saved(folder / "index.ipynb", "1")], {}, "another page named index"),
        ([good], {"seed": -1}, "seed"),
    ]:
        with pytest.raises(ValueError, match=message):
            runner.replicate(papers, **{"profile": "quick", "out": tmp_path / "out"} | options)
    assert sorted(tmp_path.iterdir()) == before


def test_the_notebook_on_replicating_passes_and_fails_as_it_says(capsys):
    """On its smaller instance, with 10 runs."""
    source = "\n".join(cell.source for cell in nbformat.read(TUTORIAL, 4).cells if cell.cell_type == "code")
    smaller = source.replace("runs=30", "runs=10, workers=1").replace("changes=changes", "instances=['gr48']")
    names = {"__name__": "tutorial"}
    exec(smaller, names)
    assert "PASSED smoothing2022" in capsys.readouterr().out
    assert not Study(names["paper"], changes={"trigger": None}).mechanisms().works.all()
    assert Study(names["paper"], changes={"gamma": 0.3}).mechanisms().works.all()
