"""Plain NumPy versions of the engine's rules, and small problems to try them on. Nothing here is tuned."""

import itertools

import numpy as np
from scipy import stats

from acolib import Problem, algorithms

EVERY_ALGORITHM = [getattr(algorithms, name) for name in algorithms.__all__]
SIGNIFICANCE = 1e-6  # so that a change of random stream does not fail one of a few hundred tests by chance


def plane(n, seed=0):
    return Problem.from_points(np.random.default_rng(seed).random((n, 2)) * 100)


def one_way(n, seed=0):
    return Problem.from_matrix(np.random.default_rng(seed).uniform(1, 100, (n, n)))


def ordered(problem, pairs, seed=0):
    """The problem with random precedence pairs that leave its first and last city alone."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(np.arange(1, problem.n - 1))
    return problem.with_precedence(order[np.sort(rng.choice(len(order), 2, replace=False))] for _ in range(pairs))


def sop(n, seed=0):
    return ordered(one_way(n, seed), n, seed).as_path(0, n - 1)


KINDS = {
    "tsp": plane,
    "atsp": one_way,
    "sop": sop,
    "ordered tour": lambda n, seed=0: ordered(plane(n, seed), n // 2, seed),
    "free path": lambda n, seed=0: plane(n, seed).as_path(),
    "path from": lambda n, seed=0: plane(n, seed).as_path(start=2),
    "path to": lambda n, seed=0: plane(n, seed).as_path(end=1),
    "path between": lambda n, seed=0: plane(n, seed).as_path(3, 1),
    "one-way path": lambda n, seed=0: one_way(n, seed).as_path(),
    "one-way path to": lambda n, seed=0: one_way(n, seed).as_path(end=1),
}


def arcs(tour, closed=True):
    tour = [int(city) for city in tour]
    return list(itertools.pairwise(tour + tour[:1] * closed))


def laid(problem, cities, amounts, both_ways=None):
    """The matrix of what the tours deposit."""
    if both_ways is None:
        both_ways = problem.symmetric and not problem.precedence
    total = np.zeros((problem.n, problem.n))
    for tour, amount in zip(cities, np.broadcast_to(amounts, len(cities)), strict=True):
        for i, j in arcs(tour, problem.closed):
            total[i, j] += amount
            total[j, i] += amount * both_ways
    return total


def off_diagonal(matrix):
    return matrix[~np.eye(len(matrix), dtype=bool)]


def assert_trails(colony, expected):
    np.testing.assert_allclose(off_diagonal(colony.pheromone), off_diagonal(expected), rtol=1e-9)


def roughen(colony, seed=0, decades=1.0):
    """Give every arc a trail of its own, symmetric where deposits are, and return a copy."""
    noise = np.random.default_rng(seed).uniform(0, decades, colony.pheromone.shape)
    if colony.problem.symmetric:
        noise = np.triu(noise) + np.triu(noise, 1).T
    colony.pheromone[:] *= 10**noise
    return colony.pheromone.copy()


def lengths(problem, cities):
    legs = problem.costs[cities, np.roll(cities, -1, axis=1)]
    return legs.sum(axis=1) if problem.closed else legs[:, :-1].sum(axis=1)


def feasible(problem, cities):
    """Which rows keep the fixed ends and the precedence."""
    position = cities.argsort(axis=1)
    if problem.closed:
        position = (position - position[:, :1]) % problem.n
    keeps = np.ones(len(cities), bool)
    for earlier, later in problem.precedence:
        keeps &= position[:, earlier] < position[:, later]
    for city, index in ((problem.start, 0), (problem.end, -1)):
        if city is not None:
            keeps &= cities[:, index] == city
    return keeps


def assert_valid(problem, tours):
    assert (np.sort(tours.cities, axis=1) == np.arange(problem.n)).all()
    assert feasible(problem, tours.cities).all()
    np.testing.assert_allclose(tours.lengths, lengths(problem, tours.cities), rtol=1e-12)


def optimum(problem):
    cities = np.array(list(itertools.permutations(range(problem.n))))
    return lengths(problem, cities[feasible(problem, cities)]).min()


def log_weights(tau, eta, alpha, beta):
    with np.errstate(divide="ignore"):
        return (alpha * np.log(tau) if alpha else 0 * tau) + (beta * np.log(eta) if beta else 0)


def step_law(logs, is_open, q0=0.0, listed=None):
    """The chance of each next city. With no open city listed, the heaviest other one is taken."""
    if listed is not None:
        any_listed = (is_open & listed).any(axis=-1, keepdims=True)
        is_open, q0 = np.where(any_listed, is_open & listed, is_open), np.where(any_listed, q0, 1)
    logs = np.where(is_open, logs, -np.inf)
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
    heaviest = np.arange(logs.shape[-1]) == logs.argmax(axis=-1)[..., None]
    return q0 * heaviest + (1 - q0) * weights / weights.sum(axis=-1, keepdims=True)


def candidate_lists(problem, k, heuristic=None):
    costs = (problem.costs if heuristic is None else -heuristic) + np.diag(np.full(problem.n, np.inf))
    return None if k is None else costs.argsort(axis=1).argsort(axis=1) < k


def must_precede(problem):
    before = np.zeros((problem.n, problem.n))
    for earlier, later in problem.precedence:
        before[earlier, later] = 1
    if problem.end is not None:
        before[np.arange(problem.n) != problem.end, problem.end] = 1
    return before


def replay(problem, cities, logs, q0=0.0, candidates=None, steps=None, heuristic=None):
    """For independent ants: the law of every step that they took, and the city that they chose."""
    listed, before = candidate_lists(problem, candidates, heuristic), must_precede(problem)
    position, laws, steps = cities.argsort(axis=1), [], list(steps or range(1, problem.n))
    for step in steps:
        here, unvisited = cities[:, step - 1], position >= step
        is_open = unvisited & (unvisited @ before == 0) if before.any() else unvisited
        laws.append(step_law(logs[here], is_open, q0, None if listed is None else listed[here]))
    return np.concatenate(laws), cities[:, steps].T.ravel()


def misfit(laws, chosen):
    """The p-value of choices that each had a law of their own.

    A choice becomes a point drawn from its slice of [0, 1], which is uniform if the law is right. Slices
    go in order of probability, with narrow bins at the rare end, and then in order of city.
    """
    laws, rows = np.asarray(laws), np.arange(len(chosen))
    own = laws[rows, chosen][:, None]
    if own.min() < 1e-12:
        return 0.0
    earlier = np.arange(laws.shape[1]) < np.asarray(chosen)[:, None]
    inside = np.random.default_rng(0).random(len(rows)) * own[:, 0]
    edges = np.array([0, 0.002, 0.01, 0.03, 0.06, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1])
    edges = edges[(edges == 0) | (edges * len(rows) > 20)]
    values = []
    for ahead in ((laws < own) | ((laws == own) & earlier), earlier):
        points = ((laws * ahead).sum(axis=1) + inside).clip(0, 1)
        values.append(stats.chisquare(np.histogram(points, edges)[0], np.diff(edges) * len(rows)).pvalue)
    return min(values)


def assert_follows(laws, chosen):
    assert misfit(laws, chosen) > SIGNIFICANCE


def assert_counts(counts, probabilities):
    """Chi-square, with the rare outcomes pooled."""
    counts, expected = np.asarray(counts), np.asarray(probabilities) * np.sum(counts)
    assert not counts[expected == 0].any()
    rare = expected < 20
    counts, expected = (np.append(x[~rare], x[rare].sum()) for x in (counts, expected))
    assert stats.chisquare(counts[expected > 0], expected[expected > 0]).pvalue > SIGNIFICANCE


def replay_acs(colony, tau, cities, q0, xi, tau0, rule=None, rate=0.0, mirror=0.0):
    """Like `replay` for ants that move in turn and wear `tau`: Tables I to IV of Malisia and Tizhoosh."""
    problem, algorithm, eta = colony.problem, colony.algorithm, colony.heuristic
    both_ways = problem.symmetric and not problem.precedence and not algorithm.directed
    listed, before = candidate_lists(problem, algorithm.candidates), must_precede(problem)
    position, laws, chosen, rank = cities.argsort(axis=1), [], [], 0

    def wear(i, j):
        for arc in {(i, j), (j, i)} if both_ways else {(i, j)}:
            tau[arc] = (1 - xi) * tau[arc] + xi * tau0

    for step in range(1, problem.n):
        for ant, (i, j) in enumerate(cities[:, step - 1 : step + 1]):
            is_open = position[ant] >= step
            is_open &= is_open @ before == 0
            logs = log_weights(tau[i], eta[i], algorithm.alpha, algorithm.beta)
            ranking = np.flatnonzero(is_open)[np.argsort(-logs[is_open])]
            near = None if listed is None else listed[i]
            law = step_law(logs, is_open, q0, near)
            if rule in ("node", "edge"):
                opposite = np.maximum(tau0, mirror - tau[i])
                inverted = log_weights(opposite, eta[i], algorithm.alpha, algorithm.beta)
                if rule == "node":
                    law = (1 - rate) * law + rate * step_law(inverted, is_open, q0, near)
                else:
                    law = _per_edge_law(logs, inverted, is_open, q0, rate)
            elif rule and ant % 2 == 0:
                rank = ranking.tolist().index(j)
            elif rule:
                together, rank = i == cities[ant - 1, step - 1], min(rank, len(ranking) - 1)
                if together and rule == "quasi":
                    is_open[cities[ant - 1, step]] &= len(ranking) == 1
                    law = step_law(logs, is_open, q0, near)
                elif together or rule == "synchronous":
                    law = 1.0 * (np.arange(problem.n) == ranking[-1 - rank if together else rank])
            laws.append(law)
            chosen.append(j)
            wear(i, j)
    for tour in cities if problem.closed else ():
        wear(tour[-1], tour[0])
    return laws, chosen


def _per_edge_law(logs, inverted, is_open, q0, rate):
    options, law = np.flatnonzero(is_open), np.zeros(len(logs))
    if q0 == 1:  # an arc wins where, in its own state, it beats each other arc's independent state
        for value, chance in ((logs[options, None], 1 - rate), (inverted[options, None], rate)):
            beats = (1 - rate) * (value > logs[options]) + rate * (value > inverted[options])
            np.fill_diagonal(beats, 1)
            law[options] += chance * beats.prod(axis=1)
        return law
    flips = (np.arange(1 << len(options))[:, None] >> np.arange(len(options)) & 1).astype(bool)
    laws = step_law(np.where(flips, inverted[options], logs[options]), True, q0)
    law[options] = np.where(flips, rate, 1 - rate).prod(axis=1) @ laws
    return law
