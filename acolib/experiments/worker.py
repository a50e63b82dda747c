"""What happens in a worker: runs go in as pickled problems and algorithms, and come out as plain numbers."""

import math
import os
import signal
import sys
import threading
import time
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from ..engine.algorithm import Algorithm
from ..engine.colony import Colony, NoFeasibleSolution, run_to_end
from ..kernels.jit import cpu_clock
from ..problems import Problem
from ..result import result_of
from ..usercode.tracebacks import explained
from .fingerprint import digest
from .serialization import PickledSeries

BATCH_SECONDS = 0.05  # runs shorter than this travel, and are committed, together
COURSE = ""  # in a trace, for all but the reported values

Trace = dict[str, str]  # hashes of all that a seed decides: every iteration's lengths, the trails and the report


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
    trace: Trace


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


def run_batch(payload: PickledSeries, *orders: Any) -> list[Outcome | Failure]:
    with payload.opened() as (problem, algorithm):
        return run_seeds(problem, algorithm, *orders)


def run_batch_in(folder: Path, variables: dict[str, str], path: list[str], *batch: Any) -> list[Outcome | Failure]:
    """For a process of the local pool, which may have been started when the caller's surroundings were others."""
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    sys.path[:] = path
    return run_batch(*batch)


def run_seeds(
    problem: Problem, algorithm: Algorithm, limits: dict[str, Any], seeds: list[int], witness: int | None
) -> list[Outcome | Failure]:
    """Run the first seed, and as many of the others as there is time for."""
    outcomes: list[Outcome | Failure] = []
    deadline = time.perf_counter() + BATCH_SECONDS
    for seed in seeds:
        try:
            outcome = _run(problem, algorithm, limits, seed)
            by_count = counted(limits, outcome.iterations)
            if by_count != limits:  # no seed repeats a timed run, so one of the same length vouches for the series
                trace = _run(problem, algorithm, by_count, seed).trace if seed == witness else {}
                outcome = outcome._replace(trace=trace)
            outcomes.append(outcome)
        except (Exception, SystemExit) as error:
            outcomes.append(Failure.of(error))
        if time.perf_counter() > deadline:
            break
    return outcomes


def counted(limits: dict[str, Any], iterations: int) -> dict[str, Any]:
    """The limits, with so many iterations in the place of any time."""
    untimed = {name: value for name, value in limits.items() if "seconds" not in name}
    return limits if untimed == limits else untimed | {"iterations": iterations}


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
        length, tour, report = math.inf, (), {}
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
    course: Any = (np.delete(rows, 1, axis=1), np.array(tour), colony.pheromone)  # without the seconds
    trace = {name: digest(value) for name, value in report.items()}
    trace[COURSE] = digest([zlib.crc32(np.ascontiguousarray(part).data) for part in course])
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
        trace=trace,
    )
