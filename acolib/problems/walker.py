"""Running a custom problem's moves function, to build solutions or to replay them, and explaining its errors."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from types import FrameType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..kernels import custom_walk
from ..kernels.ants import LocalUpdate
from ..kernels.custom_ant import FORBIDDEN, CustomAnt
from ..kernels.custom_walk import ANT, OPTIONS, REPLAY, STEP, Guidance, Space
from ..kernels.custom_weights import ALLOWED
from ..kernels.double_vectors import whole_vectors
from ..kernels.jit import Array
from ..kernels.weights import Weights
from ..usercode.compiling import kind_of, loop_with, read_only
from ..usercode.recompilation import Watch, snapshot
from ..usercode.tracebacks import explained, place_of
from .moves import Moves, read_only_data

if TYPE_CHECKING:
    from .custom import CustomProblem

_NOTHING = np.zeros((0, 0))


class InvalidSolution(ValueError):
    """The moves function does not lead to these choices. The first `valid` of them are allowed."""

    valid = 0


class Walked(NamedTuple):
    """A row per solution. The first `sizes[k]` entries of row k count."""

    choices: Array
    rows: Array
    sizes: Array

    def solutions(self) -> list[Array]:
        """Copies, which a user's function is free to change."""
        copies = self.choices[:, : self.sizes.max(initial=0)].astype(np.int64)
        return [choices[:size] for choices, size in zip(copies, self.sizes.tolist(), strict=True)]


class Walker:
    """It holds working space, so each run has its own."""

    def __init__(self, problem: CustomProblem) -> None:
        self._problem = problem
        self._function = problem.moves.function
        self._data = read_only_data(problem.moves.data)
        self._first_state = np.zeros(0) if problem.state is None else problem.state
        state = self._first_state.copy()
        rows, columns = problem.shape
        self._space = Space(
            path=np.zeros(problem.max_steps, np.int64),
            used=np.zeros(columns, bool),
            state_bytes=state.reshape(-1).view(np.uint8),
            first_state_bytes=self._first_state.reshape(-1).view(np.uint8).copy(),
            columns=np.full((4, whole_vectors(columns)), FORBIDDEN),
            has_etas=np.zeros(1, bool),
            listed=np.zeros(columns, np.int64),
            scratch=np.zeros((3, columns)),
            cursor=np.zeros(3, np.int64),
            rows=rows,
        )
        self._no_guidance = Guidance(
            Weights(_NOTHING, _NOTHING, 1.0, 1.0, 1.0, 1.0),
            np.zeros((1, whole_vectors(columns))),
            0.0,
            LocalUpdate(_NOTHING, 0.0, 0.0, False, False, 1.0, 0.0),
            np.zeros(1, np.uint64),
        )
        self._seen = (read_only(self._space.path), read_only(self._space.used), state)
        self._loop: Any = None if problem.moves.compiled else loop_with(custom_walk.walk, self._function)
        self._reading = snapshot([self._function]) if problem.moves.compiled else ()

    @property
    def options_met(self) -> int:
        """The number of allowed choices, summed over all the steps of the solutions that were built."""
        return int(self._space.cursor[OPTIONS])

    def follow_globals(self, watch: Watch) -> None:
        """Compile again if the function reads a value that has changed."""
        if self._reading and (reading := snapshot([self._function])) != self._reading:
            watch.count(self._function, reading)
            self._reading = reading
            self._loop = None

    def build(self, ants: int, guidance: Guidance) -> Walked:
        return self._walk(custom_walk.BUILD, np.full((ants, self._problem.max_steps), -1, np.int32), guidance)

    def replay(self, solutions: Any, mode: int = REPLAY) -> Walked:
        """One solution or several, of any lengths. An invalid one is refused."""
        return self._walk(mode, self._padded(solutions), self._no_guidance)

    def _padded(self, solutions: Any) -> Array:
        width = self._problem.max_steps
        if isinstance(solutions, np.ndarray) and solutions.dtype == np.int32 and solutions.shape[1:] == (width,):
            return np.array(solutions, order="C")
        if isinstance(solutions, str) or not isinstance(solutions, Iterable):
            raise InvalidSolution(f"a solution is a sequence of choices, not {solutions!r}")
        listed = solutions if isinstance(solutions, np.ndarray) else list(solutions)
        try:
            each = list(map(np.asarray, listed if len(listed) and np.ndim(listed[0]) else [listed]))
        except ValueError:  # as for a pair of the choices and their objective
            raise InvalidSolution("a solution is one flat sequence of choices, with nothing beside it") from None
        table = np.full((len(each), width), -1, np.int32)
        for row, solution in zip(table, each, strict=True):
            if solution.ndim != 1 or (solution.size and solution.dtype.kind not in "iu"):
                raise InvalidSolution(f"a solution is a sequence of whole numbers, not of {solution.dtype}")
            if len(solution) > width:
                raise InvalidSolution(f"a solution has {len(solution)} choices, but max_steps is {width}")
            if solution.size and not -1 <= solution.min() <= solution.max() < self._problem.n:
                wrong = solution[(solution < -1) | (solution >= self._problem.n)][0]
                raise InvalidSolution(f"there is no choice {wrong}: the columns are 0 to {self._problem.n - 1}")
            row[: len(solution)] = solution
        return table

    def _walk(self, mode: int, choices: Array, guidance: Guidance) -> Walked:
        walked = Walked(choices, np.empty_like(choices), np.empty(len(choices), np.int64))
        arguments = (self._space, guidance, mode, *walked, self._seen, self._data)
        if self._loop is None:
            kinds = kind_of((self._seen, self._data))
            self._loop = Moves.compiled_loop(
                custom_walk.walk, self._function, kinds, self._reading, arguments, lambda: (self._ant([]), *self._data)
            )
        try:
            status = self._loop(*arguments)
        except Exception as error:
            self._space.columns[ALLOWED] = FORBIDDEN
            self._repeat_in_python()
            raise ValueError(f"the moves function {self._function.__name__} raised {error!r}") from None
        if status != custom_walk.FINE:
            raise self._explanation(status, choices)
        if mode != custom_walk.BUILD and np.count_nonzero(choices >= 0) != walked.sizes.sum():
            raise InvalidSolution("there is no choice -1: it may only fill up the end of a solution")
        return walked

    def _ant(self, path: Any, state: Array | None = None) -> CustomAnt:
        columns = self._problem.n
        path = np.array(path, np.int64)
        used = np.bincount(path, minlength=columns) > 0
        state = self._first_state.copy() if state is None else state
        return CustomAnt(read_only(path), read_only(used), state, np.zeros(columns), np.zeros(1, bool))

    def _repeat_in_python(self) -> tuple[Any, str, str]:
        """The last step's answer, and the lines of its last `allow` and its `return`. Compiled code keeps no lines."""
        path = self._space.path[: self._space.cursor[STEP]]
        state = self._first_state.copy()
        code = self._function.__code__
        places = dict.fromkeys(("call", "return"), place_of(code, code.co_firstlineno))

        def note_line(frame: FrameType, event: str, _: Any) -> None:
            if event == "return" and frame.f_code is code:
                places[event] = place_of(code, frame.f_lineno)
            elif event == "call" and frame.f_code is CustomAnt.allow.__code__ and frame.f_back:
                places[event] = place_of(frame.f_back.f_code, frame.f_back.f_lineno)

        profiler = sys.getprofile()
        try:
            for step in range(len(path) + 1):
                ant = self._ant(path[:step], state)
                if step == len(path) and profiler is None:
                    sys.setprofile(note_line)
                with np.errstate(all="ignore"):
                    answer = self._function(ant, *self._data)
        except Exception as error:
            where = f"the moves function {code.co_name} failed {_moment(path[:step])}"
            raise ValueError(f"{where}.\n{explained(error)}") from None
        finally:
            if profiler is None:
                sys.setprofile(None)
        return answer, places["call"], places["return"]

    def _explanation(self, status: int, choices: Array) -> ValueError:
        ant, step = self._space.cursor[[ANT, STEP]]
        name = f"the moves function {self._function.__name__}"
        moment = _moment(choices[ant, :step])
        if status in (custom_walk.NOT_ALLOWED, custom_walk.INCOMPLETE):
            if status == custom_walk.INCOMPLETE:
                error = InvalidSolution(f"the solution is incomplete: {name} allows more {moment}")
            else:
                error = InvalidSolution(f"{name} does not allow the choice {choices[ant, step]} {moment}")
            error.valid = int(step)
            return error
        answer, allow_line, return_line = self._repeat_in_python()
        if status == custom_walk.WRONG_ROW:
            rows = f"a row of the pheromone matrix, from 0 to {self._problem.shape[0] - 1}"
            return ValueError(f"{name} returned {answer} {moment}, but it must return {rows}.\n{return_line}")
        return ValueError(
            f"a solution does not end: {name} still allows a choice after max_steps={step} choices. "
            f"Allow nothing once a solution is complete, or raise max_steps.\n{allow_line}"
        )


def _moment(path: Array) -> str:
    if not len(path):
        return "before the first choice"
    shown = ", ".join(map(str, path[-6:].tolist()))
    return f"after the choices [{shown}]" if len(path) <= 6 else f"after {len(path):,} choices, which end in [{shown}]"
