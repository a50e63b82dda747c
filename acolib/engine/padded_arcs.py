"""Indexing a matrix by the choices of solutions that differ in length."""

from typing import Any

import numpy as np

from ..kernels.jit import Array
from ..problems.walker import Walked
from .tours import Arcs

_NOWHERE = np.iinfo(np.int32).max  # under the mask, so that a plain array refuses the index instead of miscounting


def padded_arcs(walked: Walked) -> Arcs:
    """Plain arrays if the solutions are equally long, and otherwise masked ones."""
    longest = walked.sizes.max(initial=0)
    sides = (walked.rows[:, :longest], walked.choices[:, :longest])
    is_padding = sides[1] < 0
    if not is_padding.any():
        return Arcs(*(side.copy() for side in sides))
    return Arcs(*(np.ma.array(np.where(is_padding, _NOWHERE, side), mask=is_padding) for side in sides))


class PaddingAware(np.ndarray):
    """A matrix that skips the padding of its index, so that `matrix[colony.arcs(tours)]` holds for any lengths.

    Matrices that are made from it, as by `np.zeros_like`, do so too.
    """

    def __getitem__(self, index: Any) -> Any:
        plain = self.view(np.ndarray)
        if (is_padding := _padding_of(index)) is None:
            return plain[index]
        return np.ma.array(plain[index[0].filled(0), index[1].filled(0)], mask=is_padding, copy=False)

    def __setitem__(self, index: Any, values: Any) -> None:
        plain = self.view(np.ndarray)
        if (is_padding := _padding_of(index)) is None:
            plain[index] = values
        else:
            plain[index[0].compressed(), index[1].compressed()] = np.broadcast_to(values, is_padding.shape)[~is_padding]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if array.shape == self.shape:
            return array.view(PaddingAware)
        return array[()] if return_scalar else array.view(np.ndarray)


def _padding_of(index: Any) -> Array | None:
    if isinstance(index, tuple) and len(index) == 2 and all(isinstance(side, np.ma.MaskedArray) for side in index):
        return np.ma.getmaskarray(index[0]).copy()
    return None
