"""`compare`: every algorithm on every problem, many times, at an equal budget."""

import math
import os
import re
import textwrap
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from tqdm.auto import tqdm

from .._checks import checked_number
from ..algorithms import FocusedACO
from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..usercode.tracebacks import explained
from . import reuse
from .dispatch import Work, dispatch
from .inputs import InputLog
from .instances import seeds_from
from .plan import PlannedSeries, plan
from .store import add_runs, checked_store, stored_runs
from .table import solution_name, table_of
from .worker import Failure, Outcome

BySeed = dict[int, Outcome]


class RunsFailed(RuntimeError):
    """Some runs raised. All the others were finished, and are in `runs` and in the store."""

    runs: pd.DataFrame


def compare(
    problems: Any,
    algorithms: Any,
    *,
    runs: int,
    seed: int = 0,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    iterations: int | None = None,
    tours: int | None = None,
    seconds: float | None = None,
    cpu_seconds: float | None = None,
    target: float | Literal["best_known"] | None = None,
    patience: int | None = None,
    progress: bool | Callable[[int], object] = True,
) -> pd.DataFrame:
    """Run every algorithm several times on every problem, with the same budget.

    A run ends with the iteration that reaches the first of its limits. If no budget is given, a run builds 10,000
    tours. Unless the budget is a time, :func:`solve` repeats any run from its seed.

    Parameters
    ----------
    problems : Problem, CustomProblem, str, list or dict
        Anything that :func:`load` accepts, a list of such problems, or a dict of them by label. In a list, a problem
        is labelled with its name. Problems that share a name get their metric added, and then a number.
    algorithms : Algorithm, list or dict
        One algorithm, a list, or a dict by label. In a list, an algorithm is labelled with the name of its class, and
        also with its settings if the class appears twice.
    runs : int
        The number of runs of each algorithm on each problem.
    seed : int, default 0
        The runs' seeds follow from this number and from the problem's data. All algorithms get the same seeds.
    store : str or path, optional
        An SQLite file that keeps each run as it ends. A later call makes only the runs that are missing. A run is
        reused only if its problem, limits, seed, parameters and code are unchanged, and also the files and
        environment variables that the code read.
    workers : int, optional
        The number of processes, by default one for each core. They keep BLAS to one thread, follow this process's
        working folder and environment, and stay for five minutes after their last run. With 1, the runs stay in this
        process, where a debugger can reach them. With an ``executor``, at most twice this many batches of runs are
        queued, or up to 1,000 by default. Runs that take under 50 ms are sent in batches.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run instead of in local processes. Runs of your own code take turns within each process, because its
        threads share ``random`` and ``numpy.random``.
    iterations : int, optional
        The most iterations of a run.
    tours : int, optional
        The most tours, or solutions, that a run builds.
    seconds : float, optional
        The longest elapsed time of a run.
    cpu_seconds : float, optional
        The most processor time of a run.
    target : float or "best_known", optional
        A run ends when it reaches this length, or its problem's best known length.
    patience : int, optional
        A run ends after this many iterations without improvement.
    progress : bool or callable, default True
        Whether to show a progress bar. A function is told how many runs have ended since its last call.

    Returns
    -------
    pandas.DataFrame
        A row for each run, with a further column for each entry of ``colony.memory["report"]``. Its columns are:

        - ``instance``, ``algorithm``, ``seed``: the labels, and the run's seed.
        - ``length``, ``tour``, ``best_iteration``: the best solution's length or objective, its cities or choices,
          and the iteration that found it, counted from 1. Without a feasible solution they are ``inf``, ``()`` and 0.
        - ``best_known``, ``gap``: the best known length, and the percentage above it. The gap is NaN if that length is
          unknown or 0.
        - ``seconds``, ``cpu_seconds``: the elapsed time and the thread's processor time, without compilation.
        - ``iterations``, ``tours``: the work done.
        - ``timed``: whether the budget is a time, so that the run cannot be repeated exactly.
        - ``budget``, ``settings``: the limits, and the algorithm's ``repr``.
        - ``problem_id``, ``algorithm_id``: hashes of the data, the parameters and the code.
        - ``improvements``: ``(iteration, tours, seconds, length)`` for each new best solution.

    Raises
    ------
    ValueError
        If an algorithm refuses a problem, which is checked before any run, or if a run's objective disagrees with
        the objective in this process.
    RuntimeError
        After all other runs have ended, if some runs raised an error. Its attribute ``runs`` holds the finished runs.
    OSError
        If the store cannot be written. Its attribute ``runs`` holds the finished runs.

    Warns
    -----
    UserWarning
        If an algorithm's mean is longer than the nearest-neighbour tour, because beating such a baseline shows little.
        The message begins with "behind the nearest-neighbour tour". It is not given under an objective of your own,
        for runs that reach their ``target``, or for ``FocusedACO``.

    Examples
    --------
    >>> import acolib
    >>> from acolib.algorithms import ACS, MMAS
    >>> runs = acolib.compare("burma14", [ACS(), MMAS()], runs=2, iterations=200, workers=1, progress=False)
    >>> runs.algorithm.tolist()
    ['ACS', 'ACS', 'MMAS', 'MMAS']
    """
    limits = {
        "iterations": iterations,
        "tours": tours,
        "seconds": seconds,
        "cpu_seconds": cpu_seconds,
        "target": target,
        "patience": patience,
    }
    workers = checked_number("workers", workers, low=1, whole=True, optional=True)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(f"executor must be a distributed.Client or a concurrent.futures one, not {executor!r}")
    all_series = plan(problems, algorithms, limits, records_inputs=store is not None or reuse.is_collecting())
    instances = {series.problem for series in all_series}
    seeds = {problem: seeds_from(seed, runs, problem) for problem in instances}
    path = None if store is None else checked_store(store, writing=True)
    if path:
        all_series = reuse.with_current_ids(all_series, path)

    done: dict[tuple[str, ...], BySeed] = {}  # by key, so that equal series share the first one's runs
    by_key: dict[tuple[str, ...], PlannedSeries] = {}
    failures: list[tuple[int, str, Failure]] = []
    work: Work = {}
    # The largest problems go first, so that no worker is left with a long run while the others wait.
    for series in sorted(all_series, key=lambda series: -series.problem.n):
        if series.key not in done:
            stored = stored_runs(path, series.key) if path else []
            done[series.key] = {facts["seed"]: outcome for facts, outcome in stored}
            if missing := [seed for seed in seeds[series.problem] if seed not in done[series.key]]:
                series = _after_trial_start(series, missing[0])
                work[series] = missing
            by_key[series.key] = series

    def deliver(series: PlannedSeries, ended: dict[int, Outcome | Failure]) -> None:
        outcomes = {}
        for seed, end in ended.items():
            if isinstance(end, Outcome):
                _check_objective(series, seed, end)
                outcomes[seed] = end
            else:
                failures.append((seeds[series.problem].index(seed), _naming(series, seed), end))
                bar.set_postfix(failed=len(failures), refresh=False)
        done[series.key] |= outcomes
        if path and outcomes:
            try:
                _save(path, series, outcomes, ((by_key[key], finished) for key, finished in done.items()))
            except (OSError, ValueError) as error:
                raise _store_error(error, finished_runs()) from None
        advance(len(ended))

    def finished_runs() -> pd.DataFrame:
        rows = []
        for series in all_series:
            facts = series.description()
            found = done[series.key]
            rows += [(facts | {"seed": seed}, found[seed]) for seed in seeds[series.problem] if seed in found]
        return table_of(rows)

    total = len(done) * runs
    left = sum(map(len, work.values()))
    is_silent = callable(progress) or not (progress and left)
    with tqdm(total=total, initial=total - left, unit="run", leave=False, disable=is_silent) as bar:
        advance: Callable[[int], object] = bar.update
        if callable(progress):
            advance = progress
            advance(total - left)
        dispatch(work, deliver, workers, executor)

    table = finished_runs()
    if failures:
        raise _error(sorted(failures), table)
    for key, series in by_key.items():
        reuse.account_for_inputs(series, done[key].values(), is_stored=path is not None)
    _warn_of_infeasible(table)
    _warn_of_weak(all_series, table.groupby(["instance", "algorithm"]))
    return table


def _after_trial_start(series: PlannedSeries, seed: int) -> PlannedSeries:
    """Start a colony, so that a refusal comes before hours of other work. Other errors are left for the runs."""
    with InputLog(series.problem, series.algorithm, series.records_inputs and series.holds_code) as log:
        try:
            Colony(series.problem, series.algorithm, seed=seed, **series.limits)
        except ValueError as error:
            raise ValueError(f"{_naming(series, seed)} cannot start: {explained(error)}") from None
        except (Exception, SystemExit):
            pass
    return replace(series, inputs=series.inputs | log.inputs.seen_only())


def _check_objective(series: PlannedSeries, seed: int, outcome: Outcome) -> None:
    if (value := reuse.differing_objective(series.problem, outcome)) is not None:
        raise ValueError(
            f"the run of {_naming(series, seed)} reported {outcome.length:.10g} for a solution to which the objective "
            f"gives {value:.10g} in this process. The objective depends on something that differs between processes "
            "or calls, such as a random draw in a cache. Compute such data once, and keep it in a variable"
        )


def _save(path: Path, series: PlannedSeries, outcomes: BySeed, done: Iterable[tuple[PlannedSeries, BySeed]]) -> None:
    """Commit new runs. If the store has disappeared, a new one takes all the runs of this call."""
    try:
        add_runs(path, series, outcomes)
    except OSError:
        if path.exists():
            raise
        checked_store(path, writing=True)
        for each, finished in done:
            if finished:
                add_runs(path, each, finished)
        warnings.warn(
            f"the store {path} was moved or deleted during the comparison. A new store in its place holds all the "
            "runs of this call",
            stacklevel=1,
        )


def _store_error(error: Exception, table: pd.DataFrame) -> OSError:
    failure = OSError(
        f"{error}. The latest runs were not saved; all {len(table):,} finished runs are in this error's .runs"
    )
    failure.runs = table  # type: ignore[attr-defined]
    return failure


def _warn_of_infeasible(table: pd.DataFrame) -> None:
    counts = (
        table["length"].eq(math.inf).groupby([table["algorithm"], table["instance"]], sort=False).agg(["sum", "size"])
    )
    series = [
        f"{failed} of {runs} for {label} on {name}" for (label, name), failed, runs in counts.itertuples() if failed
    ]
    if series:
        warnings.warn(
            f"some runs found no feasible {solution_name(table)}: {_first_few(series)}. "
            "Their length is inf, and the statistics rank them last",
            stacklevel=3,
        )


def _first_few(items: list[str]) -> str:
    more = f" and {len(items) - 3:,} more" if len(items) > 3 else ""
    return ", ".join(items[:3]) + more


def _warn_of_weak(all_series: list[PlannedSeries], groups: Any) -> None:
    """Anything beats a baseline that has had no time to learn."""
    greedy_length = cache(lambda problem: Colony(problem, Algorithm(), seed=0).greedy_length)
    weak = []
    for series in all_series:
        problem = series.problem
        # FocusedACO starts from a greedy tour, and may have no room for a matrix. An objective has no nearest city.
        if isinstance(series.algorithm, FocusedACO) or problem.objective is not None:
            continue
        runs = groups.get_group((series.instance, series.label))
        mean = runs["length"].mean()
        first = runs.iloc[0]
        # The runs may come from a machine with more memory, and a hook may have replaced their problem.
        with suppress(ValueError):
            greedy = greedy_length(problem)
            is_behind = greedy and max(greedy * (1 + 1e-9), series.limits.get("target", 0)) < mean < math.inf
            if is_behind and problem.length(first["tour"]) == first["length"]:
                weak.append(f"{series.label} on {series.instance} by {100 * (mean / greedy - 1):.3g}%")
    if weak:
        warnings.warn(
            f"behind the nearest-neighbour tour at this budget: {_first_few(weak)}. Beating such a baseline "
            "shows little. Raise the budget, or use settings that learn sooner, such as fewer ants or a larger rho",
            stacklevel=3,
        )


def _naming(series: PlannedSeries, seed: int) -> str:
    return f"{series.label} on {series.instance} with seed {seed}"


def _error(failures: list[tuple[int, str, Failure]], table: pd.DataFrame) -> RunsFailed:
    alike: dict[str, list[tuple[str, str]]] = {}
    for _, run, failure in failures:
        alike.setdefault(re.sub(r"\d+", "", failure.message), []).append((run, failure.message))
    lines = [f"{len(failures):,} run(s) failed; the {len(table):,} finished ones are in this error's .runs"]
    for (run, message), *others in list(alike.values())[:10]:
        lines.append(f"{run}, and {len(others):,} more:" if others else f"{run}:")
        lines.append(textwrap.indent(message, "  "))
    error = RunsFailed("\n".join(lines))
    error.runs = table
    return error
