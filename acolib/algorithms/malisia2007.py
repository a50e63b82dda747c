"""Malisia and Tizhoosh (2007): Applying Opposition-Based Ideas to the Ant Colony System. IEEE Swarm Intelligence
Symposium, 182-189.

All five variants change how an ant picks its next city, so their rules run inside `colony.build`. The paired ants
start on one city and move in turn; cities are ranked by τ·η^β among all those that an ant has yet to visit.
"""

from typing import ClassVar

from ..engine.algorithm import param
from ..engine.colony import Colony
from ..engine.tours import Tours
from .classic import ACS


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
