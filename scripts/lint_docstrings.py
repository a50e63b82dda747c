"""Check the docstrings of acolib's public names with numpydoc. The checks are chosen in pyproject.toml.

Usage: python -m scripts.lint_docstrings [PATH]...

With paths, only the faults in those files and folders are shown. `numpydoc lint` cannot do this job, because it reads
source files: it would take every name without an underscore for public, and would miss generated docstrings.
"""

import inspect
import os
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from numpydoc.validate import get_validation_checks, validate

from . import public_names

ROOT = Path(__file__).resolve().parent.parent
# Users receive these and never construct them, so their fields are described as attributes.
NEVER_CONSTRUCTED = ("acolib.Ant", "acolib.CustomAnt")


def documented_names() -> Iterator[str]:
    for module in public_names.MODULES:
        for name, value in public_names.exports(module).items():
            yield name
            if inspect.isclass(value):
                yield from (f"{name}.{member}" for member in public_names.members(value))


def faults(name: str) -> Iterator[tuple[Path, str]]:
    """Each fault of one docstring, with the file that holds it."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["numpydoc_validation"]
    checks = get_validation_checks(set(settings["checks"]))
    if name in NEVER_CONSTRUCTED:
        checks.discard("PR01")
    report = validate(name)
    file = Path(report["file"] or ROOT).resolve()
    for code, message in report["errors"]:
        if code in checks:
            yield file, f"{os.path.relpath(file)}:{report['file_line'] or 1}: {name}: {code} {message}"


def main(paths: list[str]) -> int:
    wanted = [Path(path).resolve(strict=True) for path in paths]
    names = list(documented_names())
    lines = {
        line: None
        for name in names
        for file, line in faults(name)
        if not wanted or any(file.is_relative_to(path) for path in wanted)
    }
    print(*lines, f"Found {len(lines)} faults in the docstrings of {len(names)} public names", sep="\n")
    return 1 if lines else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
