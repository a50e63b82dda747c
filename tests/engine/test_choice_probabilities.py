"""Independent ants against the exact probabilities of p(j) ∝ τ^α · η^β."""

import itertools

import numpy as np
import pytest

from acolib import Colony, Problem
from acolib.algorithms import AS, RankAS
from support.reference import (
    KINDS,
    SIGNIFICANCE,
    assert_counts,
    assert_follows,
    assert_valid,
    log_weights,
    misfit,
    one_way,
    plane,
    replay,
    roughen,
)


def logs_of(colony):
    return log_weights(colony.pheromone, colony.heuristic, colony.algorithm.alpha, colony.algorithm.beta)


def check(colony, ants=400, q0=0.0, steps=None):
    tours = colony.build(ants, q0=q0)
    assert_valid(colony.problem, tours)
    candidates = colony.algorithm.candidates
    assert_follows(*replay(colony.problem, tours.cities, logs_of(colony), q0, candidates, steps, colony.heuristic))


def test_the_check_notices_a_slightly_wrong_exponent():
    colony = Colony(plane(60), AS(beta=2.1), seed=0)
    wrong = log_weights(colony.pheromone, colony.heuristic, 1, 2)
    assert misfit(*replay(colony.problem, colony.build(600).cities, wrong)) < SIGNIFICANCE


@pytest.mark.parametrize("make", [plane, one_way])
@pytest.mark.parametrize(("alpha", "beta", "q0"), [(1, 2, 0), (0.7, 1.3, 0), (1, 1, 0.5), (0, 0, 0)])
def test_whole_tours_of_five_cities(make, alpha, beta, q0):
    colony = Colony(make(5), AS(alpha=alpha, beta=beta), seed=1)
    roughen(colony)
    every = np.array(list(itertools.permutations(range(5))))
    laws, chosen = replay(colony.problem, every, logs_of(colony), q0)
    exact = laws[np.arange(len(chosen)), chosen].reshape(4, -1).prod(axis=0) / 5
    digits = 5 ** np.arange(5)
    counts = np.bincount(colony.build(60_000, q0=q0).cities @ digits, minlength=5**5)
    assert_counts(counts[every @ digits], exact)


def test_ants_are_independent_of_each_other_and_of_the_last_call():
    colony = Colony(plane(4), AS(beta=0), seed=1)
    openings = np.array([colony.build(3).cities[:, :2] @ [4, 1] for _ in range(4000)])  # 12 kinds
    labels = np.unique(openings, return_inverse=True)[1].reshape(openings.shape)
    for a, b in (
        (labels[:, 0], labels[:, 1]),
        (labels[:-1, 2], labels[1:, 0]),
        (labels[:-1, 0], labels[1:, 0]),
    ):
        assert_counts(np.bincount(12 * a + b, minlength=144), np.full(144, 1 / 144))


@pytest.mark.parametrize("n", [2, 3, 16, 17, 18, 31, 32, 33, 48, 64, 65, 100])
def test_every_step_at_sizes_round_the_vector_width(n):
    colony = Colony(plane(n), AS(), seed=n)
    roughen(colony, decades=2)
    check(colony, ants=30_000 // n)


@pytest.mark.parametrize("candidates", [None, 20])
@pytest.mark.parametrize(
    ("alpha", "beta"),
    [
        (1, 0),
        (1, 1),
        (1, 3),
        (1, 4),
        (1, 5),
        (1, 7),
        (1, 8),
        (0, 2),
        (2, 2),
        (0.5, 2.5),
        (30, 60),
        (1000, 1000),
    ],
)
def test_exponents(alpha, beta, candidates):
    colony = Colony(plane(45), AS(alpha=alpha, beta=beta, candidates=candidates), seed=2)
    roughen(colony)
    check(colony)


@pytest.mark.parametrize("q0", [0, 0.6, 1])
@pytest.mark.parametrize("candidates", [None, 1, 5, 16, 17, 33, 58, 59, 200])
def test_candidate_lists_and_greedy_choices(candidates, q0):
    colony = Colony(one_way(60), AS(beta=1, candidates=candidates), seed=3)
    roughen(colony, decades=3)
    check(colony, ants=250, q0=q0)


@pytest.mark.parametrize("candidates", [None, 40])
def test_one_step_city_by_city_while_far_arcs_become_the_heaviest(candidates):
    colony = Colony(plane(50).as_path(start=7), AS(beta=1, candidates=candidates), seed=4)
    colony.pheromone[:] = colony.problem.costs**2 + 1
    for builds in (0, 40):
        for _ in range(builds):
            colony.build(1)
        cities = colony.build(15_000).cities
        law = replay(colony.problem, cities[:1], logs_of(colony), 0, candidates, steps=[1])[0][0]
        assert_counts(np.bincount(cities[:, 1], minlength=50), law)
        check(colony)


@pytest.mark.parametrize("iterations", [10, 150])
def test_trails_that_a_run_has_shaped(iterations):
    colony = Colony(plane(70), RankAS(ants=20, rho=0.3), seed=5)
    for _ in range(iterations):
        colony.step()
    check(colony, ants=600)


@pytest.mark.parametrize("n", [530, 1100, 2100])
def test_many_cities(n):
    colony = Colony(plane(n), AS(), seed=6)
    check(colony, ants=60, steps=[1, 2, *range(n // 2, n // 2 + 15), *range(n - 300, n, 10)])


@pytest.mark.parametrize("candidates", [None, 8, 24])
@pytest.mark.parametrize(("alpha", "decades"), [(1, 30), (1, 120), (1, 290), (2.5, 290)])
def test_trails_over_hundreds_of_orders_of_magnitude(alpha, decades, candidates):
    colony = Colony(plane(40), AS(alpha=alpha, candidates=candidates), seed=7)
    levels = np.linspace(-decades, decades, 9)  # few, so that most choices are still contested
    colony.pheromone[:] = 10 ** np.random.default_rng(0).choice(levels, (40, 40))
    check(colony)


@pytest.mark.parametrize("beta", [2, 2.5])
@pytest.mark.parametrize("alive", [0, 0.1])
def test_closeness_decides_among_zero_trails(alive, beta):
    colony = Colony(plane(40), AS(beta=beta), seed=8)
    colony.pheromone[:] = np.random.default_rng(0).random((40, 40)) < alive
    limit = log_weights(np.maximum(colony.pheromone, 1e-200), colony.heuristic, 1, beta)
    assert_follows(*replay(colony.problem, colony.build(400).cities, limit))


def test_zero_trails_are_never_a_uniform_guess_even_without_beta():
    colony = Colony(plane(40), AS(beta=0), seed=8)
    guesses = colony.build(200).lengths.mean()
    colony.pheromone[:] = 0
    assert colony.build(200).lengths.mean() < 0.85 * guesses


@pytest.mark.parametrize("decades", [2, 250])
def test_own_weights_replace_trail_and_heuristic(decades):
    colony = Colony(plane(40), AS(alpha=2, beta=3), seed=9)
    roughen(colony)
    weights = 10 ** np.random.default_rng(1).choice(np.linspace(-decades, decades, 7), (40, 40))
    assert_follows(*replay(colony.problem, colony.build(400, weights).cities, np.log(weights)))


@pytest.mark.parametrize("alive", [1, 0.1])
def test_building_from_the_colonys_weights_is_building(alive):
    colony = Colony(plane(40), AS(beta=3), seed=10)
    roughen(colony)
    colony.pheromone[:] *= np.random.default_rng(1).random((40, 40)) < alive
    limit = log_weights(np.maximum(colony.pheromone, 1e-200), colony.heuristic, 1, 3)
    assert_follows(*replay(colony.problem, colony.build(400, colony.weights()).cities, limit))


@pytest.mark.parametrize("candidates", [None, 20])
@pytest.mark.parametrize("matrix", ["pheromone", "heuristic"])
def test_edits_count_in_the_next_build(matrix, candidates):
    colony = Colony(plane(40), AS(candidates=candidates), seed=11)
    colony.step()
    getattr(colony, matrix)[:] *= 10 ** np.random.default_rng(2).uniform(-2, 2, (40, 40))
    check(colony)
    setattr(colony, matrix, np.random.default_rng(3).uniform(1, 9, (40, 40)))
    check(colony)


@pytest.mark.parametrize("candidates", [None, 6, 20])
@pytest.mark.parametrize("kind", KINDS)
def test_precedence_and_paths(kind, candidates):
    colony = Colony(KINDS[kind](40), AS(candidates=candidates), seed=12)
    roughen(colony)
    check(colony, ants=250, q0=0.2)


def test_a_free_start_is_uniform_over_the_cities_that_may_come_first():
    problem = plane(6).as_path(end=0).with_precedence([(1, 2)])
    starts = Colony(problem, AS(), seed=13).build(4000).cities[:, 0]
    assert_counts(np.bincount(starts, minlength=6), np.array([0, 1, 0, 1, 1, 1]) / 4)


@pytest.mark.parametrize("beta", [0, 2])
def test_a_missing_arc_is_the_last_resort(beta):
    rng = np.random.default_rng(4)
    costs = np.where(rng.random((30, 30)) < 0.5, np.inf, rng.uniform(1, 9, (30, 30)))
    colony = Colony(Problem.from_matrix(costs), AS(beta=beta), seed=14)
    logs = np.where(np.isinf(costs), -1e4, -beta * np.log(np.minimum(costs, 9)))
    assert_follows(*replay(colony.problem, colony.build(400).cities, logs))


@pytest.mark.parametrize("matrix", ["pheromone", "heuristic"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1.0])
@pytest.mark.parametrize("beta", [2, 2.5])
def test_an_invalid_entry_is_named(matrix, value, beta):
    colony = Colony(plane(30), AS(beta=beta), seed=15)
    getattr(colony, matrix)[3, 4] = value
    with pytest.raises(ValueError, match=rf"{matrix}\[3, 4\]"):
        colony.build(100)
