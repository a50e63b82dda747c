"""data/runs: how it grows, that it is what the protocols and today's code give, and what it shows."""

import dataclasses
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from acolib import __version__, solve
from acolib.algorithms import AS
from acolib.experiments.plan import checked_limits
from acolib.experiments.statistics import rank_sum
from acolib.replication import DATA, Paper, Study, bundled_papers, grid, provenance, record, runs
from acolib.replication.bundled_papers import paper, shipped

pytestmark = pytest.mark.slow
SCRIPTS = Path(__file__).parents[2] / "scripts"
every_protocol = pytest.mark.parametrize("key", [*shipped(), "arena"])


def toy(instances=("eil51", "burma14"), count=10, iterations=10, folder=None, **settings):
    algorithms = {"plain": AS(), "other": AS(rho=0.1, **settings)}
    timed = grid("times", ["burma14"], algorithms, 3, iterations=5)
    return Paper(
        "toy", "Toy", grid("Table 1", instances, algorithms, count, iterations=iterations), timed=timed, record=folder
    )


@pytest.fixture
def script(monkeypatch, tmp_path, capsys):
    """Runs scripts/record.py into tmp_path, and gives the series that it made."""

    def run(chosen, *options):
        monkeypatch.setattr(bundled_papers, "paper", lambda key: chosen)
        monkeypatch.setattr(sys, "argv", ["", "toy", "--folder", str(tmp_path), "--workers", "1", *options])
        runpy.run_path(str(SCRIPTS / "record.py"), run_name="__main__")
        return [" ".join(line.split()[1:3]) for line in capsys.readouterr().out.splitlines()]

    return run


def test_recording_resumes_where_it_stopped(script, tmp_path):
    assert script(toy(), "--largest", "20") == ["burma14 plain", "burma14 other"]
    first = record.recorded(toy(folder=tmp_path)).runs
    assert {series.instance for series in record.lacking(toy().series, first)} == {"eil51"}
    assert script(toy()) == ["eil51 plain", "eil51 other"]
    assert script(toy()) == []
    whole = record.recorded(toy(folder=tmp_path))
    assert (len(whole.runs), len(whole.curves)) == (40, 4)
    pd.testing.assert_frame_equal(whole.runs.head(20), first)


@pytest.mark.parametrize(
    ("edit", "kept"), [({"beta": 5}, ["plain"]), ({"iterations": 9}, []), ({"count": 4}, []), ({"count": 11}, [])]
)
def test_an_edited_series_is_not_read_from_the_record_and_is_replaced(script, tmp_path, edit, kept):
    script(toy(["burma14"]))
    edited = toy(["burma14"], folder=tmp_path, **edit)
    study = Study(edited)
    assert list(study.runs().algorithm.unique()) == list(study.mean_lengths().algorithm) == kept
    assert "Not recorded" in repr(study.coverage()) and "Provisional" in repr(study.claims())
    assert len(script(edited)) == 2 - len(kept)
    assert "The whole protocol is recorded" in repr(Study(edited).coverage())
    assert len(pd.read_csv(tmp_path / "toy.csv")) == sum(series.runs for series in edited.series)


def test_series_with_local_search_can_be_made_again_after_an_upgrade(script, tmp_path):
    chosen = toy(["burma14"], local_search="2-opt")
    script(chosen)
    pd.read_csv(tmp_path / "toy.csv").assign(version="0.2.0").to_csv(tmp_path / "toy.csv", index=False)
    assert script(chosen) == []
    assert script(chosen, "--redo-searched") == ["burma14 other"]
    assert script(chosen, "--redo-searched") == []


def test_edited_times_are_not_read_from_the_record(script, tmp_path):
    script(toy(), "--times")
    longer = grid("times", ["burma14"], {"plain": AS()}, 3, iterations=6)
    assert Study(dataclasses.replace(toy(folder=tmp_path), timed=longer)).times().empty


def test_an_edited_budget_is_checked_against_the_paper_and_not_the_record():
    shipped_paper = paper("perez2022")
    series = grid("", ["gr48"], {"AS": AS()}, 30, tours=48, workers=1)
    edited = Paper("perez2022", "", series, shipped_paper.published, judged={"5": "mean"}, record=DATA / "runs")
    assert Study(edited).runs().empty
    assert list(Study(edited).cells(fresh=True).verdict) == ["MISSES"]


def test_a_copy_never_records_into_the_installed_data(monkeypatch, tmp_path):
    monkeypatch.setattr(provenance, "DATA", tmp_path)
    with pytest.raises(ValueError, match="a folder of your own"):
        Study(toy(folder=tmp_path / "runs")).record()
    assert not list(tmp_path.iterdir())


def every_kind_of_budget(folder):
    limits = [
        {},
        {"patience": 2},
        {"target": "best_known", "tours": 30.0},
        {"seconds": 1, "iterations": 2, "target": 9},
    ]
    series = [
        each for i, own in enumerate(limits) for each in grid("T", ["burma14"], {f"{i}.0": AS(rho=0.1)}, 2, **own)
    ]
    return Paper("budgets", "", series, timed=series[2:], record=folder)


def test_a_record_of_any_budget_opens_whole(tmp_path):
    """Today's, and the one that version 0.2.0 wrote."""
    mine = every_kind_of_budget(tmp_path)
    record.complete(mine, workers=1)
    for study in (Study(mine), Study(every_kind_of_budget(Path(__file__).parents[1] / "fixtures" / "old_record"))):
        assert (len(study.runs()), len(study.mean_lengths()), len(study.times())) == (8, 4, 4)


def test_a_series_interrupted_between_its_two_files_is_made_again(script, tmp_path):
    script(toy(["burma14"]))
    (tmp_path / "toy.csv").unlink()
    assert len(script(toy(["burma14"]))) == 2
    assert len(record.recorded(toy(folder=tmp_path)).curves) == 2


def test_times_are_measured_in_turn_and_apart_from_the_runs(script, tmp_path):
    assert script(toy(), "--times") == ["6 timed"]
    assert list(record.recorded_times(toy(folder=tmp_path)).algorithm) == ["plain", "other"] * 3
    assert record.recorded(toy(folder=tmp_path)).runs.empty


@every_protocol
def test_every_recorded_series_belongs_to_the_protocol(key):
    runs, curves = record.recorded(paper(key))
    assert len(runs) == len(pd.read_csv(DATA / "runs" / f"{key}.csv"))
    assert len(curves) == len(pd.read_csv(DATA / "runs" / f"{key}.curves.csv"))
    if paper(key).timed:
        assert len(record.recorded_times(paper(key))) == len(pd.read_csv(DATA / "runs" / f"{key}.times.csv"))
    ends = curves.set_index(["instance", "algorithm"])["1"]
    for name, rows in runs.groupby(["instance", "algorithm"]):
        assert rows.seed.is_unique, name
        assert ends[name] == pytest.approx(rows.length.mean(), rel=1e-5), name


def reproduces(chosen, series, rows):
    """Exactly under the version that made the rows. Another may draw differently, but not better or worse."""
    problem = chosen.problem(series.instance)
    limits = checked_limits(series.limits, series.instance, problem.best_known)

    def again(seed):
        return solve(problem, series.algorithm, seed=seed, **limits).length

    if again(rows.seed.iloc[0]) == rows.length.iloc[0]:
        return True
    return set(rows.version) != {__version__} and rank_sum(list(map(again, range(10))), rows.length).p > 0.001


def cheap_sample(chosen, seconds=1.5):
    """Each algorithm's cheapest series among the shipped instances, until their first runs take `seconds`."""
    planned = {(series.instance, series.label): series for series in chosen.plan("full")}
    recorded = record.recorded(chosen).runs
    recorded = recorded[~recorded.instance.str.match(r"ESC|.*\.\d")]  # SOP
    firsts = recorded.drop_duplicates(["instance", "algorithm"]).sort_values("cpu_seconds", kind="stable")
    firsts = firsts.drop_duplicates("algorithm")
    for first in firsts[firsts.cpu_seconds.cumsum() - firsts.cpu_seconds < seconds].itertuples():
        rows = recorded[(recorded.instance == first.instance) & (recorded.algorithm == first.algorithm)]
        yield planned[first.instance, first.algorithm], rows


@every_protocol
def test_cheap_recorded_runs_come_out_the_same_again(key):
    sample = list(cheap_sample(paper(key)))
    if not sample:
        pytest.skip(f"nothing of {key} is recorded")
    # Rows of 0.1.0 may take ten runs each. The quick replication makes those for a paper's own algorithms.
    checked = {series.label for series in paper(key).plan("quick")} if paper(key).compared else ()
    sample = [(s, rows) for s, rows in sample if s.label not in checked or "0.1.0" not in set(rows.version)]
    differing = [(s.instance, s.label) for s, rows in sample if not reproduces(paper(key), s, rows)]
    assert not differing, "record these again, or raise the version if only the random draws have changed"


@pytest.mark.parametrize(
    ("version", "shift", "factor", "expected"),
    [
        (__version__, 0, 1, True),
        (__version__, 0, 1.0001, False),
        (__version__, 1, 1, False),
        ("0.0.1", 1, 1, True),
        ("0.0.1", 1, 1.2, False),
        ("0.0.1", 1, 0.8, False),
    ],
)
def test_only_an_older_version_may_differ_and_only_by_chance(version, shift, factor, expected):
    """Other seeds stand in for a version that draws differently."""
    series = toy().series[0]
    rows = runs.run(toy().problem(series.instance), [series], "full", workers=1, progress=False).runs
    rows = rows.assign(version=version, seed=rows.seed + shift, length=factor * rows.length)
    assert reproduces(toy(), series, rows) == expected
