"""Pérez-Carabaza, Gálvez and Iglesias (2022), section 4."""

import numpy as np
import pandas as pd
from scipy import stats

from acolib import Colony, Tours
from acolib.algorithms import ACS, AS, MMAS, ORankAS, RankAS, SmoothedORankAS, SmoothedRankAS
from acolib.algorithms.perez2022 import agreement
from acolib.replication import DATA, Measure, Paper, claims, grid

from .._convergence import ahead
from .equations import MECHANISMS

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


CITIES = {
    "brazil58": 58,
    "kroA100": 100,
    "ch130": 130,
    "tsp225": 225,
    "gr48": 48,
    "pr76": 76,
    "gr202": 202,
    "ftv35": 36,
    "ftv64": 65,
    "ftv70": 71,
    "ESC78": 80,
    "ft70.1": 71,
    "p43.1": 44,
    "p43.4": 44,
}
INSTANCES = tuple(CITIES)
TOURS = {instance: n * (800 if n < 100 else 1200) for instance, n in CITIES.items()}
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

IMPROVED_AFTER = {
    f"improved_after_{share}": Measure(f"runs that improved after {share}% agreed", f"improved_after_{share}", "count")
    for share in SHARES
}


def _rarely_improves_after_agreement(runs: pd.DataFrame) -> claims.Finding:
    late = runs.loc[runs.algorithm == "RankAS", "improved_after_80"] if "improved_after_80" in runs else []
    if not len(late):
        return claims.NO_RUNS
    low, high = stats.binomtest(int(sum(late)), len(late)).proportion_ci()
    verdict = claims.HOLDS if high < 0.5 else claims.FAILS if low > 0.5 else claims.IN_PART
    evidence = f"{np.mean(late):.0%} of {len(late)} runs still did (95% interval {low:.0%} to {high:.0%})"
    return claims.Finding(verdict, evidence)


PAPER = Paper(
    key="perez2022",
    title="Pérez-Carabaza et al. 2022: originality and smoothing",
    finding=(
        "The tables replicate and the algorithm beats its four rivals, though most of the gain comes from smoothing, "
        "and a plain reset of the trails does as well as that."
    ),
    published=DATA / "published" / "perez2022.csv",
    record=DATA / "runs",
    series=[
        series
        for instance, tours in TOURS.items()
        for experiment, algorithms in (("Tables 2 to 6", ALGORITHMS), ("controls", CONTROLS))
        for series in grid(experiment, [instance], algorithms, 30, tours=tours)
    ],
    timed=grid(
        "times", ("gr48", "pr76"), {"RankAS": RankAS(), "SmoothedORankAS": SmoothedORankAS()}, 15, iterations=800
    ),
    quick=lambda series: 10 * (series.instance in QUICK and series.label in ALGORITHMS),
    judged={"2": list(IMPROVED_AFTER), **{table: ["mean"] for table in "3456"}},
    their_runs=30,
    measures=IMPROVED_AFTER,
    parents=dict.fromkeys(("SmoothedORankAS", "SmoothedRankAS", "ORankAS"), "RankAS"),
    claims={
        "Smoothing improves RankAS.": claims.lower(("SmoothedRankAS", "RankAS")),
        "Originality alone improves RankAS.": claims.lower(("ORankAS", "RankAS")),
        "Originality helps on top of smoothing.": claims.lower(("SmoothedORankAS", "SmoothedRankAS")),
        "The full algorithm beats AS and RankAS.": claims.lower(
            ("SmoothedORankAS", "AS"), ("SmoothedORankAS", "RankAS")
        ),
        "The full algorithm beats MMAS and ACS.": claims.lower(("SmoothedORankAS", "MMAS"), ("SmoothedORankAS", "ACS")),
        "It converges faster than MMAS.": ahead(("SmoothedORankAS", "MMAS"), until=0.1),
        "It takes no more time than RankAS (tested on our much faster RankAS).": claims.timed(
            claims.no_slower(("SmoothedORankAS", "RankAS"))
        ),
        "Once 80% of its ants agree, RankAS mostly stops improving.": _rarely_improves_after_agreement,
    },
    controls={
        "Does smoothing beat a plain reset at the same moments?": claims.control("SmoothedRankAS", "plain reset"),
        "Does ranking by originality beat a random order?": claims.control("ORankAS", "random order"),
    },
    mechanisms=MECHANISMS,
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
        "Convergence is judged over the first tenth of a run, about the 100 iterations of the paper's example.",
        "Our ants are compiled and our updates are not, so an update's share of the time is larger than in the paper.",
    ),
)
