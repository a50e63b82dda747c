"""What a paper's replication consists of."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._checks import checked_number, require_known, suggestion
from ..formats import load
from . import published
from .claims import Question, labelled
from .measures import GAPS, USUAL, Measure
from .series import Key, Series, listed, names_table, relabelled, table_title

PROFILES = ("quick", "full")
_LENGTHS = [*GAPS, *GAPS.values()]  # what is checked by default


class Mechanism(NamedTuple):
    """A direct test that an algorithm does what the paper describes.

    Parameters
    ----------
    text : str
        What the algorithm must do, as a sentence.
    label : str
        The label of the algorithm among the paper's series.
    observe : callable
        A function of the algorithm. It returns whether the mechanism works, and a sentence on what it observed.
    """

    text: str
    label: str
    observe: Callable[[Any], tuple[bool, str]]


@dataclass(frozen=True)
class Cells:
    """Published values that are known to miss, or that were used to fit a constant.

    Parameters
    ----------
    algorithms : str or collection of str
        The labels of the algorithms.
    instances : str or collection of str
        The names of the instances.
    reason : str
        The explanation that is shown beside the values.
    measure : str or collection of str, optional
        The measures, such as ``"best"``. The default is every length.
    within : float or tuple of float, optional
        The lowest and highest difference, ours minus the paper's, in percent of the published value. One number
        ``x`` means ``(-x, x)``. A result that lies further outside this range than its margin fails the check. By
        default, fresh runs must match the rows in the paper's record, or lie within 5% if there are none.
    """

    algorithms: Collection[str]
    instances: Collection[str]
    reason: str
    measure: str | Collection[str] | None = None
    within: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "algorithms", listed(self.algorithms))
        object.__setattr__(self, "instances", listed(self.instances))
        if isinstance(self.within, tuple | list) and len(self.within) == 2:
            low = checked_number("the lower end of within", self.within[0])
            high = checked_number("the upper end of within", self.within[1], low=low)
            object.__setattr__(self, "within", (low, high))
        elif self.within is not None:
            size = checked_number("within", self.within, low=0)
            object.__setattr__(self, "within", (-size, size))


@dataclass(frozen=True, eq=False, repr=False)
class Paper:
    """A paper's experiments, its published values and its claims.

    Parameters
    ----------
    key : str
        A short name, such as ``"smith2027"``. It also names the files of the record.
    title : str
        The title in reports.
    series : list
        The full protocol, made by :func:`grid`. Series with the same instance, label, settings and budget share
        their runs. If a later experiment changes the settings or the budget, its runs get a label such as
        ``"MMAS (Table 3)"``, and each table is checked against the series whose experiment names it.
    published : path or pandas.DataFrame, optional
        A CSV file, workbook or table with a row for each published value. It needs the columns ``instance``,
        ``algorithm``, ``measure`` and ``value``, and may have ``table``, ``printed`` and ``erratum``. The usual
        measures are ``mean``, ``median``, ``best`` and ``worst`` (each also as a ``_gap``, in percent above the
        best known length), ``sd``, ``best_iteration`` and ``seconds``.
    finding : str, optional
        Your own summary of the replication. It is never shown as the result of a check.
    record : path, optional
        A folder that keeps the runs of the full protocol. :meth:`Study.record` fills it.
    quick : callable, optional
        A function from a series to its number of runs in the quick profile, where 0 leaves it out. By default the
        quick profile makes all the runs.
    judged : dict, optional
        For each table, the measures that are checked. By default every length is checked.
    unchecked : dict, optional
        Values that are not checked, with a sentence that says why. A key is a measure, or a ``(table, measure)``.
    reread : dict, optional
        For a table, another measure that its values might be. The comparison is shown, and decides nothing.
    their_runs : int or callable, optional
        The number of runs behind a published value, or a function of the instance that gives this number. The
        default is the number of runs in our series.
    measures : dict of str to Measure, optional
        Measures beside the usual ones.
    parents : dict of str to str, optional
        For the label of a variant, the label of the algorithm that it builds on.
    claims : dict, optional
        For each of the paper's claims, as a sentence, a test from :mod:`acolib.replication.claims`. An ambiguous
        claim may have a dict with a test for each interpretation.
    controls : dict, optional
        Your own questions, in the same form as the claims.
    timed : list, optional
        Series that run in turn in one process, for claims about time.
    mechanisms : list of Mechanism, optional
        Direct tests of the algorithms.
    misses : list of Cells, optional
        Values that are known to lie outside the margin.
    fitted : list of Cells, optional
        Values that were used to fit a constant. They never count as agreement.
    readings : list of str, optional
        Your interpretations of unclear text, and your departures from the paper.
    problem : callable, optional
        A function from an instance's name to a ``Problem`` or ``CustomProblem``. The default is :func:`acolib.load`.
    aliases : dict, optional
        For an instance's name in the paper, the names of our instances that are each checked against its values.
    sets : dict, optional
        For the name of a set of instances, its members. A published ``mean`` or ``mean_gap`` under that name is the
        mean over all the members. Unless ``their_runs`` says otherwise, the paper made one run on each.

    Examples
    --------
    >>> import pandas as pd
    >>> from acolib.algorithms import RankAS
    >>> from acolib.replication import Paper, grid
    >>> series = grid("Table 3", ["gr48"], {"RankAS": RankAS()}, runs=10, tours=38_400)
    >>> table = pd.DataFrame({"instance": ["gr48"], "algorithm": "RankAS", "measure": "mean", "value": 5117})
    >>> Paper("mine2027", "Rank-based ants", series, table)
    <Paper mine2027: 1 series, 1 published value>
    """

    key: str
    title: str
    series: Sequence[Series]
    published: published.Source = None
    _: KW_ONLY
    finding: str = ""
    record: str | os.PathLike[str] | None = None
    quick: Callable[[Series], int] = lambda series: series.runs
    judged: Mapping[str, Collection[str]] | None = None
    unchecked: Mapping[Any, str] = field(default_factory=dict)
    reread: Mapping[str, str] = field(default_factory=dict)
    their_runs: int | Callable[[str], int | None] | None = None
    measures: Mapping[str, Measure] = field(default_factory=dict)
    parents: Mapping[str, str] = field(default_factory=dict)
    claims: Mapping[str, Question] = field(default_factory=dict)
    controls: Mapping[str, Question] = field(default_factory=dict)
    timed: Sequence[Series] = ()
    mechanisms: Sequence[Mechanism] = ()
    misses: Sequence[Cells] = ()
    fitted: Sequence[Cells] = ()
    readings: Sequence[str] = ()
    problem: Callable[[str], Any] = load
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    sets: Mapping[str, Sequence[str]] = field(default_factory=dict)
    printed: pd.DataFrame = field(init=False)  # `published`, read: a row per value
    compared: dict[str, list[str]] = field(init=False)  # `judged`, or its default

    def __post_init__(self) -> None:
        if not self.series or not all(isinstance(series, Series) for series in self.series):
            raise ValueError("series must be what grid returns; join several with +")
        for name in ("claims", "controls"):
            if not isinstance(getattr(self, name), Mapping):
                raise ValueError(f'{name} must be a dict from a sentence to its test, such as claims.lower(("X", "Y"))')
        if self.record is not None:
            object.__setattr__(self, "record", Path(self.record).resolve())
        object.__setattr__(self, "sets", {name: listed(members) for name, members in self.sets.items()})
        values = published.read(self.published)
        self._check_names(values)
        values["table"] = list(map(self._table_of, values.itertuples()))
        object.__setattr__(self, "printed", values.reset_index(drop=True))
        object.__setattr__(self, "compared", self._checked_measures(values))
        for row in values.itertuples():
            if row.measure in self.compared.get(row.table, ()):
                self._check_series(row)

    def __repr__(self) -> str:
        values = "1 published value" if len(self.printed) == 1 else f"{len(self.printed)} published values"
        return f"<Paper {self.key}: {len(self.series)} series, {values}>"

    def measure(self, name: str) -> Measure | None:
        """Look up a measure.

        Parameters
        ----------
        name : str
            Its name in the published table. A gap gives the measure of its length.

        Returns
        -------
        Measure or None
            None if the name is neither a usual measure nor one of the paper's ``measures``.
        """
        return self.measures.get(name) or USUAL.get(GAPS.get(name, name))

    def series_for(self, table: str, instance: str, label: str) -> Series | None:
        """Find the series against which a table's value is checked.

        Parameters
        ----------
        table : str
            The table's number.
        instance : str
            The name of our instance.
        label : str
            The algorithm's label in the table.

        Returns
        -------
        Series or None
            The series, under the label that its runs have. None if the protocol has no such series.
        """
        candidates = self._by_key.get((instance, label), [])
        if len(candidates) > 1:
            candidates = [each for each in candidates if names_table(each.experiment, table)] or candidates
        if len({each.label for each in candidates}) > 1:
            experiments = " and ".join(repr(each.experiment) for each in candidates)
            raise ValueError(
                f"{experiments} run {label!r} on {instance} with different settings or budgets. "
                f"Name {table_title(table)!r} in the grid of exactly one of them"
            )
        return candidates[0] if candidates else None

    def plan(
        self, profile: str, changes: Mapping[str, Any] | None = None, instances: str | Iterable[str] | None = None
    ) -> list[Series]:
        """List the series that a profile runs.

        Parameters
        ----------
        profile : {"quick", "full"}
            The quick profile, or the whole protocol.
        changes : dict, optional
            Settings to replace in every algorithm that has them.
        instances : str or iterable of str, optional
            Only these instances or sets. One string may hold several names, separated by commas.

        Returns
        -------
        list of Series
            No two of them have the same instance and label.
        """
        changes = changes or {}
        if not isinstance(changes, Mapping):
            raise ValueError(
                f'changes must be a dict, not {changes!r}; with papermill, write -y "changes: {{beta: 3}}"'
            )
        require_known("there is no profile", [profile], PROFILES)
        known = {name for series in self.series for name in series.algorithm.parameters()}
        require_known(f"no algorithm of {self.key} has a parameter", changes, known)
        planned: dict[Key, Series] = {}
        for given, series in zip(self.series, self._relabelled, strict=True):
            if own := {name: changes[name] for name in series.algorithm.parameters() if name in changes}:
                series = replace(series, algorithm=replace(series.algorithm, **own))
            runs = self.quick(replace(series, label=given.label)) if profile == "quick" else series.runs
            first = planned.get(series.key)
            planned[series.key] = replace(first or series, runs=max(runs, first.runs if first else 0))
        usual = [series for series in planned.values() if series.runs]
        if instances is None or instances == "":
            return usual
        chosen = []
        for instance in self._instances_named(instances):
            chosen += _runnable([series for series in planned.values() if series.instance == instance], usual)
        return chosen

    @cached_property
    def _relabelled(self) -> list[Series]:
        return relabelled(self.series)

    @cached_property
    def _by_key(self) -> dict[Key, list[Series]]:
        """The relabelled series, by the instance and the label that the tables print."""
        found: dict[Key, list[Series]] = {}
        for given, series in zip(self.series, self._relabelled, strict=True):
            found.setdefault(given.key, []).append(series)
        return found

    def _instances_named(self, names: Any) -> Iterable[str]:
        known = dict.fromkeys([*(series.instance for series in self.series), *self.sets])
        if isinstance(names, str) and names not in known:
            names = [name.strip() for name in names.split(",") if name.strip()]
        # papermill turns a name such as 100 into a number.
        names = list(map(str, listed(names) if isinstance(names, Iterable) else [names]))
        require_known(f"{self.key} has no instance", names, known)
        return dict.fromkeys(member for name in names for member in self.sets.get(name, [name]))

    def _table_of(self, row: Any) -> str:
        """A value that names no table is in that of its series, or else in that of the first series."""
        instance = next(iter(self.sets.get(row.instance, ())), row.instance)
        own = self._by_key.get((instance, row.algorithm), self.series[:1])
        if not row.table and len({each.label for each in own}) > 1:
            raise ValueError(
                f"{row.Index}: {row.algorithm!r} runs on {row.instance} with several settings or budgets, "
                "so the published values need a column `table`"
            )
        return row.table or own[0].experiment.partition("Table ")[2] or "1"

    def _check_names(self, values: pd.DataFrame) -> None:
        """A name that only the tables have is no typo: the reader may have removed its series."""
        every = (*self._relabelled, *self.timed)
        instances = dict.fromkeys([*(series.instance for series in every), *values.instance])
        labels = dict.fromkeys([*(series.label for series in every), *values.algorithm])
        named = [*self.parents, *self.parents.values(), *(mechanism.label for mechanism in self.mechanisms)]
        named += [label for cells in (*self.misses, *self.fitted) for label in cells.algorithms]
        for question in (*self.claims.values(), *self.controls.values()):
            for test in map(labelled, question.values() if isinstance(question, Mapping) else [question]):
                named += test.labels
                require_known(f"{self.key} has no instance", test.instances, instances)
        require_known(f"no series of {self.key} is labelled", named, labels)
        for name, members in self.sets.items():
            if not members or len(set(members)) < len(members) or any(name == each.instance for each in every):
                raise ValueError(f"the set {name!r} needs a name of its own, and one or more different members")

    def _check_series(self, row: Any) -> None:
        """Refuse a value whose series is ambiguous, or whose set is run only in part."""
        members = self.sets.get(row.instance) or self.aliases.get(row.instance, [row.instance])
        lacking = [name for name in members if self.series_for(row.table, name, row.algorithm) is None]
        if row.instance in self.sets and len(lacking) < len(members):
            if lacking:
                raise ValueError(f"{row.Index}: no series runs {row.algorithm!r} on {lacking[0]!r} of {row.instance}")
            measure: Any = self.measure(row.measure)
            if measure.statistic != "mean":
                raise ValueError(f"{row.Index}: only a mean can be checked over a set of instances, not {row.measure}")

    def _checked_measures(self, values: pd.DataFrame) -> dict[str, list[str]]:
        """Per table, the measures that are compared. A typo must not silently leave a value unchecked."""
        known = [*USUAL, *GAPS, *self.measures]
        require_known("there is no measure", self.reread.values(), known)
        for cells in (*self.misses, *self.fitted):
            require_known("there is no measure", listed(cells.measure or ()), known)
        pairs = set(zip(values.table, values.measure, strict=True))
        explained = [(str(key[0]), key[1]) if isinstance(key, tuple) else key for key in self.unchecked]
        require_known("`unchecked` names no published measure with", explained, {*values.measure, *pairs})
        object.__setattr__(self, "unchecked", dict(zip(explained, self.unchecked.values(), strict=True)))
        wanted = {pair for pair in pairs if pair not in explained and pair[1] not in explained}
        if self.judged is None:
            values = values.loc[[pair in wanted for pair in zip(values.table, values.measure, strict=True)]]
            for row in values.itertuples():
                require_known(f"{row.Index}: there is no measure", [row.measure], known)
            if values.empty:
                return {}
            lengths = values[values.measure.isin(_LENGTHS)]
            in_sets = {member for members in self.sets.values() for member in members}
            planned = {key for key in self._by_key if key[0] not in in_sets}
            planned |= {(name, label) for name in self.sets for own, label in self._by_key if own == self.sets[name][0]}
            _require_no_typo(lengths[~lengths.instance.isin([*self.aliases, *in_sets])], planned)
            return {table: list(own.measure.unique()) for table, own in lengths.groupby("table", sort=False)}
        judged = {str(table): listed(names) for table, names in self.judged.items()}
        require_known(f"{self.key} has no Table", judged, values.table.unique())
        for table, names in judged.items():
            require_known(f"Table {table} has no measure", names, values.measure[values.table == table].unique())
            require_known("there is no measure", names, known)
        return {table: [name for name in names if (table, name) in wanted] for table, names in judged.items()}


def _runnable(own: list[Series], usual: list[Series]) -> list[Series]:
    """Of one instance's series. Outside the quick profile, it gets that profile's algorithms, with as many runs."""
    if inside := [series for series in own if series.runs]:
        return inside
    most = {series.label: series.runs for series in sorted(usual, key=lambda series: series.runs)}
    chosen = [series for series in own if series.label in most] or own
    return [replace(series, runs=most.get(series.label, 10)) for series in chosen]


def _require_no_typo(lengths: pd.DataFrame, planned: set[Key]) -> None:
    """A table may hold more than was run. But a row without a series, beside a series without a row, is a typo."""
    bare = planned - set(zip(lengths.instance, lengths.algorithm, strict=True))
    for row in lengths.itertuples():
        labels = sorted(label for instance, label in bare if instance == row.instance)
        instances = sorted(instance for instance, label in bare if label == row.algorithm)
        if (row.instance, row.algorithm) not in planned and (labels or instances or bare == planned):
            hint = suggestion(row.algorithm, labels) or suggestion(row.instance, instances)
            raise ValueError(
                f"{row.Index}: no series runs {row.algorithm!r} on {row.instance!r}{hint} "
                f'(If the row is only quoted, give the Paper judged={{"{row.table}": ["mean"]}}.)'
            )
