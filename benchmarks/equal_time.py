"""acolib beside other solvers, on one thread. Each of our runs gets the CPU time that the peer's took.

    python benchmarks/equal_time.py lkh [--seeds N] [--instances NAME ...]
    python benchmarks/equal_time.py faco PATH_TO_BINARY [--seeds N] [--instances NAME ...] [--iterations N]

`lkh` sets the default solver beside one run of LKH, from the package elkai, which takes no seed.
`faco` sets FocusedACO beside Skinderowicz's C++ program. The process is not pinned, because that program crashes when
it sees a single core.
"""

import argparse
import re
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import gap, plain_file, run_program, timed

import acolib
from acolib.algorithms import FocusedACO

INSTANCES = {
    "lkh": ["lin318", "pcb442", "rat783", "pr1002", "d1291", "pr2392"],
    "faco": ["pr1002", "pr2392", "fnl4461", "d15112"],
}


def run_faco(binary: Path, instance: str, iterations: int, seed: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "best-known.json").write_text("{}")
        flags = ["--threads=1", "--picture=false", "--seed", seed, "--iterations", iterations]
        output, seconds = run_program([binary.resolve(), *flags, "-p", plain_file(instance, folder)], folder)
    return float(re.findall(r"final cost: (\S+)", output)[-1]), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("peer", choices=INSTANCES)
    parser.add_argument("path", type=Path, nargs="?", help="of the C++ program")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--instances", nargs="+")
    parser.add_argument("--iterations", type=int, default=5000, help="of the C++ program, whose default this is")
    options = parser.parse_args()
    if options.peer == "faco" and options.path is None:
        parser.error("faco needs the path of the C++ program")
    seeds = range(1, options.seeds + 1)
    algorithm = FocusedACO() if options.peer == "faco" else None
    rows = []
    for instance in options.instances or INSTANCES[options.peer]:
        acolib.solve(instance, algorithm, iterations=1)  # loads the kernels
        if options.peer == "faco":
            theirs = [run_faco(options.path, instance, options.iterations, seed) for seed in seeds]
        else:
            from lkh import run_lkh  # only this peer needs elkai

            theirs = [run_lkh(acolib.load(instance))] * len(seeds)
        turns = []
        for seed, (length, seconds) in zip(seeds, theirs, strict=True):
            ours, spent = timed(partial(acolib.solve, instance, algorithm, cpu_seconds=seconds, seed=seed))
            turns.append([seconds, gap(instance, length), spent, ours.gap])
        rows.append([instance, *np.mean(turns, axis=0)])
    columns = ["instance", "peer CPU s", "peer gap %", "acolib CPU s", "acolib gap %"]
    print(pd.DataFrame(rows, columns=columns).to_markdown(index=False, floatfmt=".2f"))


if __name__ == "__main__":
    main()
