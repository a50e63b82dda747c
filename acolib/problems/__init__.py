"""Problems: cities, the costs between them, and what makes a tour valid."""

from functools import partial

from .._aliases import moved_name
from .problem import Problem

__all__ = ["Problem"]
__getattr__ = partial(moved_name, __name__)
