"""What a release offers, in a form that can be stored and compared.

`python tests/released/pins.py signatures` (or `tours`) prints it for whichever acolib is imported.
"""

import hashlib
import importlib
import inspect
import json
import sys

import numpy as np
import typer

import acolib
from acolib import algorithms
from acolib.cli.commands import app

MODULES = ["", ".algorithms", ".exercises", ".experiments.statistics", ".plot", ".replication", ".widgets"]
CLASSES = (
    "AS ElitistAS RankAS MMAS ACS SyncOpp FreeOpp FreeQOpp OPN OPE DFACO ASIndex ASMaxIt ASRand PSACO PSACOIndex "
    "PSACOMaxIt PSACORand AHACO SmoothedRankAS ORankAS SmoothedORankAS FocusedACO"
)


def arguments(function):
    return [
        [name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def described(name, value):
    """Dotted names, each with its arguments. What cannot be called has none."""
    if not inspect.isclass(value):
        return {name: arguments(value) if inspect.isfunction(value) else []}
    found = {name: []}
    if issubclass(value, acolib.Algorithm):
        found[name] = [[key, "KEYWORD_ONLY", repr(each.default)] for key, each in value.parameters().items()]
    elif not issubclass(value, Exception):
        found[name] = [argument for argument in arguments(value) if not argument[0].startswith("_")]
    for member, held in inspect.getmembers(value):
        if (
            not member.startswith("_")
            and not hasattr(Exception, member)
            and member not in dict(argument[:2] for argument in found[name])
        ):
            found[f"{name}.{member}"] = arguments(held) if inspect.isfunction(held) or inspect.ismethod(held) else []
    return found


def signatures():
    found = {}
    for module in (importlib.import_module(f"acolib{suffix}") for suffix in MODULES):
        for name in module.__all__:
            if hasattr(module, name):
                found |= described(f"{module.__name__}.{name}", getattr(module, name))
    for name, command in typer.main.get_command(app).commands.items():
        flags = [each for each in command.params if each.opts[0].startswith("-")]
        found[f"acolib {name}"] = [[each.opts[0], "KEYWORD_ONLY", repr(each.default)] for each in flags]
    return found


def cases():
    eil51, ftv33 = acolib.load("eil51"), acolib.load("ftv33")
    yield from ((name, eil51, getattr(algorithms, name)(ants=12)) for name in CLASSES.split())
    yield "powers", eil51, algorithms.AS(ants=12, alpha=1.5, beta=2.5)
    yield "candidates", "lin318", algorithms.MMAS(ants=12, candidates=20)
    yield "wear among candidates", "lin318", algorithms.ACS(candidates=20)
    yield "above 500 cities", "rat575", algorithms.ACS(candidates=20)
    yield "focused above 500 cities", "rat575", algorithms.FocusedACO(ants=12)
    yield "path", eil51.as_path(3, 7), algorithms.ACS()
    yield "precedence", ftv33.with_precedence([(5, 1), (1, 9)]), algorithms.ACS()
    yield "2-opt", "kroA100", algorithms.MMAS(ants=5, local_search="2-opt")
    yield "or-opt, asymmetric", ftv33, algorithms.MMAS(ants=5, local_search="or-opt")


def digest(problem, algorithm):
    colony = acolib.Colony(problem, algorithm, iterations=15, seed=1)
    cities = np.concatenate([colony.step().cities for _ in range(15)])
    return hashlib.sha256(cities.astype("<i4").tobytes()).hexdigest()[:12]


def tours():
    return {name: digest(problem, algorithm) for name, problem, algorithm in cases()}


if __name__ == "__main__":
    entries = {"signatures": signatures, "tours": tours}[sys.argv[1]]().items()
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries) + "\n}")
