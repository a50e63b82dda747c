"""The figures of notebooks/05_du2021.ipynb."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from acolib import Colony
from acolib.algorithms.du2021 import AHACO, CLASSLESS
from acolib.drawing.style import INK, PALETTE, placeholder
from acolib.replication.cells import published

from .._sheet import GREY, Sheet, mean_curves
from .protocol import BOTH, FIGURE_7, FIGURE_8, SIZES, TABLE_3, TABLE_4, problem

_ITERATIONS = 1000
_THEIR_ACS = "The paper's “ACS”"


def classes(*colonies: Colony) -> go.Figure:
    """Figure 2: the class of each city, in colonies of AHACO."""
    headings = []
    for colony in colonies:
        label = colony.memory["classes"]
        count, without = len(set(label) - {CLASSLESS}), (label == CLASSLESS).sum()
        how = "random" if getattr(colony.algorithm, "classes", None) == "random" else "k-means"
        headings.append(f"{colony.problem.name}: {count} {how} classes, {without} classless cities")
    sheet = Sheet(headings, min(2, len(colonies)), gutter=0.04)
    for panel, colony in zip(sheet.panels, colonies, strict=True):
        _draw_cities(sheet, panel, colony)
    return sheet.as_maps("City classes, each in its own colour and shape")


def _draw_cities(sheet: Sheet, panel: dict[str, int], colony: Colony) -> None:
    label = colony.memory["classes"]
    for each in np.unique(label):
        x, y = np.asarray(colony.problem.points)[label == each].T
        dots = go.Scatter(x=x, y=y, mode="markers", hoverinfo="skip")
        if each == CLASSLESS:
            dots.update(name="Classless", marker={"symbol": "cross-thin-open", "color": INK, "size": 9})
        else:
            shape = ("circle", "square", "diamond", "triangle-up", "star")[each % 5]
            dots.update(marker={"symbol": shape, "color": PALETTE[each % 6], "size": 7})
        sheet.add(panel, dots)


def strategies(colony: Colony) -> go.Figure:
    """Figure 3: under each strategy at ξ_max, the median of 101 tours on the colony's trails."""
    sign, points = colony.memory["sign"] - 1, np.asarray(colony.problem.points)
    xi, walks = colony.algorithm.xi_max, {}  # type: ignore[attr-defined]
    for name, gamma in (("Special, early (γ = −1)", -1), ("Normal (γ = 0)", 0), ("Special, late (γ = 1)", 1)):
        ant = colony.build(101, colony.weights() * float(xi) ** (gamma * sign)).shortest(101)[50]
        arcs = np.concatenate(colony.arcs(ant)).T
        crosses = sign[arcs[:, 0], arcs[:, 1]] == -1
        walks[f"{name}<br>{crosses.sum()} crossings, length {ant.length:,.0f}"] = arcs, crosses
    sheet = Sheet(list(walks), 3, height=280, gutter=0.03)
    for panel, (arcs, crosses) in zip(sheet.panels, walks.values(), strict=True):
        for name, which, line in (
            ("Other arcs", ~crosses, {"color": "#b8bdc5", "width": 1.2}),
            ("Crossings between classes", crosses, {"color": INK, "width": 1.6}),
        ):
            x, y = np.insert(points[arcs[which]].astype(float), 2, np.nan, axis=1).reshape(-1, 2).T
            sheet.add(panel, go.Scatter(x=x, y=y, name=name, mode="lines", line=line, hoverinfo="skip"))
        _draw_cities(sheet, panel, colony)
    return sheet.as_maps(f"A typical tour of {colony.problem.name} under each strategy")


def schedule(algorithm: AHACO) -> go.Figure:
    """ξ over a run, and the factor that it puts on each kind of arc, as the algorithm computes them."""
    colony, factors = Colony(problem("eil51"), algorithm, iterations=_ITERATIONS, seed=0), []
    colony.memory["sign"] = np.arange(3)  # one arc of each kind
    iterations = range(0, _ITERATIONS + 1, 5)
    for iteration in iterations:
        colony.iteration = iteration
        factors.append(algorithm.preference(colony))
    between, neither, within = np.transpose(factors)
    sheet, x = Sheet(["Its strength", "The factor on an arc's weight"], 2), list(iterations)
    sheet.add(sheet.panels[0], go.Scatter(x=x, y=np.maximum(between, within), line_color=INK))
    for name, y, line in (
        ("Between classes", between, {"color": PALETTE[3]}),
        ("Within a class", within, {"color": PALETTE[0]}),
        ("To or from a classless city", neither, {"color": GREY, "dash": "dash"}),
    ):
        sheet.add(sheet.panels[1], go.Scatter(x=x, y=y, name=name, line=line))
    figure = sheet.styled("A special ant's preference over the run", "Iteration", "ξ")
    figure.update_yaxes(rangemode="tozero", col=1)
    ticks = {2.0**k: f"{2**k}" if k >= 0 else f"1/{2**-k}" for k in range(-6, 7)}
    return figure.update_yaxes(
        type="log", tickvals=list(ticks), ticktext=list(ticks.values()), title_text="Factor", col=2
    )


def ablation(runs: pd.DataFrame) -> go.Figure:
    """Table 3, with the real ACS beside it."""
    rows = {
        _THEIR_ACS: ("ACS", "ACS"),
        "A1: + classes": ("A1", "A1"),
        "A2: + swap": ("A2", "A2"),
        "AHACO: + scout": ("AHACO", "AHACO"),
        "The real ACS": ("real ACS", None),
    }
    return _means(runs, rows, "One part at a time")


def readings(runs: pd.DataFrame) -> go.Figure:
    """AHACO under each reading of ρ = 0.9, against its mean in Table 3."""
    rows = {
        "0.9 evaporates<br>(as printed)": ("as printed", "AHACO"),
        "<b>0.9 persists<br>(used for the verdicts)</b>": ("AHACO", "AHACO"),
        "0.9 evaporates, with a floor<br>(not in the paper)": ("with a floor", "AHACO"),
    }
    return _means(runs, rows, "Three readings of ρ = 0.9")


def random_classes(runs: pd.DataFrame) -> go.Figure:
    rows = {"k-means classes": ("AHACO", None), "Random classes": ("random classes", None)}
    return _means(runs, rows, "Does it matter where the classes lie?")


def _means(runs: pd.DataFrame, rows: Mapping[str, tuple[str, str | None]], title: str) -> go.Figure:
    """`rows` maps a row's name to the label of our runs, and to the column of Table 3 to mark beside them."""
    theirs = _printed("3", "mean")
    runs = runs[runs.algorithm.isin([label for label, _ in rows.values()])]
    instances = [instance for instance in TABLE_3 if instance in set(runs.instance)]
    if not instances:
        return placeholder(title)
    if lacking := [instance for instance in TABLE_3 if instance not in instances]:
        title += f" (no runs on {', '.join(lacking)})"
    sheet = Sheet(instances, min(2, len(instances)), height=60 * len(rows), gutter=0.05)
    for panel, instance in zip(sheet.panels, instances, strict=True):
        for row, (label, column) in enumerate(rows.values()):
            lengths = runs.length[(runs.instance == instance) & (runs.algorithm == label)]
            if len(lengths) > 1:
                ours = _labelled(lengths.mean(), row - 0.06, "top", PALETTE[0])
                interval = {"array": [1.96 * lengths.sem()], "width": 0}
                sheet.add(panel, ours.update(name="Our mean, with its 95% interval", error_x=interval))
            if column:
                mark = _labelled(theirs[instance, column], row + 0.06, "bottom", PALETTE[3])
                sheet.add(panel, mark.update(name="The paper's mean", marker_symbol="diamond"))
    names = {"tickvals": list(range(len(rows))), "ticktext": list(rows), "range": (len(rows) - 0.45, -0.55)}
    sheet.figure.update_yaxes(**names, showgrid=False).update_yaxes(showticklabels=False, ticks="", col=2)
    return sheet.styled(title, "Tour length")


def _labelled(length: float, height: float, side: str, colour: str) -> go.Scatter:
    return go.Scatter(
        x=[length], y=[height], text=[f"{length:,.{int(length < 1e4)}f}"], textposition=f"{side} center",
        mode="markers+text", marker={"color": colour, "size": 8}, textfont={"color": colour, "size": 11},
        hoverinfo="skip", cliponaxis=False,
    )  # fmt: skip


def _printed(table: str, measure: str) -> pd.Series:
    cells = published("du2021")
    return cells[(cells.table == table) & (cells.measure == measure)].set_index(["instance", "algorithm"]).value


def best_iterations(runs: pd.DataFrame) -> go.Figure:
    """Figure 7: in which iteration each run found its best tour."""
    title, sheet = "When a run finds its best tour", Sheet(FIGURE_7, 2, height=200)
    for panel, instance in zip(sheet.panels, FIGURE_7, strict=True):
        for label, name, colour in (("AHACO", "AHACO", PALETTE[0]), ("ACS", _THEIR_ACS, PALETTE[1])):
            found = runs.best_iteration[(runs.instance == instance) & (runs.algorithm == label)]
            if len(found):
                bins = {"start": 0.5, "end": _ITERATIONS + 0.5, "size": 50}
                sheet.add(panel, go.Histogram(x=found, name=name, xbins=bins, histnorm="percent", marker_color=colour))
                sheet.figure.update_xaxes(range=(0, _ITERATIONS), **panel)
    return sheet.styled(title, "Iteration", "Runs (%)") if sheet.figure.data else placeholder(title)


def sweep(curves: pd.DataFrame) -> go.Figure:
    """Figure 8, on the paper's scale. The shortest length in Table 1 or the curves stands for the optimum."""
    title, sheet = "The best tour so far for each ξ<sub>max</sub>, averaged over the runs", Sheet(FIGURE_8, 2)
    names = {"ACS": "1 (the paper's “ACS”)", "ξ_max 2": "2", "ξ_max 4": "4", "AHACO": "8 (AHACO)", "ξ_max 16": "16"}
    colours = dict(zip(names, (PALETTE[k] for k in (1, 2, 4, 0, 3)), strict=True))
    for panel, instance in zip(sheet.panels, FIGURE_8, strict=True):
        lengths = mean_curves(curves, instance, list(names), BOTH["AHACO"].ants or 1)
        shortest = min([*_printed("1", "best")[instance], *(curve.min() for curve in lengths.values())])
        for label, curve in lengths.items():
            line = go.Scatter(x=curve.index, y=np.log10(curve - shortest + 1), mode="lines", line_color=colours[label])
            sheet.add(panel, line.update(name=f"ξ<sub>max</sub> = {names[label]}"))
    y = "log<sub>10</sub>(length − shortest + 1)"
    return sheet.styled(title, "Iteration", y) if sheet.figure.data else placeholder(title)


def time_per_iteration(runs: pd.DataFrame) -> go.Figure:
    """Table 4. Each side has its own scale, since the machines and the programs differ."""
    ours = runs[runs.algorithm.isin(list(SIZES))]
    iterations = ours.budget.astype(str).str.removeprefix("iterations=").astype(int)
    times = {
        "The paper": _printed("4", "ms_per_iteration"),
        "Ours (CPU time)": (1000 * ours.cpu_seconds / iterations).groupby([ours.instance, ours.algorithm]).mean(),
    }
    sheet, ants = Sheet(list(times), 2), [algorithm.ants for algorithm in SIZES.values()]
    for panel, milliseconds in zip(sheet.panels, times.values(), strict=True):
        for instance, colour in zip(TABLE_4, PALETTE, strict=False):
            y = [milliseconds.get((instance, label)) for label in SIZES]
            if any(y):
                sheet.add(panel, go.Scatter(x=ants, y=y, name=instance, mode="lines+markers", line_color=colour))
    sheet.figure.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")
    return sheet.styled("Time per iteration", "Ants", "Milliseconds")
