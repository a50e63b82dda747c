"""Plotly figures of tours, trails and experiments, which you can restyle or save."""

from ..drawing.style import fit_labels
from .comparisons import convergence, critical_difference, gaps, time_to_target
from .maps import tour, trails

__all__ = ["convergence", "critical_difference", "fit_labels", "gaps", "time_to_target", "tour", "trails"]
