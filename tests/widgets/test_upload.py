"""The upload widget and notebook 08, in a real browser."""

import json
import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from acolib._paths import NOTEBOOKS
from acolib.widgets import SAMPLES, uploader
from support.lab_browser import CHROMIUM, jupyterlab
from support.widgets import words

NOTEBOOK = "08_your_own_problem.ipynb"
IMPORTS, UPLOAD, ROUTE = 1, 3, 5  # its cells
CUSTOMERS = """name,address,city,latitude,longitude
Bakery,Mill Lane 1,Berlin,52.50,13.30
Florist,Mill Lane 9,Berlin,52.50,13.40
Depot,Dock Road 2,Berlin,52.55,13.40
Kiosk,Park Row 5,Berlin,52.55,13.30
"""
SHOPS = "No,name,x,y\n1,Depot,0,0\n2,Aldi,3,5\n3,Aldi,4,8\n4,Lidl,9,1\n"
SHARED_COLUMN = "chain,street,x,y\nAldi,Mill Lane,0,0\nAldi,Dock Road,3,5\nLidl,Park Row,9,1\n"


def test_an_upload_in_the_form_of_ipywidgets_7_is_read():
    widget = uploader()
    widget._receive({"new": {"two.csv": {"metadata": {"name": "two.csv"}, "content": b"x,y\n0,0\n3,4\n"}}})
    assert (widget.problem.name, widget.problem.length([0, 1])) == ("two", 10)


def test_after_an_upload_a_button_returns_to_the_given_file():
    widget = uploader(SAMPLES / "travel_times.csv")
    assert widget._back.layout.display == "none"
    widget._receive({"new": [{"name": "two.csv", "content": b"x,y\n0,0\n3,4\n"}]})
    widget._options["metric"].value = "haversine"
    assert (widget._back.description, widget._back.layout.display) == ("Back to travel_times.csv", None)
    widget._back.click()
    assert (widget.problem.n, widget._back.layout.display) == (8, "none")


def test_stops_of_the_same_name_are_told_apart_by_their_ids():
    widget = uploader()
    widget._receive({"new": [{"name": "shops.csv", "content": SHOPS.encode()}]})
    assert "Aldi235" in words(widget._picture) and "Aldi348" in words(widget._picture)
    with pytest.raises(ValueError, match="'id 2' or 'id 3'"):
        widget.problem.as_tour("Aldi")
    assert widget.problem.as_tour("id 3").start == 2


def test_the_readers_warning_is_shown():
    widget = uploader()
    widget._receive({"new": [{"name": "customers.csv", "content": SHARED_COLUMN.encode()}]})
    assert "Warning: " in words(widget._picture)


@pytest.fixture(scope="module")
def lab():
    if CHROMIUM is None:
        pytest.skip("it needs Chromium")
    with jupyterlab() as lab:
        shutil.copy(NOTEBOOKS / NOTEBOOK, lab.folder)
        lab.open(NOTEBOOK)
        lab.run(IMPORTS)
        yield lab


def run_with(lab, index, *changes):
    """Run a cell of the notebook as shipped, but for these pairs of old and new text."""
    source = nbformat.read(NOTEBOOKS / NOTEBOOK, 4).cells[index].source
    for old, new in changes:
        assert old in source
        source = source.replace(old, new)
    lab.write(index, source)
    return lab.run(index)


def upload(lab, widget, path):
    with lab.page.expect_file_chooser() as chooser:
        widget.locator(".widget-upload").click()
    chooser.value.set_files(path)


def saved(lab, name):
    files = lab.folder.glob(f"routes/{name}-*/route.json")
    return {file.parent.name: json.loads(file.read_text())["names"] for file in files}


@pytest.mark.browser
@pytest.mark.slow
def test_a_file_that_is_added_repaired_or_edited_between_two_runs_is_read_anew(lab):
    for content, shown, is_routed in [
        (None, "week.csv", False),
        ("name,x,y\nA,0,0\nB,one,0\nC,1,1\n", "line 3", False),
        ("name,x,y\nA,0,0\nB,1,0\nC,1,1\n", "3 cities", True),
        ("name,x,y\nD,0,0\nE,1,0\nF,1,1\nG,0,1\n", "4 cities", True),
    ]:
        if content:
            (lab.folder / "week.csv").write_text(content)
        expect(run_with(lab, UPLOAD, ('SAMPLES / "european_cities.csv"', '"week.csv"'))).to_contain_text(shown)
        expect(run_with(lab, ROUTE)).to_contain_text("Saved in" if is_routed else "ValueError")
    stops = {folder: sorted(names) for folder, names in saved(lab, "week").items()}
    assert stops == {"week-1": [*"ABC"], "week-2": [*"DEFG"]}


@pytest.mark.browser
@pytest.mark.slow
def test_an_upload_becomes_a_page_and_nothing_is_saved_after_a_slip(lab, tmp_path):
    (tmp_path / "big.csv").write_text("1.25,2.25\n" * 1_000_001)
    (tmp_path / "customers.csv").write_text(CUSTOMERS)
    widget = run_with(lab, UPLOAD)
    upload(lab, widget, tmp_path / "customers.csv")
    expect(widget).to_contain_text("4 cities")

    pair = ("pairs = []", "pairs = [('Kiosk', 'Bakery')]")
    expect(run_with(lab, ROUTE, pair)).to_contain_text("unless you set another start")
    run_with(lab, ROUTE, pair, ("start = None", "start = 'Depot'"))
    for index in (IMPORTS, UPLOAD, ROUTE):  # as Run All does
        lab.run(index)
    for slip, error in (("Depot", "NameError"), ("Dock Road", "SyntaxError")):
        expect(run_with(lab, ROUTE, ("start = None", f"start = {slip}"))).to_contain_text(error)
    upload(lab, widget, tmp_path / "big.csv")
    expect(widget).to_contain_text("big.csv is too large")
    expect(run_with(lab, ROUTE)).to_contain_text("big.csv is too large")
    assert saved(lab, "customers") == {f"customers-{k}": ["Depot", "Kiosk", "Bakery", "Florist"] for k in (1, 2)}

    widget.get_by_role("button", name="Back to european_cities.csv").click()
    expect(widget).to_contain_text("25 cities")

    lab.page.evaluate("void jupyterapp.commands.execute('docmanager:open', {path: 'routes/customers-1/route.html'})")
    page = lab.page.frame_locator(".jp-HTMLViewer iframe")
    expect(page.locator("svg text")).to_have_text(["0 Depot", "1 Kiosk", "2 Bakery", "3 Florist"])
    lab.page.evaluate(f"jupyterapp.commands.execute('docmanager:open', {{path: '{NOTEBOOK}'}}).then(() => null)")
