import gzip
import io
import os
from pathlib import Path

import numpy as np
import pytest

from acolib import load, load_tour
from acolib.formats import catalogue, files, tsplib

TRIANGLE = "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
TRIANGLE += "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\nEOF\n"
SOP_ROWS = "0 4 1 6 99\n-1 0 2 7 3\n-1 1 0 -1 8\n-1 5 2 0 1\n-1 -1 -1 -1 0"

needs_all_of_tsplib = pytest.mark.skipif(
    not all(map(catalogue.locate, ["ESC07", "pla85900", "pla33810.opt.tour"])) or not os.environ.get("ACOLIB_DATA"),
    reason="ACOLIB_DATA does not name a folder with all of TSPLIB",
)


def upload(content, name="t.tsp"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def with_points(weight_type, points):
    nodes = "\n".join(f"{node} {' '.join(map(str, point))}" for node, point in enumerate(points, 1))
    return f"DIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {weight_type}\nNODE_COORD_SECTION\n{nodes}\n"


def with_matrix(numbers, n=3, layout="FULL_MATRIX", kind="ATSP"):
    header = f"TYPE: {kind}\nDIMENSION: {n}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{header}EDGE_WEIGHT_SECTION\n{numbers}\n"


DIAMOND = [(0, 0), (1, 1), (2, 0), (1, -1)]


@pytest.mark.parametrize(
    ("weight_type", "points", "length"),
    [
        ("EUC_2D", [(0, 0), (2.5, 0), (2.5, 6)], 16),
        ("EUC_2D", DIAMOND, 4),
        ("CEIL_2D", DIAMOND, 8),
        ("MAN_2D", DIAMOND, 8),
        ("MAX_2D", [(0, 0), (3, 4)], 8),
        ("GEO", [(10.55, 20.30), (-5.45, 21.10), (0.30, -3.50)], 7653),
        ("ATT", [(0, 0), (10, 0), (10, 30)], 24),
        ("EUC_3D", [(0, 0, 0), (2, 3, 6)], 14),
        ("MAN_3D", [(0, 0, 0), (2, 3, 6)], 22),
        ("MAX_3D", [(0, 0, 0), (2, 3, 6)], 12),
        ("XRAY1", [(355, 0, 0), (5, 3, 6)], 2000),
        ("XRAY2", [(355, 0, 0), (5, 3, 6)], 1600),
    ],
)
def test_edge_weight_types(weight_type, points, length):
    assert load(upload(with_points(weight_type, points))).length(range(len(points))) == length


def test_other_metrics_start_from_the_coordinates():
    assert load(upload(with_points("EUC_2D", DIAMOND)), metric="euclidean").length(range(4)) == pytest.approx(5.656854)
    assert load("burma14", metric="euclidean").points[0].tolist() == [16.47, 96.1]
    assert load("burma14", metric="haversine").points[0] == pytest.approx([16 + 47 / 60, 96 + 10 / 60])
    for name, metric in [("gr48", "euclidean"), ("bayg29", "euclidean"), ("eil51", "haversine")]:
        with pytest.raises(ValueError, match=f"the metric {metric} needs"):
            load(name, metric=metric)


@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["", "DIAG_"])
@pytest.mark.parametrize("by", ["ROW", "COL"])
def test_triangular_layouts(side, diagonal, by):
    costs = np.triu(np.arange(25).reshape(5, 5), 1)
    costs += costs.T
    cells = [(a, b) if by == "ROW" else (b, a) for a in range(5) for b in range(5)]
    listed = [costs[i, j] for i, j in cells if (diagonal if i == j else (i < j) == (side == "UPPER"))]
    text = with_matrix("\n".join(map(str, listed)), 5, f"{side}_{diagonal}{by}", "TSP")
    assert np.array_equal(load(upload(text)).costs, costs)


@pytest.mark.parametrize("display", ["", "DISPLAY_DATA_SECTION\n1 0 0\n2 9 0\n3 9 9\n4 0 9\n5 4 4\n"])
def test_display_data_changes_no_cost(display):
    problem = load(upload(with_matrix("2 7 3 8\n9 5 4 6 11 1", 5, "LOWER_ROW", "TSP") + display))
    assert problem.costs[0].tolist() == [0, 2, 7, 8, 4]
    assert problem.length([0, 1, 2, 3, 4]) == 15
    assert (problem.points is not None) == bool(display)


@pytest.mark.parametrize("dimension_again", ["5\n", ""])
def test_sop(dimension_again):
    problem = load(upload(with_matrix(dimension_again + SOP_ROWS, 5, kind="SOP")))
    assert (problem.closed, problem.start, problem.end) == (False, 0, 4)
    assert problem.length([0, 3, 2, 1, 4]) == 12
    assert (problem.costs[0, 4], problem.costs[2, 3]) == (99, np.inf)
    with pytest.raises(ValueError, match="city 3 must come before city 2"):
        problem.length([0, 2, 3, 1, 4])


def test_the_diagonal_may_hold_anything_and_inf_is_a_missing_arc():
    problem = load(upload(with_matrix("-1 0 2\ninf 9999 4\n5 6 1e300")))
    assert problem.costs.tolist() == [[0, 0, 2], [np.inf, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    "content",
    [
        "TYPE : TSP (draft)\nCOMMENT : a: b\nCOMMENT : c\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D \n"
        "NODE_COORD_SECTION\n  1   0 0\n2\t3.0e+00 0 \n3 3 4",
        TRIANGLE.lower(),
        TRIANGLE.replace("1 0 0\n2 3 0", "0002 +3. -0\n\n0001 0 0"),
        TRIANGLE.replace("SECTION", "SECTION :"),
        TRIANGLE.replace("\n", "\r"),
        TRIANGLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TRIANGLE.replace("\n", "\r\n").encode("utf-16"),
        TRIANGLE.encode("utf-16-be"),
        ("COMMENT: Grötschel\n" + TRIANGLE).encode("cp1252") + b"\x1a",
        gzip.compress(TRIANGLE.encode(), mtime=0),
    ],
)
def test_spellings_of_one_file(content):
    problem = load(upload(content, "no_telling_suffix.txt"))
    assert problem.points.tolist() == [[0, 0], [3, 0], [3, 4]]
    assert problem.metric == "EUC_2D"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRIANGLE.replace("EUC_2D", "FOO_2D"), "line 4: .*'FOO_2D' is not one of EXPLICIT, EUC_2D"),
        (TRIANGLE.replace("EUC_2D", "SPECIAL"), "'SPECIAL' is not one of"),
        (TRIANGLE.replace("TSP", "CVRP").replace("EOF", "DEMAND_SECTION"), "line 2: TYPE 'CVRP'"),
        (TRIANGLE.replace("EOF", "EDGE_DATA_SECTION"), "line 9: 'EDGE_DATA_SECTION' is not supported"),
        (TRIANGLE.replace(": 3", ": 2"), "line 8: .*more nodes than the DIMENSION"),
        (TRIANGLE.replace(": 3", ": 4"), "3 nodes, but DIMENSION is 4"),
        (TRIANGLE.replace(": 3", ": 0"), "line 3: DIMENSION '0'"),
        (TRIANGLE.replace(": 3", ": 1000000000"), "line 3: .*limit of 1,000,000"),
        (TRIANGLE.replace("DIMENSION: 3\n", ""), "DIMENSION is missing"),
        (TRIANGLE.replace("NAME: t", "DIMENSION: 3"), "line 3: DIMENSION appears twice"),
        (TRIANGLE.replace("3 3 4\nEOF\n", "3 3"), "line 8: expected a node and 2 coordinates"),
        (TRIANGLE.replace("2 3 0", "2 3,5 0"), "line 7: '3,5' is not a number"),
        (TRIANGLE.replace("2 3 0", "2 3_0 0"), "line 7: '3_0' is not a number"),
        (TRIANGLE.replace("2 3 0", "2 nan 0"), "line 7: 'nan' is not a coordinate"),
        (TRIANGLE.replace("2 3 0", "1 3 0"), "line 7: '1' is also the number of an earlier node"),
        (TRIANGLE.replace("2 3 0", "0 3 0"), "line 7: '0' is not a node"),
        (TRIANGLE.replace("2 3 0", "two 3 0"), "line 7: 'TWO' is neither"),
        (TRIANGLE.replace("NODE_COORD_SECTION\n", ""), "line 5: .*outside any section"),
        (TRIANGLE + "4 5 6", "line 10: .*after EOF"),
        (with_points("GEO", [(0, 0), (95, 0)]), "line 5: '95' is not a latitude"),
        (with_matrix("0 1 2\n3 0 4\n5 6"), "8 costs, .* needs 9: .*cut short"),
        (with_matrix("0 1 2\n3 0 4\n5 6 0 7"), "10 costs, .* needs 9"),
        (with_matrix("0 1 2\n-1 0 4\n5 6 0"), "line 7: '-1' is not a cost"),
        (with_matrix("0 1 2\nNaN 0 4\n5 6 0"), "line 7: 'NaN' is not a cost"),
        (with_matrix("0", n=900_000), "limit is 5,000 cities in a matrix"),
        (with_matrix("5\n" + SOP_ROWS[:-2], 5, kind="SOP"), "24 costs, .*cut short"),
        (with_matrix("5\n" + SOP_ROWS.replace("5 2 0", "5 -1 0"), 5, kind="SOP"), "cycle"),
        ("", "empty"),
        (gzip.compress(TRIANGLE.encode(), mtime=0)[:-12], "gzip file is damaged or cut short"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(ValueError, match=f"^t.tsp: .*{message}"):
        load(upload(text))


def test_size_limits_hold_before_and_after_unzipping(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    padded = TRIANGLE.encode() + b" " * 1000
    with pytest.raises(ValueError, match="1,000 bytes in a file"):
        load(upload(padded))
    with pytest.raises(ValueError, match="1,000 bytes after unzipping"):
        load(upload(gzip.compress(padded)))


def test_fixed_edges_are_enforced():
    problem = load(upload("FIXED_EDGES_SECTION\n1 3\n-1\n" + with_points("EUC_2D", DIAMOND)))
    assert problem.length([0, 2, 1, 3]) == 6
    with pytest.raises(ValueError, match="fixed edge of city 0 and city 2"):
        problem.length([0, 1, 2, 3])


def test_a_written_tour_reads_back(tmp_path):
    path = tmp_path / "t.tour"
    path.write_text(tsplib.tour_text("two\nlines", np.array([2, 0, 1]), 12.0))
    tour = load_tour(path, load(upload(TRIANGLE)))
    assert (tour.tolist(), tour.dtype) == ([2, 0, 1], np.int32)
    assert "Length 12\n" in path.read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("TOUR_SECTION\n1\n2\n2\n-1", "line 4: '2' is visited twice"),
        ("TOUR_SECTION\n0 1 2\n-1", "line 2: '0' is not a node"),
        ("TOUR_SECTION\n1 3\n-1", "leaves out node 2"),
        ("TOUR_SECTION\n1 2 3 -1\n3 2 1 -1", "line 2: '-1' ends the list, but more follows"),
        ("DIMENSION: 4\nTOUR_SECTION\n1 2 3 4 -1", "for 4 cities, and the problem has 3"),
    ],
)
def test_faults_in_tours_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        load_tour(upload(text), load(upload(TRIANGLE)))


@pytest.mark.parametrize(("name", "length"), [("pcb442", 221440), ("gr666", 423710), ("att532", 309636)])
def test_canonical_tours(name, length):
    problem = load(name)
    assert problem.length(range(problem.n)) == length


def check_tours(folder, count):
    paths = [path for path in Path(folder).rglob("*") if ".opt.tour" in path.name]
    assert len(paths) == count
    for path in paths:
        problem = load(path.name.partition(".")[0])
        assert problem.length(load_tour(path, problem)) == problem.best_known, path.name


def test_shipped_tours_are_optimal():
    check_tours(catalogue.SHIPPED, 30)


@needs_all_of_tsplib
def test_all_tours_are_optimal():
    check_tours(os.environ["ACOLIB_DATA"], 33)


@needs_all_of_tsplib
def test_the_instances_that_are_not_shipped_load_without_a_matrix_for_points():
    entries = [
        entry for entry in catalogue.entries().values() if catalogue.SHIPPED not in catalogue.locate(entry.name).parents
    ]
    assert len(entries) == 61
    for entry in entries:
        problem = load(entry.name)
        assert (problem.n, problem.metric, problem.best_known) == (entry.n, entry.metric, entry.best_known)
        assert bool(problem.precedence) == (entry.kind == "SOP")
        assert "costs" not in vars(problem)


@needs_all_of_tsplib
def test_linhp318_counts_its_fixed_edge():
    problem = load("linhp318")
    assert problem.fixed_edges == ((0, 213),)
    assert problem.best_known == 41345 + problem.costs[0, 213]
