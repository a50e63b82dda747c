"""A route as a table and as a file."""

import csv
import io
import math
import os
import re
import secrets
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from .drawing.route import stops_of
from .formats import files
from .kernels.jit import Array
from .problems import CustomProblem, Problem, metrics
from .problems.routes import leg_costs

# How a file begins that any version of acolib has written. TSPLIB's own tours differ by their NAME.
_SIGNATURES = {
    ".csv": r"\ufeff?stop,city,(name,)?(x,y,(z,)?|latitude,longitude,)?leg,total\n|step,row,choice\n",
    ".json": r'\{"problem": ".*", "length": .*, "gap": .*, "seed": .*, "tour": \[',
    ".tour": r"NAME : .*(?<!\.tour)\nCOMMENT : Length \S+\nTYPE : TOUR\n",
    ".html": r"(?s)<!DOCTYPE html>.*<footer>Found by acolib with [^<]*</footer></body></html>$",
}

# Where a cell may begin: a spreadsheet in another locale also splits a name at semicolons and tabs.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@＝＋－＠])""")


def route_columns(problem: Problem, tour: Array) -> dict[str, list[Any]]:
    """A row per stop, with the leg that leads to it. A closed tour's last row is its first city again."""
    if isinstance(problem, CustomProblem):
        return {"step": list(range(len(tour))), "row": problem.rows(tour).tolist(), "choice": tour.tolist()}
    cities = stops_of(problem, tour)
    route = {"stop": list(range(len(cities))), "city": cities.tolist()}
    if problem.names is not None:
        route["name"] = [problem.names[city] for city in route["city"]]
    if problem.points is not None:
        axes = ("latitude", "longitude") if problem.metric in metrics.GEOGRAPHIC else ("x", "y", "z")
        route.update(zip(axes, metrics.degrees(problem.metric, problem.points)[cities].T.tolist(), strict=False))
    legs = np.append(0.0, leg_costs(problem, tour))
    return route | {"leg": legs.tolist(), "total": [*legs.cumsum()[:-1].tolist(), math.fsum(legs)]}


def as_csv(route: dict[str, list[Any]]) -> str:
    if "name" in route:
        route = route | {"name": [_FORMULA_START.sub("'", name) for name in route["name"]]}
    sheet = io.StringIO()
    csv.writer(sheet).writerows([list(route), *zip(*route.values(), strict=True)])
    text = sheet.getvalue()
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel garbles accents


def write(target: Path, text: str) -> None:
    """On any failure, an earlier file stays as it was."""
    draft = target.with_name(f".acolib-{secrets.token_hex(8)}")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        draft.unlink(missing_ok=True)


def checked_destination(path: str | os.PathLike[str]) -> Path:
    """The file that a route would be saved to, if it can be."""
    name = os.fspath(path)
    target = Path(os.path.realpath(files.expanded(path)))
    suffix = Path(path).suffix.lower()
    if suffix not in _SIGNATURES:
        raise ValueError(f"cannot save as {name!r}: the name must end in one of {', '.join(_SIGNATURES)}")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save as {name!r}: there is no folder {str(target.parent)!r}")
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot save as {name!r}: it is a folder or a device")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise PermissionError(f"cannot save as {name!r}: the file or its folder is read-only")
    if str(target) in files.problem_files:
        raise ValueError(f"cannot save as {name!r}: a problem was read from it; choose another name")
    check_replaceable(target, _SIGNATURES[suffix])
    return target


def check_replaceable(path: Path, signature: str) -> None:
    """A file that holds anything must begin with the `signature`, a regular expression."""
    if path.exists() and (text := path.read_text("utf-8", "replace")) and not re.match(signature, text):
        raise ValueError(f"acolib did not write {path}, and will not replace it; move it, or choose another place")
