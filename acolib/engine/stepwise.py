"""Building tours step by step: with a rule, a prefix, or exponents that differ from ant to ant."""

from collections.abc import Sized
from typing import Any

import numpy as np

from ..kernels import stepping
from ..kernels.ants import LocalUpdate, OpenCities
from ..kernels.double_vectors import DOUBLES, whole_vectors
from ..kernels.jit import Array, unchecked
from ..kernels.rule_ant import Ant
from ..kernels.weights import Weights
from ..problems.cities import city_label
from ..problems.routes import city_numbers
from ..usercode.compiling import read_only
from .arguments import rows_of
from .budget import GRACE, Spending
from .problem_arrays import ProblemArrays, padded
from .rules import last_seen, step_rule
from .tours import Tours
from .trails import BuildOptions

_WORK_PER_CALL = 2e7  # in options weighed: a fraction of a second, between which Ctrl-C and the clock are heeded
_TOGETHER = 8  # ants whose options are listed in one go, if no move can change another's

_take_logs = unchecked(stepping.take_logs)
_update_ways_home = unchecked(stepping.update_ways_home)


@step_rule
def as_usual(ant: Ant) -> None:
    pass


def open_cities(arrays: ProblemArrays, ants: int) -> OpenCities:
    waiting = np.zeros((ants, arrays.n if len(arrays.constraints.successors) else 0), np.int32)
    return OpenCities(np.zeros((ants, padded(arrays.n // 32 + 1)), np.uint32), waiting)


def walk_by_rule(
    arrays: ProblemArrays,
    build_options: BuildOptions,
    terms: Weights,
    candidates: Array,
    width: int,
    local_update: LocalUpdate,
    random: Array,
    spent: Spending,
) -> Array | None:
    """A row of cities per ant, or None if the ants met an invalid trail. They choose among `width` candidates."""
    n = arrays.n
    ants = build_options.ants
    rule = build_options.rule or as_usual()
    exponents = np.empty((ants, 2))
    exponents[:, 0], exponents[:, 1] = (
        (terms.alpha, terms.beta) if local_update.scales else (build_options.alpha, build_options.beta)
    )
    is_shared = build_options.share_exponents()
    edits = rule.can_edit(terms.trail, terms.heuristic)
    is_steady = is_shared and not edits
    rows = n if is_steady else 1
    together = 1 if edits or local_update.xi else _TOGETHER
    targets = np.zeros(candidates.shape, np.uint32) if width < n else np.arange(padded(n), dtype=np.uint32)[None]
    shares_logs = width < n and not (is_shared or edits or local_update.xi)
    room = padded(n) + DOUBLES
    state = stepping.Walk(
        trail=terms.trail,
        heuristic=terms.heuristic,
        is_steady=is_steady,
        exponents=exponents,
        candidates=candidates,
        width=width,
        targets=targets,
        products=np.empty((rows, padded(width))),
        logs=np.empty((n if shares_logs else 0, 2, whole_vectors(width))),
        constraints=arrays.constraints,
        open=open_cities(arrays, ants),
        q0=build_options.q0,
        local_update=local_update,
        random=random,
        prefix=_checked_prefix(arrays, build_options.prefix, ants),
        tours=np.full((ants, n), -1, np.int32),
        options=np.empty((together, room), np.int64),
        weights=np.empty((together, room)),
        offers=np.zeros((together, 3), np.int64),
        scratch=np.empty((2, room)),
        cursor=np.zeros(3, np.int64),
    )
    if shares_logs and not _take_logs(state):
        state = state._replace(logs=state.logs[:0])
    paths = read_only(state.tours)
    options = read_only(state.options)
    steps = max(1, int(_WORK_PER_CALL * rule.compiled / (n * (ants or 1))))
    for first in range(0, n, steps):
        if first and spent.is_late(GRACE):  # ants in lock step have no tour yet, so one pair goes on to the end
            state = state._replace(tours=state.tours[:2])
        status = rule.walk(state, paths, options, first, min(first + steps, n))
        if status == stepping.INVALID_TRAIL:
            return None
        if status != stepping.FINE:
            raise ValueError(_explanation(arrays, state, rule.name, status))
    if local_update.xi and arrays.problem.closed and n > 1:
        _update_ways_home(state)
    return state.tours


def _checked_prefix(arrays: ProblemArrays, prefix: Any, ants: int) -> Array:
    """A row per ant, filled up with -1."""
    if prefix is None:
        return np.empty((ants, 0), np.int64)
    is_table = type(prefix) is np.ndarray and prefix.ndim == 2 and prefix.dtype.kind in "iu" and len(prefix) == ants
    if is_table and prefix.size and prefix.flat[prefix.argmin()] >= 0:
        table = np.array(prefix, dtype=np.int64, order="C")
    else:
        table = _padded_rows(arrays, prefix, ants)
    if table.shape[1] > arrays.n:
        raise ValueError(f"a prefix of {table.shape[1]} cities is longer than a tour of {arrays.n}")
    first = arrays.constraints.first
    if first >= 0 and not {first, -1}.issuperset(table[:, :1].ravel().tolist()):
        raise ValueError(f"every prefix must begin at {city_label(arrays.problem, first)}, as every tour does")
    return table


def _padded_rows(arrays: ProblemArrays, prefix: Any, ants: int) -> Array:
    if not isinstance(prefix, Sized) or isinstance(prefix, str | Tours):
        raise ValueError(f"prefix must be a row of cities per ant, or one row for all, not {prefix!r}")
    rows = rows_of(prefix)
    is_shared = len(rows) == 1 and next(iter(rows)) is prefix
    if not is_shared and len(rows) != ants:
        raise ValueError(f"there are {ants} ants, but prefix has {len(rows)} rows")
    table = np.full((len(rows), max(map(len, rows))), -1, np.int64)
    for ant, row in enumerate(rows):
        is_plain = type(row) is np.ndarray and row.dtype.kind in "iu" and row.min(initial=0) >= 0
        table[ant, : len(row)] = row if is_plain else city_numbers(arrays.problem, row, "the prefix")
    return table.repeat(ants, axis=0) if is_shared else table


def _explanation(arrays: ProblemArrays, state: stepping.Walk, rule: str, status: int) -> str:
    seen = last_seen(state)
    ant = seen.number
    step = seen.step
    city = int(state.offers[seen.number % len(state.offers), stepping.CHOSEN])
    where = f"for ant {ant} at step {step}"
    if status == stepping.INVALID_WEIGHT:
        weights = seen.weights
        k = int(np.argmin((weights >= 0) & (weights < np.inf)))
        return (
            f"the rule {rule} left the weight {weights[k]} on {city_label(arrays.problem, seen.options[k])} {where}; "
            "weights must be finite and not negative"
        )
    is_prefix = step < state.prefix.shape[1] and state.prefix[ant, step] >= 0
    source = "the prefix names" if is_prefix else f"the rule {rule} returned"
    if not 0 <= city < arrays.n:
        advice = "" if is_prefix else "; return nothing to let the colony choose"
        return f"{source} {city} {where}, and there is no such city{advice}"
    reason = "it has been there" if city in state.tours[ant] else "that city must wait for another"
    return f"{source} {city_label(arrays.problem, city)} {where}, which is closed to it: {reason}"
