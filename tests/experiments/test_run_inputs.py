"""Stored runs are reused exactly while the files and environment variables that they read are unchanged."""

import os
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from acolib import read_runs
from acolib.experiments.instances import seeds_from
from support import user_notebook
from support.user_notebook import SMALL, variant

notebook, shell = user_notebook.notebook, user_notebook.shell
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")]

IMPORTS = """
import json, os, runpy, sqlite3, subprocess, tempfile, warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import pandas as pd
"""
SEEDS = seeds_from(0, 3, SMALL)


def write_database(value):
    with closing(sqlite3.connect("rate.db")) as database:
        database.execute(f"PRAGMA user_version = {value}")


def writer(name, text="{}"):
    return lambda value: write(name, text.format(value))


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


# An expression that reads a number, and a function that sets the number.
READERS = {
    "json": ("json.loads(Path('rate.json').read_text())['rate']", writer("rate.json", '{{"rate": {}}}')),
    "an absolute path": ("int(Path('rate').resolve().read_text())", writer("rate")),
    "numpy": ("int(np.load('rate.npy'))", lambda value: np.save("rate.npy", value)),
    "loadtxt": ("int(np.loadtxt('rate.txt'))", writer("rate.txt")),
    "pandas": ("int(pd.read_csv('rate.csv').rate[0])", writer("rate.csv", "rate\n{}")),
    "sqlite": ("sqlite3.connect('rate.db').execute('PRAGMA user_version').fetchone()[0]", write_database),
    "a script": ("runpy.run_path('rate.py')['RATE']", writer("rate.py", "RATE = {}")),
    "an instance": ("int(acolib.load('map.csv').points[1, 0])", writer("map.csv", "x,y\n0,0\n{},1\n7,7\n")),
    "a thread": ("int(ThreadPoolExecutor(1).submit(Path('rate').read_text).result())", writer("rate")),
    "a variable": ("int(os.getenv('RATE', 1))", lambda value: value > 1 and os.environ.update(RATE=str(value))),
    "all variables": (
        "1 + sum(name.startswith('RATE') for name in os.environ)",
        lambda value: value > 1 and os.environ.update(RATE=""),
    ),
    "a file's size": ("os.path.getsize('sized')", lambda value: Path("sized").write_text("x" * value)),
    "a new file": ("1 + Path('flag').exists()", lambda value: value > 1 and writer("flag")(value)),
    "a listing": ("len(list(Path('parts').glob('*')))", lambda value: writer(f"parts/{value}")(value)),
    "a cached reader": ("cached()", writer("rate")),
}
CACHED = "@functools.cache\ndef cached(): return int(Path('rate').read_text())"


@pytest.fixture(autouse=True)
def in_folder(notebook, monkeypatch):
    monkeypatch.chdir(notebook.folder)
    yield
    os.environ.pop("RATE", None)


@pytest.mark.parametrize(
    ("reader", "workers"), [*((reader, 1) for reader in READERS), ("json", 2), ("a variable", 2), ("a new file", 2)]
)
def test_an_input_that_only_one_run_reads_is_followed(notebook, reader, workers):
    """A replay of one run would look at the first."""
    expression, set_to = READERS[reader]
    notebook.run(variant(f"{expression} if colony.seed == {SEEDS[2]} else 0", IMPORTS + CACHED))
    for value in (1, 2):
        set_to(value)
        runs = notebook.compare(runs=3, workers=workers)
        assert list(runs.seen) == [0, 0, value]
        assert notebook.compare(runs=3, workers=workers).equals(runs)
    assert list(read_runs("runs.db").algorithm.unique()) == ["Variant", "Variant #2"]


def test_earlier_runs_are_found_again_when_their_input_comes_back(notebook):
    notebook.run(variant(READERS["json"][0], IMPORTS))
    tables = []
    for value in (50, 20, 50):
        READERS["json"][1](value)
        tables.append(notebook.compare(workers=1))
    assert tables[2].equals(tables[0]) and len(read_runs("runs.db")) == 4


def test_a_value_that_is_loaded_once_into_a_global_is_followed(notebook):
    cell = variant("RATE[0]", IMPORTS + "RATE = []", members="def start(self, colony): load()")
    cell += "def load():\n    if not RATE: RATE.append(int(Path('rate').read_text()))"
    for value in (1, 2):
        writer("rate")(value)
        notebook.run(cell)
        assert set(notebook.compare(workers=1).seen) == {value}


def test_a_cache_that_read_a_file_before_the_comparison_is_not_trusted(notebook):
    for value in (1, 2):
        writer("rate")(value)
        notebook.run(variant("cached()", IMPORTS + CACHED + "\ncached()"))
        with pytest.warns(UserWarning, match="cached beforehand.*will not be reused"):
            assert set(notebook.compare(workers=1).seen) == {value}


@pytest.mark.filterwarnings("ignore:noise")
@pytest.mark.parametrize(
    "statement",
    [
        "Path('log').open('a').write('x')",
        "Path('out').mkdir(exist_ok=True); Path('out/x').write_text(str(colony.seed)); Path('out/x').read_text()",
        "with tempfile.TemporaryDirectory() as d: Path(d, 'x').write_text('1'); Path(d, 'x').read_text()",
        "warnings.warn('noise')",
        "numba.njit(lambda: 1)()",
    ],
)
def test_output_scratch_files_and_compiling_are_no_inputs(notebook, monkeypatch, statement):
    notebook.run(variant("1", IMPORTS, statement))
    runs = notebook.compare(workers=1, iterations=1)
    monkeypatch.setenv("RATE", "unread")
    assert notebook.compare(workers=1, iterations=1).equals(runs)


def test_runs_that_start_another_program_are_not_reused(notebook):
    notebook.run(variant("int(subprocess.check_output([sys.executable, '-I', '-S', 'rate.py']))", IMPORTS))
    for value in (1, 2):
        writer("rate.py", "print({})")(value)
        with pytest.warns(UserWarning, match="another program.*will not be reused"):
            assert set(notebook.compare(workers=1, iterations=1).seen) == {value}


def test_a_moved_project_keeps_its_runs_and_the_store_keeps_no_secret(notebook, monkeypatch):
    monkeypatch.setenv("RATE", "top secret")
    notebook.run(variant("int((Path.cwd() / 'rate').read_text()) + len(os.environ['RATE'])", IMPORTS))
    writer("here/rate")(1)
    monkeypatch.chdir("here")
    runs = notebook.compare(workers=1)
    monkeypatch.chdir(notebook.folder)
    monkeypatch.chdir(shutil.move("here", "there"))
    assert notebook.compare(workers=1).equals(runs)
    assert b"top secret" not in (notebook.folder / "runs.db").read_bytes()


def test_an_objectives_file_changes_the_problem_and_not_the_algorithm(notebook):
    notebook.run(IMPORTS + "import acolib\nalgorithm = acolib.algorithms.AS()")
    notebook.run("def cost(tour): return int(Path('rate').read_text()) if tour[1] != 1 else 9")
    notebook.run("problem = acolib.load('burma14').with_objective(cost)")
    for value in (1, 2):
        writer("rate")(value)
        assert set(notebook.compare(workers=1).length) == {value}
    stored = read_runs("runs.db")
    assert (set(stored.instance), set(stored.algorithm)) == ({"burma14", "burma14 #2"}, {"AS"})


def test_a_modules_table_reaches_the_workers_whatever_its_columns(notebook):
    for value, columns in enumerate(["algorithm", "algorithm", "algorithm_id", "algorithm_id"]):
        notebook.write({"helpers": f"import pandas\nTABLE = pandas.DataFrame({{'{columns}': ['a'], 'rate': {value}}})"})
        notebook.run(variant("int(helpers.TABLE.rate[0])", "import helpers"))
        assert set(notebook.compare(workers=2).seen) == {value}


def test_a_library_installed_into_any_folder_is_not_the_users_code(notebook):
    library = notebook.folder / "libs"
    source = "import threading\n__version__ = '1'\nLOCK = threading.Lock()\ndef rate():\n    with LOCK: return 7"
    write("libs/rates/__init__.py", source)
    write("libs/rates-1.dist-info/RECORD", "rates/__init__.py,,\nrates-1.dist-info/RECORD,,\n")
    write("libs/helpers.py", "RATE = 1")
    sys.path.insert(0, str(library))
    notebook.run(variant("rate() + helpers.RATE", "import helpers\nfrom rates import rate"))
    assert set(notebook.compare(workers=2).seen) == {8}
    notebook.run("helpers.RATE = 2")
    assert set(notebook.compare(workers=2).seen) == {9}


def test_an_argument_of_the_script_counts(notebook, monkeypatch):
    notebook.run(variant(f"int(sys.argv[1]) if colony.seed == {SEEDS[2]} else 0"))
    for value in (1, 2):
        monkeypatch.setattr(sys, "argv", ["study.py", str(value)])
        assert list(notebook.compare(runs=3, workers=1).seen) == [0, 0, value]


def test_runs_that_use_an_open_connection_are_not_reused(notebook):
    notebook.run(
        variant("db.execute('PRAGMA user_version').fetchone()[0]", IMPORTS + "db = sqlite3.connect('rate.db')")
    )
    for value in (1, 2):
        write_database(value)
        with pytest.warns(UserWarning, match="an open Connection.*will not be reused"):
            assert set(notebook.compare(workers=1).seen) == {value}
    notebook.run("db.close()")
