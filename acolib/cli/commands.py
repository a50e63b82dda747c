"""The commands and their flags. Each imports its heavy libraries only when it runs."""

# ruff: noqa: B008 (Typer reads a flag from its parameter's default)

import json
import sys
from pathlib import Path
from typing import Any

import typer

from .. import export, solver
from .._version import __version__
from ..formats import load, load_tour
from ..result import record
from . import flags, terminal
from .interrupts import INTERRUPTED, interrupting_the_search, quitting_at_once

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _flag(value: str, meaning: str, *name: str, default: Any = None) -> Any:
    """An option that is named after its parameter, unless it is given another name."""
    return typer.Option(default, *name, metavar=value, help=meaning)


def _switch(name: str, meaning: str) -> Any:
    return typer.Option(False, name, help=meaning)


def _argument(value: str, meaning: str, default: Any = None) -> Any:
    return typer.Argument(default, metavar=value, help=meaning)


@app.callback(invoke_without_command=True)
def acolib(context: typer.Context, version: bool = _switch("--version", "Show the version.")) -> None:
    """Ant colony optimization for routing problems."""
    if version or context.invoked_subcommand is None:
        print(f"acolib {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command()
def solve(
    source: str = _argument(
        "SOURCE", "The name of a TSPLIB instance, or a TSPLIB, CSV, text or Excel file.", default=...
    ),
    algorithm: str | None = _flag("NAME", "An algorithm from `acolib list`, as MMAS or as 'MMAS(rho=0.1)'."),
    settings: list[str] | None = _flag("KEY=VALUE", "Set a parameter of the algorithm. You can repeat this.", "--set"),
    iterations: int | None = _flag("N", "Stop after N iterations."),
    tours: int | None = _flag("N", "Stop once the ants have built N tours."),
    seconds: float | None = _flag("S", "Stop after S seconds."),
    cpu_seconds: float | None = _flag("S", "Stop after S seconds of CPU time."),
    target: float | None = _flag("LENGTH", "Stop early when the route is no longer than this."),
    patience: int | None = _flag("N", "Stop early after N iterations without improvement."),
    seed: int | None = _flag("N", "The random seed, which makes a run repeatable. By default one is drawn."),
    threads: int = _flag("N", "Share the local search among N threads. FocusedACO uses only one.", default=1),
    as_json: bool = _switch("--json", "Print the result as one JSON object."),
    output: Path | None = _flag("FILE", "Save the route as a .csv, .json, .tour or .html file."),
    is_open: bool = _switch("--open", "Do not return to the first city."),
    start: str | None = _flag("CITY", "The first city, by name or by number."),
    end: str | None = _flag("CITY", "The last city. This makes the route an open path."),
    precedence: Path | None = _flag("FILE", "A table in which each row names a city and one that must come later."),
    initial_tour: Path | None = _flag("FILE", "Start from a route that was saved as a .tour or .csv file."),
    heuristic: Path | None = _flag("FILE", "A matrix of heuristic values, which guides the ants instead of 1/cost."),
    metric: str | None = _flag("NAME", "How to measure distances between points: euclidean or haversine."),
    kind: str | None = _flag("KIND", "What the table holds: points, matrix, half (of a matrix) or edges."),
    columns: str | None = _flag("ROLES", "Which columns to read, such as x=East,y=North,name=0 or cost=km."),
    decimal: str | None = _flag("MARK", "The decimal mark of the file: '.' or ','."),
    sheet: str | None = _flag("NAME", "The sheet to read from an Excel workbook."),
    encoding: str | None = _flag("NAME", "The text encoding of the file, such as cp1250."),
) -> None:
    """Find a short route.

    Ctrl-C stops the search. The best route so far is then printed and saved, and the exit status is 130.
    """
    with quitting_at_once():
        problem = load(
            source, metric=metric, kind=kind, columns=columns, decimal=decimal, sheet=sheet, encoding=encoding
        )
    if output is not None:
        export.checked_destination(output)
    problem = flags.constrained(problem, is_open, start, end, precedence, encoding)
    default = solver.default_algorithm(problem, heuristic is not None)
    chosen = flags.with_settings(default if algorithm is None else flags.algorithm(algorithm), settings or [])
    if algorithm is None and all(limit is None for limit in (iterations, tours, seconds, cpu_seconds)):
        tours = solver.default_tours(problem, heuristic is not None)
    was_interrupted = False
    try:
        with interrupting_the_search(), terminal.progress_bar() as advance:
            result = solver.solve(
                problem,
                chosen,
                iterations=iterations,
                tours=tours,
                seconds=seconds,
                cpu_seconds=cpu_seconds,
                target=target,
                patience=patience,
                seed=seed,
                initial_tour=None if initial_tour is None else load_tour(initial_tour, problem),
                heuristic=None if heuristic is None else flags.heuristic(heuristic, problem, decimal, encoding),
                callback=advance,
                threads=threads,
            )
    except KeyboardInterrupt as interrupt:
        best_so_far = getattr(interrupt, "result", None)
        if best_so_far is None:
            raise
        result = best_so_far
        was_interrupted = True
        print("acolib: interrupted; this is the best route so far", file=sys.stderr)
    try:
        if output is not None:
            result.save(output)
    finally:  # a full disk must not cost the whole run
        print(json.dumps(record(result)) if as_json else terminal.summary(result))
    if was_interrupted:
        raise typer.Exit(INTERRUPTED)


@app.command()
def replicate(
    papers: list[str] | None = _argument(
        "[PAPER]...", "The key of a paper that comes with acolib, or the path of a notebook. By default, all five."
    ),
    profile: str = _flag(
        "NAME", "quick for a sample of the published results, or full for all of them.", default="quick"
    ),
    out: Path = _flag(
        "DIR",
        "The folder for the report, the executed notebooks, results.json and junit.xml.",
        default=Path("replication"),
    ),
    scheduler: str | None = _flag("ADDRESS", "The address of a Dask scheduler to run on."),
    seed: int | None = _flag("N", "Use other random seeds for the fresh runs."),
    workers: int | None = _flag("N", "The number of processes. By default, one per core."),
) -> None:
    """Check fresh runs against the results that papers published.

    It runs each paper's notebook with papermill. The exit status is 1 if a check fails, and 2 if a notebook raises an
    error.
    """
    from ..replication.runner import run_checks

    status = run_checks(papers or [], profile=profile, out=out, scheduler=scheduler, seed=seed, workers=workers)
    raise typer.Exit(status)


@app.command(context_settings={"ignore_unknown_options": True})
def lab(
    arguments: list[str] | None = _argument(
        "[DIR] [OPTION]...", "The folder for the copy (acolib-notebooks by default), and options for JupyterLab."
    ),
    copy_only: bool = _switch("--copy-only", "Copy the notebooks without starting JupyterLab."),
) -> None:
    """Start JupyterLab on a copy of the notebooks."""
    from .lab import start

    start(arguments or [], copy_only)


@app.command("list")
def list_all() -> None:
    """Show the algorithms and the instances."""
    print("\n".join(terminal.inventory()))


@app.command()
def download(
    names: list[str] | None = _argument("[NAME]...", "The instances to download. By default, all that are missing."),
) -> None:
    """Download TSPLIB instances that do not come with acolib."""
    from ..formats.download import download

    print("\n".join(map(str, download(names or []))) or "Every instance is on disk.")
