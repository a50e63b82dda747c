"""What the benchmarks that compare programs share."""

import gzip
import os
import resource
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import acolib
from acolib.formats import catalogue

T = TypeVar("T")


def use_one_core() -> None:
    """For this process and its children."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def timed(job: Callable[[], T]) -> tuple[T, float]:
    """A job's result and its CPU seconds."""
    began = time.process_time()
    return job(), time.process_time() - began


def run_program(command: list[object], folder: Path) -> tuple[str, float]:
    """A program's output and its CPU seconds."""

    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    began = spent()
    output = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True, check=True)
    return output.stdout, spent() - began


def plain_file(instance: str, folder: Path) -> Path:
    """An unzipped copy of a catalogue instance."""
    acolib.load(instance)  # says how to get a file that is missing
    source, copy = catalogue.locate(instance), folder / f"{instance}.tsp"
    assert source is not None
    copy.write_bytes(gzip.decompress(source.read_bytes()) if source.suffix == ".gz" else source.read_bytes())
    return copy


def gap(instance: str, length: float) -> float:
    return 100 * (length / catalogue.entries()[instance].best_known - 1)
