"""The code with which perez2022.csv was recorded. A notebook's series count only if they have this code."""

# ruff: noqa: ANN001, ANN201

import acolib
from acolib.algorithms import RankAS
from acolib.algorithms.perez2022 import agreement

problem = acolib.load
SHARES = range(10, 101, 10)


class WatchedRankAS(RankAS):
    """RankAS, noting for Table 2 whether it still improves once a given share of its ants agree."""

    def start(self, colony):
        super().start(colony)
        colony.memory.update(most_agreed=0.0, report={f"improved_after_{share}": 0 for share in SHARES})

    def update(self, colony, tours):
        super().update(colony, tours)
        memory = colony.memory
        if colony.stalled == 0:
            memory["report"] = {
                f"improved_after_{share}": int(memory["most_agreed"] >= share / 100) for share in SHARES
            }
        memory["most_agreed"] = max(memory["most_agreed"], agreement(tours))
