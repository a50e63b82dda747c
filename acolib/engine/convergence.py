"""How far a colony has converged."""

import numpy as np

from ..kernels.jit import Array

_LAMBDA = 0.05


def arc_diversity(arcs: Array, ants: int) -> float:
    """From a number for each arc that each ant used."""
    if ants < 2 or not arcs.size:
        return 0.0
    _, users = np.unique(arcs, return_counts=True)
    shared = (users * (users - 1)).sum() / (arcs.size * (ants - 1))
    return max(0.0, float(1 - shared))


def branching_factor(trails: Array, is_arc: Array) -> float:
    """Per city, the trails that reach the share λ of the way from its weakest to its strongest."""
    if not is_arc.any():
        return 0.0
    weakest = trails.min(axis=1, keepdims=True, where=is_arc, initial=np.inf)
    strongest = trails.max(axis=1, keepdims=True, where=is_arc, initial=0)
    return np.count_nonzero(is_arc & (trails >= weakest + _LAMBDA * (strongest - weakest))) / len(trails)
