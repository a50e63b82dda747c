"""A route in words and HTML: the summary that a notebook shows, and the page to print."""

from html import escape
from typing import Any

import numpy as np

from ..kernels.jit import Array
from ..problems import Problem
from .labels import called, city_name, counted, decimals, unit
from .route import RouteMap, stops_of
from .tables import html_table

_MOST_LISTED = 30  # stops in a summary
_MOST_SKETCHED = 20_000  # stops, which keeps a cell's output near 200 kB
_MOST_PAIRS = 12

_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; color: #1c1f24; background: white; max-width: 720px; margin: 24px auto;
       padding: 0 16px; overflow-wrap: anywhere }
h1 { font-size: 22px; margin: 0 }
p { margin: 4px 0 }
figure { padding: 8px 0 16px; break-inside: avoid }
figcaption, footer { color: #5a6069; font-size: 12px }
footer { margin-top: 12px }
table { font: inherit; width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
tr { break-inside: avoid }
th, td { white-space: nowrap }
td:nth-child(2) { white-space: normal; width: 100% }
@page { margin: 15mm }
@media print { body { margin: 0 auto; padding: 0; font-size: 12px } }
"""


def itinerary(problem: Problem, tour: Array, most: int, arrow: str) -> str:
    """The stops by name, without the middle ones if there are more than `most`."""
    stops = [city_name(problem, city) for city in stops_of(problem, tour).tolist()]
    if len(stops) > most + 1:
        stops[most - 1 : -1] = [f"({len(stops) - most:,} more)"]
    return f" {arrow} ".join(stops)


def summary(problem: Problem, tour: Array, facts: dict[str, str]) -> str:
    """It sets no colour of text or ground, so that it suits any theme."""
    is_route = isinstance(problem, Problem)
    if not is_route:
        facts = facts | {"choices": np.array2string(tour, threshold=_MOST_LISTED, separator=", ")}
    elif problem.names or problem.points is None:
        facts = facts | {"route": itinerary(problem, tour, _MOST_LISTED, "→")}
    cells = "".join(
        f'<span style="opacity:.7">{label}</span><span>{escape(text)}</span>' for label, text in facts.items()
    )
    sketch = ""
    if is_route and problem.points is not None:
        sketch = RouteMap(problem, tour, 560, 460).figure(_MOST_SKETCHED)
    # The two classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        f'style="display:flex;flex-wrap:wrap;gap:8px 24px;align-items:center">{sketch}'
        '<div style="flex:1 1 340px;max-width:640px;display:grid;grid-template-columns:max-content 1fr;'
        f'gap:2px 12px;overflow-wrap:anywhere">{cells}</div></div>'
    )


def printable(problem: Problem, tour: Array, route: dict[str, list[Any]], facts: dict[str, str]) -> str:
    """A whole page without scripts, which JupyterLab's viewer and mail programs would not run."""
    digits = decimals(np.array(route["leg"]))
    first, last = (called(problem, city) for city in tour[[0, -1]])
    way = f"Round trip from {first}" if problem.closed else f"From {first} to {last}"
    total = f"{route['total'][-1]:,.{digits}f} {unit(problem)}".strip()
    lines = [f"{way}: {counted(problem.n, 'stop')}, {total} in all."]
    if "objective" in facts:
        lines.append(f"The route was chosen by its objective, which is {facts['objective']}.")
    if 0 < len(problem.precedence) <= _MOST_PAIRS:
        pairs = (f"{called(problem, a)} before {called(problem, b)}" for a, b in problem.precedence)
        lines.append(f"Required order: {'; '.join(pairs)}.")
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,"><title>{escape(problem.name)}</title><style>{_STYLE}</style></head>
<body><h1>{escape(problem.name)}</h1>
{"".join(f"<p>{escape(line)}</p>" for line in lines)}
{RouteMap(problem, tour, 720, 520).figure(problem.n)}
{_table(problem, route, digits)}
<footer>Found by acolib with {escape(facts["algorithm"])} and seed {facts["seed"]}.</footer></body></html>
"""


def _table(problem: Problem, route: dict[str, list[Any]], digits: int) -> str:
    in_unit = f" ({unit(problem)})" if unit(problem) else ""
    columns = {"Stop": route["stop"], "Name": [called(problem, city) for city in route["city"]]}
    for axis in ("Latitude", "Longitude", "x", "y", "z"):
        if axis.lower() in route:
            columns[axis] = [f"{value:.8g}" for value in route[axis.lower()]]
    for key in ("leg", "total"):
        columns[key.capitalize() + in_unit] = [f"{cost:,.{digits}f}" for cost in route[key]]
    return html_table(columns, zip(*columns.values(), strict=True), left=[1])
