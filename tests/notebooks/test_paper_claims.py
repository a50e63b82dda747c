"""The papers' own tests of their claims, and that each paper's sentence says what its record shows."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from acolib import Colony, load
from acolib.experiments.statistics import holm
from acolib.replication import Study, claims
from acolib.replication.bundled_papers import definitions, paper
from acolib.replication.record import recorded
from papers.convergence import ahead
from papers.du2021.questions import best_of_20, figure_6, time_is_quadratic_in_cities
from papers.malisia2007.questions import no_difference
from support.reference import assert_trails, laid, plane, roughen

NONE_FOUND = "no difference found"
# What each `finding` rests on. If a new record changes one of these, the sentence must change too.
GROUNDS = {
    "perez2022": {
        "The full algorithm beats AS and RankAS.": claims.HOLDS,
        "The full algorithm beats MMAS and ACS.": claims.HOLDS,
        "Does smoothing beat a plain reset at the same moments?": NONE_FOUND,
    },
    "malisia2007": {
        "OPN at rate 0.05 beats ACS and rate 0.01 on the three smaller instances.": claims.HOLDS,
        "Does inverting the trail beat ignoring it as often?": NONE_FOUND,
        "Does ignoring the trail now and then beat ACS?": "ignoring the trail gives shorter tours",
        "FreeQOpp and OPE find tours as good as ACS.": claims.FAILS,
        "SyncOpp and FreeOpp find worse tours than ACS.": claims.HOLDS,
    },
    "dahan2019": {
        "On the other eight instances of Table 2, DFACO finds shorter tours than ACO.": claims.FAILS,
        "DFACO takes less time than ACO.": claims.FAILS,
        "With 3-opt, does flying help?": NONE_FOUND,
        "Without 3-opt, does flying help?": NONE_FOUND,
        "What happens without 3-opt?": "DFACO without 3-opt gives longer tours",
    },
    "zhang2020": {
        "Does dropping the ten longest tours help, with no opposites?": "dropping them gives shorter tours",
        "All three schemes beat AS on the small instances.": claims.IN_PART,
        "All three schemes beat AS on the medium instances.": claims.FAILS,
        "The schemes barely add to the run time (tested on our much faster AS).": claims.FAILS,
        "Do the opposite paths add anything to that?": "ASIndex gives longer tours",
        "Are opposite paths better than random ones?": NONE_FOUND,
        "Which constant fits PS-ACO's three chosen rows best?": "the best fit is c1 = c2 = 0.2",
    },
    "du2021": {
        "AHACO as a whole beats ACS.": claims.DEPENDS,
        "ξ_max = 8 works best among 2, 4, 8 and 16.": claims.FAILS,
        "Over all of Table 1, are our best tours as short as the paper's?": "our tours are longer",
        "Do k-means classes beat random classes of the same sizes?": NONE_FOUND,
    },
}
LENGTHS = ["mean", "median", "best", "worst"]


@pytest.mark.slow
@pytest.mark.parametrize("key", GROUNDS)
def test_a_papers_sentence_rests_on_its_record(key):
    study = Study(key)
    questions = {**study.paper.claims, **study.paper.controls}
    tables = {"runs": study.runs(), "times": study.times()}
    assert {text: claims.answer(questions[text], tables.get).verdict for text in GROUNDS[key]} == GROUNDS[key]


@pytest.mark.slow
def test_the_records_judge_every_kind_of_length_and_list_every_miss():
    judged = pd.concat(Study(key).cells() for key in GROUNDS)
    lengths = judged[judged.measure.isin(LENGTHS)]
    assert len(lengths) >= 850 and set(lengths.measure) == set(LENGTHS)
    assert "MISSES" not in set(judged.verdict)


def test_ahaco_gains_nothing_over_itself_without_the_papers_additions():
    assert claims.contrast(Study("du2021").runs(), "AHACO", "ACS").change > 0


def test_in_the_arena_a_variant_has_the_settings_of_its_parent():
    arena = paper("arena")
    algorithms = {series.label: series.algorithm for series in arena.series}
    ideas = {"DFACO": {"neighbours"}, "AHACO": {"xi_max", "swap", "scout"}}
    for label, parent in arena.parents.items():
        variant, parent = algorithms[label], algorithms[parent]
        differing = {name for name in parent.parameters() if getattr(variant, name) != getattr(parent, name)}
        assert differing == ideas.get(label, set()), label


def test_the_arenas_sentence_rests_on_its_record():
    arena = paper("arena")
    record = recorded(arena).runs

    def survivors(suffix):
        found = {label: claims.contrast(record, label + suffix, old + suffix) for label, old in arena.parents.items()}
        corrected = holm([each.p for each in found.values()])
        shorter = {label for label, p in zip(found, corrected, strict=True) if p < 0.05 and found[label].direction < 0}
        return {label for label in shorter if not label.startswith("PSACO")}  # our reconstruction, not a paper's idea

    assert survivors("") == {"SmoothedRankAS", "SmoothedORankAS", "ASIndex", "ASMaxIt", "ASRand"}
    assert survivors(" + 2-opt") == set()


def curves(instances, early, late):
    """The new algorithm has the lengths `early` and `late` in the two halves of the run, and the old one 100."""
    rows = [(i, *row) for i in range(instances) for row in (("new", 9, early, late), ("old", 9, 100, 100))]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "tours", "0.5", "1"])


@pytest.mark.parametrize(
    ("table", "verdict", "change"),
    [
        (curves(8, 90, 200), claims.HOLDS, "-10.00%"),
        (curves(8, 110, 50), claims.FAILS, "+10.00%"),
        (curves(8, 100, 50), claims.FAILS, "+0.00%"),
        (curves(3, 90, 90), claims.FAILS, "-10.00%"),
    ],
)
def test_being_ahead_counts_the_early_part_and_needs_enough_instances(table, verdict, change):
    found = ahead(("new", "old"), until=0.5)(table)
    assert found.verdict == verdict
    assert change in found.evidence


def test_the_best_of_20_is_the_mean_over_every_choice_of_20_runs():
    lengths = np.random.default_rng(0).random(23)
    assert best_of_20(lengths) == pytest.approx(np.mean([min(chosen) for chosen in combinations(lengths, 20)]))
    assert best_of_20(lengths[:5]) == lengths[:5].min()


@pytest.mark.parametrize(("power", "verdict"), [(1, claims.FAILS), (2, claims.HOLDS), (3, claims.FAILS)])
def test_only_quadratic_times_count_as_quadratic(power, verdict):
    names = ["eil51", "kroA100", "kroB200", "lin318"]
    rows = [(name, f"AHACO {ants} ants", ants * load(name).n ** power) for name in names for ants in (20, 40)]
    found = time_is_quadratic_in_cities(pd.DataFrame(rows, columns=["instance", "algorithm", "cpu_seconds"]))
    assert found.verdict == verdict and f"power of {power}.00" in found.evidence


@pytest.mark.parametrize(("shift", "verdict"), [(0, claims.HOLDS), (50, claims.FAILS), (-50, claims.FAILS)])
def test_no_difference_fails_in_either_direction(shift, verdict):
    rows = [("eil51", label, 100 + run + own) for label, own in (("ACS", 0), ("new", shift)) for run in range(20)]
    runs = pd.DataFrame(rows, columns=["instance", "algorithm", "best_iteration"])
    assert no_difference(["new"], "best_iteration")(runs).verdict == verdict


def test_figure_6_gives_the_summary_that_table_1_prints():
    figure = figure_6(Study("du2021").runs())
    assert figure.wins_paper.to_dict() == {"ACO": 0, "VTPSO": 4, "ABCSS": 6, "DSMO": 7, "AHACO": 36}
    assert list(figure.deviation_paper) == pytest.approx([11.79, 2.07, 12.45, 1.53, 0.002], abs=0.05)


def test_figure_6_puts_our_runs_in_ahacos_place():
    ours = pd.DataFrame({"instance": ["burma14", "eil76"], "algorithm": "AHACO", "length": [30.8785, 551.0]})
    assert figure_6(ours).wins_ours.to_dict() == {"ACO": 0, "VTPSO": 1, "ABCSS": 2, "DSMO": 1, "AHACO": 1}


@pytest.mark.parametrize(
    ("departure", "both_ways", "everywhere", "best_so_far"),
    [
        ("one-way deposit", False, False, True),
        ("one-way wear", True, False, True),
        ("evaporation everywhere", True, True, True),
        ("iteration's best", True, False, False),
    ],
)
def test_each_departure_changes_eq_4_in_one_way(departure, both_ways, everywhere, best_so_far):
    problem = plane(12)
    for algorithm in definitions("malisia2007")["departing"](departure).values():
        colony = Colony(problem, algorithm, seed=1)
        colony.step()
        before, tours = roughen(colony), colony.measure(range(12))
        winner = colony.best if best_so_far else tours
        deposit = laid(problem, winner.cities, 0.1 / winner.length, both_ways=both_ways)
        expected = np.where((deposit > 0) | everywhere, 0.9 * before, before) + deposit
        algorithm.update(colony, tours)
        assert_trails(colony, expected)
        assert algorithm.directed == (departure == "one-way wear")
