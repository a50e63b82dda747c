"""The tables and figures of 06_arena.ipynb."""

import math
from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from numpy.typing import ArrayLike
from plotly.graph_objects import Figure

from acolib import plot
from acolib.experiments.statistics import holm
from acolib.replication import Paper, Study, claims

from ..figures import BETTER_WORSE, BLUE, GREY, RED, along, by_size, chart, grid, notice, unrecorded, with_gaps

_SAMPLE, _CITIES = "kroA100", 100  # every paper ran it
_TICKS = (-100, -30, -10, -3, -1, -0.3, 0, 0.3, 1, 3, 10, 30, 100)
_SHORTER, _ALIKE, _LONGER = "shorter tours", "no difference found", "longer tours"
_COLOURS = {_SHORTER: BLUE, _ALIKE: GREY, _LONGER: RED}


def entrants(arena: Paper | str = "arena") -> Any:
    """Each entrant's parent, and its iterations on kroA100, here and in its paper."""
    arena = Study(arena).paper
    budgets = {series.experiment: series.limits["tours"] for series in arena.series}
    alone = {series.label: series.algorithm for series in arena.series if series.algorithm.local_search is None}
    rows = {}
    for label, algorithm in alone.items():
        key, ants = type(algorithm).__module__.rpartition(".")[2], algorithm.ants or _CITIES
        rows[label] = {"From": "you" if key == "__main__" else key, "Parent": arena.parents.get(label, "")}
        rows[label] |= {f"Iterations {name}": math.ceil(tours / ants) for name, tours in budgets.items()}
        is_from_a_paper = type(algorithm).__module__.startswith("acolib.") and key[-4:].isdigit()
        for series in reversed(Study(key).paper.series if is_from_a_paper else []):
            if series.instance == _SAMPLE and type(series.algorithm) is type(algorithm):
                rows[label]["In its paper"] = series.limits.get("iterations") or series.limits["tours"] // ants
    return pd.DataFrame.from_dict(rows, "index").style.format(precision=0, thousands=",", na_rep="")


def coverage(runs: pd.DataFrame) -> Any:
    """How many runs each round has on each instance."""
    return (
        pd.crosstab(runs.experiment, runs.instance)
        .filter(by_size(runs.instance))
        .rename_axis(index=None, columns="Runs")
    )


def round_of(runs: pd.DataFrame, experiment: str) -> pd.DataFrame:
    """One round's runs under the entrants' plain names, on the instances that all entrants with runs have in common."""
    own = runs[runs.experiment == experiment]
    own = own[own.groupby("instance").algorithm.transform("nunique") == own.algorithm.nunique()]
    return with_gaps(own).assign(algorithm=own.algorithm.str.removesuffix(" + 2-opt"))


def gaps(runs: pd.DataFrame) -> Figure:
    """A round's mean gap by algorithm and instance, the best algorithm first."""
    if runs.empty:
        return unrecorded()
    means = runs.groupby(["algorithm", "instance"]).gap.mean().unstack().filter(items=by_size(runs.instance))
    means = means.assign(Mean=means.mean(axis=1)).sort_values("Mean")
    title = f"Mean gap to the optimum (%), {runs.experiment.iloc[0]}"
    title += "<br><sup>Colour is the place in the column, from blue (first) to orange (last)</sup>"
    colours = {"color_continuous_scale": BETTER_WORSE, "range_color": (0, 1), "aspect": "auto"}
    figure = chart(px.imshow, means.rank(pct=True), title, 150 + 23 * len(means), **colours)
    return grid(plot.fit_labels(figure), means.map("{:.2f}".format)).update_coloraxes(showscale=False)


def ranks(runs: pd.DataFrame) -> Figure:
    """A round's critical-difference diagram."""
    if runs.empty:
        return unrecorded()
    if runs.algorithm.nunique() < 3 or runs.instance.nunique() < 2:
        return notice("Friedman's test needs at least three entrants and two instances")
    return plot.critical_difference(runs, claims.LEVEL)


def against_parents(runs: pd.DataFrame, arena: Paper | str = "arena") -> Figure:
    """Each variant against its parent over a round's instances, with Holm's correction over the variants."""
    parents = Study(arena).paper.parents
    tests = _tests(runs, parents)
    if tests.empty:
        return notice("No variant can be compared with its parent, because one of the two has no runs in this round")
    low, middle, high = (_squeezed(tests.change + side * tests.margin) for side in (-1, 0, 1))
    tests["pair"] = tests.index + " vs " + tests.index.map(parents)
    axes = {"x": middle, "error_x": high - middle, "error_x_minus": middle - low, "y": "pair", "color": "verdict"}
    title = f"Each variant against its parent, {runs.experiment.iloc[0]}"
    if untested := len(parents) - len(tests):
        title += f"<br><sup>{untested} of the {len(parents)} variants are left out, for lack of runs</sup>"
    axes |= {"symbol": "verdict", "color_discrete_map": _COLOURS}
    figure = chart(px.scatter, tests, title, 200 + 25 * len(tests), **axes)
    for test in tests.itertuples():
        text = f"{test.change:+z.2f}%, A = {test.effect:.2f}, {claims.shown_p(test.p)}"
        text += f", won {test.lower}, lost {test.higher}"
        figure.add_annotation(x=1, xref="paper", xanchor="left", xshift=8, y=test.pair, showarrow=False, text=text)
    figure.update_xaxes(tickvals=_squeezed(_TICKS), ticktext=[f"{tick:g}" for tick in _TICKS], tickangle=0)
    figure.update_xaxes(
        title_text="Change in mean length (%), on a scale that is logarithmic away from 0",
        zeroline=True,
        zerolinecolor=GREY,
    )
    figure.update_yaxes(categoryarray=tests.pair, range=(len(tests) - 0.5, -0.5), dtick=1, title=None)
    plot.fit_labels(figure)
    return figure.update_traces(marker_size=8, hoverinfo="skip", hovertemplate=None).update_layout(margin_r=320)


def curves(means: pd.DataFrame, instance: str, labels: list[str]) -> Figure:
    """The mean best length against the tours built, on a scale that leaves out the long first tours."""
    rows = along(means, [instance], labels)
    if rows.empty:
        return notice(f"These entrants have no runs on {escape(instance)}")
    title = f"The best tour so far on {escape(instance)}, as the mean of all its runs"
    if lacking := [label for label in labels if label not in set(rows.algorithm)]:
        title += f"<br><sup>There are no runs of {escape(', '.join(lacking))}</sup>"
    rows = rows.assign(**{"Tours built": rows.share * rows.tours, "Mean length": rows.length})
    figure = chart(px.line, rows, title, 480, x="Tours built", y="Mean length", color="algorithm", render_mode="svg")
    plot.fit_labels(figure)
    low, high = rows.length.min(), rows.length[rows.share >= 0.5].max()
    return figure.update_yaxes(range=(low - 0.1 * (high - low), high + 0.5 * (high - low)) if high > low else None)


def survivors(*rounds: pd.DataFrame, arena: Paper | str = "arena") -> Any:
    """Each variant's verdict against its parent in each round, under the answer to which of them survive."""
    parents = Study(arena).paper.parents
    by_round = {runs.experiment.iloc[0]: _tests(runs, parents) for runs in rounds if len(runs)}
    if len(by_round) < len(rounds) or all(tests.empty for tests in by_round.values()):
        return notice("This question needs runs of a variant and its parent in every round")
    tests = pd.concat(by_round, axis=1).swaplevel(axis=1)
    wins = tests.verdict == _SHORTER
    is_tested = tests.verdict.notna()
    table = (tests.change.map("{:+z.2f}% ".format) + tests.verdict.fillna("")).where(is_tested, "no runs")
    is_complete = is_tested.all(axis=1)
    groups = {"Shorter tours in every round": wins.all(axis=1)}
    groups |= {f"Only {name}": wins[name] & is_complete & ~wins.all(axis=1) for name in wins}
    if not is_complete.all():
        groups["Not tested in every round"] = ~is_complete
    answer = " ".join(f"<b>{name}:</b> {', '.join(wins.index[won]) or 'none'}.<br>" for name, won in groups.items())
    tints = tests.verdict.map({verdict: f"background:{_COLOURS[verdict]}44" for verdict in (_SHORTER, _LONGER)}.get)
    tints = tints.fillna("")
    shown = table.set_axis(table.index + " vs " + table.index.map(parents)).style.set_caption(answer)
    look = [{"selector": "caption", "props": "caption-side:top;text-align:left;font-size:14px;padding-bottom:8px"}]
    return shown.apply(lambda _: tints.to_numpy(), axis=None).set_table_styles(look)


def verdicts(summary: pd.DataFrame) -> Any:
    """The main columns of what `summarize` gives with a baseline."""
    columns = {"verdict": "Verdict", "mean": "Mean length", "effect": "Effect size A", "p_holm": "p, corrected"}
    table = summary.set_index(["instance", "algorithm"])[list(columns)].rename(columns=columns)
    return table.style.format({"Mean length": "{:,.1f}", "p, corrected": claims.shown_p}, precision=2, na_rep="")


def _tests(runs: pd.DataFrame, parents: Mapping[str, str]) -> pd.DataFrame:
    found = {label: result for label in parents if (result := claims.contrast(runs, label, parents[label]))}
    if not found:
        return pd.DataFrame({"change": pd.Series(dtype=float), "verdict": pd.Series(dtype=str)})
    tests = pd.DataFrame(found.values(), index=list(found))
    tests["p"] = holm(tests.p)
    return tests.assign(verdict=np.select([tests.p > claims.LEVEL, tests.effect > 0.5], [_ALIKE, _SHORTER], _LONGER))


def _squeezed(change: ArrayLike) -> Any:
    """Linear near 0 and logarithmic beyond, so that one large change does not flatten the others."""
    return np.arcsinh(np.asarray(change, dtype=float) / 0.3)
