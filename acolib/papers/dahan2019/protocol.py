"""Dahan, El Hindi, Mathkour and AlSalman (2019), section 4."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from acolib import Problem, load
from acolib.algorithms import ACS, DFACO
from acolib.replication import DATA, Cells, Paper, claims, grid

from .equations import MECHANISMS

SMALL = (
    *("eil51", "berlin52", "eil76", "rd100", "eil101", "lin105"),
    *("kroA100", "kroB100", "kroC100", "kroD100", "kroE100"),
)
ALWAYS_SOLVED = (*SMALL, "bier127", "ch130", "ch150", "kroB150", "kroA200")
HARD = ("kroA150", "kroB200", "lin318", "rat575", "rat783", "rl1323", "fl1400", "d1655")
TABLES_3_AND_4 = ("st70", "rat99", "rd400", "fl417", "pr439", "pcb442", "d493", "u574", "p654", "d657", "u724")
MISREAD = ("rat575 misread", "rat783 misread")

BASELINE = ACS(ants=100, tau0=0.1, q0=0, local_search="3-opt")
BOTH = {"ACO": BASELINE, "DFACO": DFACO()}
NEVER_GREEDY = {"DFACO, never greedy": DFACO(greedy=0)}
READINGS = {**NEVER_GREEDY, "FACO": DFACO(neighbours=5, threshold=0), "no flying": DFACO(neighbours=0)}
NO_TRAILS = {"DFACO, α = 0": DFACO(alpha=0)}
UNAIDED = {"no flying, no 3-opt": DFACO(neighbours=0, local_search=None), "DFACO, no 3-opt": DFACO(local_search=None)}

_grid = partial(grid, runs=30, iterations=100, target="best_known")
_GREEDY = {"half the iterations are greedy (Figure 4)": "DFACO", "none is (the text)": "DFACO, never greedy"}
_MISREAD_FILES = (
    "The paper's tours on rat575 are shorter than the proven optimum, and those on rat783 are 19% longer. Every line "
    "of both files starts with a single space. The library that the paper names, ACOTSPJava, splits a line at each "
    "space and reads the fields 1 and 2 (read_etsp in InOut.java), so it takes (number, x) for (x, y). Read that way, "
    "both files give us means within 0.6% of the paper's. We have not seen the authors' own program."
)
_STRONGER_SEARCH = (
    "Ours are shorter, probably because our 3-opt is stronger. The paper builds on a Java port of ACOTSP. With the "
    "trails ignored (α = 0, 20 candidates, 3-opt on 10,000 tours, ours with warm_search), our tours are 0.8% shorter "
    "than ACOTSP's on u574 (8 runs each), and 1.6% shorter on d1655 (3 runs each)."
)


def problem(instance: str) -> Problem:
    """A "misread" instance has each line's (number, x) for its (x, y), as when a leading space starts a field."""
    true = load(instance.removesuffix(" misread"))
    if instance not in MISREAD or true.points is None:
        return true
    points = np.column_stack([np.arange(1, true.n + 1), true.points[:, 0]])
    return replace(true, name=instance, points=points, best_known=None)


def _quoted(*tables: str) -> pd.Series:
    cells = PAPER.printed
    others = cells[cells.table.isin(tables) & (cells.measure == "mean") & (cells.algorithm != "DFACO")]
    return others.groupby("instance").value.min()


def _always_optimal(label: str, runs: pd.DataFrame) -> claims.Finding:
    ours = runs[(runs.algorithm == label) & runs.instance.isin(ALWAYS_SOLVED)]
    if ours.empty:
        return claims.NO_RUNS
    solved = ours.length == ours.instance.map({name: load(name).best_known for name in set(ours.instance)})
    always = solved.groupby(ours.instance).all()
    evidence = f"{solved.sum()} of {len(solved)} runs, and every run on {always.sum()} of {len(always)} instances"
    return claims.Finding(claims.HOLDS if always.all() else claims.IN_PART if always.any() else claims.FAILS, evidence)


def _beats_the_optimum(runs: pd.DataFrame) -> claims.Finding:
    ours = runs[runs.algorithm == "DFACO"].groupby("instance").length.min()
    if "rat575" not in ours:
        return claims.NO_RUNS
    evidence = f"6773 is proven optimal, and our best is {ours['rat575']:.0f}"
    if "rat575 misread" in ours:
        evidence += f"; on the misread file it is {ours['rat575 misread']:.0f}, beside the paper's 6348"
    return claims.Finding(claims.HOLDS if ours["rat575"] < 6773 else claims.FAILS, evidence)


PAPER = Paper(
    key="dahan2019",
    title="Dahan et al. 2019: flying ants",
    finding=(
        "Most tour lengths replicate, but they are 3-opt's work: we find no gain from flying ants, and the tour that "
        "beats rat575's optimum comes from a misread file."
    ),
    published=DATA / "published" / "dahan2019.csv",
    record=DATA / "runs",
    problem=problem,
    aliases={name.removesuffix(" misread"): (name.removesuffix(" misread"), name) for name in MISREAD},
    series=[
        *_grid("Tables 2, 5 and 6", ALWAYS_SOLVED + HARD, BOTH),
        *_grid("Tables 3 and 4", TABLES_3_AND_4, {"DFACO": DFACO()}),
        *grid("misread files", MISREAD, {"DFACO": DFACO()}, 30, iterations=100),
        *_grid("readings", (*ALWAYS_SOLVED, "kroA150"), NEVER_GREEDY),
        *_grid("readings", ("kroA200", "lin318"), READINGS),
        *_grid("controls", (*ALWAYS_SOLVED[:-1], "kroA150"), NO_TRAILS),
        *_grid("controls", ["kroA200"], NO_TRAILS, runs=10),
        *_grid("controls", ["lin318"], NO_TRAILS, runs=5),
        *_grid("controls", ("eil51", "eil76", "kroA100", "kroA200", "lin318"), UNAIDED),
    ],
    timed=[
        *_grid("times", ALWAYS_SOLVED[:-1], BOTH | NEVER_GREEDY, runs=20),
        *_grid("times", ["lin318"], BOTH | NEVER_GREEDY, runs=3, iterations=20),
    ],
    quick=lambda series: (
        10 * (series.label in BOTH and series.instance in (*SMALL, "st70", "rat99", "ch130", "kroA150"))
    ),
    judged={table: ["mean"] for table in "234"},
    their_runs=30,
    parents={"DFACO": "ACO"},
    claims={
        "DFACO finds the optimum in every run on 16 instances.": {
            text: partial(_always_optimal, label) for text, label in _GREEDY.items()
        },
        "On the other eight, DFACO finds shorter tours than ACO.": {
            text: claims.lower((label, "ACO"), on=HARD) for text, label in _GREEDY.items()
        },
        "DFACO reaches the optimum in fewer iterations than ACO.": {
            text: claims.lower((label, "ACO"), on=ALWAYS_SOLVED, column="best_iteration")
            for text, label in _GREEDY.items()
        },
        "DFACO takes less time than ACO.": {
            text: claims.timed(claims.lower((label, "ACO"), column="cpu_seconds")) for text, label in _GREEDY.items()
        },
        "DFACO beats PACO-3Opt on 20 of 21 instances.": claims.beats_quoted(
            partial(_quoted, "3", "4"), "DFACO", "mean", 20 / 21
        ),
        "DFACO is faster than PACO-3Opt.": claims.untestable("That takes both programs on one machine."),
        "DFACO matches or beats five other methods on 23 of 24 instances.": claims.beats_quoted(
            partial(_quoted, "5"), "DFACO", "mean", 23 / 24
        ),
        "On rat575, DFACO finds a tour shorter than the best known.": _beats_the_optimum,
    },
    controls={
        "With 3-opt, does flying help?": claims.control("DFACO", "no flying"),
        "Without 3-opt, does flying help?": claims.control("DFACO, no 3-opt", "no flying, no 3-opt"),
        "What happens without 3-opt?": claims.control("DFACO, no 3-opt", "DFACO"),
        "And without any pheromone?": claims.control("DFACO, α = 0", "DFACO"),
        "Do the changing neighbours beat five fixed nearest ones?": claims.control("DFACO", "FACO"),
        "Does Figure 4's greedy half change the tours?": claims.control("DFACO", "DFACO, never greedy"),
    },
    mechanisms=MECHANISMS,
    misses=(
        Cells(list(BOTH), ["rat575", "rat783"], _MISREAD_FILES),
        Cells(["DFACO"], ["u574", "u724", "rat783 misread"], _STRONGER_SEARCH),
        Cells(list(BOTH), ["rl1323", "fl1400", "d1655"], _STRONGER_SEARCH),
    ),
    readings=(
        "NS = max(1, round(n·L_best/ΣL)), which is about n/100. The sum of eq. 8 is taken as printed, not as a mean.",
        "For each arc (i, x) of the best tour, eq. 6 adds to (i, l) for the NS neighbours l of x, both ways, "
        "reading the trails as they were before any injection.",
        "Figure 4 makes half the iterations greedy, while the text makes half the ants fly. We follow the figure, "
        "which is the only complete statement, after trying both on kroA200 and lin318. The claims that compare DFACO "
        "with ACO are judged under both readings, the second on two of the eight hard instances only. The baseline "
        "ACO follows Figure 2, and is never greedy.",
        "Every iteration, greedy or not, ends with 3-opt on every ant's tour, then the update, then one injection. "
        "Figure 4 puts 3-opt last and skips all three in greedy iterations, which would waste them.",
        "The 3-opt is ours, not that of the paper's program, and no ant uses a candidate list.",
        "With τ0 = 0.1, far above 1/L, the global update lowers the best tour's trail. We keep that as printed.",
        "A run stops when it reaches the proven optimum, which changes no length.",
        "The paper's claim to speed is in seconds. We time runs that stop at the optimum on 15 instances, and 20 "
        "iterations on lin318. Our count of iterations to the optimum is the same question without the machine.",
        "The paper gives no NS for FACO; our FACO takes 5.",
    ),
)
