"""The architecture: imports run one way, private names stay at home, and shared code names no paper."""

import ast
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = sorted(ROOT.glob("acolib/**/*.py"))
BESIDE_NOTEBOOKS = sorted(ROOT.glob("notebooks/papers/**/*.py"))
PRIVATE = re.compile(r"_[a-z]\w*(?<!_)")
# Of named tuples, os and Numba.
OF_LIBRARIES = {"_replace", "_asdict", "_fields", "_exit", "_cache", "_sigs", "_lookup_global", "_type_cache"}
PUBLIC = ("", ".algorithms", ".exercises", ".experiments.statistics", ".plot", ".replication", ".widgets")


def nodes_of(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, kind)]


def test_imports_run_one_way():
    """The layers are listed in pyproject.toml. Imports inside functions count too."""
    command = [sys.executable, "-c", "from importlinter.cli import lint_imports_command as lint; lint()", "--no-cache"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "1 kept" in done.stdout, done.stdout + done.stderr


@pytest.mark.slow
def test_no_module_reaches_into_anothers_private_names():
    trespasses = []
    for path in SOURCES + BESIDE_NOTEBOOKS:
        own = {node.name for node in nodes_of(path, ast.FunctionDef)}
        own |= {node.id for node in nodes_of(path, ast.Name) if isinstance(node.ctx, ast.Store)}
        attributes = nodes_of(path, ast.Attribute)
        own |= {node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls", "super()")}
        used = [node.attr for node in attributes if node.attr not in own | OF_LIBRARIES]
        used += [alias.name for node in nodes_of(path, ast.ImportFrom) if node.module for alias in node.names]
        trespasses += [f"{path.relative_to(ROOT)}: {name}" for name in used if PRIVATE.fullmatch(name.lower())]
    assert not trespasses


def test_the_papers_use_the_public_interface_alone():
    public = {f"acolib{suffix}": importlib.import_module(f"acolib{suffix}").__all__ for suffix in PUBLIC}
    hidden = []
    for path in BESIDE_NOTEBOOKS:
        for node in nodes_of(path, ast.ImportFrom):
            module = node.module or ""
            is_its_algorithm = re.fullmatch(r"acolib\.algorithms\.\w+\d{4}", module)
            if module.startswith("acolib") and not is_its_algorithm:
                names = [alias.name for alias in node.names if alias.name not in public.get(module, ())]
                hidden += [f"{path.relative_to(ROOT)}: {module}.{name}" for name in names]
    assert not hidden


def test_the_library_names_no_paper_outside_algorithms():
    papers = re.compile(r"p[eé]rez|malisia|dahan|zhang|du2021|improved_after", re.I)
    shared = [path for path in SOURCES if path.parent.name != "algorithms"]
    assert not [str(path.relative_to(ROOT)) for path in shared if papers.search(path.read_text("utf-8"))]
