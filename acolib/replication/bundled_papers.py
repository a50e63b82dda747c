"""The papers that come with acolib. Each is stated by its notebook, in the cells that are tagged `paper`."""

import builtins
import dataclasses
import importlib.util
import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

from .._checks import require_known
from .._paths import DATA, NOTEBOOKS
from .protocol import Paper

# A reader's own, edited `papers` may be imported already, so the shipped one gets another name.
_PACKAGE = "shipped_papers"


def shipped() -> list[str]:
    """The keys of those that have published values."""
    return sorted(path.stem for path in (DATA / "published").glob("*.csv") if path.stem in notebooks())


def notebook(key: str) -> Path:
    known = notebooks()
    require_known("there is no paper", [key], known)
    return known[key]


@cache
def paper(key: str) -> Paper:
    """What the notebook's function `paper` gives, with the bullets of its Markdown on readings."""
    lines = "\n".join(_tagged(key, "readings")).splitlines()
    readings = [line.removeprefix("- ") for line in lines if line.startswith("- ")]
    return dataclasses.replace(definitions(key)["paper"](), readings=readings)


@cache
def definitions(key: str) -> dict[str, Any]:
    """The names that the notebook's cells tagged `paper` define."""
    if _PACKAGE not in sys.modules:
        spec: Any = importlib.util.spec_from_file_location(_PACKAGE, NOTEBOOKS / "papers" / "__init__.py")
        sys.modules[_PACKAGE] = importlib.util.module_from_spec(spec)
    names = {"__name__": f"notebook_{key}", "__builtins__": vars(builtins) | {"__import__": _import}}
    for source in _tagged(key, "paper"):
        exec(compile(source, f"<{key}>", "exec"), names)
    return names


def _import(name: str, *arguments: Any) -> Any:
    if name.partition(".")[0] == "papers":
        name = _PACKAGE + name.removeprefix("papers")
    return __import__(name, *arguments)


def notebooks() -> dict[str, Path]:
    found = {path.stem.partition("_")[2]: path for path in NOTEBOOKS.glob("*.ipynb")}
    return {key: path for key, path in found.items() if (DATA / "runs" / f"{key}.csv").exists()}


def _tagged(key: str, tag: str) -> list[str]:
    cells = json.loads(notebook(key).read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in cells if tag in cell["metadata"].get("tags", ())]
