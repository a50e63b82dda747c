"""`Map`, `Chart`, `explore` and `what_if` without a browser."""

import asyncio
import re
from xml.etree import ElementTree

import nbformat
import numpy as np
import plotly.graph_objects as go
import pytest

import acolib
from acolib import Problem, param
from acolib._paths import NOTEBOOKS
from acolib.algorithms import ACS, AS, MMAS, OPN, ASIndex, ASMaxIt
from acolib.drawing.colours import BLUE, GREEN, ORANGE, PINK
from acolib.widgets import Chart, Map, explore, what_if
from support.widgets import Homemade, copied_call, until, words

SQUARE = Problem.from_points([(0, 0), (1, 0), (1, 1), (0, 1)])


def paths(picture, colour):
    svg = ElementTree.fromstring(re.search("<svg viewBox.*</svg>", picture._repr_html_())[0])
    return [path for path in svg.iter("path") if path.get("stroke") == colour]


def numbers(path):
    return [float(number) for number in re.findall(r"-?[\d.]+", path.get("d").replace("h0", ""))]


def test_a_map_draws_arcs_between_the_cities_north_up():
    thin, thick = paths(Map(SQUARE).arcs(0, [1, 3], [0.25, 1], width=8), PINK)
    assert (numbers(thin), thin.get("stroke-width")) == ([188, 282, 452, 282], "2")
    assert (numbers(thick), thick.get("stroke-width")) == ([188, 282, 188, 18], "8")


def test_only_a_whole_tour_is_closed():
    (part,), (whole,) = (paths(Map(SQUARE).tour(cities), BLUE) for cities in ([0, 1, 2], [0, 1, 2, 3]))
    assert numbers(part) == [188, 282, 452, 282, 452, 282, 452, 18]
    assert numbers(whole) == [*numbers(part), 452, 18, 188, 18, 188, 18, 188, 282]


def test_longitudes_across_the_date_line_lie_side_by_side():
    globe = Problem.from_points([(0, 178), (0, -179), (0, 150)], metric="haversine")
    (arc,) = paths(Map(globe).arcs(0, 1), PINK)
    west, _, east, _ = numbers(arc)
    assert east - west == pytest.approx(604 * 3 / 31, abs=1)


def test_trails_are_drawn_as_they_were_when_given():
    tau = np.zeros((4, 4))
    tau[0, 2] = 3
    picture = Map(SQUARE).trails(tau, top=3)
    tau[:] = 1
    (trail,) = paths(picture, ORANGE)
    assert numbers(trail) == [188, 282, 452, 18]


@pytest.mark.parametrize("problem", [SQUARE, Problem.from_matrix(SQUARE.costs)], ids=["plane", "matrix"])
def test_each_class_has_its_colour(problem):
    picture = Map(problem).classes([0, 0, 1, -1], label="<none>")
    assert [paths(picture, colour)[0].get("d").count("M") for colour in (BLUE, ORANGE)] == [2, 1]
    assert "&lt;none&gt;" in picture._repr_html_()


def test_a_chart_places_its_data_and_leaves_out_what_is_not_finite():
    chart = Chart(x_range=(0, 10), y_range=(1, 100), log=True, height=228)
    chart.line([0, 2, 5, 10], [1, np.inf, 10, 100]).marks([5])
    assert numbers(paths(chart, BLUE)[0])[:6] == [58, 208, 339, 108, 620, 8]
    assert numbers(paths(chart, GREEN)[0]) == [339, 208, 339, 8]


def test_every_bar_keeps_a_name_of_its_own_however_long():
    names = [f"A variant with a very long name (setting={k}, and more besides)" for k in range(4)]
    page = Chart().bars(names, [1, 2, 3, 4]).html()
    assert re.findall(r"setting=(\d)", page) == [*"0123"]


def test_long_numbers_widen_the_margin():
    page = Chart().line([0, 1], [1.251e-5, 1.254e-5]).html()
    ticks = re.findall(r'<text x="(\d+)" y="\d+" text-anchor="end"[^>]*>([^<]+)', page)
    assert ticks and all(int(right) >= 7 * len(label) for right, label in ticks)


def test_a_short_axis_has_a_scale():
    assert Chart(height=162).line([0, 1], [57, 140]).html().count('text-anchor="end"') >= 2


def test_bars_rise_from_zero():
    (_, ground, _, low), (*_, high) = map(numbers, paths(Chart().bars("ab", [10, 30]), ORANGE))
    assert ground - high == pytest.approx(3 * (ground - low), abs=0.3)


@pytest.mark.parametrize("values", [[], [0, 0], [-5, -5], [1e-300, 2e-300], [1e15, 1e15 + 1], [np.nan]])
@pytest.mark.parametrize("log", [False, True])
def test_any_values_can_be_charted(values, log):
    page = Chart(log=log).line(range(len(values)), values).bars(range(len(values)), values)._repr_html_()
    assert not re.search(r"\b(nan|inf)\b", page)


def test_controls_redraw_the_picture():
    def picture(algorithm, city):
        return [Map(SQUARE).cities(city), f"<{algorithm!r}>"]

    view = explore(picture, [ASIndex(), ASMaxIt()], city=param(0, low=0, high=3))
    assert list(view._settings.values()) == ["algorithm", "opposites", "substitute", "city"]
    view._settings.controls["opposites"].input.label = "3"
    view.set(algorithm="ASMaxIt", g=0.123, city=2)
    assert view.picture[0].layers[0][2].tolist() == [2]
    assert "<ASMaxIt(opposites=3, g=0.123)>" in words(view._picture)
    still = view._repr_mimebundle_()["text/html"]
    assert "city = 2" in still
    assert "<svg" in still


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("0[1-5]_*.ipynb")), ids=lambda path: path.stem)
def test_a_control_changes_the_picture_of_a_papers_idea(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    idea = [cell.source for cell in cells if "idea" in cell.metadata.get("tags", ())][-1]
    *before, last = idea.splitlines()
    names = {}
    exec("\n".join([cells[1].source, *before]), names)
    view = eval(last, names)
    drawn = re.findall("<svg viewBox.*?</svg>", view._picture.value)
    slider = next(control.input for control in view._settings.children if control._slides)
    slider.index = len(slider.options) - 1
    assert not view._complaint.value
    assert re.findall("<svg viewBox.*?</svg>", view._picture.value) not in (drawn, [])


def test_a_pictures_error_is_shown_until_it_is_mended():
    view = explore(lambda algorithm: str(1 / algorithm.rate), OPN(rate=0.1), show=["rate"])
    rate = view._settings.controls["rate"].input
    rate.label = "0"
    assert "ZeroDivisionError" in words(view._complaint)
    rate.label = "0.1"
    assert (view._complaint.value, view.picture) == ("", "10.0")


def test_a_plotly_figure_is_redrawn_and_is_its_own_still():
    view = explore(lambda height: go.Figure(go.Bar(y=[height])), height=param(1, low=0, high=2.0))
    view.set(height=1.5)
    assert view._repr_mimebundle_()["application/vnd.plotly.v1+json"]["data"][0]["y"] == [1.5]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Map(SQUARE).tour([0, 4]), "from 0 to 3"),
        (lambda: Map(SQUARE).cities(0, colour="blu"), "did you mean 'blue'"),
        (lambda: Map(SQUARE).trails(np.ones((3, 3))), "4×4"),
        (lambda: Chart().line([1, 2], [1]), "2 x values"),
        (lambda: explore(str, AS), "pass an instance"),
        (lambda: explore(str, AS(), show=["rh"]), "did you mean 'rho'"),
        (lambda: explore(str, step=3), "param"),
        (lambda: explore(lambda: None), "must be a Map"),
        (lambda: explore(str, AS()).set(rho=2), "rho must be"),
        (lambda: what_if("eil51", AS(), ACS(), budget={"st70": {"tours": 9}}), "budget of eil51"),
        (lambda: what_if("eil51", AS(), ACS(), budget={"tours": 9}, runs=0), "runs must be"),
        (lambda: what_if("eil51", AS(), [ACS(), AS()], budget={"tours": 9}), "one parent"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(
    ("beta", "verdict"),
    [(0, "AS(beta=0.0) is worse than AS "), (2, "between AS and AS (parent)"), (6, "AS(beta=6.0) is better than AS ")],
)
@pytest.mark.filterwarnings("ignore:behind the nearest-neighbour")
def test_what_if_gives_the_runs_and_the_verdict_of_compare(beta, verdict):
    budgets = {"eil51": {"iterations": 1000}, "st70": {"iterations": 10}}
    panel = what_if(["eil51", "st70"], AS(), AS(), budget=budgets, published={("st70", "AS"): 1234.5}, runs=5)
    panel.set(instance="st70", beta=beta, budget=20, shared=False)
    assert "1,234.5" in panel._repr_mimebundle_()["text/html"]
    ours = panel.run()
    assert verdict in words(panel._picture)
    assert "for the full budget" in words(panel._picture)
    assert f"{ours.length[ours.algorithm == 'AS'].mean():,.5g}" in words(panel._picture)
    panel._call.value = panel._call.value.replace("iterations=", "workers=1, progress=False, iterations=")
    theirs = copied_call(panel)
    assert (theirs.iterations == 2).all()
    assert ours.values.tolist() == theirs[list(ours)].values.tolist()
    panel.set(seed=1)
    assert "before your last change" in words(panel._picture)


def test_what_if_gives_each_published_value_its_own_key():
    published = {("eil51", "AS"): 450, ("eil51", "ACS"): 430}
    panel = what_if("eil51", AS(), ACS(), budget={"tours": 1}, published=published, runs=2)
    panel.run()
    assert {"AS", "ACS"} == set(re.findall(r"(AS|ACS), published", words(panel._picture)))


def test_what_if_can_set_medians_side_by_side():
    panel = what_if("eil51", AS(), ACS(), budget={"tours": 1}, statistic="median", runs=3)
    middle = sorted(panel.run().length[:3])[1]
    assert f"Published median\nAS{middle:,.0f}" in words(panel._picture)


def test_what_if_says_how_many_runs_found_nothing_feasible():
    panel = what_if(SQUARE.with_objective(lambda tour: np.inf), AS(), ACS(), budget={"tours": 1}, runs=2)
    panel.run()
    assert "ACS found no feasible tour in 2 of 2 runs" in words(panel._picture)


def test_what_if_counts_a_run_without_a_feasible_tour_as_infinite():
    panel = what_if(SQUARE.with_objective(lambda tour: np.inf), AS(), ACS(), budget={"tours": 1}, runs=4)
    assert panel.run().length.tolist() == [np.inf] * 8
    assert "No significant" in words(panel._picture)


def test_the_parent_takes_only_the_changes_to_settings_that_both_had():
    variants = {"mine": lambda instance: AS(ants=acolib.load(instance).n, rho=0.3)}
    panel = what_if(["eil51", "st70"], variants, MMAS(), budget={"tours": 1}, show=["beta", "rho"])
    panel.set(instance="st70", beta=4, rho=0.1)
    assert panel._trial.algorithms == {repr(each): each for each in (AS(ants=70, rho=0.1, beta=4), MMAS(beta=4))}


def test_the_parent_never_takes_a_change_to_the_idea():
    panel = what_if("eil51", MMAS(), AS(), budget={"tours": 1}, show=["alpha", "beta"], idea=["alpha"])
    panel.set(alpha=0, beta=3)
    assert list(panel._trial.algorithms.values()) == [MMAS(alpha=0, beta=3), AS(beta=3)]
    with pytest.raises(ValueError, match="did you mean 'alpha'"):
        what_if("eil51", MMAS(), AS(), budget={"tours": 1}, idea=["alpa"])


def test_an_unshared_change_leaves_the_parent_as_it_was():
    panel = what_if("eil51", MMAS(), AS(), budget={"tours": 1}, show=["alpha"], shared=False)
    panel.set(alpha=0)
    assert panel._trial.algorithms == {"MMAS(alpha=0.0)": MMAS(alpha=0), "AS": AS()}


def test_what_if_calls_an_objective_by_that_name():
    problem = acolib.load("burma14").with_objective(lambda tour: float(tour[1]))
    shown = words(what_if(problem, MMAS(), AS(), budget={"tours": 1})._picture)
    assert "Best objective of each run" in shown and "length" not in shown.lower()


def test_a_label_and_its_published_value_go_when_their_settings_do():
    published = {("eil51", "OPN 0.05"): 1234, ("eil51", "ACS"): 4321}
    panel = what_if("eil51", {"OPN 0.05": OPN(rate=0.05)}, ACS(), budget={"tours": 1}, published=published, runs=2)
    panel.set(rate=0.3)
    assert panel.run().algorithm.unique().tolist() == ["OPN(rate=0.3)", "ACS"]
    assert re.findall("OPN 0.05|1,234|4,321", words(panel._picture)) == ["4,321"]
    panel.set(rate=0.05)
    assert panel.run().algorithm.unique().tolist() == ["OPN 0.05", "ACS"]
    assert "1,234" in words(panel._picture)


@pytest.mark.parametrize("top", [1.01, 2, 3.2, 4, 8, 9.9, 10.1, 31, 1e9])
@pytest.mark.parametrize("height", [140, 300])
def test_a_logarithmic_axis_has_at_least_two_ticks(top, height):
    chart = Chart(log=True, height=height).line([0, 1], [1 / top, top])
    assert chart.html().count('text-anchor="end"') >= 2


@pytest.mark.parametrize("ending", ["Stopped after", "a <bug>", "rank-sum"])
def test_what_if_leaves_the_loop_free_and_ends_its_task(ending):
    async def press_run():
        variant = Homemade(fails_at=1 if "bug" in ending else None)
        panel = what_if(SQUARE, variant, AS(), budget={"iterations": 10**9 if "Stop" in ending else 3}, runs=4)
        panel._starter.click()
        if "Stop" in ending:
            await until(lambda: panel._starter.disabled)
            await asyncio.sleep(0.05)
            panel._stopper.click()
        await until(lambda: ending in words(panel._picture) + words(panel._complaint))
        await until(lambda: len(asyncio.all_tasks()) == 1)
        assert (panel._starter.disabled, panel._stopper.disabled) == (False, True)

    asyncio.run(press_run())
