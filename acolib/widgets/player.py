"""Play, Pause, Step and Reset, and the task that steps and redraws while leaving the kernel free."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from typing import ClassVar, Protocol

import ipywidgets as ui

from .panel import Panel

_FRAME = 0.05  # seconds from one frame to the next
WORK = 0.03  # of those, the most that go to steps
BREATH = 0.005  # the least pause between frames, in which the kernel answers the browser


class Film(Protocol):
    def pace(self) -> float:
        """Steps per second."""

    def go_on(self, far: bool) -> None:
        """Make room after the end: for one step, or for many."""

    def over(self) -> bool: ...
    def step(self) -> None: ...
    def reset(self) -> None: ...
    def draw(self) -> None: ...


class Player(ui.HBox):
    _current: ClassVar[Player | None] = None  # one plays at a time, so none is forgotten off the screen

    def __init__(self, film: Film, panel: Panel) -> None:
        self._film, self._panel = film, panel
        self._task: asyncio.Task[None] | None = None
        self.buttons = {}
        for label, icon, action in (
            ("Play", "play", self._play),
            ("Pause", "pause", self.pause),
            ("Step", "step-forward", self._step),
            ("Reset", "undo", film.reset),
        ):
            self.buttons[label] = ui.Button(description=label, icon=icon, layout={"width": "78px"})
            self.buttons[label].on_click(self.handler(action))
        self.buttons["Play"].button_style = "primary"
        super().__init__(list(self.buttons.values()))
        self.pause()
        self._take_over()

    @property
    def playing(self) -> bool:
        return self._task is not None

    def handler(self, action: Callable[[], None]) -> Callable[..., None]:
        """A widget callback that does `action`, and redraws unless a frame is due anyway."""

        def act() -> None:
            action()
            if not self.playing or self._film.over() or self._film.pace() < 1 / _FRAME:
                self._film.draw()

        return self._panel.handler(act)

    def pause(self) -> None:
        if self._task is not None:
            self._task.cancel()
            with self._panel.reporting():
                self._film.draw()  # the last steps may have had no frame
        self._show(None)

    def _show(self, task: asyncio.Task[None] | None) -> None:
        self._task = task
        self.buttons["Play"].disabled, self.buttons["Pause"].disabled = self.playing, not self.playing

    def _take_over(self) -> None:
        if Player._current is not None:
            Player._current.pause()
        Player._current = self

    def _step(self) -> None:
        self.pause()
        if self._film.over():
            self._film.go_on(far=False)
        if not self._film.over():
            self._film.step()

    def _play(self) -> None:
        self._take_over()
        if self._film.over():
            self._film.go_on(far=True)
        self._show(self._panel.begin(self._run))

    async def _run(self) -> None:
        film, due, unshown = self._film, 1.0, False  # `due` counts steps
        with self._panel.reporting():
            while not film.over():
                began, unshown = time.perf_counter(), unshown or due >= 1
                while due >= 1 and not film.over() and time.perf_counter() < began + WORK:
                    film.step()
                    due -= 1
                if unshown and (film.over() or self._panel.take_turn()):
                    film.draw()
                    unshown = False
                await asyncio.sleep(max(BREATH, began + _FRAME - time.perf_counter()))
                # Time spent waiting for another cell is not made up for.
                due = due % 1 + film.pace() * min(time.perf_counter() - began, 2 * _FRAME)
        self._show(None)
