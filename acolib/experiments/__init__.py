"""Many runs at an equal budget: running them, keeping them and judging them."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .article import paper_table
    from .comparison import compare
    from .summary import overall, summarize
    from .table import read_runs

__all__ = ["compare", "overall", "paper_table", "read_runs", "summarize"]

_HOMES = {
    "compare": ".comparison",
    "overall": ".summary",
    "paper_table": ".article",
    "read_runs": ".table",
    "summarize": ".summary",
}


def __getattr__(name: str) -> Any:
    # Worker processes import this package too, and have no use for pandas or scipy.stats.
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
