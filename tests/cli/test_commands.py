import contextlib
import json
import os
import shlex
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest

import acolib
from acolib import solver
from acolib._paths import NOTEBOOKS
from acolib.cli import lab, main, terminal
from acolib.formats import catalogue, download
from support.lab_probe import served_files

FILES = {
    "line.csv": "name,x,y\na,0,0\nb,1,0\nc,3,0\nd,7,0\ne,12,0\n",
    "digits.csv": "name,x,y\n3,0,0\n2,1,0\n10,3,0\n0,7,0\n",
    "pairs.csv": "earlier,later\ne,a\n",
    "late.csv": "e,b\n",
    "titled.csv": "My stops\n\n0,0\n3,0\n3,4\n0,4\n",
    "marks.csv": "x;y\n1.000;0\n2.000;0\n",
    "island.csv": ",a,b,c\na,0,1,\nb,1,0,\nc,1,1,0\n",
    # It allows only a, c, e, b, d, and lists the cities backwards.
    "star.csv": ",e,d,c,b,a\ne,0,0,0,1,0\nd,0,0,0,0,1\nc,1,0,0,0,0\nb,0,1,0,0,0\na,0,0,1,0,0\n",
    "path.sop": "TYPE: SOP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    "EDGE_WEIGHT_SECTION\n3\n0 1 9\n-1 0 2\n-1 -1 0\n",
}


class Outcome(NamedTuple):
    status: int
    out: str
    errors: list[str]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        out, err = capsys.readouterr()
        return Outcome(stop.value.code, out, [line for line in err.splitlines() if "compiling" not in line])

    return run


@pytest.fixture
def solved(run):
    def solved(line):
        status, out, errors = run(f"solve --iterations 20 --seed 1 --json {line}")
        assert (status, errors) == (0, [])
        return json.loads(out)

    return solved


def test_solve_gives_what_the_library_gives(solved):
    found = solved("eil51 --algorithm acs --set q0=0.5 --set local-search=2-opt --set directed=True")
    algorithm = acolib.algorithms.ACS(q0=0.5, local_search="2-opt", directed=True)
    expected = acolib.solve("eil51", algorithm, iterations=20, seed=1)
    assert (found["length"], found["gap"], found["seed"]) == (expected.length, expected.gap, 1)
    assert found["tour"] == expected.tour.tolist()


def test_set_changes_the_default_algorithm(solved):
    settings = solved("eil51 --set ants=7 --set candidates=None --set local_search=")["settings"]
    assert [settings[key] for key in ("ants", "candidates", "local_search", "changes")] == [7, None, None, 60]


@pytest.mark.parametrize("flags", ["", "--start b --precedence pairs.csv", "--heuristic star.csv"])
def test_the_printed_algorithm_can_be_typed(run, flags):
    def printed(more):
        lines = run(f"solve line.csv --iterations 2 --seed 1 {flags} {more}").out.splitlines()
        return dict(line.split(maxsplit=1) for line in lines if not line.startswith("effort"))

    first = printed("")
    assert printed(f"--algorithm {shlex.quote(first['algorithm'])}") == first


@pytest.mark.parametrize(
    ("flag", "iterations"),
    [("--tours 10", 2), ("--target 99", 1), ("--patience 3", 4), ("--seconds 1e-9", 1)],
)
def test_each_limit_ends_the_run(solved, flag, iterations):
    assert solved(f"line.csv {flag}")["iterations"] == iterations


@pytest.mark.parametrize(
    ("flags", "length", "first", "last"),
    [
        ("--start c", 24, "c", "abde"),
        ("--start c --end 2", 24, "c", "abde"),
        ("--open", 12, "ae", "ae"),
        ("--open --start 2", 15, "c", "e"),
        ("--end c", 15, "e", "c"),
        ("--start b --end d", 18, "b", "d"),
        ("--open --start c --precedence pairs.csv", 21, "c", "a"),
        ("--start a --precedence late.csv", 24, "a", "b"),
        ("--start c --precedence pairs.csv", 24, "c", "ab"),
    ],
)
def test_ends_and_precedence(solved, flags, length, first, last):
    found = solved(f"line.csv {flags}")
    assert (found["length"], found["closed"]) == (length, length == 24)
    assert found["names"][0] in first and found["names"][-1] in last


def test_the_encoding_applies_to_the_precedence_file(solved):
    Path("towns.csv").write_text("name,x,y\nŁódź,0,0\nKęty,1,0\nŻary,3,0\n", encoding="cp1250")
    Path("order.csv").write_text("Żary,Łódź\n", encoding="cp1250")
    assert solved("towns.csv --open --precedence order.csv --encoding cp1250")["names"] == ["Żary", "Kęty", "Łódź"]


def test_a_name_of_digits_wins_over_a_number(solved):
    assert [solved(f"digits.csv --start {city}")["tour"][0] for city in (0, 10, 2)] == [3, 2, 1]


def test_an_sop_keeps_its_ends(solved):
    assert solved("path.sop --open --start 0")["tour"] == [0, 1, 2]


def test_a_heuristic_is_matched_by_name(solved):
    assert solved("line.csv --algorithm AS --heuristic star.csv")["names"] == list("acebd")


@pytest.mark.parametrize("name", ["best.csv", "best.tour"])
def test_a_saved_route_starts_the_next_run(solved, name):
    good = solved(f"eil51 --start 9 --output {name}")
    blind = f"eil51 --algorithm AS --set beta=0 --initial-tour {name} --output {name}"
    assert solved(blind)["length"] == good["length"]


def test_the_reader_gets_its_options(solved):
    import pandas as pd

    Path("polish.csv").write_text("Łódź;0;0\nŻory;1.000;0\n", encoding="cp1250")
    found = solved("polish.csv --encoding cp1250 --decimal , --kind points --columns name=0,x=1,y=2")
    assert (found["length"], found["names"]) == (2000, ["Łódź", "Żory"])
    with pd.ExcelWriter("book.xlsx") as book:
        for width in (1, 2):
            pd.DataFrame({"x": [0, width], "y": [0, 0]}).to_excel(book, sheet_name=f"s{width}", index=False)
    assert solved("book.xlsx --sheet s2")["length"] == 4
    assert not solved("eil51 --metric euclidean")["length"].is_integer()


def test_the_summary_names_the_stops_and_cannot_steer_the_terminal(run):
    Path("odd.csv").write_text("name,x,y\nHome,0,0\n\x1b[2JMill,3,4\n")
    status, out, _ = run("solve odd.csv --seed 5")
    assert status == 0
    assert {"metric     euclidean", "length     10", "seed       5", "route      Home > ?[2JMill > Home"} <= set(
        out.splitlines()
    )


@pytest.mark.filterwarnings("default::UserWarning")
def test_a_warning_is_one_line_beside_the_json(run, monkeypatch):
    monkeypatch.setattr(solver, "default_tours", lambda *_: warnings.warn("two\nlines", stacklevel=1) or 10)
    status, out, errors = run("solve titled.csv --json")
    assert (status, json.loads(out)["length"], json.loads(out)["metric"]) == (0, 14, "euclidean")
    assert errors == ["acolib: warning: two lines"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("slove", "slove"),
        ("solve", "SOURCE"),
        ("solve eil51 --sed 1", "--sed"),
        ("solve eil51 --seed", "--seed"),
        ("solve eil51 --iterations many", "--iterations"),
        ("solve eil51 --iterations 0", "at least 1"),
        ("solve eil51 --seconds nan", "seconds"),
        ("solve eil15 --json", "'eil51'"),
        ("solve ''", "no file"),
        ("solve .", "folder"),
        ("solve missing/stops.csv", "missing/stops.csv"),
        ("solve marks.csv", "set --decimal"),
        ("solve island.csv", "no feasible tour"),
        ("solve eil51 --algorithm mmass", "'MMAS'"),
        ("solve eil51 --algorithm 'MMAS(0.1)'", "a name with settings"),
        ("solve eil51 --algorithm 'MMAS(rho=0.1'", "a name with settings"),
        ("solve eil51 --algorithm 'MMAS(rho=abs(1))'", "a name with settings"),
        ("solve eil51 --algorithm 'MMAS(roh=0.1)'", "no parameter 'roh'"),
        ("solve eil51 --set rho", "KEY=VALUE"),
        ("solve eil51 --set rho=1.5", "to 1,"),
        ("solve eil51 --set rho=", "not None"),
        ("solve eil51 --set roh=1", "no parameter 'roh'"),
        ("solve eil51 --set 'local_search=2opt '", "'2-opt'"),
        ("solve eil51 --start 51", "--start: there is no city 51"),
        ("solve eil51 --end Paris", "0 to 50"),
        ("solve line.csv --open --start a --end a", "closed tour"),
        ("solve line.csv --start b --precedence late.csv", "the route starts at 'b'"),
        ("solve line.csv --precedence missing.csv", "missing.csv"),
        ("solve line.csv --initial-tour pairs.csv", "pairs.csv"),
        ("solve line.csv --heuristic island.csv", "3 cities, not 5"),
        ("solve line.csv --heuristic missing.csv", "missing.csv"),
        ("solve path.sop --start 1", "cannot come before"),
        ("download eil15", "'eil51'"),
        ("lab line.csv", "not a folder"),
        ("lab --copy-only --port 1", "takes no --port"),
        ("replicate nobody1999", "nobody1999"),
        ("replicate --profile slow", "slow"),
    ],
)
def test_bad_input_gets_one_line(run, line, cause):
    status, out, (error,) = run(line)
    assert (status, out) == (2, "")
    assert error.startswith("acolib: error: ") and cause in error


@pytest.mark.parametrize("output", ["route.txt", "missing/route.csv", "./line.csv"])
def test_the_output_is_checked_before_solving(run, monkeypatch, output):
    monkeypatch.delattr(solver, "solve")
    assert run(f"solve line.csv --output {output}").status == 2
    assert Path("line.csv").read_text() == FILES["line.csv"]


def test_the_route_is_printed_even_if_saving_fails(run, monkeypatch):
    def fail(result, path):
        raise OSError(28, "No space left on device", str(path))

    monkeypatch.setattr(acolib.Result, "save", fail)
    status, out, errors = run("solve line.csv --json --output route.csv")
    assert (status, json.loads(out)["length"]) == (2, 24)
    assert errors == ["acolib: error: route.csv: No space left on device"]


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_is_quiet(run):
    os.mkfifo("pipe.csv")
    command = [sys.executable, "-m", "acolib", "solve", "pipe.csv", "--seconds", "300"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits SIG_IGN
    ) as process:
        Path("pipe.csv").write_text(FILES["line.csv"])  # this waits until it is past its imports
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
@pytest.mark.parametrize("module", ["typer", "numpy", "numba"])
def test_ctrl_c_is_quiet_during_start_up(module):
    program = f"""
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, what: event == "import" and what[0] == {module!r} and signal.raise_signal(signal.SIGINT))
runpy.run_module("acolib", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", program, "solve", "eil51"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


@pytest.mark.parametrize("algorithm", ["FocusedACO", "MMAS"])
def test_ctrl_c_prints_and_saves_the_best_route_so_far(run, monkeypatch, algorithm):
    @contextlib.contextmanager
    def press_ctrl_c():
        yield lambda colony: colony.iteration == 3 and signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(terminal, "progress_bar", press_ctrl_c)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits SIG_IGN
    try:
        status, out, (note,) = run(f"solve eil51 --algorithm {algorithm} --seconds 300 --json --output route.json")
    finally:
        signal.signal(signal.SIGINT, previous)
    found = json.loads(out)
    assert (status, found["iterations"]) == (130, 3) and "interrupted" in note
    assert found["length"] == acolib.load("eil51").length(found["tour"])
    assert json.loads(Path("route.json").read_text()) == found


@pytest.mark.slow
def test_solve_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "acolib", "solve", "eil51", "--iterations", "1"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert imported & {"numba", "pandas", "plotly", "IPython", "papermill", "pooch"} == {"numba"}


def test_help_and_version(run):
    assert run("") == run("--help")
    assert run("--version") == (0, f"acolib {acolib.__version__}\n", [])


def test_list_shows_everything_and_what_is_missing(run, monkeypatch, tmp_path):
    monkeypatch.delenv("ACOLIB_DATA", raising=False)
    monkeypatch.setattr(catalogue, "cache_folder", lambda: tmp_path)
    rows = {line.split()[0]: line.split()[1:] for line in run("list").out.splitlines() if line}
    assert rows.keys() >= {*acolib.algorithms.__all__, *catalogue.entries()}
    assert rows["eil51"] == ["TSP", "51", "426"] and "needs" in rows["pla85900"]


def test_download_names_the_files(run, monkeypatch):
    monkeypatch.setattr(download, "SOURCES", ())
    assert run("download eil51") == (0, f"{catalogue.locate('eil51')}\n", [])


@pytest.mark.parametrize(
    ("line", "status", "expected"),
    [
        ("", 0, ([], "quick", Path("replication"), None, None, None)),
        (
            "a b --profile full --out o --scheduler s --seed 7 --workers 1",
            2,
            (["a", "b"], "full", Path("o"), "s", 7, 1),
        ),
    ],
)
def test_replicate_exits_with_the_verdict(run, monkeypatch, line, status, expected):
    def run_checks(papers, *, profile, out, scheduler, seed, workers):
        assert (papers, profile, out, scheduler, seed, workers) == expected
        return status

    monkeypatch.setattr("acolib.replication.runner.run_checks", run_checks)
    assert run(f"replicate {line}").status == status


@pytest.fixture
def launches(monkeypatch):
    commands = []
    monkeypatch.setattr(lab, "_become", lambda command, environment: commands.append(command))
    return commands


@pytest.mark.parametrize(
    ("line", "folder", "options"),
    [
        ("--port 8890", "acolib-notebooks", "--port 8890"),
        ("mine --port 8890 -y", "mine", "--port 8890 -y"),
        ("--port=8890 --no-browser mine", "mine", "--port=8890 --no-browser"),
    ],
)
def test_lab_tells_its_folder_from_jupyters_options(run, launches, line, folder, options):
    assert run(f"lab {line}").status == 0
    (command,) = launches
    assert command[:4] == [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={Path.cwd() / folder}"]
    assert " ".join(command).endswith(f".ipynb {options}")


def test_a_copy_alone_starts_nothing_and_holds_what_the_notebooks_import(run, launches):
    assert run("lab --copy-only mine").status == 0
    assert not launches
    modules = [{path.relative_to(folder) for path in folder.rglob("*.py")} for folder in (Path("mine"), NOTEBOOKS)]
    assert modules[0] == modules[1] > {Path("papers/__init__.py")}


@pytest.mark.slow
def test_lab_serves_the_copy(tmp_path):
    notebooks = [path.name for path in NOTEBOOKS.glob("*.ipynb")]
    assert served_files(tmp_path) == sorted(["CHANGELOG.md", "docs", "papers", "solutions", *notebooks])
