"""Checking a paper: its protocol, our runs beside its numbers, and its claims. See docs/replication.md."""

from .._paths import DATA
from . import claims
from .measures import Measure
from .protocol import Cells, Mechanism, Paper
from .series import grid
from .study import ReplicationFailed, Study

__all__ = ["DATA", "Cells", "Measure", "Mechanism", "Paper", "ReplicationFailed", "Study", "claims", "grid"]
