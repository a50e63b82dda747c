"""What the commands print."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .. import algorithms
from ..drawing.labels import rounded
from ..drawing.pages import itinerary
from ..engine.colony import Colony
from ..formats import catalogue
from ..result import Result, facts

_MOST_LISTED = 200  # stops


def one_line(text: str) -> str:
    """Text from a file must neither break the line nor steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in " ".join(text.split()))


def summary(result: Result) -> str:
    lines = facts(result) | {"route": itinerary(result.problem, result.tour, _MOST_LISTED, ">")}
    return "\n".join(f"{label:<10} {one_line(text)}" for label, text in lines.items())


def inventory() -> Iterator[str]:
    yield "Algorithms"
    for name in algorithms.__all__:
        first_paragraph = inspect.cleandoc(getattr(algorithms, name).__doc__).split("\n\n")[0]
        yield f"  {name:<16} {one_line(first_paragraph)}"
    yield f"\n{'Instances':<14} {'kind':<4} {'cities':>7} {'best known':>11}"
    for name, entry in catalogue.entries().items():
        note = "" if catalogue.locate(name) else "  needs `acolib download`"
        yield f"  {name:<12} {entry.kind:<4} {entry.n:>7} {entry.best_known:>11.10g}{note}"


@contextmanager
def progress_bar() -> Iterator[Callable[[Colony], None]]:
    """A callback for `solve`. The bar shows only on a terminal, and only for a run of over a second."""
    from tqdm import tqdm

    shape = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(total=1, bar_format=shape, delay=1, leave=False, disable=None) as bar:

        def advance(colony: Colony) -> None:
            if not bar.disable:
                bar.set_postfix_str(f"best {rounded(colony.best.length)}", refresh=False)
                bar.update(colony.progress - bar.n)

        yield advance
