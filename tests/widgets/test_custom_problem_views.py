"""The widgets and plots on problems that are not tours."""

import dataclasses
import re
from types import SimpleNamespace

import numpy as np
import pytest

import acolib
from acolib import Colony, plot
from acolib.algorithms import ACS, AS, DFACO, MMAS, BestWorstAS, ElitistAS, SmoothedORankAS
from acolib.drawing.colours import BLUE
from acolib.widgets import Chart, Map, explore, live, race, what_if
from support.custom_problems import MAZE, assignment, knapsack, path
from support.widgets import assert_drawn, choose, copied_call, press, words

pytestmark = pytest.mark.slow

ROUTING_WORDS = re.compile(r"\b(tours?|city|cities)\b", re.IGNORECASE)
PROBLEMS = {
    "knapsack": knapsack,
    "assignment": assignment,
    "dead ends": lambda: path(MAZE),
    "only dead ends": lambda: dataclasses.replace(path(MAZE), objective=lambda nodes: np.inf),
    "zero": lambda: dataclasses.replace(assignment(), objective=lambda places: places[0], best_known=0),
}


def labels(widget):
    """All the text of a widget, except its code, where `tours=` is a keyword."""
    own = [getattr(widget, name, "") for name in ("description", "tooltips", "options")]
    if isinstance(getattr(widget, "value", None), str) and not widget.value.startswith("<pre"):
        own.append(words(widget))
    return " ".join([*map(str, own), *map(labels, getattr(widget, "children", ()))])


@pytest.mark.parametrize("kind", PROBLEMS)
def test_live_race_and_what_if_run_and_never_speak_of_tours(kind):
    problem = PROBLEMS[kind]()
    for view in (live(problem), race(problem, SmoothedORankAS(), ACS())):
        press(view, "Step", 3)
        assert_drawn(view)
        assert view.colony.iteration > 1
        assert not ROUTING_WORDS.findall(labels(view))
    panel = what_if(problem, MMAS(), AS(), budget={"tours": 40}, runs=4, show=MMAS.parameters())
    assert len(panel.run()) == 8
    assert_drawn(panel)
    assert not ROUTING_WORDS.findall(labels(panel))


@pytest.mark.parametrize("algorithm", [ElitistAS(), BestWorstAS()], ids=repr)
def test_no_caption_speaks_of_tours(algorithm):
    assert not ROUTING_WORDS.findall(labels(live(knapsack(), algorithm)))


def test_dead_ends_are_counted_and_left_out_of_the_mean():
    view = live(path(MAZE), AS(ants=50))
    lengths = view.colony.tours.lengths
    assert f"Dead ends{100 * np.isinf(lengths).mean():.0f}%" in words(view._picture)
    assert view._runs[0].history[0]["mean"] == lengths[np.isfinite(lengths)].mean()


def test_draw_gets_the_best_choices_and_a_plain_copy_of_the_pheromone():
    calls = []

    def draw(choices, pheromone):
        calls.append((choices.tolist(), type(pheromone), pheromone.shape))
        pheromone[:] = -1
        return "<p>my drawing</p>"

    view = live(path(MAZE, draw=draw))
    assert calls[-1] == ([1, 4], np.ndarray, (5, 5))
    assert "<p>my drawing</p>" in view._picture.value
    assert view.colony.pheromone.min() >= 0
    live(dataclasses.replace(PROBLEMS["only dead ends"](), draw=draw))
    assert calls[-1][0] == []


def test_draw_may_return_a_chart_and_nothing_else():
    assert (
        "My chart" in live(knapsack(draw=lambda items, tau: Chart("My chart").bars(range(10), tau[0])))._picture.value
    )
    with pytest.raises(ValueError, match="draw must return SVG or HTML text, or a Chart"):
        live(knapsack(draw=lambda items, tau: None))


def test_the_matrix_marks_each_choice_in_its_row():
    page = Map(path(MAZE), height=246).tour([2, 1, 4]).html(264)  # entries of 40 pixels, from (52, 36)
    dots = re.search(f'<path d="([^"]+)" stroke="{BLUE}"', page)[1]
    places = (np.array(re.findall(r"M(\d+) (\d+)", dots), int) - [52, 36]) // 40
    assert places.tolist() == [[2, 0], [1, 2], [4, 1]]


def test_plot_trails_keeps_the_diagonal_and_marks_the_best_solution():
    colony = Colony(assignment(), AS(), seed=1)
    assert len(plot.trails(colony).data) == 1
    colony.step()
    heat, best = plot.trails(colony).data
    assert np.array_equal(heat.z, colony.pheromone)
    assert (list(best.x), list(best.y)) == (colony.best.tour.tolist(), [0, 1, 2, 3, 4])


def test_explore_and_an_overlay_draw_on_the_matrix():
    def picture(algorithm):
        colony = Colony(knapsack(), algorithm, seed=1)
        return Map(colony.problem).trails(colony).tour(colony.step().cities[0])

    assert_drawn(explore(picture, MMAS()))
    view = live(knapsack(draw=lambda *_: "mine"), overlay=lambda colony, matrix: matrix.arcs(0, 3, label="item 3"))
    assert "mine" in words(view._picture) and "item 3" in words(view._picture)


@pytest.mark.parametrize(
    ("problem", "searches"),
    [(knapsack, None), (lambda: knapsack(improve=lambda items: items), ["None", "custom"])],
)
def test_only_the_controls_that_apply_are_offered(problem, searches):
    view = live(problem(), MMAS())
    controls = view._settings[0].controls
    assert not controls.keys() & {"candidates", "warm_search", "directed"}
    assert ([label for label, _ in controls["local_search"].input.options] if searches else None) == searches
    assert ("local_search" in controls) == bool(searches)
    assert "One ant" not in labels(view) and "Instance" not in labels(view)
    assert "custom" not in labels(live("eil51")._settings[0].controls["local_search"].input)


def test_a_setting_that_cannot_apply_is_explained_and_can_be_undone():
    view = live(knapsack(), MMAS(candidates=3, local_search="2-opt"))
    assert "routing problem" in words(view._picture)
    choose(view, "candidates", "None")
    choose(view, "local_search", "None")
    assert_drawn(view)


def test_what_needs_a_tour_is_refused():
    problem = knapsack()
    assert "needs tours" in words(live(problem, DFACO())._picture)
    for call in (lambda: plot.tour(problem), lambda: Map(problem).cities([0]), lambda: Map(problem).classes([0] * 10)):
        with pytest.raises(ValueError, match="needs a routing problem"):
            call()


def test_the_copied_code_repeats_the_run_and_picks_up_no_other_problem(monkeypatch):
    notebook = {"problem": acolib.load("eil51"), "bag": knapsack()}
    monkeypatch.setattr("acolib.widgets.code_snippets.get_ipython", lambda: SimpleNamespace(user_ns=notebook))
    view = live(notebook["bag"])
    press(view, "Step", 4)
    assert copied_call(view, **notebook).history["mean"].tolist() == [row["mean"] for row in view._runs[0].history]
    code = words(live(assignment())._call)
    assert "First set my_problem" in code and "solve(my_problem," in code


@pytest.mark.filterwarnings("ignore:some runs found no feasible")
@pytest.mark.parametrize("kind", PROBLEMS)
def test_plots_never_speak_of_tours(kind):
    problem = PROBLEMS[kind]()
    problems = [problem, assignment(seed=1, name="other")]
    runs = acolib.compare(problems, [AS(), MMAS()], runs=3, tours=60, workers=1, progress=False)
    figures = [plot.convergence(runs), plot.gaps(runs), plot.critical_difference(runs)]
    figures += [plot.time_to_target(runs, length=1, by="tours"), plot.trails(Colony(problem, AS()))]
    if kind != "zero":
        figures.append(plot.convergence(runs, pooled=True))
    if kind != "only dead ends":
        figures.append(plot.convergence(acolib.solve(problem, iterations=3)))
    for figure in figures:
        assert not ROUTING_WORDS.findall(figure.to_json())
