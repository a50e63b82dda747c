"""What the papers' figures share. They are Plotly Express calls on tidy tables, whose columns name the axes."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
import plotly.io
from numpy.typing import ArrayLike
from plotly.graph_objects import Figure

import acolib.plot
from acolib import param
from acolib.replication import Study

BLUE, ORANGE, GREEN, RED, PINK, SKY, OLIVE, GREY = plotly.io.templates["acolib"].layout.colorway
BETTER_WORSE = (SKY, "#f7f7f7", ORANGE)  # pale enough to write on, in either theme
OWN_SCALE = {"matches": None, "showticklabels": True}  # for the axes of panels that should not share one
SEED = param(
    1, low=0, usual=(1, 20), doc="the random seed; another seed gives another run"
)  # a control of every idea's picture


def chart(kind: Callable[..., Figure], table: Any, title: str, height: int = 420, **options: Any) -> Figure:
    """`kind(table, **options)` in the library's look, with plain headings over the panels and the legend below."""
    if columns := options.get("facet_col_wrap"):
        options |= {"facet_col_spacing": 0.16 / columns, "facet_row_spacing": min(0.5, 80 / (height - 170))}
    title += "" if len(table) else " (there are no such runs)"
    figure = kind(table, template="acolib", title=title, height=height, **options)
    figure.for_each_annotation(lambda heading: heading.update(text=heading.text.partition("=")[2]))
    legend = {"title": None, "orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"}
    return figure.update_layout(legend=legend, title={"y": 1, "yanchor": "top", "pad_t": 24}, margin_t=90)


def unrecorded() -> Figure:
    """In the place of a picture whose series a reader has edited, so that the cells after it still run."""
    title = "No recorded runs match these experiments"
    title += "<br><sup>To make the runs, give the Paper a folder of your own as `record`, and call study.record()</sup>"
    return notice(title)


def notice(title: str) -> Figure:
    """A sentence in the place of a figure that cannot be drawn."""
    blank = Figure(layout={"template": "acolib", "title": title, "height": 120})
    return blank.update_xaxes(visible=False).update_yaxes(visible=False)


def grid(figure: Figure, text: pd.DataFrame) -> Figure:
    """Write `text` into the cells of a heat map."""
    figure.update_traces(text=text, texttemplate="%{text}", textfont_color="#222", hoverinfo="skip", xgap=3, ygap=2)
    bare = {"showgrid": False, "showline": False, "ticks": "", "title": None, "dtick": 1}
    return figure.update_traces(hovertemplate=None).update_xaxes(bare).update_yaxes(bare)


def arcs(problem: acolib.Problem, origins: ArrayLike, ends: ArrayLike, panel: str, name: str) -> pd.DataFrame:
    """Separate lines, for `panels`."""
    if problem.points is None:
        raise ValueError(f"{problem.name} has no coordinates to draw")
    starts, stops = (problem.points[cities.ravel()] for cities in np.broadcast_arrays(origins, ends))
    x, y = np.stack([starts, stops, np.full(starts.shape, np.nan)], axis=1).reshape(-1, 2).T
    return pd.DataFrame({"x": x, "y": y, "panel": panel, "name": name})


def tour(problem: acolib.Problem, cities: ArrayLike, panel: str, name: str = "Tour") -> pd.DataFrame:
    return arcs(problem, cities, np.roll(cities, -1), panel, name)


def panels(parts: Iterable[pd.DataFrame], title: str, columns: int, height: int = 420, **options: Any) -> Figure:
    """Maps that are true to scale, with a colour for each name."""
    table = pd.concat(parts)
    options |= {"x": "x", "y": "y", "color": "name", "facet_col": "panel", "facet_col_wrap": columns}
    figure = chart(options.pop("kind", px.line), table, title, height, render_mode="svg", **options)
    figure.update_xaxes(visible=False, matches=None).update_yaxes(visible=False, matches=None)
    figure.for_each_yaxis(lambda axis: axis.update(scaleanchor=axis.anchor))
    figure.update_traces(hoverinfo="skip", hovertemplate=None)
    return figure.update_layout(margin={"l": 10, "r": 10, "b": 10}, showlegend=table.name.nunique() > 1)


def printed(key: str) -> pd.DataFrame:
    """The published values of a paper that comes with acolib."""
    return Study(key).paper.printed


def by_size(instances: Iterable[str]) -> list[str]:
    """Each of the instances once, from the smallest to the largest."""
    return sorted(set(instances), key=lambda name: (acolib.load(name).n, name))


def with_gaps(runs: pd.DataFrame, metric: str | None = None) -> pd.DataFrame:
    """Rows with a `length`, and now the `gap` column that `compare` gives."""
    known = {instance: acolib.load(instance, metric=metric).best_known for instance in runs.instance.unique()}
    return runs.assign(gap=100 * (runs.length / runs.instance.map(known).astype(float) - 1))


def along(curves: pd.DataFrame, instances: Iterable[str], labels: Iterable[str]) -> pd.DataFrame:
    """`Study.mean_lengths` with a row for each `share` of the budget, in the order of the instances and labels."""
    wanted = pd.MultiIndex.from_product([list(instances), list(labels)], names=["instance", "algorithm"])
    if curves.empty or wanted.empty:
        return pd.DataFrame(columns=[*wanted.names, "tours", "share", "length"])
    rows = wanted.to_frame(index=False).merge(curves).melt([*wanted.names, "tours"], None, "share", "length")
    return rows.astype({"share": float, "length": float})
