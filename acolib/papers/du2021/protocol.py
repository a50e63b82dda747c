"""Du, Liu, Zhang and Lu (2021), section 4."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from acolib import Colony, Problem, load
from acolib.algorithms import ACS, AHACO
from acolib.replication.cells import published
from acolib.replication.claims import FAILS, HOLDS, NO_RUNS, beats_quoted, control, lower, untestable
from acolib.replication.protocol import Finding, KnownMiss, Mechanism, Paper, Question, Series, grid

TABLE_1 = (
    "burma14", "ulysses16", "ulysses22", "eil51", "berlin52", "st70", "eil76", "pr76", "gr96", "rat99", "kroA100",
    "kroB100", "rd100", "eil101", "lin105", "pr107", "pr124", "pr136", "gr137", "kroA150", "kroB150", "pr152", "u159",
    "rat195", "d198", "kroA200", "kroB200", "gr202", "tsp225", "pr226", "gr229", "gil262", "pr299", "lin318", "fl417",
    "gr431", "pr439", "d493",
)  # fmt: skip
TABLE_3 = ("eil51", "kroA100", "gil262", "lin318")
TABLE_4 = ("eil51", "kroA100", "kroB200", "lin318", "fl417", "d493")
FIGURE_7 = ("eil51", "kroB150", "lin318", "d493")
FIGURE_8 = ("eil51", "kroA100", "gil262", "pr439")

BOTH = {"AHACO": AHACO(), "ACS": AHACO(xi_max=1, swap=False, scout=False)}
ABLATION = {**BOTH, "A1": AHACO(swap=False, scout=False), "A2": AHACO(scout=False)}
SWEEP = {**BOTH, **{f"ξ_max {xi}": AHACO(xi_max=xi) for xi in (2, 4, 16)}}
READINGS = {"as printed": AHACO(rho=0.9), "with a floor": AHACO(rho=0.9, floor=True)}
CONTROLS = {"random classes": AHACO(classes="random"), "real ACS": ACS(ants=300, beta=3)}
SIZES = {f"AHACO {ants} ants": AHACO(ants=ants) for ants in (20, 40, 100, 200)}

_grid = partial(grid, iterations=1000)

_BASELINE = "Ours is shorter. The paper's “ACS” is not specified, and may be another algorithm than our reading of it."
_LONGER = (
    "Ours are longer, and we found no cause. The paper's means for AHACO lie within 0.3% of its best runs in Table 1, "
    "with which ours agree, so its runs vary far less than ours. A floor under the trails closes only part of the gap. "
    "So did a smaller τ_init and the opposite sign of γ, in a few trial runs on kroA100 and lin318; letting each "
    "role's best tour so far deposit widened it."
)


def problem(instance: str) -> Problem:
    return load(instance, metric="euclidean")


def _quick(series: Series) -> int:
    if series.label == "AHACO":
        return 20 * (series.instance in ("burma14", "eil51", "st70", "kroA100"))
    return 10 * (series.instance == "eil51" and series.label in (*ABLATION, *READINGS))


def _best_of_others() -> pd.Series:
    cells = published("du2021")
    others = cells[(cells.table == "1") & (cells.measure == "best") & (cells.algorithm != "AHACO")]
    return others.groupby("instance").value.min()


def _time_is_linear_in_ants(runs: pd.DataFrame) -> Finding:
    timed = runs[runs.algorithm.isin(list(SIZES))]
    if timed.empty:
        return NO_RUNS
    ants = timed.algorithm.map({label: algorithm.ants for label, algorithm in SIZES.items()})
    fits = [stats.linregress(ants[rows.index], rows.cpu_seconds).rvalue ** 2 for _, rows in timed.groupby("instance")]
    evidence = f"a straight line explains {np.median(fits):.0%} of the variance (median of {len(fits)} instances)"
    return Finding(HOLDS if np.median(fits) > 0.9 else FAILS, evidence)


def _crosses_classes(algorithm: AHACO) -> tuple[bool, str]:
    colony = Colony(problem("kroA100"), algorithm, iterations=1000, seed=0)
    shares = []
    for iteration in (0, 999):
        colony.iteration = iteration
        crossing = colony.memory["sign"][colony.arcs(algorithm.construct(colony))] == 0
        shares += [crossing[:150].mean(), crossing[150:].mean()]
    early, normal, late, _ = shares
    seen = f"{early:.0%} of their arcs cross at first and {late:.0%} at last, against {normal:.0%} for normal ants"
    return bool(early > 1.5 * normal and late < normal / 1.5), seen


def _swaps(algorithm: AHACO) -> tuple[bool, str]:
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    colony = Colony(Problem.from_points(np.c_[np.cos(angles), np.sin(angles)]), algorithm, seed=0)
    colony.step()
    colony.best = twisted = colony.measure([0, 2, 1, *range(3, 12)])
    algorithm.update(colony, twisted)
    before, after = twisted.length, colony.best.length
    return after == colony.measure(range(12)).length, f"a twisted ring goes from {before:.3f} to {after:.3f}"


def _scouts(algorithm: AHACO) -> tuple[bool, str]:
    colony, resets = Colony(problem("burma14"), algorithm, iterations=200, seed=0), []
    while not colony.finished:
        colony.step()
        if (colony.pheromone[colony.arcs(colony.best)] == 1).all():
            resets.append(colony.stalled)
    return resets[:1] == [20], f"in a run of 200 iterations, resets came after {resets[:3]} idle ones"


PAPER = Paper(
    key="du2021",
    title="Du et al. 2021: an adaptive heuristic factor",
    problem=problem,
    aliases={"linhp318": ("lin318",)},
    series=[
        *_grid("Figure 7", FIGURE_7, BOTH, 100),
        *_grid("Tables 1 and 2", TABLE_1, {"AHACO": AHACO()}, 20),
        *_grid("Table 3", TABLE_3, ABLATION, 20),
        *_grid("Figure 8", FIGURE_8, SWEEP, 10),
        *_grid("readings", TABLE_3, READINGS, 20),
        *_grid("controls", TABLE_3, CONTROLS, 20),
        *grid("Table 4", TABLE_4, SIZES, 3, iterations=200),
    ],
    quick=_quick,
    judged={"1": ("best",), "3": ("mean",)},
    their_runs=lambda instance: 20,
    claims=(
        Question(
            "AHACO's best tour matches or beats four other methods on 36 of 39 instances.",
            beats_quoted(_best_of_others, "AHACO", "min", 36 / 39),
        ),
        Question("The city classes improve on the paper's ACS.", lower(("A1", "ACS"))),
        Question("The adjacent swap improves on that.", lower(("A2", "A1"))),
        Question("The scout reset improves on that again.", lower(("AHACO", "A2"))),
        Question("AHACO as a whole beats the paper's ACS.", lower(("AHACO", "ACS"))),
        Question(
            "AHACO finds its best tour in fewer iterations than the paper's ACS.",
            lower(("AHACO", "ACS"), on=FIGURE_7, column="best_iteration"),
        ),
        Question("ξ_max = 8 works best among 2, 4, 8 and 16.", lower(*[("AHACO", f"ξ_max {xi}") for xi in (2, 4, 16)])),
        Question("Time per iteration is linear in the number of ants.", _time_is_linear_in_ants),
        Question(
            "AHACO converges faster than MO-GA.", untestable("Table 2's settings are those of a paper that we lack.")
        ),
    ),
    controls=(
        Question("Do k-means classes beat random classes of the same sizes?", control("AHACO", "random classes")),
        Question("Does AHACO beat the real ACS?", control("AHACO", "real ACS")),
        Question("What if ρ = 0.9 evaporates, as printed?", control("as printed", "AHACO")),
        Question("And with a floor under the trails, which is not in the paper?", control("with a floor", "AHACO")),
    ),
    mechanisms=(
        Mechanism("Special ants seek arcs between classes early, and shun them late.", "AHACO", _crosses_classes),
        Mechanism("Adjacent cities of a new best tour are swapped where that helps.", "AHACO", _swaps),
        Mechanism("The best tour's trails are reset after a tenth of the run without gain.", "AHACO", _scouts),
    ),
    misses=(
        KnownMiss(("ACS",), ("eil51",), 1.5, _BASELINE),
        KnownMiss(("ACS",), ("lin318",), 4, _BASELINE),
        KnownMiss(("A1", "A2"), ("kroA100",), 2, _LONGER),
        KnownMiss(("A1", "A2", "AHACO"), ("gil262",), 3, _LONGER),
        KnownMiss(("A1", "A2", "AHACO"), ("lin318",), 5, _LONGER),
    ),
    readings=(
        "ρ = 0.9 is read as the share that persists, as in older papers, with τ_init = 1. Every verdict uses this "
        "reading. Two others are run beside it: 0.9 evaporating, as printed, and the same with a floor of Q/(n·C) "
        "under the trails. The floor is not in the paper, and was chosen after seeing results.",
        "The paper gives no τ_init. The best tour's trail settles near 2400/L, so with τ_init = 1 the scout reset "
        "weakens it only on tours shorter than about 2,400, and strengthens it on longer ones.",
        "Distances are unrounded plane distances between the raw coordinates, also for geographic files.",
        "The paper's ACS is read as AHACO with its three parts off, since section 4.3 equates it with ξ = 1.",
        "The real ACS of the control has the paper's 300 ants and β = 3. So many ants wear its trails away, and it is "
        "far weaker than with its usual 10, which it has in the arena.",
        "ξ starts at ξ_max. The swap exchanges the two middle cities of four: the printed one lengthens the tour. It "
        "tunes each new best tour until no swap helps, where the paper makes a pass per iteration. As in Algorithm 1, "
        "it is the ants' own tours that deposit, not the tuned one.",
        '"eil262" is gil262, and linhp318 is solved as lin318, without its fixed edge.',
        "Table 2 is shown at the settings of section 4.1 and not judged. Table 1's other columns are only quoted.",
        "Figure 8 gives no number of runs, and we make 10. Table 4 is timed over 200 iterations, 3 times.",
    ),
)
