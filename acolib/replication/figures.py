"""The figures that every paper's notebook has."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..drawing.colours import BLUE, GREY, ORANGE, PALETTE, RED
from ..drawing.style import escaped, placeholder, styled
from .cells import AGREES, BORDERLINE, FITTED, KNOWN_MISS, LENGTH, MISSES

_MARKERS = {
    AGREES: {"color": BLUE, "symbol": "circle", "size": 6},
    KNOWN_MISS: {"color": ORANGE, "symbol": "diamond", "size": 9},
    BORDERLINE: {"color": ORANGE, "symbol": "circle-open", "size": 9},
    FITTED: {"color": GREY, "symbol": "square-open", "size": 8},
    MISSES: {"color": RED, "symbol": "x", "size": 10},
}
_TICKS = np.array([-30, -10, -3, -1, 0, 1, 3, 10, 30])


def agreement(cells: pd.DataFrame, fresh: bool) -> go.Figure:
    """A dot per judged length, grouped by instance. Its grey bar is the margin, around what it was held to."""
    title = f"{_source(fresh)}: our lengths against the paper's"
    lengths = cells[cells.kind == LENGTH]
    if lengths.empty:
        return placeholder(title, "These runs cover no published length.")
    instances = pd.Index(lengths.instance.unique())
    groups = lengths.groupby("instance").ours
    width = 0.8 / groups.size().max()
    within = groups.cumcount() - (groups.transform("size") - 1) / 2
    lengths = lengths.assign(x=instances.get_indexer(lengths.instance) + width * within)
    figure = go.Figure()
    centre = 100 * (lengths.recorded / lengths.published - 1).fillna(0)
    figure.add_bar(
        x=lengths.x,
        y=2 * lengths.margin,
        base=centre - lengths.margin,
        width=0.85 * width,
        name="margin",
        marker={"color": "rgba(128,128,128,0.25)", "line_width": 0},
        hoverinfo="skip",
    )
    _add_dots(figure, lengths.assign(y=lengths.difference))
    styled(figure, title, "Instance (hover over a dot for its algorithm)", "Ours above the paper's (%)")
    figure.update_xaxes(tickvals=np.arange(len(instances)), ticktext=[escaped(name) for name in instances])
    return figure.update_xaxes(showgrid=False).update_yaxes(zeroline=True, zerolinecolor=GREY)


def overview(papers: list[tuple[str, pd.DataFrame]]) -> go.Figure:
    """A row of dots for each paper's judged lengths. The axis is stretched near 0, where most of them lie."""
    rows = [
        own.assign(x=np.arcsinh(own.difference), y=row + np.linspace(-0.3, 0.3, len(own) + 2)[1:-1])
        for row, (_, own) in enumerate(papers)
    ]
    figure = go.Figure()
    _add_dots(figure, pd.concat(rows))
    styled(figure, "Our tour lengths against the published ones", "Ours above the paper's (%)", "")
    figure.update_xaxes(tickvals=np.arcsinh(_TICKS), ticktext=[f"{tick:+}" if tick else "0" for tick in _TICKS])
    figure.update_yaxes(tickvals=np.arange(len(papers)), ticktext=[escaped(key) for key, _ in papers])
    figure.update_xaxes(zeroline=True, zerolinecolor=GREY).update_yaxes(range=(len(papers) - 0.5, -0.5), showgrid=False)
    return figure.update_layout(height=160 + 45 * len(papers), showlegend=True)


def _add_dots(figure: go.Figure, cells: pd.DataFrame) -> None:
    for verdict, own in cells.groupby("verdict"):
        text = [
            escaped(f"{c.algorithm} on {c.instance}: {c.measure} {c.ours:,.6g} against {c.published:,.6g}")
            for c in own.itertuples()
        ]
        marker = _MARKERS[verdict]
        figure.add_scatter(x=own.x, y=own.y, name=verdict, mode="markers", marker=marker, text=text, hoverinfo="text")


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
            x=shares.astype(float) * own.tours[label],
            y=lengths.loc[label],
            name=escaped(label),
            line={"color": PALETTE[i % len(PALETTE)], "dash": "solid" if i < len(PALETTE) else "dash"},
            mode="lines",
        )
    if lacking := [label for label in algorithms or () if label not in labels]:
        title += f"<br><sup>No runs of {escaped(', '.join(lacking))}</sup>"
    styled(figure, title, "Tours built", "Mean length").update_layout(showlegend=True)
    # The first tours are so long that they would flatten all that follows.
    low, high = lengths.min(axis=None), max(lengths["0.1"].median(), lengths["0.5"].max())
    room = 0.08 * (high - low)
    return figure.update_yaxes(range=(low - room, high + 3 * room) if room else None)


def _source(fresh: bool) -> str:
    return "Fresh runs" if fresh else "Recorded runs"
