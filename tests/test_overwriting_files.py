"""A route, a report and a record replace only what acolib wrote."""

import nbformat
import pytest
from nbformat.v4 import new_notebook

from acolib import Problem, load, solve
from acolib.algorithms import AS
from acolib.replication import Paper, Study, grid, report, runner

STOPS = "name,x,y\nKöln,0,0\nb,3,0\nc,3,4\n"
POINTS = [(0, 0), (3, 0), (3, 4)]
SUFFIXES = [".csv", ".json", ".tour", ".html"]


def solved(problem):
    return solve(problem, AS(), iterations=1, seed=0)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("stops.csv", STOPS),
        ("notes.csv", "stop,city,leg,total,notes\n0,0,0,0,ring twice\n"),
        ("package.json", '{"problem": "mine"}'),
        ("index.html", "<!DOCTYPE html><html><body>Mine</body></html>"),
        ("a.opt.tour", "NAME : a.opt.tour\nCOMMENT : Length 12\nTYPE : TOUR\n"),
    ],
)
def test_a_route_does_not_replace_anothers_file(tmp_path, name, text):
    (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(ValueError, match=f"acolib did not write .*{name}"):
        solved(Problem.from_points(POINTS)).save(tmp_path / name)
    assert (tmp_path / name).read_text("utf-8") == text


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_route_replaces_an_earlier_one_of_any_kind(tmp_path, suffix):
    path = tmp_path / f"route{suffix}"
    problems = [
        Problem.from_points(POINTS, names=["Köln", "b", "c"]),
        Problem.from_points(POINTS, metric="haversine").as_path(),
        Problem.from_matrix([[0, 1, 2], [1, 0, 3], [2, 3, 0]]),
        load("burma14"),
        Problem.from_points(POINTS, name="unnamed stops"),
    ]
    texts = set()
    for problem in problems:
        solved(problem).save(path)
        texts.add(path.read_bytes())
    assert len(texts) == len(problems)


def test_a_route_does_not_replace_the_route_that_its_problem_came_from(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solved(Problem.from_points(POINTS).as_path()).save("route.csv")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match="a problem was read from it"):
        solved(load("route.csv")).save(tmp_path / "route.csv")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["index.html", "mine.html", "mine.ipynb", "plotly.min.js", "runs.db"])
def test_a_report_does_not_replace_anothers_file(tmp_path, name):
    nbformat.write(new_notebook(), tmp_path / "mine.ipynb")
    site = tmp_path / "site"
    site.mkdir()
    nbformat.write(new_notebook(metadata={"papermill": {}}), site / name)
    before = contents(site)
    with pytest.raises(ValueError, match=name):
        runner.run_checks([str(tmp_path / "mine.ipynb")], profile="full", out=site)
    assert contents(site) == before


def test_a_report_replaces_an_earlier_one_but_no_notebook_put_into_it(tmp_path):
    path = tmp_path / "elsewhere" / "mine.ipynb"
    report.write(tmp_path, [report.NotebookOutcome(path, new_notebook(metadata={"papermill": {}}), "")])
    report.check_folder(tmp_path, [path])
    nbformat.write(new_notebook(), tmp_path / "mine.ipynb")
    with pytest.raises(ValueError, match=r"acolib did not write .*mine\.ipynb"):
        report.check_folder(tmp_path, [path])


@pytest.mark.parametrize("name", ["mine.csv", "mine.curves.csv", "mine.times.csv"])
def test_a_record_does_not_replace_anothers_table(tmp_path, name):
    (tmp_path / name).write_text("instance,algorithm,measure,value\nburma14,AS,mean,3400\n")
    before = contents(tmp_path)
    series = grid("T", ["burma14"], {"AS": AS()}, 2, iterations=1)
    with pytest.raises(ValueError, match=f"acolib did not write .*{name}"):
        Study(Paper("mine", "", series, timed=series, record=tmp_path), workers=1).record()
    assert contents(tmp_path) == before
