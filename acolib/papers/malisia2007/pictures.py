"""The figures of notebooks/02_malisia2007.ipynb."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots
from scipy import stats

from acolib import Algorithm, Colony
from acolib.algorithms import FreeOpp, FreeQOpp, SyncOpp
from acolib.drawing.style import PALETTE, placeholder, styled
from acolib.experiments import summarize
from acolib.replication.cells import published
from acolib.replication.claims import LEVEL
from acolib.widgets.listing import Listing, source

from .._parts import BETTER_WORSE, LEGEND_BELOW, as_maps
from .protocol import ALGORITHMS, CONTROLS, PAPER, RUNS

_RATES = {"ACS": "0 (ACS)"} | {label: label.split()[1] for label in ALGORITHMS if label.startswith("OPN")}


def parting(problem: Any, algorithms: Iterable[Algorithm], *, steps: int = 8, seed: int = 1) -> go.Figure:
    """The first steps of a new colony's first pair of ants, in a panel for each algorithm."""
    colonies = [Colony(problem, algorithm, seed=seed) for algorithm in algorithms]
    figure = make_subplots(
        1, len(colonies), horizontal_spacing=0.02,
        subplot_titles=[type(colony.algorithm).__name__ for colony in colonies],
    )  # fmt: skip
    for column, colony in enumerate(colonies, 1):
        x, y = np.asarray(colony.problem.points).T
        leader, partner = colony.step().cities[:2, : steps + 1]
        arrows = {"symbol": "arrow", "angleref": "previous", "size": 11}
        for name, cities, mode, marker in (
            ("City", np.arange(len(x)), "markers", {"color": PALETTE[7], "size": 5}),
            ("Leader", leader, "lines+markers", arrows | {"color": PALETTE[0]}),
            ("Opposite ant", partner, "lines+markers", arrows | {"color": PALETTE[3]}),
            ("Their start", leader[:1], "markers", {"color": PALETTE[6], "size": 10, "symbol": "diamond"}),
        ):
            figure.add_scatter(
                x=x[cities], y=y[cities], name=name, mode=mode, marker=marker, hoverinfo="name",
                line_dash="dot" if cities is partner else "solid", legendgroup=name, showlegend=column == 1,
                row=1, col=column,
            )  # fmt: skip
    return as_maps(styled(figure, f"A pair of ants parts: the first {steps} steps", height=440))


def pair_rule() -> Listing:
    """The source of the three paired variants."""
    return source(SyncOpp, FreeOpp, FreeQOpp)


def inverted(colony: Colony, city: int, shown: int = 8) -> go.Figure:
    """The trails from one city of an ACS colony and their opposites, and the chances that each set gives."""
    tau0, costs = colony.memory["tau0"], colony.problem.costs[city]
    others = np.array([other for other in costs.argsort() if other != city])
    trail = colony.pheromone[city, others]
    opposite = np.maximum(tau0, tau0 + 1 / colony.best.length - trail)
    tour = np.roll(colony.best.tour, -colony.best.tour.tolist().index(city))
    names = [f"{other}{' ★' * (other in (tour[1], tour[-1]))}" for other in others[:shown].tolist()]
    figure = make_subplots(1, 2, subplot_titles=["What the ant reads", "Where a draw would take it"])
    for name, tau, colour in (("Trail", trail, PALETTE[0]), ("Opposite trail", opposite, PALETTE[3])):
        weights = tau**colony.algorithm.alpha * colony.heuristic[city, others] ** colony.algorithm.beta
        for column, heights in enumerate((tau / tau0, 100 * weights / weights.sum()), 1):
            figure.add_bar(
                x=names, y=heights[:shown], name=name, marker_color=colour, legendgroup=name,
                showlegend=column == 1, yhoverformat=".1f", row=1, col=column,
            )  # fmt: skip
    figure.update_annotations(font_size=14)
    figure.add_hline(
        1 / (colony.best.length * tau0), line={"width": 1, "dash": "dash"}, row=1, col=1,
        annotation={"text": "ceiling", "font_size": 12}, annotation_position="top left",
    )  # fmt: skip
    title = f"At city {city} of {colony.problem.name}, after {colony.iteration:,} iterations"
    styled(figure, title, "Next city, nearest first (★ on the best tour)", height=420)
    figure.update_yaxes(title_text="Trail, in units of τ0", col=1).update_yaxes(title_text="Chance (%)", col=2)
    return figure.update_xaxes(type="category").update_layout(legend=LEGEND_BELOW)


def rate_sweep(runs: pd.DataFrame) -> go.Figure:
    """Table VIII: the median gap at each rate of OPN, ours beside the paper's."""
    cells = published(PAPER.key).query("table == 'VIII' and measure == 'median'")
    printed = cells.set_index(["instance", "algorithm"]).value
    figure = make_subplots(2, 2, subplot_titles=list(RUNS), vertical_spacing=0.2)
    for place, instance in enumerate(RUNS):
        panel = {"row": place // 2 + 1, "col": place % 2 + 1, "x": list(_RATES.values()), "yhoverformat": ".2f"}
        optimum, own = PAPER.problem(instance).best_known, runs[runs.instance == instance]
        lengths = np.array([_median_interval(own.length[own.algorithm == label]) for label in _RATES])
        low, median, high = 100 * (lengths.T / optimum - 1)
        figure.add_scatter(
            y=100 * (printed[instance][list(_RATES)] / optimum - 1), name="The paper", legendgroup="paper",
            showlegend=not place, line={"color": PALETTE[1], "dash": "dash"},
            marker={"symbol": "diamond", "size": 9}, **panel,
        )  # fmt: skip
        figure.add_scatter(
            y=median, error_y={"array": high - median, "arrayminus": median - low, "thickness": 1.3},
            name="Ours, with the median's 95% interval", legendgroup="ours", showlegend=not place,
            line_color=PALETTE[0], marker_size=7, **panel,
        )  # fmt: skip
        if np.isnan(median).any():
            figure.layout.annotations[place].text += " (our runs are incomplete)"
    styled(figure, "How often should an ant read the opposite trail?", "Rate λ0", "Median gap (%)", 660)
    figure.update_xaxes(type="category").update_yaxes(rangemode="tozero").update_annotations(font_size=14)
    return figure.update_layout(legend=LEGEND_BELOW)


def rank_sums(runs: pd.DataFrame, baseline: str = "ACS") -> go.Figure:
    """`summarize`'s test of every algorithm against the baseline, as a grid of effect sizes."""
    title = f"The chance that a run beats a run of {baseline}"
    runs = runs[runs.algorithm.isin(list(ALGORITHMS | CONTROLS))]
    runs = runs[runs.instance.isin(runs.instance[runs.algorithm == baseline])]
    if runs.algorithm.nunique() < 2:
        return placeholder(title)
    tests = summarize(runs, baseline=baseline, level=LEVEL).query("verdict != 'baseline'")
    stars = np.select([tests.p_holm <= LEVEL, tests.p <= LEVEL], [" ★★", " ★"], "")
    tests = tests.assign(text=tests.effect.map("{:.2f}".format) + stars)
    labels = [label for label in ALGORITHMS | CONTROLS if label != baseline]
    effect, text, p = (
        tests.pivot(index="algorithm", columns="instance", values=column).reindex(labels, columns=list(RUNS))
        for column in ("effect", "text", "p")
    )
    grid = go.Heatmap(
        z=effect, x=list(RUNS), y=labels, text=text.fillna("not recorded"), texttemplate="%{text}",
        textfont_size=13, customdata=p, hovertemplate="%{y} on %{x}: p = %{customdata:.2g}<extra></extra>",
        hoverongaps=False, zmin=0, zmax=1, colorscale=BETTER_WORSE[::-1], xgap=3, ygap=3,
        colorbar={"tickvals": [0, 0.5, 1], "ticktext": ["0: worse", "0.5: alike", "1: better"]},
        colorbar_thickness=14,
    )  # fmt: skip
    title += f"<br><sup>Rank-sum test: ★ p ≤ {LEVEL} on its own, ★★ also after Holm's correction</sup>"
    figure = styled(go.Figure(grid), title, height=150 + 34 * len(labels))
    bare = {"showgrid": False, "showline": False, "ticks": ""}
    return figure.update_xaxes(bare).update_yaxes(bare, autorange="reversed")


def _median_interval(lengths: pd.Series) -> tuple[float, float, float]:
    """The median between the order statistics that enclose it with a chance of 95%."""
    if lengths.empty:
        return np.nan, np.nan, np.nan
    ordered = np.sort(lengths)
    outside = max(0, int(stats.binom.ppf(0.025, len(ordered), 0.5)) - 1)
    return ordered[outside], lengths.median(), ordered[-1 - outside]
