"""What `solve` does when it is given no algorithm, and round trips that start at any stop."""

import itertools
import time

import numpy as np
import pytest

import acolib
from acolib import Problem, solver
from acolib.algorithms import ACS, MMAS, FocusedACO, HedgedMMAS
from acolib.engine import source_tour

POINTS = np.random.default_rng(0).random((600, 2))


@pytest.mark.parametrize("case", range(20))
def test_a_round_trip_counts_precedence_from_its_start(case):
    rng = np.random.default_rng(case)
    n = 3 + case % 5
    costs, order = rng.integers(1, 30, (n, n)), rng.permutation(n).tolist()
    costs = costs + costs.T if case % 2 else costs
    pairs = [[order[place] for place in sorted(rng.choice(n, 2, replace=False))] for _ in range(case % 4)]
    tours = ([order[0], *others] for others in itertools.permutations(order[1:]))
    allowed = [tour for tour in tours if all(tour.index(a) < tour.index(b) for a, b in pairs)]
    result = acolib.solve(Problem.from_matrix(costs).as_tour(order[0]).with_precedence(pairs), seed=1)
    assert result.tour.tolist() in allowed
    assert result.length == min(costs[tour, np.roll(tour, -1)].sum() for tour in allowed)


def test_the_search_finds_moves_behind_near_cities_that_precedence_rules_out():
    """Two chains of 50 stops. Arcs that skip along a chain are free, and fill every list of the 40 nearest."""
    chain, place = np.divmod(np.arange(100), 50)
    costs = np.where(chain[:, None] == chain, 0.0, 9.0)
    costs[chain[:, None] == chain] = np.where(place[:, None] + 1 == place, 1, 0)[chain[:, None] == chain]
    pairs = [(city, city + 1) for city in range(99) if city != 49]
    problem = Problem.from_matrix(costs).as_path().with_precedence(pairs)
    colony = acolib.Colony(problem, ACS(), seed=1)
    tangled = colony.measure(np.arange(100).reshape(2, 50).T.ravel())
    assert colony.search(tangled, "sop-3-opt").length == 98 + 9 < colony.search(tangled, "3-opt").length


@pytest.mark.parametrize(
    ("problem", "kind"),
    [
        (Problem.from_points(POINTS[:5]), FocusedACO),
        (Problem.from_points(POINTS), FocusedACO),
        (Problem.from_points(POINTS).with_precedence([(2, 1)]), MMAS),
        (Problem.from_points(POINTS[:4]).with_precedence([(2, 1), (1, 3)]), ACS),
        (Problem.from_points(POINTS).with_objective(lambda tour: 1.0 + tour[1]), HedgedMMAS),
        (Problem.from_matrix([[0, 1], [2, 0]]), FocusedACO),
        (Problem.from_points(POINTS[:4]).with_heuristic(np.ones((4, 4))), MMAS),
    ],
)
def test_the_algorithm_suits_the_problem(problem, kind):
    algorithm = solver.default_algorithm(problem)
    assert type(algorithm) is kind
    public = {name: getattr(acolib.algorithms, name) for name in acolib.algorithms.__all__}
    assert eval(repr(algorithm), public) == algorithm


def test_the_default_budget_is_counted_and_gives_way_to_the_users():
    problem = acolib.load("br17").with_precedence([(2, 1)])
    first, again = (acolib.solve(problem, seed=3) for _ in range(2))
    assert first.length == 39 and first.tour.tolist() == again.tour.tolist()
    assert first.history["tours"].iloc[-1] == again.history["tours"].iloc[-1] == 600
    assert len(acolib.solve(problem, iterations=400, seed=3).history) == 400
    assert len(acolib.solve(problem, first.algorithm, seed=3).history) == 170 // 3  # an algorithm's own budget


def interrupted(*arguments, **options):
    with pytest.raises(KeyboardInterrupt) as caught:
        acolib.solve(*arguments, **options)
    return caught.value


def press_ctrl_c(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("algorithm", [None, MMAS()], ids=repr)
def test_an_interrupt_carries_the_best_result_so_far(algorithm):
    interrupt = interrupted(
        "eil51", algorithm, seed=1, callback=lambda colony: colony.iteration == 3 and press_ctrl_c()
    )
    expected = acolib.solve("eil51", algorithm, seed=1, iterations=3)
    assert interrupt.result.tour.tolist() == expected.tour.tolist()
    assert interrupt.result.history.best.tolist() == expected.history.best.tolist()
    assert "sys.last_value.result" in interrupt.__notes__[0]


def test_an_interrupt_within_the_first_iteration_keeps_the_work_of_focused_ants(monkeypatch):
    problem = Problem.from_points(POINTS[:39])
    monkeypatch.setattr(source_tour.Annealing, "advance", press_ctrl_c)
    result = interrupted(problem, initial_tour=range(39), seed=1).result
    assert result.length == result.history.best.iloc[-1] < problem.length(range(39)) / 2
    assert "FocusedACO" in result._repr_html_()


def test_an_interrupt_before_any_feasible_tour_carries_no_result(monkeypatch):
    never = Problem.from_points(POINTS[:8]).with_objective(lambda tour: np.inf)
    assert interrupted(never, callback=press_ctrl_c).result is None
    monkeypatch.setattr(MMAS, "construct", press_ctrl_c)
    assert interrupted("eil51", MMAS()).result is None
    monkeypatch.setattr(MMAS, "start", press_ctrl_c)
    assert interrupted("eil51", MMAS()).result is None


def test_a_slow_objective_ends_the_default_run_with_a_warning(monkeypatch):
    def slow(tour):
        time.sleep(0.001)
        return 1.0 + tour[1]

    monkeypatch.setattr(solver, "_OBJECTIVE_SECONDS", 0.01)
    problem = Problem.from_points(POINTS[:8]).with_objective(slow)
    with pytest.warns(UserWarning, match="the objective is slow"):
        assert len(acolib.solve(problem, seed=1).history) == 1
    assert len(acolib.solve(problem, iterations=2, seed=1).history) == 2


def test_an_objective_is_told_from_the_length(tmp_path):
    square = Problem.from_points([(0, 0), (3, 0), (3, 4), (0, 4)])
    result = acolib.solve(square.with_objective(lambda tour: 0.5 if tour.tolist() == [0, 1, 2, 3] else 7), seed=1)
    assert "objective 0.5" in repr(result) and "objective 0.5" in acolib.plot.tour(result).layout.title.text
    assert result.route["total"].tolist() == [0, 3, 7, 10, 14]
    result.save(tmp_path / "route.html")
    page = (tmp_path / "route.html").read_text(encoding="utf-8")
    assert "14 in all" in page and "objective, which is 0.5" in page
