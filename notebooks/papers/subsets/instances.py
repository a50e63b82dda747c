"""Random instances of the notebook's four problems."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def knapsack(items: int, resources: int, seed: int) -> tuple[Array, Array, Array]:
    """Each item's value, its need of each resource, and the capacities. Heavy items tend to be valuable."""
    rng = np.random.default_rng(seed)
    needs = rng.integers(1, 100, (items, resources)).astype(float)
    values = (needs.mean(axis=1) + rng.uniform(0, 50, items)).round()
    return values, needs, needs.sum(axis=0) // 4


def jobs(count: int, seed: int) -> tuple[Array, Array, Array]:
    """Each job's duration, due date and weight. The due dates are too early for all the jobs to be on time."""
    rng = np.random.default_rng(seed)
    durations, weights = rng.integers(1, 11, (2, count)).astype(float)
    return durations, (rng.uniform(0.1, 0.7, count) * durations.sum()).round(), weights


def facilities(count: int, seed: int, symmetric: bool = False) -> tuple[Array, Array]:
    """The flows between facilities, most of them small, and the distances between locations along city streets."""
    rng = np.random.default_rng(seed)
    flows = np.floor(10 ** rng.uniform(-1, 2, (count, count))) * (1 - np.eye(count))
    points = rng.integers(0, 30, (count, 2))
    distances = np.abs(points[:, None] - points).sum(axis=2).astype(float)
    if symmetric:
        return flows + flows.T, distances
    uphill = np.maximum(points[:, 1] - points[:, 1, None], 0)
    return flows, distances + uphill


def prediction_error(features: int, seed: int) -> Callable[[NDArray[np.int64]], float]:
    """A function from some features to the error, on held-out rows, of a linear model that uses only those."""
    rng = np.random.default_rng(seed)
    table = rng.normal(size=(200, features)) + rng.normal(size=(200, 1))
    target = table[:, rng.choice(features, 4, replace=False)] @ [3, -2, 1.5, 1] + rng.normal(size=200)

    def error(chosen: NDArray[np.int64]) -> float:
        columns = table[:, np.sort(chosen)]
        fitted = np.linalg.lstsq(columns[:100], target[:100])[0]
        return float(np.mean((columns[100:] @ fitted - target[100:]) ** 2))

    return error
