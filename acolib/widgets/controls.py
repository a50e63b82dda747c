"""A control for each declared parameter."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import ipywidgets as ui

from .._checks import require_known
from ..algorithms import AS
from ..drawing.labels import in_terms_of
from ..engine.algorithm import Algorithm
from ..engine.parameter_values import same_value
from ..engine.parameters import Parameter, checked_setting
from ..problems import CustomProblem, Problem
from .markup import CODE, FONT, div
from .slider import Slider
from .values import editable, shown, typed_value

_LOGARITHMIC_FROM = 200  # the ratio of a slider's ends
_BASIC = ("alpha", "beta", "rho")
_ONLY_FOR_TOURS = ("candidates", "warm_search", "directed")
_CUSTOM_CAPTIONS = {  # in place of descriptions that cover both kinds of problem
    "ants": "The number of ants. None means one per column, and at least 20.",
    "elitists": "The weight e of the best solution. None means the number of columns.",
}


class ParameterControls(ui.GridBox):
    """Controls for an algorithm's parameters and for `extras`, with a menu if there are several algorithms.

    Algorithms that agree on a parameter share its control, so a setting outlasts a change of algorithm.
    If the `problem` is known, only the controls and choices that apply to it are offered.
    """

    def __init__(
        self,
        algorithms: Mapping[str, Algorithm],
        on_change: Callable[[], None],
        show: Iterable[str] | None = None,
        extras: Mapping[str, Parameter] | None = None,
        problem: Problem | CustomProblem | None = None,
    ) -> None:
        super().__init__(layout={"grid_template_columns": "repeat(auto-fill,minmax(250px,1fr))", "grid_gap": "0 16px"})
        self.offered = algorithms
        self._problem = problem
        self._on_change = on_change
        show = [show] if isinstance(show, str) else show
        self._show = None if show is None else list(show)
        known = dict.fromkeys(name for each in algorithms.values() for name in each.parameters())
        require_known("there is no parameter", self._show or (), known)
        self._made: dict[str, list[tuple[Any, Control]]] = {}  # with the value that each began with
        menu = Parameter(next(iter(algorithms), None), choices=tuple(algorithms))
        self._menu = {"algorithm": self._control("algorithm", menu, menu.default)} if len(algorithms) > 1 else {}
        self._extras = {name: self._control(name, each, each.default) for name, each in (extras or {}).items()}
        self.refresh()

    @property
    def label(self) -> str:
        """Of the chosen algorithm."""
        return self._menu["algorithm"].value() if self._menu else next(iter(self.offered), "")

    def refresh(
        self, offered: Mapping[str, Algorithm] | None = None, problem: Problem | CustomProblem | None = None
    ) -> None:
        """Show the controls of the chosen algorithm. `offered` puts others under the same labels."""
        self.offered = offered or self.offered
        self._problem = problem or self._problem
        self.controls: dict[str, Control] = {}
        if self.offered:
            given = self.offered[self.label]
            declared = given.parameters() if self._problem is None else _applicable(given, self._problem)
            for name in added_parameters(given) or _BASIC if self._show is None else self._show:
                if name in declared:
                    self.controls[name] = self._control(name, declared[name], getattr(given, name))
        self.children = [*self._menu.values(), *self.controls.values(), *self._extras.values()]

    def algorithm(self) -> Algorithm:
        """Raises ValueError for settings that the algorithm refuses."""
        return dataclasses.replace(self.offered[self.label], **_values(self.controls))

    def extras(self) -> dict[str, Any]:
        return _values(self._extras)

    def values(self) -> dict[str, Any]:
        return _values(self._menu | self.controls | self._extras)

    def move(self, values: Mapping[str, Any]) -> None:
        for name in sorted(values, key=lambda name: name != "algorithm"):
            controls = self._menu | self.controls | self._extras
            require_known("there is no control", [name], controls)
            controls[name].move(values[name])
            self.refresh()

    def _control(self, name: str, parameter: Parameter, given: Any) -> Control:
        made = self._made.setdefault(repr((name, dataclasses.replace(parameter, default=None))), [])
        for initial, control in made:
            if same_value(initial, given):
                return control
        control = Control(name, parameter, given)
        control.on_change(self._on_change)
        made.append((given, control))
        return control


class Control(ui.VBox):
    """A caption over a menu, a slider or, without a range, a box for a Python value."""

    def __init__(self, name: str, parameter: Parameter, given: Any) -> None:
        self._name = name
        self._parameter = parameter
        self._given = given
        self._stops = _stops(parameter, given)
        self._slides = bool(self._stops) and parameter.choices is None and parameter.kind is not bool
        layout = {"width": "auto", "margin": "0 2px 2px"}
        if self._slides:
            self._slider = Slider(name, parameter, self._stops, given)
            self.input = self._slider.handle
        elif self._stops:
            options = [(shown(stop), index) for index, stop in enumerate(self._stops)]
            self.input = ui.Dropdown(options=options, value=self._place_of(given), layout=layout)
        else:
            self.input = ui.Text(editable(given), continuous_update=False, layout=layout)
        super().__init__([self._caption(), self._slider if self._slides else self.input])
        self.add_class(f"acolib-{name}")

    def on_change(self, callback: Callable[..., None]) -> None:
        (self._slider.box if self._slides else self.input).observe(callback, "value")

    def set_disabled(self, is_disabled: bool) -> None:
        if self._slides:
            self._slider.set_disabled(is_disabled)
        else:
            self.input.disabled = is_disabled

    def value(self) -> Any:
        if self._slides:
            return self._slider.value
        if self._stops:
            return self._stops[self.input.value]
        if self.input.value == editable(self._given):
            return self._given
        return typed_value(self._name, self._parameter, self.input.value, like=self._given)

    def move(self, value: Any) -> None:
        value = checked_setting(self._name, self._parameter, value)
        if self._slides:
            self._slider.value = value
        elif self._stops:
            self.input.value = self._place_of(value)
        else:
            self._given = value  # since its text may not read back, as with a function or a large array
            self.input.value = editable(value)

    def _place_of(self, value: Any) -> int:
        return next(index for index, stop in enumerate(self._stops) if same_value(stop, value))

    def _caption(self) -> ui.HTML:
        parameter = self._parameter
        if self._slides:
            numbers = [stop for stop in self._stops if stop is not None]
            facts = [f"{numbers[0]:g} to {numbers[-1]:g}"]
        else:
            limits = {"at least": parameter.low, "at most": parameter.high}
            facts = [f"{words} {limit:g}" for words, limit in limits.items() if limit is not None]
        if parameter.restart:
            facts.append("restarts a live run")
        words = f": {escape(parameter.doc.removesuffix('.'))}" if parameter.doc else ""
        if facts:
            words += f' <span style="white-space:nowrap">({", ".join(facts)})</span>'
        name = f'<b style="{CODE};font-size:13px">{escape(self._name)}</b>'
        caption = div(f"{FONT};font-size:11.5px;line-height:1.25", f'{name}<span style="opacity:.75">{words}</span>')
        return ui.HTML(caption, layout={"margin": "auto 2px 0", "padding": "4px 0 0"})


def added_parameters(algorithm: Algorithm) -> list[str]:
    """Those that it adds to the classic algorithms from which it descends."""
    classic = [kind for kind in type(algorithm).__mro__ if kind is Algorithm or kind.__module__ == AS.__module__]
    inherited = {name for kind in classic if issubclass(kind, Algorithm) for name in kind.parameters()}
    return [name for name in algorithm.parameters() if name not in inherited]


def all_parameters(algorithm: Algorithm) -> list[str]:
    """Those that a reader is likeliest to want come first."""
    ordered = sorted(algorithm.parameters(), key=lambda name: name in AS.parameters())
    return list(dict.fromkeys([*_BASIC, *added_parameters(algorithm), *ordered]))


def _applicable(algorithm: Algorithm, problem: Problem | CustomProblem) -> dict[str, Parameter]:
    """The parameters that can act on this problem. A given value that cannot act stays, so that it can be undone."""
    parameters = algorithm.parameters()
    searches = parameters["local_search"].choices or ()
    if isinstance(problem, CustomProblem):
        for name in _ONLY_FOR_TOURS:
            if not getattr(algorithm, name):
                del parameters[name]
        built_in = (kind for kind in type(algorithm).__mro__ if kind.__module__.startswith("acolib."))
        for name in parameters.keys() & next(built_in).parameters().keys():  # type: ignore[attr-defined]
            doc = _CUSTOM_CAPTIONS.get(name) or in_terms_of(problem, parameters[name].doc)
            parameters[name] = dataclasses.replace(parameters[name], doc=doc)
        usable = {None, "custom"} if problem.improve else {None}
        unusable = set(Algorithm.parameters()["local_search"].choices or ()) - usable
    else:
        unusable = {"custom"}
    offered = tuple(each for each in searches if each not in unusable or each == algorithm.local_search)
    if len(offered) == 1:
        del parameters["local_search"]
    elif offered:
        parameters["local_search"] = dataclasses.replace(parameters["local_search"], choices=offered)
    return parameters


def _values(controls: Mapping[str, Control]) -> dict[str, Any]:
    return {name: control.value() for name, control in controls.items()}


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
