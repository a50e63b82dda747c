"""What each recipe of notebook 10 costs per tour beside its parent on kroA100, taking turns on one core."""

import argparse
import statistics
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from common import timed, use_one_core

import acolib

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
MOST = 8  # times the parent's cost


def defined_in(notebook: str) -> dict[str, Any]:
    """The names that the cells tagged `recipe` define."""
    names: dict[str, Any] = {"__name__": "notebook"}
    for cell in nbformat.read(NOTEBOOKS / notebook, as_version=4).cells:
        if "recipe" in cell.metadata.get("tags", ()):
            exec(cell.source, names)
    return names


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tours", type=int, default=10_000)
    parser.add_argument("--turns", type=int, default=7)
    arguments = parser.parse_args()

    use_one_core()
    names = defined_in("10_recipes.ipynb")
    solve, rows = partial(acolib.solve, acolib.load("kroA100"), tours=arguments.tours), []
    # That recipe's parent moves cities too, so a colony on a fixed map is what shows the price of moving them.
    pairs = names["recipes"] | {"moving cities": (names["recipes"]["moving cities"][0], names["MMAS"](**names["mmas"]))}
    for name, pair in pairs.items():
        turns = [[timed(partial(solve, one, seed=seed))[1] for one in pair] for seed in range(arguments.turns + 1)]
        ratios = [variant / parent for variant, parent in turns[1:]]  # the first turn compiles
        rows.append((name, repr(pair[1]), statistics.median(ratios), min(ratios), max(ratios)))
    table = pd.DataFrame(rows, columns=["recipe", "parent", "median ratio", "least", "most"])
    table[f"within {MOST}"] = table["median ratio"] <= MOST
    print(table.to_markdown(index=False, floatfmt=".2f"))


if __name__ == "__main__":
    main()
