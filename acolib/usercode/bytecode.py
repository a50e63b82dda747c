"""What a function does and reads, found from its bytecode, since a notebook's cell has no source file."""

import dis
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

_STORES = ("STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE", "DELETE_SUBSCR")
_LOOKUPS = ("LOAD_METHOD", "LOAD_ATTR")
_CHANGING_METHODS = ("add", "append", "appendleft", "extend", "insert", "pop", "popleft", "setdefault", "update")


class Step(NamedTuple):
    operation: str
    argument: Any


@lru_cache(maxsize=4096)
def steps(code: CodeType) -> tuple[Step, ...]:
    """The instructions, without docstrings and line numbers."""
    found = []
    for instruction in dis.get_instructions(code):
        if instruction.opcode in dis.hasconst:
            found.append(Step("CONSTANT", code.co_consts[instruction.arg or 0]))
        elif instruction.opname == "STORE_NAME" and instruction.argval in ("__firstlineno__", "__doc__"):
            found.pop()
        elif instruction.opname != "EXTENDED_ARG":
            is_name = instruction.opcode in dis.hasname
            found.append(Step(instruction.opname, instruction.argval if is_name else instruction.arg))
    return tuple(found)


def codes_within(code: CodeType) -> list[CodeType]:
    """Itself, its comprehensions and its inner functions."""
    found = [code]
    for each in found:  # which grows meanwhile
        found += [constant for constant in each.co_consts if isinstance(constant, CodeType)]
    return found


def essence(code: CodeType) -> tuple[Any, ...]:
    """All that decides what the code does, and nothing of where it was written."""
    shape = (code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_freevars)
    listed = [(operation, essence(word) if isinstance(word, CodeType) else word) for operation, word in steps(code)]
    return tuple(listed), code.co_exceptiontable, shape


@lru_cache(maxsize=4096)
def names_in(code: CodeType, prefix: str | tuple[str, ...] = "") -> tuple[str, ...]:
    """The globals and attributes that the code mentions, in operations that begin with the prefix."""
    names: dict[str, None] = {}
    for inner in codes_within(code):
        for operation, word in steps(inner):
            if operation.startswith(prefix) and operation != "CONSTANT" and isinstance(word, str):
                names[word] = None
    return tuple(names)


@lru_cache(maxsize=4096)
def names_changed_by(code: CodeType) -> frozenset[str]:
    """The outer variables that the code assigns or visibly changes, as in `calls += 1` or `seen.append(x)`."""
    changed = set()
    for inner in codes_within(code):
        by_place: dict[Any, str] = {}  # the variable at which an expression begins, by its line and column
        for instruction in dis.get_instructions(inner):
            operation, name, span = instruction.opname, instruction.argval, instruction.positions
            place = span and (span.lineno, span.col_offset)
            if operation in ("STORE_GLOBAL", "STORE_DEREF"):
                changed.add(name)
            elif operation in ("LOAD_GLOBAL", "LOAD_DEREF"):
                by_place[place] = name
            elif place in by_place and (operation in _STORES or (operation in _LOOKUPS and name in _CHANGING_METHODS)):
                changed.add(by_place[place])
    return frozenset(changed)
