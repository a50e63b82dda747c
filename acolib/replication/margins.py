"""Does one figure of ours agree with one published value?

    margin = 3 standard errors of the difference + 0.25% of the published value

The second term allows for rounding and for details that no paper states. The margin of a length is at most 5%, so
that scattered runs cannot agree with everything.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..kernels.jit import Array
from . import measures
from .series import Key
from .targets import COUNT, LENGTH, Target

AGREES = "agrees"
MISSES = "MISSES"
INCONCLUSIVE = "inconclusive"
STANDARD_ERRORS = 3.0
TOLERANCE = 0.0025
WIDEST = 0.05  # the largest margin of a length

Samples = Mapping[Key, pd.DataFrame]


class Sample(NamedTuple):
    """Our runs of one published value. Over a set of instances, a run is the mean of one run on each member."""

    values: Array
    sd: float
    freedom: int  # the degrees of freedom of `sd`
    infeasible: int  # runs without a feasible solution. In `values`, they equal the worst of the others

    @property
    def is_tied(self) -> bool:
        """Whether many runs end on the same best length. The others are then rare, and a sample may have none."""
        tied = np.isclose(self.values, self.values.min(), rtol=1e-9, atol=0).sum()
        return bool(tied >= max(2, len(self.values) / 3))


class Comparison(NamedTuple):
    ours: float
    margin: float
    verdict: str
    reason: str = ""


def sample_of(target: Target, samples: Samples) -> Sample | None:
    """None if a series that the value needs has no runs."""
    if not all(key in samples for key in target.weights):
        return None
    members = [measures.values_of(target.measure, samples[key]) for key in target.weights]
    count = min(map(len, members))
    values = np.array([member[:count] for member in members])
    is_infeasible = np.isinf(values)
    if not is_infeasible.all():
        values[is_infeasible] = values[~is_infeasible].max()
    weights = np.array(list(target.weights.values()))
    is_spread_known = count > 1 and np.isfinite(values).all()
    sd = math.sqrt(weights**2 @ values.var(axis=1, ddof=1)) if is_spread_known else math.nan
    return Sample(weights @ values, sd, len(members) * (count - 1), int(is_infeasible.any(axis=0).sum()))


def compare(target: Target, sample: Sample, errors: float = STANDARD_ERRORS) -> Comparison:
    """Compare with a margin of so many standard `errors`."""
    statistic = target.measure.statistic
    runs = len(sample.values)
    tolerated = {"min": runs - 1, "median": (runs - 1) // 2}.get(statistic, 0)
    if sample.infeasible > tolerated:
        return Comparison(math.inf, 0, MISSES, f"{sample.infeasible} of {runs} runs found no feasible solution.")
    if not np.isfinite(sample.values).all():
        return Comparison(math.nan, 0, MISSES, "Some of our runs give no number for this measure.")
    if runs < 2:
        ours = sample.values[0] * (target.runs if target.kind == COUNT else 1)
        return Comparison(ours, 0, INCONCLUSIVE, "One run does not show how much runs vary. Make at least two.")

    ours = measures.estimate(statistic, sample.values, target.runs)
    nearest = float(np.clip(ours, target.value + target.span[0], target.value + target.span[1]))
    distance = abs(ours - nearest)
    margin = measures.chance(target.measure, sample.values, nearest, target.runs, target.sd, errors, sample.sd)
    margin += TOLERANCE * abs(target.value)
    widest = WIDEST * abs(target.value) if target.kind == LENGTH else math.inf
    shown = min(margin, widest)
    if not target.is_possible:
        return Comparison(ours, shown, MISSES, "The published length is below the best known one, and all of ours.")

    # Few runs can look alike by luck, which Student's t allows for.
    our_errors = max(STANDARD_ERRORS, special.stdtrit(sample.freedom, 0.975))
    uncertainty = our_errors * measures.own_error(statistic, sample.sd, runs, target.runs)
    is_comparable = runs >= target.runs or statistic not in ("min", "max")
    if distance > margin or (is_comparable and distance - uncertainty > widest):
        return Comparison(ours, shown, MISSES)
    if distance <= widest and uncertainty <= widest:
        return Comparison(ours, shown, AGREES)
    return Comparison(ours, shown, INCONCLUSIVE, _what_would_decide(target, runs, uncertainty, distance, widest))


def _what_would_decide(target: Target, runs: int, uncertainty: float, distance: float, widest: float) -> str:
    if runs < target.runs and target.measure.statistic in ("min", "max"):
        return f"Our runs are too few to decide. Make at least {target.runs}, as the paper did."
    # The standard error falls with the square root of the number of runs.
    room = abs(distance - widest) if distance > widest else widest
    needed = math.ceil(runs * (uncertainty / room) ** 2) if room else math.inf
    advice = f"About {max(needed, runs + 1):,} runs" if needed < 10**5 else "Only a very large number of runs"
    return (
        f"Our runs are too scattered to decide: our figure is uncertain by {uncertainty / target.one_percent:.1f}%. "
        f"{advice} would show whether it lies within {WIDEST:.0%}."
    )


def is_plausible(target: Target, sample: Sample, level: float) -> bool:
    """Whether chance may explain a difference that is outside the usual margin, at a two-sided `level`."""
    if sample.freedom < 1:
        return False
    errors = -special.stdtrit(sample.freedom, level / 2)
    found = compare(target, sample, errors)
    if found.verdict != MISSES or found.reason or target.measure.values != "length":
        return found.verdict == AGREES

    # The margins assume a normal distribution. Rare long runs break that for extremes and deviations.
    statistic = target.measure.statistic
    difference = found.ours - target.value
    if statistic == "std":
        one_long_run = WIDEST * sample.values.min() / math.sqrt(target.runs)
        return sample.is_tied and abs(difference) <= one_long_run
    if statistic not in ("min", "max") or abs(difference) > WIDEST * abs(target.value):
        return False
    sign = 1 if statistic == "max" else -1
    if sign * difference < 0:
        return statistic == "max" and sample.is_tied
    # For any distribution: the chance that so many of our runs lie beyond all of theirs.
    beyond = np.sum(sign * (sample.values - target.value) > TOLERANCE * abs(target.value))
    left = len(sample.values) - np.arange(beyond)
    return bool(np.prod(left / (left + target.runs)) > level)
