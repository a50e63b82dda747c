"""The runs of 06_arena.ipynb, after a reader has edited the entrants, the instances or the numbers of runs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Markdown

from acolib.replication import Paper, Study


def results(arena: Paper, folder: str | Path | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs and the mean curves. With a `folder`, the runs that are not recorded are made now, and kept there.

    A series that asks for fewer runs than acolib ships gets the first of those runs, and the curve of all of them.
    """
    shipped = {series.key: series.runs for series in Study("arena").paper.series}
    whole = [replace(series, runs=max(series.runs, shipped.get(series.key, 0))) for series in arena.series]
    recorded = Study(replace(arena, series=whole))
    runs, curves = recorded.runs(), recorded.mean_lengths()
    wanted = {series.key: series.runs for series in arena.series}
    counts = [wanted[key] for key in zip(runs.instance, runs.algorithm, strict=True)]
    runs = runs[runs.groupby(["instance", "algorithm"]).cumcount() < counts]
    if folder is None or not (missing := _missing(arena, runs)):
        return runs, curves
    own = Study(replace(arena, series=missing, record=folder, parents={}))
    own.record()
    return pd.concat([runs, own.runs()], ignore_index=True), pd.concat([curves, own.mean_lengths()], ignore_index=True)


def coverage(arena: Paper, runs: pd.DataFrame) -> Markdown:
    """What the results rest on, and every entrant and instance that has no runs."""
    lines = []
    missing = _missing(arena, runs)
    for name in dict.fromkeys(series.experiment for series in arena.series):
        planned = [series for series in arena.series if series.experiment == name]
        made = (runs.experiment == name).sum()
        lines.append(f"- The round **{name}** has {made:,} of its {sum(series.runs for series in planned):,} runs.")
        lines += [f"    - **No runs** {gap}." for gap in _gaps(planned, [s for s in missing if s.experiment == name])]
    if missing:
        lines.append(
            "\n**The figures below leave out what has no runs.** "
            f"To make the {sum(series.runs for series in missing):,} missing runs, set `RUN_MISSING = True` above."
        )
    return Markdown("\n".join(lines))


def _missing(arena: Paper, runs: pd.DataFrame) -> list[Any]:
    present = set(zip(runs.instance, runs.algorithm, strict=True))
    return [series for series in arena.series if series.key not in present]


def _gaps(planned: list[Any], missing: list[Any]) -> list[str]:
    """A phrase for each group of instances that lacks the same entrants."""
    entrants = {series.label for series in planned}
    labels: dict[str, list[str]] = {}
    for series in missing:
        labels.setdefault(series.instance, []).append(series.label)
    instances: dict[str, list[str]] = {}
    for instance, lacking in labels.items():
        who = "any entrant" if set(lacking) == entrants else ", ".join(lacking)
        instances.setdefault(who, []).append(instance)
    return [f"on {', '.join(names)} for {who}" for who, names in instances.items()]
