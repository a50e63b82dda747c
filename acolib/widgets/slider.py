"""A slider with a box in which any valid number can be typed."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import ipywidgets as ui

from ..engine.parameters import Parameter, checked_setting
from .values import shown, typed_value


class Slider(ui.HBox):
    """The box holds the value, so observe `box`. The handle moves over `stops`, and gains one for a typed number.

    A continuous slider has no place for None, and the browser would round the given value to its own grid.
    The readout of ipywidgets' SelectionSlider is hidden, because it accepts typing and never tells the kernel.
    """

    def __init__(self, name: str, parameter: Parameter, stops: Sequence[Any], value: Any, label: str = "") -> None:
        self._name = name
        self._parameter = parameter
        self._stops = self._usual_stops = list(stops)
        self._is_updating = False
        self.handle = ui.SelectionSlider(
            options=self._options(),
            value=self._stops.index(value),
            readout=False,
            description=label,
            style={"description_width": "initial"},
            layout={"width": "auto", "flex": "1 1 0", "margin": "0 6px 0 0"},
        )
        self.box = ui.Text(shown(value), continuous_update=False, layout={"width": "72px", "margin": "0"})
        super().__init__([self.handle, self.box], layout={"margin": "0 2px 2px", "overflow": "visible"})
        self.handle.observe(self._follow_handle, "value")
        self.box.observe(self._follow_box, "value")

    @property
    def value(self) -> Any:
        """Raises ValueError while the box holds something that the parameter refuses."""
        text = self.box.value
        for stop in self._stops:
            if shown(stop) == text:  # the stop may have more digits than are shown
                return stop
        return typed_value(self._name, self._parameter, text)

    @value.setter
    def value(self, value: Any) -> None:
        value = checked_setting(self._name, self._parameter, value)
        self._move_handle(value)
        self.box.value = shown(value)

    def set_disabled(self, is_disabled: bool) -> None:
        self.handle.disabled = self.box.disabled = is_disabled

    def _follow_handle(self, change: Any) -> None:
        if not self._is_updating:
            self.box.value = shown(self._stops[self.handle.value])

    def _follow_box(self, change: Any) -> None:
        with suppress(ValueError):  # the panel reports it, when it reads the value
            self._move_handle(self.value)

    def _move_handle(self, value: Any) -> None:
        self._is_updating = True
        try:
            if value not in self._stops:
                self._stops = sorted([*self._usual_stops, value], key=lambda stop: (stop is not None, stop or 0))
                self.handle.options = self._options()
            self.handle.value = self._stops.index(value)
        finally:
            self._is_updating = False

    def _options(self) -> list[tuple[str, int]]:
        return [(shown(stop), index) for index, stop in enumerate(self._stops)]
