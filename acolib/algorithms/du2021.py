"""Du, Liu, Zhang and Lu (2021): An Improved Ant Colony Optimization Based on an Adaptive Heuristic Factor for the
Traveling Salesman Problem. Equation, line and section numbers are the paper's.
"""

import contextlib
import warnings

import numpy as np

from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.tours import Tours
from ..kernels.jit import Array
from .classic import AS

CLASSLESS = -1


def _k_means(points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Section 3.1.1: each city's class, and its distance d from the centre of that class."""
    from scipy.cluster.vq import kmeans2

    n = len(points)
    k = n // 25 if n >= 125 else min(4, n)  # eq. 10
    first_centres = points[rng.choice(n, k, replace=False)]
    with warnings.catch_warnings(action="ignore"):  # a class may end up empty
        centres, classes = kmeans2(points, first_centres, iter=100, minit="matrix")  # eqs. 7 to 9
    return classes, np.sqrt(((points - centres[classes]) ** 2).sum(axis=1))


def _sgn(classes: Array) -> Array:
    """Eq. 12 for every arc: 1 within a class, -1 between two, and 0 to or from a classless city."""
    i, j = classes[:, None], classes[None, :]
    sgn = np.where(i == j, 1, -1)
    sgn[(i == CLASSLESS) | (j == CLASSLESS)] = 0
    return sgn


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
    floor: bool = param(
        False, doc="start trails at Q/(n·C) and keep them above it; this is not in the paper", restart=True
    )

    needs_tours = True

    def start(self, colony: Colony) -> None:
        if colony.problem.points is None:
            raise ValueError(f"AHACO classes cities by their coordinates, and {colony.problem.name} has none")
        super().start(colony)
        if self.floor:
            colony.pheromone[:] = colony.memory["tau0"] = self.q / (colony.problem.n * colony.greedy_length)
        colony.memory.update(k_means=_k_means(colony.problem.points, colony.rng), idle_since=0.0)  # line 3
        self._classify(colony)  # line 4

    def _classify(self, colony: Colony) -> None:
        """Section 3.1.2: a city that lies far from the centre of its class has none."""
        classes, d = colony.memory["k_means"]
        mu, sigma = d.mean(), d.std()
        if sigma > 0:
            classes = np.where(d - mu >= self.epsilon * sigma, CLASSLESS, classes)  # eq. 11
        if self.classes == "random":
            classes = colony.rng.permutation(classes)
        colony.memory.update(classes=classes, sgn=_sgn(classes), classed_by=(self.epsilon, self.classes))

    def schedule(self, colony: Colony) -> tuple[float, int]:
        """Lines 6 to 14: ξ falls from ξ_max to 1 at half time and rises again, as γ turns from -1 to 1."""
        xi = 1 + (self.xi_max - 1) * abs(1 - 2 * colony.progress)
        gamma = -1 if colony.progress < 0.5 else 1
        return xi, gamma

    def preference(self, colony: Colony) -> Array:
        """Eq. 13's ξ^(γ·sgn) for every arc."""
        xi, gamma = self.schedule(colony)
        within, between = (xi, 1 / xi) if gamma == 1 else (1 / xi, xi)
        return np.array([1, within, between])[colony.memory["sgn"]]  # looked up for sgn = 0, 1 and -1

    def construct(self, colony: Colony) -> Tours:
        if colony.memory["classed_by"] != (self.epsilon, self.classes):  # a live view has changed them
            self._classify(colony)
        weights = colony.weights()
        weights *= self.preference(colony)
        special = colony.build((colony.ants + 1) // 2, weights)  # line 18: eq. 13
        normal = colony.build(colony.ants // 2)  # line 20: eq. 2
        colony.memory["special"] = len(special)
        return special + normal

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
        if self.swap and colony.stalled == 0:  # an old best tour has been tuned already
            colony.best = self.swapped(colony, colony.best)  # line 28
        special, normal = tours[: colony.memory["special"]], tours[colony.memory["special"] :]
        super().update(colony, special.shortest(1) + normal.shortest(1))  # line 29: eqs. 14 to 16
        if self.floor:
            colony.clip(colony.memory["tau0"], np.inf)
        self.send_scout(colony)

    def send_scout(self, colony: Colony) -> None:
        """Lines 30 to 38: a best tour that has stood for a tenth of the run has its trails set to τ_init."""
        memory = colony.memory
        if colony.stalled == 0:
            memory["idle_since"] = colony.progress  # line 37
        elif self.scout and colony.progress - memory["idle_since"] > 0.1 - 1e-9:  # line 32: tries = t_max/10
            colony.evaporate(1, colony.best)
            colony.deposit(colony.best, memory["tau0"])  # line 33
            memory["idle_since"] = colony.progress  # line 34
