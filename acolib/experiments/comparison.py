"""`compare`: every algorithm on every problem, many times, at an equal budget."""

import math
import os
import re
import textwrap
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, Literal

import pandas as pd
from tqdm.auto import tqdm

from .._checks import checked_number
from ..algorithms import FocusedACO
from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..usercode.tracebacks import explained
from .dispatch import Work, dispatch
from .instances import seeds_from
from .plan import PlannedSeries, plan
from .replay import verified
from .store import add_runs, checked_store, stored_runs
from .table import solution_name, table_of
from .worker import Failure, Outcome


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
    """Run each algorithm `runs` times on each problem, and return a row per run.

    `problems` and `algorithms` are lists, or dicts by label. The limits are those of `solve`, which repeats
    a row from its seed unless it is `timed`; with no budget, a run builds 10,000 tours. `store` is an SQLite
    file that keeps each run as it ends, so that the same call later does only what is missing. Runs go to
    `workers` processes (by default one per core; 1 stays in this process), or to `executor`, which is a
    `distributed.Client` or a `concurrent.futures` executor.
    A function as `progress` is told how many more runs have ended.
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
    all_series = plan(problems, algorithms, limits)
    instances = {series.problem for series in all_series}
    seeds = {problem: seeds_from(seed, runs, problem) for problem in instances}
    path = None if store is None else checked_store(store, writing=True)
    if path:
        all_series = verified(all_series, path, workers, executor)

    done: dict[tuple[str, ...], dict[int, Outcome]] = {}  # by key, so that twins share the first one's runs
    failures: list[tuple[int, str, Failure]] = []
    work: Work = {}
    # The largest problems go first, so that no worker is left with a long run while the others idle.
    for series in sorted(all_series, key=lambda series: -series.problem.n):
        if series.key not in done:
            stored = stored_runs(path, series.key) if path else []
            done[series.key] = {facts["seed"]: outcome for facts, outcome in stored}
            if missing := [seed for seed in seeds[series.problem] if seed not in done[series.key]]:
                _try_starting(series, missing[0])
                needs_witness = path and series.holds_code and not stored
                work[replace(series, witness=missing[0] if needs_witness else None)] = missing

    def deliver(series: PlannedSeries, ended: dict[int, Outcome | Failure]) -> None:
        outcomes = {}
        for seed, end in ended.items():
            if isinstance(end, Outcome):
                outcomes[seed] = end
            else:
                failures.append((seeds[series.problem].index(seed), _naming(series, seed), end))
                bar.set_postfix(failed=len(failures), refresh=False)
        if path and outcomes:
            add_runs(path, series, outcomes)
        done[series.key] |= outcomes
        advance(len(ended))

    total = len(done) * runs
    left = sum(map(len, work.values()))
    is_silent = callable(progress) or not (progress and left)
    with tqdm(total=total, initial=total - left, unit="run", leave=False, disable=is_silent) as bar:
        advance: Callable[[int], object] = bar.update
        if callable(progress):
            advance = progress
            advance(total - left)
        dispatch(work, deliver, workers, executor)

    rows = []
    for series in all_series:
        facts = series.description()
        found = done[series.key]
        rows += [(facts | {"seed": seed}, found[seed]) for seed in seeds[series.problem] if seed in found]
    table = table_of(rows)
    if failures:
        raise _error(sorted(failures), table)
    _warn_of_infeasible(table)
    _warn_of_weak(all_series, table.groupby(["instance", "algorithm"]))
    return table


def _try_starting(series: PlannedSeries, seed: int) -> None:
    """So that a refusal comes before hours of other work. Any other error is left for the run to report."""
    try:
        Colony(series.problem, series.algorithm, seed=seed, **series.limits)
    except ValueError as error:
        raise ValueError(f"{_naming(series, seed)} cannot start: {explained(error)}") from None
    except (Exception, SystemExit):
        pass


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
            f"behind the nearest-neighbour tour at this budget: {_first_few(weak)}. Beating that shows "
            "little: raise the budget, or use settings that learn sooner, such as fewer ants or a larger rho",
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
