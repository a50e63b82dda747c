"""Zhang, Xu, Luan, Li and Sun (2020), section 4."""

from functools import partial

import numpy as np

from acolib import Colony
from acolib.algorithms import AS, PSACO, ASIndex, ASMaxIt, ASRand, PSACOIndex, PSACOMaxIt, PSACORand
from acolib.replication.claims import control, lower, no_slower
from acolib.replication.protocol import KnownMiss, Mechanism, Paper, Question, Series, grid

SMALL = ("eil51", "st70", "pr76", "kroA100", "eil101", "bier127", "pr136", "pr152", "u159", "rat195")
MEDIUM = ("kroA200", "ts225", "tsp225", "pr226", "pr299", "lin318", "fl417", "pr439", "pcb442", "d493")
LARGE = ("att532", "rat575", "d657", "u724", "vm1084", "rl1304")
TABLE_4 = (
    "eil51", "st70", "kroA100", "pr136", "u159", "rat195", "tsp225", "pr299", "lin318", "fl417", "att532", "d657",
)  # fmt: skip

SCHEMES = ("Index", "MaxIt", "Rand")
ON_AS = {"AS": AS(ants=50, rho=0.05, directed=True), "ASIndex": ASIndex(), "ASMaxIt": ASMaxIt(), "ASRand": ASRand()}
ON_PSACO = {"PSACO": PSACO(), "PSACOIndex": PSACOIndex(), "PSACOMaxIt": PSACOMaxIt(), "PSACORand": PSACORand()}
CONTROLS = {"best 40 alone": ASIndex(substitute="nothing"), "best 40 + 10 random": ASIndex(substitute="random")}

_grid = partial(grid, runs=20, iterations=2000)
_AGAINST_AS = [(f"AS{scheme}", "AS") for scheme in SCHEMES]
_RECONSTRUCTION = (
    "Our PS-ACO is a guess at an algorithm that the paper does not describe, and these cells show that it is not the "
    "same. Where the paper's ends near the optimum, ours is up to about 1% longer. Where the paper's ends far from "
    "it, ours is much shorter."
)


def _quick(series: Series) -> int:
    return 10 * (series.instance in SMALL[: 4 if series.label in ON_AS else 1] and series.label not in CONTROLS)


def _opposes(algorithm: AS, low: float, high: float, late: bool = True) -> tuple[bool, str]:
    """In how many iterations pheromone lands on an arc that no ant has just walked."""
    colony, elsewhere = Colony("eil51", algorithm, iterations=400, seed=0), []
    while not colony.finished:
        before = colony.pheromone.copy()
        walked = colony.arcs(colony.step())
        raised = colony.pheromone > before * (1 - algorithm.rho) * (1 + 1e-9)
        raised[walked] = False
        elsewhere.append(raised.any())
    first, second = np.mean(elsewhere[:200]), np.mean(elsewhere[200:])
    expected = low <= first <= high and (low <= second <= high if late else second == 0)
    return bool(
        expected
    ), f"unwalked arcs gain pheromone in {first:.0%} of the first half and {second:.0%} of the second"


PAPER = Paper(
    key="zhang2020",
    title="Zhang et al. 2020: opposite paths (PSACO is our reconstruction)",
    series=[
        *_grid("Table 1", SMALL, ON_AS),
        *_grid("Table 2", MEDIUM, ON_AS),
        *_grid("Table 3", LARGE, ON_AS),
        *_grid("Table 4", TABLE_4, ON_PSACO),
        *_grid("controls", SMALL, CONTROLS),
    ],
    quick=_quick,
    judged=dict.fromkeys("1234", ("mean_gap",)),
    their_runs=lambda instance: 20,
    claims=(
        Question("All three schemes beat AS on the small instances.", lower(*_AGAINST_AS, on=SMALL)),
        Question("All three schemes beat AS on the medium instances.", lower(*_AGAINST_AS, on=MEDIUM)),
        Question(
            "MaxIt is the best scheme on the small instances.",
            lower(("ASMaxIt", "ASIndex"), ("ASMaxIt", "ASRand"), on=SMALL),
        ),
        Question(
            "Index is the best of all on the large instances.",
            lower(("ASIndex", "AS"), ("ASIndex", "ASMaxIt"), ("ASIndex", "ASRand"), on=LARGE),
        ),
        Question(
            "The schemes also improve PS-ACO (tested on our reconstruction).",
            lower(*[(f"PSACO{scheme}", "PSACO") for scheme in SCHEMES]),
        ),
        Question("The schemes barely add to the run time (tested on our much faster AS).", no_slower(*_AGAINST_AS)),
    ),
    controls=(
        Question("Does dropping the ten longest tours help, with no opposites?", control("best 40 alone", "AS")),
        Question("Do the opposite paths add anything to that?", control("ASIndex", "best 40 alone")),
        Question("Are opposite paths better than random ones?", control("ASIndex", "best 40 + 10 random")),
    ),
    mechanisms=(
        Mechanism("Index deposits on opposite paths throughout.", "ASIndex", partial(_opposes, low=1, high=1)),
        Mechanism("MaxIt does so in the first half alone.", "ASMaxIt", partial(_opposes, low=1, high=1, late=False)),
        Mechanism("Rand does so in 60% of the iterations.", "ASRand", partial(_opposes, low=0.48, high=0.72)),
    ),
    misses=(
        KnownMiss(tuple(ON_PSACO), ("kroA100", "u159", "rat195"), 2, _RECONSTRUCTION),
        KnownMiss(tuple(ON_PSACO), ("pr136", "tsp225", "pr299", "lin318", "fl417", "d657"), 10, _RECONSTRUCTION),
        KnownMiss(tuple(ON_PSACO), ("att532",), 13, _RECONSTRUCTION),
    ),
    readings=(
        "The AS family deposits only in the direction travelled. The paper does not say; with deposits both ways, AS "
        "is clearly worse than its kroA100 row, and that is the only evidence.",
        "Trails start at m/C, where C is the length of a nearest-neighbour tour. The paper gives no τ0.",
        "The mirror of eqs. 8 to 10 maps city labels, and Algorithm 1 counts from the first city of the file.",
        "PS-ACO is cited but not described, and we could not get its paper. Ours is a reconstruction: AS, plus for "
        "each ant 2·r1/L on its own best tour and 2·r2/L on the colony's, with r uniform.",
        "The reconstruction deposits both ways. That was chosen on eil51 and kroA100 after trying both: one way, its "
        "gap on kroA100 is near that of AS, about 4.6%, where the paper has 0.54%. Only the other instances test it.",
        "att532 uses TSPLIB's ATT distances, although the paper's spreads there suggest Euclidean ones.",
        "The controls run on the ten small instances.",
    ),
)
