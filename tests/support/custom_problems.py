"""Small problems that are not tours, each with its optimum by brute force."""

import itertools

import numpy as np

import acolib
from acolib import CustomProblem


@acolib.moves
def pack(ant, weights, capacity):
    load = weights[ant.path].sum()
    for item in range(len(weights)):
        if not ant.used[item] and load + weights[item] <= capacity:
            ant.allow(item)
    return 0


@acolib.moves
def any_order(ant, n):
    for choice in range(n):
        if not ant.used[choice]:
            ant.allow(choice)
    return len(ant.path)


@acolib.moves
def along_arcs(ant, lengths):
    """From node 0 to the last node, never to the same node twice."""
    here = ant.path[-1] if len(ant.path) else 0
    if here != len(lengths) - 1:
        for there in range(1, len(lengths)):
            if lengths[here, there] > 0 and not ant.used[there]:
                ant.allow(there)
    return here


def knapsack(n=10, seed=0, **options):
    weights, values = np.random.default_rng(seed).integers(1, 30, (2, n))
    capacity = weights.sum() // 3
    subsets = np.array(list(itertools.product([0, 1], repeat=n)))
    best = (subsets @ values)[subsets @ weights <= capacity].max()
    options = {"heuristic": [values / weights], "name": "knapsack", "best_known": 1 / best} | options
    return CustomProblem((1, n), pack(weights, capacity), lambda items: 1 / values[items].sum(), **options)


def assignment(n=5, seed=0, **options):
    flows, distances = np.random.default_rng(seed).integers(0, 10, (2, n, n))

    def cost(places):
        return (flows * distances[np.ix_(places, places)]).sum()

    best = min(map(cost, itertools.permutations(range(n))))
    return CustomProblem((n, n), any_order(n), cost, **{"name": "assignment", "best_known": best} | options)


def path(lengths, **options):
    lengths = np.array(lengths, float)

    def length(nodes):
        return lengths[[0, *nodes[:-1]], nodes].sum() if nodes[-1] == len(lengths) - 1 else np.inf

    return CustomProblem(lengths.shape, along_arcs(lengths), length, **{"name": "path"} | options)


# The paths are [1, 4] of length 2 and [2, 1, 4] of length 6. Node 3 is a dead end.
MAZE = [[0, 1, 2, 1, 0], [0, 0, 0, 1, 1], [0, 3, 0, 1, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0]]
