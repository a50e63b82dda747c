"""A table is read in one way, or `load` stops, and its advice gives the right length."""

import re
from pathlib import Path

import pytest

from acolib import load, solve
from acolib.cli import flags
from support.tables import read, shortest, upload

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLES = Path(__file__).parents[1] / "fixtures" / "tables"
SIX = 202.4388
NORDIC = 3676.6772
WAYS_BACK = "Mill,Depot,inf\nMill,Farm,inf\n"


def case(name):
    return (TABLES / name).read_text(encoding="utf-8")


def replacing(pattern, replacement, added=""):
    return lambda text: re.sub(pattern, replacement, text, flags=re.M) + added


without_first_line = replacing(r"\A.*\n", "")
last_column = ",[^,\n]*$"


def in_degrees(text):
    return re.sub(r"[\d.]+", lambda angle: str(float(angle[0]) * 57.29577951308232), text)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("name", "message", "remedy", "length"),
    [
        ("latlon_no_header.csv", "option metric to haversine", {"metric": "haversine"}, NORDIC),
        ("latlon_no_header.csv", "or to euclidean", {"metric": "euclidean"}, 52.3904),
        ("radians.csv", "'lat_rad', the angles may be radians", in_degrees, NORDIC),
        ("north_south.csv", "'hemisferio' may state", replacing("hemisferio", "hemisphere"), 6891.9334),
        ("north_south.csv", "write minus signs", replacing(r"([\d.]+),S", r"-\1,S"), 6891.9334),
        ("addresses.csv", "not coordinates", None, None),
        ("count_line.txt", "line 1 may be a count of the 6 rows", without_first_line, SIX),
        ("pandas_header.csv", "line 1, 0, 1, may be a header", without_first_line, SIX),
        ("first_city_blank.csv", "line 1 .*'Home'", without_first_line, SIX),
        ("zeros_no_road.csv", "no road, write inf", replacing(r"\b0\b", "inf"), 246),
        ("changeover.csv", "set the option kind to matrix", {"kind": "matrix"}, 15),
        ("changeover.csv", "set the option kind to half", {"kind": "half"}, 80),
        ("oneway.csv", "'oneway' is not read", replacing(last_column, "", WAYS_BACK), 25),
        ("oneway_foreign.csv", "'Einbahn' is not read", replacing(last_column, "", WAYS_BACK), 25),
        ("reverse_cost.csv", "'reverse_cost' is not read", replacing(last_column, "", "7,2,1,inf\n8,2,3,inf\n"), 25),
        ("mixed_directions.csv", "line 2 is given only once", lambda text: text + WAYS_BACK, 25),
        ("units.csv", "'unit' is not read", replacing(r"(\d)00,m|,unit", lambda m: f"0.{m[1]}" if m[1] else ""), 2.3),
        ("matrix_then_optimum.txt", "line 9 .*remove it", replacing("^201$", ""), 201),
        ("mode_column.csv", "'from=city_o,to=city_d,cost=km'", {"columns": "from=city_o,to=city_d"}, 201),
        ("numbered_half.txt", "triangular matrix.*diagonal of zeros", replacing(r"^(\d)", r"\1 0"), 204),
        ("quote_in_key.json", "JSON and XML are not read", None, None),
    ],
)
def test_a_table_with_several_readings_stops(name, message, remedy, length, delimiter):
    def loaded(text, **options):
        return load(upload(text.replace(",", delimiter)), **options)

    with pytest.raises(ValueError, match=message):
        loaded(case(name))
    if remedy:
        problem = loaded(remedy(case(name))) if callable(remedy) else loaded(case(name), **remedy)
        assert shortest(problem) == pytest.approx(length, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "length"), [("saved_route.csv", SIX), ("multiline_labels.csv", 201), ("names_then_matrix.txt", 201)]
)
def test_a_table_with_one_reading_loads(name, length):
    problem = load(TABLES / name)
    assert (problem.n, shortest(problem)) == (6, pytest.approx(length, abs=1e-4))


def test_both_coordinates_in_one_cell():
    with pytest.raises(ValueError, match="split its column"):
        load(TABLES / "one_cell.csv")
    text = case("one_cell.csv").replace('"', "").replace("Coordinates", "lat,lon")
    assert shortest(read(text)) == pytest.approx(NORDIC)


@pytest.mark.parametrize("is_open", [False, True])
def test_a_saved_route_has_each_stop_once(tmp_path, is_open):
    problem = load(TABLES / "ids_and_names.csv")
    solve(problem.as_path() if is_open else problem, iterations=1, seed=1).save(tmp_path / "route.csv")
    assert sorted(load(tmp_path / "route.csv").names) == sorted(problem.names)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Lima 12,05 -77,04 / Quito 0,18 -78,47 / Cali 3,45 -76,53", "may be in degrees"),
        ("1|139.7|35.7|東京 / 2|135.5|34.7|大阪 / 3|141.3|43.1|札幌", "'lat=2,lon=1'"),
        ("Ort;Breite (Bogenmaß);Länge (Bogenmaß) / A;0,91;0,23 / B;0,84;0,2", "may be radians"),
        ("Angles in radians / name,lat,lon / A,0.91,0.23 / B,0.84,0.2", "'angles in radians', the angles may be"),
        ("name,lat,lon,unit / A,0.91,0.23,rad / B,0.84,0.2,rad", "'rad', the angles may be"),
        ("name,Latitude (gon),Longitude (gon) / A,54.3,2.6 / B,58.4,14.9", "in another unit"),
        ("Angles in gon / name,lat,lon / A,0.91,0.23 / B,0.84,0.2", "'angles in gon', the angles may be"),
        ("name,lat (DDD.MM),lon (DDD.MM) / A,48.51,2.21 / B,52.31,13.24", "in another unit"),
        ("name,x (°),y (°) / A,2.35,48.86 / B,13.4,52.52", "'lat=2,lon=1'"),
        ("name,y,x,crs / A,48.86,2.35,EPSG:4326 / B,52.52,13.4,EPSG:4326", "'lat=1,lon=2'"),
        ("name,zone,easting,northing / A,31U,452000,5411000 / B,33U,391000,5820000", "'zone' is not read"),
        ("name,lat,lon,is_west / A,48.86,2.35,False / B,40.42,3.7,True", "'is_west' is not read"),
        ("name,x,y,unit / A,1,2,kilometres / B,1500,200,yards", "kilometres and yards"),
        ("from,to,km,Remarks / A,B,3,steep (one-way) / B,C,4, / C,A,5,", "'Remarks' is not read"),
        ("von,nach,km,Bemerkung / A,B,3,steil / B,C,4,gesperrt / C,A,5,", "'Bemerkung' is not read"),
        ("from,to,km,note / A,B,3,eastbound only / B,C,4, / C,A,5,", "'note' is not read"),
        ("A directed graph / from,to,km / A,B,3 / B,C,4 / C,A,5", "a title calls the edges directed"),
        ("name,lat,lon,lado / A,4.7,74.1,Oeste / B,5.5,0.2,Este", "'lado' may state the hemisphere"),
        ("Abt;Hauptstraße;7;01067 / Beck;Ring;112;89073 / Carl;Weg;3;10115", "postcodes"),
        ("94110,1500,Main St,Abt / 94103,2210,Oak St,Beck / 94107,1900,Elm St,Carl", "postcodes"),
        ("2 4 / 5 5 / 9 1 / 7 7 / 3 8", "may be a count of the 4 rows"),
        ("4 2 / 1 5 5 / 2 9 1 / 3 7 7 / 4 3 8", "line 1 does not fit"),
        ("Home,-,- / A,101,202 / B,303,404 / C,505,101", "line 1 .*'Home'"),
        ("0,, / 1,101,202 / 2,303,404 / 3,505,101", "line 1 is neither"),
        ("breedte,lengte /  / 52.4,4.9 / 51.9,4.5 / 52.1,5.1", "not known headings"),
        ("A,0 / B,5,0 / C,0,7,0 / D,3,4,6,0", "line 3, column B has a 0"),
        ("odkud,kam,km,jednosměrka / A,B,1,ano / B,C,2,ne / C,A,2,ne", "'jednosměrka' is not read"),
        ("A B 1 -> / B C 2 <-> / C A 2 ->", "'3' is not read"),
        ("de,a,ida,vuelta / A,B,1,4 / B,C,2,2 / C,A,2,2", "'vuelta' is not read"),
        ("from,to,km,enkelriktad / A,B,5,1 / B,C,2,0 / C,A,2,0", "'enkelriktad' is not read"),
        ("from,to,d,yksikkö / A,B,500,m / B,C,2,km / C,A,2,km", "'yksikkö' is not read"),
        ("name,x,y,unit / A,500,200,m / B,1,2,km / C,300,100,m", "line 2, column D: this column of km and m"),
        (",A,B,C,unit / A,0,50,70,min / B,0.5,0,0.3,h / C,70,30,0,min", "h and min is not read"),
        ("name,x (m),y_km / A,500,2 / B,100,3 / C,300,1", "in km and m; convert"),
        ("name;place / A;POINT(10.7 59.9) / B;POINT(5.3 60.4)", "split its column"),
        ('name,xy / A,"(97, 111)" / B,"(139, 99)"', "split its column"),
        ("{stops: [[1, 2], [3, 4]]}", "JSON"),
    ],
)
def test_other_tables_of_these_kinds_stop(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["oneway.csv", "oneway_foreign.csv", "reverse_cost.csv", "units.csv"])
def test_no_option_hides_a_column_of_directions_or_units(name):
    first = name.startswith("reverse")
    with pytest.raises(ValueError, match="is not read"):
        load(TABLES / name, columns={"from": first + 0, "to": first + 1, "cost": first + 2})


@pytest.mark.parametrize(
    ("text", "n"),
    [
        ("59.91,10.75 / 60.39,5.32 / 63.43,10.39", 3),
        ("name,x,y / Oslo,59.91,10.75 / Bergen,60.39,5.32", 2),
        ("A,500000,6600000 / B,510000,6610000 / C,490000,6620000", 3),
        ("name,lat,lon / A,0.5,0.5 / B,1,0.25", 2),
        ("Depot,0,0 / Mill,3,0 / Farm,3,4", 3),
        ("name,x (km),y (km),size / A,1,2,S / B,3,1,M / C,3,4,M", 3),
        ("My stops / 0,0 / 3,0 / 3,4", 3),
        ("Tournée n° 3 / name,x,y,zone,unit / A,1,2,North,4B / B,3,1,South,12", 2),
        ("Rad Tour / name,lat,lon / Gon,52.5,13.3 / Belgrad,44.8,20.5", 2),
        ("name,zone,easting,northing / A,33U,452000,5411000 / B,33U,391000,5820000", 2),
        ("from,to,km,Remarks / A,B,3,checked / B,C,4, / C,A,5,steep", 3),
        ("An undirected graph / from,to,km / A,B,3 / B,C,4 / C,A,5", 3),
        (",A,B,C,D / A,0,0,5,7 / B,0,0,5,7 / C,5,5,0,3 / D,7,7,3,0", 4),
        ("name,lat,lon / A,52.50,13.30 / B,52.52,13.40 / C,52.55,13.35 / Mean,52.51,13.38", 4),
        (",A,B,C,Summa / A,-,2,9,4 / B,2,-,8,6 / C,9,8,-,3 / Summa,4,6,3,-", 4),
        ('name,x,y / "Abt / 79, Elm Road",1,2 / "Beck / 5, Oak Road",3,4', 2),
    ],
)
def test_what_only_resembles_them_loads(text, n):
    assert read(text).n == n


def test_the_advice_on_x_and_y_in_degrees_gives_each_reading():
    text = "name,x (deg),y (deg) / A,0,60 / B,90,60"
    assert read(text, columns="lat=2,lon=1").costs[0, 1] == pytest.approx(4604.54, abs=0.01)
    assert read(text, metric="euclidean").costs[0, 1] == read(text, columns="x=1,y=2").costs[0, 1] == 90


@pytest.mark.parametrize(("name", "encoding"), [("東京、", "shift_jis"), ("Åre", "mac_roman")])
def test_text_that_is_neither_unicode_nor_windows_1252_stops(name, encoding):
    content = f"name,x,y\n{name},1,2".encode(encoding)
    with pytest.raises(ValueError, match="set the option encoding"):
        load(upload(content))
    assert load(upload(content), encoding=encoding).names == (name,)


def test_arrays_stay_literal_unless_they_are_called_half():
    lower = [[0, 0, 0, 0], [55, 0, 0, 0], [20, 15, 0, 0], [15, 30, 30, 0]]
    assert [shortest(load(lower, kind=kind)) for kind in (None, "matrix", "half")] == [15, 15, 80]
    with pytest.raises(ValueError, match="costs on one side of the diagonal"):
        load([[0, 1, 2], [1, 0, 3], [2, 3, 0]], kind="half")


def constrained(name, start=None, end=None, precedence=None, **options):
    return flags.constrained(load(TABLES / name, **options), False, start, end, precedence, None)


def test_a_number_that_could_mean_two_stops_is_refused():
    problem = load(TABLES / "ids_and_names.csv")
    for refused in (
        lambda: constrained("ids_and_names.csv", "1", "3"),
        lambda: constrained("ids_and_names.csv", precedence=TABLES / "pairs.csv"),
        lambda: constrained("ids_with_gaps.csv", end="3"),
        lambda: problem.as_tour(1),
        lambda: problem.with_precedence([(5, 3)]),
    ):
        with pytest.raises(ValueError, match="counted from 0.*give names"):
            refused()
    with pytest.raises(ValueError, match="--end: no city is named '3'"):
        constrained("ids_with_gaps.csv", "1", "3")
    assert (problem.as_tour(0).start, load("eil51").as_tour(1).start) == (0, 1)


def test_names_and_ids_give_the_stops_that_are_meant():
    by_id = {"columns": "name=id"}
    for path in (
        constrained("ids_and_names.csv", "Depot", "Farm"),
        constrained("ids_and_names.csv", "1", "3", **by_id),
    ):
        assert solve(path, seed=1).length == pytest.approx(196.4388, abs=1e-4)
    ordered = constrained("ids_and_names.csv", precedence=TABLES / "pairs.csv", **by_id)
    assert ordered.precedence == ((4, 2), (1, 3))
    assert solve(ordered, seed=1).length == pytest.approx(SIX, abs=1e-4)
