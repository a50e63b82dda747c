"""Stored runs are reused as long as RESULTS_VERSION stays the same, so seeded tours must stay the same as long.

After a change that alters them: raise RESULTS_VERSION and the version, say so in docs/upgrading.md, and pin the new
tours with `python tests/test_results_version.py`.
"""

import json
from pathlib import Path

import pytest
from released import pins

import acolib
from acolib import algorithms
from acolib._version import RESULTS_VERSION

PINNED = Path(__file__).with_name("fixtures") / f"tours_of_results_{RESULTS_VERSION}.json"


class Individual(algorithms.ACS):
    def construct(self, colony):
        return colony.build(4, alpha=[0.5, 1, 2, 1], beta=2.5, prefix=[3, 1], q0=0.5, xi=0.1)


class Weighted(algorithms.ACS):
    def construct(self, colony):
        return colony.build(4, colony.weights(), q0=0.5, xi=0.1)


def cases():
    eil51, ftv33 = acolib.load("eil51"), acolib.load("ftv33")
    yield from pins.cases()
    yield "BestWorstAS", eil51, algorithms.BestWorstAS(ants=2, restart=0.5)
    yield "restarts", eil51, algorithms.MMAS(ants=3, restart=2)
    yield "smoothing", eil51, algorithms.SmoothedORankAS(ants=4, trigger=0.2)
    yield "near neighbours", eil51, algorithms.DFACO(ants=4, threshold=3, local_search=None)
    yield "step by step", eil51, Individual()
    yield "own weights", eil51, Weighted()
    yield "objective", eil51.with_objective(lambda tour: 1 + tour[1]), algorithms.MMAS(ants=3, local_search="2-opt")
    yield "sop-3-opt", ftv33.with_precedence([(5, 1), (1, 9)]), algorithms.ACS(local_search="sop-3-opt")


def test_every_algorithm_is_pinned():
    assert set(algorithms.__all__) <= {name for name, _, _ in cases()}


@pytest.mark.parametrize(("name", "problem", "algorithm"), list(cases()), ids=[case[0] for case in cases()])
def test_a_seed_gives_the_tours_of_this_version_of_the_results(name, problem, algorithm):
    assert pins.digest(problem, algorithm) == json.loads(PINNED.read_text())[name], __doc__


if __name__ == "__main__":
    digests = {name: pins.digest(problem, algorithm) for name, problem, algorithm in cases()}
    with PINNED.open("x") as file:  # never over those of an earlier version
        file.write(json.dumps(digests, indent=0) + "\n")
