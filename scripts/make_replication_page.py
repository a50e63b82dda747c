"""Rewrite the README's table of findings from the papers' notebooks and data/runs."""

from pathlib import Path

import pandas as pd

from acolib.experiments.markup import markdown
from acolib.replication import Study, bundled_papers

README = Path(__file__).resolve().parent.parent / "README.md"
START = "<!-- replication -->"
END = "<!-- /replication -->"
STATISTICS = {"mean": "means", "median": "medians", "best": "best runs", "worst": "worst runs"}


def agreeing(counts: pd.DataFrame) -> str:
    """Each statistic's count. A value to which we fitted a constant is no evidence, so it is left out."""
    own = counts.reindex(list(STATISTICS)).dropna()
    return ", ".join(
        f"{row.agrees:.0f} of {row.checked - row.fitted:.0f} {STATISTICS[row.Index]}" for row in own.itertuples()
    )


def summary(counts: pd.DataFrame) -> str:
    total = counts[counts.kind == "length"].drop(columns="kind").sum()
    compared = total.checked - total.fitted
    return (
        f"In all, our recorded runs agree with {total.agrees} of {compared} published tour lengths. "
        f"The notebooks list the other {compared - total.agrees}, with what we know about the causes. "
        f"We do not count {total.fitted} more lengths, because we used them to estimate a constant that a paper omits."
    )


def current() -> str:
    """What the README should hold."""
    lines = ["| Paper | What we found | Published tour lengths that agree with ours |", "|:---|:---|:---|"]
    counts = []
    for key in sorted(bundled_papers.shipped(), key=bundled_papers.notebook):
        study = Study(key)
        counts.append(study.counts())
        link = f"[{markdown(study.paper.title)}](notebooks/{bundled_papers.notebook(key).name})"
        lines.append(f"| {link} | {markdown(study.paper.finding)} | {agreeing(counts[-1])} |")
    before, rest = README.read_text(encoding="utf-8").split(START)
    _, after = rest.split(END)
    return "\n\n".join([before + START, "\n".join(lines), summary(pd.concat(counts)), END + after])


if __name__ == "__main__":
    README.write_text(current(), encoding="utf-8", newline="\n")
