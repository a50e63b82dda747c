"""Checks of what hooks pass to the colony's methods."""

from typing import Any

import numpy as np

from .._checks import checked_number
from ..kernels.jit import Array
from ..problems import Problem
from ..problems.routes import checked_part, checked_tour
from .rules import BoundRule, StepRule


def assign(name: str, matrix: Array, values: Any) -> None:
    _refuse_mask(f"colony.{name}", values)
    if np.ndim(values) and np.shape(values) != matrix.shape:
        raise ValueError(f"colony.{name} takes one number or the shape {matrix.shape}, not {np.shape(values)}")
    matrix[:] = values


def exponent(name: str, values: Any, ants: int) -> float | Array:
    if np.ndim(values) == 0:
        return float(checked_number(name, np.asarray(values).item(), low=0, high=1000))
    _refuse_mask(name, values)
    each = np.array(values, dtype=np.float64)
    if each.shape != (ants,):
        raise ValueError(f"there are {ants} ants, but {name} has the shape {each.shape}")
    for extreme in (each.min(initial=0), each.max(initial=0)):
        checked_number(name, float(extreme), low=0, high=1000)
    return each


def bound_rule(rule: Any) -> BoundRule:
    """A rule that takes no data need not be called."""
    if isinstance(rule, StepRule):
        return rule()
    if not isinstance(rule, BoundRule):
        raise ValueError(f"rule must be a function under @acolib.step_rule, called with its data, not {rule!r}")
    return rule


def amount_each(amounts: Any, tours: int) -> Array:
    if type(amounts) is np.ma.MaskedArray:
        _refuse_mask("amounts", amounts)
    each = np.empty(tours)
    try:
        each[:] = amounts
    except ValueError:
        raise ValueError(f"there are {tours} tours, but amounts has the shape {np.shape(amounts)}") from None
    return each


def rows_of_cities(problem: Problem, cities: Any) -> list[Array]:
    """Whole tours or parts of them, of any lengths, from one row or from several."""
    rows = rows_of(cities)
    return [checked_tour(problem, row) if len(row) >= problem.n else checked_part(problem, row) for row in rows]


def rows_of(cities: Any) -> Any:
    """Several rows as they are, or one row in a list. A Series or a DataFrame is read by position."""
    if hasattr(cities, "columns"):
        return np.asarray(cities)
    return [cities] if np.ndim(next(iter(cities), 0)) == 0 else cities


def _refuse_mask(name: str, values: Any) -> None:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} cannot have masked entries; give them values with the method filled()")
