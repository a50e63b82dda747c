"""One ant walking over a colony's trails, with the choice rule spelled out in NumPy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..algorithms import ACS
from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..kernels.jit import Array
from ..problems import metrics


class Decision(NamedTuple):
    """The cities that the ant may go to next, likeliest first, and what shaped the choice."""

    cities: Array
    trails: Array
    heuristic: Array
    chances: Array
    remarks: list[str]


class WalkingAnt:
    """It has random numbers of its own and leaves no pheromone, so watching it does not change the run."""

    def __init__(self, colony: Colony, rng: np.random.Generator) -> None:
        self.colony = colony
        self._rng = rng
        self.path: list[int] = []
        first = colony.problem.first_city
        self.path.append(int(rng.choice(np.flatnonzero(self._allowed()))) if first is None else first)

    @property
    def home(self) -> bool:
        return len(self.path) == self.colony.problem.n

    def move(self) -> None:
        decision = self.decision()
        self.path.append(int(self._rng.choice(decision.cities, p=decision.chances)))

    def decision(self) -> Decision:
        algorithm = self.colony.algorithm
        n = self.colony.problem.n
        tau, eta, listed = self._arcs_from(self.path[-1])
        allowed = self._allowed()
        remarks = []
        if waiting := n - len(self.path) - allowed.sum():
            remarks.append(f"Precedence constraints rule out {waiting} of the unvisited cities.")

        q0 = algorithm.q0 if isinstance(algorithm, ACS) else 0.0
        if listed is not None and not (allowed & listed).any():
            q0 = 1.0
            remarks.append("No city of the candidate list is allowed, so the ant takes the best other arc.")
        else:
            if listed is not None:
                allowed &= listed
                remarks.append(f"Only the {algorithm.candidates} closest cities, by η, are candidates.")
            if q0:
                remarks.append(f"These values include the probability q0 = {q0:g} of simply taking the best arc.")
        kind = type(algorithm)
        if kind.construct not in (Algorithm.construct, ACS.construct) or kind.trail_form is not Algorithm.trail_form:
            remarks.append(f"{kind.__name__} has its own construction, so its ants may depart from this rule.")

        cities = np.flatnonzero(allowed)
        weights = _weights(tau[cities], eta[cities], algorithm.alpha, algorithm.beta)
        chances = (1 - q0) * weights / weights.sum()
        chances[weights.argmax()] += q0
        order = np.argsort(-chances, kind="stable")
        return Decision(cities[order], tau[cities[order]], eta[cities[order]], chances[order], remarks)

    def _allowed(self) -> Array:
        problem = self.colony.problem
        unvisited = np.ones(problem.n, bool)
        unvisited[self.path] = False
        allowed = unvisited.copy()
        earlier, later = problem.precedence_pairs.T
        allowed[later[unvisited[earlier]]] = False
        if problem.end is not None and unvisited.sum() > 1:
            allowed[problem.end] = False
        return allowed

    def _arcs_from(self, city: int) -> tuple[Array, Array, Array | None]:
        """τ and η to every city, and which cities are candidates, if not all."""
        colony = self.colony
        problem = colony.problem
        n = problem.n
        k = colony.algorithm.candidates
        if len(nearest := colony.destinations[city]) < n:
            tau = np.zeros(n)
            tau[nearest] = colony.pheromone[city]
            (costs,) = metrics.costs_between(problem.metric, problem.cost_data, np.array([city]), np.arange(n)[None])
            eta = 1 / np.maximum(costs, 1 / colony.heuristic.max())
            return tau, eta, np.isin(np.arange(n), nearest)
        tau = colony.pheromone[city]
        eta = colony.heuristic[city]
        if k is None or k >= n - 1:
            return tau, eta, None
        return tau, eta, np.isin(np.arange(n), colony.neighbours[city]) & (eta > 0)


def _weights(tau: Array, eta: Array, alpha: float, beta: float) -> Array:
    """τ^α · η^β up to a factor. As in the kernels, a missing arc or a dead trail is a last resort."""
    usable = eta > 0 if eta.any() else np.ones(len(eta), bool)
    if alpha and tau[usable].any():
        usable &= tau > 0
    elif alpha:
        alpha = 0
        beta = beta or 1
    logs = alpha * np.log(np.where(tau > 0, tau, 1)) + beta * np.log(np.where(eta > 0, eta, 1))
    return np.exp(np.where(usable, logs - logs[usable].max(), -np.inf))
