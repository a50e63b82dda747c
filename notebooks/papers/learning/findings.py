"""The sentences in which 12_learning_a_heuristic.ipynb states its results. Each is computed from the runs.

``across`` is a table from ``acolib.overall`` at several budgets, with the model as its baseline.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Markdown

from .features import FEATURES, Matrix

_PLAIN = "1/d"
_NETWORK = "network, as reported"
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")


def model_name(weights: Matrix) -> str:
    """The model's label in tables, such as "nine weights"."""
    count = np.count_nonzero(weights)
    return f"{_NUMBERS[count] if count < len(_NUMBERS) else count} weight{'' if count == 1 else 's'}"


def signs(weights: Matrix) -> Markdown:
    """Which features attract an ant, and which repel it."""
    named = pd.Series(weights, index=list(FEATURES))
    positive, negative = (_listed(f"`{name}`" for name in named.index[side]) for side in (named > 0, named < 0))
    return Markdown(f"Positive weights: {positive}. Negative weights: {negative}.")


def best_powers(means: pd.DataFrame) -> Markdown:
    """The best β for each budget, from a table with a row per β and a column per budget."""
    choices = _listed(f"**{label}** after {_spelled(budget)}" for budget, label in means.idxmin().items())
    return Markdown(f"On the tuning instances, the shortest tours come from {choices}.")


def without_search(across: pd.DataFrame, shortest: float) -> Markdown:
    """The model beside the best tuned β at each budget, and beside the mean length that 3-opt reached."""
    lines = [f"- {_against_best_power(rows)}" for _, rows in across.groupby("budget", sort=False)]
    early = _at(across, 5)
    plain, power, model = _row(early, _PLAIN)["mean"], _best_power(early), _model(early)["mean"]
    notes = []
    if model < power["mean"] < plain:
        share = (plain - power["mean"]) / (plain - model)
        notes.append(f"After 5 iterations, {power.algorithm} gives {share:.0%} of the model's gain over 1/d.")
    last = _model(_at(across, 100))["mean"]
    notes.append(f"After 100 iterations, the model's tours are {_compared(last, shortest)} than those of 3-opt.")
    return Markdown("\n".join(lines) + "\n\n" + " ".join(notes))


def with_search(across: pd.DataFrame) -> Markdown:
    """The model beside the best tuned β and beside 1/d at each budget, and how far apart all the means are."""
    lines = []
    for _, rows in across.groupby("budget", sort=False):
        spread = rows["mean"].max() / rows["mean"].min() - 1
        plain = _against(rows, _row(rows, _PLAIN))
        lines.append(f"- {_against_best_power(rows)} They are {plain}. All the means lie within {spread:.2%}.")
    return Markdown("\n".join(lines))


def beside_network(beside: pd.DataFrame) -> Markdown:
    """Each heuristic beside the reported network, from a table whose rows are (cities, heuristic)."""
    lines = []
    for cities, lengths in beside["After 5 iterations"].groupby(level=0):
        ours = lengths.droplevel(0)
        network = ours.pop(_NETWORK)
        parts = _listed(f"{_compared(length, network)} with {label}" for label, length in ours.items())
        lines.append(f"- On {cities} cities, the tours are {parts}.")
    return Markdown("After 5 iterations, compared with the network's reported tours:\n\n" + "\n".join(lines))


def summary(across: pd.DataFrame, searched: pd.DataFrame, network: float) -> Markdown:
    """The main figures on 100 cities, without and with local search."""
    early, early_searched = _at(across, 5), _at(searched, 5)
    model, power = _model(early), _best_power(early)
    return Markdown(
        f"After 5 iterations on 100 cities, the mean length is {_row(early, _PLAIN)['mean']:.2f} with 1/d, "
        f"{power['mean']:.2f} with the tuned {power.algorithm}, and **{model['mean']:.2f} with {model.algorithm}**. "
        f"The network is reported at {network:.2f}.\n\n"
        f"- Without local search, the model's tours are {_against(early, power)}.\n"
        f"- With 2-opt, the model's tours are {_against(early_searched, _best_power(early_searched))}."
    )


def _against_best_power(rows: pd.DataFrame) -> str:
    return f"After {_spelled(rows.budget.iloc[0])}, the model's tours are {_against(rows, _best_power(rows))}."


def _against(rows: pd.DataFrame, rival: Any) -> str:
    verdict = "significant" if rival.verdict in ("better", "worse") else rival.verdict
    return f"{_compared(_model(rows)['mean'], rival['mean'])} than with {rival.algorithm} ({verdict})"


def _compared(length: float, other: float) -> str:
    change = abs(length / other - 1)
    places = 1 if change >= 0.001 else 2
    return f"{change:.{places}%} {'shorter' if length < other else 'longer'}"


def _at(across: pd.DataFrame, iterations: int) -> pd.DataFrame:
    return across[across.budget == f"iterations={iterations}"]


def _row(rows: pd.DataFrame, label: str) -> Any:
    return rows[rows.algorithm == label].iloc[0]


def _model(rows: pd.DataFrame) -> Any:
    return rows[rows.verdict == "baseline"].iloc[0]


def _best_power(rows: pd.DataFrame) -> Any:
    return rows[rows.algorithm.str.startswith("β = ")].sort_values("mean").iloc[0]


def _spelled(budget: Any) -> str:
    count = budget.removeprefix("iterations=")
    return f"{count} iteration{'' if count == '1' else 's'}"


def _listed(parts: Iterable[str]) -> str:
    *others, last = list(parts) or ["none"]
    return f"{', '.join(others)} and {last}" if others else last
