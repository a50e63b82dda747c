"""How runs converge, and how algorithms compare."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb
from plotly.subplots import make_subplots

from .._checks import checked_number, suggestion
from ..drawing.style import INK, PALETTE, escaped, rounded, styled
from ..kernels.jit import Array
from ..result import Result

if TYPE_CHECKING:
    import pandas as pd

_DASHES = ("solid", "dash", "dot", "dashdot")
_EFFORTS = {"tours": "Tours built", "seconds": "Seconds"}
_GAP, _LENGTH = "Gap to best known (%)", "Tour length"


def convergence(source: Result | pd.DataFrame, by: str = "tours") -> go.Figure:
    """The best tour so far against "tours" or "seconds": of one Result, or of the runs from `compare`.

    For runs, a line is an algorithm's median, and its band holds the middle half of the runs.
    """
    effort = _effort(by)
    if isinstance(source, Result):
        return _convergence_of_one(source, by)
    from ..experiments.table import best_known

    panels = _Panels(source, "improvements", by)
    for panel, runs in panels:
        known, early, final = best_known(runs), [], []
        end = runs[by].max()
        for label, group in runs.groupby("algorithm", sort=False, observed=True):
            steps = [_steps(improvements, by) for improvements in group["improvements"]]
            grid = np.linspace(max(when[0] for when, _ in steps), end, 200)
            best = np.array([lengths[when.searchsorted(grid, "right") - 1] for when, lengths in steps])
            low, median, high = np.percentile(100 * (best / known - 1) if known else best, [25, 50, 75], 0)
            shade = "rgba({}, {}, {}, 0.16)".format(*hex_to_rgb(panels.colour(label)))
            band = go.Scatter(
                x=np.append(grid, grid[::-1]), y=np.append(low, high[::-1]), mode="none", fill="toself",
                fillcolor=shade, hoverinfo="skip", showlegend=False, legendgroup=escaped(label),
            )  # fmt: skip
            panels.figure.add_trace(band, **panel)
            panels.add_line(panel, label, x=grid, y=median)
            early.append(high[len(grid) // 10])
            final += [low[-1], high[-1]]
        # The first tours are so long that they would flatten all that follows.
        bottom, top = min(final), max(np.median(early), *final)
        span = (bottom - 0.05 * (top - bottom), top + 0.15 * (top - bottom)) if top > bottom else None
        panels.figure.update_yaxes(title_text=_GAP if known else _LENGTH, range=span, **panel)
    return panels.styled("Best tour so far: median and middle half of the runs", effort)


def gaps(runs: pd.DataFrame) -> go.Figure:
    """Box plots of the runs' final gaps, or of their lengths on an instance with no best known one."""
    from ..experiments.table import best_known

    panels = _Panels(runs)
    for panel, own in panels:
        column, title = ("gap", _GAP) if best_known(own) else ("length", _LENGTH)
        for label, group in own.groupby("algorithm", sort=False, observed=True):
            box = go.Box(
                x=group[column].to_numpy(), name=escaped(label), boxpoints="all", pointpos=0, jitter=0.5,
                marker={"color": panels.colour(label), "size": 4, "opacity": 0.7}, line_width=1.3,
                showlegend=False, hoverinfo="x",
            )  # fmt: skip
            panels.figure.add_trace(box, **panel)
        panels.figure.update_xaxes(title_text=title, **panel)
    panels.figure.update_yaxes(type="category", ticks="", ticklabelstandoff=6)
    names = [escaped(label) for label in panels.labels]
    panels.figure.update_yaxes(categoryarray=names, range=(len(names) - 0.5, -0.5))
    panels.figure.update_yaxes(showticklabels=False, col=2)
    return panels.styled("Best tour of each run", height=120 + 30 * len(names), gutter=0.05)


def time_to_target(
    runs: pd.DataFrame, *, gap: float = 0.0, length: float | None = None, by: str = "seconds"
) -> go.Figure:
    """The share of runs that have come within `gap` percent of the best known length, or down to `length`."""
    from ..experiments.plan import as_good_as
    from ..experiments.table import best_known

    effort, gap = _effort(by), checked_number("gap", gap, low=0)
    length = checked_number("length", length, low=0, optional=True)
    panels = _Panels(runs, "improvements", by)
    for panel, own in panels:
        if length is not None:
            target = length
        elif known := best_known(own):
            target = as_good_as(known) * (1 + gap / 100)
        else:
            raise ValueError(f"{own['instance'].iloc[0]} has no best known length; give a target as length=")
        for label, group in own.groupby("algorithm", sort=False, observed=True):
            steps = [_steps(improvements, by) for improvements in group["improvements"]]
            times = sorted(when[best <= target][0] for when, best in steps if best[-1] <= target)
            shares = 100 * np.array([*range(len(times) + 1), len(times)]) / len(steps)
            panels.add_line(panel, label, x=[0, *times, own[by].max()], y=shares, line_shape="hv")
    goal = f"within {gap:g}% of the best known length" if gap else "the best known length"
    panels.figure.update_yaxes(title_text="Runs that got there (%)", range=(-3, 103))
    return panels.styled(f"Reaching {goal if length is None else f'length {rounded(length)}'}", effort)


def critical_difference(runs: pd.DataFrame, level: float = 0.05) -> go.Figure:
    """Demšar's diagram of mean ranks over instances. A bar joins algorithms that cannot be told apart."""
    from ..experiments.statistics import friedman
    from ..experiments.table import checked_runs

    means = checked_runs(runs).groupby(["instance", "algorithm"], observed=True)["length"].mean().unstack()
    test = friedman(means, level)
    ranks, k = test.ranks.to_numpy(), len(test.ranks)
    # Nemenyi's test follows only if Friedman's has found a difference.
    last = ranks.searchsorted(ranks + (test.critical_difference if test.p <= level else math.inf)) - 1
    bars = [(i, j) for i, j in enumerate(last) if j > i and (i == 0 or j > last[i - 1])]
    figure, colours = go.Figure(), _Panels.colours(runs)
    for place, (label, rank) in enumerate(test.ranks.items()):
        left = place < k / 2
        edge, row = (0.9, place) if left else (k + 0.1, k - 1 - place)
        depth = 0.45 * len(bars) + 1 + row
        figure.add_scatter(
            x=[rank, rank, edge], y=[0, depth, depth], mode="lines", hoverinfo="skip",
            line={"color": colours[label], "width": 1.8},
        )  # fmt: skip
        figure.add_annotation(
            x=0 if left else 1, xref="paper", y=depth, text=f"{escaped(label)} ({rank:.2f})",
            xanchor="right" if left else "left", showarrow=False,
        )  # fmt: skip
    for row, (i, j) in enumerate(bars):
        figure.add_scatter(
            x=[ranks[i] - 0.01 * k, ranks[j] + 0.01 * k], y=[0.45 * (row + 1)] * 2, mode="lines",
            hoverinfo="skip", line={"color": INK, "width": 4}, name="Not told apart",
        )  # fmt: skip
    depth = 0.45 * len(bars) + math.ceil(k / 2) + 0.6
    title = (
        f"Mean rank on {len(means)} instances (1 is best)<br><sup>Friedman p = {test.p:.2g}. Critical "
        f"difference {test.critical_difference:.2f} at level {level:g}; bars join those not told apart</sup>"
    )
    room = 70 + 8 * max(len(str(label)) for label in colours)
    styled(figure, title, height=round(130 + 28 * depth))
    figure.update_layout(showlegend=False, margin={"l": room, "r": room, "t": 110, "b": 20})
    figure.update_layout(title={"x": 0.5, "y": 1, "yanchor": "top", "pad": {"t": 24}})
    figure.update_xaxes(side="top", range=(0.9, k + 0.1), dtick=1, tickangle=0, showgrid=False, linecolor=INK)
    return figure.update_yaxes(visible=False, range=(depth, 0))


def _convergence_of_one(result: Result, by: str) -> go.Figure:
    history, figure = result.history.replace(np.inf, np.nan), go.Figure()
    rows = np.linspace(0, len(history) - 1, min(len(history), 2000)).astype(int)
    improved = np.flatnonzero(history["best"].diff() < 0)
    for column, name, shown, line in (
        ("mean", "Average ant", rows, {"color": PALETTE[7], "width": 1}),
        ("iteration_best", "Best of the iteration", rows, {"color": PALETTE[1], "width": 1}),
        ("best", "Best so far", np.union1d(rows, improved), {"color": PALETTE[0], "width": 2.5, "shape": "hv"}),
    ):
        x, y = history[[by, column]].to_numpy()[shown].T
        figure.add_scatter(x=x, y=y, name=name, line=line, mode="lines" if len(rows) > 1 else "markers")
    if (known := result.problem.best_known) is not None:
        line = {"color": INK, "width": 1, "dash": "dash"}
        figure.add_scatter(x=[0, history[by].max()], y=[known] * 2, name="Best known", mode="lines", line=line)
    title = f"{escaped(type(result.algorithm).__name__)} on {escaped(result.problem.name)}"
    return styled(figure, title, _EFFORTS[by], _LENGTH)


class _Panels:
    """A panel per instance, two abreast, in which each algorithm keeps its colour."""

    def __init__(self, runs: pd.DataFrame, *needed: str) -> None:
        from ..experiments.table import checked_runs

        runs = checked_runs(runs, *needed)
        self._colours = self.colours(runs)
        self.labels, self._in_legend = list(self._colours), set[str]()
        self._instances = dict(iter(runs.groupby("instance", sort=False, observed=True)))
        self._columns = min(2, len(self._instances))
        self._rows = math.ceil(len(self._instances) / self._columns)
        titles = [escaped(instance) for instance in self._instances]
        self.figure = make_subplots(self._rows, self._columns, subplot_titles=titles, vertical_spacing=0)

    @staticmethod
    def colours(runs: pd.DataFrame) -> dict[Any, str]:
        return {label: PALETTE[i % len(PALETTE)] for i, label in enumerate(runs["algorithm"].unique())}

    def __iter__(self) -> Iterator[tuple[dict[str, int], pd.DataFrame]]:
        for place, runs in enumerate(self._instances.values()):
            yield {"row": place // self._columns + 1, "col": place % self._columns + 1}, runs

    def colour(self, label: Any) -> str:
        return self._colours[label]

    def add_line(self, panel: dict[str, int], label: Any, **data: Any) -> None:
        name, dash = escaped(label), _DASHES[self.labels.index(label) // len(PALETTE) % len(_DASHES)]
        self.figure.add_scatter(
            mode="lines", name=name, legendgroup=name, showlegend=name not in self._in_legend,
            line={"color": self.colour(label), "dash": dash, "width": 2}, **data, **panel,
        )  # fmt: skip
        self._in_legend.add(name)

    def styled(self, title: str, x: str | None = None, height: int = 340, gutter: float = 0.14) -> go.Figure:
        """`height` is a row's in pixels, and `gutter` is the share of the width between two panels."""
        between = 95  # for one row's axis title and the next one's heading
        total = self._rows * height - between
        for heading, (panel, _) in zip(self.figure.layout.annotations, self, strict=True):
            top = 1 - (panel["row"] - 1) * height / total
            width = (1 - gutter * (self._columns - 1)) / self._columns
            left = (panel["col"] - 1) * (1 - width)
            self.figure.update_yaxes(domain=(max(0, top - (height - between) / total), top), **panel)
            self.figure.update_xaxes(domain=(left, min(1, left + width)), **panel)
            heading.update(x=left + width / 2, y=top, font_size=14)
        styled(self.figure, title, x, height=total + 135)
        return self.figure.update_layout(margin_t=80, legend_tracegroupgap=0)


def _effort(by: str) -> str:
    if by not in _EFFORTS:
        raise ValueError(f"by cannot be {by!r}{suggestion(by, _EFFORTS)}")
    return _EFFORTS[by]


def _steps(improvements: Any, by: str) -> tuple[Array, Array]:
    """When a run improved, and to what length."""
    if isinstance(improvements, str):
        raise ValueError("the improvements have become text, as in a CSV file; read the runs with read_runs")
    table = np.array(list(improvements), dtype=float)
    return table[:, ("iteration", "tours", "seconds").index(by)], table[:, 3]
