"""The results in notebooks 01 to 06 follow a reader's edits, and the open questions work as they are written."""

import ast
import re
from dataclasses import replace

import nbformat
import numpy as np
import pytest

import acolib
from acolib._paths import NOTEBOOKS
from acolib.algorithms import AHACO, DFACO, OPN, ASIndex
from acolib.replication import Study
from papers.arena import rounds

# These cells make new runs, or show widgets and exercises, and read nothing that the edits change.
UNAFFECTED = re.compile(r"widgets\.|exercises\.|acolib\.(solve|compare|summarize)|colony|beside_the_paper|figure_3")


def run_edited(number, *edits):
    """Execute the notebook up to its check, and return its names and the result of each cell by the cell's source."""
    (path,) = NOTEBOOKS.glob(f"{number}_*.ipynb")
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    for old, new in edits:
        (cell,) = (cell for cell in cells if old in cell.source)
        cell.source = cell.source.replace(old, new)
    names, results = {"__name__": "__main__", "display": lambda *objects: None}, {}
    for cell in cells:
        tags = set(cell.metadata.get("tags", ()))
        if tags & {"idea", "check"} or (UNAFFECTED.search(cell.source) and "paper" not in tags):
            continue
        code = ast.parse(cell.source)
        last = code.body.pop() if code.body and isinstance(code.body[-1], ast.Expr) else None
        exec(compile(code, path.name, "exec"), names)
        if last:
            results[cell.source] = eval(compile(ast.Expression(last.value), path.name, "eval"), names)
    return names, results


def result_of(results, call):
    return next(result for source, result in results.items() if call in source)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "old", "new", "instance"),
    [
        ("01", '"tsp225", "gr48", "pr76"', '"tsp225", "pr76"', "gr48"),
        ("02", ', "d198": 70}', "}", "d198"),
        ("02", 'SMALL = ("eil51", "eil76", "kroA100")', 'SMALL = ("eil51", "kroA100")', "eil76"),
        ("03", '"rl1323", "fl1400", "d1655")', '"fl1400", "d1655")', "rl1323"),
        ("04", '"u724", "vm1084", ', '"u724", ', "vm1084"),
        ("05", '"kroA200", "kroB200", "gr202"', '"kroB200", "gr202"', "kroA200"),
    ],
)
def test_an_instance_can_be_removed(number, old, new, instance):
    names, _ = run_edited(number, (old, new))
    assert instance not in set(names["study"].cells().instance)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "old", "new"),
    [
        ("01", "algorithms, runs=30, tours", "algorithms, runs=31, tours"),
        ("02", "algorithms, runs, iterations=5000", "algorithms, runs, iterations=500"),
        ("03", "partial(grid, runs=30, iterations=100", "partial(grid, runs=30, iterations=50"),
        ("04", "partial(grid, runs=20, iterations=2000", "partial(grid, runs=20, iterations=200"),
        ("05", "partial(grid, iterations=1000", "partial(grid, iterations=100"),
    ],
)
def test_the_tables_runs_are_not_shown_for_another_protocol(number, old, new):
    names, _ = run_edited(number, (old, new))
    judged = names["study"].cells()
    assert judged[(judged.table != "section 4.4") & ~judged.instance.astype(str).str.endswith("misread")].empty


@pytest.mark.slow
def test_the_ablation_does_not_borrow_runs_of_another_budget():
    edit = ('usual("Table 3", TABLE_3, ABLATION, runs=20)', 'grid("Table 3", TABLE_3, ABLATION, 20, iterations=50)')
    _, results = run_edited("05", edit)
    shown = {row for dots in result_of(results, "pictures.ablation").data for row in dots.y}
    assert shown == {"The real ACS, 10 ants"}


@pytest.mark.slow
def test_the_arena_uses_as_many_runs_as_the_reader_asks_for():
    names, results = run_edited("06", ("else 20", "else 5"))
    counts = names["alone"].groupby(["algorithm", "instance"]).size()
    assert counts.index.unique("algorithm").size == len(names["CLASSES"] | names["BASELINES"])
    assert set(counts["MMAS"]) == {5} and set(counts["PSACO"]) == {10}
    assert "No runs" not in result_of(results, "coverage").data


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("else 20", "else 30", r"No runs\*\* on eil76, .* for .*MMAS"),
        ("entrant, runs=10", "entrant, runs=11", r"with 2-opt\*\* has 0 of"),
        ('INSTANCES = ("eil76",', 'INSTANCES = ("st70", "eil76",', r"No runs\*\* on st70 for any entrant"),
    ],
)
def test_the_arena_says_which_runs_are_missing(old, new, said):
    _, results = run_edited("06", (old, new))
    text = result_of(results, "coverage").data
    assert re.search(said, text) and "RUN_MISSING = True" in text


@pytest.mark.slow
def test_the_arena_makes_the_missing_runs(tmp_path):
    arena = Study("arena").paper
    recorded = arena.series[0]
    added = replace(recorded, instance="burma14", runs=3, limits={"tours": 100})
    arena = replace(arena, series=[recorded, added], parents={})
    runs, curves = rounds.results(arena, tmp_path)
    assert runs.instance.value_counts().to_dict() == {recorded.instance: recorded.runs, "burma14": 3}
    assert set(curves.instance) == {recorded.instance, "burma14"}
    assert "No runs" not in rounds.coverage(arena, runs).data


def panels(number, key):
    (path,) = NOTEBOOKS.glob(f"{number}_*.ipynb")
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and "study.what_if" in cell.source:
            names = {"study": Study(key)}
            exec(cell.source.replace("study.what_if", "panel = study.what_if"), names)
            yield names["panel"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "key", "place", "idea", "shared"),
    [
        ("01", "perez2022", 0, {"gamma": 0.5, "trigger": 0.2}, {"rho": 0.3}),
        ("02", "malisia2007", 0, {"rate": 0.2, "invert": False}, {"rho": 0.3}),
        ("03", "dahan2019", 0, {"neighbours": 3, "greedy": 0.0}, {"alpha": 0.0, "xi": 0.2}),
        ("03", "dahan2019", 1, {"neighbours": 3, "threshold": 5}, {"local_search": None, "greedy": 0.2}),
        ("04", "zhang2020", 0, {"opposites": 3, "substitute": "random"}, {"rho": 0.3}),
        ("05", "du2021", 0, {"classes": "random", "epsilon": 1.0, "k": 7, "tries": 20}, {"rho": 0.3}),
    ],
)
def test_a_panels_parent_differs_from_its_variant_by_the_idea_alone(number, key, place, idea, shared):
    panel = list(panels(number, key))[place]
    variant, parent = panel._trial.algorithms.values()
    panel.set(**idea)
    assert list(panel._trial.algorithms.values()) == [replace(variant, **idea), parent]
    panel.set(**shared)
    assert list(panel._trial.algorithms.values()) == [replace(variant, **idea, **shared), replace(parent, **shared)]


class FallingRate(OPN):
    def construct(self, colony):
        return OPN(rate=0.1 * (1 - colony.progress)).construct(colony)


class OwnOpposite(ASIndex):
    def opposite(self, cities):
        return np.roll(cities, 1, axis=1)


class OtherWayRound(AHACO):
    def schedule(self, colony):
        xi, gamma = super().schedule(colony)
        return xi, -gamma


@pytest.mark.slow
@pytest.mark.parametrize(
    ("own", "usual"),
    [
        (FallingRate(), OPN()),
        (DFACO(tau0=None, local_search=None, threshold=0), DFACO(tau0=None, local_search=None, neighbours=0)),
        (OwnOpposite(), ASIndex()),
        (OtherWayRound(), AHACO()),
    ],
)
def test_the_hint_of_an_open_question_gives_another_algorithm(own, usual):
    problem = acolib.Problem.from_points(acolib.load("eil51").points)
    own_run, usual_run = (acolib.solve(problem, algorithm, iterations=10, seed=1) for algorithm in (own, usual))
    assert own_run.length != usual_run.length
