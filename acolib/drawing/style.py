"""The look that all figures share."""

import html

import plotly.graph_objects as go

# Okabe and Ito's colours, which stay distinct under colour blindness, with grey for their faint yellow.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999")
INK, _GRID = "#2b2f36", "#e9ebee"


def styled(
    figure: go.Figure, title: str | None = None, x: str | None = None, y: str | None = None, height: int = 420
) -> go.Figure:
    """Give a figure the library's look, a title and axis titles. These are markup: see `escaped`."""
    axis = {
        "gridcolor": _GRID, "zeroline": False, "showline": True, "linecolor": "#b8bdc5", "automargin": True,
        "ticks": "outside", "tickcolor": "#b8bdc5", "title": {"standoff": 10}, "exponentformat": "none",
        "separatethousands": True,
    }  # fmt: skip
    look = {
        "colorway": PALETTE, "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "paper_bgcolor": "white", "plot_bgcolor": "white", "xaxis": axis, "yaxis": axis,
        "title": {"x": 0, "xref": "paper", "font": {"size": 16}}, "hoverlabel": {"namelength": -1},
    }  # fmt: skip
    figure.layout.template = {"layout": look}
    figure.update_layout(title_text=title, height=height, margin={"l": 60, "r": 30, "t": 70, "b": 55})
    if x is not None:
        figure.update_xaxes(title_text=x)
    if y is not None:
        figure.update_yaxes(title_text=y)
    return figure


def escaped(text: object) -> str:
    """Text that Plotly shows as it is, and does not read as HTML, TeX or a template."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def rounded(length: float) -> str:
    return f"{length:,.0f}" if length >= 1e5 else f"{length:,.6g}"


def placeholder(title: str, note: str = "The runs for this figure have not been recorded.") -> go.Figure:
    """Stands in for a figure that has nothing to show."""
    figure = styled(go.Figure(), title, height=170).update_xaxes(visible=False).update_yaxes(visible=False)
    return figure.add_annotation(text=note, x=0, y=0.5, xref="paper", yref="paper", showarrow=False)
