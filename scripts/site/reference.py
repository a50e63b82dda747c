"""The pages of the API reference: one for each public module, and one for each of its functions and classes."""

import inspect
from collections import Counter
from typing import Any

from .. import public_names


def pages() -> dict[str, str]:
    """Each page's text, by its file name."""
    texts = {"modules.txt": "\n".join(["```{toctree}", ":maxdepth: 1", "", *public_names.MODULES, "```\n"])}
    for module in public_names.MODULES:
        exports = public_names.exports(module)
        # `Exercise` and `exercise` would be one file on macOS and Windows.
        uses = Counter(name.lower() for name in exports)
        stems = {name: name if uses[name.lower()] == 1 or name.islower() else f"{name}-class" for name in exports}
        texts[f"{module}.rst"] = _module_page(module, stems)
        texts |= {f"{stems[name]}.rst": _object_page(name, value) for name, value in exports.items()}
    return texts


def _module_page(module: str, stems: dict[str, str]) -> str:
    summary = [".. autosummary::", "   :nosignatures:", "", *(f"   ~{name}" for name in stems)]
    contents = [".. toctree::", "   :hidden:", "", *(f"   {stem}" for stem in stems.values())]
    return _page(module, [f".. automodule:: {module}", "", ".. currentmodule:: None", "", *summary, "", *contents])


def _object_page(full_name: str, value: Any) -> str:
    module, _, name = full_name.rpartition(".")
    lines = [f".. currentmodule:: {module}", ""]
    if not inspect.isclass(value):
        return _page(name, [*lines, f".. autofunction:: {name}"])
    lines.append(f".. autoclass:: {name}")
    if members := public_names.members(value):
        lines.append(f"   :members: {', '.join(members)}")
    if any(base in public_names.classes() for base in value.__bases__):
        lines.append("   :show-inheritance:")
    return _page(name, lines)


def _page(title: str, lines: list[str]) -> str:
    return "\n".join([title, "=" * len(title), "", *lines, ""])
