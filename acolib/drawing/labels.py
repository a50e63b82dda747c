"""Cities and lengths in words. All of it is plain text, to be escaped where it is shown."""

import math

from ..problems import Problem


def city_name(problem: Problem, city: int, most: int | None = None) -> str:
    """Its name or else its number, cut to `most` letters."""
    name = str(city) if problem.names is None else problem.names[city]
    return name if most is None or len(name) <= most else name[: most - 1] + "…"


def rounded(length: float) -> str:
    """Five digits, or all those before the point."""
    return f"{length:,.0f}" if 1e4 <= abs(length) < 1e15 else f"{length:z,.5g}"


def decimals(total: float) -> int:
    """For a column of numbers that add up to `total`: as many as `rounded` gives that."""
    return max(0, 4 - math.floor(math.log10(abs(total)))) if total else 0


def unit(problem: Problem) -> str:
    """Of the costs. Only great circles have one that is known."""
    return "km" if problem.metric == "haversine" else ""


def counted(count: float, one: str, many: str = "") -> str:
    return f"{count:,.0f} {one if count == 1 else many or one + 's'}"
