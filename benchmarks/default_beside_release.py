"""The default solver on TSPLIB instances, in this checkout and in another, as a Markdown table.

    python benchmarks/default_beside_release.py FOLDER_OF_OTHER_CHECKOUT [--seed N] [--instances NAME ...]

None of these instances was used to tune the solver of this checkout. Some need `acolib download`.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from common import use_one_core

INSTANCES = "ch150 kroB200 pr299 rd400 pcb442 u574 rat783 d1291 u1817 nrw1379 rl5915 ftv47 ftv64 ftv70"

# The clock of `cpu_clock` stands still while kernels are compiled or loaded.
PROGRAM = """
import json, sys
import acolib
from acolib.kernels.jit import cpu_clock

acolib.solve("pr1002", iterations=1)
for name in sys.argv[2:]:
    problem = acolib.load(name)
    began = cpu_clock()
    result = acolib.solve(problem, seed=int(sys.argv[1]))
    print(json.dumps([result.gap, cpu_clock() - began]))
"""


def measure(checkout: Path, seed: int, instances: list[str]) -> list[list[float]]:
    """The gap and the CPU seconds on each instance. Python imports acolib from the current folder first."""
    if not (checkout / "acolib").is_dir():
        sys.exit(f"{checkout} is not a checkout of acolib")
    command = [sys.executable, "-c", PROGRAM, str(seed), *instances]
    output = subprocess.run(command, cwd=checkout, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--instances", nargs="+", default=INSTANCES.split())
    options = parser.parse_args()
    use_one_core()
    checkouts = (Path(__file__).parents[1], options.other)
    rows = np.hstack([measure(checkout, options.seed, options.instances) for checkout in checkouts])
    print("| Instance | Gap % | CPU seconds | Other checkout: gap % | CPU seconds |\n|---|--:|--:|--:|--:|")
    for name, row in zip([*options.instances, "**Mean**"], [*rows, rows.mean(axis=0)], strict=True):
        print("| {} | {:.3f} | {:.1f} | {:.3f} | {:.1f} |".format(name, *row))


if __name__ == "__main__":
    main()
