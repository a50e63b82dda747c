"""How runs converge, and how algorithms compare."""

import html
import math
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from .._checks import checked_number, require_known
from ..drawing import labels
from ..drawing.colours import BLUE, GREY, INK, ORANGE
from ..drawing.labels import LONGEST_IN_TITLE, counted, rounded, score_title, shortened
from ..drawing.style import escaped, fitted, styled
from ..experiments.plan import as_good_as
from ..experiments.table import (
    UNITS,
    best_known,
    checked_runs,
    fair_runs,
    is_custom,
    length_name,
    mean_table,
    solution_name,
    timeline,
    without_copies,
)
from ..kernels.jit import Array
from ..result import Result
from .panels import Panels, colours_of, full_label, infeasible_remark

_EFFORTS = ("tours", "seconds")
_GAP = "Gap to best known (%)"
_MOST_POINTS = 2000  # of a line


def convergence(
    source: Result | pd.DataFrame, by: str = "tours", *, measure: str = "length", pooled: bool = False
) -> go.Figure:
    """Draw how the best length so far falls during one run, or during the runs of an experiment.

    For an experiment there is a panel for each instance. A line is the median of an algorithm's runs, and its band
    holds the middle half of them. A run ranks last until it has found a feasible solution, so a line begins when more
    than half of the runs have one. The legend counts the runs that never found one.

    Parameters
    ----------
    source : Result or pandas.DataFrame
        The result of :func:`acolib.solve`, or the runs from :func:`acolib.compare`.
    by : {"tours", "seconds"}, default "tours"
        The horizontal axis.
    measure : str, default "length"
        The name of a sequence in ``colony.memory["report"]``, to draw instead of the best length.
    pooled : bool, default False
        Whether to draw a single panel, with each algorithm's mean gap over all the instances. An algorithm with an
        infeasible run has no mean, and so no line.

    Returns
    -------
    plotly.graph_objects.Figure
        The curves.

    Examples
    --------
    >>> import acolib
    >>> result = acolib.solve("eil51", acolib.algorithms.AS(), iterations=10, seed=1)
    >>> acolib.plot.convergence(result).layout.title.text
    'AS on eil51'
    """
    require_known("by cannot be", [by], _EFFORTS)
    if pooled and measure != "length":
        raise ValueError("a pooled curve shows the gap, so pooled=True cannot be combined with measure=")
    if isinstance(source, Result):
        return _convergence_of_one(source, by) if measure == "length" else _report_of_one(source, by, measure)
    runs = checked_runs(source, "improvements", by)
    if measure != "length":
        return _reports(runs, by, measure, _effort(by, solution_name(runs)))
    if pooled:
        return _pooled(without_copies(runs), by)

    panels = Panels(runs)
    for panel, own, groups in panels:
        known = best_known(own)
        early = []
        final = []
        for label, group in groups:
            grid, best = _best_so_far(group, by, np.linspace, own[by].max())
            low, median, high = panels.add_quartiles(panel, label, grid, 100 * (best / known - 1) if known else best)
            early.append(high[len(grid) // 10])
            final += [low[-1], median[-1], high[-1]]
        panels.figure.update_yaxes(title_text=_GAP if known else _length_title(own), range=_span(early, final), **panel)
    noun = solution_name(runs)
    return panels.styled(f"Best {noun} so far: median and middle half of the runs", _effort(by, noun))


def gaps(runs: pd.DataFrame) -> go.Figure:
    """Draw box plots of the runs' final gaps, with a panel for each instance.

    An instance without a best known length shows the lengths themselves. Runs that found no feasible solution are
    not part of a box, and are counted beside it.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs from :func:`acolib.compare` or :func:`acolib.read_runs`.

    Returns
    -------
    plotly.graph_objects.Figure
        The box plots.
    """
    runs = checked_runs(runs)
    names = list(fitted(runs["algorithm"].unique()).values())
    lines = 1 + max(name.count("<br>") for name in names) + bool(infeasible_remark(runs))
    panels = Panels(runs, height=120 + (12 + 18 * lines) * len(names), gutter=0.05)
    for panel, own, groups in panels:
        column, title = ("gap", _GAP) if best_known(own) else ("length", _length_title(own))
        for label, group in groups:
            name = panels.names[str(label)]
            values = group[column].to_numpy(float)
            style = {"name": name, "marker_color": panels.colours[label]}
            panels.figure.add_box(x=values[np.isfinite(values)], **style, **panel)
            if remark := infeasible_remark(group):
                place = {"x": 1, "xref": "x domain", "y": names.index(name) - 0.5, "yanchor": "top"}
                panels.figure.add_annotation(text=remark, showarrow=False, **place, **panel)
        panels.figure.update_xaxes(title_text=title, **panel)
    panels.figure.update_traces(
        marker_size=4,
        marker_opacity=0.7,
        boxpoints="all",
        pointpos=0,
        jitter=0.5,
        line_width=1.3,
        showlegend=False,
        hoverinfo="x",
    )
    panels.figure.update_yaxes(
        type="category", categoryarray=names, range=(len(names) - 0.5, -0.5), ticks="", ticklabelstandoff=6
    )
    panels.figure.update_yaxes(showticklabels=False, col=2)
    return panels.styled(f"Best {solution_name(runs)} of each run")


def time_to_target(
    runs: pd.DataFrame, *, gap: float = 0.0, length: float | None = None, by: str = "seconds"
) -> go.Figure:
    """Draw the share of the runs that have reached a target, against the effort that they have spent.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs from :func:`acolib.compare` or :func:`acolib.read_runs`.
    gap : float, default 0
        The target, as a percentage above the best known length.
    length : float, optional
        The target as a length or a value of the objective. It replaces ``gap``.
    by : {"seconds", "tours"}, default "seconds"
        The horizontal axis.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel for each instance, with a line for each algorithm.
    """
    require_known("by cannot be", [by], _EFFORTS)
    gap = checked_number("gap", gap, low=0)
    length = checked_number("length", length, optional=True)
    runs = checked_runs(runs, "improvements", by)
    score = "length" if length_name(runs) == "Tour length" else "value"
    panels = Panels(runs)
    for panel, own, groups in panels:
        if length is not None:
            target = length
        elif (known := best_known(own)) is not None:
            target = as_good_as(known, exact=is_custom(own)) * (1 + gap / 100)
        else:
            raise ValueError(f"{own['instance'].iloc[0]} has no best known {score}; give a target as length=")
        for label, group in groups:
            reached = [found[by][found["length"] <= target] for found in map(timeline, group.to_dict("records"))]
            times = sorted(when[0] for when in reached if len(when))
            shares = 100 * np.array([*range(len(times) + 1), len(times)]) / len(group)
            panels.add_line(panel, label, x=[0, *times, own[by].max()], y=shares, line_shape="hv")
    if length is not None:
        goal = f"{_length_title(runs).lower()} {rounded(length)}"
    else:
        goal = f"a gap of {gap:g}% or less" if gap else f"the best known {score}"
    panels.figure.update_yaxes(title_text="Successful runs (%)", range=(-3, 103))
    return panels.styled(f"Reaching {goal}", _effort(by, solution_name(runs)))


def critical_difference(runs: pd.DataFrame, level: float = 0.05, *, unequal_budgets: bool = False) -> go.Figure:
    """Draw Demšar's diagram of the algorithms' mean ranks over the instances.

    A bar joins algorithms whose ranks do not differ significantly, by Friedman's test and then Nemenyi's. Runs that
    found no feasible solution rank last, and copies of an instance count once.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs of two or more algorithms on two or more instances, from :func:`acolib.compare`.
    level : float, default 0.05
        The significance level.
    unequal_budgets : bool, default False
        Whether to accept algorithms that had different budgets on the same instance.

    Returns
    -------
    plotly.graph_objects.Figure
        The diagram.
    """
    # SciPy's statistics take a second to import.
    from ..experiments.statistics import friedman
    from ..experiments.summary import rank_table

    means = rank_table(without_copies(fair_runs(runs, unequal_budgets)))
    test = friedman(means, level)
    ranks = test.ranks.to_numpy()
    k = len(test.ranks)
    # Nemenyi's test follows only if Friedman's has found a difference.
    last = ranks.searchsorted(ranks + (test.critical_difference if test.p <= level else math.inf)) - 1
    bars = [(i, j) for i, j in enumerate(last) if j > i and (i == 0 or j > last[i - 1])]
    figure = go.Figure()
    colours = colours_of(means.columns)
    names = fitted(means.columns)
    for place, (label, rank) in enumerate(test.ranks.items()):
        left = place < k / 2
        edge, row = (0.9, place) if left else (k + 0.1, k - 1 - place)
        depth = 0.45 * len(bars) + 1 + row
        figure.add_scatter(x=[rank, rank, edge], y=[0, depth, depth], line_color=colours[label], line_width=1.8)
        text = f"{names[str(label)]} ({rank:.2f})"
        anchor = "right" if left else "left"
        style = {"xanchor": anchor, "align": anchor, "hovertext": full_label(label)}
        figure.add_annotation(x=0 if left else 1, xref="paper", y=depth, text=text, showarrow=False, **style)
    for row, (i, j) in enumerate(bars):
        ends = [ranks[i] - 0.01 * k, ranks[j] + 0.01 * k]
        figure.add_scatter(
            x=ends, y=[0.45 * (row + 1)] * 2, line_color=INK, line_width=4, name="No significant difference"
        )
    figure.update_traces(mode="lines", hoverinfo="skip")
    depth = 0.45 * len(bars) + math.ceil(k / 2) + 0.6
    title = (
        f"Mean rank on {len(means)} instances (1 is best)<br><sup>Friedman p = {test.p:.2g}. Critical "
        f"difference {test.critical_difference:.2f} at level {level:g}; "
        "a bar means no significant difference</sup>"
    )
    lines = [html.unescape(name).split("<br>") for name in names.values()]
    room = min(290, 70 + 8 * max(len(line) for each in lines for line in each))
    styled(figure, title, height=round(130 + (10 + 18 * max(map(len, lines))) * depth))
    figure.update_layout(showlegend=False, margin_l=room, margin_r=room, margin_t=110, margin_b=20)
    figure.update_layout(title_x=0.5, title_y=1, title_yanchor="top", title_pad_t=24)
    figure.update_xaxes(side="top", range=(0.9, k + 0.1), dtick=1, tickangle=0, showgrid=False, linecolor=INK)
    return figure.update_yaxes(visible=False, range=(depth, 0))


def _pooled(runs: pd.DataFrame, by: str) -> go.Figure:
    """Each instance weighs alike. Where no best length is known, the shortest of all these runs stands in."""
    if mean_table(runs).isna().any(axis=None):
        raise ValueError("a pooled curve needs every algorithm on every instance; select the instances they share")
    instances = runs.groupby("instance", observed=True)
    known = pd.Series({name: best_known(own) for name, own in instances}, dtype=float)
    shortest = known.fillna(instances["length"].min())
    if shortest.min() <= 0:
        raise ValueError(f"a pooled curve shows gaps, but {shortest.idxmin()} has none, because its best value is 0")
    panels = Panels(runs.assign(instance=counted(len(shortest), "instance")))
    for label, group in runs.groupby("algorithm", sort=False, observed=True):
        grid, best = _best_so_far(group, by, np.geomspace, group[by].max())
        ratios = np.where(np.isfinite(best), best, np.nan) / shortest[group["instance"]].to_numpy()[:, None]
        means = [ratios[group["instance"] == instance].mean(axis=0) for instance in shortest.index]
        panels.add_line({}, label, x=grid, y=100 * (np.mean(means, axis=0) - 1))
    axis = _GAP if known.notna().all() else "Gap to best known or found (%)"
    noun = solution_name(runs)
    figure = panels.styled(f"Best {noun} so far: mean over the instances", _effort(by, noun), axis)
    return figure.update_xaxes(type="log")


def _best_so_far(runs: pd.DataFrame, by: str, spacing: Any, end: float) -> tuple[Array, Array]:
    """Moments from the first solution on, and a row per run of its best length at each, which is inf at first."""
    steps = list(map(timeline, runs.to_dict("records")))
    grid = spacing(min(found[by][0] for found in steps), end, 200)
    best = [np.append(math.inf, found["length"])[found[by].searchsorted(grid, "right")] for found in steps]
    return grid, np.array(best)


def _span(early: list[float], final: list[float]) -> tuple[float, float] | None:
    """The range of an axis. It leaves out the first tours, which are so long that they would flatten the rest."""
    early, final = ([value for value in values if math.isfinite(value)] for values in (early, final))
    if not early:
        return None
    bottom = min(final)
    top = max(float(np.median(early)), *final)
    return (bottom - 0.05 * (top - bottom), top + 0.15 * (top - bottom)) if top > bottom else None


def _convergence_of_one(result: Result, by: str) -> go.Figure:
    history = result.history.replace(np.inf, np.nan)
    figure = go.Figure()
    rows = _thinned(len(history))
    improved = np.flatnonzero(history["best"].fillna(np.inf) < history["best"].shift().fillna(np.inf))
    for column, name, shown, line in (
        ("mean", "Average ant", rows, {"color": GREY, "width": 1}),
        ("iteration_best", "Best of the iteration", rows, {"color": ORANGE, "width": 1}),
        ("best", "Best so far", np.union1d(rows, improved), {"color": BLUE, "width": 2.5, "shape": "hv"}),
    ):
        x, y = history[[by, column]].to_numpy()[shown].T
        figure.add_scatter(x=x, y=y, name=name, line=line, mode="lines" if len(rows) > 1 else "markers")
    if (known := result.problem.best_known) is not None:
        line = {"color": INK, "width": 1, "dash": "dash"}
        figure.add_scatter(x=[0, history[by].max()], y=[known] * 2, name="Best known", mode="lines", line=line)
    return styled(
        figure, _title(result), _effort(by, labels.solution_name(result.problem)), score_title(result.problem)
    )


def _report_of_one(result: Result, by: str, measure: str) -> go.Figure:
    steps = result.history.to_numpy()[:, :4]  # each iteration, in the form of an improvement
    run = dict(
        zip(UNITS, steps[-1], strict=False), instance="", algorithm=type(result.algorithm).__name__, improvements=steps
    )
    effort = _effort(by, labels.solution_name(result.problem))
    figure = _reports(pd.DataFrame([result.report | run]), by, measure, effort)
    figure.data = figure.data[1:]  # one run has no band
    return figure.update_layout(title_text=_title(result), showlegend=False)


def _reports(runs: pd.DataFrame, by: str, measure: str, effort: str) -> go.Figure:
    """Entries are placed by `by` if there is one per iteration, or else counted. The shortest run ends a line."""
    filled = runs.drop(columns=["improvements", "tour"], errors="ignore").map(
        lambda x: isinstance(x, tuple) and x != ()
    )
    sequences = filled.columns[filled.any()]
    require_known('colony.memory["report"] held no sequence', [measure], sequences)
    runs = runs[filled[measure]]
    is_per_iteration = "iterations" in runs and (runs[measure].map(len) == runs["iterations"]).all()

    def places(run: dict[str, Any]) -> Array:
        entries = np.arange(1, len(run[measure]) + 1)
        if not is_per_iteration:
            return entries
        found = timeline(run)
        return np.interp(entries, [0, *found["iterations"]], [0, *found[by]])

    panels = Panels(runs)
    for panel, _, groups in panels:
        for label, group in groups:
            lines = [(places(run), run[measure]) for run in group.to_dict("records")]
            shortest = min((x for x, _ in lines), key=lambda x: x[-1])
            grid = shortest[_thinned(len(shortest))]
            panels.add_quartiles(panel, label, grid, np.array([np.interp(grid, x, y) for x, y in lines]))
    name = escaped(shortened(measure, LONGEST_IN_TITLE))
    return panels.styled(f"{name}: median and middle half of the runs", effort if is_per_iteration else "Entry", name)


def _thinned(count: int) -> Array:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)


def _title(result: Result) -> str:
    names = (type(result.algorithm).__name__, result.problem.name)
    return " on ".join(escaped(shortened(name, LONGEST_IN_TITLE)) for name in names)


def _length_title(runs: pd.DataFrame) -> str:
    return escaped(shortened(length_name(runs), LONGEST_IN_TITLE))


def _effort(by: str, noun: str) -> str:
    return f"{noun.capitalize()}s built" if by == "tours" else "Seconds"
