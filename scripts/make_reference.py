"""Rewrites the tables in docs/algorithms.md and docs/cli.md from the code. The prose around them is kept."""

import inspect
import re
import sys
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

import typer

from acolib import Algorithm, algorithms
from acolib.cli.commands import app
from acolib.engine.parameters import Parameter

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGES = ("algorithms.md", "cli.md")

_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
_CLASSES = [getattr(algorithms, name) for name in algorithms.__all__]
_HEADINGS = ["Parameter", "Default", "Values", "Meaning"]


def refreshed(page: str) -> str:
    return _GENERATED.sub(lambda found: found[1] + "\n\n".join(_PARTS[found[2]]()) + "\n" + found[3], page)


def _table(headings: list[str], rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in [headings, *rows]]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def _code(value: object) -> str:
    return f'`"{value}"`' if isinstance(value, str) else f"`{value!r}`"


def _values(parameter: Parameter) -> str:
    if parameter.choices is not None or parameter.kind is bool:
        return ", ".join(map(_code, parameter.choices or (True, False)))
    limits = [("from", parameter.low), ("to", parameter.high)]
    words = [f"{word} {limit:g}" for word, limit in limits if limit is not None]
    return " ".join([parameter.kind.__name__, *words]) + ", or `None`" * parameter.optional


def _row(name: str, parameter: Parameter) -> list[str]:
    return [f"`{name}`", _code(parameter.default), _values(parameter), parameter.doc]


def _summary(documented: object) -> str:
    return " ".join((inspect.getdoc(documented) or "").split("\n\n")[0].split())


def _common() -> Iterator[str]:
    yield _table(_HEADINGS, [_row(*item) for item in Algorithm.parameters().items()])


def _families() -> Iterator[str]:
    for module, members in groupby(_CLASSES, key=lambda cls: cls.__module__):
        family = module.rpartition(".")[2]
        yield f"## {family}"
        yield f"{_summary(sys.modules[module])} ([source](../acolib/algorithms/{family}.py))"
        for member in members:
            yield from _differences(member)


def _differences(member: type[Algorithm]) -> Iterator[str]:
    """What a class adds to, or changes in, the nearest ancestors that are on the page."""
    ancestors = [cls for cls in member.__mro__[1:] if cls in _CLASSES]
    parents = [cls for cls in ancestors if not any(cls in other.__mro__[1:] for other in ancestors)]
    inherited = Algorithm.parameters()
    for parent in reversed(parents):
        inherited |= parent.parameters()
    changed, rows = [], []
    for name, parameter in member.parameters().items():
        row, before = _row(name, parameter), _row(name, inherited[name]) if name in inherited else []
        if row[2:] != before[2:]:
            rows.append(row)
        elif row != before:
            changed.append(f"`{name}={row[1].strip('`')}`")
    links = " and ".join(f"[`{cls.__name__}`](#{cls.__name__.lower()})" for cls in parents)
    lineage = f"It has the parameters of {links}" if parents else "It has the common parameters"
    yield f"### {member.__name__}"
    yield _summary(member)
    yield lineage + (f", with {', '.join(changed)}" if changed else "") + (", and these:" if rows else ".")
    if rows:
        yield _table(_HEADINGS, rows)


def _flags(command: str) -> Iterator[str]:
    rows = []
    for flag in typer.main.get_command(app).commands[command].params:
        words = [*(name for name in flag.opts if name.startswith("-")), flag.metavar or ""]
        default = f" Default: `{flag.default}`." if isinstance(flag.default, str | Path) else ""
        rows.append([f"`{' '.join(words).strip()}`", flag.help + default])
    yield _table(["Argument", "Meaning"], rows)


_PARTS: dict[str, Callable[[], Iterator[str]]] = {
    "common": _common,
    "families": _families,
    "solve": lambda: _flags("solve"),
    "replicate": lambda: _flags("replicate"),
}

if __name__ == "__main__":
    for path in (DOCS / name for name in PAGES):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
