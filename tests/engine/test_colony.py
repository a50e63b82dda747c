"""The loop, its limits and keywords, and the verbs that hooks use."""

from unittest import mock

import numpy as np
import pytest

from acolib import Colony, Problem, Tours, solve
from acolib.algorithms import AS, MMAS, FocusedACO
from acolib.engine import trail_edits
from support.reference import KINDS, assert_trails, laid, lengths, off_diagonal, plane, roughen


@pytest.mark.parametrize(
    ("limits", "iterations"),
    [
        ({"iterations": 7}, 7),
        ({"tours": 20}, 4),
        ({"tours": 21}, 5),
        ({"iterations": 3, "tours": 100}, 3),
        ({"iterations": 30, "tours": 10, "seconds": 1e6}, 2),
        ({"target": 1e9}, 1),
        ({"seconds": 1e-9}, 1),
        ({"callback": lambda colony: colony.iteration == 6}, 6),
        ({"callback": lambda colony: colony.best.length, "iterations": 3}, 3),
        ({"callback": lambda colony: np.True_}, 1),
    ],
)
def test_the_first_limit_ends_the_run(limits, iterations):
    assert len(solve(plane(15), AS(ants=5), seed=1, **limits).history) == iterations


def test_patience_counts_idle_iterations():
    best = solve(plane(15), AS(), iterations=10_000, patience=8, seed=2).history.best.tolist()
    assert best.count(best[-1]) == 9


@pytest.mark.parametrize(
    "limit",
    [
        {"iterations": 0},
        {"iterations": 2.5},
        {"tours": -1},
        {"seconds": 0},
        {"seconds": np.nan},
        {"patience": 0},
        {"target": "short"},
        {"seed": -1},
        {"seed": 1.5},
        {"callback": 3},
    ],
)
def test_a_bad_keyword_is_refused_by_name(limit):
    with pytest.raises(ValueError, match=next(iter(limit))):
        solve(plane(5), **limit)


def test_the_history_is_what_a_callback_sees():
    seen = []

    def note(colony):
        found = colony.tours.lengths
        seen.append([colony.iteration, 5 * colony.iteration, colony.best.length, found.min(), found.mean()])
        assert colony.progress == colony.iteration / 10

    result = solve("eil51", AS(ants=5), iterations=10, seed=3, callback=note)
    assert list(result.history) == ["iteration", "tours", "seconds", "best", "iteration_best", "mean"]
    np.testing.assert_allclose(result.history.drop(columns="seconds"), seen)
    assert result.history.best.equals(result.history.iteration_best.cummin())
    assert result.gap == pytest.approx(100 * (result.length / 426 - 1))


def test_a_drawn_seed_repeats_the_run():
    problem = plane(30)
    first, other = (solve(problem, AS(), iterations=3) for _ in range(2))
    again = solve(problem, AS(), iterations=3, seed=first.seed)
    assert first.history["mean"].equals(again.history["mean"])
    assert not first.history["mean"].equals(other.history["mean"])
    assert first.gap is None


def test_colonies_on_one_problem_do_not_disturb_each_other():
    problem, algorithm = plane(40), MMAS(local_search="2-opt", ants=4)
    alone = Colony(problem, algorithm, seed=4)
    expected = [alone.step().cities for _ in range(5)]
    one, other = Colony(problem, algorithm, seed=4), Colony(problem, algorithm, seed=5)
    for cities in expected:
        other.heuristic[:] *= np.arange(40)
        other.step()
        assert np.array_equal(one.step().cities, cities)


def test_the_hooks_run_in_order_and_update_sees_the_new_best():
    calls = []

    class Watched(AS):
        def start(self, colony):
            calls.append("start")

        def construct(self, colony):
            calls.append("construct")
            return super().construct(colony)

        def improve(self, colony, tours):
            calls.append("improve")
            return tours[:2]

        def update(self, colony, tours):
            calls.append((len(tours), colony.best.length == tours.length, colony.stalled))

    Colony(plane(9), Watched(), seed=6).step()
    assert calls == ["start", "construct", "improve", (2, True, 0)]


@pytest.mark.parametrize(
    ("improve", "message"),
    [
        (lambda tours: None, "must return"),
        (lambda tours: tours[:0], "must return"),
        (lambda tours: Tours(tours.cities, tours.lengths / 2), "reported as"),
        (lambda tours: Tours(tours.cities, tours.lengths * np.nan), "reported as"),
        (lambda tours: Tours(tours.cities // 2, tours.lengths), "more than once"),
    ],
)
def test_a_hook_cannot_pass_off_a_wrong_tour(improve, message):
    broken = type("Broken", (AS,), {"improve": lambda self, colony, tours: improve(tours)})
    with pytest.raises(ValueError, match=message):
        solve(plane(9), broken(), iterations=1, seed=7)


@pytest.mark.parametrize("kind", KINDS)
def test_an_initial_tour_is_the_one_to_beat(kind):
    problem = KINDS[kind](25)
    good = solve(problem, iterations=3, seed=8)
    tour = np.roll(good.tour, 3 * problem.closed)
    result = solve(problem, AS(ants=1, beta=0), iterations=2, seed=8, initial_tour=tour)
    assert result.tour.tolist() == good.tour.tolist()


@pytest.mark.parametrize("algorithm", [AS(), FocusedACO()], ids=repr)
@pytest.mark.parametrize("tour", [[0, 1, 2], [0, 1, 2, 2], [0, 1, 2, 4], [1, 0, 2, 3]])
def test_an_invalid_initial_tour_is_refused(tour, algorithm):
    with pytest.raises(ValueError, match="city"):
        Colony(plane(4).as_path(start=0), algorithm, initial_tour=tour)


def test_an_own_heuristic_guides_the_ants_and_is_left_alone():
    heuristic = np.roll(np.eye(12), 1, axis=1) + 1e-9
    colony = Colony(plane(12), AS(), seed=9, heuristic=heuristic)
    assert (np.diff(colony.step().cities) % 12 == 1).all()
    assert heuristic[0, 0] == 1e-9


@pytest.mark.parametrize("kind", ["tsp", "atsp", "free path"])
def test_deposit_counts_repeated_arcs_and_evaporate_can_keep_to_a_tour(kind):
    problem = KINDS[kind](8)
    colony = Colony(problem, AS(), seed=10)
    tours, tau = colony.build(5)[[0, 0, 1, 2]], roughen(colony)
    colony.deposit(tours, [1, 2, 3, 4])
    colony.deposit(tours, 0.5)
    tau += laid(problem, tours.cities, [1.5, 2.5, 3.5, 4.5])
    colony.evaporate(0.25, tours[0])
    assert_trails(colony, tau * (1 - laid(problem, tours.cities[:1], 0.25)))


@pytest.mark.parametrize(
    "misuse",
    [
        lambda colony, tours: colony.deposit(tours, [1, 2, 3]),
        lambda colony, tours: colony.deposit(tours, [1, np.nan]),
        lambda colony, tours: colony.deposit(Tours(tours.cities + 1, tours.lengths), 1),
        lambda colony, tours: colony.deposit(Tours(tours.cities - 1, tours.lengths), 1),
        lambda colony, tours: colony.deposit(Tours(tours.cities[:, 1:], tours.lengths), 1),
        lambda colony, tours: colony.deposit(tours, 1, onto=np.zeros((2, 2))),
        lambda colony, tours: colony.evaporate(1.5),
        lambda colony, tours: colony.clip(2, 1),
        lambda colony, tours: colony.clip(-1, 1),
        lambda colony, tours: colony.clip(0, np.nan),
        lambda colony, tours: colony.clip(np.inf, np.inf),
        lambda colony, tours: colony.search(Tours(tours.cities * 0, tours.lengths), "2-opt"),
        lambda colony, tours: colony.measure([0.5, 1, 2, 3, 4, 5]),
        lambda colony, tours: colony.measure([2**32, 1, 2, 3, 4, 5]),
        lambda colony, tours: colony.build(2, np.ones((5, 5))),
        lambda colony, tours: colony.build(2, -np.ones((6, 6))),
        lambda colony, tours: colony.build(2.5),
    ],
)
def test_misuse_is_refused_and_changes_no_trail(misuse):
    colony = Colony(plane(6), AS(), seed=11)
    before = roughen(colony)
    with pytest.raises(ValueError, match=r"\w+ \w+"):
        misuse(colony, colony.build(2))
    assert (colony.pheromone == before).all()


@pytest.mark.parametrize("high", [0.7, np.inf])
@pytest.mark.parametrize("algorithm", [AS(), FocusedACO()], ids=repr)
def test_clip_holds_every_trail_between_its_limits(algorithm, high):
    colony = Colony(plane(8), algorithm, seed=11)
    colony.pheromone = tau = np.random.default_rng(0).random(colony.pheromone.shape)
    colony.clip(0.2, high)
    assert np.array_equal(colony.pheromone, tau.clip(0.2, high))


def test_a_users_clip_spares_the_next_build_its_pass_over_all_arcs(monkeypatch):
    class Clipped(AS):
        def update(self, colony, tours):
            super().update(colony, tours)
            colony.clip(1e-4, 1e-2)

    survey = mock.Mock(wraps=trail_edits._survey)
    monkeypatch.setattr(trail_edits, "_survey", survey)
    solve(plane(30), Clipped(candidates=5), iterations=10, seed=11)
    assert survey.call_count == 1


@pytest.mark.parametrize(
    ("kind", "directed", "expected"),
    [("tsp", False, True), ("tsp", True, False), ("atsp", False, False), ("ordered tour", False, False)],
)
def test_both_ways_needs_symmetric_costs_and_no_precedence(kind, directed, expected):
    assert Colony(KINDS[kind](8), AS(directed=directed)).both_ways is expected


def test_weights_are_proportional_to_the_rule_in_each_row():
    colony = Colony(plane(10), AS(alpha=1.5, beta=2.5), seed=12)
    exact = roughen(colony) ** 1.5 * colony.heuristic**2.5
    shares = [off_diagonal(w / w.sum(axis=1, keepdims=True)) for w in (colony.weights(), exact)]
    np.testing.assert_allclose(*shares, rtol=1e-8)


def test_tours_index_join_and_sort():
    tours = Tours([[0, 1, 2], [1, 2, 0], [2, 0, 1]], [5, 3, 3])
    assert (tours.length, tours.tour.tolist(), len(tours[-1]), len(list(tours))) == (3, [1, 2, 0], 1, 3)
    assert tours.shortest(9).cities[:, 0].tolist() == [1, 2, 0]
    assert (tours[tours.lengths < 4] + tours[0]).lengths.tolist() == [3, 3, 5]
    with pytest.raises(ValueError, match="a length per tour"):
        Tours([[0, 1, 2]], [1, 2])


@pytest.mark.parametrize(
    "algorithm", [AS(ants=2000), AS(ants=2000, local_search="2-opt"), FocusedACO(ants=2000)], ids=repr
)
def test_a_time_limit_cuts_a_long_iteration_short(algorithm):
    result = solve("rat783", algorithm, seconds=1e-9, seed=1)
    assert 0 < result.history.tours.item() < 2000
    assert result.length == result.history.best.item() == lengths(result.problem, result.tour[None])[0]


def test_a_hook_may_replace_the_best_tour_but_not_with_an_invalid_one():
    colony = Colony("burma14", AS(), seed=1)
    colony.step()
    colony.best = Tours([range(14)], [1.0])
    assert colony.best.length == colony.problem.length(range(14))
    with pytest.raises(ValueError, match="more than once"):
        colony.best = Tours([[0] * 14], [1.0])


def test_points_whose_squared_distances_would_underflow_are_refused():
    with pytest.raises(ValueError, match="too close to measure"):
        Problem.from_points([(0, 0), (3e-170, 0), (0, 4e-170)])
