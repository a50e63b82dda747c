"""Neighbour lists from a cost matrix alone, which also lead out of clusters."""

import math

from .jit import Array, inline, int64, kernel, uint32


@kernel
def choose(costs: Array, penalties: Array, rows: Array, bridges: int, lists: Array, row: Array, left: Array) -> None:
    """Fill these rows of `lists` with the cheapest destinations, of which up to `bridges` give way to bridges.

    Arcs are compared with their penalties, as in `search.Graph`. `row` and `left` are working space.
    """
    n = len(costs)
    for listed in rows:
        city = int64(listed)
        # Ties go to the cities that follow this one, so that cities with equal costs do not all list the same few.
        for step in range(1, n):
            other = uint32(city + step - (n if city + step >= n else 0))
            row[other] = costs[city, other] + penalties[1, other]
            left[step - 1] = other
        _list_cheapest(row, left[: n - 1], lists[city])
        _add_bridges(costs, penalties, city, bridges, lists[city], row, left)


@inline
def _list_cheapest(row: Array, others: Array, chosen: Array) -> None:
    last = len(chosen) - 1
    bound = math.inf
    for count, other in enumerate(others):
        value = row[uint32(other)]
        if value < bound:
            place = min(count, last)
            while place > 0 and value < row[chosen[place - 1]]:
                chosen[place] = chosen[place - 1]
                place -= 1
            chosen[place] = other
            if count >= last:
                bound = row[chosen[last]]


@inline
def _add_bridges(
    costs: Array, penalties: Array, city: int, bridges: int, chosen: Array, row: Array, left: Array
) -> None:
    """Again and again, pick the cheapest destination that is closer to `city` than to every earlier pick.

    In the plane each pick rules out the half-plane behind it, so the picks lie in all directions, and a city at the
    edge of a cluster picks cities of other clusters. A pick that is not among the first of `chosen` is a bridge.
    """
    kept = len(chosen) - bridges
    slot = len(chosen)
    count = len(costs) - 1
    pick = int64(chosen[0])
    while slot > kept:
        is_same_place = costs[city, pick] == 0  # such a pick has no direction, so it rules out only that place
        remaining = 0
        for other in left[:count]:
            direct = costs[city, uint32(other)]
            is_closer = direct + penalties[0, city] < costs[pick, uint32(other)] + penalties[0, pick]
            left[uint32(remaining)] = other
            remaining += (other != pick) & (direct > 0 if is_same_place else is_closer)
        count = remaining
        if count == 0:
            return
        pick = int64(left[0])
        for other in left[1:count]:
            if row[uint32(other)] < row[uint32(pick)]:
                pick = int64(other)
        place = 0
        while place < len(chosen) and chosen[place] != pick:
            place += 1
        if place >= kept:
            slot -= 1
            if place < slot:
                chosen[place] = chosen[slot]
            chosen[slot] = pick
