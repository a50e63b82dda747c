"""Sharing an iteration's local searches among threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..kernels.jit import cpu_clock
from .budget import Spending

Part = TypeVar("Part")
Work = Callable[[Part], object]


def share_out(parts: list[Part], own_work: Work, other_work: Callable[[], Work], threads: int, spent: Spending) -> None:
    """Do each part once, until time runs out. Each further thread gets its own function from `other_work`."""
    remaining = parts.copy()
    waiting = iter(remaining)

    def take_parts(work: Work, is_late: Callable[[], bool] = lambda: False) -> float:
        began = cpu_clock()
        for part in waiting:
            work(part)
            if is_late():
                break
        return cpu_clock() - began

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(take_parts, other_work()) for _ in parts[1:threads]]
        try:
            take_parts(own_work, spent.is_late)
        finally:
            remaining.clear()  # which stops the others
    spent.add_cpu_seconds(sum(other.result() for other in others))
