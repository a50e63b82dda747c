"""The commands and their flags. Each imports its heavy libraries only when it runs."""

# ruff: noqa: B008 (Typer reads a flag from its parameter's default)

import json
from pathlib import Path
from typing import Any

import typer

from .. import export, solver
from .._version import __version__
from ..formats import load, load_tour
from ..result import record
from . import flags, terminal
from .interrupts import quitting_at_once

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _flag(value: str, meaning: str, *name: str, default: Any = None) -> Any:
    """It has its parameter's name, unless it is given another."""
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
    source: str = _argument("SOURCE", "An instance's name, or a TSPLIB, CSV, text or xlsx file.", default=...),
    algorithm: str | None = _flag("CLASS", "One that `acolib list` shows."),
    settings: list[str] | None = _flag("KEY=VALUE", "Set a parameter; repeatable.", "--set"),
    iterations: int | None = _flag("N", "Stop after N iterations."),
    tours: int | None = _flag("N", "Stop once N tours are built."),
    seconds: float | None = _flag("S", "Stop after S seconds."),
    cpu_seconds: float | None = _flag("S", "Stop after S seconds of CPU time."),
    target: float | None = _flag("LENGTH", "Stop at this length or less."),
    patience: int | None = _flag("N", "Stop after N idle iterations."),
    seed: int | None = _flag("N", "Repeat a run; drawn at random if left out."),
    threads: int = _flag("N", "Share the ants' local search among N threads.", default=1),
    as_json: bool = _switch("--json", "Print one JSON object and nothing else."),
    output: Path | None = _flag("FILE", "Save as .csv, .json, .tour or .html."),
    is_open: bool = _switch("--open", "Do not return to the first city."),
    start: str | None = _flag("CITY", "The first city: a name, or a number."),
    end: str | None = _flag("CITY", "The last city; implies --open."),
    precedence: Path | None = _flag("FILE", "Rows of earlier,later."),
    initial_tour: Path | None = _flag("FILE", "A saved .tour or .csv."),
    heuristic: Path | None = _flag("FILE", "A matrix to use for 1/d."),
    metric: str | None = _flag("NAME", "euclidean (unrounded) or haversine."),
    kind: str | None = _flag("KIND", "What a table holds: points, matrix, half or edges."),
    columns: str | None = _flag("ROLES", "Such as x=East,y=North,name=0 or cost=km."),
    decimal: str | None = _flag("MARK", "The decimal mark: '.' or ','."),
    sheet: str | None = _flag("NAME", "The sheet of a workbook."),
    encoding: str | None = _flag("NAME", "Such as cp1250."),
) -> None:
    """Find a short route."""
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
    with quitting_at_once(), terminal.progress_bar() as advance:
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
    try:
        if output is not None:
            result.save(output)
    finally:  # a full disk must not cost the whole run
        print(json.dumps(record(result)) if as_json else terminal.summary(result))


@app.command()
def replicate(
    papers: list[str] | None = _argument(
        "[PAPER]...", "The key of one of ours, or your own notebook; all of ours if left out."
    ),
    profile: str = _flag("NAME", "quick, or full for the whole protocol.", default="quick"),
    out: Path = _flag("DIR", "Where the notebooks and report go.", default=Path("replication")),
    scheduler: str | None = _flag("ADDRESS", "A Dask cluster to run on."),
    seed: int | None = _flag("N", "Draw other fresh runs than the usual ones."),
    workers: int | None = _flag("N", "Processes for the runs; one per core if left out."),
) -> None:
    """Check fresh runs against the papers' published results."""
    from ..replication.runner import replicate

    if not replicate(papers or [], profile=profile, out=out, scheduler=scheduler, seed=seed, workers=workers):
        raise typer.Exit(1)


@app.command(context_settings={"ignore_unknown_options": True})
def lab(
    arguments: list[str] | None = _argument(
        "[DIR] [OPTION]...", "The copy's folder, by default acolib-notebooks, and JupyterLab's options."
    ),
    copy_only: bool = _switch("--copy-only", "Copy, and do not start JupyterLab."),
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
    names: list[str] | None = _argument("[NAME]...", "All that are missing if left out."),
) -> None:
    """Fetch the TSPLIB instances that are not shipped."""
    from ..formats.download import download

    print("\n".join(map(str, download(names or []))) or "Every instance is on disk.")
