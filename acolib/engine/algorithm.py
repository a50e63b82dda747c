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
    """The base class of all algorithms: a set of parameters and four hooks.

    A colony calls :meth:`start` once. In each iteration it then calls :meth:`construct`, :meth:`improve` and
    :meth:`update`. To write a variant, subclass the nearest algorithm and override the hooks that differ. Declare new
    parameters with :func:`acolib.param`, and change an inherited default with a plain assignment such as ``rho = 0.1``.

    An algorithm is immutable, so that many runs can share it. Keep the state of a run in ``colony.memory``, and use
    ``dataclasses.replace`` to make a copy with other settings.

    Examples
    --------
    >>> import acolib
    >>> class BestAntOnly(acolib.Algorithm):
    ...     rho = 0.1
    ...
    ...     def update(self, colony: acolib.Colony, tours: acolib.Tours):
    ...         winner = tours.shortest(1)
    ...         colony.evaporate(self.rho)
    ...         colony.deposit(winner, 1 / winner.length)
    >>> acolib.solve("eil51", BestAntOnly(ants=10), iterations=20, seed=1)
    <Result for eil51: length ..., BestAntOnly(ants=10), seed 1>
    """

    ants: int | None = param(
        None,
        low=1,
        usual=(2, 200),
        doc="The number of ants. None means one per city (on a CustomProblem, one per column and at least 20).",
    )
    alpha: float = param(1.0, low=0, high=1000, usual=(0, 3), doc="The exponent α of the pheromone τ.")
    beta: float = param(2.0, low=0, high=1000, usual=(0, 8), doc="The exponent β of the heuristic value η.")
    rho: float = param(0.5, low=0, high=1, usual=(0.01, 0.99), doc="The evaporation rate ρ.")
    candidates: int | None = param(
        None,
        low=1,
        usual=(3, 40),
        doc="The length of each city's candidate list, in routing problems. None allows all cities.",
    )
    local_search: str | None = param(
        None,
        choices=(None, "2-opt", "or-opt", "3-opt", "sop-3-opt", "lk", "custom"),
        doc='The local search for each solution. "custom" calls the improve function of a CustomProblem.',
    )
    warm_search: bool = param(
        False,
        doc="Run local search only near the edges that differ from the best tour so far. "
        "This is faster, but the ants' results are no longer independent.",
    )
    directed: bool = param(
        False, doc="Deposit pheromone only in the direction of travel, even if the costs are symmetric."
    )

    trail_form: ClassVar[type[Trails]] = DenseTrails  # on all arcs
    needs_tours: ClassVar[bool] = False  # whether it refuses a CustomProblem

    def start(self, colony: Colony) -> None:
        """Prepare a new colony before its first iteration.

        The base class does nothing here, which leaves all pheromone at m/C: the number of ants divided by the length
        of a nearest-neighbour tour. Raise ``ValueError`` to refuse a problem.

        Parameters
        ----------
        colony : Colony
            The state of the run.
        """

    def construct(self, colony: Colony) -> Tours:
        """Let the ants build the tours of this iteration.

        Parameters
        ----------
        colony : Colony
            The state of the run.

        Returns
        -------
        Tours
            One or more tours, usually from :meth:`Colony.build`.
        """
        return colony.build(colony.ants)

    def improve(self, colony: Colony, tours: Tours) -> Tours:
        """Apply local search to the tours that the ants have built.

        Parameters
        ----------
        colony : Colony
            The state of the run.
        tours : Tours
            The tours that ``construct`` returned.

        Returns
        -------
        Tours
            The improved tours. By default they are unchanged if ``local_search`` is None.
        """
        return colony.search(tours, self.local_search)

    def update(self, colony: Colony, tours: Tours) -> None:
        """Update the pheromone at the end of an iteration.

        The base class does nothing here. The colony skips this hook while the best length is 0 or infinite.

        Parameters
        ----------
        colony : Colony
            The state of the run.
        tours : Tours
            The tours that ``improve`` returned. ``colony.best`` and ``colony.stalled`` already take them into account.
        """

    def default_iterations(self, problem: Problem) -> int:
        """Choose the number of iterations for a run that is given no budget.

        The budget amounts to a few seconds of work. It is a count and not a time, so that a seed repeats the run.

        Parameters
        ----------
        problem : Problem or CustomProblem
            The problem that is to be solved.

        Returns
        -------
        int
            The number of iterations.
        """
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
        raise ValueError(f"pass an instance such as {algorithm.__name__}(), not the class itself")
    if not isinstance(algorithm, Algorithm):
        raise ValueError(f"{algorithm!r} is not an algorithm; take one from acolib.algorithms, such as MMAS()")
    return algorithm
