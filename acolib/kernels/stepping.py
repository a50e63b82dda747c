"""Ants building tours by a step rule: at each step an ant's options are listed and weighed, and the rule sees them.

`walk` is compiled anew for each rule, so it is short, and what it calls comes from the disk cache.
"""

from typing import Any, NamedTuple

import numpy as np

from .ants import (
    Constraints,
    LocalUpdate,
    OpenCities,
    first_city,
    is_open,
    list_word,
    open_word,
    release,
    reset,
    toggle,
    update_arc_locally,
)
from .arithmetic import STRIDE, exp2, log2, scramble, uniform
from .double_vectors import DOUBLES, append, clear, largest_bits, place_of
from .instructions import WIDTH, bits_of, from_bits, opaque
from .jit import Array, inline, int64, kernel, part, uint32, uint64
from .lanes import listed_bits
from .rule_ant import NO_CHOICE, Ant, as_city, lent
from .weights import INFINITY_BITS, Weights, is_moderate, is_plain, is_usable, multiply, weigh_arcs, weight_of

FINE, INVALID_TRAIL, INVALID_WEIGHT, CLOSED_CITY = range(4)
ANT, STEP, ALL_MODERATE = range(3)  # the entries of Walk.cursor
COUNT, EXHAUSTED, CHOSEN = range(3)  # the columns of Walk.offers


class Walk(NamedTuple):
    trail: Array
    heuristic: Array
    exponents: Array  # per ant, α and β
    is_steady: bool  # all ants give an arc one weight, and only the local update can change it on the way
    candidates: Array  # as in choice.Table; no columns if ants choose among all
    width: int  # the number of candidates, or of cities
    targets: Array  # the candidates, with the row's own city for a missing arc; without them, one row 0, 1, 2 ...
    products: Array  # the weights of those arcs: a row per city if steady, and else one for the ant at hand
    logs: Array  # per city, log τ and log η of its candidates, if ants differ in α and β alone; else no rows
    constraints: Constraints
    open: OpenCities
    q0: float
    local_update: LocalUpdate
    random: Array
    prefix: Array  # per ant, the cities that it is made to walk, and then -1
    tours: Array
    options: Array  # these three have a row, or slot, for each of the ants whose options are listed together
    weights: Array
    offers: Array  # how many options (-1: no choice to make), whether no candidate is left, and a refused city
    scratch: Array
    cursor: Array  # whose turn it is, for error messages; and whether the products need no check


def rule(ant: Ant, *data: Any) -> int | None:
    """Each copy of `walk` has a rule of its own under this name."""
    raise NotImplementedError


def walk(state: Walk, paths: Array, options: Array, first_step: int, end: int, data: Any) -> int:
    """Move every ant from `first_step` to `end`. `paths` and `options` are read-only views of the state's.

    When time runs short, the state's tours lose their last rows. `paths` keeps them, since a rule may look there.
    """
    for step in range(first_step, end):
        for first in range(0, len(state.tours), len(options)):
            size = min(len(options), len(state.tours) - first)
            if not offer(state, first, size, step):
                return INVALID_TRAIL
            for slot in range(size):
                number = first + slot
                count = state.offers[slot, COUNT]
                chosen = NO_CHOICE
                state.cursor[ANT], state.cursor[STEP] = number, step
                if count > 0:
                    path = paths[number, :step]
                    weights = state.weights[slot, :count]
                    city = int64(path[step - 1])
                    ant = Ant(number, step, city, path, paths, options[slot, :count], weights, state.random)
                    chosen = as_city(rule(*lent(ant, data)))
                status = take(state, number, slot, step, chosen)
                if status != FINE:
                    return status
    return FINE


@part
def offer(state: Walk, first: int, size: int, step: int) -> bool:
    """List and weigh the options of `size` ants. False at a bad trail.

    Each loop is short and waits for no choice, so the CPU works on several ants at once.
    """
    if step == first == 0 and state.is_steady:
        state.cursor[ALL_MODERATE] = _weigh_all(state)
    for ant in range(first, first + size):
        if step == 0:
            reset(state.constraints, state.open, ant)
        else:
            toggle(state.open, ant, _city(state, ant, step))
            release(state.constraints, state.open, ant, _city(state, ant, step))
    for ant in range(first, first + size):
        count = int64(-1)
        if step > 0 and _prescribed(state, ant, step) < 0:
            city = _city(state, ant, step)
            if len(state.logs) and not is_plain(_terms(state, ant)):
                _weigh_logs(state, ant, city)
            elif not state.is_steady:
                _weigh_row(state, ant, city)
            count = _list_open(state, ant, ant - first, city)
        state.offers[uint64(ant - first), COUNT] = count
    for ant in range(first, first + size):
        slot = int64(uint32(ant - first))
        count = state.offers[slot, COUNT]
        state.offers[slot, EXHAUSTED] = count == 0
        if count == 0:
            for word in range((state.constraints.n + 63) >> 6):
                count = list_word(open_word(state.open, ant, word), word, state.options[slot], count)
            state.offers[slot, COUNT] = count
        elif count < 0 or state.cursor[ALL_MODERATE] or is_usable(largest_bits(state.weights, slot, count)):
            continue
        if not _weigh_options(state, ant, slot, _city(state, ant, step), count):
            return False
    return True


@inline
def _row(matrix: Array, city: int) -> int:
    """A matrix of one row serves every city."""
    return int64(uint32(min(city, len(matrix) - 1)))


@inline
def _city(state: Walk, ant: int, step: int) -> int:
    """Where an ant stands before this step."""
    return int64(uint32(state.tours[uint32(ant), uint64(step - 1)]))


@inline
def _prescribed(state: Walk, ant: int, step: int) -> int:
    return state.prefix[uint32(ant), uint64(step)] if step < state.prefix.shape[1] else -1


@inline
def _terms(state: Walk, ant: int) -> Weights:
    return Weights(state.trail, state.heuristic, state.exponents[ant, 0], state.exponents[ant, 1], 1.0, 1.0)


@inline
def _weigh_all(state: Walk) -> bool:
    """Whether every arc's weight is moderate."""
    are_moderate = True
    for city in range(len(state.products)):
        _weigh_row(state, int64(0), city)
        targets = state.targets[_row(state.targets, city)]
        for c in range(state.width):
            are_moderate &= (targets[c] == city) | is_moderate(state.products[city, c])
    return are_moderate


@inline
def _weigh_row(state: Walk, ant: int, city: int) -> None:
    i = uint32(city)
    taus = state.trail[uint32(city)]
    etas = state.heuristic[uint32(city)]
    if state.candidates.shape[1]:
        taus = state.scratch[0, : (state.width + DOUBLES - 1) & -DOUBLES]
        etas = state.scratch[1]
        for c in range(len(taus)):
            j = state.candidates[i, c]
            taus[c], etas[c] = state.trail[i, j], state.heuristic[i, j]
            state.targets[i, c] = j if state.heuristic[i, j] != 0 else i
    multiply(_terms(state, ant), taus, etas, len(taus), state.products[_row(state.products, city)])


@kernel
def take_logs(state: Walk) -> bool:
    """Fill `logs`, which spares each ant two thirds of a fractional power. False if a trail is 0 or invalid."""
    are_positive = True
    for i in range(len(state.logs)):
        taus = state.logs[i, 0]
        etas = state.logs[i, 1]
        for c in range(len(taus)):
            j = state.candidates[i, c]
            taus[c], etas[c] = state.trail[i, j], state.heuristic[i, j]
            state.targets[i, c] = j if etas[c] != 0 else i
            are_positive &= (state.targets[i, c] == i) | (is_moderate(taus[c]) & is_moderate(etas[c]))
        for c in range(len(taus)):
            taus[c], etas[c] = log2(taus[c]), log2(etas[c])
    return are_positive


@inline
def _weigh_logs(state: Walk, ant: int, city: int) -> None:
    terms = _terms(state, ant)
    logs = state.logs[uint32(city)]
    for c in range(logs.shape[1]):
        state.products[0, c] = exp2(terms.alpha * logs[0, c] + terms.beta * logs[1, c])


@inline
def _list_open(state: Walk, ant: int, slot: int, city: int) -> int:
    """Copy the open targets and their products, 8 at a time, and return their number."""
    count = column = bits = int64(0)
    while column < state.width:
        if column % (2 * WIDTH) == 0:
            bits = _open_among_32(state, ant, city, column)
        append(state.weights, slot, count, state.products, _row(state.products, city), column, bits)
        count = append(state.options, slot, count, state.targets, _row(state.targets, city), column, bits)
        column = opaque(column + DOUBLES)
        bits = bits >> DOUBLES
    clear(state.weights, slot, count)
    return count


@inline
def _open_among_32(state: Walk, ant: int, city: int, column: int) -> int:
    if state.candidates.shape[1] == 0:
        return int64(state.open.bits[uint32(ant), uint64(column >> 5)])
    bits = listed_bits(state.open.bits, ant, state.targets, city, column)
    if column + WIDTH < state.width:
        bits |= listed_bits(state.open.bits, ant, state.targets, city, column + WIDTH) << WIDTH
    return bits


@inline
def _weigh_options(state: Walk, ant: int, slot: int, city: int, count: int) -> bool:
    clear(state.weights, slot, count)
    return weigh_arcs(_terms(state, ant), city, state.options[slot], count, state.scratch, state.weights[slot])


@part
def take(state: Walk, ant: int, slot: int, step: int, chosen: int) -> int:
    """Move an ant to the city that its prefix or its rule names, or else to the one that the weights give."""
    state.random[0] += STRIDE
    bits = scramble(state.random[0])
    count = state.offers[slot, COUNT]
    if count > 0 and chosen == NO_CHOICE:
        option = _choose(state, ant, slot, step, count, bits)
        if option < 0:
            return INVALID_WEIGHT
        chosen = state.options[slot, uint64(option)]
    else:
        if count < 0:
            chosen = _prescribed(state, ant, step)
            chosen = first_city(state.constraints, state.open, ant, bits) if chosen < 0 else chosen
        if not (0 <= chosen < state.constraints.n and is_open(state.open, ant, chosen)):
            state.offers[slot, CHOSEN] = chosen
            return CLOSED_CITY
    state.tours[uint32(ant), uint64(step)] = chosen
    if state.local_update.xi > 0 and step > 0:
        _update_locally(state, _city(state, ant, step), chosen)
    return FINE


@inline
def _choose(state: Walk, ant: int, slot: int, step: int, count: int, bits: int) -> int:
    """An option's place in the list, or -1 if a weight is invalid. If the rule left none, the usual ones count."""
    is_greedy = state.offers[slot, EXHAUSTED] or (state.q0 > 0 and uniform(bits, int64(1)) < state.q0)
    weights = state.weights[slot]
    sums = state.scratch[0]
    while True:
        if not is_greedy:
            total = 0.0
            signs = 0
            block = 0
            while block < count:
                for c in range(DOUBLES):
                    sums[uint64(block + c)] = total = total + weights[uint64(block + c)]
                    signs |= bits_of(weights[uint64(block + c)])
                block = opaque(block + DOUBLES)
            if signs >= 0 and 0 < total < np.inf:
                return _first_beyond(sums, count, min(bits_of(uniform(bits, int64(2)) * total), bits_of(total) - 1))
        count = opaque(count)
        top = largest_bits(state.weights, slot, count)
        if top >= INFINITY_BITS:
            return -1
        if top == 0:
            if not _weigh_options(state, ant, slot, _city(state, ant, step), count):
                return -1
        elif is_greedy:
            return place_of(state.weights, slot, count, top)
        else:  # the sum overflowed, or a weight is -0
            for c in range(count):
                weights[c] = abs(weights[c]) / from_bits(top)


@inline
def _first_beyond(sums: Array, count: int, draw: int) -> int:
    """By counting whole blocks and then within one, since a branch on the draw could not be predicted."""
    block = 0
    end = DOUBLES
    while end < count:
        block += DOUBLES * (bits_of(sums[uint64(end - 1)]) <= draw)
        end = opaque(end + DOUBLES)
    place = block
    for c in range(DOUBLES - 1):
        place += bits_of(sums[uint64(block + c)]) <= draw
    return place


@inline
def _update_locally(state: Walk, i: int, j: int) -> None:
    for _ in range(1 + state.local_update.both_ways):
        tau, _ = update_arc_locally(state.local_update, state.trail, i, j)
        if state.is_steady:
            column = state.width if state.candidates.shape[1] else j
            for c in range(state.candidates.shape[1]):
                column = c if state.candidates[uint32(i), c] == j else column
            if column < state.width:
                eta = state.heuristic[uint32(i), uint32(j)]
                weight = state.products[uint32(i), uint32(column)] = weight_of(_terms(state, int64(0)), tau, eta)
                state.cursor[ALL_MODERATE] &= is_moderate(weight)
        i, j = j, i


@kernel
def update_ways_home(state: Walk) -> None:
    for tour in state.tours:
        _update_locally(state, int64(tour[len(tour) - 1]), int64(tour[0]))
