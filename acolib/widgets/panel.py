"""What all widgets share: callbacks that run between cells, errors in plain sight, and a still for pages."""

from __future__ import annotations

import asyncio
import threading
import time
import traceback
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ipywidgets as ui
from IPython.display import display

from .markup import FONT, FULL_WIDTH, alert

_PACKAGE = Path(__file__).parents[1]
_VIEW = "application/vnd.jupyter.widget-view+json"
_ASLEEP = "This widget needs a running notebook. Choose Run → Run All Cells in Jupyter to bring it to life."
_PATIENCE = 3.0  # seconds to wait for the browser's answer to a frame


class Panel(ui.VBox):
    def __init__(self, name: str) -> None:
        super().__init__(layout={"max_width": f"{FULL_WIDTH + 30}px"})
        self.add_class(f"acolib-{name}")
        self._picture, self._complaint = ui.HTML(), ui.HTML()
        self._picture.add_class("acolib-picture")
        self._busy_thread: int | None = None
        self._echo, self._asked = _Echo(), 0.0
        self._echo_box = ui.Box(layout={"display": "none"})
        try:
            self._loop: asyncio.AbstractEventLoop | None = asyncio.get_running_loop()
        except RuntimeError:
            self._loop = None

        # The browser counts the copies on show. None is left once the cell is run again, cleared or deleted.
        self._view_count = 0
        self.observe(self.handler(self._leave_if_unseen), "_view_count")

    def handler(self, action: Callable[[], None]) -> Callable[..., None]:
        """A widget callback that does `action`, and shows its errors, which Jupyter would send to a log.

        JupyterLab may deliver widget messages on another thread. Handing them to the loop that runs the cells
        keeps them from cutting into a step, or into a cell that is using the colony.
        """

        def act() -> None:
            with self.reporting(), self._own_changes():
                action()

        def callback(*_: Any) -> None:
            if self._busy_thread == threading.get_ident():
                return
            if self._loop is None:
                act()
            else:
                self._loop.call_soon_threadsafe(act)

        return callback

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._complaint.value = alert(explained(error))

    def begin(self, work: Callable[[], Coroutine[None, None, None]]) -> asyncio.Task[None]:
        """Work that goes on between cells."""
        if self._loop is None:
            raise ValueError("this button needs a running event loop, as in a Jupyter kernel")
        return self._loop.create_task(work())

    def take_turn(self) -> bool:
        """Whether to send a frame now. Sent faster than the browser shows them, frames would queue up without end."""
        is_answered = self._echo.is_shown == bool(self._echo_box.children)
        if self._view_count and not is_answered and time.monotonic() < self._asked + _PATIENCE:
            return False
        self._echo_box.children, self._asked = [] if self._echo.is_shown else [self._echo], time.monotonic()
        return True

    @contextmanager
    def _own_changes(self) -> Iterator[None]:
        """Controls that the panel itself moves call no handler."""
        self._busy_thread = threading.get_ident()
        try:
            yield
        finally:
            self._busy_thread = None

    def _lay_out(self, *parts: ui.Widget) -> None:
        hide_the_hint = f"<style>.acolib-asleep-{self.model_id}{{display:none}}</style>"
        self.children = [*parts, self._echo_box, ui.HTML(hide_the_hint, layout={"display": "none"})]

    def _leave_if_unseen(self) -> None:
        if not self._view_count:
            self._leave()

    def _leave(self) -> None:
        """End any work that is going on."""

    def _still(self) -> dict[str, Any]:
        """For pages that have no kernel behind them."""
        return {"text/html": self._picture.value}

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        return {"text/plain": repr(self), _VIEW: view, **self._still()}

    def _ipython_display_(self, **options: Any) -> None:
        """A reopened notebook says only "model not found", so a hint follows, which a living widget hides."""
        display(self._repr_mimebundle_(), raw=True)
        hint = f'<div class="acolib-asleep-{self.model_id}" style="{FONT};opacity:.75">{_ASLEEP}</div>'
        display({"text/html": hint}, raw=True)


class _Echo(ui.Label):
    """The browser reports when it adds or removes this, and so that it has dealt with all earlier messages."""

    def __init__(self) -> None:
        super().__init__()
        self._view_count = 0

    @property
    def is_shown(self) -> bool:
        return bool(self._view_count)


def row(*parts: ui.Widget) -> ui.HBox:
    layout = {"flex_flow": "row wrap", "grid_gap": "0 12px", "align_items": "center", "margin": "0 0 2px"}
    return ui.HBox(parts, layout=layout)


def explained(error: Exception) -> str:
    """The message, after those lines of the traceback that are the user's own."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if _is_users(Path(frame.filename))]
    places = [f"in {frame.name}, line {frame.lineno}:  {frame.line}\n" for frame in own[-6:]]
    return "".join([*places, f"{type(error).__name__}: {error}"])


def _is_users(file: Path) -> bool:
    libraries = (_PACKAGE, Path(threading.__file__).parent, Path(ui.__file__).parents[1])
    return not any(folder in file.parents for folder in libraries)
