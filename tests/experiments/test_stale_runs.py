"""An edit is never answered from the store, nor run as it was before; and nothing else makes runs be done again."""

import os
import subprocess
import sys
import warnings

import nbformat
import pytest

from acolib import compare, read_runs, solve
from acolib._paths import NOTEBOOKS
from acolib.algorithms import AS
from acolib.experiments.fingerprint import Fingerprint
from support import user_notebook
from support.user_notebook import SMALL, Notebook, variant

notebook, shell = user_notebook.notebook, user_notebook.shell
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:behind the nearest-neighbour tour")]

HELPERS = {"helpers": "import threading\nlock = threading.Lock()\ndef rate(): return EDITED"}
PACKAGE = {"pkg/__init__": "", "pkg/tools": "def rate(): return EDITED"}
RATE = "def rate(): return EDITED\n"
TARIFF = "@numba.experimental.jitclass([])\nclass Tariff:\n def __init__(self): pass\n def price(self): return PRICE\n"
OUTSIDE = "import os, time\nfrom pathlib import Path\nprice = lambda tour: int(Path('rate').read_text())\n"


def in_package(source):
    return "from pkg.mine import algorithm", PACKAGE | {"pkg/mine": source}


def in_module(source, files=None):
    return "from mine import algorithm", (files or {}) | {"mine": source}


# A cell, and the user's files. EDITED stands for the number that the user changes.
PATTERNS = {
    "a module as an argument": (variant("use(helpers)", "import helpers\ndef use(m): return m.rate()"), HELPERS),
    "a module as a class attribute": (variant("self.kit.rate()", "import helpers", members="kit = helpers"), HELPERS),
    "a module as a parameter": (variant("self.kit.rate()", "import helpers", members="kit: object = helpers"), HELPERS),
    "a module in a dict": (variant("KITS['a'].rate()", "import helpers\nKITS = {'a': helpers}"), HELPERS),
    "getattr": (variant("getattr(helpers, self.name)()", "import helpers", members="name: str = 'rate'"), HELPERS),
    "globals()": (variant("globals()['ra' + self.end]()", RATE, members="end: str = 'te'"), {}),
    "globals() of a module": in_module(variant("globals()[self.name]", "RATE = EDITED", members="name = 'RATE'")),
    "eval": (variant("eval(self.formula)", "RATE = EDITED", members="formula: str = 'RATE * 1'"), {}),
    "its own module": in_module(variant("getattr(sys.modules[__name__], 'rate')()", RATE)),
    "import __main__": (variant("__main__.RATE", "RATE = EDITED", "import __main__"), {}),
    "an import in a hook": (variant("helpers.rate()", inside="import helpers"), HELPERS),
    "a from-import in a hook": (variant("rate()", inside="from helpers import rate"), HELPERS),
    "a dotted import in a hook": (variant("pkg.tools.rate()", inside="import pkg.tools"), PACKAGE),
    "from pkg import tools": (variant("tools.rate()", inside="from pkg import tools"), PACKAGE),
    "from .tools import rate": in_package(variant("rate()", inside="from .tools import rate")),
    "from . import tools": in_package(variant("tools.rate()", inside="from . import tools")),
    "a package without __init__": (variant("tools.rate()", inside="from pkg import tools"), {"pkg/tools": RATE}),
    "import_module": (variant("importlib.import_module('help' + self.end).rate()", members="end = 'ers'"), HELPERS),
    "import_module in a package": (
        variant("importlib.import_module(f'pkg.{self.name}').rate()", members="name: str = 'front'"),
        PACKAGE | {"pkg/front": "from .tools import rate"},
    ),
    "a helper's helper": (
        variant("outer()", "from front import outer"),
        HELPERS | {"front": "def outer():\n    import helpers\n    return helpers.rate()"},
    ),
    "modules that import each other": (
        variant("front.outer()", "import front"),
        {"front": "import helpers\ndef outer(): return helpers.rate()", "helpers": "import front\n" + RATE},
    ),
    "a setting assigned to a module": (
        variant("helpers.rate()", "import helpers\nhelpers.RATE = EDITED"),
        {"helpers": "RATE = 0\ndef rate(): return RATE"},
    ),
    "singledispatch": (
        variant("f(1)", "@functools.singledispatch\ndef f(x): return 0\n@f.register\ndef _(x: int): return EDITED"),
        {},
    ),
    "singledispatch in a module": in_module(
        variant("f(1)", "@functools.singledispatch\ndef f(x): return 0\nf.register(int, lambda x: EDITED)")
    ),
    "a cached function": (variant("rate()", "@functools.cache\n" + RATE), {}),
    "a cached function in a module": in_module(variant("rate()", "@functools.lru_cache(4)\n" + RATE)),
    "a Numba function in a module": (
        variant("helpers.rate()", "import helpers"),
        {"helpers": "import numba\n@numba.njit\n" + RATE},
    ),
    "a decorator's argument": (
        variant(
            "f()", "def plus(k): return lambda f: functools.wraps(f)(lambda: f() + k)\nf = plus(EDITED)(lambda: 0)"
        ),
        {},
    ),
    "a partial": (variant("f()", "f = functools.partial(max, 0, EDITED)"), {}),
    "a default": (variant("f()", "def f(*, x=EDITED): return x"), {}),
    "a function's attribute": (variant("f.rate", "def f(): pass\nf.rate = EDITED"), {}),
    "a bound method": (variant("f()", "f = np.array([EDITED]).item"), {}),
    "a dataclass": (variant("c.rate", "@dataclasses.dataclass\nclass C:\n    rate: int = EDITED\nc = C()"), {}),
    "an enum": (variant("Mode['A'].value", "class Mode(enum.Enum):\n    A = EDITED"), {}),
    "a cached property": (
        variant("C().rate", "class C:\n    @functools.cached_property\n    def rate(self): return EDITED"),
        {},
    ),
    "a class inside a function": (
        variant("f().rate", "def f():\n    class C:\n        rate = EDITED\n    return C"),
        {},
    ),
    "subclasses as a registry": (
        variant("Base.__subclasses__()[0].rate", "class Base: pass\nclass Rule(Base):\n    rate = EDITED"),
        {},
    ),
    "a class made by type": (variant("C.rate", "C = dataclasses.make_dataclass('C', [('rate', int, EDITED)])"), {}),
    "a table": (variant("table.rate[0]", "import pandas\ntable = pandas.DataFrame({'rate': [EDITED]})"), {}),
}


@pytest.mark.parametrize("pattern", PATTERNS)
def test_an_edit_is_run_here_and_on_workers_and_no_edit_is_not(notebook, pattern):
    cell, files = PATTERNS[pattern]
    for number, workers in [(1, 2), (2, 2), (3, 1), (4, 1)]:
        notebook.write({name: source.replace("EDITED", str(number)) for name, source in files.items()})
        notebook.run(cell.replace("EDITED", str(number)))
        runs = notebook.compare(workers=workers)
        assert list(runs.seen) == [number] * 2
    notebook.run("1 + 1")
    assert notebook.compare(workers=1).equals(runs)  # even the seconds


@pytest.mark.parametrize("pattern", [name for name, (_, files) in PATTERNS.items() if not files])
def test_comments_and_running_a_cell_again_change_nothing(notebook, pattern):
    cell = PATTERNS[pattern][0].replace("EDITED", "1")
    notebook.run(cell)
    before = notebook.compare(workers=1)
    notebook.run("# Above all.\n\n" + cell.replace("a comment", "another").replace("Its docstring", "Reworded"))
    if pattern not in ("globals()", "eval", "import __main__", "subclasses as a registry"):
        notebook.run("tours = unrelated = 5")
    assert notebook.compare(workers=1).equals(before)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("decorator", ["numba.njit", "numba.njit('int64()')", "functools.cache"])
def test_a_global_that_was_frozen_at_the_first_call_is_read_again(notebook, decorator, workers):
    functions = f"RATE = 1\n@{decorator}\ndef inner(): return RATE\n@{decorator}\ndef outer(): return inner()"
    notebook.run(variant("outer()", functions))
    assert set(notebook.compare(workers=workers).seen) == {1}
    notebook.run("RATE = 2")
    assert set(notebook.compare(workers=workers).seen) == {2}


def test_a_module_that_is_imported_by_name_is_the_one_in_memory(notebook):
    notebook.write({"helpers": "RATE = 1"})
    notebook.run(variant("importlib.import_module('helpers').RATE", "importlib.import_module('helpers').RATE = 2"))
    assert set(notebook.compare(workers=2).seen) == {2}


def test_reused_workers_follow_the_environment_and_the_folder(notebook, monkeypatch):
    notebook.run(variant("int(os.environ.get('RATE', 0)) + int(Path('rate').read_text())", OUTSIDE))
    for number in (1, 2, 3):
        folder = notebook.folder / str(number)
        folder.mkdir()
        (folder / "rate").write_text(str(10 * number))
        monkeypatch.chdir(folder)
        monkeypatch.setenv("RATE", str(number))
        assert set(notebook.compare(workers=2, runs=4, store=None).seen) == {11 * number}


READERS = {
    "a report": variant("int(Path('rate').read_text())", OUTSIDE),
    "the trails alone": variant("0", OUTSIDE, "colony.pheromone[0, 1] = int(Path('rate').read_text())"),
    "an objective": variant("0", OUTSIDE + "problem = acolib.load('burma14').with_objective(price)"),
    "beside a time": variant("int(Path('rate').read_text()), time=time.perf_counter()", OUTSIDE),
}


@pytest.mark.parametrize("budget", [{}, {"iterations": None, "seconds": 0.01}], ids=["counted", "timed"])
@pytest.mark.parametrize("reader", READERS)
def test_stored_runs_are_reused_until_a_file_that_they_read_changes(notebook, monkeypatch, reader, budget):
    monkeypatch.chdir(notebook.folder)
    notebook.run(READERS[reader])
    for number in (1, 2, 3):
        (notebook.folder / "rate").write_text(str(number))
        runs = notebook.compare(workers=1, **budget)
        assert notebook.compare(workers=1, **budget).equals(runs)
        stored = read_runs(notebook.folder / "runs.db")
        assert len(stored) == 2 * number
        assert list(stored.seconds[-2:]) == list(runs.seconds)
        assert len(stored.groupby(["instance", "algorithm"])) == number


def test_an_upgraded_package_without_a_version_is_run(notebook):
    (notebook.folder / "site-packages").mkdir()
    sys.path.insert(0, str(notebook.folder / "site-packages"))
    installed = Notebook(notebook.shell, notebook.folder / "site-packages")
    for number, workers in [(1, 2), (2, 2), (3, 1)]:
        installed.write({"rates": f"RATE = {number}", "packaged": variant("rates.RATE", "import rates")})
        notebook.run("from packaged import algorithm")
        assert set(notebook.compare(workers=workers).seen) == {number}


@pytest.mark.parametrize(
    "source",
    [
        "@numba.njit\ndef score(tour): return PRICE",
        "@numba.vectorize\ndef fee(city): return PRICE\ndef score(tour): return fee(tour)[0]",
        "@numba.vectorize(['f8(i8)'])\ndef fee(city): return PRICE\n@numba.njit\ndef score(tour): return fee(tour[0])",
        "@numba.guvectorize(['(i8[:], f8[:])'], '(n)->()')\ndef score(tour, out): out[0] = PRICE",
        "fee = np.vectorize(numba.njit(lambda city: PRICE))\ndef score(tour): return fee(tour)[0]",
        "class Tariff:\n    fee = staticmethod(functools.cache(lambda: PRICE))\nscore = lambda tour: Tariff.fee()",
        "@numba.extending.register_jitable\ndef fee(): return PRICE\nscore = numba.njit(lambda tour: fee())",
    ],
    ids=["njit", "vectorize", "vectorize within njit", "guvectorize", "np.vectorize", "cache", "register_jitable"],
)
def test_an_objective_follows_a_price_from_another_cell(notebook, source):
    notebook.run(f"import functools, numba, numpy as np\nPRICE = 1.0\n{source}")
    problem = SMALL.with_objective(notebook.shell.user_ns["score"])
    assert problem.length(range(8)) == 1
    notebook.run("PRICE = 2.0")
    assert solve(problem, AS(), iterations=1).length == 2


@pytest.mark.parametrize(
    "source",
    [
        "price = numba.cfunc('float64()')(lambda: PRICE)\nscore = numba.njit(lambda tour: price())",
        f"{TARIFF}score = numba.njit(lambda tour: Tariff().price())",
        f"{TARIFF}tariff = Tariff()\nscore = lambda tour: tariff.price()",
    ],
    ids=["cfunc", "jitclass", "instance"],
)
def test_what_numba_cannot_compile_again_is_refused_until_it_is_defined_anew(notebook, source):
    def length():
        return solve(SMALL.with_objective(notebook.shell.user_ns["score"]), AS(), iterations=1).length

    notebook.run(f"import numba\nPRICE = 1.0\n{source}")
    assert [length(), length()] == [1, 1]
    notebook.run("PRICE = 2.0")
    with pytest.raises(ValueError, match="reads a value that has changed.*define it anew"):
        length()
    notebook.run(source)
    assert length() == 2


def test_a_numba_function_follows_a_change_within_a_run_but_not_one_in_every_iteration(notebook):
    def raise_the_rate(colony):
        space["RATE"] += 1

    notebook.run(variant("rate()", "RATE = 1\nrate = numba.njit(lambda: RATE)"))
    space = notebook.shell.user_ns
    assert solve(SMALL, space["algorithm"], iterations=2, callback=raise_the_rate).report["seen"] == 2
    with pytest.raises(ValueError, match="compiled again and again"):
        solve(SMALL, space["algorithm"], iterations=9, callback=raise_the_rate)


def test_a_rule_follows_the_global_of_a_numba_function_in_a_module(notebook):
    notebook.write({"helpers": "import numba\nSECOND = 1\n@numba.njit\ndef boost(): return SECOND"})
    notebook.run("import helpers\n" + RULE.replace("return SECOND", "return helpers.boost()"))
    notebook.run("helpers.boost()")
    for second in (2, 3):
        notebook.run(f"helpers.SECOND = {second}")
        assert solve(SMALL, notebook.shell.user_ns["algorithm"], iterations=1).tour[1] == second
        assert [tour[1] for tour in notebook.compare(workers=1).tour] == [second] * 2


def test_workers_run_the_module_in_memory_and_not_its_newer_file(notebook):
    notebook.write({"helpers": "def rate(): return 1"})
    notebook.run(variant("rate()", "import helpers", "from helpers import rate"))
    (notebook.folder / "helpers.py").write_text("def rate(): return 2")
    assert set(notebook.compare(workers=2).seen) == {1}


def test_a_module_and_its_functions_share_their_globals_on_a_worker(notebook):
    notebook.write({"helpers": "RATE = 1\ndef rate(): return RATE"})
    notebook.run(variant("helpers.rate()", "import helpers", "helpers.RATE = 2"))
    assert set(notebook.compare(workers=2).seen) == {2}


def test_workers_forget_a_deleted_method(notebook):
    notebook.run(variant("1"))
    assert "seen" in notebook.compare(workers=2, runs=8)
    notebook.run("del Variant.update")
    assert "seen" not in notebook.compare(workers=2, runs=8)


RULE = """
import acolib, numba
SECOND = 1

@acolib.step_rule
def towards(ant):
    if ant.step == 1:
        return SECOND

class Ordered(acolib.Algorithm):
    def construct(self, colony):
        return colony.build(1, rule=towards(), prefix=[[0]])

algorithm = Ordered()
"""


def test_an_edit_to_a_step_rule_is_run_on_workers(notebook):
    for second in (1, 2):
        notebook.run(RULE.replace("SECOND = 1", f"SECOND = {second}"))
        runs = notebook.compare(workers=2)
        assert [tour[1] for tour in runs.tour] == [second] * 2
    notebook.run(RULE.replace("SECOND = 1", "SECOND = 2  # the same"))
    assert notebook.compare(workers=2).equals(runs)


@pytest.mark.parametrize(("decorator", "place"), [("", "module"), ("@numba.njit", "cell")])
def test_an_edit_to_an_objective_is_run(notebook, decorator, place):
    notebook.run(variant("0"))
    for number, workers in [(0, 2), (2, 2), (3, 1)]:
        source = f"import numba\n{decorator}\ndef score(tour): return {number}.0"
        notebook.write({"helpers": source})
        notebook.run(source if place == "cell" else "from helpers import score")
        notebook.run("problem = acolib.load('burma14').with_objective(score)")
        with warnings.catch_warnings(action="error", category=UserWarning):
            runs = notebook.compare(workers=workers)
        assert list(runs.length) == [number] * 2
        assert runs.gap.isna().all()
    assert notebook.compare(workers=2).equals(runs)


def test_a_hook_and_an_objective_share_their_globals_on_a_worker(notebook):
    notebook.run(variant("colony.problem.length(range(14))", "PRICE = [1]", "PRICE[0] = 5"))
    notebook.run("problem = acolib.load('burma14').with_objective(lambda tour: PRICE[0])")
    assert set(notebook.compare(workers=2, iterations=1).seen) == {5}


def test_the_notebook_on_variants_keeps_its_promises(notebook, monkeypatch):
    def cell(words):
        cells = nbformat.read(NOTEBOOKS / "07_your_own_variant.ipynb", 4).cells
        return next(each.source for each in cells if each.cell_type == "code" and words in each.source)

    def interrupted(*arguments, **options):
        if len(tried) == 3:
            raise KeyboardInterrupt
        tried.append(compare(*arguments, **options))
        return tried[-1]

    monkeypatch.chdir(notebook.folder)
    space, tried = notebook.shell.user_ns, []
    for words in ("import optuna", "class Blurred", "def tune"):
        notebook.run(cell(words))
    notebook.run("training, budget = ['burma14'], {'iterations': 2}")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("acolib.compare", interrupted)
        space["tune"](space["RankAS"], ["rho", "beta"])
    notebook.run(cell("= tune("))
    stored = read_runs("tuning.db")
    assert list(stored.seconds[:6]) == [seconds for runs in tried for seconds in runs.seconds]
    assert len(stored) <= 2 * 15 * 2

    notebook.run("budget['workers'] = 1")
    notebook.run(cell("unseen ="))
    before = space["runs"]
    notebook.run(cell("class Blurred").replace(".mean()", ".max()"))
    notebook.run(cell("unseen ="))
    assert set(before.algorithm[before.seconds != space["runs"].seconds]) == {"Blurred"}


CELL = """
import functools, re, numba, numpy as np, acolib
from acolib.algorithms import AS

BOOST, TABLE, WORDS = 2.0, np.arange(3), {"one", "two", "three"}

@numba.njit(fastmath=False)
def jitted(x):
    return x + 10

def make(offset):
    return functools.cache(lambda x: x + offset + 20)

shifted = make(30)

def helper(x, scale=40):
    return [BOOST * scale * value for value in TABLE] and sorted(x, reverse=True) and helper

class Link:
    def __init__(self, rest):
        self.rest, self.pattern = rest, re.compile('ab+')

chain = functools.reduce(lambda rest, _: Link(rest), range(1111), 50)

class Mixin:
    weight = 60

class Variant(Mixin, AS):
    every: int = acolib.param(70, low=1)

    @property
    def limit(self):
        return 80

    @staticmethod
    def fixed():
        return 90

    def update(self, colony, ants):
        self.unused = lambda: (helper, jitted, shifted, chain, WORDS)
        self.factor = np.minimum(0.25, 1)
"""


def hash_of(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return Fingerprint(namespace["Variant"]()).hash


def test_any_edit_to_a_variant_changes_its_fingerprint():
    edits = {str(number): str(number + 1) for number in range(10, 100, 10)}
    edits |= {"2.0": "2.5", "ab+": "ab*", "0.25": "0.26", "arange(3)": "arange(4)", '"three"': '"four"'}
    edits |= {"np.minimum": "np.maximum", "scale * value": "scale + value", "reverse": "key", "False": "True"}
    original = hash_of(CELL)
    assert [CELL.count(old) for old in edits] == [1] * len(edits)
    assert [old for old, new in edits.items() if hash_of(CELL.replace(old, new)) == original] == []


def test_a_fingerprint_is_the_same_in_another_process():
    script = CELL + "from acolib.experiments.fingerprint import Fingerprint; print(Fingerprint(Variant()).hash)"
    printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": "5"})
    assert printed.decode().strip() == hash_of(CELL)
