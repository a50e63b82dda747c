"""Tables on their way into an article."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from acolib import paper_table, summarize

NASTY = ["AS_rank", "0.10", "007", "[a] & 50% #1", "*b* | <i>c</i>", r"\x{y}~^$", 'τ₀=1, α≤2 -- "é"', "two\nlines"]


def runs_of(instances):
    rows = [
        (instance, label, length)
        for instance, algorithms in instances.items()
        for label, lengths in algorithms.items()
        for length in lengths
    ]
    return pd.DataFrame(rows, columns=["instance", "algorithm", "length"])


def cells(markdown):
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in markdown.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in row] for row in rows[:1] + rows[2:]]


STEPS = np.arange(7)  # whose deviation is 2.16
RUNS = runs_of(
    {
        "x": {"base": 430 + STEPS, "new": 420 + STEPS, "old": 431 + STEPS},
        "y": {"base": 7000 + 100 * STEPS, "new": 7000 + 100 * STEPS, "old": 8000 + 100 * STEPS},
    }
)


def test_the_table_has_means_deviations_bold_and_marks():
    assert cells(paper_table(RUNS, baseline="base").to_markdown()) == [
        ["Instance", "base", "new", "old"],
        ["x", "433.0 ± 2.2", "**423.0 ± 2.2** +", "434.0 ± 2.2"],
        ["y", "**7300 ± 216**", "**7300 ± 216**", "8300 ± 216 −"],
        ["Wins/ties/losses", "", "1/1/0", "0/0/2"],
        ["p across instances", "", "1.000", "1.000"],
    ]
    latex = re.sub(" +", " ", paper_table(RUNS, "base").to_latex())
    assert r"x & 433.0 $\pm$ 2.2 & \textbf{423.0 $\pm$ 2.2}\rlap{\textsuperscript{+}} & 434.0 $\pm$ 2.2 \\" in latex
    assert "of 7 runs" in latex and "that of base" in latex


def test_without_a_baseline_there_are_no_marks():
    text = paper_table(RUNS, digits=2).to_markdown(legend=False)
    assert cells(text)[1:] == [
        ["x", "433.00 ± 2.16", "**423.00 ± 2.16**", "434.00 ± 2.16"],
        ["y", "**7300.00 ± 216.02**", "**7300.00 ± 216.02**", "8300.00 ± 216.02"],
    ]
    assert text.endswith("|")


def test_single_runs_missing_cells_and_other_measures():
    runs = runs_of({"x": {"a": [5.123456], "b": [-0.5]}, "y": {"b": [0]}, "z": {"a": [426, 426], "b": [427, 427]}})
    assert cells(paper_table(runs.rename(columns={"length": "cost"}), "b", measure="cost").to_markdown())[1:] == [
        ["x", "5.1235", "−0.5000"],
        ["y", "–", "0"],
        ["z", "426 ± 0", "427 ± 0"],
    ]


def test_labels_stay_text():
    table = paper_table(runs_of({label: dict.fromkeys(NASTY, STEPS) for label in NASTY}), baseline=NASTY[4])
    plain = [label.replace("\n", " ") for label in NASTY]
    rows = [[re.sub(r"\\(.)", r"\1", cell) for cell in row] for row in cells(table.to_markdown())]
    assert rows[0][1:] == [row[0] for row in rows[1:-2]] == plain
    page = BeautifulSoup(table._repr_html_(), "html.parser")
    assert [cell.text.strip() for cell in page("th")][1:] == NASTY
    assert not page("i")
    assert r"AS\_rank" in table.to_latex()


def test_the_summarys_exports_keep_labels_as_text(tmp_path):
    table = summarize(runs_of({"007": {"0.10": [101, 102], "1e3": [1, 2]}})).round(1)
    assert [row[:2] for row in cells(table.to_markdown())[1:]] == [["007", "0.10"], ["007", "1e3"]]
    assert cells(table.pivot(index="instance", columns="algorithm", values="mean").to_markdown(floatfmt=".2f")) == [
        ["instance", "0.10", "1e3"],
        ["007", "101.50", "1.50"],
    ]
    table = summarize(runs_of({"x": {"a|b_c & <i>50%*": [101, 102]}}))
    assert r"a\|b_c \& \<i\>50%\*" in table.to_markdown()
    assert r"b\_c \& <i>50\%" in table.pivot(index="instance", columns="algorithm", values="mean").to_latex()
    table.to_latex(tmp_path / "table.tex", columns=["gap_low"])
    assert r"gap\_low" in (tmp_path / "table.tex").read_text()
    assert "<i>" not in table.to_html()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX, with booktabs")
def test_latex_compiles(tmp_path):
    runs = runs_of({label: {name: STEPS + 9 * k for k, name in enumerate(NASTY[::2])} for label in NASTY})
    summary = summarize(runs).pivot(index="instance", columns="algorithm", values="mean")
    tables = paper_table(runs, baseline="007").to_latex() + "\n" + summary.to_latex(float_format="%.1f")
    page = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{tables}\end{{document}}"
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], cwd=tmp_path, stdin=subprocess.DEVNULL, check=True)
