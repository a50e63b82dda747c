"""The figures of notebooks/01_perez2022.ipynb."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from acolib import Algorithm, Colony
from acolib.algorithms.perez2022 import agreement
from acolib.drawing.style import PALETTE, escaped, styled
from acolib.kernels.jit import Array
from acolib.replication.claims import contrast


def stagnation(instance: str, algorithms: Mapping[str, Algorithm], iterations: int = 800, seed: int = 1) -> go.Figure:
    """One run of each algorithm: its best length above, and how many of its ants agree below."""
    titles = [escaped(label) for label in algorithms]
    figure = make_subplots(
        2, len(titles), shared_xaxes=True, shared_yaxes=True, column_titles=titles, vertical_spacing=0.07,
        horizontal_spacing=0.04,
    )  # fmt: skip
    x, gaps = np.arange(1, iterations + 1), []
    for column, algorithm in enumerate(algorithms.values(), 1):
        colony = Colony(instance, algorithm, seed=seed)
        agreed, best = np.array([(agreement(colony.step()), colony.best.length) for _ in x]).T
        gaps.append(100 * (best / colony.problem.best_known - 1))
        for row, y, width in ((1, gaps[-1], 2.5), (2, 100 * agreed, 1)):
            line = {"color": PALETTE[column - 1], "width": width}
            figure.add_scatter(x=x, y=y, mode="lines", line=line, name=titles[column - 1], row=row, col=column)
    figure.add_hline(80, line={"dash": "dot", "width": 1}, row=2, col="all")
    styled(figure, f"One run each on {escaped(instance)}", height=480).update_layout(showlegend=False)
    figure.update_yaxes(range=(0, 2 * np.max(gaps, axis=0)[-1] + 3), row=1)
    figure.update_yaxes(title_text="Gap of the best (%)", row=1, col=1)
    figure.update_yaxes(title_text="Ants that agree (%)", row=2, col=1)
    return figure.update_xaxes(title_text="Iteration", row=2)


def traffic(tours: Sequence[Sequence[int]]) -> go.Figure:
    """Tours of the cities 1 to n on a ring. Arcs are counted one way, as in the example of section 3.1."""
    cities = np.array(tours) - 1
    n, following = cities.shape[1], np.roll(cities, -1, axis=1)
    nu = np.zeros((n, n), int)
    np.add.at(nu, (cities, following), 1)
    titles = [
        f"Tour {k}<br>traffic {total}<br>originality {1 / total:.3f}"
        for k, total in enumerate(nu[cities, following].sum(axis=1), 1)
    ]
    figure = make_subplots(1, len(cities), subplot_titles=titles, horizontal_spacing=0.01)
    angles = 2 * np.pi * np.arange(n) / n
    x, y = np.sin(angles), np.cos(angles)
    for column, arcs in enumerate(np.stack([cities, following], axis=2), 1):
        for arc in arcs:
            ants = nu[tuple(arc)]
            figure.add_scatter(
                x=x[arc], y=y[arc], mode="lines", hoverinfo="skip", row=1, col=column,
                line={"color": PALETTE[3 if ants == 1 else 0], "width": 1.5 * ants},
            )  # fmt: skip
        figure.add_scatter(
            x=x, y=y, text=[str(city + 1) for city in range(n)], mode="markers+text", hoverinfo="skip",
            marker={"size": 19, "color": "white", "line_width": 1}, textfont_size=11, row=1, col=column,
        )  # fmt: skip
        figure.update_yaxes(scaleanchor=f"x{column}".removesuffix("1"), row=1, col=column)
    title = "An arc is as thick as its traffic, and orange if only one ant took it"
    styled(figure, title, height=330).update_annotations(font_size=13)
    figure.update_layout(showlegend=False, margin={"l": 10, "r": 10, "t": 125, "b": 10}, title_y=0.95)
    axis = {"visible": False, "range": (-1.2, 1.2), "constrain": "domain"}
    return figure.update_xaxes(axis).update_yaxes(axis)


def heat_maps(matrices: Mapping[str, Array], title: str) -> go.Figure:
    """Trail matrices side by side, each relative to its own strongest trail."""
    arcs = {label: np.where(np.eye(len(tau), dtype=bool), np.nan, tau) for label, tau in matrices.items()}
    shares = {label: tau / np.nanmax(tau) for label, tau in arcs.items()}
    titles = [f"{escaped(label)}<br>weakest: {np.nanmin(tau):.2g}" for label, tau in shares.items()]
    figure = make_subplots(1, len(titles), subplot_titles=titles, horizontal_spacing=0.05)
    for column, tau in enumerate(shares.values(), 1):
        figure.add_heatmap(
            z=tau, coloraxis="coloraxis", hoverongaps=False, xgap=1, ygap=1, row=1, col=column,
            hovertemplate="%{y} → %{x}: %{z:.3g}<extra></extra>",
        )  # fmt: skip
        figure.update_yaxes(scaleanchor=f"x{column}".removesuffix("1"), row=1, col=column)
    styled(figure, escaped(title), "To city", height=170 + 680 // max(2, len(titles)))
    colours = {
        "colorscale": [(0, "#f8fafc"), (0.25, PALETTE[5]), (0.6, PALETTE[0]), (1, "#03203a")],
        "cmin": 0, "cmax": 1,
        "colorbar": {"title": {"text": "τ / strongest τ", "side": "right"}, "thickness": 14},
    }  # fmt: skip
    figure.update_layout(coloraxis=colours, margin_t=105, title_y=0.95).update_annotations(font_size=13)
    figure.update_xaxes(showgrid=False, constrain="domain").update_yaxes(title_text="From city", col=1)
    return figure.update_yaxes(showgrid=False, constrain="domain", autorange="reversed")


def against_rank(runs: pd.DataFrame) -> go.Figure:
    """Each variant of RankAS beside its control, as the change in mean length with a 95% interval."""
    groups = {
        "the paper's": ("SmoothedORankAS", "SmoothedRankAS", "ORankAS"),
        "our control": ("plain reset", "random order"),
    }
    figure = go.Figure()
    for (name, labels), colour, symbol in zip(groups.items(), PALETTE, ("circle", "diamond"), strict=False):
        found = {label: result for label in labels if (result := contrast(runs, label, "RankAS"))}
        figure.add_scatter(
            x=[result.change for result in found.values()], y=list(found), name=name, mode="markers",
            error_x={"array": [1.96 * result.error for result in found.values()]},
            marker={"color": colour, "size": 10, "symbol": symbol},
        )  # fmt: skip
    title = f"Against plain RankAS, over {runs.instance.nunique()} instances"
    styled(figure, title, "Change in mean length (%), with its 95% interval; left is better", height=320)
    order = ["random order", "ORankAS", "plain reset", "SmoothedRankAS", "SmoothedORankAS"]
    figure.update_yaxes(type="category", categoryarray=order)
    return figure.update_xaxes(zeroline=True, zerolinecolor=PALETTE[7], rangemode="tozero")
