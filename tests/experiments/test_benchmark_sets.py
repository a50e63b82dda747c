"""Studies over many instances: their seeds, budgets and tables."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import acolib
from acolib import Problem, plot
from acolib.algorithms import ACS, AS
from acolib.experiments.instances import seeds_from

pytestmark = pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")

MAPS = np.random.default_rng(0).random((6, 12, 2))
PROBLEMS = [Problem.from_points(points) for points in MAPS]


def quick(problems, algorithms, runs=1, **options):
    return acolib.compare(problems, algorithms, runs=runs, workers=1, progress=False, **options)


def test_every_instance_has_its_own_seeds():
    first = PROBLEMS[0]
    relatives = [first.as_path(), first.as_path(0), first.with_precedence([(2, 1)])]
    objectives = [first.with_objective(lambda tour, k=k: float(tour[k])) for k in (1, 2)]
    runs = quick(PROBLEMS + relatives + objectives, AS(), runs=2, iterations=1)
    assert runs.seed.is_unique


def test_seeds_ignore_labels_places_and_companions():
    alone = quick({"mine": Problem.from_points(np.asfortranarray(MAPS[3]))}, {"x": ACS()}, runs=2, iterations=1)
    among = quick(dict(enumerate(PROBLEMS)), [AS(), ACS()], runs=2, iterations=1)
    assert list(among.seed[among.instance == "3"]) == list(alone.seed) * 2
    assert acolib.solve(PROBLEMS[3], ACS(), iterations=1, seed=alone.seed[1]).length == alone.length[1]


def test_a_noisy_objective_keeps_its_seeds():
    rng = np.random.default_rng(0)
    noisy = PROBLEMS[0].with_objective(lambda tour: rng.random())
    assert seeds_from(0, 2, noisy) == seeds_from(0, 2, noisy)


class Reporting(AS):
    def update(self, colony, tours):
        super().update(colony, tours)
        colony.memory["report"] = {"last": tours.length}


RIVALS = {"AS": Reporting(ants=7), "ACS": ACS()}
CUT = ["instance", "algorithm", "seed", "length", "iterations", "tours", "best_iteration", "budget", "timed"]


@pytest.fixture(scope="module")
def long():
    return quick([*PROBLEMS[:5], "burma14"], RIVALS, runs=2, iterations=30)


@pytest.mark.parametrize("budget", [{"iterations": 1}, {"iterations": 9}, {"tours": 70}, {"tours": 71}, {"tours": 13}])
def test_at_gives_the_rows_of_a_shorter_run(long, budget):
    short = quick([*PROBLEMS[:5], "burma14"], RIVALS, runs=2, **budget)
    cut = acolib.at(long, **budget)
    pd.testing.assert_frame_equal(cut[[*CUT, "gap"]], short[[*CUT, "gap"]])
    assert cut.improvements.map(len).equals(short.improvements.map(len))
    assert cut[["tour", "cpu_seconds", "last"]].isna().all(axis=None)


def test_at_the_end_changes_nothing(long):
    pd.testing.assert_frame_equal(acolib.at(long, iterations=30)[long.columns], long)


def test_at_counts_only_tours_that_were_there_in_time(long):
    run = long[:1].assign(seconds=9.0, length=3.0, improvements=[((1, 7, 1.0, 5.0), (2, 14, 2.0, 4), (20, 140, 6, 3))])
    rows = acolib.at(run, seconds=[1, 1.99, 2, 5.99, 6])
    assert list(rows.length) == [5, 5, 4, 4, 3]
    assert rows.timed.all()


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ({"iterations": 31}, "tells nothing of iterations=31"),
        ({"tours": 250}, "AS on .* ended at 210"),
        ({"tours": 6}, "first tour at 7"),
        ({"seconds": 1e-9}, "tells nothing"),
        ({"seconds": 1e9}, "tells nothing"),
        ({"tours": 70.5}, "whole number"),
        ({"tours": []}, "whole number"),
        ({"tours": None}, "whole number"),
        ({"tours": 70, "iterations": 3}, "one of"),
        ({"cpu_seconds": 1}, "one of"),
        ({}, "one of"),
    ],
)
def test_at_refuses_what_the_runs_cannot_tell(long, budget, message):
    with pytest.raises(ValueError, match=message):
        acolib.at(long, **budget)


@pytest.mark.parametrize("stop", [{"target": 100}, {"patience": 2}])
def test_a_run_that_stopped_by_itself_stays_where_it_is(stop):
    runs = quick(PROBLEMS[0], AS(), iterations=50, **stop)
    assert acolib.at(runs, iterations=40).length[0] == runs.length[0]


@pytest.mark.slow
def test_several_budgets_are_judged_apart(long):
    rows = acolib.at(long, iterations=[30, 1, 5])
    table = acolib.summarize(rows, baseline="AS")
    across = acolib.overall(rows, "AS")
    assert len(rows) == 3 * len(long) and len(table) == 36
    for iterations in (1, 5, 30):
        alone = acolib.at(long, iterations=iterations)
        for joint, single in ((table, acolib.summarize(alone, baseline="AS")), (across, acolib.overall(alone, "AS"))):
            own = joint[joint.budget == f"iterations={iterations}"].reset_index(drop=True)
            assert own[["mean", "rank", "p"]].equals(single[["mean", "rank", "p"]])
    assert across.p_holm.min() == pytest.approx(3 * across.p.min())
    text = acolib.paper_table(rows, "AS").to_latex()
    assert "burma14, iterations=5 &" in text and "Wins/ties/losses, iterations=30 &" in text
    assert "Budget: iterations=1; iterations=5; iterations=30." in text
    with pytest.raises(ValueError, match="different budgets"):
        plot.gaps(rows)


@pytest.mark.parametrize(
    "judge",
    [acolib.summarize, partial(acolib.overall, baseline="AS"), acolib.paper_table, plot.critical_difference],
)
def test_unequal_budgets_must_be_asked_for(judge):
    runs = pd.concat([quick(PROBLEMS[:2], {"AS": AS()}, tours=24), quick(PROBLEMS[:2], {"more": AS()}, tours=96)])
    with pytest.raises(ValueError, match="different budgets.*unequal_budgets=True"):
        judge(runs)
    judge(acolib.at(runs, tours=24))
    judge(runs, unequal_budgets=True)
    assert "tours=24 for AS; tours=96 for more" in acolib.paper_table(runs, unequal_budgets=True).legend


def test_the_legend_gives_the_budget():
    runs = quick(["burma14", "gr17"], AS(), tours=50, target="best_known")
    assert "Budget: tours=50, a target." in acolib.paper_table(runs).legend


def made_up(instances, labels=("never", "always")):
    rows = [(f"i{i}", label, k) for i in range(instances) for k, label in enumerate(labels) for _ in range(8)]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "length"])


def test_a_measure_of_ones_own_has_no_better_side():
    runs = made_up(6).rename(columns={"length": "solved"})
    table = acolib.summarize(runs, baseline="never", measure="solved")
    across = acolib.overall(runs, "always", measure="solved")
    article = acolib.paper_table(runs, "never", measure="solved")
    assert list(table.verdict[:2]) == ["baseline", "higher"]
    assert list(across.loc[0, ["verdict", "lower", "higher", "rank_from_lowest"]]) == ["lower", 6, 0, 1]
    text = table.to_string() + across.to_string() + article.to_markdown()
    assert not re.findall(r"(?i)better|worse|best|worst|wins|losses|bold|\*\*|[+−]", text)
    assert "1 ± 0 ↑" in text and "0/0/6" in text
    assert article.to_latex().isascii()


@pytest.mark.parametrize(("instances", "labels", "few"), [(5, "ab", True), (6, "ab", False), (6, "abc", True)])
def test_the_legend_says_when_no_verdict_is_possible(instances, labels, few):
    runs = made_up(instances, labels)
    assert ("too few" in acolib.paper_table(runs, "a").legend) == few
    assert (acolib.overall(runs, "a").verdict[1] == "not significant") == few


def test_mathematics_is_left_alone_when_asked():
    label = r"my_AS $\beta_0 = 6$ & 5$"
    article = acolib.paper_table(made_up(1, [label, "b"]), label)
    assert article.to_latex(math=True).count(r"my\_AS $\beta_0 = 6$ \& 5\$") == 2
    assert r"my_AS $\beta_0 = 6$ \& 5\$" in article.to_markdown(math=True)
    assert r"\beta" not in article.to_latex()


@pytest.mark.slow
def test_heuristics_meet_on_one_instance(tmp_path):
    options = {"iterations": 2, "store": tmp_path / "runs.db"}
    plain = quick(PROBLEMS[:2], {"plain": AS()}, **options)
    blind = quick([problem.with_heuristic(np.ones((12, 12))) for problem in PROBLEMS[:2]], {"blind": AS()}, **options)
    runs = pd.concat([plain, blind])
    tables = [acolib.at(source, iterations=[1, 2]) for source in (runs, acolib.read_runs(options["store"]))]
    assert repr(acolib.paper_table(tables[0], "blind")) == repr(acolib.paper_table(tables[1], "blind"))
    assert runs.problem_id.is_unique
    assert list(acolib.overall(runs, "blind").wins) == [2, 0]
    with pytest.raises(ValueError, match="different heuristics"):
        acolib.summarize(runs.assign(algorithm="one"))
    with pytest.raises(ValueError, match="different problems"):
        acolib.summarize(runs.assign(instance="one"))


@pytest.mark.filterwarnings("ignore:AS lacks 1 of the 3 runs")
def test_a_pooled_curve_is_the_mean_gap():
    runs = quick(["burma14", "gr17"], RIVALS, runs=3, iterations=20)[1:]
    figure = plot.convergence(runs, pooled=True)
    assert [line.name for line in figure.data] == list(RIVALS)
    for end, rows in ((0, acolib.at(runs, iterations=1)), (-1, runs)):
        expected = acolib.overall(rows, "AS", measure="gap")["mean"]
        assert [line.y[end] for line in figure.data] == pytest.approx(list(expected))
    with pytest.raises(ValueError, match="every algorithm on every instance"):
        plot.convergence(runs[:-3], pooled=True)


def test_a_pooled_curve_needs_no_best_known_length():
    runs = quick(PROBLEMS, RIVALS, iterations=3)
    gaps = 100 * (runs.length / runs.groupby("instance").length.transform("min") - 1)
    figure = plot.convergence(runs, pooled=True)
    assert figure.data[0].y[-1] == pytest.approx(gaps[runs.algorithm == "AS"].mean())
    assert "found" in figure.layout.yaxis.title.text
    with pytest.raises(ValueError, match="a pooled curve shows gaps"):
        plot.convergence(runs.assign(length=-runs.length), pooled=True)
    with pytest.raises(ValueError, match="cannot be combined with measure"):
        plot.convergence(runs, pooled=True, measure="last")


def test_plots_name_the_objective(tmp_path):
    def waiting(tour):
        return 1.0 + tour[1]

    quick(PROBLEMS[0].with_objective(waiting), AS(), iterations=2, store=tmp_path / "runs.db")
    runs = acolib.read_runs(tmp_path / "runs.db")
    assert plot.convergence(runs).layout.yaxis.title.text == "Objective waiting"
    assert plot.gaps(runs).layout.xaxis.title.text == "Objective waiting"
    assert plot.time_to_target(runs, length=3).layout.title.text == "Reaching objective waiting 3"
    assert "The objective waiting" in acolib.paper_table(runs).legend
