"""The longer tests behind the claims, the controls and Figure 6 of 05_du2021.ipynb."""

import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import special, stats

from acolib import load
from acolib.replication import Study, claims

from ..figures import by_size, printed

THEIR_RUNS = 20


def best_of_20(lengths: pd.Series) -> float:
    """The best of as many runs as the paper made, as `Study.table` gives it.

    Of more than 20 runs, it is the mean over all ways to choose 20. Of fewer, it is simply the best.
    """
    ordered = np.sort(lengths)
    longer = np.arange(len(ordered))[::-1]
    times_best = special.comb(longer, min(THEIR_RUNS, len(ordered)) - 1)
    return float(np.average(ordered, weights=times_best))


def runs_for_table(study: Study, table: str) -> pd.DataFrame:
    """The runs, with the table's labels on the series that the table is judged on.

    This matters once a reader gives the table another budget than Figure 7, whose runs it otherwise shares.
    """
    runs, values = study.runs(), study.paper.printed
    for instance, label in set(values.loc[values.table == table, ["instance", "algorithm"]].itertuples(index=False)):
        series = study.paper.series_for(table, instance, label)
        if series is not None and series.label != label:
            runs = runs[(runs.instance != instance) | (runs.algorithm != label)].copy()
            runs.loc[(runs.instance == instance) & (runs.algorithm == series.label), "algorithm"] = label
    return runs


def _printed_bests() -> pd.DataFrame:
    """Table 1, with a row per instance and a column per method."""
    values = printed("du2021").query("table == '1' and measure == 'best'")
    return values.pivot_table(index="instance", columns="algorithm", values="value", sort=False)


def best_of_others() -> pd.Series:
    return _printed_bests().drop(columns="AHACO").min(axis=1)


def _with_our_bests(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 1 with our best of 20 runs in AHACO's column. One that differs by rounding alone stays as printed."""
    table = _printed_bests()
    ours = runs[runs.algorithm == "AHACO"].groupby("instance").length.agg(best_of_20)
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


def against_their_bests(runs: pd.DataFrame) -> claims.Finding:
    """A sign test of our best tours against AHACO's in Table 1."""
    change = 100 * (_with_our_bests(runs).AHACO / _printed_bests().AHACO - 1).dropna()
    if change.empty:
        return claims.NO_RUNS
    longer, shorter = int((change > 0).sum()), int((change < 0).sum())
    p = stats.binomtest(longer, longer + shorter).pvalue if longer + shorter else 1.0
    return claims.Finding(
        "no difference found" if p >= claims.LEVEL else f"our tours are {'longer' if longer > shorter else 'shorter'}",
        f"Our best tours differ from the paper's by {change.mean():+z.2f}% on average. Of {len(change)} instances, "
        f"they are shorter on {shorter} and longer on {longer} (sign test, {claims.shown_p(p)}).",
    )


def median_iterations(runs: pd.DataFrame) -> Markdown:
    """Figure 7 in words."""
    own = runs[runs.experiment == "Figure 7"].groupby(["instance", "algorithm"]).best_iteration.median()
    medians = own.unstack().reindex(columns=["AHACO", "ACS"]).dropna()
    if medians.empty:
        return Markdown("No recorded runs match the experiment of Figure 7.")
    medians = medians.loc[by_size(medians.index)]
    each = "; ".join(f"{row.AHACO:.0f} against {row.ACS:.0f} on {row.Index}" for row in medians.itertuples())
    return Markdown(
        f"**In our runs, AHACO finds its best tour later than “ACS” on {(medians.AHACO > medians.ACS).sum()} of "
        f"{len(medians)} instances.** The median iterations are {each}."
    )


def time_is_quadratic_in_cities(times: pd.DataFrame) -> claims.Finding:
    """Holds if the 95% interval of the exponent is nearer to 2 than to 1 or 3, and in part if its estimate is."""
    ours = times.groupby(["algorithm", "instance"]).cpu_seconds.mean()
    if times.instance.nunique() < 3:
        return claims.NO_RUNS
    exponent, margin = growth_exponent(ours)
    theirs = printed("du2021").query("table == '4'").set_index(["algorithm", "instance"]).value
    their_exponent, their_margin = growth_exponent(theirs)
    distance = abs(exponent - 2)
    return claims.Finding(
        claims.HOLDS if distance + margin < 0.5 else claims.IN_PART if distance < 0.5 else claims.FAILS,
        f"Our time grows with the number of cities to the power of {exponent:.2f} ± {margin:.2f} (95% interval). "
        f"The times in the paper's Table 4 give {their_exponent:.2f} ± {their_margin:.2f}. "
        "The exponent depends on the program, so our result does not contradict those times.",
    )


def growth_exponent(times: pd.Series) -> tuple[float, float]:
    """The slope of log time against log cities, and half the width of its 95% interval.

    `times` has an entry for each colony size and instance. Each instance gives one point, the mean over the sizes.
    """
    logs = np.log(times).unstack("algorithm").dropna().mean(axis=1)
    fit = stats.linregress([np.log(load(instance).n) for instance in logs.index], logs)
    return fit.slope, fit.stderr * stats.t.ppf(0.975, len(logs) - 2)
