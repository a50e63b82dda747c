"""Missing arcs are the last resort, under any heuristic or objective."""

import numpy as np
import pytest

from acolib import Colony, Problem, solve
from acolib.algorithms import AS

N = 20
RNG = np.random.default_rng(1)
FULL = RNG.uniform(1, 9, (N, N))
MISSING = (RNG.random((N, N)) < 0.6) & ~np.eye(N, dtype=bool)
ROADS = Problem.from_matrix(np.where(MISSING, np.inf, FULL))


def needless_missing_arcs(tours):
    return sum(
        MISSING[tour[step], tour[step + 1]] and not MISSING[tour[step], tour[step + 1 :]].all()
        for tour in tours.cities
        for step in range(N - 1)
    )


def edited(algorithm, eta):
    colony = Colony(ROADS, algorithm, seed=1)
    colony.step()
    colony.heuristic[:] = eta
    return colony


@pytest.mark.parametrize("eta", [np.ones((N, N)), MISSING * 1.0, np.where(FULL < 3, 1 / FULL, 0)])
@pytest.mark.parametrize("algorithm", [AS(), AS(beta=0), AS(beta=30), AS(candidates=4)])
@pytest.mark.parametrize(
    "make",
    [
        lambda algorithm, eta: Colony(ROADS, algorithm, heuristic=eta, seed=1),
        lambda algorithm, eta: Colony(ROADS.with_heuristic(eta), algorithm, seed=1),
        edited,
    ],
)
def test_an_ant_takes_a_missing_arc_only_if_it_has_no_other(make, algorithm, eta):
    colony = make(algorithm, eta)
    assert not colony.weights()[MISSING].any()
    for options in ({}, {"q0": 0.9, "xi": 0.1, "tau0": 0.1}, {"weights": np.ones((N, N))}, {"prefix": [0]}):
        assert needless_missing_arcs(colony.build(10, **options)) == 0


def test_a_road_that_opens_again_gets_its_heuristic_value_back():
    colony = Colony(Problem.from_matrix(FULL), AS(), heuristic=FULL, seed=1)
    colony.problem = ROADS
    assert needless_missing_arcs(colony.step()) == 0
    colony.problem = Problem.from_matrix(FULL)
    assert colony.heuristic[MISSING].tolist() == FULL[MISSING].tolist()


def test_the_error_says_whether_the_objective_was_called():
    islands = Problem.from_matrix(np.where(np.kron(np.eye(2), np.ones((3, 3))), 1, np.inf))
    with pytest.raises(ValueError, match="missing arc, so the objective was never called"):
        solve(islands.with_objective(len), AS(), iterations=2)
    with pytest.raises(ValueError, match="objective was inf for every tour without missing arcs"):
        solve(ROADS.with_objective(lambda tour: np.inf), AS(), iterations=20, seed=1)


def test_an_objective_has_its_own_best_known_value():
    problem = Problem.from_matrix(FULL, best_known=30)
    assert problem.with_objective(len).best_known is None
    assert solve(problem.with_objective(len, best_known=16), AS(), iterations=1).gap == 25
    with pytest.raises(ValueError, match="best_known"):
        problem.with_objective(len, best_known=-1)
