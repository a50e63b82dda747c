"""When a run stops."""

import math
from dataclasses import dataclass

from .._checks import checked_number


@dataclass(frozen=True)
class Budget:
    """Limits, of which the first one reached counts. One that was not set is infinite."""

    iterations: float
    tours: float
    seconds: float
    target: float
    patience: float

    @classmethod
    def checked(cls, **limits: float | None) -> "Budget":
        values = {}
        for name, value in limits.items():
            is_count = name not in ("seconds", "target")
            value = checked_number(name, value, low=1 if is_count else 0, whole=is_count, optional=True)
            values[name] = value if value is not None else -math.inf if name == "target" else math.inf
        if values["seconds"] == 0:
            raise ValueError("seconds must be more than 0")
        return cls(**values)
