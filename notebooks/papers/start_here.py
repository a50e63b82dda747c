"""The checks of 00_start_here.ipynb."""

from collections.abc import Callable
from typing import Any

import numpy as np

from acolib import Algorithm, Colony, Problem
from acolib.algorithms import AS
from acolib.exercises import close, exercise, require

from .answers import NO_RETURN, about, predicted, require_array_sums


@exercise
def nearer_city(answer: Any) -> str:
    answer = predicted(answer, "Give one number, such as 0.25.")
    require(0 <= answer <= 1, "A probability lies between 0 and 1: write 25% as 0.25.")
    require(not close(answer, 0.5), "The trails are equal, but the ant also weighs closeness, η = 1/distance.")
    require(not close(answer, 2 / 3, 0.02), "That is the probability at β = 1. Here η = 1/distance is squared.")
    require(not close(answer, 0.2), "That is the probability of the farther city.")
    require(answer < 1, "The ant chooses at random, so it sometimes takes the farther city.")
    require(about(answer, 0.8), "Work out (1/distance)² for each city. Divide the nearer one's by the sum.")
    return "The weights are in the ratio 4 to 1, so 4 ants in 5 go to the nearer city."


@exercise
def tour_length(answer: Callable[..., Any]) -> str:
    # Each arc costs its own power of two, so a total tells exactly which arcs were added.
    for tour in ([4, 1, 0, 2, 3], [0, 3, 5, 1, 4, 2]):
        n = len(tour)
        costs = 2.0 ** np.arange(n * n).reshape(n, n) * (1 - np.eye(n))
        problem = Problem.from_matrix(costs)
        require_array_sums(answer, costs, tour, problem.length(tour))
        length = answer(costs.copy(), np.array(tour))
        require(length is not None, NO_RETURN)
        require(np.ndim(length) == 0, "Return one number: add up the costs of the arcs.")
        require(
            not close(length, problem.as_path().length(tour), 0),
            "The way home is missing: add the arc from the last city to the first.",
        )
        require(
            not close(length, problem.length(tour[::-1]), 0),
            "You walk the tour backwards: costs[i, j] leads from i to j.",
        )
        skipped = problem.length(tour) - costs[tour, np.roll(tour, -1)]
        require(length not in skipped, "One arc is missing. A tour of n cities has n arcs: check your loop's ends.")
        in_order = problem.length(range(n)), problem.as_path().length(range(n))
        require(length not in in_order, "You look costs up by position, 0, 1, 2 …; the city at position k is tour[k].")
        require(
            close(length, problem.length(tour), 0),
            "Add costs[i, j] once for each city i and the city j that follows it.",
        )
    return "That sum is all that an ant is ever told about its tour."


@exercise
def chances(answer: Callable[..., Any]) -> str:
    tau, distance = np.array([0.5, 2.0, 1.2, 0.1]), np.array([3.0, 7.0, 2.0, 5.0])

    def shares(weights: Any) -> Any:
        return weights / weights.sum()

    for alpha, beta in ((2.0, 3.0), (0.5, 1.5)):
        given, eta = answer(tau.copy(), distance.copy(), alpha, beta), 1 / distance
        require(given is not None, NO_RETURN)
        require(np.shape(given) == tau.shape, "Return an array with one probability for each city.")
        require(close(np.sum(given), 1, 0.003), "The probabilities must add up to 1: divide the weights by their sum.")
        for weights, hint in (
            (tau**alpha * distance**beta, "Your ant prefers far cities. The heuristic value is η = 1/distance."),
            (tau**beta * eta**alpha, "The exponents are swapped: α goes with the trail, β with η."),
            (tau**alpha + eta**beta, "Multiply the two terms; do not add them."),
            (tau * eta, "α and β have no effect. They are exponents: write ** for a power."),
            (tau * eta**beta, "α has no effect: raise the trail to that power."),
            (tau**alpha * eta, "β has no effect: raise η to that power."),
        ):
            require(not close(given, shares(weights)), hint)
        require(
            close(given, shares(tau**alpha * eta**beta)),
            "Each city's weight is τ to the power α, times η to the power β.",
        )
    return "Nearly every ant algorithm chooses by this rule. They differ in how they update the trails."


@exercise
def half_life(answer: Any) -> str:
    answer = predicted(answer, "Give a number of iterations.")
    require(answer != 5, "Each iteration takes a tenth of what is left, not of what there was at first.")
    require(answer != 1, "ρ = 0.1 is the share that evaporates, so nine tenths stay.")
    require(answer != 6, "Nearly: after 6 iterations 53% is left.")
    require(
        answer in (7, 6.6) or about(answer, np.log(0.5) / np.log(0.9)),  # where the curve itself crosses
        "After t whole iterations 0.9 to the power t is left. When is that first below 0.5?",
    )
    return "0.9⁷ = 0.48. A colony remembers roughly its last 1/ρ iterations."


@exercise
def best_ant_only(answer: Any) -> str:
    is_algorithm = isinstance(answer, type) and issubclass(answer, Algorithm)
    require(is_algorithm, "Pass the class itself, without brackets after its name.")
    for rho in (0.3, 0.1):
        settings: dict[str, Any] = {"ants": 5, "rho": rho}
        colony = Colony("eil51", AS(**settings), seed=1)
        for _ in range(20):
            colony.step()
        tours = colony.build(5, np.ones((51, 51)))  # random tours, so that none is the best so far
        tours = tours[np.argsort(tours.lengths)[[3, 4, 1, 0, 2]]]  # the shortest is not first, last or in the middle
        colony.tours = tours
        before, winner = colony.pheromone.copy(), tours.shortest(1)

        laid, by_all, by_best = (np.zeros_like(before) for _ in range(3))
        for matrix, ants in ((laid, winner), (by_all, tours), (by_best, colony.best)):
            colony.deposit(ants, 1 / ants.lengths, onto=matrix)
        answer(**settings).update(colony, tours)

        kept = (1 - rho) * before
        for trails, hint in (
            (before + laid, "Nothing evaporates, so this colony never forgets."),
            (kept, "The trails evaporate, but no ant deposits."),
            (kept + (1 - rho) * laid, "Evaporate first, or part of the fresh deposit is lost as well."),
            (rho * before + laid, "ρ is the share that evaporates; you keep that share."),
            (kept + by_all, "Every ant deposits, as in Ant System. Pick the shortest tour first."),
            (kept + by_best, "That is the best tour of the whole run. Use the best of this iteration's tours."),
            (kept + laid * winner.length**2, "A longer tour gets more pheromone. Deposit 1/length."),
        ):
            require(not close(colony.pheromone, trails), hint)
        require(
            close(colony.pheromone, kept + laid), "Evaporate by self.rho, then deposit 1/length on tours.shortest(1)."
        )
    return "You have written an ant algorithm. Add limits on the trails, and you have the core of MMAS."
