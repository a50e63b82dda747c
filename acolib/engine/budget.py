"""When a run stops."""

import math
from dataclasses import dataclass

from .._checks import checked_number
from ..kernels.jit import clock, cpu_clock

GRACE = 0.1  # seconds past the limit, within which a build is finished: hooks like to get all their ants


@dataclass(frozen=True)
class Budget:
    """Limits, of which the first one reached counts. One that was not set is infinite."""

    iterations: float = math.inf
    tours: float = math.inf
    seconds: float = math.inf
    cpu_seconds: float = math.inf
    target: float = -math.inf
    patience: float = math.inf

    @classmethod
    def checked(cls, **limits: float | None) -> "Budget":
        values = {}
        for name, value in limits.items():
            if value is not None:
                is_count = name in ("iterations", "tours", "patience")
                values[name] = checked_number(name, value, low=1 if is_count else 0, whole=is_count, optional=True)
                if value == 0 and name != "target":
                    raise ValueError(f"{name} must be more than 0")
        return cls(**values)


def _stopped_clock() -> float:
    """Reading the processor's clock takes a system call, which a run without a limit on it can spare."""
    return 0.0


class Spending:
    """How much of its budget a run has used. Time between two steps does not count."""

    def __init__(self, budget: Budget) -> None:
        self.tours = 0
        self.seconds = self.cpu_seconds = 0.0
        self.limit(budget)

    def limit(self, budget: Budget) -> None:
        self.budget = budget
        self.deadline = budget.seconds  # it may be set sooner, which ends the run but is no part of its progress
        self._cpu_clock = cpu_clock if budget.cpu_seconds < math.inf else _stopped_clock
        self.resume()

    def resume(self) -> None:
        self._origin = clock() - self.seconds
        self._cpu_origin = self._cpu_clock() - self.cpu_seconds

    def note_time(self) -> None:
        self.seconds = clock() - self._origin
        self.cpu_seconds = self._cpu_clock() - self._cpu_origin

    def add_cpu_seconds(self, seconds: float) -> None:
        """Those of other threads, which this one's clock does not see."""
        self._cpu_origin -= seconds

    def is_late(self, grace: float = 0.0) -> bool:
        overtime = clock() - self._origin - self.deadline
        return overtime >= grace or self._cpu_clock() - self._cpu_origin >= self.budget.cpu_seconds + grace
