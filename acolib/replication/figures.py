"""The figures that every paper's notebook has."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..drawing.colours import BLUE, GREY, ORANGE, PALETTE, RED
from ..drawing.style import escaped, placeholder, styled
from .cells import BORDERLINE, FITTED, KNOWN_MISS
from .margins import AGREES, INCONCLUSIVE, MISSES
from .targets import LENGTH

_MARKERS = {
    AGREES: (BLUE, "circle", 6),
    KNOWN_MISS: (ORANGE, "diamond", 9),
    BORDERLINE: (ORANGE, "circle-open", 9),
    FITTED: (GREY, "square-open", 8),
    INCONCLUSIVE: (RED, "circle-open", 10),
    MISSES: (RED, "x", 10),
}


def agreement(cells: pd.DataFrame, source: str) -> go.Figure:
    """A dot per checked length. Its grey bar is the margin around the published value, or around our record."""
    title = f"{source}: our lengths against the paper's"
    lengths = cells[(cells.kind == LENGTH) & np.isfinite(cells.ours.astype(float))]
    if lengths.empty:
        return placeholder(title, "These runs cover no published length.")
    by = next((name for name in ("paper", "instance") if len(set(lengths.get(name, ()))) > 1), "algorithm")
    groups = lengths.groupby(by, sort=False).ours
    width = 0.8 / groups.size().max()
    within = groups.cumcount() - (groups.transform("size") - 1) / 2
    lengths = lengths.assign(x=groups.ngroup() + width * within)
    centre = 100 * (lengths.recorded / lengths.published - 1).fillna(0)
    figure = go.Figure().add_bar(
        x=lengths.x,
        y=2 * lengths.margin,
        base=centre - lengths.margin,
        width=0.85 * width,
        name="margin",
        marker_color="rgba(128,128,128,0.25)",
        marker_line_width=0,
        hoverinfo="skip",
    )
    for verdict, own in lengths.groupby("verdict"):
        colour, symbol, size = _MARKERS[verdict]
        text = [
            escaped(f"{c.algorithm} on {c.instance}: {c.measure} {c.ours:,.6g} against {c.published:,.6g}")
            for c in own.itertuples()
        ]
        marker = {"color": colour, "symbol": symbol, "size": size}
        figure.add_scatter(
            x=own.x, y=own.difference, name=verdict, mode="markers", marker=marker, text=text, hoverinfo="text"
        )
    styled(figure, title, f"{by.capitalize()} (hover over a dot for its value)", "Ours above the paper's (%)")
    names = [escaped(name) for name, _ in groups]
    figure.update_xaxes(tickvals=list(range(len(names))), ticktext=names, showgrid=False)
    return figure.update_yaxes(zeroline=True, zerolinecolor=GREY)


def curves(means: pd.DataFrame, instance: str, algorithms: list[str] | None, source: str, solution: str) -> go.Figure:
    """`means` is the `curves` of some `Runs`, and `solution` is the word for what an ant builds."""
    title = escaped(f"{source}: the best {solution} so far on {instance}")
    own = means[means.instance == instance].set_index("algorithm")
    labels = [label for label in algorithms or own.index if label in own.index]
    if not labels:
        return placeholder(title, "There are no such runs.")
    if lacking := [label for label in algorithms or () if label not in labels]:
        title += f"<br><sup>No runs of {escaped(', '.join(lacking))}</sup>"
    # A mean exists only once every run has found a feasible solution.
    lengths = own.loc[labels].drop(columns=["instance", "tours"]).replace(np.inf, np.nan)
    score = "length" if solution == "tour" else "objective"
    figure = styled(go.Figure(layout_showlegend=True), title, f"{solution.capitalize()}s built", f"Mean {score}")
    for i, (label, curve) in enumerate(lengths.iterrows()):
        dash = "solid" if i < len(PALETTE) else "dash"  # the colours come round again
        tours = curve.index.astype(float) * own.tours[label]
        figure.add_scatter(x=tours, y=curve, name=escaped(label), line_dash=dash, mode="lines")
    # The first tours are so long that they would flatten all that follows.
    low = lengths.min(axis=None)
    high = max(lengths["0.1"].median(), lengths["0.5"].max())
    room = 0.08 * (high - low)
    return figure.update_yaxes(range=(low - room, high + 3 * room) if room > 0 else None)
