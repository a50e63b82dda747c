"""What happens in a worker: runs go in as pickled problems and algorithms, and come out as plain numbers."""

import numbers
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from types import ModuleType
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import cloudpickle
import numpy as np
import psutil
from numba.core import event

from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..problems import Problem
from ..result import history_rows, result_of
from .fingerprint import EDITION

BATCH_SECONDS = 0.05  # runs shorter than this travel, and are committed, together


class Improvement(NamedTuple):
    """A moment at which a run found a shorter tour."""

    iteration: int
    tours: int
    seconds: float
    length: float


class Outcome(NamedTuple):
    length: float
    seconds: float
    cpu_seconds: float
    iterations: int
    tours: int
    best_iteration: int
    improvements: tuple[Improvement, ...]
    tour: tuple[int, ...]
    report: dict[str, float]


class Failure(NamedTuple):
    """An exception as text, since not every exception survives pickling."""

    message: str
    traceback: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(f"{type(error).__name__}: {error}", "".join(traceback.format_exception(error)))


COLUMNS = (
    "instance", "algorithm", "seed", "length", "gap", "seconds", "cpu_seconds", "iterations", "tours",
    "best_iteration", "timed", "budget", "settings", "problem_id", "algorithm_id", "improvements", "tour",
)  # fmt: skip
STORED_COLUMNS = ("parameters", "version", "finished")


@dataclass(frozen=True)
class Parcel:
    """A problem and an algorithm, pickled once for all their runs."""

    problem: bytes
    algorithm: bytes
    limits: dict[str, Any]
    edition: str


# Unpickling a cell's class in the process that defined it would cut its methods off from the cell's globals.
_originals: WeakValueDictionary[tuple[int, bytes], Any] = WeakValueDictionary()


def pack(value: Any, modules: Iterable[ModuleType] = ()) -> bytes:
    """Pickle a value with the code that it takes from `modules`, which a worker may lack or hold stale."""
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        pickled: bytes = cloudpickle.dumps(value)
        _originals[os.getpid(), pickled] = value
        return pickled
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def run_batch(parcel: Parcel, seeds: list[int]) -> list[Outcome | Failure]:
    """Run the first seed, and as many of the others as there is time for."""
    if parcel.edition != EDITION:
        raise RuntimeError(
            "a worker's acolib differs from the caller's; install one version everywhere, "
            "or restart Python if acolib has changed since it was imported"
        )
    algorithm = _originals.get((os.getpid(), parcel.algorithm)) or pickle.loads(parcel.algorithm)
    return run_seeds(_unpacked_problem(parcel.problem), algorithm, parcel.limits, seeds)


def run_seeds(
    problem: Problem, algorithm: Algorithm, limits: dict[str, Any], seeds: list[int]
) -> list[Outcome | Failure]:
    outcomes: list[Outcome | Failure] = []
    deadline = time.perf_counter() + BATCH_SECONDS
    for seed in seeds:
        try:
            outcomes.append(_run(problem, algorithm, limits, seed))
        except Exception as error:
            outcomes.append(Failure.of(error))
        if time.perf_counter() > deadline:
            break
    return outcomes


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


@lru_cache(maxsize=2)  # runs arrive problem by problem, and a problem holds its matrix and neighbour lists
def _unpacked_problem(pickled: bytes) -> Problem:
    return pickle.loads(pickled)


def _run(problem: Problem, algorithm: Algorithm, limits: dict[str, Any], seed: int) -> Outcome:
    began = _cpu.read()
    colony = Colony(problem, algorithm, seed=seed, **limits)
    while not colony.finished:
        colony.step()
    cpu_seconds = _cpu.read() - began
    result = result_of(colony)
    tours, seconds, best = history_rows(result)[:, :3].T
    improvements = tuple(
        Improvement(row + 1, int(tours[row]), float(seconds[row]), float(best[row]))
        for row in np.flatnonzero(best < np.append(np.inf, best[:-1])).tolist()
    )
    return Outcome(
        float(result.length), float(seconds[-1]), cpu_seconds, len(best), int(tours[-1]),
        improvements[-1].iteration, improvements, tuple(result.tour.tolist()),
        _checked_report(colony.memory.get("report", {})),
    )  # fmt: skip


def _checked_report(report: Any) -> dict[str, float]:
    if not isinstance(report, dict):
        raise ValueError(f'colony.memory["report"] must be a dict of numbers, not {report!r}')
    checked = {}
    for name, value in report.items():
        if not isinstance(name, str) or not isinstance(value, numbers.Real | np.bool_):
            raise ValueError(f'colony.memory["report"] must map names to numbers, not {name!r} to {value!r}')
        if name in COLUMNS or name in STORED_COLUMNS:
            raise ValueError(f'colony.memory["report"] cannot hold {name!r}: the table has such a column')
        checked[name] = int(value) if isinstance(value, numbers.Integral | np.bool_) else float(value)
    return checked


class _CpuClock(event.Listener, threading.local):
    """A thread's processor time, less what it has spent on compiling kernels or loading them."""

    depth = 0
    excluded = 0.0

    def on_start(self, started: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.excluded -= time.thread_time()

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.excluded += time.thread_time()

    def read(self) -> float:
        return time.thread_time() - self.excluded


_cpu = _CpuClock()
event.register("numba:compiler_lock", _cpu)
