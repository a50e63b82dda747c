"""Refusing a misspelt hook or parameter in a subclass, which Python would accept and nothing would ever use."""

import inspect
from collections.abc import Collection
from types import CodeType, FunctionType
from typing import Any

from ..usercode.bytecode import codes_within

_LONG_NAME = 8  # letters, from which two mistakes still make a near miss


class UnknownSetting(ValueError, TypeError):
    """Bad input, and also what Python raises for an unexpected keyword."""


def check_spelling(cls: type, holder: type, parameters: Collection[str]) -> None:
    """Check the names that `holder` defines. It is the algorithm's class or a plain mixin of it.

    A name is a mistake if it is new, nearly that of an inherited parameter or method, and mentioned by no method of
    the class. A helper is called from somewhere, so it may have any name.
    """
    others = [base for base in cls.__mro__ if base is not holder]
    inherited = {name: member for base in reversed(others) for name, member in vars(base).items()}
    for name, member in vars(holder).items():
        if name.startswith("_") or name in inherited:
            continue
        if isinstance(member, FunctionType):
            kind = "method"
            known = [other for other, method in inherited.items() if _takes_the_same(member, method)]
        else:
            kind = "parameter"
            known = list(parameters)
        meant = [other for other in known if other[0] != "_" and other not in vars(holder) and is_near(name, other)]
        if meant and not _is_mentioned(name, cls):
            raise UnknownSetting(
                f"{holder.__name__} defines {name!r}, which nothing uses; did you mean the {kind} {meant[0]!r}? "
                "If the name is intended, use it in a method of this class, or start it with an underscore"
            )


def is_near(name: str, known: str) -> bool:
    """Whether the name looks like a mistyped `known`. Names such as eta, zeta and beta2 are not mistakes for beta."""
    typed, meant = (word.lower().replace("_", "") for word in (name, known))
    if typed in (meant, f"num{meant}", meant.replace("ph", "f")):  # as in num_ants and alfa
        return True
    begins_alike = typed[:1] == meant[:1] or typed[:2] == meant[1::-1]
    if len(meant) < 3 or typed[-1:].isdigit() or not begins_alike:
        return False
    return _within_edits(typed, meant, 2 if len(meant) >= _LONG_NAME else 1)


def _within_edits(first: str, second: str, edits: int) -> bool:
    """An edit adds, drops or changes a letter, or swaps two neighbours."""
    while first and first[:1] == second[:1]:
        first = first[1:]
        second = second[1:]
    if first == second or not edits:
        return first == second
    rests = [(first[1:], second), (first, second[1:]), (first[1:], second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return any(_within_edits(*rest, edits - 1) for rest in rests)


def _takes_the_same(function: FunctionType, method: Any) -> bool:
    if not isinstance(method, FunctionType):
        return False
    code = inspect.unwrap(function).__code__
    return bool(code.co_flags & inspect.CO_VARARGS) or code.co_argcount == inspect.unwrap(method).__code__.co_argcount


def _is_mentioned(name: str, cls: type) -> bool:
    """As an attribute, or as text for getattr. The libraries' own classes know nothing of a user's names."""
    for base in cls.__mro__:
        if base.__module__.startswith("acolib.") and base is not cls:
            continue
        for own_name, member in vars(base).items():
            code = _code_of(member)
            if code and own_name != name and any(name in (*c.co_names, *c.co_consts) for c in codes_within(code)):
                return True
    return False


def _code_of(member: Any) -> CodeType | None:
    function = getattr(member, "fget", None) or getattr(member, "func", member)  # of a property, or a cached one
    return getattr(inspect.unwrap(function), "__code__", None)
