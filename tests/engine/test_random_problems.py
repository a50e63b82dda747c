"""Random problems of every kind, from one city up."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from acolib import Colony, Problem, solve
from support.reference import EVERY_ALGORITHM, feasible, lengths, optimum

seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))


@st.composite
def problems(draw, largest):
    n = draw(st.integers(1, 5) | st.integers(1, largest))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    shape = draw(st.sampled_from(["points", "symmetric", "asymmetric"]))
    values = rng.random((n, 2 if shape == "points" else n))
    if draw(st.booleans()):
        values = np.floor(3 * values)  # ties, zero costs and coincident points
    values *= draw(st.sampled_from([1, 1e-9, 1e12]))
    if shape == "points":
        problem = Problem.from_points(values)
    else:
        values[rng.random((n, n)) < draw(st.sampled_from([0, 0, 0.3]))] = np.inf
        problem = Problem.from_matrix(np.maximum(values, values.T) if shape == "symmetric" else values)
    order = rng.permutation(n)  # a tour that keeps every constraint
    if draw(st.booleans()):
        problem = problem.as_path(*(city if draw(st.booleans()) else None for city in order[[0, -1]]))
    else:
        order = np.roll(order, -order.argmin())
    pairs = np.argwhere(np.triu(rng.random((n, n)) < draw(st.sampled_from([0, 0, 0.2])), 1))
    return problem.with_precedence(order[pairs])


def refusal(kind, problem):
    """What the algorithm must say at the start, if it cannot take the problem."""
    if kind.__name__ == "AHACO" and problem.points is None:
        return "coordinates"
    if kind.__name__ == "FocusedACO" and problem.precedence:
        return "no precedence"
    if "opposites" in kind.parameters() and (problem.precedence or {problem.start, problem.end} != {None}):
        return "precedence constraints or a fixed start or end"
    return None


@pytest.mark.slow
@pytest.mark.parametrize("kind", EVERY_ALGORITHM)
@settings(seeded, max_examples=25)
@given(
    problem=problems(40),
    ants=st.sampled_from([1, 2, 7, 35]),
    candidates=st.sampled_from([None, 1, 3, 20]),
    local_search=st.sampled_from([None, "2-opt", "or-opt", "3-opt", "lk"]),
    beta=st.sampled_from([2, 0, 3.5]),
)
def test_every_tour_is_valid_and_as_long_as_reported(kind, problem, ants, candidates, local_search, beta):
    algorithm = kind(ants=ants, candidates=candidates, local_search=local_search, beta=beta)
    if message := refusal(kind, problem):
        with pytest.raises(ValueError, match=f"{message}|no arc leads"):
            Colony(problem, algorithm)
        return

    def check(colony):
        assert (np.sort(colony.tours.cities, axis=1) == np.arange(problem.n)).all()
        assert feasible(problem, colony.tours.cities).all()
        assert np.isfinite(colony.pheromone).all()

    try:
        result = solve(problem, algorithm, iterations=4, seed=0, callback=check)
    except ValueError as error:
        if "no feasible tour" not in str(error) or np.isfinite(problem.costs).all():
            raise
    else:
        assert result.history.best.iloc[-1] == pytest.approx(lengths(problem, result.tour[None])[0], rel=1e-12, abs=0)


@settings(seeded, max_examples=100)
@given(problems(8))
def test_the_default_solver_matches_brute_force(problem):
    if (shortest := optimum(problem)) == np.inf:
        with pytest.raises(ValueError, match="no feasible tour"):
            solve(problem, seed=0)
    else:
        assert solve(problem, seed=0).length == pytest.approx(shortest, rel=1e-12, abs=0)
