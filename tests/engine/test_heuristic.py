"""A heuristic of one's own, the candidates that follow it, and problems made for a study."""

import pickle
import time

import numpy as np
import pytest

import acolib
from acolib import Colony, Problem, solve
from acolib.algorithms import AS, MMAS, FocusedACO
from support.reference import KINDS, plane

N = 60
RING = np.roll(np.eye(N), 1, axis=1)  # all of η on the tour 0, 1, 2 ...
ANTS = AS(ants=8, candidates=5)


def assigned(eta):
    colony = Colony(plane(N), ANTS, seed=1)
    colony.build(1)
    colony.heuristic = eta
    return colony


def edited(eta):
    colony = Colony(plane(N), ANTS, seed=1)
    view = colony.heuristic
    colony.build(1)
    view[:] = eta
    return colony


WAYS = [
    lambda eta: Colony(plane(N), ANTS, seed=1, heuristic=eta),
    lambda eta: Colony(plane(N).with_heuristic(eta), ANTS, seed=1),
    assigned,
    edited,
]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("prefix", [None, [7]])
def test_ants_with_candidates_follow_the_heuristic(way, prefix):
    colony = way(RING + 1e-9)
    assert (np.diff(colony.build(8, prefix=prefix).cities) % N == 1).all()
    nearest = Colony(plane(N), ANTS).neighbours
    for city, row in enumerate(colony.neighbours.tolist()):
        following = (city + 1) % N
        assert row == [following, *nearest[city][nearest[city] != following][:4]]


@pytest.mark.parametrize("way", WAYS)
def test_an_ant_out_of_candidates_takes_the_heaviest_arc(way):
    eta = np.random.default_rng(0).random((N, N)) * (1 - np.eye(N))
    colony = way(eta)
    lists = colony.neighbours
    assert np.array_equal(lists, (-eta).argsort()[:, :5])
    exhausted = 0
    for tour in colony.build(8).cities:
        for step in range(1, N):
            here = tour[step - 1]
            if np.isin(lists[here], tour[:step]).all():
                exhausted += 1
                assert eta[here, tour[step:]].argmax() == 0
            else:
                assert tour[step] in lists[here]
    assert exhausted > 20


@pytest.mark.parametrize("name", ["eil51", "br17", "pcb442"])
def test_closeness_as_a_heuristic_gives_the_usual_candidates_despite_ties(name):
    usual = Colony(name, ANTS).neighbours
    assert np.array_equal(Colony(name, ANTS, heuristic=Colony(name, ANTS).heuristic).neighbours, usual)


def test_a_missing_arc_is_no_candidate_however_heavy():
    costs = np.where(RING, np.inf, plane(N).costs)
    lists = Colony(Problem.from_matrix(costs).with_heuristic(RING + 1), ANTS).neighbours
    assert np.isfinite(np.take_along_axis(costs, lists, axis=1)).all()


@pytest.mark.parametrize("n", [1, 2, 9])
def test_without_a_limit_every_other_city_is_a_neighbour(n):
    problem = plane(n)
    expected = (problem.costs - np.eye(n)).argsort()[:, 1:]
    assert np.array_equal(Colony(problem, AS()).neighbours, expected)
    assert np.array_equal(Colony(problem, AS(candidates=20), heuristic=9 - problem.costs / 1e4).neighbours, expected)


def test_the_neighbours_of_focused_ants_are_the_destinations_of_their_trails():
    colony = Colony(plane(N), FocusedACO(candidates=6))
    assert np.array_equal(colony.neighbours, colony.destinations)


def test_a_problem_keeps_its_heuristic():
    eta = RING.copy()
    problem = KINDS["tsp"](N).with_heuristic(eta)
    eta[:] = 1
    changed = problem.as_path().as_tour().with_precedence([(1, 2)]).with_objective(sum)
    for each in (problem, changed, pickle.loads(pickle.dumps(problem))):
        assert np.array_equal(each.heuristic, RING) and not each.heuristic.flags.writeable
    assert np.array_equal(Colony(problem, ANTS, heuristic=RING.T).heuristic, RING.T)
    assert type(solve(plane(501).with_heuristic(np.ones((501, 501))), iterations=1).algorithm) is MMAS
    with pytest.raises(ValueError, match="no heuristic"):
        Colony(problem, FocusedACO())
    with pytest.raises(ValueError, match=r"heuristic\[0, 1\] is -1"):
        problem.with_heuristic(-RING)
    with pytest.raises(ValueError, match=r"shape \(60, 60\)"):
        problem.with_heuristic(np.ones((3, 3)))


def test_names_best_lengths_and_heuristics_go_through_a_store(tmp_path):
    plain = Problem.from_points(plane(N).points, name="first", best_known=np.float32(2))
    ring = plain.length(range(N))
    options = {"runs": 1, "iterations": 1, "workers": 1, "progress": False, "store": tmp_path / "runs.db"}
    with pytest.warns(UserWarning, match="behind"):
        runs = [acolib.compare(each, ANTS, **options) for each in (plain, plain.with_heuristic(RING))]
    assert runs[0].length[0] < runs[1].length[0] == ring
    assert (runs[1].instance[0], runs[1].gap[0]) == ("first", pytest.approx(50 * (ring - 2)))
    assert Problem.from_matrix(plain.costs, name="second", best_known=3).name == "second"


@pytest.mark.parametrize("known", [-1, np.nan, "7"])
def test_a_best_known_length_is_checked(known):
    with pytest.raises(ValueError, match="best_known must be a number"):
        Problem.from_matrix([[0, 1], [1, 0]], best_known=known)


def test_cpu_seconds_are_a_budget(monkeypatch):
    used = [0.0]
    monkeypatch.setattr(time, "thread_time", lambda: used[0])

    class Busy(AS):
        def update(self, colony, tours):
            used[0] += 1

    assert len(solve(plane(4), Busy(), cpu_seconds=50).history) == 50
    colony = Colony(plane(4), Busy(), cpu_seconds=1)
    colony.step()
    used[0] += 100  # between steps
    colony.step()
    colony.extend(cpu_seconds=8)
    assert colony.progress == 0.25 and not colony.finished
    with pytest.raises(ValueError, match="cpu_seconds must be more than 0"):
        colony.extend(cpu_seconds=0)


def test_a_run_limited_by_cpu_seconds_is_timed():
    runs = acolib.compare(plane(4), AS(), runs=1, cpu_seconds=0.002, workers=1, progress=False)
    assert runs.timed[0] and runs.budget[0] == "cpu_seconds=0.002" and runs.cpu_seconds[0] >= 0.002


@pytest.mark.parametrize("way", WAYS)
def test_arcs_without_any_heuristic_go_by_distance(way):
    nearest = Colony(plane(N), ANTS).neighbours
    lists = way(RING).neighbours
    assert all(set(row[1:]) <= set(near) for row, near in zip(lists, nearest, strict=True))
