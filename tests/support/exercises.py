"""Every exercise in notebooks/papers, by its module and name."""

import importlib

from acolib._paths import NOTEBOOKS
from acolib.exercises import Exercise


def exercises_of(key):
    return importlib.import_module("papers.start_here" if key == "start_here" else f"papers.{key}.exercises")


EXERCISES = {
    (file.stem, name): value
    for file in sorted((NOTEBOOKS / "solutions").glob("*.py"))
    for name, value in vars(exercises_of(file.stem)).items()
    if isinstance(value, Exercise)
}
