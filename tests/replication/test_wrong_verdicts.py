"""Wrong code and wrong tables that a check must catch, beside their right counterparts that it must pass."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

from acolib.algorithms import ACS, AS, RankAS, SyncOpp
from acolib.replication import Cells, Measure, Paper, ReplicationFailed, Study, cells, claims, grid, runs
from acolib.replication.bundled_papers import paper
from acolib.replication.series import names_table

COLUMNS = ["table", "instance", "algorithm", "measure", "value"]
OPTIMUM = 7542  # of berlin52


def published(values, instance="gr48", label="X", table="1", **columns):
    return pd.DataFrame([(table, instance, label, *each) for each in values.items()], columns=COLUMNS).assign(**columns)


def toy(values, runs=10, instance="gr48", erratum=None, **fields):
    series = grid("Table 1", [instance], {"X": AS(ants=10)}, runs, iterations=30)
    return Paper("toy", "Toy", series, published(values, instance, erratum=erratum), **fields)


def table_of(lengths, instance="gr48", label="X"):
    return pd.DataFrame({"instance": instance, "algorithm": label, "length": np.asarray(lengths, float)})


def judged(chosen, draw, count=10):
    """The verdicts on fresh runs whose lengths `draw(count)` gives. A second look includes the first runs."""
    instance = chosen.series[0].instance
    first = table_of(draw(count), instance)

    def more(key, total):
        return pd.concat([first, table_of(draw(total - len(first)), instance)])

    return cells.Judge(chosen, runs.joined([])).fresh(cells.samples_of(first), more)


def around(mean, sd):
    return lambda count: mean + sd * np.resize([-1.2, 1.2, -0.7, 0.7, 0], count)


# One label at two budgets

BUDGETS = [
    *grid("Table 1", ["gr48"], {"X": AS(ants=10), "Y": AS(ants=10, beta=1)}, 8, iterations=150),
    *grid("Tables 2 and 3", ["gr48"], {"X": AS(ants=10), "Z": AS(ants=10)}, 8, iterations=1),
]


@pytest.fixture(scope="module")
def means():
    return Study(Paper("theirs", "", BUDGETS), "full", workers=1).runs().groupby("algorithm").length.mean()


def two_tables(first, second, **fields):
    table = pd.concat([published({"mean": first}), published({"mean": second}, table="2")])
    return Study(Paper("toy", "", BUDGETS, table, their_runs=8, **fields), workers=1)


@pytest.mark.slow
def test_each_table_is_checked_on_its_own_runs(means):
    long, short = means["X"], means["X (Tables 2 and 3)"]
    assert short > 1.3 * long
    assert two_tables(long, short).cells().verdict[0] == cells.AGREES
    assert abs(two_tables(long, short).cells().difference[1]) < 8
    with pytest.raises(ReplicationFailed, match=r"^X \(Tables 2 and 3\) on gr48: mean \S+ against \S+ in Table 2"):
        two_tables(long, long).check()


@pytest.mark.slow
def test_a_claim_compares_series_with_the_same_budget():
    made = Study(Paper("toy", "", BUDGETS), workers=1).runs()
    assert claims.contrast(made, "X", "Z").change == 0
    assert claims.contrast(made, "X", "Y").change < 0


@pytest.mark.slow
def test_editing_the_budget_of_one_of_dus_tables_leaves_the_other_alone():
    du = paper("du2021")
    series = [
        dataclasses.replace(each, limits={"iterations": 3}) if each.experiment == "Table 3" else each
        for each in du.series
    ]
    edited = dataclasses.replace(du, series=series)
    assert edited.series_for("3", "eil51", "AHACO").limits == {"iterations": 3}
    assert edited.series_for("1", "eil51", "AHACO").limits == {"iterations": 1000}
    assert {("eil51", "AHACO"), ("eil51", "AHACO (Table 3)")} <= {each.key for each in edited.plan("quick")}


def test_a_value_whose_series_is_ambiguous_is_refused():
    with pytest.raises(ValueError, match="need a column `table`"):
        Paper("toy", "", BUDGETS, published({"mean": 6000}).drop(columns="table"))
    with pytest.raises(ValueError, match="Name 'Table 7' in the grid of exactly one"):
        Paper("toy", "", BUDGETS, published({"mean": 6000}, table="7"))
    with pytest.raises(ValueError, match="twice, with different settings or budgets"):
        Paper("toy", "", BUDGETS + grid("Table 1", ["gr48"], {"X": AS(beta=4)}, 8, iterations=150))


def test_tables_with_one_budget_share_the_larger_number_of_runs():
    series = [*grid("Table 1", "gr48", {"X": AS()}, 5, tours=99), *grid("Table 2", "gr48", {"X": AS()}, 9, tours=99)]
    assert [(each.label, each.runs) for each in Paper("toy", "", series).plan("full")] == [("X", 9)]


@pytest.mark.parametrize(
    ("experiment", "named", "others"),
    [
        ("Table 3", ["3"], ["30", "1"]),
        ("Tables 2, 5 and 6", ["2", "5", "6"], ["3"]),
        ("Tables 2 to 11", ["2", "9", "11"], ["1", "12"]),
        ("Tables VI to IX", ["VI", "VIII", "IX"], ["V", "X"]),
        ("Table 1 and Figure 3", ["1"], ["3"]),
        ("Figure 7", [], ["7"]),
        ("section 4.4", ["section 4.4"], ["4"]),
    ],
)
def test_an_experiment_names_its_tables(experiment, named, others):
    assert [table for table in named + others if names_table(experiment, table)] == named


# Scatter, and the limit of 5%


class SometimesRandom(RankAS):
    def start(self, colony):
        super().start(colony)
        colony.memory["is_lost"] = colony.rng.random() < 0.3

    def construct(self, colony):
        return colony.build(colony.ants, np.ones((48, 48))) if colony.memory["is_lost"] else super().construct(colony)


@pytest.mark.slow
def test_an_algorithm_that_sometimes_walks_at_random_fails():
    def study(algorithm):
        series = grid("Table 1", ["gr48"], {"X": algorithm}, 10, tours=6000)
        return Study(Paper("toy", "", series, published({"mean": 5117}), their_runs=30), workers=1)

    study(RankAS()).check()
    with pytest.raises(ReplicationFailed, match=r"^X on gr48: mean"):
        study(SometimesRandom()).check()


@pytest.mark.parametrize("measure", ["mean", "median", "best", "worst"])
@pytest.mark.parametrize("sd", [100, 600, 3000])
@pytest.mark.parametrize("factor", [0.94, 1.06])
def test_a_length_more_than_five_percent_off_never_agrees(measure, sd, factor):
    draw = around(20_000, sd)
    ours = pd.Series(draw(10)).agg({"best": "min", "worst": "max"}.get(measure, measure))
    (value,) = judged(toy({measure: ours * factor}), draw).itertuples()
    assert value.verdict in cells.FAILING
    assert value.margin <= 5 + 1e-9


def test_scattered_runs_are_inconclusive_and_say_how_many_would_decide():
    (value,) = judged(toy({"mean": 20_000}), around(20_000, 4000)).itertuples()
    assert value.verdict == cells.INCONCLUSIVE
    needed = int(value.reason.split("About ")[1].split()[0])
    assert list(judged(toy({"mean": 20_000}), around(20_000, 4000), needed).verdict) == [cells.AGREES]


@pytest.mark.slow
def test_an_inconclusive_value_does_not_pass():
    series = grid("Table 1", ["gr48"], {"X": AS(ants=1, alpha=0, beta=3)}, 2, iterations=1)
    mean = Study(Paper("theirs", "", series, quick=lambda series: 8), workers=1).runs().length.mean()
    with pytest.raises(ReplicationFailed, match=r"Inconclusive. Our runs are too scattered .* runs would show"):
        Study(Paper("toy", "", series, published({"mean": mean})), workers=1).check()


def test_a_single_run_is_repeated_or_else_inconclusive():
    chosen = toy({"mean": 6000})
    (fresh,) = judged(chosen, lambda count: [6000] * count, count=1).itertuples()
    (recorded,) = cells.Judge(chosen, table_of([6000])).recorded().itertuples()
    assert (fresh.verdict, fresh.runs, recorded.verdict) == (cells.AGREES, 2, cells.INCONCLUSIVE)


# Known misses


@pytest.mark.parametrize(
    ("within", "percent", "verdict"),
    [
        (None, 3, cells.KNOWN_MISS),
        (None, 26, cells.MISSES),
        ((20, 30), 26, cells.KNOWN_MISS),
        ((20, 30), 10, cells.MISSES),
        ((20, 30), 33, cells.MISSES),
        ((-4, -1), 3, cells.MISSES),
        (10, -9, cells.KNOWN_MISS),
    ],
)
@pytest.mark.parametrize(("field", "listed"), [("misses", cells.KNOWN_MISS), ("fitted", cells.FITTED)])
def test_a_listed_value_must_lie_in_its_range(field, listed, within, percent, verdict):
    chosen = toy({"mean": 10_000}, **{field: [Cells("X", "gr48", "A reason.", within=within)]})
    draw = around(10_000 + 100 * percent, 20)
    expected = listed if verdict == cells.KNOWN_MISS else verdict
    assert list(judged(chosen, draw).verdict) == [expected]
    if within:
        assert list(cells.Judge(chosen, table_of(draw(10))).recorded().verdict) == [expected]


@pytest.mark.parametrize("within", [-1, (3, 1), "5%", (1, 2, 3)])
def test_a_malformed_range_is_refused(within):
    with pytest.raises(ValueError, match="within"):
        Cells("X", "gr48", "", within=within)


@pytest.mark.slow
@pytest.mark.parametrize("keeps_ranges", [True, False])
def test_a_known_miss_does_not_excuse_an_edited_algorithm(keeps_ranges):
    malisia = paper("malisia2007")
    series = grid("Tables VI to VIII", ["eil51"], {"SyncOpp": SyncOpp(beta=0)}, 3, iterations=300)
    misses = [each if keeps_ranges else dataclasses.replace(each, within=None) for each in malisia.misses]
    edited = dataclasses.replace(
        malisia, series=series, misses=misses, claims={}, controls={}, mechanisms=(), parents={}, quick=lambda _: 3
    )
    with pytest.raises(ReplicationFailed, match=r"SyncOpp on eil51: median .* It is listed as a known miss"):
        Study(edited, workers=1).check()


@pytest.mark.slow
def test_a_record_that_contradicts_a_value_fails_even_outside_the_quick_profile(tmp_path):
    series = grid("Table 1", ["burma14", "gr48"], {"X": AS()}, 4, iterations=60)
    table = pd.concat([published({"best": 3336}, "burma14"), published({"mean": 9000})])
    chosen = Paper("toy", "", series, table, record=tmp_path, quick=lambda each: 4 * (each.instance == "burma14"))
    study = Study(chosen, workers=1)
    study.check()
    study.record()
    with pytest.raises(ReplicationFailed, match=r"^X on gr48: mean \S+ against 9000 in Table 1, from 4 recorded runs"):
        study.check()


@pytest.mark.parametrize(("mean", "sd", "fails"), [(10_110, 100, False), (10_300, 100, True), (14_000, 6000, True)])
def test_the_record_fails_a_check_only_beyond_chance(mean, sd, fails):
    judge = cells.Judge(toy({"mean": 9930}), table_of(around(mean - 20, sd)(10)))
    recorded = judge.recorded()
    assert recorded.verdict[0] in cells.FAILING
    assert len(judge.refuted(recorded)) == fails


# Impossible tables

IMPOSSIBLE = [
    {"best": 5160, "mean": 5117, "worst": 5135},
    {"mean": 5117, "sd": -900},
    {"median": 5200, "worst": 5150},
    {"best_gap": 2.3, "mean_gap": 1.4},
    {"best": 5160, "mean_gap": 1.4},
    {"best": 5100, "mean": 5117, "worst": 5135, "sd": 90},
    {"best": 5046, "mean": 5117, "sd": 2},
    {"mean": 5117, "solved": 31},
    {"mean": 5117, "seconds": -1},
]


@pytest.mark.parametrize("values", IMPOSSIBLE, ids=str)
def test_an_impossible_table_is_reported_unless_it_is_an_erratum(values):
    fields = {"their_runs": 30, "measures": {"solved": Measure("solved", "length", "count")}}
    assert "X on gr48: Table 1 is impossible" in Study(toy(values, **fields)).contradictions()[0]
    assert not Study(toy(values, erratum="A misprint.", **fields)).contradictions()


@pytest.mark.slow
def test_an_impossible_value_fails_the_check_and_its_erratum_is_not_checked():
    mean = Study(toy({"mean": 1}), "full", workers=1).runs().length.mean()
    values = {"mean": mean, "best": 1.2 * mean}
    with pytest.raises(ReplicationFailed, match="the best length cannot exceed the mean length"):
        Study(toy(values), workers=1).check()
    study = Study(toy(values, erratum=[None, "A misprint."]), workers=1)
    study.check()
    assert study.unchecked().measure.tolist() == ["best"]


@pytest.mark.parametrize("digits", [0, 1, 2])
def test_no_real_sample_is_called_impossible(digits):
    rng = np.random.default_rng(digits)
    for count in (2, 3, 5, 30) * 4:
        lengths = 5046 + rng.choice([0, 0, 0, 0.6, 1, 40, 300], count) * rng.integers(0, 3)
        values = {"best": lengths.min(), "mean": lengths.mean(), "median": np.median(lengths), "worst": lengths.max()}
        values |= {f"{name}_gap": 100 * (value / 5046 - 1) for name, value in values.items()}
        values["sd"] = lengths.std(ddof=rng.integers(2))
        rounded = {name: round(value, digits) for name, value in values.items()}
        assert not Study(toy(rounded, their_runs=count)).contradictions(), lengths


# Extremes, and runs that are mostly optimal


@pytest.mark.parametrize(
    ("values", "verdicts"),
    [
        ({"best": 6000, "worst": 9000}, [cells.MISSES, cells.MISSES]),
        ({"best": 5046, "worst": 5230}, [cells.AGREES, cells.AGREES]),
    ],
)
def test_extremes_of_more_runs_than_ours_are_checked(values, verdicts):
    assert list(judged(toy(values, their_runs=30), around(5117, 40)).verdict) == verdicts


def test_an_extreme_of_far_more_runs_is_inconclusive_and_asks_for_as_many():
    judge = cells.Judge(toy({"worst": 10_800}, their_runs=100), table_of([9800, 9900, 10_100, 10_200]))
    (value,) = judge.recorded().itertuples()
    assert value.verdict == cells.INCONCLUSIVE
    assert value.reason.endswith("Make at least 100, as the paper did.")


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.02, 0.1, 0.3])
def test_a_true_table_of_mostly_optimal_runs_rarely_fails(share):
    rng = np.random.default_rng(0)

    def draw(count):
        return np.where(rng.random(count) < share, rng.choice([7596, 7657, 7715, 7748], count), OPTIMUM)

    failures = 0
    for _ in range(100):
        theirs = draw(10)
        values = {"mean": theirs.mean(), "best": theirs.min(), "worst": theirs.max(), "sd": theirs.std(ddof=1)}
        chosen = toy(values, instance="berlin52", judged={"1": list(values)})
        failures += judged(chosen, draw).verdict.isin(cells.FAILING).any()
    assert failures <= 2


@pytest.mark.parametrize("values", [{"mean": 7700, "sd": 20}, {"best": 7700, "sd": 150}, {"worst": 8300}])
def test_optimal_runs_still_refute_a_false_table(values):
    verdicts = judged(toy(values, instance="berlin52"), lambda count: [OPTIMUM] * count).verdict
    assert list(verdicts) == [cells.MISSES]


@pytest.mark.slow
def test_our_own_acs_with_local_search_passes_its_own_table():
    series = grid("Table 1", ["berlin52"], {"X": ACS(ants=5, local_search="3-opt")}, 10, iterations=1)
    tables = [Study(Paper("theirs", "", series), seed=seed, workers=1).runs().length for seed in range(100, 106)]
    assert 0.5 < (pd.concat(tables) == OPTIMUM).mean() < 1
    for seed, lengths in enumerate(tables):
        values = {"mean": lengths.mean(), "best": lengths.min(), "worst": lengths.max(), "sd": lengths.std()}
        Study(Paper("toy", "", series, published(values, "berlin52")), seed=seed, workers=1).check()


# Runs without a feasible solution


@pytest.mark.parametrize(
    ("measure", "infeasible", "verdict"),
    [
        ("mean", 1, cells.MISSES),
        ("worst", 1, cells.MISSES),
        ("median", 2, cells.AGREES),
        ("median", 5, cells.MISSES),
        ("best", 6, cells.AGREES),
        ("best", 10, cells.MISSES),
    ],
)
def test_a_run_without_a_feasible_solution_counts_as_the_worst(measure, infeasible, verdict):
    lengths = [np.inf] * infeasible + [6000] * (10 - infeasible)
    (value,) = cells.Judge(toy({measure: 6000}), table_of(lengths)).recorded().itertuples()
    assert value.verdict == verdict
    assert ("found no feasible solution" in value.reason) == (verdict == cells.MISSES)


def test_failing_often_is_no_way_to_win_a_claim():
    lucky = table_of([90, 91, 92] + [np.inf] * 17)
    made = pd.concat([lucky, table_of(range(100, 120), label="Y")])
    assert claims.lower(("X", "Y"))(made).verdict == claims.FAILS
    assert claims.alike(("X", "Y"))(made).verdict == claims.FAILS
    found = claims.lower(("Y", "X"))(made)
    assert found.verdict == claims.HOLDS
    assert "17 runs found no feasible solution" in found.evidence


# The author's sentence


@pytest.mark.slow
def test_a_check_never_shows_the_authors_finding(capsys):
    study = Study(toy({"mean": 9000}, finding="The tables replicate."), workers=1)
    with pytest.raises(ReplicationFailed):
        study.check()
    assert "replicate." not in capsys.readouterr().out + repr(study.findings())
