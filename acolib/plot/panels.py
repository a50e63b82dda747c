"""A panel per instance, and a colour per algorithm."""

import colorsys
import math
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb
from plotly.subplots import make_subplots

from ..drawing.colours import PALETTE
from ..drawing.long_labels import abridged
from ..drawing.style import escaped, fitted, styled
from ..kernels.jit import Array

Panel = dict[str, int]  # row and col

_DASHES = ("solid", "dash", "dot", "dashdot")
_BETWEEN = 95  # pixels, for one row's axis title and the next one's heading
_LONGEST_BESIDE = 22  # letters of a name in a legend beside the panels
_HEADING_LETTERS = 60  # across the figure
_LAST = 1e300  # stands in for inf, between which NumPy cannot interpolate

_colours: dict[str, str] = {}


def colours_of(labels: Iterable[Any]) -> dict[Any, str]:
    """A label gets the next colour when it is first drawn, and keeps it in every later figure."""
    return {label: _colours.setdefault(str(label), _colour(len(_colours))) for label in labels}


def _colour(place: int) -> str:
    if place < len(PALETTE):
        return PALETTE[place]
    # Steps of the golden angle keep the hues of successive labels far apart.
    shares = colorsys.hls_to_rgb(place * 0.381966 % 1, (0.38, 0.55)[place % 2], 0.6)
    return "#" + bytes(round(255 * share) for share in shares).hex()


def infeasible_remark(runs: pd.DataFrame) -> str:
    """Such runs have no place on an axis, so a figure has to count them in words."""
    failures = np.isinf(runs["length"]).sum() if "length" in runs else 0
    return f"{failures:,} of {len(runs):,} infeasible" if failures else ""


def full_label(label: Any) -> str | None:
    """What hovering shows of a label that may have been shortened."""
    lines = textwrap.wrap(str(label), 60, max_lines=12, placeholder=" …")
    return "<br>".join(map(escaped, lines)) if len(lines) > 1 else None


class Panels:
    """Two abreast. `height` is a row's in pixels, and `gutter` is the share of the width between two panels."""

    def __init__(self, runs: pd.DataFrame, height: int = 340, gutter: float = 0.14) -> None:
        self.colours = colours_of(runs["algorithm"].unique())
        self.names = fitted(self.colours)  # by the label as text
        self._remarks = {label: infeasible_remark(own) for label, own in runs.groupby("algorithm", observed=True)}
        self._in_legend: set[str] = set()
        self._instances = dict(iter(runs.groupby("instance", sort=False, observed=True)))
        self._columns = min(2, len(self._instances))
        rows = math.ceil(len(self._instances) / self._columns)
        self._height = rows * height - _BETWEEN
        headings = abridged(self._instances, _HEADING_LETTERS // self._columns)
        self.figure = make_subplots(
            rows,
            self._columns,
            subplot_titles=[escaped(headings[str(instance)]) for instance in self._instances],
            horizontal_spacing=gutter,
            vertical_spacing=_BETWEEN / self._height if rows > 1 else 0,
        )

    def __iter__(self) -> Iterator[tuple[Panel, pd.DataFrame, Any]]:
        """Each panel with its runs, and those runs by algorithm."""
        for place, runs in enumerate(self._instances.values()):
            row, column = divmod(place, self._columns)
            yield {"row": row + 1, "col": column + 1}, runs, runs.groupby("algorithm", sort=False, observed=True)

    def add_line(self, panel: Panel, label: Any, **data: Any) -> None:
        name = self.names[str(label)]
        if remark := self._remarks[label]:
            name += f"<br>({remark})"
        dash = _DASHES[list(self.colours).index(label) // len(PALETTE) % len(_DASHES)]
        line = {"color": self.colours[label], "dash": dash, "width": 2}
        is_new = name not in self._in_legend
        legend = {"name": name, "legendgroup": escaped(label), "showlegend": is_new}
        self.figure.add_scatter(mode="lines", line=line, hovertext=full_label(label), **legend, **data, **panel)
        self._in_legend.add(name)

    def add_quartiles(self, panel: Panel, label: Any, x: Array, values: Array) -> tuple[Array, Array, Array]:
        """Draw the median of a row of values per run, and a band for the middle half. Return the three quartiles.

        An infinite value ranks last, and a quartile that depends on one is NaN.
        """
        quartiles = np.percentile(np.minimum(values, _LAST), [25, 50, 75], axis=0)
        low, median, high = np.where(quartiles < _LAST / 8, quartiles, np.nan)
        known = np.isfinite(high)
        self.figure.add_scatter(
            x=np.append(x[known], x[known][::-1]),
            y=np.append(low[known], high[known][::-1]),
            mode="none",
            fill="toself",
            fillcolor="rgba({}, {}, {}, 0.16)".format(*hex_to_rgb(self.colours[label])),
            hoverinfo="skip",
            showlegend=False,
            legendgroup=escaped(label),
            **panel,
        )
        self.add_line(panel, label, x=x, y=median)
        return low, median, high

    def styled(self, title: str, x: str | None = None, y: str | None = None) -> go.Figure:
        styled(self.figure.update_annotations(font_size=14), title, x, y, height=self._height + 135)
        self.figure.update_layout(margin_t=80, legend_tracegroupgap=0)
        if any(len(name) > _LONGEST_BESIDE for name in self._in_legend):
            # Beside the panels, the legend would take their width. Below them, at least two entries fit in a row.
            lines = 1 + max(name.count("<br>") for name in self._in_legend)
            room = math.ceil(len(self._in_legend) / 2) * (8 + 17 * lines)
            legend = {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "valign": "top"}
            self.figure.update_layout(legend=legend, height=self.figure.layout.height + room)
            self.figure.update_layout(title={"y": 1, "yanchor": "top", "pad_t": 24})
        return self.figure
