"""Judging runs: `summarize` on each instance, and `overall` across them."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._checks import suggestion
from ..kernels.jit import Array
from .markup import Summary
from .plan import as_good_as
from .statistics import checked_level, holm, mean_interval, rank_sum, ranks_of, signed_rank
from .table import best_known, checked_runs, mean_table


def summarize(
    runs: pd.DataFrame, *, baseline: str | None = None, level: float = 0.05, measure: str = "length"
) -> pd.DataFrame:
    """A row per instance and algorithm: lengths, mean gap with a confidence interval, success rate and rank.

    With a `baseline`, every other algorithm meets it in a rank-sum test on each instance. `p_holm` is
    corrected for all the tests in the table, and the `verdict` is "better" or "worse" where it is at most
    `level`. `effect` is the chance that a run beats one of the baseline's. `measure` is the column to judge
    in place of the length; smaller counts as better.
    """
    runs, level = checked_runs(runs, measure=measure), checked_level(level)
    groups = dict(iter(runs.groupby(["instance", "algorithm"], sort=False, observed=True)))
    instances = runs["instance"].unique().tolist()
    pairs = sorted(groups, key=lambda pair: instances.index(pair[0]))
    table = Summary([_row(instance, label, groups[instance, label], level, measure) for instance, label in pairs])
    table["rank"] = table.groupby("instance")["mean"].transform(ranks_of)
    if baseline is None:
        return table

    _check_baseline(baseline, runs)
    for instance in instances:
        if (instance, baseline) not in groups:
            raise ValueError(f"the baseline {baseline!r} has no runs on {instance}")
    tests = [
        None if label == baseline else rank_sum(groups[instance, label][measure], groups[instance, baseline][measure])
        for instance, label in pairs
    ]
    return table.assign(effect=[test.effect if test else math.nan for test in tests], **_verdicts(tests, level))


def overall(runs: pd.DataFrame, baseline: str, *, level: float = 0.05, measure: str = "length") -> pd.DataFrame:
    """A row per algorithm: is it better than the baseline across the instances? One run on each is enough.

    `wins`, `ties` and `losses` count the instances by their means. `p` is from Wilcoxon's signed-rank test of
    the relative differences of those means, and the `verdict` follows `p_holm`, which allows for the number of rivals.
    """
    runs, level = checked_runs(runs, measure=measure), checked_level(level)
    _check_baseline(baseline, runs)
    means = mean_table(runs, measure)
    if len(missing := np.argwhere(means.isna().to_numpy())):
        row, column = missing[0]
        raise ValueError(f"{means.columns[column]} has no runs on {means.index[row]}; select the instances they share")
    ranks = pd.DataFrame([ranks_of(row) for row in means.to_numpy()], means.index, means.columns)
    rows, tests = [], []
    for label in means:
        side = np.sign(ranks[label] - ranks[baseline])  # which is 0 within rounding error
        counts = {"wins": (side < 0).sum(), "ties": (side == 0).sum(), "losses": (side > 0).sum()}
        rows.append({"algorithm": label, "mean": means[label].mean(), "rank": ranks[label].mean(), **counts})
        # Relative, so that large instances weigh no more than small ones. This form takes zeros and negatives too.
        size = abs(means[label] - means[baseline]) / (abs(means[label]) + abs(means[baseline]))
        tests.append(None if label == baseline else signed_rank(side * size.fillna(1)))
    return Summary(rows).assign(**_verdicts(tests, level))


def _check_baseline(baseline: str, runs: pd.DataFrame) -> None:
    if baseline not in (labels := runs["algorithm"].unique().tolist()):
        raise ValueError(f"the baseline {baseline!r} is not among the algorithms{suggestion(baseline, labels)}")


def _verdicts(tests: list[Any], level: float) -> dict[str, Array]:
    """The baseline's own test is None."""
    p, effect = np.array([test or (math.nan, math.nan) for test in tests]).T
    adjusted = holm(p)
    verdict = np.select(
        [np.isnan(p), adjusted > level, effect > 0.5], ["baseline", "not significant", "better"], "worse"
    )
    return {"p": p, "p_holm": adjusted, "verdict": verdict}


def _row(instance: str, algorithm: str, runs: pd.DataFrame, level: float, measure: str) -> dict[str, Any]:
    values = runs[measure].astype(float) if pd.api.types.is_bool_dtype(runs[measure]) else runs[measure]
    row = {"instance": instance, "algorithm": algorithm, "runs": len(runs)}
    row.update(best=values.min(), mean=values.mean(), median=values.median(), worst=values.max(), std=values.std())
    if measure == "length":
        row.update(gap=math.nan, gap_low=math.nan, gap_high=math.nan, success=math.nan)
        if (known := best_known(runs)) is not None:
            low, high = mean_interval(runs["gap"], level)
            success = (values <= as_good_as(known)).mean()
            row.update(gap=runs["gap"].mean(), gap_low=low, gap_high=high, success=success)
    if "seconds" in runs:
        row["seconds"] = runs["seconds"].mean()
    return row
