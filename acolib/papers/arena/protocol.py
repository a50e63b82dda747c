"""Every algorithm at its own settings, on the same instances, metric and budget. None of the papers did this."""

from functools import partial
from typing import Any

from acolib import algorithms
from acolib.replication import DATA, Paper, grid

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
# The entrant that each variant adds its idea to.
PARENTS = {
    **dict.fromkeys(("SyncOpp", "FreeOpp", "FreeQOpp", "OPN", "OPE"), "ACS"),
    "DFACO": "no flying",
    "AHACO": "Du's ACS",
    **dict.fromkeys(("ASIndex", "ASMaxIt", "ASRand", "PSACO"), "Zhang's AS"),
    **dict.fromkeys(("PSACOIndex", "PSACOMaxIt", "PSACORand"), "PSACO"),
    **dict.fromkeys(("SmoothedRankAS", "ORankAS", "SmoothedORankAS"), "RankAS"),
}
_FEWER_RUNS = ("PSACO", "BestWorstAS")  # 10 in place of 20, as all have with 2-opt
_alone = partial(grid, "without local search", tours=50_000, target="best_known")

PAPER = Paper(
    key="arena",
    title="The arena",
    finding=(
        "Without local search, Pérez-Carabaza's smoothing and Zhang's schemes beat their parents, and the ideas of "
        "Malisia, Dahan and Du do not. With 2-opt, we find a gain from none of the five papers' ideas."
    ),
    record=DATA / "runs",
    parents=PARENTS,
    series=[
        *(
            series
            for name, algorithm in ALONE.items()
            for series in _alone(INSTANCES, {name: algorithm}, runs=10 if name.startswith(_FEWER_RUNS) else 20)
        ),
        *grid("with 2-opt", INSTANCES, AIDED, 10, tours=3_000, target="best_known"),
    ],
    quick=lambda series: 3 * (series.instance == "eil76"),
)
