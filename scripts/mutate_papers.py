"""Try the papers' mechanism checks from both sides: wrong code must fail them, and right code must pass.

python scripts/mutate_papers.py [--seed N] [PAPER ...]      the mutants of scripts/mutants.toml
python scripts/mutate_papers.py --settings [PAPER ...]      each parameter of each variant, at several values
python scripts/mutate_papers.py --fresh 100 [PAPER ...]     the algorithms as they are, on new seeds
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import secrets
import sys
import tomllib
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

from acolib import Algorithm, algorithms
from acolib.algorithms import classic
from acolib.engine.rules import StepRule
from acolib.replication.bundled_papers import paper

MUTANTS = tomllib.loads(Path(__file__).with_name("mutants.toml").read_text(encoding="utf-8"))

# Values of a parameter that switch off or replace a paper's mechanism. All others only tune it.
OFF = {
    "alpha": [0],
    "ants": [1],
    "trigger": [None],
    "gamma": [1],
    "ranking": ["length", "random"],
    "w": [1, 2],
    "paired": [False],
    "invert": [False],
    "rate": [0],
    "neighbours": [0, 5, 20],
    "threshold": [0],
    "opposites": [0],
    "substitute": ["random", "nothing"],
    "g": [0],
    "r0": [0],
    "xi_max": [1],
    "classes": ["random"],
    "swap": [False],
    "scout": [False],
}
# These variants need no second ant, or no two leaders.
STILL_ON = {"ants": ("SmoothedRankAS", "OPN 0.05", "OPE", "DFACO"), "w": ("SmoothedRankAS",)}
BASELINES = ("AS", "RankAS", "MMAS", "ACS", "ACO")  # which have no mechanism to switch off, but for α = 0


class Edit(NamedTuple):
    """In `function`, `old` becomes `new`. The check of the variant `label` should then name `equation`."""

    label: str
    equation: str
    function: str
    old: str
    new: str
    excuse: str = ""  # why no check can or should see it

    def __str__(self) -> str:
        return f"{self.label}, {self.function}: {self.old!r} -> {self.new!r}"


def mechanisms(key: str) -> Any:
    return paper(key).mechanisms


def variants(key: str) -> dict[str, Algorithm]:
    known = {series.label: series.algorithm for series in paper(key).series}
    return {mechanism.label: known[mechanism.label] for mechanism in mechanisms(key)}


def complaints(key: str, label: str, algorithm: Algorithm, seed: int) -> Iterator[str]:
    """What the checks of the variant `label` find wrong with `algorithm` in its place."""
    for mechanism in mechanisms(key):
        if mechanism.label == label:
            works, seen = mechanism.observe(algorithm, seed=seed)
            if not works:
                yield seen


def stand_ins(key: str, label: str) -> list[Algorithm]:
    """The variant's parents, at its settings, and its siblings. A baseline is tried with the other baselines."""
    variant = variants(key)[label]
    if label in BASELINES:
        return [other for name, other in variants(key).items() if name in BASELINES and name != label]
    parents = [parent for parent in type(variant).__mro__[1:] if parent.__name__ in algorithms.__all__]
    others = [other for name, other in variants(key).items() if name not in BASELINES]
    siblings = [other for other in others if type(other) not in (type(variant), *parents)]
    return siblings + [parent(**{name: getattr(variant, name) for name in parent.parameters()}) for parent in parents]


def values(label: str, variant: Algorithm) -> Iterator[tuple[str, Any, bool]]:
    """Several values of each parameter, from the ends and the middle of its range, and whether each is off."""
    for name, parameter in variant.parameters().items():
        if parameter.choices or parameter.kind is bool:
            # A "custom" local search exists only for a CustomProblem.
            tried = [value for value in parameter.choices or (False, True) if value != "custom"]
        else:
            low, high = parameter.usual
            ends = [parameter.low, low, low + (high - low) / 4, high, 1 if parameter.high == 1 else high]
            tried = [parameter.kind(value) for value in ends] + [None] * parameter.optional
        for value in dict.fromkeys(tried):
            if value != getattr(variant, name):
                is_needed = name == "alpha" if label in BASELINES else label not in STILL_ON.get(name, ())
                yield name, value, is_needed and value in OFF.get(name, ())


@contextlib.contextmanager
def edited(key: str, edit: Edit) -> Iterator[None]:
    """For a while, a function of the paper's algorithms, or of what they build on, runs its edited source."""
    homes = vars(classic) | vars(importlib.import_module(f"acolib.algorithms.{key}"))
    function = inspect.unwrap(attrgetter(edit.function)(SimpleNamespace(**homes)))
    source = inspect.getsource(function)
    if source.count(edit.old) != 1:
        raise ValueError(f"{edit.function} holds {edit.old!r} {source.count(edit.old)} times: update mutants.toml")
    source, scope = source.replace(edit.old, edit.new), dict(function.__globals__)
    is_method = "." in edit.function
    exec("from __future__ import annotations\n" + "class Owner:\n" * is_method + source, scope)
    mutant = getattr(scope["Owner"], function.__name__) if is_method else scope[function.__name__]
    code, bind = function.__code__, StepRule.__call__
    function.__code__ = inspect.unwrap(mutant).__code__
    try:  # step rules run as plain Python: their cache would miss the edit, or keep it for good
        with mock.patch.object(StepRule, "__call__", lambda *bound: bind(*bound)._replace(compiled=False)):
            yield
    finally:
        function.__code__ = code


def edit_complaints(key: str, edit: Edit, seed: int) -> list[str]:
    with edited(key, edit):
        return list(complaints(key, edit.label, variants(key)[edit.label], seed))


def try_mutants(keys: list[str], seed: int) -> int:
    faults = 0
    for key in keys:
        for label in variants(key):  # else a fault of this script would count as catching every mutant
            if found := edit_complaints(key, Edit(label, "", "Algorithm.improve", "def improve", "def improve"), seed):
                sys.exit(f"{label} fails without any change: {found[0]}")
        for batch, rows in MUTANTS[key].items():
            caught = named = 0
            for edit in (Edit(*row) for row in rows):
                found = edit_complaints(key, edit, seed)
                caught += bool(found)
                if any(edit.equation in complaint for complaint in found):
                    named += 1
                elif found:
                    print(f"  caught, but not as {edit.equation}: {edit}\n    {found[0]}")
                else:
                    faults += not edit.excuse
                    print(f"  SURVIVED: {edit}\n    {edit.excuse or 'UNEXPLAINED'}")
            print(f"{key}, {batch}: {caught} of {len(rows)} caught ({caught / len(rows):.0%}), {named} by name")
        others = [(label, other) for label in variants(key) for other in stand_ins(key, label)]
        survivors = [(label, other) for label, other in others if not any(complaints(key, label, other, seed))]
        for label, other in survivors:
            print(f"  SURVIVED: {other} in the place of {label}")
        print(f"{key}, parents and siblings: {len(others) - len(survivors)} of {len(others)} caught", flush=True)
        faults += len(survivors)
    return faults


def try_settings(keys: list[str], seed: int) -> int:
    faults = 0
    for key in keys:
        counts = {True: 0, False: 0}
        for label, variant in variants(key).items():
            for name, value, off in values(label, variant):
                seed += 1
                found = next(complaints(key, label, dataclasses.replace(variant, **{name: value}), seed), None)
                counts[off] += 1
                if off != bool(found):
                    faults += 1
                    print(f"  WRONG: {label} with {name}={value!r}, seed {seed}: {found or 'passes'}")
        print(f"{key}: {counts[True]} values that must fail, and {counts[False]} that must pass", flush=True)
    return faults


def try_fresh(keys: list[str], seed: int, count: int) -> int:
    faults = 0
    for key in keys:
        for fresh in range(seed, seed + count):
            for label, variant in variants(key).items():
                for complaint in complaints(key, label, variant, fresh):
                    faults += 1
                    print(f"  FALSE ALARM: {label}, seed {fresh}: {complaint}")
        print(f"{key}: {count} seeds", flush=True)
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=", ".join(MUTANTS))
    parser.add_argument("--seed", type=int, default=secrets.randbits(32))
    parser.add_argument("--settings", action="store_true")
    parser.add_argument("--fresh", type=int, metavar="SEEDS")
    options = parser.parse_args()
    keys = options.papers or list(MUTANTS)
    if unknown := set(keys) - MUTANTS.keys():
        parser.error(f"there is no paper {unknown.pop()!r}; choose from {', '.join(MUTANTS)}")
    print(f"seed {options.seed}")
    if options.settings:
        faults = try_settings(keys, options.seed)
    elif options.fresh:
        faults = try_fresh(keys, options.seed, options.fresh)
    else:
        faults = try_mutants(keys, options.seed)
    print(f"{faults} unexplained")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
