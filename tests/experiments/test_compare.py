import multiprocessing
import os
import sys
import threading
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import loky
import numpy as np
import pandas as pd
import pytest

import acolib
from acolib import Problem, compare
from acolib.algorithms import ACS, AS, MMAS, FocusedACO
from acolib.experiments.comparison import RunsFailed
from acolib.experiments.instances import seeds_from

pytestmark = pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")

SMALL = Problem.from_points(np.random.default_rng(0).random((12, 2)))
REPEATABLE = ["instance", "algorithm", "seed", "length", "iterations", "tours", "best_iteration", "tour"]


def quick(problems=SMALL, algorithms=None, **options):
    defaults = {"runs": 3, "iterations": 4, "workers": 1, "progress": False}
    return compare(problems, [AS()] if algorithms is None else algorithms, **defaults | options)


def from_a_cell(source):
    """A class that no other process can import."""
    namespace = {"__name__": "__main__", "AS": AS, "np": np}
    exec(source, namespace)
    return namespace["Variant"]


class Reporter(AS):
    def update(self, colony, tours):
        super().update(colony, tours)
        colony.memory["report"] = {"updates": colony.iteration + 1, "share": np.float32(0.5)}


class Unlucky(AS):
    """Fails on one seed."""

    seed: int = 0
    fatally: bool = False

    def update(self, colony, tours):
        if colony.seed == self.seed:
            if self.fatally:
                os._exit(1)
            raise KeyError("no luck")
        super().update(colony, tours)


def test_solve_repeats_every_row():
    algorithms = {"as": AS(), "acs": ACS()}
    runs = quick(["eil51", "berlin52"], algorithms, iterations=None, tours=300)
    assert list(runs.instance) == ["eil51"] * 6 + ["berlin52"] * 6
    assert list(runs.algorithm) == (["as"] * 3 + ["acs"] * 3) * 2
    for run in runs.itertuples():
        result = acolib.solve(run.instance, algorithms[run.algorithm], tours=300, seed=run.seed)
        history = result.history
        assert (run.length, run.gap, run.tour) == (result.length, result.gap, tuple(result.tour))
        assert (run.iterations, run.tours, run.timed) == (len(history), history.tours.iloc[-1], False)
        expected = history.drop_duplicates("best")[["iteration", "tours", "best"]]
        found = pd.DataFrame(run.improvements)[["iteration", "tours", "length"]]
        assert found.to_numpy().tolist() == expected.to_numpy().tolist()
        assert run.best_iteration == expected.iteration.iloc[-1]
        assert run.settings == repr(algorithms[run.algorithm])


@pytest.mark.slow
def test_seeds_are_shared_distinct_and_for_ever():
    eil51 = acolib.load("eil51")
    runs = quick([SMALL, eil51], [AS(), ACS()], seed=7)
    assert list(runs.seed) == seeds_from(7, 3, SMALL) * 2 + seeds_from(7, 3, eil51) * 2
    many = seeds_from(0, 200_000, eil51)  # enough for 32-bit hashes to collide
    assert many[:5] == seeds_from(0, 5, eil51)
    assert many[0] == 2813026305  # stores depend on it
    assert len(set(many)) == len(many)
    assert 0 <= min(many) < max(many) < 2**32
    assert not set(many[:1000]) & set(seeds_from(1, 1000, eil51))


@pytest.mark.slow
def test_every_way_of_running_gives_the_same_table():
    variant = from_a_cell(
        "FLOOR = 0.05\n"
        "class Variant(AS):\n"
        "    def update(self, colony, tours):\n"
        "        super().update(colony, tours)\n"
        "        colony.pheromone[:] = np.maximum(colony.pheromone, FLOOR)\n"
    )
    arguments = ([SMALL, "eil51"], [variant(), ACS()])
    expected = quick(*arguments, runs=12)[REPEATABLE]
    assert quick(*arguments, runs=12, workers=2)[REPEATABLE].equals(expected)
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))):
        with executor:
            assert quick(*arguments, runs=12, executor=executor)[REPEATABLE].equals(expected)
            assert executor.submit(abs, -1).result() == 1  # it is still the caller's to use


def test_an_executor_in_this_process_leaves_a_cells_class_intact():
    class Immediate(Executor):
        def submit(self, function, *arguments):
            future = Future()
            future.set_result(function(*arguments))
            return future

    variant = from_a_cell("class Variant(AS):\n    def update(self, colony, tours): pass")
    update = variant.update
    assert len(quick(SMALL, [variant()], executor=Immediate())) == 3
    assert variant.update is update


@pytest.mark.slow
def test_the_pool_is_lean_and_reused():
    class Inspector(AS):
        def start(self, colony):
            super().start(colony)
            vars(colony.problem)["uses"] = vars(colony.problem).get("uses", 0) + 1
            colony.memory["report"] = {
                "pid": os.getpid(),
                "heavy": bool({"pandas", "scipy.stats"} & vars(sys)["modules"].keys()),  # sys.modules would send ours
                "threads": int(os.environ.get("OPENBLAS_NUM_THREADS", 0)),
                "uses": vars(colony.problem)["uses"],
            }

    loky.get_reusable_executor().shutdown()  # other tests' variants may have imported anything
    problem = Problem.from_points(SMALL.points + 1)
    runs = pd.concat([quick(problem, [Inspector()], workers=2, runs=6, seed=seed) for seed in range(3)])
    assert runs.pid.nunique() <= 2
    assert os.getpid() not in set(runs.pid)
    assert (set(runs.heavy), set(runs.threads)) == ({0}, {1})
    for _, uses in runs.groupby("pid").uses:
        assert uses.is_unique  # a worker has one copy of the problem for all its runs


def test_kernels_are_compiled_before_workers_start(monkeypatch):
    events = []
    monkeypatch.setattr("acolib.experiments.dispatch.precompile", events.extend)
    monkeypatch.setattr("acolib.experiments.dispatch._run_in_pool", lambda *arguments: sys.exit())
    with pytest.raises(SystemExit):
        quick(SMALL, [ACS(local_search="2-opt")], workers=2)
    assert events == [ACS(local_search="2-opt")]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("hook", ["start", "update"])
@pytest.mark.slow
def test_an_exit_in_a_hook_is_a_failed_run(workers, hook):
    quitter = from_a_cell(f"import sys\nclass Variant(AS):\n    def {hook}(self, *arguments): sys.exit(3)")
    with pytest.raises(RunsFailed, match="SystemExit: 3") as caught:
        quick(SMALL, [quitter(), AS()], workers=workers)
    assert list(caught.value.runs.algorithm) == ["AS"] * 3


def test_a_budget_that_leaves_an_algorithm_behind_the_nearest_neighbour_is_named(tmp_path):
    problem, tour = acolib.load("kroA100"), [0]
    while len(tour) < problem.n:
        tour.append(min(set(range(problem.n)) - set(tour), key=lambda city: (problem.costs[tour[-1], city], city)))
    for _ in ("made", "read from the store"):
        with pytest.warns(UserWarning, match="behind the nearest-neighbour tour") as caught:
            runs = quick(problem, {"slow": MMAS(), "good": ACS(local_search="2-opt")}, store=tmp_path / "runs.db")
        (warning,) = caught
        excess = 100 * (runs.length[:3].mean() / problem.length(tour) - 1)
        assert f": slow on kroA100 by {excess:.3g}%." in str(warning.message)
        assert warning.filename == __file__
    with warnings.catch_warnings(action="error"):
        quick(problem, [MMAS()], target=10**6)
        quick(Problem.from_points([[0, 0], [0.1, 0], [0, 0.7]]))


def test_namesakes_get_labels_of_their_own():
    other = Problem.from_points(SMALL.points * 2)
    runs = quick(["eil51", acolib.load("eil51", metric="euclidean"), SMALL, other], [AS(), AS(rho=0.1), ACS()])
    labels = ["eil51 (EUC_2D)", "eil51 (euclidean)", "points (euclidean)", "points (euclidean) #2"]
    assert list(runs.instance.unique()) == labels
    assert list(runs.algorithm.unique()) == ["AS()", "AS(rho=0.1)", "ACS"]
    assert runs.problem_id.nunique() == 4
    assert list(runs.gap.isna()) == list(runs.instance.str.startswith("points"))


def test_one_algorithm_may_have_two_labels():
    runs = quick({"mine": SMALL}, {"a": AS(), 2: AS()})
    assert list(runs.algorithm) == ["a"] * 3 + ["2"] * 3
    assert list(runs.length[:3]) == list(runs.length[3:])
    assert set(runs.instance) == {"mine"}


@pytest.mark.parametrize("metric", [None, "euclidean"])
def test_runs_stop_at_the_best_known_length(metric):
    """The unrounded best known length of eil51 is listed as 428.87, a little less than its tour's."""
    problem = acolib.load("eil51", metric=metric)
    runs = quick(problem, [ACS(local_search="3-opt", q0=0.5)], target="best_known", iterations=500)
    reached = runs[runs.gap < 0.001]
    assert len(reached) > 0
    assert list(reached.iterations) == list(reached.best_iteration)
    assert acolib.summarize(runs).success.item() == len(reached) / 3


def test_a_run_that_changes_its_problem_is_judged_on_the_last_one():
    class Moving(ACS):
        def construct(self, colony):
            if colony.iteration == 2:
                colony.problem = Problem.from_points(colony.problem.points * 10)
            return super().construct(colony)

    with warnings.catch_warnings(action="error"):
        runs = quick("eil51", [Moving()])
    assert runs.gap.isna().all()
    assert [moments[-1].length for moments in runs.improvements] == pytest.approx(list(runs.length))
    assert runs.length.min() > 4260


def test_budgets():
    assert quick(seconds=0.001, iterations=None).timed.all()
    assert set(quick(SMALL, [AS(ants=100), AS(ants=200)], iterations=None, runs=1).tours) == {10_000}
    patient = quick(iterations=1000, patience=3)
    assert list(patient.iterations) == list(patient.best_iteration + 3)


def test_reports_become_columns():
    runs = quick(SMALL, [Reporter(), AS()], runs=1)
    assert (runs.updates[0], runs.share[0]) == (4, 0.5)
    assert np.isnan(runs.updates[1])


@pytest.mark.parametrize("report", [{"length": 1}, {"note": "text"}, {3: 1}, [1]])
def test_a_bad_report_is_named(report):
    class Careless(AS):
        def update(self, colony, tours):
            colony.memory["report"] = report

    with pytest.raises(RunsFailed, match="report"):
        quick(SMALL, [Careless()])


@pytest.mark.parametrize(("workers", "fatally"), [(1, False), (2, False), (2, True)])
@pytest.mark.slow
def test_a_failing_run_is_named_and_loses_no_other(tmp_path, workers, fatally):
    seed = seeds_from(0, 3, SMALL)[1]
    algorithms = {"shaky": Unlucky(seed=seed, fatally=fatally), "sound": AS()}
    with pytest.raises(RunsFailed, match=f"shaky on dozen with seed {seed}") as caught:
        quick({"dozen": SMALL}, algorithms, workers=workers, store=tmp_path / "runs.db")
    assert fatally or "no luck" in str(caught.value)
    assert len(caught.value.runs) == len(acolib.read_runs(tmp_path / "runs.db")) == 5


def test_a_refusal_comes_before_any_run(tmp_path):
    with pytest.raises(ValueError, match="FocusedACO on ordered .* cannot start"):
        quick(
            {"free": SMALL, "ordered": SMALL.with_precedence([(3, 2)])},
            [AS(), FocusedACO()],
            store=tmp_path / "runs.db",
        )
    assert acolib.read_runs(tmp_path / "runs.db").empty


def test_an_algorithm_that_cannot_be_pickled_runs_here_only():
    lock = threading.Lock()

    class Locked(AS):
        def update(self, colony, tours):
            with lock:
                super().update(colony, tours)

    with pytest.raises(ValueError, match="Locked cannot be sent .* workers=1"):
        quick(SMALL, [Locked()], workers=2)
    assert list(quick(SMALL, [Locked()]).length) == list(quick().length)


def test_the_progress_bar_has_a_switch(capsys):
    quick(progress=True)
    assert "/3" in capsys.readouterr().err
    quick(progress=False)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"runs": 0}, "runs"),
        ({"runs": 2.5}, "runs"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"executor": "cluster"}, "executor"),
        ({"tours": -5}, "tours"),
        ({"target": "optimum"}, "best_known"),
        ({"target": "best_known"}, "points has no best known"),
        ({"problems": []}, "no problems"),
        ({"algorithms": {}}, "no algorithms"),
        ({"algorithms": [AS]}, "instance"),
        ({"algorithms": ["AS"]}, "not an algorithm"),
        ({"store": 3}, "path"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        quick(**options)
