"""`live` and `race`: runs, their controls and their pictures, wired together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import ipywidgets as ui
import numpy as np

from .._checks import checked_number
from ..algorithms import AS, FocusedACO
from ..drawing.labels import in_terms_of
from ..engine.algorithm import Algorithm
from ..engine.colony import Colony, checked_algorithm
from ..engine.parameters import Parameter
from ..formats import catalogue, load
from ..problems import CustomProblem, Problem
from ..solver import default_algorithm
from .code_snippets import loading, solve_calls, spelling
from .controls import ParameterControls, all_parameters
from .frames import Overlay, ant_frame, colony_frame, race_frame
from .markup import FONT, div
from .panel import row
from .player import Player
from .run import Moments, Run
from .slider import Slider
from .source_listing import highlighted
from .walking_ant import WalkingAnt

_SPEEDS = (1, 3, 10, 30, 100, 300, 1000, 10_000)  # iterations per second, if the machine keeps up
_SPEED = Parameter(30, low=0.01, high=1e9, kind=float)
_SHOW_SECONDS = 15  # the first speed is the one that spends the budget in about this time
_ANT_PACE = 2.0  # cities per second
_LARGEST_OFFERED = 450  # cities
_NOT_OFFERED = ("linhp318",)  # it has a fixed edge, which ants cannot honour
_OUT_OF_BUDGET = div(
    f"{FONT};font-size:12px;line-height:1.15",
    "The budget is spent. Play or Step continues the run, and Reset starts it again.",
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
    """Show a colony that you can run, pause and steer in a notebook.

    Make the call the last line of a cell. A change to a parameter acts from the next iteration, unless the parameter
    was declared with ``restart=True``. The code under the controls repeats the run that is on the screen.

    Parameters
    ----------
    problem : Problem, CustomProblem, str or path
        The problem, or anything that :func:`acolib.load` accepts. A custom problem is shown by its ``draw`` function,
        or else by its pheromone matrix.
    algorithm : Algorithm, optional
        The algorithm with its initial parameters. The default is Ant System, or FocusedACO above 1,000 cities.
        For a custom problem it is the default of :func:`acolib.solve`.
    iterations : int, default 500
        The iteration at which the run pauses. Play then continues for as many again.
    seed : int, default 1
        The seed of the random numbers.
    overlay : callable, optional
        A function ``overlay(colony, map)`` that draws on each frame's :class:`Map`, and may return a caption.
        It must not change the colony or use ``colony.rng``.
    moments : dict of str to callable, optional
        Named functions of the colony, which are called after each iteration. The charts mark the iterations in which
        a function returned True.

    Returns
    -------
    View
        The widget. Its attribute ``colony`` is the colony on the screen, which other cells may read and change.

    Examples
    --------
    >>> from acolib.algorithms import MMAS
    >>> from acolib.widgets import live
    >>> view = live("eil51", MMAS(rho=0.1), iterations=300)
    >>> view.colony.iteration
    1
    """
    loaded = load(problem)
    if algorithm is None and isinstance(loaded, CustomProblem):
        algorithm = default_algorithm(loaded)
    elif algorithm is None:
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
    """Show two colonies side by side, which build the same number of tours.

    Parameters
    ----------
    problem : Problem, CustomProblem, str or path
        The problem, or anything that :func:`acolib.load` accepts.
    first, second : Algorithm
        The two algorithms, which are shown as A and B.
    tours : int, default 20000
        The number of tours, or solutions of a custom problem, that each colony may build.
    seed : int, default 1
        The seed of the random numbers.
    overlay : callable, optional
        A function ``overlay(colony, map)`` that draws on each frame's :class:`Map`, and may return a caption.
        It must not change the colony or use ``colony.rng``.
    moments : dict of str to callable, optional
        Named functions of the colony, which are called after each iteration. The charts mark the iterations in which
        a function returned True.

    Returns
    -------
    View
        The widget. Its attribute ``colonies`` holds the two colonies.

    Examples
    --------
    >>> from acolib.algorithms import ACS, MMAS
    >>> from acolib.widgets import race
    >>> race("eil51", MMAS(), ACS(), tours=5000)
    <MMAS() against ACS() on eil51: run this cell in JupyterLab to watch>
    """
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
        self._budget = ui.FloatText(budget, step=1, **_labelled(in_terms_of(problem, unit.capitalize()), 160))
        for control in (self._instance, self._seed, self._budget):
            control.observe(follow, "value")
        self._settings = [
            ParameterControls({"": checked_algorithm(each)}, follow, all_parameters(each), problem=problem)
            for each in algorithms
        ]
        with self._own_changes():
            self._restart()

        wanted = budget / max(1, self._spent()) / _SHOW_SECONDS
        speed = min(_SPEEDS, key=lambda speed: abs(math.log(speed / wanted)))
        self._speed = Slider("the speed", _SPEED, _SPEEDS, speed, label="Speed")
        self._speed.add_class("acolib-speed")
        self._speed.layout.flex = "1 1 170px"  # it shrinks before the row wraps and pushes the map down
        self._speed.layout.max_width = "260px"
        self._speed.box.observe(follow, "value")
        self._iterations_per_second: float = speed
        self._subject = ui.ToggleButtons(
            options=["Colony", "One ant"],
            tooltips=["Step runs one iteration of the colony", "Step moves one ant to its next city"],
            style={"button_width": "84px"},
            layout={"margin": "0 0 0 auto"},
        )
        self._subject.observe(self._handler(self._stop), "value")
        self._notice = ui.HTML(layout={"flex": "1 1 200px"})
        self._call = ui.HTML()
        settings = self._settings[0]
        self._follows_ants = len(algorithms) == 1 and isinstance(problem, Problem)
        if len(algorithms) == 2:
            settings = ui.Accordion(self._settings, selected_index=None)
            settings.set_title(0, "Parameters of A")
            settings.set_title(1, "Parameters of B")
        step = self._button("Step", "step-forward", self._step)
        reset = self._button("Reset", "undo", self._reset)
        buttons = ui.HBox([self._starter, self._stopper, step, reset])
        speed_unit = ui.Label("iterations/s", layout={"margin": "0 0 0 -8px"})
        subjects = [self._subject] if self._follows_ants else []
        instances = [self._instance] if isinstance(problem, Problem) else []
        self._lay_out(
            row(buttons, self._speed, speed_unit, *subjects),
            self._picture,
            self._complaint,
            row(*instances, self._seed, self._budget, self._notice),
            settings,
            self._call,
            self._echo_box,
        )
        self._take_over()
        self._draw()

    @property
    def colony(self) -> Colony | None:
        """The colony on the screen. A restart makes a new one. It is None if the algorithm refused the problem."""
        return self._runs[0].colony

    @property
    def colonies(self) -> list[Colony | None]:
        """The colonies on the screen: two in a race, and otherwise one."""
        return [run.colony for run in self._runs]

    def _take_over(self) -> None:
        if View._latest is not None:
            View._latest._stop()
        View._latest = self

    def _followed(self) -> WalkingAnt | None:
        if not self._follows_ants or self._subject.value == "Colony" or self.colony is None or self._has_failed():
            return None
        if self._ant is None or self._ant.colony.problem is not self.colony.problem:
            self._ant = WalkingAnt(self.colony, self._ant_rng)
        self._ant.colony = self.colony  # it stays where it is when a slider restarts the colony
        return self._ant

    def _pace(self) -> float:
        return _ANT_PACE if self._followed() else self._iterations_per_second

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
        self._follow_controls()
        self._take_over()
        self._make_room(self._lap)
        if self._is_over():
            self._reset()
        return iter(self._advance, False)

    def _step(self) -> None:
        self._stop()
        self._follow_controls()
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
        if not self._followed() or self._wanted()[1] < self._spent():
            self._restart()
        self._ant = None

    def _draw(self) -> None:
        if ant := self._followed():
            self._picture.value = ant_frame(ant)
        elif len(self._runs) == 1:
            self._picture.value = colony_frame(self._runs[0], self._overlay)
        else:
            self._picture.value = race_frame(self._runs, self._overlay)
        self._speed.set_disabled(ant is not None)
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
        budget = checked_number(self._budget.description.lower(), self._budget.value, low=1, whole=True)
        return seed, budget, [settings.algorithm() for settings in self._settings]

    def _set_budget(self, budget: int) -> None:
        self._budget.value = budget
        for run in self._runs:
            run.extend(budget)

    def _follow_controls(self) -> None:
        """While a control holds a value that is refused, its error stays and nothing runs."""
        try:
            self._steer()
        except Exception:
            self._stop()
            raise
        self._complaint.value = ""

    def _steer(self) -> None:
        seed, budget, algorithms = self._wanted()
        self._iterations_per_second = self._speed.value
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
                f"this run has reached {self._spent():,} {self._budget.description.lower()}, so it cannot end at "
                f"{budget:,}. Enter a larger number, or press Reset to start again"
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
    options = [(f"{given.name} (as given)", "")]
    if isinstance(given, CustomProblem):
        return options
    metric = _kept_metric(given)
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
