"""JupyterLab on a copy of the notebooks."""

import os
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from ..formats import files
from . import lab_folder

_FOLDER = "acolib-notebooks"
_WELCOME = "00_start_here.ipynb"
_SWITCHES = ("--no-browser", "--allow-root", "--debug", "-y")  # Jupyter's usual options without a value
_DEFAULTS = Path(__file__).with_name("jupyter")  # no question about news, docs as pages, and themed figures

# `python -m acolib.warmup`, cut short when the given process ends. It must not wait on a pipe instead: on Windows,
# importing NumPy hangs while a thread reads standard input (https://github.com/numpy/numpy/issues/24290).
_WARM_UP = """
import os, runpy, sys, threading, psutil
jupyter = psutil.Process(int(sys.argv.pop()))
threading.Thread(target=lambda: (jupyter.wait(), os._exit(0)), daemon=True).start()
runpy.run_module("acolib.warmup", run_name="__main__")
"""


def start(arguments: list[str], copy_only: bool) -> None:
    folder, options = _split(arguments)
    if copy_only and options:
        raise ValueError(f"--copy-only starts no JupyterLab, so it takes no {options[0]}")
    is_first_visit = not (folder / _WELCOME).exists()
    if folder.is_file():
        raise ValueError(f"{str(folder)!r} is a file, not a folder")
    print(lab_folder.update(folder), flush=True)
    if copy_only:
        return
    if version("ipywidgets").startswith("7.") and not version("jupyterlab_widgets").startswith("1."):
        print(
            "JupyterLab cannot show the widgets of ipywidgets 7 until you run: pip install 'jupyterlab_widgets<2'",
            flush=True,
        )
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    if is_first_visit:
        command.append(f"--LabApp.default_url=/lab/tree/{_WELCOME}")
    # So that `!acolib` in a cell finds this installation, even if its environment is not activated.
    search_path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    config_path = os.pathsep.join(filter(None, [os.environ.get("JUPYTER_CONFIG_PATH"), str(_DEFAULTS)]))
    _become([*command, *options], {**os.environ, "PATH": search_path, "JUPYTER_CONFIG_PATH": config_path})


def _split(arguments: list[str]) -> tuple[Path, list[str]]:
    """The folder is the first word that is neither an option nor an option's value."""
    is_value = False
    for index, word in enumerate(arguments):
        if not word.startswith("-") and not is_value:
            return files.expanded(word).absolute(), arguments[:index] + arguments[index + 1 :]
        is_value = word.startswith("-") and "=" not in word and word not in _SWITCHES
    return Path(_FOLDER).absolute(), arguments


def _warm_up() -> None:
    """Compile the kernels in the background, for as long as this process lives."""
    command = [sys.executable, "-P", "-c", _WARM_UP, str(os.getpid())]  # -P: the installed acolib, also in a clone
    subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _become(command: list[str], environment: dict[str, str]) -> None:
    """Jupyter takes this process's place where it can, so that signals reach it and it is never orphaned."""
    _warm_up()
    if os.name == "posix":
        os.execve(command[0], command, environment)
    sys.exit(_run_to_its_end(command, environment))


def _run_to_its_end(command: list[str], environment: dict[str, str]) -> int:
    """The console sends Ctrl-C to Jupyter too, which then shuts its kernels down. This process only has to wait."""
    signal.signal(signal.SIGINT, lambda *_: None)  # not SIG_IGN, which Jupyter could inherit
    return subprocess.call(command, env=environment)
