"""What a simple step rule costs beside the built-in MMAS with 20 candidates, taking turns on one core."""

import statistics
from functools import partial

from common import timed, use_one_core

import acolib
from acolib.algorithms import MMAS
from acolib.kernels.jit import Array
from acolib.kernels.rule_ant import Ant


@acolib.step_rule
def homeward(ant: Ant, costs: Array) -> None:
    late = ant.step / len(costs)
    for k, city in enumerate(ant.options):
        ant.weights[k] /= 1 + late * costs[city, ant.path[0]]


@acolib.step_rule
def homeward_by_row(ant: Ant, costs: Array) -> None:
    """The same numbers, if costs are symmetric, from one row of the matrix rather than a column."""
    late = ant.step / len(costs)
    for k, city in enumerate(ant.options):
        ant.weights[k] /= 1 + late * costs[ant.path[0], city]


class Homeward(MMAS):
    def start(self, colony: acolib.Colony) -> None:
        super().start(colony)
        colony.memory["costs"] = colony.problem.costs / colony.problem.costs.max()

    def construct(self, colony: acolib.Colony) -> acolib.Tours:
        return colony.build(colony.ants, rule=homeward(colony.memory["costs"]))


class HomewardByRow(Homeward):
    def construct(self, colony: acolib.Colony) -> acolib.Tours:
        return colony.build(colony.ants, rule=homeward_by_row(colony.memory["costs"]))


def main() -> None:
    use_one_core()
    colony = acolib.Colony("kroA100", Homeward(), seed=0)
    colony.build(1, prefix=[0])  # what all rules share comes from the disk cache
    print(f"Compiling the rule: {timed(colony.step)[1]:.1f} s")
    for problem in map(acolib.load, ("kroA100", "lin318")):
        for candidates in (20, None):
            trio = [kind(ants=50, candidates=candidates) for kind in (MMAS, Homeward, HomewardByRow)]
            jobs = [partial(acolib.solve, problem, each, iterations=300, seed=1) for each in trio]
            _warm_up, *turns = [[timed(job)[1] for job in jobs] for _ in range(16 if candidates else 4)]
            by_column, by_row = (statistics.median(turn[k] / turn[0] for turn in turns) for k in (1, 2))
            print(f"{problem.name}, candidates={candidates}: {by_column:.2f} times the built-in, {by_row:.2f} by row")


if __name__ == "__main__":
    main()
