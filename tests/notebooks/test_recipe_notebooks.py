"""Notebooks 10 and 11. Each runs once, in this process, so that no rule compiles twice. Tests use what it defined."""

import itertools
import linecache
import math
import traceback
from dataclasses import replace
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest

from acolib import Colony, load, solve
from acolib._paths import NOTEBOOKS
from support.notebook_runs import run_in_process

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("recipes")]


@pytest.fixture(scope="module")
def book():
    return run_in_process("10_recipes.ipynb")


@pytest.fixture(scope="module")
def vans():
    return run_in_process("11_vehicles_and_windows.ipynb")


def test_each_recipe_has_a_picture_and_meets_its_parent_at_equal_tours(book):
    pictures = [each for each in book.shown if hasattr(each, "picture")]
    assert len(pictures) == len(book.recipes) == len(book.all_runs) == 9
    assert all(each.layers for view in pictures for each in np.ravel(view.picture))
    assert set(book.together.tours) == {5000}
    assert len(book.shown[-1].verdict) == 18
    for name, runs in book.all_runs.items():
        assert runs[runs.algorithm == name].length.tolist() != runs[runs.algorithm == "parent"].length.tolist()


def test_homeward_ants_end_nearer_home(book):
    plain, pushed = (data[1] for _, _, data in book.way_home(book.Homeward(**book.mmas)).layers)
    assert pushed[-1] < 0.9 * plain[-1]


def test_blind_steps_are_uniform_and_the_others_greedy(book):
    problem = load("eil51").as_tour(start=0)
    for epsilon, options in ((0, 1), (1, 20)):
        colony = Colony(problem, book.EpsilonGreedy(epsilon=epsilon, ants=2000, xi=0, candidates=20), seed=1)
        _, counts = np.unique(colony.step().cities[:, 1], return_counts=True)
        assert counts == pytest.approx([2000 / options] * options, rel=0.4)


def test_ant_q_moves_a_walked_arc_towards_the_best_trail_onwards(book):
    colony = Colony(load("eil51"), book.AntQ(ants=1, gamma=0.5, xi=0.2), seed=2)
    half = colony.rng.uniform(1, 2, (51, 51))
    colony.pheromone = expected = half + half.T
    tour = colony.algorithm.construct(colony).tour
    for step in range(1, 50):
        a, b = tour[step - 1 : step + 1]
        expected[a, b] = expected[b, a] = 0.8 * expected[a, b] + 0.2 * 0.5 * expected[b, tour[step + 1 :]].max()
    np.testing.assert_allclose(colony.pheromone, expected)


def test_cunning_ants_copy_a_stretch_and_keep_the_better_tour(book):
    colony = Colony(load("eil51"), book.Cunning(ants=8), seed=3)
    donors, children = colony.step(), colony.step()
    for donor, child in zip(donors.cities.tolist(), children.cities.tolist(), strict=True):
        assert (donor * 2)[donor.index(child[0]) :][:30] == child[:30]
    assert colony.memory["donors"].lengths.tolist() == np.minimum(donors.lengths, children.lengths).tolist()


def test_a_tour_leaves_the_population_without_a_trace(book):
    colony = Colony(load("eil51"), book.Population(size=2), seed=4)
    winners = [colony.step().tour for _ in range(5)]
    arcs = {
        frozenset(arc) for tour in [*winners[-2:], colony.best.tour] for arc in zip(tour, np.roll(tour, 1), strict=True)
    }
    assert set(map(frozenset, np.argwhere(colony.pheromone > 1 / 51))) == arcs


def test_islands_take_a_neighbours_best_only_at_a_migration(book):
    def bests(every):
        colony, _ = book.after(5, book.Islands(every=every))
        return np.array([island.best.length for island in colony.memory["ring"]])

    apart = bests(every=6)
    assert len(set(apart)) == 4
    assert bests(every=5).tolist() == np.minimum(apart, np.roll(apart, -1)).tolist()


def test_all_runs_meet_the_same_moving_cities(book):
    variant, parent = book.recipes["moving cities"]
    one, other = (solve("eil51", each, iterations=30, seed=seed) for seed, each in enumerate([variant, parent]))
    assert replace(variant, forget=0) == parent
    assert np.array_equal(one.problem.points, other.problem.points)
    assert (one.problem.points != load("eil51").points).any(axis=1).sum() == 5
    assert one.report["mean_best"] == pytest.approx(one.history.best.mean())


def distance(route, orders):
    """From the points, and infinite if the route breaks a limit."""
    driven = waited = 0
    for served, (a, b) in enumerate(itertools.pairwise([0, *route, 0])):
        driven += math.dist(orders.points[a], orders.points[b])
        time = driven + waited + served * orders.service
        if time > orders.closes[b]:
            return math.inf
        waited += max(0, orders.opens[b] - time)
    return driven if sum(orders.demand[city] for city in route) <= orders.capacity else math.inf


def optimum(orders):
    """Every plan arises once by putting each customer in turn anywhere in a route, or in a new one."""

    def best(routes, city):
        total = sum(distance(route, orders) for route in routes)
        if city == len(orders.points) or total == math.inf:  # more customers never mend a route
            return total
        return min(
            best([*routes[:k], [*route[:place], city, *route[place:]], *routes[k + 1 :]], city + 1)
            for k, route in enumerate([*routes, []])
            for place in range(len(route) + 1)
        )

    return best([], 1)


def solved(vans, kind, orders, tours):
    result = solve(vans.problem_of(orders), getattr(vans, kind)(orders=orders), tours=tours, seed=5)
    routes = vans.routes_of(result.tour, orders)
    assert sorted(itertools.chain(*routes)) == list(range(1, len(orders.points)))
    assert result.length == pytest.approx(sum(distance(route, orders) for route in routes))
    return result.length


KINDS = {"Vans": None, "PolishedVans": None, "TimelyVans": 60, "PolishedTimelyVans": 60}


@pytest.mark.parametrize("seed", range(10, 13))
@pytest.mark.parametrize("window", [None, 60])
def test_small_cases_are_solved_to_the_optimum(vans, window, seed):
    orders = vans.random_orders(7, seed, capacity=15, window=window)
    least = optimum(orders)
    assert vans.brute_force(orders) == pytest.approx(least)
    assert solved(vans, "PolishedTimelyVans" if window else "PolishedVans", orders, 300) == pytest.approx(least)


@pytest.mark.parametrize("kind", KINDS)
def test_large_plans_are_feasible_and_as_long_as_reported(vans, kind):
    orders = vans.random_orders(100, seed=20, window=KINDS[kind])
    orders.points[2] = orders.points[1]  # two customers at one address
    orders.opens[2], orders.closes[2] = orders.opens[1], orders.closes[1]
    orders = orders._replace(costs=np.linalg.norm(orders.points[:, None] - orders.points, axis=2))
    orders.costs.flags.writeable = False  # as the notebook's are, so that nothing compiles again
    assert solved(vans, kind, orders, 50) < sum(distance([city], orders) for city in range(1, 101)) / 2


def test_split_finds_the_best_cuts_also_when_the_depot_closes_early(vans):
    for seed in range(20):
        orders = vans.random_orders(8, seed, capacity=25, window=400)
        orders.opens[:], orders.closes[0] = 0, 170
        tour = np.arange(9)
        cuts = itertools.chain(*(itertools.combinations(range(1, 8), k) for k in range(8)))
        least = min(sum(distance(route, orders) for route in np.split(tour[1:], cut)) for cut in cuts)
        assert vans.split(tour, orders)[0] == pytest.approx(least)


@pytest.mark.parametrize("window", [None, 60])
def test_the_search_shortens_a_plan_and_keeps_it_feasible(vans, window):
    orders = vans.random_orders(40, seed=21, window=window)
    routes = vans.routes_of(np.arange(41), orders)
    plan = np.array([0, *itertools.chain(*([*route, 0] for route in routes))])
    vans.descend(plan, 1 + orders.costs[:, 1:].argsort()[:, :12], orders)
    searched = [route[1:] for route in np.split(plan, np.flatnonzero(plan == 0))]
    assert sorted(plan[plan > 0]) == list(range(1, 41))
    assert sum(distance(route, orders) for route in searched) < 0.6 * sum(distance(route, orders) for route in routes)


def test_the_rules_weigh_a_customer_by_the_real_way_there(vans):
    # On a line: the depot at 0, the ant at 10, and one customer who fits, one too heavy, one shut and one not yet open.
    places = np.array([0.0, 10, 12, 14, 15, 16])
    costs, demand = abs(places[:, None] - places), np.array([0, 5, 5, 6, 1, 1])
    opens, closes = np.array([0, 20, 0, 0, 0, 40]), np.array([99, 99, 99, 99, 27, 99])

    def weights(rule, *data):
        ant = SimpleNamespace(number=0, city=1, path=[0, 1], options=[2, 3, 4, 5], weights=np.ones(4))
        rule.__wrapped__(ant, *data)
        return np.sqrt(ant.weights)

    assert weights(vans.mind_the_load, [0], costs, demand, 10) == pytest.approx([1, 4 / 24, 1, 1])
    timely = weights(vans.mind_the_clock, [0], [0], costs, demand, 10, opens, closes, 3)
    assert timely == pytest.approx([1, 4 / 24, 5 / 25, 6 / 17])


def test_a_customer_whom_no_van_can_serve_is_named(vans):
    orders = vans.random_orders(5, seed=22)
    orders.demand[3] = orders.capacity + 1
    with pytest.raises(ValueError, match="customer 3"):
        vans.problem_of(orders)


def test_the_notebook_draws_the_routes_and_passes_its_own_check(vans):
    routes = [data[1:].tolist() for kind, _, data in vans.drawn(vans.timely, vans.visits).layers if kind == "tour"]
    assert sum(distance(route, vans.visits) for route in routes) == pytest.approx(vans.timely.length)
    np.testing.assert_allclose(vans.checked.ants, vans.checked.optimum)
    assert vans.checked.optimal.tolist() == [True] * 6


def test_a_price_per_van_is_charged_but_not_driven(vans):
    orders = vans.random_orders(7, seed=1, capacity=15, price=100)
    result = solve(vans.problem_of(orders), vans.PolishedVans(orders=orders), tours=300, seed=1)
    routes = vans.routes_of(result.tour, orders)
    driven = sum(distance(route, orders) for route in routes)
    assert result.length == pytest.approx(driven + 100 * len(routes)) == vans.brute_force(orders)
    assert f"drive {driven:.1f}, at a cost of {result.length:.1f}" in vans.drawn(result, orders).title


def test_every_verdict_of_the_table_is_stated_in_words(vans):
    (text,) = (each.data for each in vans.shown if type(each).__name__ == "Markdown")
    rivals = vans.table[vans.table.verdict != "baseline"]
    for line, row in zip(text.splitlines()[2:], rivals.itertuples(), strict=True):
        assert row.algorithm in line and row.verdict in line


@pytest.mark.parametrize(
    ("slip", "cause"),
    [("demnd[city]", "'demnd' is not defined"), ("demand[city + 1]", "index 51 is out of bounds")],
)
def test_a_slip_in_split_is_told_by_its_line(vans, monkeypatch, slip, cause):
    cells = nbformat.read(NOTEBOOKS / "11_vehicles_and_windows.ipynb", 4).cells
    (source,) = (cell.source for cell in cells if "def split" in cell.source)
    source, file = source.replace("load += demand[city]", f"load += {slip}"), "/no/such/folder/cell.py"
    monkeypatch.setitem(linecache.cache, file, (0, None, source.splitlines(keepends=True), file))
    names = vars(vans) | {"__name__": "__main__"}
    exec(compile(source, file, "exec"), names)
    with pytest.raises((ValueError, IndexError), match=cause) as caught:
        names["problem_of"](vans.parcels)
    told = "".join(traceback.format_exception(caught.value))
    assert f"load += {slip}" in told
    assert len(told.splitlines()) < 25
