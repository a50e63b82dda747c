"""Ants that affect each other: ACS's local update, and the rules of Malisia and Tizhoosh."""

import numpy as np
import pytest

from acolib import Colony, step_rule
from acolib.algorithms import ACS, OPE, OPN, FreeOpp, FreeQOpp, SyncOpp
from support.reference import (
    KINDS,
    SIGNIFICANCE,
    assert_follows,
    assert_trails,
    assert_valid,
    misfit,
    plane,
    replay_acs,
    roughen,
)

PAIRED = {SyncOpp: "synchronous", FreeOpp: "free", FreeQOpp: "quasi"}


def replayed(problem, algorithm, rule=None, choices=2500, decades=1.5):
    """Construct from rough trails, check the tours and the wear, and return the laws and choices."""
    colony = Colony(problem, algorithm, seed=1)
    tau0, laws, chosen = colony.pheromone[0, 1], [], []
    colony.step()
    opposite = {}
    if isinstance(algorithm, OPN):
        opposite = {"rate": algorithm.rate, "mirror": (tau0 + 1 / colony.best.length) * algorithm.invert}
    while len(chosen) < choices:
        colony.pheromone[:] = tau0
        tau = roughen(colony, len(chosen), decades)
        tours = algorithm.construct(colony)
        assert len(tours) == algorithm.ants
        assert_valid(problem, tours)
        if rule in PAIRED.values():
            assert (tours.cities[:-1:2, 0] == tours.cities[1::2, 0]).all()
        more = replay_acs(colony, tau, tours.cities, algorithm.q0, algorithm.xi, tau0, rule, **opposite)
        assert_trails(colony, tau)
        laws, chosen = laws + more[0], chosen + more[1]
    return laws, chosen


@pytest.mark.parametrize("q0", [0, 0.9, 1])
@pytest.mark.parametrize("candidates", [None, 5, 20])
def test_acs_moves_in_lock_step_and_wears_at_once(candidates, q0):
    assert_follows(*replayed(plane(40), ACS(ants=35, q0=q0, xi=0.6, candidates=candidates)))


@pytest.mark.parametrize("kind", KINDS)
def test_acs_on_every_kind_of_problem(kind):
    assert_follows(*replayed(KINDS[kind](24), ACS(q0=0.7, xi=0.5), choices=800))


@pytest.mark.parametrize("settings", [{"directed": True}, {"alpha": 1.5, "beta": 2.5}, {"xi": 1}])
def test_acs_settings(settings):
    assert_follows(*replayed(plane(24), ACS(q0=0.5, **settings), choices=1200))


@pytest.mark.parametrize("candidates", [None, 25])
@pytest.mark.parametrize("decades", [3, 60])
@pytest.mark.parametrize("q0", [0, 1])
def test_wear_that_raises_trails(q0, decades, candidates):
    colony = Colony(plane(36), ACS(beta=1, candidates=candidates), seed=2)
    tau = roughen(colony)
    tau0 = tau.max() * 10.0**decades
    tours = colony.build(40, q0=q0, xi=0.3, tau0=tau0)
    assert_follows(*replay_acs(colony, tau, tours.cities, q0, 0.3, tau0))
    assert_trails(colony, tau)


@pytest.mark.parametrize(("n", "ants", "q0"), [(7, 10, 0.3), (40, 10, 0.9), (40, 35, 0)])
@pytest.mark.parametrize("variant", PAIRED)
def test_pairs_follow_table_ii(variant, n, ants, q0):
    assert_follows(*replayed(plane(n), variant(ants=ants, q0=q0), PAIRED[variant], choices=2000))


@pytest.mark.parametrize("kind", ["atsp", "sop", "path between"])
@pytest.mark.parametrize("variant", PAIRED)
def test_pairs_on_other_problems(variant, kind):
    assert_follows(*replayed(KINDS[kind](20), variant(q0=0.5), PAIRED[variant], choices=800))


@pytest.mark.parametrize("variant", PAIRED)
def test_many_pairs_without_wear(variant):
    assert_follows(*replayed(plane(20), variant(ants=71, q0=0.5, xi=0), PAIRED[variant], choices=1))


@pytest.mark.parametrize("invert", [True, False])
@pytest.mark.parametrize(("rate", "q0", "candidates"), [(0.3, 0.9, None), (1, 0, None), (0.3, 0.5, 8)])
def test_opposite_pheromone_per_node_follows_table_iii(rate, q0, candidates, invert):
    algorithm = OPN(rate=rate, q0=q0, candidates=candidates, invert=invert)
    assert_follows(*replayed(plane(30), algorithm, "node", choices=2000))


@pytest.mark.parametrize(("n", "rate", "q0"), [(7, 0.3, 0), (7, 1, 0.5), (30, 0.02, 1), (30, 0.4, 1)])
def test_opposite_pheromone_per_edge_follows_table_iv(n, rate, q0):
    assert_follows(*replayed(plane(n), OPE(rate=rate, q0=q0), "edge", decades=np.log10(n)))


def test_an_ant_fills_an_array_with_the_numbers_that_it_would_draw_one_by_one():
    @step_rule(compiled=False)
    def drawing(ant, numbers, at_once):
        if at_once:
            ant.fill_random(numbers[ant.step])
        else:
            numbers[ant.step] = [ant.random() for _ in range(3)]

    one_by_one, at_once = np.zeros((2, 5, 3))
    Colony(plane(5), ACS(), seed=3).build(1, rule=drawing(one_by_one, False))
    Colony(plane(5), ACS(), seed=3).build(1, rule=drawing(at_once, True))
    assert np.array_equal(at_once, one_by_one)
    assert len(np.unique(at_once[1:])) == 12


@pytest.mark.parametrize(("algorithm", "rule"), [(FreeOpp(), "synchronous"), (OPE(rate=0.3), "node")])
def test_the_replay_tells_the_rules_apart(algorithm, rule):
    assert misfit(*replayed(plane(30), algorithm, rule, choices=1000)) < SIGNIFICANCE


@pytest.mark.parametrize("settings", [{"q0": 2}, {"xi": -0.1}, {"xi": np.nan}, {"tau0": np.inf}])
def test_bad_settings_of_build_are_refused(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        Colony(plane(5), ACS(), seed=0).build(3, **settings)
