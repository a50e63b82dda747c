"""A paper's replication as its notebook sees it: fresh and recorded runs, and what follows from each."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from IPython.display import display

from .._checks import checked_number, require_known
from ..problems import Problem
from . import bundled_papers, cells, claims, command, figures, record, runs, tables, views, what_if_arguments
from .page import Page, strong
from .protocol import Paper, Series, listed
from .runs import Runs
from .verdict import Verdict


class ReplicationFailed(AssertionError):
    """A fresh result misses the published value, or a mechanism does not work."""


class Study:
    """`paper` is a Paper, or the key of one that comes with acolib.

    `profile` says which fresh runs to make: "quick", or "full" for the paper's whole protocol. `changes`
    replaces settings in every algorithm that has them, `instances` chooses where they run, `seed` draws other
    runs, and `store` and `workers` are as in `compare`. Under `acolib replicate`, its options count.

    Methods that take `fresh` read the recorded full protocol unless it is True, or the paper has no record.
    """

    def __init__(
        self,
        paper: Paper | str,
        profile: str = "quick",
        *,
        changes: Mapping[str, Any] | None = None,
        instances: list[str] | None = None,
        store: str | os.PathLike[str] | None = None,
        seed: int | None = None,
        workers: int | None = None,
    ) -> None:
        if options := command.options():
            profile = options.profile
            store = store or options.store
            seed = seed if options.seed is None else options.seed
            workers = options.workers or workers
        self.paper = paper if isinstance(paper, Paper) else bundled_papers.paper(paper)
        self._profile = profile
        self._options: dict[str, Any] = {"store": store, "workers": workers}  # for `compare`
        self._changes = dict(changes or {})
        self._seed = checked_number("seed", seed, low=0, whole=True, optional=True)
        self._plan = self.paper.plan(profile, changes, instances)

    def runs(self, *, fresh: bool = False) -> pd.DataFrame:
        """A row per run. The fresh ones are made on first use."""
        return self._runs(fresh).runs.copy()

    def mean_lengths(self, *, fresh: bool = False) -> pd.DataFrame:
        """A row per instance and algorithm: its budget in `tours`, and the mean best length at each share of it."""
        return self._runs(fresh).curves.copy()

    def times(self) -> pd.DataFrame:
        """A row per run of the paper's `timed` series, which ran in turn on one machine."""
        return self._times.copy()

    def problem(self, instance: str) -> Problem:
        """An instance as the paper's experiments take it, with their distances."""
        return self.paper.problem(instance)

    def cells(self, *, fresh: bool = False, reread: bool = False) -> pd.DataFrame:
        """Each judged cell beside ours, with the difference and the margin in percent, and the verdict.

        `reread` gives the cells that the paper lists under that name, as their second reading has them.
        """
        if reread or not self._is_fresh(fresh):
            return cells.Judge(self.paper, self.runs(fresh=fresh), reread).recorded()
        return self._fresh_cells.copy()

    def mechanisms(self) -> pd.DataFrame:
        """A row per mechanism: whether it works with the `changes`, and what was seen. This makes no runs."""
        algorithms = {series.label: series.algorithm for series in reversed(self.paper.plan("full", self._changes))}
        rows = []
        for text, label, observe in self.paper.mechanisms:
            try:
                works, seen = observe(algorithms[label])
            except Exception as error:
                works, seen = False, f"looking raised {type(error).__name__}: {error}"
            rows.append((text, label, bool(works), seen))
        return pd.DataFrame(rows, columns=["text", "algorithm", "works", "seen"]).astype({"works": bool})

    def findings(self) -> Page:
        """What the replication came to: its sentence, the cells that agree, and the verdict on each claim."""
        paper = self.paper
        tally = f"{tables.tally(self.cells())} {tables.reread_tally(paper, self.cells(reread=True))}"
        return Page(
            paper.finding and strong("What we found.", f" {paper.finding}"),
            tables.heading(self._is_fresh(), tally.strip()) if len(paper.printed) else "",
            self._caution(),
            views.answers(self._answers(paper.claims), evidence=False),
        )

    def coverage(self) -> Page:
        """Which runs there are, and which are missing and why. It makes none itself."""
        parts = []
        if self.paper.record:
            parts.append(tables.heading(False, views.recorded_extent(self.paper, self.runs(), self._unrecorded())))
        if len(self.paper.printed) or not self.paper.record:
            extent = views.fresh_extent(self.paper, self._plan)
            parts.append(tables.heading(True, f"The {self._profile} profile makes {extent}"))
        return Page(*parts)

    def table(self, *numbers: str | int, fresh: bool = False) -> Page:
        """The judged cells of the paper's tables, ours beside theirs."""
        chosen = [self._table_named(number) for number in numbers] or list(self.paper.compared)
        require_known("printed() shows a whole table, but no cell is judged in Table", chosen, self.paper.compared)
        reread = self.cells(fresh=fresh, reread=True)
        return tables.judged_cells(self.paper, chosen, self.cells(fresh=fresh), reread, self._is_fresh(fresh))

    def printed(self, number: str | int) -> Page:
        """One of the paper's tables in full, each of our recorded figures beside the printed one."""
        return tables.printed(self.paper, self._table_named(number), self.runs(), self._is_fresh())

    def agreement(self, *, fresh: bool = False) -> go.Figure:
        """Every judged length's distance from the paper's, with its margin."""
        return figures.agreement(self.cells(fresh=fresh), self._source(fresh))

    def curves(self, instance: str, algorithms: list[str] | None = None, *, fresh: bool = False) -> go.Figure:
        """The mean best length against the tours built."""
        return figures.curves(self.mean_lengths(fresh=fresh), instance, algorithms, self._source(fresh))

    def claims(self, *, fresh: bool = False) -> Page:
        """The paper's claims, each with its verdict and effect size."""
        return self._questions("Claims", self.paper.claims, fresh)

    def controls(self, *, fresh: bool = False) -> Page:
        """The comparisons that the paper did not make."""
        return self._questions("Controls", self.paper.controls, fresh)

    def readings(self) -> Page:
        """Where the paper is unclear or we depart from it, the known misses, the fitted cells and the errata."""
        return views.readings(self.paper)

    def what_if(
        self,
        variants: Iterable[str] | None = None,
        *,
        parent: str | None = None,
        **options: Any,
    ) -> Any:
        """A panel that runs a variant beside its parent and the published value, at settings that the reader picks.

        `variants` and `parent` are labels; by default the first of the paper's `parents`, with all its variants.
        The `options` are those of `widgets.what_if`: `show`, `runs` and `shared`.
        """
        from ..widgets import what_if

        plan = self.paper.plan("full", self._changes)
        return what_if(**what_if_arguments.panel_arguments(self.paper, plan, listed(variants or ()), parent), **options)

    def record(self) -> None:
        """Make what the paper's record lacks of its full protocol, a series at a time. Stop and resume at will."""
        if self._changes:
            raise ValueError("a record holds the paper's own settings, so make it without changes")
        record.complete(self.paper, **self._options)
        for name in ("_recorded", "_fresh_cells", "_times"):
            vars(self).pop(name, None)

    def check(self) -> None:
        """Show the verdict on the fresh runs and the mechanisms, and raise ReplicationFailed if it is red."""
        seed = "" if self._seed is None else f", seed {self._seed}"
        changes = ", ".join(f"{name}={value!r}" for name, value in self._changes.items())
        conditions = f"{self._profile} profile{seed}; {f'changes: {changes}' if changes else 'no changes'}"
        verdict = Verdict(self.paper, conditions, self._plan, self._fresh_cells, self.mechanisms())
        mark: dict[str, Any] = {"passed": not verdict.failures}
        if command.options():  # what the report needs beside the page
            mark.update(
                title=self.paper.title,
                finding=self.paper.finding or tables.tally(self.cells(), briefly=True),
                summary=repr(verdict.summary),
                cells=self.cells().assign(paper=self.paper.key).to_json(orient="records"),
            )
        display(verdict.page, metadata={command.VERDICT: mark})
        if verdict.failures:
            raise ReplicationFailed("\n".join(verdict.failures))

    def _is_fresh(self, asked: bool = False) -> bool:
        return asked or self.paper.record is None

    def _table_named(self, number: str | int) -> str:
        require_known(f"{self.paper.key} has no Table", [str(number)], self.paper.printed.table.unique())
        return str(number)

    def _unrecorded(self) -> list[Series]:
        return record.lacking(self.paper.plan("full"), self._recorded.runs)

    def _caution(self, fresh: bool = False) -> str:
        if self.paper.record is None:
            return ""
        if fresh:
            return views.LITTLE_POWER
        return views.PROVISIONAL if self._unrecorded() else ""

    def _questions(self, title: str, questions: Mapping[str, Any], fresh: bool) -> Page:
        answers = views.answers(self._answers(questions, fresh)) or "The Paper lists none."
        return Page(tables.heading(self._is_fresh(fresh), title), self._caution(fresh), answers, views.NOTATION)

    def _source(self, fresh: bool) -> str:
        return "Fresh runs" if self._is_fresh(fresh) else "Recorded runs"

    def _runs(self, fresh: bool) -> Runs:
        return self._fresh if self._is_fresh(fresh) else self._recorded

    def _answers(self, questions: Mapping[str, Any], fresh: bool = False) -> dict[str, Any]:
        def table(name: str) -> pd.DataFrame:
            if name != "times":
                return self.runs(fresh=fresh) if name == "runs" else self.mean_lengths(fresh=fresh)
            return pd.DataFrame() if fresh and self.paper.record else self.times()

        return {text: claims.answer(question, table) for text, question in questions.items()}

    def _run(self, plan: list[Series]) -> Runs:
        return runs.run_plan(self.paper, plan, self._profile, seed=self._seed, **self._options)

    @cached_property
    def _fresh(self) -> Runs:
        return self._run(self._plan)

    @cached_property
    def _recorded(self) -> Runs:
        return record.recorded(self.paper)

    @cached_property
    def _times(self) -> pd.DataFrame:
        return record.recorded_times(self.paper) if self.paper.record else runs.interleaved(self.paper)

    @cached_property
    def _fresh_cells(self) -> pd.DataFrame:
        planned = {series.key: series for series in self._plan}

        def more(series: cells.Key, count: int) -> pd.DataFrame:
            return self._run([dataclasses.replace(planned[series], runs=count)]).runs

        return cells.Judge(self.paper, self._recorded.runs).fresh(cells.samples_of(self._fresh.runs), more)
