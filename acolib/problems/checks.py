"""Checks of what a problem is made from. Each error names the city at fault."""

from __future__ import annotations

import math
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._memory import require_memory
from ..kernels.jit import Array
from .cities import city_label

if TYPE_CHECKING:
    from .problem import Problem

LARGEST_VALUE = 1e100  # squares and sums of such numbers are still finite


def real_numbers(values: ArrayLike, what: str) -> Array:
    """The values by position. Only `labels.py` reads labels and masks, so any that matter are refused here."""
    if np.ma.is_masked(values) or (isinstance(values, list | tuple) and any(map(np.ma.is_masked, values))):
        raise ValueError(f"{what} cannot have masked entries; give them values with the method filled()")
    for axis in map(list, values.axes if hasattr(values, "columns") and hasattr(values, "axes") else ()):
        if set(axis) == set(range(len(axis))) and axis != sorted(axis):
            raise ValueError(
                f"{what} is read by position, but its rows or columns are numbered in another order; "
                "sort them with frame.sort_index, or pass frame.to_numpy()"
            )
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} must be rows of real numbers, all of one length: {error}") from None


def checked_costs(problem: Problem, costs: Array) -> Array:
    """A read-only copy with a zero diagonal."""
    if costs.size and (costs.ndim != 2 or costs.shape[0] != costs.shape[1]):
        raise ValueError(f"a cost matrix must be square, not of shape {costs.shape}")
    _check_size(problem, costs)
    costs = np.add(costs, 0.0, order="C")  # a copy, without negative zeros
    np.fill_diagonal(costs, 0)
    wrong = ~(costs >= 0) | (np.isfinite(costs) & (costs > LARGEST_VALUE))
    if wrong.any():
        a, b = divmod(int(wrong.argmax()), len(costs))
        raise ValueError(
            f"the cost from {city_label(problem, a)} to {city_label(problem, b)}, entry [{a}, {b}], is "
            f"{_shown(costs[a, b])}; costs cannot be negative, NaN or above {LARGEST_VALUE:g}, "
            "and inf marks a missing arc"
        )
    return frozen(costs)


def checked_points(problem: Problem, points: Array) -> Array:
    """A read-only copy."""
    geographic = problem.metric == "haversine"
    if points.size and (points.ndim != 2 or points.shape[1] not in ((2,) if geographic else (2, 3))):
        columns = "latitude and longitude" if geographic else "2 or 3 coordinates"
        raise ValueError(f"points need a row of {columns} per city, not the shape {points.shape}")
    _check_size(problem, points)
    axes = ("latitude", "longitude") if geographic else "xyz"
    limits = [90, 360] if geographic else [LARGEST_VALUE] * points.shape[1]
    beyond = np.argwhere(~(np.abs(points) <= limits))
    if len(beyond):
        city, axis = beyond[0]
        raise ValueError(
            f"the {axes[axis]} of {city_label(problem, city)} is {_shown(points[city, axis])}, "
            f"not a number between -{limits[axis]:g} and {limits[axis]:g}"
        )
    extent = np.ptp(points, axis=0).max()
    if 0 < extent < 1 / LARGEST_VALUE:
        raise ValueError(f"the points lie within {extent:g} of each other, too close to measure; scale them up")
    return frozen(np.array(points, dtype=np.float64, order="C"))


def checked_matrix(values: ArrayLike, n: int, what: str) -> Array:
    """A copy with a zero diagonal, if every other entry is a finite number of at least 0."""
    matrix = real_numbers(values, f"the {what} matrix").copy()
    if matrix.shape != (n, n):
        raise ValueError(f"the {what} matrix must have the shape {(n, n)}, not {matrix.shape}")
    np.fill_diagonal(matrix, 0)
    check_entries(matrix, what)
    return matrix


def check_entries(matrix: Array, what: str) -> None:
    if not (matrix.min() >= 0 and matrix.max() < np.inf):
        i, j = np.argwhere(~((matrix >= 0) & (matrix < np.inf)))[0]
        raise ValueError(f"{what}[{i}, {j}] is {matrix[i, j]}; every entry must be finite and not negative")


def check_precedence(problem: Problem) -> None:
    order: TopologicalSorter[int] = TopologicalSorter()
    for earlier, later in problem.precedence:
        order.add(later, earlier)
        if earlier != later and (later == problem.first_city or earlier == problem.end):
            edge, city = ("start", later) if later == problem.first_city else ("end", earlier)
            raise ValueError(
                f"{city_label(problem, earlier)} cannot come before {city_label(problem, later)}: "
                f"the route {edge}s at {city_label(problem, city)}, unless you set another {edge}"
            )
    try:
        order.prepare()
    except CycleError as error:
        cycle = " before ".join(city_label(problem, city) for city in error.args[1])
        raise ValueError(f"the precedence constraints form a cycle: {cycle}") from None


def require_matrices(problem: Problem, bytes_per_arc: int, what: str, heuristic: Any) -> None:
    """Refuse n×n matrices that would not fit. FocusedACO has none, but does not take every problem."""
    can_focus = not problem.precedence and problem.objective is None and heuristic is None
    advice = "use FocusedACO" if can_focus else "split the problem, or use a machine with more memory"
    require_memory(bytes_per_arc * problem.n**2, f"{what} for {problem.n:,} cities", advice)


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _check_size(problem: Problem, rows: Array) -> None:
    if not rows.size:
        raise ValueError("a problem needs at least one city")
    if problem.names is not None and len(problem.names) != len(rows):
        raise ValueError(f"there are {len(problem.names)} names for {len(rows)} cities")


def _shown(value: float) -> str:
    return "NaN" if math.isnan(value) else f"{value:g}"
