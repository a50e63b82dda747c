"""The figures and widgets of 12_learning_a_heuristic.ipynb."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from IPython.display import display
from plotly.graph_objects import Figure

from acolib import Algorithm, Colony, Problem, param
from acolib.widgets import Chart, Map, explore

from ..figures import chart
from .features import FEATURES, Matrix, near_arcs, switches

Training = Iterable[tuple[Matrix, float]]  # after each step, the weights and the ants' mean length

_WINDOW = 20  # steps in a running mean


def sharpness(problem: Problem, ants: Algorithm) -> Any:
    """η = 1/d^β on the map, beside the tour of one of the first ants."""
    arcs = near_arcs(problem)

    def picture(beta: float) -> list[Any]:
        eta = arcs.matrix(arcs.of(problem.costs) ** -beta)
        return _first_ants(problem, eta, ants)

    return explore(picture, beta=param(1.0, low=0, high=30, usual=(0, 20), doc="β, the power of 1/d"))


def feature_table() -> Any:
    """Each feature's name and meaning."""
    return _meanings().to_frame().style.format(escape="html")


def watch(training: Training) -> Matrix:
    """Draw a training as it goes, and return its last weights."""
    history: list[tuple[Matrix, float]] = []
    shown = display(_curve([]), display_id=True)

    def redraw() -> None:
        if shown:  # outside Jupyter there is no display to update
            shown.update(_curve([length for _, length in history]))

    for step in training:
        history.append(step)
        if len(history) % _WINDOW == 0:
            redraw()
    if not history:
        raise ValueError("a training needs at least one step")
    redraw()
    return history[-1][0]


def weights_table(weights: Matrix) -> Any:
    """Each feature's meaning and weight. A feature that was switched off has kept its weight of 0."""
    table = _meanings().to_frame().assign(Weight=[f"{weight:+.2f}" if weight else "off" for weight in weights])
    return table.style.format(escape="html")


def choose_features(train: Callable[..., Training], problem: Problem, steps: int) -> Any:
    """A switch for each feature. Each change trains a new model, and compares it with the one that has all features.

    The widget's ``used`` lists the names of the features that are switched on.
    """
    used: list[str] = []

    @cache
    def trained(is_used: tuple[bool, ...]) -> tuple[Matrix, list[float]]:
        history = list(train(max(steps, 1), used=np.array(is_used)))
        return history[-1][0], [length for _, length in history]

    def picture(**is_on: bool) -> list[Any]:
        names = tuple(name for name in is_on if is_on[name])
        weights, lengths = trained(tuple(switches(names)))
        _, with_all = trained(tuple(switches(None)))
        used[:] = names
        curve = _curve(lengths)
        late, late_with_all = (np.mean(each[len(each) // 2 :]) for each in (lengths, with_all))
        terms = " ".join(f"{weight:+.1f}·{name}" for name, weight in zip(FEATURES, weights, strict=True) if weight)
        comparison = f"In the second half of the training, the mean tour is {late:.2f} long"
        if len(names) < len(FEATURES):
            each_step = np.arange(1, len(with_all) + 1)
            curve.line(each_step, _smoothed(with_all), colour="pink", dashed=True, label="all features")
            comparison += f". With all features it is {late_with_all:.2f}"
        return [
            _chances(problem, near_arcs(problem).heuristic(weights)),
            curve,
            f"log η = {terms or 0}",
            comparison + ".",
        ]

    view: Any = explore(picture, **{name: param(True, doc=text) for name, text in _meanings().items()})
    view.used = used
    return view


def tuning(means: pd.DataFrame) -> Figure:
    """A line per budget, from a table with a row per β. The best β is where a line touches 0."""
    excess = 100 * (means / means.min() - 1)
    tidy = excess.rename_axis(index="β", columns="Budget").stack().reset_index(name="Above the best β (%)")
    title = "Mean length on the tuning instances"
    return chart(px.line, tidy, title, 380, x="β", y="Above the best β (%)", color="Budget", markers=True)


def verdicts(across: pd.DataFrame) -> Any:
    """From `overall` with the model as the baseline: each rival's mean, and its verdict against the model."""
    counts = across[["wins", "losses"]].max(axis=1).map(" on {}".format)
    notes = ", " + across.verdict + counts.where(across.verdict.isin(["better", "worse"]), "")
    notes = notes.where(across.verdict != "baseline", "")
    cells = across.assign(cell=across["mean"].map("{:.3f}".format) + notes)
    table = cells.pivot_table(index="algorithm", columns="budget", values="cell", aggfunc="first", sort=False)
    return table.rename_axis(index=None, columns=None)


def _meanings() -> pd.Series:
    return pd.Series({name: function.__doc__ or "" for name, function in FEATURES.items()}, name="Meaning")


def _first_ants(problem: Problem, eta: Matrix, ants: Algorithm) -> list[Any]:
    tours = Colony(problem.with_heuristic(eta), ants, seed=1).step()
    return [
        _chances(problem, eta),
        Map(problem, "The first ant's tour").tour(tours.cities[0]),
        f"The first {len(tours)} ants: mean length {tours.lengths.mean():.2f}, best {tours.length:.2f}.",
    ]


def _chances(problem: Problem, eta: Matrix) -> Map:
    chances = eta / eta.sum(axis=1, keepdims=True)
    origins, ends = np.nonzero(chances > 0.02)
    drawing = Map(problem, "η, as a share of its city's total")
    return drawing.arcs(origins, ends, chances[origins, ends], colour="orange", width=4)


def _smoothed(lengths: list[float]) -> pd.Series:
    return pd.Series(lengths, dtype=float).rolling(_WINDOW, min_periods=1).mean()


def _curve(lengths: list[float]) -> Chart:
    steps = np.arange(1, len(lengths) + 1)
    smooth = _smoothed(lengths)
    curve = Chart("Mean length of the ants' tours", "Training step, each on a new instance")
    curve.line(steps, lengths, colour="grey", width=1, label="each step")
    curve.line(steps, smooth, label=f"mean of the last {_WINDOW} steps")
    return curve.dots(steps[-1:], smooth.iloc[-1:])  # a single step makes no line
