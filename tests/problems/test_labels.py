"""Labels and masks count in the same way, whichever function takes the data."""

import collections
import dataclasses

import numpy as np
import pandas as pd
import pytest

from acolib import Colony, CustomProblem, Problem, load, load_tour, solve
from acolib.algorithms import AS, MMAS
from support.custom_problems import any_order

PLACES = np.array([0, 10, 25, 45, 70, 100.0])
LINE = np.abs(PLACES[:, None] - PLACES)
COSTS = LINE + np.triu(np.arange(36).reshape(6, 6), 1)  # asymmetric, so that a transposed matrix shows
NAMES = list("STWKLM")
SHUFFLE = [3, 0, 5, 1, 4, 2]
NAMED = pd.DataFrame(COSTS, index=NAMES, columns=NAMES)
NUMBERED = pd.DataFrame(COSTS)
STOPS = pd.DataFrame({"name": NAMES, "x": PLACES, "y": PLACES**2})
TOWNS = pd.DataFrame({"lon": [2.35, -0.13], "lat": [48.86, 51.51]}, index=["Paris", "London"])

matrix_readers = pytest.mark.parametrize("read", [load, Problem.from_matrix])
point_readers = pytest.mark.parametrize("read", [load, Problem.from_points])


def in_colony(problem, matrix):
    return Colony(problem, AS(), heuristic=matrix).heuristic


def assigned(name):
    def assign(problem, matrix):
        colony = Colony(problem, AS())
        setattr(colony, name, matrix)
        return getattr(colony, name)

    return assign


heuristic_readers = pytest.mark.parametrize(
    "read",
    [
        lambda problem, matrix: problem.with_heuristic(matrix).heuristic,
        lambda problem, matrix: dataclasses.replace(problem, heuristic=matrix).heuristic,
        in_colony,
        assigned("heuristic"),
        assigned("pheromone"),
    ],
)


def test_a_sorted_frame_gives_the_right_tour():
    assert solve(pd.DataFrame(LINE).sort_values(3), MMAS(), iterations=30, seed=1).length == 200


@matrix_readers
@pytest.mark.parametrize(
    "frame",
    [
        NUMBERED.sort_values(3),
        NUMBERED[SHUFFLE],
        NUMBERED.rename(columns=str).sort_values("3"),
        NUMBERED.rename(index=float).iloc[SHUFFLE],
        NAMED.iloc[:, SHUFFLE],
        NAMED.iloc[:, SHUFFLE].rename(columns=lambda name: f" {name.lower()}"),
        NAMED.reset_index(drop=True),
        NUMBERED.set_axis(NAMES),
        [row.iloc[::-1] if name == "W" else row for name, row in NAMED.iterrows()],
    ],
)
def test_columns_are_matched_with_rows(read, frame):
    assert read(frame).costs.tolist() == COSTS.tolist()


@matrix_readers
@pytest.mark.parametrize("labels", [NAMES, [10, 20, 30, 40, 50, 60], list(range(6))])
def test_the_labels_name_the_cities(read, labels):
    problem = read(pd.DataFrame(COSTS, index=labels, columns=labels).iloc[SHUFFLE, ::-1])
    assert problem.names == tuple(str(labels[city]) for city in SHUFFLE)
    assert problem.costs.tolist() == COSTS[np.ix_(SHUFFLE, SHUFFLE)].tolist()


@matrix_readers
@pytest.mark.parametrize(
    "frame",
    [
        NAMED.rename(columns={"W": "Q"}),
        NAMED.rename(columns={"W": "S"}, index={"W": "S"}).iloc[SHUFFLE],
        NAMED.reset_index(drop=True).iloc[SHUFFLE],
        NAMED.iloc[SHUFFLE].reset_index(drop=True),
        NUMBERED.set_axis(NAMES).iloc[SHUFFLE],
        NUMBERED.set_axis(SHUFFLE),
        NUMBERED.iloc[[0, 2, 3, 5], :4],
    ],
)
def test_rows_and_columns_that_cannot_be_matched_are_refused(read, frame):
    with pytest.raises(ValueError, match="same labels.*to_numpy"):
        read(frame)


def test_a_sorted_frame_with_a_column_of_names_is_refused():
    frame = pd.DataFrame([[name, *row] for name, row in zip(NAMES, COSTS, strict=True)])
    with pytest.raises(ValueError, match="sort_index"):
        load(frame.sort_values(4), kind="matrix")
    assert load(frame.sort_values(4).sort_index()).costs.tolist() == COSTS.tolist()


def test_cities_named_x_and_y_are_not_taken_for_coordinates():
    frame = NUMBERED.set_axis(list("UVWXYZ"), axis=1)
    with pytest.raises(ValueError, match="kind to matrix or points"):
        load(frame)
    assert load(frame, kind="matrix").costs.tolist() == COSTS.tolist()


def test_names_follow_the_labels():
    assert Problem.from_matrix(NAMED.iloc[SHUFFLE], names=NAMES).costs.tolist() == COSTS.tolist()
    assert Problem.from_matrix(NUMBERED.sort_values(3), names=STOPS["name"]).names == tuple(NAMES)
    assert Problem.from_matrix(COSTS, names={city: NAMES[city] for city in SHUFFLE}).names == tuple(NAMES)
    with pytest.raises(ValueError, match="which order the names follow"):
        Problem.from_matrix(NUMBERED.sort_values(3), names=NAMES)
    with pytest.raises(ValueError, match="in order"):
        Problem.from_matrix(COSTS, names=set(NAMES))
    shuffled = STOPS.iloc[SHUFFLE]
    for points, names in [(shuffled[["x", "y"]], STOPS["name"]), (shuffled[["x", "y"]].to_numpy(), shuffled["name"])]:
        assert Problem.from_points(points, names=names).names == tuple(shuffled["name"])
    problem = Problem.from_points(shuffled.set_index("name"), names=NAMES)
    assert (problem.names, problem.points[:, 0].tolist()) == (tuple(NAMES), PLACES.tolist())


class Columnar:
    """Like a table of Polars or Arrow: headings, but no index."""

    columns = ("lon", "lat")

    def __getitem__(self, heading):
        return TOWNS[heading].tolist()


@point_readers
@pytest.mark.parametrize("options", [{}, {"metric": "haversine"}])
@pytest.mark.parametrize(
    "points",
    [
        TOWNS,
        TOWNS[["lat", "lon"]],
        TOWNS.set_axis(["Longitude (°)", "stop_lat"], axis=1),
        TOWNS.to_records(index=False),
        list(TOWNS.itertuples()),
        [collections.namedtuple("Place", "lng lat")(*row) for row in TOWNS.to_numpy()],
        Columnar(),
    ],
)
def test_headings_say_which_column_is_the_latitude(read, points, options):
    assert read(points, **options).costs[0, 1] == pytest.approx(344, abs=1)


@point_readers
def test_other_headings_of_points(read):
    problem = read(STOPS.set_index("name")[["y", "x"]])
    assert (problem.names, problem.points[:, 0].tolist()) == (tuple(NAMES), PLACES.tolist())
    with pytest.raises(ValueError, match="latitude"):
        read(TOWNS.set_axis(["x", "y"], axis=1), metric="haversine")
    with pytest.raises(ValueError, match="degrees"):
        read(np.radians(TOWNS).add_suffix("_rad"))


@pytest.mark.parametrize("headings", [["id", "x", "y"], ["x", "y", "demand"], ["No", "East", "North"]])
def test_from_points_takes_no_other_column_for_a_coordinate(headings):
    with pytest.raises(ValueError, match="coordinates alone"):
        Problem.from_points(pd.DataFrame(COSTS[:, :3], columns=headings))


@matrix_readers
@pytest.mark.parametrize("form", [lambda masked: masked, list, lambda masked: masked.astype(int)])
def test_a_masked_cost_is_a_missing_arc(read, form):
    costs = read(form(np.ma.masked_greater(COSTS, 60))).costs
    assert costs.tolist() == np.where(COSTS > 60, np.inf, COSTS).tolist()


@point_readers
@pytest.mark.parametrize("form", [lambda masked: masked, list])
def test_a_masked_coordinate_is_refused(read, form):
    with pytest.raises(ValueError, match="row 2 .*masked"):
        read(form(np.ma.masked_equal(STOPS[["x", "y"]].to_numpy(), 25)))


def test_other_masked_arguments_are_refused():
    problem = load(COSTS)
    colony = Colony(problem, AS())
    tour = np.ma.masked_equal(np.arange(6), 3)
    for refused in (
        lambda: problem.length(tour),
        lambda: solve(problem, initial_tour=tour),
        lambda: colony.measure(tour),
        lambda: colony.build(2, prefix=tour),
        lambda: colony.build(6, beta=tour),
        lambda: colony.deposit(colony.build(6), tour),
        lambda: setattr(colony, "pheromone", np.ma.masked_greater(COSTS, 60)),
        lambda: Problem.from_matrix(COSTS, names=tour),
    ):
        with pytest.raises(ValueError, match="masked|names must"):
            refused()


def test_a_masked_heuristic_value_is_zero():
    masked = np.ma.masked_greater(COSTS, 60)
    for values in (load(COSTS).with_heuristic(masked).heuristic, in_colony(load(COSTS), masked)):
        assert values.tolist() == masked.filled(0).tolist()


@heuristic_readers
@pytest.mark.parametrize(
    ("source", "matrix"),
    [
        (NAMED, NAMED.iloc[SHUFFLE, ::-1]),
        (NAMED, NAMED.iloc[SHUFFLE, SHUFFLE].reset_index(drop=True)),
        (NAMED, NUMBERED),
        (COSTS, NAMED.iloc[:, SHUFFLE]),
        (COSTS, NUMBERED.iloc[SHUFFLE, SHUFFLE]),
        (COSTS, NUMBERED.sort_values(3)),
        (COSTS, pd.DataFrame(COSTS, index=range(1, 7), columns=range(1, 7)).iloc[SHUFFLE]),
        (STOPS.set_axis(SHUFFLE), pd.DataFrame(COSTS, index=SHUFFLE, columns=SHUFFLE).iloc[::-1]),
        (STOPS.assign(id=range(11, 17)), pd.DataFrame(COSTS, index=range(11, 17), columns=range(11, 17)).iloc[::-1]),
    ],
)
def test_a_matrix_is_matched_with_the_problems_cities(read, source, matrix):
    assert read(load(source), matrix).tolist() == COSTS.tolist()


@heuristic_readers
def test_a_matrix_for_other_cities_is_refused(read):
    with pytest.raises(ValueError, match="'Q' has no match"):
        read(load(NAMED), NAMED.rename(index={"W": "Q"}, columns={"W": "Q"}))
    with pytest.raises(ValueError, match="same numbers in another order"):
        read(load(STOPS.iloc[SHUFFLE]), NUMBERED)


def test_weights_are_matched_too():
    ring = pd.DataFrame(np.roll(np.eye(6), 1, axis=1), index=NAMES, columns=NAMES)
    tours = Colony(load(NAMED), AS(), seed=1).build(10, ring.iloc[SHUFFLE, ::-1])
    assert (np.diff(tours.cities) % 6 == 1).all()


def test_a_custom_problem_refuses_a_frame_that_was_reordered():
    with pytest.raises(ValueError, match="read by position"):
        CustomProblem((6, 6), any_order(6), len, heuristic=NUMBERED.sort_values(3))


@pytest.mark.parametrize(
    "read",
    [
        load,
        lambda frame: load(frame.assign(No=frame.index + 101)),
        lambda frame: load(frame[["x", "y"]].set_axis([0, 1], axis=1)),
        lambda frame: Problem.from_points(frame[["x", "y"]]),
        lambda frame: Problem.from_points(frame[["x", "y"]].to_numpy(), names=frame["name"]),
    ],
)
@pytest.mark.parametrize("rows", [[0, 2, 3, 4, 5], SHUFFLE])
def test_an_index_label_is_never_taken_for_a_position(read, rows):
    frame = STOPS.iloc[rows]
    problem = read(frame)
    for refused in (problem.as_tour, problem.as_path, lambda city: problem.with_precedence([(city, "city 4")])):
        with pytest.raises(ValueError, match="'city 3' for the first meaning, or 'index 3'"):
            refused(3)
    assert problem.points[problem.as_tour("index 3").start, 0] == problem.points[problem.as_tour("3").start, 0] == 45
    assert problem.as_tour("city 3").start == 3
    assert problem.length(frame.index) == problem.length(range(len(frame)))


def test_a_tour_is_a_sequence():
    problem = load(STOPS)
    tour = pd.Series(SHUFFLE, index=range(10, 16))
    assert problem.length(tour) == problem.length(SHUFFLE)
    assert Colony(problem, AS()).build(1, prefix=tour).tour.tolist() == SHUFFLE
    for wrong in (set(SHUFFLE), dict(enumerate(SHUFFLE)), NUMBERED):
        with pytest.raises(ValueError, match="sequence of cities"):
            problem.length(wrong)


def test_a_saved_route_follows_its_names_when_the_table_is_sorted(tmp_path):
    result = solve(STOPS, AS(), iterations=1, seed=1)
    result.save(tmp_path / "route.csv")
    shuffled = load(STOPS.iloc[SHUFFLE])
    tour = load_tour(tmp_path / "route.csv", shuffled)
    assert [shuffled.names[city] for city in tour] == result.route["name"].tolist()[:-1]


def test_a_colony_refuses_its_cities_in_another_order():
    with pytest.raises(ValueError, match="same cities in another order"):
        Colony(load(STOPS), AS()).problem = STOPS.iloc[SHUFFLE]


def test_sorted_names_are_not_put_beside_unsorted_points():
    stops = pd.DataFrame({"x": [0, 1, 5], "y": [0, 4, 2], "name": ["Mill", "Depot", "Farm"]})
    names = stops["name"].sort_values()
    with pytest.raises(ValueError, match="sort_index"):
        Problem.from_points(stops[["x", "y"]], names=names)
    assert Problem.from_points(stops[["x", "y"]], names=names.sort_index()).names == ("Mill", "Depot", "Farm")
