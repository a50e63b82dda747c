"""Checks the built site: every link, and in Chromium without a network every formula, figure and still, and search.

Usage: PYTHONPATH=tests python -m support.site_probe docs/_build/html
"""

import sys
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

from .lab_browser import CHROMIUM

PATIENCE = 120_000  # milliseconds


@cache
def parsed(page):
    return BeautifulSoup(page.read_bytes(), "html.parser")


@cache
def anchors(page):
    return {"", *(tag["id"] for tag in parsed(page).select("[id]"))}


def faults_in(page):
    for tag in parsed(page).select("article a[href], link[href], [src]"):
        address = urlsplit(tag.get("href") or tag.get("src", ""))
        target = (page.parent / unquote(address.path)).resolve() if address.path else page
        if address.netloc and tag.name != "a":
            yield f"{page.name} loads {address.geturl()} from the network"
        elif not address.scheme and not (
            target.exists() and (not address.fragment or unquote(address.fragment) in anchors(target))
        ):
            yield f"{page.name} has a dead link to {address.geturl()}"
    for formula in parsed(page).select("math"):
        if "\\" in formula.text or "&" in formula.text:
            yield f"{page.name} has LaTeX that was not converted: {formula.text}"


def check_in_browser(site):
    """Returns how many figures, stills and formulas were drawn."""
    totals = dict.fromkeys((".plotly-figure", ".still-note", "math"), 0)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        tab = browser.new_page(offline=True)
        tab.set_default_timeout(PATIENCE)
        errors = []
        tab.on("pageerror", lambda error: errors.append(f"{tab.url}: {error}"))
        for page in sorted(site.glob("notebooks/*.html")):
            tab.goto(page.as_uri())
            figures = tab.locator(".plotly-figure").count()
            expect(tab.locator(".plotly-figure:has(.main-svg)")).to_have_count(figures, timeout=PATIENCE)
            for selector in totals:
                totals[selector] += tab.locator(f"{selector}:visible").count()
        assert not errors, errors
        tab.goto(f"{(site / 'search.html').as_uri()}?q=evaporation")
        for part in ("glossary", "api/", "notebooks/"):
            expect(tab.locator(f"#search-results a[href*='{part}']").first).to_be_visible(timeout=PATIENCE)
    assert all(totals.values()), totals
    return totals.values()


if __name__ == "__main__":
    site = Path(sys.argv[1]).resolve()
    pages = [page for page in site.rglob("*.html") if not page.relative_to(site).parts[0].startswith("_")]
    if faults := [fault for page in pages for fault in faults_in(page)]:
        sys.exit("\n".join(faults))
    print(f"The links on {len(pages)} pages work.")
    if CHROMIUM:
        print(
            "Without a network, Chromium shows {} figures, {} stills and {} formulas.".format(*check_in_browser(site))
        )
