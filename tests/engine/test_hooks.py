"""What a hook can and cannot do: no false gains, its own objective, a changing problem."""

import copy
import itertools
import math
import pickle

import numba
import numpy as np
import pytest

from acolib import Colony, Problem, solve
from acolib.algorithms import ACS, AS, MMAS, BestWorstAS, FocusedACO
from support.reference import (
    EVERY_ALGORITHM,
    KINDS,
    assert_follows,
    assert_trails,
    laid,
    lengths,
    log_weights,
    off_diagonal,
    plane,
    replay,
    replay_acs,
    roughen,
)


def variant(parent, **hooks):
    return type("Variant", (parent,), hooks)


def test_the_budget_counts_the_tours_that_were_built():
    picky = variant(AS, improve=lambda self, colony, tours: tours.shortest(1))
    wasteful = variant(AS, construct=lambda self, colony: colony.build(100).shortest(25))
    by_hand = variant(AS, construct=lambda self, colony: colony.measure([range(9)] * 25))
    for kind, counts in ((picky, [25, 50, 75, 100]), (wasteful, [100]), (by_hand, [25, 50, 75, 100])):
        assert solve(plane(9), kind(ants=25), tours=100, seed=1).history.tours.tolist() == counts


def swap_two(colony):
    tour = colony.best.tour
    tour[[1, 30]] = tour[[30, 1]]


SLIPS = {
    "swap": swap_two,
    "repeat": lambda colony: colony.best.cities.fill(10**6),
    "length": lambda colony: colony.best.lengths.fill(1),
    "last tours": lambda colony: colony.tours.cities.fill(-1),
    "shape": lambda colony: setattr(colony.pheromone, "shape", (-1,)),
    "dtype": lambda colony: setattr(colony.heuristic, "dtype", np.int8),
    "counter": lambda colony: setattr(colony, "iteration", 0),
}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("algorithm", [AS(), ACS(candidates=9), FocusedACO()], ids=repr)
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_a_hook_changes_nothing(slip, algorithm):
    clean = solve("eil51", algorithm, iterations=8, seed=2)
    result = solve("eil51", algorithm, iterations=8, seed=2, callback=SLIPS[slip])
    assert (result.tour.tolist(), result.length) == (clean.tour.tolist(), clean.history.best.iloc[-1])


@pytest.mark.parametrize("matrix", ["pheromone", "heuristic"])
@pytest.mark.parametrize("shape", [(6,), (6, 1), (1, 6), (5, 5)])
def test_a_matrix_of_another_shape_is_refused(matrix, shape):
    with pytest.raises(ValueError, match=rf"{matrix}.*\(6, 6\)"):
        setattr(Colony(plane(6), AS(), seed=3), matrix, np.ones(shape))


@pytest.mark.parametrize("matrix", ["pheromone", "heuristic"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1.0])
def test_an_invalid_entry_far_off_the_candidates_is_named_even_through_an_old_view(matrix, value):
    colony = Colony(plane(150), ACS(candidates=5, ants=1), seed=4)
    row, far = getattr(colony, matrix)[3], colony.problem.costs[3].argmax()
    for _ in range(3):
        colony.step()
    row[far] = value
    for _ in range(2):
        with pytest.raises(ValueError, match=rf"{matrix}\[3, {far}\]"):
            colony.step()


@pytest.mark.parametrize("algorithm", [AS(ants=20, candidates=3), MMAS(ants=20, candidates=3, rho=0.5)], ids=repr)
@pytest.mark.parametrize("kind", ["tsp", "atsp", "sop"])
def test_ants_out_of_candidates_take_the_heaviest_arc_of_trails_that_a_run_has_shaped(kind, algorithm):
    colony = Colony(KINDS[kind](90), algorithm, seed=5)
    for _ in range(30):
        colony.step()
    cities = colony.build(40).cities
    assert_follows(
        *replay(
            colony.problem, cities, log_weights(colony.pheromone, 1 / (colony.problem.costs + np.eye(90)), 1, 2), 0, 3
        )
    )


def test_worn_arcs_beyond_the_candidates_count_too():
    colony = Colony(plane(70), ACS(candidates=2), seed=6)
    tau, tau0 = colony.pheromone.copy(), 50 * colony.pheromone[0, 1]
    built = [colony.build(10, q0=1, xi=0.5, tau0=tau0).cities for _ in range(4)]
    for cities in built:
        assert_follows(*replay_acs(colony, tau, cities, 1, 0.5, tau0))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda colony: pickle.loads(pickle.dumps(colony))])
def test_a_colony_goes_on_alike_when_it_is_looked_at_or_copied(duplicate):
    colony = Colony(plane(80), ACS(candidates=4), seed=7)
    colony.step()
    twin = duplicate(colony)
    for _ in range(30):
        assert twin.heuristic.any() and twin.branching
        assert np.array_equal(colony.step().cities, twin.step().cities)


def test_parts_of_tours_have_no_way_home():
    colony = Colony(plane(6), AS(), seed=8)
    tau = roughen(colony)
    colony.deposit([3, 5, 1], 2)
    colony.deposit([[0, 2], [4], range(6)], [1, 7, 3])
    path = colony.problem.as_path()
    assert_trails(colony, tau + laid(path, [[3, 5, 1], [0, 2]], [2, 1]) + laid(colony.problem, [range(6)], 3))
    for wrong in ([1, 6], [1, -1], [1, 2, 1], [0.5, 1]):
        with pytest.raises(ValueError, match="city"):
            colony.deposit(wrong, 1)


def test_diversity_and_branching_by_hand():
    colony = Colony(plane(6), AS(), seed=9)
    assert (colony.diversity, colony.branching) == (0, 5)
    colony.tours = colony.measure([[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0], [0, 1, 2, 3, 5, 4]])
    assert colony.diversity == pytest.approx((0 + 2 / 6 + 2 / 6) / 3)
    colony.pheromone = 1
    colony.deposit(colony.tours[0], 100)
    colony.pheromone[0, 2], colony.pheromone[0, 3] = 6.1, 5.9
    assert colony.branching == pytest.approx(13 / 6)


def waiting(problem):
    """The sum of the arrival times, which depends on where a tour starts and on its direction."""
    costs = problem.costs
    return lambda tour: costs[tour[:-1], tour[1:]].cumsum().sum()


@pytest.mark.parametrize("local_search", [None, "3-opt"])
@pytest.mark.parametrize("kind", [each for each in EVERY_ALGORITHM if each is not FocusedACO])
def test_every_algorithm_follows_an_objective(kind, local_search):
    objective = waiting(plane(7))
    problem = plane(7).with_objective(lambda tour: objective(tour) if tour[1] % 2 else math.inf)
    result = solve(problem, kind(ants=6, local_search=local_search), iterations=8, seed=10)
    assert result.tour[0] == 0 and result.tour[1] % 2
    assert result.length == objective(result.tour) == result.history.best.iloc[-1]


def test_the_default_solver_finds_the_optimum_of_an_objective():
    objective = waiting(plane(8))
    optimum = min(objective(np.array([0, *rest])) for rest in itertools.permutations(range(1, 8)))
    assert solve(plane(8).with_objective(objective), seed=11).length == pytest.approx(optimum)


def test_a_compiled_objective_may_scribble_on_its_tour():
    @numba.njit
    def second(tour):
        value, tour[:] = tour[1], 0
        return value

    assert solve(plane(6).with_objective(second), AS(beta=0), iterations=9, seed=12).tour[1] == 1


def test_a_search_is_kept_only_where_the_objective_is_no_worse():
    problem = plane(12)
    colony = Colony(
        problem.with_objective(lambda tour: abs(lengths(problem, tour[None])[0] - 480)), AS(beta=0), seed=13
    )
    tours = colony.build(50)
    searched = colony.search(tours, "2-opt")
    assert (searched.lengths <= tours.lengths).all()
    assert 0 < (searched.lengths < tours.lengths).sum() < 50
    np.testing.assert_allclose(searched.lengths, abs(lengths(problem, searched.cities) - 480), atol=1e-9)


@pytest.mark.parametrize(
    ("value", "message"), [(None, "None"), (math.nan, "nan"), (-1, "at least 0"), (math.inf, "no feasible")]
)
def test_an_objective_without_a_usable_value_is_named(value, message):
    with pytest.raises(ValueError, match=message):
        solve(plane(5).with_objective(lambda tour: value), MMAS(), iterations=3, seed=14)


def test_focused_ants_refuse_an_objective_at_the_start():
    with pytest.raises(ValueError, match="cannot take an objective"):
        Colony(plane(9).with_objective(len), FocusedACO())


@pytest.mark.parametrize("algorithm", [MMAS(candidates=4, local_search="2-opt"), FocusedACO(candidates=4)], ids=repr)
def test_everything_follows_a_new_problem(algorithm):
    colony, other = Colony(plane(20), algorithm, seed=15), plane(20, seed=1)
    colony.step()
    tour, tau = colony.best.tour.copy(), colony.pheromone.copy()
    colony.problem = other
    assert colony.best.length == pytest.approx(lengths(other, tour[None])[0])
    if isinstance(algorithm, MMAS):
        assert np.array_equal(colony.pheromone, tau)
        np.testing.assert_allclose(off_diagonal(colony.heuristic), 1 / off_diagonal(other.costs))
        assert_follows(*replay(other, colony.build(100).cities, log_weights(tau, colony.heuristic, 1, 2), 0, 4))
    tours = colony.step()
    np.testing.assert_allclose(tours.lengths, lengths(other, tours.cities))
    with pytest.raises(ValueError, match="20 cities"):
        colony.problem = plane(21)
    assert colony.problem is other


def test_a_problem_may_change_between_construction_and_update():
    def improve(self, colony, tours):
        colony.problem = plane(9, seed=colony.iteration)
        return tours

    result = solve(plane(9), variant(AS, improve=improve)(), iterations=4, seed=16)
    assert result.history.best.iloc[-1] == pytest.approx(lengths(plane(9, seed=3), result.tour[None])[0])


def test_a_report_holds_sequences():
    def note(colony):
        colony.memory.setdefault("report", {"steps": [], "last": np.arange(2)})["steps"].append(colony.iteration)

    assert solve(plane(5), AS(), iterations=3, callback=note).report == {"steps": (1, 2, 3), "last": (0, 1)}


@pytest.mark.parametrize("kind", ["tsp", "atsp"])
def test_best_worst_rewards_the_best_tour_and_fades_the_worst_ants_own_arcs(kind):
    colony = Colony(KINDS[kind](12), BestWorstAS(rho=0.2), seed=17)
    tau, problem = roughen(colony), colony.problem
    tours = colony.step()
    best, worst = (laid(problem, [tour], 1) for tour in (colony.best.tour, tours.cities[tours.lengths.argmax()]))
    assert_trails(colony, (0.8 * tau + best / colony.best.length) * np.where(worst > best, 0.8, 1))


def test_best_worst_restarts_once_its_ants_agree_and_then_mutates():
    colony = Colony(plane(40), BestWorstAS(ants=5), iterations=500, seed=18)
    tau0 = colony.pheromone[0, 1]
    tours = colony.step()
    colony.algorithm.update(colony, colony.best)
    assert (colony.pheromone == tau0).all()
    colony.iteration = 250
    colony.algorithm.update(colony, tours)
    untouched = laid(colony.problem, tours.cities, 1) + np.eye(40) == 0
    step = 4 * (0.9 * tau0 + 1 / colony.best.length) * (250 - 1) / (500 - 1)
    assert sorted(set(colony.pheromone[untouched])) == pytest.approx([0, 0.9 * tau0, 0.9 * tau0 + step])


def test_a_city_that_nothing_reaches_is_refused_at_once():
    costs = np.ones((4, 4))
    costs[:, 2] = np.inf
    problem = Problem.from_matrix(costs, names="ABCD")
    for refused in (problem, problem.as_path("A")):
        with pytest.raises(ValueError, match="no arc leads to 'C'"):
            Colony(refused, AS())
    assert solve(problem.as_path(), AS(), seed=19).tour[0] == 2
