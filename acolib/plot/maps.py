"""Cities, tours and trails."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..drawing.blocks import block_maxima
from ..drawing.colours import BLUE, INK, ORANGE
from ..drawing.labels import LONGEST_IN_TITLE, called, counted, rounded, score_name, shortened, unit
from ..drawing.projection import cut_at_edges, map_view
from ..drawing.route import RouteMap
from ..drawing.style import escaped, styled
from ..engine.colony import Colony
from ..formats import load
from ..kernels.jit import Array
from ..problems import CustomProblem
from ..problems.routes import checked_tour
from ..result import Result

_MOST_MARKERS = 2000  # a browser slows down with each SVG marker, so more are drawn by WebGL
_MOST_CELLS = 400  # along a side of a heat map
_HEIGHT = 600
_ROWS = {-1: "top", 0: "middle", 1: "bottom"}
_COLUMNS = {-1: "left", 0: "center", 1: "right"}


def tour(source: Any, tour: Iterable[int | str] | None = None) -> go.Figure:
    """Draw a map of the cities, with a tour if there is one.

    Arrows show the direction of travel. Where there is room, each stop has its number along the route and its name.
    Zoom in to see more names, or hover over a city. Cities without coordinates are placed according to their costs.

    Parameters
    ----------
    source : Result, Problem, str or path
        A result, or anything that :func:`acolib.load` accepts. A custom problem has no map, and is refused.
    tour : sequence of int or str, optional
        The cities in order, by number or by name. The default is the result's tour, or no tour for a problem.

    Returns
    -------
    plotly.graph_objects.Figure
        The map.

    Examples
    --------
    >>> import acolib
    >>> acolib.plot.tour("eil51", range(51)).layout.title.text
    'eil51: 51 cities, length 1,308'
    """
    if isinstance(source, Result):
        tour = source.tour if tour is None else tour
        source = source.problem
    problem = load(source)
    if isinstance(problem, CustomProblem):
        raise ValueError(
            f"plot.tour needs a routing problem, but {problem.name} is a CustomProblem. "
            "Use plot.trails(colony), which marks the best solution on the pheromone matrix"
        )
    view = map_view(problem)
    title = f"{escaped(shortened(problem.name, LONGEST_IN_TITLE))}: {counted(problem.n, 'city', 'cities')}"
    figure = go.Figure()
    route = None
    if tour is not None:
        cities = checked_tour(problem, tour)
        title += f", {score_name(problem)} {rounded(problem.length(cities))}"
        if problem.objective is None:
            title += f" {unit(problem)}"
        route = RouteMap(problem, cities, 740, _HEIGHT - 125)  # the axes' size in a notebook
        line = cut_at_edges(view.points[route.stops], view.around)
        _draw(figure, line, mode="lines", line={"color": BLUE, "width": route.pen.width})
    names = [escaped(called(problem, city)) for city in range(problem.n)]
    dots = {"marker": {"color": INK, "size": min(6, max(1, 90 / problem.n**0.5))}, "text": names, "hoverinfo": "text"}
    if problem.n <= _MOST_MARKERS:
        _draw(figure, view.points, **dots)
    elif tour is None or view.points.shape[1] == 3:
        _draw(figure, view.points, go.Scattergl, **dots)
    else:  # the line shows where they are
        _draw(figure, view.points, mode="none", **dots)
    if route:
        _mark_route(figure, route, view.points, problem.names)
    styled(figure, title.strip(), height=_HEIGHT)
    figure.update_layout(showlegend=True, xaxis=view.x, yaxis=view.y, uniformtext_mode="hide", uniformtext_minsize=12)
    figure.update_yaxes(scaleanchor="x", scaleratio=view.stretch)
    return figure.update_scenes(aspectmode="data")


def _mark_route(figure: go.Figure, route: RouteMap, points: Array, names: Any) -> None:
    for word, city, colour, cap in route.ends:
        marker = {"color": colour, "size": 12, "symbol": "circle" if cap == "round" else cap}
        _draw(figure, points[[city]], marker=marker, name=word, showlegend=True)
    if labels := route.labels():
        cities, texts, across, down = zip(*labels, strict=True)
        sides = [f"{_ROWS[y]} {_COLUMNS[x]}" for x, y in zip(across, down, strict=True)]
        style = {"mode": "markers+text", "marker": {"size": 10, "opacity": 0}, "textfont_size": 12}
        _draw(figure, points[list(cities)], text=list(map(escaped, texts)), textposition=sides, **style)
    if points.shape[1] == 2:
        legs, angles = route.arrows()
        _draw(figure, points[legs].mean(axis=1), marker={"symbol": "arrow", "angle": angles, "size": 13, "color": BLUE})
        if labels and names:
            # Plotly can hide a bar's text until it fits. So each name that had no room goes into a small, unseen bar.
            crowded = np.setdiff1d(route.stops, [city for city, text, _, _ in labels if " " in text])
            x, y = points[crowded].T
            room = np.ptp(points, axis=0).max() / 50
            figure.add_bar(
                base=x,
                x=np.full_like(x, room),
                y=y,
                width=room,
                text=[f"\N{EM SPACE}\N{EM SPACE}{escaped(names[city])}" for city in crowded],  # past its number
                textposition="inside",
                insidetextanchor="start",
                orientation="h",
                textangle=0,
                textfont_color=INK,
                marker_opacity=0,
                hoverinfo="skip",
                showlegend=False,
            )


def _draw(figure: go.Figure, points: Array, kind: Any = go.Scatter, **style: Any) -> None:
    if points.shape[1] == 3:
        kind = go.Scatter3d
    coordinates = dict(zip("xyz", points.T, strict=False))
    figure.add_trace(kind({"mode": "markers", "hoverinfo": "skip", "showlegend": False} | coordinates | style))


def trails(source: Any) -> go.Figure:
    """Draw a heat map of a pheromone matrix.

    A matrix with more than 400 rows or columns is divided into blocks, of which the maxima are drawn.

    Parameters
    ----------
    source : Colony or array_like
        A colony, or any matrix. For a colony on a custom problem, the best solution's entries are marked.

    Returns
    -------
    plotly.graph_objects.Figure
        The heat map.
    """
    try:
        matrix = np.asarray(source.pheromone if isinstance(source, Colony) else source, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not matrix.size:
        raise ValueError("trails takes a Colony or a matrix of numbers")
    title = "Pheromone"
    is_custom = isinstance(source, Colony) and isinstance(source.problem, CustomProblem)
    is_square = matrix.shape[0] == matrix.shape[1]
    if isinstance(source, Colony):
        name = escaped(shortened(source.problem.name, LONGEST_IN_TITLE))
        title += f" on {name} after {counted(source.iteration, 'iteration')}"
    rows, columns, cells = block_maxima(matrix, _MOST_CELLS, _MOST_CELLS)
    if cells.shape != matrix.shape:
        title += "<br><sup>The largest value of each block is shown</sup>"
    elif is_square and not is_custom:
        np.fill_diagonal(cells, np.nan)
    entry = "row %{y}, choice %{x}" if is_custom else "%{y} → %{x}"
    heat = go.Heatmap(
        z=cells,
        x=columns,
        y=rows,
        colorbar={"title": "τ", "thickness": 14, "exponentformat": "power"},
        hoverongaps=False,
        hovertemplate=entry + ": %{z:.3g}<extra></extra>",
    )
    figure = go.Figure(heat)
    if is_custom:
        styled(_with_best_solution(figure, source), title, "Choice", "Row", min(520, 240 + 40 * len(matrix)))
    else:
        styled(figure, title, "To city" if is_square else "To candidate", "From city", 520)
    figure.update_xaxes(showgrid=False, constrain="domain", constraintoward="left")
    figure.update_yaxes(showgrid=False, constrain="domain", autorange="reversed")
    return figure.update_yaxes(scaleanchor="x").update_layout(width=620) if is_square else figure


def _with_best_solution(figure: go.Figure, colony: Colony) -> go.Figure:
    problem: Any = colony.problem
    if colony.best.length < colony.infeasible_from:
        choices = colony.best.tour
        marker = {"color": ORANGE, "size": np.clip(300 / max(problem.shape), 5, 12)}
        places = np.column_stack([choices, problem.rows(choices)])
        _draw(figure, places, marker=marker, name="Best solution", showlegend=True)
    for axis, size in zip(("yaxis", "xaxis"), problem.shape, strict=True):
        if size <= 12:  # where Plotly would also label the halves
            figure.update_layout({axis: {"dtick": 1}})
    return figure.update_layout(legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"})
