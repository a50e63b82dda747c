"""The code with which dahan2019.csv was recorded. A notebook's series count only if they have this code."""

# ruff: noqa: ANN001, ANN201

from dataclasses import replace

import numpy as np

import acolib

MISREAD = ("rat575 misread", "rat783 misread")


def problem(instance):
    """A "misread" instance has each line's (number, x) for its (x, y), as when a leading space starts a field."""
    true = acolib.load(instance.removesuffix(" misread"))
    if instance not in MISREAD or true.points is None:
        return true
    points = np.column_stack([np.arange(1, true.n + 1), true.points[:, 0]])
    return replace(true, name=instance, points=points, best_known=None)
