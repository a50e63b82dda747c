"""`what_if`: fresh runs of a variant beside its parent, made between cells so that the kernel stays free."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import ipywidgets as ui
import numpy as np

from .._checks import require_known
from ..drawing.labels import counted, in_terms_of, rounded, score_name, solution_name
from ..drawing.long_labels import abridged
from ..drawing.tables import Html, html_table
from ..engine.algorithm import Algorithm
from ..engine.budget import Budget
from ..engine.colony import Colony, checked_algorithm
from ..engine.parameter_values import same_value
from ..engine.parameters import Parameter
from ..experiments.instances import seeds_from
from ..experiments.plan import budget_text, checked_limits, labelled_algorithms
from ..formats import load
from ..problems import CustomProblem, Problem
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
_LONGEST_NAME = 80  # letters of an algorithm's label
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
                pair.append(best if best < colony.infeasible_from else math.inf)
            self.lengths.append(pair)
        self.progress = 1


class WhatIf(Player):
    """Show a panel that runs a variant against its parent, with settings that the reader chooses.

    The runs use one core, and other cells can run meanwhile. With at least four runs of each algorithm, the panel
    gives the verdict of a two-sided rank-sum test at the 5% level. That test does not allow for repeated tries, so
    confirm a finding with another seed. The panel also shows the :func:`acolib.compare` call that makes the same runs.

    Parameters
    ----------
    problems : problem, list or dict
        One or more problems, in any form that :func:`acolib.load` accepts. The keys of a dict are the labels.
    variants : Algorithm, list or dict
        One or more algorithms to choose from. In a dict, a value may also be a function that takes an instance's
        label and returns the algorithm.
    parent : Algorithm or dict
        The algorithm to compare with, or a dict with one entry.
    budget : dict
        Limits of :func:`acolib.solve`, such as ``{"tours": 2000}``, or such a dict for each instance's label.
    published : dict, optional
        Published results, as ``{(instance, algorithm): length}``. They are drawn as dashed lines, as long as the
        algorithm's parameters are unchanged.
    statistic : {"mean", "median"}, default "mean"
        How the runs are summarised, and what the published results are.
    runs : int, default 10
        The initial number of runs of each algorithm.
    show : iterable of str, optional
        The parameters that get a control, as in :func:`explore`.
    shared : bool, default True
        Whether a change to a parameter also applies to the parent, if both algorithms began with the same value.
    idea : iterable of str, optional
        The parameters that make up the variant's idea. A change to one of these never applies to the parent.

    Examples
    --------
    >>> from acolib.algorithms import ACS, MMAS
    >>> from acolib.widgets import what_if
    >>> panel = what_if(["eil51", "st70"], MMAS(), ACS(), budget={"tours": 200}, runs=2)
    >>> panel.set(instance="st70", beta=4)
    >>> panel.run().shape
    (4, 4)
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
        idea: Iterable[str] = (),
    ) -> None:
        super().__init__("what-if", ("Run", "play"), ("Stop", "stop"))
        if not isinstance(problems, Mapping):
            listed = problems if isinstance(problems, list | tuple) else [problems]
            problems = {each if isinstance(each, str) else load(each).name: each for each in listed}
        self._problems = dict(problems)
        self._loaded = {label: load(problem) for label, problem in problems.items()}
        self._variants = variants if isinstance(variants, Mapping) else labelled_algorithms(variants)
        self._parents = parent if isinstance(parent, Mapping) else labelled_algorithms(parent)
        if not problems or not self._variants or len(self._parents) != 1:
            raise ValueError("what_if takes one or more problems, one or more variants and one parent")
        require_known("statistic cannot be", [statistic], _STATISTICS)
        self._budgets = {label: _limits(budget, label, each) for label, each in self._loaded.items()}
        self._published = dict(published or {})
        self._statistic = statistic
        first = next(iter(problems))
        self._idea = [idea] if isinstance(idea, str) else list(idea)
        known = {name: None for each in _on(first, self._variants).values() for name in each.parameters()}
        require_known("the variants have no parameter", self._idea, known)
        plan = {
            "instance": Parameter(first, choices=tuple(problems)),
            "runs": Parameter(
                runs, low=2, usual=(_FEWEST_RUNS, 50), doc="The number of runs of each algorithm", kind=int
            ),
            "budget": Parameter(100, low=1, usual=(5, 100), doc="The percentage of the full budget", kind=int),
            "seed": Parameter(0, low=0, doc="Another seed gives other runs", kind=int),
            "shared": Parameter(shared, doc="Also change the parent's parameter, if it had the same value", kind=bool),
        }
        changed = self._handler(self._change)
        self._plan = ParameterControls({}, changed, extras=plan)
        self._settings = ParameterControls(_on(first, self._variants), changed, show, problem=self._loaded[first])
        self._progress = ui.FloatProgress(max=1, layout={"flex": "1"})
        self._call = ui.HTML()
        buttons = row(self._starter, self._stopper, self._progress)
        self._lay_out(self._settings, self._plan, buttons, self._complaint, self._picture, self._call, self._echo_box)
        self._trial = self._wanted = self._chosen()
        self.set(runs=runs, shared=shared)  # which checks them

    def set(self, **values: Any) -> None:
        """Move controls, as the reader would.

        Parameters
        ----------
        **values : object
            New values by name: ``algorithm``, any parameter that has a control, ``instance``, ``runs``, ``budget``
            (a percentage), ``seed`` and ``shared``.
        """
        with self._own_changes():
            self._plan.move({name: values.pop(name) for name in self._plan.extras() if name in values})
            instance = self._plan.extras()["instance"]
            self._settings.refresh(_on(instance, self._variants), self._loaded[instance])
            self._settings.move(values)
            self._change()
            self._draw()

    def run(self) -> pd.DataFrame:
        """Make the runs as the Run button does, and wait for them to finish.

        Returns
        -------
        pandas.DataFrame
            A row for each run, with its instance, algorithm, seed and length. The length is ``inf`` if the run found
            nothing feasible.
        """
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
        settings.refresh(_on(instance, self._variants), self._loaded[instance])
        given = settings.offered[settings.label]
        variant = settings.algorithm()
        ((parent_label, parent),) = _on(instance, self._parents).items()
        # A label, and what was published under it, holds only for the settings that it came with.
        label = settings.label if variant == given else repr(variant)
        if plan["shared"]:
            common = [name for name in settings.controls if name in parent.parameters() and name not in self._idea]
            alike = [name for name in common if same_value(getattr(parent, name), getattr(given, name))]
            moved = {name: getattr(variant, name) for name in alike}
            if (changed := dataclasses.replace(parent, **moved)) != parent:
                parent = changed
                parent_label = repr(parent)
        published = [self._published.get((instance, each)) for each in (label, parent_label)]
        if parent_label == label:
            parent_label += " (parent)"
        return _Trial(
            instance=instance,
            problem=self._loaded[instance],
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
            control.set_disabled(is_running)
        self._progress.value = trial.progress
        notes = caption(
            f"{len(trial.lengths)} of {trial.runs} runs of each are done." if is_running else _verdict(trial)
        )
        if any(value is not None for value in trial.published) and not trial.is_full:
            notes += caption(f"The published {self._statistic}s are for the full budget.")
        for side, label in enumerate(abridged(trial.algorithms, _LONGEST_NAME).values()):
            if failures := sum(pair[side] == math.inf for pair in trial.lengths):
                runs = f"{failures} of {counted(len(trial.lengths), 'run')}"
                notes += caption(f"{label} found no feasible {solution_name(trial.problem)} in {runs}.")
        if self._wanted != trial:
            notes += caption("These runs are from before your last change. Press Run to make new runs.")
        chart, table = _results(trial, self._statistic)
        title = heading(f"{trial.instance}, {in_terms_of(trial.problem, budget_text(trial.limits))}")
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


def _limits(budget: Mapping[str, Any], instance: str, problem: Problem) -> dict[str, Any]:
    known = [field.name for field in dataclasses.fields(Budget)]
    limits = budget.get(instance, budget) if isinstance(budget, Mapping) else None
    if not isinstance(limits, Mapping) or not set(limits) <= set(known) or not set(limits) & set(known[:4]):
        raise ValueError(f'the budget of {instance} must hold limits such as {{"iterations": 500}}, not {budget!r}')
    return checked_limits(limits, instance, problem.best_known, exact=isinstance(problem, CustomProblem))


def _scaled(limits: dict[str, Any], share: float) -> dict[str, Any]:
    scaled = dict(limits)
    for name in limits.keys() - {"target", "patience"}:
        part = limits[name] * share
        scaled[name] = max(1, round(part)) if name in ("iterations", "tours") else part
    return scaled


def _results(trial: _Trial, statistic: str) -> tuple[str, str]:
    """As a chart and as a table."""
    chart = Chart(f"Best {score_name(trial.problem)} of each run", "run", x_range=(0.5, trial.runs + 0.5), height=190)
    names = abridged(trial.algorithms, _LONGEST_NAME)
    rows = []
    for side, label in enumerate(trial.algorithms):
        lengths = [pair[side] for pair in trial.lengths]
        chart.dots(np.arange(len(lengths)) + 0.9 + 0.2 * side, lengths, colour=_COLOURS[side], label=label)
        cells = [Html(div("overflow-wrap:anywhere", escape(names[label]))), "–", "–", "–"]
        if lengths:
            values = (getattr(np, statistic)(lengths), min(lengths))
            cells[1:3] = [rounded(value) if value < math.inf else "infeasible" for value in values]
        if (published := trial.published[side]) is not None:
            chart.level(published, colour=_COLOURS[side], label=f"{label}, published")
            cells[3] = rounded(published)
        rows.append(cells)
    headings = ["", statistic.capitalize(), "Best", f"Published {statistic}"]
    return chart.html(), html_table(headings, rows)


def _verdict(trial: _Trial) -> str:
    if not trial.progress:
        return f"Press Run to make {counted(trial.runs, 'run')} of each algorithm."
    done = len(trial.lengths)
    stopped = f"Stopped after {done} of {trial.runs} runs. " if done < trial.runs else ""
    if done < _FEWEST_RUNS:
        return f"{stopped}A verdict needs at least {_FEWEST_RUNS} runs of each algorithm."
    from ..experiments.statistics import rank_sum  # SciPy's statistics take a second to import

    variant, parent = abridged(trial.algorithms, _LONGEST_NAME).values()
    test = rank_sum(*np.transpose(trial.lengths))
    evidence = f"(rank-sum test, p = {test.p:.2g})"
    if test.p > _LEVEL:
        return f"{stopped}No significant difference between {variant} and {parent} {evidence}."
    return f"{stopped}{variant} is {'better' if test.effect > 0.5 else 'worse'} than {parent} {evidence}."
