"""Bringing a user's folder of notebooks up to date, without changing anything that the user wrote.

A file is acolib's while its digest is one that acolib has written under that name. Such a file is replaced. Any other
file is the user's and stays, and acolib's version goes beside it as NAME.new.EXT.

The notebooks' helpers import each other, so they are treated as one unit. If the user has changed that package, it
stays as it is for the user's notebooks, and the new notebooks import the new helpers from `papers_new`.
"""

import json
import os
import re
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from .._paths import DOCS, NOTEBOOKS, ROOT
from .._version import __version__
from . import lab_files
from .lab_files import CHANGELOG, HELPERS

_MANIFEST = ".acolib/manifest.json"  # for each name, the digests of the versions that were given, the latest last
_OUTPUTS = ".acolib/outputs"
# The same for acolib 0.3.0 and earlier, which wrote no manifest. Later versions need no entry.
_EARLY_DIGESTS = Path(__file__).with_name("lab_digests.json")
_NEW = re.compile(r"(\.new)+(?=\.\w+$)")
_MOST_NAMES_SHOWN = 3


@dataclass
class Changes:
    updated: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)  # acolib's versions of files that the user has changed
    outputs_saved: bool = False
    new_helpers: str = ""  # the package's name, if it had to get another one


def update(folder: Path) -> str:
    """Update or create the folder, and return what to tell the user."""
    lines = [f"The notebooks are in {folder}"]
    if folder.resolve() != NOTEBOOKS:
        copy = Copy(folder)
        is_first_visit = not any((folder / name).exists() for name in copy.known_names())
        copy.update()
        if copy.changes.beside or not is_first_visit:
            lines += _described(copy.changes, folder)
    return "\n".join(lines)


class Copy:
    """A user's folder, and what acolib has put there before."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.changes = Changes()
        self._early = json.loads(_EARLY_DIGESTS.read_bytes())
        self._given = _read_manifest(folder / _MANIFEST)

    def known_names(self) -> list[str]:
        return sorted({*self._early, *self._given})

    def update(self) -> None:
        helpers, files = self._choose_helpers()
        manifest = dict(self._given)
        for name, content in files.items():
            if self._is_original(name):
                continue
            self._deliver(name, content)
            digest = lab_files.digest(name, content)
            manifest[name] = [*(each for each in manifest.get(name, []) if each != digest), digest]
        for name in self.known_names():
            is_other_helper = name.startswith(HELPERS) and not name.startswith(f"{helpers}/")
            if name not in files and not is_other_helper and not self._is_original(name):
                self._remove_outdated(name)
        if helpers != HELPERS and f"{helpers}/__init__.py" in self.changes.added:
            self.changes.new_helpers = helpers
        if manifest != self._given:  # written last, so that an update that was cut short is taken up again
            _write(self.folder / _MANIFEST, json.dumps(manifest, indent=1).encode())

    def _choose_helpers(self) -> tuple[str, dict[str, bytes]]:
        """The first of papers, papers_new, papers_new_new and so on that can hold this version, and the files."""
        helpers = HELPERS
        while not self._can_hold(helpers, files := lab_files.contents(helpers)):
            helpers += "_new"
        return helpers, files

    def _can_hold(self, helpers: str, files: dict[str, bytes]) -> bool:
        package = self.folder / helpers
        if package.is_file():
            return False
        ours = {name: content for name, content in files.items() if name.startswith(f"{helpers}/")}
        if all(self._was_given_last(name, content) for name, content in ours.items()):
            return True  # any edits were made to this very version, and are meant for its notebooks
        for path in package.rglob("*"):
            name = path.relative_to(self.folder).as_posix()
            is_part = name in ours or (path.suffix == ".py" and not _NEW.search(name))
            if is_part and not lab_files.is_hidden(Path(name)) and not self._is_ours(path, name, ours.get(name)):
                return False
        return True

    def _deliver(self, name: str, content: bytes) -> None:
        path = usual_path = self.folder / name
        while os.path.lexists(path) and not self._is_ours(path, name, content):
            path = path.with_stem(f"{path.stem}.new")
        shown = path.relative_to(self.folder).as_posix()
        if path.exists():
            if _digest_of(path) != lab_files.digest(name, content):
                self._save_outputs(path)
                _write(path, content)
                (self.changes.updated if path == usual_path else self.changes.beside).append(shown)
        elif path == usual_path or not self._was_given_last(name, content):
            _write(path, content)
            (self.changes.added if path == usual_path else self.changes.beside).append(shown)
        self._remove_outdated(name, content)

    def _remove_outdated(self, name: str, content: bytes | None = None) -> None:
        """Remove acolib's earlier versions of a file, such as the .new files that nobody has edited."""
        usual_path = self.folder / name
        current = None if content is None else lab_files.digest(name, content)
        for path in sorted(usual_path.parent.glob(f"{usual_path.stem}*{usual_path.suffix}")):
            is_version = _NEW.sub("", path.name) == usual_path.name and not path.is_symlink()
            if is_version and self._is_ours(path, name, None) and _digest_of(path) != current:
                self._save_outputs(path)
                path.unlink()

    def _is_ours(self, path: Path, name: str, content: bytes | None) -> bool:
        """Whether `path` holds `content`, or an earlier version of the file `name` that may be replaced."""
        if not path.is_file():
            return False
        digest = _digest_of(path)
        if content is not None and digest == lab_files.digest(name, content):
            return True
        return not path.is_symlink() and digest in [*self._early.get(name, []), *self._given.get(name, [])]

    def _was_given_last(self, name: str, content: bytes) -> bool:
        return self._given.get(name, [])[-1:] == [lab_files.digest(name, content)]

    def _is_original(self, name: str) -> bool:
        """In a clone's own folder, the copy of a page would take the place of the page."""
        path = (self.folder / name).parent.resolve() / Path(name).name
        return path == ROOT / CHANGELOG or path.is_relative_to(DOCS) or path.is_relative_to(NOTEBOOKS)

    def _save_outputs(self, path: Path) -> None:
        """A notebook that was only run counts as unchanged, but its results may have taken hours."""
        if path.suffix != ".ipynb":
            return
        content = path.read_bytes()
        if any(cell.get("outputs") or set(cell["metadata"]) - {"tags"} for cell in json.loads(content)["cells"]):
            places = (self.folder / _OUTPUTS / f"{path.stem}-{number}.ipynb" for number in count(1))
            _write(next(place for place in places if not place.exists()), content)
            self.changes.outputs_saved = True


def _read_manifest(path: Path) -> dict[str, list[str]]:
    """Without a usable manifest, fewer files are known to be acolib's, so nothing can be lost."""
    try:
        manifest = json.loads(path.read_bytes())
        return {name: list(digests) for name, digests in manifest.items() if _is_inside(name)}
    except (FileNotFoundError, ValueError, TypeError, AttributeError):
        return {}


def _is_inside(name: str) -> bool:
    return bool(Path(name).name) and not Path(name).anchor and not lab_files.is_hidden(Path(name))


def _digest_of(path: Path) -> str:
    return lab_files.digest(path.name, path.read_bytes())


def _write(path: Path, content: bytes) -> None:
    """Write all or nothing, because half a file would pass for the user's work."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _described(changes: Changes, folder: Path) -> list[str]:
    if changes == Changes():
        return []
    lines = [f"acolib {__version__} updated {_files(changes.updated)} and added {_files(changes.added)}."]
    if changes.outputs_saved:
        lines.append(f"The outputs of the notebooks that you had only run are saved in {_OUTPUTS}.")
    if changes.beside:
        names = ", ".join(sorted(changes.beside)[:_MOST_NAMES_SHOWN])
        others = len(changes.beside) - _MOST_NAMES_SHOWN
        names += f" and {others} more" if others > 0 else ""
        lines.append(f"The files that you changed are kept. The new versions are beside them: {names}.")
    if changes.new_helpers:
        lines.append(
            f"You changed the helper code in {changes.new_helpers.removesuffix('_new')}/, so it stays as it is for "
            f"your notebooks. The new notebooks use {changes.new_helpers}/."
        )
    if changes.updated or changes.beside or changes.new_helpers:
        changelog = next((name for name in changes.beside if _NEW.sub("", name) == CHANGELOG), CHANGELOG)
        lines.append(f"What changed, and what to do if one of your notebooks fails: {folder / changelog}")
    return lines


def _files(names: list[str]) -> str:
    return "1 file" if len(names) == 1 else f"{len(names)} files"
