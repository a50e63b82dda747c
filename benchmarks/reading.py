"""Time and memory of `load`: for files of growing size, and for files past the limits.

Run: python benchmarks/reading.py. Each file is read in a fresh process, and memory is that process's peak.
Exits with 1 if a file past the limits is not refused within 2 s and 500 MB.
"""

import gzip
import io
import json
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl

from acolib.formats import catalogue, files

READER = """
import json, pathlib, re, sys, time
import openpyxl, psutil
from acolib import load

before, started = psutil.Process().memory_info().rss, time.perf_counter()
try:
    outcome = f"{load(sys.argv[1]).n:,} cities"
except ValueError as error:
    outcome = "refused: " + str(error).partition(": ")[2]
seconds = time.perf_counter() - started
if sys.platform == "linux":  # where getrusage would include the parent's peak
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
elif sys.platform == "win32":
    peak = psutil.Process().memory_info().peak_wset
else:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds, peak / 1e6, (peak - before) / 1e6, outcome]))
"""

Files = Iterator[tuple[str, str | bytes]]


def tsplib_header(n: int) -> str:
    return f"DIMENSION: {n}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"


def workbook(rows: list[list[str | float]]) -> bytes:
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def workbook_with(xml: bytes) -> bytes:
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook([["x", "y"]]))) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"</sheetData>", xml + b"</sheetData>"))
    return file.getvalue()


def ordinary_files() -> Files:
    rng = np.random.default_rng(0)
    for n in (10_000, 100_000):
        rows = [[f"Stop {city}", *point] for city, point in enumerate(rng.uniform(0, 1e4, (n, 2)).round(2).tolist())]
        text = "name,x,y\n" + "".join(f"{name},{x},{y}\n" for name, x, y in rows)
        yield (f"{n}.tsp", tsplib_header(n) + "".join(f"{node} {x} {y}\n" for node, (_, x, y) in enumerate(rows, 1)))
        yield f"{n}.csv", text
        yield f"{n}-decimal-commas.csv", text.replace(",", ";").replace(".", ",")
        yield f"{n}.xlsx", workbook([["name", "x", "y"], *rows])
    for n in (316, 1000):
        yield (f"matrix-{n}.csv", "\n".join(",".join(map(str, row)) for row in rng.integers(1, 1000, (n, n)).tolist()))
    if path := catalogue.locate("pla85900"):
        yield "pla85900.tsp", path.read_bytes()


def oversized_files() -> Files:
    yield "billion.tsp", tsplib_header(10**9) + "1 0 0\n"
    yield "bytes.csv", b"1,2\n" * (files.MAX_BYTES // 4 + 1)
    yield "rows.csv", b"1,2\r\n" * (files.MAX_BYTES // 5)
    yield "cells.csv", b"1," * (files.MAX_BYTES // 2)
    yield "cells.txt", b"1 " * (files.MAX_BYTES // 2)
    yield "bomb.tsp.gz", gzip.compress(b"0" * 10**7) * 500
    yield "bomb.xlsx", workbook_with(b" " * (files.MAX_BYTES + 1))
    yield "rows.xlsx", workbook_with(b"<row/>" * files.MAX_ROWS)
    yield "far-row.xlsx", workbook_with(b'<row r="2000000000"/>')
    yield "far-column.xlsx", workbook_with(b'<row><c r="XFD2"><v>1</v></c></row>' * 1000)


def measure(name: str, content: str | bytes) -> bool:
    """Prints a line, and tells whether the file was refused in time."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        size = path.write_bytes(content.encode() if isinstance(content, str) else content)
        output = subprocess.check_output([sys.executable, "-c", READER, path])
    seconds, peak, added, outcome = json.loads(output)
    print(f"{name:26} {size / 1e6:7.2f} {seconds:7.2f} {peak:7.0f} {added:8.0f}  {outcome}", flush=True)
    return outcome.startswith("refused") and seconds < 2 and peak < 500


if __name__ == "__main__":
    print(f"{'file':26} {'file MB':>7} {'seconds':>7} {'peak MB':>7} {'added MB':>8}")
    for file in ordinary_files():
        measure(*file)
    in_time = [measure(*file) for file in oversized_files()]
    sys.exit(0 if all(in_time) else 1)
