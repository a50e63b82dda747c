"""Mutated files give a problem or a ValueError of one short line."""

import gzip
import io
import random
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from acolib import load, load_tour
from acolib._paths import DATA
from acolib.formats import catalogue
from acolib.formats.loading import load_pairs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

ROUNDS = 300
SPLINTERS = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|".:-0\0\xff'),
    *b"-1 nan inf 1e999 1e-999 1,234 1.234 99999999999999999999 x y lat EOF DIMENSION: _SECTION".split(),
    *(text.encode() for text in ("²", "٣", "∞", "\ufeff", "\u2028")),
]


def shipped(name):
    return gzip.decompress(catalogue.locate(name).read_bytes())


SAMPLES = {
    "points.tsp": shipped("burma14"),
    "triangle.tsp": shipped("gr17"),
    "order.sop": b"TYPE: SOP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    b"FIXED_EDGES_SECTION\n1 2\n-1\nEDGE_WEIGHT_SECTION\n3\n0 1 9\n-1 0 2\n-1 -1 0\n"
    b"DISPLAY_DATA_SECTION\n1 0 0\n2 1 1\n3 2 0\n",
    "cities.csv": (DATA / "samples/european_cities.csv").read_bytes(),
    "times.csv": (DATA / "samples/travel_times.csv").read_bytes(),
    "commas.csv": b"Stops\n\nid;x;y\n1;1.200,5;3\n2;4;5,25\n",
    "small.csv": b",a,b\na,0,1\nb,2,0\n",
    "bare.txt": b"0 1 2\n3 0 4\n5 6 0\n",
}
OPTIONS = [{}] * 5 + [{"kind": "matrix"}, {"kind": "points"}, {"columns": "x=1,y=2"}, {"decimal": ","}]


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = rng.choice([data.splitlines(keepends=True), re.split(rb"([\s,;<>\"])", data)]) or [b""]
        at, splinter = rng.randrange(len(pieces)), rng.choice(SPLINTERS)
        if rng.random() < 0.1:
            del pieces[at:]
        else:
            pieces[at] = rng.choice([b"", splinter, pieces[at] + splinter, pieces[at] * 2, rng.choice(pieces)])
        data = b"".join(pieces)
    return data


def attempt(read, name, data, *args, **options):
    file = io.BytesIO(data)
    file.name = name
    try:
        return read(file, *args, **options)
    except ValueError as error:
        assert re.fullmatch(rf"{name}: .{{10,400}}", str(error)), data
        return None


def check_mutants(name, mutants):
    problems = [attempt(load, name, data, **options) for data, options in mutants]
    assert any(problems) and not all(problems)
    for problem in filter(None, problems):
        assert (problem.costs >= 0).all()


@pytest.mark.parametrize("name", SAMPLES)
def test_text_files(name):
    rng, is_table = random.Random(name), name.endswith(("csv", "txt"))
    check_mutants(name, [(mutated(SAMPLES[name], rng), rng.choice(OPTIONS) if is_table else {}) for _ in range(ROUNDS)])


def test_workbooks():
    rng, book, file = random.Random(0), openpyxl.Workbook(), io.BytesIO()
    for row in [["name", "x", "y", "note"], ["A", 1.5, 2, "=B2"], ["B", 3, 4]]:
        book.active.append(row)
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def mutant():
        victim, damaged = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 10]), io.BytesIO()
        with zipfile.ZipFile(damaged, "w") as archive:
            for name, content in parts.items():
                archive.writestr(zipfile.ZipInfo(name), mutated(content, rng) if name == victim else content)
        return mutated(damaged.getvalue(), rng) if rng.random() < 0.2 else damaged.getvalue()

    check_mutants("book.xlsx", [(mutant(), {}) for _ in range(ROUNDS // 2)])


@pytest.mark.parametrize(
    ("read", "data"),
    [
        (load_tour, b"TYPE: TOUR\nDIMENSION: 4\nTOUR_SECTION\n1\n3\n2\n4\n-1\nEOF\n"),
        (load_tour, b"stop,city\n0,3\n1,1\n2,0\n3,2\n"),
        (load_pairs, b"earlier,later\n1,2\n3,1\n"),
    ],
)
def test_tours_and_pairs(read, data):
    rng, problem = random.Random(data), load(np.arange(8).reshape(4, 2))
    results = [attempt(read, "file", mutated(data, rng), problem) for _ in range(ROUNDS)]
    accepted = [cities for cities in results if cities is not None]
    assert 0 < len(accepted) < ROUNDS
    for cities in accepted:
        assert sorted(cities) == [0, 1, 2, 3] if read is load_tour else set(np.ravel(cities)) <= {0, 1, 2, 3}
