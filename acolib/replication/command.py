"""How `acolib replicate` and the Studies in a notebook's kernel speak, whatever the notebook's cells are.

Options go down in an environment variable. Progress comes back in a file, and a verdict as an output's metadata.
"""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

VARIABLE = "ACOLIB_REPLICATE"
VERDICT = "acolib"


class CommandOptions(NamedTuple):
    profile: str
    seed: int | None
    store: str | None
    scheduler: str | None
    workers: int | None
    progress: str = ""  # a file


def options() -> CommandOptions | None:
    """None unless the command runs this process."""
    return CommandOptions(*json.loads(os.environ[VARIABLE])) if VARIABLE in os.environ else None


def report_progress(text: str) -> None:
    if chosen := options():
        Path(chosen.progress).write_text(text)


def client(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: install the extra with pip install ".[dask]"') from None
    try:
        return Client(scheduler, timeout=10)
    except OSError as error:
        raise ValueError(f"no Dask scheduler answers at {scheduler}: {error}") from None
