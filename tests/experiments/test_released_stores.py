"""What users stored with a release still opens, whole."""

import json
import shutil
from pathlib import Path

import acolib

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_the_released_store_opens_whole_and_takes_more_runs(tmp_path):
    store = shutil.copy(FIXTURES / "store_of_0.1.0.db", tmp_path)
    expected = json.loads((FIXTURES / "store_of_0.1.0.json").read_text())
    acolib.compare("burma14", acolib.algorithms.AS(), runs=1, iterations=2, store=store, progress=False)
    runs = acolib.read_runs(store)
    assert len(runs) == len(expected) + 1
    found = runs[list(expected[0])].head(len(expected)).to_json(orient="records", double_precision=15)
    assert json.loads(found) == expected
