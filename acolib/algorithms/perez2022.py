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
    """Return the share of the ants whose tour is as short as the best tour of the iteration.

    Parameters
    ----------
    tours : Tours
        The tours of one iteration.

    Returns
    -------
    float
        A number from 0 to 1. It is 0 if no tour is feasible.
    """
    best = tours.lengths.min()
    return np.count_nonzero(tours.lengths == best) / len(tours) if best < math.inf else 0.0


class SmoothedRankAS(RankAS):
    """RankAS that smooths its pheromone just before it stagnates (Pérez-Carabaza et al., 2022, section 3.2)."""

    gamma: float = param(
        0.1,
        low=0,
        high=1,
        doc="Smoothing maps the pheromone onto the range from γ·τ0 to τ0, so γ = 1 is a plain reset.",
    )
    trigger: float | None = param(
        0.8,
        low=0,
        high=1,
        usual=(0.1, 1),
        doc="The share of ants whose tours must be equally short before the pheromone is smoothed. None never smooths.",
    )

    def update(self, colony: Colony, tours: Tours) -> None:
        """Update as RankAS does, and smooth the pheromone if enough ants agree."""
        super().update(colony, tours)
        if self.trigger is not None and agreement(tours) >= self.trigger:  # line 16
            self.smooth(colony)

    def smooth(self, colony: Colony) -> None:
        """Rescale the pheromone values to the range from γ·τ0 to τ0, keeping their order (eq. 10).

        Parameters
        ----------
        colony : Colony
            The current run.
        """
        tau, tau0 = colony.pheromone, self.q * colony.ants / colony.best.length
        on_arcs = tau[colony.is_arc]
        tau_min, tau_max = on_arcs.min(), on_arcs.max()
        height = (tau - tau_min) / (tau_max - tau_min or math.inf)  # equal trails all count as the lowest
        tau[:] = self.gamma * tau0 + height.clip(0, 1) * (1 - self.gamma) * tau0


class ORankAS(RankAS):
    """RankAS that ranks its best ants by originality instead of length (Pérez-Carabaza et al., 2022, section 3.1)."""

    ranking: str = param(
        "originality",
        choices=("originality", "length", "random"),
        doc="How the ants that deposit are ranked: length gives plain RankAS, and random is a control.",
    )

    def start(self, colony: Colony) -> None:
        """Start as RankAS does, with all arc counts ν at 0."""
        super().start(colony)
        colony.memory["nu"] = np.zeros_like(colony.pheromone)  # line 2

    def update(self, colony: Colony, tours: Tours) -> None:
        """Count the arcs that the ants have used, and then update as RankAS does."""
        colony.deposit(tours, 1, onto=colony.memory["nu"])  # lines 7 and 8: ν counts every ant's arcs
        super().update(colony, tours)  # eq. 11

    def originality(self, colony: Colony, tours: Tours) -> Array:
        """Return each tour's originality: one over the number of times that ants have used its arcs (eq. 9).

        Parameters
        ----------
        colony : Colony
            The current run.
        tours : Tours
            The tours to rate.

        Returns
        -------
        numpy.ndarray
            One value for each tour.
        """
        return 1 / colony.memory["nu"][colony.arcs(tours)].sum(axis=1)

    def rank(self, colony: Colony, leaders: Tours) -> Tours:
        """Order the ants that deposit as the parameter ``ranking`` says."""
        if self.ranking == "originality":
            return leaders[np.argsort(-self.originality(colony, leaders), kind="stable")]  # line 13
        if self.ranking == "random":
            return leaders[colony.rng.permutation(len(leaders))]
        return leaders


class SmoothedORankAS(SmoothedRankAS, ORankAS):
    """RankAS with both originality and smoothing, as Pérez-Carabaza et al. (2022) propose it in Algorithm 2."""
