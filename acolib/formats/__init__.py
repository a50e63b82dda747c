"""The ways to read a problem: TSPLIB, tables, workbooks and the catalogue."""

from .loading import load, load_tour

__all__ = ["load", "load_tour"]
