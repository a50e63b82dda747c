"""Malisia and Tizhoosh (2007), section IV."""

import dataclasses
from functools import partial

import numpy as np

from acolib import Colony, load
from acolib.algorithms import ACS, OPE, OPN, FreeOpp, FreeQOpp, SyncOpp
from acolib.replication.claims import alike, control, lower
from acolib.replication.protocol import KnownMiss, Mechanism, Paper, Question, Series, grid

SMALL = ("eil51", "eil76", "kroA100")
RUNS = {**dict.fromkeys(SMALL, 100), "d198": 70}
ALGORITHMS = {
    "ACS": ACS(),
    "SyncOpp": SyncOpp(),
    "FreeOpp": FreeOpp(),
    "FreeQOpp": FreeQOpp(),
    "OPE": OPE(),
    **{f"OPN {rate}": OPN(rate=rate) for rate in (0.01, 0.05, 0.1, 0.3)},
}
CONTROLS = {"ignore 0.05": OPN(rate=0.05, invert=False)}
ONE_WAY = {"SyncOpp, one way": SyncOpp(directed=True), "FreeOpp, one way": FreeOpp(directed=True)}

_SHORTER = (
    "Our tours are shorter. These two were MATLAB programs, and the paper's other variants, which all agree, were C. "
    "With trails that change in one direction only, all eight of our medians come within about 1% of the paper's, "
    "but the best tours come later than in Table VII. So a detail of that kind is enough, though we cannot say which."
)
_ANOTHER_PROGRAM = "Probably the same difference between programs that makes the lengths of these two miss."


def _quick(series: Series) -> int:
    if series.instance == "kroA100":
        return 10 * (series.label in ("ACS", "SyncOpp", "FreeOpp", "OPN 0.05"))
    return 10 * (series.instance in SMALL and series.label in ALGORITHMS.keys() - {"OPN 0.1"})


def _parts(algorithm: ACS, farthest: bool) -> tuple[bool, str]:
    """On fresh trails a greedy leader takes its nearest city, so the opposite rank is the farthest."""
    pairs = parted = far = 0
    for seed in range(20):
        colony = Colony(load("kroA100", metric="euclidean"), algorithm, seed=seed)
        cities = colony.step().cities
        for (start, first), (other_start, answer) in zip(cities[::2, :2], cities[1::2, :2], strict=True):
            pairs, parted = pairs + 1, parted + (start == other_start and first != answer)
            far += answer == colony.problem.costs[start].argmax()
    seen = f"of {pairs} pairs, {parted} start together and part at once; {far} opposite ants go to the farthest city"
    return parted == pairs and (far > 0.8 * pairs if farthest else far < 0.1 * pairs), seen


def _inverts(algorithm: OPN) -> tuple[bool, str]:
    """With the best tour's trails at their ceiling, a greedy ant leaves that tour only on an inverted trail."""
    greedy = dataclasses.replace(algorithm, q0=1, xi=0, beta=0)
    colony = Colony(load("eil51", metric="euclidean"), greedy, seed=0)
    colony.best = colony.measure(range(51))
    colony.deposit(colony.best, 1 / colony.best.length)
    ahead = np.concatenate([greedy.construct(colony).cities for _ in range(1000)])
    # From its second city an ant has one strong trail left, so it strays exactly when that one is inverted.
    ahead = np.abs(np.diff(ahead[:, 1:12], axis=1)) % 49 == 1
    strayed = 1 - ahead.all(axis=1).mean() ** (1 / 10)
    rate = OPE.rate if isinstance(algorithm, OPE) else 0.05
    return (0.7 * rate < strayed < 1.4 * rate, f"greedy ants leave the strongest trail in {strayed:.2%} of their steps")


PAPER = Paper(
    key="malisia2007",
    title="Malisia and Tizhoosh 2007: opposition in ACS",
    problem=partial(load, metric="euclidean"),
    series=[
        *(
            series
            for instance, runs in RUNS.items()
            for experiment, algorithms in (("Tables VI to VIII", ALGORITHMS), ("controls", CONTROLS))
            for series in grid(experiment, [instance], algorithms, runs, iterations=5000)
        ),
        *grid("readings", RUNS, ONE_WAY, 30, iterations=5000),
    ],
    quick=_quick,
    judged={"VI": ("median",), "VII": ("best_iteration",), "VIII": ("median",)},
    their_runs=RUNS.__getitem__,
    claims=(
        Question("SyncOpp and FreeOpp find worse tours than ACS.", lower(("ACS", "SyncOpp"), ("ACS", "FreeOpp"))),
        Question("FreeQOpp and OPE find tours as good as ACS.", alike(("FreeQOpp", "ACS"), ("OPE", "ACS"))),
        Question("OPN at rate 0.01 beats ACS on eil76.", lower(("OPN 0.01", "ACS"), on=["eil76"])),
        Question(
            "OPN at rate 0.05 beats ACS and rate 0.01 on the three smaller instances.",
            lower(("OPN 0.05", "ACS"), ("OPN 0.05", "OPN 0.01"), on=SMALL),
        ),
        Question("OPN at rate 0.1 is worse than ACS on d198.", lower(("ACS", "OPN 0.1"), on=["d198"])),
        Question("OPN at rate 0.3 is worse than ACS.", lower(("ACS", "OPN 0.3"))),
        Question(
            "FreeOpp and OPE find their best tour later than ACS on eil76 and kroA100.",
            lower(("ACS", "FreeOpp"), ("ACS", "OPE"), on=SMALL[1:], column="best_iteration"),
        ),
    ),
    controls=(
        Question("Does inverting the trail beat ignoring it as often?", control("OPN 0.05", "ignore 0.05", SMALL)),
        Question("Does ignoring the trail now and then beat ACS?", control("ignore 0.05", "ACS", SMALL)),
        Question("What if SyncOpp changes trails in one direction only?", control("SyncOpp, one way", "SyncOpp")),
        Question("And FreeOpp?", control("FreeOpp, one way", "FreeOpp")),
    ),
    mechanisms=(
        Mechanism("In SyncOpp the opposite ant takes the opposite rank.", "SyncOpp", partial(_parts, farthest=True)),
        Mechanism("In FreeOpp it does so too.", "FreeOpp", partial(_parts, farthest=True)),
        Mechanism("In FreeQOpp it only avoids its leader's city.", "FreeQOpp", partial(_parts, farthest=False)),
        Mechanism("OPN reads opposite trails at its rate, here 5%.", "OPN 0.05", _inverts),
        Mechanism("OPE reads an opposite trail at its rate, here 0.1%.", "OPE", _inverts),
    ),
    misses=(
        KnownMiss(("SyncOpp", "FreeOpp"), SMALL, 2, _SHORTER),
        KnownMiss(("SyncOpp", "FreeOpp"), ("d198",), 4, _SHORTER),
        KnownMiss(("SyncOpp",), ("eil51", "eil76"), 70, _ANOTHER_PROGRAM, "best_iteration"),
        KnownMiss(("SyncOpp",), ("d198",), 10, _ANOTHER_PROGRAM, "best_iteration"),
        KnownMiss(("FreeOpp",), ("kroA100",), 45, _ANOTHER_PROGRAM, "best_iteration"),
    ),
    readings=(
        "Distances are unrounded, as in the paper. τ0 = 1/(n·C), where C is the length of a nearest-neighbour tour.",
        "Ants move in lock step, each in turn. A pair starts on one city, and ranks run over all unvisited cities.",
        "The opposite trail is max(τ0, τ0 + 1/L_best - τ). Before there is a best tour, C stands in for L_best.",
        "No ant uses a candidate list. The paper's C programs build on code that does by default, and it does not say.",
        "Trails change in both directions. The one-way runs of SyncOpp and FreeOpp, 30 on each instance, were added "
        "after we saw their misses, and decide no verdict.",
        "Table VII is read as medians: our copy lacks its caption, and the paper compares medians throughout.",
    ),
)
