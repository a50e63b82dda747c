"""What all widgets share: callbacks that run between cells, errors in plain sight, and a still for pages."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as ui
from IPython.display import display

from ..drawing.colours import ORANGE
from ..usercode.tracebacks import explained
from .markup import FONT, FULL_WIDTH, alert

_VIEW = "application/vnd.jupyter.widget-view+json"
_ASLEEP = "This widget needs a running notebook. Choose Run → Run All Cells in Jupyter to use it."
_HINT = f"{FONT};padding:6px 12px;margin:4px 0;border-left:4px solid {ORANGE};background:{ORANGE}28"


class Panel(ui.VBox):
    def __init__(self, name: str) -> None:
        super().__init__(layout={"max_width": f"{FULL_WIDTH + 30}px"})
        self.add_class(f"acolib-{name}")
        self._picture = ui.HTML().add_class("acolib-picture")
        self._picture.add_class("tex2jax_ignore").add_class("mathjax_ignore")  # $ in a name is no formula
        self._complaint = ui.HTML()
        self._busy_thread: int | None = None
        try:
            self._loop: asyncio.AbstractEventLoop | None = asyncio.get_running_loop()
        except RuntimeError:
            self._loop = None

    def _handler(self, action: Callable[[], None] = lambda: None) -> Callable[..., None]:
        """A widget callback that does `action`, redraws, and shows errors, which Jupyter would send to a log.

        JupyterLab may deliver widget messages on another thread. Handing them to the loop that runs the cells
        keeps them from cutting into a step, or into a cell that is using the colony.
        """

        def act() -> None:
            with self._reporting(), self._own_changes():
                action()
                self._draw_after_action()

        def callback(*_: Any) -> None:
            if self._busy_thread == threading.get_ident():
                return
            if self._loop is None:
                act()
            else:
                self._loop.call_soon_threadsafe(act)

        return callback

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._complaint.value = alert(explained(error))

    def _draw(self) -> None:
        raise NotImplementedError

    def _draw_after_action(self) -> None:
        self._draw()

    @contextmanager
    def _own_changes(self) -> Iterator[None]:
        """Controls that the panel itself moves call no handler."""
        self._busy_thread = threading.get_ident()
        try:
            yield
        finally:
            self._busy_thread = None

    def _lay_out(self, *parts: ui.Widget) -> None:
        """A living widget hides the hint above it. Once its kernel is gone it fades, and the hint is back.

        A widget may be taller than the window, so the hint is then repeated under the picture.
        """
        style = f"""<style>
            .acolib-asleep-{self.model_id} {{display:none}}
            .jp-OutputArea:has(.jupyter-widgets-disconnected) .acolib-asleep-{self.model_id} {{display:block}}
            .jupyter-widgets-disconnected:has(> .acolib-picture) > :not(.acolib-picture),
            .jupyter-widgets-disconnected > .acolib-picture > * {{opacity:.4}}
            .acolib-live.jupyter-widgets-disconnected > .acolib-picture {{flex-direction:column}}
            .acolib-live.jupyter-widgets-disconnected > .acolib-picture::after {{content:"{_ASLEEP}";{_HINT}}}
            .acolib-live .widget-toggle-button.mod-active {{
                background:var(--jp-brand-color1,#1976d2);color:white;font-weight:600
            }}
        </style>"""
        self.children = [*parts, ui.HTML(style, layout={"display": "none"})]

    def _still(self) -> dict[str, Any]:
        """For pages that have no kernel behind them."""
        return {"text/html": self._picture.value}

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        return {"text/plain": repr(self), _VIEW: view, **self._still()}

    def _ipython_display_(self, **options: Any) -> None:
        """A reopened notebook says only "model not found", so a hint comes first, which a living widget hides."""
        hint = f'<div class="acolib-asleep acolib-asleep-{self.model_id}" style="{_HINT}">{_ASLEEP}</div>'
        display({"text/html": hint}, raw=True)
        display(self._repr_mimebundle_(), raw=True)


def row(*parts: ui.Widget) -> ui.HBox:
    layout = {"flex_flow": "row wrap", "grid_gap": "0 12px", "align_items": "center", "margin": "0 0 2px"}
    return ui.HBox(parts, layout=layout)
