"""What version 0.1.0 offered and stored still works. The files in released/ were written by that version."""

import dataclasses
import json
import shutil
from pathlib import Path

import pytest
from released import pins

import acolib

RELEASED = Path(__file__).with_name("released")


def pinned(name):
    return json.loads((RELEASED / name).read_text())


def test_every_name_argument_and_default_is_kept():
    today = pins.signatures()
    for name, arguments in pinned("signatures.json").items():
        assert name in today
        if name.startswith("acolib.algorithms.PSACO") and name.count(".") == 2:
            arguments = [[key, kind, "0.2" if key in ("c1", "c2") else default] for key, kind, default in arguments]
        positional = [argument for argument in arguments if argument[1] != "KEYWORD_ONLY"]
        assert today[name][: len(positional)] == positional, name
        assert [argument for argument in arguments if argument not in today[name]] == [], name
        added = [argument for argument in today[name] if argument not in arguments]
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), name


# The steps of docs/upgrading.md: what gives the tours of 0.1.0 where a default has changed since.
def as_released(algorithm):
    pulls = {"c1": 2, "c2": 2} if isinstance(algorithm, acolib.algorithms.PSACO) else {}
    return dataclasses.replace(algorithm, warm_search=True, **pulls)


# These draw from the released distribution, but other tours for a seed. test_results_version.py pins those.
REDRAWN = ("SyncOpp", "FreeOpp", "FreeQOpp", "OPN", "OPE", "above 500 cities", "focused above 500 cities")
KEPT = [case for case in pins.cases() if case[0] not in REDRAWN]


@pytest.mark.parametrize(("name", "problem", "algorithm"), KEPT, ids=[case[0] for case in KEPT])
def test_a_seed_gives_the_released_tours(name, problem, algorithm):
    assert pins.digest(problem, as_released(algorithm)) == pinned("tours.json")[name]


def test_the_released_store_opens_whole_and_takes_more_runs(tmp_path):
    store = shutil.copy(RELEASED / "store.db", tmp_path)
    expected = pinned("store.json")
    acolib.compare("burma14", acolib.algorithms.AS(), runs=1, iterations=2, store=store, progress=False)
    runs = acolib.read_runs(store)
    assert len(runs) == len(expected) + 1
    found = runs[list(expected[0])].head(len(expected)).to_json(orient="records", double_precision=15)
    assert json.loads(found) == expected
