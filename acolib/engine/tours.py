"""A batch of tours with their lengths."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.jit import Array


class Arcs(NamedTuple):
    """The arcs of some tours, with a row per tour. Together, the two arrays index the pheromone matrix."""

    origins: Array
    destinations: Array


class Tours:
    """A batch of tours with their lengths.

    Hooks receive and return tours in this form. Indexing with a number, a slice or an array gives ``Tours`` again,
    and ``+`` joins two batches. To make tours of your own, use :meth:`Colony.measure`, which checks them and computes
    their lengths.

    Parameters
    ----------
    cities : array_like of int
        A row of city numbers for each tour. On a :class:`CustomProblem`, a row holds the choices, padded with -1.
    lengths : array_like of float
        The length or objective value of each tour.

    Examples
    --------
    >>> import acolib
    >>> tours = acolib.Tours([[0, 1, 2, 3], [0, 2, 1, 3]], [12, 10])
    >>> tours.length, tours.tour.tolist()
    (10.0, [0, 2, 1, 3])
    >>> len(tours + tours.shortest(1))
    3
    """

    __slots__ = ("cities", "lengths")
    cities: Array
    lengths: Array

    def __init__(self, cities: ArrayLike, lengths: ArrayLike) -> None:
        if type(cities) is np.ma.MaskedArray and cities.mask.any():
            raise ValueError("a tour cannot have masked entries")
        rows = np.array(cities, ndmin=2)
        self.lengths = np.array(lengths, dtype=np.float64, ndmin=1)
        if rows.ndim != 2 or rows.dtype.kind not in "iu" or self.lengths.shape != rows.shape[:1]:
            raise ValueError(
                f"Tours takes a row of city numbers and a length per tour, "
                f"not {rows.dtype} of shape {rows.shape} and {self.lengths.size} lengths"
            )
        self.cities = np.ascontiguousarray(rows, dtype=np.int32)
        if rows.dtype != np.int32 and (rows != self.cities).any():
            raise ValueError(f"there is no city {rows[rows != self.cities][0]}")

    def shortest(self, k: int = 1) -> Tours:
        """Select the shortest tours.

        Parameters
        ----------
        k : int, default 1
            How many tours to select. If there are fewer, all are selected.

        Returns
        -------
        Tours
            The selected tours, shortest first. Tours of equal length keep their order.
        """
        if k < 0:
            raise ValueError(f"cannot take the {k} shortest tours")
        order = self.lengths.argsort(kind="stable")[:k]
        return trusted_tours(self.cities.take(order, axis=0), self.lengths[order])

    @property
    def tour(self) -> Array:
        """The cities of the shortest tour."""
        if not len(self):
            raise ValueError("there is no tour yet")
        row = self.cities[self.lengths.argmin()]
        return row if row[-1] >= 0 else row[row >= 0]  # a custom problem's solution may end in padding

    @property
    def length(self) -> float:
        """The length of the shortest tour, or infinity if the batch is empty."""
        return min(self.lengths.tolist() or [np.inf])

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, which: Any) -> Tours:
        if isinstance(which, int | np.integer):
            which = [which]
        cities = np.ascontiguousarray(self.cities[which])
        lengths = np.ascontiguousarray(self.lengths[which])
        return trusted_tours(cities, lengths)

    def __iter__(self) -> Iterator[Tours]:
        return (self[index] for index in range(len(self)))

    def __add__(self, other: Tours) -> Tours:
        cities = np.concatenate([self.cities, other.cities])
        lengths = np.concatenate([self.lengths, other.lengths])
        return trusted_tours(cities, lengths)

    def __repr__(self) -> str:
        return f"<Tours: {len(self)} of up to {self.cities.shape[1]} steps, shortest {self.length:.10g}>"


def tours_within(held: Any, barrier: type) -> Iterator[Tours]:
    """All that containers and objects hold, at any depth, but not behind code or an instance of `barrier`."""
    seen = set()
    pending = [held]
    for each in pending:
        if isinstance(each, Tours):
            yield each
        elif id(each) not in seen and not isinstance(each, (barrier, type, FunctionType, ModuleType)):
            seen.add(id(each))
            pending += gc.get_referents(each)
            if isinstance(each, np.ndarray) and each.dtype == object:  # which hides its items from gc
                pending += each.flat


def trusted_tours(cities: Array, lengths: Array) -> Tours:
    """Without checks or copies, for the inner loop."""
    tours = object.__new__(Tours)
    tours.cities = cities
    tours.lengths = lengths
    return tours
