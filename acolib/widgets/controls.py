"""A control for each parameter that an algorithm declares."""

from __future__ import annotations

import ast
import dataclasses
import math
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as ui

from ..algorithms import AS
from ..engine.algorithm import Algorithm, Parameter
from .markup import CODE, FONT, div

_LOGARITHMIC_FROM = 200  # the ratio of a slider's ends


class Settings(ui.GridBox):
    def __init__(self, algorithm: Algorithm, on_change: Callable[[], None]) -> None:
        self._initial, declared = algorithm, algorithm.parameters()
        own_first = sorted(declared, key=lambda name: name in AS.parameters())
        self.controls = {name: Control(name, declared[name], getattr(algorithm, name)) for name in own_first}
        for control in self.controls.values():
            control.input.observe(on_change, "value")
        grid = ui.Layout(grid_template_columns="repeat(auto-fill, minmax(270px, 1fr))", grid_gap="6px 16px")
        super().__init__(list(self.controls.values()), layout=grid)

    def algorithm(self) -> Algorithm:
        """Raises ValueError for settings that the algorithm refuses."""
        values = {name: control.value() for name, control in self.controls.items()}
        return dataclasses.replace(self._initial, **values)


class Control(ui.VBox):
    """A menu, a slider or, without a range, a box for a Python value; and a caption.

    Sliders move over a list of round numbers. A continuous one has no place for None, and the browser would
    nudge the given value onto its own grid.
    """

    def __init__(self, name: str, parameter: Parameter, given: Any) -> None:
        self._name, self._parameter, self._given = name, parameter, given
        layout = ui.Layout(flex="1 1 0", width="auto", min_width="0")
        self._stops = _stops(parameter, given)
        if self._stops:
            slides = parameter.choices is None and parameter.kind is not bool
            labels = [f"{stop:g}" if isinstance(stop, float) else str(stop) for stop in self._stops]
            self.input = (ui.SelectionSlider if slides else ui.Dropdown)(
                options=[(label, index) for index, label in enumerate(labels)],
                value=self._stops.index(given),
                layout=layout,
            )
        else:
            self.input = ui.Text(repr(given), continuous_update=False, layout=layout)
        self._caption = ui.HTML(layout={"margin": "0 2px"})
        title = ui.HTML(
            f'<b style="{CODE}">{escape(name)}</b>', layout={"min_width": "84px", "margin": "2px 6px 2px 2px"}
        )
        super().__init__([ui.HBox([title, self.input]), self._caption])
        self.add_class(f"acolib-{name}")

    def value(self) -> Any:
        if self._stops:
            return self._stops[self.input.value]
        if self.input.value == repr(self._given):
            return self._given
        try:
            return ast.literal_eval(self.input.value.strip())
        except (ValueError, SyntaxError):
            if self._parameter.kind is str:
                return self.input.value
            raise ValueError(
                f"{self._name} must be a number or another plain value, not {self.input.value!r}"
            ) from None

    def describe(self, restarts: bool) -> None:
        facts = ", ".join([*self._range(), *["restarts the run"] * restarts])
        caption = escape(self._parameter.doc) + f' <span style="white-space:nowrap">({facts})</span>' * bool(facts)
        self._caption.value = div(f"{FONT};font-size:11.5px;line-height:1.3;opacity:.75", caption)

    def _range(self) -> list[str]:
        if isinstance(self.input, ui.SelectionSlider):
            numbers = [stop for stop in self._stops if stop is not None]
            return [f"{numbers[0]:g} to {numbers[-1]:g}"]
        limits = (("at least", self._parameter.low), ("at most", self._parameter.high))
        return [f"{words} {limit:g}" for words, limit in limits if limit is not None]


def _stops(parameter: Parameter, given: Any) -> list[Any]:
    """The values on offer, the given one among them; none if the parameter has no range."""
    none = [None] * parameter.optional
    if parameter.choices is not None:
        return list(parameter.choices)
    if parameter.kind is bool:
        return [*none, False, True]
    if parameter.usual is None or parameter.kind not in (int, float):
        return []
    low, high = parameter.usual
    if low > 0 and high / low >= _LOGARITHMIC_FROM:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        numbers = [digit * 10.0**power for power in powers for digit in (1, 1.5, 2, 3, 4, 5, 7)]
    else:
        step = 10.0 ** math.floor(math.log10((high - low or 1) / 25))
        numbers = [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    rounded = (parameter.kind(float(f"{number:.12g}")) for number in (low, *numbers, high))
    return none + sorted({stop for stop in rounded if low <= stop <= high} | {given} - {None})
