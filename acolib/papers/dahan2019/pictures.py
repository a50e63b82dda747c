"""The figures of notebooks/03_dahan2019.ipynb."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from acolib import Colony, Result, plot
from acolib.algorithms import DFACO
from acolib.drawing.style import PALETTE, placeholder, styled
from acolib.formats import catalogue
from acolib.kernels.jit import Array
from acolib.replication.cells import published

from .._parts import LEGEND_BELOW, as_maps, with_gaps
from .protocol import MISREAD, PAPER

_FILES = {name.removesuffix(" misread"): name for name in MISREAD}


def landing(problem: Any, algorithm: DFACO, *, city: int = 0, seed: int = 1) -> go.Figure:
    """The arcs that one best tour feeds, before and after the threshold. Those from `city` stand out."""
    colony = Colony(problem, algorithm, seed=seed)
    tours, points, threshold = colony.step(), np.asarray(colony.problem.points), algorithm.threshold
    phases = {
        f"Up to iteration {threshold}: towards the farthest cities": threshold - 1,
        "Later: towards the nearest": threshold,
    }
    figure = make_subplots(1, 2, subplot_titles=list(phases), horizontal_spacing=0.02)
    stops, following = (cities[0] for cities in colony.arcs(colony.best))
    here = stops == city
    for column, iteration in enumerate(phases.values(), 1):
        colony.iteration = iteration
        origins, targets, _ = algorithm.injections(colony, tours)
        for name, arcs, line in (
            ("Best tour", (stops, following), {"color": PALETTE[5], "width": 2}),
            ("Arcs that get pheromone", (origins, targets), {"color": PALETTE[1], "width": 0.8}),
            ("One step, from i to x", (stops[here], following[here]), {"color": PALETTE[0], "width": 4.5}),
            ("What it feeds, from i to ℓ", (origins[here], targets[here]), {"color": PALETTE[3], "width": 3}),
        ):
            figure.add_scatter(
                **_segments(points, *arcs), name=name, mode="lines", line=line, hoverinfo="skip",
                legendgroup=name, showlegend=column == 1, row=1, col=column,
            )  # fmt: skip
        x, y = points[[city, *following[here], *targets[here][0]]].T
        figure.add_scatter(
            x=x, y=y, text=["i", "x", *"ℓ" * targets.shape[1]], mode="markers+text", hoverinfo="skip",
            marker={"size": 19, "color": "white", "line_width": 1.2}, showlegend=False, row=1, col=column,
        )  # fmt: skip
    return as_maps(styled(figure, f"Where the flying ant's pheromone lands on {colony.problem.name}", height=540))


def quoted(runs: pd.DataFrame) -> go.Figure:
    """The mean gaps of Table 6, smallest instance first, with those of our DFACO."""
    cells = published(PAPER.key).query("table == '6' and measure == 'mean_gap'")
    order = sorted(cells.instance.unique(), key=lambda name: catalogue.entries()[name].n)
    theirs, others = cells[cells.algorithm == "DFACO"], cells[cells.algorithm != "DFACO"]
    ours = with_gaps(runs[(runs.algorithm == "DFACO") & runs.instance.isin(order)], PAPER.problem)
    means = ours.groupby("instance").gap.mean()
    figure = go.Figure()
    for name, x, y, text, colour, symbol, size in (
        ("The five others", others.instance, others.value, others.algorithm, PALETTE[7], "circle", 6),
        ("The paper's DFACO", theirs.instance, theirs.value, None, PALETTE[1], "diamond", 12),
        ("Our DFACO, where recorded", means.index, means, None, PALETTE[0], "circle", 7),
    ):
        marker = {"color": colour, "symbol": symbol, "size": size}
        figure.add_scatter(x=x, y=y, text=text, name=name, mode="markers", marker=marker, yhoverformat=".2f")
    title = "Table 6: mean gaps<br><sup>The paper's DFACO is off the scale on rat575 and rat783</sup>"
    styled(figure, title, y="Mean gap (%)", height=480).update_xaxes(categoryarray=order, tickangle=-45)
    top = max([others.value.max(), *means])
    return figure.update_yaxes(range=(-0.05 * top, 1.05 * top)).update_layout(legend=LEGEND_BELOW)


def gaps(runs: pd.DataFrame, labels: list[str]) -> go.Figure:
    """Each run's gap, on the instances where all these algorithms have runs."""
    chosen = runs[runs.algorithm.isin(labels)]
    chosen = chosen[chosen.groupby("instance").algorithm.transform("nunique") == len(labels)]
    if chosen.empty:
        return placeholder("; ".join(labels))
    ordered = pd.concat(chosen[chosen.algorithm == label] for label in labels)
    return plot.gaps(with_gaps(ordered, PAPER.problem))


def maps(results: Iterable[Result]) -> go.Figure:
    """Each result's cities and tour, two abreast."""
    results = list(results)
    titles = [f"{result.problem.name}: length {result.length:,.0f}" for result in results]
    rows = (len(results) + 1) // 2
    figure = make_subplots(rows, 2, subplot_titles=titles, horizontal_spacing=0.02, vertical_spacing=0.07)
    for place, result in enumerate(results):
        x, y = np.asarray(result.problem.points)[np.append(result.tour, result.tour[0])].T
        figure.add_scatter(
            x=x, y=y, mode="lines+markers", line={"color": _colour(result.problem.name), "width": 1},
            marker={"color": PALETTE[6], "size": 2}, hoverinfo="x+y", showlegend=False,
            row=place // 2 + 1, col=place % 2 + 1,
        )  # fmt: skip
    return as_maps(styled(figure, "One file, two sets of cities", height=100 + 380 * rows))


def beside_the_paper(results: Mapping[str, Result], runs: pd.DataFrame) -> go.Figure:
    """The paper's best lengths on the two rat files, beside fresh `results` and DFACO's best in `runs`."""
    printed = published(PAPER.key).query("table == '2' and algorithm == 'DFACO' and measure == 'best'")
    recorded = runs[runs.algorithm == "DFACO"].groupby("instance").length.min()
    figure = make_subplots(1, 2, subplot_titles=list(_FILES), shared_yaxes=True, horizontal_spacing=0.05)
    for column, (true, misread) in enumerate(_FILES.items(), 1):
        theirs = printed.value[printed.instance == true].item()
        rows = [("The paper's DFACO, best of 30", theirs, PALETTE[6])]
        for name, reading in ((misread, "Misread"), (true, "True")):
            solver = type(results[name].algorithm).__name__
            rows.append((f"{reading}: {solver}, just now", results[name].length, _colour(name)))
            rows.append((f"{reading}: our DFACO, best recorded", recorded.get(name, np.nan), _colour(name)))
        rows.append(("True: the proven optimum", results[true].problem.best_known, _colour(true)))
        labels, lengths, colours = zip(*rows, strict=True)
        low, high = np.nanmin(lengths), np.nanmax(lengths)
        figure.add_scatter(
            x=np.nan_to_num(lengths, nan=(low + high) / 2), y=labels, mode="markers+text", hoverinfo="skip",
            text=["not recorded" if np.isnan(length) else f"{length:,.0f}" for length in lengths],
            textposition=["middle center" if np.isnan(length) else "top center" for length in lengths],
            marker={"color": colours, "size": np.where(np.isnan(lengths), 0, 11), "opacity": 1},
            row=1, col=column,
        )  # fmt: skip
        figure.add_vline(theirs, line={"width": 1, "dash": "dot", "color": PALETTE[7]}, row=1, col=column)
        figure.update_xaxes(range=(low - 0.15 * (high - low), high + 0.15 * (high - low)), col=column)
    styled(figure, "Which cities did the paper solve?", "Tour length", height=420).update_annotations(font_size=14)
    return figure.update_yaxes(range=(len(rows) - 0.5, -0.8)).update_layout(showlegend=False)


def _colour(instance: str) -> str:
    return PALETTE[3] if instance in MISREAD else PALETTE[0]


def _segments(points: Array, origins: Array, targets: Array) -> dict[str, Array]:
    """Coordinates for one trace of separate lines."""
    starts, ends = (points[cities.ravel()] for cities in np.broadcast_arrays(origins, targets))
    x, y = np.stack([starts, ends, np.full(starts.shape, np.nan)], axis=1).reshape(-1, 2).T
    return {"x": x, "y": y}
