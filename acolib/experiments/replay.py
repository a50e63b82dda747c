"""Are stored runs still true? No hash covers all that a user's code can read, but runs repeat from their seeds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from .dispatch import Work, dispatch
from .fingerprint import digest
from .plan import PlannedSeries
from .store import stored_ids, stored_runs
from .worker import COURSE, Trace, counted


def verified(all_series: list[PlannedSeries], path: Path, workers: int | None, executor: Any) -> list[PlannedSeries]:
    """The series, under the ids of stored runs that still repeat, or else under new ones.

    Each new id is the hash of the one before. So old runs stay, and the latest are found again.
    """
    known = stored_ids(path)
    latest = []
    for series in all_series:
        while digest(series.algorithm_id) in known:
            series = _successor(series)
        latest.append(series)

    work: Work = {}
    expected: dict[PlannedSeries, Trace] = {}
    for series in latest:
        if series.holds_code and (runs := stored_runs(path, series.key)):
            # The longest run has met the most of the code.
            facts, outcome = max(runs, key=lambda run: (bool(run[1].trace), run[1].iterations))
            replay = replace(series, limits=counted(series.limits, outcome.iterations))
            work[replay] = [facts["seed"]]
            expected[replay] = outcome.trace

    differences = _differences(work, expected, workers, executor)
    # A reported value that differs even between two replays, such as a time, is no sign of a change.
    doubtful = {replay: work[replay] for replay, found in differences.items() if found and COURSE not in dict(found)}
    for replay, found in _differences(doubtful, expected, workers, executor).items():
        differences[replay] &= found
    stale = {replay.algorithm_id for replay, found in differences.items() if found}
    return [_successor(series) if series.algorithm_id in stale else series for series in latest]


def _successor(series: PlannedSeries) -> PlannedSeries:
    return replace(series, algorithm_id=digest(series.algorithm_id))


def _differences(
    work: Work, expected: dict[PlannedSeries, Trace], workers: int | None, executor: Any
) -> dict[PlannedSeries, Any]:
    """For each replay, the names in which its trace differs, with their new hashes."""
    differences = {}

    def deliver(replay: PlannedSeries, ended: dict[int, Any]) -> None:
        old = expected[replay]
        for end in ended.values():
            new = getattr(end, "trace", {COURSE: "failed"})
            differences[replay] = {(name, new.get(name)) for name in old | new if new.get(name) != old.get(name)}

    dispatch(work, deliver, workers, executor)
    return differences
