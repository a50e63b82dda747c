"""A paper's record: the runs of its full protocol, kept in CSV files.

A recorded series stands for a series of the paper only if its settings, budget and number of runs match, and its
code, problem and inputs are unchanged.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from .. import export
from ..algorithms import MMAS
from ..experiments.inputs import NO_INPUTS, Inputs
from ..experiments.plan import budget_text, checked_limits
from ..experiments.reuse import collecting_inputs
from . import provenance, replay
from .cells import best_known, samples_of
from .protocol import Paper, Series
from .provenance import Provenance
from .runs import Runs, interleaved, joined, run

_KEY = ["instance", "algorithm"]
_ADDRESS = re.compile(r" at 0x\w+")  # in the repr of a function, and another in each process


def recorded(paper: Paper) -> Runs:
    """The recorded series that still count."""
    runs = _valid_rows(paper, paper.plan("full"), "")
    curves = _read(paper, ".curves")
    return Runs(runs, curves[_is_among(curves, runs)].reset_index(drop=True))


def recorded_times(paper: Paper) -> pd.DataFrame:
    return _valid_rows(paper, paper.timed, ".times")


def as_written(paper: Paper) -> pd.DataFrame:
    """All the recorded runs, whether or not they still count."""
    return _read(paper, "").drop(columns=provenance.COLUMN, errors="ignore")


def lacking(plan: Iterable[Series], runs: pd.DataFrame) -> list[Series]:
    present = samples_of(runs)
    return [series for series in plan if series.key not in present]


def complete(paper: Paper, **options: Any) -> None:
    """Run the series that the record lacks, or holds from other code."""
    if paper.record is None:
        raise ValueError(f'{paper.key} has no record; give the Paper a folder for it, such as record="runs"')
    plan = paper.plan("full")
    problem_of = _loader(paper)
    before = {}
    if not provenance.is_installed(paper):
        before = {series.key: Provenance.of(series.algorithm, problem_of(series.instance)) for series in plan}
    series_to_run = lacking(plan, _valid_rows(paper, plan, "", strict=True))
    needs_times = len(_valid_rows(paper, paper.timed, ".times", strict=True)) < sum(each.runs for each in paper.timed)
    if (series_to_run or needs_times) and provenance.is_installed(paper):
        raise ValueError(
            'this record is part of acolib; give the Paper a folder of your own, such as record="runs". '
            f"To keep the series that you have not changed, copy {_file(paper, '*')} into it"
        )
    made = []
    for series in tqdm(series_to_run, desc=paper.key, unit="series", leave=False, delay=1, disable=None):
        made.append((series, add(paper, series, before[series.key], **options)))
    # The speed of a user's code also depends on things that no provenance covers.
    if needs_times or not all(map(provenance.is_built_in, paper.timed)):
        measure_times(paper)
    for series, inputs in made:
        now = Provenance.of(series.algorithm, problem_of(series.instance))
        if not before[series.key].matches(now):  # the code keeps some state, which the later runs have changed
            _stamp(paper, "", series, before[series.key].joined(now, inputs))


def add(paper: Paper, series: Series, before: Provenance | None = None, **options: Any) -> Inputs:
    """Run a series, put it in the place of any with its instance and label, and return the inputs that it read."""
    problem = paper.problem(series.instance)
    before = before or Provenance.of(series.algorithm, problem)
    with collecting_inputs() as collected:
        made = run(problem, [series], "full", progress=False, **options)
    inputs = reduce(operator.or_, collected)
    runs = _stamped(paper, made.runs, series, before.joined(Provenance.of(series.algorithm, problem), inputs))
    # The runs are written last, so an interrupted series counts as missing.
    for part, new in ((".curves", made.curves), ("", runs)):
        old = _read(paper, part)
        _write(paper, part, joined([old[~_is_among(old, new)], new]))
    return inputs


def measure_times(paper: Paper) -> None:
    """Run all the `timed` series again, because times from two sessions cannot be compared."""
    problem_of = _loader(paper)
    before = [Provenance.of(series.algorithm, problem_of(series.instance)) for series in paper.timed]
    with collecting_inputs() as collected:
        times = interleaved(paper)
    inputs = reduce(operator.or_, collected, NO_INPUTS)
    for series, earlier in zip(paper.timed, before, strict=True):
        now = Provenance.of(series.algorithm, problem_of(series.instance))
        times = _stamped(paper, times, series, earlier.joined(now, inputs))
    _write(paper, ".times", times)


def _valid_rows(paper: Paper, plan: Iterable[Series], part: str, strict: bool = False) -> pd.DataFrame:
    """With `strict`, a series whose provenance cannot tell is replayed whole, and gets a new one if it repeats."""
    table = _read(paper, part)
    planned = {series.key: series for series in plan}
    problem_of = _loader(paper)
    valid = []
    replayed = []
    edited = set()  # the labels of the algorithms that a replay has shown to be edited
    for (instance, label, settings, budget), rows in table.groupby([*_KEY, "settings", "budget"]):
        series = planned.get((instance, label))
        if series is None or series.runs != len(rows) or not _has_budget(paper, series, budget):
            continue
        if _ADDRESS.sub("", settings) != _settings(series.algorithm, set(rows.version)):
            continue
        is_valid = provenance.verdict(paper, series, rows, strict, problem_of)
        if is_valid is None and strict:
            now = Provenance.of(series.algorithm, problem_of(instance))
            inputs = replay.repeats_whole(problem_of(instance), series, rows)
            is_valid = inputs is not None
            if inputs is not None:
                _stamp(paper, part, series, now.joined(now, inputs))
        elif is_valid is None:
            if label not in edited and replay.looks_unchanged(problem_of(instance), series, rows):
                replayed.append((label, rows.index))
            elif not provenance.is_built_in(series):
                edited.add(label)
        if is_valid:
            valid += list(rows.index)
    valid += [row for label, index in replayed if label not in edited for row in index]
    return table.loc[sorted(valid)].drop(columns=provenance.COLUMN, errors="ignore").reset_index(drop=True)


def _loader(paper: Paper) -> Callable[[str], Any]:
    """A function that loads each instance once, and gives None for one whose file is missing."""

    @cache
    def problem_of(instance: str) -> Any:
        with suppress(FileNotFoundError):
            return paper.problem(instance)

    return problem_of


def _stamped(paper: Paper, table: pd.DataFrame, series: Series, source: Provenance) -> pd.DataFrame:
    """The table with a series' provenance. The shipped record has the source of its code beside it instead."""
    if provenance.is_installed(paper):
        return table
    is_own = (table["instance"] == series.instance) & (table["algorithm"] == series.label)
    texts = table.get(provenance.COLUMN, pd.Series(None, table.index)).astype(object)
    return table.assign(**{provenance.COLUMN: texts.mask(is_own & (is_own.cumsum() == 1), source.as_text())})


def _stamp(paper: Paper, part: str, series: Series, source: Provenance) -> None:
    _write(paper, part, _stamped(paper, _read(paper, part), series, source))


def _settings(algorithm: Any, versions: set[str]) -> str:
    """The algorithm's repr, as these versions of acolib wrote it."""
    # The default of p_best was 0.05 and is now None, which means the same without local search.
    has_old_default = isinstance(algorithm, MMAS) and algorithm.p_best == 0.05 and not algorithm.local_search
    if has_old_default and versions <= {"0.1.0", "0.2.0", "0.3.0"} and algorithm.parameters()["p_best"].default is None:
        algorithm = replace(algorithm, p_best=None)
    return _ADDRESS.sub("", repr(algorithm))


def _has_budget(paper: Paper, series: Series, recorded: str) -> bool:
    """Whether the series' limits are those that `compare` wrote as `recorded`."""
    limits = dict(series.limits)
    known = None
    if limits.get("target") == "best_known" and not (known := best_known(paper, series.instance)):
        # Without the instance's file, only the record knows the target.
        limits["target"] = float(recorded.partition("target=")[2].partition(",")[0] or 0)
    return recorded in [budget_text(checked_limits(limits, series.instance, known, exact)) for exact in (False, True)]


def _is_among(table: pd.DataFrame, other: pd.DataFrame) -> Any:
    return table.set_index(_KEY).index.isin(other.set_index(_KEY).index)


def _read(paper: Paper, part: str) -> pd.DataFrame:
    if paper.record is None or not _file(paper, part).exists():
        return joined([])
    # Labels such as "0.10" and "None" stay text, and a length keeps its last digit.
    texts = dict.fromkeys([*_KEY, "version", provenance.COLUMN], str)
    table = pd.read_csv(
        _file(paper, part), converters={"length": float}, dtype=texts, keep_default_na=False, na_values=["", "nan"]
    )
    if not ({"0.001"} if part == ".curves" else {"settings", "budget", "version"}) <= set(table):
        raise ValueError(f"acolib did not write {_file(paper, part)}; move it, or give the record another folder")
    return table


def _write(paper: Paper, part: str, table: pd.DataFrame) -> None:
    path = _file(paper, part)
    path.parent.mkdir(parents=True, exist_ok=True)
    text = table.to_csv(index=False, lineterminator="\n", float_format=lambda x: repr(float(x)).removesuffix(".0"))
    export.write(path, text)


def _file(paper: Paper, part: str) -> Path:
    return Path(f"{paper.record}/{paper.key}{part}.csv")
