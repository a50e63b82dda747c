"""Build the documentation site in docs/_build/html. A warning of Sphinx's is an error."""

import argparse
import re
import shutil
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.cmd.build import build_main

from acolib.cli import lab_files
from acolib.cli.links import relinked

from . import execution, outputs, reference
from .execution import NOTEBOOKS, ROOT

DOCS = ROOT / "docs"
BUILD = DOCS / "_build"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m scripts.site", description=__doc__)
    parser.add_argument(
        "--notebooks",
        choices=["run", "reuse", "optional"],
        default="run",
        help="what to do with a notebook that has not been executed since the code last changed: "
        "execute it (run, the default), stop (reuse), or show it without outputs (optional)",
    )
    policy = parser.parse_args().notebooks
    notebooks = {path.name: executed(path.name, policy) for path in sorted(NOTEBOOKS.glob("*.ipynb"))}

    source, html, trees = BUILD / "source", BUILD / "html", BUILD / "doctrees"
    for folder in (source, html, trees):  # an incremental build would keep removed pages, and forget its warnings
        shutil.rmtree(folder, ignore_errors=True)
    gather(source, notebooks)
    options = ["--quiet", "--fail-on-warning", "--conf-dir", DOCS, "--doctree-dir", trees]
    status = build_main(list(map(str, [*options, source, html])))
    print(f"The site is in {html / 'index.html'}" if status == 0 else "Sphinx found the faults above.")
    return status


def executed(name: str, policy: str) -> NotebookNode:
    if notebook := execution.reusable(name):
        return notebook
    if policy == "reuse":
        sys.exit(f"Neither the tests nor `acolib replicate` have executed {name}. See docs/development.md.")
    if policy == "optional":
        return nbformat.read(NOTEBOOKS / name, as_version=4)
    print(f"Executing {name}", flush=True)
    notebook = execution.execute(name)
    execution.keep(name, notebook)
    return notebook


def gather(source: Path, notebooks: dict[str, NotebookNode]) -> None:
    """Put all pages into one folder, as Sphinx needs them, with links that work there."""
    shutil.copytree(DOCS / "_site", source)
    manual = {origin: name.removeprefix("docs/") for origin, name in lab_files.manual().items()}
    manual["CHANGELOG.md"] = "changelog.md"
    contents = {origin: (ROOT / origin).read_bytes() for origin in manual}
    for name, notebook in notebooks.items():
        outputs.make_static(notebook)
        _number_title(notebook, name.partition("_")[0])
        contents[f"notebooks/{name}"] = nbformat.writes(notebook).encode()

    files = {origin: manual.get(origin, origin) for origin in contents}
    places = files | {"README.md": "index.md", "docs": "manual.md", "notebooks": "notebooks/index.md"}
    for origin, name in files.items():
        _write(source / name, relinked(contents[origin], origin, places, _myst_anchor))
    for name, text in reference.pages().items():
        _write(source / "api" / name, text.encode())


def _number_title(notebook: NotebookNode, number: str) -> None:
    """The pages refer to a notebook by the number in its file's name."""
    first_text = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
    first_text.source = first_text.source.replace("# ", f"# {number} · ", 1)


def _myst_anchor(anchor: str) -> str:
    """Jupyter writes #1.-Watch-it, where MyST and GitHub write #1-watch-it."""
    return re.sub(r"[^\w#-]", "", anchor.lower())


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


if __name__ == "__main__":
    sys.exit(main())
