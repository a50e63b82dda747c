import gzip
import subprocess
import sys
from collections import Counter

import pytest

from acolib import load
from acolib.formats import catalogue


@pytest.fixture(autouse=True)
def only_shipped_data(monkeypatch, tmp_path):
    monkeypatch.delenv("ACOLIB_DATA", raising=False)
    monkeypatch.setattr(catalogue, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.chdir(tmp_path)


def shipped_text(name):
    return gzip.decompress(catalogue.locate(name).read_bytes()).decode()


def test_every_shipped_instance_matches_its_entry():
    entries = catalogue.entries().values()
    shipped = [entry for entry in entries if catalogue.locate(entry.name)]
    assert Counter(entry.kind for entry in entries) == {"TSP": 111, "ATSP": 19, "SOP": 41}
    assert Counter(entry.kind for entry in shipped) == {"TSP": 91, "ATSP": 19}
    for entry in shipped:
        problem = load(entry.name)
        assert (problem.name, problem.n, problem.metric) == (entry.name, entry.n, entry.metric)
        assert problem.best_known == entry.best_known  # which it gets only through its checksum
        assert problem.symmetric == (entry.kind == "TSP")


def test_best_known_belongs_to_the_metric():
    assert load("eil51").best_known == 426
    assert load("eil51", metric="euclidean").best_known == 428.87
    assert load("berlin52", metric="euclidean").best_known is None
    assert load("burma14", metric="haversine").best_known is None
    assert load(load("berlin52"), metric="euclidean").best_known is None


def test_best_known_comes_from_the_content_and_not_the_name(tmp_path):
    text = shipped_text("eil51")
    (tmp_path / "mine.tsp").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    (tmp_path / "eil51.tsp").write_text(text.replace("1 37 52", "1 99 52"))
    assert load("mine.tsp").best_known == 426
    assert load("eil51.tsp").best_known is None


def test_a_problem_is_returned_as_it_is():
    problem = load("br17")
    assert load(problem) is problem


@pytest.mark.parametrize("place", ["xqf17.atsp", "atsp/xqf17.atsp"])
def test_acolib_data_is_searched(monkeypatch, tmp_path, place):
    (tmp_path / "data/atsp").mkdir(parents=True)
    (tmp_path / "data" / place).write_text(shipped_text("br17"))
    monkeypatch.setenv("ACOLIB_DATA", str(tmp_path / "data"))
    assert load("xqf17").n == 17


def test_an_altered_file_under_a_catalogue_name_is_pointed_out(monkeypatch, tmp_path):
    (tmp_path / "pr2392.tsp").write_text(shipped_text("eil51").replace("1 37 52", "1 99 52"))
    monkeypatch.setenv("ACOLIB_DATA", str(tmp_path))
    with pytest.raises(ValueError, match="differs from TSPLIB's pr2392"):
        assert load("pr2392").best_known is None


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("ft70.1", "`acolib download ft70.1`, or set ACOLIB_DATA"),
        ("kroa100", "did you mean 'kroA100'"),
        ("stops.csv", "no file 'stops.csv'"),
        ("folder/eil51", "no file 'folder/eil51'"),
        ("x" * 5000, "acolib list"),
        ("", "acolib list"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_not_on_disk(source, message):
    with pytest.raises(FileNotFoundError, match=message):
        load(source)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(ValueError, match="a folder"):
        load(tmp_path)


def test_loading_needs_no_heavy_library():
    code = (
        "import sys, acolib; acolib.load('kroA100');"
        "print(*{'pandas', 'scipy.spatial', 'openpyxl', 'pooch'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == ""
