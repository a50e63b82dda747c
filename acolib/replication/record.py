"""A paper's record: the runs of its full protocol, kept in CSV files.

A recorded series stands for a series of the paper only if its settings, budget and number of runs match, and its
code still gives those runs.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from .. import export
from ..experiments.plan import budget_text, checked_limits
from . import replay
from .cells import best_known, samples_of
from .protocol import Paper, Series
from .runs import Runs, interleaved, joined, run

_KEY = ["instance", "algorithm"]
_ADDRESS = re.compile(r" at 0x\w+")  # in the repr of a function, and another in each process


def recorded(paper: Paper, strict: bool = False) -> Runs:
    runs = _matching(paper, paper.plan("full"), "", strict)
    curves = _read(paper, ".curves")
    return Runs(runs, curves[_is_among(curves, runs)].reset_index(drop=True))


def recorded_times(paper: Paper, strict: bool = False) -> pd.DataFrame:
    return _matching(paper, paper.timed, ".times", strict)


def as_written(paper: Paper) -> pd.DataFrame:
    """All the recorded runs, whether or not they still count."""
    return _read(paper, "")


def lacking(plan: Iterable[Series], runs: pd.DataFrame) -> list[Series]:
    present = samples_of(runs)
    return [series for series in plan if series.key not in present]


def complete(paper: Paper, **options: Any) -> None:
    if paper.record is None:
        raise ValueError(f'{paper.key} has no record; give the Paper a folder for it, such as record="runs"')
    series_to_run = lacking(paper.plan("full"), recorded(paper, strict=True).runs)
    needs_times = len(recorded_times(paper, strict=True)) < sum(series.runs for series in paper.timed)
    if (series_to_run or needs_times) and replay.is_installed(paper):
        raise ValueError(
            'this record is part of acolib; give the Paper a folder of your own, such as record="runs". '
            f"To keep the series that you have not changed, copy {_file(paper, '*')} into it"
        )
    for series in tqdm(series_to_run, desc=paper.key, unit="series", leave=False, delay=1, disable=None):
        add(paper, series, **options)
    # An edit may change an algorithm's speed and none of its tours, which no replay shows.
    if needs_times or not all(map(replay.is_built_in, paper.timed)):
        measure_times(paper)


def add(paper: Paper, series: Series, **options: Any) -> None:
    """Run a series, and put it in the place of any with its instance and label."""
    made = run(paper.problem(series.instance), [series], "full", progress=False, **options)
    # The runs are written last, so an interrupted series counts as missing.
    for part, new in ((".curves", made.curves), ("", made.runs)):
        old = _read(paper, part)
        _write(paper, part, joined([old[~_is_among(old, new)], new]))


def measure_times(paper: Paper) -> None:
    """All the `timed` series again: times from two sittings do not compare."""
    _write(paper, ".times", interleaved(paper))


def _matching(paper: Paper, plan: Iterable[Series], part: str, strict: bool) -> pd.DataFrame:
    table = _read(paper, part)
    planned = {series.key: series for series in plan}

    def counts(rows: pd.DataFrame) -> bool:
        instance, label, settings, budget = rows.name
        series = planned.get((instance, label))
        if series is None or series.runs != len(rows) or budget != _budget(paper, series, budget):
            return False
        is_same = _ADDRESS.sub("", settings) == _ADDRESS.sub("", repr(series.algorithm))
        return is_same and replay.record_is_valid(paper, series, rows, strict)

    return table.groupby([*_KEY, "settings", "budget"]).filter(counts).reset_index(drop=True)


def _budget(paper: Paper, series: Series, recorded: str) -> str:
    """As `compare` writes it."""
    limits = dict(series.limits)
    known = None
    if limits.get("target") == "best_known" and not (known := best_known(paper, series.instance)):
        # Without the instance's file, only the record knows it.
        limits["target"] = float(recorded.partition("target=")[2].partition(",")[0] or 0)
    return budget_text(checked_limits(limits, series.instance, known))


def _is_among(table: pd.DataFrame, other: pd.DataFrame) -> Any:
    return table.set_index(_KEY).index.isin(other.set_index(_KEY).index)


def _read(paper: Paper, part: str) -> pd.DataFrame:
    if paper.record is None or not _file(paper, part).exists():
        return joined([])
    # Labels such as "0.10" and "None" stay text, and a length keeps its last digit.
    texts = dict.fromkeys([*_KEY, "version"], str)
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
