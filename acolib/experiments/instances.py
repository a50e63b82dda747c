"""What identifies a problem in an experiment: its id in a store, and the seeds of its runs."""

import hashlib
import itertools
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._checks import checked_number
from ..engine.algorithm import Algorithm
from ..engine.colony import Colony
from ..problems import CustomProblem, Problem
from .fingerprint import Fingerprint, digest

AnyProblem = Problem | CustomProblem

CUSTOM_PREFIX = "custom-"  # of the id of a CustomProblem
_NOT_IN_ID = ("heuristic", "ids", "row_labels", "draw")
_SAMPLED_SOLUTIONS = 8


def identify(problem: AnyProblem) -> tuple[str, set[str]]:
    """The problem's id, and what its code reaches that the id cannot cover.

    The id has the form `[custom-]HASH[:objective's name][+HASH of the heuristic]`. The heuristic is set apart,
    because several heuristics may be compared on one instance.
    """
    content = Fingerprint(content_of(problem))
    problem_id = content.hash
    if problem.objective is not None:
        problem_id = digest(problem_id, _objective_sample(problem)) + ":" + getattr(problem.objective, "__name__", "")
    if isinstance(problem, CustomProblem):
        problem_id = CUSTOM_PREFIX + problem_id
    if problem.heuristic is not None:
        problem_id += "+" + Fingerprint(problem.heuristic).hash
    return problem_id, content.unseen


def content_of(problem: AnyProblem) -> list[Any]:
    """The fields that the id covers. Leaving out an absent objective keeps the ids that stores already hold."""
    values = {field.name: getattr(problem, field.name) for field in fields(problem) if field.name not in _NOT_IN_ID}
    return [value for name, value in values.items() if name != "objective" or value is not None]


def seeds_from(seed: int, runs: int, problem: AnyProblem) -> list[int]:
    """Distinct 32-bit seeds. They are hashed, not drawn, so that no release of NumPy can change them.

    Each instance has its own seeds, since a test across instances takes them as independent.
    """
    seed = checked_number("seed", seed, low=0, whole=True)
    runs = checked_number("runs", runs, low=1, whole=True)
    if isinstance(problem, CustomProblem):
        data = _numbers_in((problem.moves.data, () if problem.state is None else problem.state))
        instance = digest(data, problem.shape, _objective_sample(problem))
    else:
        rules = (problem.closed, problem.start, problem.end, problem.precedence, problem.fixed_edges)
        instance = digest(_numbers_in(problem.cost_data), problem.metric, rules, _objective_sample(problem))
    seeds: dict[int, None] = {}
    draws = itertools.count()
    while len(seeds) < runs:
        seeds[int(digest(seed, instance, next(draws))[:8], 16)] = None
    return list(seeds)


def _numbers_in(data: Any) -> str:
    if isinstance(data, tuple):
        return digest(*map(_numbers_in, data))
    return hashlib.sha256(np.ascontiguousarray(data, "<f8").reshape(-1).data).hexdigest()


def _objective_sample(problem: AnyProblem) -> str:
    """For the seeds, an objective is known by its values, since its bytecode differs between versions of Python."""
    if problem.objective is not None:
        with suppress(Exception):  # the tour may be invalid, and a faulty objective is for the run to report
            values = _sampled_values(problem)
            if values == _sampled_values(problem):  # noise would give other seeds every time
                return " ".join(f"{value:.9g}" for value in values)
    return ""


def _sampled_values(problem: AnyProblem) -> list[float]:
    if isinstance(problem, CustomProblem):
        colony = Colony(replace(problem, heuristic=None), Algorithm(), seed=0)
        return colony.build(_SAMPLED_SOLUTIONS).lengths.tolist()
    return [problem.length(range(problem.n))]
