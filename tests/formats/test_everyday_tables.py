"""Files as people keep them. Each loads, or its error names the option or the edit that loads it."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

from acolib import load
from acolib.cli import flags
from support.tables import read, upload, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLES = Path(__file__).parents[1] / "fixtures" / "tables"
TREES = ("Oak", "Elm", "Fir", "Ash", "Yew")
POINTS = 2072.8607


def case(name):
    return (TABLES / name).read_text(encoding="utf-8")


def summary(problem):
    return problem.names, pytest.approx(problem.length(range(problem.n)), abs=1e-4)


def following_advice(text):
    with pytest.raises(ValueError) as error:
        read(text)
    option, value = re.search(r"set the option (\w+) to '?([\w=,]*\w)", str(error.value)).groups()
    assert "totals" not in str(error.value)
    return read(text, **{option: value})


@pytest.mark.parametrize(
    "edit",
    [
        str,
        lambda text: text[2:],
        lambda text: "Our roads\n" + text,
        lambda text: "Our roads\n\n" + text[2:],
        lambda text: "Towns:\n" + text[2:].replace("Yew\n", "Yew\nDistances:\n"),
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.replace(" ", ","),
        lambda text: text.replace(" ", "\t"),
        lambda text: re.sub(r"(?m)\b0\b.*", "0", text),
        lambda text: re.sub(r"(?m) ?\b0\b.*", "", text),
        lambda text: re.sub(r"(?m)^.*\b0\b", "0", text),
    ],
)
def test_names_above_a_matrix(edit):
    assert summary(read(edit(case("names_above_matrix.txt")))) == (TREES, 222)


@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize("n", [3, 4, 60, 250])
def test_a_list_of_names_of_any_length(n, delimiter):
    names = tuple(f"Gate {city}" for city in range(n))
    rows = [delimiter.join(str(abs(a - b)) for b in range(n)) for a in range(n)]
    assert summary(read("\n".join([str(n), *names, *rows]))) == (names, 2 * (n - 1))


def test_names_above_points_and_names_that_do_not_fit():
    points = re.sub(r"\w+: ", "", case("name_colon.txt"))
    assert summary(read("\n".join(["5", *TREES, points]))) == (TREES, POINTS)
    with pytest.raises(ValueError, match="6 lines of text from line 1 on may be names"):
        read("Our roads" + case("names_above_matrix.txt")[1:])
    assert summary(read("# Our roads" + case("names_above_matrix.txt")[1:])) == (TREES, 222)


@pytest.mark.parametrize(
    "edit",
    [
        str,
        lambda text: text.replace("No.,Town", ","),
        lambda text: text.replace(",", ";").replace("No.", "Lfd"),
        lambda text: re.sub(r"(?m)^(\d)", r"1\g<1>0", text),
        lambda text: re.sub(r"(?m)^([\w.]+),(\w+)", r"\2,\1", text),
        lambda text: text.replace("Oak,Elm,Fir,Ash,Yew", "1,2,3,4,5"),
        lambda text: text.partition("\n")[2],
        lambda text: re.sub(r"(?m)^([\w.]+),(.*)", r"\2,\1", text),
    ],
)
def test_rows_with_a_number_and_a_name(edit):
    problem = read(edit(case("numbered_named_matrix.csv")))
    assert summary(problem) == (TREES, 222)
    assert problem.as_tour(f"id {problem.ids[2]}").start == 2 and problem.ids[2] in ("3", "130")


def test_the_advice_on_nearly_these_forms_is_true():
    with pytest.raises(ValueError, match="line 7 looks like a row of totals"):
        read(case("numbered_named_matrix.csv") + ",Total,203,180,107,195,137")
    with pytest.raises(ValueError, match="'Yew: 17' is not a number; put the same delimiter after the name"):
        read(case("name_colon.txt").replace("\n", ", shop\n"))


def test_a_diagonal_of_any_numbers():
    text = case("any_diagonal.txt")
    assert summary(read(text)) == (None, 222)
    assert summary(following_advice(text.replace("100 74", "100 75"))) == (None, 223)


@pytest.mark.parametrize("diagonal", [[9999] * 5, [100, 117, 134, 151, 168]])
def test_totals_do_not_pass_for_a_city_of_a_symmetric_matrix(diagonal):
    costs = load(TABLES / "any_diagonal.txt").costs + np.diag(diagonal)
    table = np.block([[costs, costs.sum(axis=1, keepdims=True)], [costs.sum(axis=0), costs.sum()]])
    with pytest.raises(ValueError, match="row of totals"):
        read("\n".join(",".join(f"{cost:.0f}" for cost in row) for row in table))


def test_ids_with_gaps_and_no_header():
    problem = following_advice(case("ids_without_header.csv"))
    assert (summary(problem), problem.ids) == ((None, 3651.4933), ("0", "1", "2", "4", "7"))


@pytest.mark.parametrize(
    "edit",
    [
        str,
        lambda text: text.replace(": ", ":"),
        lambda text: text.replace(":", " ="),
        lambda text: text.replace(", ", ","),
        lambda text: text.replace(", ", " "),
        lambda text: text.replace(", ", "; "),
        lambda text: re.sub(r"(\d+, \d+)", r"(\1)", text),
        lambda text: "name: x, y\n" + text,
        lambda text: "name, x, y\n" + text,
        lambda text: "My stops\n\nname: x, y\n" + text,
    ],
)
def test_a_colon_after_each_name(edit):
    assert summary(read(edit(case("name_colon.txt")))) == (TREES, POINTS)


def test_a_colon_before_more_numbers_or_within_a_name():
    assert read("A: 0, 1, 2 / B: 1, 0, 3 / C: 2, 3, 0").costs.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert read("name,x,y / Gate: 1,5,6 / Dock: 2,7,9").names == ("Gate: 1", "Dock: 2")
    assert read("Mill,5,6 / Dock: 2,7,9").names == ("Mill", "Dock: 2")


def test_tsplib_fields_above_plain_rows():
    text = case("dimension_only.tsp")
    for same in (text, f"NAME: five\nTYPE: TSP\n{text}EOF\n", text.replace("DIMENSION: 5", "TYPE : TSP")):
        assert summary(read(same)) == (tuple("12345"), POINTS)
    assert summary(read("DIMENSION: 5" + case("any_diagonal.txt")[1:])) == (None, 222)
    with pytest.raises(ValueError, match="5 cities, but DIMENSION is 6"):
        read(text.replace(": 5", ": 6"))
    with pytest.raises(ValueError, match="line 3: .*add the line NODE_COORD_SECTION"):
        read("EDGE_WEIGHT_TYPE: EUC_2D\n" + text)
    with pytest.raises(ValueError, match="add a line such as 'EDGE_WEIGHT_TYPE: EUC_2D'"):
        read(text.replace("5\n", "5\nNODE_COORD_SECTION\n", 1))


def with_part(data, name, old, new):
    edited = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(edited, "w") as target:
        for part in source.namelist():
            target.writestr(part, source.read(part).replace(old, new) if part.endswith(name) else source.read(part))
    return edited.getvalue()


def test_formulas_that_were_never_computed():
    data = (TABLES / "formula.xlsx").read_bytes()
    with pytest.raises(ValueError, match="cell B3: .*recalculate"):
        load(upload(data))
    computed = with_part(data, "workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert load(upload(computed)).points[1].tolist() == [0, 80]
    assert load(upload(workbook(a=[["name", "x", "y", "sum"], ["A", 1, 2, "=B2+C2"], ["B", 3, 4, "=B3+C3"]]))).n == 2
    for rows in ([["name", "x", "y"], ["=D1", 1, 2], ["B", 3, 4]], [["=A9"] * 4] * 4):
        with pytest.raises(ValueError, match="recalculate"):
            load(upload(workbook(a=rows)))


@pytest.mark.parametrize("heading", ["Name", "Store", "Customer", "Town", "Butik"])
@pytest.mark.parametrize("others", [1, 30])
def test_two_stops_of_one_name_keep_it_and_can_be_told_apart(heading, others):
    names = ["Depot", "Aldi", "Aldi", *(f"Shop {k}" for k in range(others))]
    problem = read(f"No,{heading},x,y\n" + "\n".join(f"{k + 1},{name},{k},{k * k}" for k, name in enumerate(names)))
    assert problem.names == tuple(names)
    with pytest.raises(ValueError, match="several cities are named 'Aldi'; write 'id 2' or 'id 3'"):
        problem.as_tour("Aldi")
    with pytest.raises(ValueError, match="'city 2' for the first meaning, or 'id 2'"):
        problem.as_tour(2)
    assert [problem.as_tour(city).start for city in ("id 2", "id 3", "city 2")] == [1, 2, 2]
    path = flags.constrained(problem, False, "id 2", "id 3", None, None)
    assert (path.start, path.end) == (1, 2)


def test_namesakes_without_ids():
    problem = read("name,address,x,y / Depot,Quay,0,0 / Aldi,Pier,1,0 / Aldi,Ring,2,5")
    with pytest.raises(ValueError, match="write 'city 1' or 'city 2'"):
        problem.as_path("Aldi")


def test_another_column_of_names_is_announced():
    text = "Butik,Gata,x,y / Depot,Quay,0,0 / Aldi,Pier,1,0 / Aldi,Ring,2,5"
    with pytest.warns(UserWarning, match="named by the column 'Gata'.*'name=Butik'"):
        assert read(text).names == ("Quay", "Pier", "Ring")
    assert read(text, columns="x=x,y=y,name=Butik").names == ("Depot", "Aldi", "Aldi")
