"""Local search against every move that brute force can list, and the arithmetic kernels against NumPy."""

import itertools
import math

import numba
import numpy as np
import pytest

from acolib import Colony, Problem
from acolib.algorithms import AS
from acolib.engine.problem_arrays import ProblemArrays
from acolib.engine.search import make_ring, nearest_graph, nothing_settled
from acolib.kernels import arithmetic, search
from support.reference import KINDS, assert_valid, feasible, lengths, one_way, plane

METHODS = ["2-opt", "or-opt", "3-opt", "lk"]


def neighbourhood(problem, tour, method):
    """Every tour one move away. A path is a ring through the extra city -1."""
    reversible = problem.symmetric and not problem.precedence
    ring, rings = tour.tolist() if problem.closed else [-1, *tour.tolist()], []
    size = len(ring)
    for p, q in itertools.combinations(range(1, size + 1), 2) if reversible else ():
        rings.append(ring[:p] + ring[p:q][::-1] + ring[q:])
    reach = size if method in ("3-opt", "lk") else 0 if method == "2-opt" and reversible else 3
    for p, q, r in itertools.combinations(range(1, size + 1), 3):
        head, b, c, tail = ring[:p], ring[p:q], ring[q:r], ring[r:]
        short_a, short_b, short_c = (length <= reach for length in (p + size - r, q - p, r - q))
        middles = [c + b] * (short_a or short_b or short_c)
        if reversible:
            middles += [c + b[::-1]] * short_b + [c[::-1] + b] * short_c + [b[::-1] + c[::-1]] * short_a
        rings += [head + middle + tail for middle in middles]
    cities = np.array([ring, *rings])[:, 0 if problem.closed else 1 :]
    return cities[feasible(problem, cities)]


def searched(problem, method, ants=1, seed=0):
    colony = Colony(problem, AS(beta=0), seed=seed)
    tours = colony.build(ants)
    return tours, colony.search(tours, method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_no_improving_move_is_left(kind, method):
    for seed, n in enumerate([4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 20, 20]):
        if method == "lk" and n > 9:  # its lists of neighbours are short
            break
        problem = KINDS[kind](n, seed)
        after = searched(problem, method, seed=seed)[1]
        assert_valid(problem, after)
        assert lengths(problem, neighbourhood(problem, after.tour, method)).min() > after.length - 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_tour_stays_valid_and_gets_shorter_and_the_input_is_kept(kind, method):
    problem = KINDS[kind](70)
    before, after = searched(problem, method, ants=30)
    assert_valid(problem, before)
    assert_valid(problem, after)
    assert (after.lengths < before.lengths).all()


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize("kind", KINDS)
def test_each_visit_makes_one_of_the_methods_moves_and_knows_its_gain(kind, method):
    problem = KINDS[kind](12)
    arrays = ProblemArrays(problem)
    graph = nearest_graph(arrays, arrays.geometry, method, arrays.neighbours(5))
    ring = make_ring(graph)
    tour = Colony(problem, AS(beta=0), seed=1).build(1).cities[0]
    search.load(graph, ring, tour, nothing_settled(ring))
    while ring.queued.any():
        reachable = lengths(problem, neighbourhood(problem, tour, method))  # the first is the tour itself
        gain = search.descend(graph, ring, 1)
        length = search.unload(graph, ring, tour)
        assert np.isclose(reachable, length, rtol=1e-12).any()
        assert 0 <= gain == pytest.approx(reachable[0] - length, abs=1e-9)


def test_each_method_is_stronger_than_the_one_before():
    means = [searched(plane(150), method, ants=40)[1].lengths.mean() for method in METHODS]
    assert means[0] > means[1] > means[2] > means[3]


@pytest.mark.parametrize("method", METHODS)
def test_ties_and_rounding_errors_cause_no_cycle(method):
    rng = np.random.default_rng(0)
    mixed = 10.0 ** rng.choice([-9, 0, 12], (30, 30)) * rng.choice([0.1, 0.2, 0.3], (30, 30))
    for problem in (
        Problem.from_points(0.1 * np.indices((6, 6)).reshape(2, -1).T + 1e6),
        Problem.from_points(np.outer(np.arange(30) * 0.1, [0.3, 0.7])),
        Problem.from_matrix(np.add.outer(rng.random(30), rng.random(30))),  # all tours are equally long
        Problem.from_matrix(mixed),
        Problem.from_matrix(np.maximum(mixed, mixed.T)),
    ):
        before, after = searched(problem, method, ants=20)
        assert_valid(problem, after)
        assert (after.lengths <= before.lengths).all()


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="2-opt"):
        searched(plane(5), "2opt")


@pytest.mark.parametrize("dimensions", [2, 3])
def test_euclidean_costs(dimensions):
    points = np.random.default_rng(1).normal(size=(20, dimensions))
    expected = np.linalg.norm(points[:, None] - points, axis=2)
    np.testing.assert_allclose(Problem.from_points(points).costs, expected, rtol=1e-14)


def test_great_circle_costs():
    degrees = np.random.default_rng(2).uniform([-90, -180], [90, 180], (20, 2))
    lat, lon = np.radians(degrees).T
    unit = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    expected = 2 * 6371 * np.arcsin(np.linalg.norm(unit[:, None] - unit, axis=2) / 2)
    np.testing.assert_allclose(Problem.from_points(degrees, metric="haversine").costs, expected, rtol=1e-10)


@pytest.mark.parametrize("make", [plane, one_way])
def test_a_tour_has_one_length_wherever_it_starts(make):
    problem = make(200)
    measured = Colony(problem, AS()).measure([np.roll(np.arange(200), k) for k in range(200)])
    assert set(measured.lengths) == {math.fsum(problem.costs[i - 1, i] for i in range(200))}


def test_logarithms_and_powers():
    log2, exp2 = numba.njit(lambda x: arithmetic.log2(x)), numba.njit(lambda x: arithmetic.exp2(x))
    exponents = np.append(np.random.default_rng(3).uniform(-1021, 1023, 3000), [-0.5, 0, 0.5, 1])
    numbers = np.append(2**exponents, [5e-324, 1e-310])
    np.testing.assert_allclose([log2(x) for x in numbers], np.log2(numbers), rtol=0, atol=1e-10)
    np.testing.assert_allclose([exp2(x) for x in exponents], 2**exponents, rtol=1e-9)
    assert (exp2(-1e9), exp2(1e9)) == (0, 2.0**1023)


def test_the_neighbour_lists_lead_out_of_tight_clusters():
    corners = np.array([(0, 0), (1000, 0), (1000, 1000), (0, 1000)])
    cluster = np.repeat(np.arange(4), 40)
    terrain = ProblemArrays(Problem.from_points(corners[cluster] + np.random.default_rng(0).random((160, 2))))
    assert (cluster[terrain.neighbours(20)] == cluster[:, None]).all()
    bridged = terrain.bridged_neighbours(20)
    joined = set(zip(np.repeat(cluster, 20).tolist(), cluster[bridged].ravel().tolist(), strict=True))
    assert joined >= {(0, 1), (1, 2), (2, 3), (3, 0)}
    assert (bridged[:, :15] == terrain.neighbours(15)).all()
    assert (np.diff(terrain.costs_to(bridged)) >= 0).all()
