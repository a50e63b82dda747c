"""Pérez-Carabaza, Gálvez and Iglesias (2022): Rank-Based Ant System with Originality Reinforcement and
Pheromone Smoothing. Applied Sciences 12, 11219. Equation and line numbers are the paper's.
"""

import math

import numpy as np

from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.tours import Tours
from ..kernels.jit import Array
from .classic import RankAS


def agreement(tours: Tours) -> float:
    """The share of the ants whose tour is as short as the iteration's best."""
    best = tours.lengths.min()
    return np.count_nonzero(tours.lengths == best) / len(tours) if best < math.inf else 0.0


class SmoothedRankAS(RankAS):
    """RankAS that flattens its trails just before it stagnates (section 3.2)."""

    gamma: float = param(0.1, low=0, high=1, doc="γ: smoothed trails span γ·τ0 to τ0, so 1 is a plain reset")
    trigger: float | None = param(
        0.8, low=0, high=1, usual=(0.1, 1), doc="the share of ants that must agree; None never smooths"
    )

    def update(self, colony: Colony, tours: Tours) -> None:
        super().update(colony, tours)
        if self.trigger is not None and agreement(tours) >= self.trigger:  # line 16
            self.smooth(colony)

    def smooth(self, colony: Colony) -> None:
        """Eq. 10: rescale the trails to [γ·τ0, τ0], keeping their order."""
        tau, tau0 = colony.pheromone, self.q * colony.ants / colony.best.length
        on_arcs = tau[colony.is_arc]
        tau_min, tau_max = on_arcs.min(), on_arcs.max()
        height = (tau - tau_min) / (tau_max - tau_min or math.inf)  # equal trails all count as the lowest
        tau[:] = self.gamma * tau0 + height.clip(0, 1) * (1 - self.gamma) * tau0


class ORankAS(RankAS):
    """RankAS whose leaders are ranked by originality instead of length (section 3.1)."""

    ranking: str = param(
        "originality",
        choices=("originality", "length", "random"),
        doc="what orders the leaders: length gives RankAS, and random is a control",
    )

    def start(self, colony: Colony) -> None:
        super().start(colony)
        colony.memory["nu"] = np.zeros_like(colony.pheromone)  # line 2

    def update(self, colony: Colony, tours: Tours) -> None:
        colony.deposit(tours, 1, onto=colony.memory["nu"])  # lines 7 and 8: ν counts every ant's arcs
        super().update(colony, tours)  # eq. 11

    def originality(self, colony: Colony, tours: Tours) -> Array:
        """Eq. 9: one over the traffic that a tour's arcs have seen."""
        return 1 / colony.memory["nu"][colony.arcs(tours)].sum(axis=1)

    def rank(self, colony: Colony, leaders: Tours) -> Tours:
        if self.ranking == "originality":
            return leaders[np.argsort(-self.originality(colony, leaders), kind="stable")]  # line 13
        if self.ranking == "random":
            return leaders[colony.rng.permutation(len(leaders))]
        return leaders


class SmoothedORankAS(SmoothedRankAS, ORankAS):
    """The paper's proposal: originality and smoothing together (Algorithm 2)."""
