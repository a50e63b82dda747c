"""Step rules, prefixes, and exponents per ant."""

import collections
import itertools
import os
import pickle
from types import ModuleType

import cloudpickle
import numpy as np
import pytest

from acolib import Colony, solve, step_rule
from acolib.algorithms import ACS, AS
from acolib.algorithms.malisia2007 import synchronous_opposition
from acolib.engine import rules
from acolib.usercode import compiling
from support.reference import (
    KINDS,
    assert_follows,
    assert_trails,
    assert_valid,
    log_weights,
    plane,
    replay,
    replay_acs,
    roughen,
)

SCALE = 1.0
Notes = collections.namedtuple("Notes", "value number")


@step_rule
def mischief(ant, mode, data):
    """One rule for many tests, since each rule takes seconds to compile."""
    if mode == 1:
        ant.weights *= data[ant.city][ant.options]
    elif mode == 2:
        return ant.options[int(ant.random() * len(ant.options))]
    elif mode == 3:
        return int(data[0, 0])
    elif mode == 4:
        ant.weights[0] = data[0, 0]
    elif mode == 5:
        ant.weights[:] = 0
    elif mode == 6:
        ant.weights[0] *= look_up(data, ant.city + 1000)
    elif mode == 7:
        return ant.path[0]
    elif mode == 8:
        data[ant.number, ant.step] = (ant.paths >= 0).sum()
    elif mode == 9 and ant.number == 0 and ant.step == 1:
        for k, city in enumerate(ant.options):
            data[0, city] = ant.weights[k]
    elif mode == 10:
        ant.weights[len(ant.options)] = 1
    elif mode == 11:
        ant.weights[:] = data[ant.city, ant.options + 10**6]
    elif mode == 12:
        raise KeyError(ant.step)


def look_up(data, index):
    return data[0, index]


def number(value=0.0):
    return np.full((1, 1), float(value))


def logs_of(colony):
    return log_weights(colony.pheromone, colony.heuristic, colony.algorithm.alpha, colony.algorithm.beta)


@pytest.mark.slow
@pytest.mark.parametrize(("candidates", "mode"), [(None, 0), (6, 5)], ids=["edits nothing", "leaves no weight"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_idle_rule_draws_from_the_built_in_distribution(kind, candidates, mode):
    colony = Colony(KINDS[kind](30), AS(candidates=candidates), seed=1)
    roughen(colony)
    tours = colony.build(200, q0=0.2, rule=mischief(mode, number()))
    assert_valid(colony.problem, tours)
    assert_follows(*replay(colony.problem, tours.cities, logs_of(colony), 0.2, candidates))


@pytest.mark.parametrize(("alpha", "beta"), [(0.5, 2.5), (1, 0), (1000, 1000)])
def test_exponents_reach_a_rule(alpha, beta):
    colony = Colony(plane(70), AS(alpha=alpha, beta=beta), seed=1)
    roughen(colony)
    assert_follows(*replay(colony.problem, colony.build(100, rule=mischief(0, number())).cities, logs_of(colony)))


@pytest.mark.parametrize("given", [False, True], ids=["trails", "own weights"])
@pytest.mark.parametrize("ruled", [False, True], ids=["table", "rule"])
@pytest.mark.parametrize(("alpha", "candidates"), [(1, None), (2, 5)])
def test_ants_feel_the_wear_however_they_get_their_weights(alpha, candidates, ruled, given):
    colony = Colony(plane(30), ACS(alpha=alpha, candidates=candidates), seed=2)
    tau0, tau = colony.pheromone[0, 1], roughen(colony, decades=2)
    weights = colony.weights() if given else None
    before = np.copy(weights)
    tours = colony.build(60, weights, q0=0.6, xi=0.6, tau0=tau0, rule=mischief(0, number()) if ruled else None)
    assert_follows(*replay_acs(colony, tau, tours.cities, 0.6, 0.6, tau0))
    assert_trails(colony, tau)
    assert np.array_equal(weights, before)


def test_edited_weights_are_drawn_from():
    colony, factors = Colony(plane(25), AS(), seed=3), np.random.default_rng(0).uniform(0.01, 1, (25, 25)) ** 3
    tours = colony.build(300, rule=mischief(1, factors))
    assert_follows(*replay(colony.problem, tours.cities, logs_of(colony) + np.log(factors)))


def test_a_returned_city_is_taken_and_random_is_uniform_and_seeded():
    first, again = (Colony(plane(12), AS(), seed=4).build(500, rule=mischief(2, number())).cities for _ in range(2))
    assert np.array_equal(first, again)
    assert_follows(*replay(plane(12), first, np.zeros((12, 12))))


@step_rule
def auditing(ant, trails, closeness, lists, faults, meddles):
    """Counts the steps whose options or weights differ from those worked out here."""
    seen = np.zeros(len(closeness), np.bool_)
    for city in ant.path:
        seen[city] = True
    expected = [city for city in lists[ant.city] if not seen[city]] or [c for c in range(len(seen)) if not seen[c]]
    is_right = len(expected) == len(ant.options)
    for k in range(len(expected) if is_right else 0):
        weight = trails[ant.city, expected[k]] * closeness[ant.city, expected[k]] ** 2
        is_right &= ant.options[k] == expected[k] and abs(ant.weights[k] / weight - 1) < 1e-9
    faults[int(is_right)] += 1
    meddles[ant.city % len(meddles)] *= 1.01


@pytest.mark.slow
@pytest.mark.parametrize("case", ["steady", "worn", "edited", "own exponents"])
@pytest.mark.parametrize(("n", "candidates"), [(9, None), (70, None), (40, 5), (70, 37), (2100, 20)])
def test_every_offer_holds_the_open_cities_and_their_weights_of_that_moment(n, candidates, case):
    colony, counts, ants = Colony(plane(n), AS(candidates=candidates), seed=12), np.zeros(2, int), 11 if n < 100 else 2
    roughen(colony, decades=2)
    lists = np.argsort(colony.problem.costs - np.eye(n), kind="stable")[:, 1 : 1 + (candidates or 0)].copy()
    meddles = colony.pheromone if case == "edited" else np.ones((1, 1))
    rule = auditing(rules.read_only(colony.pheromone), rules.read_only(colony.heuristic), lists, counts, meddles)
    colony.build(ants, rule=rule, xi=0.3 * (case == "worn"), tau0=1, beta=[2] * ants if case == "own exponents" else 2)
    assert counts.tolist() == [0, ants * (n - 1)]


def test_a_rule_sees_true_weights_and_ants_that_move_in_lock_step():
    colony = Colony(plane(6), AS(beta=3), seed=5)
    tau, seen, weights = roughen(colony), np.zeros((3, 6)), np.zeros((1, 6))
    colony.build(3, rule=mischief(8, seen))
    assert seen[:, 1:].T.ravel().tolist() == list(range(3, 18))
    colony.build(1, rule=mischief(9, weights), prefix=[0])
    np.testing.assert_allclose(weights[0, 1:], tau[0, 1:] / colony.problem.costs[0, 1:] ** 3)


@pytest.mark.parametrize(
    ("mode", "value", "message"),
    [
        (3, 99, "99 for ant 0 at step 1, and there is no such city"),
        (3, -1, "return nothing"),
        (7, 0, "closed to it: it has been there"),
        (3, 5, "must wait for another"),
        (4, np.nan, "weight nan"),
        (4, -1, "weight -1"),
        (4, np.inf, "weight inf"),
    ],
)
def test_a_wrong_answer_is_refused(mode, value, message):
    with pytest.raises(ValueError, match=message):
        Colony(plane(6).as_path(0, 5), AS(), seed=6).build(2, rule=mischief(mode, number(value)))


@pytest.mark.parametrize(
    ("mode", "line"), [(6, "data[0, index]"), (11, "10**6"), (10, "ant.weights[len(ant.options)]")]
)
def test_an_index_out_of_range_is_an_error_also_in_a_helper(mode, line):
    with pytest.raises(IndexError) as caught:
        Colony(plane(6), AS(), seed=6).build(2, rule=mischief(mode, number()))
    assert "mischief, for ant 0 at step 1" in caught.value.__notes__[0]
    assert line in str(caught.traceback[-1].statement)


def test_a_rule_can_raise_an_error_of_its_own():
    with pytest.raises(KeyError, match="1"):
        Colony(plane(6), AS(), seed=6).build(2, rule=mischief(12, number()))


def test_a_rule_that_does_not_compile_gets_its_own_line():
    @step_rule
    def misspelt(ant):
        total = 0.0
        ant.weights[0] = total + ant.cty

    @step_rule
    def rewrites(ant):
        ant.options[0] = 3

    @step_rule
    def fractional(ant):
        return ant.weights[0]

    for rule, message in ((misspelt, r"total \+ ant.cty"), (rewrites, r"options\[0\] = 3"), (fractional, "float64")):
        with pytest.raises(ValueError, match=message) as caught:
            Colony(plane(5), AS(), seed=0).build(1, rule=rule())
        assert len(str(caught.value)) < 600


def test_plain_python_gives_the_same_tours():
    plain = step_rule(compiled=False)(mischief.__wrapped__)
    for mode in (1, 2):
        factors = np.random.default_rng(0).random((9, 9))
        both = [
            Colony(plane(9), ACS(), seed=7).build(4, xi=0.3, rule=rule(mode, factors)) for rule in (mischief, plain)
        ]
        assert np.array_equal(both[0].cities, both[1].cities)


@pytest.mark.slow
def test_only_new_code_or_globals_compile_again(monkeypatch):
    def make():
        @step_rule
        def noting(ant, seen):
            seen.value[0] = SCALE

        return noting

    colony, seen = Colony(plane(5), AS(), seed=8), Notes(np.zeros(1), 2)
    colony.build(1, rule=make()(seen))
    compiled = len(compiling._loops)
    colony.build(1, rule=make()(Notes(np.zeros(7), 3)))
    colony.build(1, rule=pickle.loads(cloudpickle.dumps(make()))(seen))
    assert (len(compiling._loops), seen.value[0]) == (compiled, 1)
    monkeypatch.setitem(globals(), "SCALE", 2.0)
    colony.build(1, rule=make()(seen))
    assert seen.value[0] == 2


@pytest.mark.slow
def test_a_rule_follows_its_arrays_and_what_it_takes_from_a_module_which_is_checked_too():
    helpers, table = ModuleType("helpers"), np.ones(2)
    exec("import numba\nPLACE = 0\n@numba.njit\ndef pick(row): return row[PLACE]", vars(helpers))

    @step_rule
    def noting(ant, seen):
        seen[0] = helpers.pick(table)

    colony, seen = Colony(plane(5), AS(), seed=8), np.zeros(1)
    for value in (2, 3):
        table[0] = value
        colony.build(1, rule=noting(seen))
        assert seen[0] == value
    helpers.PLACE = 2
    with pytest.raises(IndexError):
        colony.build(1, rule=noting(seen))


def test_a_rule_that_reads_a_changing_number_is_stopped_and_one_that_takes_turns_is_not(monkeypatch):
    monkeypatch.setattr(compiling, "_KEPT_LOOPS", 2)
    monkeypatch.setattr(compiling, "_loops", {})
    monkeypatch.setattr(rules.StepRule, "_compile", lambda loop, function, *_: compiling.loop_with(loop, function))

    class Closing(AS):
        period: int = 2

        def construct(self, colony):
            factor = 1 + colony.iteration % self.period

            @step_rule
            def scaled(ant):
                ant.weights[0] *= factor

            return colony.build(1, rule=scaled())

    assert len(solve(plane(5), Closing(), iterations=9).rows) == 9
    with pytest.raises(ValueError, match="scaled is compiled again and again.* as data"):
        solve(plane(5), Closing(period=9), iterations=9)
    assert len(compiling._loops) <= 2


def test_only_the_newest_rules_stay_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_KEPT_LOOPS", 1)
    names = ["stepping.take_logs.nbi", "stepping.rule_b.nbi", "stepping.rule_a.nbi", "stepping.rule_a.1.nbc"]
    for age, name in enumerate(names):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (age, age))
    compiling._prune(tmp_path)
    assert [name for name in names if not (tmp_path / name).exists()] == ["stepping.rule_b.nbi"]


def test_our_own_rules_have_bounds_checks():
    with pytest.raises(IndexError):
        Colony(plane(9), ACS(), seed=0).build(2, rule=synchronous_opposition(np.zeros(1)))


@pytest.mark.parametrize(("kind", "candidates"), list(zip(KINDS, itertools.cycle([None, 5, 17]), strict=False)))
def test_each_ant_has_its_own_exponents(kind, candidates):
    colony = Colony(KINDS[kind](25), AS(candidates=candidates), seed=9)
    tau, alpha, beta = roughen(colony), np.tile([0, 2.5, 1, 900], 150), np.tile([4, 0.5, 3, 700], 150)
    cities = colony.build(600, alpha=alpha, beta=beta).cities
    for ant in range(4):
        logs = log_weights(tau, colony.heuristic, alpha[ant], beta[ant])
        assert_follows(*replay(colony.problem, cities[ant::4], logs, 0, candidates))
    logs = log_weights(tau, colony.heuristic, 1, 5)
    assert_follows(*replay(colony.problem, colony.build(200, beta=5).cities, logs, 0, candidates))


def test_own_exponents_avoid_an_empty_trail_however_small_alpha_is_and_refuse_an_invalid_one():
    colony, alpha = Colony(plane(25), AS(candidates=5), seed=9), np.full(300, 1e-6)
    nearest = np.argsort(colony.problem.costs[0])[1]
    assert nearest in colony.build(300, alpha=alpha, prefix=[0]).cities[:, 1]
    colony.pheromone[0, nearest] = 0
    assert nearest not in colony.build(300, alpha=alpha, prefix=[0]).cities[:, 1]
    colony.pheromone[0, nearest] = np.nan
    with pytest.raises(ValueError, match="pheromone"):
        colony.build(300, alpha=alpha, prefix=[0])


def test_ants_walk_their_prefix_and_then_choose():
    colony = Colony(plane(20), AS(), seed=10)
    rows = [[4, 2, 9], [], list(range(20)), np.array([7])]
    cities = colony.build(4, prefix=rows).cities
    assert [cities[ant, : len(row)].tolist() for ant, row in enumerate(rows)] == [list(row) for row in rows]
    cities = colony.build(300, prefix=[3, 1]).cities
    assert (cities[:, :2] == [3, 1]).all()
    assert_follows(*replay(colony.problem, cities, logs_of(colony), steps=range(2, 20)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prefix": [[0, 1, 1], [0]]}, "prefix names city 1"),
        ({"prefix": [0, 5]}, "must wait"),
        ({"prefix": [2]}, "begin at city 0"),
        ({"prefix": np.array([[0, 6]] * 2)}, "no such city"),
        ({"prefix": [0, -1]}, "no city -1"),
        ({"prefix": [0, 1.5]}, "no city 1.5"),
        ({"prefix": [[0]] * 3}, "2 ants"),
        ({"alpha": [1, 2, 3]}, "2 ants"),
        ({"beta": [1, np.nan]}, "beta"),
        ({"beta": -1}, "beta"),
        ({"beta": 1, "weights": np.ones((6, 6))}, "together with"),
        ({"rule": len}, "step_rule"),
        ({"rule": mischief}, "cannot take this data"),
    ],
)
def test_bad_orders_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Colony(plane(6).as_path(0, 5), AS(), seed=11).build(2, **options)
