"""A user's notebook and files, for tests of how acolib follows their edits. Import the two fixtures to use them."""

import importlib
import sys
import textwrap

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from acolib import Problem, compare

SMALL = Problem.from_points(np.random.default_rng(0).random((8, 2)))


def variant(seen, setup="", inside="pass", members="pass"):
    """The source of a variant that reports the expression `seen`."""
    return textwrap.dedent("""
        import dataclasses, enum, functools, importlib, sys, numba, numpy as np, acolib
        from acolib.algorithms import AS
        {setup}
        class Variant(AS):
            '''Its docstring.'''
            every: int = acolib.param(3, low=1)  # a comment
            {members}
            def update(self, colony, tours):
                {inside}
                colony.memory["report"] = dict(seen={seen})
        algorithm = Variant()
    """).format(setup=setup, members=members, inside=inside, seen=seen)


@pytest.fixture(scope="module")
def shell():
    main = sys.modules["__main__"]
    yield InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    InteractiveShell.clear_instance()
    sys.modules["__main__"] = main


class Notebook:
    def __init__(self, shell, folder):
        self.shell, self.folder = shell, folder

    def run(self, cell):
        self.shell.run_cell(cell, store_history=True).raise_error()

    def write(self, files):
        """Save the files, and reload those that have been imported."""
        for name, source in files.items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        for name in files:
            if module := sys.modules.get(name.replace("/", ".")):
                importlib.reload(module)

    def compare(self, **options):
        space = self.shell.user_ns
        options = {"runs": 2, "iterations": 2, "store": self.folder / "runs.db", "progress": False} | options
        space["runs"] = compare(space.get("problem", SMALL), space["algorithm"], **options)
        return space["runs"]


@pytest.fixture
def notebook(shell, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(tmp_path), *(folder for folder in sys.path if "tests" not in folder)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name in [name for name in sys.modules if name.startswith("test_")]:  # no part of the user's work
        monkeypatch.delitem(sys.modules, name)
    shell.reset(new_session=False)
    yield Notebook(shell, tmp_path)
    written = ("helpers", "front", "mine", "pkg", "rates", "packaged")
    for name in [name for name in sys.modules if name.partition(".")[0] in written]:
        del sys.modules[name]
