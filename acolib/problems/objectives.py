"""Calling a user's objective, and checking what it gives."""

import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..kernels.jit import Array
from ..usercode.tracebacks import located


def values_of(objective: Callable[[Array], Any], solutions: Iterable[Array]) -> list[float]:
    values = []
    for solution in solutions:
        try:
            value: Any = objective(solution)
        except (IndexError, ZeroDivisionError) as error:  # which Numba raises without a line
            raise located(error, objective, solution) from None
        if isinstance(value, np.ndarray):
            value = value[()]  # the number, if it has no dimensions
        if not (isinstance(value, (float, numbers.Real)) and float(value) >= 0):
            raise ValueError(
                f"the objective gave {value!r}; it must give a number of at least 0, since ants deposit its inverse, "
                "or inf for an infeasible solution"
            )
        values.append(float(value))
    return values
