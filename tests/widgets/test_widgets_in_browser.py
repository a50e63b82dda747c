"""The widgets in real JupyterLab. The tests share one page, and each begins by running its cells anew."""

import base64
import re
import shutil

import nbformat
import numpy as np
import pytest

from acolib._paths import NOTEBOOKS

expect = pytest.importorskip("playwright.sync_api", reason="the browser tests need Playwright").expect

from support.lab_browser import CHROMIUM, jupyterlab  # noqa: E402

pytestmark = [
    pytest.mark.browser,
    pytest.mark.slow,
    pytest.mark.skipif(CHROMIUM is None, reason="the browser tests need chromium on the PATH"),
]

HANDLE = "[role=slider], .ui-slider-handle"  # of a slider, in ipywidgets 8 and 7
COUNT_LIGHT_PIXELS = """async png => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(png), c => c.charCodeAt(0))]));
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
    canvas.drawImage(image, 0, 0);
    const {data} = canvas.getImageData(0, 0, image.width, image.height);
    return data.filter((red, at) => at % 4 == 0 && Math.min(red, data[at + 1], data[at + 2]) > 180).length;
}"""
CELLS = {
    "live": """
import asyncio
import acolib
from acolib.algorithms import AS, MMAS
view = acolib.widgets.live("eil51", MMAS(), iterations=1_000_000)
view._speed.value = 30
view""",
    "beta": "print('beta', view.colony.algorithm.beta, 'speed', view._pace(), 'iteration', view.colony.iteration)",
    "unlucky": """
view._echo_box.children = [view._echo]  # as after every other frame
view._echoes = 0
usual = acolib.widgets.player._PATIENCE
acolib.widgets.player._PATIENCE = 1e6  # so that a frame which is never answered is the last""",
    "as before": "acolib.widgets.player._PATIENCE = usual",
    "waits": """
import time
before = view.colony.iteration
time.sleep(0.3)
print('moved', view.colony.iteration - before)""",
    "loops": """
await asyncio.sleep(0.2)
print('loops', sum('Player' in task.get_coro().__qualname__ for task in asyncio.all_tasks()))""",
    "faulty": """
import acolib
class Faulty(acolib.algorithms.AS):
    def update(self, colony, tours):
        colony.evaporate(1 / (3 - colony.iteration))
acolib.widgets.live("eil51", Faulty())""",
    "race": """
import acolib
acolib.widgets.race("eil51", acolib.algorithms.AS(ants=50), acolib.algorithms.ACS(), tours=200)""",
    "what if": """
import acolib
from acolib.algorithms import AS
budgets = {"eil51": {"iterations": 10**9}, "st70": {"iterations": 2}}
acolib.widgets.what_if(list(budgets), {"blind": AS(beta=0)}, AS(), budget=budgets, runs=5)""",
    "free": "print('free', 6 * 7)",
    "crowded": """
import acolib
places = [(0, 0), (1000, 0), (1000, 900), (0, 900), *((500 + 4 * (k % 3), 450 + 4 * (k // 3)) for k in range(9))]
town = acolib.Problem.from_points(places, names=[f"Stop{k}" for k in range(13)])
acolib.plot.tour(town, range(13))""",
    "neighbours": """
import acolib, numpy as np
town = acolib.Problem.from_points(np.random.default_rng(3).random((120, 2)))
route = acolib.solve(town, acolib.algorithms.AS(ants=2, beta=8), iterations=1, seed=1)
display(route, acolib.plot.tour(route))""",
    "long labels": """
import acolib, pandas as pd
settings = [f"setting_number_{k}=0.{k}" for k in range(14)]
labels = ["AS", "W" * 300, *(f"Mine({', '.join([*settings[:7], f'off={k}', *settings[7:]])})" for k in range(3))]
runs = pd.DataFrame(
    {"instance": name, "algorithm": label, "length": length, "tours": 9, "seconds": 9, "improvements": steps}
    for name in ("a long name " * 20, "another long name " * 20)
    for rank, label in enumerate(labels)
    for length in (rank + 1, rank + 2, rank + 3, float("inf") if rank == 2 else rank + 4)
    for steps in [((1, 1, 1, 20), (5, 5, 5, length)) if length < 99 else ()]
)
plot = acolib.plot
display(plot.convergence(runs), plot.gaps(runs), plot.time_to_target(runs, length=4), plot.critical_difference(runs))
chart = acolib.widgets.Chart(labels[2], labels[3]).bars(labels, range(1, 6))
for label in labels:
    chart.line([0, 4], [1, len(label) / 99], label=label)
display(chart)
panel = acolib.widgets.what_if("eil51", {labels[1]: acolib.algorithms.AS()}, {labels[2]: acolib.algorithms.ACS()},
                               budget={"tours": 1}, runs=4)
panel.run()
panel""",
    "custom": """
import acolib
@acolib.moves
def any_order(ant, n):
    for job in range(n):
        if not ant.used[job]:
            ant.allow(job)
    return len(ant.path)
jobs = acolib.CustomProblem((20, 20), any_order(20), lambda order: 1 + abs(order - range(20)).sum(), name="jobs")
acolib.widgets.live(jobs, iterations=40)""",
    "drawn": """
import dataclasses
tall = '<svg viewBox="0 0 100 300" style="width:100%;max-height:900px"><text y="295">foot</text></svg>'
acolib.widgets.live(dataclasses.replace(jobs, draw=lambda choices, pheromone: tall))""",
    "plotly": """
import acolib, plotly.graph_objects as go
figure = lambda size: go.Figure(layout={"title": {"text": f"size is {size}"}})
acolib.widgets.explore(figure, size=acolib.param(1, low=1, high=9))""",
}


def paper_cells():
    """One paper, the picture of its idea, and its check as a reader who follows the instruction would set it up."""
    cells = nbformat.read(NOTEBOOKS / "05_du2021.ipynb", 4).cells

    def tagged(tag):
        return "\n".join(cell.source for cell in cells if tag in cell.metadata.get("tags", ()))

    changes = re.search(r"set `changes` to `(\{.+?\})`", "\n".join(cell.source for cell in cells))[1]
    check = [tagged("parameters"), f"changes = {changes}", "instances = 'burma14'", tagged("check")]
    return {"paper": tagged("paper"), "idea": tagged("idea"), "check": "\n".join(check)}


CELLS |= paper_cells()


@pytest.fixture(scope="module")
def lab():
    with jupyterlab(width=1280, height=720) as lab:
        shutil.copytree(NOTEBOOKS / "papers", lab.folder / "papers")
        lab.open_cells(*(cell.strip() for cell in CELLS.values()))
        yield lab


@pytest.fixture
def run(lab):
    yield lambda name: lab.run(list(CELLS).index(name))
    # The front end of ipywidgets 7 calls MathJax 2's queue, which JupyterLab 4 lacks.
    assert [error for error in lab.console_errors if "reading 'Queue'" not in error] == []


def press(view, label):
    view.get_by_role("button", name=label).click()


def iteration(view):
    return int(re.search(r"([\d,]+) of", view.locator(".acolib-picture").inner_text())[1].replace(",", ""))


def wait_for_motion(view):
    trails = view.get_by_role("img", name="Trails", exact=True)
    before = trails.inner_html()
    expect(trails).not_to_have_js_property("innerHTML", before)


def test_play_steer_run_other_cells_and_pause(run):
    view = run("live")
    press(view, "Play")
    wait_for_motion(view)

    reached = iteration(view)
    view.locator(".acolib-beta").locator(HANDLE).press("End")
    expect(view).to_contain_text("MMAS(beta=8.0)")
    expect(run("beta")).to_contain_text("beta 8.0")
    expect(run("waits")).to_contain_text("moved 0")
    expect(run("loops")).to_contain_text("loops 1")
    wait_for_motion(view)
    assert iteration(view) > reached

    press(view, "Pause")
    expect(view.get_by_role("button", name="Play")).to_be_enabled()
    expect(run("loops")).to_contain_text("loops 0")
    paused = iteration(view)
    press(view, "Step")
    expect(view).to_contain_text(f"{paused + 1:,} of")
    expect(run("beta")).to_contain_text(f"iteration {paused + 1}")
    press(view, "Reset")
    expect(view).to_contain_text(re.compile(r"Iteration\s*1 of"))

    press(view, "One ant")
    expect(view).to_contain_text("50 to choose from")
    press(view, "Step")
    expect(view).to_contain_text("49 to choose from")


def test_after_a_reload_the_browser_still_answers_each_frame(lab, run):
    view = run("live")
    press(view, "Play")
    wait_for_motion(view)
    press(view, "Pause")
    expect(view.get_by_role("button", name="Play")).to_be_enabled()
    run("unlucky")
    lab.command("docmanager:save")
    lab.open("cells.ipynb")
    press(view, "Play")
    for _ in range(5):
        wait_for_motion(view)
    run("as before")
    lab.command("notebook:clear-all-cell-outputs")
    assert any("loops 0" in run("loops").inner_text() for _ in range(100))


def type_into(field, text):
    """As a person does who goes straight on to a button, without pressing Enter."""
    field.click()
    field.press("ControlOrMeta+a")
    field.press_sequentially(text)


def test_a_number_typed_beside_a_slider_is_the_one_that_runs(run):
    view = run("live")
    expect(view.locator("[contenteditable=true]:visible")).to_have_count(0)  # which the kernel never hears of
    type_into(view.locator(".acolib-beta input"), "8")
    type_into(view.locator(".acolib-rho input"), "0.123")
    type_into(view.locator(".acolib-speed input"), "7")
    press(view, "Play")
    wait_for_motion(view)
    press(view, "Pause")
    expect(view).to_contain_text("MMAS(beta=8.0, rho=0.123)")
    expect(run("beta")).to_contain_text("beta 8.0 speed 7.0")
    view.locator(".acolib-rho").locator(HANDLE).press("ArrowRight")
    expect(view.locator(".acolib-rho input")).to_have_value("0.13")

    panel = run("what if")
    panel.locator(".acolib-instance select").select_option(label="st70")
    type_into(panel.locator(".acolib-runs input"), "7")
    press(panel, "Run")
    expect(panel).to_contain_text("blind is worse than AS")
    expect(panel).to_contain_text("runs=7")


@pytest.mark.parametrize(("field", "wrong", "right"), [("seed", "1.7", "1"), ("rho", "2", "0.02")])
def test_an_error_stays_until_its_field_is_restored(run, field, wrong, right):
    view = run("live")
    box = view.get_by_label("Seed") if field == "seed" else view.locator(".acolib-rho input")
    type_into(box, wrong)
    press(view, "Play")
    expect(view.get_by_role("alert")).to_contain_text(f"{field} must be")
    expect(run("loops")).to_contain_text("loops 0")
    type_into(box, right + "\n")
    expect(view.get_by_role("alert")).to_have_count(0)


def test_a_custom_problem_plays_as_a_matrix(run):
    view = run("custom")
    press(view, "Play")
    expect(view).to_contain_text("40 of 40")
    expect(view.get_by_role("img", name="Pheromone matrix")).to_be_visible()
    assert not re.findall(r"\b(tours?|city|cities)\b", view.inner_text(), re.IGNORECASE)
    drawing = run("drawn").locator(".acolib-drawing")
    expect(drawing.get_by_text("foot")).to_be_visible()
    assert drawing.evaluate("box => box.scrollHeight <= box.clientHeight")


def boxes_of(locator):
    edges = "each => each.map(e => e.getBoundingClientRect()).map(r => [r.left, r.top, r.right, r.bottom])"
    return np.array(locator.evaluate_all(edges))


def count_touching(boxes, gap):
    """Boxes that are on much the same line, and less than `gap` pixels apart."""
    left, top, right, bottom = boxes.T
    beside = (left[:, None] < right + gap) & (left < right[:, None] + gap)
    level = (top[:, None] < bottom - 5) & (top < bottom[:, None] - 5)
    return np.triu(beside & level, 1).sum()


def test_neighbouring_stop_numbers_never_touch(run):
    output = run("neighbours")
    expect(output.locator(".textpoint text").first).to_be_visible()
    for numbers in (output.locator("figure svg text"), output.locator(".textpoint text")):
        assert numbers.count() > 80
        assert count_touching(boxes_of(numbers), gap=5) == 0


def test_long_labels_leave_room_for_the_data(run):
    output = run("long labels")
    expect(output.locator(".gtitle")).to_have_count(4)
    for figure in output.locator(".js-plotly-plot").all():
        size = figure.evaluate("figure => figure._fullLayout._size")
        assert size["w"] > 400 and size["h"] > 150
        assert count_touching(boxes_of(figure.locator(".annotation-text, .ytick text, .legendtext")), gap=0) == 0
    chart = output.get_by_role("img", name="Mine(")
    assert count_touching(boxes_of(chart.locator("text")), gap=0) == 0
    picture = output.locator(".acolib-what-if .acolib-picture")
    box, table = picture.bounding_box(), picture.locator("table").bounding_box()
    assert table["x"] + table["width"] <= box["x"] + box["width"] + 1 and box["height"] < 400


def test_running_or_clearing_the_cell_leaves_no_loop(lab, run):
    view = run("live")
    press(view, "Play")
    wait_for_motion(view)
    run("live")
    expect(run("loops")).to_contain_text("loops 0")

    press(view, "Play")
    wait_for_motion(view)
    lab.command("notebook:clear-all-cell-outputs")
    assert any("loops 0" in run("loops").inner_text() for _ in range(100))


def test_an_error_in_a_hook_appears_in_the_widget(run):
    view = run("faulty")
    press(view, "Play")
    expect(view.get_by_role("alert")).to_contain_text("ZeroDivisionError")
    expect(view.get_by_role("alert")).to_contain_text("colony.evaporate(1 / (3 - colony.iteration))")
    expect(view.get_by_role("button", name="Play")).to_be_enabled()


def test_a_race_runs_to_the_end_of_its_budget(run):
    view = run("race")
    view.locator(HANDLE).first.press("End")
    press(view, "Play")
    expect(view.get_by_text("200 of 200")).to_have_count(2)
    expect(view).to_contain_text("B: ACS()")
    press(view, "Play")
    expect(view.get_by_text("400 of 400")).to_have_count(2)


def test_the_first_sliders_fit_a_small_screen_and_the_hint_for_reopened_notebooks_is_hidden(run):
    view = run("live")
    rho = view.locator(".acolib-rho")
    expect(rho.locator(HANDLE)).to_be_visible()
    top, last = view.bounding_box(), rho.bounding_box()
    assert view.get_by_role("img", name="Trails", exact=True).bounding_box()["y"] - top["y"] < 120
    assert last["y"] + last["height"] - top["y"] < 590  # what JupyterLab leaves of 720 pixels
    hint = view.get_by_text("Run All Cells")
    expect(hint).to_have_count(1)
    expect(hint).to_be_hidden()


def test_what_if_runs_beside_other_cells_stops_and_judges(run):
    view = run("what if")
    press(view, "Run")
    expect(view).to_contain_text("0 of 5 runs of each are done")
    expect(run("free")).to_contain_text("free 42")
    press(view, "Stop")
    expect(view).to_contain_text("Stopped after 0 of 5")
    view.locator(".acolib-instance select").select_option(label="st70")
    press(view, "Run")
    expect(view).to_contain_text("blind is worse than AS")


def test_a_plotly_figure_follows_its_control(run):
    view = run("plotly")
    expect(view.locator(".gtitle")).to_have_text("size is 1")
    view.locator(HANDLE).press("End")
    expect(view.locator(".gtitle")).to_have_text("size is 9")
    type_into(view.locator("input"), "4\n")
    expect(view.locator(".gtitle")).to_have_text("size is 4")


def test_zooming_in_brings_out_the_names_of_crowded_stops(run):
    figure = run("crowded").locator(".js-plotly-plot")
    middle = figure.get_by_text("Stop7")
    expect(figure.get_by_text("Stop2")).to_be_visible()
    expect(middle).to_be_hidden()
    for _ in range(4):
        figure.locator('[data-title="Zoom in"]').click()
    expect(middle).to_be_visible()


def test_a_control_changes_a_papers_picture(run):
    run("paper")
    view = run("idea")
    pictures = view.locator(".acolib-picture svg[role=img]")
    expect(pictures.first).to_be_visible()
    drawing = "view => [...view.querySelectorAll('svg[role=img]')].map(svg => svg.innerHTML).join()"
    before = view.evaluate(drawing)
    view.locator(HANDLE).first.press("End")
    view.page.wait_for_function(
        f"([view, before]) => ({drawing})(view) !== before", arg=[view.element_handle(), before]
    )
    expect(view.get_by_role("alert")).to_have_count(0)


def test_a_papers_own_instruction_turns_its_check_red(run):
    run("paper")
    verdict = run("check")
    expect(verdict).to_contain_text(re.compile("PASSED|FAILED|Error"))
    assert "ReplicationFailed" in verdict.inner_text()
    assert "fails the mechanism check" in verdict.inner_text()  # and not only for want of runs


def test_the_dark_theme_shows_the_selected_mode_and_the_labels_of_a_reopened_figure(lab, run):
    lab.command("notebook:clear-all-cell-outputs")
    output = run("crowded")
    lab.page.wait_for_function("JSON.stringify(jupyterapp.shell.currentWidget.model.toJSON()).includes('image/png')")
    lab.page.evaluate("jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})")
    expect(lab.page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    lab.command("docmanager:save")
    lab.page.mouse.move(0, 0)  # over a figure, it would bring back the interactive one
    lab.open("cells.ipynb")
    bitmap = output.locator(".plot-img")
    expect(bitmap).to_be_visible()
    assert lab.page.evaluate(COUNT_LIGHT_PIXELS, base64.b64encode(bitmap.screenshot()).decode()) > 500

    view = run("live")
    for chosen, other in (("One ant", "Colony"), ("Colony", "One ant")):
        press(view, chosen)
        expect(view.get_by_role("button", name=chosen)).to_have_css("color", "rgb(255, 255, 255)")
        expect(view.get_by_role("button", name=chosen)).to_have_css("font-weight", "600")
        expect(view.get_by_role("button", name=other)).to_have_css("font-weight", "400")


def test_after_a_restart_of_the_kernel_the_hint_is_in_sight(lab, run):
    view = run("live")
    hint = view.get_by_text("Run All Cells")
    expect(hint).to_be_hidden()
    lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(hint).to_be_visible()
    view.evaluate("view => view.scrollIntoView({block: 'start'})")
    expect(hint).to_be_in_viewport()
    repeated = view.locator(".acolib-picture").evaluate("picture => getComputedStyle(picture, '::after').content")
    assert "Run All Cells" in repeated
