"""What users stored with a release still opens, whole."""

import json
import shutil
from pathlib import Path

import pytest

import acolib
from support import released_study

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_the_released_store_opens_whole_and_takes_more_runs(tmp_path):
    store = shutil.copy(FIXTURES / "store_of_0.1.0.db", tmp_path)
    expected = json.loads((FIXTURES / "store_of_0.1.0.json").read_text())
    acolib.compare("burma14", acolib.algorithms.AS(), runs=1, iterations=2, store=store, progress=False)
    runs = acolib.read_runs(store)
    assert len(runs) == len(expected) + 1
    found = runs[list(expected[0])].head(len(expected)).to_json(orient="records", double_precision=15)
    assert json.loads(found) == expected


@pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")
def test_the_store_of_0_3_0_opens_whole_and_its_runs_of_unknown_inputs_are_made_again(tmp_path):
    store = shutil.copy(FIXTURES / "release_0.3.0" / "runs.db", tmp_path)
    expected = json.loads((FIXTURES / "release_0.3.0" / "runs.json").read_text())

    def old_rows():
        runs = acolib.read_runs(store)[list(expected[0])].head(len(expected))
        return json.loads(runs.to_json(orient="records", double_precision=15))

    assert old_rows() == expected
    fresh = released_study.fill(store)
    assert old_rows() == expected
    assert released_study.fill(store).equals(fresh)
    with_code = fresh[(fresh.algorithm == "Restarting") | (fresh.instance == "own")]
    assert not set(with_code.seconds.round(12)) & {round(run["seconds"], 12) for run in expected}
    assert list(fresh.seed) == [run["seed"] for run in expected]
    assert set(acolib.read_runs(store).instance) >= {"plain", "own"} and "plain #2" not in set(
        acolib.read_runs(store).instance
    )
