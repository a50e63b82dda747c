"""Families of generated routing problems. All costs are whole numbers, so LKH solves exactly the same problem."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

from acolib import Problem

SIDE = 100_000  # of the square in which the stops lie


def uniform(rng: Generator, n: int) -> np.ndarray:
    return rng.integers(SIDE, size=(n, 2))


def towns(rng: Generator, n: int) -> np.ndarray:
    """Tight clusters of unequal sizes: 20 of them, or 100 above 2,000 stops."""
    count = 20 if n <= 2000 else 100
    town = rng.choice(count, n, p=rng.dirichlet(np.full(count, 3)))
    radius = rng.uniform(0.02, 0.06, count) * SIDE / np.sqrt(count)
    return np.rint(uniform(rng, count)[town] + rng.normal(size=(n, 2)) * radius[town, None])


def addresses(rng: Generator, n: int) -> np.ndarray:
    """Many stops at each of 50 addresses, or of 100 above 2,000 stops."""
    return rng.choice(uniform(rng, 50 if n <= 2000 else 100), n)


def grid(rng: Generator, n: int) -> np.ndarray:
    """Four fifths of the points of a square grid."""
    side = int(np.ceil(np.sqrt(1.25 * n)))
    return np.column_stack(np.divmod(rng.choice(side**2, n, replace=False), side)) * (SIDE // side)


def straight_lines(points: np.ndarray) -> np.ndarray:
    return np.floor(cdist(points, points) + 0.5)


def roads(rng: Generator, n: int, one_way: bool = False) -> np.ndarray:
    """Shortest paths over a Delaunay graph whose roads are 1 to 1.6 times as long as the straight line.

    With `one_way`, each direction has its own factor, and a fifth of the directions need a detour three times as long.
    """
    points = rng.uniform(0, SIDE, (n, 2))
    offsets, ends = Delaunay(points).vertex_neighbor_vertices
    origins = np.repeat(np.arange(n), np.diff(offsets))
    lengths = np.hypot(*(points[origins] - points[ends]).T) * rng.uniform(1, 1.6, len(ends))
    if one_way:
        lengths[rng.random(len(ends)) < 0.2] *= 3
    kept = (origins < ends) | one_way
    network = csr_array((np.ceil(lengths[kept]), (origins[kept], ends[kept])), (n, n))
    return dijkstra(network, directed=one_way)


def one_way_towns(rng: Generator, n: int) -> np.ndarray:
    """Travel between clustered stops, up to 30% longer than the straight line, plus a service time at each stop."""
    return np.rint(straight_lines(towns(rng, n)) * rng.uniform(1, 1.3, (n, n))) + rng.integers(200, size=n)


def random_costs(rng: Generator, n: int, symmetric: bool = False) -> np.ndarray:
    costs = rng.integers(1, SIDE, (n, n))
    return np.triu(costs) + np.triu(costs).T if symmetric else costs


def changeovers(rng: Generator, n: int) -> np.ndarray:
    """Set-up times between jobs: a change of product, cleaning before a lighter colour, and a change of width."""
    product = rng.integers(15, size=n)
    colour = rng.integers(20, size=n)
    width = rng.integers(100, size=n)
    retooling = rng.integers(100, 600, (15, 15)) * (1 - np.eye(15))
    cleaning = 10 * np.maximum(colour[:, None] - colour, 0)
    return retooling[np.ix_(product, product)] + cleaning + np.abs(width[:, None] - width)


def flow_shop(rng: Generator, n: int) -> np.ndarray:
    """The delay between the starts of two jobs that pass through ten machines without waiting."""
    durations = rng.integers(1, 100, (n, 10))
    ends = durations.cumsum(axis=1)
    return (ends[:, None] - (ends - durations)).max(axis=2)


def missing_arcs(rng: Generator, n: int, one_way: bool = False) -> np.ndarray:
    """Arcs to about two thirds of each stop's 12 nearest, and along one sweep of the square, so that a tour exists."""
    points = uniform(rng, n)
    costs = straight_lines(points)
    exists = (costs <= np.sort(costs, axis=1)[:, 12:13]) & (rng.random((n, n)) < (0.67 if one_way else 0.42))
    strip = points[:, 0] * int(np.sqrt(n / 3)) // SIDE
    sweep = np.lexsort((np.where(strip % 2, points[:, 1], -points[:, 1]), strip))
    exists[sweep, np.roll(sweep, -1)] = True
    return np.where(exists if one_way else exists | exists.T, costs, np.inf)


MATRICES: dict[str, Callable[[Generator, int], np.ndarray]] = {
    "uniform": lambda rng, n: straight_lines(uniform(rng, n)),
    "towns": lambda rng, n: straight_lines(towns(rng, n)),
    "addresses": lambda rng, n: straight_lines(addresses(rng, n)),
    "grid": lambda rng, n: straight_lines(grid(rng, n)),
    "roads": roads,
    "one-way roads": lambda rng, n: roads(rng, n, one_way=True),
    "one-way towns": one_way_towns,
    "random symmetric": lambda rng, n: random_costs(rng, n, symmetric=True),
    "random asymmetric": random_costs,
    "changeovers": changeovers,
    "flow shop": flow_shop,
    "missing arcs": missing_arcs,
    "missing one-way arcs": lambda rng, n: missing_arcs(rng, n, one_way=True),
}
POINTS = {"uniform points": uniform, "town points": towns, "address points": addresses}
PATHS = {  # the family of the costs, the first stop and the last
    "path through towns": ("towns", 0, None),
    "path on one-way roads": ("one-way roads", 0, 1),
    "path of changeovers": ("changeovers", None, None),
}


def generate(family: str, n: int, seed: int) -> Problem:
    """The problem of one family, size and seed."""
    if family in PATHS:
        costs, start, end = PATHS[family]
        return generate(costs, n, seed).as_path(start, end)
    rng = np.random.default_rng([seed, n])
    if family in POINTS:
        return Problem(name=family, metric="EUC_2D", points=POINTS[family](rng, n).astype(float))
    return Problem.from_matrix(MATRICES[family](rng, n), name=family)
