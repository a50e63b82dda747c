"""`live` and `race`: runs, their controls and their pictures, wired together."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as ui
import numpy as np

from ..algorithms import AS, FocusedACO
from ..engine.algorithm import Algorithm, Parameter
from ..engine.colony import Colony, checked_algorithm
from ..formats import catalogue, load
from ..problems import Problem
from .ant import Ant
from .calls import solve_calls, spelling
from .controls import Settings
from .frames import ant_frame, colony_frame, race_frame
from .listing import highlighted
from .markup import alert
from .player import Player
from .run import Run

_SPEEDS = (1, 3, 10, 30, 100, 300, 1000, 10_000)  # iterations per second, if the machine keeps up
_SHOW_SECONDS = 15  # the first speed is the one that spends the budget in about this time
_ANT_PACE = 2.0  # cities per second
_LARGEST_OFFERED = 450  # cities
_COUNT, _SEED = Parameter(1, low=1, kind=int), Parameter(1, low=0, kind=int)


def live(problem: Any, algorithm: Algorithm | None = None, *, iterations: int = 500, seed: int = 1) -> Live:
    """A colony to watch and steer, shown when it is a cell's result. Its `.colony` is the one on the screen.

    The default algorithm is Ant System, or FocusedACO above 1,000 cities.
    """
    loaded = load(problem)
    if algorithm is None:
        kind: Callable[..., Algorithm] = AS if loaded.n <= 1000 else FocusedACO
        algorithm = kind()
    return Live(spelling(problem), loaded, [algorithm], "iterations", iterations, seed)


def race(problem: Any, first: Algorithm, second: Algorithm, *, tours: int = 20_000, seed: int = 1) -> Race:
    """Two colonies side by side, each of which may build `tours` tours. They are its `.colonies`."""
    return Race(spelling(problem), load(problem), [first, second], "tours", tours, seed)


class _View(ui.VBox):
    def __init__(
        self, spelled: str, problem: Problem, algorithms: list[Algorithm], unit: str, budget: int, seed: int
    ) -> None:
        super().__init__(layout={"max_width": "960px"})
        budget, seed = _COUNT._checked(unit, budget), _SEED._checked("seed", seed)
        self._unit, self._given, self._spelled = unit, problem, spelled
        self._runs = [Run(problem, checked_algorithm(each), seed, {unit: budget}) for each in algorithms]

        self._player = Player(self)
        restart, retune = self._player.handler(self._restart), self._player.handler(self._retune)
        self._instance = ui.Dropdown(options=_instances(problem), **_labelled("Instance", 250))
        self._seed = ui.IntText(seed, **_labelled("Seed", 115))
        self._budget = ui.IntText(budget, **_labelled(unit.capitalize(), 160))
        for control in (self._instance, self._seed, self._budget):
            control.observe(restart, "value")
        wanted = budget / max(1, *(run.spent for run in self._runs)) / _SHOW_SECONDS
        self._speed = ui.SelectionSlider(
            options=[(f"{speed:,}/s", speed) for speed in _SPEEDS],
            value=min(_SPEEDS, key=lambda speed: abs(math.log(speed / wanted))),
            tooltip="Iterations per second, at most",
            **_labelled("Speed", 250),
        )
        self._settings = [Settings(each, retune) for each in algorithms]
        self._picture, self._complaint, self._call = ui.HTML(), ui.HTML(), ui.HTML()
        self._call.layout.margin = "10px 2px 2px"
        self._picture.add_class("acolib-picture")

        # The browser counts the copies on show. None is left once the cell is run again, cleared or deleted.
        self._view_count = 0
        self.observe(self._player.handler(self._pause_if_unseen), "_view_count")

    def _lay_out(self, extra: list[ui.Widget], settings: ui.Widget) -> None:
        row = {"flex_flow": "row wrap", "grid_gap": "2px 12px", "align_items": "center"}
        self.children = [
            ui.HBox([self._player, self._speed, *extra], layout={**row, "margin": "0 0 6px"}),
            self._picture,
            ui.HBox([self._instance, self._seed, self._budget], layout={**row, "margin": "8px 0 4px"}),
            self._complaint,
            settings,
            self._call,
        ]
        self.draw()

    def pace(self) -> float:
        return self._speed.value

    def over(self) -> bool:
        return all(run.over for run in self._runs) or any(run.error for run in self._runs)

    def step(self) -> None:
        """An iteration of the colony that is furthest ahead, after which the other catches up."""
        going = [run for run in self._runs if not run.over]
        leader = max(going, key=lambda run: run.spent / len(run.history))
        leader.step()
        for run in going:
            while run.spent < leader.spent and not run.over:
                run.step()

    def reset(self) -> None:
        self._restart()

    def draw(self) -> None:
        self._picture.value = self._frame()
        problem = self._spelled if self._runs[0].problem is self._given else f'"{self._runs[0].problem.name}"'
        self._call.value = highlighted(solve_calls(problem, self._runs))
        for run, settings in zip(self._runs, self._settings, strict=True):
            for name, control in settings.controls.items():
                control.describe(run.needs_restart(name))

    def report(self, error: Exception) -> None:
        self._complaint.value = alert(f"{type(error).__name__}: {error}")

    def _frame(self) -> str:
        raise NotImplementedError

    def _restart(self) -> None:
        problem = load(self._instance.value) if self._instance.value else self._given
        seed = _SEED._checked("seed", self._seed.value)
        budget = {self._unit: _COUNT._checked(self._unit, self._budget.value)}
        self._runs = [Run(problem, settings.algorithm(), seed, budget) for settings in self._settings]
        self._complaint.value = ""

    def _retune(self) -> None:
        before = self._runs
        self._runs = [run.retuned(each.algorithm()) for run, each in zip(before, self._settings, strict=True)]
        self._complaint.value = ""
        if len(before) > 1 and self._runs != before:  # a race restarts as a whole
            self._restart()

    def _pause_if_unseen(self) -> None:
        if not self._view_count:
            self._player.pause()

    def __repr__(self) -> str:
        names = " against ".join(repr(run.algorithm) for run in self._runs)
        return f"<{names} on {self._runs[0].problem.name}: run this cell in JupyterLab to watch>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """With a still frame, for pages that have no kernel behind them."""
        return {**super()._repr_mimebundle_(**options), "text/html": self._picture.value}


class Live(_View):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._ant: Ant | None = None
        self._ant_rng = np.random.default_rng(self._runs[0].seed)
        self._subject = ui.ToggleButtons(
            options=["Colony", "One ant"],
            tooltips=["Step moves the colony by an iteration", "Step moves one ant by a city"],
            style={"button_width": "84px"},
            layout={"margin": "0 0 0 auto"},
        )
        self._subject.observe(self._player.handler(self._switch), "value")
        self._lay_out([self._subject], self._settings[0])

    @property
    def colony(self) -> Colony | None:
        """A new one after each restart, and None if the algorithm refused the problem."""
        return self._runs[0].colony

    def pace(self) -> float:
        return super().pace() if self._followed() is None else _ANT_PACE

    def over(self) -> bool:
        return super().over() if (ant := self._followed()) is None else ant.home

    def step(self) -> None:
        if (ant := self._followed()) is None:
            super().step()
        else:
            ant.move()

    def reset(self) -> None:
        if self._followed() is None:
            super().reset()
        self._ant = None

    def _followed(self) -> Ant | None:
        if self._subject.value == "Colony" or self.colony is None or self._runs[0].error:
            return None
        if self._ant is None or self._ant.colony.problem is not self.colony.problem:
            self._ant = Ant(self.colony, self._ant_rng)
        self._ant.colony = self.colony  # it stays where it is when a slider restarts the colony
        return self._ant

    def _switch(self) -> None:
        self._player.pause()
        self._speed.disabled = self._subject.value != "Colony"

    def _frame(self) -> str:
        return colony_frame(self._runs[0]) if (ant := self._followed()) is None else ant_frame(ant)


class Race(_View):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._lay_out([], ui.Accordion(self._settings, titles=("Parameters of A", "Parameters of B")))

    @property
    def colonies(self) -> list[Colony | None]:
        return [run.colony for run in self._runs]

    def _frame(self) -> str:
        return race_frame(self._runs)


def _labelled(label: str, width: int) -> dict[str, Any]:
    return {"description": label, "style": {"description_width": "initial"}, "layout": {"width": f"{width}px"}}


def _instances(given: Problem) -> list[tuple[str, str]]:
    """The given problem, under the empty name, and then the small instances that are on disk."""
    entries = sorted(catalogue.entries().values(), key=lambda entry: (entry.kind != "TSP", entry.n))
    return [(f"{given.name} (as given)", "")] + [
        (entry.name + (f" ({entry.kind})" if entry.kind != "TSP" else ""), entry.name)
        for entry in entries
        if entry.n <= _LARGEST_OFFERED and catalogue.locate(entry.name)
    ]
