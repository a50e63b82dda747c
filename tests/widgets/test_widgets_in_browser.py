"""The widgets in real JupyterLab. The tests share one page, and each begins by running its cells anew."""

import re
import shutil

import nbformat
import pytest

from acolib._paths import NOTEBOOKS

expect = pytest.importorskip("playwright.sync_api", reason="the browser tests need Playwright").expect

from support.lab_browser import CHROMIUM, jupyterlab  # noqa: E402

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="the browser tests need chromium on the PATH")

HANDLE = "[role=slider], .ui-slider-handle"  # of a slider, in ipywidgets 8 and 7
CELLS = {
    "live": """
import asyncio
import acolib
from acolib.algorithms import AS, MMAS
view = acolib.widgets.live("eil51", MMAS(), iterations=1_000_000)
view._speed.value = 30
view""",
    "beta": "print('beta', view.colony.algorithm.beta, 'iteration', view.colony.iteration)",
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

    instruction = re.search(r"`(changes = \{.+?\})`", "\n".join(cell.source for cell in cells))[1]
    check = [tagged("parameters"), instruction, "instances = ['burma14']", tagged("check")]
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


def test_a_seed_that_is_not_whole_is_refused(run):
    view = run("live")
    view.get_by_label("Seed").press_sequentially(".7\n")
    expect(view.get_by_role("alert")).to_contain_text("seed must be a whole number")
    expect(view.get_by_label("Seed")).to_have_value("1")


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
    assert "BROKEN in" in verdict.inner_text()  # a check without runs is red for that reason too


def test_after_a_restart_of_the_kernel_the_hint_is_back(lab, run):
    hint = run("live").get_by_text("Run All Cells")
    expect(hint).to_be_hidden()
    lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(hint).to_be_visible()
