"""Keeping up with edits of dense trails, so that a build need not pass over all arcs to find them."""

import weakref
from collections.abc import Callable
from types import NoneType
from typing import Any

import numpy as np

from ..kernels import trails
from ..kernels.jit import Array, unchecked

NO_MARKS = np.zeros((0, 0), np.int64)

_BUILDS_PER_SURVEY = 200  # marks only ever pile up between surveys

_survey = unchecked(trails.survey)


class Loan:
    """Lends out views of a matrix, and so knows whether a hook could have edited it.

    Every view of a view keeps the loan alive.
    """

    def __init__(self, was_lent: bool) -> None:
        self._was_lent = was_lent
        self._lent: Any = NoneType  # a weak reference, or like a dead one

    def view_of(self, matrix: Array) -> Array:
        lent = self._lent()
        if lent is None:
            lent = np.asarray(matrix.data)  # through a memoryview, or views would refer straight to the owner
            self._lent = weakref.ref(lent)
        self._was_lent = True
        return lent.view()

    def may_have_changed(self) -> bool:
        """Since this was last asked."""
        if not self._was_lent:
            return False
        self._was_lent = self._lent() is not None  # a view that is still out may be edited later
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        return Loan, (True,)


class Marks:
    """A bit for each arc whose trail may differ from the common one of its row; see `kernels.trails`.

    Only ants with candidates need them. While they hold, kernels set a bit for each trail that they change.
    """

    def __init__(self, n: int) -> None:
        self._room = np.zeros((n, (n + 63) // 64), np.int64)
        self.forget()

    def forget(self) -> None:
        """After a change that no kernel has marked."""
        self.bits = NO_MARKS
        self._candidates = 0  # the local update leaves candidate arcs unmarked, so the bits hold for one number of them
        self._builds_left = 0

    def prepare(self, tau: Array, candidates: int, check: Callable[[], None]) -> None:
        """Make them hold for a build with so many candidates. `check` is called if a trail may be invalid."""
        self._builds_left -= 1
        if candidates == self._candidates and (not candidates or self._builds_left > 0):
            return
        self.forget()
        if candidates:
            if not _survey(tau, self._room):
                check()
            self.bits = self._room
            self._candidates = candidates
            self._builds_left = _BUILDS_PER_SURVEY

    def may_be_invalid(self, matrix: Array) -> bool:
        """The survey's quick test, for another matrix."""
        return not _survey(matrix, np.empty_like(self._room))
