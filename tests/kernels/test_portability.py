"""Other processes: another CPU, bounds checking, Ctrl-C and a read-only install."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import acolib

PATIENCE = 900  # seconds; enough for a cold compile on a busy machine

RUNS = """
import hashlib

import acolib
from acolib import algorithms as a

digests = []
for name, algorithm in [
    ("eil51", a.AS()), ("pr226", a.AS(ants=20, alpha=2, beta=9)),
    ("ftv33", a.MMAS(local_search="or-opt", candidates=20)),
    ("eil51", a.OPE(rate=0.05)), ("eil51", a.DFACO(ants=5)), ("eil51", a.PSACORand()),
    ("eil51", a.SmoothedORankAS()), ("eil51", a.AHACO(ants=20)), ("rat575", a.ACS()),
    ("rat575", a.FocusedACO(ants=20)), ("rat575", a.OPE(rate=0.05, candidates=20)),
]:
    colony = acolib.Colony(name, algorithm, iterations=8, seed=1)
    digests.append(hashlib.sha256(b"".join(colony.step().cities.tobytes() for _ in range(8))).hexdigest())
"""


def python(*arguments, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_a_seed_gives_the_same_tours_on_another_cpu_and_with_other_hashes():
    environment = {"PYTHONHASHSEED": "7", "NUMBA_CPU_NAME": "generic"}
    here = {}
    exec(RUNS, here)
    assert python("-c", RUNS + "print(*digests)", **environment).split() == here["digests"]


@pytest.mark.slow
def test_a_users_rule_comes_from_the_disk_until_its_global_changes_and_is_not_announced():
    script = """
import contextlib, sys, acolib
from numba.core import event
SECOND = int(sys.argv[1])
@acolib.step_rule
def towards(ant):
    if ant.step == 1:
        return SECOND
with contextlib.redirect_stderr(sys.stdout), event.install_recorder("numba:compile") as compilations:
    tours = acolib.Colony("eil51", acolib.algorithms.AS()).build(1, rule=towards, prefix=[0])
print(tours.cities[0, 1], bool(compilations.buffer))
"""
    python("-c", script, "3")  # which fills the cache
    assert python("-c", script, "3").split() == ["3", "False"]
    assert python("-c", script, "4").split()[0] == "4"


@pytest.mark.slow
def test_the_properties_hold_with_bounds_checking():
    """Nearly all the time goes into compiling, so no indexing is compiled twice: two rules stand for the five,
    and float matrices for those of 16 bits."""
    properties = Path(__file__).parents[1] / "engine" / "test_random_problems.py"
    script = "import sys, pytest, acolib.engine.problem_arrays as arrays; arrays._CACHED_BYTES = 0; "
    script += "sys.exit(pytest.main(sys.argv[1:]))"
    options = ["-qx", "-pno:cacheprovider", "-k", "not Free and not OPN"]
    assert "passed" in python("-c", script, *options, properties, NUMBA_BOUNDSCHECK="1")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
@pytest.mark.parametrize("algorithm", ["MMAS(local_search='3-opt')", "FocusedACO()"])
def test_ctrl_c_is_a_keyboard_interrupt_and_the_library_still_works(algorithm):
    script = f"""
import signal, threading, os
import acolib
from acolib.algorithms import *

signal.signal(signal.SIGINT, signal.default_int_handler)

def press_ctrl_c_soon(colony):
    if colony.iteration == 1:
        threading.Timer(0.05, os.kill, (os.getpid(), {int(signal.SIGINT)})).start()

try:
    acolib.solve("kroA200", {algorithm}, iterations=10**9, callback=press_ctrl_c_soon)
except KeyboardInterrupt:
    print("interrupted", len(acolib.solve("eil51", {algorithm}, iterations=1).tour))
"""
    assert python("-c", script).split() == ["interrupted", "51"]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    package = tmp_path / "acolib"
    shutil.copytree(Path(acolib.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = package / "kernels" / "__pycache__"
    blocked.touch()  # a file in the folder's place stops even root, which permissions do not
    script = "import acolib; print(acolib.Problem.from_points([(0, 0), (3, 4)]).length([0, 1]), acolib.__file__)"
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert python("-c", script, cwd=tmp_path, **places).strip() == f"10.0 {package.resolve() / '__init__.py'}"
