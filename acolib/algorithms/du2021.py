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


def _k_means(points: Array, k: int | None, rng: np.random.Generator) -> tuple[Array, Array]:
    """Section 3.1.1: each city's class, and its distance d from the centre of that class."""
    from scipy.cluster.vq import kmeans2

    n = len(points)
    if k is None:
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
    """ACO with an adaptive heuristic factor (Du et al., 2021), which uses k-means clusters of the cities.

    Half of the ants are special: they prefer arcs between clusters in the first half of the run, and arcs within a
    cluster in the second half. The best special ant and the best normal ant deposit pheromone. With
    ``xi_max=1, swap=False, scout=False``, this is the baseline that the paper calls "ACS".
    """

    ants: int | None = 300  # section 4.1
    beta: float = 3.0
    q: float = 120.0
    rho: float = 0.1  # the paper's ρ = 0.9, read as the share that persists
    tau0: float | None = 1.0
    xi_max: float = param(
        8.0,
        low=1,
        high=1e6,
        usual=(1, 16),
        doc="The greatest strength ξ_max of the special ants' preference. 1 turns it off.",
    )
    k: int | None = param(
        None,
        low=1,
        usual=(1, 20),
        doc="The number of classes of cities. None gives the paper's rule: n/25, and at least 4.",
        restart=True,
    )
    epsilon: float = param(
        1.5,
        low=0,
        usual=(1, 2),
        doc="A city has no class if its distance from its centre is ε standard deviations above the mean.",
    )
    classes: str = param(
        "k-means",
        choices=("k-means", "random"),
        doc="How cities get their classes: by k-means, or shuffled at random as a control.",
    )
    swap: bool = param(True, doc="Whether to swap adjacent cities of the best tour where that shortens the tour.")
    scout: bool = param(True, doc="Whether to reset the pheromone on the best tour when the search stagnates.")
    tries: int | None = param(
        None,
        low=1,
        usual=(10, 500),
        doc="The iterations without improvement before the scout's reset. None gives the paper's tenth of the run.",
    )
    floor: bool = param(
        False,
        doc="Whether the pheromone starts at Q/(n·C) and never falls below that. This is not in the paper.",
        restart=True,
    )

    needs_tours = True

    def start(self, colony: Colony) -> None:
        """Set the initial pheromone, and put the cities into classes (lines 2 to 5)."""
        problem = colony.problem
        if problem.points is None:
            raise ValueError(f"AHACO needs the cities' coordinates to cluster them, but {problem.name} has none")
        if self.k is not None and self.k > problem.n:
            raise ValueError(f"k must be at most {problem.n}, the number of cities in {problem.name}, not {self.k}")
        super().start(colony)
        if self.floor:
            colony.pheromone[:] = colony.memory["tau0"] = self.q / (problem.n * colony.greedy_length)
        colony.memory["k_means"] = _k_means(problem.points, self.k, colony.rng)  # line 3
        self._classify(colony)  # line 4
        colony.memory.update(times=0, counting_since=0.0)  # line 5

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
        """Return ξ and γ at this point of the run (lines 6 to 14).

        Parameters
        ----------
        colony : Colony
            The current run.

        Returns
        -------
        xi : float
            ξ, which falls from ξ_max to 1 in the first half of the run, and rises again in the second half.
        gamma : int
            γ, which is -1 in the first half of the run and 1 in the second half.
        """
        xi = 1 + (self.xi_max - 1) * abs(1 - 2 * colony.progress)
        gamma = -1 if colony.progress < 0.5 else 1
        return xi, gamma

    def preference(self, colony: Colony) -> Array:
        """Return the factor ξ^(γ·sgn) of eq. 13, by which special ants multiply an arc's weight.

        Parameters
        ----------
        colony : Colony
            The current run.

        Returns
        -------
        numpy.ndarray
            An n×n matrix with the factor of every arc.
        """
        xi, gamma = self.schedule(colony)
        within, between = (xi, 1 / xi) if gamma == 1 else (1 / xi, xi)
        return np.array([1, within, between])[colony.memory["sgn"]]  # looked up for sgn = 0, 1 and -1

    def construct(self, colony: Colony) -> Tours:
        """Let the special ants and the normal ants build their tours (lines 15 to 25)."""
        if colony.memory["classed_by"] != (self.epsilon, self.classes):  # a live view has changed them
            self._classify(colony)
        weights = colony.weights()
        weights *= self.preference(colony)
        special = colony.build((colony.ants + 1) // 2, weights)  # line 18: eq. 13
        normal = colony.build(colony.ants // 2)  # line 20: eq. 2
        colony.memory["special"] = len(special)
        return special + normal

    def swapped(self, colony: Colony, best: Tours) -> Tours:
        """Turn four consecutive cities a b c d into a c b d wherever that is shorter (section 3.3).

        Parameters
        ----------
        colony : Colony
            The current run.
        best : Tours
            The tour to improve.

        Returns
        -------
        Tours
            A tour that no such swap can shorten.
        """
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
        """Improve the best tour, update the pheromone, and send the scout (lines 28 to 38)."""
        if self.swap and colony.stalled == 0:  # an old best tour has been tuned already
            colony.best = self.swapped(colony, colony.best)  # line 28
        special, normal = tours[: colony.memory["special"]], tours[colony.memory["special"] :]
        super().update(colony, special.shortest(1) + normal.shortest(1))  # line 29: eqs. 14 to 16
        if self.floor:
            colony.clip(colony.memory["tau0"], np.inf)
        self.send_scout(colony)

    def send_scout(self, colony: Colony) -> None:
        """Reset the pheromone on the best tour after ``tries`` iterations without improvement (lines 30 to 38).

        Parameters
        ----------
        colony : Colony
            The current run.
        """
        memory = colony.memory
        memory["times"] += 1  # line 31
        if colony.stalled == 0:
            memory.update(times=0, counting_since=colony.progress)  # line 37
        elif self.scout and self._has_stagnated(colony):
            colony.evaporate(1, colony.best)
            colony.deposit(colony.best, memory["tau0"])  # line 33
            memory.update(times=0, counting_since=colony.progress)  # line 34

    def _has_stagnated(self, colony: Colony) -> bool:
        """Line 32. The paper's tries = t_max/10 is taken as a share of the budget, which may be in tours or seconds."""
        if self.tries is None:
            return colony.progress - colony.memory["counting_since"] > 0.1 - 1e-9
        return colony.memory["times"] >= self.tries
