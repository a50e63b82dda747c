"""Zhang, Xu, Luan, Li and Sun (2020), section 4."""

from functools import partial

from acolib.algorithms import AS, PSACO, ASIndex, ASMaxIt, ASRand, PSACOIndex, PSACOMaxIt, PSACORand
from acolib.replication import DATA, Cells, Paper, claims, grid

from .._convergence import ahead
from .equations import MECHANISMS

SMALL = ("eil51", "st70", "pr76", "kroA100", "eil101", "bier127", "pr136", "pr152", "u159", "rat195")
MEDIUM = ("kroA200", "ts225", "tsp225", "pr226", "pr299", "lin318", "fl417", "pr439", "pcb442", "d493")
LARGE = ("att532", "rat575", "d657", "u724", "vm1084", "rl1304")
TABLE_4 = {  # with our runs, which are fewer than the paper's 20 on the largest
    **dict.fromkeys(("eil51", "st70", "kroA100", "pr136", "u159", "rat195", "tsp225"), 20),
    **dict.fromkeys(("pr299", "lin318", "fl417"), 10),
    **dict.fromkeys(("att532", "d657"), 5),
}
FITTED_ON = ("kroA100", "pr136", "lin318")

SCHEMES = ("Index", "MaxIt", "Rand")
ON_AS = {"AS": AS(ants=50, rho=0.05, directed=True), "ASIndex": ASIndex(), "ASMaxIt": ASMaxIt(), "ASRand": ASRand()}
ON_PSACO = {"PSACO": PSACO(), "PSACOIndex": PSACOIndex(), "PSACOMaxIt": PSACOMaxIt(), "PSACORand": PSACORand()}
CONTROLS = {"best 40 alone": ASIndex(substitute="nothing"), "best 40 + 10 random": ASIndex(substitute="random")}
FIT = {f"PSACO c {c:g}": PSACO(c1=c, c2=c) for c in (0.1, 0.2, 0.3, 0.5, 1)}

_grid = partial(grid, runs=20, iterations=2000)
_AGAINST_AS = [(f"AS{scheme}", "AS") for scheme in SCHEMES]
_RECONSTRUCTION = (
    "Our PS-ACO is a guess at an algorithm that the paper does not describe, and these cells show that it is not the "
    "same. Where the paper's ends near the optimum, ours is up to about 1% longer. Where the paper's ends far from "
    "it, ours is much shorter."
)


def _quick(instance: str, label: str) -> int:
    return 10 * ((label in ON_AS and instance in SMALL[:4]) or (label in ON_PSACO and instance == "eil51"))


PAPER = Paper(
    key="zhang2020",
    title="Zhang et al. 2020: opposite paths (PSACO is our reconstruction)",
    finding=(
        "The tables for Ant System replicate and the schemes mostly beat it, but on the small instances the gain comes "
        "from dropping the ten longest tours: opposite paths do no better than random ones, and worse than none."
    ),
    published=DATA / "published" / "zhang2020.csv",
    record=DATA / "runs",
    series=[
        *_grid("Table 1", SMALL, ON_AS),
        *_grid("Table 2", MEDIUM, ON_AS),
        *_grid("Table 3", LARGE, ON_AS),
        *(series for instance, runs in TABLE_4.items() for series in _grid("Table 4", [instance], ON_PSACO, runs=runs)),
        *_grid("fit", FITTED_ON, FIT, runs=8),
        *_grid("controls", SMALL, CONTROLS),
    ],
    timed=_grid("times", ("eil51", "kroA100", "kroA200"), ON_AS, runs=6),
    quick=lambda series: _quick(series.instance, series.label),
    judged={table: ["mean_gap"] for table in "1234"},
    their_runs=20,
    parents={f"{parent}{scheme}": parent for parent in ("AS", "PSACO") for scheme in SCHEMES},
    claims={
        "All three schemes beat AS on the small instances.": claims.lower(*_AGAINST_AS, on=SMALL),
        "All three schemes beat AS on the medium instances.": claims.lower(*_AGAINST_AS, on=MEDIUM),
        "MaxIt is the best scheme on the small instances.": claims.lower(
            ("ASMaxIt", "ASIndex"), ("ASMaxIt", "ASRand"), on=SMALL
        ),
        "Index is the best of all on the large instances.": claims.lower(
            ("ASIndex", "AS"), ("ASIndex", "ASMaxIt"), ("ASIndex", "ASRand"), on=LARGE
        ),
        "AS converges faster than the schemes early on.": ahead(*[pair[::-1] for pair in _AGAINST_AS], until=0.5),
        "The schemes also improve PS-ACO (tested on our reconstruction).": claims.lower(
            *[(f"PSACO{scheme}", "PSACO") for scheme in SCHEMES]
        ),
        "The schemes barely add to the run time (tested on our much faster AS).": claims.timed(
            claims.no_slower(*_AGAINST_AS)
        ),
    },
    controls={
        "Does dropping the ten longest tours help, with no opposites?": claims.control("best 40 alone", "AS"),
        "Do the opposite paths add anything to that?": claims.control("ASIndex", "best 40 alone"),
        "Are opposite paths better than random ones?": claims.control("ASIndex", "best 40 + 10 random"),
    },
    mechanisms=MECHANISMS,
    fitted=[Cells(["PSACO"], FITTED_ON, "PS-ACO's one free constant, c1 = c2 = 0.2, was fitted to these cells.")],
    misses=[Cells(list(ON_PSACO), list(TABLE_4), _RECONSTRUCTION)],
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
