"""The default algorithm for a problem with its own objective."""

from ..engine.colony import Colony
from ..engine.tours import Tours
from ..problems import Problem
from .classic import MMAS


class HedgedMMAS(MMAS):
    """MMAS in which a third of the ants ignore the costs and follow the pheromone alone.

    It suits a problem with its own objective, about which the costs may say nothing, or even the opposite.
    """

    def construct(self, colony: Colony) -> Tours:
        """Build two thirds of the tours as usual, and the others with β = 0."""
        blind = colony.ants // 3
        return colony.build(colony.ants - blind) + colony.build(blind, beta=0)

    def default_iterations(self, problem: Problem) -> int:
        """Ten iterations for each city, and at most 400."""
        return min(10 * problem.n, 400)
