"""Problems: what is to be solved, and what makes a solution valid."""

from .custom import CustomProblem
from .problem import Problem

__all__ = ["CustomProblem", "Problem"]
