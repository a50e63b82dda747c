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
from ..drawing.labels import counted, solution_name
from . import bundled_papers, cells, claims, command, figures, record, runs, tables, views, what_if_arguments, wording
from .contradictions import contradictions
from .page import Page
from .protocol import Paper
from .runs import Runs
from .series import Key, Series, listed
from .targets import Target
from .unchecked import NOT_ON_DISK, NOT_RECORDED, unchecked
from .verdict import Evidence, Verdict


class ReplicationFailed(AssertionError):
    """The error of a failed check. Its message has a line for each failure."""


class Study:
    """A paper's replication: our runs, compared with its published values and tested against its claims.

    A study has two sources of runs. *Fresh* runs are made when they are first needed. *Recorded* runs are those of
    the full protocol, read from the paper's ``record``. Under ``acolib replicate``, the command's profile, seed and
    workers replace the arguments given here.

    Parameters
    ----------
    paper : Paper or str
        A paper, or the key of one that comes with acolib. The key is the name of its notebook without the number.
    profile : {"quick", "full"}, default "quick"
        Which fresh runs to make: those of the paper's ``quick`` function, or the whole protocol.
    changes : dict, optional
        Settings to replace, for the fresh runs, in every algorithm that has them.
    instances : str or list of str, optional
        Make fresh runs only on these instances. One string may hold several names, separated by commas.
    store : path, optional
        A file that keeps the fresh runs, as in :func:`acolib.compare`.
    seed : int, optional
        Draw other fresh runs than the usual ones.
    workers : int, optional
        The number of processes, as in :func:`acolib.compare`.

    Examples
    --------
    >>> import pandas as pd
    >>> from acolib.algorithms import MMAS
    >>> from acolib.replication import Paper, Study, grid
    >>> series = grid("Table 1", ["burma14"], {"MMAS": MMAS()}, runs=5, iterations=300)
    >>> table = pd.DataFrame({"instance": ["burma14"], "algorithm": "MMAS", "measure": "best", "value": 3323})
    >>> Study(Paper("mine2027", "MMAS on burma14", series, table), workers=1).check()
    PASSED mine2027 (quick profile; no changes)
    FRESH RUNS This check made 5 runs on burma14.
    1 of 1 lengths agree.
    ...
    """

    def __init__(
        self,
        paper: Paper | str,
        profile: str = "quick",
        *,
        changes: Mapping[str, Any] | None = None,
        instances: str | Iterable[str] | None = None,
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
        self._options: dict[str, Any] = {"store": store or None, "workers": workers}  # for `compare`
        self._seed = checked_number("seed", seed, low=0, whole=True, optional=True)
        self._plan = self.paper.plan(profile, changes, instances)
        self._changes = dict(changes or {})

    def __repr__(self) -> str:
        count = counted(sum(series.runs for series in self._plan), "fresh run")
        instances = counted(len({series.instance for series in self._plan}), "instance")
        state = "made" if "_fresh" in vars(self) else "not yet made"
        record = "no record" if self.paper.record is None else "with a record"
        return f"<Study {self.paper.key} ({self._conditions()}): {count} on {instances}, {state}; {record}>"

    def runs(self, *, fresh: bool = False) -> pd.DataFrame:
        """List the runs.

        Parameters
        ----------
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        pandas.DataFrame
            A row per run, with its instance, algorithm, settings, seed and length.
        """
        return self._runs(fresh).runs.copy()

    def mean_lengths(self, *, fresh: bool = False) -> pd.DataFrame:
        """List the mean convergence curves.

        Parameters
        ----------
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        pandas.DataFrame
            A row per series: its budget in ``tours``, and the mean best length at each share of that budget.
        """
        return self._runs(fresh).curves.copy()

    def times(self) -> pd.DataFrame:
        """List the runs of the paper's ``timed`` series, which ran in turn on one machine.

        Returns
        -------
        pandas.DataFrame
            A row per run.
        """
        return self._times.copy()

    def problem(self, instance: str) -> Any:
        """Load an instance as the paper's experiments do.

        Parameters
        ----------
        instance : str
            Its name.

        Returns
        -------
        Problem or CustomProblem
            What the paper's ``problem`` function returns.
        """
        return self.paper.problem(instance)

    def cells(self, *, fresh: bool = False, reread: bool = False) -> pd.DataFrame:
        """List each published value that is checked, beside our figure.

        Parameters
        ----------
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.
        reread : bool, default False
            List the tables under the paper's ``reread``, read as that other measure.

        Returns
        -------
        pandas.DataFrame
            A row per value, with ``published``, ``ours``, ``verdict`` and ``reason``. The ``difference`` and the
            ``margin`` are in percent of the published value.
        """
        if reread:
            return cells.Judge(self.paper, self.runs(fresh=fresh), reread).recorded()
        return (self._fresh_cells if self._is_fresh(fresh) else self._recorded_cells).copy()

    def counts(self, *, fresh: bool = False) -> pd.DataFrame:
        """Count the verdicts for each measure.

        Parameters
        ----------
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        pandas.DataFrame
            A row per measure, with its ``kind``, the number of values ``checked``, and a column for each verdict.
        """
        return wording.counts(self.cells(fresh=fresh))

    def unchecked(self, *, fresh: bool = False) -> pd.DataFrame:
        """List the published values that are not checked.

        Parameters
        ----------
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        pandas.DataFrame
            A row per value, with a sentence that gives the ``reason``.
        """
        planned = {series.key for series in self._plan}

        def why_no_runs(target: Target) -> str:
            if not self._is_fresh(fresh):
                return NOT_RECORDED
            if planned.issuperset(target.weights):
                return NOT_ON_DISK
            return f"This check's {self._profile} profile, or its choice of instances, leaves out the series."

        return unchecked(self.paper, self.cells(fresh=fresh), why_no_runs)

    def contradictions(self) -> list[str]:
        """Find published values that no runs could give, such as a best length above the mean.

        Returns
        -------
        list of str
            A sentence for each contradiction in which no value is marked as an erratum. Any of them fails the check.
        """
        return [found.text for found in contradictions(self.paper) if not found.errata]

    def mechanisms(self) -> pd.DataFrame:
        """Run the paper's mechanism checks, with the study's ``changes``.

        Returns
        -------
        pandas.DataFrame
            A row per mechanism, with its ``text`` and ``algorithm``, whether it ``works``, and what was ``seen``.
        """
        plan = [*self.paper.plan("full", self._changes), *self.paper.timed]
        algorithms = {series.label: series.algorithm for series in reversed(plan)}
        rows = []
        for text, label, observe in self.paper.mechanisms:
            if label not in algorithms:  # the reader has removed its series
                continue
            try:
                works, seen = observe(algorithms[label])
            except Exception as error:
                works, seen = False, f"The mechanism check raised {type(error).__name__}: {error}"
            rows.append((text, label, bool(works), seen))
        return pd.DataFrame(rows, columns=["text", "algorithm", "works", "seen"]).astype({"works": bool})

    def findings(self) -> Page:
        """Show how many values agree, the verdict on each claim, and the paper's ``finding``.

        Returns
        -------
        Page
            Text and tables, which a notebook shows as HTML and ``print`` as plain text.
        """
        paper = self.paper
        judged = self.cells()
        tally = f"{wording.tally(judged)} {wording.reread_tally(paper, self.cells(reread=True))}"
        is_current = not judged.verdict.eq(cells.MISSES).any()
        return Page(
            tables.heading(self._is_fresh(), tally.strip()) if len(paper.printed) else "",
            self._caution(),
            views.answers(self._answers(paper.claims), evidence=False),
            views.author_summary(paper.finding) if paper.finding and is_current else "",
        )

    def coverage(self) -> Page:
        """Show which runs there are, and which published values the record checks. This makes no runs.

        Returns
        -------
        Page
            Text and tables, which a notebook shows as HTML and ``print`` as plain text.
        """
        parts = []
        if self.paper.record:
            parts.append(tables.heading(False, views.recorded_extent(self.paper, self.runs(), self._unrecorded())))
            if len(self.paper.printed):
                rest = self.unchecked()
                total = len(self.paper.printed)
                text = f"The record checks {total - len(rest):,} of the paper's {counted(total, 'published value')}."
                parts += [text + " The others are not checked, for these reasons:" * bool(len(rest))]
                parts += [views.unchecked_by_reason(rest)]
        if len(self.paper.printed) or not self.paper.record:
            extent = views.fresh_extent(self.paper, self._plan)
            parts.append(tables.heading(True, f"The {self._profile} profile makes {extent}"))
        return Page(*parts)

    def table(self, *numbers: str | int, fresh: bool = False) -> Page:
        """Show the checked values of the paper's tables, with our figures and the verdicts.

        Parameters
        ----------
        *numbers : str or int
            The tables' numbers. The default is every table that is checked.
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        Page
            Text and tables, which a notebook shows as HTML and ``print`` as plain text.
        """
        chosen = [self._table_named(number) for number in numbers] or list(self.paper.compared)
        require_known("printed() shows a whole table, but no value is checked in Table", chosen, self.paper.compared)
        reread = self.cells(fresh=fresh, reread=True)
        return tables.judged_cells(self.paper, chosen, self.cells(fresh=fresh), reread, self._is_fresh(fresh))

    def printed(self, number: str | int) -> Page:
        """Show one of the paper's tables in full, with our figures beside the printed ones.

        Parameters
        ----------
        number : str or int
            The table's number.

        Returns
        -------
        Page
            Text and tables, which a notebook shows as HTML and ``print`` as plain text.
        """
        return tables.printed(self.paper, self._table_named(number), self.runs(), self._is_fresh())

    def agreement(self, *, fresh: bool = False) -> go.Figure:
        """Plot each checked length's difference from the paper's, with its margin.

        Parameters
        ----------
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        plotly.graph_objects.Figure
            An interactive figure.
        """
        return figures.agreement(self.cells(fresh=fresh), self._source(fresh))

    def curves(self, instance: str, algorithms: list[str] | None = None, *, fresh: bool = False) -> go.Figure:
        """Plot the mean best length against the number of solutions built.

        Parameters
        ----------
        instance : str
            The instance's name.
        algorithms : list of str, optional
            Their labels. The default is every algorithm that ran on the instance.
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        plotly.graph_objects.Figure
            An interactive figure.
        """
        names = [series.instance for series in self.paper.series]
        problem = runs.on_disk(self.paper, instance if instance in names else names[0])
        solution = "tour" if problem is None else solution_name(problem)
        return figures.curves(self.mean_lengths(fresh=fresh), instance, algorithms, self._source(fresh), solution)

    def claims(self, *, fresh: bool = False) -> Page:
        """Show the paper's claims, each with its verdict and evidence.

        Parameters
        ----------
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        Page
            Text and tables, which a notebook shows as HTML and ``print`` as plain text.
        """
        return self._questions("Claims", self.paper.claims, fresh)

    def controls(self, *, fresh: bool = False) -> Page:
        """Show the answers to our own questions, which the paper did not ask.

        Parameters
        ----------
        fresh : bool, default False
            Use the fresh runs. By default the record is used, if the paper has one.

        Returns
        -------
        Page
            Text and tables, which a notebook shows as HTML and ``print`` as plain text.
        """
        return self._questions("Controls", self.paper.controls, fresh)

    def readings(self) -> Page:
        """Show our interpretations of the paper, the known misses, the fitted values and the errata.

        Returns
        -------
        Page
            Text and tables, which a notebook shows as HTML and ``print`` as plain text.
        """
        return views.readings(self.paper)

    def what_if(self, variants: Iterable[str] | None = None, *, parent: str | None = None, **options: Any) -> Any:
        """Make a panel that runs a variant beside its parent, at settings that the reader picks.

        Parameters
        ----------
        variants : iterable of str, optional
            The labels of the variants. The default is every variant of the parent.
        parent : str, optional
            The parent's label. By default it comes from the paper's ``parents``.
        **options : dict
            Those of ``acolib.widgets.what_if``, such as ``show`` and ``runs``. ``idea`` names the settings that
            make up the variant's idea. The parent follows every other change, so the two differ by the idea alone.

        Returns
        -------
        ipywidgets.Widget
            The panel. It also shows the published values.
        """
        from ..widgets import what_if

        plan = self.paper.plan("full", self._changes)
        return what_if(**what_if_arguments.panel_arguments(self.paper, plan, listed(variants or ()), parent), **options)

    def record(self) -> None:
        """Make the runs of the full protocol that the record lacks. You can stop this and resume it later."""
        if self._changes:
            raise ValueError("a record holds the paper's own settings, so make it without changes")
        record.complete(self.paper, **self._options)
        for name in ("_recorded", "_recorded_cells", "_fresh_cells", "_times"):
            vars(self).pop(name, None)

    def check(self) -> None:
        """Make the fresh runs, run the mechanism checks, and show the verdict.

        Raises
        ------
        ReplicationFailed
            If a value misses or is inconclusive, a mechanism does not work, a table is impossible, or the record
            misses a value by more than chance explains. A claim that does not hold is no failure.
        """
        verdict = Verdict(self.paper, self._conditions(), self._evidence(), self.mechanisms(), self.contradictions())
        mark: dict[str, Any] = {"passed": not verdict.failures}
        if command.options():  # what the report needs beside the page
            mark = verdict.as_data()
            source = "fresh" if self._is_fresh() else "recorded"
            for name, questions in (("claims", self.paper.claims), ("controls", self.paper.controls)):
                answers = self._answers(questions).items()
                mark[name] = [{"text": text, **found._asdict(), "source": source} for text, found in answers]
            mark["author_summary"] = "" if verdict.failures else self.paper.finding
        display(verdict.page(), metadata={command.VERDICT: mark})
        if verdict.failures:
            raise ReplicationFailed("\n".join(verdict.failures))

    def _evidence(self) -> list[Evidence]:
        fresh = self._fresh_cells
        planned = {series.key: series.runs for series in self._plan}
        extent = f"This check made {views.fresh_extent(self.paper, self._plan)}"
        repeated = {
            f"{label} on {instance}": None
            for instance, label, count in zip(fresh.instance, fresh.algorithm, fresh.runs, strict=True)
            if count > planned.get((self.paper.sets.get(instance, [instance])[0], label), count)
        }
        if repeated:
            extent += f" A second look added runs of {wording.enumerated(repeated)}."
        found = [Evidence("fresh", extent, fresh, self.unchecked(fresh=True), fresh[fresh.verdict.isin(cells.FAILING)])]
        if self.paper.record is not None:
            recorded = self._recorded_cells
            refuted = cells.Judge(self.paper, self._recorded.runs).refuted(recorded)
            extent = f"The record holds {counted(len(self._recorded.runs), 'run')} of the full protocol."
            found.append(Evidence("recorded", extent, recorded, self.unchecked(), refuted))
        return found

    def _conditions(self) -> str:
        seed = "" if self._seed is None else f", seed {self._seed}"
        changes = ", ".join(f"{name}={value!r}" for name, value in self._changes.items())
        return f"{self._profile} profile{seed}; {f'changes: {changes}' if changes else 'no changes'}"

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

        def more(series: Key, count: int) -> pd.DataFrame:
            return self._run([dataclasses.replace(planned[series], runs=count)]).runs

        judge = cells.Judge(self.paper, self._recorded.runs, written=record.as_written(self.paper))
        return judge.fresh(cells.samples_of(self._fresh.runs), more)

    @cached_property
    def _recorded_cells(self) -> pd.DataFrame:
        return cells.Judge(self.paper, self._recorded.runs).recorded()
