"""Every algorithm at its own settings, on the same instances, metric and budget. None of the papers did this."""

from functools import partial
from typing import Any

from acolib import algorithms
from acolib.replication.protocol import Paper, grid

INSTANCES = ("eil76", "kroA100", "lin105", "ch130", "pr152", "u159", "rat195", "kroA200")
CLASSES = {name: getattr(algorithms, name) for name in algorithms.__all__ if name != "FocusedACO"}
# Where a paper also changes its parent's settings, the parent enters at those settings too.
BASELINES: dict[str, Any] = {
    "Zhang's AS": partial(algorithms.AS, ants=50, rho=0.05, directed=True),
    "Du's ACS": partial(algorithms.AHACO, xi_max=1, swap=False, scout=False),
    "no flying": partial(algorithms.DFACO, neighbours=0),
}
ALONE = {name: make(local_search=None) for name, make in (CLASSES | BASELINES).items()}
AIDED = {f"{name} + 2-opt": make(local_search="2-opt") for name, make in (CLASSES | BASELINES).items()}

PAPER = Paper(
    key="arena",
    title="The arena",
    series=[
        *grid("without local search", INSTANCES, ALONE, 20, tours=50_000, target="best_known"),
        *grid("with 2-opt", INSTANCES, AIDED, 20, tours=3_000, target="best_known"),
    ],
    quick=lambda series: 3 * (series.instance == "eil76"),
)
