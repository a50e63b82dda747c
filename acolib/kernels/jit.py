"""How every kernel is compiled and cached."""

import contextlib
import functools
import gc
import hashlib
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import codegen, compiler, event
from numpy.typing import NDArray

if numba.config.DISABLE_JIT:
    raise RuntimeError(
        "acolib's kernels are made of machine instructions, and cannot run under NUMBA_DISABLE_JIT; unset it. "
        "To debug a rule, use @step_rule(compiled=False); for a function of yours, take its @numba.njit away"
    )

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Casts. An unsigned index spares Numba's test for a negative one. To a type checker they are all just integers.
int64: Any = np.int64
uint32: Any = np.uint32
uint64: Any = np.uint64

# Kernels allocate nothing, so they can do without reference counts, which otherwise dominate inner loops.
# There is no fastmath: it would make results depend on the CPU.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_EDITION = hashlib.sha256(_SOURCES + bytes([bool(numba.config.BOUNDSCHECK)])).hexdigest()[:12]


def kernel(function: Function, *, cached: bool = True, **options: Any) -> Function:
    """Compile an entry point, and cache it on disk where there is a place to write."""
    # Numba names cache files after the function, and notices edits to the function's own file only.
    function.__qualname__ += f"_{_EDITION}"
    try:
        compiled = numba.njit(function, cache=cached, **_OPTIONS | options)
    except RuntimeError:  # no folder can be written to
        return numba.njit(function, **_OPTIONS | options)
    if cached:
        compiled.compile = functools.partial(_despite_the_cache, compiled, compiled.compile)
    return compiled


def _despite_the_cache(compiled: Any, compile_: Callable[[Any], Any], signature: Any) -> Any:
    """A full disk or a damaged file costs a compilation, and no more."""
    try:
        return compile_(signature)
    except numba.NumbaError:
        raise
    except Exception:  # unpickling rubbish can raise anything
        for file in Path(compiled.stats.cache_path).glob(f"*.{compiled.__qualname__}-*"):
            file.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # Numba keeps what it has compiled but could not save
        compile_(signature)
    return compile_(signature)


def part(function: Function) -> Function:
    """A kernel that is compiled into the kernels that call it, and that a rule in plain Python can call too."""
    return kernel(function, forceinline=True)


def entry_for(compiled: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The machine code for arguments of these types."""
    return compiled.compile(tuple(map(numba.typeof, arguments)))


def unchecked(compiled: Function) -> Function:
    """A kernel without Numba's check of argument types, which takes microseconds on named tuples.

    Every call must pass the types that the first one did.
    """
    entry_point = None

    def call(*arguments: Any) -> Any:
        nonlocal entry_point
        if entry_point is None:
            entry_point = entry_for(compiled, arguments)
        return entry_point(*arguments)

    return cast(Function, call)


class _PartOfKernels(codegen.JITCodeLibrary):
    """Numba optimises each function, and makes machine code of it, on its own and again within every caller.

    For a helper that only kernels call, doing it within them is enough, and saves a third of the first compilation.
    This class and the next reach into Numba's compiler, which is why pyproject.toml caps Numba's version.
    """

    def _optimize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # the callers' copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"


class _HelperCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartOfKernels(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def helper(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call. Pass it int64: each other kind of integer compiles it again."""
    return numba.njit(function, no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **_OPTIONS | options)


def inline(function: Function) -> Function:
    """Compile a helper into each of its callers."""
    return helper(function, forceinline=True)


class _Announcer(event.Listener):
    """Explains the pause when the cache is cold, once in a process."""

    said = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        is_kernel = str(function.__module__).startswith(__package__) and function.__qualname__.endswith(_EDITION)
        if is_kernel and not self.said:
            self.said = True
            print("acolib is compiling its kernels, which happens only once ...", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


class _Compiling(event.Listener, threading.local):
    """Adds up the wall and processor time that a thread spends compiling kernels or loading them from the cache.

    It also rests the garbage collector, which would search the compiler's millions of small objects again and again.
    """

    depth = 0
    wall = processor = 0.0
    rests_collector = False

    def on_start(self, started: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.wall -= time.perf_counter()
            self.processor -= time.thread_time()
            self.rests_collector = gc.isenabled()
            if self.rests_collector:
                gc.disable()

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.wall += time.perf_counter()
            self.processor += time.thread_time()
            if self.rests_collector:
                gc.enable()


_compiling = _Compiling()
event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _compiling)


def is_compiling() -> bool:
    """Whether this thread is compiling a kernel, or loading one from the cache."""
    return _compiling.depth > 0


def clock() -> float:
    """Seconds on a clock that stands still during compilation, so that a first run gets its whole budget."""
    return time.perf_counter() - _compiling.wall


def cpu_clock() -> float:
    """Likewise for this thread's processor time."""
    return time.thread_time() - _compiling.processor
