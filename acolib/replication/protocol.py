"""What a paper's replication consists of. Each module of `papers` fills in one `Paper`."""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from .._checks import suggestion
from ..engine.algorithm import Algorithm
from ..formats import load
from ..problems import Problem

PAPERS = ("perez2022", "malisia2007", "dahan2019", "zhang2020", "du2021")
PROFILES = ("quick", "full")


@dataclass(frozen=True)
class Series:
    """One algorithm's runs on one instance. Within a paper, `instance` and `label` identify it."""

    experiment: str
    instance: str
    label: str
    algorithm: Algorithm
    runs: int
    limits: Mapping[str, Any]


def grid(
    experiment: str, instances: Iterable[str], algorithms: Mapping[str, Algorithm], runs: int, **limits: Any
) -> list[Series]:
    return [
        Series(experiment, instance, label, algorithm, runs, limits)
        for instance in instances
        for label, algorithm in algorithms.items()
    ]


class Finding(NamedTuple):
    verdict: str
    evidence: str


class Question(NamedTuple):
    """A claim of the paper or a control, and the test that answers it from a table of runs."""

    text: str
    test: Callable[[pd.DataFrame], Finding]


class Mechanism(NamedTuple):
    """A direct look at the algorithm labelled `label`: whether it does what it should, and what was seen."""

    text: str
    label: str
    observe: Callable[[Any], tuple[bool, str]]


class KnownMiss(NamedTuple):
    """Cells outside the margin for a stated reason. They still fail beyond `bound`, in percent of the paper's."""

    algorithms: tuple[str, ...]
    instances: tuple[str, ...]
    bound: float
    reason: str
    measure: str = "length"


@dataclass(frozen=True)
class Paper:
    key: str
    title: str
    series: list[Series]  # the full protocol; of two with one instance and label, the first counts
    quick: Callable[[Series], int]  # how many fresh runs of a series the quick profile makes
    judged: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # per table, the measures compared
    their_runs: Callable[[str], int] = lambda instance: 30
    claims: tuple[Question, ...] = ()
    controls: tuple[Question, ...] = ()
    mechanisms: tuple[Mechanism, ...] = ()
    misses: tuple[KnownMiss, ...] = ()
    readings: tuple[str, ...] = ()  # where the text is unclear, or we depart from it
    problem: Callable[[str], Problem] = load
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # a printed instance -> ours

    def plan(
        self, profile: str, changes: Mapping[str, Any] | None = None, instances: Iterable[str] | None = None
    ) -> list[Series]:
        """A profile's series. `changes` replaces settings in every algorithm that has them."""
        if profile not in PROFILES:
            raise ValueError(f"there is no profile {profile!r}{suggestion(profile, PROFILES)}")
        known = {name for series in self.series for name in series.algorithm.parameters()}
        for name in set(changes or ()) - known:
            raise ValueError(f"no algorithm of {self.key} has a parameter {name!r}{suggestion(name, known)}")
        planned: dict[tuple[str, str], Series] = {}
        for series in self.series:
            own = {name: value for name, value in (changes or {}).items() if name in series.algorithm.parameters()}
            runs = series.runs if profile == "full" else self.quick(series)
            changed = dataclasses.replace(series, runs=runs, algorithm=dataclasses.replace(series.algorithm, **own))
            planned.setdefault((series.instance, series.label), changed)
        return [
            series for series in planned.values() if series.runs and (instances is None or series.instance in instances)
        ]


def paper(key: str) -> Paper:
    """One of the five, or "arena", which has a protocol but nothing published."""
    if key not in (*PAPERS, "arena"):
        raise ValueError(f"there is no paper {key!r}{suggestion(key, PAPERS)}")
    found: Paper = importlib.import_module(f"acolib.papers.{key}.protocol").PAPER
    return found
