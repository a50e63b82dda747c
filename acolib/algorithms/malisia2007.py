"""Malisia and Tizhoosh (2007): Applying Opposition-Based Ideas to the Ant Colony System. IEEE Swarm Intelligence
Symposium, 182-189. Table and equation numbers are the paper's.

All five variants change how an ant picks its next city, so each is a step rule. Where a rule returns nothing, the ant
goes on to choose as in ACS (eq. 1). In a pair, the even ant leads and the odd one answers it. They start on one city,
and rank their options by τ·η^β, from 0 for the heaviest.
"""

from abc import abstractmethod

import numpy as np

from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.rules import BoundRule, step_rule
from ..engine.tours import Tours
from ..kernels.jit import Array
from ..kernels.rule_ant import Ant
from .classic import ACS

_LOWEST = -(2**63) + 1  # below the bits of any weight, whatever their sign


@step_rule
def synchronous_opposition(ant: Ant, seen: Array) -> int | None:
    """Table II: on its leader's city an ant takes the opposite rank, and elsewhere the same rank."""
    if is_leading(ant):
        remember_weights(ant, seen)
        return None
    return option_ranked(ant, leaders_rank(ant, seen), opposite=is_with_partner(ant))


@step_rule
def free_opposition(ant: Ant, seen: Array) -> int | None:
    """Table II: on its leader's city an ant takes the opposite rank, and elsewhere it is free."""
    if not is_with_partner(ant):
        return None
    if is_leading(ant):
        remember_weights(ant, seen)
        return None
    return option_ranked(ant, leaders_rank(ant, seen), opposite=True)


@step_rule
def free_quasi_opposition(ant: Ant) -> None:
    """Table II: on its leader's city an ant may take any city but the leader's choice."""
    if not is_leading(ant) and is_with_partner(ant):
        for k in range(len(ant.options)):
            if ant.options[k] == leaders_choice(ant):
                ant.weights[k] = 0


@step_rule
def opposite_per_node(ant: Ant, rate: float, tau: Array, tau0: float, mirror: float, alpha: float) -> None:
    """Table III: with the chance λ0, an ant uses the opposite of every trail at its city."""
    if ant.random() < rate:
        for k in range(len(ant.options)):
            ant.weights[k] *= inversion(tau[ant.city, ant.options[k]], tau0, mirror, alpha)  # eqs. 6 and 7


@step_rule
def opposite_per_edge(ant: Ant, rate: float, tau: Array, tau0: float, mirror: float, alpha: float, luck: Array) -> None:
    """Table IV: the same, decided for each trail on its own."""
    luck = luck[: len(ant.options)]
    ant.fill_random(luck)
    for k in range(len(luck)):
        if luck[k] < rate:
            ant.weights[k] *= inversion(tau[ant.city, ant.options[k]], tau0, mirror, alpha)  # eq. 9


def inversion(tau: float, tau0: float, mirror: float, alpha: float) -> float:
    """What a weight is multiplied by if its trail is read as the opposite. ``mirror`` is τ0 + 1/L_bs."""
    opposite = max(tau0, mirror - tau)  # eq. 8
    ratio = opposite / tau if tau > 0 else 1.0
    if alpha != 1:  # a power is slow
        ratio = ratio**alpha
    return min(ratio, 1e30)


def is_leading(ant: Ant) -> bool:
    return ant.number % 2 == 0


def is_with_partner(ant: Ant) -> bool:
    partner = ant.number + 1 if is_leading(ant) else ant.number - 1
    return partner < len(ant.paths) and ant.paths[partner, ant.step - 1] == ant.city


def leaders_choice(ant: Ant) -> int:
    return ant.paths[ant.number - 1, ant.step]  # it has just moved


def remember_weights(ant: Ant, seen: Array) -> None:
    """Note the leader's weight for every city, for its partner to read."""
    for city in range(len(seen)):
        seen[city] = 0
    for k in range(len(ant.options)):
        seen[np.uint64(ant.options[k])] = ant.weights[k]


def leaders_rank(ant: Ant, seen: Array) -> int:
    """How many of its options were heavier than the one that it took."""
    chosen = seen[leaders_choice(ant)]
    heavier = 0
    for city in range(len(seen)):
        heavier += seen[city] > chosen
    return heavier


def option_ranked(ant: Ant, rank: int, opposite: bool) -> int:
    """Counted from the heaviest, or from the lightest if ``opposite``. A missing arc weighs 0, and has no rank."""
    bits = ant.weights.view(np.int64)  # positive numbers are in the order of their bits, which compare more quickly
    sign = -1 if opposite else 1
    found = 0
    for _ in range(rank + 1):  # strike out one extreme after another: the rank is nearly always near an end
        place = place_of_extreme(bits, sign)
        if place < len(bits):
            found = place
        bits[found] = 0
    return ant.options[found]


def place_of_extreme(numbers: Array, sign: int) -> int:
    """Of the first largest positive number, or with the sign -1 the smallest. Past the end if there is none."""
    nowhere = len(numbers)
    extreme = _LOWEST
    for k in range(len(numbers)):
        extreme = max(extreme, sign * numbers[k] if numbers[k] > 0 else _LOWEST)
    place = nowhere
    for k in range(len(numbers)):  # with no ``break``, the CPU compares many at once
        place = min(place, k if sign * numbers[k] == extreme else nowhere)
    return place


def _starts_in_pairs(colony: Colony) -> Array | None:
    """A row per ant, with its pair's random first city. None where the problem fixes that city."""
    problem = colony.problem
    if problem.first_city is not None:
        return None
    barred = {later for _, later in problem.precedence}
    if problem.end is not None and problem.n > 1:
        barred.add(problem.end)
    pairs = (colony.ants + 1) // 2
    draws = colony.rng.random((pairs, 1)) * (problem.n - len(barred))
    starts = draws.astype(int)
    if barred:
        allowed = np.delete(np.arange(problem.n), list(barred))
        starts = allowed[starts]
    return starts.repeat(2, axis=0)[: colony.ants]


class _Paired(ACS):
    paired: bool = param(
        True, doc="Whether the ants walk in pairs, in which one ant opposes the other. False gives plain ACS."
    )

    needs_tours = True

    def construct(self, colony: Colony) -> Tours:
        """Build tours in pairs of ants that start at the same city."""
        if not self.paired:
            return super().construct(colony)
        rule = self._rule(colony)  # Table II
        starts = _starts_in_pairs(colony)
        tau0 = colony.memory["tau0"]
        return colony.build(colony.ants, q0=self.q0, xi=self.xi, tau0=tau0, rule=rule, prefix=starts)

    @abstractmethod
    def _rule(self, colony: Colony) -> BoundRule:
        """How the second ant of a pair answers the first."""


class SyncOpp(_Paired):
    """ACS with synchronous opposition (Malisia and Tizhoosh, 2007, section III-A).

    The ants walk in pairs. When both are at the same city, the second ant takes the city of the opposite rank to the
    leader's choice. Otherwise it takes the city of the same rank.
    """

    def _rule(self, colony: Colony) -> BoundRule:
        return synchronous_opposition(np.zeros(colony.problem.n))


class FreeOpp(_Paired):
    """ACS with free opposition (Malisia and Tizhoosh, 2007, section III-B).

    The ants walk in pairs. When both are at the same city, the second ant takes the city of the opposite rank to the
    leader's choice. Otherwise it chooses as in ACS.
    """

    def _rule(self, colony: Colony) -> BoundRule:
        return free_opposition(np.zeros(colony.problem.n))


class FreeQOpp(_Paired):
    """ACS with free quasi-opposition (Malisia and Tizhoosh, 2007, section III-C).

    The ants walk in pairs. When both are at the same city, the second ant may take any city but the leader's choice.
    """

    def _rule(self, colony: Colony) -> BoundRule:
        return free_quasi_opposition()


class OPN(ACS):
    """ACS with opposite pheromone per node (Malisia and Tizhoosh, 2007, section III-D).

    In a small share of its steps, an ant inverts all pheromone values at its city, so that strong arcs look weak.
    """

    rate: float = param(
        0.01, low=0, high=1, usual=(0, 0.3), doc="The chance λ0 that a step uses the opposite pheromone."
    )
    invert: bool = param(True, doc="Whether to invert the pheromone. False ignores it equally often, as a control.")

    needs_tours = True

    def construct(self, colony: Colony) -> Tours:
        """Build tours as ACS does, but sometimes with the opposite pheromone."""
        if self.rate == 0:
            return super().construct(colony)
        tau = colony.pheromone
        tau.flags.writeable = False  # a rule that cannot edit the trails is quicker
        tau0 = colony.memory["tau0"]
        best_length = colony.best.length if colony.best else colony.greedy_length
        # Eq. 8: the opposite of τ is τ0 + 1/L_bs - τ, here never less than τ0.
        mirror = tau0 + self.q / (best_length or 1)
        if not self.invert:
            mirror = 0.0  # which makes every trail τ0
        rule = self._rule(tau, tau0, mirror)
        return colony.build(colony.ants, q0=self.q0, xi=self.xi, tau0=tau0, rule=rule)

    def _rule(self, tau: Array, tau0: float, mirror: float) -> BoundRule:
        return opposite_per_node(self.rate, tau, tau0, mirror, self.alpha)


class OPE(OPN):
    """ACS with opposite pheromone per edge (Malisia and Tizhoosh, 2007, section III-E).

    In every step, an ant inverts the pheromone value of each arc with a small probability (eq. 9).
    """

    rate: float = param(
        0.001, low=0, high=1, usual=(0, 0.05), doc="The chance λ0 that an arc shows its opposite pheromone."
    )

    def _rule(self, tau: Array, tau0: float, mirror: float) -> BoundRule:
        luck = np.empty(len(tau))
        return opposite_per_edge(self.rate, tau, tau0, mirror, self.alpha, luck)
