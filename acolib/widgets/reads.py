"""Which attributes an algorithm's hooks mention, as their compiled code tells."""

from __future__ import annotations

import inspect

from ..engine.algorithm import Algorithm
from ..engine.rules import names_in

_EACH_ITERATION = ("construct", "improve", "update")


def read_only_at_start(algorithm: Algorithm) -> set[str]:
    """The parameters that a running colony would not notice a change of."""
    own = algorithm.parameters().keys() - Algorithm.parameters().keys()  # the colony itself reads the others
    return (own & _mentioned(algorithm, "start")) - _mentioned(algorithm, *_EACH_ITERATION)


def follows_progress(algorithm: Algorithm) -> bool:
    """Whether the budget shapes the run, and does not only end it."""
    return bool({"progress", "finished"} & _mentioned(algorithm, *_EACH_ITERATION))


def _mentioned(algorithm: Algorithm, *hooks: str) -> set[str]:
    """The names in these hooks, and in the methods and functions that they name in turn."""
    namespaces = [vars(kind) for kind in type(algorithm).__mro__]
    waiting = [namespace.get(hook) for hook in hooks for namespace in namespaces]
    names, seen = set[str](), set()
    while waiting:
        member = waiting.pop()
        function = member.fget if isinstance(member, property) else getattr(member, "__wrapped__", member)
        if inspect.isfunction(function) and function not in seen:
            seen.add(function)
            found = set(names_in(function.__code__))
            waiting += [namespace.get(name) for name in found for namespace in (*namespaces, function.__globals__)]
            names |= found
    return names
