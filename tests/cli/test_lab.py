"""What `acolib lab` starts beside JupyterLab."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from acolib.cli import lab

# A program that waits for its input stands in for JupyterLab.
LAB = """
import os, sys
from acolib.cli import lab
lab._become([sys.executable, "-c", "print('open', flush=True); input()"], dict(os.environ))
"""
WAITING_LAB = """
import os, sys
from acolib.cli import lab
jupyter = '''
import signal, sys, time
signal.signal(signal.SIGINT, lambda *_: (time.sleep(1), print("shut down"), sys.exit(7)))
print("open", flush=True)
time.sleep(600)
'''
sys.exit(lab._run_to_its_end([sys.executable, "-c", jupyter], dict(os.environ)))
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="only there does JupyterLab take the place of acolib")
def test_the_warm_up_is_silent_and_ends_with_jupyterlab(tmp_path):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    nothing_compiled = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    (tmp_path / "acolib.py").write_text("")  # as a clone's would, this must not stand in for the installed one
    command = [sys.executable, "-P", "-c", LAB]
    with subprocess.Popen(command, env=nothing_compiled, cwd=tmp_path, text=True, **pipes) as server:
        assert server.stdout.readline() == "open\n"
        (warm_up,) = psutil.Process(server.pid).children()
        assert "acolib.warmup" in " ".join(warm_up.cmdline())
        while warm_up.cpu_times().user < 0.3:
            assert is_alive(warm_up)
            time.sleep(0.05)
        server.kill()
        server.wait()
        assert server.communicate() == ("", "")
    deadline = time.monotonic() + 10
    while is_alive(warm_up):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_warm_up_reads_no_input(monkeypatch):
    """On Windows, NumPy cannot be imported while a thread waits for standard input."""
    started = []
    monkeypatch.setattr(subprocess, "Popen", lambda command, **streams: started.append(streams))
    lab._warm_up()
    assert started[0]["stdin"] == subprocess.DEVNULL


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="a process group stands in for the console of Windows")
def test_where_acolib_waits_for_jupyterlab_ctrl_c_lets_it_shut_down():
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", WAITING_LAB], start_new_session=True, text=True, **pipes) as server:
        assert server.stdout.readline() == "open\n"
        os.killpg(server.pid, signal.SIGINT)
        assert server.stdout.read() == "shut down\n"
    assert server.returncode == 7
