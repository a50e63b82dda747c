"""Stored runs are reused as long as RESULTS_VERSION stays the same, so seeded tours must stay the same as long.

After a change that alters them: raise RESULTS_VERSION and the version, say so in CHANGELOG.md, and pin the new
tours with `python tests/test_results_version.py`.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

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
    yield from (
        (name, eil51, getattr(algorithms, name)(ants=12)) for name in algorithms.__all__ if name != "BestWorstAS"
    )
    yield "powers", eil51, algorithms.AS(ants=12, alpha=1.5, beta=2.5)
    yield "candidates", "lin318", algorithms.MMAS(ants=12, candidates=20)
    yield "wear among candidates", "lin318", algorithms.ACS(candidates=20)
    yield "above 500 cities", "rat575", algorithms.ACS(candidates=20)
    yield "focused above 500 cities", "rat575", algorithms.FocusedACO(ants=12)
    yield "focused, asymmetric path", acolib.load("kro124p").as_path(3, 7), algorithms.FocusedACO(ants=12, changes=2)
    yield "path", eil51.as_path(3, 7), algorithms.ACS()
    yield "precedence", ftv33.with_precedence([(5, 1), (1, 9)]), algorithms.ACS()
    yield "2-opt", "kroA100", algorithms.MMAS(ants=5, local_search="2-opt")
    yield "or-opt, asymmetric", ftv33, algorithms.MMAS(ants=5, local_search="or-opt")
    yield "BestWorstAS", eil51, algorithms.BestWorstAS(ants=2, restart=0.5)
    yield "restarts", eil51, algorithms.MMAS(ants=3, restart=2)
    yield "smoothing", eil51, algorithms.SmoothedORankAS(ants=4, trigger=0.2)
    yield "near neighbours", eil51, algorithms.DFACO(ants=4, threshold=3, local_search=None)
    yield "step by step", eil51, Individual()
    yield "own weights", eil51, Weighted()
    yield "objective", eil51.with_objective(lambda tour: 1 + tour[1]), algorithms.MMAS(ants=3, local_search="2-opt")
    yield "lk", "kroA100", algorithms.MMAS(ants=3, local_search="lk")
    yield "sop-3-opt", ftv33.with_precedence([(5, 1), (1, 9)]), algorithms.ACS(local_search="sop-3-opt")


def digest(problem, algorithm):
    colony = acolib.Colony(problem, algorithm, iterations=15, seed=1)
    cities = np.concatenate([colony.step().cities for _ in range(15)])
    return hashlib.sha256(cities.astype("<i4").tobytes()).hexdigest()[:12]


@pytest.mark.parametrize(("name", "problem", "algorithm"), list(cases()), ids=[case[0] for case in cases()])
def test_a_seed_gives_the_tours_of_this_version_of_the_results(name, problem, algorithm):
    assert digest(problem, algorithm) == json.loads(PINNED.read_text())[name], __doc__


if __name__ == "__main__":
    digests = {name: digest(problem, algorithm) for name, problem, algorithm in cases()}
    with PINNED.open("x") as file:  # never over those of an earlier version
        file.write(json.dumps(digests, indent=0) + "\n")
