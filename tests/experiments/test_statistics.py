"""Demšar is "Statistical Comparisons of Classifiers over Multiple Data Sets", JMLR 7 (2006)."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from acolib import Problem, compare, overall, summarize
from acolib.algorithms import AS
from acolib.experiments.statistics import friedman, holm, mean_interval, rank_sum, signed_rank

DEMSAR_RANKS = pd.DataFrame(  # section 3.2.2, table 6
    {
        "C4.5": [4, 1, 4, 4, 4, 1, 3, 2.5, 4, 2.5, 4, 3, 4, 3],
        "+m": [3, 2, 1, 1, 2, 2.5, 2, 2.5, 3, 2.5, 2.5, 2, 1, 1],
        "+cf": [2, 3, 2, 3, 3, 4, 4, 4, 2, 2.5, 1, 4, 2, 4],
        "+m+cf": [1, 4, 3, 2, 1, 2.5, 1, 1, 1, 2.5, 2.5, 1, 3, 2],
    }
)


def runs_of(known=100, instance="x", **lengths):
    rows = [
        (instance, label, seed, length, 100 * (length - known) / known)
        for label, values in lengths.items()
        for seed, length in enumerate(values)
    ]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "seed", "length", "gap"])


def test_friedman_gives_demsars_ranks_and_critical_differences():
    test = friedman(DEMSAR_RANKS * 10 + 3)
    assert list(test.ranks.round(3).items()) == [("+m+cf", 1.964), ("+m", 2), ("+cf", 2.893), ("C4.5", 3.143)]
    assert test.critical_difference == pytest.approx(1.25, abs=0.005)
    assert friedman(DEMSAR_RANKS, 0.1).critical_difference == pytest.approx(1.12, abs=0.005)
    assert (test.statistic, test.p) == pytest.approx(tuple(stats.friedmanchisquare(*DEMSAR_RANKS.T.values)))


def test_friedman_with_two_algorithms_or_only_ties():
    assert friedman([[1, 2]] * 6).statistic == 6  # the sign test's z²
    assert friedman(np.ones((3, 4))).p == 1


def test_holm_rejects_what_demsar_rejects():
    assert holm([0.607, 0.016, 0.019]) == pytest.approx([0.607, 0.048, 0.048])


def test_holm_is_capped_and_skips_missing_tests():
    assert holm([0.6, np.nan, 0.01, 0.7]) == pytest.approx([1, np.nan, 0.03, 1], nan_ok=True)
    assert len(holm([])) == 0


def test_rank_sum_gives_the_worked_example():
    """Shier's ages at diagnosis, as SciPy's manual quotes them under mannwhitneyu: U = 17 of 20, p = 0.11."""
    males, females = [19, 22, 16, 29, 24], [20, 11, 17, 12]
    assert rank_sum(females, males) == pytest.approx((0.11, 17 / 20), abs=0.002)
    assert rank_sum(males, females).effect == 3 / 20


def test_the_effect_is_the_chance_of_winning():
    ours, theirs = np.random.default_rng(0).integers(0, 8, (2, 30))
    wins = (ours[:, None] < theirs).mean() + (ours[:, None] == theirs).mean() / 2
    assert rank_sum(ours, theirs).effect == pytest.approx(wins)


@pytest.mark.parametrize(("hits", "runs"), [((4, 0), (7, 7)), ((20, 12), (30, 25)), ((100, 94), (100, 100))])
def test_runs_that_reach_the_optimum_or_not_get_fishers_exact_p(hits, runs):
    samples = [[426] * hit + [427] * (count - hit) for hit, count in zip(hits, runs, strict=True)]
    one_sided = stats.fisher_exact([hits, np.subtract(runs, hits)], alternative="greater").pvalue
    assert rank_sum(*samples).p == pytest.approx(2 * one_sided)


@pytest.mark.parametrize("seed", range(2))
def test_rank_sum_and_signed_rank_agree_with_scipys_enumeration_under_ties(seed):
    rng, every = np.random.default_rng(seed), stats.PermutationMethod(n_resamples=np.inf)
    ours, theirs, differences = rng.integers(0, 4, 5), rng.integers(1, 6, 7), rng.integers(-2, 5, 9)
    assert rank_sum(ours, theirs).p == pytest.approx(stats.mannwhitneyu(ours, theirs, method=every).pvalue)
    assert signed_rank(differences).p == pytest.approx(stats.wilcoxon(differences, method=every).pvalue)


def test_large_samples_get_the_normal_approximation():
    ours, theirs = np.random.default_rng(0).normal([[0], [0.2]], 1, (2, 400))
    assert rank_sum(ours, theirs).p == pytest.approx(stats.mannwhitneyu(ours, theirs).pvalue)
    assert signed_rank(ours - theirs).p == pytest.approx(stats.wilcoxon(ours, theirs).pvalue)


def test_friedman_is_exact_on_few_instances():
    assert friedman([[1, 2]] * 4).p == 0.125
    assert friedman([[1, 2]] * 4 + [[1, 1]] * 30).p == 0.125
    scores = np.array([[1, 2, 3], [1, 3, 2], [1.5, 1.5, 3], [1, 2, 3]])
    spreads = [(np.sum(rows, axis=0) ** 2).sum() for rows in itertools.product(*map(itertools.permutations, scores))]
    assert friedman(scores).p == pytest.approx(np.mean(np.array(spreads) >= spreads[0]))
    sampled = np.random.default_rng(0).random((8, 4))
    assert friedman(sampled).p == friedman(sampled).p


@pytest.mark.parametrize(("runs", "at_optimum"), [(7, 0.7), (12, 0.8)])
def test_equal_algorithms_that_often_reach_the_optimum_are_rarely_called_different(runs, at_optimum):
    """benchmarks/significance.py does this for every test and size."""
    rng = np.random.default_rng(0)
    trials = rng.geometric(0.9, (1000, 2, runs)) * (rng.random((1000, 2, runs)) > at_optimum)
    assert 0 < np.mean([rank_sum(*pair).p <= 0.05 for pair in trials]) <= 0.05


def test_ties_and_rounding_error_are_no_evidence():
    assert rank_sum([0.1 + 0.2] * 30, [0.3] * 30) == (1, 0.5)
    assert rank_sum([1, 1, 1], [2, 2, 2]).p == pytest.approx(2 / 20)  # 2 of the 20 ways to split six runs


def test_the_interval_is_students():
    sample = [3.0, 5.5, 4.0, 9.0, 1.0]
    assert mean_interval(sample, 0.1) == pytest.approx(stats.ttest_1samp(sample, 0).confidence_interval(0.9))
    assert np.isnan(mean_interval([1.0])).all()


@pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")
def test_an_algorithm_beats_itself_no_more_often_than_the_level():
    problem = Problem.from_points(np.random.default_rng(0).random((15, 2)))
    trials, size = 100, 8
    runs = compare(problem, AS(ants=3), runs=2 * trials * size, iterations=2, workers=1, progress=False)
    runs["instance"] = runs.index // (2 * size)
    runs["algorithm"] = np.where(runs.index % 2, "one", "other")
    table = summarize(runs, baseline="one").query("algorithm == 'other'")
    assert 0 < (table.p <= 0.05).sum() <= stats.binom.ppf(0.99, trials, 0.05)
    assert set(table.verdict) == {"not significant"}


def test_summarize_describes_each_algorithm():
    table = summarize(runs_of(a=[100, 102, 110], b=[120, 120]))
    a, b = table.to_dict("records")
    margin = 4.3027 * 28**0.5 / 3**0.5
    expected = {"instance": "x", "algorithm": "a", "runs": 3, "rank": 1}
    expected |= {"best": 100, "mean": 104, "median": 102, "worst": 110, "std": 28**0.5}
    expected |= {"gap": 4, "gap_low": 4 - margin, "gap_high": 4 + margin, "success": 1 / 3}
    assert a == pytest.approx(expected, abs=1e-3)
    assert (b["gap_low"], b["gap_high"], b["success"], b["rank"]) == (20, 20, 0, 2)
    assert summarize(runs_of(known=np.nan, a=[1, 2]))[["gap", "success"]].isna().all(axis=None)


def test_summarize_corrects_for_all_its_tests():
    base = np.arange(110, 120)
    runs = pd.concat(runs_of(instance=name, base=base, up=base + 20, down=base - 10, same=base) for name in "xy")
    table = summarize(runs, baseline="base")
    assert list(table.verdict) == ["baseline", "worse", "better", "not significant"] * 2
    assert list(table.effect[1:4]) == [0, 1, 0.5]
    assert table.p_holm[1] == pytest.approx(6 * table.p[1])


def test_summarize_judges_any_numeric_column():
    runs = runs_of(a=[1] * 5, b=[2] * 5).assign(resets=[9, 8, 7, 6, 5, 0, 1, 2, 3, 4], late=[True] + [False] * 9)
    table = summarize(runs.drop(columns="length"), baseline="a", measure="resets")
    assert (list(table["mean"]), list(table.verdict)) == ([7, 2], ["baseline", "lower"])
    assert table.p[1] == pytest.approx(2 / 252)
    assert "gap" not in table
    assert list(summarize(runs, measure="late")["mean"]) == [0.2, 0]


@pytest.mark.parametrize("shift", [0, -140])
def test_overall_sees_what_no_single_instance_shows(shift):
    runs = pd.concat(
        runs_of(instance=i, base=[size], new=[size + (1 if i == 9 else -1)], same=[size * (1 + 1e-15)], bad=[size + 2])
        for i, size in enumerate(range(100 + shift, 164 + shift))
    )
    assert set(summarize(runs, baseline="base").verdict) == {"baseline", "not significant"}
    table = overall(runs, baseline="base").set_index("algorithm")
    assert table[["wins", "ties", "losses"]].to_numpy().tolist() == [[0, 64, 0], [63, 0, 1], [0, 64, 0], [0, 0, 64]]
    assert list(table.verdict) == ["baseline", "better", "not significant", "worse"]
    assert (table.p["bad"], table.p_holm["bad"]) == pytest.approx((2 / 2**64, 6 / 2**64), rel=1e-9, abs=0)


def test_overall_is_the_same_in_any_unit_and_counts_instances_not_runs():
    lengths = np.random.default_rng(0).normal([[100], [99]], 2, (5, 2, 50))
    tables = [
        overall(pd.concat(runs_of(instance=i, a=a * unit**i, b=b * unit**i) for i, (a, b) in enumerate(lengths)), "a")
        for unit in (1, 1000)
    ]
    assert [(table.wins[1], table.p[1], table.verdict[1]) for table in tables] == [(5, 2 / 32, "not significant")] * 2


RUNS = runs_of(a=[101, 102], b=[103, 104])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: summarize(RUNS, baseline="c"), "baseline 'c'"),
        (lambda: summarize(pd.concat([RUNS, runs_of(instance="y", b=[1])]), baseline="a"), "no runs on y"),
        (lambda: summarize(pd.concat([RUNS, RUNS])), "more than once"),
        (lambda: summarize(RUNS.assign(budget=list("pqpq"))), "different budgets"),
        (lambda: summarize(RUNS.assign(problem_id=list("ppqq"))), "different problems"),
        (lambda: summarize(RUNS.assign(algorithm_id=list("pqpq"))), "different settings"),
        (lambda: summarize(RUNS.drop(columns="length")), "no column 'length'"),
        (lambda: summarize(RUNS.assign(length=np.nan)), "no length"),
        (lambda: summarize(RUNS[:0]), "no runs"),
        (lambda: summarize(RUNS, level=5), "level"),
        (lambda: summarize("runs.db"), "DataFrame"),
        (lambda: summarize(RUNS, measure="lenght"), "did you mean 'length'"),
        (lambda: summarize(RUNS.assign(own=[1, 2, None, None]), measure="own"), "no own, such as one of b on x"),
        (lambda: summarize(RUNS.assign(own=[(1, 2)] * 4), measure="own"), "a sequence per run"),
        (lambda: summarize(RUNS, measure="algorithm"), "must be a number"),
        (lambda: overall(RUNS, baseline="c"), "baseline 'c'"),
        (lambda: overall(pd.concat([RUNS, runs_of(instance="y", a=[1])]), baseline="a"), "b has no runs on y"),
        (lambda: holm([1.5]), "from 0 to 1"),
        (lambda: rank_sum([], [1]), "one or more"),
        (lambda: friedman([[1, 2]]), "two or more"),
        (lambda: friedman(pd.DataFrame({"a": [1, 2], "b": [1, np.nan]}, ["x", "y"])), "b has no runs on y"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
