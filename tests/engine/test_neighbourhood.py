"""Penalties, neighbour lists and the greedy tour, against SciPy and plain NumPy."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import minimum_spanning_tree

from acolib import Problem, load
from acolib.engine.budget import Budget, Spending
from acolib.engine.neighbourhood import Neighbourhood
from acolib.engine.problem_arrays import ProblemArrays
from acolib.engine.source_tour import Annealing
from acolib.kernels import relaxations


def neighbourhood_of(problem):
    return Neighbourhood(ProblemArrays(problem), Spending(Budget()))


@pytest.mark.parametrize("values", [3, 1000])
@pytest.mark.parametrize("n", [2, 3, 40])
def test_the_assignment_is_optimal_and_its_penalties_prove_it(n, values):
    costs = Problem.from_matrix(np.random.default_rng(n).integers(1, values, (n, n))).costs
    penalties = np.zeros((2, n))
    origin_of = np.full(n, -1, np.int32)
    cities = np.arange(n)
    relaxations.assign(costs, penalties, origin_of, cities, np.empty(n), np.empty((2, n), np.int32))
    costs = costs + np.diag(np.full(n, np.inf))
    assert sorted(origin_of) == list(cities)
    assert costs[origin_of, cities].sum() == costs[linear_sum_assignment(costs)].sum() == -penalties.sum()
    assert (costs + penalties[0, :, None] + penalties[1]).min() == 0


def test_a_one_tree_is_a_spanning_tree_and_the_cheapest_other_edge():
    matrix = np.triu(np.random.default_rng(0).random((30, 30)), 1)
    arcs = np.array(matrix.nonzero())
    costs = matrix[tuple(arcs)]
    degrees = np.empty((2, 30))
    total = relaxations.one_tree(arcs, costs, costs.argsort(), np.empty(30, np.int32), degrees)
    chosen = minimum_spanning_tree(matrix).toarray() > 0
    chosen |= matrix == matrix[(matrix > 0) & ~chosen].min()
    assert total == pytest.approx(matrix[chosen].sum())
    assert degrees.tolist() == [chosen.sum(axis=1).tolist(), chosen.sum(axis=0).tolist()]


def test_the_penalties_raise_the_spanning_tree_almost_to_the_optimum():
    problem = load("kroA100")
    penalties = neighbourhood_of(problem).penalties
    tree = minimum_spanning_tree(problem.costs + penalties[0, :, None] + penalties[1])
    bound = tree.sum() + tree.data.min() - penalties.sum()
    assert minimum_spanning_tree(problem.costs).sum() < 0.9 * problem.best_known
    assert 0.96 * problem.best_known < bound <= problem.best_known


@pytest.mark.parametrize("radius", [0, 1])
def test_the_lists_of_a_matrix_lead_from_each_cluster_to_both_of_its_neighbours(radius):
    cluster = np.arange(200) % 4
    corners = np.array([(0, 0), (100, 0), (100, 130), (0, 130)])
    points = corners[cluster] + np.random.default_rng(0).normal(size=(200, 2)) * radius
    (lists,) = neighbourhood_of(Problem.from_matrix(Problem.from_points(points).costs)).lists
    for each in range(4):
        assert {(each - 1) % 4, (each + 1) % 4} <= set(cluster[lists[cluster == each]].ravel())
    assert all(len({city, *row}) == len(row) + 1 for city, row in enumerate(lists))


def test_equal_costs_do_not_make_a_few_cities_the_neighbours_of_all():
    (lists,) = neighbourhood_of(Problem.from_matrix(np.ones((100, 100)))).lists
    assert np.bincount(lists.ravel()).tolist() == [lists.shape[1]] * 100


def test_service_times_do_not_hide_the_cheap_arcs():
    rng = np.random.default_rng(0)
    tour = rng.permutation(80)
    costs = rng.integers(50, 100, (80, 80))
    costs[tour, np.roll(tour, -1)] = 1
    neighbourhood = neighbourhood_of(Problem.from_matrix(costs + rng.integers(10_000, size=80)))
    candidates, _ = neighbourhood.candidates(12)
    assert (candidates[tour, 0] == np.roll(tour, -1)).all()
    start = neighbourhood.greedy_tour()
    assert costs[start, np.roll(start, -1)].sum() == 80


def test_the_greedy_tour_keeps_the_stops_of_an_address_together():
    rng = np.random.default_rng(0)
    address = rng.permutation(2400) % 6
    tour = neighbourhood_of(Problem.from_points(rng.random((6, 2))[address])).greedy_tour()
    assert np.count_nonzero(np.diff(address[tour])) == 5


def test_longer_tours_are_tolerated_only_for_a_while_after_the_search_has_stalled():
    annealing = Annealing(30)
    tolerances = []
    for has_improved in [False, True, False, False, *[True] * 5]:
        annealing.advance(15 if any(tolerances) else 5, has_improved)
        tolerances.append(annealing.tolerance(best_length=240))
    assert tolerances == [0, 0, 0, 64, 27, 8, 1, 0, 0]
