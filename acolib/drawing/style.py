"""The look that all Plotly figures share. Importing this registers it as the template "acolib"."""

import html
import re
from collections.abc import Iterable

import plotly.graph_objects as go
import plotly.io

from .colours import BLUE, GREY, INK, PALETTE, RULE, WASH
from .long_labels import wrapped

_CLEAR = "rgba(0,0,0,0)"  # the page shows through, light or dark
_LABEL_WIDTH = 30  # letters
_LABEL_LINES = 3
_TAG = re.compile(r"<(br|b|i|sub|sup|span|a)\b")
_AXIS = {
    "automargin": True,
    "exponentformat": "none",
    "gridcolor": "rgba(128,128,128,0.18)",
    "linecolor": GREY,
    "separatethousands": True,
    "showline": True,
    "tickcolor": GREY,
    "ticks": "outside",
    "title": {"standoff": 10},
    "zeroline": False,
}
_LAYOUT = {
    "colorscale": {"sequential": [[0, WASH], [1, BLUE]]},
    "colorway": PALETTE,
    "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
    "hoverlabel": {"namelength": -1, "bgcolor": "#2b2f36", "font": {"color": "white"}},
    "margin": {"l": 60, "r": 30, "t": 70, "b": 55},
    "modebar": {"bgcolor": _CLEAR, "color": GREY, "activecolor": BLUE},
    "paper_bgcolor": _CLEAR,
    "plot_bgcolor": _CLEAR,
    "scene": {axis: {"gridcolor": RULE} for axis in ("xaxis", "yaxis", "zaxis")},
    "title": {"x": 0, "xref": "paper", "font": {"size": 16}},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}
plotly.io.templates["acolib"] = go.layout.Template(layout=_LAYOUT, data={"heatmap": [{"autocolorscale": True}]})


def styled(
    figure: go.Figure, title: str | None = None, x: str | None = None, y: str | None = None, height: int = 420
) -> go.Figure:
    """Give a figure the library's look, a title and axis titles. These are markup: see `escaped`."""
    figure.layout.template = "acolib"
    figure.update_layout(title_text=title, height=height)
    if x is not None:
        figure.update_xaxes(title_text=x)
    if y is not None:
        figure.update_yaxes(title_text=y)
    return fit_labels(figure)


def fit_labels(figure: go.Figure) -> go.Figure:
    """Wrap and shorten the long labels of your own Plotly figure, so that they leave room for the data.

    This applies to the legend and to the categories on the axes. The figures of ``acolib.plot`` do it already.

    Parameters
    ----------
    figure : plotly.graph_objects.Figure
        The figure, with all its traces. It is changed in place.

    Returns
    -------
    plotly.graph_objects.Figure
        The same figure.
    """
    for axis in "xy":
        columns = [trace[axis] for trace in figure.data if axis in trace and trace[axis] is not None]
        categories = [value for column in columns if len(column) and isinstance(column[0], str) for value in column]
        if aliases := _refitted(categories):
            getattr(figure, f"update_{axis}axes")(labelalias=aliases)
    names = _refitted(trace.name for trace in figure.data)
    for trace in figure.data:
        if trace.name in names:
            trace.name = names[trace.name]
    return figure


def fitted(labels: Iterable[object]) -> dict[str, str]:
    """For each plain label, markup of a few short lines."""
    lines = wrapped(labels, _LABEL_WIDTH, _LABEL_LINES)
    return {label: "<br>".join(map(escaped, each)) for label, each in lines.items()}


def _refitted(markups: Iterable[object]) -> dict[str, str]:
    """Only those that are too long. One with tags has been laid out by its author."""
    plain = {each: html.unescape(each) for each in markups if isinstance(each, str) and not _TAG.search(each)}
    short = fitted(plain.values())
    return {markup: short[text] for markup, text in plain.items() if short[text] != escaped(text)}


def escaped(text: object) -> str:
    """Text that Plotly shows as it is, and does not read as HTML, TeX or a template."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def placeholder(title: str, note: str = "The runs for this figure have not been recorded.") -> go.Figure:
    """Stands in for a figure that has nothing to show."""
    figure = styled(go.Figure(), title, height=170).update_xaxes(visible=False).update_yaxes(visible=False)
    return figure.add_annotation(text=note, x=0, y=0.5, xref="paper", yref="paper", showarrow=False)
