"""`paper_table`: the table that goes into an article."""

import html
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from tabulate import tabulate

from .._checks import checked_number
from . import markup
from .summary import overall, summarize


class _Cell(NamedTuple):
    text: str
    bold: bool = False
    mark: str = ""


class _Language(NamedTuple):
    escape: Callable[[str], str]
    bold: str
    mark: str
    layout: str  # tabulate's


_MARKS = {"better": "+", "worse": "−"}
_TEXT = _Language(str, "*{}*", " {}", "simple")
_MARKDOWN = _Language(markup.markdown, "**{}**", " {}", "pipe")
_HTML = _Language(
    lambda text: html.escape(text).replace("$", "<span>$</span>"), "<b>{}</b>", "<sup>{}</sup>", "unsafehtml"
)
_LATEX = _Language(
    lambda text: markup.latex(text).replace("±", r"$\pm$"),
    r"\textbf{{{}}}",
    r"\rlap{{\textsuperscript{{{}}}}}",
    "latex_raw",
)


@dataclass(frozen=True, repr=False)
class PaperTable:
    """Instances down and algorithms across. `legend` says what the numbers and marks are."""

    _header: list[_Cell]
    _body: list[list[_Cell]]
    _footer: list[list[_Cell]]
    legend: str

    def to_latex(self, *, legend: bool = True) -> str:
        """A tabular, which needs the package booktabs, and the legend as a paragraph below it."""
        header, *rows = self._rendered(_LATEX).splitlines()[2:-2]
        body, footer = rows[1 : 1 + len(self._body)], rows[1 + len(self._body) :]
        lines = [rf"\begin{{tabular}}{{l{'r' * (len(self._header) - 1)}}}", r"\toprule", header, r"\midrule", *body]
        lines += [r"\midrule", *footer] if footer else []
        lines += [r"\bottomrule", r"\end{tabular}"]
        if legend:
            lines.append(rf"\par\smallskip{{\footnotesize {_LATEX.escape(self.legend)}\par}}")
        return "\n".join(lines) + "\n"

    def to_markdown(self, *, legend: bool = True) -> str:
        return self._rendered(_MARKDOWN) + f"\n\n{_MARKDOWN.escape(self.legend)}" * legend

    def _repr_html_(self) -> str:
        return f"{self._rendered(_HTML)}<p><small>{_HTML.escape(self.legend)}</small></p>"

    def __repr__(self) -> str:
        return f"{self._rendered(_TEXT)}\n\n{self.legend}"

    def _rendered(self, language: _Language) -> str:
        def written(cell: _Cell) -> str:
            text = language.bold.format(language.escape(cell.text)) if cell.bold else language.escape(cell.text)
            return text + (language.mark.format(language.escape(cell.mark)) if cell.mark else "")

        header, *rows = ([written(cell) for cell in row] for row in [self._header, *self._body, *self._footer])
        sides = ["left", *["right"] * (len(header) - 1)]
        return str(tabulate(rows, header, language.layout, disable_numparse=True, colalign=sides))


def paper_table(
    runs: pd.DataFrame,
    baseline: str | None = None,
    *,
    level: float = 0.05,
    measure: str = "length",
    digits: int | None = None,
) -> PaperTable:
    """Mean ± standard deviation with the lowest mean in bold, to show, or to export by `to_latex` or `to_markdown`.

    With a `baseline`, + and − mark the verdicts of `summarize`, and the last rows give those of `overall`.
    A row has `digits` decimals, or by default enough for two figures of its typical deviation.
    """
    digits = checked_number("digits", digits, low=0, high=15, whole=True, optional=True)
    table = summarize(runs, baseline=baseline, level=level, measure=measure)
    labels = list(runs["algorithm"].unique())
    body = [
        [_Cell(str(instance)), *_cells(rows, labels, digits)]
        for instance, rows in table.groupby("instance", sort=False, observed=True)
    ]
    fewest, most = table["runs"].min(), table["runs"].max()
    what = "gap to the best known length (%)" if measure == "gap" else measure
    count = f"{most}" if fewest == most else f"{fewest} to {most}"
    legend = f"Mean {what} ± standard deviation of {count} runs" if most > 1 else f"The {what} of one run"
    legend += "; the lowest is in bold."
    footer = []
    if baseline is not None:
        legend += (
            f" A + or − marks a result significantly better or worse than that of {baseline}"
            f" (two-sided rank-sum tests with Holm's correction, level {level:g})."
        )
    if baseline is not None and len(body) > 1 and len(table) == len(body) * len(labels):
        across = overall(runs, baseline, level=level, measure=measure)
        footer = [
            [_Cell("Wins/ties/losses"), *(_tally(row) for row in across.itertuples())],
            [_Cell("p across instances"), *(_p_value(row) for row in across.itertuples())],
        ]
        legend += " Wins count lower means; p is from the signed-rank test, also with Holm's correction."
    return PaperTable([_Cell(str(label)) for label in ["Instance", *labels]], body, footer, legend)


def _cells(rows: pd.DataFrame, labels: list[Any], digits: int | None) -> list[_Cell]:
    digits = _enough_digits(rows) if digits is None else digits

    def shown(number: float) -> str:
        return f"{number:z.{digits}f}".replace("-", "−").replace("inf", "∞")

    lowest, cells = shown(rows["mean"].min()), {}
    for row in rows.to_dict("records"):
        text = shown(row["mean"]) + (f" ± {shown(row['std'])}" if math.isfinite(row["std"]) else "")
        cells[row["algorithm"]] = _Cell(text, shown(row["mean"]) == lowest, _MARKS.get(row.get("verdict"), ""))
    return [cells.get(label, _Cell("–")) for label in labels]


def _enough_digits(rows: pd.DataFrame) -> int:
    """For two figures of the median deviation; where no runs differ, for five of the means, unless those are whole."""
    means = rows["mean"][rows["mean"].abs() < math.inf]
    deviations = rows["std"][rows["std"] > 1e-9 * rows["mean"].abs()]
    if len(deviations):
        return max(0, 1 - math.floor(math.log10(deviations.median())))
    return 0 if (means % 1 == 0).all() else max(0, 4 - math.floor(math.log10(means.abs().max())))


def _tally(row: Any) -> _Cell:
    return _Cell("" if row.verdict == "baseline" else f"{row.wins}/{row.ties}/{row.losses}")


def _p_value(row: Any) -> _Cell:
    if row.verdict == "baseline":
        return _Cell("")
    return _Cell("< 0.001" if row.p_holm < 0.001 else f"{row.p_holm:.3f}", mark=_MARKS.get(row.verdict, ""))
