"""Inputs that break other route solvers."""

import numpy as np
import pytest

from acolib import Colony, Problem, solve
from acolib.algorithms import ACS, AHACO, AS, MMAS, ElitistAS, FocusedACO, RankAS
from support.reference import EVERY_ALGORITHM, assert_valid, one_way, optimum, plane

every_algorithm = pytest.mark.parametrize("kind", EVERY_ALGORITHM)
RECTANGLE = [(0, 0), (3, 0), (3, 4), (0, 4)]


def ring():
    costs = np.full((5, 5), np.inf)
    costs[range(5), [1, 2, 3, 4, 0]], costs[0, 2] = 3, 1
    return np.minimum(costs, costs.T)


@pytest.mark.slow
@every_algorithm
@pytest.mark.parametrize(
    ("points", "length"),
    [
        ([(0, 0), *RECTANGLE], 14),
        ([(1, 1)] * 5, 0),
        ([(0, 0), (0.15, 0.2), (0.15, 0), (0, 0.2)], 0.7),
    ],
)
def test_coincident_points_and_fractions(kind, points, length):
    problem = Problem.from_points(points)
    colony = Colony(problem, kind(ants=10), seed=1)
    for _ in range(10):
        assert_valid(problem, colony.step())
    assert colony.best.length == pytest.approx(length)
    assert np.isfinite(colony.pheromone).all()


def test_a_zero_cost_is_an_arc():
    result = solve(Problem.from_matrix([[0, 0, 9, 9], [9, 0, 0, 9], [9, 9, 0, 0], [5, 9, 9, 0]]), seed=1)
    assert (result.length, result.tour.tolist()) == (5, [0, 1, 2, 3])


def test_a_sequential_ordering_problem():
    costs = np.array([[0, 4, 1, 6, 99], [-1, 0, 2, 7, 3], [-1, 1, 0, -1, 8], [-1, 5, 2, 0, 1], [-1, -1, -1, -1, 0]])
    problem = Problem.from_matrix(np.where(costs < 0, np.inf, costs)).as_path(0, 4)
    result = solve(problem.with_precedence(np.argwhere(costs < 0)[:, ::-1]), seed=1)
    assert (result.length, result.tour.tolist()) == (12, [0, 3, 2, 1, 4])


@pytest.mark.parametrize("algorithm", [None, *(kind() for kind in EVERY_ALGORITHM if kind is not AHACO)], ids=repr)
def test_missing_arcs(algorithm):
    costs = ring()
    assert solve(Problem.from_matrix(costs), algorithm, iterations=5000, target=15, seed=1).length == 15
    costs[3, 4] = costs[4, 3] = np.inf
    with pytest.raises(ValueError, match="no feasible tour was found"):
        solve(Problem.from_matrix(costs), algorithm, iterations=5, seed=1)


@pytest.mark.parametrize("algorithm", [None, AS(), FocusedACO()], ids=repr)
def test_open_paths(algorithm):
    line = Problem.from_points([(x, 0) for x in (0, 1, 3, 7, 12)])
    problems = (line.as_path(start=2), line.as_path(end=2), line.as_path(), line)
    assert [solve(problem, algorithm, seed=1).length for problem in problems] == [15, 15, 12, 24]


@every_algorithm
@pytest.mark.parametrize("local_search", ["2-opt", "or-opt", "3-opt", "lk"])
def test_tiny_problems(kind, local_search):
    algorithm, points = kind(local_search=local_search, candidates=20), [(0, 0), (3, 4), (3, 0)]
    found = [solve(Problem.from_points(points[:n]), algorithm, iterations=3, seed=1).length for n in (1, 2, 3)]
    assert found == [0, 10, 12]


def test_no_cities():
    with pytest.raises(ValueError, match="at least one city"):
        solve(Problem.from_points([]))


@pytest.mark.parametrize("symmetric", [True, False])
def test_evaporation_and_deposit(symmetric):
    costs = Problem.from_points(RECTANGLE).costs.copy()
    costs[0, 2] += not symmetric
    algorithm = AS(tau0=1, rho=0.25, q=1)
    colony = Colony(Problem.from_matrix(costs), algorithm)
    algorithm.update(colony, colony.measure([0, 1, 2, 3]))
    for shift, trail in ((1, 0.821429), (2, 0.75), (3, 0.821429 if symmetric else 0.75)):
        assert colony.pheromone[range(4), (np.arange(4) + shift) % 4] == pytest.approx(trail, abs=1e-6)


@every_algorithm
def test_a_seed_repeats_and_leaves_numpys_global_state_alone(kind):
    before = repr(np.random.get_state())  # noqa: NPY002
    first, second = (solve(plane(30), kind(ants=12), iterations=5, seed=1) for _ in range(2))
    assert first.tour.tolist() == second.tour.tolist()
    assert first.history["mean"].equals(second.history["mean"])
    assert repr(np.random.get_state()) == before  # noqa: NPY002


@pytest.mark.parametrize("value", [np.nan, -1, np.inf])
def test_a_bad_heuristic_entry_is_named_unless_it_is_on_the_diagonal(value):
    problem, heuristic = Problem.from_points(RECTANGLE), np.ones((4, 4))
    np.fill_diagonal(heuristic, value)
    assert solve(problem, heuristic=heuristic, seed=1).length == 14
    heuristic[1, 2] = value
    with pytest.raises(ValueError, match=r"heuristic\[1, 2\]"):
        Colony(problem, AS(), heuristic=heuristic)


def test_a_heuristic_of_the_wrong_shape():
    with pytest.raises(ValueError, match=r"\(4, 4\), not \(3, 4\)"):
        Colony(plane(4), AS(), heuristic=np.ones((3, 4)))


@pytest.mark.parametrize(("setting", "message"), [({"rho": 1.5}, "0 to 1"), ({"local_search": "2opt "}, "2-opt")])
def test_mistyped_settings(setting, message):
    with pytest.raises(ValueError, match=message):
        AS(**setting)


def test_too_large_for_a_matrix():
    with pytest.raises(ValueError, match=r"100,000 cities.*\d.*FocusedACO"):
        solve(plane(100_000), AS())


@pytest.mark.parametrize("algorithm", [None, AS(beta=7), AS(beta=40.5), ACS(), MMAS()], ids=repr)
@pytest.mark.parametrize("exponents", [[-9], [12], [-9, 12], [-90, 0, 90]], ids=str)
def test_huge_and_tiny_costs(algorithm, exponents):
    problem = Problem.from_matrix(one_way(5).costs * 10.0 ** np.random.default_rng(1).choice(exponents, (5, 5)))
    result = solve(problem, algorithm, iterations=30, seed=1)
    assert result.length == pytest.approx(problem.length(result.tour), rel=1e-14, abs=0)
    if algorithm is None:
        assert result.length == pytest.approx(optimum(problem), rel=1e-12, abs=0)


@pytest.mark.parametrize("settings", [{}, {"alpha": 1.5, "beta": 9.5}, {"local_search": "3-opt", "candidates": 5}])
@pytest.mark.parametrize("kind", [AS, ElitistAS, RankAS, MMAS, ACS, FocusedACO])
def test_the_unit_of_cost_does_not_matter(kind, settings):
    points = plane(25).points[[0, *range(25)]]  # with one free arc

    def run(power):
        colony = Colony(Problem.from_points(points * 2.0**power), kind(ants=5, **settings), seed=1)
        return [colony.step().cities.tolist() for _ in range(20)]

    assert run(-31) == run(0) == run(41)
