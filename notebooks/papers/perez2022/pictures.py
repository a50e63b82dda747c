"""The figures of 01_perez2022.ipynb."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from plotly.graph_objects import Figure

from acolib import Colony, Problem, load
from acolib.algorithms import SmoothedRankAS
from acolib.algorithms.perez2022 import agreement
from acolib.replication import claims
from acolib.widgets import Chart, Map, explore

from ..figures import BLUE, GREY, OWN_SCALE, RED, SEED, along, arcs, chart, panels, unrecorded

_SOP_OPTIMA = {"ESC78": 18230, "ft70.1": 39313, "p43.1": 28140, "p43.4": 83005}  # Table 1; the files are not shipped


def smoothing(problem: Any, algorithm: SmoothedRankAS, iterations: int = 300) -> Any:
    """A run at the reader's settings: the trails around its first smoothing, and the moments of all."""
    problem = load(problem)

    @lru_cache(8)
    def settling(unsmoothed: Any) -> str:
        """One run may well go against the trend, so this is of many."""
        moments = [_settles_at(Colony(problem, unsmoothed, seed=seed), iterations) for seed in range(1, 21)]
        low, middle, high = np.percentile(moments, [25, 50, 75], method="lower")
        return (
            f"Over the seeds 1 to 20, 80% of the ants first agree in iteration {middle} (the median), "
            f"and in half of the runs between {low} and {high}."
        )

    def picture(algorithm: Any, seed: int) -> list[Any]:
        # Smoothing comes last in an iteration, so doing it from here gives the same run, and a look in between.
        colony, agreed, fired = Colony(problem, replace(algorithm, trigger=None), seed=seed), [], []
        trails: list[Any] = []
        for _ in range(iterations):
            agreed.append(100 * agreement(colony.step()))
            if _fires(algorithm, colony):
                before = colony.pheromone.copy()
                algorithm.smooth(colony)
                fired.append(colony.iteration)
                trails = trails or [before, colony.pheromone.copy()]
        x = np.arange(1, iterations + 1)
        moments = Chart("Ants that agree (%)", "Iteration", y_range=(0, 100)).line(x, agreed, width=1.3)
        ending = f"The best tour ends at {colony.best.length:,.0f}.\n"
        ending += settling(replace(algorithm, trigger=None, gamma=1))
        if not fired:
            return [Map(problem, "Trails at the end").trails(colony), moments, f"The colony never smooths. {ending}"]
        before, after = (tau[~np.eye(problem.n, dtype=bool)] for tau in trails)
        return [
            Map(problem, f"Trails at iteration {fired[0]}").trails(trails[0], top=before.max()),
            Map(problem, "The same, smoothed").trails(trails[1], top=after.max()),
            moments.level(100 * algorithm.trigger).marks(fired, label="smoothed"),
            f"Smoothings: {len(fired)}. The first lifts the weakest trail from {before.min() / before.max():.2g} "
            f"of the strongest to {after.min() / after.max():.2g}. {ending}",
        ]

    return explore(picture, algorithm, show=[name for name in _SHOWN if hasattr(algorithm, name)], seed=SEED)


def _settles_at(colony: Colony, most: int) -> int:
    while agreement(colony.step()) < 0.8 and colony.iteration < most:
        pass
    return colony.iteration


def overlay(colony: Colony, drawing: Map) -> str:
    """For `live`: the arcs of the first-ranked leader that are not on the best tour."""
    algorithm: Any = colony.algorithm
    if getattr(algorithm, "ranking", "random") != "random" and len(colony.tours):  # a random order would use the rng
        origins, ends = colony.arcs(algorithm.rank(colony, colony.tours.shortest(algorithm.w - 1))[0])
        best = np.zeros_like(colony.pheromone)
        colony.deposit(colony.best, 1, onto=best)
        new = best[origins, ends] == 0
        drawing.arcs(origins[new], ends[new], label="the first leader's own arcs", width=3)
    return f"{agreement(colony.tours):.0%} of the ants agree." if len(colony.tours) else ""


def _fires(algorithm: Any, colony: Colony) -> bool:
    trigger = getattr(algorithm, "trigger", None)
    return trigger is not None and agreement(colony.tours) >= trigger


MOMENTS = {"smoothed": lambda colony: _fires(colony.algorithm, colony)}
_SHOWN = ("gamma", "trigger", "ranking")


def traffic(tours: Sequence[Sequence[int]]) -> Figure:
    """Tours of the cities 1 to n on a ring. Arcs are counted one way, as in the example of section 3.1."""
    cities = np.array(tours) - 1
    n, following = cities.shape[1], np.roll(cities, -1, axis=1)
    nu, angles, parts = np.zeros((n, n), int), 2 * np.pi * np.arange(n) / n, []
    np.add.at(nu, (cities, following), 1)
    ring = Problem.from_points(np.c_[np.sin(angles), np.cos(angles)])
    for number, (i, j) in enumerate(zip(cities, following, strict=True), 1):
        panel = f"Tour {number}: traffic {nu[i, j].sum()}<br>originality {1 / nu[i, j].sum():.3f}"
        parts += [arcs(ring, i[nu[i, j] == k], j[nu[i, j] == k], panel, f"{k}") for k in range(1, nu.max() + 1)]
    figure = panels(parts, "An arc is as thick as its traffic, and red if only one ant took it", len(cities), 300)
    figure.for_each_trace(lambda arc: arc.update(line={"width": 1.5 * int(arc.name), "color": BLUE}))
    figure.update_traces(line_color=RED, selector={"name": "1"}).update_layout(showlegend=False)
    x, y = 1.2 * np.sin(angles), 1.2 * np.cos(angles)
    return figure.add_scatter(x=x, y=y, text=[f"{k + 1}" for k in range(n)], mode="text", row="all", col="all")


def heat_maps(matrices: Mapping[str, Any], title: str) -> Figure:
    """Trail matrices side by side, each relative to its own strongest trail."""
    trails = np.array([np.where(np.eye(len(tau), dtype=bool), np.nan, tau) for tau in matrices.values()])
    shares = trails / np.nanmax(trails, axis=(1, 2), keepdims=True)
    labels = {"x": "To city", "y": "From city", "color": "τ / strongest"}
    figure = chart(px.imshow, shares, escape(title), 170 + 680 // max(2, len(shares)), facet_col=0, labels=labels)
    for heading, label, tau in zip(figure.layout.annotations, matrices, shares, strict=True):
        heading.text = f"{escape(label)}<br>weakest: {np.nanmin(tau):.2g}"
    figure.update_traces(xgap=1, ygap=1, hoverongaps=False).update_coloraxes(cmin=0, cmax=1, colorbar_thickness=14)
    return figure.update_xaxes(showgrid=False).update_yaxes(showgrid=False)


def ours_against_theirs(judged: pd.DataFrame) -> Figure:
    """Each published mean length of `Study.cells` against ours, both as gaps to the optimum."""
    means = judged[(judged.measure == "mean") & judged.table.isin(list("3456"))]
    if means.empty:
        return unrecorded()
    optima = means.instance.map({name: _SOP_OPTIMA.get(name) or load(name).best_known for name in set(means.instance)})
    x, y = "Published mean gap to the optimum", "Our mean gap"
    table = means.assign(**{x: 100 * (means.published / optima - 1), y: 100 * (means.ours / optima - 1)})
    title = f"Pérez-Carabaza et al. (2022): {len(table)} published results and our replication"
    title += "<br><sup>Each point is one algorithm on one instance. On the line, our result equals the paper's.</sup>"
    axes = {"x": x, "y": y, "color": "algorithm", "symbol": "algorithm", "hover_name": "instance"}
    figure = chart(px.scatter, table, title, 500, log_x=True, log_y=True, **axes).update_traces(marker_size=8)
    ends = [0.8 * table[[x, y]].min(axis=None), 1.2 * table[[x, y]].max(axis=None)]
    figure.add_scatter(x=ends, y=ends, mode="lines", line={"color": GREY, "width": 1}, showlegend=False)
    ticks = {"tickvals": [0.1, 0.2, 0.5, 1, 2, 5, 10, 20], "ticksuffix": "%", "range": np.log10(ends)}
    return figure.update_xaxes(ticks).update_yaxes(ticks)


def figure_1(means: pd.DataFrame, instance: str = "gr48") -> Figure:
    """The four classic algorithms on one instance. The logarithmic axis shows the start as well as the end."""
    rows = along(means, [instance], ["AS", "RankAS", "MMAS", "ACS"])
    if rows.empty:
        return unrecorded()
    rows = rows.assign(**{"Tours built": rows.share * rows.tours, "Mean length of the best tour": rows.length})
    axes: dict[str, Any] = {"x": "Tours built", "y": "Mean length of the best tour"}
    axes |= {"color": "algorithm", "line_dash": "algorithm"}
    figure = chart(px.line, rows, f"Figure 1, from our runs: the classic algorithms on {instance}", log_x=True, **axes)
    optimum = {"annotation_text": "optimum", "annotation_position": "bottom left", "line_color": GREY, "line_width": 1}
    return figure.add_hline(load(instance).best_known, **optimum).update_xaxes(dtick=1)


def curves(means: pd.DataFrame) -> Figure:
    """Figures 6 and 7: the mean best length on every instance, in percent above the shortest that a curve reaches."""
    rows = along(means, means.instance.unique(), ["SmoothedORankAS", "RankAS", "MMAS", "ACS", "AS"])
    if rows.empty:
        return unrecorded()
    above = 100 * (rows.length / rows.groupby("instance").length.transform("min") - 1)
    rows = rows.assign(**{"Tours built": rows.share * rows.tours, "Above (%)": above})
    axes = {"x": "Tours built", "y": "Above (%)", "color": "algorithm", "facet_col": "instance", "facet_col_wrap": 4}
    title = "The mean best length so far, above the shortest mean on that instance"
    figure = chart(px.line, rows, title, 900, render_mode="svg", **axes).update_traces(line_width=1.6)
    return figure.update_xaxes(OWN_SCALE, exponentformat="SI", nticks=4).update_yaxes(range=(-0.5, 15))


def against_rank(runs: pd.DataFrame) -> Figure:
    """Each variant of RankAS beside its control, as the change in mean length with a 95% interval."""
    labels, x = ("SmoothedORankAS", "SmoothedRankAS", "plain reset", "ORankAS", "random order"), "Change in length (%)"
    rows = [
        (label, "the paper's variant" if label.endswith("AS") else "our control", found.change, found.margin)
        for label in labels
        if (found := claims.contrast(runs, label, "RankAS"))
    ]
    table = pd.DataFrame(rows, columns=["algorithm", "kind", x, "error"])
    instances = runs.instance[runs.algorithm == "RankAS"].nunique()
    title = f"Our runs against plain RankAS on {instances} instances, with 95% intervals; left is better"
    figure = chart(px.scatter, table, title, 340, x=x, y="algorithm", error_x="error", color="kind", symbol="kind")
    figure.update_traces(marker_size=10).update_yaxes(categoryarray=labels[::-1], title=None)
    return figure.update_xaxes(zeroline=True, zerolinecolor=GREY, rangemode="tozero")
