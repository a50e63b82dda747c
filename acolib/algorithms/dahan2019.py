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
    """ACS with 3-opt whose best ant flies, so that its pheromone also lands on cities off its route.

    `neighbours=0` grounds it, and with `greedy=0` too it is the paper's baseline. A fixed number of neighbours with
    `threshold=0` is its forerunner FACO.
    """

    ants: int | None = 100  # Table 1
    tau0: float | None = 0.1
    q0: float = 0.0  # eq. 1 always draws
    local_search: str | None = "3-opt"
    threshold: int = param(80, low=0, usual=(0, 100), doc="Th, the iterations in which the farthest cities are hit")
    neighbours: int | None = param(
        None, low=0, usual=(0, 20), doc="NS, the cities hit at each stop; None follows the tours' lengths"
    )
    greedy: float = param(0.5, low=0, high=1, doc="the share of iterations whose ants are greedy, as in Figure 4")

    needs_tours = True

    def construct(self, colony: Colony) -> Tours:
        if self.greedy and colony.rng.random() < self.greedy:  # Figure 4
            return colony.build(colony.ants, q0=1)
        return super().construct(colony)  # eqs. 1 and 2

    def update(self, colony: Colony, tours: Tours) -> None:
        super().update(colony, tours)  # eq. 3
        origins, targets, amounts = self.injections(colony, tours)
        colony.pheromone[origins, targets] += amounts  # no arc repeats: each origin has one row of targets
        if colony.both_ways:
            colony.pheromone[targets, origins] += amounts

    def injections(self, colony: Colony, tours: Tours) -> tuple[Array, Array, Array]:
        """For each arc (i, x) of the best tour, a row: i, the NS neighbours l of x, and what lands on each (i, l)."""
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
