"""What a run owes its caller: its time limit, its seed, its memory, and true lengths after a change of problem."""

# ruff: noqa: NPY002

import copy
import gc
import random
import time
import tracemalloc
import weakref
from collections import deque
from types import SimpleNamespace

import numba
import numpy as np
import psutil
import pytest

import acolib
from acolib import Colony, Problem, algorithms, solve
from acolib.algorithms import ACS, AS, MMAS, FocusedACO
from acolib.engine import stepwise
from support.reference import KINDS, lengths, plane


def variant(base, **hooks):
    return type("Variant", (base,), {"__module__": __name__, **hooks})


@pytest.fixture
def clock(monkeypatch):
    """Time passes only when the test says so."""
    now = [0.0]
    for name in ("perf_counter", "thread_time"):
        monkeypatch.setattr(time, name, lambda: now[0])
    return now


def slow(problem, clock):
    def objective(tour):
        clock[0] += 0.05
        return 1.0 + tour[1]

    return problem.with_objective(objective)


@pytest.fixture
def slow_steps(monkeypatch, clock):
    """Each call of the walk moves the ants one step, and takes 10 ms an ant."""
    walk = stepwise.as_usual().walk.__func__

    def timed(rule, state, *arguments):
        clock[0] += 0.01 * len(state.tours)
        return walk(rule, state, *arguments)

    monkeypatch.setattr(stepwise, "_WORK_PER_CALL", 1)
    monkeypatch.setattr(type(stepwise.as_usual()), "walk", timed)


@pytest.mark.parametrize("limit", ["seconds", "cpu_seconds"])
@pytest.mark.parametrize(
    "order", [{"prefix": [3]}, {"rule": stepwise.as_usual, "xi": 0.1}, {"beta": np.arange(50) / 9}]
)
def test_ants_that_go_step_by_step_heed_the_clock(slow_steps, clock, limit, order):
    stepwise = variant(AS, construct=lambda self, colony: colony.build(50, **order))
    result = solve(plane(30), stepwise(), seed=1, **{limit: 1})
    assert clock[0] < 2.1  # all the ants would take 15 s
    assert result.length == pytest.approx(result.history.best[0]) and result.history.tours.tolist() == [2]


def test_a_build_that_is_nearly_on_time_keeps_its_ants(slow_steps):
    assert len(Colony(plane(3), AS(), seconds=0.05).build(4, prefix=[0])) == 4


@pytest.mark.parametrize("algorithm", [None, AS(), ACS(), MMAS(local_search="2-opt")], ids=repr)
def test_the_default_budget_is_short_under_a_slow_objective(clock, algorithm):
    with pytest.warns(UserWarning, match="the objective is slow"):
        solve(slow(plane(400), clock), algorithm, seed=1)
    assert 10 <= clock[0] < 13


@pytest.mark.parametrize("name", ["PSACOIndex", "AHACO", "DFACO", "BestWorstAS", "SmoothedORankAS"])
def test_algorithms_bear_a_build_that_is_cut_short(clock, name):
    result = solve(slow(plane(9), clock), getattr(algorithms, name)(ants=100), seconds=1, seed=1)
    assert result.history.tours[0] < 100


def test_a_colony_that_is_stepped_by_hand_is_never_cut_short(clock):
    colony = Colony(slow(plane(9), clock), AS(ants=100), seed=1)
    assert [len(colony.step()) for _ in range(5)] == [100] * 5


def draws():
    return [random.random(), random.gauss(0, 1), np.random.rand(), np.random.randn()]


class Noisy(AS):
    def start(self, colony):
        colony.memory["report"] = {"draws": draws()}

    def update(self, colony, tours):
        colony.memory["report"]["draws"] += draws()
        colony.pheromone *= np.random.rand(*colony.pheromone.shape)


def stepped(seed):
    colony = Colony(plane(9), Noisy(), seed=seed)
    for _ in range(3):
        draws()
        colony.step()
    return tuple(colony.memory["report"]["draws"])


def test_the_global_generators_follow_the_seed_however_a_run_is_made():
    drawn = solve(plane(9), Noisy(), iterations=3, seed=1).report["draws"]
    assert len(set(drawn)) == 16 and drawn == stepped(1) and not set(drawn) & set(stepped(2))
    runs = acolib.compare(plane(9), Noisy(), runs=2, iterations=3, workers=1, progress=False)
    assert [tuple(each) for each in runs.draws] == [stepped(int(seed)) for seed in runs.seed]


def test_callbacks_objectives_and_compiled_code_follow_the_seed_too():
    compiled = numba.njit(lambda: random.random() + np.random.randn())
    drawn = []

    def draw(anything):
        drawn.append((*draws(), compiled()))
        return 2.0

    for problem, callback in ((plane(4), draw), (plane(9).with_objective(draw), None)):
        firsts = []
        for _ in range(2):
            drawn.clear()
            solve(problem, AS(), iterations=3, seed=1, callback=callback)
            firsts.append(drawn[:3])
        assert firsts[0] == firsts[1] and len(set(np.ravel(firsts[0]))) == 15

    numba.njit(lambda: np.random.seed(5))()
    solve(plane(4), AS(), iterations=1, callback=draw)
    assert numba.njit(lambda: np.random.rand())() == np.random.RandomState(5).rand()


def test_the_callers_generators_are_restored_even_after_an_error():
    def sequence(between):
        random.seed(7)
        np.random.seed(7)
        first = draws()  # which leaves a spare normal number in each
        between()
        return first + draws()

    def run():
        solve(plane(9), Noisy(), iterations=2)
        Colony(plane(9), Noisy()).step()
        with pytest.raises(ZeroDivisionError):
            solve(plane(9), Noisy(), callback=lambda colony: 1 / 0)

    assert sequence(run) == sequence(lambda: None)


def test_tours_at_any_depth_of_the_memory_follow_a_new_problem():
    colony = Colony(plane(12), MMAS(), seed=1)
    kept = [colony.step() for _ in range(6)]
    foreign = Colony(plane(5), AS()).step()
    loop = [kept[0], foreign]
    loop.append(loop)
    colony.memory.update(a=loop, b={"x": (kept[1],)}, c=deque(kept[2:4]), d=SimpleNamespace(tours=kept[4]))
    colony.memory["e"] = np.array([{"tours": kept[5]}])
    colony.problem = other = plane(12, seed=1)
    for tours in kept:
        np.testing.assert_allclose(tours.lengths, lengths(other, tours.cities))
    np.testing.assert_allclose(foreign.lengths, lengths(plane(5), foreign.cities))


@pytest.mark.parametrize("algorithm", [AS(candidates=3), FocusedACO()], ids=repr)
def test_views_outlast_a_change_of_problem(algorithm):
    colony = Colony(plane(20), algorithm, seed=1)
    tau = colony.pheromone
    eta = colony.heuristic
    colony.step()
    colony.problem = other = plane(20, seed=1)
    assert np.array_equal(eta, Colony(other, algorithm).heuristic)
    colony.step()
    assert np.shares_memory(tau, colony.pheromone) and np.shares_memory(eta, colony.heuristic)
    if isinstance(algorithm, AS):
        eta[:] = np.roll(np.eye(20), 1, axis=1)
        assert (np.diff(colony.build(5).cities) % 20 == 1).all()


def test_a_problem_that_is_refused_changes_nothing():
    colony = Colony(plane(12), MMAS(), seed=1)
    colony.step()
    before = colony.problem
    twin = copy.deepcopy(colony)
    best = colony.best.tour.tolist()
    with pytest.raises(ValueError, match="objective gave -1"):
        colony.problem = before.with_objective(lambda tour: -int(tour[1] != best[best.index(0) - 11]))
    assert colony.problem is before and np.array_equal(colony.tours.lengths, twin.tours.lengths)
    assert np.array_equal(colony.step().cities, twin.step().cities)


@pytest.mark.parametrize("in_hook", [False, True])
@pytest.mark.parametrize("shape", [lambda p: p, lambda p: p.as_tour(4), lambda p: p.as_path(5, 6)])
def test_a_run_goes_on_under_new_precedence(shape, in_hook):
    other = shape(plane(12)).with_precedence([(3, 1), (1, 9), (9, 2), (11, 10)])

    def improve(self, colony, tours):
        if in_hook and colony.iteration == 1:
            colony.problem = other
        return tours

    colony = Colony(plane(12), variant(MMAS, improve=improve)(), seed=1)
    colony.step()
    if not in_hook:
        colony.problem = other
    colony.step()
    for tours in (colony.best, colony.tours, colony.memory["champion"]):
        assert tours.lengths == pytest.approx([other.length(tour) for tour in tours.cities])


def test_a_repeated_build_follows_a_new_algorithm_and_new_numbers():
    colony = Colony(plane(12), AS(beta=0), seed=1)
    colony.heuristic = np.roll(np.eye(12), 1, axis=1) + 0.1

    def follows(tours):
        return (np.diff(tours.cities) % 12 == 1).all()

    assert not follows(colony.build(9))
    colony.algorithm = AS(beta=20)
    assert follows(colony.build(9)) and not follows(colony.build(9, beta=0)) and follows(colony.build(9))
    colony.algorithm = AS(beta=0.1)
    assert not follows(colony.build(9)) and follows(colony.build(9, q0=1)) and len(colony.build(3, q0=1)) == 3


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("algorithm", [None, MMAS(candidates=4, local_search="3-opt"), Noisy()], ids=repr)
def test_a_dropped_problem_is_freed_without_the_garbage_collector(kind, algorithm):
    solve(KINDS[kind](12), algorithm, iterations=1)  # Numba's compiler leaves cycles
    gc.disable()
    try:
        problem = KINDS[kind](12)
        held = [weakref.ref(problem), weakref.ref(problem.costs)]
        solve(problem, algorithm, iterations=2, callback=lambda colony: held.append(weakref.ref(colony._trails.tau)))
        del problem
        assert [each() for each in held] == [None] * 4
    finally:
        gc.enable()


LARGE = {
    "plain": lambda problem: problem,
    "precedence": lambda problem: problem.with_precedence([(5, 2)]),
    "objective": lambda problem: problem.with_objective(len),
    "heuristic": lambda problem: problem.with_heuristic(problem.costs),
    "asymmetric": lambda problem: Problem.from_matrix(problem.costs + np.triu(problem.costs)),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", LARGE)
def test_the_memory_guard_asks_for_what_is_taken_and_advises_what_works(monkeypatch, kind):
    algorithm = MMAS(ants=2, candidates=20, local_search="sop-3-opt")
    solve(LARGE[kind](plane(450)), algorithm, iterations=1)
    problem = LARGE[kind](plane(2000))
    tracemalloc.start()
    solve(problem, algorithm, seconds=1e-9)
    taken = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=taken))
    with pytest.raises(ValueError, match="GB are free") as refusal:
        solve(problem, algorithm)
    assert ("FocusedACO" in str(refusal.value)) == (kind in ("plain", "asymmetric"))


def test_a_cost_matrix_under_precedence_is_not_left_to_focused_ants(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1e8))
    with pytest.raises(ValueError, match="are free; split the problem"):
        plane(5000).with_precedence([(5, 2)]).costs.sum()


@pytest.mark.parametrize("seed", [1, 2])
def test_the_default_solver_beats_random_tours_where_the_objective_opposes_the_costs(seed):
    costs = plane(40, seed=seed).costs
    shortfall = costs.max() - costs
    problem = Problem.from_matrix(costs).with_objective(lambda tour: shortfall[tour[:-1], tour[1:]].sum())
    result = solve(problem, tours=2500, seed=seed)
    tours = np.random.default_rng(seed).permuted(np.tile(np.arange(40), (5000, 1)), axis=1)
    assert result.length < shortfall[tours[:, :-1], tours[:, 1:]].sum(axis=1).min()
