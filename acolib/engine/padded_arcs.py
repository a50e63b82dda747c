"""Indexing a matrix by the choices of solutions that differ in length."""

from typing import Any

import numpy as np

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
    return _PaddedArcs(*(np.ma.array(np.where(is_padding, _NOWHERE, side), mask=is_padding) for side in sides))


def explain_padding(error: IndexError) -> None:
    """Reword NumPy's error if it comes from indexing a plain array by padded arcs."""
    if f"index {_NOWHERE} is out of bounds" in str(error):
        error.args = (
            "these solutions differ in length, so colony.arcs is padded, and a plain array cannot skip the padding. "
            "Make your matrix with np.zeros_like(colony.pheromone), or take the arcs of one solution at a time",
        )


class _PaddedArcs(Arcs):
    """NumPy consults the index of `np.add.at(matrix, arcs, amounts)`, so that call works on plain matrices too."""

    __slots__ = ()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        return _apply(ufunc, method, operands, options)


class PaddingAware(np.ndarray):
    """A matrix that skips the padding of its index, so that `matrix[colony.arcs(tours)]` holds for any lengths.

    Matrices that are made from it, as by `np.zeros_like`, do so too.
    """

    def __getitem__(self, index: Any) -> Any:
        plain = self.view(np.ndarray)
        if not _is_padded(index):
            return plain[index]
        rows, columns = (side.filled(0).astype(int) for side in index)  # the constant np.ma.masked is a float
        return np.ma.array(plain[rows, columns], mask=np.ma.getmaskarray(index[0]).copy())

    def __setitem__(self, index: Any, values: Any) -> None:
        if _is_padded(index):
            index, values = _without_padding(index, values)
        self.view(np.ndarray)[index] = values

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *operands: Any, **options: Any) -> Any:
        result = _apply(ufunc, method, operands, options)
        return result.view(PaddingAware) if type(result) is np.ndarray and result.shape == self.shape else result


def _apply(ufunc: np.ufunc, method: str, operands: tuple[Any, ...], options: dict[str, Any]) -> Any:
    operands = _plain(operands)
    if method == "at" and _is_padded(operands[1]):
        operands = (operands[0], *_without_padding(*operands[1:]))
    return getattr(ufunc, method)(*operands, **{name: _plain(value) for name, value in options.items()})


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.view(np.ndarray) if isinstance(value, PaddingAware) else value


def _is_padded(index: Any) -> bool:
    return isinstance(index, tuple) and len(index) == 2 and all(isinstance(side, np.ma.MaskedArray) for side in index)


def _without_padding(index: Any, *values: Any) -> tuple[Any, ...]:
    """The index of the real arcs, followed by their values."""
    is_arc = ~np.ma.getmaskarray(index[0])
    arcs = tuple(side.compressed().astype(int) for side in index)
    return (arcs, *(np.broadcast_to(each, is_arc.shape)[is_arc] for each in values))
