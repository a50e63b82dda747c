import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from acolib import Problem, load
from acolib.problems import metrics
from acolib.problems.metrics import nearest

INF = np.inf
LINE = Problem.from_points([(x, 0) for x in (0, 1, 3, 7, 12)], names="abcde")


@pytest.mark.parametrize(
    ("points", "length"),
    [
        ([(0, 0), (0, 0), (3, 0), (3, 4), (0, 4)], 14),
        ([(2, 2)] * 5, 0),
        ([(0, 0), (0.15, 0), (0.15, 0.2), (0, 0.2)], 0.7),
        ([(0, 0)], 0),
        ([(0, 0), (3, 4)], 10),
        ([(0, 0), (3, 4), (3, 0)], 12),
        ([(0, 0), (3e-9, 4e-9)], 1e-8),
    ],
)
def test_lengths_are_not_rounded(points, length):
    assert Problem.from_points(points).length(range(len(points))) == pytest.approx(length, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("points", "degrees"),
    [
        ([(48, 2), (48.00001, 2)], 0.00001),
        ([(0, 179.9), (0, -179.9)], 0.2),
        ([(0, 359), (0, -2)], 1),
        ([(90, 0), (-90, 0)], 180),
    ],
)
def test_great_circles(points, degrees):
    problem = Problem.from_points(points, metric="haversine")
    assert problem.costs[0, 1] == pytest.approx(6371 * np.radians(degrees))


def test_zero_is_an_arc_inf_is_none_and_the_diagonal_is_ignored():
    problem = Problem.from_matrix([[np.nan, 0, 9], [INF, -1, 0], [5, 9, INF]])
    assert (problem.length([0, 1, 2]), problem.symmetric) == (5, False)
    with pytest.raises(ValueError, match="missing arc from city 1 to city 0"):
        problem.length([0, 2, 1])


def test_huge_costs_do_not_swallow_tiny_ones():
    problem = Problem.from_matrix([[0, 2.0**53, 0], [0, 0, 1], [1, 0, 0]])
    assert problem.length([0, 1, 2]) == 2**53 + 2


def test_paths():
    assert LINE.length(range(5)) == 24
    assert LINE.as_path().length(range(5)) == 12
    assert LINE.as_path(start="c").length(list("cbade")) == 15
    assert load("eil51").as_path().best_known is None


def test_precedence_in_a_closed_tour_counts_from_city_0():
    problem = LINE.with_precedence([("d", 1)])
    assert problem.length([1, 0, 4, 3, 2]) == 24
    with pytest.raises(ValueError, match="'d' must come before 'b'"):
        problem.length([3, 4, 0, 1, 2])


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Problem.from_points([]), "at least one city"),
        (lambda: Problem.from_points([(0, 0), (1, np.nan)]), "y of city 1 is NaN"),
        (lambda: Problem.from_points([(0, 0), (1,)]), "all of one length"),
        (lambda: Problem.from_points([(91, 0)], metric="haversine"), "latitude of city 0 is 91"),
        (lambda: Problem.from_points([(0, 0)], metric="euclid"), "did you mean 'euclidean'"),
        (lambda: Problem.from_points([(0, 0)], names="ab"), "2 names for 1"),
        (lambda: Problem.from_matrix([[0, 1, 2], [1, 0, 3]]), "square"),
        (lambda: Problem.from_matrix([[0, -1], [1, 0]]), r"entry \[0, 1\], is -1"),
        (lambda: Problem.from_matrix([[0, 1], [np.nan, 0]]), r"entry \[1, 0\], is NaN"),
        (lambda: LINE.length([0, 1, 2, 3]), "leaves out 'e'"),
        (lambda: LINE.length([0, 1, 2, 3, 3]), "visits 'd' more than once"),
        (lambda: LINE.length(np.array([0, 1, 2, 3, -1])), "no city -1"),
        (lambda: LINE.length([0, 1, 2, 3, 4.5]), "no city 4.5"),
        (lambda: LINE.as_path(2).length(range(5)), "must start at 'c'"),
        (lambda: LINE.as_path(end=2).length(range(5)), "must end at 'c'"),
        (lambda: LINE.as_path(1, "b"), "cannot start and end"),
        (lambda: LINE.as_path("z"), "no city is named 'z'"),
        (lambda: Problem.from_points([(0, 0), (1, 1)], names="aa").as_path("a"), "several cities"),
        (lambda: LINE.with_precedence([(1, 2), (2, 3), (3, 1)]), "cycle"),
        (lambda: LINE.with_precedence([(1, 0)]), "the route starts at 'a'"),
        (lambda: LINE.with_precedence([(1, 2)]).as_path(end=1), "the route ends at 'b'"),
        (lambda: LINE.with_precedence([1, 2]), "pairs"),
        (lambda: Problem.from_points(np.zeros((2_000_000, 2))).costs, "GB.*FocusedACO"),
    ],
)
def test_faults_are_named(action, message):
    with pytest.raises(ValueError, match=message):
        action()


def test_a_problem_cannot_change_even_after_pickling():
    points = np.array([(0.0, 0.0), (3.0, 4.0)])
    problem = Problem.from_points(points)
    points[1] = 9
    assert problem.costs[0, 1] == 5
    copy = pickle.loads(pickle.dumps(problem))
    assert "costs" not in vars(copy)
    for array in (problem.points, problem.costs, copy.points):
        assert not array.flags.writeable
    with pytest.raises(FrozenInstanceError):
        problem.name = "other"


@pytest.mark.parametrize("name", ["a280", "att48", "gr96", "br17"])
def test_nearest_neighbours_are_the_cheapest_other_cities(name):
    problem = load(name)
    neighbours = metrics.nearest(problem.metric, problem.cost_data, 5)
    costs = problem.costs + np.diag(np.full(problem.n, INF))
    assert np.array_equal(np.take_along_axis(costs, neighbours, axis=1), np.sort(costs)[:, :5])


@pytest.mark.parametrize("metric", ["EUC_2D", "euclidean", "MAN_2D", "GEO"])
@pytest.mark.parametrize("side", [2, 12, 80])
def test_neighbours_are_ordered_by_cost_and_then_by_number(metric, side):
    points = np.random.default_rng(side).integers(0, side, (600, 2)).astype(float)
    problem = Problem(name="grid", metric=metric, points=points)
    expected = (problem.costs - np.eye(600)).argsort(axis=1, kind="stable")[:, 1:9]
    assert np.array_equal(nearest(metric, problem.points, 8), expected)


def test_half_a_matrix_stays_literal_with_a_warning():
    with pytest.warns(UserWarning, match="half of a symmetric matrix"):
        problem = Problem.from_matrix([[0, 0, 0], [12, 0, 0], [19, 8, 0]])
    assert problem.length([0, 1, 2]) == 19


def test_numbers_for_stops_that_are_named_by_other_numbers_are_refused():
    problem = Problem.from_points(np.arange(14).reshape(7, 2), names=map(str, range(1, 8)))
    assert (problem.as_path("1", "6").start, problem.as_tour(0).start) == (0, 0)
    with pytest.raises(ValueError, match="1 is '2' if counted from 0, but '1' by the stops' own numbers"):
        problem.as_path(1, 6)
    with pytest.raises(ValueError, match="give names"):
        problem.with_precedence([(2, 3)])
