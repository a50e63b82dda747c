"""`Algorithm`: immutable settings, and the four hooks that a variant overrides."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from ..problems import CustomProblem, Problem
from .custom_trails import CustomTrails
from .dense import DenseTrails
from .parameters import Settings, param
from .tours import Tours
from .trails import Trails

if TYPE_CHECKING:
    from .colony import Colony


class Algorithm(Settings):
    """Settings and behaviour, but no state: that belongs to the colony, in `colony.memory`."""

    ants: int | None = param(None, low=1, usual=(2, 200), doc="ants per iteration; None is one per city")
    alpha: float = param(1.0, low=0, high=1000, usual=(0, 3), doc="α, the weight of the trail")
    beta: float = param(2.0, low=0, high=1000, usual=(0, 8), doc="β, the weight of closeness")
    rho: float = param(0.5, low=0, high=1, usual=(0.01, 0.99), doc="ρ, the share of a trail that evaporates")
    candidates: int | None = param(
        None, low=1, usual=(3, 40), doc="the nearest cities by η, among which an ant chooses; None is all"
    )
    local_search: str | None = param(
        None,
        choices=(None, "2-opt", "or-opt", "3-opt", "sop-3-opt", "lk", "custom"),
        doc="the search that improves each ant's tour",
    )
    warm_search: bool = param(
        False, doc="search a tour only where it differs from the best searched one: quicker, but no longer on its own"
    )
    directed: bool = param(False, doc="lay pheromone only in the direction travelled, even on symmetric costs")

    trail_form: ClassVar[type[Trails]] = DenseTrails  # on all arcs
    needs_tours: ClassVar[bool] = False  # whether it refuses a CustomProblem

    def start(self, colony: Colony) -> None:
        """Prepare a new colony, whose trails are all m/C: ants over the length of a nearest-neighbour tour."""

    def construct(self, colony: Colony) -> Tours:
        """Build this iteration's tours."""
        return colony.build(colony.ants)

    def improve(self, colony: Colony, tours: Tours) -> Tours:
        """Improve them."""
        return colony.search(tours, self.local_search)

    def update(self, colony: Colony, tours: Tours) -> None:
        """Change the trails. `colony.best` and `colony.stalled` already count these tours."""

    def default_iterations(self, problem: Problem) -> int:
        """A budget of a few seconds' work. It is counted, not timed, so that a seed repeats the run."""
        if isinstance(problem, CustomProblem):
            return 100 if self.local_search else 500
        n = problem.n
        steps_per_city = 1
        if self.local_search:
            steps_per_city = 20 if problem.reversible else 400
        work = n * ((self.ants or n) * steps_per_city + n / 50)
        affordable = max(10, 2e8 / work)
        iterations = min(affordable, 1000, 10 * n)
        if self.local_search == "lk":  # which takes about three times as long
            iterations /= 3
        return int(iterations)


def form_of_trails(algorithm: Algorithm, problem: Problem | CustomProblem) -> type[Trails]:
    if not isinstance(problem, CustomProblem):
        return algorithm.trail_form
    if algorithm.needs_tours:
        raise ValueError(
            f"{type(algorithm).__name__} needs tours and distances, which the CustomProblem {problem.name} does not "
            "have; use a classic algorithm, such as MMAS or ACS"
        )
    return CustomTrails


def checked_algorithm(algorithm: Any) -> Algorithm:
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        raise ValueError(f"pass an instance, {algorithm.__name__}(), not the class")
    if not isinstance(algorithm, Algorithm):
        raise ValueError(f"{algorithm!r} is not an algorithm; take one from acolib.algorithms, such as MMAS()")
    return algorithm
