"""Published values and their verdicts in words."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..drawing.labels import counted
from . import cells, measures
from .protocol import Paper
from .series import table_title
from .targets import COUNT, LENGTH

_OUTCOMES = {
    cells.KNOWN_MISS: ("is a known miss", "are known misses"),
    cells.BORDERLINE: ("is borderline", "are borderline"),
    cells.INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
    cells.MISSES: ("misses without an explanation", "miss without an explanation"),
}


def number(value: float) -> str:
    if not math.isfinite(value):
        return "none"
    if abs(value) >= 10_000 or value % 1 == 0:
        return f"{value:.0f}"
    if abs(value) < 1:
        return f"{value:.4g}"
    if abs(value) < 10:
        return f"{value:.3f}".removesuffix("0")
    return f"{value:.1f}" if abs(value) >= 1000 else f"{value:.2f}"


def enumerated(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def sentence(text: str) -> str:
    """With a full stop, and a capital letter unless it begins with a symbol such as τ."""
    first = text[:1].upper() if text[:1].isascii() else text[:1]
    return first + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")


def measure_name(paper: Paper, name: str) -> str:
    if name in measures.GAPS:
        return f"{measures.GAPS[name]} gap (%)"
    measure = paper.measure(name)
    return measure.title if measure else name.replace("_", " ")


def named(values: pd.DataFrame) -> str:
    """Every one of these values, briefly: "AS and ACS on gr48 and pr76 (mean, best)"."""
    by_series: dict[tuple[str, str], dict[str, None]] = {}
    for value in values.itertuples():
        by_series.setdefault((value.algorithm, value.instance), {})[value.measure.replace("_", " ")] = None
    by_algorithm: dict[tuple[str, str], list[str]] = {}
    for (algorithm, instance), names in by_series.items():
        by_algorithm.setdefault((algorithm, ", ".join(names)), []).append(instance)
    by_scope: dict[str, list[str]] = {}
    for (algorithm, listing), instances in by_algorithm.items():
        by_scope.setdefault(f"on {enumerated(instances)} ({listing})", []).append(algorithm)
    return "; ".join(f"{enumerated(algorithms)} {scope}" for scope, algorithms in by_scope.items())


def our_count(value: Any) -> str:
    """A count as it was counted, before it was scaled to the paper's number of runs."""
    return f"{value.ours / value.their_runs * value.runs:.0f} of {value.runs}"


def failure(value: Any, source: str) -> str:
    """One line on a row of `Study.cells`. The `source` of its runs is "fresh" or "recorded"."""
    ours, theirs = number(value.ours), number(value.published)
    if value.kind == COUNT:
        ours, theirs = our_count(value), f"{theirs} of {value.their_runs}"
    outcome = "Inconclusive. " if value.verdict == cells.INCONCLUSIVE else ""
    return (
        f"{value.algorithm} on {value.instance}: {value.measure} {ours} against {theirs} in "
        f"{table_title(value.table)}, from {counted(value.runs, f'{source} run')}. {outcome}{value.reason}"
    )


def counts(judged: pd.DataFrame) -> pd.DataFrame:
    """A row per measure, with its kind, the number of values that were checked, and the number with each verdict."""
    rows = {
        name: [own.kind.iloc[0], len(own), *map(own.verdict.tolist().count, cells.VERDICTS)]
        for name, own in judged.groupby("measure", sort=False)
    }
    index = pd.Index(list(rows), name="measure")
    return pd.DataFrame(list(rows.values()), index, ["kind", "checked", *cells.VERDICTS])


def tally(judged: pd.DataFrame, briefly: bool = False) -> str:
    """Lengths are counted apart: other values have wide margins, and often depend on one another."""
    lengths = judged[judged.kind == LENGTH]
    others = judged[judged.kind != LENGTH]
    sentences = []
    if len(lengths):
        sentences += _agreeing(lengths, "lengths", by_measure=not briefly)
    if len(others):
        sentences += _agreeing(others, "other values", by_measure=not briefly and others.measure.nunique() <= 4)
        if not briefly:
            sentences.append(f"The median margin of these other values is {others.margin.median():.0f}%.")
    return " ".join(sentences) or "No published value is checked."


def _agreeing(judged: pd.DataFrame, what: str, by_measure: bool) -> list[str]:
    count = judged.verdict.tolist().count
    evidence = judged[judged.verdict != cells.FITTED]
    parts = [
        f"{name.replace('_', ' ')}: {sum(own.verdict == cells.AGREES)} of {len(own)}"
        for name, own in evidence.groupby("measure", sort=False)
    ]
    detail = f" ({'; '.join(parts)})" if by_measure and len(parts) > 1 else ""
    sentences = [f"{count(cells.AGREES)} of {len(evidence)} {what} agree{detail}."] if len(evidence) else []
    if rest := [f"{count(name)} {verbs[count(name) > 1]}" for name, verbs in _OUTCOMES.items() if count(name)]:
        sentences.append(f"Of the rest, {enumerated(rest)}.")
    if fitted := count(cells.FITTED):
        sentences.append(f"We do not count {counted(fitted, 'value')} to which a constant was fitted.")
    return sentences


def power(judged: pd.DataFrame) -> str:
    """What the agreement of the variants is worth."""
    tested = judged.telling[judged.verdict == cells.AGREES].dropna()
    if tested.empty:
        return ""
    return (
        f"A variant agrees on {counted(len(tested), 'length')} for which we also ran its parent algorithm. "
        f"The parent's runs would have missed {sum(tested)} of them."
    )


def reread_tally(paper: Paper, reread: pd.DataFrame) -> str:
    return " ".join(
        f"If {table_title(table)} gives the {measure_name(paper, name)}, "
        f"{sum(own.verdict == cells.AGREES)} of its {len(own)} values agree."
        for (table, name), own in reread.groupby(["table", "measure"], sort=False)
    )
