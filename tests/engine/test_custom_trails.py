"""Colonies on problems that are not tours."""

import dataclasses
import itertools
import json

import numpy as np
import pytest
from scipy import stats

import acolib
from acolib import Colony, CustomProblem, algorithms, solve
from acolib.algorithms import ACS, AS, MMAS, ORankAS, SmoothedRankAS
from support.custom_problems import MAZE, any_order, assignment, knapsack, path

GENERAL = ["AS", "ElitistAS", "RankAS", "MMAS", "BestWorstAS", "ACS", "SmoothedRankAS", "ORankAS", "SmoothedORankAS"]


@acolib.moves
def unused_by_place(ant, etas):
    for choice in range(len(etas)):
        if not ant.used[choice]:
            ant.allow(choice)
            if choice % 2:
                ant.allow(choice, etas[len(ant.path), choice])  # a second time
    return len(ant.path)


def exact_shares(weights, q0):
    """The probability of each order of four choices."""
    shares = {}
    for order in itertools.permutations(range(4)):
        shares[order] = 1.0
        for step, choice in enumerate(order):
            left = weights[step, list(order[step:])]
            shares[order] *= q0 * (weights[step, choice] == left.max()) + (1 - q0) * weights[step, choice] / left.sum()
    return shares


@pytest.mark.slow
@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize(
    ("alpha", "beta", "q0", "scale"), [(1, 2, 0, 1), (0.7, 1.3, 0, 1), (1, 0, 0, 1), (1, 1, 0.4, 1), (2, 1, 0, 1e-200)]
)
@pytest.mark.parametrize("how", ["plain", "given weights", "per ant"])
def test_choices_follow_their_exact_probabilities(dynamic, alpha, beta, q0, scale, how):
    tau, eta, own = np.random.default_rng(0).uniform(1, 2, (3, 4, 4))
    own[:, ::2] = 1
    problem = CustomProblem((4, 4), unused_by_place(own) if dynamic else any_order(4), len, heuristic=eta)
    colony = Colony(problem, AS(alpha=alpha, beta=beta))
    colony.pheromone = tau * scale
    ants = 3000 if how == "per ant" else 20_000
    options = {"given weights": {"weights": colony.weights()}, "per ant": {"alpha": np.full(ants, alpha)}}.get(how, {})
    built = colony.build(ants, q0=q0, **options).cities
    shares = exact_shares(tau**alpha * (eta * (own if dynamic else 1)) ** beta, q0)
    counts = [(built == order).all(axis=1).sum() for order in shares]
    assert stats.chisquare(counts, ants * np.array(list(shares.values()))).pvalue > 1e-5
    wrong = exact_shares(tau ** (alpha + 1.5) * eta**beta, q0)
    assert stats.chisquare(counts, ants * np.array(list(wrong.values()))).pvalue < 1e-5


@pytest.mark.parametrize("beta", [3, 2.5])
def test_a_choice_among_many_columns_follows_its_weight(beta):
    tau, etas = np.random.default_rng(0).uniform(1, 2, (2, 1, 43))
    etas[:, ::2] = 1
    tau[0, [0, 8, 42]] = 0

    @acolib.moves
    def one_of(ant, etas):
        for choice in range(0 if len(ant.path) else len(etas)):
            if choice % 5 != 1:
                ant.allow(choice, etas[choice])
        return 0

    colony = Colony(CustomProblem((1, 43), one_of(etas[0]), len, max_steps=1), AS(beta=beta))
    colony.pheromone = tau
    weights = (tau * etas**beta)[0] * (np.arange(43) % 5 != 1)
    counts = np.bincount(colony.build(50_000).cities[:, 0], minlength=43)
    assert not counts[weights == 0].any()
    assert stats.chisquare(counts[weights > 0], 50_000 * weights[weights > 0] / weights.sum()).pvalue > 1e-5
    assert colony.build(1, q0=1).tour.tolist() == [weights.argmax()]


@pytest.mark.parametrize("scale", [1, 1e-200])
def test_greedy_ants_break_ties_at_random(scale):
    colony = Colony(CustomProblem((3, 3), any_order(3), len), ACS(alpha=2))
    colony.pheromone = np.array([[2, 1, 2]] * 3) * scale
    counts = np.bincount(colony.build(2000, q0=1).cities[:, 0])
    assert counts[1] == 0 and 880 < counts[0] < 1120


def test_a_choice_without_heuristic_value_is_the_last_resort_unless_beta_is_0():
    problem = CustomProblem((3, 3), any_order(3), len, heuristic=[[0, 1, 1]] * 3)
    assert (Colony(problem, AS()).build(50).cities[:, 2] == 0).all()
    assert (Colony(problem, AS(beta=0)).build(50).cities[:, 0] == 0).any()


@pytest.mark.slow
@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("problem", [knapsack(), assignment(4), path(MAZE, best_known=2)], ids=lambda each: each.name)
def test_the_general_algorithms_find_the_optimum_of_brute_force(name, problem):
    result = solve(problem, getattr(algorithms, name)(ants=40), iterations=60, seed=1)
    assert result.length == problem.best_known == problem.length(result.tour)
    assert result.tour.min() >= 0


@pytest.mark.parametrize("name", sorted(set(algorithms.__all__) - {*GENERAL, "HedgedMMAS"}))
def test_algorithms_that_need_tours_refuse(name):
    with pytest.raises(ValueError, match=f"{name} needs tours and distances"):
        solve(assignment(), getattr(algorithms, name)())


def test_options_and_hooks_that_need_tours_are_refused():
    class Near(AS):
        def start(self, colony):
            colony.heuristic = 1 / colony.problem.costs

    cases = {"routing problem": Near(), "candidates=None": AS(candidates=3), "improve=": AS(local_search="2-opt")}
    for words, algorithm in cases.items():
        with pytest.raises(ValueError, match=words):
            solve(assignment(), algorithm)
    with pytest.raises(ValueError, match="moves function"):
        Colony(assignment(), AS()).build(2, prefix=[0])
    with pytest.raises(ValueError, match="improve function of a CustomProblem"):
        solve("eil51", AS(local_search="custom"))


def test_deposits_go_to_the_rows_that_the_moves_function_names():
    colony = Colony(path(MAZE), AS(tau0=1))
    tours = colony.measure([[1, 4], [2, 1, 4], [3]])
    assert tours.lengths.tolist() == [2, 6, np.inf]
    colony.deposit(tours, [10, 100, 1000])
    colony.evaporate(0.5, tours[0])
    expected = np.ones((5, 5))
    expected[[0, 1, 0, 2, 0], [1, 4, 2, 1, 3]] = 11 / 2, 111 / 2, 101, 101, 1001
    assert (colony.pheromone == expected).all()


def test_tours_that_were_edited_after_the_build_are_replayed():
    colony = Colony(assignment(3), AS(tau0=0))
    tours = colony.build(1)
    tours.cities[0] = np.roll(tours.cities[0], 1)
    colony.deposit(tours, 1)
    assert colony.pheromone.argmax(axis=1).tolist() == tours.cities[0].tolist()


def test_arcs_of_unequal_solutions_skip_the_padding():
    colony = Colony(path(MAZE), ORankAS())
    tours = colony.measure([[1, 4], [2, 1, 4]])
    colony.pheromone = 1
    colony.pheromone[colony.arcs(tours)] += 2
    assert colony.pheromone.sum() == 25 + 2 * 4
    assert colony.pheromone[colony.arcs(tours)].sum(axis=1).tolist() == [6, 9]
    assert colony.pheromone[colony.arcs(tours)].mean(axis=1).tolist() == [3, 3]
    colony.deposit(tours, 1, onto=colony.memory["nu"])
    assert colony.algorithm.originality(colony, tours).tolist() == [1 / 3, 1 / 4]
    with pytest.raises(IndexError):
        np.ones((5, 5))[colony.arcs(tours)]


def test_add_at_skips_the_padding():
    colony = Colony(path(MAZE), AS(tau0=0))
    tours = colony.measure([[1, 4], [2, 1, 4]])
    expected = np.zeros((5, 5))
    colony.deposit(tours, 1 / tours.lengths, onto=expected)
    plain = np.zeros((5, 5))
    np.add.at(plain, colony.arcs(tours), 1 / tours.lengths[:, None])
    rows, columns = colony.arcs(tours)
    np.add.at(colony.pheromone, (rows, columns), 1 / tours.lengths[:, None])
    assert plain.tolist() == colony.pheromone.tolist() == expected.tolist()
    assert (2 * colony.pheromone)[rows, columns].sum() == pytest.approx(2 * expected.sum() + 4 / 3)


def test_a_loop_over_padded_arcs_skips_the_padding():
    colony = Colony(path(MAZE), AS(tau0=0))
    rows, columns = colony.arcs(colony.measure([[1, 4], [2, 1, 4]]))
    for row, column in zip(rows.ravel(), columns.ravel(), strict=True):
        colony.pheromone[row, column] += 1
    assert colony.pheromone.sum() == 5


def test_a_plain_matrix_explains_why_it_refuses_padded_arcs():
    class Counting(AS):
        def update(self, colony, tours):
            np.zeros((5, 5))[colony.arcs(tours)] += 1

    with pytest.raises(IndexError, match=r"differ in length.*np.zeros_like\(colony.pheromone\)"):
        solve(path(MAZE), Counting(), iterations=3, seed=1)


def test_improve_may_not_return_the_objective_too():
    with pytest.raises(ValueError, match=r"improve gave .* one flat sequence.*\n.*line"):
        solve(assignment(3, improve=lambda places: (places, 1.0)), iterations=1)


def test_a_random_moves_function_is_explained():
    rng = np.random.default_rng(0)

    @acolib.moves(compiled=False)
    def wander(ant):
        if len(ant.path) < 4:
            ant.allow(rng.integers(5))
        return 0

    with pytest.raises(ValueError, match=r"does not allow.*must not draw random numbers"):
        solve(CustomProblem((1, 5), wander(), len), iterations=3, seed=1)


def test_with_heuristic_points_to_replace():
    with pytest.raises(AttributeError, match=r"dataclasses.replace\(problem, heuristic="):
        knapsack(3).with_heuristic([1, 2, 3])


def test_the_heuristic_of_one_row_may_be_flat():
    assert knapsack(3, heuristic=[1, 2, 3]).heuristic.tolist() == [[1, 2, 3]]


def test_a_table_names_only_the_objectives_that_have_names():
    problems = [dataclasses.replace(assignment(3), objective=lambda places: 1, name="flat"), assignment(3)]
    runs = acolib.compare(problems, AS(), runs=2, iterations=1, workers=1)
    assert "Mean objective cost ±" in acolib.paper_table(runs).to_markdown()


def test_the_local_update_of_acs_steers_the_next_ant():
    colony = Colony(CustomProblem((3, 3), any_order(3), len), ACS())
    colony.pheromone = [[3, 2, 1], [1, 3, 2], [2, 1, 3]]
    assert colony.build(2, q0=1, xi=1, tau0=0.5).cities.tolist() == [[0, 1, 2], [1, 2, 0]]
    assert colony.pheromone.tolist() == [[0.5, 0.5, 1], [1, 0.5, 0.5], [0.5, 1, 0.5]]


@pytest.mark.parametrize("name", GENERAL)
def test_a_colony_copes_when_every_ant_reaches_a_dead_end(name):
    colony = Colony(path(MAZE), getattr(algorithms, name)(ants=3), seed=0)
    for eta in (1e200, 0, 1e200):
        colony.heuristic[:, 3] = eta
        for _ in range(3):
            assert np.isinf(colony.step().lengths).all() == (eta > 0)
    assert colony.best.length < np.inf and np.isfinite(colony.pheromone).all()
    assert 0 <= colony.diversity <= 1 and colony.branching >= 1


def test_dead_ends_do_not_count_as_agreement():
    colony = Colony(path(MAZE), SmoothedRankAS(gamma=1), initial_tour=[1, 4])
    colony.heuristic[0, 3] = 1e200
    colony.step()
    assert colony.pheromone[0, 1] > colony.pheromone[0, 2]


def test_a_run_of_dead_ends_says_so():
    with pytest.raises(ValueError, match="no feasible solution .* dead end"):
        solve(dataclasses.replace(path(MAZE), objective=lambda nodes: np.inf), iterations=3)


def test_each_ant_has_its_own_state():
    @acolib.moves
    def count_up(ant):
        if len(ant.path):
            ant.state[0] += ant.path[-1] + 1
        for step in range(min(2, 7 - ant.state[0])):
            ant.allow(step)
        return ant.state[0]

    problem = CustomProblem((7, 2), count_up, len, state=[3])
    built = Colony(problem, AS()).build(60)
    assert set((built.cities + 1).sum(axis=1)) == {4} and set(built.lengths) == {2, 3, 4}
    assert problem.rows([0, 1, 0]).tolist() == [3, 4, 6]


@pytest.mark.parametrize("threads", [1, 2])
def test_improve_is_the_default_local_search_and_never_makes_a_solution_worse(threads):
    plain = assignment()
    best = min(itertools.permutations(range(5)), key=plain.objective)
    assert solve(assignment(improve=lambda places: best), iterations=1, threads=threads).length == plain.best_known
    colony = Colony(assignment(improve=lambda places: places[::-1]), AS(local_search="custom"))
    assert colony.search(colony.measure(best), "custom").length == plain.best_known


def test_a_changed_problem_keeps_the_trails_and_drops_a_path_that_has_closed():
    colony = Colony(path(MAZE), MMAS(), seed=1)
    colony.step()
    trails = colony.pheromone.copy()
    closed = np.array(MAZE)
    closed[0, 1] = 0
    colony.problem = path(closed)
    assert colony.best.length == np.inf and (colony.pheromone == trails).all()
    for _ in range(10):
        colony.step()
    assert colony.best.tour.tolist() == [2, 1, 4]
    with pytest.raises(ValueError, match=r"shape=\(5, 5\)"):
        colony.problem = "eil51"


def test_a_seed_gives_the_same_run_compiled_or_not():
    problem = assignment()
    plain = dataclasses.replace(problem, moves=acolib.moves(any_order.__wrapped__, compiled=False)(5))
    first, second = (solve(each, ACS(), iterations=5, seed=3).history for each in (problem, plain))
    assert first["mean"].tolist() == second["mean"].tolist()


def test_a_result_speaks_of_choices_and_saves_them(tmp_path):
    result = solve(path(MAZE), iterations=3, seed=1)
    assert not any(word in repr(result) + result._repr_html_() for word in ("tour", " city", "cities"))
    for _ in range(2):
        result.save(tmp_path / "path.csv")
        result.save(tmp_path / "path.json")
    assert (tmp_path / "path.csv").read_text().split() == ["step,row,choice", "0,0,1", "1,1,4"]
    assert json.loads((tmp_path / "path.json").read_text())["tour"] == [1, 4]
    with pytest.raises(ValueError, match=".csv or .json"):
        result.save(tmp_path / "path.tour")
