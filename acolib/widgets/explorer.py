"""`explore`: a picture that is redrawn as its controls move."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any

import ipywidgets as ui

from ..engine.parameter_values import same_value
from ..engine.parameters import Parameter, checked_setting
from ..experiments.plan import labelled_algorithms
from .controls import ParameterControls
from .markup import FONT, FULL_WIDTH, Picture, caption, columns, div
from .panel import Panel
from .values import shown

_PLOTLY = "application/vnd.plotly.v1+json"
_MOST_ABREAST = 3


class Explorer(Panel):
    """Show a picture that is redrawn whenever one of its controls moves.

    Parameters
    ----------
    picture : callable
        It is called as ``picture(algorithm, **extras)``, or as ``picture(**extras)`` if no algorithm is given. It
        returns a :class:`Map`, a :class:`Chart`, plain text, an object that displays as HTML, or a list of these.
        It may instead return one Plotly figure, which is slower to redraw.
    algorithms : Algorithm, list or dict, optional
        One algorithm, or several to choose from in a menu.
    show : iterable of str, optional
        The algorithm's parameters that get a control. By default these are the parameters that a variant adds to the
        classic algorithms, or else alpha, beta and rho.
    **extras : Parameter
        Further controls, each declared with :func:`acolib.param`.

    Attributes
    ----------
    picture : object
        What the function last returned.

    Examples
    --------
    >>> from acolib import param
    >>> from acolib.widgets import explore
    >>> view = explore(lambda rho: f"{(1 - rho) ** 10:.0%} is left", rho=param(0.1, low=0, high=1))
    >>> view.set(rho=0.2)
    >>> view.picture
    '11% is left'
    """

    def __init__(
        self,
        picture: Callable[..., Any],
        algorithms: Any = None,
        /,
        *,
        show: Iterable[str] | None = None,
        **extras: Any,
    ) -> None:
        super().__init__("explore")
        if not callable(picture):
            raise ValueError(f"explore takes a function that draws the picture, not {picture!r}")
        self._function = picture
        self._drawn_for: dict[str, Any] | None = None
        offered = labelled_algorithms(algorithms) if algorithms else {}
        typed = {name: _typed(name, each) for name, each in extras.items()}
        self._settings = ParameterControls(offered, self._handler(), show, typed)
        self._figure = ui.Output()
        self._lay_out(self._settings, self._complaint, self._picture, self._figure)
        self._draw()

    def set(self, **values: Any) -> None:
        """Move controls, as the reader would, and redraw the picture.

        Parameters
        ----------
        **values : object
            New values, by the names of the controls. The menu of algorithms is named ``algorithm``.
        """
        with self._own_changes():
            self._settings.move(values)
            self._draw()

    def _draw(self) -> None:
        settings = self._settings
        settings.refresh()
        wanted = settings.values()
        # The events of a drag queue up, and the first already reads the last value.
        if not same_value(wanted, self._drawn_for):
            self.picture = self._function(*[settings.algorithm()] if settings.offered else [], **settings.extras())
            if hasattr(self.picture, "to_plotly_json"):
                data = {_PLOTLY: json.loads(self.picture.to_json())}
                self._picture.value = ""
                self._figure.outputs = ({"output_type": "display_data", "data": data, "metadata": {}},)
            else:
                self._picture.value = _html(self.picture)
                self._figure.outputs = ()
            self._drawn_for = wanted
        self._complaint.value = ""

    def _still(self) -> dict[str, Any]:
        if self._figure.outputs:
            return dict(self._figure.outputs[0]["data"])
        return {"text/html": div(f"{FONT};opacity:.75", caption(self._summary())) + self._picture.value}

    def _summary(self) -> str:
        return ", ".join(f"{name} = {shown(value)}" for name, value in self._settings.values().items())

    def __repr__(self) -> str:
        return f"<A picture for {self._summary()}: run this cell in JupyterLab to change it>"


def _typed(name: str, parameter: Any) -> Parameter:
    """An extra has no annotation, so its default and its range tell its type."""
    if not isinstance(parameter, Parameter):
        raise ValueError(f"{name} must be declared with param(...), such as param(1, low=0, high=9), not {parameter!r}")
    default = checked_setting(name, parameter, parameter.default)
    kinds = {type(value) for value in (default, *(parameter.usual or ()))}
    kind = next((kind for kind in (bool, str, float, int) if kind in kinds), object)
    return dataclasses.replace(parameter, default=default, kind=kind, optional=default is None)


def _html(picture: Any) -> str:
    page = ""
    items = picture if isinstance(picture, list | tuple) else [picture]
    for is_picture, group in groupby(items, lambda item: isinstance(item, Picture)):
        neighbours = list(group)
        if is_picture:
            abreast = 2 if len(neighbours) == 4 else min(len(neighbours), _MOST_ABREAST)
            page += columns(*(each.html(FULL_WIDTH // abreast) for each in neighbours), abreast=abreast)
        else:
            page += "".join(map(_other_html, neighbours))
    return div(FONT, page)


def _other_html(item: Any) -> str:
    if isinstance(item, str):
        return caption(item)
    if hasattr(item, "to_plotly_json"):
        raise ValueError("a Plotly figure must be the whole picture, not one of a list")
    if not hasattr(item, "_repr_html_"):
        raise ValueError(f"the picture must be a Map, a Chart, text, HTML or a Plotly figure, not {item!r}")
    return f'<div class="jp-RenderedHTMLCommon">{item._repr_html_()}</div>'
