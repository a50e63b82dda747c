"""Whether a recorded series still stands for a series of the paper.

A record identifies a series as a store does: by the hashes of its code and problem, and by the inputs that its runs
read. Those hashes differ between versions of Python and of the packages, and a record must outlive them. Where they
cannot be compared, or an older version of acolib wrote none, `replay.py` decides.
"""

from __future__ import annotations

import ast
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from .._paths import DATA
from .._version import __version__
from ..engine.algorithm import Algorithm
from ..experiments.fingerprint import Fingerprint
from ..experiments.inputs import NO_INPUTS, Inputs
from ..experiments.instances import AnyProblem, identify, seeds_from
from ..formats import catalogue, load
from ..usercode.outside_inputs import are_current
from .protocol import Paper, Series

COLUMN = "provenance"  # of a record's runs. The first row of each series holds it, as JSON


@dataclass(frozen=True)
class Provenance:
    """What a series' runs depended on."""

    # Code that keeps state in a global has one hash before its runs and another after them, so there may be two.
    algorithm_ids: list[str]
    problem_ids: list[str]
    instance: int | None  # a hash of the costs and constraints that no version changes; None under an objective
    versions: dict[str, str]
    inputs: Inputs = NO_INPUTS

    @classmethod
    def of(cls, algorithm: Algorithm, problem: AnyProblem | None) -> Provenance:
        """As things are now, without any inputs. The problem is None if its file is missing."""
        code = Fingerprint(algorithm)
        versions = code.versions | {"python": "{}.{}".format(*sys.version_info), "acolib": __version__}
        if problem is None:
            return cls([code.hash], [], None, versions)
        if problem.objective is not None:
            return cls([code.hash], [identify(problem)[0]], None, Fingerprint(problem).versions | versions)
        return cls([code.hash], [identify(problem)[0]], seeds_from(0, 1, problem)[0], versions)

    @classmethod
    def in_rows(cls, rows: pd.DataFrame) -> Provenance | None:
        texts = rows[COLUMN].dropna().tolist() if COLUMN in rows else []
        if not texts:
            return None
        fields = json.loads(texts[0])
        return cls(**fields | {"inputs": Inputs.from_lists(fields["inputs"])})

    def as_text(self) -> str:
        return json.dumps(vars(self) | {"inputs": self.inputs.as_lists()}, separators=(",", ":"))

    def joined(self, later: Provenance, inputs: Inputs) -> Provenance:
        """With the hashes from after the runs, and the inputs that they read."""
        algorithm_ids = list(dict.fromkeys(self.algorithm_ids + later.algorithm_ids))
        problem_ids = list(dict.fromkeys(self.problem_ids + later.problem_ids))
        return Provenance(algorithm_ids, problem_ids, self.instance, self.versions, self.inputs | inputs)

    def matches(self, now: Provenance) -> bool | None:
        """Whether the runs would be the same now, or None if the hashes cannot tell."""
        seen = self.inputs.seen_only()
        if not are_current(seen.all()) or (now.problem_ids and now.instance != self.instance):
            return False
        if {*now.algorithm_ids} <= {*self.algorithm_ids} and {*now.problem_ids} <= {*self.problem_ids}:
            return True if seen == self.inputs else None
        has_same_versions = all(now.versions.get(name, version) == version for name, version in self.versions.items())
        return False if has_same_versions else None


def verdict(paper: Paper, series: Series, rows: pd.DataFrame, strict: bool, problem_of: Callable[..., Any]) -> Any:
    """True or False, or None if only a replay can tell. The settings, budget and number of runs match already.

    Unless `strict`, acolib's own algorithms are trusted on the catalogue's instances.
    """
    is_shipped = _has_shipped_code(paper, series)
    if is_installed(paper):
        return is_shipped
    if provenance := Provenance.in_rows(rows):
        matches = provenance.matches(Provenance.of(series.algorithm, problem_of(series.instance)))
        if matches is not None:
            return matches
    if is_shipped or is_built_in(series):
        is_listed = (is_shipped or paper.problem is load) and series.instance.partition(" ")[0] in catalogue.entries()
        if is_listed and not strict:
            return True
        # Another version of acolib may draw other tours, and its runs remain evidence.
        problem = problem_of(series.instance)
        if set(rows.version) != {__version__} and (problem is None or problem.objective is None):
            return True
    return True if problem_of(series.instance) is None else None


def is_installed(paper: Any) -> bool:
    """Whether the paper's record is the one that comes with acolib."""
    return bool(paper.record.is_relative_to(DATA.resolve()))


def is_built_in(series: Series) -> bool:
    return not Fingerprint(series.algorithm).is_foreign


def _has_shipped_code(paper: Paper, series: Series) -> bool:
    shipped = _shipped_code(paper.key)
    if not shipped or Fingerprint(paper.problem).hash not in shipped:
        return False
    return is_built_in(series) or Fingerprint(type(series.algorithm)).hash in shipped


@cache
def _shipped_code(key: str) -> set[str]:
    """The hashes of the code that made a shipped record, from the source that is kept beside it.

    They are computed in this process, since bytecode differs between versions of Python. It also differs between a
    script, which is compiled whole, and a notebook, which is compiled statement by statement.
    """
    path = DATA / "runs" / f"{key}.code.py"
    if not path.exists():
        return set()
    statements = ast.parse(path.read_text("utf-8")).body
    hashes = set()
    for units in ([statements], [[statement] for statement in statements]):
        names: dict[str, Any] = {"__name__": f"recorded_{key}"}
        for unit in units:
            exec(compile(ast.Module(unit, []), path, "exec", dont_inherit=True), names)
            classes = [names[statement.name] for statement in unit if isinstance(statement, ast.ClassDef)]
            hashes |= {Fingerprint(value).hash for value in [*classes, names.get("problem")] if value}
    return hashes
