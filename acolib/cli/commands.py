"""The commands and their flags. Each imports its heavy libraries only when it runs."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import solver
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


def _flag(name: str, value: str, meaning: str) -> Any:
    return typer.Option(name, metavar=value, help=meaning)


def _switch(name: str, meaning: str) -> Any:
    return typer.Option(name, help=meaning)


def _argument(value: str, meaning: str) -> Any:
    return typer.Argument(metavar=value, help=meaning)


@app.callback(invoke_without_command=True)
def acolib(context: typer.Context, version: Annotated[bool, _switch("--version", "Show the version.")] = False) -> None:
    """Ant colony optimization for routing problems."""
    if version or context.invoked_subcommand is None:
        print(f"acolib {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command()
def solve(
    source: Annotated[str, _argument("SOURCE", "An instance's name, or a TSPLIB, CSV, text or xlsx file.")],
    algorithm: Annotated[str | None, _flag("--algorithm", "CLASS", "One that `acolib list` shows.")] = None,
    settings: Annotated[list[str] | None, _flag("--set", "KEY=VALUE", "Set a parameter; repeatable.")] = None,
    iterations: Annotated[int | None, _flag("--iterations", "N", "Stop after N iterations.")] = None,
    tours: Annotated[int | None, _flag("--tours", "N", "Stop once N tours are built.")] = None,
    seconds: Annotated[float | None, _flag("--seconds", "S", "Stop after S seconds.")] = None,
    target: Annotated[float | None, _flag("--target", "LENGTH", "Stop at this length or less.")] = None,
    patience: Annotated[int | None, _flag("--patience", "N", "Stop after N idle iterations.")] = None,
    seed: Annotated[int | None, _flag("--seed", "N", "Repeat a run; drawn at random if left out.")] = None,
    as_json: Annotated[bool, _switch("--json", "Print one JSON object and nothing else.")] = False,
    output: Annotated[Path | None, _flag("--output", "FILE", "Save as .csv, .json, .tour or .html.")] = None,
    is_open: Annotated[bool, _switch("--open", "Do not return to the first city.")] = False,
    start: Annotated[str | None, _flag("--start", "CITY", "The first city: a name, or a number.")] = None,
    end: Annotated[str | None, _flag("--end", "CITY", "The last city; implies --open.")] = None,
    precedence: Annotated[Path | None, _flag("--precedence", "FILE", "Rows of earlier,later.")] = None,
    initial_tour: Annotated[Path | None, _flag("--initial-tour", "FILE", "A saved .tour or .csv.")] = None,
    heuristic: Annotated[Path | None, _flag("--heuristic", "FILE", "A matrix to use for 1/d.")] = None,
    metric: Annotated[str | None, _flag("--metric", "NAME", "euclidean (unrounded) or haversine.")] = None,
    kind: Annotated[str | None, _flag("--kind", "KIND", "What a table holds: points, matrix or edges.")] = None,
    columns: Annotated[str | None, _flag("--columns", "ROLES", "Such as x=East,y=North,name=0 or cost=km.")] = None,
    decimal: Annotated[str | None, _flag("--decimal", "MARK", "The decimal mark: '.' or ','.")] = None,
    sheet: Annotated[str | None, _flag("--sheet", "NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _flag("--encoding", "NAME", "Such as cp1250.")] = None,
) -> None:
    """Find a short route."""
    if output is not None:
        flags.check_output(output, source, precedence, heuristic)
    with quitting_at_once():
        problem = load(
            source, metric=metric, kind=kind, columns=columns, decimal=decimal, sheet=sheet, encoding=encoding
        )
    first, last = flags.city(problem, "--start", start), flags.city(problem, "--end", end)
    problem = flags.constrained(problem, is_open, first, last, precedence, encoding)
    default = solver.default_algorithm(problem, heuristic is not None)
    chosen = flags.with_settings(default if algorithm is None else flags.algorithm(algorithm), settings or [])
    if algorithm is None and iterations is None and tours is None and seconds is None:
        tours = solver.default_tours(problem, heuristic is not None)
    with quitting_at_once(), terminal.progress_bar() as advance:
        result = solver.solve(
            problem,
            chosen,
            iterations=iterations,
            tours=tours,
            seconds=seconds,
            target=target,
            patience=patience,
            seed=seed,
            initial_tour=None if initial_tour is None else load_tour(initial_tour, problem),
            heuristic=None if heuristic is None else flags.heuristic(heuristic, problem, decimal, encoding),
            callback=advance,
        )
    try:
        if output is not None:
            result.save(output)
    finally:  # a full disk must not cost the whole run
        print(json.dumps(record(result)) if as_json else terminal.summary(result))


@app.command()
def replicate(
    papers: Annotated[
        list[str] | None,
        _argument("[PAPER]...", "A key like perez2022, or your own notebook; all of ours if left out."),
    ] = None,
    profile: Annotated[str, _flag("--profile", "NAME", "quick, or full for the whole protocol.")] = "quick",
    out: Annotated[Path, _flag("--out", "DIR", "Where the notebooks and report go.")] = Path("replication"),
    scheduler: Annotated[str | None, _flag("--scheduler", "ADDRESS", "A Dask cluster to run on.")] = None,
    seed: Annotated[int | None, _flag("--seed", "N", "Draw other fresh runs than the usual ones.")] = None,
) -> None:
    """Check fresh runs against the papers' published results."""
    from ..replication.runner import replicate

    if not replicate(papers or [], profile=profile, out=out, scheduler=scheduler, seed=seed):
        raise typer.Exit(1)


@app.command(context_settings={"ignore_unknown_options": True})
def lab(
    arguments: Annotated[
        list[str] | None,
        _argument("[DIR] [OPTION]...", "The copy's folder, by default acolib-notebooks, and JupyterLab's options."),
    ] = None,
) -> None:
    """Start JupyterLab on a copy of the notebooks."""
    from .lab import start

    start(arguments or [])


@app.command("list")
def list_all() -> None:
    """Show the algorithms and the instances."""
    print("\n".join(terminal.inventory()))


@app.command()
def download(
    names: Annotated[list[str] | None, _argument("[NAME]...", "All that are missing if left out.")] = None,
) -> None:
    """Fetch the TSPLIB instances that are not shipped."""
    from ..formats.download import download

    print("\n".join(map(str, download(names or []))) or "Every instance is on disk.")
