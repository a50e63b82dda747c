"""Focused ants, which change a few edges of one source tour, and the greedy tour that they start from."""

from typing import NamedTuple

from .arithmetic import STRIDE, scramble, uniform
from .jit import Array, inline, int64, kernel, uint32
from .ring import LOGGED, Ring, after, swap_segments, undo, wake
from .search import Graph, cost, descend, is_pinned
from .weights import spin

_LONGEST_SEGMENT = 10


class Steering(NamedTuple):
    candidates: Array
    weights: Array
    changes: int  # the most new edges that an ant may add
    search: bool  # whether local search follows
    visited: Array  # per city, the stamp of the last ant that was there
    scratch: Array


class Record(NamedTuple):
    """The shortest tour that has been on the ring."""

    order: Array
    lengths: Array  # of the tour that is on the ring, and of this one


@kernel
def explore(
    graph: Graph, ring: Ring, steering: Steering, tolerance: float, random: Array, record: Record, lengths: Array
) -> None:
    """Send out an ant per entry of `lengths`, which receives the length of its tour.

    An ant works on the source itself. Its tour is the new source unless it is longer by more than a random share of
    `tolerance`; then the log of its reversals is played backwards. So an ant costs what it touches, not the length of
    the tour.
    """
    for ant in range(len(lengths)):
        random[0] += STRIDE
        ring.counters[LOGGED] = 0
        change = _wander(graph, ring, steering, random[0])
        # Each move logs three reversals at most, and the log must not overflow.
        visits = (len(ring.log) - ring.counters[LOGGED]) // (3 * graph.depth)
        change -= descend(graph, ring, visits if steering.search else 0)
        lengths[ant] = record.lengths[0] + change
        if change > tolerance * uniform(scramble(random[0]), 0):
            undo(ring, int64(0))
            continue
        record.lengths[0] = lengths[ant]
        if lengths[ant] < record.lengths[1]:
            record.lengths[1] = lengths[ant]
            for index in range(len(ring.order)):
                record.order[index] = ring.order[index]


@inline
def _wander(graph: Graph, ring: Ring, steering: Steering, stamp: int) -> float:
    """Walk from a random city by the usual rule, moving each chosen city and a few that follow it behind the last one.

    Returns the added length. No segment is reversed, so the costs may be asymmetric.
    """
    candidates, weights, most_changes, _, visited, scratch = steering
    bits = scramble(stamp)
    added = 0.0
    here = int64(uniform(bits, 1) * len(candidates))
    way = -1 if graph.reversible and uniform(bits, 2) < 0.5 else 1
    # Small changes suit some costs and large ones others. Small ones are quicker, so they are drawn more often.
    share = 0.25 + 0.75 * uniform(bits, 3)
    changes = 1 + int64(share * share * most_changes)
    for step in range(min(16 * changes, len(candidates) - 1)):
        visited[here] = stamp
        total = 0.0
        for c in range(candidates.shape[1]):
            scratch[c] = weights[here, c] if visited[uint32(candidates[here, c])] != stamp else 0.0
            total += scratch[c]
        if total == 0 or changes == 0:
            break
        there = int64(candidates[here, spin(scratch, candidates.shape[1], uniform(bits, 4 + 2 * step))])
        following = after(ring, way, here)
        if there != following:
            behind = after(ring, -way, there)
            last = there
            for _ in range(int64(uniform(bits, 5 + 2 * step) * _LONGEST_SEGMENT)):
                if after(ring, way, last) != here:
                    last = after(ring, way, last)
            beyond = after(ring, way, last)
            if is_pinned(graph, here, following) or is_pinned(graph, behind, there) or is_pinned(graph, last, beyond):
                break
            added += cost(graph, here, there) + cost(graph, last, following) + cost(graph, behind, beyond)
            added -= cost(graph, here, following) + cost(graph, behind, there) + cost(graph, last, beyond)
            swap_segments(ring, way, here, behind, last, False)
            for city in (here, following, behind, there, last, beyond):
                wake(ring, city)
            changes -= 1
        here = there
    return added


@kernel
def link(edges: Array, directed: bool, links: Array, far_end: Array, wanted: int) -> int:
    """Take up to `wanted` edges in order, skipping any that would branch a fragment or close it. Returns how many.

    links[c] holds c's neighbours so far, or -1; if `directed`, its predecessor and its successor. For a fragment's end,
    `far_end` is its other end.
    """
    taken = 0
    for edge in range(len(edges)):
        a = edges[edge, 0]
        b = edges[edge, 1]
        side_a = int(directed or links[a, 0] >= 0)
        side_b = int(not directed and links[b, 0] >= 0)
        if taken < wanted and links[a, side_a] < 0 and links[b, side_b] < 0 and far_end[a] != b:
            links[a, side_a], links[b, side_b] = b, a
            end_a = far_end[a]
            end_b = far_end[b]
            far_end[end_a], far_end[end_b] = end_b, end_a
            taken += 1
    return taken


@kernel
def follow(links: Array, city: int, tour: Array) -> None:
    """List the one fragment that is left, from its end `city`."""
    previous = -1
    for step in range(len(tour)):
        tour[step] = city
        previous, city = city, links[city, 0] if links[city, 0] != previous else links[city, 1]


@kernel
def reinforce(
    trails: Array, candidates: Array, cities: Array, kept: float, amounts: Array, closed: bool, both_ways: bool
) -> None:
    """On each tour's candidate arcs, τ ← kept·τ + amount."""
    for ant in range(len(cities)):
        for step in range(0 if closed else 1, cities.shape[1]):
            a = cities[ant, step - 1]
            b = cities[ant, step]
            for here, there in ((a, b), (b, a)):
                for c in range(candidates.shape[1]):
                    if candidates[here, c] == there:
                        trails[here, c] = kept * trails[here, c] + amounts[ant]
                        break
                if not both_ways:
                    break
