"""The classic algorithms, with the settings of Dorigo and Stützle, Ant Colony Optimization (2004).

m is the number of ants, L a tour's length, and C the length of a nearest-neighbour tour.
"""

import numpy as np

from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.tours import Tours
from ..kernels.jit import Array


class _Trails(Algorithm):
    tau0: float | None = param(
        None, low=0, usual=(1e-6, 1), doc="τ0, every trail at the start; None scales it to the problem", restart=True
    )
    q: float = param(1.0, low=1e-12, usual=(0.1, 200), doc="Q, the pheromone that one ant has to spread")

    def start(self, colony: Colony) -> None:
        tau0 = self._usual_tau0(colony) if self.tau0 is None else self.tau0
        colony.memory["tau0"] = tau0
        colony.pheromone[:] = tau0

    def _usual_tau0(self, colony: Colony) -> float:
        return self.q * colony.ants / colony.greedy_length  # m/C


class AS(_Trails):
    """Ant System (Dorigo, Maniezzo and Colorni, 1996): every ant deposits, a short tour more than a long one."""

    def update(self, colony: Colony, tours: Tours) -> None:
        colony.evaporate(self.rho)
        colony.deposit(tours, self.q / tours.lengths)


class ElitistAS(AS):
    """Elitist Ant System (the same paper): the best tour so far deposits as if e more ants had walked it."""

    elitists: int | None = param(None, low=0, usual=(0, 200), doc="e, the best tour's weight; None is n")

    def update(self, colony: Colony, tours: Tours) -> None:
        super().update(colony, tours)
        colony.deposit(colony.best, self._e(colony) * self.q / colony.best.length)

    def _e(self, colony: Colony) -> int:
        return colony.problem.n if self.elitists is None else self.elitists

    def _usual_tau0(self, colony: Colony) -> float:
        depositors = self._e(colony) + colony.ants
        return self.q * depositors / ((self.rho or 1) * colony.greedy_length)  # (e + m)/(ρ·C)


class RankAS(AS):
    """Rank-based Ant System (Bullnheimer, Hartl and Strauss, 1999): only the leaders deposit, by rank."""

    rho: float = 0.1
    w: int = param(6, low=1, usual=(2, 20), doc="w: the best tour so far and the w - 1 best ants deposit")

    def update(self, colony: Colony, tours: Tours) -> None:
        leaders = self.rank(colony, tours.shortest(self.w - 1))
        r = np.arange(1, len(leaders) + 1)
        colony.evaporate(self.rho)
        colony.deposit(leaders, (self.w - r) * self.q / leaders.lengths)
        colony.deposit(colony.best, self.w * self.q / colony.best.length)

    def rank(self, colony: Colony, leaders: Tours) -> Tours:
        """Put the leaders in order of merit. They arrive shortest first."""
        return leaders


class MMAS(_Trails):
    """MAX-MIN Ant System (Stützle and Hoos, 2000): one ant deposits, and trails stay between two limits."""

    rho: float = param(0.02, low=1e-6, high=1, usual=(0.01, 0.99), doc="ρ, the share of a trail that evaporates")
    p_best: float = param(
        0.05,
        low=1e-9,
        high=1,
        usual=(0.001, 0.5),
        doc="the chance that an ant of a converged colony builds the best tour; it sets τ_min",
    )
    restart: int | None = param(
        250, low=1, usual=(10, 1000), doc="idle iterations after which every trail returns to τ_max"
    )

    def start(self, colony: Colony) -> None:
        super().start(colony)
        colony.memory.update(restarted=0, improved=0, champion=colony.best)

    def update(self, colony: Colony, tours: Tours) -> None:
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
        """τ_min and τ_max."""
        n = colony.steps
        tau_max = self.q / (self.rho * colony.best.length)
        if self.local_search:
            return tau_max / (2 * n), tau_max
        p_step = float(np.float32(self.p_best ** (1 / n)))  # rounded, since C libraries differ in the last bit
        wrong_choices = max(colony.mean_options - 1, 1)
        ratio = (1 - p_step) / (wrong_choices * p_step)
        return tau_max * min(1, ratio), tau_max

    def _scheduled(self, colony: Colony, iteration_best: Tours) -> Tours:
        """With local search, the champion takes the iteration's best's turn ever more often."""
        age = colony.iteration - colony.memory["restarted"]
        for until, every in ((25, 25), (75, 5), (125, 3), (250, 2)):
            if age < until:
                return iteration_best if age % every else colony.memory["champion"]
        return colony.memory["champion"]

    def _usual_tau0(self, colony: Colony) -> float:
        return self.q / (self.rho * colony.greedy_length)  # an estimate of τ_max


class BestWorstAS(_Trails):
    """Best-Worst Ant System (Cordón et al., 2000): the best tour deposits, and the worst ant's own arcs fade twice.

    It restarts when the two are nearly alike, and then mutates trails. The details are those of ACOTSP, but
    for its start from a nearest-neighbour tour. With many ants and no local search it seldom restarts, and does poorly.
    """

    rho: float = 0.1
    restart: float = param(0.05, low=0, high=1, usual=(0, 0.3), doc="restart when fewer arcs differ, as a share")
    mutation: float = param(0.3, low=0, high=1, doc="trails mutated in an iteration, per city")
    sigma: float = param(4.0, low=0, usual=(0, 10), doc="σ, a mutation's greatest size, in trails of the best tour")

    def update(self, colony: Colony, tours: Tours) -> None:
        colony.evaporate(self.rho)
        colony.deposit(colony.best, self.q / colony.best.length)
        worst = tours[tours.lengths.argmax()]
        i, j = self._strays(colony, worst)
        self._set(colony, i, j, (1 - self.rho) * colony.pheromone[i, j])
        if len(i) < int(self.restart * colony.steps):
            colony.pheromone[:] = colony.memory["tau0"]
            colony.memory["restarted"] = colony.progress
        elif "restarted" in colony.memory:
            self._mutate(colony)

    def _strays(self, colony: Colony, worst: Tours) -> tuple[Array, Array]:
        """The worst ant's arcs that the best tour does not use."""
        on_best = np.zeros(colony.destinations.shape, bool)
        on_best[colony.arcs(colony.best)] = True
        i, j = colony.arcs(worst)
        strays = ~on_best[i, j]
        if colony.both_ways:
            strays &= ~on_best[j, i]
        return i[strays], j[strays]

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


class ACS(_Trails):
    """Ant Colony System (Dorigo and Gambardella, 1997): greedy ants wear trails down; the best tour renews them."""

    ants: int | None = 10
    rho: float = 0.1
    q0: float = param(0.9, low=0, high=1, doc="q0, the chance of taking the best arc instead of drawing one")
    xi: float = param(0.1, low=0, high=1, doc="ξ, how far an ant wears a trail back to τ0")

    def construct(self, colony: Colony) -> Tours:
        return colony.build(colony.ants, q0=self.q0, xi=self.xi, tau0=colony.memory["tau0"])

    def update(self, colony: Colony, tours: Tours) -> None:
        best = colony.best
        colony.evaporate(self.rho, best)
        colony.deposit(best, self.rho * self.q / best.length)

    def _usual_tau0(self, colony: Colony) -> float:
        return self.q / (colony.problem.n * colony.greedy_length)  # 1/(n·C)
