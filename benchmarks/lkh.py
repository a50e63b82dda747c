"""One run of LKH on a problem with whole-number costs, through the package elkai."""

import numpy as np
from common import timed
from elkai import _elkai  # its public classes take no parameters, and check a matrix slowly in Python

from acolib import Problem

BARRED = 5_000_000  # LKH multiplies costs by 100, and the product must fit in 32 bits


def run_lkh(problem: Problem, **parameters: object) -> tuple[float, float]:
    """The length of LKH's tour, which is inf if it uses a missing arc, and LKH's CPU seconds."""
    lines = [f"{name} = {value}\n" for name, value in {"RUNS": 1, **parameters, "PROBLEM_FILE": ":stdin:"}.items()]
    text = tsplib_text(problem)
    numbers, seconds = timed(lambda: _elkai.solve_problem("".join(lines), text))
    tour = np.array(numbers) - 1
    if not problem.closed:
        tour = np.roll(tour, -tour.argmax())[1:]
        if problem.symmetric and (tour[-1] == problem.start or tour[0] == problem.end):
            tour = tour[::-1]
    try:
        return problem.length(tour), seconds
    except ValueError:
        return np.inf, seconds


def tsplib_text(problem: Problem) -> str:
    """The problem as a closed tour in TSPLIB's format."""
    if problem.metric == "EUC_2D" and problem.closed:
        rows = [f"{city} {x} {y}" for city, (x, y) in enumerate(problem.points.tolist(), 1)]
        form = "EUC_2D\nNODE_COORD_SECTION"
    else:
        rows = [" ".join(map(str, row)) for row in _closed_costs(problem).tolist()]
        form = "EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION"
    kind = "TSP" if problem.symmetric else "ATSP"
    return "\n".join([f"TYPE : {kind}", f"DIMENSION : {len(rows)}", f"EDGE_WEIGHT_TYPE : {form}", *rows, ""])


def _closed_costs(problem: Problem) -> np.ndarray:
    """A path is closed through one more city, which is cheap to reach only from the permitted ends."""
    costs = np.minimum(problem.costs, BARRED).astype(int)
    if problem.closed:
        return costs
    detour = 2 * costs.max()
    costs = np.pad(costs, (0, 1))
    if problem.start is not None:
        costs[-1, :-1] = detour
        costs[-1, problem.start] = 0
    if problem.end is not None:
        costs[:-1, -1] = detour
        costs[problem.end, -1] = 0
    return costs + costs.T - np.pad(costs[:-1, :-1], (0, 1)) if problem.symmetric else costs
