"""`what_if`: fresh runs of a variant beside its parent, made between cells so that the kernel stays free."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import ipywidgets as ui
import numpy as np

from .._checks import require_known
from ..drawing.labels import counted, rounded, score_name
from ..drawing.tables import html_table
from ..engine.algorithm import Algorithm
from ..engine.budget import Budget
from ..engine.colony import Colony, checked_algorithm
from ..engine.parameters import Parameter
from ..engine.problem_arrays import ProblemArrays
from ..experiments.plan import budget_text, checked_limits, labelled_algorithms, seeds_from
from ..formats import load
from ..problems import Problem
from .charts import Chart
from .code_snippets import compare_call, spelling
from .controls import ParameterControls
from .markup import FONT, caption, columns, div, heading
from .panel import row
from .player import Player
from .source_listing import highlighted

if TYPE_CHECKING:
    import pandas as pd

_LEVEL = 0.05
_FEWEST_RUNS = 4  # with fewer, no outcome of the test is significant
_STATISTICS = ("mean", "median")
_COLOURS = ("blue", "orange")  # of the variant and of its parent


@dataclasses.dataclass
class _Trial:
    """One choice of settings, and the lengths that it has given so far."""

    instance: str
    problem: Problem = dataclasses.field(compare=False)
    algorithms: dict[str, Algorithm]  # the variant, then its parent
    limits: dict[str, Any]
    runs: int
    seed: int
    published: list[float | None]
    is_full: bool  # whether the budget is untouched
    lengths: list[list[float]] = dataclasses.field(default_factory=list, compare=False)  # a pair per seed
    seeds: list[int] = dataclasses.field(default_factory=list, compare=False)
    progress: float = dataclasses.field(default=0, compare=False)

    def steps(self) -> Iterator[None]:
        self.seeds = seeds_from(self.seed, self.runs, self.problem)
        for seed in self.seeds:
            pair: list[float] = []
            for algorithm in self.algorithms.values():
                colony = Colony(self.problem, algorithm, seed=seed, **self.limits)
                while not colony.finished:
                    colony.step()
                    self.progress = (len(self.lengths) + (len(pair) + colony.progress) / 2) / self.runs
                    yield
                best = colony.history[-1][2]
                pair.append(best if best < ProblemArrays(colony.problem).penalty else math.inf)
            self.lengths.append(pair)
        self.progress = 1


class WhatIf(Player):
    """A panel that runs a variant and its parent on an instance and at settings that the reader picks.

    `problems` and `variants` are one, a list or a dict by label, and `parent` is one or a dict of one. In a dict, a
    function of the instance's label may stand for an algorithm. `budget` holds limits of `solve`, or such a dict for
    each instance. `published` maps (instance, algorithm) to the "mean" or "median" length, as `statistic` says.
    `show` is as in `explore`. While `shared` is on, the parent takes a change to a setting in which both began alike.
    """

    def __init__(
        self,
        problems: Any,
        variants: Any,
        parent: Any,
        *,
        budget: Mapping[str, Any],
        published: Mapping[tuple[str, str], float] | None = None,
        statistic: str = "mean",
        runs: int = 10,
        show: Iterable[str] | None = None,
        shared: bool = True,
    ) -> None:
        super().__init__("what-if", ("Run", "play"), ("Stop", "stop"))
        if not isinstance(problems, Mapping):
            listed = problems if isinstance(problems, list | tuple) else [problems]
            problems = {each if isinstance(each, str) else load(each).name: each for each in listed}
        self._problems = dict(problems)
        self._variants = variants if isinstance(variants, Mapping) else labelled_algorithms(variants)
        self._parents = parent if isinstance(parent, Mapping) else labelled_algorithms(parent)
        if not problems or not self._variants or len(self._parents) != 1:
            raise ValueError("what_if takes one or more problems, one or more variants and one parent")
        require_known("statistic cannot be", [statistic], _STATISTICS)
        self._budgets = {label: _limits(budget, label, each) for label, each in problems.items()}
        self._published = dict(published or {})
        self._statistic = statistic
        first = next(iter(problems))
        plan = {
            "instance": Parameter(first, choices=tuple(problems)),
            "runs": Parameter(runs, low=2, usual=(_FEWEST_RUNS, 50), doc="of each algorithm", kind=int),
            "budget": Parameter(100, low=1, usual=(5, 100), doc="percent of the full budget", kind=int),
            "seed": Parameter(0, low=0, doc="another gives other runs", kind=int),
            "shared": Parameter(shared, doc="whether the parent takes a change to a setting that both had", kind=bool),
        }
        changed = self._handler(self._change)
        self._plan = ParameterControls({}, changed, extras=plan)
        self._settings = ParameterControls(_on(first, self._variants), changed, show)
        self._progress = ui.FloatProgress(max=1, layout={"flex": "1"})
        self._call = ui.HTML()
        buttons = row(self._starter, self._stopper, self._progress)
        self._lay_out(self._settings, self._plan, buttons, self._complaint, self._picture, self._call, self._echo_box)
        self._trial = self._wanted = self._chosen()
        self.set(runs=runs, shared=shared)  # which checks them

    def set(self, **values: Any) -> None:
        """Move controls by name. The menu's is `algorithm`."""
        with self._own_changes():
            self._plan.move({name: values.pop(name) for name in self._plan.extras() if name in values})
            self._settings.refresh(_on(self._plan.extras()["instance"], self._variants))
            self._settings.move(values)
            self._change()
            self._draw()

    def run(self) -> pd.DataFrame:
        """As the button does, but wait for the end, and return a row per run."""
        import pandas as pd

        self._stop()
        for _ in self._steps():
            self._progress.value = round(self._trial.progress, 2)
        self._draw()
        trial = self._trial
        rows = [
            (trial.instance, label, seed, pair[side])
            for side, label in enumerate(trial.algorithms)
            for seed, pair in zip(trial.seeds, trial.lengths, strict=True)
        ]
        return pd.DataFrame(rows, columns=["instance", "algorithm", "seed", "length"])

    def _chosen(self) -> _Trial:
        plan = self._plan.extras()
        settings = self._settings
        instance = plan["instance"]
        settings.refresh(_on(instance, self._variants))
        given = settings.offered[settings.label]
        variant = settings.algorithm()
        ((parent_label, parent),) = _on(instance, self._parents).items()
        # A label, and what was published under it, holds only for the settings that it came with.
        label = settings.label if variant == given else repr(variant)
        if plan["shared"]:
            common = [name for name in settings.controls if name in parent.parameters()]
            moved = {name: getattr(variant, name) for name in common if getattr(parent, name) == getattr(given, name)}
            if (changed := dataclasses.replace(parent, **moved)) != parent:
                parent = changed
                parent_label = repr(parent)
        published = [self._published.get((instance, each)) for each in (label, parent_label)]
        if parent_label == label:
            parent_label += " (parent)"
        return _Trial(
            instance=instance,
            problem=load(self._problems[instance]),
            algorithms={label: variant, parent_label: parent},
            limits=_scaled(self._budgets[instance], plan["budget"] / 100),
            runs=plan["runs"],
            seed=plan["seed"],
            published=published,
            is_full=plan["budget"] == 100,
        )

    def _change(self) -> None:
        """Results stay, under their own settings, until the next Run."""
        self._wanted = self._chosen()
        if not self._trial.progress:
            self._trial = self._wanted
        self._complaint.value = ""

    def _steps(self) -> Iterator[None]:
        self._change()
        self._trial = self._wanted
        return self._trial.steps()

    def _draw(self) -> None:
        trial = self._trial
        is_running = self._task is not None
        for control in (*self._settings.children, *self._plan.children):
            control.input.disabled = is_running
        self._progress.value = trial.progress
        notes = caption(
            f"{len(trial.lengths)} of {trial.runs} runs of each are done." if is_running else _verdict(trial)
        )
        if any(trial.published) and not trial.is_full:
            notes += caption(f"The published {self._statistic}s are for the full budget.")
        if self._wanted != trial:
            notes += caption("These runs are from before your last change. Press Run for new ones.")
        chart, table = _results(trial, self._statistic)
        title = heading(f"{trial.instance}, {budget_text(trial.limits)}")
        self._picture.value = div(FONT, columns(chart, title + table + notes))
        problem = spelling(self._problems[trial.instance])
        self._call.value = highlighted(compare_call(problem, trial.algorithms, trial.runs, trial.seed, trial.limits))

    def __repr__(self) -> str:
        return f"<{' against '.join(self._trial.algorithms)}: run this cell in JupyterLab to try other settings>"


def _on(instance: str, algorithms: Mapping[str, Any]) -> dict[str, Algorithm]:
    return {
        str(label): checked_algorithm(each(instance) if callable(each) and not isinstance(each, type) else each)
        for label, each in algorithms.items()
    }


def _limits(budget: Mapping[str, Any], instance: str, problem: Any) -> dict[str, Any]:
    known = [field.name for field in dataclasses.fields(Budget)]
    limits = budget.get(instance, budget) if isinstance(budget, Mapping) else None
    if not isinstance(limits, Mapping) or not set(limits) <= set(known) or not set(limits) & set(known[:4]):
        raise ValueError(f'the budget of {instance} must hold limits such as {{"iterations": 500}}, not {budget!r}')
    return checked_limits(limits, instance, load(problem).best_known)


def _scaled(limits: dict[str, Any], share: float) -> dict[str, Any]:
    scaled = dict(limits)
    for name in limits.keys() - {"target", "patience"}:
        part = limits[name] * share
        scaled[name] = max(1, round(part)) if name in ("iterations", "tours") else part
    return scaled


def _results(trial: _Trial, statistic: str) -> tuple[str, str]:
    """As a chart and as a table."""
    chart = Chart(f"Best {score_name(trial.problem)} of each run", "run", x_range=(0.5, trial.runs + 0.5), height=190)
    rows = []
    for side, label in enumerate(trial.algorithms):
        lengths = [pair[side] for pair in trial.lengths]
        chart.dots(np.arange(len(lengths)) + 0.9 + 0.2 * side, lengths, colour=_COLOURS[side], label=label)
        cells = [label, "–", "–", "–"]
        if lengths:
            cells[1] = rounded(getattr(np, statistic)(lengths))
            cells[2] = rounded(min(lengths))
        if (published := trial.published[side]) is not None:
            chart.level(published, colour=_COLOURS[side], label=f"{label}, published")
            cells[3] = rounded(published)
        rows.append(cells)
    return chart.html(), html_table(["", statistic.capitalize(), "Best", f"Published {statistic}"], rows)


def _verdict(trial: _Trial) -> str:
    if not trial.progress:
        return f"Press Run for {counted(trial.runs, 'fresh run')} of each."
    done = len(trial.lengths)
    stopped = f"Stopped after {done} of {trial.runs} runs. " if done < trial.runs else ""
    if done < _FEWEST_RUNS:
        return f"{stopped}A verdict needs at least {_FEWEST_RUNS} runs of each."
    from ..experiments.statistics import rank_sum  # SciPy's statistics take a second to import

    variant, parent = trial.algorithms
    test = rank_sum(*np.transpose(trial.lengths))
    evidence = f"(rank-sum test, p = {test.p:.2g})"
    if test.p > _LEVEL:
        return f"{stopped}No significant difference between {variant} and {parent} {evidence}."
    return f"{stopped}{variant} is {'better' if test.effect > 0.5 else 'worse'} than {parent} {evidence}."
