import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from acolib import Problem, load, load_tour
from acolib._paths import DATA
from acolib.formats import files
from acolib.formats.loading import load_pairs
from support.tables import upload, workbook

INF = np.inf
STOPS = "name,x,y\nMain Depot,1200.5,0\nCafé,-3.25,40\nMill,7,8.125\n"
NAMES, POINTS = ("Main Depot", "Café", "Mill"), [[1200.5, 0], [-3.25, 40], [7, 8.125]]
TIMES = ",A,B,C,D\nA,0,1.5,2,3\nB,4,0,,5\nC,6,7,0,2\nD,8,inf,9,0\n"
COSTS = [[0, 1.5, 2, 3], [4, 0, INF, 5], [6, 7, 0, 2], [8, INF, 9, 0]]
BARE_TIMES = "0,1.5,2,3\n4,0,,5\n6,7,0,2\n8,inf,9,0\n"


def with_sheet_xml(data, old, new):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new) if "worksheets/" in name else source.read(name))
    return file.getvalue()


def as_workbook(text):
    def value(cell):
        return float(cell) if cell[-1:].isdigit() else cell or None

    return workbook(
        notes=[["Read me"]],
        data=[["Title"], [], *([None, *map(value, line.split(","))] for line in text.splitlines())],
    )


WAYS_TO_SAVE = {
    "clean": lambda text: text,
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "declared delimiter": lambda text: "sep=;\n" + text.replace(",", ";"),
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "titles": lambda text: "Round 12\nExported on,2024-05-01\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "padded": lambda text: text.replace(",", "  ,  "),
    "space after commas": lambda text: text.replace(",", ", "),
    "quoted": lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines()),
    "trailing delimiters": lambda text: text.replace("\n", ",\n"),
    "decomposed accents": lambda text: text.replace("é", "e\u0301").replace(" ", "\u00a0"),
    "xlsx": as_workbook,
}


@pytest.mark.parametrize("save", WAYS_TO_SAVE.values(), ids=WAYS_TO_SAVE)
def test_every_way_to_save_a_table_gives_the_clean_result(save):
    stops, times, bare = (load(upload(save(text))) for text in (STOPS, TIMES, BARE_TIMES))
    assert (stops.names, stops.points.tolist(), stops.metric) == (NAMES, POINTS, "euclidean")
    assert (times.names, times.costs.tolist()) == (tuple("ABCD"), COSTS)
    assert (bare.names, bare.costs.tolist()) == (None, COSTS)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Y (m),demand,City,X_coord,id\n0,1,Main Depot,1200.5,7\n40,2,Café,-3.25,8\n8.125,3,Mill,7,9", NAMES),
        ("id,x,y\n7,1200.5,0\n8,-3.25,40\n9,7,8.125", ("7", "8", "9")),
        ("Main Depot,1200.5,0\nCafé,-3.25,40\nMill,7,8.125", NAMES),
        ("Main Depot  1200.5 0\nCafé\t-3.25 40\nMill 7 8.125", NAMES),
        ("1 1200.5 0\n2 -3.25 40\n3 7 8.125", ("1", "2", "3")),
        ("3\n1200.5 0\n-3.25 40\n7 8.125", None),
        ("1200,5 0\n-3,25 40\n7 8,125", None),
        ("# x y\n1.2005e3 0\n−3.25 40.\n7 8.125", None),
        ("x;y\n1.200,5;0\n-3,25;40\n7;8,125", None),
        ('x,y\n"1,200.5",0\n-3.25,40\n7,8.125', None),
        ('x,y\n"1 200,5",0\n"-3,25",40\n7,"8,125"', None),
        ('x,y,name\n1200.5,0,"Main\nDepot"\n-3.25,40,Café\n7,8.125,Mill', NAMES),
    ],
)
def test_layouts_of_points(text, names):
    problem = load(upload(text))
    assert (problem.names, problem.points.tolist()) == (names, POINTS)


@pytest.mark.parametrize(
    "header", ["lon;lat", "LNG;Lat", "Longitude (°E);Latitude (°N)", "stop_lon;stop_lat", "Länge;Breite"]
)
def test_latitude_and_longitude_give_kilometres(header):
    problem = load(upload(f"{header}\n179.500;0\n-179.500;0"))
    assert problem.points.tolist() == [[0, 179.5], [0, -179.5]]
    assert problem.length([0, 1]) == pytest.approx(2 * 6371 * np.pi / 180)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("A,B,C,D\n" + BARE_TIMES, "ABCD"),
        ("0,1,2,3\n" + BARE_TIMES, "0123"),
        ("A,0,1.5,2,3\nB,4,0,,5\nC,6,7,0,2\nD,8,inf,9,0", "ABCD"),
        ("A B C D\nA - 1.5 2 3\nB 4 - inf 5\nC 6 7 - 2\nD 8 ∞ 9 -", "ABCD"),
        ("from,d,c,b,a\nA,3,2,1.5,\nB,5,,,4\nC,2,,7,6\nD,,9,inf,8", "ABCD"),
        ("A,B,stop,C,D,note\n0,1.5,A,2,3,\n4,0,B,,5,steep\n6,7,C,0,2,\n8,inf,D,9,0,", "ABCD"),
        (TIMES.translate(str.maketrans("ABCD", "5678")), "5678"),
        (TIMES.translate(str.maketrans("ABCD", "WXYZ")), "WXYZ"),
    ],
)
def test_layouts_of_matrices(text, names):
    problem = load(upload(text))
    assert (problem.names, problem.costs.tolist()) == (tuple(names), COSTS)


@pytest.mark.parametrize(
    ("content", "option", "value", "first"),
    [
        ("x;y\n1.234;5\n6;7", "decimal", ",", [1234, 5]),
        ("x;y\n1.234;5\n6;7", "decimal", ".", [1.234, 5]),
        ("x;y\n1.234;5\n6,5;7", "decimal", ",", [1234, 5]),
        ("x\ty\n1,234\t5\n6\t7", "decimal", ".", [1234, 5]),
        ("5,1,2\n9,3,4\n7,5,6\n8,7,8", "columns", "x=1,y=2", [1, 2]),
        ("5,1,2\n9,3,4\n7,5,6\n8,7,8", "columns", {"x": 0, "y": 1, "z": 2}, [5, 1, 2]),
        ("name,lomg,lat\nA,1,2\nB,3,4\nC,5,6", "columns", "lat=lat,lon=LOMG", [2, 1]),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4", "columns", "lat=to_lat,lon=to_lon", [3, 4]),
        ("x,y,lat,lon\n1,2,3,4", "metric", "haversine", [3, 4]),
        ("0,5\n7,0", "kind", "points", [0, 5]),
        ("0,5\n7,0", "kind", "matrix", [0, 5]),
        (workbook(May=[["x", "y"], [1, 2]], June=[["x", "y"], [3, 4]]), "sheet", "June", [3, 4]),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_an_ambiguity_names_the_option_that_settles_it(content, option, value, first):
    with pytest.raises(ValueError, match=f"set the option {option}"):
        load(upload(content))
    problem = load(upload(content), **{option: value})
    assert (problem.costs if value == "matrix" else problem.points)[0].tolist() == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (STOPS.replace("-3.25", ""), "line 3, column B: an empty cell"),
        (STOPS.replace("-3.25", "NaN"), "line 3, column B: 'NaN'"),
        (STOPS.replace("40", "4_0"), "line 3, column C: '4_0'"),
        (STOPS.replace("-3.25", "-3,25"), "line 3 has 4 cells, but line 1 has 3"),
        (STOPS.replace("-3.25", '"-3,25"'), "line 3, column B: .*different decimal mark"),
        (STOPS.replace("Main", '"Main').replace("Mill", 'Mill"'), "line 2: a quotation mark is not closed"),
        ("x,y,note\n1,2,\n3,5,4,\n6,7,", "line 3 has 4 cells"),
        (",12,7\n12,,33\n7,33,", "line 1 may hold labels or costs"),
        (STOPS + "Total,1204.25,48.125", "line 5 looks like a row of totals"),
        (STOPS + "Source: survey", "line 5, column B"),
        ("Farm,1,2\n" + STOPS, "line 1 looks like a city"),
        ("Farm,1,\nMill,2,3\nPond,4,5\nYard,6,7", "line 1 is neither a title nor a city"),
        ("x y load\n1 2 3\n4 5", "line 3 has 2 cells"),
        ("lat,lon\n48,2\n120,30", "line 3, column A: '120' is not a latitude"),
        ("x,y\n", "no cities"),
        ("\n\n", "at least one city"),
        (TIMES.replace("7", "-7"), "line 4, column C: '-7' is not a cost"),
        (TIMES.replace("7", "nan"), "line 4, column C: 'nan' is not a cost"),
        (TIMES.replace("7", "1e999"), "line 4, column C: '1e999' is not a cost"),
        (TIMES.replace("7", "-"), "line 4, column C: '-' is not a number"),
        (TIMES.replace("\nC", "\nE"), "line 1: the column 'C' belongs to a row named 'E'"),
        (TIMES.replace("1.5", "1,5"), "line 2, column F: this column has no row"),
        (TIMES[:-5], "line 5 does not have exactly 4 costs"),
        (TIMES.partition("D,8")[0], "this column has no row; .*cut short"),
        (BARE_TIMES + "1,2,3,4", "5 rows of 4 numbers each"),
        (as_workbook(STOPS.replace("40", "forty")), "cell D5: 'forty'"),
        (workbook(a=[[None, "A", "B"], ["A", 0, "=C3+1"], ["B", 1, 0]]), "cell C2: '=formula without"),
        (as_workbook(STOPS)[:-40], "not an xlsx workbook, or it is damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "xls"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_faults_are_named(content, message):
    with pytest.raises(ValueError, match=f"^t.csv: .*{message}"):
        load(upload(content))


@pytest.mark.parametrize("n", [3, 4, 5, 12])
@pytest.mark.parametrize("diagonal", ["0", "-", "inf", "9999"])
@pytest.mark.parametrize("labels", ["none", "top", "side", "both"])
@pytest.mark.parametrize("numbered", [False, True])
def test_no_row_of_a_symmetric_matrix_is_taken_for_labels(n, diagonal, labels, numbered):
    costs = np.abs(np.subtract.outer(range(n), range(n)))
    names = [str(city + 1) if numbered else f"s{city}" for city in range(n)]
    rows = [[str(cost) if cost else diagonal for cost in row] for row in costs]
    if labels in ("side", "both"):
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    if labels in ("top", "both"):
        rows.insert(0, [""] * (labels == "both") + names)
    file = upload("\n".join(map(",".join, rows)))
    if numbered and labels in ("top", "side") and (n == 3 or diagonal == "9999"):
        with pytest.raises(ValueError, match="must be square"):
            load(file, kind="matrix")
    else:
        assert np.array_equal(load(file).costs, costs)


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250")])
def test_another_code_page_garbles_only_names_until_it_is_given(name, encoding):
    content = f"name,x,y\n{name},1,2".encode(encoding)
    assert load(upload(content)).points.tolist() == [[1, 2]]
    assert load(upload(content), encoding=encoding).names == (name,)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "manhattan"}, "'euclidean' or 'haversine'"),
        ({"metric": "haversine"}, "which columns are latitude and longitude"),
        ({"kind": "matrix"}, "must be square"),
        ({"decimal": ","}, "'1200.5' is not a number with the decimal mark ','"),
        ({"columns": "x,y"}, "must assign columns to roles"),
        ({"columns": "x=1"}, "needs x and y"),
        ({"columns": "x=1,y=1"}, "one column to two"),
        ({"columns": "name=nmae"}, "did you mean 'name'"),
        ({"sheet": "May"}, "sheet does not apply to a text file"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"encoding": "ascii"}, "not valid ascii"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        load(upload(STOPS), **options)


@pytest.mark.parametrize("save", [str, as_workbook])
@pytest.mark.parametrize(("limit", "value"), [("MAX_ROWS", 4), ("MAX_CELLS", 20)])
def test_limits(monkeypatch, save, limit, value):
    monkeypatch.setattr(files, limit, value)
    with pytest.raises(ValueError, match=f"the limit is {value} {limit[4:].lower()}"):
        load(upload(save(TIMES)))


def test_a_small_workbook_cannot_stand_for_a_huge_one(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    monkeypatch.setattr(files, "MAX_ROWS", 1000)
    data = workbook(a=[["x", "y"], [1, 2]])
    with pytest.raises(ValueError, match="bytes after unzipping"):
        load(upload(with_sheet_xml(data, b"<sheetData>", b"<sheetData>" + b" " * 100_000)))
    with pytest.raises(ValueError, match="1,000 rows"):
        load(upload(with_sheet_xml(data, b'<row r="2"', b'<row r="2000000000"')))


def test_a_workbook_that_declares_too_few_rows_is_read_in_full():
    data = with_sheet_xml(as_workbook(STOPS), b"<sheetViews>", b'<dimension ref="A1:D4"/><sheetViews>')
    assert load(upload(data)).names == NAMES


def test_an_upload_can_be_read_twice():
    file = upload(STOPS, "my stops.csv")
    assert [load(file).name, load(file).n] == ["my stops", 3]


@pytest.mark.parametrize("index_col", [None, 0])
def test_data_frames(index_col):
    stops = load(pd.read_csv(io.StringIO(STOPS), index_col=index_col))
    assert (stops.names, stops.points.tolist()) == (NAMES, POINTS)
    times = pd.read_csv(io.StringIO(TIMES), index_col=index_col)
    with pytest.raises(ValueError, match="row 1, column 3: 'nan' is not a cost"):
        load(times)
    assert load(times.fillna(INF)).costs.tolist() == COSTS


def test_data_frames_without_headings_and_with_gaps():
    assert load(pd.DataFrame(COSTS)).costs.tolist() == COSTS
    assert load(pd.DataFrame(POINTS, index=NAMES)).names == NAMES
    assert load(pd.DataFrame({"x": [1, 2, 3], "y": [4, 5, 6]}).iloc[::2]).points.tolist() == [[1, 4], [3, 6]]
    with pytest.raises(ValueError, match="row 1, column 0"):
        load(pd.DataFrame({"x": [1, None], "y": [4, None]}, dtype="Int64"))


def test_arrays():
    assert load(np.array([(0, 0), (0.15, 0.2), (0.15, 0), (0, 0.2)])).length([0, 2, 1, 3]) == pytest.approx(0.7)
    assert load([[0, 0, 9, 9], [9, 0, 0, 9], [9, 9, 0, 0], [5, 9, 9, 0]]).length(range(4)) == 5
    assert load([(0, 0), (3, 4)]).length([0, 1]) == 10
    assert load([(0, 0)]).n == 1
    assert load([[0, 1, 2], [1, 0, 3], [2, 3, 0]]).metric == "explicit"
    assert load([(0, 0, 0), (2, 3, 6)]).length([0, 1]) == 14
    assert load([(name, *point) for name, point in zip(NAMES, POINTS, strict=True)]).names == NAMES
    assert load([(48, 2), (52, 13)], metric="haversine").metric == "haversine"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([], "at least one city"),
        ([1, 2, 3], r"shape \(3,\)"),
        ([(1, 2), (3,)], "one length"),
        ([(0, 0, 0), (3, 0, 0), (3, 4, 0)], "option kind"),
        ([(1, 5, 5), (2, 6, 1), (3, 0, 2), (4, 9, 9)], "option columns"),
        ([(0, 1), (None, None), (2, 3)], "row 1, column 0"),
        ([(0, 1), (2j, 3), (4, 5)], "no row with two numbers|not a number"),
        (np.ma.masked_equal([(0, 1), (2, 3), (4, 5)], 2), "masked"),
        (42, "type int"),
        (io.StringIO(STOPS), "binary mode"),
    ],
)
def test_unusable_values_are_refused(source, message):
    with pytest.raises(ValueError, match=message):
        load(source)


def test_samples():
    cities, times = load(DATA / "samples/european_cities.csv"), load(DATA / "samples/travel_times.csv")
    assert cities.costs[cities.names.index("Paris"), cities.names.index("London")] == pytest.approx(344, abs=2)
    assert (cities.n, times.n, times.symmetric, np.isinf(times.costs).sum()) == (25, 8, False, 2)


def test_a_saved_route_is_a_starting_tour():
    problem = load(upload(STOPS))
    route = "stop,city,name,leg\n0,2,Mill,0\n1,0,Main Depot,1.5\n2,1,Café,2.5\n"
    assert load_tour(upload(route), problem).tolist() == [2, 0, 1]
    assert load_tour(upload(route + "3,2,Mill,3.5"), problem).tolist() == [2, 0, 1]
    assert load_tour(upload("city\nMill\nMain Depot\nCafé"), problem).tolist() == [2, 0, 1]
    with pytest.raises(ValueError, match="line 3, column B: there is no city 7"):
        load_tour(upload(route.replace("1,0,", "1,7,")), problem)
    with pytest.raises(ValueError, match="heading 'city'"):
        load_tour(upload(STOPS), problem)


@pytest.mark.parametrize("text", ["2,1\n0,2", "earlier;later\nMill;Café\nMain Depot;Mill", "Mill 1\n0 Mill"])
def test_pairs(text):
    problem = load(upload(STOPS))
    assert problem.as_path().with_precedence(load_pairs(upload(text), problem)).precedence == ((2, 1), (0, 2))


def test_pairs_prefer_names_and_drop_no_row_in_silence():
    assert load_pairs(upload("1,3"), Problem.from_points(POINTS, names="123")) == [("1", "3")]
    problem = load(upload(STOPS))
    with pytest.raises(ValueError, match="line 1, column B: .*did you mean 'Café'"):
        load_pairs(upload("Mill,Cafe\n0,1"), problem)
    with pytest.raises(ValueError, match="line 2: expected two cities"):
        load_pairs(upload("0,1\n0,1,2"), problem)
    for first in ("Mil,Cafe", "later,earlier", "task,predecessor"):
        with pytest.raises(ValueError, match="line 1 names no city"):
            load_pairs(upload(f"{first}\n0,1"), problem)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("name", ["é", "Å", "Tromsø", "L’Haÿ", "Nº 3", "a", "ÅÄÖÉ"])
def test_a_few_bytes_are_enough_to_decode(encoding, name):
    problem = load(upload(f"{name};1\u00a0200,5;3\n".encode(encoding)))
    assert (problem.names, problem.points.tolist()) == ((name,), [[1200.5, 3]])


def test_short_utf_8_is_not_taken_for_another_encoding():
    assert load(upload("name,x,y\nОмск,7,48")).names == ("Омск",)
