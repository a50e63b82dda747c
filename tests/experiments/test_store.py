import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

import acolib
from acolib import Problem, compare, read_runs
from acolib.algorithms import ACS, AS
from acolib.experiments.instances import seeds_from

SMALL = Problem.from_points(np.random.default_rng(0).random((12, 2)))
FIXTURE = Path(__file__).parents[1] / "fixtures" / "store_format_1.db"
pytestmark = pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

SCRIPT = """
import pathlib, signal, sys, time
import acolib
from acolib.algorithms import AS
from acolib.experiments.instances import seeds_from

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits SIG_IGN
LAST = seeds_from(0, 6, acolib.load("eil51"))[-1]

class Gated(AS):
    def update(self, colony, tours):
        while colony.seed == LAST and not pathlib.Path("open").exists():
            time.sleep(0.02)
        time.sleep(0.06)

acolib.compare("eil51", Gated(), runs=6, iterations=1, store="runs.db", workers=int(sys.argv[1]))
"""


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.db"


def quick(store, problems=SMALL, algorithms=None, **options):
    defaults = {"runs": 3, "iterations": 4, "workers": 1, "progress": False}
    return compare(problems, algorithms or [AS()], store=store, **defaults | options)


def count(store):
    with suppress(FileNotFoundError, ValueError):  # not created yet
        return len(read_runs(store))
    return 0


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_the_same_call_does_only_the_rest(store):
    first = quick(store)
    assert quick(store).equals(first)  # even the seconds, so nothing ran again
    longer = quick(store, runs=5)
    assert longer[:3].equals(first)
    assert list(longer.length) == list(quick(None, runs=5).length)
    assert read_runs(store)[longer.columns].equals(longer)


def test_labels_are_text_and_no_part_of_the_key(store):
    label = "'); DROP TABLE runs; -- <b>é"
    first = quick(store, {label: SMALL}, {label: AS()})
    renamed = quick(store, {"p": SMALL}, {"a": AS()})
    assert list(renamed.seconds) == list(first.seconds)
    assert (set(renamed.algorithm), set(read_runs(store).algorithm)) == ({"a"}, {label})


@pytest.mark.parametrize(
    "change",
    [
        {"algorithms": [AS(rho=0.4)]},
        {"problems": Problem.from_points(SMALL.points[::-1])},
        {"problems": Problem.from_points(SMALL.points, metric="haversine")},
        {"problems": SMALL.as_path()},
        {"problems": SMALL.with_precedence([(3, 2)])},
        {"iterations": 5},
        {"patience": 2},
        {"seed": 1},
    ],
)
def test_a_change_adds_runs_and_keeps_the_old_ones(store, change):
    first = quick(store)
    assert list(quick(store, **change).tour) == list(quick(None, **change).tour)
    assert count(store) == 6
    assert quick(store).equals(first)


def test_the_library_counts_by_the_version_of_its_results(store, monkeypatch):
    first = quick(store)
    monkeypatch.setattr(AS.update, "__code__", AS.update.__code__.replace(co_consts=(*AS.update.__code__.co_consts, 1)))
    monkeypatch.setattr("acolib.__version__", "9.9")
    assert quick(store).equals(first)
    monkeypatch.setattr("acolib.usercode.namespaces.RESULTS_VERSION", 0)
    quick(store)
    assert list(read_runs(store).algorithm.unique()) == ["AS", "AS #2"]


def test_a_patched_library_is_neither_stored_as_the_library_nor_sent(store, monkeypatch):
    quick(store)
    monkeypatch.setattr(AS, "update", lambda self, colony, tours: None)
    with pytest.raises(ValueError, match="AS.update has been replaced"):
        quick(store, workers=2)
    quick(store)
    assert list(read_runs(store).algorithm.unique()) == ["AS", "AS #2"]


@pytest.mark.slow
def test_a_worker_with_another_library_is_refused(store, monkeypatch):
    monkeypatch.setattr("acolib.experiments.serialization.VERSIONS", "another")
    with pytest.raises(RuntimeError, match="worker's acolib differs"):
        quick(store, workers=2)
    assert count(store) == 0


def test_a_store_holds_numbers_text_and_json_only(store):
    class Reporter(ACS):
        def update(self, colony, tours):
            colony.memory["report"] = {"resets": 2, "spread": np.array([0.5, np.inf])}

    quick(store, algorithms=[Reporter(q0=0.5)])
    with closing(sqlite3.connect(store)) as database:
        kinds = {type(value) for row in database.execute("SELECT * FROM runs") for value in row}
        assert kinds <= {int, float, str, type(None)}
        tour, length = database.execute("SELECT tour, length FROM runs").fetchone()
    assert SMALL.length(json.loads(tour)) == pytest.approx(length)
    run = read_runs(store).iloc[0]
    assert (run.resets, run.spread, run.version) == (2, (0.5, np.inf), acolib.__version__)
    assert (run.parameters["q0"], run.parameters["ants"]) == (0.5, 10)
    assert [path.name for path in store.parent.iterdir()] == ["runs.db"]


def test_format_1_stays_readable_and_writable(store):
    shutil.copy(FIXTURE, store)
    assert list(read_runs(store).resets[2:]) == [1, 1]
    quick(store, "eil51")
    assert list(read_runs(store).instance) == ["eil51"] * 7  # the same problem, not "eil51 #2"


def another_database(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE runs (distance)")


def newer_store(path):
    shutil.copy(FIXTURE, path)
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: path.write_text("my thesis\n" * 100), "not an acolib store"),
        (lambda path: path.write_text("x"), "not an acolib store"),
        (lambda path: path.write_bytes(FIXTURE.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_bytes(FIXTURE.read_bytes()[:-100]), "damaged: its end is cut off"),
        (another_database, "not an acolib store"),
        (newer_store, "newer format 2"),
    ],
)
@pytest.mark.parametrize("use", [quick, read_runs])
def test_other_files_are_refused_and_left_untouched(store, make, cause, use):
    make(store)
    before = store.read_bytes()
    with pytest.raises(ValueError, match=cause):
        use(store)
    assert store.read_bytes() == before
    assert list(store.parent.iterdir()) == [store]


def test_a_garbled_run_is_reported_as_damage(store):
    quick(store)
    with closing(sqlite3.connect(store)) as database, database:
        database.execute("UPDATE runs SET tour = '[0,'")
    for use in (quick, read_runs):
        with pytest.raises(ValueError, match="runs.db .* damaged"):
            use(store)


def test_missing_places_are_named(store):
    with pytest.raises(FileNotFoundError, match="no store"):
        read_runs(store)
    assert not store.exists()
    with pytest.raises(FileNotFoundError, match="no folder"):
        quick(store / "deeper.db")
    with pytest.raises(ValueError, match="not a file"):
        quick(store.parent)


def test_an_interrupt_keeps_even_tiny_runs(store):
    class Interrupted(AS):
        last: int = seeds_from(0, 9, SMALL)[-1]

        def update(self, colony, tours):
            if colony.seed == self.last:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quick(store, algorithms=[Interrupted()], runs=20)
    assert count(store) == 8


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_a_killed_experiment_resumes_and_leaves_no_workers(store, name, monkeypatch):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    with subprocess.Popen([sys.executable, "-c", SCRIPT, "2"], cwd=store.parent) as experiment:
        try:
            wait_for(lambda: count(store) == 5 or experiment.poll() is not None)
            children = psutil.Process(experiment.pid).children(recursive=True)
            experiment.send_signal(getattr(signal, name))
            assert experiment.wait(60) != 0
        finally:
            experiment.kill()
    wait_for(lambda: not any(map(alive, children)))
    before = read_runs(store)
    (store.parent / "open").touch()
    monkeypatch.chdir(store.parent)
    monkeypatch.setattr(sys, "argv", ["", "1"])
    exec(SCRIPT, {"__name__": "__main__"})
    after = read_runs(store)
    assert (len(before), len(after)) == (5, 6)
    assert after[:5].equals(before)


@posix_only
@pytest.mark.slow
def test_a_full_disk_keeps_the_finished_runs(store):
    import resource

    quick(store)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (store.stat().st_size + 8192, limits[1]))
    try:
        with pytest.raises(OSError, match="cannot use the store"):
            quick(store, runs=200)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    kept = read_runs(store)
    assert 3 < len(kept) < 200
    assert list(quick(store, runs=200).seconds[: len(kept)]) == list(kept.seconds)


@pytest.mark.slow
def test_two_processes_share_a_store(store):
    script = """
import sys
from acolib import algorithms, compare
print(flush=True)
input()
own = algorithms.AS(rho=float(sys.argv[1]))
runs = compare("eil51", [algorithms.ACS(), own], runs=60, iterations=1, store="runs.db", workers=1)
assert len(runs) == 120
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": store.parent}
    both = [subprocess.Popen([sys.executable, "-c", script, rho], **pipes) for rho in ("0.1", "0.2")]
    for process in both:
        process.stdout.readline()
    for process in both:
        os.write(process.stdin.fileno(), b"\n")
    for process in both:
        process.communicate(timeout=180)
    assert [process.returncode for process in both] == [0, 0]
    assert list(read_runs(store).groupby("settings").size()) == [60] * 3


class Meddling(AS):
    """Calls a function in its third run. Each run is long enough to be committed alone."""

    meddle: object = None

    def update(self, colony, tours):
        time.sleep(0.06)
        if colony.seed == seeds_from(0, 3, SMALL)[2]:
            self.meddle()


@pytest.mark.slow
def test_a_store_that_is_moved_during_a_comparison_loses_no_run(store):
    moved = store.with_name("moved.db")
    with pytest.warns(UserWarning, match="moved or deleted"):
        runs = quick(store, algorithms=[Meddling(meddle=lambda: store.rename(moved))], runs=4, iterations=1)
    assert list(read_runs(store).seconds) == list(runs.seconds) and len(runs) == 4
    assert 0 < count(moved) < 4


@pytest.mark.slow
@pytest.mark.parametrize("event", ["folder moved", "file replaced"])
def test_runs_that_cannot_be_saved_are_in_the_error(tmp_path, event):
    (folder := tmp_path / "study").mkdir()
    store = folder / "runs.db"
    meddle = {"folder moved": lambda: folder.rename(tmp_path / "other"), "file replaced": lambda: store.write_text("")}
    with pytest.raises(OSError, match="not saved; all [34] finished runs are in this error's .runs") as caught:
        quick(store, algorithms=[Meddling(meddle=meddle[event])], runs=4, iterations=1)
    assert len(caught.value.runs) >= 3


def test_the_byte_that_sqlite_writes_on_a_fat_disk_is_an_empty_store(store):
    store.write_bytes(b"S")
    assert len(quick(store)) == count(store) == 3


def test_an_array_is_a_parameter_like_any_other(store):
    class Biased(AS):
        bias: np.ndarray = acolib.param(None)

        def update(self, colony, tours):
            colony.memory["report"] = {"total": self.bias.sum()}

    first, second = np.zeros((2, 2000))
    second[1000] = 1  # which NumPy's own repr leaves out
    runs = quick(store, algorithms=[Biased(bias=first), Biased(bias=second)])
    assert list(acolib.summarize(runs, measure="total")["mean"]) == [0, 1]
    assert quick(store, algorithms=[Biased(bias=first.copy()), Biased(bias=second.copy())]).equals(runs)
    assert read_runs(store).parameters.map(str).nunique() == 2
