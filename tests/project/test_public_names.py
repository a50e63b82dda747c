"""What is public. A name leaves this list only with a step in CHANGELOG.md."""

import ast
import importlib
import re

import nbformat
import pytest

from acolib._paths import NOTEBOOKS

PUBLIC = {
    "acolib": "Algorithm Colony Problem Result Tours __version__ algorithms compare load load_tour param plot "
    "read_runs solve summarize widgets step_rule overall paper_table at Ant CustomAnt CustomProblem moves",
    "acolib.algorithms": "AS ElitistAS RankAS MMAS ACS FocusedACO SmoothedRankAS ORankAS SmoothedORankAS SyncOpp "
    "FreeOpp FreeQOpp OPN OPE DFACO ASIndex ASMaxIt ASRand PSACO PSACOIndex PSACOMaxIt PSACORand AHACO "
    "BestWorstAS HedgedMMAS",
    "acolib.exercises": "Exercise Feedback close exercise require",
    "acolib.experiments.statistics": "friedman holm mean_interval rank_sum",
    "acolib.plot": "fit_labels convergence critical_difference gaps time_to_target tour trails",
    "acolib.widgets": "SAMPLES live race source uploader Chart Map explore what_if",
    "acolib.replication": "ReplicationFailed Study DATA Cells Measure Mechanism Paper claims grid",
}
FOR_NOTEBOOKS = r"acolib\.algorithms\.\w+\d{4}(\.[^_]\w*)?"


@pytest.mark.parametrize("name", PUBLIC)
def test_a_module_offers_exactly_its_listed_names(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert all(hasattr(module, each) for each in module.__all__)


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_uses_only_public_names(path):
    cells = nbformat.read(path, 4).cells
    nodes = [node for cell in cells if cell.cell_type == "code" for node in ast.walk(ast.parse(cell.source))]
    assert not [node.attr for node in nodes if isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr)]
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("acolib"):
            for name in (alias.name for alias in node.names):
                assert name in PUBLIC.get(node.module, "").split() or re.fullmatch(
                    FOR_NOTEBOOKS, f"{node.module}.{name}"
                )
