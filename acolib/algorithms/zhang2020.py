"""Zhang, Xu, Luan, Li and Sun (2020): Opposition-Based Ant Colony Optimization Algorithm for the Traveling Salesman
Problem. Equation and algorithm numbers are the paper's.
"""

from functools import cache

import numpy as np

from ..engine.algorithm import param
from ..engine.colony import Colony
from ..engine.tours import Tours
from ..kernels.jit import Array
from .classic import AS


def opposite_by_index(cities: Array) -> Array:
    """Algorithm 1: from city 0, alternate between the tour's first half and its second."""
    ants, n = cities.shape
    twice = np.ascontiguousarray(np.concatenate([cities, cities], axis=1))  # so that a rotation is a view
    rotations = np.ndarray((ants, n, n), twice.dtype, twice, strides=(*twice.strides, twice.itemsize))
    return rotations[np.arange(ants), cities.argmin(axis=1)].take(_alternating(n), axis=1, mode="clip")


@cache
def _alternating(n: int) -> Array:
    """Eq. 7. An odd n's auxiliary index comes last, and is cut."""
    return np.arange(n + n % 2).reshape(2, -1).T.ravel()[:n]


def opposite_by_mirror(cities: Array) -> Array:
    """Algorithm 4: replace each city by the one whose label lies across the mirror point."""
    return _mirrored(cities.shape[1]).take(cities, mode="clip")


@cache
def _mirrored(n: int) -> Array:
    label, mirror = np.arange(1, n + 1, dtype=np.int32), n // 2 + 1  # eq. 8
    stays = (label == mirror) | (2 * label == n)  # eq. 9 for an odd n, eq. 10 for an even one
    return np.where(stays, label, np.where(label < mirror, label + mirror, label - mirror)) - 1


class _Zhang(AS):
    """The settings of section 4.1."""

    ants: int | None = 50
    rho: float = 0.05
    directed: bool = True


class _Opposing(_Zhang):
    """Algorithm 2: the longest tours give up their deposits to the shortest opposite paths."""

    opposites: int = param(10, low=0, usual=(0, 25), doc="m2, the opposite paths that deposit in place of ants")
    substitute: str = param(
        "opposite", choices=("opposite", "random", "nothing"),
        doc="what deposits in the dropped ants' place; the last two are controls",
    )  # fmt: skip

    def start(self, colony: Colony) -> None:
        problem = colony.problem
        if problem.precedence or problem.start is not None or problem.end is not None:
            raise ValueError(f"{type(self).__name__} cannot take precedence or fixed ends: opposite paths break them")
        super().start(colony)

    def update(self, colony: Colony, tours: Tours) -> None:
        m2 = min(self.opposites, len(tours) - 1)
        if m2 and self.opposes(colony):
            tours = tours.shortest(len(tours) - m2) + self._substitutes(colony, tours, m2)
        super().update(colony, tours)  # eq. 2

    def opposes(self, colony: Colony) -> bool:
        """Whether this iteration uses opposite paths."""
        return True

    def opposite(self, cities: Array) -> Array:
        """The opposite path of each tour."""
        return opposite_by_mirror(cities)

    def _substitutes(self, colony: Colony, tours: Tours, m2: int) -> Tours:
        if self.substitute == "nothing":
            return tours[:0]
        random = self.substitute == "random"
        paths = colony.measure(
            colony.rng.permuted(tours.cities[:m2], axis=1) if random else self.opposite(tours.cities)
        )
        paths = paths.shortest(m2)
        return paths if paths.lengths[0] > 0 else paths[paths.lengths > 0]  # 1/L would be infinite


class ASIndex(_Opposing):
    """ACO-Index (Algorithm 3): opposites by position in the tour, in every iteration."""

    def opposite(self, cities: Array) -> Array:
        return opposite_by_index(cities)


class ASMaxIt(_Opposing):
    """ACO-MaxIt (Algorithm 5): opposites by the mirror, in the first part of the run."""

    g: float = param(0.5, low=0, high=1, doc="g, the share of the run that uses opposite paths")

    def opposes(self, colony: Colony) -> bool:
        return colony.progress < self.g  # line 6


class ASRand(_Opposing):
    """ACO-Rand (Algorithm 6): opposites by the mirror, in iterations drawn at random."""

    r0: float = param(0.6, low=0, high=1, doc="R0, the chance that an iteration uses opposite paths")

    def opposes(self, colony: Colony) -> bool:
        return colony.rng.random() < self.r0  # line 7


class PSACO(_Zhang):
    """A reconstruction of PS-ACO, which the paper cites but does not describe.

    As a particle swarm would, each ant also reinforces its own best tour and the colony's, by random amounts.
    """

    directed: bool = False  # one way, an ant's own best and the colony's could pull against each other on one cycle
    c1: float = param(2.0, low=0, usual=(0, 5), doc="c1, the pull of an ant's own best tour")
    c2: float = param(2.0, low=0, usual=(0, 5), doc="c2, the pull of the colony's best tour")

    def update(self, colony: Colony, tours: Tours) -> None:
        super().update(colony, tours)
        own = colony.memory.get("own_best")
        if own is None or len(own) != len(colony.tours):
            own = colony.memory["own_best"] = colony.tours[np.arange(len(colony.tours))]
        better = colony.tours.lengths < own.lengths
        own.cities[better], own.lengths[better] = colony.tours.cities[better], colony.tours.lengths[better]
        r1, r2 = colony.rng.random((2, len(own)))
        colony.deposit(own, self.c1 * r1 * self.q / own.lengths)
        colony.deposit(colony.best, self.c2 * sum(r2.tolist()) * self.q / colony.best.length)


class PSACOIndex(ASIndex, PSACO):
    """ACO-Index on the reconstruction of PS-ACO."""


class PSACOMaxIt(ASMaxIt, PSACO):
    """ACO-MaxIt on the reconstruction of PS-ACO."""


class PSACORand(ASRand, PSACO):
    """ACO-Rand on the reconstruction of PS-ACO."""
