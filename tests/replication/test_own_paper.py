"""A paper of a user's own, through the public interface."""

import dataclasses
import re

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from acolib import Problem, param
from acolib.algorithms import AS
from acolib.replication import Measure, Mechanism, Paper, ReplicationFailed, Study, claims, grid, runs

COLUMNS = ["instance", "algorithm", "measure", "value"]
SIDES = {"Köln": 100, "big": 250.125}


def square(name):
    """Any algorithm finds the shortest tour here, which is four sides long."""
    side = SIDES[name]
    return Problem.from_points([(0, 0), (side, 0), (side, side), (0, side)])


class Mine(AS):
    on: bool = param(True)


def mine(published=(("Köln", "Mine", "mean", 400), ("big", "Mine", "mean", 1000.5)), **fields):
    if isinstance(published, tuple | list):
        published = pd.DataFrame(published, columns=COLUMNS)
    series = grid("Table 1", SIDES, {"Mine": Mine(ants=8)}, runs=3, iterations=3, workers=1)
    return Paper(
        **{"key": "mine", "title": "Mine", "series": series, "published": published, "problem": square} | fields
    )


def test_four_fields_are_enough(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table1.csv").write_text("instance,algorithm,measure,value\nburma14,AS,mean,3350\n")
    series = grid("Table 1", ["burma14"], {"AS": AS()}, runs=5, iterations=100, workers=1)
    study = Study(Paper(key="mine2027", title="Ants", series=series, published="table1.csv"))
    study.check()
    assert "PASSED mine2027 (quick profile; no changes)" in capsys.readouterr().out
    assert len(study.runs()) == 5
    for page in (study.table(), study.printed(1), study.claims(), study.findings(), study.coverage()):
        assert repr(page).startswith("FRESH RUNS")


@pytest.mark.parametrize("value", [396, 404])
def test_a_false_cell_is_red_after_a_second_look(value, capsys):
    with pytest.raises(
        ReplicationFailed, match=rf"^Mine on Köln: mean 400 against {value} in Table 1, from 12 fresh runs. Ours"
    ):
        Study(mine([("Köln", "Mine", "mean", value), ("big", "Mine", "mean", 1000.5)])).check()
    assert "FAILED mine" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Instance;Algorithm;Measure;Value\r\nKöln;Mine;Mean;400\r\nbig;Mine;mean;1.000,5\r\n;;;\r\n", "cp1252"),
        ('instance, algorithm, measure, value\nKöln, Mine, mean, 400\n\nbig, Mine, mean,"1,000.5"', "utf-8-sig"),
        ("value\tinstance\talgorithm\tmeasure\tpage\n400\tKöln\tMine\tmean\t3\n1000.5\tbig\tMine\tmean\t3\n", "utf-16"),
        ("Table 1,,,,\n,instance,algorithm,measure,value\n0,Köln,Mine,mean,400\n1,big,Mine,mean,1000.5\n", "utf-8"),
    ],
)
def test_a_file_is_read_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    read = mine(tmp_path / "t.csv").printed[COLUMNS].to_numpy().tolist()
    assert read == [["Köln", "Mine", "mean", 400], ["big", "Mine", "mean", 1000.5]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("big,Mine,mean,n/a", "'n/a' is not a number"),
        ("big,Mine,mean,", "the value is empty"),
        ("big,Mine,mean", "the value is empty"),
        ("big,Mine,mean,inf", "finite"),
        ("big,Mine,mean,nan", "finite"),
        ("big,Mine,mean,1,000.5", "more cells than headings"),
        (",Mine,mean,1", "the instance is empty"),
        ("big,Mine,maen,1", "did you mean 'mean'"),
        ("big,Mien,mean,1", "did you mean 'Mine'"),
        ("bigg,Mine,mean,1", "did you mean 'big'"),
        ("Köln,Mine,mean,401", "another value"),
    ],
)
def test_a_malformed_row_is_named(tmp_path, row, message):
    (tmp_path / "t.csv").write_text(f"instance,algorithm,measure,value\nKöln,Mine,mean,400\n{row}\n", "utf-8")
    with pytest.raises(ValueError, match=f"^t.csv, line 3: .*{message}"):
        mine(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"published": [("Köln", "Mine", "mean", 4), ("big", "Mine", "mean", None)]}, "row 1: the value is empty"),
        ({"published": pd.DataFrame({"instance": ["big"], "Mine": [1]})}, "has no column 'algorithm'"),
        ({"published": pd.DataFrame(columns=COLUMNS)}, "has no values"),
        ({"parents": {"Mine": "AS"}}, "no series of mine is labelled 'AS'"),
        ({"judged": {"2": ["mean"]}}, "has no Table '2'"),
        ({"judged": {1: "best"}}, "Table 1 has no measure 'best'"),
        ({"series": [grid("T", ["big"], {"Mine": Mine()}, 2)]}, "join several with"),
        ({"claims": ["It is good."]}, "claims must be a dict"),
    ],
)
def test_a_malformed_paper_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        mine(**fields)


def test_a_quoted_column_is_named_and_fails_nothing(capsys):
    Study(mine([("Köln", "Mine", "mean", 400), ("big", "Mine", "mean", 1000.5), ("big", "GA", "mean", 9)])).check()
    assert re.search(r"1 value: GA on big \(mean\). The paper quotes", capsys.readouterr().out)


def test_comparing_nothing_is_red():
    with pytest.raises(ReplicationFailed, match="No published value"):
        Study(mine(), instances=[]).check()


def test_an_instance_that_cannot_be_loaded_is_no_pass():
    series = grid("T", ["no_such_file.csv"], {"Mine": Mine()}, 2)
    with pytest.raises(FileNotFoundError, match="no_such_file"):
        Study(Paper("mine", "Mine", series)).check()


def test_a_seed_draws_other_runs_and_repeats_them():
    def seeds(*profile, **options):
        return set(Study(mine(), *profile, **options).runs().seed)

    assert seeds(seed=1) == seeds(seed=1)
    assert len(seeds() | seeds("full") | seeds(seed=0) | seeds(seed=1)) == 24


def test_an_instance_outside_the_quick_profile_is_run_and_an_unknown_one_named():
    paper = mine(quick=lambda series: 2 * (series.instance == "Köln"))
    assert list(Study(paper).runs().instance) == ["Köln"] * 2
    assert list(Study(paper, instances=["big"]).runs().instance) == ["big"] * 2
    with pytest.raises(ValueError, match="mine has no instance 'bgi'"):
        Study(paper, instances=["bgi"])


def test_the_verdict_names_the_changes_and_the_equation_that_broke(capsys):
    looks = [
        Mechanism("Eq. 1: it is on.", "Mine", lambda a: (a.on, "it is off")),
        Mechanism("Eq. 2.", "Mine", lambda a: (1 / a.beta, "")),
    ]
    Study(mine(mechanisms=looks), changes={"beta": 3}).check()
    assert "PASSED mine (quick profile; changes: beta=3)" in capsys.readouterr().out
    with pytest.raises(ReplicationFailed, match=r"^Mine fails the mechanism check “Eq. 1: it is on.” It is off.$"):
        Study(mine(mechanisms=looks), changes={"on": False}).check()
    assert list(Study(mine(mechanisms=looks), changes={"beta": 0}).mechanisms().works) == [True, False]


def test_a_papers_own_measure_is_judged():
    measures = {"short": Measure("short tours", lambda table: table.length < 500, "count")}
    rows = [("Köln", "Mine", "short", 30), ("big", "Mine", "short", 30)]
    found = Study(mine(rows, measures=measures, judged={"1": ["short"]}, their_runs=30)).cells()
    assert found[["ours", "verdict"]].to_numpy().tolist() == [[30, "agrees"], [0, "MISSES"]]


def test_a_record_is_made_once_and_then_read(tmp_path, monkeypatch):
    timed = grid("times", ["big"], {"0.10": Mine(), "None": Mine(beta=1)}, 2, iterations=2)
    seen = claims.timed(lambda times: claims.Finding(claims.HOLDS, " ".join(times.algorithm)))
    study = Study(mine(record=tmp_path / "runs", timed=timed, claims={"In turn.": seen}))
    assert "Provisional" in repr(study.claims()) and "not measured" in repr(study.claims())
    study.record()
    monkeypatch.setattr(runs, "compare", lambda *_, **__: pytest.fail("the record is complete"))
    assert list(study.cells().ours) == [400, 1000.5]
    assert "0.10 None 0.10 None" in repr(study.claims())


def test_the_what_if_panel_gets_the_papers_settings():
    series = grid("T", ["big"], {"Mine": Mine(ants=8), "Parent": AS(ants=8)}, 3, iterations=7, target="best_known")
    paper = mine([("big", "Mine", "mean", 1234), ("big", "Parent", "mean", 4321)], series=series)
    with pytest.raises(ValueError, match="needs a variant and its parent"):
        Study(paper).what_if()
    panel = Study(dataclasses.replace(paper, parents={"Mine": "Parent"})).what_if(runs=2)
    still = BeautifulSoup(panel._repr_mimebundle_()["text/html"], "html.parser").text.replace(",", "")
    assert all(part in still for part in ("iterations=7", "1234", "4321"))
    assert panel.run().groupby("algorithm").length.sum().to_dict() == {"Mine": 2001, "Parent": 2001}
