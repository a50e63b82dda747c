"""The statistics use all the evidence, and use each piece once."""

import dataclasses
import math
import random
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import acolib
from acolib import Problem
from acolib.algorithms import ACS, AS

pytestmark = pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")

POINTS = np.random.default_rng(0).random((20, 2))
SMALL = Problem.from_points(POINTS)


def quick(problems, algorithms, **options):
    options = {"runs": 1, "iterations": 3, "workers": 1, "progress": False} | options
    return acolib.compare(problems, algorithms, **options)


def table_of(lengths):
    """From the lengths of the runs, by instance and algorithm."""
    rows = [(*key, seed, length) for key, own in lengths.items() for seed, length in enumerate(own)]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "seed", "length"])


def second_city_is_one(tour):
    return 5.0 if tour[1] == 1 else math.inf


@pytest.mark.slow
def test_runs_without_a_feasible_tour_are_kept_and_stored(tmp_path):
    problem = dataclasses.replace(SMALL.with_objective(second_city_is_one), best_known=4)
    algorithms = {"rare": AS(ants=1, beta=0), "sure": AS(ants=100, beta=0)}
    with pytest.warns(UserWarning, match=r"no feasible tour: \d+ of 20 for rare on points\."):
        runs = quick(problem, algorithms, runs=20, store=tmp_path / "runs.db")
    failed = runs[runs.length == math.inf]
    assert len(runs) == 40 and 10 < len(failed) < 20
    assert set(zip(failed.gap, failed.tour, failed.improvements, failed.best_iteration, strict=True)) == {
        (math.inf, (), (), 0)
    }
    assert acolib.read_runs(tmp_path / "runs.db")[runs.columns].equals(runs)
    for measure in ("length", "gap", "seconds"):
        table = acolib.summarize(runs, baseline="sure", measure=measure)
        assert (list(table.verdict), list(table.feasible)) == (["worse", "baseline"], [20 - len(failed), 20])
    assert f"({len(failed)} of 20 infeasible)" in repr(acolib.paper_table(runs, "sure"))
    with pytest.warns(UserWarning, match="no feasible tour"):
        short = quick(problem, algorithms, runs=20, iterations=1)
    columns = ["length", "gap", "tours", "best_iteration"]
    pd.testing.assert_frame_equal(acolib.at(runs, iterations=1)[columns], short[columns])


@pytest.mark.filterwarnings("error")
def test_fewer_infeasible_runs_rank_first():
    lengths = {"often": [1] + [math.inf] * 9, "seldom": [9] * 9 + [math.inf], "always": [math.inf] * 10}
    runs = table_of({(instance, label): own for instance in range(8) for label, own in lengths.items()})
    assert list(acolib.summarize(runs)["rank"][:3]) == [2, 1, 3]
    assert list(acolib.overall(runs, "often").verdict) == ["baseline", "better", "worse"]


COPIES = {
    "labels": dict.fromkeys("abcdefgh", SMALL),
    "names": [Problem.from_points(POINTS, name=name) for name in "abcdefgh"],
    "best known lengths": [Problem.from_points(POINTS, best_known=known) for known in range(1, 9)],
    "heuristics": [SMALL.with_heuristic(np.full((20, 20), value)) for value in range(1, 9)],
}


@pytest.mark.slow
@pytest.mark.parametrize("budget", [{}, {"seconds": 0.002, "iterations": None}], ids=["counted", "timed"])
@pytest.mark.parametrize("kind", COPIES)
def test_copies_of_an_instance_count_once(kind, budget):
    runs = quick(COPIES[kind], [AS(), ACS()], **budget)
    with pytest.warns(UserWarning, match="is a copy of the instance"):
        row = acolib.overall(runs, "AS").iloc[1]
        legend = acolib.paper_table(runs, "AS").legend
    assert (row.wins + row.ties + row.losses, row.p) == (1, 1)
    assert "Copies of an instance count once" in legend


@pytest.mark.filterwarnings("error:.*copy")
def test_different_instances_with_the_same_seeds_are_no_copies():
    runs = quick([Problem.from_points(POINTS[:n]) for n in (10, 15, 20)], [AS(), ACS()]).assign(seed=1)
    assert acolib.overall(runs, "AS").ties[0] == 3


def test_the_relative_difference_weighs_instances_alike():
    pairs = [(10, 9), (20, 19), (50, 46), (10_000, 10_100)]
    runs = table_of({(i, label): [pair[k]] for i, pair in enumerate(pairs) for k, label in enumerate("ab")})
    percent = [-10, -5, -8, 1]
    interval = stats.ttest_1samp(percent, 0).confidence_interval(0.9)
    runs["gap"] = 100 * (runs.length / runs.groupby("instance").length.transform("min") - 1)
    for measure in ("length", "gap"):
        row = acolib.overall(runs, "a", level=0.1, measure=measure).iloc[1]
        assert [row.difference, row.difference_low, row.difference_high] == pytest.approx([-5.5, *interval])


def test_identical_runs_are_called_identical():
    class Unchanged(AS):
        pass

    runs = quick([SMALL, "burma14"], [AS(), Unchanged(), AS(beta=0)], runs=2)
    expected = ["baseline", "identical", "not significant"]
    assert list(acolib.overall(runs, "AS()").verdict) == expected
    assert list(acolib.summarize(runs, baseline="AS()").verdict) == expected * 2
    assert "identical" in repr(acolib.paper_table(runs, "AS()"))
    same_means = table_of({("x", "a"): [1, 3], ("x", "b"): [2, 2]})
    assert acolib.overall(same_means, "a").verdict[1] == "not significant"


class Drawing(AS):
    def update(self, colony, tours):
        time.sleep(0.002)  # which lets another thread run
        colony.memory.setdefault("report", {"draws": []})["draws"] += [np.random.rand(), random.random()]  # noqa: NPY002


@pytest.mark.filterwarnings("error:runs in several threads")
def test_threads_give_the_rows_that_their_seeds_repeat():
    with ThreadPoolExecutor(3) as threads:
        runs = quick(SMALL, Drawing(), runs=6, executor=threads, workers=3)
    assert list(runs.draws) == [acolib.solve(SMALL, Drawing(), iterations=3, seed=s).report["draws"] for s in runs.seed]


@pytest.mark.parametrize("draws", [False, True])
def test_solve_warns_if_threads_draw_from_the_shared_generators(draws, recwarn):
    together = threading.Barrier(2, timeout=60)

    def callback(colony):
        together.wait()
        if draws:
            random.random()
        together.wait()

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda seed: acolib.solve(SMALL, AS(), iterations=1, seed=seed, callback=callback), (1, 2)))
    assert any("their seeds do not repeat" in str(warning.message) for warning in recwarn) == draws


def test_a_verdict_on_the_survivors_of_failed_runs_comes_with_a_warning():
    runs = quick(SMALL, [AS(), ACS()], runs=4)
    with pytest.warns(UserWarning, match="ACS lacks 2 of the 4 runs"):
        acolib.summarize(runs.drop([4, 6]), baseline="AS")
    with warnings.catch_warnings(action="error"):
        acolib.summarize(runs.drop([6, 7]), baseline="AS")
