"""A series is one algorithm's runs on one instance, and belongs to the tables that its experiment names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._checks import checked_number
from ..engine.algorithm import Algorithm

Key = tuple[str, str]  # a series' instance and label

_ROMAN = {"I": 1, "V": 5, "X": 10}


@dataclass(frozen=True)
class Series:
    """One algorithm's runs on one instance. Within a plan, `instance` and `label` identify it."""

    experiment: str
    instance: str
    label: str
    algorithm: Algorithm
    runs: int
    limits: Mapping[str, Any]

    @property
    def key(self) -> Key:
        return self.instance, self.label


def grid(
    experiment: str, instances: Iterable[str], algorithms: Mapping[str, Algorithm], runs: int, **limits: Any
) -> list[Series]:
    """Describe an experiment: some algorithms on some instances, with one budget.

    Parameters
    ----------
    experiment : str
        The tables that the runs belong to, such as ``"Table 3"``, ``"Tables 1 and 2"`` or ``"Tables VI to VIII"``.
        Any other name will do for runs that no table reports.
    instances : str or iterable of str
        Names or paths, which the paper's ``problem`` function turns into problems.
    algorithms : dict of str to Algorithm
        The algorithms, under the labels that the published table gives them.
    runs : int
        The number of runs of each algorithm on each instance.
    **limits : dict
        The budget of a run, as in :func:`acolib.compare`. An example is ``iterations=1000``.

    Returns
    -------
    list
        A series for each instance and algorithm. Join several experiments with ``+``.

    Examples
    --------
    >>> from acolib.algorithms import ACS, MMAS
    >>> from acolib.replication import grid
    >>> series = grid("Table 3", ["gr48"], {"ACS": ACS(), "MMAS": MMAS()}, runs=30, iterations=800)
    >>> [each.label for each in series]
    ['ACS', 'MMAS']
    """
    if not isinstance(algorithms, Mapping) or not all(isinstance(each, Algorithm) for each in algorithms.values()):
        raise ValueError('algorithms must be a dict of labelled algorithms, such as {"MMAS": MMAS()}')
    runs = checked_number("runs", runs, low=1, whole=True)
    names = listed(instances)
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise ValueError("instances must be names or paths; a Paper's `problem` turns a name into any Problem")
    return [
        Series(str(experiment), os.fspath(instance), label, algorithm, runs, limits)
        for instance in names
        for label, algorithm in algorithms.items()
    ]


def listed(names: Iterable[str]) -> list[str]:
    """One name stands for a list of one."""
    return [names] if isinstance(names, str) else list(names)


def qualified(label: Any, experiment: Any) -> Any:
    """The label of a series whose own label an earlier experiment has used for other settings or another budget."""
    return label + " (" + experiment + ")"  # also for columns of a table


def relabelled(series: Sequence[Series]) -> list[Series]:
    """The same series in the same order, where two have one key only if they can share their runs."""
    found: list[Series] = []
    by_key: dict[Key, list[Series]] = {}
    for each in series:
        earlier = by_key.setdefault(each.key, [])
        alike = [other for other in earlier if (other.algorithm, other.limits) == (each.algorithm, each.limits)]
        if any(other.experiment == each.experiment for other in earlier if other not in alike):
            raise ValueError(
                f"{each.experiment} runs {each.label!r} on {each.instance} twice, with different settings or budgets; "
                "give one of the series another label"
            )
        label = each.label
        if earlier:
            label = alike[0].label if alike else qualified(each.label, each.experiment)
        earlier.append(replace(each, label=label))
        found.append(earlier[-1])
    return found


def names_table(experiment: str, table: str) -> bool:
    """Whether an experiment such as "Tables 2, 4 and 6 to 8" names the table."""
    if experiment.lower() == table.lower():
        return True
    for listing in re.findall(r"\bTables?\s*(.*?)(?=\bFig|\bTable|[(:;]|$)", experiment, re.IGNORECASE):
        if table == listing.strip() or table in re.findall(r"\w+(?:\.\w+)*", listing):
            return True
        for first, last in re.findall(r"(\w+)(?: to |\s*[-–]\s*)(\w+)", listing):
            if 0 < _ordinal(first) <= _ordinal(table) <= _ordinal(last):
                return True
    return False


def table_title(table: str) -> str:
    """A number gets the word "Table". A name such as "section 4.4" stays as it is."""
    return table if " " in table else f"Table {table}"


def _ordinal(number: str) -> int:
    """The value of an Arabic or Roman numeral, or else 0."""
    if number.isdecimal():
        return int(number)
    digits = [_ROMAN.get(letter, 0) for letter in number]
    signed = [-digit if digit < following else digit for digit, following in zip(digits, [*digits[1:], 0], strict=True)]
    return sum(signed) if all(digits) else 0
