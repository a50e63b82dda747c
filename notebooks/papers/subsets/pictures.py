"""Solutions beside their pheromone, and the runs behind the notebook's switches."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import acolib
from acolib.widgets import Chart

from .instances import Array

Choices = NDArray[np.int64]

_RUNS = 3


def packing(values: Array, needs: Array) -> Callable[[Choices, Array], Chart]:
    """A `draw` function: a dot for each item's trail, with the items in the order of their value per need."""
    rank = (-values / needs.sum(axis=1)).argsort().argsort() + 1

    def draw(items: Choices, pheromone: Array) -> Chart:
        trails = pheromone[0] / pheromone.max()
        is_packed = np.isin(np.arange(len(values)), items)
        title = f"Pheromone on each item. The best packing is worth {values[items].sum():,.0f}"
        chart = Chart(title, "items, from the most to the least value per need", y_range=(0, 1.05))
        chart.dots(rank[~is_packed], trails[~is_packed], colour="orange", label="left out")
        return chart.dots(rank[is_packed], trails[is_packed], colour="blue", label="in the best packing")

    return draw


def schedule(order: Choices, durations: Array, due: Array) -> Chart:
    """A bar for each job from its start to its end, and a dot at its due date."""
    chart = Chart("The jobs in the order in which they run", "time", height=320)
    ends = durations[order].cumsum()
    labels = {"blue": "on time", "orange": "late"}
    for position, (job, end) in enumerate(zip(order, ends, strict=True), 1):
        colour = "orange" if end > due[job] else "blue"
        chart.line([end - durations[job], end], [position] * 2, colour=colour, width=6, label=labels.pop(colour, ""))
    return chart.dots(due[order], np.arange(1, len(order) + 1), colour="ink", label="due date")


def with_switch(problem: acolib.CustomProblem, algorithm: Any, iterations: int) -> Any:
    """A widget that shows a few runs, with controls to switch the pheromone off and to change its evaporation."""

    def runs(pheromone: bool, rho: float) -> list[Any]:
        chosen = replace(algorithm, alpha=algorithm.alpha if pheromone else 0, rho=rho)
        results = [acolib.solve(problem, chosen, iterations=iterations, seed=seed) for seed in range(_RUNS)]
        reference = problem.best_known or min(result.length for result in results)
        best = Chart("Gap of the best solution so far, %", "iteration", y_range=(0, widest(results, reference, "best")))
        mean = Chart("Gap of the ants' mean, %", "iteration", y_range=(0, widest(results, reference, "mean")))
        for result in results:
            best.line(result.history.iteration, 100 * (result.history.best / reference - 1))
            mean.line(result.history.iteration, 100 * (result.history["mean"] / reference - 1), colour="orange")
        gap = np.mean([100 * (result.length / reference - 1) for result in results])
        return [best, mean, f"Pheromone {'on' if pheromone else 'off'}: {_RUNS} runs end at a mean gap of {gap:.2f}%."]

    def widest(results: list[acolib.Result], reference: float, column: str) -> float:
        return max(0.01, *(105 * (result.history[column].max() / reference - 1) for result in results))

    return acolib.widgets.explore(
        runs,
        pheromone=acolib.param(True, doc="With the pheromone off, α is 0 and the ants ignore the trails."),
        rho=acolib.param(algorithm.rho, low=0.01, high=0.9, doc="ρ, the share of each trail that evaporates"),
    )
