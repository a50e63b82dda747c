"""What a check or a claim must not let pass, beside the true figures that it must."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from acolib.algorithms import AS, MMAS
from acolib.experiments.statistics import stratified_rank_sum
from acolib.replication import (
    Cells,
    Measure,
    Paper,
    ReplicationFailed,
    Study,
    cells,
    claims,
    command,
    figures,
    grid,
    runs,
)

SERIES = grid("Table 5", ["gr48"], {"AS": AS(ants=10)}, 10, iterations=10)
STATISTICS = {"mean": "mean", "median": "median", "best": "min", "worst": "max", "sd": "std"}


def mine(published, series=SERIES, **fields):
    table = pd.DataFrame(published.items(), columns=["measure", "value"])
    return Paper("mine", "", series, table.assign(instance="gr48", algorithm="AS"), **fields)


def checked(published, **fields):
    Study(mine(published, **fields), workers=1).check()


@pytest.fixture(scope="module")
def true():
    """A table from other runs of the same program."""
    lengths = Study(Paper("theirs", "", SERIES), "full", workers=1).runs().length
    return {name: lengths.agg(statistic) for name, statistic in STATISTICS.items()}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_true_table_passes_with_every_length_judged(true, seed, capsys):
    Study(mine(true), seed=seed, workers=1).check()
    printed = capsys.readouterr().out
    assert "4 of 4 lengths agree" in printed
    assert "1 value: AS on gr48 (sd). The value is a standard deviation" in printed


@pytest.mark.parametrize("measure", ["median", "best", "worst", "median_gap", "best_gap", "worst_gap"])
def test_a_false_length_of_any_kind_fails(true, measure):
    name = measure.removesuffix("_gap")
    value = 1.3 * true[name]
    if name != measure:
        value = 100 * (value / 5046 - 1)
    with pytest.raises(ReplicationFailed, match=f"(?m)^AS on gr48: {name} ") as failed:
        checked({"mean": true["mean"], measure: value})
    assert "gr48: mean" not in str(failed.value)


@pytest.mark.parametrize("their_runs", [10, 100])
def test_a_length_below_the_optimum_fails_and_says_so(true, their_runs, capsys):
    with pytest.raises(ReplicationFailed, match=r"best \S+ against 4000"):
        checked({"mean": true["mean"], "best": 4000}, their_runs=their_runs)
    assert "AS on gr48 (best). The published length is below the best known one" in capsys.readouterr().out


@pytest.mark.parametrize(("published", "verdict"), [(5040, cells.MISSES), (5045.6, cells.AGREES)])
def test_no_margin_reaches_below_the_optimum_but_for_rounding(published, verdict):
    optimal = pd.DataFrame({"instance": "gr48", "algorithm": "AS", "length": [5046.0] * 10})
    assert list(cells.Judge(mine({"mean": published}), optimal).recorded().verdict) == [verdict]


def test_an_impossible_known_miss_is_compared_with_as_many_recorded_runs():
    record = pd.DataFrame({"instance": "gr48", "algorithm": "AS", "length": np.linspace(5100, 5200, 10)})
    judge = cells.Judge(mine({"best": 4000}, misses=[Cells("AS", "gr48", "A misprint.")]), record)
    assert list(judge.recorded().verdict) == [cells.KNOWN_MISS]
    fresh = judge.fresh(cells.samples_of(record[1::3]), lambda *_: pytest.fail("nothing missed"))
    assert list(fresh.verdict) == [cells.KNOWN_MISS]


def test_a_huge_deviation_is_named_and_widens_no_margin(true, capsys):
    with pytest.raises(ReplicationFailed, match="AS on gr48: mean"):
        checked({"mean": true["mean"] + 5 * true["sd"], "sd": 10 * true["sd"]})
    checked({"mean": true["mean"], "sd": 10 * true["sd"]})
    assert "AS on gr48 (mean). The published standard deviation is over three times ours" in capsys.readouterr().out
    checked({"sd": true["sd"]}, judged={"5": "sd"})
    with pytest.raises(ReplicationFailed, match="AS on gr48: sd"):
        checked({"sd": 10 * true["sd"]}, judged={"5": "sd"}, their_runs=5)


def test_a_value_without_a_verdict_is_listed(true, capsys):
    checked({"mean": true["mean"], "worst": 9999}, judged={"5": "mean"})
    assert "1 value: AS on gr48 (worst). The Paper does not list" in capsys.readouterr().out


def test_a_count_is_shown_as_it_was_counted():
    measures = {"short": Measure("short tours", lambda table: table.length > 0, "count")}
    study = Study(mine({"short": 29}, measures=measures, judged={"5": "short"}, their_runs=30), workers=1)
    assert "10 of 10 29 of 30" in " ".join(repr(study.table()).split())


def test_a_cell_is_in_the_table_that_its_series_names():
    series = SERIES + grid("Table 6", ["gr48"], {"MMAS": MMAS()}, 2) + grid("Pilot", ["gr24"], {"AS": AS()}, 2)
    rows = [("gr48", "AS"), ("gr48", "MMAS"), ("gr48", "GA"), ("gr24", "AS")]
    published = pd.DataFrame(rows, columns=["instance", "algorithm"]).assign(measure="mean", value=6000)
    assert list(Paper("mine", "", series, published).printed.table) == ["5", "6", "5", "1"]
    assert "Table 5" in repr(Study(mine({"mean": 6000}), workers=1).table())


@pytest.mark.parametrize("field", ["claims", "controls"])
@pytest.mark.parametrize(
    ("test", "hint"),
    [
        (claims.lower(("AS", "ASS")), "'ASS'; did you mean 'AS'"),
        ({"a reading": claims.timed(claims.no_slower(("As", "AS")))}, "'As'; did you mean 'AS'"),
        (claims.control("AS", "AS", on=["gr84"]), "'gr84'; did you mean 'gr48'"),
        (claims.beats_quoted(pd.Series, "A S", "min", 1), "'A S'; did you mean 'AS'"),
    ],
)
def test_a_misspelt_name_in_a_question_is_refused(field, test, hint):
    with pytest.raises(ValueError, match=hint):
        Paper("mine", "", SERIES, **{field: {"It wins.": test}})


def apart(count):
    """Every run of X is shorter than every run of Y."""
    return pd.DataFrame({"instance": "i", "algorithm": [*"X" * count, *"Y" * count], "length": range(9, 9 + 2 * count)})


@pytest.mark.parametrize(("count", "p", "verdict"), [(3, 2 / 20, claims.FAILS), (4, 2 / 70, claims.HOLDS)])
def test_few_runs_get_the_exact_test_and_students_interval(count, p, verdict):
    table = apart(count)
    found = claims.contrast(table, "X", "Y")
    ours = table.length[:count]
    theirs = table.length[count:]
    low, high = stats.ttest_ind(ours, theirs, equal_var=False).confidence_interval()
    assert found.p == pytest.approx(p)
    assert found.margin == pytest.approx(50 * (high - low) / theirs.mean())
    assert claims.lower(("X", "Y"))(table).verdict == verdict


def test_the_stratified_test_counts_every_relabelling():
    """With ties, and van Elteren's weights 1/8 and 1/4."""
    strata = [([1, 2, 2], [2, 3, 5, 5]), ([7], [7, 9])]
    sums = []
    for ours, theirs in strata:
        ranks = stats.rankdata(ours + theirs) / (len(ours + theirs) + 1)
        sums.append(list(map(sum, itertools.combinations(ranks, len(ours)))))
    totals = np.add.outer(*sums)
    assert stratified_rank_sum(strata).p == pytest.approx(2 * np.mean(totals <= totals[0, 0]))


def test_workers_reach_the_runs_and_progress_moves_with_each(monkeypatch):
    seen = []
    monkeypatch.setattr(command, "report_progress", seen.append)
    monkeypatch.setattr("acolib.experiments.dispatch._run_in_pool", lambda *_: pytest.fail("workers=1"))
    monkeypatch.setattr(
        "acolib.experiments.dispatch.time", SimpleNamespace(perf_counter=itertools.count(0, 9).__next__)
    )
    Study(Paper("mine", "", SERIES), workers=1).runs()
    assert list(dict.fromkeys(seen)) == [*(f", {count} of 10 runs" for count in range(11)), ""]


def test_progress_counts_the_stored_runs(monkeypatch, tmp_path):
    paper = Paper("mine", "", SERIES)
    runs.run_plan(paper, SERIES, "full", store=tmp_path / "runs.db", workers=1)
    seen = []
    monkeypatch.setattr(command, "report_progress", seen.append)
    runs.run_plan(paper, SERIES, "full", store=tmp_path / "runs.db", workers=1)
    assert seen == [", 10 of 10 runs", ""]


@pytest.mark.slow
def test_the_overview_of_one_paper_has_a_tick_per_instance():
    judged = Study("malisia2007").cells().assign(paper="malisia2007")
    assert set(figures.agreement(judged, "").layout.xaxis.ticktext) == set(judged.instance)
    one = judged[judged.instance == "eil51"]
    assert set(figures.agreement(one, "").layout.xaxis.ticktext) == set(one.algorithm)
