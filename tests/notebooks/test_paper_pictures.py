"""What the papers' pictures plot, against values that are worked out here, and what their notebooks promise."""

import ast
import re
from collections import Counter

import nbformat
import numpy as np
import pandas as pd
import pytest

import acolib
from acolib import Colony, Problem
from acolib._paths import NOTEBOOKS
from acolib.algorithms import ACS, AHACO, DFACO, OPE, OPN, ASIndex, ASRand, FreeQOpp, ORankAS, SmoothedORankAS, SyncOpp
from acolib.replication import Study
from acolib.widgets import Map
from papers.arena import pictures as arena
from papers.dahan2019 import pictures as dahan
from papers.dahan2019.questions import saving_in_time
from papers.du2021 import pictures as du
from papers.malisia2007 import pictures as malisia
from papers.perez2022 import pictures as perez
from papers.zhang2020 import pictures as zhang

EIL51 = acolib.load("eil51", metric="euclidean")
PAPERS = sorted(NOTEBOOKS.glob("0[1-5]_*.ipynb"))


def drawn(picture, kind, label=None):
    return [data for name, text, data in picture.layers if name == kind and label in (None, text)]


def after(iterations, algorithm, problem=EIL51, **limits):
    colony = Colony(problem, algorithm, seed=1, **limits)
    for _ in range(iterations):
        colony.step()
    return colony


def edges(tour):
    return {frozenset((tour[k - 1], tour[k])) for k in range(len(tour))}


def pairs(arcs):
    return {frozenset(arc) for arc in zip(*arcs[:2], strict=True)}


def walked(tour, problem=EIL51):
    return sum(np.hypot(*(problem.points[tour[k - 1]] - problem.points[tour[k]])) for k in range(len(tour)))


def table(**lengths):
    """Runs on eil51, whose optimum is 426."""
    rows = [(label, seed, length) for label, each in lengths.items() for seed, length in enumerate(each)]
    return pd.DataFrame(rows, columns=["algorithm", "seed", "length"]).assign(instance="eil51")


def trace(figure, name):
    return next(figure.select_traces({"name": name}))


@pytest.mark.parametrize("settings", [{}, {"gamma": 0.4, "trigger": 0.5, "ranking": "random"}])
def test_smoothing_is_marked_where_the_real_run_smooths(settings):
    view, algorithm = perez.smoothing(EIL51, SmoothedORankAS()), SmoothedORankAS(**settings)
    view.set(**settings)
    colony, flat, marked = Colony(EIL51, algorithm, seed=1), [], []
    for iteration in range(1, 301):
        colony.step()
        trails = colony.pheromone[~np.eye(51, dtype=bool)]
        flat += [iteration] * bool(np.isclose(trails.min() / trails.max(), algorithm.gamma))
        marked += [iteration] * bool(perez.MOMENTS["smoothed"](colony))
    before, smoothed, chart, _ = view.picture
    assert flat and flat == marked == drawn(chart, "marks")[0].tolist()
    assert drawn(before, "trails")[0][2].min() < 0.01
    assert drawn(smoothed, "trails")[0][2].min() == pytest.approx(algorithm.gamma)
    view.set(trigger=None)
    assert "never smooths" in view.picture[-1]


def test_the_lesson_on_settling_rests_on_twenty_runs():
    view = perez.smoothing("eil51", SmoothedORankAS())
    medians = {}
    for ranking in ("originality", "length"):
        view.set(ranking=ranking)
        medians[ranking] = int(re.search(r"iteration (\d+) \(the median", view.picture[-1])[1])
    assert medians["length"] < medians["originality"]


@pytest.mark.parametrize(
    "idea",
    [
        lambda: perez.smoothing(EIL51, SmoothedORankAS(), iterations=5),
        lambda: malisia.pair(EIL51, [SyncOpp()]),
        lambda: malisia.mirror(EIL51, [OPN()]),
        lambda: dahan.flight(EIL51, DFACO(ants=5, local_search=None), iterations=20),
        lambda: zhang.exchange(EIL51, [ASIndex()], iteration=2),
        lambda: du.roles(EIL51, AHACO()),
    ],
)
def test_another_seed_gives_another_picture_of_an_idea(idea):
    view = idea()
    first = view.picture[0].html()
    view.set(seed=2)
    assert view.picture[0].html() != first


def test_traffic_is_that_of_the_papers_example():
    ring = list(range(1, 11))
    others = [[6, 7, 8, 9, 10, 1, 2, 3, 5, 4], [1, 8, 10, 9, 2, 3, 4, 5, 6, 7], [2, 9, 3, 6, 5, 8, 7, 10, 4, 1]]
    tours = [ring, ring, *others]
    steps = [list(zip(tour, tour[1:] + tour[:1], strict=True)) for tour in tours]
    counts = Counter(step for tour in steps for step in tour)
    headings = [heading.text for heading in perez.traffic(tours).layout.annotations]
    assert [int(re.search(r"traffic (\d+)", text)[1]) for text in headings] == [sum(map(counts.get, s)) for s in steps]


def test_the_curves_cover_all_fourteen_instances_and_end_at_the_runs_means():
    study = Study("perez2022")
    figure = perez.curves(study.mean_lengths())
    assert len(figure.layout.annotations) == 14 and len(figure.data) == 14 * 5
    first = study.mean_lengths().instance.iloc[0]
    means = study.runs().query(f"instance == '{first}'").groupby("algorithm").length.mean()
    shortest = means[["SmoothedORankAS", "RankAS", "MMAS", "ACS", "AS"]].min()
    assert trace(figure, "AS").y[-1] == pytest.approx(100 * (means["AS"] / shortest - 1), abs=0.001)
    assert trace(figure, "AS").x[-1] == study.mean_lengths().tours.iloc[0]


def test_figure_1_and_the_overview_show_the_recorded_means():
    study = Study("perez2022")
    mean = study.runs().query("instance == 'gr48' and algorithm == 'MMAS'").length.mean()
    figure = perez.figure_1(study.mean_lengths())
    assert [line.name for line in figure.data] == ["AS", "RankAS", "MMAS", "ACS"]
    assert (trace(figure, "MMAS").x[-1], trace(figure, "MMAS").y[-1]) == pytest.approx((48 * 800, mean), rel=1e-5)
    dots = trace(perez.ours_against_theirs(study.cells()), "MMAS")
    place = list(dots.hovertext).index("gr48")
    assert (dots.x[place], dots.y[place]) == pytest.approx((100 * (5103 / 5046 - 1), 100 * (mean / 5046 - 1)))


def test_a_pair_parts_by_its_rule():
    view = malisia.pair(EIL51, [SyncOpp(q0=1), FreeQOpp(q0=1)])
    for rule, rank in (("SyncOpp", 50), ("FreeQOpp", 2)):
        view.set(algorithm=rule, step=7)
        drawing, ranks, lengths, _ = view.picture
        leader, partner = drawn(drawing, "tour")
        distances = np.hypot(*(EIL51.points - EIL51.points[leader[0]]).T)
        assert len(leader) == 8 and distances[[leader[1], partner[1]]] == pytest.approx(np.sort(distances)[[1, rank]])
        assert drawn(ranks, "dots")[0][1][0] == rank
        assert drawn(lengths, "line")[0][1][-1] == pytest.approx(walked(leader) - EIL51.costs[leader[0], leader[-1]])


@pytest.mark.parametrize("kind", [OPN, OPE])
def test_the_mirror_gives_the_chances_of_real_ants(kind):
    colony = after(300, ACS())
    view = malisia.mirror(EIL51, [kind()], city=37)
    view.set(rate=0.05)
    _, trails, chances, _ = view.picture
    (_, laid), (_, inverted) = drawn(trails, "bars")
    assert laid + inverted == pytest.approx(1 + 1 / (colony.best.length * colony.memory["tau0"]))
    colony.algorithm = kind(rate=0.05, xi=0, ants=40_000)
    first = colony.algorithm.construct(colony).cities[:, :2]
    steps = first[first[:, 0] == 37, 1]
    names, shares = drawn(chances, "bars", kind.__name__)[0]
    assert shares == pytest.approx([100 * np.mean(steps == int(name)) for name in names], abs=6)


@pytest.mark.parametrize(("iteration", "order"), [(3, -1), (4, 1)])
def test_the_flight_feeds_the_farthest_cities_up_to_the_threshold_and_then_the_nearest(iteration, order):
    view = dahan.flight(EIL51, DFACO(), city=10, iterations=20)
    view.set(threshold=3, neighbours=2, iteration=iteration)
    hit, (i, x) = drawn(view.picture[0], "cities")
    assert frozenset((i, x)) in edges(drawn(view.picture[0], "tour")[0]) and i == 10
    distances = sorted(order * np.delete(EIL51.costs[x], [i, x]))
    assert (order * EIL51.costs[x, hit]).tolist() == distances[:2] and not {i, x} & set(hit)


def test_three_opt_reconnects_three_parts_in_eight_different_ways():
    ring = edges(range(12))
    tours = [edges(tour) for tour in dahan.three_opt_tours()]
    assert len(set(map(frozenset, tours))) == 8
    assert [len(tour - ring) for tour in tours] == [0, 2, 2, 2, 3, 3, 3, 3]
    assert set().union(*(ring - tour for tour in tours)) == {frozenset(cut) for cut in ((3, 4), (7, 8), (11, 0))}


def test_figures_6_and_7_put_the_papers_values_above_ours():
    runs = table(ACO=[426, 430], DFACO=[426, 426]).assign(cpu_seconds=[1, 2, 3, 5])
    theirs, ours = dahan.mean_gaps(runs).select_traces({"name": "ACO"})
    assert dict(zip(theirs.x, theirs.y, strict=True))["lin318"] == pytest.approx(100 * (42243.7 / 42029 - 1))
    assert len(theirs.x) == 22 and list(ours.y) == pytest.approx([200 / 426])
    theirs, ours = dahan.run_times(runs).select_traces({"name": "DFACO"})
    assert dict(zip(theirs.x, theirs.y, strict=True))["rat575"] == 126.2 and list(ours.y) == [4]


def test_the_saving_in_time_is_the_one_that_the_paper_states():
    text = saving_in_time().data
    assert "54.7 seconds" in text and "83%" in text


def test_the_exchange_shows_who_deposits():
    view = zhang.exchange(EIL51, [ASIndex(), ASRand()], iteration=5)
    view.set(opposites=7, tour=3)
    own, opposite, chart, _ = view.picture
    tour = drawn(own, "tour")[0].tolist()
    tour = tour[tour.index(0) :] + tour[: tour.index(0)]
    assert drawn(opposite, "tour")[0][:4].tolist() == [tour[0], tour[26], tour[1], tour[27]]
    kept, dropped, added, unused = (y for _, y in drawn(chart, "dots"))
    assert [len(kept), len(dropped), len(added), len(unused)] == [43, 7, 7, 43]
    assert kept.max() <= dropped.min() and added.max() <= unused.min()
    assert kept[2] == pytest.approx(walked(tour))


def test_the_stages_are_distances_from_ant_system():
    curves = pd.DataFrame({"algorithm": ["AS", "ASIndex"], "0.1": [500, 510], "1": [450, 441]})
    figure = zhang.stages(curves.assign(instance="eil51", tours=100_000), "eil51")
    points = [(*line.x, *line.y) for line in figure.select_traces({"name": "ASIndex"})]
    assert points == [pytest.approx((200, 2)), pytest.approx((2000, -2))]


def test_the_roles_follow_the_controls():
    view, crossings, classless = du.roles(EIL51, AHACO()), {}, {}
    for progress, epsilon in ((0.0, 1.5), (1.0, 1.5), (1.0, 1.0)):
        view.set(progress=progress, epsilon=epsilon)
        for role, drawing in zip(("normal", "special"), view.picture, strict=False):
            (label,), (tour,) = drawn(drawing, "classes"), drawn(drawing, "tour")
            between = {edge for edge in edges(tour) if len(kinds := set(label[list(edge)])) == 2 and min(kinds) >= 0}
            assert pairs(drawn(drawing, "arcs")[0]) == between
            crossings[role, progress], classless[epsilon] = len(between), (label < 0).sum()
    assert crossings["special", 0] > crossings["normal", 0] and crossings["special", 1] < crossings["normal", 1]
    assert classless[1.0] > classless[1.5]
    view.set(xi_max=4)
    assert drawn(view.picture[2], "line", "crossing")[0][1][[0, 25, 50, 100]] == pytest.approx([4, 2.5, 1, 0.25])


@pytest.mark.slow
def test_the_best_tour_is_that_of_the_best_recorded_run_and_its_heading_repeats_the_table():
    study = Study("du2021")
    runs = study.runs().query("instance == 'kroB150' and algorithm == 'AHACO'")
    figure = du.best_tours(runs, ["kroB150"])
    (line,) = figure.data
    assert np.nansum(np.hypot(np.diff(line.x), np.diff(line.y))) == pytest.approx(runs.length.min())
    (in_table,) = study.cells().query("instance == 'kroB150' and measure == 'best'").ours
    assert "best of our 100 runs" in figure.layout.annotations[0].text
    assert f"best of 20: {in_table:,.1f}" in figure.layout.annotations[0].text


def test_a_best_length_is_labelled_with_its_number_of_runs():
    figure = du.ablation(table(AHACO=range(430, 451), A1=range(440, 445)))
    assert list(trace(figure, "Our best of 20").x) == pytest.approx([430 + 1 / 21])
    assert list(trace(figure, "Our best of 5").x) == [440]


@pytest.mark.slow
def test_figure_3_starts_at_the_first_city_and_orders_the_strategies_by_their_crossings():
    figure = du.figure_3(["eil51", "kroA100"])
    for tour, start in zip(
        figure.select_traces({"name": "Tour"}), figure.select_traces({"name": "First city"}), strict=True
    ):
        assert (tour.xaxis, tour.x[0], tour.y[0]) == (start.xaxis, *start.x, *start.y)
    assert (figure.data[0].x[0], figure.data[0].y[0]) == tuple(EIL51.points[0])
    found = (re.match(r"eil51, γ = (.*)<br>(\d+)", heading.text) for heading in figure.layout.annotations)
    crossings = {int(match[1]): int(match[2]) for match in found if match}
    assert crossings[-1] > crossings[0] > crossings[1]


def test_the_swap_adds_shorter_edges_than_it_removes():
    figure = du.swap("eil51")
    removed, added = (trace(figure, name) for name in ("Removed", "Added"))
    assert len(removed.x) == len(added.x) > 0
    lengths = [np.nansum(np.hypot(np.diff(arcs.x), np.diff(arcs.y))) for arcs in (removed, added)]
    assert lengths[1] < lengths[0]


def test_an_interpretation_stands_beside_the_papers_figure():
    figure = du.readings(table(**{"as printed": [450, 460, 470], "AHACO": [430, 432, 434]}))
    assert [dict(zip(dots.y, dots.x, strict=True))["0.9 evaporates"] for dots in figure.data] == [460, 429.48, 450]
    assert "no such runs" in du.readings(table(other=[1, 2])).layout.title.text


def test_the_arena_names_its_survivors():
    low, high = range(430, 450), range(470, 490)
    alone = table(ACS=high, OPN=low, OPE=low, SyncOpp=high).assign(experiment="alone")
    aided = table(ACS=high, OPN=low, OPE=high, SyncOpp=high).assign(experiment="aided")
    shown = arena.survivors(alone, aided)
    answer = re.sub("<.*?>", "", shown.caption).strip()
    assert answer == "Shorter tours in every round: OPN. Only alone: OPE. Only aided: none."
    assert shown.data.loc["OPN vs ACS", "alone"] == f"{100 * (439.5 / 479.5 - 1):.2f}% shorter tours"


def test_the_overlays_draw_what_sets_an_ant_apart():
    colony, drawing = after(3, SyncOpp()), Map(EIL51)
    malisia.overlay(colony, drawing)
    assert pairs(drawn(drawing, "arcs")[0]) == edges(colony.tours.cities[1]) - edges(colony.tours.cities[0])
    colony, drawing = after(30, ORankAS(ranking="length")), Map(EIL51)
    perez.overlay(colony, drawing)
    assert pairs(drawn(drawing, "arcs")[0]) == edges(colony.tours.tour) - edges(colony.best.tour)
    colony, drawing = after(1, DFACO(threshold=1)), Map(EIL51)
    dahan.overlay(colony, drawing)
    assert pairs(drawn(drawing, "arcs")[0]) == pairs(np.nonzero(colony.pheromone > 0.1001))


def test_the_scout_is_marked_when_a_tour_has_stood_for_a_tenth_of_the_run():
    colony, idle, marked = Colony("burma14", AHACO(), iterations=100, seed=1), [], []
    while not colony.finished:
        colony.step()
        idle.append(colony.stalled in range(10, 100, 10))
        marked.append(du.MOMENTS["scout"](colony))
    assert any(idle) and marked == idle


@pytest.mark.parametrize("pictures", [perez, malisia, dahan, zhang, du])
@pytest.mark.parametrize("algorithm", [ACS(), ORankAS(ranking="random"), SyncOpp(), DFACO(), ASRand(), AHACO()])
def test_an_overlay_takes_any_algorithm_and_changes_no_run(pictures, algorithm):
    problem = Problem.from_points(EIL51.points[:15])
    watched = Colony(problem, algorithm, seed=1)
    for _ in range(3):
        pictures.overlay(watched, Map(problem))
        watched.step()
    assert np.array_equal(watched.pheromone, after(3, algorithm, problem).pheromone)


@pytest.mark.slow
@pytest.mark.parametrize("path", PAPERS, ids=lambda path: path.stem)
def test_a_notebooks_contents_and_instruction_are_true(path):
    cells = nbformat.read(path, 4).cells
    tagged = {tag: number for number, cell in enumerate(cells) for tag in cell.metadata.get("tags", ())}
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    headings = [heading.replace(" ", "-") for heading in re.findall(r"^## (\d.*)", text, re.M)]
    assert re.findall(r"\]\(#(.*)\)", cells[tagged["contents"]].source) == headings
    assert "| In the paper |" in cells[-1].source
    assert tagged["findings"] < tagged["contents"] < tagged["idea"]
    changes = ast.literal_eval(re.search("`changes` to `(.*?)`", cells[tagged["parameters"] - 1].source)[1])
    assert not Study(path.stem[3:], changes=changes).mechanisms().works.all()
