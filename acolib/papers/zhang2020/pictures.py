"""The figures of notebooks/04_zhang2020.ipynb."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from acolib import Colony, Problem
from acolib.algorithms.zhang2020 import opposite_by_index, opposite_by_mirror
from acolib.drawing.style import INK, PALETTE, placeholder, styled
from acolib.formats import catalogue
from acolib.replication.cells import published
from acolib.replication.claims import contrast
from acolib.widgets.listing import Listing, source

from .._sheet import GREY, Sheet, mean_curves
from .protocol import CONTROLS, ON_AS, SMALL

_COLOURS = dict(zip([*ON_AS, *CONTROLS], PALETTE, strict=False))
_STAGES = ((50, 300), (300, 1000), (1000, 2000))  # the first tours would flatten all that follows


def opposites(problem: Problem, tour: ArrayLike) -> go.Figure:
    """A tour beside its two opposites. A small map labels its cities from 1, as the paper does."""
    if problem.points is None:
        raise ValueError(f"{problem.name} has no coordinates to draw")
    cities, few = np.array([tour]), problem.n <= 20
    paths = {
        "The tour": cities[0],
        "Opposite by index": opposite_by_index(cities)[0],
        "Opposite by mirror": opposite_by_mirror(cities)[0],
    }
    headings = [f"{name}: length {problem.length(path):,.0f}" for name, path in paths.items()]
    if few:
        orders = (", ".join(map(str, path + 1)) for path in paths.values())
        headings = [f"{heading}<br>{order}" for heading, order in zip(headings, orders, strict=True)]
    sheet = Sheet(headings, 3, height=280 if few else 200, gutter=0.03)
    for panel, path, colour in zip(sheet.panels, paths.values(), PALETTE, strict=False):
        stops = np.append(path, path[0])
        trace = go.Scatter(
            x=problem.points[stops, 0], y=problem.points[stops, 1], text=(stops + 1).astype(str),
            mode="lines+markers" + "+text" * few, line={"color": colour, "width": 1.6}, hoverinfo="text",
            marker={"size": 22 if few else 5, "color": INK, "opacity": 1}, textfont_color="white",
        )  # fmt: skip
        sheet.add(panel, trace)
    return sheet.as_maps(f"A tour of {problem.n} cities and its two opposites")


def rules() -> Listing:
    """The source of both opposites, with their equations."""
    return source(opposite_by_index, opposite_by_mirror)


def depositors(colony: Colony, m2: int = 10) -> go.Figure:
    """The lengths of the last iteration's tours, their opposites and random tours, and which deposit."""
    cities, m = colony.tours.cities, len(colony.tours)
    rows = {
        "The ants' tours": (cities, m - m2),
        "Opposites by index": (opposite_by_index(cities), m2),
        "Opposites by mirror": (opposite_by_mirror(cities), m2),
        "Random tours, for scale": (np.random.default_rng(0).permuted(cities, axis=1), 0),
    }
    figure = go.Figure()
    for row, (paths, kept) in enumerate(rows.values()):
        lengths = np.sort(colony.measure(paths).lengths)
        heights = row + np.random.default_rng(row).uniform(-0.28, 0.28, m)
        for name, part, marker in (
            ("Deposits", slice(kept), {"color": PALETTE[0]}),
            ("Does not", slice(kept, m), {"color": GREY, "symbol": "circle-open"}),
        ):
            figure.add_scatter(
                x=lengths[part], y=heights[part], name=name, legendgroup=name, showlegend=row == 0,
                mode="markers", marker=marker, hoverinfo="x",
            )  # fmt: skip
    styled(figure, f"Who deposits in iteration {colony.iteration} on {colony.problem.name}", "Length", height=360)
    figure.update_xaxes(rangemode="tozero")
    return figure.update_yaxes(
        tickvals=list(range(len(rows))), ticktext=list(rows), autorange="reversed", showgrid=False
    )


def stages(curves: pd.DataFrame, instance: str) -> go.Figure:
    """Figures 1 to 3: the mean best tour in three stages of the run, each on its own scale."""
    title = f"{instance}: the best tour so far, averaged over the runs"
    lengths = mean_curves(curves, instance, list(ON_AS), ON_AS["AS"].ants or 1)
    if not lengths:
        return placeholder(title)
    optimum = catalogue.entries()[instance].best_known
    sheet = Sheet(["Early", "Middle", "Late"], 3, gutter=0.07)
    for panel, (first, last) in zip(sheet.panels, _STAGES, strict=True):
        for label, curve in lengths.items():
            gap = 100 * (curve.loc[first:last] / optimum - 1)
            sheet.add(panel, go.Scatter(x=gap.index, y=gap, name=label, mode="lines", line_color=_COLOURS[label]))
    return sheet.styled(title, "Iteration", "Gap to the optimum (%)")


def run_time(runs: pd.DataFrame) -> go.Figure:
    """The time of a run against the number of cities, and what each scheme adds to that of AS."""
    cells = published("zhang2020")
    times = {
        "The paper": cells[cells.measure == "seconds"].groupby(["instance", "algorithm"]).value.mean(),
        "Ours": runs.groupby(["instance", "algorithm"]).cpu_seconds.mean(),
    }
    sheet = Sheet([f"{side}: {what}" for what in ("time of a run", "added to AS") for side in times], 2, 220)
    for column, means in enumerate(times.values()):
        seconds = means.unstack().reindex(columns=list(ON_AS)).dropna(subset="AS")
        cities = [catalogue.entries()[instance].n for instance in seconds.index]
        for label in ON_AS if cities else ():
            look = {"x": cities, "text": seconds.index, "name": label, "mode": "markers"}
            look["marker"] = {"color": _COLOURS[label], "size": 7, "opacity": 0.8}
            sheet.add(sheet.panels[column], go.Scatter(y=seconds[label], **look))
            if label != "AS":
                sheet.add(sheet.panels[2 + column], go.Scatter(y=100 * (seconds[label] / seconds.AS - 1), **look))
    figure = sheet.figure
    figure.update_xaxes(type="log", tickvals=[50, 100, 200, 500, 1000], range=np.log10([45, 1500]))
    figure.update_yaxes(type="log", dtick="D2", minorloglabels="complete", row=1)
    figure.update_yaxes(zeroline=True, zerolinecolor=INK, zerolinewidth=1, rangemode="tozero", row=2)
    if not times["Ours"].empty:
        figure.update_yaxes(matches="y3", row=2, col=2)
    sheet.styled("Run time", "Cities", "Seconds (ours: CPU)")
    return figure.update_yaxes(title_text="Extra time (%)", row=2, col=1)


def controls(runs: pd.DataFrame) -> go.Figure:
    """ASIndex and the two controls, each against AS."""
    title, figure = "Mean length against that of AS, with 95% intervals", go.Figure()
    scopes = {instance: (instance,) for instance in SMALL} | {"<b>All</b>": SMALL}
    shared = runs[runs.instance.isin(runs.instance[runs.algorithm.isin(list(CONTROLS))])]
    for label in ("ASIndex", *CONTROLS):
        found = {name: result for name, on in scopes.items() if (result := contrast(shared, label, "AS", on))}
        if found:
            figure.add_scatter(
                x=list(found), y=[each.change for each in found.values()], name=label, offsetgroup=label,
                error_y={"array": [1.96 * each.error for each in found.values()], "width": 0},
                mode="markers", marker={"color": _COLOURS[label], "size": 8},
            )  # fmt: skip
    if not figure.data:
        return placeholder(title)
    styled(figure, title, "Instance", "Change (%); lower is better")
    figure.update_yaxes(zeroline=True, zerolinecolor=INK, zerolinewidth=1, rangemode="tozero")
    return figure.update_layout(scattermode="group", scattergap=0.5)
