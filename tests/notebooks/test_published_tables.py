"""The papers' tables in data/published: their format, their shape and their arithmetic.

Each cross-check yields the groups of cells that contradict one another. Cells with an erratum
are left out, so a contradiction that no erratum explains fails.
"""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

FOLDER = Path(__file__).parents[2] / "data" / "published"
KEY = ["table", "instance", "algorithm", "measure"]

RANKED = ["RankAS", "SmoothedRankAS", "ORankAS", "SmoothedORankAS"]
RIVALS = ["AS", "RankAS", "MMAS", "ACS", "SmoothedORankAS"]
OPPOSED = ["ACS", "SyncOpp", "FreeOpp", "FreeQOpp", "OPN 0.01", "OPE"]
QUOTED = ["Chen 2011", "Ouaarab 2014", "Mahi 2015", "Osaba 2016", "Deng 2016", "DFACO"]
MIRRORED = ["AS", "ASIndex", "ASMaxIt", "ASRand"]

# Per table: the number of instances, the algorithms, the number of cells.
SHAPES = {
    "perez2022": {
        "2": (14, ["RankAS"], 140),
        "3": (10, RANKED, 240),
        "4": (4, RANKED, 96),
        "5": (10, RIVALS, 300),
        "6": (4, RIVALS, 120),
        "section 4.4": (1, [f"{label}, iteration 100" for label in ("RankAS", "SmoothedORankAS", "MMAS")], 3),
    },
    "malisia2007": {
        "VI": (4, OPPOSED, 96),
        "VII": (4, OPPOSED, 24),
        "VIII": (4, ["ACS", "OPN 0.01", "OPN 0.05", "OPN 0.1", "OPN 0.3"], 80),
    },
    "dahan2019": {
        "2": (24, ["ACO", "DFACO"], 192),
        "3": (10, ["DFACO", "PACO-3Opt"], 80),
        "4": (11, ["DFACO", "PACO-3Opt"], 88),
        "5": (24, QUOTED, 279),
        "6": (24, QUOTED, 196),
    },
    "zhang2020": {
        "1": (10, MIRRORED, 200),
        "2": (10, MIRRORED, 200),
        "3": (6, MIRRORED, 120),
        "4": (12, ["PSACO", "PSACOIndex", "PSACOMaxIt", "PSACORand"], 240),
    },
    "du2021": {
        "1": (39, ["ACO", "VTPSO", "ABCSS", "DSMO", "AHACO"], 390),
        "2": (3, ["MO-GA", "AHACO"], 12),
        "3": (4, ["ACS", "A1", "A2", "AHACO"], 16),
        "4": (6, [f"AHACO {ants} ants" for ants in (20, 40, 100, 200)], 24),
    },
}
RUNS = {"perez2022": 30, "dahan2019": 30, "zhang2020": 20}

LENGTHS = ["best", "median", "mean", "worst"]
GAPS = ["best_gap", "mean_gap", "worst_gap"]
IMPROVED = [f"improved_after_{percent}" for percent in range(10, 101, 10)]
OTHERS = ["sd", "deviation", "optimal_runs", "best_iteration", "seconds", "ms_per_iteration"]

# TSPLIB's optima, and those for unrounded distances from Table V of malisia2007.
# fmt: off
OPTIMA = {
    "att532": 27686, "berlin52": 7542, "bier127": 118282, "brazil58": 25395, "burma14": 3323, "ch130": 6110,
    "ch150": 6528, "d1655": 62128, "d198": 15780, "d493": 35002, "d657": 48912, "eil101": 629, "eil51": 426,
    "eil76": 538, "ESC78": 18230, "fl1400": 20127, "fl417": 11861, "ft70.1": 39313, "ftv35": 1473,
    "ftv64": 1839, "ftv70": 1950, "gil262": 2378, "gr137": 69853, "gr202": 40160, "gr229": 134602,
    "gr431": 171414, "gr48": 5046, "gr96": 55209, "kroA100": 21282, "kroA150": 26524, "kroA200": 29368,
    "kroB100": 22141, "kroB150": 26130, "kroB200": 29437, "kroC100": 20749, "kroD100": 21294,
    "kroE100": 22068, "lin105": 14379, "lin318": 42029, "linhp318": 41345, "p43.1": 28140, "p43.4": 83005,
    "p654": 34643, "pcb442": 50778, "pr107": 44303, "pr124": 59030, "pr136": 96772, "pr152": 73682,
    "pr226": 80369, "pr299": 48191, "pr439": 107217, "pr76": 108159, "rat195": 2323, "rat575": 6773,
    "rat783": 8806, "rat99": 1211, "rd100": 7910, "rd400": 15281, "rl1304": 252948, "rl1323": 270199,
    "st70": 675, "ts225": 126643, "tsp225": 3916, "u159": 42080, "u574": 36905, "u724": 41910,
    "ulysses16": 6859, "ulysses22": 7013, "vm1084": 239297,
}
# fmt: on
UNROUNDED_OPTIMA = {"eil51": 428.87, "eil76": 544.37, "kroA100": 21285.44, "d198": 15808.65}


@cache
def read(paper):
    return pd.read_csv(FOLDER / f"{paper}.csv", dtype=str, keep_default_na=False)


def numbers(cells):
    return {(c.table, c.instance, c.algorithm, c.measure): float(c.value) for c in cells.itertuples()}


def rows(cells):
    """Group the cells as {(table, instance, algorithm): {measure: value}}."""
    grouped = {}
    for key, value in cells.items():
        grouped.setdefault(key[:3], {})[key[3]] = value
    return grouped


def order(paper, cells):
    """Best <= mean <= worst, and no more runs improve after a later stage of convergence."""
    for key, row in rows(cells).items():
        for measures in (LENGTHS, GAPS, IMPROVED[::-1]):
            values = [row[measure] for measure in measures if measure in row]
            if values != sorted(values):
                yield key, row


def optimum(paper, cells):
    """No tour beats the optimum, and the best is optimal exactly when some run is."""
    optima = UNROUNDED_OPTIMA if paper in ("malisia2007", "du2021") else OPTIMA
    for key, value in cells.items():
        # du2021 prints at most six digits of its own lengths.
        if key[3] in LENGTHS and float(f"{value:.6g}") < float(f"{optima.get(key[1], 0):.6g}"):
            yield key, value
        if key[3] in GAPS and value < 0:
            yield key, value
    for key, row in rows(cells).items():
        if {"best", "optimal_runs"} <= row.keys() and (row["best"] == optima[key[1]]) != (row["optimal_runs"] > 0):
            yield key, row


def gaps(paper, cells):
    """A gap follows from its length, to a unit in the last place of each."""
    for key, gap in cells.items():
        table, instance, algorithm, measure = key
        if measure in GAPS:
            source = "5" if paper == "dahan2019" else table
            length = cells.get((source, instance, algorithm, measure.removesuffix("_gap")))
            if length is not None:
                unit = 100 / OPTIMA[instance]
                slack = 0.01 + (unit if (paper, measure) == ("perez2022", "mean_gap") else 0)
                if abs(length * unit - 100 - gap) > slack:
                    yield key, gap, length, length * unit - 100


def deviations(paper, cells):
    """A deviation is measured from the best length in its row of the table."""
    for key, deviation in cells.items():
        if key[3] == "deviation" and (length := cells.get((*key[:3], "best"))):
            best = min(v for k, v in cells.items() if k[:2] == key[:2] and k[3] == "best")
            if abs(100 * (length / best - 1) - deviation) > 0.01:
                yield key, deviation, 100 * (length / best - 1)


def spread(paper, cells):
    """The standard deviation is one that so many runs with these extremes can have."""
    for key, row in rows(cells).items():
        if "sd" not in row:
            continue
        runs = RUNS[paper]
        if set(GAPS) <= row.keys():
            best, mean, worst = (row[measure] * OPTIMA[key[1]] / 100 for measure in GAPS)
            low = (worst - best) / (2 * (runs - 1)) ** 0.5
            # The Bhatia-Davis bound, allowing for a mean gap rounded to two decimals.
            slack = 0.005 * OPTIMA[key[1]] / 100
            high = (abs((worst - mean + slack) * (mean - best + slack)) * runs / (runs - 1)) ** 0.5
        elif {"best", "mean"} <= row.keys():
            excess = row["mean"] - row["best"]
            # The extremes: all runs equal but one, which is the best or the worst.
            low, high = excess * runs**0.5 / (runs - 1), excess * runs**0.5
        else:
            continue
        if not 0.98 * low - 0.05 <= row["sd"] <= 1.02 * high + 0.05:
            yield key, row, low, high


def repeats(paper, cells):
    """Tables that report the same runs agree, up to rounding."""
    if paper == "du2021":  # Its tables are separate experiments.
        return
    first = {}
    for key, value in cells.items():
        if abs(first.setdefault(key[1:], value) - value) > (0.05 if key[3] == "sd" else 0.001):
            yield key, value, first[key[1:]]


@pytest.mark.parametrize("paper", SHAPES)
def test_format(paper):
    cells = read(paper)
    assert list(cells.columns) == [*KEY, "printed", "value", "erratum"]
    assert not cells.duplicated(KEY).any()
    assert set(cells.measure) <= {*LENGTHS, *GAPS, *IMPROVED, *OTHERS}
    assert set(cells.instance) <= OPTIMA.keys()
    assert cells.value.str.fullmatch(r"(-?\d+(\.\d+)?)?").all()
    assert not cells.printed.str.contains(r"[,<*$]|NA").any()
    plain = cells[cells.erratum == ""]
    assert (plain.value == plain.printed).all()
    assert (plain.value != "").all()


@pytest.mark.parametrize("paper", SHAPES)
def test_shape(paper):
    found = {
        table: (cells.instance.nunique(), set(cells.algorithm), len(cells))
        for table, cells in read(paper).groupby("table")
    }
    assert found == {table: (n, set(names), size) for table, (n, names, size) in SHAPES[paper].items()}


@pytest.mark.parametrize("check", [order, optimum, gaps, deviations, spread, repeats])
@pytest.mark.parametrize("paper", SHAPES)
def test_cells_without_an_erratum_agree(paper, check):
    assert list(check(paper, numbers(read(paper).query("erratum == ''")))) == []


@pytest.mark.parametrize("check", [order, gaps, repeats])
@pytest.mark.parametrize("paper", SHAPES)
def test_corrected_values_agree_with_the_other_cells(paper, check):
    cells = read(paper).query("value != '' and (erratum == '' or value != printed)")
    assert list(check(paper, numbers(cells))) == []
