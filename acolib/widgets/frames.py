"""Whole frames, as HTML: a colony, one of its ants, and a race."""

from __future__ import annotations

import math
from collections.abc import Callable
from html import escape
from itertools import cycle

import numpy as np

from ..drawing.colours import GREY, ORANGE, PINK
from ..drawing.labels import city_name, rounded, score_name
from ..engine.arrays import ProblemArrays
from ..engine.colony import Colony
from ..kernels.jit import Array
from .ant import Ant, Decision
from .charts import Chart
from .maps import Map
from .markup import FONT, FULL_WIDTH, alert, caption, columns, div, drawn, figures, heading, table
from .run import Run

Overlay = Callable[[Colony, Map], object]

_HALF = FULL_WIDTH // 2
_ONE_LINE = "white-space:nowrap;overflow:hidden;text-overflow:ellipsis"
_MOST_POINTS = 250
_BEST, _MEAN, _DIVERSITY = 1, 2, 3  # the columns of a run's history
_RIVALS = {"A": "blue", "B": "pink"}


def colony_frame(run: Run, overlay: Overlay | None) -> str:
    if run.colony is None:
        return alert(run.error)
    lengths, spread = _charts([run], 162, 112)
    _curve(lengths, run, _MEAN, "grey", "average ant", 1.2)
    _curve(lengths, run, _BEST, "blue", "best", 2.4)
    _curve(spread, run, _DIVERSITY, "pink", "", 2)
    _annotate(lengths, spread, [run])
    picture, note = _colony_map(run.colony, overlay, 300)
    charts = drawn(lengths, _HALF) + div("margin-top:4px", drawn(spread, _HALF))
    return div(FONT, alert(run.error), figures(_standing(run)), columns(picture, charts), note)


def race_frame(runs: list[Run], overlay: Overlay | None) -> str:
    lanes, (lengths, spread) = [], _charts(runs, 140, 140)
    for run, (label, colour) in zip(runs, _RIVALS.items(), strict=True):
        lane = div(f"font-size:14px;font-weight:600;{_ONE_LINE}", escape(f"{label}: {run.algorithm!r}"))
        lane += alert(run.error)
        if run.colony is not None:
            lane += figures(_standing(run), 15) + "".join(_colony_map(run.colony, overlay, 200))
        lanes.append(lane)
        _curve(lengths, run, _BEST, colour, label, 2, dashed=label == "B")
        _curve(spread, run, _DIVERSITY, colour, label, 2, dashed=label == "B")
    _annotate(lengths, spread, runs)
    return div(FONT, columns(*lanes), div("margin-top:6px", columns(drawn(lengths, _HALF), drawn(spread, _HALF))))


def ant_frame(ant: Ant) -> str:
    colony, problem = ant.colony, ant.colony.problem
    standing = {
        "Iteration": f"{colony.iteration:,}",
        "Cities visited": f"{len(ant.path):,} of {problem.n:,}",
        "The ant is at": ("city " if problem.names is None else "") + city_name(problem, ant.path[-1], 18),
    }
    faint = 2 * np.nansum(colony.pheromone) / problem.n  # so that the ant's options stand out
    picture = Map(problem, "One ant").trails(colony, top=faint).tour(ant.path, label="walked")
    if ant.home:
        length = colony.measure(ant.path).length
        verdict = (
            f"has the {score_name(problem)} {rounded(length)}"
            if length < ProblemArrays.of(problem).penalty
            else "is not feasible"
        )
        aside = heading("Every city is visited") + f"This ant's tour {verdict}. Reset sends out another ant."
    else:
        decision = ant.decision()
        picture.arcs(
            ant.path[-1], decision.cities[:40], decision.chances[:40].round(3) ** 0.7, label="chance", width=10
        )
        picture.cities(ant.path[-1], colour="blue", size=13).cities(decision.cities[:5], size=6, names=True)
        aside = _options(ant, decision)
    return div(FONT, figures(standing), columns(drawn(picture, _HALF), aside))


def _colony_map(colony: Colony, overlay: Overlay | None, height: int) -> tuple[str, str]:
    """The map, and the overlay's caption."""
    picture = Map(colony.problem, "Trail matrix" if colony.problem.points is None else "Trails", height=height)
    picture.trails(colony).tour(colony.best.tour if colony.best else [], label="best tour")
    note = None if overlay is None else overlay(colony, picture)
    return drawn(picture, _HALF), caption(note) if isinstance(note, str) else ""


def _charts(runs: list[Run], upper: int, lower: int) -> tuple[Chart, Chart]:
    unit, span = "iteration" if runs[0].unit == "iterations" else "tours built", (0, runs[0].budget)
    alone, score = len(runs) == 1, score_name(runs[0].problem)
    return (
        Chart(f"Tour {score}" if alone else f"Best {score}", "" if alone else unit, x_range=span, height=upper),
        Chart("Diversity (%)", unit, x_range=span, y_range=(0, 100), height=lower),
    )


def _curve(chart: Chart, run: Run, column: int, colour: str, label: str, width: float, dashed: bool = False) -> None:
    x, y = _thinned(run)[:, [0, column]].T
    chart.line(x, y, colour=colour, label=label, width=width, dashed=dashed)
    chart.dots(x[-1:], y[-1:], colour=colour)  # the present, which is all that a new run has


def _thinned(run: Run) -> Array:
    """By a stride that depends on the budget alone, so that a curve does not flicker as it grows."""
    if not run.history:
        return np.zeros((0, 4))
    stride = max(1, int(run.budget / run.history[0][0] / _MOST_POINTS))
    return np.array([*run.history[::stride], run.history[-1]])


def _annotate(lengths: Chart, spread: Chart, runs: list[Run]) -> None:
    if runs[0].colony is not None and (known := runs[0].colony.problem.best_known):
        lengths.level(known, label="best known")
    colours = cycle(("green", "red", "sky", "orange"))
    for run, lane in zip(runs, _RIVALS if len(runs) > 1 else [""], strict=True):
        for (name, moments), colour in zip(run.moments.items(), colours, strict=False):
            lengths.marks(moments, colour=colour)
            spread.marks(moments, colour=colour, label=f"{lane} {name}: {len(moments):,}".lstrip())
    if changes := {spent: name for run in runs for spent, name in run.changes.items()}:
        lengths.marks(list(changes), colour="grey")
        spread.marks(
            list(changes), colour="grey", label=f"{', '.join(list(dict.fromkeys(changes.values()))[-3:])} changed"
        )


def _standing(run: Run) -> dict[str, str]:
    assert run.colony is not None
    known = run.colony.problem.best_known
    _, best, _, spread = run.history[-1] if run.history else [math.nan] * 4
    standing = {
        "Iteration" if run.unit == "iterations" else "Tours built": f"{run.spent:,} of {run.budget:,}",
        f"Best {score_name(run.colony.problem)}": "none yet" if math.isnan(best) else rounded(best),
    }
    if known and not math.isnan(best):
        standing["Above best known"] = f"{100 * (best / known - 1):z.2f}%"
    if run.unit == "iterations" and not math.isnan(spread):
        standing["Diversity"] = f"{spread:.0f}%"
    return standing


def _options(ant: Ant, decision: Decision) -> str:
    def bar(value: float, top: float, colour: str, label: str) -> str:
        return label + div(f"height:4px;border-radius:2px;background:{colour};width:{100 * value / (top or 1):.0f}%")

    rows = [
        [
            f"<b>{escape(city_name(ant.colony.problem, city, 18))}</b>",
            bar(tau, decision.trails.max(), ORANGE, f"{tau:.3g}"),
            bar(eta, decision.closeness.max(), GREY, f"{eta:.3g}"),
            bar(chance, 1, PINK, f"{chance:.1%}" if chance >= 0.001 or not chance else "&lt; 0.1%"),
        ]
        for city, tau, eta, chance in zip(*(column[:200] for column in decision[:4]), strict=True)
    ]
    options, algorithm = table(["Next city", "Trail τ", "Closeness η", "Chance"], rows), ant.colony.algorithm
    rule = f"<span>chance ∝ τ<sup>{algorithm.alpha:g}</sup> · η<sup>{algorithm.beta:g}</sup></span>"
    return (
        heading(f"Where next? {len(decision.cities):,} to choose from", rule)
        + div(f"max-height:{290 - 29 * len(decision.remarks)}px;overflow-y:auto", options)
        + "".join(div("font-size:12px;margin-top:6px", escape(remark)) for remark in decision.remarks)
    )
