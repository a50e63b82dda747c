"""The figures of 05_du2021.ipynb."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from plotly.graph_objects import Figure

from acolib import Colony, Tours, load, param, solve
from acolib.algorithms.du2021 import AHACO, CLASSLESS
from acolib.experiments.statistics import mean_interval
from acolib.replication import Paper, Study
from acolib.widgets import Chart, Map, explore

from ..figures import (
    BLUE,
    GREY,
    ORANGE,
    OWN_SCALE,
    RED,
    SEED,
    along,
    arcs,
    by_size,
    chart,
    panels,
    printed,
    tour,
    unrecorded,
)
from .questions import THEIR_RUNS, best_of_20, figure_6

_ITERATIONS = 1000
_ANTS = 300
_STRATEGIES = {"Special, early (γ = −1)": -1, "Normal (γ = 0)": 0, "Special, late (γ = 1)": 1}


def roles(problem: Any, algorithm: AHACO) -> Any:
    """The classes at the reader's settings, and a typical tour of each role at one moment, on equal trails."""
    problem = load(problem)

    def picture(algorithm: AHACO, progress: float, seed: int) -> list[Any]:
        colony = Colony(problem, algorithm, iterations=_ITERATIONS, seed=seed)
        factors, label = _factors(colony), colony.memory["classes"]
        colony.iteration = round(progress * _ITERATIONS)
        (xi, gamma), maps = algorithm.schedule(colony), []
        for role, factor in (("Normal", 1), ("Special", algorithm.preference(colony))):
            cities, origins, ends = _typical(colony, factor)
            drawing = Map(problem, f"{role} ant: {len(origins)} crossings").tour(cities, colour="grey", width=1.3)
            maps.append(drawing.arcs(origins, ends, colour="ink").classes(label, label="classless"))
        course = Chart("Factor", "Progress", log=True).marks([progress], colour="grey")
        course.line(factors.index / _ITERATIONS, factors["Between classes"], colour="ink", label="crossing")
        course.line(factors.index / _ITERATIONS, factors["Within a class"], label="within a class")
        return [*maps, course, f"{_mood(xi, gamma)} Classless cities: {(label == CLASSLESS).sum()}."]

    now = param(0.0, low=0, high=1, doc="the share of the run that has passed")
    return explore(picture, algorithm, show=["xi_max", "k", "epsilon", "classes"], progress=now, seed=SEED)


def overlay(colony: Colony, drawing: Map) -> str:
    """For `live`: the classes, and the crossings of the special ant that deposits."""
    if not isinstance(colony.algorithm, AHACO):
        return ""
    if len(colony.tours):
        origins, ends = colony.arcs(colony.tours[: colony.memory["special"]].shortest(1))
        crosses = colony.memory["sgn"][origins, ends] == -1
        drawing.arcs(origins[crosses], ends[crosses], colour="ink", label="crossings", width=2.5)
    drawing.classes(colony.memory["classes"], label="classless")
    return _mood(*colony.algorithm.schedule(colony))


MOMENTS = {"scout": lambda colony: (colony.pheromone[colony.arcs(colony.best)] == colony.memory["tau0"]).all()}


def _mood(xi: float, gamma: int) -> str:
    attitude = "ignore" if xi == 1 else "prefer" if gamma < 0 else "avoid"
    return f"ξ = {xi:.1f} and γ = {gamma}, so special ants {attitude} crossings between classes."


def _typical(colony: Colony, factor: Any) -> tuple[Any, Any, Any]:
    """The median by length of 101 tours whose weights have this factor, and the two ends of its crossings."""
    ant = colony.build(101, colony.weights() * factor).shortest(101)[50]
    origins, ends = colony.arcs(ant)
    crosses = colony.memory["sgn"][origins, ends] == -1
    return ant.tour, origins[crosses], ends[crosses]


def _factors(colony: Colony) -> pd.DataFrame:
    """Eq. 13's factor by iteration. It moves the colony's clock."""
    algorithm: Any = colony.algorithm
    powers = {}
    for colony.iteration in range(0, _ITERATIONS + 1, 10):
        xi, gamma = algorithm.schedule(colony)
        powers[colony.iteration] = {"Between classes": xi**-gamma, "Within a class": xi**gamma, "Classless": 1.0}
    return pd.DataFrame(powers).T


def classes(*colonies: Colony) -> Figure:
    """Figure 2: the class of each city, in colonies of AHACO."""
    parts = []
    for colony in colonies:
        label, (x, y) = colony.memory["classes"], np.asarray(colony.problem.points).T
        how = f"{len(set(label) - {CLASSLESS})} {getattr(colony.algorithm, 'classes', '')} classes"
        panel = f"{escape(colony.problem.name)}: {how}, {(label == CLASSLESS).sum()} classless cities"
        parts.append(pd.DataFrame({"x": x, "y": y, "panel": panel, "name": label.astype(str)}))
    title, height = "City classes, each in its own colour and shape", 100 + 270 * ((len(parts) + 1) // 2)
    figure = panels(parts, title, 2, height, kind=px.scatter, symbol="name")
    figure.update_traces(marker={"color": GREY, "symbol": "x-thin-open"}, selector={"name": str(CLASSLESS)})
    return figure.update_layout(showlegend=False)


def strategies(colony: Colony) -> Figure:
    """Under each strategy at ξ_max, the median of 101 tours on the colony's trails."""
    xi, parts = float(getattr(colony.algorithm, "xi_max", 1)), []
    for name, gamma in _STRATEGIES.items():
        cities, origins, ends = _typical(colony, xi ** (gamma * colony.memory["sgn"]))
        panel = f"{name}<br>{len(origins)} crossings, length {colony.problem.length(cities):,.0f}"
        parts += [tour(colony.problem, cities, panel), arcs(colony.problem, origins, ends, panel, "Crossings")]
    return panels(parts, f"A typical tour of {escape(colony.problem.name)} under each strategy", 3)


class _OneStrategy(AHACO):
    """All ants keep to one strategy, at ξ_max."""

    gamma: int = 0

    def construct(self, colony: Colony) -> Tours:
        colony.memory["special"] = (colony.ants + 1) // 2
        return colony.build(colony.ants, colony.weights() * self.xi_max ** (self.gamma * colony.memory["sgn"]))


def figure_3(instances: Iterable[str], iterations: int = 10, seed: int = 1) -> Figure:
    """The shortest tour of the last iteration, when all ants start at the first city and keep to one strategy."""
    parts, starts = [], []
    for instance in instances:
        problem = replace(load(instance, metric="euclidean"), start=0)
        for gamma in _STRATEGIES.values():
            colony = Colony(problem, _OneStrategy(gamma=gamma), iterations=_ITERATIONS, seed=seed)
            for _ in range(iterations):
                colony.step()
            best = colony.tours.shortest(1)
            origins, ends = colony.arcs(best)
            crosses = colony.memory["sgn"][origins, ends] == -1
            panel = f"{escape(instance)}, γ = {gamma}<br>{crosses.sum()} crossings, length {best.length:,.0f}"
            parts.append(tour(problem, best.tour, panel))
            parts.append(arcs(problem, origins[crosses], ends[crosses], panel, "Crossings between classes"))
            starts.append(np.asarray(problem.points)[best.tour[0]])
    rows = len(starts) // 3
    figure = panels(parts, f"Figure 3: each strategy after {iterations} iterations", 3, 150 + 250 * rows)
    square = {"mode": "markers", "marker": {"symbol": "square", "size": 9, "color": RED}, "name": "First city"}
    for number, (x, y) in enumerate(starts):
        place = {"row": rows - number // 3, "col": 1 + number % 3}  # Plotly Express counts rows from the bottom
        figure.add_scatter(x=[x], y=[y], showlegend=number == 0, hoverinfo="skip", **square, **place)
    return figure.update_traces(line_width=1.3).update_layout(margin_t=110)


def swap(instance: str, iterations: int = 20, seed: int = 1) -> Figure:
    """Figure 4: the best tour of a young colony, before and after the swap."""
    problem, algorithm = load(instance, metric="euclidean"), AHACO(swap=False)
    colony = Colony(problem, algorithm, iterations=_ITERATIONS, seed=seed)
    for _ in range(iterations):
        colony.step()
    before, after = colony.best, algorithm.swapped(colony, colony.best)
    parts = []
    for when, own, other, change in (("Before", before, after, "Removed"), ("After", after, before, "Added")):
        in_other = np.zeros((problem.n, problem.n))
        colony.deposit(other, 1, onto=in_other)
        origins, ends = colony.arcs(own)
        is_kept = in_other[origins, ends] > 0
        panel = f"{when}: length {own.length:,.1f}"
        parts.append(arcs(problem, origins[is_kept], ends[is_kept], panel, "Kept"))
        parts.append(arcs(problem, origins[~is_kept], ends[~is_kept], panel, change))
    title = f"Figure 4: the swap on the best tour of {escape(instance)} after {iterations} iterations"
    figure = panels(
        parts, title, 2, 460, markers=True, color_discrete_map={"Kept": GREY, "Removed": RED, "Added": BLUE}
    )
    return figure.update_traces(line_width=3.5).update_traces(line_width=1.3, selector={"name": "Kept"})


def best_tours(runs: pd.DataFrame, instances: Iterable[str], paper: Paper | str = "du2021") -> Figure:
    """Figure 5. The record keeps no tours, so the best run on each instance is repeated from its seed."""
    study, theirs, parts = Study(paper), _printed("1", "best"), []
    for instance in instances:
        own = runs[(runs.instance == instance) & (runs.algorithm == "AHACO")]
        if own.empty:
            continue
        series = next(series for series in study.paper.series if series.key == (instance, "AHACO"))
        best = own.loc[own.length.idxmin()]
        limits = {**series.limits, "target": best.length}
        found = solve(study.problem(instance), series.algorithm, seed=int(best.seed), **limits)
        panel = f"{instance}: the best of our {len(own)} runs, {found.length:,.1f}<br>"
        if len(own) > THEIR_RUNS:
            panel += f"Expected best of {THEIR_RUNS}: {best_of_20(own.length):,.1f}. "
        if (instance, "AHACO") in theirs:
            panel += f"The paper: {theirs[instance, 'AHACO']:,.1f}"
        parts.append(tour(found.problem, found.tour, panel))
    if not parts:
        return unrecorded()
    figure = panels(parts, "Figure 5: our best tours", 2, 130 + 290 * ((len(parts) + 1) // 2), markers=True)
    return figure.update_layout(margin_t=110)


def scores(runs: pd.DataFrame) -> Figure:
    """Figure 6: Table 1 summed up, as printed and with our AHACO in the place of the paper's."""
    table = figure_6(runs).rename_axis("Method").reset_index().melt("Method")
    what = table.variable.str.startswith("wins").map({True: "Instances won", False: "Mean deviation (%)"})
    side = table.variable.str.endswith("ours").map({True: "With our AHACO", False: "With the paper's AHACO"})
    axes = {"x": "Method", "y": "value", "color": "side", "facet_col": "what", "facet_col_wrap": 2, "barmode": "group"}
    title, table = "Figure 6: which method has the shortest tour in Table 1?", table.assign(what=what, side=side)
    figure = chart(px.bar, table, title, 380, text_auto=".2~f", color_discrete_sequence=[ORANGE, BLUE], **axes)
    figure.update_traces(textposition="outside", cliponaxis=False, marker_line_width=0)
    return figure.update_yaxes(OWN_SCALE, title=None).update_xaxes(title=None)


def ablation(runs: pd.DataFrame) -> Figure:
    """Table 3, read as means and as bests, with the real ACS beside it."""
    rows = {"ACS": "“ACS” (ξ = 1)", "A1": "A1: + classes", "A2": "A2: + swap", "AHACO": "AHACO: + scout"}
    return _means(runs, rows | {"real ACS, 10 ants": "The real ACS, 10 ants"}, "One part at a time")


def readings(runs: pd.DataFrame) -> Figure:
    """AHACO under each interpretation of ρ = 0.9, against its figure in Table 3."""
    rows = {"as printed": "0.9 evaporates", "AHACO": "<b>0.9 persists</b>", "with a floor": "0.9 evaporates, floor"}
    return _means(runs, rows, "Three interpretations of ρ = 0.9")


def random_classes(runs: pd.DataFrame) -> Figure:
    rows = {"AHACO": "k-means classes", "random classes": "Random classes"}
    return _means(runs, rows, "Does it matter where the classes lie?")


def _means(runs: pd.DataFrame, rows: Mapping[str, str], title: str) -> Figure:
    """`rows` names the labels to show: our mean and best of each, and the figure of Table 3 where it has one."""
    instances = _printed("3", "mean").index.unique("instance")
    runs = runs[runs.instance.isin(instances) & runs.algorithm.isin(list(rows))]
    lengths = runs.groupby(["instance", "algorithm"]).length
    aims = lengths.mean().rename({"as printed": "AHACO", "with a floor": "AHACO"}).index
    errors = lengths.agg(lambda each: mean_interval(each)[1] - each.mean())
    sides = {
        "Our mean, with its 95% interval": pd.DataFrame({"value": lengths.mean(), "error": errors}),
        "The paper's Table 3": _printed("3", "mean").reindex(aims).set_axis(lengths.mean().index).to_frame(),
    }
    bests = lengths.agg(value=best_of_20)
    counts = lengths.size().clip(upper=THEIR_RUNS)
    for count in sorted(set(counts), reverse=True):
        sides[f"Our best of {count}"] = bests[counts == count]
    table = pd.concat(sides, names=["side"]).reset_index().replace({"algorithm": rows})
    order = {"algorithm": list(rows.values()), "instance": [name for name in instances if name in set(table.instance)]}
    axes = {"x": "value", "y": "algorithm", "error_x": "error", "color": "side", "labels": {"value": "Tour length"}}
    axes |= {
        "symbol": "side",
        "symbol_sequence": ["circle", "diamond", "square-open", "triangle-up-open", "triangle-down-open"],
    }
    axes |= {"category_orders": order}
    figure = chart(px.scatter, table, title, 300 + 60 * len(rows), facet_col="instance", facet_col_wrap=2, **axes)
    return figure.update_traces(marker_size=9, error_x_width=0).update_xaxes(OWN_SCALE).update_yaxes(title=None)


def _printed(table: str, measure: str) -> pd.Series:
    values = printed("du2021")
    return values[(values.table == table) & (values.measure == measure)].set_index(["instance", "algorithm"]).value


def best_iterations(runs: pd.DataFrame) -> Figure:
    """Figure 7, from our runs: in which iteration each found its best tour."""
    table = runs[runs.experiment == "Figure 7"]
    if table.empty:
        return unrecorded()
    table = table.sort_values("algorithm", ascending=False)
    table = table.assign(algorithm=table.algorithm.map({"AHACO": "Our AHACO", "ACS": "Our “ACS” (ξ = 1)"}))
    axes = {"x": "best_iteration", "color": "algorithm", "facet_col": "instance", "facet_col_wrap": 2}
    axes |= {
        "category_orders": {"instance": by_size(table.instance)},
        "labels": {"best_iteration": "Iteration"},
        "barmode": "group",
    }
    figure = chart(px.histogram, table, "Figure 7: when our runs find their best tour", 540, histnorm="percent", **axes)
    figure.update_traces(xbins={"start": 0.5, "end": _ITERATIONS + 0.5, "size": 50}, marker_line_width=0)
    return figure.update_yaxes(title_text="Runs (%)", col=1)


def sweep(curves: pd.DataFrame) -> Figure:
    """Figure 8, on the paper's scale. The shortest length in Table 1 or the curves stands for the optimum."""
    names = {"AHACO": "8 (AHACO)", "ACS": "1 (“ACS”)", "ξ_max 2": "2", "ξ_max 4": "4", "ξ_max 16": "16"}
    instances = by_size(curves.instance[curves.algorithm == "ξ_max 2"])
    rows, y = along(curves, instances, names), "log<sub>10</sub>(length − shortest + 1)"
    if rows.empty:
        return unrecorded()
    shortest = pd.concat([_printed("1", "best").droplevel(1), rows.set_index("instance").length]).groupby(level=0).min()
    rows[y], rows["Iteration"] = (
        np.log10(rows.length - rows.instance.map(shortest) + 1),
        rows.share * rows.tours / _ANTS,
    )
    rows["algorithm"] = "ξ<sub>max</sub> = " + rows.algorithm.map(names)
    axes = {"x": "Iteration", "y": y, "color": "algorithm", "facet_col": "instance", "facet_col_wrap": 2}
    title = "Figure 8: our mean best tour so far, for each ξ<sub>max</sub>"
    return chart(px.line, rows, title, 640, render_mode="svg", **axes).update_yaxes(OWN_SCALE)


def time_per_iteration(runs: pd.DataFrame) -> Figure:
    """Table 4 against the number of ants. Each side has its own scale, since the machines and the programs differ."""
    axes = {"x": "Ants", "y": "Milliseconds", "color": "instance", "facet_col": "side", "facet_col_wrap": 2}
    figure = chart(px.line, _times(runs), "Time per iteration, by the number of ants", 420, markers=True, **axes)
    return figure.update_xaxes(rangemode="tozero").update_yaxes(OWN_SCALE, rangemode="tozero")


def time_by_cities(runs: pd.DataFrame) -> Figure:
    """Table 4 against the number of cities. On logarithmic axes, quadratic growth is a line with the slope 2."""
    table = _times(runs)
    table = table.assign(Ants=table.Ants.astype(str) + " ants")
    first = table.groupby("side", sort=False).head(1)
    largest = table.Cities.max()
    last = first.assign(Cities=largest, Milliseconds=first.Milliseconds * (largest / first.Cities) ** 2)
    table = pd.concat([table, pd.concat([first, last]).assign(Ants="quadratic growth")])
    axes = {"x": "Cities", "y": "Milliseconds", "color": "Ants", "facet_col": "side", "facet_col_wrap": 2}
    title = "Time per iteration, by the number of cities"
    figure = chart(px.line, table, title, 420, markers=True, log_x=True, log_y=True, **axes)
    figure.update_traces(mode="lines", line={"color": GREY, "dash": "dash"}, selector={"name": "quadratic growth"})
    return figure.update_xaxes(tickvals=[50, 100, 200, 500]).update_yaxes(OWN_SCALE, dtick=1)


def _times(runs: pd.DataFrame) -> pd.DataFrame:
    """Milliseconds per iteration, the paper's and ours, by the number of ants and then of cities."""
    times = {"The paper": _printed("4", "ms_per_iteration")}
    ours = runs[runs.algorithm.astype(str).str.fullmatch(r"AHACO \d+ ants")]
    if len(ours):
        times["Ours"] = (1000 * ours.cpu_seconds / ours.iterations).groupby([ours.instance, ours.algorithm]).mean()
    table = pd.concat(times, names=["side"]).rename("Milliseconds").reset_index()
    table["Ants"] = [int(label.split()[1]) for label in table.algorithm]
    table["Cities"] = table.instance.map({instance: load(instance).n for instance in set(table.instance)})
    return table.sort_values(["Ants", "Cities"], kind="stable")
