"""The files and environment variables that runs have read, in the form in which stores and records keep them."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from ..usercode.outside_inputs import UNSEEN, Input, Recording, recording

# The threads of a process share `random`, `numpy.random` and the means of recording, so the user's code takes turns.
ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Inputs:
    """They are kept apart, so that a change in an objective's file does not make every algorithm look edited."""

    of_algorithm: frozenset[Input] = frozenset()
    of_problem: frozenset[Input] = frozenset()

    @classmethod
    def unseen(cls, by_algorithm: Iterable[str], by_problem: Iterable[str]) -> Inputs:
        return cls(*(frozenset(Input(UNSEEN, name) for name in names) for names in (by_algorithm, by_problem)))

    @classmethod
    def from_lists(cls, lists: list[list[list[str]]]) -> Inputs:
        return cls(*(frozenset(Input(*fields) for fields in part) for part in lists))

    def as_lists(self) -> list[list[Input]]:
        return [sorted(self.of_algorithm), sorted(self.of_problem)]

    def all(self) -> frozenset[Input]:
        return self.of_algorithm | self.of_problem

    def seen_only(self) -> Inputs:
        parts = (self.of_algorithm, self.of_problem)
        return Inputs(*(frozenset(each for each in part if each.kind != UNSEEN) for part in parts))

    def __or__(self, other: Inputs) -> Inputs:
        return Inputs(self.of_algorithm | other.of_algorithm, self.of_problem | other.of_problem)


NO_INPUTS = Inputs()


class InputLog:
    """After a `with` block, `inputs` holds what the code of a problem and an algorithm read in it, if `is_on`."""

    def __init__(self, problem: Any, algorithm: Any, is_on: bool) -> None:
        self.inputs = NO_INPUTS
        self._functions = [getattr(problem, name, None) for name in ("objective", "improve", "moves")]
        self._algorithm = algorithm
        self._is_on = is_on

    def __enter__(self) -> InputLog:
        with ExitStack() as stack:
            if self._is_on:
                stack.enter_context(ONE_AT_A_TIME)
                stack.callback(self._keep, stack.enter_context(recording(self._algorithm, self._functions)))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.close()

    def _keep(self, ended: Recording) -> None:
        self.inputs = Inputs(frozenset(ended.of_algorithm), frozenset(ended.of_problem))
