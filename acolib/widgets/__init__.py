"""Colonies to watch and steer in a notebook, pictures that follow their parameters, and quick experiments."""

from .charts import Chart
from .explorer import Explorer as explore
from .maps import Map
from .source_listing import source
from .upload import SAMPLES
from .upload import Uploader as uploader
from .views import live, race
from .what_if_panel import WhatIf as what_if

__all__ = ["SAMPLES", "Chart", "Map", "explore", "live", "race", "source", "uploader", "what_if"]
