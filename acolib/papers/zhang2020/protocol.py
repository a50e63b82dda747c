"""Zhang, Xu, Luan, Li and Sun (2020), section 4."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np
import pandas as pd

from acolib import load
from acolib.algorithms import AS, PSACO, ASIndex, ASMaxIt, ASRand, PSACOIndex, PSACOMaxIt, PSACORand
from acolib.replication import DATA, Cells, Paper, claims, grid

from .._convergence import ahead
from .equations import MECHANISMS

SMALL = ("eil51", "st70", "pr76", "kroA100", "eil101", "bier127", "pr136", "pr152", "u159", "rat195")
MEDIUM = ("kroA200", "ts225", "tsp225", "pr226", "pr299", "lin318", "fl417", "pr439", "pcb442", "d493")
LARGE = ("att532", "rat575", "d657", "u724", "vm1084", "rl1304")
TABLE_4 = {  # with our runs, which are fewer than the paper's 20 on the largest
    **dict.fromkeys(("eil51", "st70", "kroA100", "pr136", "u159", "rat195", "tsp225"), 20),
    **dict.fromkeys(("pr299", "lin318", "fl417"), 5),
    **dict.fromkeys(("att532", "d657"), 3),
}
FITTED_ON = ("kroA100", "pr136", "lin318")
LONGER = {"u159": 8000, "rat195": 6000, "tsp225": 6000, "pr299": 8000}  # iterations, as Table 4's times suggest

SCHEMES = ("Index", "MaxIt", "Rand")
ON_AS = {"AS": AS(ants=50, rho=0.05, directed=True), "ASIndex": ASIndex(), "ASMaxIt": ASMaxIt(), "ASRand": ASRand()}
ON_PSACO = {"PSACO": PSACO(), "PSACOIndex": PSACOIndex(), "PSACOMaxIt": PSACOMaxIt(), "PSACORand": PSACORand()}
CONTROLS = {"best 40 alone": ASIndex(substitute="nothing"), "best 40 + 10 random": ASIndex(substitute="random")}
FIT = {f"PSACO c {c:g}": PSACO(c1=c, c2=c) for c in (0.1, 0.2, 0.3, 0.5, 1)}

_grid = partial(grid, runs=20, iterations=2000)
_AGAINST_AS = [(f"AS{scheme}", "AS") for scheme in SCHEMES]
_FITTED = (
    "PS-ACO's one free constant, c1 = c2 = 0.2, was fitted to the paper's PS-ACO on these instances. So no cell of "
    "theirs counts as agreement, though some lie outside the margin all the same."
)
_RAN_LONGER = (
    "Ours are longer. On these instances Table 4's times are 3 to 4 times those of AS, and elsewhere about equal, so "
    "the paper's runs probably had more iterations than the 2,000 that we give them. That is our inference."
)
_RECONSTRUCTION = "Our PS-ACO is a guess at an algorithm that the paper does not describe, and it is not the same."


def _quick(instance: str, label: str) -> int:
    return 10 * ((label in ON_AS and instance in SMALL[:4]) or (label in ON_PSACO and instance == "eil51"))


def _distance_from_table_4(runs: pd.DataFrame, on: Collection[str], labels: Mapping[str, str]) -> pd.Series:
    """In points of the mean gap, by instance and label. `labels` maps ours to the paper's columns."""
    printed = PAPER.printed.query("measure == 'mean_gap'").set_index(["instance", "algorithm"]).value
    means = runs[runs.instance.isin(on) & runs.algorithm.isin(labels)].groupby(["instance", "algorithm"]).length.mean()
    gaps = [100 * (mean / load(instance).best_known - 1) for (instance, _), mean in means.items()]
    theirs = [printed[instance, labels[label]] for instance, label in means.index]
    return pd.Series(np.abs(np.subtract(gaps, theirs)), index=means.index)


def _best_fit(runs: pd.DataFrame) -> claims.Finding:
    errors = _distance_from_table_4(runs, FITTED_ON, dict.fromkeys(FIT, "PSACO")).groupby("algorithm").mean()
    if errors.empty:
        return claims.NO_RUNS
    each = ", ".join(f"{error:.2f} at {FIT[label].c1:g}" for label, error in errors.items())
    return claims.Finding(f"c1 = c2 = {FIT[errors.idxmin()].c1:g}", f"The mean error, in points of the gap, is {each}.")


def _error_elsewhere(runs: pd.DataFrame) -> claims.Finding:
    errors = _distance_from_table_4(runs, TABLE_4.keys() - FITTED_ON, {label: label for label in ON_PSACO})
    longer = _distance_from_table_4(runs, LONGER, {"PSACO, longer": "PSACO"})
    if errors.empty:
        return claims.NO_RUNS
    by_instance = errors.groupby("instance").mean()
    evidence = (
        f"The mean error of {len(errors)} cells, and {by_instance.drop(list(LONGER), errors='ignore').mean():.2f} "
    )
    evidence += f"without {', '.join(LONGER)}."
    if len(longer):
        usual = errors.xs("PSACO", level="algorithm")[longer.index.get_level_values("instance")]
        evidence += f" On those, PSACO's is {usual.mean():.2f}, and {longer.mean():.2f} with the longer runs."
    return claims.Finding(f"{errors.mean():.2f} points of the gap", evidence)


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
        *(
            series
            for instance, iterations in LONGER.items()
            for series in grid("longer runs", [instance], {"PSACO, longer": PSACO()}, 4, iterations=iterations)
        ),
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
        "Which constant fits PS-ACO's three chosen rows best?": _best_fit,
        "How far is the reconstruction then from Table 4's other rows?": _error_elsewhere,
    },
    mechanisms=MECHANISMS,
    fitted=[Cells(list(ON_PSACO), FITTED_ON, _FITTED)],
    misses=[
        Cells(list(ON_PSACO), list(LONGER)[1:], _RAN_LONGER),
        Cells(list(ON_PSACO), ["fl417", "att532", "d657"], _RECONSTRUCTION),
    ],
    readings=(
        "The AS family deposits only in the direction travelled. The paper does not say; with deposits both ways, AS "
        "is clearly worse than its kroA100 row, and that is the only evidence.",
        "Trails start at m/C, where C is the length of a nearest-neighbour tour. The paper gives no τ0.",
        "The mirror of eqs. 8 to 10 maps city labels, and Algorithm 1 counts from the first city of the file.",
        "PS-ACO is cited but not described, and we could not get its paper. Ours is a reconstruction: AS, plus for "
        "each ant c1·r1/L on its own best tour and c2·r2/L on the colony's, with r uniform.",
        "c1 = c2 = 0.2 is fitted: of five values it comes closest to Table 4's PS-ACO on kroA100, pr136 and lin318, "
        "which were named beforehand. 0.3 fits about as well. The three schemes had no part in the fit.",
        "The reconstruction deposits both ways. That was chosen on eil51 and kroA100 after trying both, with "
        "c1 = c2 = 2: one way, its gap on kroA100 was near that of AS, about 4.6%, where the paper has 0.54%.",
        "PS-ACO gets 2,000 iterations, like AS; the paper refers to its source for them. The longer runs on u159, "
        "rat195, tsp225 and pr299 follow Table 4's times, and decide no cell.",
        "From pr299 on we make fewer runs of Table 4 than the paper's 20, which widens the margins of those cells.",
        "“Early” is the first half of a run, after the paper's “before 1000 iterations”.",
        "att532 uses TSPLIB's ATT distances, although the paper's spreads there suggest Euclidean ones.",
        "The controls run on the ten small instances.",
    ),
)
