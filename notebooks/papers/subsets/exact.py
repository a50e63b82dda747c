"""The optimum of each problem, as an integer program that SciPy solves exactly."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from .instances import Array


def _minimum(costs: Array, constraints: list[LinearConstraint], is_whole: Array | int = 1) -> float:
    """All the data are whole numbers, so the optimum is one too."""
    solved = milp(costs, constraints=constraints, integrality=is_whole, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    assert solved.success, solved.message
    return float(round(solved.fun))


def most_value(values: Array, needs: Array, capacities: Array) -> float:
    """A variable for each item says whether it is packed."""
    return -_minimum(-values, [LinearConstraint(needs.T, ub=capacities)])


def least_tardiness(durations: Array, due: Array, weights: Array) -> float:
    """A variable for each job and each moment says whether the job starts then."""
    horizon = int(durations.sum())
    job, start = np.nonzero(np.arange(horizon) + durations[:, None] <= horizon)
    end = start + durations[job]
    moments = np.arange(horizon)[:, None]
    starts_once = LinearConstraint(job == np.arange(len(due))[:, None], 1, 1)
    one_at_a_time = LinearConstraint((start <= moments) & (moments < end), ub=1)
    return _minimum(weights[job] * np.maximum(end - due[job], 0), [starts_once, one_at_a_time])


def cheapest_assignment(flows: Array, distances: Array) -> float:
    """A variable for each two placements says whether both are made. This is practical up to about 8 facilities.

    A placement is a facility at a location, and the variable of a placement with itself says whether it is made.
    """
    n = len(flows)
    size = n * n
    one_each = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    pairs = sparse.eye_array(size * size, format="csr")
    is_made = pairs[:: size + 1]
    mirrored = pairs[np.arange(size * size).reshape(size, size).T.ravel()]
    with_each_placement = sparse.kron(sparse.eye_array(size), one_each) - is_made[np.arange(size).repeat(2 * n)]
    constraints = [
        LinearConstraint(one_each @ is_made, 1, 1),
        LinearConstraint(with_each_placement, 0, 0),
        LinearConstraint(pairs - mirrored, 0, 0),
    ]
    return _minimum(np.kron(flows, distances).ravel().astype(float), constraints, np.eye(size).ravel())
