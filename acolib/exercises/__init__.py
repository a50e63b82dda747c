"""Exercises that check a student's answer and give hints. The notebooks' own exercises are in ``notebooks/papers``."""

from .checking import Exercise, Feedback, close, exercise, require

__all__ = ["Exercise", "Feedback", "close", "exercise", "require"]
