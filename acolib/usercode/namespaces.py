"""Which modules are the user's own, and what is in them. All others count by name and version."""

import re
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from .._version import RESULTS_VERSION

Namespace = dict[str, Any]  # a module's or a notebook's globals

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()


def is_own(namespace: Mapping[str, Any]) -> bool:
    """Whether these are the globals of a notebook, a script, or a module that is neither installed nor acolib."""
    name, file = str(namespace.get("__name__")), namespace.get("__file__")
    package = name.partition(".")[0]
    if package in ("__main__", "acolib"):
        return package == "__main__"
    if package in sys.stdlib_module_names and not str(file).endswith(".py"):
        return False
    if place := file or next(iter(namespace.get("__path__", ())), None):
        return not is_installed(str(place))
    return package == name or is_own(namespace_of(package))


def namespace_of(module: str | None) -> Namespace:
    return getattr(sys.modules.get(module or ""), "__dict__", {})


def own_modules() -> dict[str, ModuleType]:
    """Those that have been imported from the user's files."""
    return {
        name: module
        for name, module in sorted(sys.modules.copy().items())
        if type(module) is ModuleType
        and not name.startswith("__")
        and ("__file__" in vars(module) or "__path__" in vars(module))
        and is_own(vars(module))
    }


def contents(namespace: Namespace) -> Namespace:
    """What the user has put there, without Python's bookkeeping and IPython's history."""
    shell = getattr(namespace.get("get_ipython"), "__self__", None)
    history = shell.user_ns_hidden if shell and shell.user_ns is namespace else {}
    return {
        name: value
        for name, value in sorted(namespace.items())
        if not is_bookkeeping(name, value) and not (name in history and history[name] is value)
    }


def is_bookkeeping(name: str, value: Any) -> bool:
    """Docstrings, annotations, line numbers and the like, in a module or a class."""
    return name.startswith("__annotate") or (name.startswith("__") and name.endswith("__") and not callable(value))


def version_of(module: str | None) -> str:
    """The version of the module's package, or "" if it states none."""
    package = (module or "").partition(".")[0]
    return str(RESULTS_VERSION if package == "acolib" else namespace_of(package).get("__version__", ""))


def is_known_by_version(module: str) -> bool:
    """Whether an installed module's code can change only with its version, or with Python's."""
    package = module.partition(".")[0]
    if package == "acolib" or package in sys.stdlib_module_names:
        return True
    return bool(version_of(package)) and not _is_installed_from_source(package)


@cache
def is_installed(place: str) -> bool:
    """Whether a file or folder belongs to Python or to a package that an installer has put there."""
    path = Path(place).resolve()
    if path.is_relative_to(_STANDARD_LIBRARY) or {"site-packages", "dist-packages"} & set(path.parts):
        return True
    # `pip install --target` uses any folder, and lists there what it has installed.
    for entry in (path, *path.parents):
        with suppress(OSError):
            if entry.name in _installed_names(entry.parent, entry.parent.stat().st_mtime_ns):
                return True
    return False


@lru_cache(maxsize=256)
def _installed_names(folder: Path, changed_at: int) -> set[str]:
    records = [record.read_text("utf-8", "replace") for record in folder.glob("*.dist-info/RECORD")]
    return {re.split("[/,]", line)[0] for record in records for line in record.splitlines()}


@cache
def _is_installed_from_source(package: str) -> bool:
    """After `pip install .`, the code may be new under the old version."""
    with suppress(metadata.PackageNotFoundError, ValueError):
        distribution = metadata.distribution(package)
        is_from_conda = "conda" in (distribution.read_text("INSTALLER") or "")  # which builds every package that way
        return distribution.read_text("direct_url.json") is not None and not is_from_conda
    return False
