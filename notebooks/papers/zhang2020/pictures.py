"""The figures of 04_zhang2020.ipynb."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from numpy.typing import ArrayLike
from plotly.graph_objects import Figure

from acolib import Algorithm, Colony, Problem, load, param
from acolib.algorithms.zhang2020 import opposite_by_index, opposite_by_mirror, opposite_indices
from acolib.replication import claims
from acolib.widgets import Chart, Map, explore, source

from ..figures import GREY, OWN_SCALE, SEED, along, chart, panels, printed, unrecorded
from ..figures import tour as outline

_SCHEMES = ["ASIndex", "ASMaxIt", "ASRand"]
_ANTS = 50
_STAGES = {"Early": (0.005, 0.15), "Middle": (0.15, 0.5), "Late": (0.5, 1)}  # shares of the run


def exchange(problem: Any, algorithms: Iterable[Algorithm], iteration: int = 100) -> Any:
    """One iteration of a run at the reader's settings: a tour beside its opposite, and which of all deposit."""
    problem, algorithms = load(problem), list(algorithms)

    def picture(algorithm: Any, tour: int, seed: int) -> list[Any]:
        colony = Colony(problem, algorithm, iterations=2000, seed=seed)
        for _ in range(iteration):
            colony.step()
        ants = colony.tours.shortest(colony.ants)
        paths, m2 = colony.measure(algorithm.opposite(ants.cities)), min(algorithm.opposites, len(ants) - 1)
        x, chosen = np.arange(1, len(ants) + 1), min(tour, len(ants)) - 1
        kept, added = x <= len(ants) - m2, paths.lengths.argsort(kind="stable").argsort() < m2
        lengths, maps = Chart("Length", "Ant, shortest tour first").marks([tour], colour="grey"), []
        for name, group, deposits, colour in (("tour", ants, kept, "blue"), ("opposite", paths, added, "pink")):
            title = f"The {name}: {group.lengths[chosen]:,.0f}, {'deposits' if deposits[chosen] else 'no deposit'}"
            maps.append(Map(problem, title).tour(group.cities[chosen], colour=colour, dashed=not deposits[chosen]))
            lengths.dots(x[deposits], group.lengths[deposits], colour=colour, label=f"{name}s")
            lengths.dots(x[~deposits], group.lengths[~deposits], colour="grey")
        theirs, ours = (1 / paths.lengths[added]).sum(), (1 / ants.lengths[kept]).sum()
        caption = f"{len(ants) - m2} tours and {m2} opposites deposit. The opposites lay {theirs / (theirs + ours):.1%}"
        return [*maps, lengths, f"{caption} of the pheromone when they are used. Grey paths do not deposit."]

    which = param(1, low=1, high=algorithms[0].ants or problem.n, doc="the ant to show; ant 1 has the shortest tour")
    return explore(picture, algorithms, show=["opposites"], tour=which, seed=SEED)


def overlay(colony: Colony, drawing: Map) -> str:
    """For `live`: the shortest opposite path, which deposits in every iteration that uses opposites."""
    algorithm: Any = colony.algorithm
    if not len(colony.tours) or not getattr(algorithm, "opposites", 0) or algorithm.substitute != "opposite":
        return "No opposite path deposits."
    path = colony.measure(algorithm.opposite(colony.tours.cities)).shortest(1)
    drawing.tour(path.tour, colour="pink", label="shortest opposite path", width=1)
    return f"The shortest opposite path is {path.length / colony.tours.length:.1f} times as long as the shortest tour."


def opposites(problem: Problem, tour: ArrayLike) -> Figure:
    """A tour beside its two opposites. A small map labels its cities from 1, as the paper does."""
    cities, few, parts = np.array([tour]), problem.n <= 20, []
    paths = {"The tour": cities, "By index": opposite_by_index(cities), "By mirror": opposite_by_mirror(cities)}
    for name, (path,) in paths.items():
        order = f"<br>{', '.join(map(str, path + 1))}" * few
        parts.append(outline(problem, path, f"{name}: length {problem.length(path):,.0f}{order}", name))
    figure = panels(parts, f"A tour of {problem.n} cities and its two opposites", 3, 400 if few else 300)
    x, y = np.asarray(problem.points).T
    dots = {"marker": {"size": 22 if few else 4, "color": "#666", "opacity": 1}, "textfont_color": "white"}
    dots |= {"mode": "markers+text" if few else "markers", "text": [f"{city + 1}" for city in range(problem.n)]}
    return figure.add_scatter(x=x, y=y, hoverinfo="text", row="all", col="all", **dots).update_layout(showlegend=False)


def rules() -> Any:
    """The source of both opposites, with their equations."""
    return source(opposite_indices, opposite_by_index, opposite_by_mirror)


def stages(curves: pd.DataFrame, instance: str) -> Figure:
    """Figures 1 to 3. The curves lie too close to be told apart, so each is shown as its distance from that of AS."""
    rows, y = along(curves, [instance], ["AS", *_SCHEMES]), "Longer than AS (%)"
    if "AS" not in set(rows.algorithm):
        return unrecorded()
    plain = rows.share.map(rows[rows.algorithm == "AS"].set_index("share").length)
    rows = rows.assign(**{y: 100 * (rows.length / plain - 1), "Iteration": rows.share * rows.tours / _ANTS})
    table = pd.concat(rows[rows.share.between(*span)].assign(stage=name) for name, span in _STAGES.items())
    title = f"{instance}: the mean best tour so far; below the line of AS is better"
    axes = {"x": "Iteration", "y": y, "color": "algorithm", "facet_col": "stage", "facet_col_wrap": 3}
    figure = chart(px.line, table, title, 360, **axes)
    return figure.update_xaxes(OWN_SCALE)


def run_time(runs: pd.DataFrame, parent: str = "AS") -> Figure:
    """What each scheme adds to the time of its `parent`, AS or PSACO, against the number of cities."""
    theirs, y = printed("zhang2020").query("measure == 'seconds'"), "Extra time (%)"
    sides = {"The paper": theirs.assign(cpu_seconds=theirs.value), "Ours": runs}
    table = pd.concat(sides, names=["side"]).pivot_table("cpu_seconds", ["side", "instance"], "algorithm")
    schemes = [parent + label.removeprefix("AS") for label in _SCHEMES]
    extra = 100 * (table[schemes].div(table[parent], axis=0) - 1)
    table = extra.melt(value_name=y, ignore_index=False).dropna().reset_index()
    table["Cities"] = table.instance.map({instance: load(instance).n for instance in set(table.instance)})
    axes = {"x": "Cities", "y": y, "color": "algorithm", "facet_col": "side", "hover_name": "instance", "log_x": True}
    figure = chart(px.scatter, table, f"The time that each scheme adds to that of {parent}", 420, **axes)
    figure.update_xaxes(tickvals=[50, 100, 200, 500, 1000])
    return figure.update_yaxes(zeroline=True, zerolinecolor=GREY, rangemode="tozero")


def controls(runs: pd.DataFrame) -> Figure:
    """ASIndex and the two controls, each against AS."""
    own = runs[runs.experiment == "controls"]
    small = tuple(own.instance.unique())
    scopes = {instance: (instance,) for instance in small} | {"<b>All</b>": small}
    y = "Change (%); lower is better"
    rows = [
        (label, name, found.change, found.margin)
        for label in ("ASIndex", *own.algorithm.unique())
        for name, instances in scopes.items()
        if (found := claims.contrast(runs, label, "AS", instances))
    ]
    table = pd.DataFrame(rows, columns=["algorithm", "Instance", y, "error"])
    title = "Mean length against that of AS, with 95% intervals"
    figure = chart(px.scatter, table, title, x="Instance", y=y, error_y="error", color="algorithm", symbol="algorithm")
    figure.for_each_trace(lambda dots: dots.update(offsetgroup=dots.name, marker_size=8, error_y_width=0))
    return figure.update_yaxes(zeroline=True, zerolinecolor=GREY).update_layout(scattermode="group", scattergap=0.5)
