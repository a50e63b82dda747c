"""Ants that build the solutions of a custom problem, one choice after another.

Before each choice the user's function lists the allowed columns and names a row. The ant then draws a column in
proportion to τ^α · η^β. The same loop replays given solutions, which validates them and finds their rows.
"""

from typing import Any, NamedTuple

import numpy as np

from .ants import LocalUpdate, update_arc_locally
from .arithmetic import STRIDE, scramble, uniform
from .custom_ant import FORBIDDEN, CustomAnt
from .custom_weights import ALLOWED, SUMS, TAKEN, WEIGHTS, weigh_allowed
from .double_vectors import DOUBLES, largest_bits
from .instructions import from_bits, opaque
from .jit import Array, helper, int64, kernel, part, uint64
from .rule_ant import as_city, lent
from .weights import Weights, heaviest, is_moderate, is_valid, multiply, spin, weigh, weight_of

BUILD, REPLAY, REPLAY_PART = range(3)
FINE, WRONG_ROW, ENDLESS, NOT_ALLOWED, INCOMPLETE = range(5)
ANT, STEP, OPTIONS = range(3)  # in `Space.cursor`


class Space(NamedTuple):
    """Working space, used by one ant after another."""

    path: Array
    used: Array
    state_bytes: Array
    first_state_bytes: Array
    columns: Array  # the rows that `weigh_allowed` works on
    has_etas: Array
    listed: Array
    scratch: Array
    cursor: Array  # the ant and step at hand, and the options met so far
    rows: int


class Guidance(NamedTuple):
    """How the ants choose."""

    terms: Weights
    table: Array  # τ^α · η^β, as `tabulate` leaves it, with rows of whole vectors
    q0: float
    local_update: LocalUpdate
    random: Array


rule: Any = None  # the user's function, in each copy of `walk`


def walk(
    space: Space,
    guidance: Guidance,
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
    etas = space.columns[ALLOWED]
    for ant in range(len(solutions)):
        begin(space, ant)
        for step in range(solutions.shape[1] + 1):
            space.cursor[STEP] = step
            row = as_city(rule(*lent(CustomAnt(path[:step], used, state, etas, space.has_etas), data)))
            status = advance(space, guidance, mode, solutions, rows, ant, step, row)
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
    space: Space, guidance: Guidance, mode: int, solutions: Array, rows: Array, ant: int, step: int, row: int
) -> int:
    """Make one choice and return -1. Otherwise return FINE, for a complete solution, or else the fault."""
    beta = guidance.terms.beta
    power = int64(beta) if beta <= 7 and beta == np.floor(beta) else int64(0)
    is_row = 0 <= row < space.rows
    count = weigh_allowed(space.columns, guidance.table, row if is_row and mode == BUILD else 0, power)
    is_exact = power == beta or not space.has_etas[0]
    space.has_etas[0] = False
    is_full = step == solutions.shape[1]
    choice = int64(-1) if mode == BUILD or is_full else int64(solutions[ant, step])
    status = int64(-1)
    if count == 0:
        status = FINE if choice < 0 else NOT_ALLOWED
    elif not is_row:
        status = WRONG_ROW
    elif is_full:
        status = ENDLESS
    elif mode == BUILD:
        space.cursor[OPTIONS] += count
        choice = _choose(space, guidance, row, is_exact)
        solutions[ant, step] = choice
        if guidance.local_update.xi > 0:
            terms = guidance.terms
            tau, _ = update_arc_locally(guidance.local_update, terms.trail, row, choice)
            guidance.table[row, choice] = weight_of(terms, tau, terms.heuristic[row, choice])
    elif choice < 0:
        status = INCOMPLETE if mode == REPLAY else FINE
    elif choice >= len(space.used) or space.columns[TAKEN, choice] == FORBIDDEN:
        status = NOT_ALLOWED
    if status < 0:
        rows[ant, step] = row
        space.path[step] = choice
        space.used[choice] = True
    return status


@part
def _choose(space: Space, guidance: Guidance, row: int, is_exact: bool) -> int:
    """Draw one of the eight lanes by its total weight, and then one of that lane's columns.

    The two draws give each column its share of the whole. Both count sums, which leaves no branch to mispredict.
    """
    columns = space.columns
    width = columns.shape[1]
    last = uint64(width - DOUBLES)
    guidance.random[0] += STRIDE
    bits = scramble(guidance.random[0])
    is_greedy = guidance.q0 > 0 and uniform(bits, int64(2)) < guidance.q0
    total = 0.0
    for lane in range(DOUBLES):
        total += columns[SUMS, last + uint64(lane)]
    if not (is_exact and is_moderate(total)):
        return _choose_carefully(space, guidance.terms, row, is_greedy, uniform(bits, int64(0)))
    if is_greedy:
        top = from_bits(largest_bits(columns, WEIGHTS, width))
        return _one_of_equals(columns[WEIGHTS], width, top, uniform(bits, int64(0)))

    draw = uniform(bits, int64(0)) * total
    total = 0.0
    chosen = int64(0)
    for lane in range(DOUBLES - 1):
        total += columns[SUMS, last + uint64(lane)]
        chosen += total <= draw
    draw = uniform(bits, int64(1)) * columns[SUMS, last + uint64(chosen)]
    passed = int64(0)
    for group in range(opaque(width // DOUBLES - 1)):
        passed += columns[SUMS, uint64(group * DOUBLES + chosen)] <= draw
    return chosen + DOUBLES * passed


@helper
def _choose_carefully(space: Space, terms: Weights, row: int, is_greedy: bool, share: float) -> int:
    """For weights that are too small or too large to add up, and for an ant's own η under a fractional β."""
    taus, etas, weights = space.scratch[0], space.scratch[1], space.scratch[2]
    count = int64(0)
    for column in range(len(space.used)):
        own_eta = space.columns[TAKEN, column]
        if own_eta != FORBIDDEN:
            space.listed[count] = column
            taus[count] = terms.trail[row, column]
            etas[count] = min(terms.heuristic[row, column] * own_eta, 1e300) if terms.beta else 1.0
            count += 1
    weigh(terms, taus, etas, count, weights)
    if is_greedy:
        return space.listed[_one_of_equals(weights, count, weights[heaviest(weights, count)], share)]
    return space.listed[spin(weights, count, share)]


@helper
def _one_of_equals(weights: Array, count: int, wanted: float, share: float) -> int:
    """A random place of this weight. Without a heuristic all weights tie, and the first column must not always win."""
    equals = int64(0)
    for place in range(count):
        equals += weights[place] == wanted
    skipped = int64(share * equals)
    for place in range(count):
        skipped -= weights[place] == wanted
        if skipped < 0:
            return place
    return int64(0)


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
