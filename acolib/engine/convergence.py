"""How far a colony has converged."""

import numpy as np

from ..kernels.jit import Array
from ..problems import Problem

_LAMBDA = 0.05


def arc_diversity(problem: Problem, origins: Array, ends: Array) -> float:
    """From a row of arcs per ant."""
    if len(origins) < 2 or not origins.size:
        return 0.0
    if problem.symmetric:
        origins, ends = np.minimum(origins, ends), np.maximum(origins, ends)
    _, users = np.unique(origins.astype(np.int64) * problem.n + ends, return_counts=True)
    shared = (users * (users - 1)).sum() / (origins.size * (len(origins) - 1))
    return max(0.0, float(1 - shared))


def branching_factor(trails: Array, destinations: Array) -> float:
    """Per city, the trails that reach the share λ of the way from its weakest to its strongest."""
    is_arc = destinations != np.arange(len(trails))[:, None]
    if not is_arc.any():
        return 0.0
    weakest = trails.min(axis=1, keepdims=True, where=is_arc, initial=np.inf)
    strongest = trails.max(axis=1, keepdims=True, where=is_arc, initial=0)
    return np.count_nonzero(is_arc & (trails >= weakest + _LAMBDA * (strongest - weakest))) / len(trails)
