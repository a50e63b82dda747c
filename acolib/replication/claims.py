"""Does a claim hold? Tests on our own runs, each with an effect size. Nothing here reads a paper's own results."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..drawing.labels import counted
from ..experiments.statistics import holm, rank_sum, stratified_rank_sum
from .measures import estimate
from .series import listed, qualified

__all__ = [
    "FAILS",
    "HOLDS",
    "IN_PART",
    "LEVEL",
    "NO_RUNS",
    "Contrast",
    "Finding",
    "alike",
    "beats_quoted",
    "contrast",
    "control",
    "lower",
    "no_slower",
    "on_curves",
    "shown_p",
    "timed",
    "untestable",
]

HOLDS = "holds"
IN_PART = "holds in part"
FAILS = "does not hold"
UNTESTABLE = "cannot be tested"
DEPENDS = "depends on the interpretation"
NO_DIFFERENCE = "no difference found"
CUSTOM = "custom"  # in the column `metric`, for a problem that is not a tour
LEVEL = 0.05
NEGLIGIBLE = 0.25  # percent of a tour's length


class Finding(NamedTuple):
    """What a test of a claim returns.

    Parameters
    ----------
    verdict : str
        ``HOLDS``, ``IN_PART`` or ``FAILS`` for a claim, or the answer to a question.
    evidence : str
        The figures behind the verdict.
    """

    verdict: str
    evidence: str


Test = Callable[[pd.DataFrame], Finding]  # of a table of runs
Question = Test | Mapping[str, Test]  # one test, or one for each interpretation of the paper
NO_RUNS = Finding(UNTESTABLE, "These runs do not include the series that the test needs.")


class Contrast(NamedTuple):
    """One algorithm against a baseline over several instances.

    Parameters
    ----------
    change : float
        The difference of the means, in percent of the baseline's. Each instance counts alike.
    error : float
        The standard error of the change.
    p : float
        The two-sided p-value of van Elteren's test, a rank-sum test that is stratified by instance.
    effect : float
        The chance that a run of the algorithm gives a lower value than a run of the baseline. A tie counts half.
    lower, higher : int
        The instances on which the value is significantly lower or higher, after Holm's correction.
    instances : int
        The number of instances.
    direction : int
        -1 or 1 if the test finds lower or higher values and the effect agrees, and otherwise 0.
    margin, margin90 : float
        Half the width of the change's 95% and 90% intervals, by Student's t with Welch's degrees of freedom.
    infeasible : int
        Runs without a feasible solution. They rank last, and count in the means as their instance's worst other run.
    """

    change: float
    error: float
    p: float
    effect: float
    lower: int
    higher: int
    instances: int
    direction: int
    margin: float
    margin90: float
    infeasible: int = 0

    def __str__(self) -> str:
        text = (
            f"{self.change:+z.2f}% ± {self.margin:.2f} ({shown_p(self.p)}, A = {self.effect:.2f}). It is significantly "
            f"lower on {self.lower} and higher on {self.higher} of {counted(self.instances, 'instance')}."
        )
        return f"{text} {counted(self.infeasible, 'run')} found no feasible solution." if self.infeasible else text


def shown_p(p: float) -> str:
    """Write a p-value as papers do.

    Parameters
    ----------
    p : float
        The p-value.

    Returns
    -------
    str
        Such as ``"p = 0.042"`` or ``"p < 0.001"``.
    """
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _comparable(runs: pd.DataFrame, label: str, baseline: str) -> tuple[str, str]:
    """Of one instance. Where a label stands for several budgets, the labels of two series with the same budget."""
    if not {"experiment", "budget"} <= set(runs):
        return label, baseline
    series = set(zip(runs.algorithm, runs.experiment, runs.budget, strict=True))
    ours, theirs = (
        sorted((own, budget) for own, experiment, budget in series if own in (name, qualified(name, experiment)))
        for name in (label, baseline)
    )
    return next(((a, b) for a, budget in ours for b, other in theirs if budget == other), (label, baseline))


def contrast(
    runs: pd.DataFrame, label: str, baseline: str, on: Iterable[str] | None = None, column: str = "length"
) -> Contrast | None:
    """Compare an algorithm with a baseline over the instances on which both have at least two runs.

    Parameters
    ----------
    runs : pandas.DataFrame
        A row per run, as from :meth:`Study.runs <acolib.replication.Study.runs>`.
    label, baseline : str
        The labels of the two algorithms.
    on : iterable of str, optional
        Only these instances.
    column : str, default "length"
        The column that is compared.

    Returns
    -------
    Contrast or None
        None if there is no such instance.
    """
    if on is not None:
        runs = runs[runs.instance.isin(listed(on))]
    ranked = []
    strata = []
    rows = []
    infeasible = 0
    for _, group in runs.groupby("instance"):
        names = _comparable(group, label, baseline)
        a, b = (group.loc[group.algorithm == name, column].to_numpy(float) for name in names)
        if min(len(a), len(b)) > 1:
            ranked.append((a, b))
            both = np.concatenate([a, b])
            infeasible += int(np.isinf(both).sum())
            worst = max(both[~np.isinf(both)], default=1)
            ours, theirs = np.minimum(a, worst), np.minimum(b, worst)
            one_percent = (theirs.mean() or ours.mean() or 1) / 100  # an objective may be 0
            strata.append((ours / one_percent, theirs / one_percent))
            rows.append(((ours.mean() - theirs.mean()) / one_percent, *rank_sum(a, b)))
    if not rows:
        return None
    changes, p_values, effects = np.transpose(rows)
    variances = np.array([np.var(side, ddof=1) / len(side) for pair in strata for side in pair])
    sizes = np.array([len(side) for pair in strata for side in pair])
    freedom = variances.sum() ** 2 / np.sum(variances**2 / (sizes - 1)) if variances.any() else 1
    error = np.sqrt(variances.sum()) / len(rows)
    margin, margin90 = error * stats.t.ppf([0.975, 0.95], freedom)
    test = stratified_rank_sum(ranked)
    effect = effects.mean()
    significant = effects[holm(p_values) < LEVEL]
    # The test gives more weight to instances with more runs, so it can point the other way than the effect.
    is_clear = test.p < LEVEL and (0.5 - test.effect) * (0.5 - effect) > 0
    return Contrast(
        change=changes.mean(),
        error=error,
        p=test.p,
        effect=effect,
        lower=sum(significant > 0.5),
        higher=sum(significant < 0.5),
        instances=len(rows),
        direction=int(np.sign(0.5 - effect) * is_clear),
        margin=margin,
        margin90=margin90,
        infeasible=infeasible,
    )


def _graded(holds: object, holds_in_part: object) -> str:
    if holds:
        return HOLDS
    return IN_PART if holds_in_part else FAILS


@dataclass(frozen=True)
class _Labelled:
    """A test that says what it reads, so that a Paper can refuse a name that it does not have."""

    test: Test
    labels: Collection[str] = ()
    instances: Collection[str] = ()
    table: str = "runs"

    def __call__(self, table: pd.DataFrame) -> Finding:
        return self.test(table)


def labelled(test: Test) -> _Labelled:
    return test if isinstance(test, _Labelled) else _Labelled(test)


def _judged(
    pairs: Collection[tuple[str, str]],
    judge: Callable[[Contrast], str | None],
    on: Iterable[str] | None,
    column: str = "length",
) -> Test:
    """`judge` gives None where the evidence points the other way, which no other pair makes up for."""
    instances = None if on is None else listed(on)

    def test(runs: pd.DataFrame) -> Finding:
        found = {pair: result for pair in pairs if (result := contrast(runs, *pair, instances, column))}
        if found.keys() != set(pairs):
            return NO_RUNS
        verdicts = [judge(result) for result in found.values()]
        verdict = verdicts[0] if len(set(verdicts)) == 1 else IN_PART
        evidence = "\n".join(f"{a} against {b}: {result}" for (a, b), result in found.items())
        return Finding(FAILS if None in verdicts else str(verdict), evidence)

    return _Labelled(test, sum(map(tuple, pairs), ()), instances or ())


def lower(*pairs: tuple[str, str], on: Iterable[str] | None = None, column: str = "length") -> Test:
    """Test the claim that one algorithm gives lower values than another.

    The claim holds if the values are significantly lower overall, and on no instance significantly higher. It holds
    in part if the mean is lower, and significantly so overall or on more instances than it is higher.

    Parameters
    ----------
    *pairs : tuple of str
        The labels of an algorithm and its baseline. If any pair points the other way, the claim does not hold.
    on : iterable of str, optional
        Only these instances.
    column : str, default "length"
        The column of the runs that is compared.

    Returns
    -------
    callable
        A test for a paper's ``claims``. It turns a table of runs into a :class:`Finding`.

    Examples
    --------
    >>> import pandas as pd
    >>> from acolib.replication import claims
    >>> runs = pd.DataFrame({"instance": "a", "algorithm": ["new"] * 5 + ["old"] * 5, "length": range(100, 110)})
    >>> claims.lower(("new", "old"))(runs).verdict
    'holds'
    """

    def judge(found: Contrast) -> str | None:
        if found.change > 0 or found.direction > 0:
            return None
        return _graded(found.direction and not found.higher, found.direction or found.lower > found.higher)

    return _judged(pairs, judge, on, column)


def alike(*pairs: tuple[str, str], on: Iterable[str] | None = None) -> Test:
    """Test the claim that two algorithms give equally good results.

    The claim holds if the 90% interval of the difference in length lies within ±0.25%, and in part if the difference
    itself does. It does not hold if a run found no feasible solution.

    Parameters
    ----------
    *pairs : tuple of str
        The labels of an algorithm and its baseline.
    on : iterable of str, optional
        Only these instances.

    Returns
    -------
    callable
        A test for a paper's ``claims``.
    """

    def judge(found: Contrast) -> str | None:
        room = NEGLIGIBLE - abs(found.change)
        return _graded(found.margin90 < room, True) if room > 0 and not found.infeasible else None

    return _judged(pairs, judge, on)


def no_slower(*pairs: tuple[str, str], on: Iterable[str] | None = None) -> Test:
    """Test the claim that an algorithm takes hardly more CPU time than another.

    The claim holds if the 90% interval of the extra time lies below 10%. It holds in part if the estimate does, and
    the interval lies below 50%.

    Parameters
    ----------
    *pairs : tuple of str
        The labels of an algorithm and its baseline.
    on : iterable of str, optional
        Only these instances.

    Returns
    -------
    callable
        A test for a paper's ``claims``, usually inside :func:`timed`.
    """

    def judge(found: Contrast) -> str | None:
        most = found.change + found.margin90
        return _graded(most < 10, most < 50) if found.change < 10 else None

    return _judged(pairs, judge, on, "cpu_seconds")


def control(
    label: str, baseline: str, on: Iterable[str] | None = None, column: str = "length", idea: str | None = None
) -> Test:
    """Ask whether two algorithms differ, in either direction.

    A difference must show in both the ranks and the means.

    Parameters
    ----------
    label, baseline : str
        The labels of the two algorithms.
    on : iterable of str, optional
        Only these instances.
    column : str, default "length"
        The column of the runs that is compared.
    idea : str, optional
        What the answer calls the first algorithm, in place of its label.

    Returns
    -------
    callable
        A test for a paper's ``controls``. Its verdict is an answer such as "X gives shorter tours".
    """
    instances = None if on is None else listed(on)

    def test(runs: pd.DataFrame) -> Finding:
        found = contrast(runs, label, baseline, instances, column)
        if found is None:
            return NO_RUNS
        is_lower = found.direction < 0
        # Infeasible runs have no length, so the ranks alone must decide.
        if not found.direction or (found.direction * found.change < found.margin and not found.infeasible):
            verdict = NO_DIFFERENCE
        elif column != "length":
            verdict = f"{idea or label} has the {'lower' if is_lower else 'higher'} {column.replace('_', ' ')}"
        elif CUSTOM in set(runs.get("metric", ())):
            verdict = f"{idea or label} gives {'better' if is_lower else 'worse'} solutions"
        else:
            verdict = f"{idea or label} gives {'shorter' if is_lower else 'longer'} tours"
        return Finding(verdict, f"{label} against {baseline}: {found}")

    return _Labelled(test, (label, baseline), instances or ())


def beats_quoted(quoted: Callable[[], pd.Series], label: str, statistic: str, share: float, runs: int = 20) -> Test:
    """Test the claim that an algorithm beats the results that the paper quotes for other methods.

    The claim holds if our runs match or beat those results on the claimed share of the instances, and a sign test
    finds significantly more wins than losses. It holds in part if only the sign test does.

    Parameters
    ----------
    quoted : callable
        A function without arguments. It returns the best quoted length for each instance, as a pandas Series.
    label : str
        The label of our algorithm.
    statistic : {"mean", "median", "min", "max"}
        The statistic of our lengths that is compared.
    share : float
        The share of the instances that the paper claims, from 0 to 1.
    runs : int, default 20
        The paper's number of runs. If we made more, our best or worst is that expected of this many runs.

    Returns
    -------
    callable
        A test for a paper's ``claims``.
    """

    def figure(lengths: pd.Series) -> float:
        is_feasible = np.isfinite(lengths)
        return estimate(statistic, lengths.to_numpy(float), runs) if is_feasible.all() else lengths.agg(statistic)

    def test(table: pd.DataFrame) -> Finding:
        ours = table[table.algorithm == label].groupby("instance").length.agg(figure)
        change = (100 * (ours / quoted() - 1)).dropna()
        if len(change) < len(quoted()) / 2:  # too few to speak for the paper's instances
            return NO_RUNS
        wins = sum(change < -0.005)
        losses = sum(change > 0.005)
        p = stats.binomtest(wins, wins + losses, alternative="greater").pvalue if wins + losses else 1.0
        verdict = _graded(p < LEVEL and 1 - losses / len(change) >= share, p < LEVEL)
        return Finding(
            verdict,
            f"{label} against the best quoted result: {change.mean():+z.2f}% (sign test, {shown_p(p)}). "
            f"It is lower on {wins} and higher on {losses} of {counted(len(change), 'instance')}.",
        )

    return _Labelled(test, [label])


def untestable(reason: str) -> Test:
    """List a claim that our runs cannot test.

    Parameters
    ----------
    reason : str
        Why they cannot.

    Returns
    -------
    callable
        A test for a paper's ``claims``, whose verdict is always "cannot be tested".
    """
    return lambda runs: Finding(UNTESTABLE, reason)


def timed(test: Test) -> Test:
    """Apply a test to the paper's ``timed`` series, which ran in turn on one machine.

    Parameters
    ----------
    test : callable
        A function from a table of runs to a :class:`Finding`.

    Returns
    -------
    callable
        A test for a paper's ``claims``.
    """
    return replace(labelled(test), table="times")


def on_curves(test: Test) -> Test:
    """Apply a test to the mean convergence curves in place of the runs.

    Parameters
    ----------
    test : callable
        A function from the table of :meth:`Study.mean_lengths <acolib.replication.Study.mean_lengths>` to a
        :class:`Finding`.

    Returns
    -------
    callable
        A test for a paper's ``claims``.
    """
    return replace(labelled(test), table="curves")


def answer(question: Question, tables: Callable[[str], pd.DataFrame]) -> Finding:
    """`tables` gives the "runs", the "curves" or the "times". An untestable interpretation has no vote."""
    if not isinstance(question, Mapping):
        name = labelled(question).table
        if (table := tables(name)).empty:
            return Finding(UNTESTABLE, "The times are not measured here.") if name == "times" else NO_RUNS
        return Finding(*question(table))
    findings = {reading: answer(test, tables) for reading, test in question.items()}
    if all(found == NO_RUNS for found in findings.values()):
        return NO_RUNS
    verdicts = {found.verdict for found in findings.values()} - {UNTESTABLE} or {UNTESTABLE}
    evidence = "\n".join(
        f"Interpretation “{reading}”: {found.verdict}. {found.evidence}" for reading, found in findings.items()
    )
    return Finding(verdicts.pop() if len(verdicts) == 1 else DEPENDS, evidence)
