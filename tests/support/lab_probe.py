"""Starts `acolib lab` on loopback and asks it for its files. Run as a script, it checks an installation."""

import json
import os
import secrets
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

PATIENCE = 180  # seconds
_FOLDERS = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR")


def served_files(folder):
    """The names that JupyterLab lists, once it has served its page too."""
    with tempfile.TemporaryDirectory() as home:
        command = [
            sys.executable,
            "-m",
            "acolib",
            "lab",
            folder,
            "--no-browser",
            "--allow-root",
            "--port=0",
            "--ip",
            "127.0.0.1",
            f"--IdentityProvider.token={secrets.token_hex()}",
            "--LabApp.news_url=None",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LabApp.extension_manager=readonly",
            "--log-level=WARN",
        ]
        with subprocess.Popen(command, env=os.environ | dict.fromkeys(_FOLDERS, home)) as server:
            try:
                info = _wait_for(server, Path(home))
                assert b"custom/custom.css" in _get(info, "lab")
                assert b"js-plotly-plot" in _get(info, "custom/custom.css")
                notices = json.loads(_get(info, "lab/api/settings/@jupyterlab/apputils-extension:notification"))
                assert notices["schema"]["properties"]["fetchNews"]["default"] == "false", "Jupyter will ask about news"
                return sorted(entry["name"] for entry in json.loads(_get(info, "api/contents"))["content"])
            finally:
                server.send_signal(signal.SIGTERM)


def _wait_for(server, runtime):
    deadline = time.monotonic() + PATIENCE
    while not any(runtime.glob("jpserver-*-open.html")):
        assert server.poll() is None, "acolib lab has ended"
        assert time.monotonic() < deadline, "acolib lab has not started"
        time.sleep(0.1)
    return json.loads(next(runtime.glob("jpserver-*.json")).read_text())


def _get(info, path):
    request = urllib.request.Request(
        f"http://127.0.0.1:{info['port']}/{path}", headers={"Authorization": f"token {info['token']}"}
    )
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(request, timeout=PATIENCE) as response:
        return response.read()


if __name__ == "__main__":
    names = served_files(sys.argv[1])
    assert {"00_start_here.ipynb", "CHANGELOG.md", "docs", "papers", "solutions"} < set(names), names
    print("acolib lab serves", ", ".join(names))
