"""What a user's code reads from outside Python while it runs: files, folders and environment variables.

No hash of the code covers these. An audit hook sees the files that are opened and the folders that are listed. Python
has no audit event for a test of whether a file exists, or for an environment variable, so those calls are wrapped
while a recording lasts.
"""

import functools
import hashlib
import inspect
import os
import re
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import source_from_cache
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from .bytecode import names_in
from .namespaces import is_installed, is_own
from .recompilation import CACHED, source_of, within_reach

UNSEEN = "unseen"  # the kind of an input whose content acolib cannot know

_ABSENT = "absent"
_OPAQUE_EVENTS = {
    **dict.fromkeys(["subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.fork"], "another program"),
    **dict.fromkeys(["socket.connect", "urllib.Request"], "the network"),
}
_PATH_EVENTS = {"open", "sqlite3.connect", "ctypes.dlopen", "os.listdir", "os.scandir", "os.mkdir"}
_EXISTENCE_TESTS = [
    (os, "stat"),
    (os, "access"),
    *((os.path, name) for name in ("exists", "lexists", "isfile", "isdir")),
]
_IMPORTER = "importlib._bootstrap"
# What these modules read serves to compile or show the code, and does not change what the code does.
_MACHINERY = ("linecache", "numba.", "llvmlite.", "acolib.usercode.", "acolib.kernels.")
_ACOLIB = f"{Path(__file__).parents[1]}{os.sep}"
_ENGINE = "acolib.engine.colony"  # the caller of the hooks, also of those that are installed
_THREAD_LIMIT = re.compile(r"\w+_(NUM|MAXIMUM)_THREADS")  # variables that differ in worker processes
_MAY_READ = re.compile("open|load|read|env|file|txt|connect|exists|glob|dir|process", re.IGNORECASE)
_SETTLED_SECONDS = 3  # a file that has changed more recently may change again without getting another time stamp


class Input(NamedTuple):
    """One thing that was read. The value is a hash, so that a store holds no secret from the environment."""

    kind: str  # "file", "path" (whether it exists), "listing", "variable", "variables" (their names) or UNSEEN
    name: str
    value: str = ""
    folder: str = ""  # the working folder, if an absolute path led into it

    def is_current(self) -> bool:
        """Whether the code would read the same value now."""
        if self.kind == UNSEEN:
            return False
        names = [self.name]
        if self.folder:  # the code may name this very place, or a place in a project that has since been moved
            names.append(os.path.relpath(self.name, self.folder))
        values = {_value_of(self.kind, name) for name in names}
        return (values - {_ABSENT} or values) == {self.value}


class Recording:
    """The inputs of some code, apart for the algorithm and for the problem."""

    def __init__(self, algorithm: Any, problem_functions: Any) -> None:
        self.of_algorithm: set[Input] = set()
        self.of_problem: set[Input] = set()
        algorithm_parts = within_reach(algorithm)
        problem_parts = within_reach(problem_functions)
        self._problem_codes = set(map(_code_of, problem_parts)) - set(map(_code_of, algorithm_parts))
        self._caches = [part for part in {*algorithm_parts, *problem_parts} if isinstance(part, CACHED)]
        self._written: set[Path] = set()
        self._noted: set[tuple[Any, ...]] = set()
        self._other_threads = set(threading.enumerate()) - {threading.current_thread()}

    def take_over_caches(self) -> None:
        """A cached function reads its inputs only once, so later runs inherit them. If they change, it is emptied."""
        for cache in self._caches:
            sources = [_cache_fillings[part].inputs for part in within_reach(cache) if part in _cache_fillings]
            if not all(each.is_current() for inputs in sources for each in inputs if each.kind != UNSEEN):
                cache.cache_clear()
        for cache in self._caches:
            filling = _cache_fillings.setdefault(cache, _Filling())
            state = cache.cache_info()
            is_of_problem = _code_of(cache) in self._problem_codes
            if not state.currsize:
                filling.inputs.clear()
            elif state.misses != filling.misses and not is_of_problem and _may_read_inputs(cache):
                # An objective needs no such doubt, because `compare` measures the stored tours again.
                filling.inputs.add(Input(UNSEEN, f"values that {cache.__wrapped__.__name__} had cached beforehand"))
            (self.of_problem if is_of_problem else self.of_algorithm).update(filling.inputs)

    def leave_caches(self) -> None:
        for cache in self._caches:
            _cache_fillings[cache].misses = cache.cache_info().misses

    def note(self, kind: str, name: str, codes: set[CodeType]) -> None:
        """`codes` are those of the functions on the stack."""
        if threading.current_thread() in self._other_threads:
            return
        folder = ""
        if kind in ("file", "path", "listing", "written"):
            path = Path(name).absolute()
            if name.startswith(("/proc/", "/sys/")) or is_installed(str(path)):
                return
            if kind == "written":  # the run's own output or scratch file
                self._written.add(path)
                self._forget(path)
            if not self._written.isdisjoint([path, *path.parents]):
                return
            if Path(name).is_absolute() and path.is_relative_to(Path.cwd()):
                folder = str(Path.cwd())
        inputs = self.of_algorithm if codes.isdisjoint(self._problem_codes) else self.of_problem
        caches = [cache for cache in self._caches if _code_of(cache) in codes]
        if (key := (kind, name, id(inputs), *caches)) not in self._noted:
            self._noted.add(key)
            found = Input(kind, name, _value_of(kind, name), folder)
            for each in [inputs, *(_cache_fillings[cache].inputs for cache in caches)]:
                each.add(found)

    def _forget(self, path: Path) -> None:
        """That a file was missing before the run wrote it is no input."""
        for inputs in (self.of_algorithm, self.of_problem, *(_cache_fillings[cache].inputs for cache in self._caches)):
            inputs -= {each for each in inputs if each.value == _ABSENT and Path(each.name).absolute() == path}


class _Filling:
    """How the values in a `functools.cache` came about."""

    def __init__(self) -> None:
        self.inputs: set[Input] = set()
        self.misses = 0  # at the end of the last recording


_cache_fillings: WeakKeyDictionary[Any, _Filling] = WeakKeyDictionary()
_recordings: list[Recording] = []
_busy = threading.local()


@contextmanager
def recording(algorithm: Any, problem_functions: Any) -> Iterator[Recording]:
    """Note what this thread, and those that it starts, read meanwhile. Only one thread may record at a time."""
    _add_audit_hook()
    current = Recording(algorithm, problem_functions)
    current.take_over_caches()
    with ExitStack() as stack:
        if not _recordings:
            environment = type(os.environ)
            stack.enter_context(_watched(environment, "__getitem__", _note_variable))
            stack.enter_context(_watched(environment, "__iter__", lambda *_: _note("variables", "")))
            for owner, name in _EXISTENCE_TESTS:
                stack.enter_context(_watched(owner, name, lambda path=None, *_: _note_path("path", path)))
            stack.enter_context(_watched(os.path, "getsize", lambda path=None: _note_path("file", path)))
        _recordings.append(current)
        stack.callback(_recordings.remove, current)
        stack.callback(current.leave_caches)
        yield current


def are_current(inputs: Iterable[Input]) -> bool:
    return all(each.is_current() for each in inputs)


@functools.cache
def _add_audit_hook() -> None:
    sys.addaudithook(_on_audit_event)  # which cannot be removed, and does nothing between recordings


def _on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _recordings:
        return
    if event in _OPAQUE_EVENTS:
        _note(UNSEEN, _OPAQUE_EVENTS[event])
    elif event in _PATH_EVENTS:
        path = arguments[0]
        if event == "open":
            flags = arguments[2]
            keeps_content = not flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)
            _note_path("file" if keeps_content else "written", path)
        elif event == "os.mkdir":
            if not os.access(path, os.F_OK):
                _note_path("written", path)
        elif event == "sqlite3.connect":
            file = re.sub(r"^file:(//)?([^?]*).*", r"\2", os.fsdecode(path))
            for name in (file, f"{file}-wal"):
                _note_path("file", name)
        elif event == "ctypes.dlopen":
            _note_path("file", path)
        else:
            _note_path("listing", path or ".")


@contextmanager
def _watched(owner: Any, name: str, note: Callable[..., None]) -> Iterator[None]:
    original = getattr(owner, name)

    @functools.wraps(original)
    def watched(*arguments: Any, **named: Any) -> Any:
        note(*arguments)
        return original(*arguments, **named)

    setattr(owner, name, watched)
    for abilities in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):  # which shutil consults
        if original in abilities:
            abilities.add(watched)
    try:
        yield
    finally:
        setattr(owner, name, original)
        for abilities in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
            abilities.discard(watched)


def _note_variable(_: Any, name: Any) -> None:
    if isinstance(name, str | bytes) and not _THREAD_LIMIT.fullmatch(os.fsdecode(name)):
        _note("variable", os.fsdecode(name))


def _note_path(kind: str, path: Any) -> None:
    if isinstance(path, str | bytes | os.PathLike):  # and not the number of a file that is already open
        name = os.fsdecode(path)
        if kind == "file" and name.endswith(".pyc"):
            with suppress(ValueError):
                name = source_from_cache(name)
        _note(kind, name)


def _note(kind: str, name: str) -> None:
    if getattr(_busy, "noting", False):
        return
    _busy.noting = True
    try:
        # A module of the user's that is first imported during a run was not there to be hashed with the code.
        is_source = kind == "file" and name.endswith(".py") and not name.startswith(_ACOLIB)
        ignored = _MACHINERY if is_source else (*_MACHINERY, _IMPORTER)
        if (codes := _calling_codes(inspect.currentframe(), ignored)) is not None:
            for each in list(_recordings):
                each.note(kind, name, codes)
    finally:
        _busy.noting = False


def _calling_codes(frame: FrameType | None, ignored: tuple[str, ...]) -> set[CodeType] | None:
    """The code of the functions on the stack, or None if an ignored module reads on behalf of the user's code."""
    codes = set()
    has_met_user = False
    while frame:
        module = str(frame.f_globals.get("__name__"))
        if not has_met_user and module != __name__:
            if module.startswith(ignored):
                return None
            has_met_user = module == _ENGINE or is_own(frame.f_globals)
        codes.add(frame.f_code)
        frame = frame.f_back
    return codes


def _code_of(function: Any) -> Any:
    return getattr(source_of(function), "__code__", None)


def _may_read_inputs(cache: Any) -> bool:
    return any(_MAY_READ.search(name) for part in within_reach(cache) for name in names_in(_code_of(part)))


def _value_of(kind: str, name: str) -> str:
    if kind == UNSEEN:
        return ""
    if kind == "variable":
        return _hash(os.environ[name]) if name in os.environ else _ABSENT
    if kind == "variables":
        return _hash(sorted(each for each in os.environ if not _THREAD_LIMIT.fullmatch(each)))
    with suppress(OSError, ValueError):
        path = Path(name)
        if kind == "listing":  # without the file that SQLite makes during each transaction of a store
            return _hash(sorted(each.name for each in path.iterdir() if not each.name.endswith("-journal")))
        status = path.stat()
        if kind == "path" or not stat.S_ISREG(status.st_mode):
            return "present"
        is_settled = time.time() - max(status.st_mtime, status.st_ctime) > _SETTLED_SECONDS
        stamp = (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        return (_content_hash if is_settled else _content_hash.__wrapped__)(path.absolute(), stamp)
    return _ABSENT


@functools.lru_cache(maxsize=1024)
def _content_hash(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:20]


def _hash(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:20]
