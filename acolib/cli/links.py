"""Relative links in Markdown files and notebooks that are copied out of the repository."""

import json
import posixpath
import re
from collections.abc import Callable, Mapping
from urllib.parse import quote, unquote

_CODE_OR_LINK = re.compile(
    r"""
    ^```.*?^``` | `[^`\n]*`  # code, in which a[i](x) is no link
    | (?P<image>!?) \[ (?P<label> (?:[^\[\]] | \[[^\[\]]*\])* ) \]
      \( (?!\w+:) (?P<path>[^)\s\#]*) (?P<anchor>\#[^)\s]*)? \)
    """,
    re.MULTILINE | re.DOTALL | re.VERBOSE,
)


def relinked(content: bytes, origin: str, places: Mapping[str, str], spell_anchor: Callable[[str], str] = str) -> bytes:
    """The content of the file `origin`, with links that work from its new place.

    `places` maps paths in the repository to paths in the copy. A link to something that is not copied becomes text
    that says where to find it.
    """

    def replace(found: re.Match[str]) -> str:
        if found["label"] is None:
            return found[0]
        address = ""
        if found["path"]:
            target = posixpath.normpath(posixpath.join(posixpath.dirname(origin), unquote(found["path"])))
            if target not in places:
                return _in_words(found["label"], target)
            address = quote(posixpath.relpath(f"/{places[target]}", f"/{posixpath.dirname(places[origin])}"))
        return f"{found['image']}[{found['label']}]({address}{spell_anchor(found['anchor'] or '')})"

    if origin.endswith(".md"):
        return _CODE_OR_LINK.sub(replace, content.decode()).encode()
    if origin.endswith(".ipynb"):
        return with_cells_edited(content, "markdown", lambda text: _CODE_OR_LINK.sub(replace, text))
    return content


def with_cells_edited(content: bytes, cell_type: str, edit: Callable[[str], str]) -> bytes:
    """A notebook's content after `edit` has been applied to the source of each cell of one type."""
    notebook = json.loads(content)
    for cell in notebook["cells"]:
        if cell["cell_type"] == cell_type:
            cell["source"] = edit("".join(cell["source"])).splitlines(keepends=True)
    if notebook == json.loads(content):
        return content
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _in_words(label: str, target: str) -> str:
    if target.endswith(label.strip("`/")):
        return f"`{target}`"
    return f"{label} (`{target}` in acolib's repository)"
