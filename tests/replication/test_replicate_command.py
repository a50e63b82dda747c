"""`acolib replicate` on notebooks of a user's own, in real kernels."""

import json
import os
import subprocess
import sys
import tempfile
from xml.etree import ElementTree

import nbformat
import papermill
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from acolib._paths import NOTEBOOKS
from acolib.replication import Study, bundled_papers, runner
from support.notebook_runs import run_in_process

pytestmark = pytest.mark.slow

TUTORIAL = NOTEBOOKS / "09_replicate_a_paper.ipynb"
PAPER = """
from acolib.algorithms import AS
from acolib.replication import Mechanism, Paper, Study, claims, grid
series = grid("Table 1", ["square.csv"], {"AS": AS(ants=8)}, runs=5, iterations=3, workers=1)
def paper(key):
    return Paper(
        key, "<i>Ants</i>", series, f"{key}.csv", finding="It <b>holds</b>.", quick=lambda series: 2,
        claims={"Ants are clever.": claims.untestable("Nobody knows.")},
        mechanisms=[Mechanism("Ants walk.", "AS", lambda algorithm: (True, "They do."))],
    )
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
        (home / f"{key}.csv").write_text(
            f"instance,algorithm,measure,value\nsquare.csv,AS,mean,{value}\nsquare.csv,GA,mean,9\n"
        )
    return home


def page(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


def test_a_true_paper_passes_whatever_python3_means(folder, tmp_path, monkeypatch, capsys):
    (foreign := tmp_path / "kernels" / "python3").mkdir(parents=True)
    (foreign / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setattr(runner, "_PULSE", 0)
    prose = new_markdown_cell("# Title\n\nAn exercise. [Watch](#1.-Watch-it)\n\n## 1. Watch it\n\n$$x^2$$")
    slips = new_markdown_cell("Then $a_b_c$, $$x^$$ and ![lost](attachment:lost.png)")
    formula = new_markdown_cell(r"A slip, $\left( y$, in **prose**.")
    (long := tmp_path / ("t" * max(1, 93 - len(str(tmp_path))))).mkdir()
    monkeypatch.setenv("TMPDIR", str(long))
    monkeypatch.setattr(tempfile, "tempdir", None)
    widget = "import acolib\nacolib.widgets.live('burma14')"
    path = saved(folder / "a #1.ipynb", prose, slips, formula, PAPER, widget, "Study(paper('true')).check()")

    assert runner.run_checks([path], profile="full", out=tmp_path / "out", seed=7) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines()[-1].split() == ["true", "PASSED", "1", "1", "1", "of", "1"]
    assert "holds" not in printed.out
    assert "a #1: cell " in printed.err

    index, own = page(tmp_path / "out" / "index.html"), page(tmp_path / "out" / "a #1.html")
    opening = ["PASSED", "tested on our fresh runs", "Cannot be tested. Ants are clever.", "It <b>holds</b>."]
    assert sorted(opening, key=index.text.index) == opening
    assert index.h1.find_next("table").select("td")[1].text == "PASSED"
    assert [(link["href"], link.text) for link in index.select("a")] == [("a%20%231.html", "<i>Ants</i>")]
    assert json.loads(index.select_one("script[type='application/json']").string)["data"][1]["text"] == [
        "AS on square.csv: mean 400 against 400"
    ]
    assert (
        own.text.index("PASSED true (full profile, seed 7") < own.text.index("Title") < own.text.index("An exercise.")
    )
    link = own.find("a", string="Watch")
    assert own.h2["id"] == link["href"].removeprefix("#")
    assert own.select("math[display=block]") and own.select("svg[role=img]")
    assert own.find("code", string=r"\left( y") and own.find("strong", string="prose")
    assert "Run All Cells" not in own.text
    assert [tag["src"] for tag in own.select("[src]")] == ["plotly.min.js"]


def replicate(home, *paths):
    command = [sys.executable, "-m", "acolib", "replicate", *paths]
    done = subprocess.run(command, cwd=home, capture_output=True, text=True)
    assert str(home) not in done.stdout + done.stderr
    out = home / "replication"
    return done, json.loads((out / "results.json").read_text("utf-8")), ElementTree.parse(out / "junit.xml").getroot()


def test_a_failed_check_exits_with_1_and_is_in_every_output(folder, tmp_path):
    finding = new_code_cell("print('It', 'holds', 'well.')", metadata={"tags": ["findings"]})
    hushed = "try:\n    Study(paper('false')).check()\nexcept AssertionError:\n    Study(paper('true')).check()"
    paths = [saved(folder / "false.ipynb", PAPER, finding, hushed), saved(folder / "idle.ipynb", "1 + 1")]
    done, results, junit = replicate(tmp_path, *paths)
    assert done.returncode == 1, done.stderr
    line = (
        "AS on square.csv: mean 400 against 410 in Table 1, from 8 fresh runs. "
        "Ours is 2.44% below the published value, and the margin is 0.25%."
    )
    assert f"FAILED false: {line}\n" in done.stdout
    assert "FAILED idle.ipynb: no cell calls Study(...).check()" in done.stdout
    rows = [row.split()[:4] for row in done.stdout.splitlines()[-3:]]
    assert rows == [["false", "FAILED", "1", "0"], ["true", "PASSED", "1", "1"], ["idle.ipynb", "FAILED", "-", "-"]]

    false = results["papers"][0]
    assert (results["passed"], false["status"], false["failures"]) == (False, "failed", [line])
    values = [(each["algorithm"], each["source"], each["verdict"], each["published"]) for each in false["values"]]
    assert values == [("AS", "fresh", "MISSES", 410), ("GA", "fresh", "not checked", 9)]
    assert [each["verdict"] for each in false["claims"] + false["mechanisms"]] == ["cannot be tested", "works"]
    assert [junit.get(name) for name in ("tests", "failures", "errors")] == ["5", "2", "0"]
    assert junit.find("testsuite/testcase/failure").get("message") == line

    index = page(tmp_path / "replication" / "index.html").text
    assert "The check failed" in index and line in index
    assert "It <b>holds" not in index + json.dumps(false) + done.stdout
    assert "It holds well." not in page(tmp_path / "replication" / "false.html").text


def test_a_notebook_that_raises_exits_with_2(folder, tmp_path):
    old = new_output("display_data", {"text/plain": "PASSED"}, metadata={"acolib": {"passed": True}})
    crash = saved(folder / "crash.ipynb", r"raise KeyError('<a>' + chr(7))", new_code_cell("check()", outputs=[old]))
    done, results, junit = replicate(tmp_path, crash)
    assert done.returncode == 2, done.stderr
    assert "FAILED crash.ipynb: cell 1 of 2 raised KeyError" in done.stdout
    assert [each["status"] for each in results["papers"]] == ["error"]
    assert "<a>" in junit.find("testsuite/testcase/error").text


@pytest.mark.parametrize("name", ["results.json", "junit.xml"])
def test_anothers_results_are_not_replaced(folder, tmp_path, name):
    (tmp_path / name).write_text('<?xml version="1.0"?><testsuites name="pytest"/>')
    with pytest.raises(ValueError, match=f"did not write .*{name}"):
        runner.run_checks([saved(folder / "a.ipynb", "1")], profile="quick", out=tmp_path)


@pytest.mark.parametrize(
    "path", [*map(bundled_papers.notebook, bundled_papers.shipped()), TUTORIAL], ids=lambda p: p.stem
)
def test_papermill_finds_a_type_and_help_for_each_parameter(path):
    parameters = papermill.inspect_notebook(path)
    assert {"profile", "instances", "seed", "changes"} <= parameters.keys()
    assert all(each["inferred_type_name"] != "None" and each["help"] for each in parameters.values())


@pytest.mark.parametrize("uses_cwd", [False, True])
def test_the_stock_papermill_command_runs_a_papers_check(tmp_path, uses_cwd):
    """Only the cells that set the path, state the paper and check it: the pictures would take much longer."""
    notebook = nbformat.read(bundled_papers.notebook("perez2022"), 4)
    needed = {"paper", "parameters", "check"}
    notebook.cells = [c for c in notebook.cells if "sys.path" in c.source or needed & set(c.metadata.get("tags", ()))]
    nbformat.write(notebook, tmp_path / "in.ipynb")
    command = [
        sys.executable,
        "-m",
        "papermill",
        tmp_path / "in.ipynb",
        tmp_path / "out.ipynb",
        "-p",
        "instances",
        "gr48",
    ]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    if uses_cwd:
        command += ["--cwd", NOTEBOOKS]
    home = tmp_path if uses_cwd else NOTEBOOKS.parent
    done = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    shown = nbformat.read(tmp_path / "out.ipynb", 4).cells[-1].outputs[-1].data["text/plain"]
    assert shown.startswith("PASSED perez2022") and "runs on gr48." in shown


def test_the_runs_are_made_on_the_scheduler(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    path = saved(folder / "a.ipynb", PAPER.replace(", workers=1", ""), "Study(paper('true')).check()")
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        assert not runner.run_checks([path], profile="quick", out=tmp_path / "out", scheduler=cluster.scheduler_address)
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
            runner.run_checks(papers, **{"profile": "quick", "out": tmp_path / "out"} | options)
    assert sorted(tmp_path.iterdir()) == before


def test_the_notebook_on_replicating_passes_and_fails_as_it_says():
    tutorial = run_in_process(TUTORIAL.name)  # which raises if its check fails
    assert len(tutorial.study.cells()) == 4
    assert not Study(tutorial.paper, changes={"trigger": None}).mechanisms().works.all()
    assert Study(tutorial.paper, changes={"gamma": 0.3}).mechanisms().works.all()
