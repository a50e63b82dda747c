"""`acolib replicate`: execute the papers' notebooks with papermill, print their verdicts, and write the report."""

from __future__ import annotations

import contextlib
import json
import os
import sys
import tempfile
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import loky
import nbformat
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from nbconvert.filters import strip_ansi
from papermill.engines import NBClientEngine
from papermill.iorw import load_notebook_node

from .._checks import checked_number, require_known
from .._paths import NOTEBOOKS
from ..algorithms import AS
from ..experiments.store import checked_store
from ..warmup import precompile
from . import bundled_papers, command, protocol, report, results
from .page import Page
from .results import NotebookOutcome

_PULSE = 20  # seconds between lines of progress, at first
_LONGEST_FOLDER = 70  # bytes, so that a socket file's path in a temporary folder stays within the system's 103


def run_checks(
    papers: list[str],
    *,
    profile: str,
    out: Path,
    scheduler: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> int:
    """Return the exit status: 0 if every check passed, 1 if one failed, and 2 if a notebook raised.

    `papers` holds keys and paths of notebooks. The report goes to `out`.
    """
    require_known("there is no profile", [profile], protocol.PROFILES)
    seed = checked_number("seed", seed, low=0, whole=True, optional=True)
    workers = checked_number("workers", workers, low=1, whole=True, optional=True)
    paths = list(dict.fromkeys(map(_notebook, papers))) or sorted(
        map(bundled_papers.notebook, bundled_papers.shipped())
    )
    _check_names(paths, out)
    report.check_folder(out, paths)
    # The full protocol takes hours, so its runs are kept for a restart. The quick ones are always new.
    store = str((out / "runs.db").resolve()) if profile == "full" else None
    # One notebook draws while another makes its runs. A user's may have a budget in seconds, and runs alone.
    together = 2 if profile == "quick" and not workers and all(path.parent == NOTEBOOKS for path in paths) else 1
    if loky.cpu_count() <= together < len(paths) - 1:
        workers = workers or 1  # pools would only cost their start
    options = command.CommandOptions(profile, seed, store, scheduler, workers)

    is_too_long = os.name == "posix" and len(os.fsencode(tempfile.gettempdir())) > _LONGEST_FOLDER
    with tempfile.TemporaryDirectory(dir="/tmp" if is_too_long else None) as private:
        executions = [Execution(path, options, f"{private}/{number}") for number, path in enumerate(paths)]
        if scheduler:
            command.client(scheduler).close()  # to fail now if none answers
        out.mkdir(parents=True, exist_ok=True)
        if store:
            checked_store(store, writing=True)
        print("Loading the kernels, which are compiled on first use", file=sys.stderr, flush=True)
        precompile([AS()])  # or each notebook would, and seem to be stuck
        print(f"Checking {', '.join(path.stem for path in paths)} ({profile} profile)", file=sys.stderr, flush=True)
        outcomes = _execute(executions, together)

    results.write(out, outcomes)
    index = report.write(out, outcomes)
    for paper in (paper for each in outcomes for paper in each.papers):
        for failure in paper["failures"]:
            print("FAILED", f"{paper['key']}:", *failure.split())
    print(f"Report: {index}\n\n{textwrap.fill(results.LEGEND, 80)}\n\n{Page(results.summary_table(outcomes))!r}")
    if any(each.error for each in outcomes):
        return 2
    return 0 if all(each.passed for each in outcomes) else 1


def _notebook(name: str) -> Path:
    if not str(name).lower().endswith(".ipynb"):
        return bundled_papers.notebook(name)
    path = Path(name).expanduser().resolve()
    if not path.is_file():
        raise ValueError(f"there is no notebook {name}")
    return path


def _check_names(paths: list[Path], out: Path) -> None:
    stems = ["index"]
    for path in paths:
        if path.stem.lower() in stems:
            raise ValueError(f"the report has another page named {path.stem}; rename {path}")
        if (out / path.name).resolve() == path.resolve():
            raise ValueError(f"the executed notebook would replace {path.name}; choose another folder with --out")
        stems.append(path.stem.lower())


def _execute(executions: list[Execution], together: int) -> list[NotebookOutcome]:
    started = shown = time.monotonic()
    with ThreadPoolExecutor(together) as pool:
        try:
            futures = [pool.submit(each.run) for each in executions]
            pending = set(futures)
            while pending:
                done, pending = wait(pending, timeout=1)
                for future in done:
                    outcome = future.result()
                    print(
                        f"{outcome.path.name} {'passed' if outcome.passed else 'failed'}", file=sys.stderr, flush=True
                    )
                now = time.monotonic()
                states = "; ".join(each.state() for each in executions if each.place)
                if states and now - shown > max(_PULSE, (now - started) / 5):
                    print(f"[{now - started:.0f} s] {states}", file=sys.stderr, flush=True)
                    shown = now
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for execution in executions:
                execution.stop()
    return [future.result() for future in futures]


class Execution:
    """One notebook's run in its own folder, in a kernel of this very Python. Its files' paths begin with `private`."""

    def __init__(self, path: Path, options: command.CommandOptions, private: str) -> None:
        try:
            self._notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        except (ValueError, AttributeError, nbformat.ValidationError):
            raise ValueError(f"{path.name} is not a Jupyter notebook") from None
        self.path = path
        self.place = ""  # the cell that is running
        self._stopped = False
        self._error = ""
        self._failed_check = ""
        self._options = options._replace(progress=private)
        Path(private).touch()
        # Socket files, where there are any: the kernel's TCP traffic is unencrypted.
        sockets = {"transport": "ipc", "ip": private} if os.name == "posix" else {}
        # With no folder to search, no other Python's "python3" can be found.
        own = KernelSpecManager(kernel_dirs=[])
        self._kernel: Any = AsyncKernelManager(kernel_name=NATIVE_KERNEL_NAME, kernel_spec_manager=own, **sockets)

    def run(self) -> NotebookOutcome:
        notebook = load_notebook_node(self._notebook)
        # The spec's variables are templates, in which a dollar sign must be doubled.
        self._kernel.kernel_spec.env[command.VARIABLE] = json.dumps(self._options).replace("$", "$$")
        try:
            NBClientEngine.execute_notebook(
                notebook,
                NATIVE_KERNEL_NAME,
                km=self._kernel,
                resources={"metadata": {"path": self.path.parent}},
                progress_bar=False,
                start_timeout=300,
                store_widget_state=False,
                extra_arguments=["--IPKernelApp.log_level=CRITICAL"],  # or it may log the interrupt that ends it
                on_cell_start=self._enter_cell,
                on_cell_error=self._note_error,
            )
        except DeadKernelError:
            self._error = f"the kernel died in {self.place}"
        finally:
            run_sync(self._kernel.shutdown_kernel)()
        self.place = ""
        outcome = NotebookOutcome(self.path, notebook, self._error)
        # A failed check normally shows its verdict, but the cell's output may have been captured or cleared.
        if self._failed_check and outcome.passed:
            return NotebookOutcome(self.path, notebook, self._failed_check)
        return outcome

    def state(self) -> str:
        return f"{self.path.stem}: {self.place}{Path(self._options.progress).read_text()}"

    def stop(self) -> None:
        self._stopped = True
        with contextlib.suppress(RuntimeError):  # it is not running
            run_sync(self._kernel.interrupt_kernel)()

    def _enter_cell(self, cell: Any, cell_index: int) -> None:
        if self._stopped:
            raise DeadKernelError("stopped")
        self.place = f"cell {cell_index + 1} of {len(self._notebook.cells)}"

    def _note_error(self, cell: Any, cell_index: int, execute_reply: Any) -> None:
        raised = execute_reply["content"]
        if "raises-exception" not in cell.metadata.tags:
            text = f"{self.place} raised {raised['ename']}: {strip_ansi(raised['evalue'])}"
            if raised["ename"] == "ReplicationFailed":
                self._failed_check = text
            else:
                self._error = text
