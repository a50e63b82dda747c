"""The classic algorithms, with the settings of Dorigo and Stützle, Ant Colony Optimization (2004).

m is the number of ants, n the number of cities, L a tour's length, and C the length of a nearest-neighbour tour.
"""

import numpy as np

from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.tours import Tours
from ..kernels.jit import Array

_USUAL_P_BEST = 0.05


class _ClassicAlgorithm(Algorithm):
    tau0: float | None = param(
        None,
        low=0,
        usual=(1e-6, 1),
        doc="The initial pheromone τ0. None uses the algorithm's own formula, which scales with the problem.",
        restart=True,
    )
    q: float = param(1.0, low=1e-12, usual=(0.1, 200), doc="The constant Q in a deposit of Q/L, where L is the length.")

    def start(self, colony: Colony) -> None:
        """Set all pheromone to τ0, and keep that value in ``colony.memory["tau0"]``.

        τ0 is the parameter ``tau0``. If that is None, it follows the formula in the description of the class.
        """
        tau0 = self._usual_tau0(colony) if self.tau0 is None else self.tau0
        colony.memory["tau0"] = tau0
        colony.pheromone[:] = tau0

    def _usual_tau0(self, colony: Colony) -> float:
        return self.q * colony.ants / colony.greedy_length  # m/C


class AS(_ClassicAlgorithm):
    """Ant System (Dorigo, Maniezzo and Colorni, 1996): every ant deposits, and shorter tours deposit more.

    The initial pheromone is Q·m/C, for m ants and a nearest-neighbour tour of length C.
    """

    def update(self, colony: Colony, tours: Tours) -> None:
        """Evaporate all pheromone, and let each ant deposit Q/L on its tour."""
        colony.evaporate(self.rho)
        colony.deposit(tours, self.q / tours.lengths)


class ElitistAS(AS):
    """Elitist Ant System (Dorigo, Maniezzo and Colorni, 1996): the best tour so far gets an extra deposit.

    The best tour deposits as if e more ants had built it. The initial pheromone is Q·(e + m)/(ρ·C), for m ants and a
    nearest-neighbour tour of length C.
    """

    elitists: int | None = param(
        None,
        low=0,
        usual=(0, 200),
        doc="The weight e of the best solution. None means one per city or column.",
    )

    def update(self, colony: Colony, tours: Tours) -> None:
        """Update as Ant System does, and add e·Q/L on the best tour so far."""
        super().update(colony, tours)
        colony.deposit(colony.best, self._elitists(colony) * self.q / colony.best.length)

    def _elitists(self, colony: Colony) -> int:
        return colony.problem.n if self.elitists is None else self.elitists

    def _usual_tau0(self, colony: Colony) -> float:
        depositors = self._elitists(colony) + colony.ants
        return self.q * depositors / ((self.rho or 1) * colony.greedy_length)  # (e + m)/(ρ·C)


class RankAS(AS):
    """Rank-based Ant System (Bullnheimer, Hartl and Strauss, 1999): only the best ants deposit, weighted by rank.

    The initial pheromone is Q·m/C, for m ants and a nearest-neighbour tour of length C.
    """

    rho: float = 0.1
    w: int = param(
        6,
        low=1,
        usual=(2, 20),
        doc="The number w of solutions that deposit: the best so far, and the w - 1 best ants'.",
    )

    def update(self, colony: Colony, tours: Tours) -> None:
        """Evaporate, then deposit (w - r)·Q/L for the ant of rank r, and w·Q/L for the best tour so far."""
        leaders = self.rank(colony, tours.shortest(self.w - 1))
        r = np.arange(1, len(leaders) + 1)
        colony.evaporate(self.rho)
        colony.deposit(leaders, (self.w - r) * self.q / leaders.lengths)
        colony.deposit(colony.best, self.w * self.q / colony.best.length)

    def rank(self, colony: Colony, leaders: Tours) -> Tours:
        """Put the tours that will deposit in order of rank.

        Parameters
        ----------
        colony : Colony
            The state of the run.
        leaders : Tours
            The w - 1 shortest tours of the iteration, shortest first.

        Returns
        -------
        Tours
            The same tours, beginning with the one that deposits most.
        """
        return leaders


class MMAS(_ClassicAlgorithm):
    """MAX-MIN Ant System (Stützle and Hoos, 2000): one ant deposits, and the pheromone stays between two limits.

    The upper limit is τ_max = Q/(ρ·L), where L is the best length so far. The initial pheromone is an estimate of
    this limit, with the length of a nearest-neighbour tour for L.

    Notes
    -----
    Setting ``local_search`` changes two rules, as in the paper.

    - Without local search, the best tour of each iteration deposits. With it, the best tour since the last restart
      deposits instead in every 25th iteration at first, then in every 5th, 3rd and 2nd, and after 250 iterations in
      every one.
    - Without local search, τ_min follows from ``p_best=0.05``. With it, τ_min is τ_max/(2n) for n cities. A value that
      you give for ``p_best`` sets τ_min in both cases.

    Examples
    --------
    >>> import acolib
    >>> from acolib.algorithms import MMAS
    >>> acolib.solve("eil51", MMAS(ants=25, local_search="3-opt"), iterations=20, seed=1).gap < 1
    True
    """

    rho: float = param(0.02, low=1e-6, high=1, usual=(0.01, 0.99), doc="The evaporation rate ρ.")
    p_best: float | None = param(
        None,
        low=1e-9,
        high=1,
        usual=(0.001, 0.5),
        doc="The probability that an ant of a converged colony builds the best solution, which sets τ_min. "
        "None means 0.05, or τ_min = τ_max/(2n) under local search.",
    )
    restart: int | None = param(
        250,
        low=1,
        usual=(10, 1000),
        doc="Iterations without improvement before a reset to τ_max. None never resets.",
    )

    def start(self, colony: Colony) -> None:
        """Set all pheromone to ``tau0`` or to an estimate of τ_max, and begin to count towards a restart."""
        super().start(colony)
        colony.memory.update(restarted=0, improved=0, champion=colony.best)

    def update(self, colony: Colony, tours: Tours) -> None:
        """Evaporate, let one tour deposit Q/L, enforce the limits, and restart if the search has stagnated."""
        memory = colony.memory
        winner = tours.shortest(1)
        if winner.length < memory["champion"].length:  # the best since the last restart
            memory.update(champion=winner, improved=colony.iteration)
        if self.local_search:
            winner = self._scheduled(colony, winner)
        tau_min, tau_max = self.limits(colony)
        colony.evaporate(self.rho)
        colony.deposit(winner, self.q / winner.length)
        colony.clip(tau_min, tau_max)
        if self.restart and colony.iteration - memory["improved"] >= self.restart:
            colony.pheromone[:] = tau_max
            memory.update(restarted=colony.iteration, improved=colony.iteration, champion=tours[:0])

    def limits(self, colony: Colony) -> tuple[float, float]:
        """Compute the current limits of the pheromone.

        Parameters
        ----------
        colony : Colony
            The state of the run.

        Returns
        -------
        tuple of float
            The lower limit τ_min and the upper limit τ_max.
        """
        n = colony.steps
        tau_max = self.q / (self.rho * colony.best.length)
        if self.local_search and self.p_best is None:
            return tau_max / (2 * n), tau_max
        p_best = self.p_best or _USUAL_P_BEST
        p_step = float(np.float32(p_best ** (1 / n)))  # rounded, since C libraries differ in the last bit
        wrong_choices = max(colony.mean_options - 1, 1)
        ratio = (1 - p_step) / (wrong_choices * p_step)
        return tau_max * min(1, ratio), tau_max

    def _scheduled(self, colony: Colony, iteration_best: Tours) -> Tours:
        """With local search, the best tour since the last restart deposits more and more often."""
        age = colony.iteration - colony.memory["restarted"]
        for until, every in ((25, 25), (75, 5), (125, 3), (250, 2)):
            if age < until:
                return iteration_best if age % every else colony.memory["champion"]
        return colony.memory["champion"]

    def _usual_tau0(self, colony: Colony) -> float:
        return self.q / (self.rho * colony.greedy_length)  # an estimate of τ_max


class BestWorstAS(_ClassicAlgorithm):
    """Best-Worst Ant System (Cordón et al., 2000): the best tour deposits, and the worst tour evaporates twice.

    The pheromone is reset when the best and the worst tour are nearly alike. After the first reset, random pheromone
    values also mutate. The initial pheromone is Q/(n·C), for n cities and a nearest-neighbour tour of length C.

    The details follow ACOTSP, except that the run does not begin with a nearest-neighbour tour as its best. With many
    ants and no local search, this algorithm seldom restarts and performs poorly.
    """

    rho: float = 0.1
    restart: float = param(
        0.05,
        low=0,
        high=1,
        usual=(0, 0.3),
        doc="Restart when the worst and best solutions differ by less than this share.",
    )
    mutation: float = param(
        0.3, low=0, high=1, doc="The number of pheromone mutations in an iteration, per step of an ant."
    )
    sigma: float = param(
        4.0,
        low=0,
        usual=(0, 10),
        doc="The largest mutation σ, relative to the mean τ on the best solution.",
    )

    def update(self, colony: Colony, tours: Tours) -> None:
        """Reward the best tour so far, penalise the worst tour of the iteration, and then restart or mutate."""
        colony.evaporate(self.rho)
        colony.deposit(colony.best, self.q / colony.best.length)
        worst = tours[tours.lengths.argmax()]
        i, j = self._arcs_off_best(colony, worst)
        self._set(colony, i, j, (1 - self.rho) * colony.pheromone[i, j])
        if len(i) < int(self.restart * colony.steps):
            colony.pheromone[:] = colony.memory["tau0"]
            colony.memory["restarted"] = colony.progress
        elif "restarted" in colony.memory:
            self._mutate(colony)

    def _arcs_off_best(self, colony: Colony, worst: Tours) -> tuple[Array, Array]:
        """The worst ant's arcs that the best tour does not use."""
        on_best = np.zeros(colony.destinations.shape, bool)
        on_best[colony.arcs(colony.best)] = True
        i, j = colony.arcs(worst)
        is_off_best = ~on_best[i, j]
        if colony.both_ways:
            is_off_best &= ~on_best[j, i]
        return i[is_off_best], j[is_off_best]

    def _mutate(self, colony: Colony) -> None:
        """Move random trails up or down, by a step that grows from the last restart to the end of the run."""
        n = colony.steps
        rows, columns = colony.destinations.shape
        since = colony.memory["restarted"]
        best_trails = colony.pheromone[colony.arcs(colony.best)].ravel().tolist()
        greatest_step = self.sigma * sum(best_trails) / n
        step = greatest_step * (colony.progress - since) / ((1 - since) or 1)
        count = int(self.mutation * n / 2)
        i, j, coin = colony.rng.integers(0, [[rows], [columns], [2]], (3, count))
        mutated = colony.pheromone[i, j] + np.where(coin, step, -step)
        self._set(colony, i, j, np.maximum(mutated, 0))

    def _set(self, colony: Colony, i: Array, j: Array, trails: Array) -> None:
        if colony.both_ways:
            i, j = np.sort([i, j], axis=0)  # so that an edge that is listed twice stays symmetric
            colony.pheromone[j, i] = trails
        colony.pheromone[i, j] = trails

    def _usual_tau0(self, colony: Colony) -> float:
        return self.q / (colony.problem.n * colony.greedy_length)


class ACS(_ClassicAlgorithm):
    """Ant Colony System (Dorigo and Gambardella, 1997): mostly greedy ants, with a local pheromone update.

    Each ant lowers the pheromone on the arcs that it uses, and only the best tour so far deposits. The initial
    pheromone is Q/(n·C), for n cities and a nearest-neighbour tour of length C.
    """

    ants: int | None = 10
    rho: float = 0.1
    q0: float = param(0.9, low=0, high=1, doc="The probability q0 that an ant takes the best option without drawing.")
    xi: float = param(0.1, low=0, high=1, doc="The rate ξ of the local pheromone update, which moves τ towards τ0.")

    def construct(self, colony: Colony) -> Tours:
        """Build tours with the pseudorandom proportional rule and the local pheromone update."""
        return colony.build(colony.ants, q0=self.q0, xi=self.xi, tau0=colony.memory["tau0"])

    def update(self, colony: Colony, tours: Tours) -> None:
        """Apply τ ← (1 - ρ)·τ + ρ·Q/L to the arcs of the best tour so far."""
        best = colony.best
        colony.evaporate(self.rho, best)
        colony.deposit(best, self.rho * self.q / best.length)

    def _usual_tau0(self, colony: Colony) -> float:
        return self.q / (colony.problem.n * colony.greedy_length)  # 1/(n·C)
