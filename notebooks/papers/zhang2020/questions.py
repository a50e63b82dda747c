"""How the constant of PS-ACO was fitted, and how well it carries over, for 04_zhang2020.ipynb."""

from collections.abc import Callable, Collection, Mapping

import numpy as np
import pandas as pd

from acolib import load
from acolib.replication import claims

from ..figures import printed

Test = Callable[[pd.DataFrame], claims.Finding]


def best_fit(constants: Mapping[str, float], on: Collection[str]) -> Test:
    """Which of the labelled `constants` comes closest to Table 4's PS-ACO on these instances?"""

    def test(runs: pd.DataFrame) -> claims.Finding:
        errors = _distances(runs, on, dict.fromkeys(constants, "PSACO")).groupby("algorithm").mean()
        if errors.empty:
            return claims.NO_RUNS
        each = ", ".join(f"{error:.2f} at {constants[label]:g}" for label, error in errors.items())
        best = constants[errors.idxmin()]
        return claims.Finding(
            f"the best fit is c1 = c2 = {best:g}", f"The error of our mean gap, in percentage points, is {each}."
        )

    return test


def distance(labels: Collection[str], on: Collection[str], longer: Collection[str]) -> Test:
    """How far are these algorithms from Table 4? On the instances in `longer`, the paper may have run for longer."""

    def test(runs: pd.DataFrame) -> claims.Finding:
        errors = _distances(runs, on, {label: label for label in labels})
        if errors.empty:
            return claims.NO_RUNS
        others = errors.groupby("instance").mean().drop(list(longer), errors="ignore")
        evidence = (
            f"This is the average distance of {len(errors)} mean gaps from the published ones. "
            f"Without {', '.join(longer)}, it is {others.mean():.2f}."
        )
        prolonged = _distances(runs, longer, {"PSACO, longer": "PSACO"})
        if len(prolonged):
            usual = errors.reindex([(instance, "PSACO") for instance, _ in prolonged.index])
            evidence += f" On those instances, PSACO is {usual.mean():.2f} points away, "
            evidence += f"and {prolonged.mean():.2f} with the longer runs."
        return claims.Finding(f"our gaps differ by {errors.mean():.2f} percentage points", evidence)

    return test


def _distances(runs: pd.DataFrame, on: Collection[str], labels: Mapping[str, str]) -> pd.Series:
    """From Table 4, in points of the mean gap, by instance and label. `labels` maps ours to the paper's columns."""
    published = printed("zhang2020").query("measure == 'mean_gap'").set_index(["instance", "algorithm"]).value
    runs = runs[
        runs.instance.isin(on) & runs.instance.isin(published.index.unique("instance")) & runs.algorithm.isin(labels)
    ]
    means = runs.groupby(["instance", "algorithm"]).length.mean()
    ours = [100 * (mean / load(instance).best_known - 1) for (instance, _), mean in means.items()]
    theirs = [published[instance, labels[label]] for instance, label in means.index]
    return pd.Series(np.abs(np.subtract(ours, theirs)), index=means.index).dropna()
