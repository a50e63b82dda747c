"""Grids with obstacles, and their shortest paths by Dijkstra's algorithm."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

Integers = NDArray[np.int64]

# As (rows down, columns right), clockwise from north.
DIRECTIONS = np.array([(-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1)])
STEP_LENGTHS = np.hypot(*DIRECTIONS.T)


def neighbours(blocked: NDArray[np.bool_]) -> Integers:
    """For each cell and direction, the cell that it leads to, or -1. Cells are numbered row by row."""
    numbers = np.where(blocked, -1, np.arange(blocked.size).reshape(blocked.shape))
    walled = np.pad(numbers, 1, constant_values=-1)
    rows, columns = np.indices(blocked.shape).reshape(2, -1, 1) + 1
    down, right = DIRECTIONS.T
    # A diagonal step may pass one obstacle's corner, but cannot squeeze between two.
    is_squeezed = (walled[rows + down, columns] < 0) & (walled[rows, columns + right] < 0)
    return np.where(blocked.reshape(-1, 1) | is_squeezed, -1, walled[rows + down, columns + right])


def shortest_path(blocked: NDArray[np.bool_]) -> tuple[float, list[int]]:
    """The length and the cells of a shortest path from the top left to the bottom right. It is inf if there is none."""
    leads_to = neighbours(blocked)
    cells, directions = np.nonzero(leads_to >= 0)
    arcs = (STEP_LENGTHS[directions], (cells, leads_to[cells, directions]))
    graph = sparse.csr_matrix(arcs, shape=(blocked.size, blocked.size))
    lengths, previous = dijkstra(graph, indices=0, return_predecessors=True)
    path = [blocked.size - 1]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return float(lengths[-1]), path[::-1]


def random_grid(side: int, obstacles: float, seed: int) -> NDArray[np.bool_]:
    """True for each blocked cell. Grids are drawn until one has a path."""
    rng = np.random.default_rng(seed)
    for _ in range(1000):
        blocked = rng.random((side, side)) < obstacles
        blocked[0, 0] = blocked[-1, -1] = False
        if shortest_path(blocked)[0] < np.inf:
            return blocked
    raise ValueError(f"a grid with {obstacles:.0%} obstacles hardly ever has a path; choose fewer obstacles")
