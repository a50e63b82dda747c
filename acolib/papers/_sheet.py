"""A sheet of small panels, any of which may lack its runs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from acolib.drawing.style import PALETTE, styled
from acolib.replication.runs import SHARES

GREY = PALETTE[7]
_BETWEEN_ROWS = 105  # pixels, for one row's axis title and the next one's heading


class Sheet:
    """`panels` has the keywords that address each panel. `height` is one panel's, in pixels."""

    def __init__(self, headings: Sequence[str], columns: int, height: int = 260, gutter: float = 0.09) -> None:
        rows = math.ceil(len(headings) / columns)
        self._height = rows * (height + _BETWEEN_ROWS) - _BETWEEN_ROWS
        self.figure = make_subplots(
            rows, columns, subplot_titles=headings,
            horizontal_spacing=gutter, vertical_spacing=_BETWEEN_ROWS / self._height,
        )  # fmt: skip
        self.figure.update_annotations(font_size=14)
        self.panels = [{"row": k // columns + 1, "col": k % columns + 1} for k in range(len(headings))]

    def add(self, panel: dict[str, int], trace: Any) -> None:
        """Traces of one name share an entry in the legend, and those without a name have none."""
        is_new = trace.name not in (None, *(other.name for other in self.figure.data))
        self.figure.add_trace(trace.update(showlegend=is_new, legendgroup=trace.name), **panel)

    def styled(self, title: str, x: str | None = None, y: str | None = None) -> go.Figure:
        figure = styled(self.figure, title, x, height=self._height + 200)
        figure.update_yaxes(title_text=y, col=1)
        for panel in self.panels:
            if not any(figure.select_traces(**panel)):
                figure.add_scatter(
                    x=[0], y=[0], text=["No runs yet"], mode="text", textfont_color=GREY,
                    showlegend=False, hoverinfo="skip", **panel,
                )  # fmt: skip
                figure.update_xaxes(visible=False, type="linear", range=(-1, 1), **panel)
                figure.update_yaxes(visible=False, type="linear", range=(-1, 1), **panel)
        return figure.update_layout(
            title={"y": 1, "yanchor": "top", "pad": {"t": 22}},
            margin={"t": 95, "b": 105},
            legend={"orientation": "h", "x": 0, "y": -62 / self._height, "yanchor": "top"},
            showlegend=True,
        )

    def as_maps(self, title: str) -> go.Figure:
        figure = self.styled(title).update_xaxes(visible=False).update_yaxes(visible=False)
        for panel in self.panels:
            figure.update_yaxes(scaleanchor=figure.get_subplot(**panel).yaxis.anchor, **panel)
        bottom = 45 if any(trace.showlegend for trace in figure.data) else 10
        return figure.update_layout(
            margin={"l": 20, "r": 20, "b": bottom}, height=self._height + 95 + bottom, legend_y=-0.01
        )


def mean_curves(curves: pd.DataFrame, instance: str, labels: Sequence[str], ants: int) -> dict[str, pd.Series]:
    """The mean best length by iteration, for those of `labels` that have runs on the instance."""
    rows = curves[curves.instance == instance].set_index("algorithm")
    return {
        label: pd.Series(
            rows.loc[label, [f"{share:g}" for share in SHARES]].to_numpy(float),
            index=(SHARES * rows.tours[label] / ants).round(6).astype(int),
        )
        for label in labels
        if label in rows.index
    }
