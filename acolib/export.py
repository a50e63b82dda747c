"""A result as a table, as a file, and as what a notebook shows."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import re
import secrets
import shutil
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .drawing.projection import map_view
from .formats import files, tsplib
from .kernels.jit import Array
from .problems import metrics
from .problems.problem import leg_costs

if TYPE_CHECKING:
    import pandas as pd

    from .result import Result

# Where a cell may begin: a spreadsheet in another locale also splits a name at semicolons and tabs.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@＝＋－＠])""")
_SVG_SIDE = 600  # in whole units, two to a pixel
_MOST_DRAWN = 20_000  # stops, which keeps a cell's output near 100 kB
_MOST_LISTED = 30


def route_table(result: Result) -> pd.DataFrame:
    """A row per stop, with the leg that leads to it. A closed tour's last row is its first city again."""
    import pandas as pd

    return pd.DataFrame(_route(result))


def record(result: Result) -> dict[str, Any]:
    """The object of a .json file, which is also what `acolib solve --json` prints."""
    problem, algorithm, tour = result.problem, result.algorithm, result.tour.tolist()
    return {
        "problem": problem.name,
        "length": float(result.length),
        "gap": result.gap,
        "seed": result.seed,
        "algorithm": type(algorithm).__name__,
        "settings": {name: getattr(algorithm, name) for name in algorithm.parameters()},
        "iterations": len(result._rows),
        "seconds": round(float(result._rows[-1, 1]), 3),
        "closed": problem.closed,
        "tour": tour,
        "names": problem.names and [problem.names[city] for city in tour],
    }


def facts(result: Result) -> dict[str, str]:
    """The lines of a summary."""
    problem, (tours, seconds) = result.problem, result._rows[-1, :2]
    length = f"{result.length:.10g}" + (" km" if problem.metric == "haversine" else "")
    if result.gap is not None:
        length += f" ({result.gap:z.2f}% above the best known, {problem.best_known:.10g})"
    shape = "closed tour" if problem.closed else "open path"
    return {
        "problem": f"{problem.name}, {_counted(problem.n, 'city', 'cities')}, {shape}",
        "length": length,
        "algorithm": repr(result.algorithm),
        "effort": f"{_counted(len(result._rows), 'iteration')}, {_counted(tours, 'tour')}, {seconds:.2f} s",
        "seed": str(result.seed),
    }


def itinerary(result: Result, most: int, arrow: str) -> str:
    """The stops by name, without the middle ones if there are more than `most`."""
    names = result.problem.names
    stops = [names[city] if names else str(city) for city in _stops(result).tolist()]
    if len(stops) > most + 1:
        stops[most - 1 : -1] = [f"({len(stops) - most:,} more)"]
    return f" {arrow} ".join(stops)


def summary_html(result: Result) -> str:
    """It sets no colour of text or ground, so that it suits any theme."""
    lines = facts(result)
    if result.problem.names or result.problem.points is None:
        lines["route"] = itinerary(result, _MOST_LISTED, "→")
    cells = "".join(
        f'<span style="opacity:.7">{label}</span><span>{escape(text)}</span>' for label, text in lines.items()
    )
    # The two classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        'style="display:flex;flex-wrap:wrap;gap:8px 24px;align-items:center">'
        f"{_sketch(result)}"
        '<div style="flex:1 1 280px;max-width:640px;display:grid;grid-template-columns:max-content 1fr;'
        f'gap:2px 12px;overflow-wrap:anywhere">{cells}</div></div>'
    )


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the format that the suffix names. On any failure, an earlier file stays as it was."""
    target = checked_destination(path)
    text = _FORMATS[Path(path).suffix.lower()](result)
    draft = target.with_name(f".acolib-{secrets.token_hex(8)}")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def checked_destination(path: str | os.PathLike[str]) -> Path:
    """The file that `save` would write, if it can."""
    name, target = os.fspath(path), Path(os.path.realpath(files.expanded(path)))
    if Path(path).suffix.lower() not in _FORMATS:
        raise ValueError(f"cannot save as {name!r}: the name must end in one of {', '.join(_FORMATS)}")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save as {name!r}: there is no folder {str(target.parent)!r}")
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot save as {name!r}: it is a folder or a device")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise PermissionError(f"cannot save as {name!r}: the file or its folder is read-only")
    return target


def _counted(count: float, one: str, many: str = "") -> str:
    return f"{count:,.0f} {one if count == 1 else many or one + 's'}"


def _stops(result: Result) -> Array:
    return np.append(result.tour, result.tour[0]) if result.problem.closed else result.tour


def _route(result: Result) -> dict[str, list[Any]]:
    problem, cities = result.problem, _stops(result)
    route = {"stop": list(range(len(cities))), "city": cities.tolist()}
    if problem.names is not None:
        route["name"] = [problem.names[city] for city in route["city"]]
    if problem.points is not None:
        axes = ("latitude", "longitude") if problem.metric in metrics.GEOGRAPHIC else ("x", "y", "z")
        route.update(zip(axes, metrics.degrees(problem.metric, problem.points)[cities].T.tolist(), strict=False))
    legs = np.append(0.0, leg_costs(problem, result.tour))
    return route | {"leg": legs.tolist(), "total": [*legs.cumsum()[:-1].tolist(), float(result.length)]}


def _as_csv(result: Result) -> str:
    route, sheet = _route(result), io.StringIO()
    if "name" in route:
        route["name"] = [_FORMULA_START.sub("'", name) for name in route["name"]]
    csv.writer(sheet).writerows([list(route), *zip(*route.values(), strict=True)])
    text = sheet.getvalue()
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel garbles accents


def _as_json(result: Result) -> str:
    return json.dumps(record(result), default=repr) + "\n"


def _as_tour(result: Result) -> str:
    return tsplib.tour_text(result.problem.name, result.tour.tolist(), result.length)


def _as_html(result: Result) -> str:
    from . import plot

    figure = plot.tour(result).update_layout(width=None, height=None)
    drawing = figure.to_html(include_plotlyjs=True, full_html=False, config={"displaylogo": False})
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        f"<title>{escape(result.problem.name)}</title></head>\n"
        f'<body style="margin:0;height:100vh">{drawing}</body></html>\n'
    )


_FORMATS: dict[str, Callable[[Result], str]] = {
    ".csv": _as_csv,
    ".json": _as_json,
    ".tour": _as_tour,
    ".html": _as_html,
}


def _sketch(result: Result) -> str:
    problem, stops = result.problem, _stops(result)
    if problem.points is None:
        return ""
    view, stride = map_view(problem), math.ceil(problem.n / _MOST_DRAWN)
    xy = view.points[:, :2] * [1, -view.stretch]
    xy = (xy - xy.min(axis=0)) * (_SVG_SIDE / (np.ptp(xy, axis=0).max() or 1))
    xy = np.rint(xy[np.append(stops[:-1:stride], stops[-1])]).astype(int)
    (x, y), (width, height) = xy[0], xy.max(axis=0) + 32
    steps = " ".join(f"{dx} {dy}" for dx, dy in np.diff(xy, axis=0).tolist() if dx or dy) or "0 0"
    dots = "".join(f"M{a} {b}h0" for a, b in xy.tolist()) if problem.n <= 300 else ""
    pen = min(4, max(1, 80 / problem.n**0.5))
    title = "The route" + (f", through one stop in {stride}" if stride > 1 else "")
    return (
        f'<svg viewBox="-16 -16 {width} {height}" width="{width // 2}" height="{height // 2}" role="img" '
        f'fill="none" stroke-linecap="round" stroke-linejoin="round"><title>{title}</title>'
        f'<path d="M{x} {y}l{steps}" stroke="#1f83d4" stroke-width="{pen:.1f}"/>'
        f'<path d="{dots}" stroke="currentColor" stroke-width="8"/>'
        f'<circle cx="{x}" cy="{y}" r="10" stroke="#e69500" stroke-width="5"/></svg>'
    )
