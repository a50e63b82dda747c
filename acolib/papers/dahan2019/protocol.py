"""Dahan, El Hindi, Mathkour and AlSalman (2019), section 4."""

import dataclasses
from functools import partial

import numpy as np
import pandas as pd

from acolib import Colony, Problem, load
from acolib.algorithms import ACS, DFACO
from acolib.replication.cells import published
from acolib.replication.claims import FAILS, HOLDS, IN_PART, NO_RUNS, beats_quoted, control, lower
from acolib.replication.protocol import Finding, KnownMiss, Mechanism, Paper, Question, grid

SMALL = (
    "eil51", "berlin52", "eil76", "rd100", "kroA100", "kroB100", "kroC100", "kroD100", "kroE100", "eil101", "lin105",
)  # fmt: skip
ALWAYS_SOLVED = (*SMALL, "bier127", "ch130", "ch150", "kroB150", "kroA200")
HARD = ("kroA150", "kroB200", "lin318", "rat575", "rat783", "rl1323", "fl1400", "d1655")
TABLES_3_AND_4 = ("st70", "rat99", "rd400", "fl417", "pr439", "pcb442", "d493", "u574", "p654", "d657", "u724")
MISREAD = ("rat575 misread", "rat783 misread")

BASELINE = ACS(ants=100, tau0=0.1, q0=0, local_search="3-opt")
BOTH = {"ACO": BASELINE, "DFACO": DFACO()}
READINGS = {
    "DFACO, never greedy": DFACO(greedy=0),
    "FACO": DFACO(neighbours=5, threshold=0),
    "no flying": DFACO(neighbours=0),
}
UNAIDED = {"no flying, no 3-opt": DFACO(neighbours=0, local_search=None), "DFACO, no 3-opt": DFACO(local_search=None)}

_grid = partial(grid, runs=30, iterations=100, target="best_known")
_MISREAD_FILES = (
    "The paper's tours on rat575 are shorter than the proven optimum, and those on rat783 are 19% longer. Every line "
    "of both files starts with a single space, and a reader that splits at each space takes (number, x) for (x, y). "
    "Read that way, both give means within 0.5% of the paper's. That this happened is our inference: we have not seen "
    "the authors' program."
)
_STRONGER_SEARCH = (
    "Ours are shorter, probably because our 3-opt is stronger. The paper builds on a Java port of ACOTSP. With the "
    "trails ignored (α = 0, 20 candidates, 3-opt on 10,000 tours), our tours are 0.8% shorter than ACOTSP's on u574 "
    "(8 runs each), and 1.6% shorter on d1655 (3 runs each)."
)


def problem(instance: str) -> Problem:
    """A "misread" instance has each line's (number, x) for its (x, y), as when a leading space starts a field."""
    true = load(instance.removesuffix(" misread"))
    if instance not in MISREAD or true.points is None:
        return true
    points = np.column_stack([np.arange(1, true.n + 1), true.points[:, 0]])
    return dataclasses.replace(true, name=instance, points=points, best_known=None)


def _quoted(*tables: str) -> pd.Series:
    cells = published("dahan2019")
    others = cells[cells.table.isin(tables) & (cells.measure == "mean") & (cells.algorithm != "DFACO")]
    return others.groupby("instance").value.min()


def _always_optimal(runs: pd.DataFrame) -> Finding:
    ours = runs[(runs.algorithm == "DFACO") & runs.instance.isin(ALWAYS_SOLVED)]
    if ours.empty:
        return NO_RUNS
    solved = ours.length == ours.instance.map({name: load(name).best_known for name in set(ours.instance)})
    always = solved.groupby(ours.instance).all()
    evidence = f"{solved.sum()} of {len(solved)} runs, and every run on {always.sum()} of {len(always)} instances"
    return Finding(HOLDS if always.all() else IN_PART if always.any() else FAILS, evidence)


def _beats_the_optimum(runs: pd.DataFrame) -> Finding:
    true, misread = (
        runs.length[(runs.instance == name) & (runs.algorithm == "DFACO")] for name in ("rat575", MISREAD[0])
    )
    if true.empty:
        return NO_RUNS
    evidence = f"6773 is proven optimal, and our best is {true.min():.0f}"
    if len(misread):
        evidence += f"; on the misread file it is {misread.min():.0f}, beside the paper's 6348"
    return Finding(HOLDS if true.min() < 6773 else FAILS, evidence)


def _lands(algorithm: DFACO, iteration: int, far: bool) -> tuple[bool, str]:
    colony = Colony("kroA100", algorithm, seed=0)
    tours = colony.step()
    colony.iteration, before = iteration, colony.pheromone.copy()
    algorithm.update(colony, tours)
    raised = colony.pheromone > before
    i, x = (cities[0] for cities in colony.arcs(colony.best))
    costs = np.where(np.eye(100, dtype=bool), np.nan, colony.problem.costs)[x]
    costs[np.arange(100), i] = np.nan
    hits = int(raised[i, (np.nanargmax if far else np.nanargmin)(costs, axis=1)].sum())
    return hits == 100, f"at {hits} of the best tour's 100 stops"


PAPER = Paper(
    key="dahan2019",
    title="Dahan et al. 2019: flying ants",
    problem=problem,
    aliases={name.removesuffix(" misread"): (name.removesuffix(" misread"), name) for name in MISREAD},
    series=[
        *_grid("Tables 2, 5 and 6", ALWAYS_SOLVED + HARD, BOTH),
        *_grid("Tables 3 and 4", TABLES_3_AND_4, {"DFACO": DFACO()}),
        *grid("misread files", MISREAD, {"DFACO": DFACO()}, 30, iterations=100),
        *_grid("readings", ("kroA200", "lin318"), READINGS),
        *_grid("controls", ("eil51", "eil76", "kroA100", "kroA200", "lin318"), UNAIDED),
    ],
    quick=lambda series: 10 * (series.instance in (*SMALL, "st70", "rat99", "ch130", "kroA150")),
    judged=dict.fromkeys("234", ("mean",)),
    claims=(
        Question("DFACO finds the optimum in every run on 16 instances.", _always_optimal),
        Question("On the other eight, DFACO finds shorter tours than ACO.", lower(("DFACO", "ACO"), on=HARD)),
        Question(
            "DFACO reaches the optimum sooner than ACO.",
            lower(("DFACO", "ACO"), on=ALWAYS_SOLVED, column="best_iteration"),
        ),
        Question(
            "DFACO beats PACO-3Opt on 20 of 21 instances.",
            beats_quoted(partial(_quoted, "3", "4"), "DFACO", "mean", 20 / 21),
        ),
        Question(
            "DFACO matches or beats five other methods on 23 of 24 instances.",
            beats_quoted(partial(_quoted, "5"), "DFACO", "mean", 23 / 24),
        ),
        Question("On rat575, DFACO finds a tour shorter than the best known.", _beats_the_optimum),
    ),
    controls=(
        Question("With 3-opt, does flying help?", control("DFACO", "no flying")),
        Question("Without 3-opt, does flying help?", control("DFACO, no 3-opt", "no flying, no 3-opt")),
        Question("Does 3-opt help?", control("DFACO", "DFACO, no 3-opt")),
        Question("Do the changing neighbours beat five fixed nearest ones?", control("DFACO", "FACO")),
        Question("Does Figure 4's greedy half change anything?", control("DFACO", "DFACO, never greedy")),
    ),
    mechanisms=(
        Mechanism(
            "Early on, pheromone lands on the city farthest from each stop.",
            "DFACO",
            partial(_lands, iteration=79, far=True),
        ),
        Mechanism("After iteration 80 it lands on the nearest.", "DFACO", partial(_lands, iteration=80, far=False)),
    ),
    misses=(
        KnownMiss(tuple(BOTH), ("rat575",), 9, _MISREAD_FILES),
        KnownMiss(tuple(BOTH), ("rat783",), 17, _MISREAD_FILES),
        KnownMiss(("DFACO",), ("u574", "rat783 misread"), 1, _STRONGER_SEARCH),
        KnownMiss(tuple(BOTH), ("rl1323", "fl1400", "d1655"), 1.5, _STRONGER_SEARCH),
    ),
    readings=(
        "NS = max(1, round(n·L_best/ΣL)), which is about n/100. The sum of eq. 8 is taken as printed, not as a mean.",
        "For each arc (i, x) of the best tour, eq. 6 adds to (i, l) for the NS neighbours l of x, both ways, "
        "reading the trails as they were before any injection.",
        "Figure 4 makes half the iterations greedy, while the text makes half the ants fly. We follow the figure, "
        "which is the only complete statement, after trying both on kroA200 and lin318; the other reading is run as a "
        "control. The baseline ACO follows Figure 2, and is never greedy.",
        "Every iteration, greedy or not, ends with 3-opt on every ant's tour, then the update, then one injection. "
        "Figure 4 puts 3-opt last and skips all three in greedy iterations, which would waste them.",
        "The 3-opt is ours, not that of the paper's program, and no ant uses a candidate list.",
        "With τ0 = 0.1, far above 1/L, the global update lowers the best tour's trail. We keep that as printed.",
        "A run stops when it reaches the proven optimum, which changes no length.",
        "The paper gives no NS for FACO; our FACO takes 5.",
    ),
)
