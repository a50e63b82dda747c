"""Zhang, Xu, Luan, Li and Sun (2020): Opposition-Based Ant Colony Optimization Algorithm for the Traveling Salesman
Problem. Equation and algorithm numbers are the paper's.
"""

import math

import numpy as np

from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.tours import Tours
from ..kernels.jit import Array
from .classic import AS


def opposite_indices(n: int) -> Array:
    """Return the order of eq. 7, in which positions from the first and second half of a tour alternate.

    Parameters
    ----------
    n : int
        The number of cities.

    Returns
    -------
    numpy.ndarray
        The n positions, counted from 0.
    """
    if n % 2:
        return opposite_indices(n + 1)[:-1]  # Algorithm 1, lines 7 to 9: add an auxiliary index, and delete it
    indices = np.empty(n, dtype=int)
    indices[0::2] = np.arange(n // 2)
    indices[1::2] = np.arange(n // 2, n)
    return indices


def opposite_by_index(cities: Array) -> Array:
    """Return the opposite paths of Algorithm 1, which reorders the positions in a tour.

    Parameters
    ----------
    cities : numpy.ndarray
        A row of cities for each tour.

    Returns
    -------
    numpy.ndarray
        A row of cities for each opposite path.
    """
    n = cities.shape[1]
    circles = np.concatenate([cities, cities], axis=1)  # line 1: a path may be read on past its end
    starts = cities.argmin(axis=1).tolist()  # line 2: city A is city 0
    paths = np.array([circle[start : start + n] for circle, start in zip(circles, starts, strict=True)])  # line 3
    return paths.take(opposite_indices(n), axis=1)  # lines 4 to 11


def opposite_by_mirror(cities: Array) -> Array:
    """Return the opposite paths of Algorithm 4, which replaces each city C by the city across the mirror point M.

    Parameters
    ----------
    cities : numpy.ndarray
        A row of cities for each tour.

    Returns
    -------
    numpy.ndarray
        A row of cities for each opposite path.
    """
    n = cities.shape[1]
    c = np.arange(1, n + 1, dtype=np.int32)  # the paper labels cities from 1
    m = math.ceil((1 + n) / 2)  # eq. 8
    opposite = np.where(c < m, c + m, c - m)
    opposite[m - 1] = m  # eq. 9: M is its own opposite
    if n % 2 == 0:
        opposite[n // 2 - 1] = n // 2  # eq. 10: and so is n/2
    return (opposite - 1).take(cities)


class _Zhang(AS):
    """The settings of section 4.1."""

    ants: int | None = 50
    rho: float = 0.05
    directed: bool = True

    needs_tours = True


class _Opposing(_Zhang):
    """Algorithm 2: the longest tours give up their deposits to the shortest opposite paths."""

    opposites: int = param(
        10, low=0, usual=(0, 25), doc="The number m2 of opposite paths that deposit instead of the longest tours."
    )
    substitute: str = param(
        "opposite",
        choices=("opposite", "random", "nothing"),
        doc="What deposits instead of the longest tours: opposite paths, or as a control random tours or nothing.",
    )

    def start(self, colony: Colony) -> None:
        """Start as AS does, and refuse a problem whose constraints opposite paths would violate."""
        problem = colony.problem
        has_fixed_end = not problem.closed and (problem.start is not None or problem.end is not None)
        if problem.precedence or has_fixed_end:
            raise ValueError(
                f"{type(self).__name__} cannot solve a problem with precedence constraints or a fixed start or end, "
                "because opposite paths would violate them"
            )
        super().start(colony)

    def update(self, colony: Colony, tours: Tours) -> None:
        """Let the shortest tours and the shortest opposite paths deposit (Algorithm 2)."""
        m2 = min(self.opposites, len(tours) - 1)
        m1 = len(tours) - m2
        if m2 and self.opposes(colony):
            tours = tours.shortest(m1) + self._substitutes(colony, tours, m2)  # lines 1 to 3
        super().update(colony, tours)  # line 4: eq. 2

    def opposes(self, colony: Colony) -> bool:
        """Decide whether this iteration uses opposite paths.

        Parameters
        ----------
        colony : Colony
            The current run.

        Returns
        -------
        bool
            False makes this iteration's update that of plain AS.
        """
        return True

    def opposite(self, cities: Array) -> Array:
        """Return the opposite path of each tour. Override this method to try another definition.

        Parameters
        ----------
        cities : numpy.ndarray
            A row of cities for each tour.

        Returns
        -------
        numpy.ndarray
            A row of cities for each opposite path.
        """
        return opposite_by_mirror(cities)

    def _substitutes(self, colony: Colony, tours: Tours, m2: int) -> Tours:
        if self.substitute == "nothing":
            return tours[:0]
        if self.substitute == "random":
            cities = colony.rng.permuted(tours.cities[:m2], axis=1)
        else:
            cities = self.opposite(tours.cities)
        paths = colony.measure(cities).shortest(m2)
        return paths if paths.lengths[0] > 0 else paths[paths.lengths > 0]  # 1/L would be infinite


class ASIndex(_Opposing):
    """AS in which opposite paths by index deposit in every iteration (Zhang et al., 2020, Algorithm 3)."""

    def opposite(self, cities: Array) -> Array:
        """Return the opposite paths by index."""
        return opposite_by_index(cities)


class ASMaxIt(_Opposing):
    """AS in which mirrored paths deposit in the first part of the run (Zhang et al., 2020, Algorithm 5)."""

    g: float = param(0.5, low=0, high=1, doc="The share g of the run that uses opposite paths.")

    def opposes(self, colony: Colony) -> bool:
        """Use opposite paths in the first share g of the run."""
        return colony.progress < self.g  # line 6


class ASRand(_Opposing):
    """AS in which mirrored paths deposit in iterations chosen at random (Zhang et al., 2020, Algorithm 6)."""

    r0: float = param(0.6, low=0, high=1, doc="The chance R0 that an iteration uses opposite paths.")

    def opposes(self, colony: Colony) -> bool:
        """Use opposite paths with the chance R0."""
        return colony.rng.random() < self.r0  # line 7


class PSACO(_Zhang):
    """Our reconstruction of PS-ACO, which Zhang et al. (2020) cite but do not describe.

    As in a particle swarm, each ant also reinforces its own best tour and the colony's best tour, by random amounts.
    c1 and c2 are fitted to three rows of the paper's Table 4. Larger values, such as 2, give shorter tours.
    α, β, ρ and Q are those of the paper's section 4.1. The authors took them from their reference 26 instead, which
    we could not get.
    """

    directed: bool = False  # one way, an ant's own best and the colony's could pull against each other on one cycle
    c1: float = param(0.2, low=0, usual=(0, 5), doc="The weight of the deposit on each ant's own best tour.")
    c2: float = param(0.2, low=0, usual=(0, 5), doc="The weight of the deposit on the colony's best tour.")

    def update(self, colony: Colony, tours: Tours) -> None:
        """Update as AS does, and then reinforce each ant's own best tour and the colony's best tour."""
        super().update(colony, tours)
        own = self._own_bests(colony)
        r1, r2 = colony.rng.random((2, len(own)))
        colony.deposit(own, self.c1 * r1 * self.q / own.lengths)
        colony.deposit(colony.best, self.c2 * sum(r2.tolist()) * self.q / colony.best.length)

    def _own_bests(self, colony: Colony) -> Tours:
        """The best tour that each ant has walked so far."""
        walked, own = colony.tours, colony.memory.get("own_best")
        if own is None or len(own) != len(walked):
            own = colony.memory["own_best"] = Tours(walked.cities, walked.lengths)
        better = walked.lengths < own.lengths
        own.cities[better] = walked.cities[better]
        own.lengths[better] = walked.lengths[better]
        return own


class PSACOIndex(ASIndex, PSACO):
    """ACO-Index on the reconstruction of PS-ACO."""


class PSACOMaxIt(ASMaxIt, PSACO):
    """ACO-MaxIt on the reconstruction of PS-ACO."""


class PSACORand(ASRand, PSACO):
    """ACO-Rand on the reconstruction of PS-ACO."""
