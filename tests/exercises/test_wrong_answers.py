"""Each exercise of the papers' notebooks, tried with wrong answers that come near, and with other right ones."""

import math

import numpy as np
import pytest

from acolib.algorithms import AS
from support.exercises import EXERCISES

BY_NAME = {name: exercise for (_, name), exercise in EXERCISES.items()}


def shares(weights):
    return weights / weights.sum()


def place(tau):
    return (tau - tau.min()) / np.ptp(tau)


def depositing(chosen, amount=lambda ant: 1 / ant.length, rho=None):
    class Answer(AS):
        def update(self, colony, tours):
            colony.evaporate(rho or self.rho)
            colony.deposit(chosen(tours), amount(chosen(tours)))

    return Answer


WRONG = {
    "nearer_city": [0.75, 4, 0.803, 0.25, "0.8", lambda: 10 ^ 2],
    "tour_length": [
        lambda costs, tour: sum(costs[tour[k - 1], tour[k]] for k in range(5)),
        lambda costs, tour: costs[tour[:-1], tour[1:]].sum() + costs[tour[-1], 0],
        lambda costs, tour: costs[tour[:-1], tour[1:]].sum() + costs[tour[0], tour[-1]],
        lambda costs, tour: costs[tour].sum(),
        lambda costs, tour: costs[tour, np.roll(tour, -1)].mean(),
    ],
    "chances": [
        lambda tau, distance, alpha, beta: shares(tau**alpha / distance**2),
        lambda tau, distance, alpha, beta: shares((tau**alpha / distance) ** beta),
        lambda tau, distance, alpha, beta: shares(tau**alpha * (distance.max() - distance) ** beta),
        lambda tau, distance, alpha, beta: shares(tau**alpha) * shares(distance**-beta),
    ],
    "half_life": [8, 10, 6.5, math.log(2) / 0.1],
    "best_ant_only": [
        depositing(lambda tours: tours[0]),
        depositing(lambda tours: tours[-1]),
        depositing(lambda tours: tours[int(tours.lengths.argmax())]),
        depositing(lambda tours: tours.shortest(2)),
        depositing(lambda tours: tours.shortest(1), amount=lambda ant: 1),
        depositing(lambda tours: tours.shortest(1), rho=0.3),
    ],
    "first_traffic": [23, 32, 34, 1 / 33],
    "originality": [
        lambda nu, tour: 1 / nu[tour, np.roll(tour, -1)].mean(),
        lambda nu, tour: 1 / nu[tour].sum(),
        lambda nu, tour: 1 / sum(nu[k - 1, k] for k in range(len(tour))),
        lambda nu, tour: 1 / (nu[tour[:-1], tour[1:]].sum() + nu[tour[-1], 0]),
        lambda nu, tour: 1 / (nu[tour[:-1], tour[1:]].sum() + nu[tour[0], tour[-1]]),
        lambda nu, tour: 1 / (nu + nu.T)[tour, np.roll(tour, -1)].sum(),
    ],
    "contrast_after": [9, 11, 1 / 0.9, 1e6],
    "smoothed": [
        lambda tau, tau0, gamma: 0.1 * tau0 + place(tau) * 0.9 * tau0,
        lambda tau, tau0, gamma: tau0 - place(tau) * (1 - gamma) * tau0,
        lambda tau, tau0, gamma: np.clip(tau, gamma * tau0, tau0),
        lambda tau, tau0, gamma: np.linspace(gamma * tau0, tau0, len(tau)),
        lambda tau, tau0, gamma: gamma * tau0 + (tau - tau.min()) / tau.max() * (1 - gamma) * tau0,
    ],
    "untouched_tours": [0.95**49, 0.95**51, math.exp(-2.5), 0.05**50, 0.07],
    "opposite_trail": [
        lambda tau, tau0, best_length: 2 * tau.mean() - tau,
        lambda tau, tau0, best_length: tau0 + tau.max() - tau,
        lambda tau, tau0, best_length: tau.min() + 1 / best_length - tau,
        lambda tau, tau0, best_length: np.sort(tau)[::-1],
        lambda tau, tau0, best_length: tau0 / best_length / tau,
    ],
    "opposite_city": [
        lambda weights, chosen: np.argsort(weights)[chosen],
        lambda weights, chosen: np.argsort(weights)[::-1][np.argsort(weights)[chosen]],
        lambda weights, chosen: np.argsort(weights)[5 - np.sum(weights < weights[chosen])],
        lambda weights, chosen: np.abs(weights.max() + weights.min() - weights[chosen] - weights).argmin(),
        lambda weights, chosen: np.sum(weights > weights[chosen]),
    ],
    "neighbour_count": [1, 2 * 1.02, 1.9, 4],
    "best_trail": [0.09, 0.1, 0.09 - 0.1 / 426, 0.09 + 0.01 / 426, 0.9 * (0.1 + 1 / 426), 0.0903],
    "injected": [
        lambda tau, distance: tau / (1 + shares(np.sqrt(1 / distance))),
        lambda tau, distance: tau / (1 + np.sqrt(distance.min() / distance)),
        lambda tau, distance: tau + tau / (1 + np.sqrt(shares(1 / distance))),
        lambda tau, distance: tau / (1 + shares(1 / distance) ** 1 / 2),
    ],
    "shared_arcs": [2, 99, True],
    "interleaved": [
        lambda tour: np.c_[tour[len(tour) // 2 :], tour[: len(tour) // 2]].ravel(),
        lambda tour: np.c_[tour, tour[::-1]].ravel()[: len(tour)],
        lambda tour: np.c_[tour[:4], tour[4:]].ravel(),
    ],
    "mirrored": [
        lambda city, n: city if city == n // 2 + 1 else (city + n // 2 + 1) % (2 * (n // 2 + 1)),
        lambda city, n: city if city in (n // 2, n // 2 + 1) else (city + n // 2 + 1) % (2 * (n // 2 + 1)),
        lambda city, n: city if city in ((n + 1) // 2, n / 2) else (city + (n + 1) // 2) % (n + 1),
    ],
    "opposite_share": [0.05, 0.25, 0.0575, 16 / 17],
    "leaves_its_class": [1 - 1 / 64, 7 / 8, 0.99],
    "factor": [
        lambda i, j, xi, gamma: xi ** (gamma * (1 if i == j else -1)) if i > 0 and j > 0 else 1,
        lambda i, j, xi, gamma: 1 if i * j < 0 or i == j == -1 else xi ** (gamma * (1 if i == j else -1)),
        lambda i, j, xi, gamma: 1 if -1 in (i, j) else xi ** (gamma * (1 if i >= j else -1)),
        lambda i, j, xi, gamma: 1 if -1 in (i, j) else xi**gamma * (1 if i == j else -1),
        lambda i, j, xi, gamma: 0 if -1 in (i, j) else xi ** (gamma * (1 if i == j else -1)),
    ],
    "classless": [
        lambda radius, epsilon: radius - np.median(radius) >= epsilon * radius.std(),
        lambda radius, epsilon: radius - radius.mean() >= epsilon * radius.var(),
        lambda radius, epsilon: radius - radius.mean() >= epsilon * radius.std(ddof=1),
        lambda radius, epsilon: radius >= epsilon * radius.mean(),
    ],
    "settled_trail": [0.108, 0.132, 1.2, 0.122],
}
RIGHT = {
    "nearer_city": [lambda: 0.1**2 / (0.1**2 + 0.05**2)],
    "tour_length": [lambda costs, tour: costs[tour, np.append(tour, tour[0])[1:]].sum()],
    "half_life": [6.58, 6.6, lambda: math.log(0.5, 0.9)],
    "best_ant_only": [depositing(lambda tours: tours[int(tours.lengths.argmin())])],
    "untouched_tours": [0.08, 0.0769],
    "opposite_trail": [lambda tau, tau0, best_length: np.maximum(tau0, tau0 + 1 / best_length - tau)],
    "neighbour_count": [1.96, lambda: 200 / 102],
    "best_trail": [0.0902, 0.09023],
    "opposite_share": [0.06, 0.059],
    "leaves_its_class": [0.98, 0.985],
    "classless": [lambda radius, epsilon: (radius - radius.mean()) / radius.std() >= epsilon],
}


def test_the_colonys_own_tours_are_those_of_the_iteration():
    class Answer(AS):
        def update(self, colony, tours):
            colony.evaporate(self.rho)
            colony.deposit(colony.tours.shortest(1), 1 / colony.tours.length)

    assert BY_NAME["best_ant_only"].check(Answer)


@pytest.mark.parametrize("name", WRONG)
def test_wrong_answers_are_refused_and_other_right_ones_pass(name):
    check = BY_NAME[name].check
    assert [check(answer).status for answer in WRONG[name]] == ["wrong"] * len(WRONG[name])
    for answer in RIGHT.get(name, ()):
        assert check(answer), check(answer)
