"""acolib leaves a user's caches alone while nothing changes, and never runs a Numba function with old globals."""

import os
import subprocess
import sys

import pytest

from acolib import read_runs, solve
from acolib.algorithms import AS
from support import user_notebook
from support.user_notebook import SMALL, variant

notebook, shell = user_notebook.notebook, user_notebook.shell
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")]

SCENARIO = """
import functools, acolib, numpy as np
rng, calls, log, count = np.random.default_rng(), {{"n": 0}}, [], 0

@functools.cache
def scenario():
    {}

def cost(tour):
    return scenario()[tour, np.roll(tour, -1)].sum()

problem, algorithm = acolib.load("burma14").with_objective(cost), acolib.algorithms.AS()
"""
DRAWS = {
    "a new generator": "return np.random.default_rng().random((14, 14))",
    "a global generator": "return rng.random((14, 14))",
    "np.random": "return np.random.rand(14, 14)",
    "with counters": "global count; count += 1; calls['n'] += 1; log.append(1); return rng.random((14, 14))",
}


@pytest.mark.parametrize("is_filled", [False, True])
@pytest.mark.parametrize("draw", DRAWS)
def test_a_cached_scenario_is_drawn_once(notebook, draw, is_filled):
    notebook.run(SCENARIO.format(DRAWS[draw]))
    space = notebook.shell.user_ns
    drawn = space["scenario"]() if is_filled else None
    result = solve(space["problem"], AS(), iterations=2)
    drawn = space["scenario"]() if drawn is None else drawn
    space["rng"].random()
    runs = notebook.compare(workers=1)
    assert space["scenario"]() is drawn
    assert [space["cost"](list(tour)) for tour in [result.tour, *runs.tour]] == [result.length, *runs.length]


def test_a_cache_still_follows_an_edited_setting(notebook):
    notebook.run(variant("rate()", "SETTINGS = {'rate': 1}\nrate = functools.cache(lambda: SETTINGS.get('rate'))"))
    assert set(notebook.compare(workers=1).seen) == {1}
    notebook.run("SETTINGS['rate'] = 2")
    assert set(notebook.compare(workers=1).seen) == {2}


def test_workers_that_draw_their_own_scenario_are_refused(notebook):
    notebook.run(SCENARIO.format(DRAWS["a new generator"]))
    with pytest.raises(ValueError, match="the objective gives .* in this process"):
        notebook.compare(workers=2)
    assert read_runs(notebook.folder / "runs.db").empty


def test_stored_runs_of_another_scenario_are_not_reused(notebook):
    for _ in range(2):
        notebook.run(SCENARIO.format(DRAWS["a new generator"]) + "problem = problem.with_precedence([(3, 2)])")
        runs = notebook.compare(workers=1)
        assert [notebook.shell.user_ns["cost"](list(tour)) for tour in runs.tour] == list(runs.length)


def test_a_helper_with_a_disk_cache_is_compiled_once_for_each_value_that_it_reads(tmp_path):
    helpers = (
        "import numba, os\nPRICE = float(os.environ['PRICE'])\n@numba.njit(cache=True)\ndef fee(tour): return PRICE"
    )
    (tmp_path / "helpers.py").write_text(helpers)
    script = "import acolib, helpers\nproblem = acolib.load('burma14').with_objective(helpers.fee)\n"
    script += "print(problem.length(range(14)), sum(helpers.fee.stats.cache_misses.values()))"
    printed = [
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=os.environ | {"PRICE": price}).split()
        for price in "112"
    ]
    assert printed == [[b"1.0", b"1"], [b"1.0", b"0"], [b"2.0", b"1"]]


OVERLOAD = "def fee(): pass\n@numba.extending.overload(fee)\ndef _(): return lambda: PRICE\n"
STENCIL = "fee = numba.stencil(lambda a: a[0] + PRICE)\n"
RECOMPILED = {
    "overload": OVERLOAD + "score = numba.njit(lambda tour: fee())",
    "overload_method": "@numba.extending.overload_method(numba.types.Array, 'fee')\n"
    "def _(tour): return lambda tour: PRICE\nscore = numba.njit(lambda tour: tour.fee())",
    "stencil": STENCIL + "def score(tour): return fee(np.zeros(1))[0]",
    "stencil within njit": STENCIL + "score = numba.njit(lambda tour: fee(np.zeros(1))[0])",
}


@pytest.mark.parametrize("kind", RECOMPILED)
def test_what_numba_can_compile_again_follows_its_globals(notebook, kind):
    notebook.run(
        variant("0", f"PRICE = 1.0\n{RECOMPILED[kind]}\nproblem = acolib.load('burma14').with_objective(score)")
    )
    for price in (1, 2):
        notebook.run(f"PRICE = {price}.0")
        assert set(notebook.compare(workers=1, iterations=1).length) == {price}


def test_a_step_rule_follows_an_overload(notebook):
    rule = "@acolib.step_rule\ndef rule(ant):\n    if ant.step == 1: return fee()\n"
    build = "def construct(self, colony): return colony.build(1, rule=rule(), prefix=[[0]])"
    notebook.run(variant("0", OVERLOAD + rule, members=build))
    for city in (2, 3):
        notebook.run(f"PRICE = {city}")
        assert solve(SMALL, notebook.shell.user_ns["algorithm"], iterations=1).tour[1] == city


REFUSED = {
    "vectorize": "@numba.vectorize(['f8(i8)'], target='parallel')\ndef fee(city): return PRICE\n"
    "def score(tour): return fee(tour)[0]",
    "intrinsic": "@numba.extending.intrinsic\ndef fee(typing):\n"
    "    return numba.float64(), lambda context, *_: context.get_constant(numba.float64, PRICE)\n"
    "score = numba.njit(lambda tour: fee())",
}


@pytest.mark.parametrize("kind", REFUSED)
def test_any_other_numba_function_is_refused_once_its_globals_change(notebook, kind):
    def length():
        return SMALL.with_objective(notebook.shell.user_ns["score"]).length(range(8))

    notebook.run(f"import numba\nPRICE = unrelated = 1.0\n{REFUSED[kind]}")
    assert length() == 1
    notebook.run("unrelated = 2.0")
    assert length() == 1
    notebook.run("PRICE = 2.0")
    with pytest.raises(ValueError, match="fee reads a value that has changed"):
        length()
    notebook.run(REFUSED[kind])
    assert length() == 2


def test_workers_use_a_helpers_disk_cache(notebook):
    notebook.write({"helpers": "import numba\n@numba.njit(cache=True)\ndef rate(): return 3"})
    notebook.run(variant("rate(), compiled=sum(rate.stats.cache_misses.values())", "from helpers import rate"))
    assert set(notebook.compare(workers=1, store=None).compiled) == {1}
    runs = notebook.compare(workers=2, store=None)
    assert (set(runs.seen), set(runs.compiled)) == ({3}, {0})


def test_a_librarys_ufunc_is_not_watched(notebook):
    (notebook.folder / "site-packages").mkdir()
    source = "import numba\n__version__ = '1'\n@numba.vectorize(['f8(i8)'])\ndef fee(city): return 1.0"
    (notebook.folder / "site-packages" / "rates.py").write_text(source)
    sys.path.insert(0, str(notebook.folder / "site-packages"))
    notebook.run("from rates import fee\ndef score(tour): return fee(tour)[0]")
    for number in range(2):
        notebook.run(f"unrelated = {number}")
        assert SMALL.with_objective(notebook.shell.user_ns["score"]).length(range(8)) == 1
