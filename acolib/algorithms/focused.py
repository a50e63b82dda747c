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
    """The default for routing problems: each ant changes a few edges of one shared tour, and searches from there.

    An ant walks from a random city of the source tour, and moves each city that it chooses behind the previous one,
    together with up to nine cities that follow it. Local search then starts from the cities that were touched. The
    ant's tour becomes the new source unless it is longer. When the source stops improving, longer tours are
    accepted for a while, as in simulated annealing. The first source is ``initial_tour``, or is built greedily.

    Pheromone lies only on each city's candidate arcs, so the algorithm suits very large problems. The candidates are
    chosen from the costs after adding Held-Karp penalties, and η is 1 divided by a candidate's rank.
    ``colony.tours`` holds only the best tour so far. Costs may be asymmetric and routes may be open, but there can be
    no precedence constraints, no objective and no heuristic matrix.
    """

    ants: int | None = param(
        None, low=1, usual=(10, 2000), doc="The number of ants in an iteration. None means one per city."
    )
    beta: float = 1.0
    candidates: int | None = param(
        12, low=1, high=100, usual=(3, 40), doc="The number of arcs from each city that carry pheromone.", restart=True
    )
    local_search: str | None = "lk"
    warm_search: bool = param(True, choices=(True,), doc="An ant always searches only around its own changes.")
    directed: bool = param(False, choices=(False,), doc="On symmetric costs, pheromone always counts both ways.")
    changes: int = param(
        60,
        low=1,
        high=1000,
        usual=(2, 200),
        doc="The most changes that an ant makes to the source tour. Each ant draws its own number.",
    )
    tau_min: float = param(
        0.1, low=1e-6, high=1, usual=(0.005, 1), doc="The lower limit of the pheromone, as a share of the upper limit."
    )
    trail_form = CandidateTrails  # on which `colony.build` sends out such ants

    needs_tours = True

    def start(self, colony: Colony) -> None:
        """Set all pheromone to the upper limit, which is 1 because only the ratio of the limits matters."""
        colony.pheromone[:] = 1

    def improve(self, colony: Colony, tours: Tours) -> Tours:
        """Return the tours unchanged, because each ant has already searched around its own changes."""
        return tours

    def update(self, colony: Colony, tours: Tours) -> None:
        """Evaporate, reinforce the best tour, and keep the pheromone between its limits."""
        colony.evaporate(self.rho)
        colony.deposit(tours.shortest(1), self.rho)
        colony.clip(self.tau_min, 1)

    def default_iterations(self, problem: Problem) -> int:
        """Enough for 20 ants a city, from 20,000 to 80,000 in all, but for no more than n² ants."""
        n = problem.n
        ants = min(max(20 * n, 20_000), 80_000, n**2)
        return max(1, ants // (self.ants or n))
