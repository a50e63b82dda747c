"""Pérez-Carabaza, Gálvez and Iglesias (2022), section 4."""

import numpy as np
import pandas as pd

from acolib import Colony, Tours
from acolib.algorithms import ACS, AS, MMAS, ORankAS, RankAS, SmoothedORankAS, SmoothedRankAS
from acolib.algorithms.perez2022 import agreement
from acolib.formats import catalogue
from acolib.replication.claims import FAILS, HOLDS, IN_PART, NO_RUNS, control, lower
from acolib.replication.protocol import Finding, Mechanism, Paper, Question, Series, grid

SHARES = range(10, 101, 10)


class WatchedRankAS(RankAS):
    """RankAS, noting for Table 2 whether it still improves once a given share of its ants agree."""

    def start(self, colony: Colony) -> None:
        super().start(colony)
        colony.memory.update(most_agreed=0.0, report={f"improved_after_{share}": 0 for share in SHARES})

    def update(self, colony: Colony, tours: Tours) -> None:
        super().update(colony, tours)
        memory = colony.memory
        if colony.stalled == 0:
            memory["report"] = {
                f"improved_after_{share}": int(memory["most_agreed"] >= share / 100) for share in SHARES
            }
        memory["most_agreed"] = max(memory["most_agreed"], agreement(tours))


INSTANCES = (
    "brazil58", "kroA100", "ch130", "tsp225", "gr48", "pr76", "gr202", "ftv35", "ftv64", "ftv70",
    "ESC78", "ft70.1", "p43.1", "p43.4",
)  # fmt: skip
QUICK = ("kroA100", "pr76", "gr48", "ftv35", "p43.1")
ALGORITHMS = {
    "AS": AS(),
    "RankAS": WatchedRankAS(),
    "SmoothedRankAS": SmoothedRankAS(),
    "ORankAS": ORankAS(),
    "SmoothedORankAS": SmoothedORankAS(),
    "MMAS": MMAS(),
    "ACS": ACS(),
}
CONTROLS = {"plain reset": SmoothedRankAS(gamma=1), "random order": ORankAS(ranking="random")}


def _series(instance: str) -> list[Series]:
    n = catalogue.entries()[instance].n
    tours = n * (800 if n < 100 else 1200)
    return grid("Tables 2 to 6", [instance], ALGORITHMS, 30, tours=tours) + grid(
        "controls", [instance], CONTROLS, 30, tours=tours
    )


def _rarely_improves_after_agreement(runs: pd.DataFrame) -> Finding:
    from scipy import stats

    late = runs.loc[runs.algorithm == "RankAS", "improved_after_80"] if "improved_after_80" in runs else []
    if not len(late):
        return NO_RUNS
    low, high = stats.binomtest(int(sum(late)), len(late)).proportion_ci()
    verdict = HOLDS if high < 0.5 else FAILS if low > 0.5 else IN_PART
    return Finding(verdict, f"{np.mean(late):.0%} of {len(late)} runs still did (95% interval {low:.0%} to {high:.0%})")


def _smooths(algorithm: SmoothedRankAS) -> tuple[bool, str]:
    colony, arcs = Colony("burma14", algorithm, seed=0), ~np.eye(14, dtype=bool)
    while colony.iteration < 2000 and agreement(colony.step()) < 0.8:
        pass
    span = colony.pheromone[arcs] / (colony.ants / colony.best.length)
    seen = f"at iteration {colony.iteration} the trails span {span.min():.3g} to {span.max():.3g} times τ0"
    return bool(np.allclose([span.min(), span.max()], [0.1, 1])), seen


def _rewards_originality(algorithm: ORankAS) -> tuple[bool, str]:
    colony = Colony("burma14", algorithm, seed=0)
    common, rare = colony.measure(range(14)), colony.measure([*range(0, 14, 2), *range(1, 14, 2)])
    colony.best, colony.pheromone = common, 0
    algorithm.update(colony, common + common + rare)
    weight = colony.pheromone[0, 2] * rare.length
    return bool(np.isclose(weight, 5)), f"a long but rare tour among three deposits with weight {weight:.3g} of 5"


PAPER = Paper(
    key="perez2022",
    title="Pérez-Carabaza et al. 2022: originality and smoothing",
    series=[series for instance in INSTANCES for series in _series(instance)],
    quick=lambda series: 10 * (series.instance in QUICK and series.label in ALGORITHMS),
    judged={"2": tuple(f"improved_after_{share}" for share in SHARES), **dict.fromkeys("3456", ("mean",))},
    claims=(
        Question("Smoothing improves RankAS.", lower(("SmoothedRankAS", "RankAS"))),
        Question("Originality alone improves RankAS.", lower(("ORankAS", "RankAS"))),
        Question("Originality helps on top of smoothing.", lower(("SmoothedORankAS", "SmoothedRankAS"))),
        Question(
            "The full algorithm beats AS and RankAS.", lower(("SmoothedORankAS", "AS"), ("SmoothedORankAS", "RankAS"))
        ),
        Question(
            "The full algorithm beats MMAS and ACS.", lower(("SmoothedORankAS", "MMAS"), ("SmoothedORankAS", "ACS"))
        ),
        Question("Once 80% of its ants agree, RankAS mostly stops improving.", _rarely_improves_after_agreement),
    ),
    controls=(
        Question("Does smoothing beat a plain reset at the same moments?", control("SmoothedRankAS", "plain reset")),
        Question("Does ranking by originality beat a random order?", control("ORankAS", "random order")),
    ),
    mechanisms=(
        Mechanism("Trails are rescaled to 0.1·τ0 … τ0 when 80% of the ants agree.", "SmoothedORankAS", _smooths),
        Mechanism("The most original leader deposits most.", "SmoothedORankAS", _rewards_originality),
    ),
    readings=(
        "Trails start at m/C, where C is the length of a nearest-neighbour tour. Smoothing takes τ0 = m/(best length).",
        "Smoothing fires when the shortest 80% of an iteration's tours are equally long. Table 2 is read likewise.",
        "Arc counts accumulate over the whole run, both ways on symmetric instances. The example of section 3.1 "
        "alone counts one way.",
        "The paper gives no ρ for AS or ACS; we take the textbook's 0.5 and 0.1.",
        "ACS gets as many tours as the others, not as many iterations: the paper's curves and times imply that.",
        "Eq. 7 is used with ρ on the deposit, as in the original ACS. MMAS takes the τ_min of Stützle and Hoos, "
        "which differs from the printed one by a factor of 1.09 at most.",
        "A free arc, as in the SOP instances, counts as a tenth of the cheapest other arc when η = 1/d is formed.",
    ),
)
