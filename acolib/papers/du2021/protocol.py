"""Du, Liu, Zhang and Lu (2021), section 4."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from acolib import Problem, load
from acolib.algorithms import ACS, AHACO
from acolib.replication import DATA, Cells, Measure, Paper, claims, grid

from .equations import MECHANISMS

TABLE_1 = (
    *("burma14", "ulysses16", "ulysses22", "eil51", "berlin52", "st70", "eil76", "pr76", "gr96", "rat99", "kroA100"),
    *("kroB100", "rd100", "eil101", "lin105", "pr107", "pr124", "pr136", "gr137", "kroA150", "kroB150", "pr152"),
    *("u159", "rat195", "d198", "kroA200", "kroB200", "gr202", "tsp225", "pr226", "gr229", "gil262", "pr299"),
    *("lin318", "fl417", "gr431", "pr439", "d493"),
)
TABLE_3 = ("eil51", "kroA100", "gil262", "lin318")
TABLE_4 = ("eil51", "kroA100", "kroB200", "lin318", "fl417", "d493")
FIGURE_7 = ("eil51", "kroB150", "lin318", "d493")
FIGURE_8 = ("eil51", "kroA100", "gil262", "pr439")

BOTH = {"AHACO": AHACO(), "ACS": AHACO(xi_max=1, swap=False, scout=False)}
ABLATION = {**BOTH, "A1": AHACO(swap=False, scout=False), "A2": AHACO(scout=False)}
SWEEP = {**BOTH, **{f"ξ_max {xi}": AHACO(xi_max=xi) for xi in (2, 4, 16)}}
READINGS = {"as printed": AHACO(rho=0.9), "with a floor": AHACO(rho=0.9, floor=True)}
CONTROLS = {"random classes": AHACO(classes="random"), "real ACS": ACS(ants=300, beta=3)}
TEN_ANTS = {"real ACS, 10 ants": ACS(beta=3)}
SMALL_TAU = {"A2, small τ": AHACO(scout=False, tau0=0.001), "AHACO, small τ": AHACO(tau0=0.001)}
SIZES = {f"AHACO {ants} ants": AHACO(ants=ants) for ants in (20, 40, 100, 200)}

_grid = partial(grid, iterations=1000)
_READ_AS_ACS = {
    "ACS is AHACO without its three parts (section 4.3)": "ACS",
    "ACS is the real one (section 4.2), with AHACO's 300 ants": "real ACS",
    "ACS is the real one with its usual 10 ants, and as many tours": "real ACS, 10 ants",
}

_BASELINE = "Ours is shorter. The paper's “ACS” is not specified, and may be another algorithm than our reading of it."
_BEST_LONGER = (
    "Ours is longer, and we found no cause. Our best tours are a little longer than Table 1's on most instances, and "
    "on this one our 100 runs make the margin narrow enough to show it."
)
_LONGER = (
    "Ours are longer. Table 3 says that it gives means, but looks like best runs: its cells for AHACO lie within 0.3% "
    "of the bests in Table 1, and most cells agree when read that way. No setting that we tried closes the gap "
    "between the means: a floor under the trails, a smaller τ_init and the opposite sign of γ close only a part, and "
    "letting each role's best tour so far deposit widens it."
)


def problem(instance: str) -> Problem:
    return load(instance, metric="euclidean")


def _quick(instance: str, label: str) -> int:
    if label == "AHACO":
        return 20 * (instance in ("burma14", "eil51", "st70", "kroA100"))
    return 10 * (instance == "eil51" and label in (*ABLATION, *READINGS))


def _printed_bests() -> pd.DataFrame:
    """Table 1, with a row per instance and a column per method."""
    cells = PAPER.printed.query("table == '1' and measure == 'best'")
    return cells.pivot_table(index="instance", columns="algorithm", values="value", sort=False)


def _best_of_others() -> pd.Series:
    return _printed_bests().drop(columns="AHACO").min(axis=1)


def _with_our_bests(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 1 with our best of 20 runs in AHACO's column. One that differs by rounding alone stays as printed."""
    table = _printed_bests()
    ours = runs[runs.algorithm == "AHACO"].groupby("instance").head(20).groupby("instance").length.min()
    ours = ours.reindex(table.index.str.replace("linhp318", "lin318")).set_axis(table.index)
    return table.assign(AHACO=ours.mask(np.isclose(ours, table.AHACO, rtol=5e-6, atol=0.01), table.AHACO)).dropna()


def figure_6(runs: pd.DataFrame) -> pd.DataFrame:
    """For each method of Table 1, how often it has the shortest tour, and its mean deviation from that in percent."""
    columns = {}
    for whose, table in {"paper": _printed_bests(), "ours": _with_our_bests(runs)}.items():
        deviation = 100 * (table.div(table.min(axis=1), axis=0) - 1)
        columns[f"wins_{whose}"] = (deviation == 0).sum()
        columns[f"deviation_{whose}"] = deviation.mean()
    return pd.DataFrame(columns)


def _against_their_bests(runs: pd.DataFrame) -> claims.Finding:
    change = 100 * (_with_our_bests(runs).AHACO / _printed_bests().AHACO - 1).dropna()
    if change.empty:
        return claims.NO_RUNS
    longer, shorter = int((change > 0).sum()), int((change < 0).sum())
    p = stats.binomtest(longer, longer + shorter).pvalue if longer + shorter else 1.0
    return claims.Finding(
        "no difference found" if p >= claims.LEVEL else f"ours are {'longer' if longer > shorter else 'shorter'}",
        f"{change.mean():+z.2f}% (sign test {claims.shown_p(p)}; "
        f"lower on {shorter} and higher on {longer} of {len(change)})",
    )


def _sooner_than(baseline: str, runs: pd.DataFrame) -> claims.Finding:
    """Counted in tours built, which for colonies of one size is the same as in iterations."""
    ants = np.where(runs.algorithm.isin(list(TEN_ANTS)), 10, 300)
    test = claims.lower(("AHACO", baseline), on=FIGURE_7, column="tours")
    return test(runs.assign(tours=runs.best_iteration * ants))


def _time_is_linear_in_ants(times: pd.DataFrame) -> claims.Finding:
    ants = times.algorithm.map({label: algorithm.ants for label, algorithm in SIZES.items()})
    fits = [stats.linregress(ants[rows.index], rows.cpu_seconds).rvalue ** 2 for _, rows in times.groupby("instance")]
    evidence = f"a straight line explains {np.median(fits):.0%} of the variance (median of {len(fits)} instances)"
    return claims.Finding(claims.HOLDS if np.median(fits) > 0.9 else claims.FAILS, evidence)


PAPER = Paper(
    key="du2021",
    title="Du et al. 2021: an adaptive heuristic factor",
    finding=(
        "AHACO's best tours are a little longer than the paper's, and whether it beats “ACS” depends on the reading: "
        "it beats the real ACS burdened with 300 ants, but not itself with its three parts off. Random classes of "
        "cities do as well as k-means."
    ),
    published=DATA / "published" / "du2021.csv",
    record=DATA / "runs",
    problem=problem,
    aliases={"linhp318": ("lin318",)},
    series=[
        *_grid("Figure 7", FIGURE_7, BOTH, 100),
        *_grid("Tables 1 and 2", TABLE_1, {"AHACO": AHACO()}, 20),
        *_grid("Table 3", TABLE_3, ABLATION, 20),
        *_grid("Figure 8", FIGURE_8, SWEEP, 10),
        *_grid("readings", TABLE_3, READINGS, 20),
        *grid("readings", TABLE_3[:2], TEN_ANTS, 10, tours=300_000),
        *grid("readings", TABLE_3[2:], TEN_ANTS, 5, tours=300_000),
        *_grid("readings", ["kroA100"], SMALL_TAU, 20),
        *_grid("readings", ["lin318"], SMALL_TAU, 5),
        *_grid("controls", TABLE_3, CONTROLS, 20),
        *grid("Table 4", TABLE_4, SIZES, 3, iterations=200),
    ],
    timed=grid("Table 4", TABLE_4, SIZES, 3, iterations=200),
    quick=lambda series: _quick(series.instance, series.label),
    judged={"1": ["best"], "3": ["mean"]},
    reread={"3": "best"},
    their_runs=20,
    measures={"ms_per_iteration": Measure("ms per iteration", lambda runs: 1000 * runs.cpu_seconds / 200, "mean")},
    parents=dict.fromkeys(("AHACO", "A1", "A2"), "ACS"),
    claims={
        "AHACO's best tour matches or beats four other methods on 36 of 39 instances.": claims.beats_quoted(
            _best_of_others, "AHACO", "min", 36 / 39
        ),
        "The city classes improve on ACS.": {text: claims.lower(("A1", acs)) for text, acs in _READ_AS_ACS.items()},
        "The adjacent swap improves on that.": claims.lower(("A2", "A1")),
        "The scout reset improves on that again.": {
            "τ_init = 1, at which the reset strengthens a long tour's trails": claims.lower(("AHACO", "A2")),
            "τ_init = 0.001, at which it weakens them": claims.lower(("AHACO, small τ", "A2, small τ")),
        },
        "AHACO as a whole beats ACS.": {text: claims.lower(("AHACO", acs)) for text, acs in _READ_AS_ACS.items()},
        "AHACO finds its best tour sooner than ACS.": {
            text: partial(_sooner_than, acs) for text, acs in _READ_AS_ACS.items()
        },
        "ξ_max = 8 works best among 2, 4, 8 and 16.": claims.lower(*[("AHACO", f"ξ_max {xi}") for xi in (2, 4, 16)]),
        "Time per iteration is linear in the number of ants.": claims.timed(_time_is_linear_in_ants),
        "AHACO converges faster than MO-GA.": claims.untestable(
            "Table 2's settings are those of a paper that we lack."
        ),
    },
    controls={
        "Do k-means classes beat random classes of the same sizes?": claims.control("AHACO", "random classes"),
        "Over all of Table 1, are our best tours as short as the paper's?": _against_their_bests,
        "Do 300 ants handicap the real ACS?": claims.control("real ACS", "real ACS, 10 ants"),
        "What if ρ = 0.9 evaporates, as printed?": claims.control("as printed", "AHACO"),
        "And with a floor under the trails, which is not in the paper?": claims.control("with a floor", "AHACO"),
    },
    mechanisms=MECHANISMS,
    misses=(
        Cells(["AHACO"], ["lin318"], _BEST_LONGER, "best"),
        Cells(["ACS"], ["eil51", "lin318"], _BASELINE),
        Cells(["A1", "A2", "AHACO"], ["kroA100", "gil262", "lin318"], _LONGER),
    ),
    readings=(
        "ρ = 0.9 is read as the share that persists, as in older papers, with τ_init = 1. Every claim uses this "
        "reading. Two others are run beside it: 0.9 evaporating, as printed, and the same with a floor of Q/(n·C) "
        "under the trails. The floor is not in the paper, and was chosen after seeing results.",
        "The paper gives no τ_init. The best tour's trail settles near 2400/L, so with τ_init = 1 the scout reset "
        "weakens it only on tours shorter than about 2,400, and strengthens it on longer ones, the reverse of the "
        "paper's intent. So the scout is also judged with τ_init = 0.001, on kroA100 and lin318.",
        "Distances are unrounded plane distances between the raw coordinates, also for geographic files.",
        "“ACS” has three readings, and each claim about it is judged under all. Section 4.3 equates it with ξ = 1, so "
        "AHACO with its three parts off; that is the “ACS” of our tables and figures. Section 4.2 cites the real ACS, "
        "and gives it AHACO's settings, of which we take β = 3 and the 300 ants. So many ants wear its trails away, so "
        "it also runs with its usual 10, for as many tours. Both real ones run on the four instances of Table 3, the "
        "ten ants only 10 times on the two smaller and 5 on the others.",
        "Table 3 is judged as the means that it says it gives, and shown a second time as the bests of 20 runs.",
        "ξ starts at ξ_max. The swap exchanges the two middle cities of four: the printed one lengthens the tour. It "
        "tunes each new best tour until no swap helps, where the paper makes a pass per iteration. As in Algorithm 1, "
        "it is the ants' own tours that deposit, not the tuned one.",
        '"eil262" is gil262, and linhp318 is solved as lin318, without its fixed edge.',
        "Table 2 is shown at the settings of section 4.1 and not judged. Table 1's other columns are only quoted.",
        "Figure 8 gives no number of runs, and we make 10. Table 4 is timed over 200 iterations, 3 times.",
    ),
)
