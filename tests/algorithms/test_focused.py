"""FocusedACO: ants that edit one tour, and the quality that the default solver needs from them."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from acolib import Colony, Problem, load, solve
from acolib.algorithms import MMAS, FocusedACO
from support.reference import KINDS, assert_valid, plane


@pytest.mark.parametrize("local_search", [None, "2-opt", "or-opt", "3-opt", "lk"])
@pytest.mark.parametrize("kind", ["tsp", "atsp", "free path", "path from", "path to", "path between"])
def test_tours_are_valid_and_never_get_longer(kind, local_search):
    problem = KINDS[kind](120)
    colony = Colony(problem, FocusedACO(local_search=local_search, changes=2), seed=1)
    shortest = colony.greedy_length
    for _ in range(10):
        tours = colony.step()
        assert_valid(problem, tours)
        assert tours.length <= shortest * (1 + 1e-12)
        shortest = tours.length
    assert shortest < colony.greedy_length


@pytest.mark.parametrize("local_search", [None, "3-opt", "lk"])
def test_changes_that_do_not_help_are_undone(local_search):
    angles = np.sort(np.random.default_rng(0).uniform(0, 2 * np.pi, 60))
    problem = Problem.from_points(np.c_[np.cos(angles), np.sin(angles)])  # the rim is the only optimum
    colony = Colony(problem, FocusedACO(local_search=local_search), seed=2, initial_tour=range(60))
    assert [colony.step().length for _ in range(5)] == [problem.length(range(60))] * 5


def test_the_history_counts_every_ant():
    history = solve(plane(80), FocusedACO(ants=30, local_search=None), iterations=4, seed=3).history
    assert history.tours.tolist() == [30, 60, 90, 120]
    assert (history["mean"] > history.best).all()


@pytest.mark.parametrize("kind", ["tsp", "atsp"])
def test_the_update_raises_the_best_tours_candidate_arcs_and_lowers_the_rest(kind):
    problem = KINDS[kind](50)
    colony = Colony(problem, FocusedACO(rho=0.25, candidates=5), seed=4)
    tour, used = colony.step().tour, np.zeros((50, 50), bool)
    used[np.roll(tour, 1), tour] = True
    if problem.symmetric:
        used |= used.T
    nearest = colony.destinations
    assert (colony.pheromone == np.where(np.take_along_axis(used, nearest, axis=1), 1, 0.75)).all()


def test_it_comes_close_to_the_optimum():
    assert solve("pcb442", FocusedACO(), iterations=15, seed=5).gap < 2


@pytest.mark.parametrize("ends", [None, (None, None), (0, None), (None, 1), (0, 1)], ids=str)
@pytest.mark.parametrize("symmetric", [True, False])
def test_it_solves_tiny_problems_with_ties_and_missing_arcs(symmetric, ends):
    rng = np.random.default_rng(0)
    for n in [2, 3, 4, 5, 6, 7, 7, 7]:
        costs = np.where(rng.random((n, n)) < 0.3, np.inf, rng.integers(1, 9, (n, n)))
        planted = np.array([0, *range(2, n), 1])
        costs[planted, np.roll(planted, -1)] = 8
        costs = np.minimum(costs, costs.T) if symmetric else costs
        problem = Problem.from_matrix(costs)
        tours = np.array(list(itertools.permutations(range(n))))
        legs = costs[tours, np.roll(tours, -1, axis=1)]
        if ends:
            problem = problem.as_path(*ends)
            allowed = (ends[0] is None or tours[:, 0] == 0) & (ends[1] is None or tours[:, -1] == 1)
            legs = legs[np.broadcast_to(allowed, len(legs)), :-1]
        assert solve(problem, seed=1).length == legs.sum(axis=1).min()


@pytest.mark.slow
@pytest.mark.parametrize("form", ["matrix", "one-way matrix", "points"])
def test_repeated_addresses_cost_no_more_than_the_addresses_alone(form):
    rng = np.random.default_rng(1)
    addresses = rng.uniform(0, 1000, (50, 2))
    costs = Problem.from_points(addresses).costs
    if form == "one-way matrix":  # uphill costs extra
        costs = costs + np.maximum(addresses[:, 1] - addresses[:, 1:], 0)
    stops = rng.permutation(2500 if form == "points" else 700) % 50
    if form == "points":
        problem = Problem.from_points(addresses[stops])
    else:
        problem = Problem.from_matrix(costs[np.ix_(stops, stops)])
    alone = solve(Problem.from_matrix(costs), seed=1).length
    assert solve(problem, iterations=1, seed=1).length < 1.005 * alone


@pytest.mark.slow
def test_clusters_are_solved_from_a_matrix_alone():
    drilling = load("p654")
    matrix = Problem.from_matrix(drilling.costs, best_known=drilling.best_known)
    assert solve(matrix, iterations=3, seed=1).gap < 0.5


@pytest.mark.slow
def test_a_random_asymmetric_matrix_comes_close_to_its_lower_bound():
    costs = np.random.default_rng(2).uniform(1, 1000, (400, 400))
    np.fill_diagonal(costs, np.inf)
    bound = costs[linear_sum_assignment(costs)].sum()
    assert solve(Problem.from_matrix(costs), iterations=5, seed=1).length < 1.01 * bound


@pytest.mark.parametrize("huge", [1e12, 2.0**63])
def test_a_huge_cost_is_avoided_like_a_missing_arc(huge):
    costs = np.where(np.random.default_rng(3).random((150, 150)) < 0.9, np.inf, plane(150).costs)
    missing, dear = (solve(Problem.from_matrix(np.minimum(costs, top)), iterations=2, seed=1) for top in (np.inf, huge))
    assert dear.tour.tolist() == missing.tour.tolist()


def test_a_huge_cost_that_cannot_be_avoided_is_paid():
    result = solve(Problem.from_matrix([[0, 1, 2], [1e9, 0, 1], [1e9, 5, 0]]), seed=1)
    assert result.length == result.history.best.iloc[-1] == 1e9 + 2


@pytest.mark.parametrize("places", [1, 7])
def test_many_coincident_cities(places):
    points = np.repeat(np.arange(places)[:, None] * [1.0, 0.0], 700 // places, axis=0)
    assert solve(Problem.from_points(points), FocusedACO(), iterations=2, seed=6).length == 2 * (places - 1)


@pytest.mark.slow
def test_memory_grows_with_n_not_with_its_square():
    solve(plane(600), FocusedACO(ants=2), iterations=1)  # imports and compilation are not counted
    problem = plane(10_000)
    tracemalloc.start()
    try:
        result = solve(problem, FocusedACO(ants=50), iterations=2, seed=7)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6000 * problem.n  # one n×n matrix would take 80,000 bytes per city
    legs = problem.points[result.tour] - problem.points[np.roll(result.tour, 1)]
    assert result.history.best.iloc[-1] == pytest.approx(np.hypot(*legs.T).sum())


def test_candidates_that_would_not_fit_in_memory_are_refused():
    with pytest.raises(ValueError, match=r"1,000,000 candidates.* GB.*use fewer candidates"):
        Colony(plane(1_000_000), FocusedACO(candidates=None))


@pytest.mark.parametrize("kind", ["sop", "ordered tour"])
def test_it_refuses_precedence_constraints_at_the_start(kind):
    with pytest.raises(ValueError, match="no precedence"):
        Colony(KINDS[kind](8), FocusedACO())


@pytest.mark.parametrize(
    "steering", [{"weights": np.ones((8, 7))}, {"q0": 0.5}, {"xi": 0.1}, {"prefix": [0]}, {"beta": [1, 2]}], ids=str
)
def test_its_ants_cannot_be_steered_step_by_step(steering):
    with pytest.raises(ValueError, match="candidate arcs"):
        Colony(plane(8), FocusedACO()).build(2, **steering)


@pytest.mark.parametrize("matrix", ["pheromone", "heuristic"])
@pytest.mark.parametrize("problem", [plane(30), plane(8).as_path(start=7)], ids=["tour", "path that would fit"])
def test_arcs_are_not_taken_for_columns(problem, matrix):
    colony = Colony(problem, FocusedACO(), seed=8)
    arcs = colony.arcs(colony.step())
    with pytest.raises(ValueError, match="a column per candidate"):
        getattr(colony, matrix)[arcs]
    with pytest.raises(ValueError, match="a column per candidate"):
        getattr(colony, matrix)[arcs] = 1


def test_its_trails_can_be_edited_by_column():
    colony = Colony(plane(30), FocusedACO(candidates=4), seed=9)
    colony.pheromone *= 2
    colony.pheromone[:, 0] += 4
    assert colony.pheromone.tolist() == [[6, 2, 2, 2]] * 30
    assert type(colony.pheromone.mean()) is np.float64


@pytest.mark.parametrize(("first", "second"), [(FocusedACO(), MMAS()), (MMAS(), FocusedACO())], ids=repr)
def test_a_run_cannot_go_on_with_trails_of_another_shape(first, second):
    with pytest.raises(ValueError, match="start a new colony"):
        Colony(plane(8), first).algorithm = second
