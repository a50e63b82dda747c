"""Local search for the quadratic assignment problem, symmetric or not."""

import numba
import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


@numba.njit(cache=True, nogil=True, boundscheck=False)
def swap_search(places: NDArray[np.int64], flows: Matrix, distances: Matrix) -> NDArray[np.int64]:
    """Swap the locations of two facilities, always the best two, until no swap lowers the cost.

    `apart[u, v]` is the distance between the facilities u and v. `moved[u, v]` is what the flows of u would cost at
    the location of v, from which the effect of a swap is read in constant time. `change[u, v]` holds that effect.
    """
    n = len(places)
    places = places.copy()
    apart = np.empty((n, n))
    for u in range(n):
        for v in range(n):
            apart[u, v] = distances[places[u], places[v]]
    moved = flows @ apart.T + flows.T @ apart
    change = np.zeros((n, n))
    for u in range(n):
        for v in range(u):
            change[u, v] = effect_of_swap(moved, flows, apart, u, v)
    rounding = 1e-12 * np.abs(np.diag(moved)).max()

    while True:
        r, s = best_swap(change, -rounding)
        if r == s:
            return places
        follow_swap(moved, change, flows, apart, r, s)
        places[r], places[s] = places[s], places[r]
        for v in range(n):
            change[max(r, v), min(r, v)] = effect_of_swap(moved, flows, apart, r, v)
            change[max(s, v), min(s, v)] = effect_of_swap(moved, flows, apart, s, v)


@numba.njit(cache=True, boundscheck=False, inline="always")
def effect_of_swap(moved: Matrix, flows: Matrix, apart: Matrix, u: int, v: int) -> float:
    """The last product corrects for the flows between u and v themselves, since both move."""
    own_flows = flows[u, u] + flows[v, v] - flows[u, v] - flows[v, u]
    own_distances = apart[u, u] + apart[v, v] - apart[u, v] - apart[v, u]
    return moved[u, v] + moved[v, u] - moved[u, u] - moved[v, v] + own_flows * own_distances


@numba.njit(cache=True, boundscheck=False)
def best_swap(change: Matrix, lowest: float) -> tuple[int, int]:
    """The pair with the lowest change below `lowest`, or (0, 0)."""
    r = s = 0
    for u in range(len(change)):
        better = 0
        for v in range(u):  # counting runs on vector instructions, and rules out most rows
            better += change[u, v] < lowest
        for v in range(u if better else 0):
            if change[u, v] < lowest:
                r, s, lowest = u, v, change[u, v]
    return r, s


@numba.njit(cache=True, boundscheck=False)
def follow_swap(moved: Matrix, change: Matrix, flows: Matrix, apart: Matrix, r: int, s: int) -> None:
    """Update the three matrices for a swap of r and s, except for the changes of swaps that involve r or s."""
    n = len(flows)
    flow_to, flow_from = flows[:, r] - flows[:, s], flows[r] - flows[s]
    way_to, way_from = apart[:, s] - apart[:, r], apart[s] - apart[r]
    for u in range(n):
        a, b, c, d = flow_to[u], flow_from[u], way_to[u], way_from[u]
        for v in range(n):
            moved[u, v] += a * way_to[v] + b * way_from[v]
        for v in range(u):
            change[u, v] += (a - flow_to[v]) * (way_to[v] - c) + (b - flow_from[v]) * (way_from[v] - d)
    for u in range(n):
        moved[u, r], moved[u, s] = moved[u, s], moved[u, r]
        apart[u, r], apart[u, s] = apart[u, s], apart[u, r]
    for v in range(n):
        apart[r, v], apart[s, v] = apart[s, v], apart[r, v]
