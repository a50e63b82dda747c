"""What happens in a worker: runs go in as pickled problems and algorithms, and come out as plain numbers."""

import math
import os
import signal
import sys
import threading
import time
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
import psutil

from ..engine.algorithm import Algorithm
from ..engine.colony import Colony, NoFeasibleSolution, run_to_end
from ..kernels.jit import cpu_clock
from ..problems import Problem
from ..result import checked_report, result_of
from ..usercode.recompilation import snapshot, source_of, within_reach
from ..usercode.tracebacks import explained
from .inputs import NO_INPUTS, ONE_AT_A_TIME, InputLog, Inputs
from .serialization import PickledSeries

BATCH_SECONDS = 0.05  # runs shorter than this travel, and are committed, together


class Improvement(NamedTuple):
    """A moment at which a run got a new best tour."""

    iteration: int
    tours: int
    seconds: float
    length: float


class Outcome(NamedTuple):
    length: float
    best_known: float | None  # of the problem on which the run ended
    seconds: float
    cpu_seconds: float
    iterations: int
    tours: int
    best_iteration: int
    improvements: tuple[Improvement, ...]
    tour: tuple[int, ...]
    report: dict[str, float | tuple[float, ...]]
    kept_problem: bool  # whether the run ended on the problem and objective that it was given
    inputs: Inputs = NO_INPUTS


class Failure(NamedTuple):
    """An exception as text, since not every exception survives pickling."""

    message: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(explained(error))


COLUMNS = (
    *("instance", "algorithm", "seed", "length", "gap", "seconds", "cpu_seconds", "iterations", "tours"),
    *("best_iteration", "timed", "budget", "settings", "problem_id", "algorithm_id", "improvements", "tour"),
    "best_known",
)
STORED_COLUMNS = ("parameters", "version", "finished")


def run_batch(payload: PickledSeries, *arguments: Any) -> list[Outcome | Failure]:
    with payload.opened() as (problem, algorithm):
        return run_seeds(problem, algorithm, *arguments)


def run_batch_in(folder: Path, variables: dict[str, str], path: list[str], *batch: Any) -> list[Outcome | Failure]:
    """For a process of the local pool, which may have been started when the caller's surroundings were others."""
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    sys.path[:] = path
    return run_batch(*batch)


def run_seeds(
    problem: Problem, algorithm: Algorithm, limits: dict[str, Any], seeds: list[int], holds_code: bool, records: bool
) -> list[Outcome | Failure]:
    """Run the first seed, and as many of the others as there is time for."""
    outcomes: list[Outcome | Failure] = []
    deadline = time.perf_counter() + BATCH_SECONDS
    for seed in seeds:
        try:
            with ONE_AT_A_TIME if holds_code else nullcontext():
                objective_before = _objective_state(problem, algorithm)
                with InputLog(problem, algorithm, holds_code and records) as log:
                    outcome = _run(problem, algorithm, limits, seed)
                kept_problem = outcome.kept_problem and _objective_state(problem, algorithm) == objective_before
            outcomes.append(outcome._replace(inputs=log.inputs, kept_problem=kept_problem))
        except (Exception, SystemExit) as error:
            outcomes.append(Failure.of(error))
        if time.perf_counter() > deadline:
            break
    return outcomes


def _objective_state(problem: Problem, algorithm: Algorithm) -> Any:
    """The data that the objective reads, if the algorithm has hooks of the user's, which may change that data."""
    objective = problem.objective
    if objective is None or type(algorithm).__module__.startswith("acolib."):
        return None
    attributes = b""
    if not source_of(objective):  # a bound method, a partial or another object with data of its own
        with suppress(Exception):
            attributes = cloudpickle.dumps(objective)
    return snapshot(within_reach(objective), as_python=True), attributes


def serve(parent: int) -> None:
    """Prepare a process of the local pool: Ctrl-C is the parent's to handle, and it dies with the parent."""

    def watch(process: psutil.Process) -> None:
        try:
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=(psutil.Process(parent),), daemon=True).start()


def _run(problem: Problem, algorithm: Algorithm, limits: dict[str, Any], seed: int) -> Outcome:
    began = cpu_clock()
    colony = Colony(problem, algorithm, seed=seed, **limits)
    run_to_end(colony)
    cpu_seconds = cpu_clock() - began
    try:
        result = result_of(colony)
    except NoFeasibleSolution:
        length, tour, report = math.inf, (), checked_report(colony.memory.get("report", {}))
        best = np.full(len(colony.history), np.inf)
    else:
        length, tour, report = float(result.length), tuple(result.tour.tolist()), result.report
        best = result.rows[:, 2]
    if clashes := report.keys() & {*COLUMNS, *STORED_COLUMNS}:
        raise ValueError(f'colony.memory["report"] cannot hold {min(clashes)!r}: the table has such a column')
    rows = np.array(colony.history)
    tours, seconds = rows[:, :2].T
    # The best length also rises, if a hook replaces the best tour or the problem.
    changes = np.flatnonzero(np.isfinite(best) & (best != np.append(np.inf, best[:-1])))
    improvements = tuple(
        Improvement(row + 1, int(tours[row]), float(seconds[row]), float(best[row])) for row in changes.tolist()
    )
    return Outcome(
        length=length,
        best_known=colony.problem.best_known,
        seconds=float(seconds[-1]),
        cpu_seconds=cpu_seconds,
        iterations=len(rows),
        tours=int(tours[-1]),
        best_iteration=improvements[-1].iteration if improvements else 0,
        improvements=improvements,
        tour=tour,
        report=report,
        kept_problem=colony.problem is problem,
    )
