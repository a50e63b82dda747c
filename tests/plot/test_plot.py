from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.express as px
import pytest
from scipy.spatial.distance import pdist, squareform

import acolib
from acolib import Colony, Problem, plot
from acolib.algorithms import AS, FocusedACO

POINTS = np.random.default_rng(0).random((9, 2))
MARKUP = "<a href='x'>$y$</a> %{z}"


def by_hand(instance="x", label="a", histories=([(1, 150), (5, 100)], [(1, 130), (9, 110)], [(1, 120)])):
    """Runs of ten iterations, each of ten tours and one second. The best known length is 100."""
    improvements = [tuple((i, 10 * i, i, length) for i, length in steps) for steps in histories]
    runs = pd.DataFrame({"improvements": improvements, "length": [steps[-1][1] for steps in histories]})
    return runs.assign(instance=instance, algorithm=label, gap=runs.length - 100, tours=100, seconds=10)


def drawn(trace):
    return np.column_stack([trace.x, trace.y])


def test_a_tour_is_drawn_closed_and_in_proportion():
    result = acolib.solve("eil51", AS(), iterations=2, seed=1)
    figure = plot.tour(result)
    assert np.array_equal(drawn(figure.data[0]), result.problem.points[[*result.tour, 0]])
    assert (figure.layout.yaxis.scaleanchor, figure.layout.yaxis.scaleratio) == ("x", 1)
    assert f"length {result.length:,.0f}" in figure.layout.title.text
    assert [trace.mode for trace in plot.tour("eil51").data] == ["markers"]


def test_a_path_stays_open_and_names_its_cities():
    figure = plot.tour(Problem.from_points(POINTS[:3], names="abc").as_path(), ["c", "a", "b"])
    assert np.array_equal(drawn(figure.data[0]), POINTS[[2, 0, 1]])
    ends = {trace.name: drawn(trace).tolist() for trace in figure.data if trace.name}
    assert ends == {"Start": [list(POINTS[2])], "End": [list(POINTS[1])]}
    assert (figure.data[1].text, drawn(figure.data[1]).tolist()) == (("a", "b", "c"), POINTS[:3].tolist())


def test_a_map_spans_the_date_line():
    figure = plot.tour(Problem.from_points([[59, 178], [61, -179], [60, 179]], metric="haversine"), range(3))
    assert list(figure.data[0].x) == [178, 181, 179, 178]
    assert figure.layout.yaxis.scaleratio == pytest.approx(2)
    assert dict(zip(figure.layout.xaxis.tickvals, figure.layout.xaxis.ticktext, strict=True))[181] == "-179"


def test_no_leg_crosses_the_whole_world():
    equator = Problem.from_points([[0, east] for east in range(-170, 180, 40)], metric="haversine")
    assert np.nanmax(np.abs(np.diff(plot.tour(equator, range(9)).data[0].x))) == 40


def test_cities_without_coordinates_are_placed_by_their_costs():
    placed = drawn(plot.tour(Problem.from_matrix(squareform(pdist(POINTS)))).data[0])
    assert np.corrcoef(pdist(placed), pdist(POINTS))[0, 1] == pytest.approx(1)


@pytest.mark.parametrize("costs", [[[0]], np.zeros((2, 2)), [[0, 1, np.inf], [np.inf, 0, 1], [1, np.inf, 0]]])
def test_odd_matrices_are_drawn(costs):
    assert np.isfinite(drawn(plot.tour(Problem.from_matrix(costs), range(len(costs))).data[0])).all()


def test_points_in_space_are_drawn_in_space():
    assert list(plot.tour(Problem.from_points(np.eye(3)), range(3)).data[0].z) == [0, 0, 1, 0]


def test_many_cities_get_no_svg_markers():
    problem = Problem.from_points(np.random.default_rng(0).random((5000, 2)))
    assert [trace.mode for trace in plot.tour(problem, np.arange(5000)).data if len(trace.x) > 100] == ["lines", "none"]
    assert plot.tour(problem).data[0].type == "scattergl"


def test_trails_show_the_pheromone():
    colony = Colony("eil51", AS(), seed=1)
    colony.step()
    expected = np.where(np.eye(51), np.nan, colony.pheromone)
    assert np.array_equal(plot.trails(colony).data[0].z, expected, equal_nan=True)
    assert np.isfinite(colony.pheromone).all()
    assert plot.trails(Colony("eil51", FocusedACO())).layout.xaxis.title.text == "To candidate"


def test_large_trails_keep_their_peaks():
    matrix = np.zeros((1001, 1001))
    matrix[1000, 7] = 3
    cells = plot.trails(matrix).data[0].z
    assert (cells.shape, cells.max()) == ((334, 334), 3)


def test_convergence_of_one_run():
    result = acolib.solve("eil51", AS(), iterations=5, seed=1)
    traces = {trace.name: trace for trace in plot.convergence(result).data}
    assert np.array_equal(drawn(traces["Best so far"]), result.history[["tours", "best"]])
    assert set(traces["Best known"].y) == {426}


@pytest.mark.parametrize(("by", "span"), [("tours", (10, 100)), ("seconds", (1, 10))])
def test_convergence_shows_the_median_and_quartiles(by, span):
    band, median = plot.convergence(by_hand(), by=by).data
    assert (median.x[0], median.x[-1]) == span
    assert (median.y[0], median.y[-1]) == pytest.approx((30, 10))
    assert sorted(band.y[band.x == span[1]]) == pytest.approx([5, 15])


def test_a_reported_sequence_is_drawn_over_the_run():
    runs = by_hand().assign(iterations=10, spread=[tuple(range(k, k + 10)) for k in (0, 10, 40)])
    silent = by_hand(label="b").assign(iterations=10)
    band, median = plot.convergence(pd.concat([runs, silent]), measure="spread").data
    assert drawn(median).tolist() == [[10 * (i + 1), 10 + i] for i in range(10)]
    assert sorted(band.y[band.x == 10]) == [5, 25]
    figure = plot.convergence(runs.assign(spread=[(1, 2, 3), (3, 4), (5, 6, 7)]), measure="spread")
    assert (drawn(figure.data[1]).tolist(), figure.layout.xaxis.title.text) == ([[1, 3], [2, 4]], "Entry")


def test_a_reported_sequence_of_one_run():
    def note(colony):
        colony.memory.setdefault("report", {"squares": []})["squares"].append(colony.iteration**2)

    result = acolib.solve("eil51", AS(ants=5), iterations=3, callback=note)
    assert drawn(plot.convergence(result, measure="squares").data[0]).tolist() == [[5, 1], [10, 4], [15, 9]]
    with pytest.raises(ValueError, match="did you mean 'squares'"):
        plot.convergence(result, measure="square")


def test_an_algorithm_keeps_its_colour_across_figures():
    runs = pd.concat(by_hand(instance, f"colour {k}") for instance in "xy" for k in range(10))
    colours = {box.name: box.marker.color for box in plot.gaps(runs).data}
    assert len(set(colours.values())) == 10
    others = runs[~runs.algorithm.isin(["colour 0", "colour 4"])].iloc[::-1]
    for figure in (plot.convergence(others), plot.time_to_target(others)):
        assert {(line.name, line.line.color) for line in figure.data if line.name} < set(colours.items())
    assert {line.line.color for line in plot.critical_difference(others).data[:8]} == {
        colours[label] for label in others.algorithm
    }


def test_time_to_target_counts_the_runs_that_never_arrive():
    assert drawn(plot.time_to_target(by_hand()).data[0]) == pytest.approx(
        np.array([[0, 0], [5, 100 / 3], [10, 100 / 3]])
    )
    assert list(plot.time_to_target(by_hand(), gap=10, by="tours").data[0].x) == [0, 50, 90, 100]
    assert list(plot.time_to_target(by_hand(), length=130).data[0].x) == [0, 1, 1, 5, 10]


def test_gaps_fall_back_on_lengths():
    figure = plot.gaps(pd.concat([by_hand(), by_hand("y").assign(gap=np.nan)]))
    assert [list(box.x) for box in figure.data] == [[0, 10, 20], [100, 110, 120]]
    assert figure.layout.xaxis2.title.text == "Tour length"


def with_failures(label, failures):
    failed = by_hand(label=label, histories=[[(1, np.inf)]] * failures).assign(improvements=[()] * failures)
    return pd.concat([by_hand(label=label), failed])


@pytest.mark.filterwarnings("error")
def test_runs_without_a_feasible_tour_rank_last_and_are_counted():
    runs = pd.concat([by_hand(), with_failures("b", 2), with_failures("c", 4), with_failures("d", 1)[3:]])
    lines = {trace.name: trace.y for trace in plot.convergence(runs).data if trace.name}
    assert lines["b<br>(2 of 5 infeasible)"][-1] == pytest.approx(20)
    assert np.isnan([lines["c<br>(4 of 7 infeasible)"], lines["d<br>(1 of 1 infeasible)"]]).all()
    boxes = plot.gaps(runs)
    assert [len(box.x) for box in boxes.data] == [3, 3, 3, 0]
    assert "4 of 7 infeasible" in [note.text for note in boxes.layout.annotations]
    assert plot.time_to_target(runs).data[1].y[-1] == 20
    pooled = plot.convergence(runs, pooled=True).data
    assert pooled[0].y[-1] == pytest.approx(10) and np.isnan(pooled[1].y).all()
    ranked = plot.critical_difference(pd.concat([runs, runs.assign(instance="y")]))
    assert [note.text[0] for note in ranked.layout.annotations] == [*"abcd"]


def test_a_run_counts_from_its_first_feasible_tour():
    median = plot.convergence(by_hand(histories=[[(1, 150)], [(5, 100)], [(9, 120)]])).data[1]
    assert np.isnan(median.y[median.x < 50]).all()
    assert (median.y[median.x > 50][0], median.y[-1]) == pytest.approx((50, 20))


def test_plots_under_an_objective_do_not_speak_of_lengths():
    problem = Problem.from_points(POINTS).with_objective(lambda tour: 1.0 + tour[1])
    runs = acolib.compare(problem, AS(), runs=2, iterations=2, workers=1, progress=False)
    figures = [plot.convergence(acolib.solve(problem, AS(), iterations=2)), plot.convergence(runs), plot.gaps(runs)]
    for figure in [*figures, plot.time_to_target(runs, length=2)]:
        assert "tour length" not in figure.to_json().lower()
        assert "objective" in figure.to_json().lower()


SETTINGS = ", ".join(f"setting_{k}=0.{k}" for k in range(12))


@pytest.mark.parametrize(
    "pattern", [f"Mine({SETTINGS}, odd={{}}, {SETTINGS})", "x" * 200 + "{}" + "x" * 200, "蟻{}" * 90]
)
def test_long_labels_are_shortened_and_stay_distinct(pattern):
    labels = [pattern.replace("{}", str(k)) for k in range(3)]
    runs = pd.concat(by_hand(instance, label) for instance in labels for label in labels)
    own = plot.fit_labels(px.bar(runs, x="length", y="instance", color="algorithm"))
    all_names = [{trace.name for trace in figure.data if trace.name} for figure in (plot.convergence(runs), own)]
    all_names += [{box.name for box in plot.gaps(runs).data}, set(own.layout.yaxis.labelalias.values())]
    for figure in (plot.critical_difference(runs), plot.time_to_target(runs)):
        all_names.append({note.text.removesuffix(" (2.00)") for note in figure.layout.annotations})
    for names in all_names:
        assert len(names) == 3
        assert all(len(lines := name.split("<br>")) <= 3 and max(map(len, lines)) <= 33 for name in names)
        assert "odd" not in pattern or all("odd=" in name for name in names)


def test_bars_join_ranks_within_the_critical_difference():
    runs = pd.concat(by_hand(f"x{i}", label, [[(1, 100 + rank)]]) for i in range(8) for rank, label in enumerate("abc"))
    figure = plot.critical_difference(runs)  # which is 1.17
    assert [note.text for note in figure.layout.annotations] == ["a (1.00)", "b (2.00)", "c (3.00)"]
    assert [np.round(trace.x).tolist() for trace in figure.data if trace.name] == [[1, 2], [2, 3]]


@pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")
def test_users_text_is_never_markup():
    problem = replace(Problem.from_points(POINTS, names=[MARKUP] * 9), name=MARKUP)
    result = acolib.solve(problem, AS(), iterations=2)
    runs = acolib.compare(
        [problem, "eil51"], {MARKUP: AS(), "b": AS(rho=0.1)}, runs=2, iterations=2, workers=1, progress=False
    )
    figures = [plot.tour(result), plot.convergence(result), plot.trails(Colony(problem, AS()))]
    figures += [plot.convergence(runs), plot.gaps(runs), plot.critical_difference(runs)]
    for figure in [*figures, plot.time_to_target(runs, length=5)]:
        content = str(figure.to_dict())
        assert "&lt;a href" in content
        assert "<a href" not in content
        assert "$" not in content
        assert "%{z}" not in content


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: plot.tour("eil51", [0, 1]), "leaves out"),
        (lambda: plot.trails("eil51"), "Colony or a matrix"),
        (lambda: plot.convergence(by_hand(), by="tour"), "did you mean 'tours'"),
        (lambda: plot.convergence(by_hand().drop(columns="improvements")), "no column 'improvements'"),
        (lambda: plot.convergence(by_hand().astype({"improvements": str})), "read_runs"),
        (lambda: plot.time_to_target(by_hand().assign(gap=np.nan)), "x has no best known"),
        (lambda: plot.time_to_target(by_hand(), gap=-1), "gap"),
        (lambda: plot.critical_difference(by_hand()), "two or more"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
