"""What a moves function sees of its ant, alike in Python and in compiled code."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import lower_setattr, overload_method

from .jit import Array, uint64
from .rule_ant import LentType, register_ant

FORBIDDEN = -1.0  # in the place of an η


class CustomAnt(NamedTuple):
    """The ant that a function under :func:`acolib.moves` receives.

    Attributes
    ----------
    path : numpy.ndarray
        The choices so far, in order. It is read-only.
    used : numpy.ndarray
        For each column of the pheromone matrix, whether it has been chosen. It is read-only.
    state : numpy.ndarray
        This ant's own copy of the problem's ``state``, which the function may change.
    etas, has_etas : numpy.ndarray
        Working space for :meth:`allow`.
    """

    path: Array
    used: Array
    state: Array
    etas: Array  # for each column, the η that it was allowed with, or FORBIDDEN
    has_etas: Array  # one flag: whether any may differ from 1

    def allow(self, choice: int, eta: float | None = None) -> None:
        """Allow a choice at this step.

        A choice that is allowed twice counts once, with the later ``eta``.

        Parameters
        ----------
        choice : int
            A column of the pheromone matrix.
        eta : float, optional
            The heuristic value η of this choice, if it depends on the choices so far. It must be finite and at least
            0. It multiplies the problem's ``heuristic``, which is 1 by default.
        """
        if isinstance(choice, bool) or not isinstance(choice, int | np.integer) or not 0 <= choice < len(self.used):
            raise ValueError(f"ant.allow takes a column from 0 to {len(self.used) - 1}, not {choice}")
        if eta is not None and not 0 <= eta < np.inf:
            raise ValueError(f"ant.allow takes an eta that is finite and at least 0, not {eta}")
        _allow(self, choice, eta)

    def __setattr__(self, name: str, values: Any) -> None:
        if name != "state":
            raise AttributeError(f"a moves function can change ant.state, but not ant.{name}")
        self.state[...] = values


def _allow(ant: CustomAnt, choice: int, eta: float | None = None) -> None:
    """The caller explains an error by repeating the step in Python."""
    if uint64(choice) >= uint64(len(ant.used)):
        raise ValueError("a choice is out of range")
    if eta is None:
        ant.etas[uint64(choice)] = 1.0
    else:
        if not 0 <= eta < np.inf:
            raise ValueError("an eta is negative or not finite")
        ant.etas[uint64(choice)] = eta
        ant.has_etas[0] = True


class _CustomAntType(LentType):
    ant_class = CustomAnt


register_ant(_CustomAntType)


@overload_method(_CustomAntType, "allow", strict=False, jit_options={"forceinline": True, "boundscheck": False})
def _compiled_allow(ant: Any, choice: Any, eta: Any = None) -> Any:
    return _allow if isinstance(choice, types.Integer) else None


@lower_setattr(_CustomAntType, "state")
def _compiled_assignment(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """So that `ant.state += x` means what it does in Python."""

    def assign(ant: CustomAnt, state: Array) -> None:
        if state.shape != ant.state.shape:
            raise ValueError("ant.state must keep its shape")
        for index in np.ndindex(state.shape):
            ant.state[index] = state[index]

    return context.compile_internal(builder, assign, signature, values)
