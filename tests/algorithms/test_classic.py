"""The classic update rules against their equations. m ants, n cities, C a nearest-neighbour tour's length."""

import numpy as np
import pytest

from acolib import Colony
from acolib.algorithms import ACS, AS, MMAS, ElitistAS, RankAS
from support.reference import KINDS, assert_trails, laid, lengths, off_diagonal, one_way, plane, roughen

kinds = pytest.mark.parametrize("kind", ["tsp", "atsp", "sop", "free path"])


def steps(colony, count=6):
    """The trails before each iteration, and its tours."""
    for _ in range(count):
        before = colony.pheromone.copy()
        yield before, colony.step()


@pytest.mark.parametrize("make", [plane, one_way])
def test_c_is_the_nearest_neighbour_tour_and_eta_is_one_over_d(make):
    problem, tour = make(60), [0]
    while len(tour) < 60:
        tour.append(min(set(range(60)) - set(tour), key=problem.costs[tour[-1]].__getitem__))
    colony = Colony(problem, AS(), seed=0)
    assert colony.greedy_length == pytest.approx(lengths(problem, np.array([tour]))[0])
    np.testing.assert_allclose(off_diagonal(colony.heuristic), 1 / off_diagonal(problem.costs))


@pytest.mark.parametrize(
    ("algorithm", "times_c"),
    [
        (AS(), 20),
        (AS(ants=7), 7),
        (RankAS(), 20),
        (ElitistAS(ants=5), 25 / 0.5),
        (MMAS(), 50),
        (ACS(), 1 / 20),
    ],
)
def test_first_trails(algorithm, times_c):
    colony = Colony(plane(20), algorithm, seed=0)
    assert_trails(colony, np.full((20, 20), times_c / colony.greedy_length))


@pytest.mark.parametrize(
    ("classic", "ants", "rho"), [(AS, None, 0.5), (RankAS, None, 0.1), (MMAS, None, 0.02), (ACS, 10, 0.1)]
)
def test_textbook_settings(classic, ants, rho):
    a = classic()
    assert (a.ants, a.rho, a.alpha, a.beta, a.candidates, a.local_search) == (ants, rho, 1, 2, None, None)
    assert (off_diagonal(Colony(plane(5), classic(tau0=0.3)).pheromone) == 0.3).all()


@kinds
@pytest.mark.parametrize("directed", [False, True])
def test_ant_system(kind, directed):
    problem = KINDS[kind](12)
    colony = Colony(problem, AS(rho=0.3, q=7, directed=directed), seed=1)
    for before, tours in steps(colony):
        deposit = laid(problem, tours.cities, 7 / tours.lengths, False if directed else None)
        assert_trails(colony, 0.7 * before + deposit)


@kinds
@pytest.mark.parametrize(("elitists", "e"), [(None, 12), (3, 3), (0, 0)])
def test_elitist_ant_system(kind, elitists, e):
    problem = KINDS[kind](12)
    colony = Colony(problem, ElitistAS(ants=4, q=2, elitists=elitists), seed=2)
    for before, tours in steps(colony):
        elite = laid(problem, colony.best.cities, 2 * e / colony.best.length)
        assert_trails(colony, 0.5 * before + laid(problem, tours.cities, 2 / tours.lengths) + elite)


@kinds
@pytest.mark.parametrize(("ants", "w"), [(12, 6), (3, 6), (5, 1)])
def test_rank_based_ant_system(kind, ants, w):
    problem = KINDS[kind](15)
    colony = Colony(problem, RankAS(ants=ants, w=w), seed=3)
    for before, tours in steps(colony):
        expected = 0.9 * before + laid(problem, colony.best.cities, w / colony.best.length)
        for r, ant in enumerate(np.argsort(tours.lengths)[: w - 1], 1):
            expected += laid(problem, tours.cities[[ant]], (w - r) / tours.lengths[ant])
        assert_trails(colony, expected)


@kinds
def test_max_min_ant_system(kind):
    problem, root = KINDS[kind](14), 0.05 ** (1 / 14)
    colony = Colony(problem, MMAS(ants=3, rho=0.4), seed=4)
    for before, tours in steps(colony, 25):
        high = 1 / (0.4 * colony.best.length)
        low = high * (1 - root) / ((14 / 2 - 1) * root)
        expected = (0.6 * before + laid(problem, [tours.tour], 1 / tours.length)).clip(low, high)
        np.testing.assert_allclose(off_diagonal(colony.pheromone), off_diagonal(expected), rtol=1e-6)
    assert off_diagonal(colony.pheromone).min() == pytest.approx(low, rel=1e-6)


def test_max_min_restarts_after_so_many_idle_iterations():
    colony = Colony(plane(8), MMAS(rho=0.5, restart=5), seed=5)
    while colony.stalled < 5:
        assert colony.iteration == 0 or np.ptp(off_diagonal(colony.pheromone)) > 0
        colony.step()
    assert_trails(colony, np.full((8, 8), 2 / colony.best.length))


def test_max_min_with_local_search_ends_up_on_the_best_tour():
    problem = plane(12)
    algorithm = MMAS(rho=0.5, local_search="2-opt", restart=None)
    colony = Colony(problem, algorithm, seed=6)
    colony.step()
    poor, high = colony.measure(np.arange(12)), 2 / colony.best.length
    for iteration, winner in [(1, poor), (24, poor), (25, colony.best), (26, poor), (251, colony.best)]:
        colony.iteration, before = iteration, colony.pheromone.copy()
        algorithm.update(colony, poor)
        expected = 0.5 * before + laid(problem, winner.cities, 1 / winner.length)
        assert_trails(colony, expected.clip(high / 24, high))


@kinds
def test_ant_colony_system_renews_the_best_tour_alone(kind):
    problem, algorithm = KINDS[kind](12), ACS(rho=0.3)
    colony = Colony(problem, algorithm, seed=7)
    colony.step()
    before, on_best = roughen(colony), laid(problem, colony.best.cities, 1) > 0
    algorithm.update(colony, colony.tours[colony.tours.lengths.argmax()])
    assert_trails(colony, np.where(on_best, 0.7 * before + 0.3 / colony.best.length, before))


def test_trails_that_decay_to_zero_leave_tours_valid():
    problem = plane(20)
    colony = Colony(problem, AS(ants=2, rho=0.99), seed=8)
    for _ in range(300):
        tours = colony.step()
    assert off_diagonal(colony.pheromone).min() == 0
    assert [problem.length(tour) for tour in tours.cities] == pytest.approx(tours.lengths)
