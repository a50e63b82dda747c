"""Tables as people keep them: each gives the right problem, or a message whose advice works."""

import datetime
import io
import itertools
import re

import numpy as np
import pandas as pd
import pytest

from acolib import load
from support.tables import read, shortest, upload, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

INF = np.inf
NAMES = ("Ash", "Bay", "Cove Hill", "Dale", "Elm")
CHART = [[0, 12, 19, 17, 7], [12, 0, 8, 15, 14], [19, 8, 0, 9, 16], [17, 15, 9, 0, 11], [7, 14, 16, 11, 0]]
LABELLED = [["", *NAMES], *([name, *row] for name, row in zip(NAMES, CHART, strict=True))]


def saved(rows, delimiter=","):
    if delimiter == "xlsx":
        return upload(workbook(data=[[None if cell == "" else cell for cell in row] for row in rows]))
    return upload("\n".join(delimiter.join(map(str, row)) for row in rows))


def half_chart(lower, diagonal, padding, labels):
    """None leaves a cell out."""
    rows = []
    for a, name in enumerate(NAMES):
        cells = [diagonal if a == b else CHART[a][b] if (b < a) == lower else padding for b in range(5)]
        front = {"side": [name], "both": [name], "address": [name, f"{a + 1} High St"]}.get(labels, [])
        rows.append(front + [cell for cell in cells if cell is not None])
    return {"top": [list(NAMES)], "both": [["km", *NAMES]]}.get(labels, []) + rows


@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("labels", ["none", "top", "side", "both", "address"])
@pytest.mark.parametrize("delimiter", [",", "\t", "xlsx"])
def test_half_charts(lower, labels, delimiter):
    blanks = [(diagonal, padding) for diagonal in (0, "", "-", 9999) for padding in ("", "-", "–", "x")]
    blanks = blanks[::5] if delimiter == "xlsx" else blanks
    for diagonal, padding in [*blanks, (0, None), ("-", None), (None, None)]:
        problem = load(saved(half_chart(lower, diagonal, padding, labels), delimiter))
        assert (problem.costs.tolist(), problem.names) == (CHART, None if labels == "none" else NAMES)
    zeros = saved(half_chart(lower, 0, 0, labels), delimiter)
    with pytest.raises(ValueError, match="set the option kind to half"):
        load(zeros)
    assert load(zeros, kind="half").costs.tolist() == CHART
    assert np.array_equal(load(zeros, kind="matrix").costs, np.tril(CHART) if lower else np.triu(CHART))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("0 / 12 0 / 19 8 0 / 17 15 9 0 / 7 14 16 11 0", None),
        ("5 / 12 / 19 8 / 17 15 9 / 7 14 16 11", None),
        ("12 19 17  7 /     8 15 14 /        9 16 /          11", None),
        ("Road distances / A / B 12 / C 19 8 / D 17 15 9 / E 7 14 16 11", "ABCDE"),
        ("A / 12,B / 19,8,C / 17,15,9,D / 7,14,16,11,E", "ABCDE"),
        (",A,B,C,D / B,12,,, / C,19,8,, / D,17,15,9, / E,7,14,16,11", "ABCDE"),
        (",B,C,D,E / A,12,19,17,7 / B,,8,15,14 / C,,,9,16 / D,,,,11", "ABCDE"),
        ("A;0 / B;12,0;0 / C;19,0;8,0;0 / D;17,0;15,0;9,0;0 / E;7,0;14,0;16,0;11,0;0", "ABCDE"),
        ("1 0 / 2 12 0 / 3 19 8 0 / 4 17 15 9 0 / 5 7 14 16 11 0", "12345"),
        (",1,2,3,4,5 / 1,- / 2,12,- / 3,19,8,- / 4,17,15,9,- / 5,7,14,16,11,-", "12345"),
        (",1,2,3,4,5 / 1,0,12,19,17,7 / 2,,0,8,15,14 / 3,,,0,9,16 / 4,,,,0,11 / 5,,,,,0", "12345"),
        ("km,5,6,7,8,9 / 5,,,,, / 6,12,,,, / 7,19,8,,, / 8,17,15,9,, / 9,7,14,16,11,", "56789"),
        ("km,A,B,C,D,E / A,inf / B,12,0 / C,19,8,0 / D,17,15,9,0 / E,7,14,16,11,0", "ABCDE"),
        ("0,A,0 / 1,B,12,0 / 2,C,19,8,0 / 3,D,17,15,9,0 / 4,E,7,14,16,11,0", "ABCDE"),
        ("[[0], [12, 0], [19, 8, 0], [17, 15, 9, 0], [7, 14, 16, 11, 0]]", None),
    ],
)
def test_other_layouts_of_half_charts(text, names):
    problem = read(text)
    assert (shortest(problem), problem.costs.tolist(), problem.names) == (47, CHART, names and tuple(names))


def test_half_charts_with_gaps_and_in_frames():
    costs = read(",A,B,C,D / A,0 / B,1,0 / C,,2,0 / D,3,4,5,0").costs
    assert costs.tolist() == [[0, 1, INF, 3], [1, 0, 2, 4], [INF, 2, 0, 5], [3, 4, 5, 0]]
    frame = pd.read_csv(saved(half_chart(True, 0, "", "both")), index_col=0)
    assert load(frame).costs.tolist() == CHART
    assert read(",A,B,C / A,0,1,2 / B,inf,0,3 / C,inf,inf,0").costs[2].tolist() == [INF, INF, 0]


@pytest.mark.parametrize("word", ["Total", "SUM", "Gesamt", "Average", "Moyenne"])
@pytest.mark.parametrize("where", ["row", "column", "both"])
@pytest.mark.parametrize("delimiter", [",", "xlsx"])
def test_totals_are_no_city(word, where, delimiter):
    sums = [round(sum(row) / (4 if word in ("Average", "Moyenne") else 1)) for row in CHART]
    rows = [[*row, total] for row, total in zip(LABELLED, [word, *sums], strict=True)] if where != "row" else LABELLED
    rows = rows + [[word, *sums] + [""] * (where == "both")] * (where != "column")
    with pytest.raises(ValueError, match="remove .*totals|totals; remove"):
        load(saved(rows, delimiter))


@pytest.mark.parametrize(("word", "corner"), [("Yhteensä", ""), ("Yhteensä", 256), ("Total", 0)])
def test_totals_are_known_by_their_sums_and_a_city_by_its_costs(word, corner):
    sums = [sum(row) for row in CHART]
    rows = [[*row, total] for row, total in zip(LABELLED, [word, *sums], strict=True)]
    with pytest.raises(ValueError, match="line 7 looks like a row of totals"):
        load(saved([*rows, [word, *sums, corner]]))
    assert load(saved([["Total" if cell == "Elm" else cell for cell in row] for row in LABELLED])).names[4] == "Total"


def test_the_column_that_tells_the_stops_apart_names_them():
    problem = read(
        "Location,City,latitude,longitude / Harbour,Northby,60.00,10.00 / Market,Northby,60.00,10.02"
        " / Station,Northby,60.01,10.02 / Museum,Southby,60.01,10.00"
    )
    assert problem.names == ("Harbour", "Market", "Station", "Museum")
    assert shortest(problem) == pytest.approx(4.44746, abs=1e-5)
    assert read("Ort,Kunde,x,y / Ulm,Abt,0,0 / Ulm,Beck,1,0").names == ("Abt", "Beck")
    assert read("Ulm,Abt,0,0 / Ulm,Beck,1,0").names == ("Abt", "Beck")
    assert read("name,address,x,y / Kiosk,Quay,0,0 / Kiosk,Pier,1,0").names == ("Quay", "Pier")
    assert read("id,city,x,y / 7,Ulm,0,0 / 9,Ulm,1,0").names == ("7", "9")
    namesakes = "id,name,address,x,y" + "".join(f" / {i},N{i % 29},A{i},{i},0" for i in range(30))
    assert read(namesakes).names[-2:] == ("N28", "N0")


@pytest.mark.parametrize("heading", ["name", "Customer Name"])
def test_a_customer_list_in_any_order(heading):
    columns = [(heading, "Abt", "Beck"), ("address", "1 Quay", "2 Pier"), ("city", "Ulm", "Ulm")]
    columns += [("latitude", 48.4, 48.5), ("longitude", 9.9, 9.8)]
    for order in itertools.permutations(columns):
        problem = load(saved(zip(*order, strict=True)))
        assert (problem.names, problem.points.tolist()) == (("Abt", "Beck"), [[48.4, 9.9], [48.5, 9.8]])


ROWS = ",\n".join(map(str, CHART))


@pytest.mark.parametrize(
    "text",
    [
        ROWS + ",",
        str(CHART),
        f"data['km'] = [  # 5 towns\n{ROWS}\n]",
        f"d = np.array([{ROWS}], dtype=np.float64)",
        repr(np.array(CHART, dtype=float)),
        str(np.array(CHART)),
        "int d[5][5] = " + str(CHART).replace("[", "{").replace("]", "}") + ";",
        ROWS.replace("[", "(").replace("]", ")"),
        ROWS.replace("[", "{").replace("]", "}"),
        "D = [" + "; ".join(" ".join(map(str, row)) for row in CHART) + "];",
    ],
)
def test_a_matrix_pasted_from_code(text):
    problem = read(text)
    assert (problem.costs.tolist(), problem.names) == (CHART, None)


def test_points_pasted_from_code():
    assert read("[(0, 0), (3, 0.5), (-3, 4)]").points.tolist() == [[0, 0], [3, 0.5], [-3, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,NS,lon,EW / A,40.5,N,74.0,W / B,22.25,S,43.5,W / C,41.75,N,12.5,E",
        "lat,a,lon,b,name / 40.5,north,74,west,A / 22.25,South,43.5,West,B / 41.75,North,12.5,East,C",
        "Name;Breite;N/S;Länge;O/W / A;40,5;Nord;74;W / B;22,25;Süd;43,5;W / C;41,75;Nord;12,5;O",
        "name,lat,N/S,lon,E/O / A,40.5,N,74.0,O / B,22.25,S,43.5,O / C,41.75,N,12.5,E",
        "name,lat_dir,lat,lon_dir,lon / A,°N,40.5,°W,74.0 / B,°S,-22.25,°W,43.5 / C,,41.75,,12.5",
        "name,lat,lon,hemisphere / A,40.5,74.0,NW / B,22.25,43.5,SW / C,41.75,12.5,NE",
        "name,lat,lon,E/W / A,40.5,74.0,W / B,-22.25,43.5,W / C,41.75,12.5,E",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW,City / 40,30,0,N,74,0,0,W,A / 22,14,60,S,43,30,0,W,B"
        " / 41,45,0,N,12,30,0,E,C",
        "name,lat deg,lat min,lon deg,lon min / A,40,30,-74,0 / B,-22,15,-43,30 / C,41,45,12,30",
    ],
)
def test_hemispheres_and_minutes_are_applied(text):
    problem = read(text)
    assert problem.names == tuple("ABC")
    assert problem.points == pytest.approx(np.array([[40.5, -74], [-22.25, -43.5], [41.75, 12.5]]))


def test_what_only_resembles_a_hemisphere_or_minutes():
    assert read("lat,Longitude (°W) / 40,74").points.tolist() == [[40, -74]]
    assert read("lat,lon,minutes / 40,74,30").points.tolist() == [[40, 74]]
    text = "name,lon,lat,region / A,9,53,North / B,11,48,South"
    with pytest.raises(ValueError, match="'region' may state the hemisphere"):
        read(text)
    with pytest.raises(ValueError, match="'zone' may state the hemisphere"):
        read("lat,lon,zone,side / 52,13,North,East / 48,11,South,West")
    assert read(text.replace("South", "North")).points[:, 0].tolist() == [53, 48]
    assert read(text.replace("region", "hemisphere")).points[:, 0].tolist() == [53, -48]


def test_a_header_of_numbers():
    points = [[5, 1], [4, 9], [16, 25], [36, 49], [64, 81]]
    frame = pd.DataFrame(points)
    with pytest.raises(ValueError, match="line 1, 0, 1, may be a header"):
        read(frame.to_csv(index=False))
    with pytest.raises(ValueError, match="line 1, 1, 2, may be a header"):
        read("1,2 / 5.5,1.5 / 4.5,9.5")
    assert read("x,y\n" + frame.to_csv(index=False)).n == 6
    assert read(frame.to_csv(index=False, header=False)).n == 5
    assert read(frame.to_csv()).points.tolist() == points
    named = pd.DataFrame([[name, *point] for name, point in zip(NAMES, points, strict=True)])
    for text in (named.to_csv(index=False), frame.set_axis(NAMES).to_csv()):
        assert (read(text).names, read(text).points.tolist()) == (NAMES, points)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("from,to,km / A,B,12 / A,C,19 / B,C,8", "ABC"),
        ("Roads / km;Von;Nach / 12,0;A;B / 19,0;A;C / 8,0;b.;c", "ABC"),
        (",source,target,weight / 0,A,B,12 / 1,A,C,19 / 2,B,C,8", "ABC"),
        ("id,from,to,km / 17,A,B,12 / 22,A,C,19 / 31,B,C,8", "ABC"),
        ("odkud,kam,km / A,B,12 / A,C,19 / B,C,8", "ABC"),
        ("0,1,2 / A,B,12 / A,C,19 / B,C,8", "ABC"),
        ("A B 12 / A C 19 / B C 8", "ABC"),
        ("S 1\tS 2\t12 / S 1\tS 3\t19 / S 2\tS 3\t8", ("S 1", "S 2", "S 3")),
        ("A,A,0 / A,B,12 / A,C,19 / B,A,12 / B,B,0 / B,C,8 / C,A,19 / C,B,8 / C,C,0", "ABC"),
        ("1 2 12 / 1 3 19 / 2 3 8", "123"),
        ("from_id,to_id,cost / 30,20,8 / 10,20,12 / 10,30,19", ("10", "20", "30")),
    ],
)
def test_lists_of_edges(text, names):
    problem = read(text)
    assert (problem.names, shortest(problem)) == (tuple(names), 39)
    assert problem.costs.tolist() == [[0, 12, 19], [12, 0, 8], [19, 8, 0]]


def test_edges_from_a_sheet_a_frame_and_a_list():
    rows = [["A", "B", 12], ["A", "C", 19], ["B", "C", 8]]
    sources = [saved([["from", "to", "km"], *rows], "xlsx"), pd.DataFrame(rows, columns=["u", "v", "w"]), rows]
    assert [shortest(load(source)) for source in sources] == [39] * 3
    assert shortest(load(np.array([[1, 2, 12], [1, 3, 19], [2, 3, 8]]), kind="edges")) == 39


@pytest.mark.parametrize(
    "text",
    [
        "Ash,Ulm,1,2 / Bay,Ash,3,4 / Elm,Ash,5,6",
        "1,2,1 / 2,2,1 / 3,1,2",
        "from,to,x,y / A,B,1,2 / B,C,3,4 / C,A,5,6",
    ],
)
def test_points_that_resemble_edges(text):
    assert read(text).metric == "euclidean"


def test_a_title_is_no_header_of_edges():
    assert read("Trip from depot to town / 1 0 0 / 2 3 0 / 3 3 4").points.tolist() == [[0, 0], [3, 0], [3, 4]]


def test_directed_edges_and_missing_pairs():
    ring = read("from,to,km / A,B,1 / B,C,2 / C,D,3 / D,A,4 / B,A,inf")
    assert ring.costs.tolist() == [[0, 1, INF, 4], [INF, 0, 2, INF], [INF, 2, 0, 3], [4, INF, 3, 0]]
    with pytest.raises(ValueError, match="set the option kind to edges or points"):
        read("1 2 12 / 2 3 8 / 3 1 19")
    assert read("1 2 12 / 2 3 8 / 3 1 19", kind="points").points.tolist() == [[2, 12], [3, 8], [1, 19]]
    assert shortest(read("1 2 12 / 2 3 8 / 3 1 19", kind="edges")) == 39


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("from,to,km,minutes / A,B,12,25 / A,C,19,39 / B,C,8,17", 39),
        ('from,to,"km, by road",minutes / A,B,12,25 / A,C,19,39 / B,C,8,17', 39),
        ("A,B,12,25 / A,C,19,39 / B,C,8,17", 39),
        ("1,2,12,25 / 1,3,19,39 / 2,3,8,17", 39),
        ("Stop,Rechts,Hoch / A,0,0 / B,3,0 / C,3,4 / D,0,4", 14),
        ("A,1,0,N,E / B,1,0,S,E", 4 * 6371 * np.pi / 180),
    ],
)
def test_the_columns_that_a_message_proposes_work(text, length):
    with pytest.raises(ValueError, match="set the option columns to '") as refusal:
        read(text)
    proposal = re.search("columns to '(.*?)'", str(refusal.value))[1]
    assert shortest(read(text, columns=proposal)) == pytest.approx(length)


@pytest.mark.parametrize("name", ["t.tsp", "t.txt"])
@pytest.mark.parametrize("end", ["", " / EOF", " / eof / "])
def test_a_plain_list_by_any_name(name, end):
    assert shortest(read("1 0 0 / 2 30 0 / 3 30 40 / 4 15 60 / 5 0 40" + end, name)) == 160


@pytest.mark.parametrize("delimiter", ["\t", ",", ";"])
@pytest.mark.parametrize("table", [CHART, LABELLED])
def test_a_stray_delimiter(delimiter, table):
    for line, count in itertools.product(range(len(table)), (1, 2)):
        rows = [row + [""] * count * (index == line) for index, row in enumerate(table)]
        assert load(saved(rows, delimiter)).costs.tolist() == CHART


@pytest.mark.parametrize(
    ("text", "message", "mended"),
    [
        ('{"stops": [{"x": 1, "y": 2, "z": 3}]}', "JSON and XML are not read; .*CSV", None),
        ('[ / {"x": 1, "y": 2}, / {"x": 3, "y": 4} / ]', "JSON and XML", None),
        ('<?xml version="1.0"?> / <stops><stop x="1" y="2"/></stops>', "JSON and XML", None),
        ("<stops> / <stop> 1 2 </stop> / </stops>", "JSON and XML", None),
        ("name,address / Abt,1 Quay / Beck,2 Pier", "needs columns of latitude and longitude", None),
        ("name,street,zip / Abt,1 Quay,89073 / Beck,2 Pier,89075", "needs columns of latitude and longitude", None),
        ("name,street,no,zip / Abt,Quay,1,89073 / Beck,Pier,2,89075", "needs columns of latitude and longitude", None),
        (",A,B / A,0,0:31 / B,0:31,0", "'0:31' is not a number; convert times to minutes", ("0:31", "31")),
        ("0,0:31,0:31 / 0:31,0,0:31 / 0:31,0:31,0", "convert times to minutes", ("0:31", "31")),
        ("from,to,time / A,B,0:31 / B,C,0:31", "convert times to minutes", ("0:31", "31")),
        ("lat,lon / 40.7,74.0 W", "minus sign for south and west", ("74.0 W", "-74.0")),
        ("lat,NS,lon,EW / -40,N,74,W", "'N' does not match the hemisphere of -40", ("-40", "40")),
        ("lat,NS,lon,EW / 40,N,74,O", "'O' does not match .*write N, S, E or W", (",O", ",E")),
        ("lat,NS,lon,EW / 40,+,74,-", "does not match the hemisphere", (r"\+,74,-", "N,74,W")),
        ("name,x,y / A,1,2 / B,5,7 / C,9,1 / ,15,10", "line 5 looks like a row of totals", (" / ,15,10", "")),
        ("x,y,name / 1,2,A / 5,7,B / 9,3,C / 5,4,Average", "line 5 looks like a row of totals", None),
        (",A,B,C,Max / A,0,2,9,9 / B,2,0,8,8 / C,9,8,0,9 / Max,9,8,9,9", "line 5 looks like a row of totals", None),
        ('[["A", 1, 2], ["B", 3, 4]]', "JSON and XML", None),
        ("A,[0,1] / B,[3,4] / C,[5,6]", "remove the brackets", (r"[\[\]]", "")),
        ("A,B,1 / B,C,2 / C,A,3 / A,B,4", "line 4 gives a different cost .* line 1; remove", (" / A,B,4", "")),
        ("A,B, / A,C,1 / C,B,2", "line 1 is an edge whose cost is not a number", ("A,B,", "A,B,5")),
        ("from,to,km / A,B,1 / B,C,2 / Total,,3", "line 4, column B: an edge needs a city at each end", None),
        ("from,to,km / A,B,1 / B,C,-2", "line 3, column C: '-2' is not a cost", None),
        ("from,to,km / A,B,1,5 / B,C,2 / C,A,2", "line 2 has 4 cells", ("1,5", '"1,5"')),
        ("1 / 2 1 / 3 2 1", "labels or costs; write its diagonal", ("^.*$", "0 / 1 0 / 2 1 0 / 3 2 1 0")),
        ("B,12 / C,19,8 / D,17,15,9", "add a row with the city that comes before 'B'", ("^", "A / ")),
        ("0 / 12 0 / 19 / 17 15 9 0", "line 3 does not have exactly 4 costs", ("19", "19 8 0")),
        (",A,B,C,D / A,0 / B,12,0 / C,19,8,0", "the column 'D' has no row", ("$", " / D,17,15,9,0")),
    ],
)
def test_a_message_names_the_cause_and_its_advice_works(text, message, mended):
    with pytest.raises(ValueError, match=message):
        read(text)
    if mended:
        assert np.isfinite(read(re.sub(*mended, text)).costs[0, :2]).all()


def test_times_in_a_sheet():
    time = datetime.time(0, 31)
    with pytest.raises(ValueError, match="cell C2: '00:31:00' is not a number; convert times to minutes"):
        load(saved([["", "A", "B"], ["A", 0, time], ["B", time, 0]], "xlsx"))


@pytest.mark.parametrize(("height", "width"), [(9, 8), (8, 9), (12, 11), (11, 12)])
@pytest.mark.parametrize(("index", "header"), [(True, True), (True, False), (False, True), (False, False)])
@pytest.mark.parametrize("kind", [None, "matrix"])
def test_a_matrix_that_is_not_square_is_measured(height, width, index, header, kind):
    costs = 7 * np.abs(np.subtract.outer(range(height), range(width)))
    frame = pd.DataFrame(costs, index=list("ABCDEFGHIJKL")[:height], columns=list("ABCDEFGHIJKL")[:width])
    with pytest.raises(ValueError, match=f"{height} rows of {width} numbers"):
        load(io.BytesIO(frame.to_csv(index=index, header=header).encode()), kind=kind)
