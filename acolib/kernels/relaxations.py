"""Two easy relatives of the TSP, whose dual values tell which arcs are promising: assignments and 1-trees."""

import math

from .jit import Array, inline, int64, kernel, uint32


@kernel
def assign(costs: Array, penalties: Array, origin_of: Array, rows: Array, reach: Array, scratch: Array) -> None:
    """Add `rows` to a cheapest assignment of destinations to origins, each by a shortest augmenting path.

    This is the Hungarian method, with the diagonal left out. `origin_of` is -1 for a destination that is still free.
    For an assigned origin a, costs[a, b] + penalties[0, a] + penalties[1, b] is at least 0, and is 0 on its own arc.
    """
    previous = scratch[0]  # the destination before each one on its shortest path
    waiting = scratch[1]  # the destinations whose `reach` is not final come first
    for row in rows:
        for city in range(len(costs)):
            reach[city] = math.inf
            waiting[city] = city
        left = len(costs)
        origin = int64(row)
        last = -1
        level = 0.0
        while origin >= 0:
            base = level + penalties[0, origin]
            level = math.inf
            closest = 0
            for place in range(left):
                there = uint32(waiting[place])
                through = base + costs[origin, there] + penalties[1, there]
                if through < reach[there] and there != origin:
                    reach[there] = through
                    previous[there] = last
                if reach[there] < level or (reach[there] == level and origin_of[there] < 0):
                    level = reach[there]
                    closest = place
            left -= 1
            last = int64(waiting[closest])
            waiting[closest] = waiting[left]
            waiting[left] = last
            origin = int64(origin_of[last])
        penalties[0, row] -= level
        for passed in waiting[left + 1 :]:
            penalties[1, passed] += level - reach[passed]
            penalties[0, origin_of[passed]] -= level - reach[passed]
        while last >= 0:
            before = int64(previous[last])
            origin_of[last] = row if before < 0 else origin_of[before]
            last = before


@kernel
def one_tree(arcs: Array, costs: Array, order: Array, parent: Array, degrees: Array) -> float:
    """The cost of a minimum spanning tree plus the cheapest other arc, by Kruskal's method. No tour costs less.

    `order` sorts the arcs by cost. `degrees` receives how many of the chosen arcs leave each city, and arrive at it.
    """
    for city in range(len(parent)):
        parent[city] = city
        degrees[0, city] = degrees[1, city] = 0
    total = 0.0
    taken = 0
    has_cycle = False
    for arc in order:
        root_a = _root(parent, int64(arcs[0, arc]))
        root_b = _root(parent, int64(arcs[1, arc]))
        if root_a != root_b or not has_cycle:
            has_cycle = has_cycle or root_a == root_b
            parent[root_a] = root_b
            degrees[0, arcs[0, arc]] += 1
            degrees[1, arcs[1, arc]] += 1
            total += costs[arc]
            taken += 1
            if taken == len(parent):
                break
    return total


@inline
def _root(parent: Array, city: int) -> int:
    while parent[uint32(city)] != city:
        grandparent = int64(parent[uint32(parent[uint32(city)])])
        parent[uint32(city)] = grandparent
        city = grandparent
    return city
