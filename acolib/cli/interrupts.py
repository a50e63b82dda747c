"""Ctrl-C without a traceback.

Catching KeyboardInterrupt is not enough: a C extension that is being imported turns it into an ImportError, and LLVM's
callbacks print it and carry on.
"""

import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

INTERRUPTED = 130  # the exit status


def quitting_at_once() -> AbstractContextManager[None]:
    """For work that leaves nothing to tidy up."""
    return _handling(lambda *_: os._exit(INTERRUPTED))


def interrupting_the_search() -> AbstractContextManager[None]:
    """Raise KeyboardInterrupt, so that the best route can be kept, but quit at once while code is still loading."""
    from ..kernels.jit import is_compiling

    def handle(_: int, frame: FrameType | None) -> None:
        callers = (caller.f_code.co_filename for caller, _ in traceback.walk_stack(frame))
        if is_compiling() or any(name.startswith("<frozen importlib") for name in callers):
            os._exit(INTERRUPTED)
        raise KeyboardInterrupt

    return _handling(handle)


@contextmanager
def _handling(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
