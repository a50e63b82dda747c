"""Film the live colony in JupyterLab for the README.

Run from a checkout with chromium on the PATH: python -m scripts.record_live
"""

import io
import re
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.support.lab_browser import jupyterlab

TARGET = Path(__file__).parents[1] / "docs" / "images" / "live.gif"
CELL = 'import acolib\nacolib.widgets.live("eil51", acolib.algorithms.MMAS(rho=0.1), iterations=150)'
ITERATIONS = [1, *range(6, 60, 4), *range(60, 151, 10)]
LARGEST = 1_000_000  # bytes


def film() -> list[Image.Image]:
    """By Step rather than Play, so that the frames do not depend on the machine's speed."""
    frames = []
    with jupyterlab(width=1040) as lab:
        lab.open_cells(CELL)
        view = lab.run(0)
        step, picture = view.get_by_role("button", name="Step"), view.locator(".acolib-picture")
        for done, wanted in zip([1, *ITERATIONS], ITERATIONS, strict=False):
            step.evaluate("(button, times) => { while (times--) button.click() }", wanted - done)
            expect(picture).to_contain_text(re.compile(rf"Iteration\s*{wanted} of 150"))
            top, box = step.bounding_box()["y"] - 4, picture.bounding_box()
            bottom = box["y"] + box["height"] + 8
            area = {"x": box["x"] - 4, "y": top, "width": box["width"] + 8, "height": bottom - top}
            frames.append(Image.open(io.BytesIO(lab.page.screenshot(clip=area))).convert("RGB"))
    return frames


def main() -> None:
    frames = film()
    # One small palette for all frames lets the file hold only what changes between them.
    palette = frames[len(frames) // 2].quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    TARGET.parent.mkdir(exist_ok=True)
    first.save(TARGET, save_all=True, append_images=rest, loop=0, duration=[900, *[240] * (len(rest) - 1), 2500])
    size = TARGET.stat().st_size
    print(f"{TARGET.name}: {len(frames)} frames, {size:,} bytes")
    if size > LARGEST:
        raise SystemExit("that is too large for a README")


if __name__ == "__main__":
    main()
