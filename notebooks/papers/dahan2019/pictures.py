"""The figures of 03_dahan2019.ipynb."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from html import escape
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from plotly.graph_objects import Figure

from acolib import Colony, Problem, Result, load, param, plot
from acolib.algorithms import DFACO
from acolib.widgets import Chart, Map, explore

from ..figures import (
    BLUE,
    GREY,
    ORANGE,
    OWN_SCALE,
    SEED,
    arcs,
    by_size,
    chart,
    panels,
    printed,
    tour,
    unrecorded,
    with_gaps,
)


def flight(problem: Any, algorithm: DFACO, *, city: int = 0, iterations: int = 100) -> Any:
    """A run at the reader's settings: where the pheromone of one iteration lands, and what has piled up by then."""
    problem = load(problem)

    @lru_cache(8)
    def run(algorithm: DFACO, seed: int) -> list[tuple[Any, ...]]:
        colony, history = Colony(problem, algorithm, seed=seed), []
        for _ in range(iterations):
            colony.step()
            history.append((colony.best.tour, _fed(colony), colony.pheromone / colony.memory["tau0"]))
        return history

    def picture(algorithm: DFACO, iteration: int, city: int, seed: int) -> list[Any]:
        history, steps = run(algorithm, seed), np.arange(1, iterations + 1)
        best, (origins, targets), trails = history[iteration - 1]
        x, hit = np.roll(best, -1)[best == city], targets[origins[:, 0] == city].ravel()
        landed = Map(problem, f"Iteration {iteration}").arcs(origins, targets, colour="orange", label="fed", width=0.8)
        landed.tour(best, label="best tour").arcs(city, hit, width=4).cities(hit, names=["ℓ"] * len(hit))
        landed.arcs(city, x, colour="blue", width=5).cities([city, *x], colour="blue", names=["i", "x"])
        piled = Map(problem, "Pheromone above τ0").trails(trails - 1, top=max(1, trails.max() - 1))
        levels = Chart("Mean trail / τ0", "Iteration").level(1).marks([iteration], colour="grey")
        levels.line(steps, [tau[cities, np.roll(cities, -1)].mean() for cities, _, tau in history], label="best tour")
        if len(hit):
            levels.line(steps, [tau[fed].mean() for _, fed, tau in history], colour="orange", label="fed")
        aim = "farthest from" if iteration <= algorithm.threshold else "nearest to"
        caption = f"The ant flies from i to x, and feeds the arcs from i to the cities {aim} x: NS = {len(hit)}."
        return [landed, piled, levels, caption]

    when = param(20, low=1, high=iterations, doc="the iteration to show")
    where = param(city, low=0, high=problem.n - 1, doc="the city i whose arcs are highlighted")
    return explore(picture, algorithm, show=["neighbours", "threshold"], iteration=when, city=where, seed=SEED)


def overlay(colony: Colony, drawing: Map) -> str:
    """For `live`: the arcs that the last flight fed."""
    if not isinstance(colony.algorithm, DFACO) or not colony.iteration:
        return ""
    origins, targets = _fed(colony)
    drawing.arcs(origins, targets, label="fed by the flying ant", width=1.2)
    aim = "farthest" if colony.iteration <= colony.algorithm.threshold else "nearest"
    return f"The ant feeds the {aim} cities, NS = {targets.shape[1]} at each stop."


def _fed(colony: Colony) -> tuple[Any, Any]:
    """The origins and targets of the iteration that has just ended."""
    algorithm: Any = colony.algorithm
    earlier = replace(algorithm, threshold=algorithm.threshold + 1)  # the colony's count has moved on by one
    return earlier.injections(colony, colony.tours)[:2]


def three_opt_tours(n: int = 12) -> list[list[int]]:
    """The eight ways to join the three equal parts of the tour 0, 1, ..., n - 1, by the number of new edges."""
    first, second, third = (part.tolist() for part in np.array_split(np.arange(n), 3))
    tours = []
    for (early, late), early_step, late_step in product([(second, third), (third, second)], (1, -1), (1, -1)):
        tours.append(first + early[::early_step] + late[::late_step])
    return sorted(tours, key=lambda cities: _is_new(cities).sum())


def _is_new(cities: list[int]) -> Any:
    """For each edge of a tour, whether the tour 0, 1, ..., n - 1 lacks it."""
    return ~np.isin(np.abs(np.roll(cities, -1) - cities), (1, len(cities) - 1))


def three_opt() -> Figure:
    """Figure 1: remove three edges from a tour, and reconnect the parts in every possible way."""
    angles = 2 * np.pi * (np.arange(12) + 0.5) / 12
    ring = Problem.from_points(np.c_[np.sin(angles), np.cos(angles)])
    parts = []
    for letter, cities in zip("abcdefgh", three_opt_tours(ring.n), strict=True):
        origins, ends, is_new = np.array(cities), np.roll(cities, -1), _is_new(cities)
        panel = f"({letter}) {is_new.sum()} new edges" if is_new.any() else f"({letter}) the old tour"
        parts.append(arcs(ring, origins[~is_new], ends[~is_new], panel, "Edges of the old tour"))
        parts.append(arcs(ring, origins[is_new], ends[is_new], panel, "New edges"))
    return panels(parts, "Figure 1: the eight ways in which 3-opt can reconnect three parts", 4, 520, markers=True)


def mean_gaps(runs: pd.DataFrame) -> Figure:
    """Figure 6: Table 2's means as gaps. The two files that the paper seems to misread have no gap to show."""
    theirs = _table_2("mean").rename(columns={"value": "length"})
    ours = runs.merge(theirs[["instance", "algorithm"]]).groupby(["instance", "algorithm"]).length.mean().reset_index()
    sides = pd.concat({"The paper": theirs, "Our runs": ours}, names=["side"]).reset_index("side")
    table = with_gaps(sides[~sides.instance.isin(["rat575", "rat783"])])
    title = "Figure 6: mean gap to the optimum<br><sup>Without rat575 and rat783, which section 6 discusses</sup>"
    return _side_by_side(table.rename(columns={"gap": "Mean gap (%)"}), "Mean gap (%)", title)


def run_times(times: pd.DataFrame) -> Figure:
    """Figure 7: Table 2's times, and those of our runs that took turns on one machine."""
    theirs = _table_2("seconds").rename(columns={"value": "Seconds"})
    own = times.merge(theirs[["instance", "algorithm"]])
    ours = own.groupby(["instance", "algorithm"]).cpu_seconds.mean().rename("Seconds").reset_index()
    table = pd.concat({"The paper": theirs, "Our runs": ours}, names=["side"]).reset_index("side")
    title = "Figure 7: mean time of a run<br><sup>The machines and programs differ, so compare within each panel</sup>"
    figure = _side_by_side(table, "Seconds", title)
    return figure.update_yaxes(OWN_SCALE, type="log", dtick=1)


def _table_2(measure: str) -> pd.DataFrame:
    values = printed("dahan2019")
    return values.loc[(values.table == "2") & (values.measure == measure), ["instance", "algorithm", "value"]]


def _side_by_side(table: pd.DataFrame, y: str, title: str) -> Figure:
    """ACO beside DFACO on each instance, with the paper's panel above ours."""
    order = {"instance": by_size(table.instance), "algorithm": ["ACO", "DFACO"]}
    axes = {"x": "instance", "y": y, "color": "algorithm", "symbol": "algorithm", "category_orders": order}
    figure = chart(px.scatter, table, title, 620, facet_col="side", facet_col_wrap=1, **axes)
    figure.for_each_trace(lambda dots: dots.update(offsetgroup=dots.name, marker_size=8))
    figure.update_layout(scattermode="group", scattergap=0.5, margin_t=110, margin_b=100)
    return figure.update_xaxes(tickangle=-45, title=None)


def quoted(runs: pd.DataFrame) -> Figure:
    """The mean gaps of Table 6, smallest instance first, with those of our DFACO."""
    values = printed("dahan2019").query("table == '6' and measure == 'mean_gap'").rename(columns={"value": "gap"})
    values = values.assign(side=np.where(values.algorithm == "DFACO", "The paper's DFACO", "The five others"))
    ours = with_gaps(runs[(runs.algorithm == "DFACO") & runs.instance.isin(values.instance)])
    ours = ours.groupby(["instance", "algorithm"]).gap.mean().reset_index().assign(side="Our DFACO")
    title = "Table 6: mean gaps<br><sup>The paper's DFACO is off the scale on rat575 and rat783</sup>"
    axes = {"x": "instance", "y": "gap", "color": "side", "hover_name": "algorithm", "labels": {"gap": "Mean gap (%)"}}
    figure = chart(px.scatter, pd.concat([values, ours]), title, 480, **axes).update_traces(marker_color=GREY)
    figure.update_traces(
        marker={"color": ORANGE, "symbol": "diamond", "size": 12}, selector={"name": values.side.max()}
    )
    figure.update_traces(marker={"color": BLUE, "size": 7}, selector={"name": "Our DFACO"})
    order, top = by_size(values.instance), values[values.algorithm != "DFACO"].gap.max()
    return figure.update_xaxes(categoryarray=order, tickangle=-45, title=None).update_yaxes(range=(-0.3, 1.05 * top))


def gaps(runs: pd.DataFrame, labels: list[str]) -> Figure:
    """Each run's gap, on the instances where all these algorithms have runs."""
    chosen = pd.concat(runs[runs.algorithm == label] for label in labels)
    chosen = chosen[chosen.groupby("instance").algorithm.transform("nunique") == len(labels)]
    if chosen.empty:
        return unrecorded()
    return plot.gaps(with_gaps(chosen))


def maps(results: Iterable[Result]) -> Figure:
    """Each result's tour, two abreast."""
    parts = []
    for result in results:
        panel = f"{escape(result.problem.name)}: length {result.length:,.0f}"
        parts.append(
            tour(result.problem, result.tour, panel, "Misread" if "misread" in result.problem.name else "True")
        )
    figure = panels(parts, "One file, two sets of cities", 2, 100 + 340 * ((len(parts) + 1) // 2))
    return figure.update_traces(line_width=1)


def beside_the_paper(results: Mapping[str, Result], runs: pd.DataFrame) -> Figure:
    """The paper's best lengths on the two rat files, beside fresh `results` and the best of our `runs`."""
    theirs = printed("dahan2019").query("table == '2' and algorithm == 'DFACO' and measure == 'best'")
    recorded, rows = runs.groupby(["instance", "algorithm"]).length.min(), []
    for true in ("rat575", "rat783"):
        misread = f"{true} misread"
        rows.append((true, "The paper", "The paper's DFACO, best of 30", theirs.set_index("instance").value[true]))
        for name, reading in ((misread, "Misread"), (true, "True")):
            solver = type(results[name].algorithm).__name__
            rows.append((true, reading, f"{reading}: {solver}, just now", results[name].length))
            for label in ("DFACO", "ACO"):
                rows.append(
                    (true, reading, f"{reading}: our best recorded {label}", recorded.get((name, label), np.nan))
                )
        rows.append((true, "True", "True: the proven optimum", results[true].problem.best_known))
    table = pd.DataFrame(rows, columns=["file", "reading", "who", "Tour length"])
    axes = {"x": "Tour length", "y": "who", "text": "Tour length", "color": "reading", "facet_col": "file"}
    colours = {"The paper": GREY, "Misread": ORANGE, "True": BLUE}
    figure = chart(px.scatter, table, "Which cities did the paper solve?", 500, color_discrete_map=colours, **axes)
    figure.update_traces(marker_size=11, texttemplate="%{x:,.0f}", textposition="top center", cliponaxis=False)
    for column, length in enumerate(table["Tour length"][table.reading == "The paper"], 1):
        figure.add_vline(length, line={"width": 1, "dash": "dot", "color": GREY}, col=column)
    figure.update_yaxes(title=None, range=(table.who.nunique() - 0.5, -0.8)).update_xaxes(OWN_SCALE)
    return figure.update_layout(showlegend=False)
