"""What a published value measures, and how far chance may move it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import require_known
from ..kernels.jit import Array

STATISTICS = ("mean", "median", "min", "max", "std", "count")


@dataclass(frozen=True)
class Measure:
    """A statistic of one number per run.

    Parameters
    ----------
    title : str
        Its name in tables, such as ``"optimal runs"``.
    values : str or callable, default "length"
        A column of a series' runs, or a function from the table of those runs to one number per run.
    statistic : {"mean", "median", "min", "max", "std", "count"}, default "mean"
        How the numbers are summarised. A count is the number of runs whose value is true.
    """

    title: str
    values: str | Callable[[pd.DataFrame], Any] = "length"
    statistic: str = "mean"

    def __post_init__(self) -> None:
        require_known("there is no statistic", [self.statistic], STATISTICS)


# "mean_gap" and the like are these in percent above the best known length.
USUAL = {
    "mean": Measure("mean length"),
    "median": Measure("median length", statistic="median"),
    "best": Measure("best length", statistic="min"),
    "worst": Measure("worst length", statistic="max"),
    "sd": Measure("standard deviation", statistic="std"),
    "best_iteration": Measure("iteration of the best", "best_iteration"),
    "seconds": Measure("seconds", "cpu_seconds"),
}
GAPS = {f"{name}_gap": name for name in ("mean", "median", "best", "worst")}


def values_of(measure: Measure, runs: pd.DataFrame) -> Array:
    if callable(measure.values):
        return np.asarray(measure.values(runs), dtype=float)
    require_known("the runs have no column", [measure.values], runs.columns)
    return np.asarray(runs[measure.values], dtype=float)


def estimate(statistic: str, values: Array, their_runs: int) -> float:
    """Extremes and counts grow with the number of runs, so they are those of `their_runs` runs."""
    match statistic:
        case "min":
            # The mean best of every choice of that many runs: each run weighs as often as it is the best.
            chosen = min(their_runs, len(values))
            weights = special.comb(np.arange(len(values))[::-1], chosen - 1)
            return float(values.min() + np.average(np.sort(values) - values.min(), weights=weights))
        case "max":
            return -estimate("min", -values, their_runs)
        case "count":
            return float(their_runs * values.mean())
        case "std":
            return float(values.std(ddof=1))
    return float(getattr(np, statistic)(values))


def chance(
    measure: Measure,
    values: Array,
    theirs: float,
    their_runs: int,
    their_sd: float | None,
    errors: float,
    sd: float | None = None,
) -> float:
    """How far our estimate and theirs may differ, at so many standard `errors`, if both come from one program.

    `sd` is the standard deviation of one of our values, if it is better known than from the values alone.
    """
    runs = len(values)
    sd = float(values.std(ddof=1)) if sd is None else sd
    their_sd = sd if their_sd is None else their_sd
    both = math.sqrt(1 / runs + 1 / their_runs)
    of_means = math.sqrt(sd**2 / runs + their_sd**2 / their_runs)
    match measure.statistic:
        case "median" if measure.values == "length":
            return errors * math.sqrt(math.pi / 2) * of_means
        case "median":
            # Iterations and times are skewed. Whatever the distribution, their median's rank among our runs
            # varies alike, which gives a long margin on the side of the tail and a short one on the other.
            ours = np.median(values)
            rank = 0.5 + math.copysign(min(0.5, errors * both / 2), theirs - ours)
            return float(abs(np.quantile(values, rank) - ours))
        case "count":
            share = min(1.0, (values.sum() + theirs) / (runs + their_runs))
            return errors * their_runs * math.sqrt(share * (1 - share)) * both
        case "min" | "max":
            our_error = own_error(measure.statistic, sd, runs, their_runs)
            margin = errors * math.hypot(our_error, their_sd * _extreme(their_runs).std())
            # If they made more runs than we did, their extreme is expected to lie further out than ours.
            is_further = theirs < values.min() if measure.statistic == "min" else theirs > values.max()
            if runs < their_runs and is_further:
                margin += sd * (_extreme(their_runs).mean() - _extreme(runs).mean())
            return float(margin)
        case "std":
            # By the variance of the squared deviations, which a long tail raises above the normal's 2σ⁴.
            # It bounds the ratio of the two, so that a large published deviation cannot widen its own margin.
            tail = np.var(((values - values.mean()) / sd) ** 2) if sd else 0
            log_ratio = errors * math.sqrt(max(2.0, float(tail))) / 2 * both
            return sd * abs(math.expm1(math.copysign(log_ratio, theirs - sd)))
    return errors * of_means


def own_error(statistic: str, sd: float, runs: int, their_runs: int) -> float:
    """The standard error of our own mean, median, best or worst."""
    if statistic in ("min", "max"):
        chosen = min(runs, their_runs)
        return sd * float(_extreme(chosen).std()) * math.sqrt(chosen / runs)
    return sd * math.sqrt((math.pi / 2 if statistic == "median" else 1) / runs)


@cache
def _extreme(runs: int) -> Array:
    """Evenly spaced quantiles of the largest of so many standard normal values."""
    return special.ndtri(np.linspace(0.0005, 0.9995, 1000) ** (1 / runs))
