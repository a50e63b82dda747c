"""`live` and `race`: runs, their controls and their pictures, wired together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import ipywidgets as ui
import numpy as np

from .._checks import checked_number
from ..algorithms import AS, FocusedACO
from ..engine.algorithm import Algorithm
from ..engine.colony import Colony, checked_algorithm
from ..formats import catalogue, load
from ..problems import Problem
from .code_snippets import loading, solve_calls, spelling
from .controls import ParameterControls, all_parameters
from .frames import Overlay, ant_frame, colony_frame, race_frame
from .markup import FONT, div
from .panel import row
from .player import Player
from .run import Moments, Run
from .source_listing import highlighted
from .walking_ant import WalkingAnt

_SPEEDS = (1, 3, 10, 30, 100, 300, 1000, 10_000)  # iterations per second, if the machine keeps up
_SHOW_SECONDS = 15  # the first speed is the one that spends the budget in about this time
_ANT_PACE = 2.0  # cities per second
_LARGEST_OFFERED = 450  # cities
_NOT_OFFERED = ("linhp318",)  # it has a fixed edge, which ants cannot honour
_OUT_OF_BUDGET = div(
    f"{FONT};font-size:12px;line-height:1.15",
    "The budget is spent. Play or Step goes on from here, and Reset starts anew.",
)


def live(
    problem: Any,
    algorithm: Algorithm | None = None,
    *,
    iterations: int = 500,
    seed: int = 1,
    overlay: Overlay | None = None,
    moments: Moments | None = None,
) -> View:
    """A colony to watch and steer, shown when it is a cell's result. Its `.colony` is the one on the screen.

    The default algorithm is Ant System, or FocusedACO above 1,000 cities. `overlay(colony, map)` draws on each
    frame's `Map`, and may return a caption. `moments` maps names to functions of the colony, which are asked after
    each iteration; the charts mark where they were true.
    """
    loaded = load(problem)
    if algorithm is None:
        kind: Callable[..., Algorithm] = AS if loaded.n <= 1000 else FocusedACO
        algorithm = kind()
    return View(spelling(problem), loaded, [algorithm], "iterations", iterations, seed, overlay, moments)


def race(
    problem: Any,
    first: Algorithm,
    second: Algorithm,
    *,
    tours: int = 20_000,
    seed: int = 1,
    overlay: Overlay | None = None,
    moments: Moments | None = None,
) -> View:
    """Two colonies side by side, each of which may build up to `tours` tours. They are its `.colonies`."""
    return View(spelling(problem), load(problem), [first, second], "tours", tours, seed, overlay, moments)


class View(Player):
    """One colony, of which a single ant may be followed, or a race of two."""

    _latest: ClassVar[View | None] = None  # one plays at a time, so none is forgotten off the screen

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
        super().__init__("live", ("Play", "play"), ("Pause", "pause"))
        budget = checked_number(unit, budget, low=1, whole=True)
        seed = checked_number("seed", seed, low=0, high=9e15, whole=True)  # a browser's numbers go no further
        if overlay is not None and not callable(overlay):
            raise ValueError(f"overlay must be a function of the colony and the map, not {overlay!r}")
        if moments is not None and not (isinstance(moments, Mapping) and all(map(callable, moments.values()))):
            raise ValueError(f"moments must map names to functions of the colony, not {moments!r}")
        self._unit = unit
        self._given = problem
        self._spelled = spelled
        self._overlay = overlay
        self._moments = moments or {}
        self._lap = budget  # what Play adds to a spent budget
        self._ant: WalkingAnt | None = None
        self._ant_rng = np.random.default_rng(seed)

        follow = self._handler(self._follow_controls)
        self._instance = ui.Dropdown(options=_instances(problem), **_labelled("Instance", 250))
        # An IntText would take 2.7 for 2 and show 27. These pass it on, to be refused.
        self._seed = ui.FloatText(seed, step=1, **_labelled("Seed", 115))
        self._budget = ui.FloatText(budget, step=1, **_labelled(unit.capitalize(), 160))
        for control in (self._instance, self._seed, self._budget):
            control.observe(follow, "value")
        self._settings = [
            ParameterControls({"": checked_algorithm(each)}, follow, all_parameters(each)) for each in algorithms
        ]
        with self._own_changes():
            self._restart()

        wanted = budget / max(1, self._spent()) / _SHOW_SECONDS
        self._speed = ui.SelectionSlider(
            options=[(f"{speed:,}/s", speed) for speed in _SPEEDS],
            value=min(_SPEEDS, key=lambda speed: abs(math.log(speed / wanted))),
            **_labelled("Speed", 280),
        )
        self._subject = ui.ToggleButtons(
            options=["Colony", "One ant"],
            tooltips=["Step moves the colony by an iteration", "Step moves one ant by a city"],
            style={"button_width": "84px"},
            layout={"margin": "0 0 0 auto"},
        )
        self._subject.observe(self._handler(self._stop), "value")
        self._notice = ui.HTML(layout={"flex": "1 1 200px"})
        self._call = ui.HTML()
        settings = self._settings[0]
        if len(algorithms) == 2:
            self._subject.layout.display = "none"
            settings = ui.Accordion(self._settings, selected_index=None)
            settings.set_title(0, "Parameters of A")
            settings.set_title(1, "Parameters of B")
        step = self._button("Step", "step-forward", self._step)
        reset = self._button("Reset", "undo", self._reset)
        self._lay_out(
            row(ui.HBox([self._starter, self._stopper, step, reset]), self._speed, self._subject),
            row(self._instance, self._seed, self._budget, self._notice),
            self._complaint,
            self._picture,
            settings,
            self._call,
            self._echo_box,
        )
        self._take_over()
        self._draw()

    @property
    def colony(self) -> Colony | None:
        """A new one after each restart, and None if the algorithm refused the problem."""
        return self._runs[0].colony

    @property
    def colonies(self) -> list[Colony | None]:
        return [run.colony for run in self._runs]

    def _take_over(self) -> None:
        if View._latest is not None:
            View._latest._stop()
        View._latest = self

    def _followed(self) -> WalkingAnt | None:
        if self._subject.value == "Colony" or self.colony is None or self._has_failed():
            return None
        if self._ant is None or self._ant.colony.problem is not self.colony.problem:
            self._ant = WalkingAnt(self.colony, self._ant_rng)
        self._ant.colony = self.colony  # it stays where it is when a slider restarts the colony
        return self._ant

    def _pace(self) -> float:
        return _ANT_PACE if self._followed() else self._speed.value

    def _spent(self) -> int:
        return max(run.spent for run in self._runs)

    def _has_failed(self) -> bool:
        return any(run.error for run in self._runs)

    def _is_over(self) -> bool:
        if ant := self._followed():
            return ant.home
        return self._has_failed() or all(run.over for run in self._runs)

    def _is_out_of_budget(self) -> bool:
        return self._is_over() and not self._followed() and not self._has_failed()

    def _steps(self) -> Iterator[bool]:
        self._take_over()
        self._make_room(self._lap)
        if self._is_over():
            self._reset()
        return iter(self._advance, False)

    def _step(self) -> None:
        self._stop()
        self._make_room(0)
        self._advance()

    def _make_room(self, more: int) -> None:
        """A spent budget grows by `more`, or by what one iteration needs."""
        if self._is_out_of_budget():
            self._set_budget(max(self._runs[0].budget + more, *(run.spent + run.stride for run in self._runs)))

    def _advance(self) -> bool:
        """One step, and whether another may follow. In a race the longer stride leads, and the other catches up."""
        if self._is_over():
            return False
        if ant := self._followed():
            ant.move()
        else:
            leader = max((run for run in self._runs if not run.over), key=lambda run: run.stride)
            leader.step()
            for run in self._runs:
                while run.spent < leader.spent and not run.over:
                    run.step()
        return not self._is_over()

    def _reset(self) -> None:
        if not self._followed():
            self._restart()
        self._ant = None

    def _draw(self) -> None:
        if ant := self._followed():
            self._picture.value = ant_frame(ant)
        elif len(self._runs) == 1:
            self._picture.value = colony_frame(self._runs[0], self._overlay)
        else:
            self._picture.value = race_frame(self._runs, self._overlay)
        self._speed.disabled = ant is not None
        self._call.value = highlighted(solve_calls(self._loading, self._runs))
        self._notice.value = _OUT_OF_BUDGET if self._is_out_of_budget() else ""

    def _restart(self) -> None:
        seed, budget, algorithms = self._wanted()
        problem = self._given
        spelled = self._spelled
        if name := self._instance.value:
            metric = _kept_metric(problem)
            problem = load(name, metric=metric)
            spelled = loading(name, metric)
        self._runs = [Run(problem, each, seed, self._unit, budget, self._moments) for each in algorithms]
        self._running = name
        self._loading = spelled
        self._complaint.value = ""
        self._set_budget(max(budget, self._spent()))  # the first iteration is always made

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
            self._instance.value = self._running
            self._seed.value = self._runs[0].seed
            self._budget.value = self._runs[0].budget
            raise
        self._complaint.value = ""

    def _steer(self) -> None:
        seed, budget, algorithms = self._wanted()
        first = self._runs[0]
        pairs = list(zip(self._runs, algorithms, strict=True))
        changed = [each.parameters()[name] for run, each in pairs for name in run.changed_by(each)]
        if budget != first.budget:
            self._lap = budget
        # At the first iteration there is nothing to lose, and a restart keeps the run repeatable.
        # But one ant is watched on trails that stay as they are.
        is_fresh = not self._followed() and all(len(run.history) <= 1 for run in self._runs)
        if (
            (self._instance.value, seed) != (self._running, first.seed)
            or any(parameter.restart for parameter in changed)
            or ((changed or budget != first.budget) and (is_fresh or self._has_failed()))
        ):
            self._restart()
        elif budget < self._spent():
            raise ValueError(
                f"this run is past {budget:,} {self._unit}, at {self._spent():,}; "
                "press Reset first, with the whole colony on show"
            )
        else:
            self._set_budget(budget)
            for run, algorithm in pairs:
                run.retune(algorithm)

    def __repr__(self) -> str:
        names = " against ".join(repr(run.algorithm) for run in self._runs)
        return f"<{names} on {self._runs[0].problem.name}: run this cell in JupyterLab to watch>"


def _labelled(label: str, width: int) -> dict[str, Any]:
    return {"description": label, "style": {"description_width": "initial"}, "layout": {"width": f"{width}px"}}


def _kept_metric(given: Problem) -> str | None:
    """The metric that the menu's instances take, where the given one was loaded with another than its own."""
    is_recast = given.name in catalogue.entries() and given.metric in ("euclidean", "haversine")
    return given.metric if is_recast else None


def _instances(given: Problem) -> list[tuple[str, str]]:
    """The given problem, under the empty name, and then the small instances that are on disk."""
    metric = _kept_metric(given)
    options = [(f"{given.name} (as given)", "")]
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
