"""The features by which the small model describes an arc from city i to city j."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.csgraph import minimum_spanning_tree

from acolib import Problem

Matrix = NDArray[np.float64]

FLOOR = 1e-10  # DeepACO's η on every arc that is not among a city's nearest
_LARGEST_LOG = 200  # of η, so that very large weights do not overflow


class Geometry:
    """What a feature is computed from. Distances are multiplied by √n, so that one set of weights suits every size.

    Attributes
    ----------
    i, j : ndarray
        The cities at which the arcs start (n×1) and end (n×k). Each row of ``j`` begins with the nearest city.
    lengths : ndarray
        The length of each arc (n×k).
    distances, ranks : ndarray
        For every two cities (n×n), their distance, and the rank of the second among the neighbours of the first.
    from_centre : ndarray
        The distance from each city to the centre of all cities.
    """

    def __init__(self, problem: Problem, k: int) -> None:
        if problem.points is None:
            raise ValueError(f"the features need coordinates, and {problem.name} has none")
        scale = np.sqrt(problem.n)
        self.distances = problem.costs * scale
        by_distance = self.distances.argsort(axis=1)  # a city is its own neighbour number 0
        self.ranks = by_distance.argsort(axis=1)
        self.i = np.arange(problem.n)[:, None]
        self.j = by_distance[:, 1 : k + 1]
        self.lengths = self.distances[self.i, self.j]
        self.from_centre = np.linalg.norm(problem.points - problem.points.mean(axis=0), axis=1) * scale


Feature = Callable[[Geometry], ArrayLike]

FEATURES: dict[str, Feature] = {}


def feature(function: Feature) -> Feature:
    """Add a feature to the model. It returns a number for each arc, and its docstring describes it in tables."""
    FEATURES[function.__name__] = function
    return function


@feature
def log_length(arcs: Geometry) -> ArrayLike:
    """The logarithm of the arc's length."""
    return np.log(arcs.lengths)


@feature
def length(arcs: Geometry) -> ArrayLike:
    """The arc's length."""
    return arcs.lengths


@feature
def rank(arcs: Geometry) -> ArrayLike:
    """The logarithm of j's rank among i's neighbours."""
    return np.log(arcs.ranks[arcs.i, arcs.j])


@feature
def rank_back(arcs: Geometry) -> ArrayLike:
    """The logarithm of i's rank among j's neighbours."""
    return np.log(arcs.ranks[arcs.j, arcs.i])


@feature
def in_tree(arcs: Geometry) -> ArrayLike:
    """1 if the arc is in the minimum spanning tree."""
    tree = minimum_spanning_tree(arcs.distances).toarray()
    return tree[arcs.i, arcs.j] + tree[arcs.j, arcs.i] > 0


@feature
def nearest(arcs: Geometry) -> ArrayLike:
    """The distance from j to its nearest city."""
    return arcs.lengths[arcs.j, 0]


@feature
def second(arcs: Geometry) -> ArrayLike:
    """The distance from j to its second nearest city."""
    return arcs.lengths[arcs.j, 1]


@feature
def lonely(arcs: Geometry) -> ArrayLike:
    """The mean distance from j to its five nearest cities."""
    return arcs.lengths[:, :5].mean(axis=1)[arcs.j]


@feature
def outlying(arcs: Geometry) -> ArrayLike:
    """The distance from j to the centre."""
    return arcs.from_centre[arcs.j]


@dataclass(frozen=True)
class Arcs:
    """Each city's k nearest arcs. ``ends`` is n×k, and ``features`` has a third axis in the order of FEATURES."""

    ends: NDArray[np.intp]
    features: Matrix

    def matrix(self, values: Matrix) -> Matrix:
        """The n×n η that has these values on the arcs, and the floor on all others."""
        n = len(self.ends)
        eta = np.full((n, n), FLOOR)
        np.put_along_axis(eta, self.ends, values, axis=1)
        return eta

    def of(self, matrix: Matrix) -> Matrix:
        """The entries of an n×n matrix on the arcs."""
        return np.take_along_axis(matrix, self.ends, axis=1)

    def heuristic(self, weights: Matrix) -> Matrix:
        """The model's n×n η, which is exp(features · weights) on the arcs."""
        count = self.features.shape[-1]
        if len(weights) != count:
            raise ValueError(f"there are {count} features but {len(weights)} weights; train the model again")
        return self.matrix(np.exp(np.minimum(self.features @ weights, _LARGEST_LOG)))


def near_arcs(problem: Problem, k: int = 20) -> Arcs:
    """The k nearest arcs of each city, with their features. The cities must be distinct, and in the unit square."""
    geometry = Geometry(problem, k)
    return Arcs(geometry.j, np.stack([_values(name, geometry) for name in FEATURES], axis=-1))


def switches(used: Iterable[Any] | None) -> NDArray[np.bool_]:
    """Whether each feature is on. ``used`` lists names, or True or False for every feature. None means all."""
    if used is None:
        used = FEATURES
    given = [used] if isinstance(used, str) or not isinstance(used, Iterable) else list(used)
    if len(given) == len(FEATURES) and all(each in (True, False) for each in given):
        return np.array(given, dtype=bool)
    for name in given:
        if name not in FEATURES:
            raise ValueError(f"used lists the names of features, and {name!r} is not one of {', '.join(FEATURES)}")
    return np.array([name in given for name in FEATURES])


def _values(name: str, geometry: Geometry) -> Matrix:
    values = np.asarray(FEATURES[name](geometry), dtype=float)
    if values.shape not in (geometry.j.shape, geometry.i.shape):
        raise ValueError(f"the feature {name} must have the shape of arcs.j, {geometry.j.shape}, not {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"the feature {name} is infinite or NaN for some arcs")
    return np.broadcast_to(values, geometry.j.shape)
