"""The figures of 02_malisia2007.ipynb."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from plotly.graph_objects import Figure
from scipy import stats

from acolib import Algorithm, Colony, load, param, summarize
from acolib.algorithms import ACS
from acolib.algorithms.malisia2007 import OPE, free_opposition, free_quasi_opposition, synchronous_opposition
from acolib.widgets import Chart, Map, explore, source

from ..figures import BETTER_WORSE, OWN_SCALE, SEED, by_size, chart, grid, printed, unrecorded, with_gaps


def pair(problem: Any, algorithms: Iterable[Algorithm]) -> Any:
    """A new colony's first pair of ants, step by step. The trails are still equal, so distance sets the ranks."""
    problem = load(problem)

    def picture(algorithm: Algorithm, step: int, seed: int) -> list[Any]:
        drawing, x = Map(problem, f"Step {step}"), np.arange(1, step + 1)
        ranks = Chart("Rank of the city taken", "Step", x_range=(0, problem.n), y_range=(0, problem.n))
        lengths = Chart("Distance walked", "Step", x_range=(0, problem.n))
        ants, said = Colony(problem, algorithm, seed=seed).step().cities[:2], []
        for ant, name, colour in zip(ants, ("leader", "opposite ant"), ("blue", "pink"), strict=True):
            legs = problem.costs[ant[:step], ant[1 : step + 1]]
            taken = [1 + int((problem.costs[ant[k - 1], ant[k:]] < legs[k - 1]).sum()) for k in x]
            drawing.tour(ant[: step + 1], colour=colour, label=name, closed=False).cities([ant[step]], colour=colour)
            (ranks.line if name == "leader" else ranks.dots)(x, taken, colour=colour)  # so that neither hides the other
            lengths.line([0, *x], [0, *legs.cumsum()], colour=colour)
            said.append(f"the {name} takes rank {taken[-1]}")
        met = ants[0, :step] == ants[1, :step]
        drawing.cities(ants[0, :1], colour="green")
        caption = f"The ants start this step at {'one city' if met[-1] else 'different cities'}. "
        caption += f"Of {problem.n - step} cities left, {' and '.join(said)}."
        return [drawing, ranks.marks(x[met], label="together"), lengths, caption]

    steps = param(problem.n // 4 + 1, low=1, high=problem.n - 1, doc="the number of steps that the two ants have taken")
    return explore(picture, list(algorithms), show=[], step=steps, seed=SEED)


def mirror(problem: Any, algorithms: Iterable[Algorithm], city: int = 0) -> Any:
    """The trails at a city of an ACS colony, their opposites, and where an ant of OPN or OPE goes from there."""
    problem = load(problem)

    @lru_cache(8)
    def learnt(seed: int) -> Colony:
        colony = Colony(problem, ACS(), seed=seed)
        for _ in range(300):
            colony.step()
        return colony

    def picture(algorithm: Any, city: int, seed: int) -> list[Any]:
        colony = learnt(seed)
        others, trail, opposite = _trails_at(colony, city)
        # OPN draws once for the city, and OPE once for each trail.
        draws = np.random.default_rng(0).random((4000, len(others) if isinstance(algorithm, OPE) else 1))
        read = np.where(draws < algorithm.rate, opposite, trail)
        usual, opposed = (_chances(colony, city, others, tau) for tau in (trail[None], read))
        shown = np.sort(np.argsort(-trail - opposed, kind="stable")[:6])  # the strongest trails, then the nearest
        names, tau0 = [str(other) for other in others[shown]], colony.memory["tau0"]
        drawing = Map(problem, f"Where an ant goes from city {city}").tour(colony.best.tour, colour="grey", width=1)
        drawing.arcs(city, others, np.sqrt(opposed.round(2)), width=8)
        drawing.cities(others[shown], colour="ink", size=5, names=names)
        trails = Chart("Trail / τ0", "Next city").bars(names, trail[shown] / tau0, label="as laid")
        trails.bars(names, opposite[shown] / tau0, colour="pink", label="inverted")
        chances = Chart("Chance (%)", "Next city").bars(names, 100 * usual[shown], label="ACS")
        chances.bars(names, 100 * opposed[shown], colour="pink", label=type(algorithm).__name__)
        first = usual.argmax()
        caption = f"ACS goes to city {others[first]} in {usual[first]:.0%} of its steps, and this ant in "
        return [drawing.cities([city], colour="green"), trails, chances, f"{caption}{opposed[first]:.0%}."]

    at = param(city, low=0, high=problem.n - 1, doc="the city at which the ant stands")
    return explore(picture, list(algorithms), show=["rate"], city=at, seed=SEED)


def overlay(colony: Colony, drawing: Map) -> str:
    """For `live`: the arcs by which the first opposite ant leaves its leader, or else all ants the best tour."""
    paired, walked = getattr(colony.algorithm, "paired", False), np.zeros_like(colony.pheromone)
    if len(colony.tours) < 2:
        return ""
    colony.deposit(colony.tours[0] if paired else colony.best, 1, onto=walked)
    origins, ends = colony.arcs(colony.tours[1] if paired else colony.tours)
    own = walked[origins, ends] == 0
    label, width = ("an opposite ant's own arcs", 2.5) if paired else ("steps off the best tour", 1)
    drawing.arcs(origins[own], ends[own], label=label, width=width)
    return f"{own.mean():.0%} of the steps leave {'the leader’s' if paired else 'the best'} tour."


def pair_rule() -> Any:
    """The source of the rules by which an opposite ant answers its leader."""
    return source(synchronous_opposition, free_opposition, free_quasi_opposition)


def rate_sweep(runs: pd.DataFrame) -> Figure:
    """Table VIII: the median gap at each rate of OPN, ours beside the paper's."""
    rates = {label: label.removeprefix("OPN ") for label in runs.algorithm.unique() if label.startswith("OPN ")}
    rates["ACS"] = "0 (ACS)"
    theirs = printed("malisia2007").query("table == 'VIII' and measure == 'median'")
    runs = runs[runs.algorithm.isin(list(rates))]
    if runs.empty:
        return unrecorded()
    theirs = theirs[theirs.instance.isin(runs.instance)]
    rates |= {label: label.removeprefix("OPN ") for label in theirs.algorithm if label not in rates}
    groups = with_gaps(runs, "euclidean").groupby(["instance", "algorithm"]).gap
    ours = groups.agg(gap="median", low=lambda gaps: _reach(gaps), high=lambda gaps: _reach(-gaps)).reset_index()
    theirs = with_gaps(theirs.assign(length=theirs.value), "euclidean").assign(side="The paper")
    table = pd.concat([ours.assign(side="Ours, with the median's 95% interval"), theirs])
    table = table.assign(rate=table.algorithm.map(rates)).sort_values("rate", kind="stable")
    axes = {"x": "rate", "y": "gap", "error_y": "high", "error_y_minus": "low", "color": "side", "symbol": "side"}
    facets = {
        "facet_col": "instance",
        "facet_col_wrap": 2,
        "category_orders": {"instance": by_size(runs.instance)},
    }
    labels, title = {"rate": "Rate λ0", "gap": "Median gap (%)"}, "How often should an ant read the opposite trail?"
    figure = chart(px.line, table, title, 620, labels=labels, **axes, **facets)
    return figure.update_xaxes(type="category").update_yaxes(OWN_SCALE, rangemode="tozero")


def rank_sums(runs: pd.DataFrame, baseline: str = "ACS") -> Figure:
    """`summarize`'s test of every algorithm against the baseline, as a grid of effect sizes."""
    runs = runs[~runs.experiment.isin(["readings", "search"])]
    with_baseline = runs.instance[runs.algorithm == baseline]
    runs = runs[runs.instance.isin(with_baseline)]
    if runs.algorithm.nunique() < 2:
        return unrecorded()
    labels = [label for label in runs.algorithm.unique() if label != baseline]
    labels.sort(key=lambda label: label.startswith("ignore"))
    instances = by_size(runs.instance)
    tests = summarize(runs, baseline=baseline)
    stars = np.select([tests.p_holm <= 0.05, tests.p <= 0.05], [" ★★", " ★"], "")
    tests = tests.assign(text=tests.effect.map("{:.2f}".format) + stars).pivot(index="algorithm", columns="instance")
    effect, text = (tests[column].reindex(labels, columns=instances) for column in ("effect", "text"))
    title = f"The chance that a run beats a run of {baseline}; 0.5 means no difference"
    title += "<br><sup>Rank-sum test: ★ p ≤ 0.05 on its own, ★★ also after Holm's correction</sup>"
    colours = {"color_continuous_scale": BETTER_WORSE[::-1], "range_color": (0, 1), "aspect": "auto"}
    return grid(chart(px.imshow, effect, title, 150 + 34 * len(labels), **colours), text.fillna(""))


def _trails_at(colony: Colony, city: int) -> tuple[Any, Any, Any]:
    """The other cities, nearest first, the trails to them, and the opposites of eq. 8."""
    others = np.array([other for other in colony.problem.costs[city].argsort() if other != city])
    trail, tau0 = colony.pheromone[city, others], colony.memory["tau0"]
    return others, trail, np.maximum(tau0, tau0 + 1 / colony.best.length - trail)


def _chances(colony: Colony, city: int, others: Any, readings: Any) -> Any:
    """Eqs. 1 and 2, averaged over the rows of `readings`."""
    acs: Any = colony.algorithm
    weights = readings**acs.alpha * colony.heuristic[city, others] ** acs.beta
    greedy = np.bincount(weights.argmax(axis=1), minlength=len(others)) / len(weights)
    return acs.q0 * greedy + (1 - acs.q0) * (weights / weights.sum(axis=1, keepdims=True)).mean(axis=0)


def _reach(values: pd.Series) -> float:
    """How far below the median its 95% interval begins, by order statistics."""
    return values.median() - np.sort(values)[max(0, int(stats.binom.ppf(0.025, len(values), 0.5)) - 1)]
