"""`at`: runs as they stood at an earlier budget."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import checked_number
from .table import UNITS, checked_runs, timeline


def at(runs: pd.DataFrame, **budget: Any) -> pd.DataFrame:
    """The rows of `compare` as they stood at fewer `iterations`, `tours` or `seconds`. A list gives a row for each.

    As in `compare`, the iteration that reaches `tours` is finished. The work done in other units is interpolated
    between improvements. What a run tells only at its end, such as its tour and its report, is left empty.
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
    if amount < effort[0] or (amount > effort[-1] and was_cut_off):
        raise ValueError(
            f"a run of {run['algorithm']} on {run['instance']} tells nothing of {unit}={amount}: "
            f"it had its first tour at {effort[0]:g}, and ended at {effort[-1]:g}"
        )
    if amount >= effort[-1]:
        return run
    iterations = moments["iterations"]
    whole = np.floor if unit == "seconds" else np.ceil
    last = whole(np.interp(amount, effort, iterations).round(9))
    kept = tuple(step for step in run["improvements"] if step[0] <= last)
    best_iteration, _, _, length = kept[-1]
    lasting = {name: value for name, value in run.items() if isinstance(value, str | dict) or name == "seed"}
    return dict(
        dict.fromkeys(run) | lasting,
        length=length,
        gap=(100 + run["gap"]) * np.divide(length, run["length"]) - 100,
        seconds=np.interp(last, iterations, moments["seconds"]),
        iterations=int(last),
        tours=round(np.interp(last, iterations, moments["tours"])),
        best_iteration=best_iteration,
        timed=run["timed"] or unit == "seconds",
        improvements=kept,
    )
