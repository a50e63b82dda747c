"""The figures that every paper's notebook has."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..drawing.style import PALETTE, escaped, placeholder, styled
from .cells import AGREES, KNOWN_MISS, MISSES

_MARKERS = {
    AGREES: {"color": PALETTE[0], "symbol": "circle", "size": 6},
    KNOWN_MISS: {"color": PALETTE[1], "symbol": "diamond", "size": 9},
    MISSES: {"color": PALETTE[3], "symbol": "x", "size": 10},
}


def agreement(cells: pd.DataFrame, fresh: bool) -> go.Figure:
    """A dot per judged length, grouped by instance. It agrees if it lies within its grey bar."""
    title = f"{_source(fresh)}: our lengths against the paper's"
    lengths = cells[cells.measure.isin(["mean", "median", "best"])]
    if lengths.empty:
        return placeholder(title, "These runs cover no published length.")
    instances = pd.Index(lengths.instance.unique())
    groups = lengths.groupby("instance").ours
    width = 0.8 / groups.size().max()
    within = groups.cumcount() - (groups.transform("size") - 1) / 2
    lengths = lengths.assign(x=instances.get_indexer(lengths.instance) + width * within)
    figure = go.Figure()
    figure.add_bar(
        x=lengths.x, y=2 * lengths.margin, base=-lengths.margin, width=0.85 * width, name="margin",
        marker={"color": "#dde1e6", "line_width": 0}, hoverinfo="skip",
    )  # fmt: skip
    for verdict, own in lengths.groupby("verdict"):
        text = [
            escaped(f"{c.algorithm} on {c.instance}: {c.measure} {c.ours:,.6g} against {c.published:,.6g}")
            for c in own.itertuples()
        ]
        figure.add_scatter(
            x=own.x, y=own.difference, name=verdict, mode="markers", marker=_MARKERS[verdict], text=text,
            hoverinfo="text",
        )  # fmt: skip
    styled(figure, title, "Instance (hover over a dot for its algorithm)", "Ours above the paper's (%)")
    figure.update_xaxes(tickvals=np.arange(len(instances)), ticktext=[escaped(name) for name in instances])
    return figure.update_xaxes(showgrid=False).update_yaxes(zeroline=True, zerolinecolor=PALETTE[7])


def curves(means: pd.DataFrame, instance: str, algorithms: list[str] | None, fresh: bool) -> go.Figure:
    """`means` is the `curves` of some `Runs`."""
    title = f"{_source(fresh)}: the best tour so far on {escaped(instance)}"
    own = means[means.instance == instance].set_index("algorithm")
    labels = [label for label in algorithms or own.index if label in own.index]
    if not labels:
        return placeholder(title, f"There are no such runs on {escaped(instance)}.")
    shares = own.columns.drop(["instance", "tours"])
    lengths, figure = own.loc[labels, shares].astype(float), go.Figure()
    for i, label in enumerate(labels):
        figure.add_scatter(
            x=shares.astype(float) * own.tours[label], y=lengths.loc[label], name=escaped(label),
            line={"color": PALETTE[i % len(PALETTE)], "dash": "solid" if i < len(PALETTE) else "dash"},
            mode="lines",
        )  # fmt: skip
    if lacking := [label for label in algorithms or () if label not in labels]:
        title += f"<br><sup>No runs of {escaped(', '.join(lacking))}</sup>"
    styled(figure, title, "Tours built", "Mean length").update_layout(showlegend=True)
    # The first tours are so long that they would flatten all that follows.
    low, high = lengths.min(axis=None), max(lengths["0.1"].median(), lengths["0.5"].max())
    room = 0.08 * (high - low)
    return figure.update_yaxes(range=(low - room, high + 3 * room) if room else None)


def _source(fresh: bool) -> str:
    return "Fresh runs" if fresh else "Recorded runs"
