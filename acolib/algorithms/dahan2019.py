"""Dahan, El Hindi, Mathkour and AlSalman (2019): Dynamic Flying Ant Colony Optimization (DFACO) for Solving the
Traveling Salesman Problem. Sensors 19. Equation and figure numbers are the paper's.
"""

import numpy as np

from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.tours import Tours
from ..kernels.jit import Array
from .classic import ACS


class DFACO(ACS):
    """Dynamic flying ACO (Dahan et al., 2019): ACS with 3-opt, whose best ant also deposits beside its tour.

    ``neighbours=0`` switches flying off, and together with ``greedy=0`` it gives the paper's baseline. A fixed number
    of neighbours with ``threshold=0`` gives the earlier algorithm FACO.

    The paper has a single ρ. Here ``rho`` is the ρ of the global update (eq. 3), and ``xi`` is the ρ of the local
    update (eq. 2). To change the paper's ρ, set both.
    """

    ants: int | None = 100  # Table 1
    tau0: float | None = 0.1
    q0: float = 0.0  # eq. 1 always draws
    local_search: str | None = "3-opt"
    threshold: int = param(
        80,
        low=0,
        usual=(0, 100),
        doc="The iteration Th, after which the flying ant deposits towards the nearest cities instead of the farthest.",
    )
    neighbours: int | None = param(
        None,
        low=0,
        usual=(0, 20),
        doc="The number NS of extra arcs that get pheromone at each city. None follows eq. 8, and 0 turns flying off.",
    )
    greedy: float = param(
        0.5, low=0, high=1, doc="The chance that all ants of an iteration always take the best arc (Figure 4)."
    )

    needs_tours = True

    def construct(self, colony: Colony) -> Tours:
        """Build tours as ACS does, or with greedy ants in some iterations."""
        if self.greedy and colony.rng.random() < self.greedy:  # Figure 4
            return colony.build(colony.ants, q0=1)
        return super().construct(colony)  # eqs. 1 and 2

    def update(self, colony: Colony, tours: Tours) -> None:
        """Apply the global update of ACS, and then add the flying ant's pheromone."""
        super().update(colony, tours)  # eq. 3
        origins, targets, amounts = self.injections(colony, tours)
        colony.pheromone[origins, targets] += amounts  # no arc repeats: each origin has one row of targets
        if colony.both_ways:
            colony.pheromone[targets, origins] += amounts

    def injections(self, colony: Colony, tours: Tours) -> tuple[Array, Array, Array]:
        """Return the pheromone that the flying ant adds, with a row for each arc (i, x) of the best tour.

        Parameters
        ----------
        colony : Colony
            The current run.
        tours : Tours
            This iteration's tours, whose lengths decide NS.

        Returns
        -------
        origins : numpy.ndarray
            The cities i, in one column.
        targets : numpy.ndarray
            The NS neighbours l of each x.
        amounts : numpy.ndarray
            The pheromone for each arc (i, l), by eqs. 6 and 7.
        """
        i, x = (cities.T for cities in colony.arcs(colony.best))
        neighbours = self._neighbours(colony, i, x, self._ns(colony, tours))
        eta = colony.heuristic[x, neighbours]
        normalised = eta / np.maximum(eta.sum(axis=1, keepdims=True), 1e-300)  # eq. 7
        # With very few ants NS is so large that trails feed each other, so the source is kept far from overflow.
        tau = np.minimum(colony.pheromone[i, x], 1e100)
        return i, neighbours, tau / (1 + np.sqrt(normalised))  # eq. 6

    def _ns(self, colony: Colony, tours: Tours) -> int:
        """NS, the number of neighbours: eq. 8 unless it is fixed, and never more than there are."""
        n = colony.problem.n
        share = colony.best.length / sum(tours.lengths.tolist())
        ns = max(1, round(share * n)) if self.neighbours is None else self.neighbours
        return min(ns, max(0, n - 2))

    def _neighbours(self, colony: Colony, i: Array, x: Array, ns: int) -> Array:
        """Figure 4: the NS cities farthest from x until iteration Th, and then the nearest. City i is passed over."""
        ranked = _nearest_first(colony)
        if colony.iteration < self.threshold:
            ranked = ranked[:, ::-1]
        listed = ranked[x[:, 0], : ns + 1]  # one to spare, in case i is among them
        from_i_on = np.logical_or.accumulate(listed[:, :ns] == i, axis=1)
        return np.where(from_i_on, listed[:, 1 : ns + 1], listed[:, :ns])


def _nearest_first(colony: Colony) -> Array:
    """For each city, all the others by distance. They are sorted once for a problem."""
    problem, memory = colony.problem, colony.memory
    if memory.get("sorted_for") is not problem:
        costs = problem.costs - np.eye(problem.n)  # each city sorts first in its own row
        memory.update(sorted_for=problem, by_distance=costs.argsort(axis=1, kind="stable")[:, 1:].astype(np.int32))
    return memory["by_distance"]
