"""Do our numbers agree with the paper's? One margin for every cell of every paper:

    margin = 3 · √(SE_ours² + SE_theirs²) + 0.25% of the published value

The second term allows for rounding and for details that no paper states. Where a paper gives no spread, or a
doubtful one, its standard error is taken from our spread and its number of runs.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import pandas as pd

from .._paths import DATA
from ..formats import catalogue
from .protocol import Paper

AGREES, KNOWN_MISS, MISSES = "agrees", "known miss", "MISSES"
STANDARD_ERRORS, TOLERANCE = 3.0, 0.0025

_COLUMNS = [
    "table", "instance", "algorithm", "measure", "published", "ours", "runs", "difference", "margin",
    "verdict", "reason",
]  # fmt: skip


@cache
def published(key: str) -> pd.DataFrame:
    return pd.read_csv(DATA / "published" / f"{key}.csv", dtype={"table": str, "printed": str})


def standard_error(statistic: str, sd: float, runs: int) -> float:
    """By normal theory. The best of 20 or 30 runs varies by half a standard deviation."""
    return sd / 2 if statistic == "min" else sd * (1.2533 if statistic == "median" else 1) / math.sqrt(runs)


def margin(value: float, our_error: float, their_error: float) -> float:
    return STANDARD_ERRORS * math.hypot(our_error, their_error) + TOLERANCE * abs(value)


def cells(paper: Paper, runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each judged cell that the runs cover. One that several tables repeat counts once."""
    table = published(paper.key).dropna(subset="value")
    spreads = table[(table.measure == "sd") & table.erratum.isna()].groupby(["instance", "algorithm"]).value.first()
    samples = dict(iter(runs.groupby(["instance", "algorithm"])))
    rows: dict[tuple[str, str, str], dict[str, Any]] = {}
    for cell in table.itertuples():
        if cell.measure in paper.judged.get(cell.table, ()):
            for instance in paper.aliases.get(cell.instance, (cell.instance,)):
                sample = samples.get((instance, cell.algorithm))
                if sample is not None and (row := _judge(paper, cell, instance, sample, spreads)):
                    rows.setdefault((instance, cell.algorithm, cell.measure), row)
    return pd.DataFrame(rows.values(), columns=_COLUMNS)


def _judge(paper: Paper, cell: Any, instance: str, sample: pd.DataFrame, spreads: pd.Series) -> dict[str, Any] | None:
    their_runs, value, measure = paper.their_runs(cell.instance), cell.value, cell.measure
    kind, statistic, values = ("length", {"median": "median", "best": "min"}.get(measure, "mean"), sample.length)
    their_sd = spreads.get((cell.instance, cell.algorithm))
    if measure == "mean_gap":
        value, measure = catalogue.entries()[cell.instance].best_known * (1 + value / 100), "mean"
    elif measure == "best_iteration":
        kind, statistic, values, their_sd = measure, "median", sample.best_iteration, None
    elif measure.startswith("improved_after"):  # a count of runs, whose spread follows from its size
        kind, values, their_sd = ("count", their_runs * sample[measure], math.sqrt(value * (their_runs - value)))
    if len(values) < (their_runs if statistic == "min" else 2):
        return None
    ours = (values.head(their_runs) if statistic == "min" else values).agg(statistic)
    allowed = margin(
        value,
        standard_error(statistic, values.std(), len(values)),
        standard_error(statistic, values.std() if their_sd is None else their_sd, their_runs),
    )
    verdict, reason = AGREES, ""
    if not abs(ours - value) <= allowed:
        verdict = MISSES
        for miss in paper.misses:
            listed = miss.measure == kind and cell.algorithm in miss.algorithms and instance in miss.instances
            if listed and abs(ours - value) <= miss.bound / 100 * value:
                verdict, reason = KNOWN_MISS, miss.reason
    percent = 100 / (their_runs if kind == "count" else value)
    found = cell.table, instance, cell.algorithm, measure, value, ours, len(values), (ours - value) * percent
    return dict(zip(_COLUMNS, (*found, allowed * percent, verdict, reason), strict=True))
