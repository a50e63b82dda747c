"""Du, Liu, Zhang and Lu (2021): An Improved Ant Colony Optimization Based on an Adaptive Heuristic Factor for the
Traveling Salesman Problem. Equation, line and section numbers are the paper's.
"""

import contextlib
import warnings

import numpy as np

from ..engine.algorithm import param
from ..engine.colony import Colony
from ..engine.tours import Tours
from ..kernels.jit import Array
from .classic import AS

CLASSLESS = -1


class AHACO(AS):
    """Half the ants first seek and later shun arcs between clusters of cities; the best of each half deposits.

    With `xi_max=1, swap=False, scout=False` it is the paper's "ACS".
    """

    ants: int | None = 300  # section 4.1
    beta: float = 3.0
    q: float = 120.0
    rho: float = 0.1  # the paper's ρ = 0.9, read as the share that persists
    tau0: float | None = 1.0
    xi_max: float = param(8.0, low=1, high=1e6, usual=(1, 16), doc="ξ_max, the strongest preference; 1 is none")
    epsilon: float = param(
        1.5, low=0, usual=(1, 2), doc="ε: a city this many deviations beyond the mean radius has no class"
    )
    classes: str = param(
        "k-means", choices=("k-means", "random"), doc="how cities are classed; random, at equal sizes, is a control"
    )
    swap: bool = param(True, doc="exchange adjacent cities of the best tour where that shortens it")
    scout: bool = param(True, doc="reset the best tour's trails when it has stood for a tenth of the run")
    floor: bool = param(False, doc="start trails at Q/(n·C) and keep them above it; this is not in the paper")

    def start(self, colony: Colony) -> None:
        if colony.problem.points is None:
            raise ValueError(f"AHACO classes cities by their coordinates, and {colony.problem.name} has none")
        super().start(colony)
        if self.floor:
            colony.pheromone[:] = colony.memory["tau0"] = self.q / (colony.problem.n * colony.greedy_length)
        label = self._classify(colony.problem.points, colony.rng)
        classed = label != CLASSLESS
        sign = np.where(label[:, None] == label, 1, -1) * np.outer(classed, classed)  # eq. 12
        colony.memory.update(classes=label, sign=(sign + 1).astype(np.intp), idle_since=0.0)

    def _classify(self, points: Array, rng: np.random.Generator) -> Array:
        from scipy.cluster.vq import kmeans2

        n = len(points)
        k = min(n, n // 25 if n >= 125 else 4)  # eq. 10
        with warnings.catch_warnings(action="ignore"):  # a class may end up empty
            centres, label = kmeans2(points, points[rng.choice(n, k, replace=False)], iter=100, minit="matrix")
        radius = np.sqrt(((points - centres[label]) ** 2).sum(axis=1))
        if radius.std() > 0:
            label[radius - radius.mean() >= self.epsilon * radius.std()] = CLASSLESS  # eq. 11
        return rng.permutation(label) if self.classes == "random" else label

    def preference(self, colony: Colony) -> Array:
        """Eq. 13's ξ^(γ·sgn) for every arc. ξ falls to 1 at half time and rises again, as γ turns from -1 to 1."""
        xi = 1 + (self.xi_max - 1) * abs(1 - 2 * colony.progress)  # lines 6 to 14
        between, within = (xi, 1 / xi) if colony.progress < 0.5 else (1 / xi, xi)
        return np.array([between, 1, within]).take(colony.memory["sign"], mode="clip")

    def construct(self, colony: Colony) -> Tours:
        weights = colony.weights()
        weights *= self.preference(colony)
        special = colony.build((colony.ants + 1) // 2, weights)  # line 18
        colony.memory["special"] = len(special)
        return special + colony.build(colony.ants // 2)  # line 20

    def swapped(self, colony: Colony, best: Tours) -> Tours:
        """Section 3.3: turn a b c d into a c b d wherever that is shorter."""
        costs, n = colony.problem.costs, colony.problem.n
        while n >= 4:
            a, b, c, d = (np.roll(best.tour, -shift) for shift in range(4))
            shorter = costs[a, c] + costs[c, b] + costs[b, d] < costs[a, b] + costs[b, c] + costs[c, d]
            before = best
            for i in np.flatnonzero(shorter):
                cities = best.tour.copy()
                cities[[(i + 1) % n, (i + 2) % n]] = cities[[(i + 2) % n, (i + 1) % n]]
                with contextlib.suppress(ValueError):  # it would break a path's fixed end, or precedence
                    best = (best + colony.measure(cities)).shortest(1)
            if best.length == before.length:
                break
        return best

    def update(self, colony: Colony, tours: Tours) -> None:
        memory, special = colony.memory, colony.memory["special"]
        if self.swap and colony.stalled == 0:  # an old best tour has been tuned already
            colony.best = self.swapped(colony, colony.best)  # line 28
        super().update(colony, tours[:special].shortest(1) + tours[special:].shortest(1))  # eqs. 14 to 16
        if self.floor:
            np.maximum(colony.pheromone, memory["tau0"], out=colony.pheromone)
        if colony.stalled == 0:
            memory["idle_since"] = colony.progress
        elif self.scout and colony.progress - memory["idle_since"] > 0.1 - 1e-9:  # line 32: tries = t_max/10
            colony.evaporate(1, colony.best)
            colony.deposit(colony.best, memory["tau0"])  # line 33
            memory["idle_since"] = colony.progress
