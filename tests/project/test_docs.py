import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))

FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.M | re.S)
COMMAND = re.compile(r"^(?:\$ )?(?:\.venv/bin/)?acolib ((?:solve|list)\b.*)", re.M)
LINK = re.compile(r"""(?:\]\(|\b(?:src|href)=")(?!\w+:)([^)"\s]+)""")


def text_of(path):
    if path.suffix == ".ipynb":
        return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")
    return path.read_text(encoding="utf-8")


def blocks(page, *languages):
    """A block with more than a language after its fence, such as title="untested", is left out."""
    return [code for language, code in FENCE.findall(text_of(page)) if language.strip() in languages]


def commands(page):
    script = "".join(blocks(page, "sh", "bash", "shell", "console")).replace("\\\n", " ")
    return [shlex.split(line, comments=True) for line in COMMAND.findall(script)]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text_of(page)), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=[str(path.relative_to(ROOT)) for path in paths])


@each(NOTEBOOKS)
def test_notebooks_are_committed_clean(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3" and "widgets" not in notebook.metadata
    assert not [cell.source for cell in notebook.cells if cell.get("outputs") or cell.get("execution_count")]


@each([*PAGES, *NOTEBOOKS, *sorted(ROOT.glob("data/**/*.md"))])
def test_relative_links_resolve(path):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", text_of(path)))
    broken = []
    for link in LINK.findall(prose):
        name, _, anchor = unquote(link).partition("#")
        target = (path.parent / name).resolve() if name else path
        exists = target.is_relative_to(ROOT) and target.exists()
        if not exists or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


@pytest.mark.slow
@each([page for page in PAGES if blocks(page, "python") or commands(page)])
def test_the_examples_run(path, tmp_path):
    """The Python blocks as one script, and then the commands, which may use the files that it wrote."""
    script = ["-c", "\n".join(blocks(path, "python"))]
    for arguments in [script, *(["-m", "acolib", *command] for command in commands(path))]:
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            env=os.environ | {"PLOTLY_RENDERER": "json"},  # so that figure.show() opens no browser
        )
        assert done.returncode == 0, f"{arguments[1:]}\n{done.stderr}"


def test_conda_and_pip_get_the_same_dependencies():
    for_pip = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["dependencies"]
    everywhere = [requirement for requirement in for_pip if ";" not in requirement]
    assert re.findall(r"- (?!python>)(\S+>=\S+)", text_of(ROOT / "environment.yml")) == everywhere


@each([ROOT / ".ci/run", ROOT / ".github/oldest.sh", *sorted(ROOT.glob(".github/workflows/*.yml"))])
def test_the_tests_that_ci_names_exist(path):
    for file, test in re.findall(r"(tests/[\w/]+\.py)(?:::(\w+))?", text_of(path)):
        assert f"def {test}" in text_of(ROOT / file)
