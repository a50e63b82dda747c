"""Why each published value without a verdict was not checked."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd

from .contradictions import contradictions
from .measures import GAPS
from .protocol import Paper
from .targets import Target, targets

ILLEGIBLE = "The value cannot be read in our copy of the paper."
QUOTED = "The paper quotes the value for an algorithm that we do not run."
TIME = "The value is a run time on other hardware."
NOT_RUN = "Our protocol does not run this algorithm on this instance."
ERRATUM = "The value contradicts its table, and is marked as an erratum."
REPEATED = "The value repeats another one, in a second table or as a gap."
SPREAD = "The value is a standard deviation, which only sets the margin of the lengths."
NOT_LISTED = "The Paper does not list this measure under `judged`."
NOT_RECORDED = "The record has no runs with the Paper's current settings."
NOT_ON_DISK = "The instance's file has not been downloaded."


def unchecked(paper: Paper, judged: pd.DataFrame, why_no_runs: Callable[[Target], str]) -> pd.DataFrame:
    """The rows of the paper's `printed` that have no verdict in `judged`, each with its `reason`."""
    settled = set(zip(judged.instance, judged.algorithm, judged.measure, judged.published, strict=True))
    errata = {row for found in contradictions(paper) for row in found.errata}
    reasons = dict.fromkeys(errata, ERRATUM)
    checked = set()
    seen = set()
    for target in targets(paper):
        if target.row in errata:
            continue
        if target.identity in seen:
            reasons.setdefault(target.row, REPEATED)
        elif target.identity in settled:
            checked.add(target.row)
        else:
            reasons.setdefault(target.row, why_no_runs(target))
        seen.add(target.identity)

    rest = paper.printed.drop(list(checked))
    labels = {series.label for series in (*paper.series, *paper.timed)}
    legible = paper.printed.dropna(subset="value")
    printed = set(zip(legible.instance, legible.algorithm, legible.measure, strict=True))

    def reason(row: Any) -> str:
        measure = paper.measure(row.measure)
        if pd.isna(row.value):
            return ILLEGIBLE
        if row.algorithm not in labels:
            return QUOTED
        if stated := paper.unchecked.get((row.table, row.measure)) or paper.unchecked.get(row.measure):
            return stated
        if row.measure in paper.compared.get(row.table, ()):
            return NOT_RUN
        if measure and measure.values == "cpu_seconds":
            return TIME
        if (row.instance, row.algorithm, GAPS.get(row.measure)) in printed:
            return REPEATED
        return SPREAD if row.measure == "sd" and row.instance not in paper.sets else NOT_LISTED

    found = [reasons.get(row.Index) or reason(row) for row in rest.itertuples()]
    return rest[["table", "instance", "algorithm", "measure", "value"]].assign(reason=found).reset_index(drop=True)
