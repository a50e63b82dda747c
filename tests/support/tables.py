"""Tables in memory, as files that a user uploads."""

import io
import itertools

import numpy as np
import openpyxl

from acolib import load


def upload(content, name="t.csv"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def read(text, name="t.csv", **options):
    return load(upload(text.replace(" / ", "\n"), name), **options)


def shortest(problem):
    tours = ([0, *rest] for rest in itertools.permutations(range(1, problem.n)))
    return min(problem.costs[tour, np.roll(tour, -1)].sum() for tour in tours)
