"""Rewrite the README's table of findings from the papers' notebooks and data/runs."""

from pathlib import Path

from acolib.experiments.markup import markdown
from acolib.replication import Study, bundled_papers, tables

README = Path(__file__).resolve().parent.parent / "README.md"
START = "<!-- replication -->"
END = "<!-- /replication -->"


def current() -> str:
    """What the README should hold."""
    lines = ["| Paper | What we found | Our numbers against theirs |", "|:---|:---|:---|"]
    for key in sorted(bundled_papers.shipped(), key=bundled_papers.notebook):
        study = Study(key)
        row = [study.paper.title, study.paper.finding, tables.tally(study.cells(), briefly=True)]
        lines.append(f"| {' | '.join(map(markdown, row))} |")
    before, rest = README.read_text(encoding="utf-8").split(START)
    _, after = rest.split(END)
    return "\n\n".join([before + START, "\n".join(lines), END + after])


if __name__ == "__main__":
    README.write_text(current(), encoding="utf-8", newline="\n")
