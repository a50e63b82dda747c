"""The live view in a browser: frames a second at 100 cities, and how soon a control answers during play.

Run from a checkout with chromium on the PATH: python -m benchmarks.live [--seconds 10]
"""

import argparse
import statistics

from tests.support.lab_browser import jupyterlab

CASES = {
    "AS, 30 iterations a second": ("AS()", 30),
    "AS, full speed": ("AS()", 10_000),
    "MMAS with 3-opt, full speed": ("MMAS(ants=25, local_search='3-opt')", 10_000),
}
CELL = """import acolib
from acolib.algorithms import AS, MMAS
view = acolib.widgets.live("kroA100", {}, iterations=10**6)
view._speed.value = {}
view"""

# Counts the browser's own frames in which the picture is new, so updates that are never painted do not count.
FRAME_RATE = """async (view, seconds) => {
    const picture = () => view.querySelector(".acolib-picture svg"), began = performance.now();
    let frames = 0, last = picture();
    while (performance.now() - began < 1000 * seconds) {
        await new Promise(requestAnimationFrame);
        frames += picture() !== last;
        last = picture();
    }
    return 1000 * frames / (performance.now() - began);
}"""

# From a key on the slider until the kernel's new solve call is on the page.
RESPONSE = """async (view, key) => {
    const call = () => view.querySelector("pre").textContent, before = call(), began = performance.now();
    view.querySelector(".acolib-beta [role=slider]").dispatchEvent(new KeyboardEvent("keydown", {key}));
    while (call() === before) {
        if (performance.now() - began > 10000) throw new Error("the slider got no answer");
        await new Promise(requestAnimationFrame);
    }
    return (performance.now() - began) / 1000;
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="of play in each case")
    seconds = parser.parse_args().seconds
    print("| kroA100 | Frames a second | Slider's answer, median (s) | Slowest of 10 (s) |\n|---|---|---|---|")
    with jupyterlab() as lab:
        lab.open_cells(*(CELL.format(*case) for case in CASES.values()))
        for index, name in enumerate(CASES):
            view = lab.run(index)
            view.get_by_role("button", name="Play").click()
            view.locator("button:enabled", has_text="Pause").wait_for()
            rate = view.evaluate(FRAME_RATE, seconds)
            waits = [view.evaluate(RESPONSE, key) for key in ("ArrowRight", "ArrowLeft") * 5]
            view.get_by_role("button", name="Pause").click()
            print(f"| {name} | {rate:.1f} | {statistics.median(waits):.2f} | {max(waits):.2f} |")


if __name__ == "__main__":
    main()
