"""`at`: runs as they stood at an earlier budget."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._checks import checked_number
from .table import UNITS, checked_runs, solution_name, timeline

_LASTING = ("seed", "best_known")  # the numbers that do not change during a run


def at(runs: pd.DataFrame, **budget: Any) -> pd.DataFrame:
    """Cut runs back to an earlier budget, without running them again.

    As in :func:`compare`, the iteration that reaches ``tours`` is finished, while ``seconds`` counts finished
    iterations only. The work done in the other units is interpolated between improvements, so ``tours`` is exact only
    if all iterations build equally many. A variant that plans by its budget is shown part of the way through its
    plan, which is not the same as a shorter run.

    Parameters
    ----------
    runs : pandas.DataFrame
        A table from :func:`compare` or :func:`read_runs`.
    **budget : float or list of float
        Exactly one of ``iterations``, ``tours`` and ``seconds``. A list gives a row for each run and budget, and
        :func:`summarize`, :func:`overall` and :func:`paper_table` then judge each budget separately. A budget beyond
        a run's own limit, or before the end of its first iteration, is refused.

    Returns
    -------
    pandas.DataFrame
        The rows as they stood at that budget. A run that had no feasible tour yet has the length ``inf``. The columns
        that are known only at a run's end (``tour``, ``cpu_seconds`` and reported values) are empty.

    Examples
    --------
    >>> import acolib
    >>> runs = acolib.compare("burma14", acolib.algorithms.ACS(), runs=2, iterations=50, workers=1, progress=False)
    >>> acolib.at(runs, iterations=[5, 20]).iterations.tolist()
    [5, 5, 20, 20]
    """
    if len(budget) != 1 or budget.keys() - UNITS:
        raise ValueError("at takes one of iterations=, tours= and seconds=")
    [(unit, values)] = budget.items()
    # `rewound` tells the tables that a run may be listed under several budgets.
    records = checked_runs(runs, "improvements", "budget", *UNITS).to_dict("records")
    rows = []
    for value in np.unique(values).tolist() or [values]:
        amount = checked_number(unit, value, whole=unit != "seconds")
        rows += [dict(_cut(run, unit, amount), budget=f"{unit}={amount}", rewound=True) for run in records]
    return pd.DataFrame(rows)


def _cut(run: dict[str, Any], unit: str, amount: float) -> dict[str, Any]:
    moments = timeline(run)
    effort = moments[unit]
    limits = dict(limit.split("=") for limit in run["budget"].split(", "))
    # A run that met its target, or lost patience, would have ended there under any budget.
    was_cut_off = any(run[name] >= float(limits[name]) for name in limits.keys() & run)
    first_iteration_ends = effort[0] if moments["iterations"][0] == 1 else 0
    if amount < first_iteration_ends or (amount > effort[-1] and was_cut_off):
        noun = solution_name(pd.DataFrame([run]))
        first = f"had its first {noun} at {first_iteration_ends:g}, and " if first_iteration_ends else ""
        raise ValueError(
            f"a run of {run['algorithm']} on {run['instance']} tells nothing of {unit}={amount}: "
            f"it {first}ended at {effort[-1]:g}"
        )
    if amount >= effort[-1]:
        return run
    # The first feasible tour may come late, so the interpolation begins at the start of the run.
    work = {name: np.append(0, moments[name]) for name in UNITS}
    whole = np.floor if unit == "seconds" else np.ceil
    last = whole(np.interp(amount, work[unit], work["iterations"]).round(9))
    kept = tuple(step for step in run["improvements"] if step[0] <= last)
    best_iteration, _, _, length = kept[-1] if kept else (0, 0, 0, math.inf)
    known = run.get("best_known") or math.nan
    if math.isnan(known) and 0 < run["length"] < math.inf:
        known = run["length"] / (1 + run["gap"] / 100)
    lasting = {name: value for name, value in run.items() if isinstance(value, str | dict) or name in _LASTING}
    return dict(
        dict.fromkeys(run) | lasting,
        length=length,
        gap=100 * (length - known) / known,
        seconds=np.interp(last, work["iterations"], work["seconds"]),
        iterations=int(last),
        tours=round(np.interp(last, work["iterations"], work["tours"])),
        best_iteration=best_iteration,
        timed=run["timed"] or unit == "seconds",
        improvements=kept,
    )
