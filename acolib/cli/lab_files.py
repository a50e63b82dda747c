"""The files that `acolib lab` gives a user: the notebooks, their helpers and solutions, and the manual."""

import hashlib
import json
import posixpath
import re
from pathlib import Path
from typing import Any, NamedTuple

from .._paths import ROOT
from .links import relinked, with_cells_edited

HELPERS = "papers"  # the package that the notebooks import
CHANGELOG = "CHANGELOG.md"


class _Written(NamedTuple):
    kind: str
    source: str
    tags: list[str]
    attachments: dict[str, Any]


def manual() -> dict[str, str]:
    """The manual's files, as a map from a path in the repository to a path in a copy."""
    pages = {name: name for name in _found("docs/*.md") + _found("docs/images/*")}
    notes_on_data = {name: f"docs/{name}" for name in _found("data/**/*.md")}
    return {CHANGELOG: CHANGELOG, "README.md": "docs/README.md", **pages, **notes_on_data}


def contents(helpers: str = HELPERS) -> dict[str, bytes]:
    """Each file by its path in the user's folder, where the notebooks' package has the name `helpers`."""
    files = manual()
    for origin in _found("notebooks/**/*"):
        files[origin] = re.sub(f"^{HELPERS}/", f"{helpers}/", origin.removeprefix("notebooks/"))
    places = dict(files)
    for origin, name in files.items():
        if origin.startswith(("notebooks/", "docs/")):  # links may lead to their folders too
            places[posixpath.dirname(origin)] = posixpath.dirname(name)

    copies = {}
    for origin, name in files.items():
        content = relinked((ROOT / origin).read_bytes(), origin, places)
        if name.endswith(".ipynb"):
            content = _with_helpers_named(helpers, content)
        copies[name] = content
    return copies


def digest(name: str, content: bytes) -> str:
    """Identifies what somebody wrote. Running and saving a notebook does not change it, and nor do line endings."""
    if name.endswith(".ipynb"):
        try:
            cells = map(_written_in, json.loads(content)["cells"])
            # Shift-Enter in the last cell adds an empty one.
            content = json.dumps([cell for cell in cells if cell.source.strip()]).encode()
        except (ValueError, LookupError, TypeError, AttributeError):
            pass  # it is no longer a notebook, so its bytes are all that there is to compare
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def is_hidden(name: Path) -> bool:
    return any(part.startswith((".", "__pycache__")) for part in name.parts)


def _written_in(cell: dict[str, Any]) -> _Written:
    tags, attachments = cell["metadata"].get("tags", []), cell.get("attachments", {})
    return _Written(cell["cell_type"], "".join(cell["source"]), tags, attachments)


def _found(pattern: str) -> list[str]:
    names = (path.relative_to(ROOT) for path in ROOT.glob(pattern) if path.is_file())
    return sorted(name.as_posix() for name in names if not is_hidden(name))


def _with_helpers_named(helpers: str, notebook: bytes) -> bytes:
    imports, mentions = re.compile(rf"^(\s*from ){HELPERS}\b", re.MULTILINE), re.compile(f"`{HELPERS}/")
    notebook = with_cells_edited(notebook, "code", lambda code: imports.sub(rf"\1{helpers}", code))
    return with_cells_edited(notebook, "markdown", lambda text: mentions.sub(f"`{helpers}/", text))
