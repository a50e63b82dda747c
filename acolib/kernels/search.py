"""Local search: 2-opt, Or-opt, 3-opt and chains of 3-opt moves, as one sequential search over neighbour lists.

A move removes the edges (t1,t2), (t3,t4) and perhaps (t5,t6), and adds (t2,t3), (t4,t5) and one back to t1. Every
improving move can be ordered so that each partial gain is positive (Lin and Kernighan, 1973), so the search stops
at the first neighbour that is too far. Only queued cities are tried as t1: the others' don't-look bits are set.

An open path is closed through a dummy city that costs nothing to reach, and whose edges to fixed ends stay.
"""

import math
from typing import NamedTuple

from .distances import Geometry, distance, tour_length
from .jit import Array, inline, int64, kernel, uint32, uint64
from .ring import (
    HEAD,
    LOGGED,
    TAIL,
    Ring,
    after,
    cuts,
    exchange,
    index_of,
    queue_slot,
    steps,
    swap_segments,
    undo,
    wake,
    wrap,
)

# A move must win by more than its sums can be off through rounding, so the search cannot cycle.
_CERTAINLY_LESS = 1 - 2.0**-49

# The gain or 0, the gain without the edge back to t1, and t2 to t6. In a 2-opt move t4, t5 and t6 are one city.
Move = tuple[float, float, int, int, int, int, int]
_NO_MOVE = (0.0, 0.0, 0, 0, 0, 0, 0)
_NO_CHAIN = (0.0, math.inf, 0, 0, 0, 0, 0)  # only a move with a gain can beat it


class Graph(NamedTuple):
    geometry: Geometry
    dummy: int  # n for a path, else -1
    start: int  # or -1
    end: int
    neighbours: Array  # [0, c]: nearest destinations from c; [1, c]: nearest origins
    neighbour_costs: Array
    shuffled: Array  # the order in which cities are first tried
    stake: float  # the share of the first exchange's gain that the second may lose; with 1 no move is missed
    reversible: bool  # symmetric costs and no precedence: a segment may be turned round
    reach: int  # the longest segment that may be moved: 0 for 2-opt, 3 for Or-opt, any for 3-opt
    depth: int  # the most moves in a chain
    offsets: Array  # precedence, as in ants.Constraints
    successors: Array
    plain: tuple[bool, ...]  # not empty if closed and reversible: its length is a constant to the compiler
    penalties: Array  # [0, c] is added to each arc that leaves c, and [1, c] to each that arrives; none is negative
    penalised: tuple[bool, ...]  # empty if the penalties are to be ignored, likewise a constant


@inline
def _is_reversible(graph: Graph) -> bool:
    return len(graph.plain) > 0 or graph.reversible


@inline
def _touches_dummy(graph: Graph, a: int, b: int) -> bool:
    return len(graph.plain) == 0 and (a == graph.dummy or b == graph.dummy)


@inline
def cost(graph: Graph, a: int, b: int) -> float:
    travel = 0.0 if _touches_dummy(graph, a, b) else distance(graph.geometry, a, b)
    if len(graph.penalised) == 0:
        return travel
    return travel + (graph.penalties[0, uint32(a)] + graph.penalties[1, uint32(b)])


@inline
def _along(graph: Graph, way: int, a: int, b: int) -> float:
    """The cost from a to b when the ring is read forwards (way 1), and from b to a when backwards (-1)."""
    return cost(graph, a, b) if way > 0 or _is_reversible(graph) else cost(graph, b, a)


@inline
def is_pinned(graph: Graph, a: int, b: int) -> bool:
    if not _touches_dummy(graph, a, b):
        return False
    return a == graph.start or a == graph.end or b == graph.start or b == graph.end


@inline
def _gain(removed: float, added: float) -> float:
    return removed - added if added < removed * _CERTAINLY_LESS else 0.0


@inline
def _may_swap(graph: Graph, ring: Ring, way: int, a: int, b: int, c: int) -> bool:
    p, q, r = cuts(ring, way, a, b, c)
    if min(q - p, r - q, len(ring.order) - r + p) > graph.reach:
        return False
    if len(graph.successors):
        for index in range(p, q):
            city = ring.order[index]
            for later in graph.successors[graph.offsets[city] : graph.offsets[city + 1]]:
                if q <= ring.position[later] < r:
                    return False
    return True


@inline
def _best_two_opt(graph: Graph, ring: Ring, t1: int) -> Move:
    """With so few moves to try, the best one is worth waiting for: fewer are made, and the tour ends up shorter."""
    best = _NO_MOVE
    for way in (1, -1):
        t2 = after(ring, way, t1)
        if is_pinned(graph, t1, t2):
            continue
        cost12 = cost(graph, t1, t2)
        for rank in range(graph.neighbours.shape[2]):
            cost23 = graph.neighbour_costs[0, uint32(t2), rank]
            if cost23 + best[0] >= cost12:  # what is left is unlikely to be better
                break
            t3 = int64(graph.neighbours[0, uint32(t2), rank])
            t4 = after(ring, -way, t3)
            gain = _gain(cost12 + cost(graph, t3, t4), cost23 + cost(graph, t1, t4))
            if gain > best[0] and not is_pinned(graph, t3, t4):
                best = (gain, 0.0, t2, t3, t4, t4, t4)
    return best


@inline
def _three_opt(graph: Graph, ring: Ring, t1: int, way: int, credit: float, best: Move) -> Move:
    """The first move with a gain, if t1's edge is worth `credit`. Failing that, the best one for a chain to go on."""
    t2 = after(ring, way, t1)
    side = 1 if way > 0 and not _is_reversible(graph) else 0
    for rank in range(graph.neighbours.shape[2]):
        cost23 = graph.neighbour_costs[uint32(side), uint32(t2), rank]
        if cost23 >= credit:
            break
        t3 = int64(graph.neighbours[uint32(side), uint32(t2), rank])
        if t3 == t1 or (_is_reversible(graph) and t3 == after(ring, way, t2)):
            continue
        if _is_reversible(graph):
            best = _complete(graph, ring, way, side, -1, t1, t2, t3, credit, cost23, best)
            if best[0] > 0:
                break
        best = _complete(graph, ring, way, side, 1, t1, t2, t3, credit, cost23, best)
        if best[0] > 0:
            break
    return best


@inline
def _complete(
    graph: Graph,
    ring: Ring,
    way: int,
    side: int,
    turn: int,
    t1: int,
    t2: int,
    t3: int,
    removed: float,
    added: float,
    best: Move,
) -> Move:
    """Likewise among the moves with t4 before t3 (turn -1) or after it (turn 1)."""
    t4 = after(ring, turn * way, t3)
    if is_pinned(graph, t3, t4) or _is_chained(ring, t3, t4):
        return best
    held_back = (1 - graph.stake) * (removed - added)
    removed += _along(graph, way, t3, t4)
    if turn < 0:
        gain = _gain(removed, added + cost(graph, t1, t4))
        if gain > 0:
            return (gain, 0.0, t2, t3, t4, t4, t4)
    span = steps(ring, way, t2, t3)
    for rank in range(graph.neighbours.shape[2]):
        so_far = added + graph.neighbour_costs[uint32(side), uint32(t4), rank]
        if so_far >= removed - held_back:
            break
        t5 = int64(graph.neighbours[uint32(side), uint32(t4), rank])
        inside = steps(ring, way, t2, t5) < span
        if turn > 0 and not inside:
            continue
        # With t4 after t3, either of t5's edges can close the move; with t4 before it, only one.
        for second in range(2 if turn > 0 and _is_reversible(graph) else 1):
            t6 = after(ring, way if inside and not second else -way, t5)
            all_removed = removed + _along(graph, way, t5, t6)
            gain = _gain(all_removed, so_far + _along(graph, way, t1, t6))
            credit = all_removed * _CERTAINLY_LESS - so_far
            move = (gain, credit, t2, t3, t4, t5, t6)
            if (gain > 0 or credit > best[1]) and _is_allowed(graph, ring, way, t1, move):
                if gain > 0:
                    return move
                best = move
    return best


@inline
def _is_chained(ring: Ring, a: int, b: int) -> bool:
    """Whether the chain may have added this edge. To remove it again would lead round in circles."""
    return ring.chained[uint32(a)] and ring.chained[uint32(b)]


@inline
def _is_allowed(graph: Graph, ring: Ring, way: int, t1: int, move: Move) -> bool:
    t2, t3, t4, t5, t6 = move[2:]
    if t5 == t3 or t5 == t1 or t6 == t1 or t6 == t4 or is_pinned(graph, t5, t6):  # noqa: SIM109 (no tuple is built)
        return False
    if _is_chained(ring, t5, t6):
        return False
    if t4 != after(ring, way, t3):
        moved = steps(ring, way, t2, t5) if t6 == after(ring, way, t5) else steps(ring, way, t3, t6)
        return moved < graph.reach
    if t6 != after(ring, way, t5):
        return steps(ring, way, t4, t1) < graph.reach
    return _may_swap(graph, ring, way, t1, t3, t5)


@inline
def _make(graph: Graph, ring: Ring, t1: int, move: Move) -> None:
    t2, t3, t4, t5, t6 = move[2:]
    way = 1 if after(ring, 1, t1) == t2 else -1
    if t4 != after(ring, way, t3):
        exchange(ring, t1, t2, t3, t4)
        if t5 != t4:
            exchange(ring, t1, t4, t5, t6)
    elif t6 != after(ring, way, t5):
        exchange(ring, t1, t2, t5, t6)
        exchange(ring, t2, t5, t4, t3)
    else:
        swap_segments(ring, way, t1, t3, t5, len(graph.successors) > 0)


@inline
def _chain(graph: Graph, ring: Ring, t1: int, way: int) -> Move:
    """Lin and Kernighan's search: make moves on trial, each removing the last one's edge to t1, until one has a gain.

    That one is returned, for the caller to make. If there is none, the ring is left as it was.
    """
    t2 = after(ring, way, t1)
    if is_pinned(graph, t1, t2):
        return _NO_MOVE
    credit = _along(graph, way, t1, t2)
    logged = ring.counters[LOGGED]
    count = 0
    moves_left = graph.depth
    while True:
        moves_left -= 1
        move = _three_opt(graph, ring, t1, way, credit, _NO_MOVE if moves_left else _NO_CHAIN)
        credit = move[1]
        if move[0] > 0 or credit == 0 or not moves_left:
            break
        _make(graph, ring, t1, move)
        for city in move[2:]:
            ring.chain[count] = city
            ring.chained[city] = True
            count += 1
        way = 1 if after(ring, 1, t1) == move[6] else -1
    for city in ring.chain[:count]:
        ring.chained[city] = False
        if move[0] > 0:
            wake(ring, city)
    if move[0] == 0:
        undo(ring, logged)
    return move


@inline
def _improve_city(graph: Graph, ring: Ring, t1: int) -> float:
    """Make an improving move that starts at t1, and return its gain."""
    move = _NO_MOVE
    if graph.reach == 0:
        move = _best_two_opt(graph, ring, t1)
    else:
        for way in (1, -1):
            move = _chain(graph, ring, t1, way)
            if move[0] > 0:
                break
    if move[0] > 0:
        _make(graph, ring, t1, move)
        wake(ring, t1)
        for city in move[2:]:
            wake(ring, city)
    return move[0]


@kernel
def descend(graph: Graph, ring: Ring, visits: int) -> float:
    """Work through the queue until it is empty or `visits` cities have been tried. Returns the gain."""
    gain = 0.0
    for _ in range(visits):
        if ring.counters[HEAD] == ring.counters[TAIL]:
            break
        city = int64(ring.queue[queue_slot(ring, HEAD)])
        ring.counters[HEAD] += 1
        ring.queued[uint64(city)] = False
        gain += _improve_city(graph, ring, city)
    return gain


@kernel
def load(graph: Graph, ring: Ring, tour: Array, settled: Array) -> None:
    """Put a tour on the ring, and wake each city that has other neighbours than its row of `settled` lists."""
    shift = 1 if graph.dummy >= 0 else 0
    ring.order[0] = max(graph.dummy, 0)
    for index in range(len(tour)):
        ring.order[uint64(index + shift)] = tour[index]
    for index, city in enumerate(ring.order):
        ring.position[city] = index
    for listed in graph.shuffled:
        city = int64(listed)
        before = after(ring, -1, city)
        beyond = after(ring, 1, city)
        is_same = settled[city, 0] == before and settled[city, 1] == beyond
        is_turned = settled[city, 0] == beyond and settled[city, 1] == before
        if not (is_same or (is_turned and _is_reversible(graph))):
            wake(ring, city)


@kernel
def unload(graph: Graph, ring: Ring, tour: Array) -> float:
    """Read the tour off the ring, and return its length."""
    index = -1
    way = 1
    if graph.dummy >= 0:
        index = index_of(ring, graph.dummy)
        if after(ring, -1, graph.dummy) == graph.start or after(ring, 1, graph.dummy) == graph.end:
            way = -1
    for step in range(len(tour)):
        index = wrap(ring, index + way)
        tour[step] = ring.order[uint64(index)]
    return tour_length(graph.geometry, tour, graph.dummy < 0)


@kernel
def improve(graph: Graph, ring: Ring, settled: Array, thorough: bool, cities: Array, lengths: Array) -> None:
    """Improve each tour in place. A `thorough` search then tries all cities again, until none has a move left."""
    for ant in range(len(cities)):
        load(graph, ring, cities[ant], settled)
        while descend(graph, ring, int64(1 << 62)) > 0 and thorough:
            for city in graph.shuffled:
                wake(ring, int64(city))
        lengths[ant] = unload(graph, ring, cities[ant])
