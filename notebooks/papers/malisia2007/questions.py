"""The longer tests behind the claims and controls of 02_malisia2007.ipynb."""

from collections.abc import Callable, Collection
from statistics import fmean

import pandas as pd
from scipy import stats

from acolib.replication import claims

from ..figures import printed

Test = Callable[[pd.DataFrame], claims.Finding]

_NAMES = {
    "": "the algorithm as printed",
    "one way": "both updates in one direction",
    "one-way deposit": "a deposit in one direction",
    "one-way wear": "a local update in one direction",
    "evaporation everywhere": "evaporation on all arcs",
    "iteration's best": "a deposit by the iteration's best ant",
}


def more_often(happens: Callable[[pd.DataFrame], pd.Series], label: str, on: Collection[str]) -> Test:
    """Fisher's exact test against ACS. Both make as many runs on each instance, so the instances can be pooled."""

    def test(runs: pd.DataFrame) -> claims.Finding:
        runs = runs[runs.instance.isin(on)]
        ours = happens(runs[runs.algorithm == label])
        theirs = happens(runs[runs.algorithm == "ACS"])
        if ours.empty or theirs.empty:
            return claims.NO_RUNS
        p = stats.fisher_exact([[side.sum(), (~side).sum()] for side in (ours, theirs)]).pvalue
        return claims.Finding(
            claims.HOLDS if p < claims.LEVEL and ours.mean() > theirs.mean() else claims.FAILS,
            f"{ours.sum()} of {len(ours)} runs, against {theirs.sum()} of {len(theirs)} for ACS ({claims.shown_p(p)})",
        )

    return test


def no_difference(labels: Collection[str], column: str) -> Test:
    """The paper's claim that a test finds no difference from ACS. It does not show that there is none."""

    def test(runs: pd.DataFrame) -> claims.Finding:
        found = {label: result for label in labels if (result := claims.contrast(runs, label, "ACS", column=column))}
        if len(found) < len(labels):
            return claims.NO_RUNS
        differs = [bool(result.direction or result.lower or result.higher) for result in found.values()]
        verdict = claims.FAILS if all(differs) else claims.IN_PART if any(differs) else claims.HOLDS
        return claims.Finding(verdict, "\n".join(f"{label} against ACS: {result}" for label, result in found.items()))

    return test


def closest_departure(series: int) -> Test:
    """The departure is chosen by Table VI's medians on the smaller instances, and then tried on d198.

    A part of the search would mislead, so there is no answer until all its `series` have runs.
    """

    def test(runs: pd.DataFrame) -> claims.Finding:
        if runs[runs.experiment == "search"].groupby(["instance", "algorithm"]).ngroups < series:
            return claims.NO_RUNS
        values = printed("malisia2007").query("table == 'VI' and measure == 'median'")
        theirs = values.set_index(["instance", "algorithm"]).value
        paired = runs[runs.algorithm.str.match("SyncOpp|FreeOpp")]
        small: dict[str, list[float]] = {}
        held_out: dict[str, list[float]] = {}
        for (instance, label), median in paired.groupby(["instance", "algorithm"]).length.median().items():
            variant, _, departure = label.partition(", ")
            if (instance, variant) in theirs:
                errors = held_out if instance == "d198" else small
                error = 100 * abs(median / theirs[instance, variant] - 1)
                errors.setdefault(_NAMES.get(departure, departure), []).append(error)
        if not small:
            return claims.NO_RUNS
        order = sorted(small, key=lambda name: fmean(small[name]))
        lines = []
        for name in order:
            line = (
                f"With {name}, our medians differ from the paper's by {fmean(small[name]):.2f}% on the small instances"
            )
            lines.append(f"{line}, and by {fmean(held_out[name]):.2f}% on d198." if name in held_out else f"{line}.")
        return claims.Finding(f"we come closest with {order[0]}", "\n".join(lines))

    return test
