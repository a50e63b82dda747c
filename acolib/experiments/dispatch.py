"""Getting runs done: in this process, in a pool of local processes, or on the caller's executor."""

import os
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import loky

from ..usercode.namespaces import is_own, namespace_of
from ..warmup import precompile
from . import worker
from .plan import PlannedSeries
from .serialization import pickle_series
from .worker import BATCH_SECONDS, Failure, Outcome

Work = dict[PlannedSeries, list[int]]  # the seeds that are still to run
Deliver = Callable[[PlannedSeries, dict[int, Outcome | Failure]], None]
Batch = Future[list[Outcome | Failure]]

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_IDLE_SECONDS = 300  # after which the processes of an unused pool end

_specs: dict[str, Any] = {}  # of the modules, when the pool was last used


def dispatch(work: Work, deliver: Deliver, workers: int | None, executor: Any) -> None:
    """Do the work, and hand each run to `deliver`, in this thread, as it ends."""
    if not work:
        return
    if executor is None:
        workers = workers or loky.cpu_count()
        if workers == 1 or sum(map(len, work.values())) <= 1:
            for series, seeds in work.items():
                _run_here(series, seeds, deliver)
            return
    with suppress(ValueError):  # a variant may have a local search that its ancestor lacks
        precompile(series.algorithm for series in work)
    if executor is None:
        _run_in_pool(work, deliver, workers)
    else:
        _Feeder(work, deliver, executor, workers).feed()


def _arguments(series: PlannedSeries, seeds: list[int]) -> tuple[Any, ...]:
    """Those that `worker.run_seeds` takes after the problem and the algorithm."""
    return series.limits, seeds, series.holds_code, series.records_inputs


def _run_here(series: PlannedSeries, seeds: list[int], deliver: Deliver) -> None:
    held: dict[int, Outcome | Failure] = {}
    due = 0.0
    try:
        for seed in seeds:
            [held[seed]] = worker.run_seeds(series.problem, series.algorithm, *_arguments(series, [seed]))
            if (began := time.perf_counter()) >= due:
                deliver(series, held)
                # A slow disk gets fewer commits, so that they take a twentieth of the time, but one every second.
                ended = time.perf_counter()
                held = {}
                due = ended + min(1, max(BATCH_SECONDS, 20 * (ended - began)))
    finally:
        deliver(series, held)


def _run_in_pool(work: Work, deliver: Deliver, workers: int | None) -> None:
    def feed(work: Work) -> _Feeder:
        pool = loky.get_reusable_executor(
            workers,
            timeout=_IDLE_SECONDS,
            reuse=False if _has_reloaded_a_package() else "auto",
            env=_ONE_THREAD,
            initializer=worker.serve,
            initargs=(os.getpid(),),
        )
        feeder = _Feeder(work, deliver, pool, workers, replaceable=True)
        try:
            feeder.feed()
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        return feeder

    while work:
        feeder = feed(work)
        work = feeder.waiting
        # A process that dies takes the pool's other runs with it. Alone, only the culprit dies again.
        for series, seed, _ in feeder.lost:
            for _, _, failure in feed({series: [seed]}).lost:
                deliver(series, {seed: failure})


def _has_reloaded_a_package() -> bool:
    """Workers import installed modules themselves, and only once."""
    before = _specs.copy()
    _specs.update({name: namespace_of(name).get("__spec__") for name in sys.modules.copy()})
    return any(spec is not _specs[name] and not is_own(namespace_of(name)) for name, spec in before.items())


class _Feeder:
    """Keeps an executor busy. A series starts with single runs, and goes on in batches if the runs prove short."""

    def __init__(
        self, work: Work, deliver: Deliver, executor: Any, workers: int | None, replaceable: bool = False
    ) -> None:
        self.waiting = dict(work)
        self.lost: list[tuple[PlannedSeries, int, Failure]] = []  # to the breakdown of a replaceable executor
        self._client = executor if hasattr(executor, "get_executor") else None  # Dask's, known without importing it
        self._executor: Executor = self._client.get_executor(pure=False) if self._client else executor
        self._deliver = deliver
        self._replaceable = replaceable
        self._payloads = {} if isinstance(executor, ThreadPoolExecutor) else pickle_series(work)
        # Each batch holds a copy of its problem, so memory bounds the queue of an executor of unknown size.
        largest = max((len(payload.problem) + len(payload.code) for payload in self._payloads.values()), default=1)
        self._window = 2 * workers if workers else max(16, min(1000, 2**28 // largest))
        self._batch_sizes = dict.fromkeys(work, 1)
        self._running: dict[Batch, tuple[PlannedSeries, list[int]]] = {}
        self._ended: SimpleQueue[Batch] = SimpleQueue()

    def feed(self) -> None:
        try:
            while self._running or (self.waiting and not self.lost):
                if self._client and self._client.status != "running":  # its futures might never end
                    self._collect_ended()
                    for series, seeds in [*self._running.values(), *self.waiting.items()]:
                        self._fail(series, seeds, ConnectionError("the Dask client has lost its scheduler"))
                    return
                if self.waiting and not self.lost and len(self._running) < self._window:
                    self._submit()
                else:
                    with suppress(Empty):  # an endless wait is deaf to Ctrl-C on Windows
                        self._collect(self._ended.get(timeout=1))
        except KeyboardInterrupt:
            self._collect_ended()
            raise
        finally:
            if not self._replaceable:
                for batch in self._running:
                    batch.cancel()

    def _submit(self) -> None:
        series, queue = next(iter(self.waiting.items()))
        size = self._batch_sizes[series]
        seeds = queue[:size]
        self.waiting[series] = queue[size:]
        if len(queue) <= size:
            del self.waiting[series]
        arguments = _arguments(series, seeds)
        try:
            if self._replaceable:
                surroundings = (Path.cwd(), os.environ | _ONE_THREAD, sys.path)
                batch = self._executor.submit(worker.run_batch_in, *surroundings, self._payloads[series], *arguments)
            elif series in self._payloads:
                batch = self._executor.submit(worker.run_batch, self._payloads[series], *arguments)
            else:
                batch = self._executor.submit(worker.run_seeds, series.problem, series.algorithm, *arguments)
        except Exception as error:
            self._fail(series, seeds, error)
        else:
            self._running[batch] = (series, seeds)
            batch.add_done_callback(self._ended.put)

    def _collect(self, batch: Batch) -> None:
        series, seeds = self._running[batch]
        try:
            outcomes = batch.result()
        except Exception as error:
            self._fail(series, seeds, error)
        else:
            self._deliver(series, dict(zip(seeds, outcomes, strict=False)))
            slowest = max(getattr(outcome, "seconds", BATCH_SECONDS) for outcome in outcomes)
            self._batch_sizes[series] = max(1, int(BATCH_SECONDS / max(slowest, 1e-4)))
            if rest := seeds[len(outcomes) :]:
                self.waiting = {series: rest + self.waiting.pop(series, [])} | self.waiting
        del self._running[batch]

    def _collect_ended(self) -> None:
        for batch in [batch for batch in self._running if batch.done()]:
            self._collect(batch)

    def _fail(self, series: PlannedSeries, seeds: Iterable[int], error: Exception) -> None:
        if self._replaceable and isinstance(error, BrokenExecutor):
            self.lost += [(series, seed, Failure.of(error)) for seed in seeds]
        else:
            self._deliver(series, dict.fromkeys(seeds, Failure.of(error)))
