"""Whole frames, as HTML: a colony, one of its ants, and a race."""

from __future__ import annotations

import math
from html import escape

from ..engine.arrays import ProblemArrays
from .ant import Ant, Decision
from .charts import diversity_chart, lengths_chart
from .maps import ant_map, city_name, colony_map
from .markup import FONT, GREY, ORANGE, PINK, RULE, alert, columns, div, figures, heading, number
from .run import Run

_ONE_LINE = "white-space:nowrap;overflow:hidden;text-overflow:ellipsis"


def colony_frame(run: Run) -> str:
    if run.colony is None:
        return alert(run.error)
    charts = lengths_chart([run], 212) + div("margin-top:10px", diversity_chart([run], 136))
    return div(FONT, alert(run.error), figures(_standing(run)), columns(colony_map(run.colony), charts))


def race_frame(runs: list[Run]) -> str:
    lanes = [
        div(f"font-size:15px;font-weight:600;margin-bottom:4px;{_ONE_LINE}", escape(f"{label}: {run.algorithm!r}"))
        + alert(run.error)
        + ("" if run.colony is None else figures(_standing(run), 15) + colony_map(run.colony, cropped=True))
        for label, run in zip("AB", runs, strict=True)
    ]
    charts = columns(lengths_chart(runs, 170), diversity_chart(runs, 170))
    return div(FONT, columns(*lanes), div("margin-top:10px", charts))


def ant_frame(ant: Ant) -> str:
    colony, problem = ant.colony, ant.colony.problem
    decision = None if ant.home else ant.decision()
    standing = {
        "Iteration": f"{colony.iteration:,}",
        "Cities visited": f"{len(ant.path):,} of {problem.n:,}",
        "The ant is at": ("city " if problem.names is None else "") + city_name(problem, ant.path[-1]),
    }
    if decision:
        aside = _options(ant, decision)
    else:
        length = colony.measure(ant.path).length
        verdict = (
            f"has length {number(length)}"
            if length < ProblemArrays.of(colony.problem).penalty
            else "uses a missing arc"
        )
        aside = heading("Every city is visited") + f"This ant's tour {verdict}. Reset sends out another ant."
    return div(FONT, figures(standing), columns(ant_map(colony, ant.path, decision), aside))


def _standing(run: Run) -> dict[str, str]:
    ((unit, budget),), known = run.budget.items(), run.problem.best_known
    _, best, _, spread = run.history[-1] if run.history else [math.nan] * 4
    standing = {
        "Iteration" if unit == "iterations" else "Tours built": f"{run.spent:,} of {budget:,}",
        "Best length": "none yet" if math.isnan(best) else number(best),
    }
    if known and not math.isnan(best):
        standing["Above best known"] = f"{round(100 * (best / known - 1), 2) + 0:.2f}%"
    if unit == "iterations" and not math.isnan(spread):
        standing["Diversity"] = f"{spread:.0f}%"
    return standing


def _options(ant: Ant, decision: Decision) -> str:
    algorithm, cell = ant.colony.algorithm, f"padding:3px 6px;text-align:left;border-bottom:1px solid {RULE}"

    def bar(value: float, top: float, colour: str, label: str) -> str:
        fill = div(f"height:4px;border-radius:2px;background:{colour};width:{100 * value / (top or 1):.0f}%")
        return f'<td style="{cell}">{label}{fill}</td>'

    rows = [
        f'<tr><td style="{cell}"><b>{escape(city_name(ant.colony.problem, city))}</b></td>'
        + bar(tau, decision.trails.max(), ORANGE, f"{tau:.3g}")
        + bar(eta, decision.closeness.max(), GREY, f"{eta:.3g}")
        + bar(chance, 1, PINK, f"{chance:.1%}" if chance >= 0.001 or not chance else "&lt; 0.1%")
        + "</tr>"
        for city, tau, eta, chance in zip(*(column[:200] for column in decision[:4]), strict=True)
    ]
    titles = "".join(f'<th style="{cell}">{title}</th>' for title in ("Next city", "Trail τ", "Closeness η", "Chance"))
    layout = "width:100%;table-layout:fixed;border-collapse:collapse"
    table = f'<table style="{layout}"><tr>{titles}</tr>{"".join(rows)}</table>'
    rule = f"<span>chance ∝ τ<sup>{algorithm.alpha:g}</sup> · η<sup>{algorithm.beta:g}</sup></span>"
    return (
        heading(f"Where next? {len(decision.cities):,} to choose from", rule)
        + div(f"max-height:{360 - 29 * len(decision.remarks)}px;overflow-y:auto", table)
        + "".join(div("font-size:12px;margin-top:6px", escape(remark)) for remark in decision.remarks)
    )
