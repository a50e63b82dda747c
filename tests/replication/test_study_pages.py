"""What a reader sees of a Study, also after editing the Paper."""

import dataclasses

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from acolib.algorithms import AS
from acolib.replication import Paper, Study, cells, claims, grid, unchecked, views, wording
from acolib.replication.bundled_papers import paper, shipped


@pytest.mark.slow
@pytest.mark.parametrize("key", shipped())
def test_every_published_value_is_checked_or_has_a_reason(key):
    study = Study(key)
    aliased = study.cells().instance.str.endswith(" misread").sum()  # these are checked twice
    assert len(study.cells()) - aliased + len(study.unchecked()) == len(study.paper.printed)
    assert study.counts().checked.sum() == len(study.cells()) == study.counts()[list(cells.VERDICTS)].sum(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize(("key", "number"), [*(("malisia2007", n) for n in ("VI", "VII", "VIII")), ("perez2022", 2)])
def test_a_table_is_one_narrow_grid(key, number):
    (table,) = BeautifulSoup(Study(key).table(number).html, "html.parser")("table")
    rows = [[max(map(len, cell.stripped_strings), default=0) for cell in row] for row in table("tr")]
    assert pd.DataFrame(rows).max().sum() <= 110  # letters across


def test_each_unchecked_value_gets_its_own_reason(tmp_path):
    rows = {
        ("1", "gr48", "X", "mean", 5200): unchecked.NOT_RECORDED,
        ("1", "gr48", "X", "mean_gap", 3.05): unchecked.REPEATED,
        ("2", "gr48", "X", "mean", 5200): unchecked.REPEATED,
        ("1", "gr48", "X", "sd", 40): unchecked.SPREAD,
        ("1", "gr48", "X", "seconds", 3): unchecked.TIME,
        ("1", "gr48", "GA", "mean", 5300): unchecked.QUOTED,
        ("1", "pr76", "X", "mean", 120_000): unchecked.NOT_RUN,
        ("1", "gr48", "X", "rank", 1): "It follows from the means.",
        ("2", "gr48", "X", "best", 5100): "Its settings are unknown.",
    }
    table = pd.DataFrame(list(rows), columns=["table", "instance", "algorithm", "measure", "value"])
    reasons = {"rank": "It follows from the means.", (2, "best"): "Its settings are unknown."}
    study = Study(Paper("toy", "", grid("Table 1", "gr48", {"X": AS()}, 5), table, unchecked=reasons, record=tmp_path))
    assert list(study.unchecked().reason) == list(rows.values())
    assert f"2 values: X on gr48 (mean gap, mean). {unchecked.REPEATED}" in repr(study.coverage())
    with pytest.raises(ValueError, match="did you mean 'rank'"):
        dataclasses.replace(study.paper, unchecked={"rnak": ""})


@pytest.mark.slow
@pytest.mark.parametrize("removed", ["d198", "FreeOpp"])
def test_removing_an_instance_or_an_algorithm_breaks_no_page(removed):
    malisia = paper("malisia2007")
    runs = dict.fromkeys(("eil51", "eil76", "kroA100"), 100)
    series = [each for each in malisia.series if removed not in each.key]
    study = Study(dataclasses.replace(malisia, series=series, their_runs=runs.get, controls={}))
    assert removed not in {*study.cells().instance, *study.cells().algorithm}
    for page in (study.table(), study.printed("VI"), study.claims(), study.coverage()):
        assert repr(page).startswith("RECORDED RUNS")


@pytest.mark.parametrize(
    ("instances", "expected"),
    [
        ("", ["gr48", "a, b", "100"]),
        ("gr48", ["gr48"]),
        ("100, gr48", ["100", "gr48"]),
        ("a, b", ["a, b"]),
        (100, ["100"]),
    ],
)
def test_instances_are_taken_as_papermill_passes_them(instances, expected):
    chosen = Paper("toy", "", grid("", ["gr48", "a, b", "100"], {"X": AS()}, 2))
    assert [series.instance for series in chosen.plan("quick", instances=instances)] == expected


def test_changes_as_text_get_a_hint():
    with pytest.raises(ValueError, match="with papermill, write -y"):
        Study(Paper("toy", "", grid("", "gr48", {"X": AS()}, 2)), changes="beta=3")


def test_the_repr_of_a_study_makes_no_runs():
    study = Study(Paper("toy", "", grid("", ["gr48", "absent.csv"], {"X": AS()}, 3)), seed=4, changes={"beta": 3})
    assert repr(study).startswith("<Study toy (quick profile, seed 4; changes: beta=3): 6 fresh runs on 2 instances,")


def test_a_note_names_all_its_values():
    rows = [(label, name, measure) for label in "XY" for name in "ab" for measure in ("mean", "best")]
    values = pd.DataFrame([*rows, ("Y", "c", "worst")], columns=["algorithm", "instance", "measure"])
    assert wording.named(values) == "X and Y on a and b (mean, best); Y on c (worst)"


def test_an_answer_is_a_sentence():
    answered = {"Why?": claims.Finding(claims.NO_DIFFERENCE, ""), "Which?": claims.Finding("τ0 matters", "")}
    text = BeautifulSoup(views.answers(answered), "html.parser").get_text(" ", strip=True)
    assert text == "Why? We found no significant difference. Which? τ0 matters."
