"""What the papers' equations.py files leave out: controls, other kinds of problem, and variants switched off."""

import math

import numpy as np
import pytest

from acolib import Colony, Problem, solve
from acolib import algorithms as a
from acolib.algorithms.zhang2020 import opposite_by_index, opposite_by_mirror
from support.reference import (
    KINDS,
    arcs,
    assert_counts,
    assert_follows,
    assert_trails,
    assert_valid,
    laid,
    lengths,
    log_weights,
    off_diagonal,
    one_way,
    plane,
    replay,
    roughen,
)

ZHANG_AS = a.AS(ants=50, rho=0.05, directed=True)
DAHAN = {"ants": 8, "local_search": None}


def all_tours(problem, algorithm, iterations=25):
    colony = Colony(problem, algorithm, iterations=iterations, seed=1)
    return np.concatenate([colony.step().cities for _ in range(iterations)])


@pytest.mark.parametrize(
    ("on", "off", "parent"),
    [
        (a.ORankAS(), a.ORankAS(ranking="length"), a.RankAS()),
        (a.SmoothedRankAS(trigger=0.05), a.SmoothedRankAS(trigger=None), a.RankAS()),
        (a.SmoothedORankAS(trigger=0.05), a.SmoothedORankAS(trigger=None), a.ORankAS()),
        (a.SmoothedORankAS(), a.SmoothedORankAS(ranking="length"), a.SmoothedRankAS()),
        *[(v(), v(paired=False), a.ACS()) for v in (a.SyncOpp, a.FreeOpp, a.FreeQOpp)],
        *[(v(rate=0.1), v(rate=0), a.ACS()) for v in (a.OPN, a.OPE)],
        *[(v(), v(opposites=0), ZHANG_AS) for v in (a.ASIndex, a.ASMaxIt, a.ASRand)],
        *[(v(), v(opposites=0), a.PSACO()) for v in (a.PSACOIndex, a.PSACOMaxIt, a.PSACORand)],
        (a.ASMaxIt(), a.ASMaxIt(g=0), ZHANG_AS),
        (a.ASRand(), a.ASRand(r0=0), ZHANG_AS),
        (a.PSACO(directed=True), a.PSACO(c1=0, c2=0, directed=True), ZHANG_AS),
        (a.DFACO(greedy=0, **DAHAN), a.DFACO(neighbours=0, greedy=0, **DAHAN), a.ACS(tau0=0.1, q0=0, **DAHAN)),
    ],
    ids=repr,
)
def test_without_its_mechanism_a_variant_is_its_parent(on, off, parent):
    problem = plane(20)
    expected = all_tours(problem, parent)
    assert np.array_equal(all_tours(problem, off), expected)
    assert not np.array_equal(all_tours(problem, on), expected)


# Pérez-Carabaza et al. 2022

EXAMPLE = [
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    [6, 7, 8, 9, 10, 1, 2, 3, 5, 4],
    [1, 8, 10, 9, 2, 3, 4, 5, 6, 7],
    [2, 9, 3, 6, 5, 8, 7, 10, 4, 1],
]


def test_the_worked_example_of_originality():
    algorithm = a.ORankAS(directed=True)
    colony = Colony(plane(10), algorithm, initial_tour=range(10))
    tours = colony.measure(np.array(EXAMPLE) - 1)
    algorithm.update(colony, tours)
    assert 1 / algorithm.originality(colony, tours) == pytest.approx([33, 33, 27, 22, 13])


def test_originality_counts_one_way_along_a_path_with_precedence():
    problem = KINDS["sop"](15)
    colony, nu = Colony(problem, a.ORankAS(), seed=2), np.zeros((15, 15))
    for _ in range(8):
        before, tours = colony.pheromone.copy(), colony.step()
        nu += laid(problem, tours.cities, 1)
        traffic = [sum(nu[arc] for arc in arcs(tour, problem.closed)) for tour in tours.cities]
        leaders = sorted(np.argsort(tours.lengths, kind="stable")[:5], key=traffic.__getitem__)
        deposit = laid(problem, tours.cities[leaders], np.array([5, 4, 3, 2, 1]) / tours.lengths[leaders])
        assert_trails(colony, 0.9 * before + deposit + laid(problem, colony.best.cities, 6 / colony.best.length))


def test_the_random_ranking_is_uniform():
    algorithm = a.ORankAS(ranking="random")
    colony = Colony(plane(15), algorithm, seed=3)
    leaders = colony.step().shortest(5)
    first = [leaders.lengths.searchsorted(algorithm.rank(colony, leaders).lengths[0]) for _ in range(500)]
    assert_counts(np.bincount(first), np.full(5, 0.2))


@pytest.mark.parametrize(("agreeing", "fires", "gamma"), [(7, False, 0.1), (8, True, 0.1), (10, True, 1)])
def test_turned_and_reversed_tours_agree_and_gamma_1_is_a_plain_reset(agreeing, fires, gamma):
    problem = plane(12)
    colony, plain = (
        Colony(problem, algorithm, seed=4, initial_tour=range(12))
        for algorithm in (a.SmoothedRankAS(ants=10, gamma=gamma), a.RankAS(ants=10))
    )
    short = colony.build(20).tour
    rows = [np.roll(short, k)[:: (-1) ** k] for k in range(agreeing)] + [np.arange(12)] * (10 - agreeing)
    for each in (colony, plain):
        roughen(each)
        each.algorithm.update(each, each.measure(rows))
    tau, tau0 = plain.pheromone, 10 / colony.best.length
    low, high = off_diagonal(tau).min(), off_diagonal(tau).max()
    assert_trails(colony, gamma * tau0 + (tau - low) / (high - low) * (1 - gamma) * tau0 if fires else tau)


# Zhang et al. 2020


def by_index(tour):
    n, start = len(tour), list(tour).index(0)
    half = math.ceil(n / 2)
    return [tour[(start + k) % n] for first in range(half) for k in (first, first + half) if k < n]


def by_mirror(tour):
    n = len(tour)
    m = math.ceil((1 + n) / 2)
    fixed = {m} if n % 2 else {n // 2, n // 2 + 1}
    return [(c if c in fixed else c + m if c < m else c - m) - 1 for c in np.add(tour, 1).tolist()]


def test_opposites_by_hand():
    rotations = np.array([[1, 2, 3, 4, 5, 6], [2, 3, 4, 5, 6, 1]]) - 1
    assert (opposite_by_index(rotations) + 1).tolist() == [[1, 4, 2, 5, 3, 6]] * 2
    assert (opposite_by_index(np.arange(5)[None]) + 1).tolist() == [[1, 4, 2, 5, 3]]
    assert (opposite_by_mirror(np.arange(5)[None]) + 1).tolist() == [[4, 5, 3, 1, 2]]
    assert (opposite_by_mirror(np.arange(6)[None]) + 1).tolist() == [[5, 6, 3, 4, 1, 2]]


@pytest.mark.parametrize(("fast", "plain"), [(opposite_by_index, by_index), (opposite_by_mirror, by_mirror)])
def test_opposites_follow_eqs_7_to_10_and_are_permutations(fast, plain):
    for n in [*range(1, 130), 1999, 2000]:
        tour = np.random.default_rng(n).permutation(n)
        assert fast(tour[None])[0].tolist() == plain(tour)
        assert sorted(plain(tour)) == list(range(n))


def zhang_update(problem, before, tours, opposite=None, kept=40):
    cities = tours.cities[np.argsort(tours.lengths, kind="stable")[:kept]]
    if opposite:
        paths = np.array([opposite(tour) for tour in tours.cities])
        cities = np.vstack([cities, paths[np.argsort(lengths(problem, paths))[:10]]])
    return 0.95 * before + laid(problem, cities, 1 / lengths(problem, cities), both_ways=False)


@pytest.mark.parametrize("substitute", ["nothing", "random"])
def test_zhangs_controls(substitute):
    problem = plane(31)
    colony = Colony(problem, a.ASIndex(substitute=substitute), seed=7)
    before, tours = colony.pheromone.copy(), colony.step()
    extra = colony.pheromone - zhang_update(problem, before, tours)
    np.fill_diagonal(extra, 0)
    assert extra.min() > -1e-12
    # A deposit of 1/L along a tour weighs exactly 1 by length.
    assert (extra * problem.costs).sum() == pytest.approx(10 * (substitute == "random"), abs=1e-9)


@pytest.mark.parametrize(
    ("variant", "opposite", "kept", "c1", "c2"), [(a.PSACO, None, 50, 2, 0), (a.PSACOIndex, by_index, 40, 0, 2)]
)
def test_ps_aco_pulls_towards_each_ants_best_and_the_colonys(variant, opposite, kept, c1, c2):
    problem = one_way(31)
    colony, seen, pulls = Colony(problem, variant(c1=c1, c2=c2), seed=8), [], []
    for _ in range(8):
        before, tours = colony.pheromone.copy(), colony.step()
        seen.append(tours)
        own = [min((past[ant] for past in seen), key=lambda tour: tour.length) for ant in range(50)]
        shapes = np.array([off_diagonal(laid(problem, t.cities, 2 / t.length)) for t in (own if c1 else [colony.best])])
        extra = off_diagonal(colony.pheromone - zhang_update(problem, before, tours, opposite, kept))
        r = np.linalg.solve(shapes @ shapes.T, shapes @ extra)
        np.testing.assert_allclose(r @ shapes, extra, atol=1e-12)
        assert r.min() > 0
        assert r.max() < (1 if c1 else 50)
        pulls.append(r.sum() / 50)
    assert np.mean(pulls) == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize("kind", ["sop", "ordered tour", "path from", "path to"])
@pytest.mark.parametrize("variant", [a.ASIndex, a.ASMaxIt, a.ASRand, a.PSACOIndex, a.PSACOMaxIt, a.PSACORand])
def test_opposite_paths_refuse_precedence_and_fixed_ends_at_the_start(variant, kind):
    with pytest.raises(ValueError, match="precedence constraints or a fixed start or end"):
        Colony(KINDS[kind](8), variant())


@pytest.mark.parametrize("variant", [a.ASIndex, a.ASMaxIt])
def test_a_round_trip_may_start_anywhere(variant):
    assert solve(plane(8).as_tour(5), variant(), iterations=4, seed=0).tour[0] == 5


# Dahan et al. 2019


@pytest.mark.parametrize("kind", ["tsp", "sop", "ordered tour"])
@pytest.mark.parametrize(
    ("ants", "neighbours", "iteration", "far"), [(5, None, 81, False), (5, 3, 80, True), (5, 99, 1, True)]
)
def test_the_flying_ants_injection(ants, neighbours, iteration, far, kind):
    problem, algorithm = KINDS[kind](30), a.DFACO(ants=ants, neighbours=neighbours, local_search=None)
    colony = Colony(problem, algorithm, seed=9)
    tours, colony.iteration = colony.step(), iteration - 1
    tau, best = roughen(colony), colony.best
    tau = np.where(laid(problem, best.cities, 1) > 0, 0.9 * tau + 0.1 / best.length, tau)  # eq. 3
    ns = neighbours or max(1, round(30 * best.length / tours.lengths.sum()))  # eq. 8
    injected = np.zeros((30, 30))
    for i, x in arcs(best.tour, problem.closed):
        hit = sorted(set(range(30)) - {i, x}, key=problem.costs[x].__getitem__, reverse=far)[:ns]
        eta = 1 / problem.costs[x, hit]
        injected[i, hit] = tau[i, x] / (1 + np.sqrt(eta / eta.sum()))  # eqs. 6 and 7
    algorithm.update(colony, tours)
    assert_trails(colony, tau + injected + injected.T * (kind == "tsp"))


def test_dfacos_neighbours_follow_a_change_of_problem():
    colony = Colony(plane(12), a.DFACO(ants=3, neighbours=1, threshold=0, local_search=None), seed=9)
    tours = colony.step()
    colony.problem = other = Problem.from_points(colony.problem.points[::-1])
    _, hit, _ = colony.algorithm.injections(colony, tours)
    nearest = [min(set(range(12)) - {i, x}, key=other.costs[x].__getitem__) for i, x in arcs(colony.best.tour, True)]
    assert hit[:, 0].tolist() == nearest


def test_dfaco_has_the_settings_of_table_1():
    d = a.DFACO()
    assert (d.alpha, d.beta, d.rho, d.xi, d.tau0, d.ants, d.threshold) == (1, 2, 0.1, 0.1, 0.1, 100, 80)
    assert (d.q0, d.local_search) == (0, "3-opt")


def test_dfacos_trails_stay_finite_in_a_long_run():
    colony = Colony(plane(6), a.DFACO(ants=1, local_search=None), seed=11)
    with np.errstate(over="raise"):
        for _ in range(2500):
            colony.step()
    assert np.isfinite(colony.pheromone).all()


# Du et al. 2021


@pytest.mark.parametrize(("n", "k"), [(51, 4), (124, 4), (125, 5), (210, 8)])
def test_classes_are_a_fixed_point_of_k_means_less_the_outliers(n, k):
    problem = plane(n)
    label, trimmed, shuffled = (
        Colony(problem, a.AHACO(**settings), seed=12).memory["classes"]
        for settings in ({"epsilon": 99}, {}, {"classes": "random"})
    )
    assert set(label) == set(range(k))  # eq. 10
    centres = np.array([problem.points[label == c].mean(axis=0) for c in range(k)])
    distance = np.linalg.norm(problem.points[:, None] - centres, axis=2)
    assert (distance.argmin(axis=1) == label).all()
    d = distance.min(axis=1)
    assert (trimmed == np.where(d - d.mean() >= 1.5 * d.std(), -1, label)).all()  # eq. 11
    assert sorted(shuffled) == sorted(trimmed)
    assert (shuffled != trimmed).mean() > 0.5


def test_another_epsilon_during_a_run_classes_the_cities_as_it_would_have_from_the_start():
    colony = Colony(plane(60), a.AHACO(ants=4), seed=12)
    before = colony.memory["classes"]
    colony.algorithm = a.AHACO(ants=4, epsilon=0.5)
    colony.step()
    expected = Colony(plane(60), colony.algorithm, seed=12).memory["classes"]
    assert colony.memory["classes"].tolist() == expected.tolist() != before.tolist()


@pytest.mark.parametrize(("xi_max", "done", "xi", "gamma"), [(8, 25, 4.5, -1), (8, 90, 6.6, 1), (1, 0, 1, 1)])
def test_eqs_13_and_2_hold_where_most_trails_are_0(xi_max, done, xi, gamma):
    problem, algorithm = plane(40), a.AHACO(ants=500, xi_max=xi_max)
    colony = Colony(problem, algorithm, iterations=100, seed=13)
    colony.iteration, label = done, colony.memory["classes"]
    sign = np.array([[0 if -1 in (p, q) else 1 if p == q else -1 for q in label] for p in label])  # eq. 12
    roughen(colony)
    colony.pheromone[:] *= np.random.default_rng(1).random((40, 40)) < 0.1  # ρ = 0.9 soon leaves zeros
    logs = log_weights(np.maximum(colony.pheromone, 1e-200), colony.heuristic, 1, 3)
    cities = algorithm.construct(colony).cities
    assert_follows(*replay(problem, cities[250:], logs))
    assert_follows(*replay(problem, cities[:250], logs + gamma * sign * np.log(xi)))


@pytest.mark.parametrize("floor", [False, True])
def test_the_best_of_each_role_deposits_and_the_scout_resets_after_a_tenth_of_the_run(floor):
    problem = plane(12)
    colony = Colony(problem, a.AHACO(ants=7, rho=0.6, floor=floor), iterations=70, seed=14)
    tau0 = 120 / (12 * colony.greedy_length) if floor else 1.0
    assert_trails(colony, np.full((12, 12), tau0))
    times = resets = 0
    while not colony.finished:
        before, record, tours = colony.pheromone.copy(), colony.best.length, colony.step()
        expected = 0.4 * before
        for role in (tours[:4], tours[4:]):
            expected += laid(problem, [role.tour], 120 / role.length)  # eqs. 14 to 16
        expected = np.maximum(expected, tau0 * floor)
        times = 0 if colony.best.length < record else times + 1
        if times >= 7:  # lines 30 to 38
            expected[laid(problem, colony.best.cities, 1) > 0], times, resets = tau0, 0, resets + 1
        assert_trails(colony, expected)
    assert resets > 1


def test_without_the_scout_no_trail_is_reset():
    colony = Colony(plane(8), a.AHACO(ants=6, scout=False, tau0=1e-3), iterations=40, seed=15)
    while not colony.finished:
        colony.step()
        assert (colony.pheromone != 1e-3).all()
    assert colony.stalled > 4


@pytest.mark.parametrize("swap", [True, False])
def test_the_swap_mends_two_reversed_neighbours(swap):
    angles = np.arange(8) * np.pi / 4
    algorithm = a.AHACO(swap=swap)
    colony = Colony(Problem.from_points(np.c_[np.cos(angles), np.sin(angles)]), algorithm, seed=16)
    flawed = colony.measure([0, 2, 1, 3, 4, 5, 7, 6])
    expected = 16 * np.sin(np.pi / 8) if swap else flawed.length
    colony.step()
    colony.best, colony.pheromone = flawed, 0
    algorithm.update(colony, flawed)
    assert colony.best.length == pytest.approx(expected)
    assert colony.pheromone[0, 2] > 0 == colony.pheromone[0, 1]  # the ant's own tour deposits, not the tuned one


@pytest.mark.parametrize("kind", ["tsp", "ordered tour", "free path", "path between"])
def test_the_swap_keeps_tours_valid(kind):
    colony = Colony(KINDS[kind](25), a.AHACO(ants=4, beta=0), seed=17)
    tours = colony.build(4)
    before = tours.length
    tours = colony.algorithm.swapped(colony, tours.shortest(1))
    assert_valid(colony.problem, tours)
    assert tours.length < before


def test_ahaco_refuses_a_problem_without_coordinates_at_the_start():
    with pytest.raises(ValueError, match="coordinates"):
        Colony(one_way(8), a.AHACO())


@pytest.mark.parametrize("k", [1, 2, 9])
def test_k_is_the_number_of_classes(k):
    classes = Colony(plane(60), a.AHACO(k=k, epsilon=99), seed=17).memory["classes"]
    assert set(classes) == set(range(k))


def test_more_classes_than_cities_are_refused():
    with pytest.raises(ValueError, match="k must be at most 8"):
        Colony(plane(8), a.AHACO(k=9))


def test_the_defaults_of_k_and_tries_are_the_papers_rules():
    def trails(**settings):
        colony = Colony(plane(20), a.AHACO(ants=10, **settings), iterations=100, seed=18)
        while not colony.finished:
            colony.step()
        return colony.pheromone

    assert np.array_equal(trails(), trails(k=4, tries=10))
    assert not np.array_equal(trails(), trails(tries=11))
    assert not np.array_equal(trails(), trails(k=3))


@pytest.mark.parametrize("tries", [1, 3])
def test_the_scout_resets_after_so_many_tries_whatever_the_budget(tries):
    colony = Colony(plane(8), a.AHACO(ants=6, tries=tries), iterations=1000, seed=19)
    for _ in range(30):
        colony.step()
        is_reset = (colony.pheromone[colony.arcs(colony.best)] == 1).all()
        assert is_reset == (colony.stalled > 0 and colony.stalled % tries == 0)
    assert colony.stalled > tries
