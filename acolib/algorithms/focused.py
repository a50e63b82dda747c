"""Focused ACO, after Skinderowicz, Improving Ant Colony Optimization efficiency for solving large TSP instances
(2022), and its refinement of 2024, in which an ant's better tour becomes the source at once.
"""

from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..engine.parameters import param
from ..engine.sparse import CandidateTrails
from ..engine.tours import Tours
from ..problems import Problem


class FocusedACO(Algorithm):
    """MMAS for large symmetric problems: each ant changes a few edges of the best tour, and searches from there.

    Trails lie on each city's candidate arcs alone, and `colony.tours` holds only an iteration's best tour.
    """

    ants: int | None = param(None, low=1, usual=(10, 2000), doc="ants per iteration; None is one per city")
    beta: float = 1.0
    candidates: int | None = param(
        12, low=1, high=100, usual=(3, 40), doc="nearest cities, whose arcs have trails", restart=True
    )
    local_search: str | None = "lk"
    warm_search: bool = param(True, choices=(True,), doc="an ant always searches around its own changes alone")
    directed: bool = param(False, choices=(False,), doc="trails always run both ways")
    changes: int = param(100, low=1, high=1000, usual=(2, 200), doc="the new edges that an ant adds to the source tour")
    tau_min: float = param(
        0.1, low=1e-6, high=1, usual=(0.005, 1), doc="the weakest trail, as a share of the strongest"
    )
    trail_form = CandidateTrails  # on which `colony.build` sends out such ants

    needs_tours = True

    def start(self, colony: Colony) -> None:
        colony.pheromone[:] = 1  # τ_max: only the ratio of the limits matters

    def improve(self, colony: Colony, tours: Tours) -> Tours:
        return tours  # each ant has searched around its own changes

    def update(self, colony: Colony, tours: Tours) -> None:
        colony.evaporate(self.rho)
        colony.deposit(tours.shortest(1), self.rho)
        colony.clip(self.tau_min, 1)

    def default_iterations(self, problem: Problem) -> int:
        ants = min(40 * problem.n, 100_000)
        if self.local_search == "lk":  # which takes about four times as long
            ants //= 4
        return max(1, ants // (self.ants or problem.n))
