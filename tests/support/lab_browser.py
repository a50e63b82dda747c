"""A private JupyterLab on loopback with Chromium showing it, for the tests, benchmark and pictures."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import Locator, Page, expect, sync_playwright

import acolib

PATIENCE = 180  # seconds: the machine may be busy, and the kernels may have to compile
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


class Lab:
    def __init__(self, page: Page, folder: Path, url: str) -> None:
        self.page, self.folder, self._url = page, folder, url
        self.console_errors: list[str] = []
        page.on("pageerror", lambda error: self.console_errors.append(str(error)))
        page.on("console", lambda line: self.console_errors.append(line.text) if line.type == "error" else None)

    def open(self, name: str) -> None:
        """Show a notebook from `folder`, and wait for its kernel."""
        self.page.goto(self._url.format(name))
        self._wait_until_idle()
        self.page.evaluate("jupyterapp.shell.collapseLeft()")

    def open_cells(self, *cells: str) -> None:
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.folder / "cells.ipynb")
        self.open("cells.ipynb")

    def write(self, index: int, source: str) -> None:
        cell = f"jupyterapp.shell.currentWidget.content.widgets[{index}].model.sharedModel"
        self.page.evaluate(f"source => {cell}.setSource(source)", source)

    def run(self, index: int) -> Locator:
        """Run a cell to its end, and give its output."""
        self.page.evaluate(f"jupyterapp.shell.currentWidget.content.activeCellIndex = {index}")
        self.command("notebook:run-cell")
        return self.page.locator(".jp-Notebook .jp-Cell").nth(index).locator(".jp-OutputArea").first

    def command(self, name: str) -> None:
        """A wait inside `evaluate` would have no time limit."""
        start = "name => { window.ended = false; jupyterapp.commands.execute(name).finally(() => window.ended = true) }"
        self.page.evaluate(start, name)
        self.page.wait_for_function("window.ended", polling=50)

    def _wait_until_idle(self) -> None:
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        self.page.wait_for_function(f"{kernel}?.connectionStatus === 'connected'")
        self.page.evaluate(f"async () => {{ await {kernel}.info; await jupyterapp.restored }}")
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")


@contextmanager
def jupyterlab(*, width: int = 1100, height: int = 1100, dark: bool = False, scale: float = 1) -> Iterator[Lab]:
    with tempfile.TemporaryDirectory() as temporary, sync_playwright() as playwright:
        home = Path(temporary)
        with (
            _server(home, dark) as url,
            playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET) as browser,
        ):
            page = browser.new_page(viewport={"width": width, "height": height}, device_scale_factor=scale)
            page.set_default_timeout(1000 * PATIENCE)
            expect.set_options(timeout=1000 * PATIENCE)
            yield Lab(page, home / "notebooks", url)


@contextmanager
def _server(home: Path, dark: bool) -> Iterator[str]:
    """It keeps all its files under `home`, and asks no other host for news, updates or extensions."""
    settings = {
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "apputils-extension/themes": {"theme": "JupyterLab Dark" if dark else "JupyterLab Light"},
        "notebook-extension/tracker": {"windowingMode": "none"},
    }
    for name, values in settings.items():
        file = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    (home / "notebooks").mkdir()
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {name: str(home / folder) for name, folder in folders.items()}
    environment["JUPYTER_CONFIG_PATH"] = str(Path(acolib.__file__).parent / "cli" / "jupyter")  # as `acolib lab` does
    token, log = secrets.token_hex(), home / "server.log"
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        "--ip=127.0.0.1",
        "--port=0",
        f"--IdentityProvider.token={token}",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
    ]
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=home / "notebooks", env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while not any((home / "runtime").glob("jpserver-*-open.html")):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")
            time.sleep(0.1)
        (info,) = (home / "runtime").glob("jpserver-*.json")
        yield f"{json.loads(info.read_text())['url']}lab/tree/{{}}?token={token}"
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()
