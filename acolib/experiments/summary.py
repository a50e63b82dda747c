"""Judging runs: `summarize` on each instance, and `overall` across them."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import suggestion
from ..kernels.jit import Array
from .markup import Summary
from .plan import as_good_as
from .statistics import RankSum, check_level, holm, mean_interval, rank_sum, ranks_of, require_complete, signed_rank
from .table import best_known, fair_runs, is_custom, mean_table, without_copies

MINIMISED = ("length", "gap", "seconds", "cpu_seconds")  # of any other measure, more may be better

_NEUTRAL = {"best": "lowest", "worst": "highest", "wins": "lower", "losses": "higher", "rank": "rank_from_lowest"}
_NO_TEST = RankSum(math.nan, math.nan)  # of the baseline against itself


def summarize(
    runs: pd.DataFrame,
    *,
    baseline: str | None = None,
    level: float = 0.05,
    measure: str = "length",
    unequal_budgets: bool = False,
) -> pd.DataFrame:
    """Describe each algorithm's runs on each instance, and test them against a baseline.

    A run that found no feasible solution has the length ``inf``. It counts as worse than every feasible run, in the
    tests and in the ranks, also when the measure is a time.

    Parameters
    ----------
    runs : pandas.DataFrame
        A table from :func:`compare`, :func:`read_runs` or :func:`at`, or any table with the columns ``instance``,
        ``algorithm`` and the measure. It is refused if it lists a run twice, or if one label stands for several
        problems, versions of the code or budgets.
    baseline : str, optional
        The label of the algorithm against which all others are tested.
    level : float, default 0.05
        The significance level of the tests, and the chance that a confidence interval misses.
    measure : str, default "length"
        The column to judge. Less is better for ``length``, ``gap``, ``seconds`` and ``cpu_seconds``. Any other measure
        has no better side: its verdicts are "lower" and "higher", and the columns ``best``, ``worst`` and ``rank``
        are named ``lowest``, ``highest`` and ``rank_from_lowest``.
    unequal_budgets : bool, default False
        Whether to accept algorithms that had different budgets on one instance.

    Returns
    -------
    pandas.DataFrame
        A row for each instance and algorithm, and for each budget if :func:`at` gave several. Its columns are:

        - ``runs``: the number of runs. If any run is infeasible, ``feasible`` counts the others.
        - ``best``, ``mean``, ``median``, ``worst``, ``std``: of the measure, with the sample's standard deviation.
        - ``gap``, ``gap_low``, ``gap_high``: the mean gap in percent and Student's interval, for lengths only.
        - ``success``: the share of runs that reach the best known length. A fractional tour length may be missed by
          up to 0.005.
        - ``seconds``: the mean time.
        - ``rank``: by the share of infeasible runs, and then by the mean of the feasible ones.
        - ``effect``: Vargha and Delaney's A, the chance that a run is below a run of the baseline. Ties count half.
        - ``p``, ``p_holm``: from the two-sided rank-sum test, and with Holm's correction for all tests in the table.
        - ``verdict``: "better", "worse", "not significant" or "baseline". For the runs of :func:`compare`, it is
          "identical" if every run has the same value as the baseline's run with that seed.

    Examples
    --------
    >>> import acolib
    >>> from acolib.algorithms import ACS
    >>> algorithms = {"plain": ACS(), "2-opt": ACS(local_search="2-opt")}
    >>> runs = acolib.compare("eil51", algorithms, runs=6, iterations=20, workers=1, progress=False)
    >>> acolib.summarize(runs, baseline="plain").verdict.tolist()
    ['baseline', 'better']
    """
    check_level(level)
    rows = []
    tests = []
    identical = []
    for stage, part in _stages(runs, unequal_budgets, measure, baseline):
        for instance, on_instance in part.groupby("instance", sort=False, observed=True):
            groups = dict(iter(on_instance.groupby("algorithm", sort=False, observed=True)))
            if baseline not in (None, *groups):
                raise ValueError(f"the baseline {baseline!r} has no runs on {instance}")
            scores = {label: _scores(group, measure) for label, group in groups.items()}
            ranks = _ranks(*zip(*map(_failures_and_mean, scores.values()), strict=True))
            for (label, group), rank in zip(groups.items(), ranks, strict=True):
                rows.append(dict(stage, instance=instance, algorithm=label, **_row(group, level, measure), rank=rank))
                is_rival = baseline not in (None, label)
                tests.append(rank_sum(scores[label], scores[baseline]) if is_rival else _NO_TEST)
                identical.append(is_rival and "tour" in group and _are_identical(group, groups[baseline], measure))
    table = Summary(rows)
    if table["feasible"].equals(table["runs"]):
        table = table.drop(columns="feasible")
    if baseline is not None:
        table = table.assign(effect=[test.effect for test in tests], **_verdicts(tests, identical, level, measure))
    return _worded(table, measure)


def overall(
    runs: pd.DataFrame, baseline: str, *, level: float = 0.05, measure: str = "length", unequal_budgets: bool = False
) -> pd.DataFrame:
    """Test whether each algorithm is better than a baseline across the instances.

    Each instance counts once, by its mean, so one run on each is enough. Fewer than six instances cannot give a
    p-value below 0.05. Copies of an instance under several labels count as one instance. If two algorithms differ in
    their share of infeasible runs on an instance, the smaller share wins there, and outweighs any difference of means.

    Parameters
    ----------
    runs : pandas.DataFrame
        As for :func:`summarize`. Every algorithm must have run on every instance.
    baseline : str
        The label of the algorithm against which all others are tested.
    level : float, default 0.05
        The significance level of the tests, and the chance that a confidence interval misses.
    measure : str, default "length"
        The column to judge, as for :func:`summarize`. If it has no better side, the columns ``wins`` and ``losses``
        are named ``lower`` and ``higher``.
    unequal_budgets : bool, default False
        Whether to accept algorithms that had different budgets on one instance.

    Returns
    -------
    pandas.DataFrame
        A row for each algorithm, and for each budget if :func:`at` gave several. Its columns are:

        - ``difference``: the mean over the instances of the relative difference from the baseline, in percent. Every
          instance has the same weight in it, and a negative value is below the baseline. For the measure ``gap`` it is
          the difference of the lengths. It is infinite or NaN if a mean is infinite, or if only the baseline's is 0.
        - ``difference_low``, ``difference_high``: Student's interval for that mean.
        - ``mean``, ``rank``: averaged over the instances. Large instances dominate a mean of lengths.
        - ``wins``, ``ties``, ``losses``: the number of instances on which it ranks before, with or after the baseline.
        - ``p``, ``p_holm``: from Wilcoxon's two-sided signed-rank test of ``(a - b) / (|a| + |b|)`` for the means ``a``
          and ``b``, and with Holm's correction for all tests in the table.
        - ``verdict``: "better", "worse", "not significant" or "baseline", or "identical" if every run has the same
          value as the baseline's run with that seed.

    Examples
    --------
    >>> import acolib
    >>> import pandas as pd
    >>> runs = pd.DataFrame({"instance": list("AABB"), "algorithm": ["old", "new"] * 2, "length": [10, 9, 500, 490]})
    >>> acolib.overall(runs, baseline="old").difference.round(1).tolist()
    [0.0, -6.0]
    """
    check_level(level)
    rows = []
    tests = []
    identical = []
    for stage, part in _stages(runs, unequal_budgets, measure, baseline):
        part = without_copies(part)
        groups = dict(iter(part.groupby("algorithm", sort=False, observed=True)))
        means = mean_table(part, measure)
        failures, feasible_means = _failures_and_means(part, measure)
        ranks = rank_table(part, measure)
        for label in means:
            side = np.sign(ranks[label] - ranks[baseline])  # which is 0 within rounding error
            tally = {"wins": sum(side < 0), "ties": sum(side == 0), "losses": sum(side > 0)}
            difference = _difference(means[label], means[baseline], level, measure, label == baseline)
            average = {"mean": means[label].mean(), "rank": ranks[label].mean()}
            rows.append(dict(stage, algorithm=label, **difference, **average, **tally))
            # The size is relative, so that large instances weigh no more than small ones. It is at most 1.
            ours, theirs = feasible_means[label], feasible_means[baseline]
            size = (abs(ours - theirs) / (abs(ours) + abs(theirs))).fillna(1)
            more_failures = abs(failures[label] - failures[baseline])
            size = size.where(more_failures == 0, 1 + more_failures)
            tests.append(_NO_TEST if label == baseline else signed_rank(side * size))
            identical.append(label != baseline and _are_identical(groups[label], groups[baseline], measure))
    return _worded(Summary(rows).assign(**_verdicts(tests, identical, level, measure)), measure)


def rank_table(runs: pd.DataFrame, measure: str = "length") -> pd.DataFrame:
    """The algorithms (columns) ranked on each instance (row): by their share of infeasible runs, then by the mean."""
    failures, means = _failures_and_means(runs, measure)
    require_complete(failures)
    return pd.DataFrame(map(_ranks, failures.to_numpy(), means.to_numpy()), means.index, means.columns)


def _scores(runs: pd.DataFrame, measure: str) -> pd.Series:
    """The measure, with infeasible runs last if less is better: a run gains nothing by failing quickly."""
    values = runs[measure].astype(float)
    return values.mask(_is_infeasible(runs), math.inf) if measure in MINIMISED else values


def _is_infeasible(runs: pd.DataFrame) -> pd.Series:
    return runs["length"].isin([math.inf]) if "length" in runs else pd.Series(False, runs.index)


def _failures_and_mean(scores: pd.Series) -> tuple[float, float]:
    """The share of infinite scores, and the mean of the others."""
    has_failed = scores == math.inf
    return has_failed.mean(), scores[~has_failed].mean()


def _failures_and_means(runs: pd.DataFrame, measure: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`_failures_and_mean` for each instance (row) and algorithm (column)."""
    scores = _scores(runs, measure)
    split = runs[["instance", "algorithm"]].assign(failed=scores == math.inf, score=scores.mask(scores == math.inf))
    return mean_table(split, "failed"), mean_table(split, "score")


def _ranks(failures: ArrayLike, means: ArrayLike) -> Array:
    by_mean = ranks_of(np.nan_to_num(means))  # NaN where every run failed
    return ranks_of(ranks_of(failures) * 2 * len(by_mean) + by_mean)


def _difference(ours: pd.Series, theirs: pd.Series, level: float, measure: str, is_baseline: bool) -> dict[str, float]:
    scale = 100 + theirs if measure == "gap" else abs(theirs)
    percent = (100 * (ours - theirs) / scale).mask((ours == theirs) & (np.isfinite(ours) | is_baseline), 0.0)
    has_interval = np.isfinite(percent).all() and not is_baseline
    low, high = mean_interval(percent, level) if has_interval else (math.nan, math.nan)
    return {"difference": sum(percent.tolist()) / len(percent), "difference_low": low, "difference_high": high}


def _are_identical(ours: pd.DataFrame, theirs: pd.DataFrame, measure: str) -> bool:
    keys = [column for column in ("instance", "seed") if column in ours]

    def values(runs: pd.DataFrame) -> dict[Any, list[float]]:
        by_run: dict[Any, list[float]] = {}
        for key, score in zip(runs[keys].itertuples(index=False), _scores(runs, measure), strict=True):
            by_run.setdefault(key, []).append(score)
        return by_run

    return values(ours) == values(theirs)


def _stages(runs: Any, unequal_budgets: bool, measure: str, baseline: str | None) -> Any:
    """The runs to judge together, and the column that tells them from the others: `at` may list a run many times."""
    stages: Any = [({}, runs)]
    if "rewound" in getattr(runs, "columns", ()) and runs.duplicated(["instance", "algorithm", "seed"]).any():
        stages = [({"budget": budget}, part) for budget, part in runs.groupby("budget", sort=False)]
    for stage, part in stages:
        part = fair_runs(part, unequal_budgets, measure)
        labels = part["algorithm"].unique().tolist()
        if baseline not in (None, *labels):
            raise ValueError(f"the baseline {baseline!r} is not among the algorithms{suggestion(baseline, labels)}")
        if baseline is not None:
            _warn_of_missing_runs(part)
        yield stage, part


def _warn_of_missing_runs(runs: pd.DataFrame) -> None:
    """`compare` gives all algorithms the same seeds in the same order, so fewer runs should be the first ones."""
    if not {"seed", "problem_id"} <= set(runs):
        return
    for instance, own in runs.groupby("instance", sort=False, observed=True):
        seeds = {label: list(group) for label, group in own.groupby("algorithm", observed=True)["seed"]}
        most = max(seeds.values(), key=len)
        for label, listed in seeds.items():
            if set(listed) < set(most) and set(listed) != set(most[: len(listed)]):
                warnings.warn(
                    f"{label} lacks {len(most) - len(listed)} of the {len(most)} runs on {instance}. If those runs "
                    "failed, the verdicts flatter it; run compare again to complete them",
                    stacklevel=4,
                )
                return


def _worded(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    return table if measure in MINIMISED else table.rename(columns=_NEUTRAL)


def _verdicts(tests: list[RankSum], identical: list[bool], level: float, measure: str) -> dict[str, Array]:
    p, effect = np.array(tests).T
    adjusted = holm(p)
    below, above = ("better", "worse") if measure in MINIMISED else ("lower", "higher")
    cases = {"baseline": np.isnan(p), "identical": identical, "not significant": adjusted > level, below: effect > 0.5}
    return {"p": p, "p_holm": adjusted, "verdict": np.select(list(cases.values()), list(cases), above)}


def _row(runs: pd.DataFrame, level: float, measure: str) -> dict[str, Any]:
    values = runs[measure] * 1  # True counts as 1
    deviation = values.std() if np.isfinite(values).all() else math.nan
    row: dict[str, Any] = {"runs": len(runs), "feasible": len(runs) - int(_is_infeasible(runs).sum())}
    row.update(best=values.min(), mean=values.mean(), median=values.median(), worst=values.max(), std=deviation)
    if measure == "length":
        row.update(dict.fromkeys(("gap", "gap_low", "gap_high", "success"), math.nan))
        if (known := best_known(runs)) is not None:
            row["success"] = (values <= as_good_as(known, exact=is_custom(runs))).mean()
        if "gap" in runs and runs["gap"].notna().all():
            low, high = mean_interval(runs["gap"], level)
            row.update(gap=runs["gap"].mean(), gap_low=low, gap_high=high)
    if "seconds" in runs:
        row["seconds"] = runs["seconds"].mean()
    return row
