"""Experiments on problems that are not tours."""

import dataclasses
import re

import numpy as np
import pytest

import acolib
from acolib import CustomProblem
from acolib.algorithms import ACS, AS, MMAS
from acolib.experiments.instances import identify, seeds_from
from support.custom_problems import any_order, assignment, knapsack, pack

pytestmark = pytest.mark.slow
REPEATABLE = ["instance", "algorithm", "seed", "length", "tour", "best_iteration"]


def quick(problems, algorithms=None, **options):
    options = {"runs": 3, "iterations": 5, "workers": 1, "progress": False} | options
    return acolib.compare(problems, algorithms or [MMAS(ants=5), ACS()], **options)


def test_workers_the_store_and_solve_give_the_same_runs(tmp_path):
    problems = [knapsack(), assignment()]
    runs = quick(problems, workers=2, store=tmp_path / "runs.db")
    assert runs[REPEATABLE].equals(quick(problems)[REPEATABLE])
    assert quick([knapsack(), assignment()], store=tmp_path / "runs.db").equals(runs)
    assert len(acolib.read_runs(tmp_path / "runs.db")) == 12
    result = acolib.solve(problems[0], MMAS(ants=5), iterations=5, seed=runs.seed[0])
    assert (result.length, tuple(result.tour)) == (runs.length[0], runs.tour[0])


def test_the_id_covers_all_but_the_picture():
    problem = knapsack()
    weights, capacity = problem.moves.data
    changes = [
        {"moves": pack(weights, capacity + 1)},
        {"moves": pack(weights[::-1].copy(), capacity)},
        {"moves": any_order(1)},
        {"objective": lambda items: 1 / len(items)},
        {"improve": lambda items: items},
        {"improve": lambda items: items[::-1]},
        {"state": [0]},
        {"state": [1]},
        {"heuristic": np.ones((1, 10))},
        {"max_steps": 11},
    ]
    ids = [identify(dataclasses.replace(problem, **change))[0] for change in [{}, *changes]]
    assert len(set(ids)) == len(ids)
    assert identify(knapsack(draw=lambda choices, pheromone: ""))[0] == ids[0]


def test_instances_have_their_own_seeds_but_heuristics_share_them():
    assert quick([assignment(seed=seed) for seed in range(3)], [AS()]).seed.is_unique
    assert seeds_from(0, 2, knapsack()) == seeds_from(0, 2, knapsack(heuristic=None, name="other"))


@pytest.mark.filterwarnings("error")
def test_an_objective_of_zero_is_judged_and_no_label_speaks_of_tours():
    def misplaced(shift):
        def objective(order):
            return np.count_nonzero(order != np.roll(np.arange(4), shift))

        return CustomProblem((4, 4), any_order(4), objective, best_known=0)

    runs = quick([misplaced(1), misplaced(2)], iterations=None, tours=2000, target="best_known")
    assert set(runs.length) == {0}
    assert set(acolib.summarize(runs, baseline="ACS").success) == {1}
    assert list(acolib.overall(runs, "ACS").difference) == [0, 0]
    early = acolib.at(runs, iterations=1)
    assert list(early.length) == [steps[0].length for steps in runs.improvements]
    assert not re.search("tour|city|length", repr(acolib.paper_table(runs, "ACS")), re.IGNORECASE)


def test_a_value_near_the_best_known_one_is_no_success():
    almost = CustomProblem((2, 2), any_order(2), lambda order: 1 / 99_999, best_known=1 / 100_000)
    runs = quick(almost, [AS()], target="best_known")
    assert set(runs.iterations) == {5}
    assert acolib.summarize(runs).success.item() == 0
