"""The tables and figures of notebooks/06_arena.ipynb."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from acolib import plot
from acolib.drawing.style import PALETTE, placeholder, styled
from acolib.experiments.statistics import holm
from acolib.kernels.jit import Array
from acolib.replication import protocol, views
from acolib.replication.claims import LEVEL, Contrast, contrast, shown_p
from acolib.replication.page import BAD, GOOD, GREY, Page, Table, Text

from .._parts import BETTER_WORSE, LEGEND_BELOW, with_gaps
from .protocol import ALONE, INSTANCES, PAPER

# The entrant that each variant adds its idea to.
PARENTS = {
    **dict.fromkeys(("SyncOpp", "FreeOpp", "FreeQOpp", "OPN", "OPE"), "ACS"),
    "DFACO": "no flying",
    "AHACO": "Du's ACS",
    **dict.fromkeys(("ASIndex", "ASMaxIt", "ASRand", "PSACO"), "Zhang's AS"),
    **dict.fromkeys(("PSACOIndex", "PSACOMaxIt", "PSACORand"), "PSACO"),
    **dict.fromkeys(("SmoothedRankAS", "ORankAS", "SmoothedORankAS"), "RankAS"),
}
_BUDGETS = {series.experiment: series.limits["tours"] for series in PAPER.series}
_SAMPLE, _CITIES = "kroA100", 100  # every paper ran it
_TICKS = (-100, -30, -10, -3, -1, -0.3, 0, 0.3, 1, 3, 10, 30, 100)
_SHORTER, _ALIKE, _LONGER = "Shorter tours", "No difference found", "Longer tours"
_TINTS = {_SHORTER: GOOD, _ALIKE: GREY, _LONGER: BAD}
_MARKERS = {
    _SHORTER: {"color": PALETTE[0], "symbol": "diamond", "size": 9},
    _ALIKE: {"color": PALETTE[7], "symbol": "circle", "size": 8},
    _LONGER: {"color": PALETTE[3], "symbol": "square", "size": 8},
}


def entrants() -> Page:
    """Each entrant's parent, and its iterations here and in its paper."""
    at_home = {
        type(series.algorithm): series.limits.get("iterations")
        or series.limits["tours"] // (series.algorithm.ants or _CITIES)
        for key in protocol.PAPERS
        for series in reversed(protocol.paper(key).series)
        if series.instance == _SAMPLE and type(series.algorithm).__module__.endswith(key)
    }
    rows: list[list[str | Text]] = []
    for label, algorithm in ALONE.items():
        source, iterations = type(algorithm).__module__.rpartition(".")[2], at_home.get(type(algorithm))
        here = [f"{math.ceil(tours / (algorithm.ants or _CITIES)):,}" for tours in _BUDGETS.values()]
        there = f"{iterations:,}" if iterations else ""
        rows.append([label, source, PARENTS.get(label, ""), *here, there])
    head = ["Algorithm", "From", "Parent"]
    head += [f"Iterations\n{name}" for name in (*_BUDGETS, "in its paper")]
    return Page(Table(head, rows, 3), f"The iterations are those on {_SAMPLE}.")


def coverage(runs: pd.DataFrame) -> Page:
    """How much of the protocol is recorded. Unlike a paper's notebook, this one has no fresh profile."""
    return Page(f"Recorded: {views.extent(PAPER, runs)}", views.missing(PAPER))


def round_of(runs: pd.DataFrame, experiment: str) -> pd.DataFrame:
    """One round's runs under the entrants' plain names, on the instances that all of them have finished."""
    if experiment not in _BUDGETS:
        raise ValueError(f"the rounds are {' and '.join(map(repr, _BUDGETS))}, not {experiment!r}")
    own = runs[runs.experiment == experiment]
    own = own[own.groupby("instance").algorithm.transform("nunique") == len(ALONE)]
    return with_gaps(own, PAPER.problem).assign(algorithm=own.algorithm.str.removesuffix(" + 2-opt"))


def gaps(runs: pd.DataFrame) -> go.Figure:
    """A round's mean gap by algorithm and instance, the best algorithm first."""
    if runs.empty:
        return placeholder("Mean gap to the optimum (%)")
    means = runs.groupby(["algorithm", "instance"]).gap.mean().unstack().filter(items=INSTANCES)
    means = means.assign(Mean=means.mean(axis=1)).sort_values("Mean")
    grid = go.Heatmap(
        z=means.rank(pct=True), x=means.columns, y=means.index, texttemplate="%{text}", textfont_size=12,
        text=means.map("{:.2f}".format), hoverinfo="skip",
        colorscale=BETTER_WORSE, zmin=0, zmax=1, showscale=False, xgap=3, ygap=2,
    )  # fmt: skip
    title = (
        f"Mean gap to the optimum (%), {runs.experiment.iloc[0]}<br>"
        f"<sup>{_extent(runs)} Colour is the place in the column, from blue (first) to orange (last)</sup>"
    )
    figure = styled(go.Figure(grid), title, height=130 + 23 * len(means))
    bare = {"showgrid": False, "showline": False, "ticks": ""}
    return figure.update_xaxes(bare).update_yaxes(bare, autorange="reversed", dtick=1)


def ranks(runs: pd.DataFrame) -> go.Figure:
    """A round's critical-difference diagram."""
    if runs.instance.nunique() < 2:
        return placeholder("Mean ranks, which need two or more instances")
    return plot.critical_difference(runs, LEVEL)


def against_parents(runs: pd.DataFrame) -> go.Figure:
    """Each variant against its parent over a round's instances, with Holm's correction over the variants."""
    tests = _tests(runs)
    if tests.empty:
        return placeholder("Each variant against its parent")
    tests["name"] = [f"{label} vs {PARENTS[label]}" for label in tests.index]
    figure = go.Figure()
    for verdict, marker in _MARKERS.items():
        own = tests[tests.verdict == verdict]
        low, middle, high = (_squeezed(own.change + z * own.error) for z in (-1.96, 0, 1.96))
        figure.add_scatter(
            x=middle, y=own.name, error_x={"array": high - middle, "arrayminus": middle - low},
            error_x_thickness=1.3, name=verdict, mode="markers", marker=marker,
            text=own.change.map("{:+z.2f}%".format), hoverinfo="text",
        )  # fmt: skip
    for test in tests.itertuples():
        figure.add_annotation(
            x=1, xref="paper", xanchor="left", xshift=8, y=test.name, showarrow=False,
            text=f"A = {test.effect:.2f}, {shown_p(test.p)}, won {test.lower}, lost {test.higher}",
        )  # fmt: skip
    title = f"Each variant against its parent, {runs.experiment.iloc[0]}<br><sup>{_extent(runs)}</sup>"
    styled(figure, title, "Change in mean length (%), on a squeezed scale", height=170 + 25 * len(tests))
    figure.update_xaxes(tickvals=_squeezed(_TICKS), ticktext=[f"{tick:g}" for tick in _TICKS], tickangle=0)
    figure.update_xaxes(zeroline=True, zerolinecolor=PALETTE[6], zerolinewidth=1)
    figure.update_yaxes(categoryarray=tests.name, range=(len(tests) - 0.5, -0.5), dtick=1)
    return figure.update_layout(legend=LEGEND_BELOW, showlegend=True, margin_r=260)


def survivors(*rounds: pd.DataFrame) -> Page:
    """Each variant's verdict against its parent in each round."""
    tested = {runs.experiment.iloc[0]: _tests(runs) for runs in rounds if len(runs)}
    if not tested:
        return Page("No round has been recorded.")

    def outcome(test: pd.Series) -> Text:
        return Text(f"{test.change:+z.2f}%", f" {test.verdict.lower()}", _TINTS[test.verdict])

    rows: list[list[str | Text]] = [
        [label, parent] + [outcome(tests.loc[label]) for tests in tested.values()] for label, parent in PARENTS.items()
    ]
    head = ["Variant", "Parent", *(name.capitalize() for name in tested)]
    return Page(Table(head, rows, len(head)))


def verdicts(summary: pd.DataFrame) -> Page:
    """The heart of what `summarize` gives with a baseline."""
    rows: list[list[str | Text]] = [
        [row.instance, row.algorithm, row.verdict, f"{row.mean:,.1f}"]
        + (["", ""] if math.isnan(row.p) else [f"{row.effect:.2f}", shown_p(row.p_holm)])
        for row in summary.itertuples()
    ]
    head = ["Instance", "Algorithm", "Verdict", "Mean length", "Effect size A", "After Holm's correction"]
    return Page(Table(head, rows, 3))


def _tests(runs: pd.DataFrame) -> pd.DataFrame:
    found = {label: result for label in PARENTS if (result := contrast(runs, label, PARENTS[label]))}
    tests = pd.DataFrame(found.values(), index=list(found), columns=Contrast._fields)
    tests["p"] = holm(tests.p)
    return tests.assign(verdict=np.select([tests.p > LEVEL, tests.effect > 0.5], [_ALIKE, _SHORTER], _LONGER))


def _squeezed(change: ArrayLike) -> Array:
    """Linear near 0 and logarithmic beyond, so that one large change does not flatten the others."""
    return np.arcsinh(np.asarray(change, dtype=float) / 0.3)


def _extent(runs: pd.DataFrame) -> str:
    return f"On {runs.instance.nunique()} of {len(INSTANCES)} instances."
