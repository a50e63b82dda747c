"""Reading widgets from Python, without a browser."""

import asyncio
import html
import re

import acolib
from acolib import param
from acolib.algorithms import AS


def words(widget):
    return html.unescape(re.sub("<[^>]+>", "", widget.value))


def copied_call(view):
    """What a cell with the code that the view shows would give."""
    *before, last = words(view._call).splitlines()
    namespace = {"acolib": acolib}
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
