"""Tests for comparing stochastic algorithms. Smaller values are better throughout."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from ..kernels.jit import Array

__all__ = ["friedman", "holm", "mean_interval", "rank_sum"]

_TIE = 1e-12  # relative: one tour's length varies by less with the order in which its legs are added
_RESAMPLES = 19_999


class RankSum(NamedTuple):
    p: float
    effect: float  # Vargha and Delaney's A: the chance of beating the baseline in a run, a tie counting half


class Friedman(NamedTuple):
    ranks: pd.Series  # each algorithm's mean rank, best first
    statistic: float  # χ², corrected for ties
    p: float
    critical_difference: float  # Nemenyi's: mean ranks that are at least this far apart differ


def holm(p_values: ArrayLike) -> Array:
    """Correct p-values for multiple tests, by Holm's method.

    Parameters
    ----------
    p_values : array_like
        The p-values of a family of tests. NaN stands for a test that was not made.

    Returns
    -------
    numpy.ndarray
        The adjusted p-values, in the order given.

    Examples
    --------
    >>> from acolib.experiments.statistics import holm
    >>> holm([0.01, 0.04]).tolist()
    [0.02, 0.04]
    """
    p = np.array(p_values, dtype=float, ndmin=1)
    if p.ndim != 1 or ((p < 0) | (p > 1)).any():
        raise ValueError("p-values must be a list of numbers from 0 to 1")
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    p[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return p


def rank_sum(sample: ArrayLike, baseline: ArrayLike) -> RankSum:
    """Test whether two samples differ, by the two-sided Wilcoxon-Mann-Whitney test.

    Values that agree to 12 digits are tied. The p-value is exact, also with ties, up to about 58 values in each
    sample, or 200 if there are few distinct values. Beyond that it comes from the normal approximation, with a
    continuity correction for ties.

    Parameters
    ----------
    sample : array_like
        The results of one algorithm's runs. Smaller is better, and ``inf`` ranks last.
    baseline : array_like
        The results of the other algorithm's runs.

    Returns
    -------
    RankSum
        A named tuple of ``p`` and ``effect``. The effect is Vargha and Delaney's A: the chance that a value of
        ``sample`` is below a value of ``baseline``, where a tie counts half.

    Examples
    --------
    >>> from acolib.experiments.statistics import rank_sum
    >>> rank_sum([1, 2, 3], [4, 5, 6])
    RankSum(p=0.1, effect=1.0)
    """
    return stratified_rank_sum([(_sample(sample), _sample(baseline))])


def stratified_rank_sum(strata: list[tuple[Array, Array]]) -> RankSum:
    """Van Elteren's test: `rank_sum` over several pairs of samples. Its weights are rounded, so that it is exact."""
    largest = max(len(ours) + len(theirs) for ours, theirs in strata)
    losses = pairs = variance = step = 0.0
    chances = np.ones(1)  # by twice the losses
    is_exact = True
    for ours, theirs in strata:
        m = len(ours)
        n = len(theirs)
        weight = round((largest + 1) / (m + n + 1))
        ranks = weight * ranks_of(np.append(ours, theirs))
        levels, ties = np.unique(ranks, return_counts=True)
        losses += ranks[:m].sum() - weight * m * (m + 1) / 2  # U: the pairs in which ours is the longer, a tie half
        pairs += weight * m * n
        variance += ranks.var(ddof=1) * m * n / (m + n)
        step = np.diff(levels).max(initial=step)
        is_exact &= m * n * max(10, len(levels)) <= 400_000 and len(chances) < 50_000
        if is_exact:
            ways = _splits(ties.tolist(), m)
            chances = np.convolve(chances, np.kron(ways / ways.sum(), np.eye(1, weight)[0]))
    p = 1.0
    if is_exact:
        p = _two_sided(chances, round(2 * losses))
    elif variance:
        # Many runs with many values. Ties make U move in larger steps, so the continuity correction grows with them.
        p = min(1.0, 2 * stats.norm.sf((abs(losses - pairs / 2) - step / 2) / math.sqrt(variance)))
    return RankSum(float(p), float((pairs - losses) / pairs))


def signed_rank(differences: ArrayLike) -> RankSum:
    """Wilcoxon's two-sided test of paired differences. The effect is the share of the ranks that is below zero."""
    values = _sample(differences)
    values = values[values != 0]
    if not len(values):
        return RankSum(1.0, 0.5)
    ranks = ranks_of(abs(values))
    below = ranks[values < 0].sum()
    effect = float(below / ranks.sum())
    if len(values) > 300:
        return RankSum(float(stats.wilcoxon(np.sign(values) * ranks).pvalue), effect)
    ways = np.ones(1)  # to give signs to the ranks so far, by twice the sum of those below zero
    for step in (2 * ranks).astype(int):
        ways = np.append(ways, np.zeros(step)) + np.append(np.zeros(step), ways)
    return RankSum(_two_sided(ways, round(2 * below)), effect)


def friedman(scores: pd.DataFrame | ArrayLike, level: float = 0.05) -> Friedman:
    """Test whether several algorithms differ in their mean rank over the instances, by Friedman's test.

    For two algorithms, the p-value is that of the sign test. For more, it comes from up to 19,999 seeded permutations
    if there are at most 12 instances (100 for three algorithms), and otherwise from the χ² distribution.

    Parameters
    ----------
    scores : pandas.DataFrame or array_like
        A row for each instance and a column for each algorithm. Smaller is better.
    level : float, default 0.05
        The significance level of the critical difference.

    Returns
    -------
    Friedman
        A named tuple of ``ranks`` (the mean ranks, best first), ``statistic`` (χ², corrected for ties), ``p`` and
        ``critical_difference``. By Nemenyi's test, two mean ranks differ if they are at least that far apart.
    """
    check_level(level)
    table = pd.DataFrame(scores)
    n, k = table.shape
    if n < 2 or k < 2:
        raise ValueError(f"Friedman ranks need two or more instances and algorithms, not {n} and {k}")
    require_complete(table)
    ranks = pd.DataFrame(map(ranks_of, table.to_numpy()), table.index, table.columns)
    centred = ranks.to_numpy() - (k + 1) / 2
    statistic = (k - 1) * (centred.sum(axis=0) ** 2).sum() / ((centred**2).sum() or 1)
    return Friedman(
        ranks.mean().rename("rank").sort_values(kind="stable"),
        float(statistic),
        _friedman_p(centred[centred.any(axis=1)], statistic),
        float(_nemenyi(level, k) * math.sqrt(k * (k + 1) / (6 * n))),
    )


def mean_interval(sample: ArrayLike, level: float = 0.05) -> tuple[float, float]:
    """Compute Student's confidence interval for a mean.

    Parameters
    ----------
    sample : array_like
        The values.
    level : float, default 0.05
        The chance that the interval misses the true mean.

    Returns
    -------
    tuple of float
        The lower and the upper end. Both are NaN for a single value, or if a value is infinite.
    """
    check_level(level)
    values = _sample(sample)
    if len(values) < 2 or np.isinf(values).any():
        return math.nan, math.nan
    margin = stats.t.isf(level / 2, len(values) - 1) * values.std(ddof=1) / math.sqrt(len(values))
    return float(values.mean() - margin), float(values.mean() + margin)


def ranks_of(values: ArrayLike) -> Array:
    """Ranks from 1, averaged among values that differ by no more than rounding error."""
    distinct, positions = np.unique(np.asarray(values, dtype=float), return_inverse=True)
    steps = ~np.isclose(distinct[1:], distinct[:-1], rtol=_TIE, atol=0)
    return stats.rankdata(np.append(0, steps.cumsum())[positions])


def require_complete(scores: pd.DataFrame) -> None:
    """Refuse a table in which an algorithm (column) has no score on some instance (row)."""
    for label, column in scores.items():
        if column.hasnans:
            raise ValueError(f"{label} has no runs on {column.isna().idxmax()}; select the instances they share")


def check_level(level: float) -> None:
    if not (isinstance(level, float) and 0 < level < 1):
        raise ValueError(f"level must be between 0 and 1, such as 0.05, not {level!r}")


def _splits(ties: list[int], m: int) -> Array:
    """The ways to call m of the runs ours, by 2U. `ties` are the sizes of the groups of equal runs, shortest first.

    SciPy's exact method ignores ties, and its permutations give no p small enough for a large table.
    """
    n, seen = sum(ties) - m, 0
    ways = {0: np.ones(1)}  # by the number of the runs seen that are ours
    for size in ties:
        total = seen + size
        grown = {ours: np.zeros(2 * ours * (total - ours) + 1) for ours in range(max(0, total - n), min(m, total) + 1)}
        for ours, row in ways.items():
            for more in range(max(0, total - n - ours), min(size, m - ours) + 1):
                shift = more * (2 * (seen - ours) + size - more)
                grown[ours + more][shift : shift + len(row)] += float(math.comb(size, more)) * row
        ways, seen = grown, total
    return ways[m]


def _two_sided(ways: Array, observed: int) -> float:
    return float(min(1.0, 2 * min(ways[: observed + 1].sum(), ways[observed:].sum()) / ways.sum()))


@cache
def _nemenyi(level: float, k: int) -> float:
    return stats.studentized_range.ppf(1 - level, k, np.inf) / math.sqrt(2)


def _friedman_p(centred: Array, statistic: float) -> float:
    """From the centred ranks on those instances on which not all algorithms tie."""
    n, k = centred.shape
    if n < 2:
        return 1.0
    if k == 2:
        return float(stats.binomtest(int((centred[:, 0] < 0).sum()), n).pvalue)
    if n > (100 if k == 3 else 12):
        return float(stats.chi2.sf(statistic, k - 1))
    test = stats.permutation_test(
        tuple(centred.T),
        lambda *algorithms, axis: sum(ranks.sum(axis=axis) ** 2 for ranks in algorithms),
        permutation_type="samples",
        n_resamples=_RESAMPLES,
        batch=2000,
        alternative="greater",
        random_state=np.random.default_rng(0),
    )
    return float(test.pvalue)


def _sample(values: ArrayLike) -> Array:
    sample = np.asarray(values, dtype=float)
    if sample.ndim != 1 or not len(sample) or np.isnan(sample).any():
        raise ValueError("a sample must be a list of one or more numbers, without NaN")
    return sample
