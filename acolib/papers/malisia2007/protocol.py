"""Malisia and Tizhoosh (2007), section IV."""

from functools import partial

import pandas as pd
from scipy import stats

from acolib import load
from acolib.algorithms import ACS, OPE, OPN, FreeOpp, FreeQOpp, SyncOpp
from acolib.replication import DATA, Cells, Measure, Paper, claims, grid

from .equations import MECHANISMS
from .search import DEPARTURES, departing

SMALL = ("eil51", "eil76", "kroA100")
RUNS = {**dict.fromkeys(SMALL, 100), "d198": 70}
OPTIMA = {"eil51": 428.87, "eil76": 544.37, "kroA100": 21285.44, "d198": 15808.65}  # Table V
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
QUICK = {  # each rule once, and the rate whose tours differ most from those of ACS
    "eil51": ("ACS", "SyncOpp", "FreeOpp", "FreeQOpp", "OPE", "OPN 0.05"),
    "eil76": ("ACS", "OPN 0.3"),
    "kroA100": ("ACS",),
}

_SHORTER = (
    "Our tours are shorter. These two were MATLAB programs, and the paper's other variants, which all agree, were C. "
    "With trails that change in one direction only, all eight of our medians come within about 1% of the paper's, "
    "but the best tours come later than in Table VII. So a detail of that kind is enough, though we cannot say which."
)
_ANOTHER_PROGRAM = "Probably the same difference between programs that makes the lengths of these two miss."


def _is_optimal(runs: pd.DataFrame) -> pd.Series:
    return runs.length.round(2) <= runs.instance.map(OPTIMA)


def _more_often_optimal(label: str, on: tuple[str, ...], runs: pd.DataFrame) -> claims.Finding:
    """Fisher's exact test against ACS. Both make as many runs on each instance, so the instances can be pooled."""
    ours, theirs = (_is_optimal(runs[(runs.algorithm == name) & runs.instance.isin(on)]) for name in (label, "ACS"))
    if ours.empty or theirs.empty:
        return claims.NO_RUNS
    p = stats.fisher_exact([[optimal.sum(), (~optimal).sum()] for optimal in (ours, theirs)]).pvalue
    return claims.Finding(
        claims.HOLDS if p < claims.LEVEL and ours.mean() > theirs.mean() else claims.FAILS,
        f"{ours.sum()} of {len(ours)} runs, against {theirs.sum()} of {len(theirs)} for ACS ({claims.shown_p(p)})",
    )


def _closest_departure(runs: pd.DataFrame) -> claims.Finding:
    """Chosen by Table VI's medians on the three smaller instances, and then tried on d198."""
    printed = PAPER.printed.query("table == 'VI' and measure == 'median'").set_index(["instance", "algorithm"]).value
    ours = runs[runs.algorithm.str.match("SyncOpp|FreeOpp")].groupby(["instance", "algorithm"]).length.median()
    rows = []
    for (instance, label), median in ours.items():
        variant, _, departure = label.partition(", ")
        rows.append((departure or "as printed", instance in SMALL, 100 * abs(median / printed[instance, variant] - 1)))
    errors = pd.DataFrame(rows, columns=["departure", "small", "error"]).groupby(["departure", "small"]).error.mean()
    errors = errors.unstack().reindex(columns=[True, False]).set_axis(["small", "d198"], axis=1).dropna()
    if len(ours) < 2 * len(RUNS) * (len(DEPARTURES) + 2):  # a part of the search would mislead
        return claims.NO_RUNS
    errors = errors.sort_values("small")
    lines = [f"{row.Index}: {row.small:.2f}% off on the three, {row.d198:.2f}% on d198" for row in errors.itertuples()]
    return claims.Finding(f"closest: {errors.index[0]}", "\n".join(lines))


PAPER = Paper(
    key="malisia2007",
    title="Malisia and Tizhoosh 2007: opposition in ACS",
    finding=(
        "Reading the opposite trail in 5% of the steps does improve ACS on the small instances, but so does merely "
        "ignoring the trail as often; two of the paired variants are worse than ACS, though less so than in the paper."
    ),
    published=DATA / "published" / "malisia2007.csv",
    record=DATA / "runs",
    problem=partial(load, metric="euclidean"),
    series=[
        *(
            series
            for instance, runs in RUNS.items()
            for experiment, algorithms in (("Tables VI to VIII", ALGORITHMS), ("controls", CONTROLS))
            for series in grid(experiment, [instance], algorithms, runs, iterations=5000)
        ),
        *grid("readings", RUNS, ONE_WAY, 30, iterations=5000),
        *(series for each in DEPARTURES for series in grid("search", RUNS, departing(each), 6, iterations=5000)),
    ],
    quick=lambda series: 8 * (series.label in QUICK.get(series.instance, ())),
    judged={"VI": ["median", "optimal_runs"], "VII": ["best_iteration"], "VIII": ["median", "optimal_runs"]},
    their_runs=RUNS.__getitem__,
    measures={
        "best_iteration": Measure("iteration of the best", "best_iteration", "median"),
        "optimal_runs": Measure("optimal runs", _is_optimal, "count"),
    },
    parents=dict.fromkeys(list(ALGORITHMS)[1:], "ACS"),
    claims={
        "SyncOpp and FreeOpp find worse tours than ACS.": claims.lower(("ACS", "SyncOpp"), ("ACS", "FreeOpp")),
        "FreeQOpp and OPE find tours as good as ACS.": claims.alike(("FreeQOpp", "ACS"), ("OPE", "ACS")),
        "OPN at rate 0.01 beats ACS on eil76.": claims.lower(("OPN 0.01", "ACS"), on=["eil76"]),
        "OPN at rate 0.05 beats ACS and rate 0.01 on the three smaller instances.": claims.lower(
            ("OPN 0.05", "ACS"), ("OPN 0.05", "OPN 0.01"), on=SMALL
        ),
        "OPN at rate 0.1 is worse than ACS on d198.": claims.lower(("ACS", "OPN 0.1"), on=["d198"]),
        "OPN at rate 0.3 is worse than ACS.": claims.lower(("ACS", "OPN 0.3")),
        "OPN at rate 0.01 finds the optimum more often than ACS on eil76 and kroA100.": partial(
            _more_often_optimal, "OPN 0.01", SMALL[1:]
        ),
        "OPN at rate 0.05 does so on the three smaller instances.": partial(_more_often_optimal, "OPN 0.05", SMALL),
        "FreeOpp and OPE find their best tour later than ACS on eil76 and kroA100.": claims.lower(
            ("ACS", "FreeOpp"), ("ACS", "OPE"), on=SMALL[1:], column="best_iteration"
        ),
    },
    controls={
        "Does inverting the trail beat ignoring it as often?": claims.control("OPN 0.05", "ignore 0.05", SMALL),
        "Does ignoring the trail now and then beat ACS?": claims.control("ignore 0.05", "ACS", SMALL),
        "What if SyncOpp changes trails in one direction only?": claims.control("SyncOpp, one way", "SyncOpp"),
        "And FreeOpp?": claims.control("FreeOpp, one way", "FreeOpp"),
        "Which departure from the text brings these two nearest to the paper's medians?": _closest_departure,
    },
    mechanisms=MECHANISMS,
    misses=(
        Cells(["SyncOpp", "FreeOpp"], list(RUNS), _SHORTER),
        Cells(["SyncOpp", "FreeOpp"], list(RUNS), _ANOTHER_PROGRAM, "best_iteration"),
    ),
    readings=(
        "Distances are unrounded, as in the paper. τ0 = 1/(n·C), where C is the length of a nearest-neighbour tour.",
        "Ants move in lock step, each in turn. A pair starts on one city, and ranks run over all unvisited cities.",
        "The opposite trail is max(τ0, τ0 + 1/L_best - τ). Before there is a best tour, C stands in for L_best.",
        "No ant uses a candidate list. The paper's C programs build on code that does by default, and it does not say.",
        "Trails change in both directions. The one-way runs of SyncOpp and FreeOpp, 30 on each instance, were added "
        "after we saw their misses, and decide no verdict. Nor does the search among four more departures from the "
        "text, named beforehand, with 6 runs each.",
        "Table VII is read as medians: our copy lacks its caption, and the paper compares medians throughout.",
    ),
)
