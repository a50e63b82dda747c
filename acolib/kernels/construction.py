"""Ants building tours from the table of `choice`.

A group of ants moves in lock step. ACS prescribes that, and it also lets the CPU overlap their choices.
"""

from typing import NamedTuple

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
from .arithmetic import STRIDE, scramble, uniform
from .choice import UNDECIDED, Table, look, propose, retabulate, settle
from .instructions import lowest_bit
from .jit import Array, inline, int64, kernel, uint32, uint64
from .trails import mark
from .weights import Weights, heaviest, spin, weigh_arcs, weight_of


class Workspace(NamedTuple):
    """Without a local pheromone update, there are 64 ants at most."""

    open: OpenCities
    draws: Array  # per ant, this step's number in [0, 1), or -1 for a greedy choice
    views: Array  # per ant; see choice.look
    touched: Array  # per city, the random counter of the last step that entered or left it
    options: Array  # the cities of a choice made without the table ...
    scratch: Array  # ... and their trails, heuristic values and weights


class Shortcut(NamedTuple):
    """For `_list_contenders`. Either matrix may have no rows, and then every open city is weighed."""

    marks: Array  # see `trails`
    nearest: Array  # per city, many that are not its candidates, nearest first


@kernel
def construct(
    terms: Weights,
    table: Table,
    shortcut: Shortcut,
    constraints: Constraints,
    work: Workspace,
    q0: float,
    local_update: LocalUpdate | None,
    random: Array,
    cities: Array,
) -> bool:
    """Fill `cities`. False if the ants met a negative, infinite or NaN trail.

    Where `local_update` is None, Numba compiles none of its code.
    """
    ants, n = cities.shape
    size = len(work.draws)
    for first_ant in range(0, ants, size):
        tours = cities[first_ant : first_ant + size]
        for ant in range(len(tours)):
            reset(constraints, work.open, ant)
            tours[ant, 0] = first_city(constraints, work.open, ant, _bits(random[0], ant))

        for step in range(1, n):
            _visit(constraints, work.open, tours, step - 1)
            random[0] += uint64(size) * STRIDE
            counter = random[0]
            last = uint64(step - 1)
            now = uint64(step)
            undecided = _propose_all(table, work, q0, tours, step, counter)

            # Now the ants take turns. Without a local update, only the undecided need one.
            ant = int64(-1)
            updated = int64(0)
            while True:
                if local_update is None:
                    ant = lowest_bit(undecided) if undecided else len(tours)
                    undecided &= undecided - 1
                else:
                    ant += 1
                    # LocalUpdate is put off until an ant could notice it, which then has to look again.
                    if ant == len(tours) or work.touched[uint32(tours[uint64(ant), last])] == counter:
                        _update_locally(terms, table, shortcut, local_update, tours, updated, ant, step - 1, step)
                        updated = ant
                        if ant < len(tours):
                            i = int64(tours[uint64(ant), last])
                            look(table, work.open.bits, ant, i, work.draws[uint64(ant)] < 0, work.views)
                            tours[uint64(ant), now] = propose(table, work.views, ant, i, work.draws[uint64(ant)])
                if ant == len(tours):
                    break
                i = int64(tours[uint64(ant), last])
                j = int64(tours[uint64(ant), now])
                if j == UNDECIDED:
                    j = _deliberate(terms, table, shortcut, work, ant, i, _bits(counter, ant))
                    if j == UNDECIDED:
                        return False
                    tours[uint64(ant), now] = j
                if local_update is not None:
                    work.touched[uint32(i)] = work.touched[uint32(j)] = counter

        random[0] += uint64(size) * STRIDE
        if local_update is not None and constraints.closed and n > 1:
            _update_locally(terms, table, shortcut, local_update, tours, int64(0), len(tours), n - 1, int64(0))
    return True


@inline
def _bits(counter: int, ant: int) -> int:
    return scramble(counter + uint64(ant) * STRIDE)


@inline
def _visit(constraints: Constraints, cities: OpenCities, tours: Array, step: int) -> None:
    for ant in range(len(tours)):
        toggle(cities, ant, int64(tours[ant, uint64(step)]))
    if len(constraints.successors):
        for ant in range(len(tours)):
            release(constraints, cities, ant, int64(tours[ant, step]))


@inline
def _propose_all(table: Table, work: Workspace, q0: float, tours: Array, step: int, counter: int) -> int:
    """The hot loops: write each ant's proposal into its tour, and return a bit for each undecided one.

    They are short, and no address that they write waits for a choice, so the CPU runs many ants at once.
    """
    draws = work.draws
    last = uint64(step - 1)
    now = uint64(step)
    undecided = 0
    for ant in range(len(draws)):
        bits = _bits(counter, ant)
        draw = np.float32(np.int32(bits & uint64(0xFFFFFF))) * np.float32(2.0**-24)
        draws[ant] = np.float32(-1) if int64(bits >> uint64(32)) < int64(q0 * 2.0**32) else draw
    for ant in range(len(tours)):
        look(table, work.open.bits, ant, int64(tours[ant, last]), draws[ant] < 0, work.views)
    for ant in range(len(tours)):
        city = propose(table, work.views, ant, int64(tours[ant, last]), draws[ant])
        tours[ant, now] = city
        undecided |= int64(city == UNDECIDED) << (ant & 63)
    return undecided


@inline
def _deliberate(terms: Weights, table: Table, shortcut: Shortcut, work: Workspace, ant: int, i: int, bits: int) -> int:
    """Any choice that the proposal does not settle: from the table's tail if it can, else from the matrices."""
    greedy = work.draws[uint64(ant)] < 0
    city = settle(table, work.open.bits, work.views, ant, i, greedy, bits)
    if city != UNDECIDED:
        return city

    options = work.options
    count = int64(0)
    for column in range(table.candidates):
        options[uint64(count)] = city = int64(table.cities[i, column])
        count += is_open(work.open, ant, city) and table.etas[i, column] != 0
    if count == 0:
        greedy |= table.candidates > 0  # with every candidate visited, the textbook takes the heaviest other arc
        count = _list_contenders(shortcut, work, ant, i)
        if count == 1 and table.candidates:  # those arcs have been checked already
            return options[0]

    weights = work.scratch[2]
    if not weigh_arcs(terms, i, options, count, work.scratch, weights):
        return UNDECIDED
    return options[heaviest(weights, count) if greedy else spin(weights, count, uniform(bits, int64(4)))]


@inline
def _list_contenders(shortcut: Shortcut, work: Workspace, ant: int, i: int) -> int:
    """List the open cities, less those that cannot be the heaviest, and return their number.

    Unmarked arcs have equal trails, so of those only the one to the nearest open city can win.
    """
    nearest = int64(-1)
    for rank in range(shortcut.nearest.shape[1] if len(shortcut.nearest) else 0):
        city = int64(shortcut.nearest[uint32(i), uint64(rank)])
        if (open_word(work.open, ant, city >> 6) & ~shortcut.marks[uint32(i), uint64(city >> 6)]) >> (city & 63) & 1:
            nearest = city
            break
    count = int64(0)
    for word in range((len(work.touched) + 63) >> 6):
        bits = open_word(work.open, ant, word)
        if nearest >= 0:
            bits &= shortcut.marks[uint32(i), word] | int64(word == nearest >> 6) << (nearest & 63)
        count = list_word(bits, word, work.options, count)
    return count


@inline
def _update_locally(
    terms: Weights,
    table: Table,
    shortcut: Shortcut,
    local_update: LocalUpdate,
    tours: Array,
    first_ant: int,
    end: int,
    origin: int,
    target: int,
) -> None:
    """The local update on the arcs between two columns of these ants' tours."""
    for ant in range(first_ant, end):
        i = int64(tours[uint64(ant), uint64(origin)])
        j = int64(tours[uint64(ant), uint64(target)])
        _update_one_way(terms, table, shortcut, local_update, i, j)
        if local_update.both_ways:
            _update_one_way(terms, table, shortcut, local_update, j, i)


@inline
def _update_one_way(
    terms: Weights, table: Table, shortcut: Shortcut, local_update: LocalUpdate, i: int, j: int
) -> None:
    eta = terms.heuristic[uint32(i), uint32(j)]
    tau, has_changed = update_arc_locally(local_update, terms.trail, i, j)
    if not retabulate(table, i, j, weight_of(terms, tau, eta)) and has_changed and len(shortcut.marks):
        mark(shortcut.marks, i, j)
