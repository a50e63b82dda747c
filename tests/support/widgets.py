"""Reading widgets from Python, without a browser."""

import asyncio
import html
import re
from xml.etree import ElementTree

import acolib
from acolib import param
from acolib.algorithms import AS


def words(widget):
    return html.unescape(re.sub("<[^>]+>", "", widget.value))


def copied_call(view, **variables):
    """What a cell with the code that the view shows would give."""
    *before, last = words(view._call).splitlines()
    namespace = {"acolib": acolib, **variables}
    exec("\n".join(before), namespace)
    return eval(last, namespace)


class Homemade(AS):
    boost: float = 2.0
    schedule: tuple = (1, 2)
    label: str = param("<b>", doc="a <i> in the text")
    fails_at: int | None = param(None, low=0)

    def update(self, colony, tours):
        if colony.iteration == self.fails_at:
            raise RuntimeError("a <bug>")
        super().update(colony, tours)


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


def press(view, label, times=1):
    (button,) = (each for each in view.children[0].children[0].children if each.description == label)
    for _ in range(times):
        button.click()


def choose(view, name, shown, side=0):
    control = view._settings[side].controls[name].input
    setattr(control, "label" if hasattr(control, "options") else "value", shown)


def assert_drawn(view):
    assert not view._complaint.value
    assert 'role="alert"' not in view._picture.value
    pictures = re.findall("<svg viewBox.*?</svg>", view._picture.value)
    assert pictures
    for picture in pictures:
        ElementTree.fromstring(picture)
        assert not re.search(r"\b(nan|inf)\b", picture)
