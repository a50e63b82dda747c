"""`live` and `race`: runs, their controls and their pictures, wired together."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as ui
import numpy as np

from .._checks import checked_number
from ..algorithms import AS, FocusedACO
from ..engine.algorithm import Algorithm
from ..engine.colony import Colony, checked_algorithm
from ..formats import catalogue, load
from ..problems import Problem
from .ant import Ant
from .calls import solve_calls, spelling
from .controls import Settings, all_parameters
from .frames import Overlay, ant_frame, colony_frame, race_frame
from .listing import highlighted
from .markup import FONT, div
from .panel import Panel, row
from .player import Player
from .run import Moments, Run

_SPEEDS = (1, 3, 10, 30, 100, 300, 1000, 10_000)  # iterations per second, if the machine keeps up
_SHOW_SECONDS = 15  # the first speed is the one that spends the budget in about this time
_ANT_PACE = 2.0  # cities per second
_LARGEST_OFFERED = 450  # cities
_NOT_OFFERED = ("linhp318",)  # it has a fixed edge, which ants cannot honour


def live(
    problem: Any,
    algorithm: Algorithm | None = None,
    *,
    iterations: int = 500,
    seed: int = 1,
    overlay: Overlay | None = None,
    moments: Moments | None = None,
) -> Live:
    """A colony to watch and steer, shown when it is a cell's result. Its `.colony` is the one on the screen.

    The default algorithm is Ant System, or FocusedACO above 1,000 cities. `overlay(colony, map)` draws on each
    frame's `Map`, and may return a caption. `moments` maps names to functions of the colony, which are asked after
    each iteration; the charts mark where they were true.
    """
    loaded = load(problem)
    if algorithm is None:
        kind: Callable[..., Algorithm] = AS if loaded.n <= 1000 else FocusedACO
        algorithm = kind()
    return Live(spelling(problem), loaded, [algorithm], "iterations", iterations, seed, overlay, moments)


def race(
    problem: Any,
    first: Algorithm,
    second: Algorithm,
    *,
    tours: int = 20_000,
    seed: int = 1,
    overlay: Overlay | None = None,
    moments: Moments | None = None,
) -> Race:
    """Two colonies side by side, each of which may build up to `tours` tours. They are its `.colonies`."""
    return Race(spelling(problem), load(problem), [first, second], "tours", tours, seed, overlay, moments)


class _View(Panel):
    def __init__(
        self,
        spelled: str,
        problem: Problem,
        algorithms: list[Algorithm],
        unit: str,
        budget: int,
        seed: int,
        overlay: Overlay | None,
        moments: Moments | None,
    ) -> None:
        super().__init__("live")
        budget, seed = checked_number(unit, budget, low=1, whole=True), checked_number("seed", seed, low=0, whole=True)
        if overlay is not None and not callable(overlay):
            raise ValueError(f"overlay must be a function of the colony and the map, not {overlay!r}")
        if moments is not None and not (isinstance(moments, Mapping) and all(map(callable, moments.values()))):
            raise ValueError(f"moments must map names to functions of the colony, not {moments!r}")
        self._unit, self._given, self._spelled = unit, problem, spelled
        self._overlay, self._moments = overlay, moments or {}
        self._lap = budget  # what Play adds to a spent budget

        self._player = Player(self, self)
        follow = self._player.handler(self._follow_controls)
        self._instance = ui.Dropdown(options=_instances(problem), **_labelled("Instance", 250))
        self._seed = ui.IntText(seed, **_labelled("Seed", 115))
        self._budget = ui.IntText(budget, **_labelled(unit.capitalize(), 160))
        for control in (self._instance, self._seed, self._budget):
            control.observe(follow, "value")
        self._settings = [Settings({"": checked_algorithm(each)}, follow, all_parameters(each)) for each in algorithms]
        with self._own_changes():
            self._restart()

        wanted = budget / max(1, *(run.spent for run in self._runs)) / _SHOW_SECONDS
        self._speed = ui.SelectionSlider(
            options=[(f"{speed:,}/s", speed) for speed in _SPEEDS],
            value=min(_SPEEDS, key=lambda speed: abs(math.log(speed / wanted))),
            **_labelled("Speed", 280),
        )
        self._notice, self._call = ui.HTML(layout={"flex": "1 1 200px"}), ui.HTML()

    def _arrange(self, extra: list[ui.Widget], settings: ui.Widget) -> None:
        self._lay_out(
            row(self._player, self._speed, *extra),
            row(self._instance, self._seed, self._budget, self._notice),
            self._complaint,
            self._picture,
            settings,
            self._call,
        )
        self.draw()

    def pace(self) -> float:
        return self._speed.value

    def over(self) -> bool:
        return all(run.over for run in self._runs) or any(run.error for run in self._runs)

    def go_on(self, far: bool) -> None:
        if not any(run.error for run in self._runs):
            one_more = max(run.spent + run.stride for run in self._runs)
            self._set_budget(max(one_more, self._runs[0].budget + self._lap) if far else one_more)
        elif far:
            self.reset()

    def step(self) -> None:
        """An iteration of the colony that takes the longest strides, after which the other catches up."""
        leader = max((run for run in self._runs if not run.over), key=lambda run: run.stride)
        leader.step()
        for run in self._runs:
            while run.spent < leader.spent and not run.over:
                run.step()

    def reset(self) -> None:
        self._restart()

    def draw(self) -> None:
        self._picture.value = self._frame()
        problem = self._runs[0].problem
        self._call.value = highlighted(
            solve_calls(self._spelled if problem is self._given else self._loading, self._runs)
        )
        spent = all(run.over and not run.error for run in self._runs)
        notice = "The budget is spent. Play or Step goes on from here, and Reset starts anew."
        self._notice.value = div(f"{FONT};font-size:12px;line-height:1.15", notice) if spent else ""

    def _frame(self) -> str:
        raise NotImplementedError

    def _leave(self) -> None:
        self._player.pause()

    def _may_restart_unasked(self) -> bool:
        """At the first iteration there is nothing to lose, and a restart keeps the run repeatable."""
        return all(len(run.history) <= 1 for run in self._runs)

    def _restart(self) -> None:
        seed, budget, algorithms = self._wanted()
        problem, name = self._given, self._instance.value
        if name:
            metric = _kept_metric(self._given)
            problem = load(name, metric=metric)
            self._loading = f'acolib.load("{name}", metric="{metric}")' if metric else f'"{name}"'
        self._runs = [Run(problem, each, seed, self._unit, budget, self._moments) for each in algorithms]
        self._running, self._complaint.value = name, ""
        self._set_budget(max(budget, *(run.spent for run in self._runs)))  # the first iteration is always made
        for run, settings in zip(self._runs, self._settings, strict=True):
            for parameter, control in settings.controls.items():
                control.describe(restarts=parameter in run.start_only)

    def _wanted(self) -> tuple[int, int, list[Algorithm]]:
        seed = checked_number("seed", self._seed.value, low=0, whole=True)
        budget = checked_number(self._unit, self._budget.value, low=1, whole=True)
        return seed, budget, [settings.algorithm() for settings in self._settings]

    def _set_budget(self, budget: int) -> None:
        self._budget.value = budget
        for run in self._runs:
            run.extend(budget)

    def _follow_controls(self) -> None:
        """After a refusal, the controls still name what is running."""
        try:
            self._steer()
        except Exception:
            self._instance.value, self._seed.value = self._running, self._runs[0].seed
            self._budget.value = self._runs[0].budget
            raise
        self._complaint.value = ""

    def _steer(self) -> None:
        (seed, budget, algorithms), runs = self._wanted(), self._runs
        changes = [set(run.changed_by(each)) for run, each in zip(runs, algorithms, strict=True)]
        if budget != runs[0].budget:
            self._lap = budget
        is_changed = any(changes) or budget != runs[0].budget
        if (
            (self._instance.value, seed) != (self._running, runs[0].seed)
            or any(names & run.start_only for run, names in zip(runs, changes, strict=True))
            or (is_changed and (self._may_restart_unasked() or any(run.error for run in runs)))
        ):
            self._restart()
        elif budget < (spent := max(run.spent for run in runs)):
            raise ValueError(f"this run is past {budget:,} {self._unit}, at {spent:,}; press Reset first")
        else:
            self._set_budget(budget)
            for run, algorithm in zip(runs, algorithms, strict=True):
                run.retune(algorithm)

    def __repr__(self) -> str:
        names = " against ".join(repr(run.algorithm) for run in self._runs)
        return f"<{names} on {self._runs[0].problem.name}: run this cell in JupyterLab to watch>"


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
        self._arrange([self._subject], self._settings[0])

    @property
    def colony(self) -> Colony | None:
        """A new one after each restart, and None if the algorithm refused the problem."""
        return self._runs[0].colony

    def pace(self) -> float:
        return super().pace() if self._followed() is None else _ANT_PACE

    def over(self) -> bool:
        return super().over() if (ant := self._followed()) is None else ant.home

    def go_on(self, far: bool) -> None:
        if self._followed() is None:
            super().go_on(far)
        elif far:
            self.reset()

    def step(self) -> None:
        if (ant := self._followed()) is None:
            super().step()
        else:
            ant.move()

    def reset(self) -> None:
        if self._followed() is None:
            super().reset()
        self._ant = None

    def _may_restart_unasked(self) -> bool:
        """One ant is watched on trails that stay as they are."""
        return self._followed() is None and super()._may_restart_unasked()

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
        return colony_frame(self._runs[0], self._overlay) if (ant := self._followed()) is None else ant_frame(ant)


class Race(_View):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        drawers = ui.Accordion(self._settings, selected_index=None)
        for index, lane in enumerate("AB"):
            drawers.set_title(index, f"Parameters of {lane}")
        self._arrange([], drawers)

    @property
    def colonies(self) -> list[Colony | None]:
        return [run.colony for run in self._runs]

    def _frame(self) -> str:
        return race_frame(self._runs, self._overlay)


def _labelled(label: str, width: int) -> dict[str, Any]:
    return {"description": label, "style": {"description_width": "initial"}, "layout": {"width": f"{width}px"}}


def _kept_metric(given: Problem) -> str | None:
    """The metric that the menu's instances take, where the given one was loaded with another than its own."""
    is_recast = given.name in catalogue.entries() and given.metric in ("euclidean", "haversine")
    return given.metric if is_recast else None


def _instances(given: Problem) -> list[tuple[str, str]]:
    """The given problem, under the empty name, and then the small instances that are on disk."""
    metric, options = _kept_metric(given), [(f"{given.name} (as given)", "")]
    for entry in sorted(catalogue.entries().values(), key=lambda entry: (entry.kind != "TSP", entry.n)):
        takes_metric = metric is None or entry.metric == "GEO" or (metric == "euclidean" and entry.metric != "explicit")
        if (
            takes_metric
            and entry.n <= _LARGEST_OFFERED
            and entry.name not in _NOT_OFFERED
            and catalogue.locate(entry.name)
        ):
            remark = metric or (entry.kind if entry.kind != "TSP" else "")
            options.append((f"{entry.name} ({remark})" if remark else entry.name, entry.name))
    return options
