"""Malisia and Tizhoosh (2007): Applying Opposition-Based Ideas to the Ant Colony System. IEEE Swarm Intelligence
Symposium, 182-189. Table and equation numbers are the paper's.

All five variants change how an ant picks its next city, so each is a step rule. Where a rule returns nothing, the ant
goes on to choose as in ACS (eq. 1). In a pair, the even ant leads and the odd one answers it. They start on one city,
and rank their options by τ·η^β, from 0 for the heaviest.
"""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.rules import NAMED_RULES, BoundRule, StepRule, read_only, step_rule
from ..engine.tours import Tours
from ..kernels.jit import Array
from ..kernels.sight import Ant, fill_at_random
from .classic import ACS

_LOWEST = -(2**63) + 1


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
    """Table III: with the chance λ0, an ant reads all the trails at its city upside down."""
    if ant.random() < rate:
        for k in range(len(ant.options)):
            ant.weights[k] *= inversion(tau[ant.city, ant.options[k]], tau0, mirror, alpha)  # eqs. 6 and 7


@step_rule
def opposite_per_edge(ant: Ant, rate: float, tau: Array, tau0: float, mirror: float, alpha: float, luck: Array) -> None:
    """Table IV: the same, decided for each trail on its own."""
    fill_at_random(ant.stream, luck[: len(ant.options)])  # ant.random() for each option
    for k in range(len(ant.options)):
        if luck[k] < rate:
            ant.weights[k] *= inversion(tau[ant.city, ant.options[k]], tau0, mirror, alpha)  # eq. 9


def inversion(tau: float, tau0: float, mirror: float, alpha: float) -> float:
    """What a weight is multiplied by if its trail is read as the opposite. `mirror` is τ0 + 1/L_bs."""
    opposite = max(tau0, mirror - tau)  # eq. 8
    ratio = opposite / tau if tau > 0 else 1.0
    return min(ratio if alpha == 1 else ratio**alpha, 1e30)  # a power is slow


def is_leading(ant: Ant) -> bool:
    return ant.number % 2 == 0


def is_with_partner(ant: Ant) -> bool:
    partner = ant.number + 1 if is_leading(ant) else ant.number - 1
    return partner < len(ant.paths) and ant.paths[partner, ant.step - 1] == ant.city


def leaders_choice(ant: Ant) -> int:
    return ant.paths[ant.number - 1, ant.step]  # it has just moved


def remember_weights(ant: Ant, seen: Array) -> None:
    for city in range(len(seen)):
        seen[city] = 0
    for k in range(len(ant.options)):
        seen[np.uint64(ant.options[k])] = ant.weights[k]


def leaders_rank(ant: Ant, seen: Array) -> int:
    chosen, heavier = seen[leaders_choice(ant)], 0
    for city in range(len(seen)):
        heavier += seen[city] > chosen
    return heavier


def option_ranked(ant: Ant, rank: int, opposite: bool) -> int:
    """Counted from the heaviest, or from the lightest if `opposite`. A missing arc weighs 0, and has no rank."""
    order = ant.weights.view(np.int64)  # positive numbers are in the order of their bits, which compare more quickly
    sign, found = -1 if opposite else 1, 0
    for _ in range(rank + 1):  # strike out one extreme after another: the rank is nearly always near an end
        extreme, place = _LOWEST, len(order)
        for k in range(len(order)):
            extreme = max(extreme, sign * order[k] if order[k] > 0 else _LOWEST)
        for k in range(len(order)):
            place = min(place, k if sign * order[k] == extreme else len(order))
        found = place if place < len(order) else found
        order[found] = 0
    return ant.options[found]


def _in_pairs(rule: StepRule, colony: Colony, ants: int, *unused: float) -> tuple[BoundRule, Any]:
    """The rule, and a random first city for each pair."""
    problem = colony.problem
    starts = None
    if problem.start is None and not (problem.closed and problem.precedence):
        barred = {later for _, later in problem.precedence}
        if problem.end is not None and problem.n > 1:
            barred.add(problem.end)
        starts = (colony.rng.random(((ants + 1) // 2, 1)) * (problem.n - len(barred))).astype(int)
        if barred:
            starts = np.delete(np.arange(problem.n), list(barred))[starts]
        starts = starts.repeat(2, axis=0)[:ants]
    return (rule() if rule is free_quasi_opposition else rule(np.zeros(problem.n))), starts


def _inverting(
    rule: StepRule, colony: Colony, ants: int, tau0: float, rate: float, mirror: float
) -> tuple[BoundRule | None, None]:
    """At the rate 0 there is no rule, and so the very tours of ACS."""
    data = rate, read_only(colony.pheromone), tau0, mirror, colony.algorithm.alpha
    room = [np.empty(colony.problem.n)] if rule is opposite_per_edge else []
    return (rule(*data, *room) if rate else None), None


NAMED_RULES.update(
    synchronous=partial(_in_pairs, synchronous_opposition),
    free=partial(_in_pairs, free_opposition),
    quasi=partial(_in_pairs, free_quasi_opposition),
    node=partial(_inverting, opposite_per_node),
    edge=partial(_inverting, opposite_per_edge),
)


class _Paired(ACS):
    paired: bool = param(True, doc="whether every second ant answers a leader; without, this is ACS")
    _rule: ClassVar[str]

    def construct(self, colony: Colony) -> Tours:
        rule = self._rule if self.paired else None  # Table II
        return colony.build(colony.ants, q0=self.q0, xi=self.xi, tau0=colony.memory["tau0"], opposition=rule)


class SyncOpp(_Paired):
    """Synchronous opposition (III-A): on its leader's city an ant takes the opposite rank, elsewhere the same rank."""

    _rule = "synchronous"


class FreeOpp(_Paired):
    """Free opposition (III-B): on its leader's city an ant takes the opposite rank, elsewhere it is free."""

    _rule = "free"


class FreeQOpp(_Paired):
    """Free quasi-opposition (III-C): on its leader's city an ant may take any city but the leader's choice."""

    _rule = "quasi"


class OPN(ACS):
    """Opposite pheromone per node (III-D): now and then, an ant reads all the trails at its city upside down."""

    rate: float = param(0.01, low=0, high=1, usual=(0, 0.3), doc="λ0, the chance of reading the opposite trail")
    invert: bool = param(True, doc="invert the trail; as a control, False ignores it at the same rate")
    _rule: ClassVar[str] = "node"

    def construct(self, colony: Colony) -> Tours:
        tau0 = colony.memory["tau0"]
        best_length = colony.best.length if colony.best else colony.greedy_length
        # Eq. 8: the opposite of τ is τ0 + 1/L_bs - τ, here never less than τ0. A mirror at 0 makes every trail τ0.
        mirror = tau0 + self.q / (best_length or 1) if self.invert else 0
        return colony.build(
            colony.ants, q0=self.q0, xi=self.xi, tau0=tau0, opposition=self._rule, rate=self.rate, mirror=mirror
        )


class OPE(OPN):
    """Opposite pheromone per edge (III-E, eq. 9): each trail is inverted on its own."""

    rate: float = param(0.001, low=0, high=1, usual=(0, 0.05), doc="λ0, the chance of reading the opposite trail")
    _rule = "edge"
