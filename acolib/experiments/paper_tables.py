"""`paper_table`: the table that goes into an article."""

import html
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from tabulate import tabulate

from .._checks import checked_number
from ..drawing.tables import Html, html_table
from . import markup
from .summary import MINIMISED, overall, summarize
from .table import is_custom, length_name


class _Cell(NamedTuple):
    text: str
    bold: bool = False
    mark: str | None = None


_MARKS = {"better": "+", "worse": "−", "lower": "↓", "higher": "↑"}
_TALLIES = "^(wins|ties|losses|lower|higher)$"  # the columns of `overall` that count instances


@dataclass(frozen=True, repr=False)
class PaperTable:
    """A table for an article, with a row for each instance and a column for each algorithm.

    :func:`acolib.paper_table` makes it. Its attribute ``legend`` explains the numbers and marks.
    """

    _rows: list[list[_Cell]]  # the header, the instances, and any rows about them all
    _instances: int
    legend: str

    def to_latex(self, *, legend: bool = True, math: bool = False) -> str:
        """Write the table as a LaTeX ``tabular``, which needs the package ``booktabs``.

        Parameters
        ----------
        legend : bool, default True
            Whether the legend follows the table.
        math : bool, default False
            Whether the text between two dollar signs in a label is left as mathematics. All other text is escaped.

        Returns
        -------
        str
            The LaTeX source.
        """
        escape = partial(markup.around_math, markup.latex) if math else markup.latex
        rows = self._written(escape, r"\textbf{%s}", r"\rlap{\textsuperscript{%s}}")
        lines = [rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}", r"\toprule"]
        for number, row in enumerate(rows):
            if number in (1, 1 + self._instances):
                lines.append(r"\midrule")
            lines.append(" & ".join(row) + r" \\")
        lines += [r"\bottomrule", r"\end{tabular}"]
        if legend:
            lines.append(rf"\par\smallskip{{\footnotesize {escape(self.legend)}\par}}")
        return "\n".join(lines) + "\n"

    def to_markdown(self, *, legend: bool = True, math: bool = False) -> str:
        """Write the table in Markdown.

        Parameters
        ----------
        legend : bool, default True
            Whether the legend follows the table.
        math : bool, default False
            Whether the text between two dollar signs in a label is left as mathematics. All other text is escaped.

        Returns
        -------
        str
            The Markdown source.
        """
        escape = partial(markup.around_math, markup.markdown) if math else markup.markdown
        table = _aligned(self._written(escape, "**%s**"), "pipe")
        return f"{table}\n\n{escape(self.legend)}" if legend else table

    def _repr_html_(self) -> str:
        head, *rows = (map(Html, row) for row in self._written(html.escape, "<b>%s</b>", "<sup>%s</sup>"))
        legend = f'<p class="tex2jax_ignore mathjax_ignore"><small>{html.escape(self.legend)}</small></p>'
        return html_table(head, rows) + legend

    def __repr__(self) -> str:
        return f"{_aligned(self._written(str, '*%s*'), 'simple')}\n\n{self.legend}"

    def _written(self, escape: Callable[[str], str], bold: str, mark: str = " %s") -> list[list[str]]:
        def written(cell: _Cell) -> str:
            text = escape(cell.text)
            if cell.bold:
                text = bold % text
            if cell.mark:
                text += mark % escape(cell.mark)
            return text

        return [list(map(written, row)) for row in self._rows]


def _aligned(rows: list[list[str]], layout: str) -> str:
    return tabulate(rows, "firstrow", layout, disable_numparse=True, stralign="right", colalign=["left"])


def paper_table(
    runs: pd.DataFrame,
    baseline: str | None = None,
    *,
    level: float = 0.05,
    measure: str = "length",
    digits: int | None = None,
    unequal_budgets: bool = False,
) -> PaperTable:
    """Make a table for an article, of each algorithm's mean and standard deviation on each instance.

    If less is better, the means that print as the lowest of their row are in bold.

    Parameters
    ----------
    runs : pandas.DataFrame
        As for :func:`summarize`.
    baseline : str, optional
        The label of an algorithm. The marks + and − then show the verdicts of :func:`summarize`, or ↓ and ↑ for a
        measure that has no better side. If all algorithms share two or more instances, the last rows show the result
        of :func:`overall`.
    level : float, default 0.05
        The significance level of the tests.
    measure : str, default "length"
        The column to show, such as "gap".
    digits : int, optional
        The number of decimals. By default, each row has enough for two figures of its median standard deviation.
    unequal_budgets : bool, default False
        Whether to accept algorithms that had different budgets on one instance.

    Returns
    -------
    PaperTable
        A notebook displays it. Its methods ``to_latex()`` and ``to_markdown()`` return its source, followed by its
        ``legend`` unless ``legend=False``. With ``math=True``, they leave ``$…$`` in a label as mathematics.

    Examples
    --------
    >>> import acolib
    >>> import pandas as pd
    >>> runs = pd.DataFrame({"instance": "A", "algorithm": ["old", "new"] * 2, "length": [120, 100, 140, 120]})
    >>> print(acolib.paper_table(runs).to_markdown(legend=False))
    | Instance   |      old |          new |
    |:-----------|---------:|-------------:|
    | A          | 130 ± 14 | **110 ± 14** |
    """
    digits = checked_number("digits", digits, low=0, high=15, whole=True, optional=True)
    options: Any = {"baseline": baseline, "level": level, "measure": measure, "unequal_budgets": unequal_budgets}
    table = summarize(runs, **options)
    labels = list(runs["algorithm"].unique())
    has_direction = measure in MINIMISED
    rows = [[_Cell(str(label)) for label in ["Instance", *labels]]]
    for name, rivals in _lines(table):
        rows.append([_Cell(name), *_cells(rivals, labels, digits, has_direction)])
    lines = len(rows) - 1
    fewest, most = table["runs"].agg(["min", "max"])
    known = "value" if is_custom(runs) else "length"
    what = {"gap": f"gap to the best known {known} (%)", "length": length_name(runs).lower()}.get(measure, measure)
    count = f"{most}" if fewest == most else f"{fewest} to {most}"
    legend = f"Mean {what} ± standard deviation of {count} runs" if most > 1 else f"The {what} of one run"
    legend += "; the lowest is in bold." if has_direction else "."
    if "feasible" in table:
        legend += " Where some runs found no feasible solution, their number is given, and they rank last."
    if "budget" in runs:
        # Each instance has a target of its own.
        budgets = runs["budget"].astype(str).str.replace("target=[^,]*", "a target", regex=True)
        if is_custom(runs):
            budgets = budgets.str.replace("tours=", "solutions=")
        if unequal_budgets:
            budgets += " for " + runs["algorithm"].astype(str)
        legend += f" Budget: {'; '.join(budgets.unique())}."
    if baseline is not None:
        marks, sides = ("+ or −", "better or worse") if has_direction else ("↓ or ↑", "lower or higher")
        legend += (
            f" A {marks} marks a result significantly {sides} than that of {baseline}"
            f" (two-sided rank-sum tests with Holm's correction, level {level:g})."
        )
        if table["instance"].nunique() > 1 and len(table) == lines * len(labels):
            across = overall(runs, **options)
            instances = across.filter(regex=_TALLIES).sum(axis=1).max()
            for budget, rivals in _lines(across):
                rows += _footer(rivals, budget)
            legend += " Instances count by their means; p is from the signed-rank test, also with Holm's correction."
            if instances < table["instance"].nunique():
                legend += " Copies of an instance count once."
            if across["p"].count() * 2 * 0.5**instances > level:  # the smallest p that the test can give
                legend += f" The instances ({instances}) are too few for any verdict across them."
    return PaperTable(rows, lines, legend)


def _lines(table: pd.DataFrame) -> Any:
    """The rows of a summary that share a line, under its instance and budget."""
    names = table.filter(["instance", "budget"]).astype(str)
    return table.groupby(names.apply(", ".join, axis=1, result_type="reduce"), sort=False)


def _cells(rows: pd.DataFrame, labels: list[Any], digits: int | None, bold: bool) -> list[_Cell]:
    digits = _enough_digits(rows) if digits is None else digits

    def shown(number: float) -> str:
        return f"{number:z.{digits}f}".replace("-", "−").replace("inf", "∞")

    first = rows.loc[rows["rank"].idxmin()] if bold else None
    cells = dict.fromkeys(labels, _Cell("–"))
    for row in rows.to_dict("records"):
        text = shown(row["mean"]) + (f" ± {shown(row['std'])}" if math.isfinite(row["std"]) else "")
        failures = row["runs"] - row.get("feasible", row["runs"])
        if failures:
            text += f" ({failures} of {row['runs']} infeasible)"
        is_lowest = first is not None and shown(row["mean"]) == shown(first["mean"]) and not failures
        cells[row["algorithm"]] = _Cell(text, is_lowest, _MARKS.get(row.get("verdict")))
    return list(cells.values())


def _enough_digits(rows: pd.DataFrame) -> int:
    """For two figures of the median deviation; where no runs differ, for five of the means, unless those are whole."""
    means = rows["mean"][rows["mean"].abs() < math.inf]
    deviations = rows["std"][rows["std"] > 1e-9 * rows["mean"].abs()]
    if len(deviations):
        return max(0, 1 - math.floor(math.log10(deviations.median())))
    return 0 if (means % 1 == 0).all() else max(0, 4 - math.floor(math.log10(means.abs().max())))


def _footer(across: pd.DataFrame, budget: str) -> list[list[_Cell]]:
    counts = across.filter(regex=_TALLIES)
    tallies = [_Cell(f"{'/'.join(counts).capitalize()}, {budget}".strip(", "))]
    p_values = [_Cell(f"p across instances, {budget}".strip(", "))]
    for row in across.itertuples():
        tally = p = ""
        if row.verdict != "baseline":
            tally = "/".join(map(str, counts.loc[row.Index]))
            p = "< 0.001" if row.p_holm < 0.001 else f"{row.p_holm:.3f}"
            p = "identical" if row.verdict == "identical" else p
        tallies.append(_Cell(tally))
        p_values.append(_Cell(p, mark=_MARKS.get(row.verdict)))
    return [tallies, p_values]
