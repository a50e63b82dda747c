"""The look that all Plotly figures share. Importing this registers it as the template "acolib"."""

import html

import plotly.graph_objects as go
import plotly.io

from .colours import BLUE, GREY, INK, PALETTE, RULE, WASH

_CLEAR = "rgba(0,0,0,0)"  # the page shows through, light or dark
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
    return figure


def escaped(text: object) -> str:
    """Text that Plotly shows as it is, and does not read as HTML, TeX or a template."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def placeholder(title: str, note: str = "The runs for this figure have not been recorded.") -> go.Figure:
    """Stands in for a figure that has nothing to show."""
    figure = styled(go.Figure(), title, height=170).update_xaxes(visible=False).update_yaxes(visible=False)
    return figure.add_annotation(text=note, x=0, y=0.5, xref="paper", yref="paper", showarrow=False)
