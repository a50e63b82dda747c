"""Ants that build the solutions of a custom problem, one choice after another.

Before each choice the user's function lists the allowed columns and names a row. The ant then draws a column in
proportion to τ^α · η^β. The same loop replays given solutions, which validates them and finds their rows.
"""

from typing import Any, NamedTuple

import numpy as np

from .ants import LocalUpdate, update_arc_locally
from .arithmetic import STRIDE, scramble, uniform
from .custom_ant import Allowed, CustomAnt
from .jit import Array, helper, int64, kernel, part, uint64
from .rule_ant import as_city, lent
from .weights import Weights, heaviest, is_moderate, is_valid, multiply, weigh, weight_of

BUILD, REPLAY, REPLAY_PART = range(3)
FINE, WRONG_ROW, ENDLESS, NOT_ALLOWED, INCOMPLETE = range(5)
ANT, STEP, STAMP, OPTIONS = range(4)  # in `Space.cursor`


class Space(NamedTuple):
    """Working space, used by one ant after another."""

    path: Array
    used: Array
    state_bytes: Array
    first_state_bytes: Array
    choices: Array
    etas: Array  # all 1 between two steps
    stamps: Array
    counts: Array
    sums: Array
    scratch: Array
    cursor: Array  # the ant and step at hand, a number for each step ever taken, and the options met so far
    rows: int


class Steering(NamedTuple):
    """How the ants choose."""

    terms: Weights
    table: Array  # τ^α · η^β, as `tabulate` leaves it
    q0: float
    local_update: LocalUpdate
    random: Array


rule: Any = None  # the user's function, in each copy of `walk`


def walk(
    space: Space,
    steering: Steering,
    mode: int,
    solutions: Array,
    rows: Array,
    sizes: Array,
    seen: tuple[Array, Array, Array],
    data: tuple[Any, ...],
) -> int:
    """Build or replay a row of `solutions` per ant, which ends in -1s. Fill `rows` and `sizes` to match.

    `seen` is what the function sees of the space: the path and the used columns, both read-only, and the state.
    """
    path, used, state = seen
    cursor = space.cursor
    for ant in range(len(solutions)):
        begin(space, ant)
        for step in range(solutions.shape[1] + 1):
            cursor[STEP] = step
            cursor[STAMP] += 1
            space.counts[0] = 0
            allowed = Allowed(space.choices, space.etas, space.stamps, space.counts, cursor[STAMP])
            row = as_city(rule(*lent(CustomAnt(path[:step], used, state, allowed), data)))
            status = advance(space, steering, mode, solutions, rows, ant, step, row)
            if status == FINE:
                sizes[ant] = step
                break
            if status > FINE:
                return status
    return FINE


@part
def begin(space: Space, ant: int) -> None:
    space.cursor[ANT] = ant
    for column in range(len(space.used)):
        space.used[column] = False
    for place in range(len(space.state_bytes)):
        space.state_bytes[place] = space.first_state_bytes[place]


@part
def advance(
    space: Space, steering: Steering, mode: int, solutions: Array, rows: Array, ant: int, step: int, row: int
) -> int:
    """Make one choice and return -1. Otherwise return FINE, for a complete solution, or else the fault."""
    count = space.counts[0]
    is_full = step == solutions.shape[1]
    choice = int64(-1) if mode == BUILD or is_full else int64(solutions[ant, step])
    has_etas = space.counts[1] != 0
    status = int64(-1)
    if count == 0:
        status = FINE if choice < 0 else NOT_ALLOWED
    elif not 0 <= row < space.rows:
        status = WRONG_ROW
    elif is_full:
        status = ENDLESS
    elif mode == BUILD:
        space.cursor[OPTIONS] += count
        choice = _choose(space, steering, row, count, has_etas)
        solutions[ant, step] = choice
        if steering.local_update.xi > 0:
            terms = steering.terms
            tau, _ = update_arc_locally(steering.local_update, terms.trail, row, choice)
            steering.table[row, choice] = weight_of(terms, tau, terms.heuristic[row, choice])
    elif choice < 0:
        status = INCOMPLETE if mode == REPLAY else FINE
    elif choice >= len(space.used) or space.stamps[choice] != space.cursor[STAMP]:
        status = NOT_ALLOWED
    if has_etas:
        space.counts[1] = 0
        for k in range(count):
            space.etas[k] = 1.0
    if status < 0:
        rows[ant, step] = row
        space.path[step] = choice
        space.used[choice] = True
    return status


@part
def _choose(space: Space, steering: Steering, row: int, count: int, has_etas: bool) -> int:
    """The table serves unless η depends on the partial solution, or its entries are too small or large to add up."""
    choices = space.choices
    if count == 1:
        return int64(choices[0])
    steering.random[0] += STRIDE
    bits = scramble(steering.random[0])
    weights = space.scratch[2]
    sums = space.sums
    total = 0.0
    if not has_etas or steering.terms.beta == 0:
        for k in range(count):
            weights[k] = steering.table[uint64(row), uint64(choices[k])]
            total += weights[k]
            sums[k] = total
    if not is_moderate(total):
        _weigh_afresh(steering.terms, choices, space.etas, row, count, space.scratch)
        total = 0.0
        for k in range(count):
            total += weights[k]
            sums[k] = total
    if steering.q0 > 0 and uniform(bits, int64(1)) < steering.q0:
        return int64(choices[heaviest(weights, count)])
    draw = uniform(bits, int64(0)) * total
    passed = int64(0)
    for k in range(count - 1):  # counting has no branch to mispredict, as a search would
        passed += sums[k] <= draw
    return int64(choices[passed])


@helper
def _weigh_afresh(terms: Weights, choices: Array, own_etas: Array, row: int, count: int, scratch: Array) -> None:
    taus = scratch[0]
    etas = scratch[1]
    for k in range(count):
        taus[k] = terms.trail[uint64(row), uint64(choices[k])]
        etas[k] = min(terms.heuristic[uint64(row), uint64(choices[k])] * own_etas[k], 1e300) if terms.beta else 1.0
    weigh(terms, taus, etas, count, scratch[2])


@kernel
def tabulate(terms: Weights, table: Array) -> bool:
    """False if a trail or a heuristic value is negative or not finite."""
    valid = True
    for row in range(len(table)):
        taus = terms.trail[row]
        etas = terms.heuristic[row]
        for column in range(len(taus)):
            valid &= is_valid(taus[column]) & is_valid(etas[column])
        multiply(terms, taus, etas, len(taus), table[row])
    return valid


@kernel
def reinforce(trails: Array, solutions: Array, rows: Array, kept: float, amounts: Array) -> bool:
    """For each choice of replayed solutions, τ ← kept·τ + amount. False, with nothing changed, for a bad amount."""
    for amount in amounts:
        if not abs(amount) < np.inf:
            return False
    for ant in range(len(solutions)):
        for step in range(solutions.shape[1]):
            row, column = rows[ant, step], solutions[ant, step]
            if column < 0:
                break
            trails[row, column] = kept * trails[row, column] + amounts[ant]
    return True
