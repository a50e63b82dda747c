"""Notebooks 13 and 14, and their helpers. The notebooks assert their own results against SciPy's exact solvers."""

import itertools
from xml.etree import ElementTree

import numpy as np
import pytest

from papers.shortest_paths import grids, pictures
from papers.subsets import exact, instances
from papers.subsets.swaps import swap_search
from support.notebook_runs import run_in_kernel

SOLVING_THE_EXERCISE = """
exec(open("solutions/subsets.py").read())
error = instances.prediction_error(features=8, seed=1)
selection = acolib.CustomProblem((1, 8), acolib.moves(pick_features)(8, 4), error)
assert acolib.solve(selection, seed=1).length == min(map(error, itertools.combinations(range(8), 4)))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "checks"), [("13_shortest_paths.ipynb", ""), ("14_subsets_and_schedules.ipynb", SOLVING_THE_EXERCISE)]
)
def test_the_notebook_runs_and_its_assertions_hold(name, checks):
    run_in_kernel(name, checks)


def cost(flows, distances, places):
    return (flows * distances[np.ix_(places, places)]).sum()


@pytest.mark.slow
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("n", [1, 2, 11])
def test_the_swap_search_makes_the_swaps_of_a_plain_version(n, symmetric):
    rng = np.random.default_rng(n)
    flows, distances = (each + symmetric * each.T for each in rng.random((2, n, n)))
    start = best = rng.permutation(n)
    while True:
        swapped = [best.copy() for _ in range(n * n)]
        for places, (u, v) in zip(swapped, np.ndindex(n, n), strict=True):
            places[[u, v]] = places[[v, u]]
        best, before = min(swapped, key=lambda places: cost(flows, distances, places)), best
        if (best == before).all():
            break
    assert swap_search(start, flows, distances).tolist() == best.tolist()


def test_the_exact_solvers_agree_with_brute_force():
    values, needs, capacities = instances.knapsack(10, 3, seed=0)
    subsets = np.array(list(itertools.product([0, 1], repeat=10)))
    assert (
        exact.most_value(values, needs, capacities) == (subsets @ values)[(subsets @ needs <= capacities).all(1)].max()
    )
    orders = np.array(list(itertools.permutations(range(5))))
    durations, due, weights = instances.jobs(5, seed=0)
    delays = np.maximum(durations[orders].cumsum(axis=1) - due[orders], 0)
    assert exact.least_tardiness(durations, due, weights) == (weights[orders] * delays).sum(axis=1).min()
    flows, distances = instances.facilities(5, seed=0)
    assert exact.cheapest_assignment(flows, distances) == min(cost(flows, distances, order) for order in orders)


def test_a_robot_may_pass_a_corner_but_not_squeeze_between_two():
    assert grids.shortest_path(np.array([[0, 1], [0, 0]], bool)) == (pytest.approx(2**0.5), [0, 3])
    assert grids.shortest_path(np.array([[0, 1], [1, 0]], bool))[0] == np.inf


def test_the_grid_is_drawn_with_and_without_a_path():
    draw = pictures.grid(np.zeros((3, 3), bool))
    for directions, words in (([], "no path yet"), ([3, 3], "best: 2.83")):
        picture = draw(np.array(directions, int), np.ones((9, 8)))
        assert words in "".join(ElementTree.fromstring(picture).itertext())
