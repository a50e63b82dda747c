"""What the figures of several notebooks share."""

from collections.abc import Callable

import pandas as pd
import plotly.graph_objects as go

from acolib import Problem
from acolib.drawing.style import PALETTE

BETTER_WORSE = (PALETTE[5], "#f7f7f7", PALETTE[1])  # pale enough to write on
LEGEND_BELOW = {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"}


def as_maps(figure: go.Figure) -> go.Figure:
    """Make every panel a framed map that is true to scale."""
    frame = {"showticklabels": False, "showgrid": False, "ticks": "", "mirror": True}
    figure.update_xaxes(frame).update_yaxes(frame).update_layout(legend=LEGEND_BELOW, margin={"l": 30, "b": 20})
    figure.update_annotations(font_size=14)
    return figure.for_each_yaxis(lambda axis: axis.update(scaleanchor=axis.anchor))


def with_gaps(runs: pd.DataFrame, problem: Callable[[str], Problem]) -> pd.DataFrame:
    """Recorded runs with the `gap` column that `compare` gives."""
    known = {instance: problem(instance).best_known for instance in runs.instance.unique()}
    return runs.assign(gap=100 * (runs.length / runs.instance.map(known).astype(float) - 1))
