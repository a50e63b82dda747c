import importlib
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import pytest

from acolib import compare, load, read_runs
from acolib.algorithms import ACS, AS
from acolib.experiments.instances import seeds_from

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

MODULE = """
import acolib
EDITION = {}

def second_city(tour):
    import far_away
    return 100 * far_away.EDITION + tour[1]

@acolib.step_rule(compiled=False)
def towards(ant):
    if ant.step == 1:
        return EDITION

class Ordered(acolib.Algorithm):
    def construct(self, colony):
        return colony.build(1, rule=towards(), prefix=[[0]])
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client of a real scheduler, and its two worker processes by id. Each test leaves less of it to the next."""
    tmp_path = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(*arguments):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", "scheduler.json"]
            process = subprocess.Popen(command, cwd=tmp_path)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        options = ("--nthreads", "2", "--no-nanny", "--local-directory", str(tmp_path))
        workers = [start("worker", *options) for _ in range(2)]
        client = stack.enter_context(distributed.Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120))
        client.wait_for_workers(2, timeout=120)
        yield client, {worker.pid: worker for worker in workers}


def test_a_rule_and_an_objective_from_a_module_that_the_workers_lack(cluster, tmp_path, monkeypatch):
    (folder := tmp_path / "mine").mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for edition in (1, 2):
        (folder / "far_away.py").write_text(MODULE.format(edition))
        module = importlib.reload(importlib.import_module("far_away"))
        problem = load("burma14").with_objective(module.second_city)
        runs = compare(problem, module.Ordered(ants=1), runs=2, iterations=1, executor=cluster[0], progress=False)
        assert list(runs.length) == [100 * edition + edition] * 2
    del sys.modules["far_away"]


def test_threaded_workers_give_the_rows_that_their_seeds_repeat(cluster):
    class Drawing(AS):
        def update(self, colony, tours):
            time.sleep(0.01)  # which lets the worker's other thread run
            colony.memory.setdefault("report", {"draws": []})["draws"].append(np.random.rand())  # noqa: NPY002

    options = {"runs": 8, "iterations": 6, "progress": False}
    remote = compare("burma14", Drawing(), executor=cluster[0], **options)
    assert list(remote.draws) == list(compare("burma14", Drawing(), workers=1, **options).draws)


def test_losing_a_worker_midway_leaves_the_table_the_same(cluster, tmp_path):
    client, workers = cluster
    marker, midway, caller = str(tmp_path / "stuck"), seeds_from(0, 8, load("eil51"))[4], os.getpid()

    class Stalling(AS):
        """The first worker to get one of the runs signs its name, and hangs until it is killed."""

        def update(self, colony, tours):
            if colony.seed == midway and os.getpid() != caller and not Path(marker).exists():
                Path(marker).write_text(str(os.getpid()))
                time.sleep(600)
            super().update(colony, tours)

    def kill_the_stuck_worker():
        while not ended.wait(0.05):
            if Path(marker).exists() and (pid := Path(marker).read_text()):
                return workers[int(pid)].kill()

    arguments, options = (["eil51"], [Stalling(), ACS()]), {"runs": 8, "iterations": 5, "progress": False}
    ended = threading.Event()
    threading.Thread(target=kill_the_stuck_worker).start()
    try:
        remote = compare(*arguments, executor=client, store=tmp_path / "runs.db", **options)
    finally:
        ended.set()

    clocks = ["seconds", "cpu_seconds", "improvements"]
    assert remote.drop(columns=clocks).equals(compare(*arguments, workers=1, **options).drop(columns=clocks))
    assert len(client.nthreads()) == 1
    assert len(read_runs(tmp_path / "runs.db")) == 16


def test_losing_the_scheduler_keeps_the_finished_runs(cluster, tmp_path):
    client, _ = cluster
    marker, midway = str(tmp_path / "stuck"), seeds_from(0, 12, load("eil51"))[6]

    class Stalling(AS):
        def update(self, colony, tours):
            time.sleep(0.06)
            if colony.seed == midway:
                Path(marker).touch()
                time.sleep(600)

    def kill_the_scheduler():
        while not ended.wait(0.05):
            if Path(marker).exists():
                return psutil.Process(scheduler).kill()

    scheduler, ended = client.run_on_scheduler(os.getpid), threading.Event()
    threading.Thread(target=kill_the_scheduler).start()
    try:
        with pytest.raises(RuntimeError, match="lost its scheduler") as caught:
            compare("eil51", Stalling(), runs=12, iterations=1, executor=client, workers=1, progress=False)
    finally:
        ended.set()
    assert len(caught.value.runs) >= 5
