"""JupyterLab on a copy of the notebooks."""

import os
import subprocess
import sys
from pathlib import Path

from .._paths import NOTEBOOKS
from ..formats import files

_FOLDER = "acolib-notebooks"
_SWITCHES = ("--no-browser", "--allow-root", "--debug", "-y")  # Jupyter's usual options without a value


def start(arguments: list[str]) -> None:
    folder, options = _split(arguments)
    copied = _copy_notebooks(folder)
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    if welcome := next((path for path in copied if path.name.startswith("00_")), None):
        command.append(f"--LabApp.default_url=/lab/tree/{welcome.as_posix()}")
    # So that `!acolib` in a cell finds this installation, even if its environment is not activated.
    search_path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    _become([*command, *options], {**os.environ, "PATH": search_path})


def _split(arguments: list[str]) -> tuple[Path, list[str]]:
    """The folder is the first word that is neither an option nor an option's value."""
    is_value = False
    for index, word in enumerate(arguments):
        if not word.startswith("-") and not is_value:
            return files.expanded(word).absolute(), arguments[:index] + arguments[index + 1 :]
        is_value = word.startswith("-") and "=" not in word and word not in _SWITCHES
    return Path(_FOLDER).absolute(), arguments


def _copy_notebooks(folder: Path) -> list[Path]:
    """Only those that are missing. Returns their paths within the folder."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{str(folder)!r} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    copied = []
    for original in sorted(NOTEBOOKS.rglob("*")):
        name, copy = original.relative_to(NOTEBOOKS), folder / original.relative_to(NOTEBOOKS)
        if original.is_dir() or any(part.startswith((".", "__")) for part in name.parts):
            continue
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(original.read_bytes())  # without its permissions, which may be read-only
            copied.append(name)
        elif copy.read_bytes() != original.read_bytes():
            print(f"Keeping your {name}; delete it to get acolib's version.")
    print(f"The notebooks are in {folder}", flush=True)
    return copied


def _become(command: list[str], environment: dict[str, str]) -> None:
    """Jupyter takes this process's place where it can, so that signals reach it and it is never orphaned."""
    if os.name == "posix":
        os.execve(command[0], command, environment)
    sys.exit(subprocess.call(command, env=environment))
