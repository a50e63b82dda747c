"""A slip in a hook, a rule or an objective is told by the user's line and the error, once."""

import linecache
import os
import subprocess
import sys
import traceback

import numpy as np
import pytest

from acolib import Problem, compare, solve
from acolib.algorithms import AS
from acolib.widgets.run import Run

SMALL = Problem.from_points(np.random.default_rng(0).random((8, 2)))
START = "import acolib, numba, numpy as np\ndemand = np.ones(8)\n"

HOOK = """
class Variant(acolib.algorithms.AS):
    def update(self, colony, tours):
        colony.evaporate(rhoo)  # slip
"""
RULE = """
@acolib.step_rule
def rule(ant):
    ant.weights[0] = 1.0
    ant.weights[0] *= factr  # slip

class Variant(acolib.algorithms.AS):
    def construct(self, colony):
        return colony.build(1, rule=rule())
"""
OBJECTIVE = """
@numba.njit
def load(city):
    total = 0.0
    total += {}  # slip
    return total

@numba.njit
def objective(tour):
    return load(tour.max())
"""
SLIPS = {
    "a hook": (HOOK, "'rhoo' is not defined"),
    "a rule": (RULE, "'factr' is not defined"),
    "an objective's name": (OBJECTIVE.format("demnd[city]"), "'demnd' is not defined"),
    "an objective's attribute": (OBJECTIVE.format("demand.sise"), "Unknown attribute 'sise'"),
    "an objective's index": (OBJECTIVE.format("demand[city + 1]"), "index 8 is out of bounds"),
}


def from_a_cell(source, monkeypatch):
    """The problem and the algorithm of a cell, whose text no other process can find."""
    source = START + source
    file = f"/no/such/folder/{abs(hash(source))}.py"
    monkeypatch.setitem(linecache.cache, file, (0, None, source.splitlines(keepends=True), file))
    space = {"__name__": "__main__"}
    exec(compile(source, file, "exec"), space)
    problem = SMALL.with_objective(space["objective"]) if "objective" in space else SMALL
    return problem, space.get("Variant", AS)()


def assert_is_told(text, cause):
    assert (text.count("# slip"), text.count(cause)) == (1, 1), text
    assert len(text.splitlines()) < 25, text


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.slow
def test_solve_compare_and_the_live_view_give_the_line_and_the_error_once(slip, monkeypatch):
    source, cause = SLIPS[slip]
    problem, algorithm = from_a_cell(source, monkeypatch)
    for use in (solve, lambda *both, **limits: compare(*both, runs=3, workers=1, progress=False, **limits)):
        with pytest.raises((NameError, IndexError, ValueError, RuntimeError)) as caught:
            use(problem, algorithm, iterations=1)
        assert_is_told("".join(traceback.format_exception(caught.value)), cause)
    assert_is_told(Run(problem, algorithm, 0, "iterations", 1, {}).error, cause)


@pytest.mark.slow
def test_workers_give_the_line_of_a_cell(monkeypatch):
    with pytest.raises(RuntimeError, match="and 10 more") as caught:
        compare(*from_a_cell(HOOK, monkeypatch), runs=11, iterations=1, workers=2, progress=False)
    assert_is_told("".join(traceback.format_exception(caught.value)), "'rhoo' is not defined")


def test_an_array_without_dimensions_is_a_number():
    assert solve(SMALL.with_objective(lambda tour: np.array(2.5)), AS(), iterations=1).length == 2.5
    with pytest.raises(ValueError, match="must give a number"):
        SMALL.with_objective(lambda tour: np.ones(2)).length(range(8))


@pytest.mark.slow
def test_numba_without_its_compiler_is_refused():
    command = [sys.executable, "-c", "import acolib; acolib.solve('burma14')"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert "cannot run under NUMBA_DISABLE_JIT; unset it" in done.stderr
