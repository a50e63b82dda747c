"""The results of `acolib replicate` as one table for people, and as results.json and junit.xml for programs."""

from __future__ import annotations

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from .. import export
from .._version import __version__
from . import cells, command
from .page import BAD, GOOD, strong, table
from .verdict import NOT_CHECKED

PASSED = "passed"
FAILED = "failed"
ERROR = "error"
# How each file begins, so that nobody else's is replaced.
SIGNATURES = {"results.json": r'\{\s*"acolib": ', "junit.xml": r'<\?xml [^>]*>\s*<testsuites name="acolib replicate"'}
LEGEND = (
    "Fresh runs were made by this check, and recorded runs are the stored runs of the full protocol. In a paper that "
    "passed, a checked value that does not agree is a known miss, fitted, borderline, or inconclusive in the record."
)

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class NotebookOutcome:
    """An executed notebook, and the `error` that stopped it, if that was not a failed check."""

    def __init__(self, path: Path, notebook: Any, error: str) -> None:
        self.path = path
        self.notebook = notebook
        self.error = error
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        self.outputs = [output for output in outputs if command.VERDICT in output.get("metadata", ())]
        marks = [output.metadata[command.VERDICT] for output in self.outputs]
        # An entry for each check that the notebook made, and one for what went wrong outside the checks.
        self.papers = [{"status": PASSED if mark["passed"] else FAILED, **mark} for mark in marks]
        if error or not marks:
            fault = error or "no cell calls Study(...).check(), so nothing was checked"
            entry = {"status": ERROR if error else FAILED, "key": path.name, "title": path.name, "passed": False}
            entry |= {"failures": [fault], "other_failures": [fault]}
            self.papers.append(entry | {name: [] for name in ("values", "mechanisms", "claims", "controls")})
        self.passed = all(paper["passed"] for paper in self.papers)


def summary_table(outcomes: list[NotebookOutcome]) -> str:
    """A row per paper."""
    papers = [paper for outcome in outcomes for paper in outcome.papers]
    sources = ["fresh"]
    if any(value["source"] == "recorded" for paper in papers for value in paper["values"]):
        sources.append("recorded")
    keys = Counter(paper["key"] for paper in papers)
    notebooks = [outcome.path.name for outcome in outcomes for _ in outcome.papers]
    rows = []
    for paper, notebook in zip(papers, notebooks, strict=True):
        name = paper["key"] if keys[paper["key"]] == 1 else f"{paper['key']} in {notebook}"
        row = [name, strong(paper["status"].upper(), "", GOOD if paper["passed"] else BAD)]
        for source in sources:
            verdicts = Counter(value["verdict"] for value in paper["values"] if value["source"] == source)
            checked = verdicts.total() - verdicts[NOT_CHECKED]
            row += [str(checked), str(verdicts[cells.AGREES])] if verdicts else ["-", "-"]
        working = [mechanism["works"] for mechanism in paper["mechanisms"]]
        rows.append([*row, f"{sum(working)} of {len(working)}" if working else "-"])
    counts = [f"{what}\n({source})" for source in sources for what in ("Values\nchecked", "Values\nthat agree")]
    return table(["Paper", "Result", *counts, "Mechanisms\nthat work"], rows, left=2)


def write(out: Path, outcomes: list[NotebookOutcome]) -> None:
    papers = [{"notebook": outcome.path.name, **paper} for outcome in outcomes for paper in outcome.papers]
    passed = all(outcome.passed for outcome in outcomes)
    export.write(
        out / "results.json", json.dumps({"acolib": __version__, "passed": passed, "papers": papers}, indent=1)
    )
    export.write(out / "junit.xml", _junit(papers))


def _junit(papers: list[dict[str, Any]]) -> str:
    """A suite per paper, and a test case for each checked value and each mechanism. Claims never fail a check."""
    root = ElementTree.Element("testsuites", name="acolib replicate")
    for paper in papers:
        suite = ElementTree.SubElement(root, "testsuite", name=paper["key"])
        cases = [
            ("mechanisms", f"{each['algorithm']}: {each['text']}", each["failure"]) for each in paper["mechanisms"]
        ]
        for value in paper["values"]:
            if value["verdict"] != NOT_CHECKED:
                name = f"{value['algorithm']} on {value['instance']}: {value['measure']} {value['published']:.10g}"
                cases.append((value["source"], name, value["failure"]))
        cases += [("check", f"fault {i}", failure) for i, failure in enumerate(paper["other_failures"], 1)]
        for group, name, failure in cases:
            case = ElementTree.SubElement(suite, "testcase", classname=f"{paper['key']}.{group}", name=name)
            if failure:
                tag = "error" if paper["status"] == ERROR else "failure"
                ElementTree.SubElement(case, tag, message=failure).text = failure
    for element in (root, *root):
        for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub("", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'
