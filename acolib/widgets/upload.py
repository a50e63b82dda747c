"""A problem from a file on the user's own computer, with the reader's complaints in plain sight."""

from __future__ import annotations

import io
import os
import warnings
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as ui

from .._paths import DATA
from ..drawing.labels import city_name, shortened
from ..drawing.tables import html_table
from ..formats import files, load
from ..formats.options import KINDS
from ..problems import Problem
from .markup import FONT, alert, div
from .panel import Panel, row

SAMPLES = DATA / "samples"

_CHOICES = {"kind": KINDS, "metric": ("euclidean", "haversine"), "decimal": (".", ",")}
_EXAMPLES = {"columns": "x=East,y=North,name=Stop", "sheet": "Sheet1", "encoding": "cp1250"}
_SHOWN = 5  # cities
_MOST_BYTES = 10_000_000  # a little under the largest message that Jupyter's server takes


class Uploader(Panel):
    """Show a button that uploads a file from your own computer, and a preview of how the file was read.

    The widget also offers the options of :func:`acolib.load`. An upload may have up to 10 MB, and it lasts until the
    kernel restarts.

    Parameters
    ----------
    path : str or path, optional
        A file to use until another is uploaded. After an upload, a second button returns to this file.

    Examples
    --------
    >>> from acolib.widgets import SAMPLES, uploader
    >>> uploader(SAMPLES / "european_cities.csv").problem.n
    25
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        super().__init__("uploader")
        self._path = path
        self._source: files.File | None = path
        self._outcome: Problem | str = "no file has been uploaded yet"
        self._button = self._new_button()
        self._back = ui.Button(description=f"Back to {shortened(Path(path or '').name, 40)}", icon="undo")
        self._back.layout = {"width": "auto", "display": "none"}
        self._back.on_click(self._return_to_path)
        self._buttons = row(self._button, self._back)
        self._options = {
            name: ui.Dropdown(options=[("automatic", ""), *((c, c) for c in choices)], description=name)
            for name, choices in _CHOICES.items()
        } | {
            name: ui.Text(placeholder=example, description=name, continuous_update=False)
            for name, example in _EXAMPLES.items()
        }
        self._drawer = ui.Accordion([row(*self._options.values())], selected_index=None)
        self._drawer.set_title(0, "Options")
        self._too_large = ui.Text(layout={"display": "none"}).add_class("acolib-too-large")
        self._too_large.observe(self._refuse, "value")
        self._lay_out(self._buttons, self._picture, self._drawer, self._too_large, _size_check())
        for option in self._options.values():
            option.observe(self._read, "value")
        self._read()

    @property
    def problem(self) -> Problem:
        """The problem in the current file, which is read again each time.

        If the file cannot be read, this raises ValueError. It never returns the problem of an earlier file.
        """
        self._read()
        if isinstance(self._outcome, str):
            raise ValueError(self._outcome)
        return self._outcome

    def _still(self) -> dict[str, Any]:
        self._read()  # each time that it is shown
        return super()._still()

    def _new_button(self) -> ui.FileUpload:
        button = ui.FileUpload(description="Upload")
        button.observe(self._receive, "value")
        return button

    def _forget(self) -> None:
        """Drop the last file and its options. A new button also notices the same file when it is sent again."""
        self._source = None
        for option in self._options.values():
            option.value = ""
        used = self._button
        self._button = self._new_button()
        self._buttons.children = [self._button, self._back]
        self._back.layout.display = "none" if self._path is None else None
        used.close()

    def _return_to_path(self, button: Any) -> None:
        self._forget()
        self._source = self._path
        self._back.layout.display = "none"
        self._read()

    def _receive(self, change: Any) -> None:
        uploads = change["new"]
        if isinstance(uploads, dict):  # as ipywidgets 7 gives them
            uploads = [upload | {"name": name} for name, upload in uploads.items()]
        for upload in uploads:
            self._forget()
            self._source = io.BytesIO(upload["content"])
            self._source.name = upload["name"]
            self._read()

    def _refuse(self, change: Any) -> None:
        if not change["new"]:
            return
        size, _, name = change["new"].partition(" ")
        self._forget()
        self._outcome = (
            f"{name} is too large to upload: it has {int(size) / 1e6:.1f} MB, and the limit is "
            f"{_MOST_BYTES / 1e6:g} MB. Drag it into Jupyter's file browser, beside this notebook, "
            f"and pass its name, {name!r}, to uploader() or acolib.load()"
        )
        self._picture.value = alert(f"Error: {self._outcome}")
        self._too_large.value = ""

    def _read(self, change: Any = None) -> None:
        if self._source is None:
            return
        self._outcome = "the file has not been read"
        self._picture.value = "Reading ..."
        options = {name: option.value or None for name, option in self._options.items()}
        try:
            with warnings.catch_warnings(record=True) as caught:  # which Jupyter would send to a log
                warnings.simplefilter("always", UserWarning)
                self._outcome = load(self._source, **options)
            remarks = [alert(f"Warning: {each.message}") for each in caught if issubclass(each.category, UserWarning)]
            self._picture.value = "".join(remarks) + _preview(self._outcome)
        except (ValueError, OSError) as error:
            self._outcome = str(error)
            self._picture.value = alert(f"Error: {error}")
            if "option" in str(error):
                self._drawer.selected_index = 0


def _size_check() -> ui.HTML:
    """An HTML widget runs no script element, but it does run an element's handler."""
    script = Path(__file__).with_name("upload_limit.js").read_text(encoding="utf-8")
    handler = escape(script.replace("MOST_BYTES", str(_MOST_BYTES)))
    return ui.HTML(f'<style onload="{handler}"></style>', layout={"display": "none"})


def _preview(problem: Problem) -> str:
    """What was understood, so that swapped columns or a wrong decimal mark are seen at once."""
    count = min(problem.n, _SHOWN)
    names = [city_name(problem, city, 30) for city in range(count)]
    if problem.metric == "explicit":
        what = f"{'symmetric' if problem.symmetric else 'asymmetric'} costs from row to column"
        headings = names
        values = problem.costs[:count, :count]
    else:
        what = f"{problem.metric} distances"
        values = problem.cost_data[:count]
        headings = ["latitude", "longitude"] if problem.metric == "haversine" else [*"xyz"[: values.shape[1]]]
    rows = [[name, *(f"{value:.10g}" for value in line)] for name, line in zip(names, values, strict=True)]
    if problem.ids is not None:
        headings = ["id", *headings]
        rows = [[name, number, *others] for (name, *others), number in zip(rows, problem.ids, strict=False)]
    title = f"<b>{escape(problem.name)}</b>: {problem.n:,} cities, {what}"
    return div(FONT, title + (f". The first {count}:" if count < problem.n else ""), html_table(["", *headings], rows))
