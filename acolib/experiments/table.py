"""The table of runs: how it is made, read from a store, and checked before it is judged."""

import math
import os
import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._checks import require_known
from ..kernels.jit import Array
from .instances import CUSTOM_PREFIX
from .plan import numbered
from .store import checked_store, stored_runs
from .worker import COLUMNS, STORED_COLUMNS, Outcome

UNITS = ("iterations", "tours", "seconds")  # of work, in the order of an Improvement


def read_runs(store: str | os.PathLike[str]) -> pd.DataFrame:
    """Read every run in a store.

    The store holds only numbers and text, so neither the algorithms' classes nor the problems' files are needed.

    Parameters
    ----------
    store : str or path
        A file that :func:`compare` wrote, in this or any earlier version of acolib.

    Returns
    -------
    pandas.DataFrame
        A row for each run, oldest first. It has the columns of :func:`compare`, and also ``parameters`` (a dict),
        ``version`` (of acolib) and ``finished`` (a time in ISO 8601). Runs keep the labels under which they were
        made. If one label has stood for several problems, or for several versions of an algorithm, the later ones
        are numbered, as in "mine" and "mine #2".

    Examples
    --------
    >>> import acolib
    >>> from acolib.algorithms import ACS
    >>> runs = acolib.compare("burma14", ACS(), runs=3, iterations=50, store="runs.db", workers=1, progress=False)
    >>> len(acolib.read_runs("runs.db"))
    3
    """
    runs = table_of(stored_runs(checked_store(store, writing=False)), STORED_COLUMNS)
    for label, identity in (("instance", "problem_id"), ("algorithm", "algorithm_id")):
        meanings = list(zip(runs[label], _without_heuristic(runs[identity]), strict=True))
        distinct = dict.fromkeys(meanings)
        labels = dict(zip(distinct, numbered([name for name, _ in distinct]), strict=True))
        runs[label] = list(map(labels.get, meanings))
    return runs


def table_of(runs: Iterable[tuple[dict[str, Any], Outcome]], extra: tuple[str, ...] = ()) -> pd.DataFrame:
    """A row for each pair of facts (a series' description and a seed) and outcome."""
    rows = []
    reported: dict[str, Any] = {}
    for facts, outcome in runs:
        known = outcome.best_known
        gap = 100 * (outcome.length - known) / known if known else math.nan
        rows.append(facts | outcome._asdict() | {"gap": gap, "timed": bool(facts["timed"])} | outcome.report)
        reported |= outcome.report
    table = pd.DataFrame(rows, columns=list(dict.fromkeys([*COLUMNS, *extra, *reported])))
    return table.assign(best_known=pd.to_numeric(table["best_known"], errors="coerce").astype(float))


def best_known(runs: pd.DataFrame) -> float | None:
    """The best known length of one instance's runs. It may be 0, and then the runs have no gaps."""
    if "gap" in runs and runs["gap"].notna().all():
        # A table that was not made by `compare` may have the gaps alone.
        implied = (runs["length"] / (1 + runs["gap"] / 100)).median()
        if math.isfinite(implied):
            return float(f"{implied:.12g}")
    if "best_known" in runs and runs["best_known"].notna().all() and runs["best_known"].nunique() == 1:
        return float(runs["best_known"].iloc[0])
    return None


def is_custom(runs: pd.DataFrame) -> bool:
    """Whether any of the runs is on a CustomProblem."""
    return any(str(problem_id).startswith(CUSTOM_PREFIX) for problem_id in runs.get("problem_id", ()))


def solution_name(runs: pd.DataFrame) -> str:
    """What the ants of these runs build."""
    return "solution" if is_custom(runs) else "tour"


def length_name(runs: pd.DataFrame) -> str:
    """What the column `length` holds. A problem's id names its objective, if it has one."""
    names = set(re.findall(r":(\w*)", " ".join(map(str, runs.get("problem_id", ())))))
    return f"Objective {', '.join(sorted(names - {''}))}".strip() if names else "Tour length"


def timeline(run: dict[str, Any]) -> dict[str, Array]:
    """The work done in each unit, and the best length, at each improvement of a run and at its end."""
    if isinstance(run["improvements"], str):
        raise ValueError("the improvements have become text, as in a CSV file; read the runs with read_runs")
    names = (*UNITS, "length")
    rows = np.array([*run["improvements"], [run.get(name) for name in names]], dtype=float)
    return dict(zip(names, rows.T, strict=True))


def mean_table(runs: pd.DataFrame, measure: str = "length") -> pd.DataFrame:
    """Instances down and algorithms across, in the order of the runs."""
    means = runs.groupby(["instance", "algorithm"], observed=True)[measure].mean().astype(float).unstack()
    return means.reindex(index=list(runs["instance"].unique()), columns=list(runs["algorithm"].unique()))


def without_copies(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with each instance under its first label only, because a copy is no new evidence across instances."""
    originals = _originals_of_copies(runs)
    if not originals:
        return runs
    copy, original = next(iter(originals.items()))
    others = f", and there are {len(originals) - 1:,} more copies" if len(originals) > 1 else ""
    warnings.warn(f"{copy} is a copy of the instance {original}{others}. Each instance counts once", stacklevel=3)
    merged = runs.assign(instance=[originals.get(label, label) for label in runs["instance"]])
    return merged.drop_duplicates(["instance", "algorithm", "seed"]) if "seed" in runs else merged


def _originals_of_copies(runs: pd.DataFrame) -> dict[Any, Any]:
    """Copies have the same id or, since the id covers the name, runs that begin alike from the same seeds."""
    if "problem_id" not in runs:
        return {}
    originals = {}
    by_id: dict[str, Any] = {}
    beginnings: dict[Any, dict[Any, Any]] = {}  # for each instance, by algorithm and seed
    by_run: dict[Any, list[Any]] = {}  # the instances on which an algorithm ran with a seed
    for label, own in runs.groupby("instance", sort=False, observed=True):
        first_lengths = beginnings[label] = _first_lengths(own)
        original = by_id.get(problem_id := _without_heuristic(own["problem_id"]).iloc[0], label)
        for other in dict.fromkeys(other for run in first_lengths for other in by_run.get(run, ())):
            shared = first_lengths.keys() & beginnings[other].keys()
            if all(first_lengths[run] == beginnings[other][run] for run in shared):
                original = other
                break
        by_id[problem_id] = original
        if original != label:
            originals[label] = original
        else:
            for run in first_lengths:
                by_run.setdefault(run, []).append(label)
    return originals


def _first_lengths(runs: pd.DataFrame) -> dict[Any, Any]:
    """The length of each run's first tour, which even a timed run repeats, or else its final length."""
    if "seed" not in runs:
        return {}
    lengths = {}
    for run in runs.filter(["algorithm", "seed", "improvements", "length"]).to_dict("records"):
        steps = run.get("improvements")
        length = steps[0][-1] if isinstance(steps, tuple) and steps else run.get("length", math.nan)
        lengths[run["algorithm"], run["seed"]] = length
    return lengths


def checked_runs(runs: Any, *needed: str, measure: str = "length") -> pd.DataFrame:
    """The runs, freshly indexed, if each instance and algorithm stands for one experiment."""
    if not isinstance(runs, pd.DataFrame):
        raise ValueError(f"runs must be a DataFrame from compare, not a {type(runs).__name__}")
    labels = ["instance", "algorithm"]
    for column in (*labels, measure, *needed):
        require_known("the runs have no column", [column], runs.columns)
        missing = runs[runs[column].isna()]
        if len(missing):
            run = missing.iloc[0]
            raise ValueError(
                f"some runs have no {column}, such as one of {run.get('algorithm')} on {run['instance']}; "
                f"runs.dropna(subset={column!r}) leaves them out"
            )
    if runs.empty:
        raise ValueError("there are no runs")
    if isinstance(runs[measure].iloc[0], tuple):
        raise ValueError(
            f"{measure} holds a sequence per run; make a number of each, as in runs[{measure!r}].map(numpy.mean)"
        )
    runs = runs.assign(**{measure: runs[measure].infer_objects()})
    if not pd.api.types.is_numeric_dtype(runs[measure]):
        raise ValueError(f"the {measure} of each run must be a number")
    if "problem_id" in runs:
        plain = runs.assign(problem_id=_without_heuristic(runs["problem_id"]))
        _refuse_mixed(plain, "problem_id", ["instance"], "problems; select the rows of one problem_id, or relabel them")
    _refuse_mixed(runs, "problem_id", labels, "heuristics; select one problem_id, or give each its own label")
    _refuse_mixed(runs, "algorithm_id", labels, "settings or code; select one algorithm_id, or relabel them")
    _refuse_mixed(runs, "budget", labels, "budgets; select the rows of one budget, or relabel them")
    if "seed" in runs and (repeated := runs.duplicated([*labels, "seed"])).any():
        instance, algorithm, seed = runs.loc[repeated, [*labels, "seed"]].iloc[0]
        raise ValueError(f"the run of {algorithm} on {instance} with seed {seed} is listed more than once")
    return runs.reset_index(drop=True)


def fair_runs(runs: Any, unequal_budgets: bool, measure: str = "length") -> pd.DataFrame:
    """The checked runs, if all algorithms had the same budget on each instance."""
    runs = checked_runs(runs, measure=measure)
    if not unequal_budgets:
        advice = "budgets; cut them to one with acolib.at, or pass unequal_budgets=True"
        _refuse_mixed(runs, "budget", ["instance"], advice)
    return runs


def _without_heuristic(ids: pd.Series) -> pd.Series:
    """Under another heuristic, an instance is still the same one."""
    return ids.replace(r"\+.*", "", regex=True)


def _refuse_mixed(runs: pd.DataFrame, column: str, within: list[str], what: str) -> None:
    if column in runs and (counts := runs.groupby(within, observed=True)[column].nunique()).max() > 1:
        raise ValueError(f"the runs of {counts.idxmax()!r} mix different {what}")
