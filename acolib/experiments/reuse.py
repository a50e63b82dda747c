"""Which stored runs are still true: those whose code, files and environment variables are as they were.

The hashes of the code give a series its ids. The inputs are known only once the runs have read them, so they are
stored with the runs. If they have changed, the series moves on to the next id, which is the hash of the one before.
Old runs therefore stay in the store, and are found again when their inputs come back.
"""

import math
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..usercode.outside_inputs import UNSEEN, Input
from .fingerprint import digest
from .inputs import ONE_AT_A_TIME, Inputs
from .instances import AnyProblem
from .plan import PlannedSeries
from .store import stored_inputs, stored_runs
from .worker import Outcome

_OTHER_RUNS = 5  # that are measured again for a series that has no runs yet

_collected: ContextVar[list[Inputs] | None] = ContextVar("collected inputs", default=None)


def with_current_ids(all_series: list[PlannedSeries], path: Path) -> list[PlannedSeries]:
    """The series under the first ids for which the store holds no run that is out of date."""
    of_algorithm: dict[str, set[Input]] = defaultdict(set)
    of_instance: dict[str, set[Input]] = defaultdict(set)
    with_unknown_inputs = set()  # an older version of acolib made these runs
    for problem_id, algorithm_id, inputs in stored_inputs(path):
        if inputs is None:
            with_unknown_inputs.add((problem_id, algorithm_id))
        else:
            of_algorithm[algorithm_id] |= inputs.of_algorithm
            of_instance[_instance_of(problem_id)] |= inputs.of_problem
    is_current = cache(Input.is_current)

    def is_usable(algorithm_id: str, own: list[PlannedSeries]) -> bool:
        is_unknown = any(each.holds_code and (each.problem_id, algorithm_id) in with_unknown_inputs for each in own)
        return not is_unknown and all(map(is_current, of_algorithm[algorithm_id]))

    new_ids = {}
    for first_id in {series.algorithm_id for series in all_series}:
        own = [series for series in all_series if series.algorithm_id == first_id]
        new_ids[first_id] = first_id
        while not is_usable(new_ids[first_id], own):
            new_ids[first_id] = digest(new_ids[first_id])
    all_series = [replace(series, algorithm_id=new_ids[series.algorithm_id]) for series in all_series]

    def is_outdated(series: PlannedSeries) -> bool:
        if not all(map(is_current, of_instance[_instance_of(series.problem_id)])):
            return True
        if series.problem.objective is None:
            return False
        # Other series on this problem count too, because `read_runs` puts them side by side.
        stored = stored_runs(path, series.key) or stored_runs(path, series.key[:1], limit=_OTHER_RUNS)
        return any(differing_objective(series.problem, outcome) is not None for _, outcome in stored)

    unchecked = all_series
    while outdated := {_instance_of(series.problem_id) for series in unchecked if is_outdated(series)}:
        moved = {series: _on_next_id(series) for series in all_series if _instance_of(series.problem_id) in outdated}
        all_series = [moved.get(series, series) for series in all_series]
        unchecked = list(moved.values())
    return all_series


def differing_objective(problem: AnyProblem, outcome: Outcome) -> float | None:
    """The value that the caller's objective gives to a run's solution, if that is not the run's own length."""
    if problem.objective is None or not outcome.kept_problem or outcome.length == math.inf:
        return None
    # A thread's run may be using the objective. It may also need something that only the workers have.
    with ONE_AT_A_TIME, suppress(Exception):
        if not math.isclose(value := problem.length(outcome.tour), outcome.length, rel_tol=1e-6):
            return value
    return None


@contextmanager
def collecting_inputs() -> Iterator[list[Inputs]]:
    """Meanwhile `compare` records inputs even without a store, and adds those of each series to the list."""
    collected: list[Inputs] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def is_collecting() -> bool:
    return _collected.get() is not None


def account_for_inputs(series: PlannedSeries, outcomes: Iterable[Outcome], is_stored: bool) -> None:
    """Hand a finished series' inputs to a collector, and warn if they keep its runs from being reused."""
    inputs = series.inputs
    for outcome in outcomes:
        inputs |= outcome.inputs
    if (collected := _collected.get()) is not None:
        collected.append(inputs)
    versions = Counter((each.kind, each.name) for each in inputs.all())
    unseen = sorted(name for kind, name in versions if kind == UNSEEN)
    changed = sorted(name for (_, name), count in versions.items() if count > 1)
    if is_stored and (unseen or changed):
        reason = f"use {unseen[0]}, so acolib cannot check their inputs" if unseen else f"saw {changed[0]} change"
        warnings.warn(f"the runs of {series.label} {reason}. They are stored, but will not be reused", stacklevel=3)


def _instance_of(problem_id: str) -> str:
    return problem_id.partition("+")[0]


def _on_next_id(series: PlannedSeries) -> PlannedSeries:
    problem_id = re.sub("[0-9a-f]{20}", lambda found: digest(found[0]), series.problem_id, count=1)
    return replace(series, problem_id=problem_id)
