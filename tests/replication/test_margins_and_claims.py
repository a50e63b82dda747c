"""The margins, the second look, the claims' tests and the pages."""

import dataclasses
import itertools
import math
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from acolib.algorithms import AS
from acolib.replication import (
    Cells,
    Measure,
    Paper,
    Study,
    cells,
    claims,
    figures,
    grid,
    measures,
    runs,
    tables,
    wording,
)
from acolib.replication.bundled_papers import paper, shipped
from acolib.replication.page import Page, bullets, fold, inline, strong, table

SCRIPTS = Path(__file__).parents[2] / "scripts"


def made_up(instance, algorithm, mean, sd, count=10, **columns):
    """Runs with exactly this mean and standard deviation, and the mean as their median."""
    steps = np.linspace(-1, 1, count)
    lengths = mean + sd * steps / steps.std(ddof=1)
    return pd.DataFrame({"instance": instance, "algorithm": algorithm, "length": lengths, **columns})


def toy(*printed, **fields):
    """X and its parent Y on eil51, 30 runs each. The first of X's `printed` measures is judged."""
    rows = [("eil51", "X", *cell, None)[:5] for cell in printed or [("mean", 1000)]]
    table = pd.DataFrame(rows, columns=["instance", "algorithm", "measure", "value", "erratum"])
    series = grid("Table 1", ["eil51"], {"X": AS(), "Y": AS()}, 30)
    return Paper("toy", "Toy", series, table, judged={"1": [rows[0][2]]}, parents={"X": "Y"}, **fields)


def x(mean, sd=10, count=10):
    return made_up("eil51", "X", mean, sd, count)


def judged(chosen, sample):
    (cell,) = cells.Judge(chosen, sample).recorded().itertuples()
    return cell


def afresh(chosen, first, second=None, record=None):
    """The cell of fresh runs whose mean is `first`, and `second` at a second look."""
    judge = cells.Judge(chosen, runs.joined([]) if record is None else x(record, count=30))
    return judge.fresh(cells.samples_of(x(first)), lambda series, count: x(second or first, count=count))


@pytest.mark.parametrize(("share", "verdict"), [(0.99, cells.AGREES), (1.01, cells.MISSES)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_margin_allows_for_both_sides_errors(sign, share, verdict):
    margin = 3 * math.sqrt(20**2 / 10 + 40**2 / 30) + 2.5
    cell = judged(toy(("mean", 1000), ("sd", 40)), x(1000 + sign * share * margin, 20))
    assert cell.verdict == verdict
    assert (cell.margin, cell.difference) == pytest.approx((margin / 10, sign * share * margin / 10))


def test_a_doubtful_spread_gives_way_to_ours():
    cell = judged(toy(("mean", 1000), ("sd", 400, "A misprint?")), x(1000, 20))
    assert 10 * cell.margin == pytest.approx(3 * 20 * math.sqrt(1 / 10 + 1 / 30) + 2.5)


def test_a_gap_is_judged_as_a_length():
    assert judged(toy(("mean_gap", 10)), x(1.1 * 426)).difference == pytest.approx(0)


def test_a_best_length_is_that_of_as_many_runs_as_the_paper_made():
    lengths = np.array([5.0, 9, 2, 7, 7, 3])
    assert measures.estimate("min", lengths, 3) == pytest.approx(
        np.mean(list(map(min, itertools.combinations(lengths, 3))))
    )
    assert measures.estimate("max", lengths, 6) == 9


@pytest.mark.parametrize(
    ("measure", "draw", "wrong"),
    [
        (Measure(""), lambda rng, n: rng.normal(size=n), lambda v: v + 1.3),
        (Measure("", statistic="median"), lambda rng, n: rng.normal(size=n), lambda v: v + 1.6),
        (Measure("", statistic="min"), lambda rng, n: rng.normal(size=n), lambda v: v + 3.5),
        (Measure("", statistic="std"), lambda rng, n: rng.normal(size=n), lambda v: v * 5),
        (Measure("", "iteration", "median"), lambda rng, n: 5000 * rng.beta(1, 0.3, n), lambda v: v / 2),
        (Measure("", "iteration", "median"), lambda rng, n: rng.lognormal(size=n), lambda v: v * 8),
        (Measure("", "solved", "count"), lambda rng, n: 1.0 * (rng.random(n) < 0.07), lambda v: 1 - v),
    ],
    ids=lambda value: getattr(value, "statistic", ""),
)
@pytest.mark.slow
def test_each_margin_fits_its_statistic(measure, draw, wrong):
    """Three standard errors should be passed 3 times in 1,000, and mostly where the runs are wrong."""
    rng = np.random.default_rng(0)

    def misses(ours):
        theirs = measures.estimate(measure.statistic, draw(rng, 30), 30)
        margin = measures.chance(measure, ours, theirs, 30, None, 3)
        return abs(measures.estimate(measure.statistic, ours, 30) - theirs) > margin

    assert sum(misses(draw(rng, 40)) for _ in range(1000)) <= 12
    assert sum(misses(wrong(draw(rng, 40))) for _ in range(100)) >= 85


MISS, ELSEWHERE = [Cells("X", "eil51", "A reason.")], [Cells("X", "st70", ""), Cells("X", "eil51", "", "sd")]


@pytest.mark.parametrize(
    ("fields", "first", "second", "record", "verdict", "count"),
    [
        ({}, 1005, None, None, cells.AGREES, 10),
        ({}, 1020, 1005, None, cells.AGREES, 40),
        ({}, 1020, 1020, None, cells.MISSES, 40),
        ({}, 1020, 1020, 1020, cells.MISSES, 40),  # the record excuses nothing that is not listed
        ({}, 1016, 1016, 1010, cells.BORDERLINE, 40),
        ({}, 1016, 1016, 1000, cells.MISSES, 40),
        ({"misses": MISS}, 1105, None, 1100, cells.KNOWN_MISS, 10),
        ({"misses": MISS}, 1120, None, 1100, cells.MISSES, 40),
        ({"misses": MISS}, 1000, None, 1100, cells.MISSES, 40),  # the code has changed, if only for the better
        ({"misses": MISS}, 1020, None, 1000, cells.MISSES, 40),  # listed, but the record agrees
        ({"misses": ELSEWHERE}, 1100, None, 1100, cells.MISSES, 40),
        ({"fitted": MISS}, 1000, None, 1000, cells.FITTED, 10),
        ({"fitted": MISS}, 1020, None, 1000, cells.MISSES, 40),
    ],
)
def test_the_verdict_on_fresh_runs(fields, first, second, record, verdict, count):
    (cell,) = afresh(toy(**fields), first, second, record).itertuples()
    assert (cell.verdict, cell.runs) == (verdict, count)


def test_a_known_miss_is_labelled_and_drawn_around_the_record():
    found = afresh(toy(misses=MISS), 1105, record=1100)
    assert repr(Page(tables.grids(toy(), found))).endswith("Known miss: X on eil51 (mean). A reason.")
    assert "our record: 1100" in tables.grids(toy(), found)
    bar, dot = figures.agreement(found, "").data
    assert (bar.base[0] + bar.y[0] / 2, dot.y[0]) == pytest.approx((10, 10.5))


@pytest.mark.parametrize(
    ("count", "errors", "verdict"),
    [
        (20, 2.99, cells.AGREES),
        (1, 3.30, cells.BORDERLINE),
        (1, 3.32, cells.MISSES),
        (20, 4.32, cells.BORDERLINE),
        (20, 4.34, cells.MISSES),
    ],
)
def test_the_allowance_for_many_cells_spares_a_failure_but_is_no_agreement(count, errors, verdict):
    """Student's t with 39 degrees of freedom is 3.31 at 0.002, and 4.33 at 0.002 / 20."""
    instances = [f"i{i}" for i in range(count)]
    table = pd.DataFrame({"instance": instances, "algorithm": "X", "measure": "mean", "value": 1000})
    judge = cells.Judge(Paper("toy", "", grid("", instances, {"X": AS()}, 30), table), runs.joined([]))
    first = pd.concat(made_up(name, "X", 1000 + 50 * (name == "i0"), 10) for name in instances)
    second = 1002.5 + errors * 10 * math.sqrt(1 / 40 + 1 / 30)
    assert judge.fresh(cells.samples_of(first), lambda series, n: x(second, count=n)).verdict[0] == verdict


@pytest.mark.parametrize(("parent", "telling"), [(1003, 0), (1030, 1)])
def test_the_tally_says_whether_the_parent_would_agree_too(parent, telling):
    found = cells.Judge(toy(), pd.concat([x(1000), made_up("eil51", "Y", parent, 10)])).recorded()
    assert wording.tally(found).startswith("1 of 1 lengths agree.")
    assert wording.power(found).endswith(f"would have missed {telling} of them.")


def test_a_fitted_cell_is_no_agreement():
    assert wording.tally(afresh(toy(fitted=MISS), 1000, record=1000)).startswith("We do not count 1 value")


def test_a_table_is_judged_under_a_second_reading():
    chosen, sample = toy(reread={"1": "best"}), x(1000 + 33, 20, 30)
    assert judged(chosen, sample).verdict == cells.MISSES
    (cell,) = cells.Judge(chosen, sample, reread=True).recorded().itertuples()
    assert (cell.measure, cell.ours, cell.verdict) == ("best", sample.length.min(), cells.AGREES)


@pytest.mark.slow
def test_resampling_the_record_passes_right_code_and_catches_wrong_code():
    each = runpy.run_path(str(SCRIPTS / "false_alarms.py"))["Simulation"](paper("malisia2007"), seed=0)
    assert sum(bool(each.misses(each.right)) for _ in range(20)) <= 1
    assert all(each.misses(each.longer(2)) for _ in range(3))


def two_algorithms(*changes, sd=5, count=20):
    """On each instance, X's mean lies so many percent above Y's."""
    pairs = [(f"i{i}", *pair) for i, x in enumerate(changes) for pair in (("X", 1000 + 10 * x), ("Y", 1000))]
    table = pd.concat([made_up(*pair, sd, count) for pair in pairs], ignore_index=True)
    return table.assign(cpu_seconds=table.length)


@pytest.mark.parametrize(
    ("test", "changes", "verdict"),
    [
        (claims.lower(("X", "Y")), (-1, -1, 0), claims.HOLDS),
        (claims.lower(("X", "Y")), (-1, -1, -1, 1), claims.IN_PART),
        (claims.lower(("X", "Y")), (-1, 1, 1), claims.FAILS),
        (claims.lower(("X", "Y")), (-1, -1, 5), claims.FAILS),
        (claims.lower(("X", "Y")), (0, 0, 0), claims.FAILS),
        (claims.lower(("X", "Y")), (1, 1, 1), claims.FAILS),
        (claims.lower(("X", "Y"), on=["i0"]), (-1, 1, 1), claims.HOLDS),
        (claims.lower(("X", "Y"), ("Y", "X")), (-1, -1), claims.FAILS),
        (claims.lower(("X", "Z")), (-1, -1), claims.UNTESTABLE),
        (claims.alike(("X", "Y")), (0, 0, 0), claims.HOLDS),
        (claims.alike(("X", "Y")), (0.2, 0.2), claims.IN_PART),
        (claims.alike(("X", "Y")), (0.3, 0.3), claims.FAILS),
        (claims.alike(("X", "Y")), (-1, -1), claims.FAILS),
        (claims.no_slower(("X", "Y")), (5, 5), claims.HOLDS),
        (claims.no_slower(("X", "Y")), (9.95, 9.95), claims.IN_PART),
        (claims.no_slower(("X", "Y")), (30, 30), claims.FAILS),
        (claims.no_slower(("X", "Y")), (80, 80), claims.FAILS),
        (claims.control("X", "Y"), (-1, -1), "X gives shorter tours"),
        (claims.control("X", "Y"), (1, 1), "X gives longer tours"),
        (claims.control("X", "Y"), (0, 0), "no difference found"),
    ],
)
def test_verdicts_on_known_answers(test, changes, verdict):
    assert test(two_algorithms(*changes)).verdict == verdict


@pytest.mark.parametrize(("wins", "verdict"), [(12, claims.HOLDS), (10, claims.IN_PART), (7, claims.FAILS)])
def test_quoted_results_must_be_beaten_as_often_as_claimed(wins, verdict):
    quoted = pd.Series(1000, [f"i{i}" for i in range(12)])
    test = claims.beats_quoted(lambda: quoted, "X", "mean", 11 / 12)
    assert test(two_algorithms(*[-1] * wins, *[1] * (12 - wins))).verdict == verdict


def test_a_contrast_gives_the_effect_and_its_error():
    found = claims.contrast(two_algorithms(-4, -2), "X", "Y")
    assert (found.change, found.error) == pytest.approx((-3, 0.1 * math.sqrt(2 * 25 / 20 / 2)))
    assert (found.effect, found.lower, found.higher, found.instances) == (1, 2, 0, 2)


def test_a_well_sampled_loss_is_no_evidence_for_small_wins():
    rows = [("big", label, 100 + run + 25 * (label == "X")) for label in "XY" for run in range(100)]
    rows += [(name, label, 100 + run - (label == "X")) for name in "abcd" for label in "XY" for run in range(3)]
    table = pd.DataFrame(rows, columns=["instance", "algorithm", "length"])
    found = claims.contrast(table, "X", "Y")
    assert found.p < 0.01 and found.effect > 0.6
    assert claims.lower(("X", "Y"))(table).verdict == claims.FAILS
    assert claims.control("X", "Y")(table).verdict == "no difference found"


def test_runs_that_all_tie_show_no_difference():
    found = claims.contrast(two_algorithms(0, 0, sd=0), "X", "Y")
    assert (found.p, found.effect) == (1, 0.5)


@pytest.mark.slow
def test_equal_algorithms_are_told_apart_once_in_twenty():
    """On skewed lengths with ties, as near an optimum. The bounds allow 3 standard deviations."""
    rng, table, trials = np.random.default_rng(0), two_algorithms(0, 0, count=15), 400
    tables = [table.assign(length=1000 + rng.geometric(0.3, len(table))) for _ in range(trials)]
    verdicts = [claims.control("X", "Y")(each).verdict for each in tables]
    assert 7 <= trials - verdicts.count("no difference found") <= 33
    assert sum(claims.lower(("X", "Y"))(each).verdict == claims.HOLDS for each in tables[:200]) <= 11


@pytest.mark.parametrize(
    ("other", "verdict"), [(("X", "Y"), claims.HOLDS), (("Y", "X"), claims.DEPENDS), (("X", "Z"), claims.HOLDS)]
)
def test_a_claim_under_two_readings(other, verdict):
    readings = {"one": claims.lower(("X", "Y")), "other": claims.lower(other)}
    found = claims.answer(readings, lambda name: two_algorithms(-1, -1))
    assert found.verdict == verdict
    assert "“one”: holds" in found.evidence and "“other”" in found.evidence


@pytest.mark.parametrize(("key", "is_recorded"), [*((key, True) for key in shipped()), ("du2021", False)])
@pytest.mark.slow
def test_every_view_copes_with_the_record_and_without(monkeypatch, tmp_path, key, is_recorded):
    monkeypatch.setattr(runs, "run_plan", lambda *_, **__: pytest.fail("a recorded view made runs"))
    study = Study(key if is_recorded else dataclasses.replace(paper(key), record=tmp_path))
    numbers = study.paper.printed.table.unique()
    for page in (study.coverage(), study.table(), study.claims(), *map(study.printed, numbers)):
        assert repr(page).startswith("RECORDED RUNS")
        assert not re.search(r"\bnan\b", page.html)
    assert "MISSES" not in set(study.cells().verdict), "a recorded miss has no reason"
    for figure in (study.agreement(), study.curves("kroA100")):
        assert figure.layout.title.text.startswith("Recorded runs")


def test_a_full_table_puts_our_figures_before_the_printed_ones():
    chosen = toy(("mean", 470), ("sd", 3), ("mean_gap", 10.3), ("seconds", 9), ("quoted", 7))
    row = repr(tables.printed(chosen, "1", x(1.1025 * 426, 2.5).assign(cpu_seconds=0.25), False)).splitlines()[-1]
    assert re.split(r"\s{2,}", row)[2:] == ["2.50 / 3", "10.25 / 10.3", "0.25 / 9", "7"]


def test_fresh_findings_are_labelled_and_warn_of_their_power(tmp_path):
    series = grid("", ["eil51"], {"X": AS()}, 2, iterations=1, workers=1)
    study = Study(Paper("toy", "", series, record=tmp_path))
    fresh = repr(study.claims(fresh=True))
    recorded = repr(study.claims())
    assert fresh.startswith("FRESH RUNS")
    assert "little power" in fresh
    assert "little power" not in recorded


@pytest.mark.slow
def test_an_unknown_table_is_refused():
    with pytest.raises(ValueError, match="perez2022 has no Table '9'; choose from '2', '3'"):
        Study("perez2022").table(9)


@pytest.mark.slow
def test_the_readmes_findings_are_current():
    script = runpy.run_path(str(SCRIPTS / "make_replication_page.py"))
    assert script["current"]() == script["README"].read_text("utf-8"), "run python scripts/make_replication_page.py"


def test_a_page_keeps_markup_as_text():
    text = "<li>a|b<br>"
    page = Page(text, strong(text, text), bullets([text]), fold(text, table([text], [[text], [inline(text)]])))
    assert BeautifulSoup(page.html, "html.parser").get_text(strip=True) == 8 * text
    assert repr(page).count(text) == 8


def test_readings_have_a_heading_only_if_there_are_any():
    assert repr(Study(toy()).readings()) == ""
    assert (
        repr(Study(toy(readings=["Mine."])).readings()) == "Where the paper is unclear, or we depart from it\n- Mine."
    )
    assert repr(Study(toy(misses=MISS)).readings()).startswith("Known misses.")


def test_two_tables_that_differ_on_a_cell_both_show():
    printed = pd.DataFrame({"table": [1, 2], "instance": "eil51", "algorithm": "X", "measure": "mean"})
    chosen = Paper("toy", "", grid("", ["eil51"], {"X": AS()}, 30), printed.assign(value=[1100, 1000]))
    shown = repr(Page(tables.grids(chosen, cells.Judge(chosen, x(1000)).recorded())))
    assert "MISSES" in shown and "agrees" in shown
