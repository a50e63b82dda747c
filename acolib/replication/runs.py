"""Making a protocol's runs."""

from __future__ import annotations

import contextlib
import platform
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from .._version import __version__
from ..experiments.comparison import compare
from ..experiments.worker import COLUMNS
from ..formats import catalogue
from ..problems import CustomProblem, Problem
from . import command
from .claims import CUSTOM
from .protocol import Paper
from .series import Series

SEEDS = {"full": 0, "quick": 1}  # so a quick check is new evidence, not a part of the record
SHARES = np.r_[np.geomspace(0.001, 0.08, 14), np.linspace(0.1, 1, 37)].round(4)  # of the budget, for curves

_KEPT = ["experiment", "instance", "metric", "algorithm", "settings", "budget", "seed", "length", "best_iteration"]
_KEPT += ["cpu_seconds", "version"]


class Runs(NamedTuple):
    runs: pd.DataFrame
    curves: pd.DataFrame  # a row per series: its budget in tours, and the mean best length at each of SHARES


def on_disk(paper: Paper, instance: str) -> Problem | None:
    """None for an instance of the catalogue that has yet to be downloaded. Any other must be there."""
    try:
        return paper.problem(instance)
    except FileNotFoundError:
        if instance.partition(" ")[0] not in catalogue.entries():
            raise
        return None


def run_plan(paper: Paper, plan: list[Series], profile: str, **options: Any) -> Runs:
    """The series whose instances are on disk."""
    groups: dict[tuple[str, int, str], list[Series]] = {}
    problems = {name: on_disk(paper, name) for name in dict.fromkeys(series.instance for series in plan)}
    for series in plan:
        if problems[series.instance] is not None:
            groups.setdefault((series.instance, series.runs, repr(series.limits)), []).append(series)
    total = sum(series.runs for group in groups.values() for series in group)
    commanded = command.options()
    ended = 0

    def advance(count: int) -> None:
        nonlocal ended
        ended += count
        bar.update(count)
        command.report_progress(f", {ended} of {total} runs")

    with contextlib.ExitStack() as stack:
        bar = stack.enter_context(tqdm(total=total, unit="run", leave=False, delay=1, disable=bool(commanded) or None))
        if commanded and commanded.scheduler:
            options["executor"] = stack.enter_context(command.client(commanded.scheduler))
        done = [run(problems[own[0].instance], own, profile, progress=advance, **options) for own in groups.values()]
    command.report_progress("")
    return Runs(joined(part.runs for part in done), joined(part.curves for part in done))


def run(problem: Any, group: list[Series], profile: str, seed: int | None = None, **options: Any) -> Runs:
    """Series that share their instance, number of runs and limits. No `seed` repeats a profile's own runs."""
    seed = SEEDS[profile] if seed is None else len(SEEDS) + seed
    runs = _compared(problem, group, runs=group[0].runs, seed=seed, **options)
    reported = [column for column in runs if column not in (*COLUMNS, *_KEPT)]
    curves = [_curve(series, runs[runs.algorithm == series.label]) for series in group]
    return Runs(runs[_KEPT + reported].round({"cpu_seconds": 4}), pd.DataFrame(curves))


def interleaved(paper: Paper) -> pd.DataFrame:
    """The `timed` series in this process, a run of each in turn, so that a machine's moods touch all alike."""
    problems = {series.instance: paper.problem(series.instance) for series in paper.timed}
    made = []
    for turn in range(max((series.runs for series in paper.timed), default=0)):
        for series in paper.timed:
            if turn < series.runs:
                one = _compared(problems[series.instance], [series], runs=1, seed=turn, workers=1, progress=False)
                made.append(one[[*_KEPT, "iterations", "seconds"]])
    times = joined(made).round({"seconds": 5, "cpu_seconds": 5})
    return times.assign(machine=f"{platform.system()} {platform.machine()}")


def _compared(problem: Problem, group: list[Series], **options: Any) -> pd.DataFrame:
    first = group[0]
    algorithms = {series.label: series.algorithm for series in group}
    experiments = {series.label: series.experiment for series in group}
    options.update(first.limits)  # which may name `workers` too
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "behind the nearest-neighbour tour")  # the budget is the paper's
        runs = compare({first.instance: problem}, algorithms, **options)
    metric = CUSTOM if isinstance(problem, CustomProblem) else problem.metric
    return runs.assign(experiment=runs.algorithm.map(experiments), metric=metric, version=__version__)


def _curve(series: Series, runs: pd.DataFrame) -> dict[str, Any]:
    """The mean best length at each share of the budget. A run that stopped at the optimum stays there."""
    iterations = series.limits.get("iterations") or runs.iterations.max()
    tours = series.limits.get("tours") or iterations * (runs.tours / runs.iterations).max()
    # The whole budget includes the last iteration, which may build a few tours more.
    moments = np.where(SHARES < 1, SHARES * tours, np.inf)
    lengths = []
    for improvements in runs.improvements:
        _, built, _, length = np.transpose(improvements or [(0, 0, 0, np.inf)])  # or it found nothing feasible
        lengths.append(length[np.searchsorted(built[1:], moments, side="right")])
    means = {f"{share:g}": float(f"{mean:.6g}") for share, mean in zip(SHARES, np.mean(lengths, axis=0), strict=True)}
    return {"instance": series.instance, "algorithm": series.label, "tours": int(tours), **means}


def joined(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=_KEPT)
