"""An algorithm's signature and docstrings, written from its `param` declarations."""

from __future__ import annotations

import inspect
import re
import textwrap
from dataclasses import MISSING
from types import FunctionType
from typing import TYPE_CHECKING

from .parameter_values import shown_value

if TYPE_CHECKING:
    from .parameters import Parameter

_SECTION = re.compile(r"^(?=[A-Z][A-Za-z ]+\n-{3,}$)", re.MULTILINE)  # where one begins, in NumPy's style
_CALL_SECTIONS = ("Parameters\n", "Returns\n")
_WIDTH = 100


class _Text(str):
    """An annotation that a signature prints without quotes."""

    def __repr__(self) -> str:
        return str(self)


def signature_of(parameters: dict[str, Parameter]) -> inspect.Signature:
    empty = inspect.Parameter.empty
    return inspect.Signature(
        [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=empty if parameter.default is MISSING else parameter.default,
                annotation=_Text(" | ".join(parameter.type_names)),
            )
            for name, parameter in parameters.items()
        ]
    )


def with_parameters(docstring: str, parameters: dict[str, Parameter]) -> str:
    """The docstring with an entry for each parameter that its author has not listed."""
    text, *sections = _sections(docstring)
    if not sections or not sections[0].startswith("Parameters\n"):
        sections.insert(0, "Parameters\n----------")
    for name, parameter in parameters.items():
        if not re.search(rf"^{name}( :|$)", sections[0], re.MULTILINE):
            sections[0] += "\n" + _entry(name, parameter)
    return "\n\n".join([text, *sections]) + "\n"


def complete_overrides(cls: type) -> None:
    """An override whose docstring has no sections gets the Parameters and Returns of the method that it replaces."""
    for name, method in vars(cls).items():
        replaced = getattr(super(cls, cls), name, None)
        if not (isinstance(method, FunctionType) and isinstance(replaced, FunctionType) and method.__doc__):
            continue
        text, *own_sections = _sections(method.__doc__)
        if not own_sections and list(inspect.signature(method).parameters) == list(
            inspect.signature(replaced).parameters
        ):
            inherited = [part for part in _sections(inspect.getdoc(replaced) or "") if part.startswith(_CALL_SECTIONS)]
            method.__doc__ = "\n\n".join([text, *inherited]) + "\n" if inherited else method.__doc__


def _sections(docstring: str) -> list[str]:
    return [part.strip() for part in _SECTION.split(inspect.cleandoc(docstring))]


def _entry(name: str, parameter: Parameter) -> str:
    if parameter.choices is not None:
        kind = "{" + ", ".join(map(_shown, parameter.choices)) + "}"
    else:
        kind = " or ".join(parameter.type_names)
    if parameter.default is not MISSING:
        kind += f", default {_shown(parameter.default)}"
    description = " ".join(filter(None, [_sentence(parameter.doc), _range(parameter)])) or "No description is given."
    lines = textwrap.wrap(description, _WIDTH, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False)
    return "\n".join([f"{name} : {kind}", *lines])


def _shown(value: object) -> str:
    return getattr(value, "__name__", None) or shown_value(value)


def _sentence(doc: str) -> str:
    """With a capital letter and a full stop. A symbol at the start, such as q0 or α, keeps its case."""
    text = " ".join(doc.split())
    if re.match(r"(a|[a-z]{2,}) ", text):
        text = text[0].upper() + text[1:]
    return text if not text or text[-1] in ".?!" else text + "."


def _range(parameter: Parameter) -> str:
    low = parameter.low
    high = parameter.high
    if low is not None and high is not None:
        return f"The range is {low:g} to {high:g}."
    if low is not None:
        return f"The minimum is {low:g}."
    return "" if high is None else f"The maximum is {high:g}."
