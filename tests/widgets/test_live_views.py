"""The live views without a browser: their controls are set and their buttons clicked from Python."""

import asyncio
import dataclasses
import html
import re

import numpy as np
import pytest

import acolib
from acolib import Colony, Problem, algorithms, param
from acolib.algorithms import ACS, AHACO, AS, MMAS, ASMaxIt, FocusedACO, SyncOpp
from acolib.widgets import explore, live, race, source, what_if
from acolib.widgets.walking_ant import WalkingAnt
from support.widgets import Homemade, assert_drawn, choose, copied_call, press, until, words

POINTS = np.random.default_rng(0).random((8, 2))
BOW_TIE = [[1, 1, 1, 1, 1], [1, 1, 1, 0, 0], [1, 1, 1, 0, 0], [1, 0, 0, 1, 1], [1, 0, 0, 1, 1]]  # which has no tour
SMALL = Problem.from_points(POINTS)


@pytest.mark.parametrize("name", algorithms.__all__)
def test_every_algorithm_is_shown_with_its_settings_intact(name):
    algorithm = getattr(algorithms, name)()
    view = live("ulysses22", algorithm)
    assert view._settings[0].controls.keys() == algorithm.parameters().keys()
    assert view._settings[0].algorithm() == algorithm
    for subject in ("Colony", "One ant"):
        view._subject.value = subject
        press(view, "Step", 2)
        assert_drawn(view)
    assert view.colony.iteration == 3
    for parameter, control in view._settings[0].controls.items():
        for stop in control._stops[:2] + control._stops[-1:]:
            assert getattr(dataclasses.replace(algorithm, **{parameter: stop}), parameter) == stop


@pytest.mark.parametrize(
    "problem",
    [
        acolib.load("br17"),
        SMALL.as_path(2, 5).with_precedence([(1, 0)]),
        Problem.from_points([(1, 1)]),
        Problem.from_points([(1, 1)] * 4),
        Problem.from_points([(0, 0), (1, 0), (3, 0)]),
        Problem.from_points(np.random.default_rng(0).random((6, 3)) * 1e12),
        Problem.from_points([(50, 8), (48, 2), (41, 12), (52, 21)], metric="haversine"),
        Problem.from_matrix(np.where(np.array(BOW_TIE) > 0, 1, np.inf)),
    ],
    ids=["matrix", "precedence", "one", "coincident", "line", "space", "globe", "infeasible"],
)
def test_any_kind_of_problem_is_drawn_and_walked(problem):
    view = live(problem, iterations=5)
    press(view, "Step", 4)
    assert_drawn(view)
    assert view.colony.iteration == 5
    assert ("Pheromone matrix" in view._picture.value) == (problem.points is None)
    view._subject.value = "One ant"
    for _ in range(problem.n):
        assert_drawn(view)
        press(view, "Step")
    assert "Every city is visited" in view._picture.value


def test_the_call_repeats_the_run_on_the_screen():
    view = live("eil51", MMAS(p_best=0.0123), iterations=20)
    view._instance.value, view._seed.value = "berlin52", 7
    choose(view, "beta", "3.5")
    view._subject.value = "One ant"
    press(view, "Step", 3)
    view._subject.value = "Colony"
    press(view, "Step", 19)
    result = copied_call(view)
    assert (result.problem.name, result.seed, result.algorithm) == (
        "berlin52",
        7,
        MMAS(p_best=0.0123, beta=3.5),
    )
    assert result.history["mean"].tolist() == [row["mean"] for row in view._runs[0].history]


@pytest.mark.parametrize("algorithm", [MMAS(), AHACO(ants=10), ASMaxIt()], ids=repr)
def test_a_paused_views_call_ends_where_the_view_stands(algorithm):
    view = live("eil51", algorithm, iterations=40)
    press(view, "Step", 11)
    assert copied_call(view).history["mean"].tolist() == [row["mean"] for row in view._runs[0].history]
    assert ("callback" in words(view._call)) == (algorithm != MMAS())  # the others look at the budget


def test_the_menu_and_the_call_keep_an_instances_metric():
    view = live(acolib.load("eil51", metric="euclidean"), iterations=1)
    assert copied_call(view).length == view.colony.best.length
    view._instance.label = "berlin52 (euclidean)"
    assert view.colony.problem.metric == copied_call(view).problem.metric == "euclidean"
    assert not {"linhp318", "gr17", "br17"} & {name for _, name in view._instance.options}


def test_a_finished_run_goes_on_with_new_settings():
    async def play():
        view = live("eil51", AS(alpha=3), iterations=20)
        colony, view._speed.value = view.colony, 10_000
        press(view, "Step", 19)
        await until(lambda: "The budget is spent" in view._notice.value)
        choose(view, "alpha", "0")
        press(view, "Step")
        await until(lambda: "21 of 21" in view._picture.value)
        stagnant, revived = (row["diversity"] for row in view._runs[0].history[-2:])
        assert stagnant < 15 < 60 < revived
        press(view, "Play")
        await until(lambda: "41 of 41" in view._picture.value and not view._starter.disabled)
        view._budget.value = 50
        await until(lambda: "41 of 50" in view._picture.value)
        assert view.colony is colony

    asyncio.run(play())


def test_an_extended_run_is_the_run_of_the_longer_budget():
    view = live("eil51", MMAS(), iterations=3)
    press(view, "Step", 5)
    assert view.colony.best.length == acolib.solve("eil51", MMAS(), iterations=6, seed=1).length
    assert "iterations=6, seed=1" in words(view._call)


@pytest.mark.parametrize(
    ("control", "value", "cause"),
    [("_seed", -1, "seed must be"), ("_seed", 2.7, "whole number"), ("_budget", 2, "press Reset")],
)
def test_nothing_runs_beside_a_refused_value_and_its_error_goes_when_it_is_restored(control, value, cause):
    view = live("eil51", Homemade(), iterations=9)
    press(view, "Step", 3)
    field = getattr(view, control)
    before, field.value = field.value, value
    press(view, "Step")
    assert cause in words(view._complaint)
    assert (field.value, view.colony.iteration) == (value, 4)
    field.value = before
    assert not view._complaint.value
    press(view, "Step")
    assert view.colony.iteration == 5


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [("beta", "8", 8), ("beta", " 2.345", 2.345), ("beta", "20", 20), ("ants", "07", 7), ("tau0", "3e-9", 3e-9)],
)
def test_a_number_typed_beside_a_slider_is_the_one_that_runs(name, typed, value):
    view = live("eil51", AS())
    slider = view._settings[0].controls[name]._slider
    slider.box.value = typed
    press(view, "Step")
    assert view.colony.algorithm == copied_call(view).algorithm == AS(**{name: value})
    assert float(slider.handle.label) == value
    slider.handle.index = 3
    assert getattr(view.colony.algorithm, name) == float(slider.box.value) != value


@pytest.mark.parametrize(("name", "typed"), [("rho", "2"), ("rho", "0,5"), ("beta", ""), ("ants", "2.5"), ("q", "nan")])
def test_a_typed_number_that_the_parameter_refuses_stops_the_run(name, typed):
    view = live("eil51", AS())
    box = view._settings[0].controls[name]._slider.box
    before, box.value = box.value, typed
    press(view, "Step")
    assert f"{name} must be" in words(view._complaint)
    box.value = before
    assert (view._complaint.value, view.colony.iteration, view.colony.algorithm) == ("", 1, AS())


def test_an_overlay_and_moments_show_a_mechanism():
    def overlay(colony, picture):
        picture.cities([0], label=f"ρ is {colony.algorithm.rho}")
        return "a <caption>"

    view = live(SMALL, AS(), overlay=overlay, moments={"thirds": lambda colony: colony.iteration % 3 == 0})
    press(view, "Step", 9)
    choose(view, "rho", "0.3")
    assert view._runs[0].moments == {"thirds": [3, 6, 9]}
    assert all(part in words(view._picture) for part in ("thirds: 3", "ρ is 0.3", "a <caption>", "rho changed"))


def test_a_change_acts_on_the_running_colony():
    view = live("eil51", MMAS())
    press(view, "Step")
    colony = view.colony
    choose(view, "rho", "0.3")
    choose(view, "restart", "None")
    assert view.colony is colony
    assert colony.algorithm == MMAS(rho=0.3, restart=None)
    assert "Settings changed during this run" in words(view._call)
    press(view, "Reset")
    assert (view.colony.iteration, view.colony.algorithm) == (1, colony.algorithm)
    assert "Settings changed" not in words(view._call)


class Primed(AS):
    primer: int = param(1, low=1, high=9, restart=True)


@pytest.mark.parametrize(
    ("algorithm", "name", "shown"),
    [(AS(), "tau0", "0.001"), (FocusedACO(), "candidates", "5"), (Primed(), "primer", "3")],
)
def test_a_change_restarts_if_its_parameter_says_so(algorithm, name, shown):
    view = live("eil51", algorithm)
    press(view, "Step", 2)
    choose(view, name, shown)
    assert (view.colony.iteration, str(getattr(view.colony.algorithm, name))) == (1, shown)
    assert "restarts" in view._settings[0].controls[name].children[0].value


@pytest.mark.parametrize("steps", [0, 4])
def test_a_slider_leaves_the_followed_ant_in_place_on_a_fresh_or_finished_colony(steps):
    view = live("eil51", iterations=5)
    press(view, "Step", steps)
    view._subject.value = "One ant"
    press(view, "Step", 3)
    path, trails = list(view._ant.path), view.colony.pheromone.copy()
    choose(view, "beta", "5")
    assert (view._ant.path, view._ant.colony.iteration) == (path, 1 + steps)
    assert "η<sup>5</sup>" in view._picture.value
    assert (view.colony.pheromone == trails).all()


def test_the_call_imports_a_class_from_its_own_module():
    assert copied_call(live("eil51", Homemade(boost=3))).algorithm == Homemade(boost=3)


class Weighted(AS):
    weights: np.ndarray = param(np.array([1.0, 2.0]))


def test_a_small_array_can_be_edited_and_copied():
    view = live("eil51", Weighted(weights=np.array([0.1, 1 / 3])))
    press(view, "Step")
    choose(view, "rho", "0.3")
    assert list(view._runs[0].changes.values()) == ["rho"]
    assert copied_call(view).algorithm == view.colony.algorithm
    choose(view, "weights", "[3, 4]")
    assert view.colony.algorithm == copied_call(view).algorithm == Weighted(weights=np.array([3.0, 4.0]), rho=0.3)


def test_a_large_array_is_kept_in_every_widget():
    matrix = np.random.default_rng(0).random((51, 51))
    algorithm = Weighted(weights=matrix)
    view = race("eil51", algorithm, Weighted(), tours=200)
    press(view, "Step")
    choose(view, "beta", "3")
    assert_drawn(view)
    assert copied_call(view, weights=matrix)
    assert view.colony.algorithm == Weighted(weights=matrix, beta=3)

    picture = explore(lambda each: str(each.weights.sum()), algorithm)
    picture.set(weights=np.where(np.eye(51, k=9), 0, matrix))
    assert float(picture.picture) < matrix.sum()
    panel = what_if("eil51", algorithm, Weighted(weights=matrix, rho=0.1), budget={"tours": 1}, runs=2)
    assert len(panel.run()) == 4


def test_parameters_without_a_range_take_typed_values_and_refuse_bad_ones():
    view = live(SMALL, Homemade())
    for name, typed in {"boost": "1e3", "schedule": "(3, 4)", "label": "plain"}.items():
        choose(view, name, typed)
    wanted = Homemade(boost=1000, schedule=(3, 4), label="plain")
    for typed in ("-1", "soon"):
        choose(view, "fails_at", typed)
        assert "fails_at must be" in words(view._complaint)
        assert view.colony.algorithm == wanted
    choose(view, "fails_at", "None")
    assert not view._complaint.value


@pytest.mark.parametrize("iteration", [0, 2])
def test_an_error_in_a_hook_is_shown_with_its_line(iteration):
    view = live(SMALL, Homemade(fails_at=iteration))
    press(view, "Step", 5)
    assert view.colony.iteration == iteration
    assert 'raise RuntimeError("a <bug>")\nRuntimeError: a <bug>' in words(view._picture)
    choose(view, "fails_at", "None")
    assert_drawn(view)


def test_a_refused_problem_is_shown_and_another_may_be_chosen():
    view = live("br17", AHACO(ants=4))
    press(view, "Step")
    assert view.colony is None
    assert "br17 has none" in words(view._picture)
    view._instance.value = "eil51"
    assert_drawn(view)


def test_names_stay_text():
    view = live(Problem.from_points(POINTS, names=[f"<i>&{k}" for k in range(8)]), Homemade())
    for subject in ("Colony", "One ant"):
        view._subject.value = subject
        assert "&lt;i&gt;&amp;" in view._picture.value
        assert "<i>" not in view._picture.value + view._settings[0].controls["label"].children[0].value


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: live("eil51", AS), "pass an instance"),
        (lambda: live("eil51", iterations=0), "iterations"),
        (lambda: live("eil51", seed=-1), "seed"),
        (lambda: race("eil51", AS(), "MMAS"), "not an algorithm"),
        (lambda: source(AS()), "class, method or function"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [
        (SMALL, AS(alpha=1.5, beta=0.5)),
        (SMALL, AS(candidates=2)),
        (SMALL, ACS(q0=0.5, xi=0)),
        (SMALL.as_path(0, 1).with_precedence([(2, 3), (4, 3)]), AS(beta=1)),
    ],
)
def test_one_ants_chances_are_those_of_the_colonys_ants(problem, algorithm):
    colony = Colony(problem, algorithm, seed=1)
    colony.pheromone[:] = np.random.default_rng(1).random((8, 8))
    colony.algorithm = dataclasses.replace(algorithm, ants=100_000)
    walks, ant = colony.algorithm.construct(colony).cities, WalkingAnt(colony, np.random.default_rng(2))
    while not ant.home:
        step, decision, expected = len(ant.path), ant.decision(), np.zeros(8)
        walks = walks[walks[:, step - 1] == ant.path[-1]]
        expected[decision.cities] = decision.chances
        seen = np.bincount(walks[:, step], minlength=8) / len(walks)
        assert (abs(seen - expected) <= 5 * np.sqrt(expected * (1 - expected) / len(walks)) + 1e-3).all()
        ant.path.append(int(decision.cities[0]))


def test_an_ant_on_dead_trails_goes_by_closeness():
    colony = Colony(SMALL, AS(), seed=1)
    colony.pheromone[:] = 0
    decision = WalkingAnt(colony, colony.rng).decision()
    assert decision.chances == pytest.approx(decision.heuristic**2 / (decision.heuristic**2).sum())


@pytest.mark.parametrize(
    ("algorithm", "departs"), [(AS(), False), (ACS(), False), (SyncOpp(), True), (FocusedACO(), True)]
)
def test_a_variants_own_construction_is_pointed_out(algorithm, departs):
    view = live("eil51", algorithm)
    view._subject.value = "One ant"
    assert ("own construct" in view._picture.value) == departs


def test_a_step_rule_is_watched_as_it_runs():
    view = live("ulysses22", SyncOpp(), iterations=5)
    press(view, "Step", 4)
    assert copied_call(view).history["mean"].tolist() == [row["mean"] for row in view._runs[0].history]
    assert f"Diversity{100 * view.colony.diversity:.0f}%" in words(view._picture)


@pytest.mark.parametrize(
    ("objective", "shown"), [(lambda tour: np.inf if tour[1] % 2 else 77, "77"), (lambda tour: np.inf, "none yet")]
)
def test_an_objective_may_be_infinite(objective, shown):
    view = live(SMALL.with_objective(objective), AS(alpha=0, beta=0))
    press(view, "Step", 3)
    assert_drawn(view)
    assert f"Best objective{shown}" in words(view._picture)
    view._subject.value = "One ant"
    press(view, "Step", 8)
    assert_drawn(view)


def test_the_view_follows_a_problem_that_changes():
    view = live("eil51", iterations=9)
    press(view, "Step")
    before = view.colony.best.length
    view.colony.problem = Problem.from_points(view.colony.problem.points * 1000, names=[f"s{k}" for k in range(51)])
    press(view, "Step")
    assert view._runs[0].history[-1]["best"] > 700 * before
    assert "problem changed" in words(view._picture)
    assert "best known" not in words(view._picture)
    view._subject.value = "One ant"
    assert "The ant is ats" in words(view._picture)


def test_a_race_keeps_the_budgets_level():
    view = race("eil51", AS(ants=50), ACS(), tours=500)
    for step in range(2, 11):
        press(view, "Step")
        assert [run.spent for run in view._runs] == [50 * step] * 2
    assert_drawn(view)
    assert copied_call(view) == tuple(colony.best.length for colony in view.colonies)


def test_no_lane_passes_the_budget():
    view = race("eil51", AS(), AS(ants=200), tours=250)
    while not view._is_over():
        press(view, "Step")
    assert re.findall(r"(\d+) of 250", view._picture.value) == ["204", "200"]
    assert copied_call(view) == tuple(colony.best.length for colony in view.colonies)


def test_a_race_restarts_as_a_whole():
    view = race("eil51", AS(), MMAS())
    press(view, "Step", 3)
    choose(view, "tau0", "0.1", side=1)
    assert [colony.iteration for colony in view.colonies] == [1, 1]


@pytest.mark.parametrize("ending", ["pause", "budget", "error", "another view", "cell cleared", "and reloaded"])
def test_playing_ends_and_leaves_no_task(ending):
    async def play():
        algorithm = Homemade(fails_at=6 if ending == "error" else None)
        view = live(SMALL, algorithm, iterations=6 if ending == "budget" else 10**9)
        view._view_count, view._speed.value = 1, 100
        press(view, "Play")
        await until(lambda: view.colony.iteration > 3)
        if ending == "pause":
            press(view, "Pause")
        elif ending == "another view":
            live(SMALL)
        elif ending == "cell cleared":
            view._view_count = 0
        elif ending == "and reloaded":  # the old page's copy stays in the count
            view._view_count = 2
            await asyncio.sleep(0)
            view._view_count = 1
        await until(lambda: len(asyncio.all_tasks()) == 1)
        assert not view._starter.disabled
        assert f"{view.colony.iteration:,} of" in view._picture.value

    asyncio.run(play())


@pytest.mark.parametrize("reloads", [0, 2])
def test_frames_wait_for_a_slow_browser_while_the_colony_goes_on(monkeypatch, reloads):
    async def play():
        view = live(SMALL, iterations=10**9)
        view._view_count, view._speed.value, frames = 1, 100, []
        view._echo._view_count = reloads
        view._picture.observe(frames.append, "value")
        press(view, "Play")
        await until(lambda: view.colony.iteration > 40)
        assert len(frames) == 1
        view._echo._view_count += 1
        await until(lambda: len(frames) == 2)
        view._echo._view_count -= 1
        await until(lambda: len(frames) == 3)
        view._stop()

    monkeypatch.setattr("acolib.widgets.player._PATIENCE", 1000)
    asyncio.run(play())


def test_a_page_without_a_kernel_gets_a_still_frame():
    bundle = live("eil51")._repr_mimebundle_()
    assert "<svg" in bundle["text/html"]
    assert "AS() on eil51" in bundle["text/plain"]


def test_source_leaves_out_the_reference_sections_of_docstrings():
    code = source(live, Colony).code
    compile(code, "listing", "exec")
    assert "Show a colony" in code and "Parameters\n" not in code and "return View(" in code


def test_source_shows_the_real_code():
    listing = source(AS.update, MMAS.limits)
    assert repr(listing).startswith("def update(self")
    assert "def limits" in repr(listing)
    assert html.unescape(re.sub("<[^>]+>", "", listing._repr_html_())) == repr(listing)
