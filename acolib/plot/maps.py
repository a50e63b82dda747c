"""Cities, tours and trails."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..drawing.colours import BLUE, GREEN, INK, RED
from ..drawing.labels import counted, rounded, score_name, unit
from ..drawing.projection import Canvas, cut_at_edges, map_view
from ..drawing.route import arrows, stop_labels, stops_of
from ..drawing.style import escaped, styled
from ..engine.colony import Colony
from ..formats import load
from ..kernels.jit import Array
from ..problems import Problem, metrics
from ..problems.problem import checked_tour
from ..result import Result

_MOST_MARKERS = 2000  # a browser slows down with each SVG marker, but draws one long line with ease
_MOST_CELLS = 400  # along a side of a heat map
_HEIGHT = 600
_ROWS, _COLUMNS = {-1: "top", 0: "middle", 1: "bottom"}, {-1: "left", 0: "center", 1: "right"}


def tour(source: Any, tour: Iterable[int | str] | None = None) -> go.Figure:
    """A map of a Result, or of a problem with or without a `tour`. Hover over a city for its name.

    Arrows show the direction. Where there is room, each stop has its number along the route, and its name.
    """
    if isinstance(source, Result):
        source, tour = source.problem, source.tour if tour is None else tour
    problem = load(source)
    view, title = map_view(problem), f"{escaped(problem.name)}: {counted(problem.n, 'city', 'cities')}"
    names = np.array([escaped(name) for name in problem.names or (f"city {i}" for i in range(problem.n))])
    few, figure = problem.n <= _MOST_MARKERS, go.Figure()
    dots = {"color": INK, "size": 6 if problem.n <= 200 else 3 if few else 2}
    if tour is None:
        _draw(figure, view.points, names, go.Scatter if few else go.Scattergl, mode="markers", marker=dots)
    else:
        cities = checked_tour(problem, tour)
        title += f", {score_name(problem)} {rounded(problem.length(cities))}"
        if score_name(problem) == "length" and unit(problem):
            title += f" {unit(problem)}"
        stops = stops_of(problem, cities)
        line, text = view.points[stops], names[stops]
        if problem.metric in metrics.GEOGRAPHIC:
            line, text = cut_at_edges(line, text)
        _draw(figure, line, text, mode="lines", line={"color": BLUE, "width": 1.8 if few else 0.6})
        if few:
            _draw(figure, view.points, names, mode="markers", marker=dots)
        ends = [("Start", cities[:1], "circle", GREEN), ("End", cities[-1:], "square", RED)]
        for word, city, symbol, colour in ends[: 1 if problem.closed else 2]:
            marker = {"color": colour, "size": 12, "symbol": symbol}
            _draw(figure, view.points[city], names[city], mode="markers", marker=marker, name=word)
        if few:
            _annotate(figure, problem, view.points, cities)
    figure.update_traces(showlegend=False, selector=lambda trace: trace.name is None)
    styled(figure, title, height=_HEIGHT).update_layout(showlegend=True, xaxis=view.x, yaxis=view.y)
    figure.update_yaxes(scaleanchor="x", scaleratio=view.stretch)
    return figure.update_scenes(aspectmode="data")


def _draw(figure: go.Figure, points: Array, text: Array, kind: Any = go.Scatter, **style: Any) -> None:
    kind = go.Scatter3d if points.shape[1] == 3 else kind
    coordinates = dict(zip("xyz", points.T, strict=False))
    figure.add_trace(kind(**coordinates, text=text.tolist(), **{"hoverinfo": "text"} | style))


def _annotate(figure: go.Figure, problem: Problem, points: Array, tour: Array) -> None:
    """Labels and arrows, laid out for the size that the axes will have in a notebook."""
    canvas, stops = Canvas(problem, 740, _HEIGHT - 125, 25), stops_of(problem, tour)
    if labels := stop_labels(problem, tour, canvas):
        cities, texts, across, down = zip(*labels, strict=True)
        sides = [f"{_ROWS[y]} {_COLUMNS[x]}" for x, y in zip(across, down, strict=True)]
        style = {"mode": "markers+text", "marker": {"size": 10, "opacity": 0}, "hoverinfo": "skip", "textfont_size": 12}
        _draw(figure, points[list(cities)], np.array([escaped(text) for text in texts]), textposition=sides, **style)
    if points.shape[1] == 2:
        legs, angles = arrows(stops, canvas)
        x, y = (points[stops[legs]] + points[stops[legs + 1]]).T / 2
        marker = {"symbol": "arrow", "angle": angles, "size": 13, "color": BLUE}
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, hoverinfo="skip")


def trails(source: Any) -> go.Figure:
    """A heat map of a colony's pheromone, or of any matrix. A large one shows the maximum of each block."""
    try:
        matrix = np.asarray(source.pheromone if isinstance(source, Colony) else source, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not matrix.size:
        raise ValueError("trails takes a Colony or a matrix of numbers")
    title, is_square = "Pheromone", matrix.shape[0] == matrix.shape[1]
    if isinstance(source, Colony):
        title += f" on {escaped(source.problem.name)} after {source.iteration:,} iterations"
    rows, columns = (np.arange(0, size, math.ceil(size / _MOST_CELLS)) for size in matrix.shape)
    cells = np.fmax.reduceat(np.fmax.reduceat(matrix, rows, axis=0), columns, axis=1)
    if cells.shape != matrix.shape:
        title += ", strongest of each block"
    elif is_square:
        np.fill_diagonal(cells, np.nan)
    heat = go.Heatmap(
        z=cells,
        x=columns,
        y=rows,
        colorbar={"title": "τ", "thickness": 14, "exponentformat": "power"},
        hoverongaps=False,
        hovertemplate="%{y} → %{x}: %{z:.3g}<extra></extra>",
    )
    figure = styled(go.Figure(heat), title, "To city" if is_square else "To candidate", "From city", 520)
    figure.update_xaxes(showgrid=False, constrain="domain", constraintoward="left")
    figure.update_yaxes(showgrid=False, constrain="domain", autorange="reversed")
    return figure.update_yaxes(scaleanchor="x").update_layout(width=620) if is_square else figure
