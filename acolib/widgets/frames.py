"""Whole frames, as HTML: a colony, one of its ants, and a race."""

from __future__ import annotations

import math
from collections.abc import Callable
from html import escape
from itertools import cycle
from typing import Any

import numpy as np

from ..drawing.colours import GREY, ORANGE, PINK
from ..drawing.labels import called, city_name, in_terms_of, rounded, score_name, score_title, shortened
from ..drawing.tables import Html, html_table
from ..engine.colony import Colony
from ..kernels.jit import Array
from ..problems import CustomProblem
from .charts import Chart
from .maps import Map
from .markup import FONT, Picture, alert, caption, columns, div, heading
from .run import Run
from .walking_ant import Decision, WalkingAnt

Overlay = Callable[[Colony, Map], object]

_NAME = "font-size:14px;font-weight:600;white-space:nowrap;overflow:hidden;text-overflow:ellipsis"
_MOST_POINTS = 250
# A user's drawing shrinks to the room that a map would have, so that it never pushes the controls off the screen.
_DRAWING = """<style>
    .acolib-drawing > svg[viewBox], .acolib-drawing > img {{
        display:block; margin:auto; max-width:100% !important; max-height:100% !important
    }}
</style><div class="acolib-drawing" style="height:{}px;overflow:auto">{}</div>"""


def colony_frame(run: Run, overlay: Overlay | None) -> str:
    if run.colony is None:
        return alert(run.error)
    lengths = Chart(score_title(run.problem), x_range=(0, run.budget), height=138)
    spread = Chart("Diversity (%)", "iteration", x_range=(0, run.budget), y_range=(0, 100), height=100)
    _curve(lengths, run, "mean", "grey", label="mean of feasible" if run.meets_infeasible else "mean", width=1.2)
    _curve(lengths, run, "best", "blue", label="best", width=2.4)
    _curve(spread, run, "diversity", "pink")
    _annotate(lengths, spread, {"": run})
    picture, note = _colony_map(run.colony, overlay, 260)
    return div(FONT, alert(run.error), _standing(run), columns(picture, lengths.html() + spread.html()), note)


def race_frame(runs: list[Run], overlay: Overlay | None) -> str:
    span = (0, runs[0].budget)
    effort = in_terms_of(runs[0].problem, "tours built")
    lengths = Chart(f"Best {score_name(runs[0].problem)}", effort, x_range=span, height=140)
    spread = Chart("Diversity (%)", effort, x_range=span, y_range=(0, 100), height=140)
    rivals = {"A": runs[0], "B": runs[1]}
    lanes = []
    for (label, run), colour in zip(rivals.items(), ("blue", "pink"), strict=True):
        name = escape(f"{label}: {run.algorithm!r}")
        lane = f'<div style="{_NAME}" title="{name}">{name}</div>' + alert(run.error)
        if run.colony is not None:
            lane += _standing(run) + "".join(_colony_map(run.colony, overlay, 200))
        lanes.append(lane)
        _curve(lengths, run, "best", colour, label=label, dashed=label == "B")
        _curve(spread, run, "diversity", colour, label=label, dashed=label == "B")
    _annotate(lengths, spread, rivals)
    return div(FONT, columns(*lanes), columns(lengths.html(), spread.html()))


def ant_frame(ant: WalkingAnt) -> str:
    colony = ant.colony
    problem = colony.problem
    standing = {
        "Iteration": f"{colony.iteration:,}",
        "Cities visited": f"{len(ant.path):,} of {problem.n:,}",
        "The ant is at": shortened(called(problem, ant.path[-1]), 30),
    }
    faint = 2 * np.nansum(colony.pheromone) / problem.n  # so that the ant's options stand out
    picture = Map(problem, "One ant").trails(colony, top=faint).tour(ant.path, label="walked")
    if ant.home:
        length = colony.measure(ant.path).length
        verdict = (
            f"has the {score_name(problem)} {rounded(length)}" if length < colony.infeasible_from else "is not feasible"
        )
        aside = heading("Every city is visited") + f"This ant's tour {verdict}. Reset sends out another ant."
    else:
        decision = ant.decision()
        picture.arcs(
            ant.path[-1], decision.cities[:40], decision.chances[:40].round(3) ** 0.7, label="probability", width=10
        )
        picture.cities(ant.path[-1], colour="blue", size=13).cities(decision.cities[:5], size=6, names=True)
        aside = _options(ant, decision)
    return div(FONT, _figures(standing), columns(picture.html(), aside))


def _colony_map(colony: Colony, overlay: Overlay | None, height: int) -> tuple[str, str]:
    """The map or the problem's own drawing, and the overlay's caption."""
    problem: Any = colony.problem
    is_custom = isinstance(problem, CustomProblem)
    has_best = colony.best.length < math.inf
    best = colony.best.tour.astype(np.int64) if has_best else np.empty(0, np.int64)
    has_drawing = is_custom and problem.draw is not None
    drawing = _own_drawing(colony, best.copy(), height) if has_drawing else ""
    if has_drawing and overlay is None:
        return drawing, ""

    picture = Map(problem, "Pheromone matrix" if is_custom or problem.points is None else "Trails", height=height)
    picture.trails(colony).tour(best, label=in_terms_of(problem, "best tour"))
    layers = len(picture.layers)
    note = None if overlay is None else overlay(colony, picture)
    if not has_drawing or len(picture.layers) > layers:
        drawing += picture.html()
    return drawing, caption(note) if isinstance(note, str) else ""


def _own_drawing(colony: Colony, best: Array, height: int) -> str:
    """`draw` gets copies, so that it cannot change the run."""
    problem: Any = colony.problem
    drawing = problem.draw(best, np.array(colony.pheromone))
    if isinstance(drawing, Picture):
        return drawing.html()
    if not isinstance(drawing, str):
        raise ValueError(f"draw must return SVG or HTML text, or a Chart, but it returned {type(drawing).__name__}")
    return _DRAWING.format(height + 22, drawing)


def _curve(chart: Chart, run: Run, measure: str, colour: str, **style: Any) -> None:
    """Thinned by a stride that depends on the budget alone, so that it does not flicker as it grows."""
    if not run.history:
        return
    stride = max(1, int(run.budget / run.history[0]["spent"] / _MOST_POINTS))
    x, y = np.transpose([(row["spent"], row[measure]) for row in (*run.history[::stride], run.history[-1])])
    chart.line(x, y, colour=colour, **style)
    chart.dots(x[-1], y[-1], colour=colour)  # the present, which is all that a new run has


def _annotate(lengths: Chart, spread: Chart, runs: dict[str, Run]) -> None:
    colours = cycle(("green", "red", "sky", "orange"))
    changes: dict[int, str] = {}
    for lane, run in runs.items():
        changes |= run.changes
        for (name, moments), colour in zip(run.moments.items(), colours, strict=False):
            lengths.marks(moments, colour=colour)
            spread.marks(moments, colour=colour, label=f"{lane} {name}: {len(moments):,}".lstrip())
    if changes:
        names = list(dict.fromkeys(changes.values()))
        lengths.marks(list(changes), colour="grey")
        spread.marks(list(changes), colour="grey", label=f"{', '.join(names[-3:])} changed")
    if (known := run.problem.best_known) is not None:
        lengths.level(known, label="best known")


def _standing(run: Run) -> str:
    latest = run.history[-1] if run.history else {"best": np.nan, "diversity": np.nan}
    best = latest["best"]
    effort = "Iteration" if run.unit == "iterations" else in_terms_of(run.problem, "Tours built")
    standing = {
        effort: f"{run.spent:,} of {run.budget:,}",
        f"Best {score_name(run.problem)}": "none yet" if np.isnan(best) else rounded(best),
    }
    if run.problem.best_known and np.isfinite(best):
        standing["Gap to best known"] = f"{100 * (best / run.problem.best_known - 1):z.2f}%"
    if run.meets_infeasible:
        is_custom = isinstance(run.problem, CustomProblem)
        standing["Dead ends" if is_custom else "Infeasible tours"] = f"{latest['infeasible']:.0f}%"
    if run.unit == "iterations" and np.isfinite(latest["diversity"]):
        standing["Diversity"] = f"{latest['diversity']:.0f}%"
    return _figures(standing)


def _figures(values: dict[str, str]) -> str:
    cells = ""
    for label, value in values.items():
        cells += div("flex:1 1 0", div("font-size:11px;opacity:.75", label), escape(value))
    return div("display:flex;gap:12px;margin-bottom:6px;font-size:16px;line-height:1.25;white-space:nowrap", cells)


def _options(ant: WalkingAnt, decision: Decision) -> str:
    rows = [
        [
            city_name(ant.colony.problem, city, 18),
            _bar(tau, decision.trails.max(), ORANGE, f"{tau:.3g}"),
            _bar(eta, decision.heuristic.max(), GREY, f"{eta:.3g}"),
            _bar(chance, 1, PINK, "&lt; 0.1%" if 0 < chance < 0.001 else f"{chance:.1%}"),
        ]
        for city, tau, eta, chance in zip(*(column[:200] for column in decision[:4]), strict=True)
    ]
    options = html_table(["Next city", "Pheromone τ", "Heuristic η", "Probability"], rows, left=range(4))
    algorithm = ant.colony.algorithm
    rule = f"<span>probability ∝ τ<sup>{algorithm.alpha:g}</sup> · η<sup>{algorithm.beta:g}</sup></span>"
    return (
        heading(f"Where next? {len(decision.cities):,} to choose from", rule)
        + div(f"max-height:{290 - 29 * len(decision.remarks)}px;overflow-y:auto", options)
        + "".join(div("font-size:12px;margin-top:6px", escape(remark)) for remark in decision.remarks)
    )


def _bar(value: float, top: float, colour: str, label: str) -> Html:
    return Html(
        div("width:90px", label)
        + div(f"height:4px;border-radius:2px;background:{colour};width:{90 * value / (top or 1):.0f}px")
    )
