"""Draw the README's picture: the published results of notebook 01 against our recorded runs.

Run from a checkout with chromium on the PATH: python -m scripts.make_replication_picture
"""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from acolib.replication import Study
from notebooks.papers.perez2022.pictures import ours_against_theirs
from tests.support.lab_browser import CHROMIUM

TARGET = Path(__file__).parents[1] / "docs" / "images" / "replication.png"
WIDTH = 880


def main() -> None:
    figure = ours_against_theirs(Study("perez2022").cells())
    figure.update_layout(width=WIDTH, paper_bgcolor="white", plot_bgcolor="white", font_color="#333")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        page = browser.new_page(viewport={"width": WIDTH + 100, "height": 700}, device_scale_factor=1.5)
        page.set_content(figure.to_html(config={"staticPlot": True}))
        page.locator(".legend").wait_for()
        picture = page.locator(".svg-container").screenshot()
    Image.open(io.BytesIO(picture)).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(TARGET, optimize=True)
    print(f"{TARGET.name}: {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
