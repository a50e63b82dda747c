"""Ctrl-C without a traceback."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130  # the exit status


@contextmanager
def quitting_at_once() -> Iterator[None]:
    """For work that leaves nothing to tidy up.

    Catching KeyboardInterrupt is not enough: a C extension that is being imported turns it into an ImportError, and
    LLVM's callbacks print it and carry on.
    """
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
