"""The papers' mechanism checks, from both sides. scripts/mutate_papers.py tries all that these tests sample."""

import dataclasses
import runpy
import secrets
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from acolib import algorithms as a
from papers import audit

pytestmark = pytest.mark.slow
script = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "mutate_papers.py")))
VARIANTS = [(key, label) for key in script.MUTANTS for label in script.variants(key)]
EDITS = [
    (key, script.Edit(*row)) for key, batches in script.MUTANTS.items() for rows in batches.values() for row in rows
]


def complaint(key, label, algorithm=None, seed=0, **changes):
    algorithm = dataclasses.replace(algorithm or script.variants(key)[label], **changes)
    return next(script.complaints(key, label, algorithm, seed), None)


@pytest.mark.parametrize(("key", "label"), VARIANTS)
def test_tuning_breaks_no_rule_on_any_seed(key, label):
    """Each round moves every parameter at once. A paper's variants take different values, and so need fewer rounds."""
    tunings = {}
    for name, value, off in script.values(label, script.variants(key)[label]):
        if not off:
            tunings.setdefault(name, []).append(value)
    rounds = 3 if label in ("DFACO", "AHACO") else 2
    for turn in range(rounds):
        first = VARIANTS.index((key, label)) * rounds + turn
        changes = {name: tried[(first + k) % len(tried)] for k, (name, tried) in enumerate(tunings.items())}
        seed = secrets.randbits(32)
        assert complaint(key, label, seed=seed, **changes) is None, (seed, changes)


@pytest.mark.parametrize(("key", "label"), VARIANTS)
def test_switching_a_mechanism_off_turns_its_check_red(key, label):
    switches = [(name, value) for name, value, off in script.values(label, script.variants(key)[label]) if off]
    assert len(switches) >= (1 if label in script.BASELINES else 3)
    assert [(name, value) for name, value in switches if not complaint(key, label, **{name: value})] == []


@pytest.mark.parametrize(
    ("key", "label", "impostor", "named"),
    [
        ("zhang2020", "ASIndex", a.ASIndex(substitute="random"), "eq. 7"),
        ("zhang2020", "ASIndex", a.ASRand(), "eq. 7"),
        ("zhang2020", "ASMaxIt", a.AS(), "another algorithm"),
        ("malisia2007", "OPN 0.05", a.OPN(rate=0.05, invert=False), "eqs. 6 to 8"),
        ("malisia2007", "OPN 0.05", a.OPE(rate=0.05), "eqs. 6 to 8"),
        ("malisia2007", "SyncOpp", a.FreeOpp(), "Table II, elsewhere"),
        ("malisia2007", "FreeOpp", a.SyncOpp(), "Table II, elsewhere"),
        ("perez2022", "AS", a.ElitistAS(), "initial"),
        ("perez2022", "MMAS", a.AS(), "another algorithm"),
        ("malisia2007", "ACS", a.OPN(rate=0.3), "eqs. 1 and 2"),
        ("dahan2019", "ACO", a.DFACO(), "eq. 2"),
        ("dahan2019", "DFACO", a.DFACO(alpha=0), "α = 0"),
        ("perez2022", "SmoothedORankAS", a.SmoothedRankAS(), "11"),
    ],
    ids=str,
)
def test_another_algorithm_in_a_variants_place_is_found_out(key, label, impostor, named):
    assert named in complaint(key, label, impostor)


def test_every_baseline_has_a_check():
    assert {"AS", "RankAS", "MMAS", "ACS"} <= script.variants("perez2022").keys()
    for key, label in {"malisia2007": "ACS", "dahan2019": "ACO", "zhang2020": "AS", "du2021": "ACS"}.items():
        assert label in script.variants(key)


def test_every_mutant_still_fits_the_source():
    for key, edit in EDITS:
        with script.edited(key, edit):
            pass


@pytest.mark.parametrize(("key", "edit"), [(key, edit) for key, edit in EDITS[::25] if not edit.excuse], ids=str)
def test_a_mutant_is_caught_and_its_equation_named(key, edit):
    with script.edited(key, edit):
        found = script.complaints(key, edit.label, script.variants(key)[edit.label], 0)
        assert any(edit.equation in seen for seen in found)


def test_the_scouts_check_shows_that_a_reset_can_strengthen_the_best_tour():
    scout = script.mechanisms("du2021")[3]
    assert "On kroA100 a reset strengthens" in scout.observe(a.AHACO(tau0=1))[1]
    assert "On kroA100 a reset weakens" in scout.observe(a.AHACO(tau0=1e-4))[1]


@pytest.mark.parametrize(("n", "chance"), [(20, 0.5), (400, 0.5), (400, 0.02), (2000, 1e-4)])
def test_a_count_raises_few_false_alarms_by_the_exact_binomial(n, chance):
    def fails(count):
        try:
            audit.require_count("eq. 1", "it happened", np.arange(n) < count, chance)
        except audit.Broken:
            return True
        return False

    failing = [count for count in range(n + 1) if fails(count)]
    assert stats.binom.pmf(failing, n, chance).sum() < 1e-9
    assert n == 20 or min(np.abs(np.array(failing) - n * chance)) < 8 * np.sqrt(n * chance * (1 - chance)) + 8
