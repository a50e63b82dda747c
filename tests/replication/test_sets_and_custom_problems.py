"""Means over a set of instances, and papers about problems that are not tours."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import acolib
from acolib.algorithms import AS, MMAS
from acolib.replication import Paper, ReplicationFailed, Study, cells, claims, grid

pytestmark = pytest.mark.slow

NAMES = [f"random {i}" for i in range(12)]
SERIES = grid("Table 1", NAMES, {"AS": AS(ants=10)}, runs=1, iterations=20)


def scattered(name):
    """The instances differ in scale far more than the runs on one of them do."""
    number = int(name.split()[1])
    problem = acolib.Problem.from_points(np.random.default_rng(number).random((15, 2)) * (1 + number))
    return dataclasses.replace(problem, best_known=3.0 * (1 + number))


def over_set(value, measure="mean", series=SERIES, **fields):
    table = pd.DataFrame({"instance": ["TSP15"], "algorithm": "AS", "measure": measure, "value": value})
    return Paper("learned", "", series, table, problem=scattered, sets={"TSP15": NAMES}, **fields)


@pytest.fixture(scope="module")
def theirs():
    return Study(Paper("theirs", "", SERIES, problem=scattered), "full", workers=1).runs()


def test_a_mean_over_a_set_is_checked_with_the_spread_within_instances(theirs):
    study = Study(over_set(theirs.length.mean()), workers=1)
    study.check()
    (value,) = study.cells().itertuples()
    assert (value.instance, value.verdict, value.their_runs) == ("TSP15", cells.AGREES, 1)
    assert value.margin < 3
    assert "TSP15" in repr(study.table())
    assert f"{study.runs().length.mean():.2f} /" in repr(study.printed(1))
    for factor in (0.96, 1.04):
        with pytest.raises(ReplicationFailed, match=r"^AS on TSP15: mean"):
            Study(over_set(factor * theirs.length.mean()), workers=1).check()


def test_a_mean_gap_over_a_set_is_the_mean_of_the_gaps():
    study = Study(over_set(10, "mean_gap", [dataclasses.replace(each, runs=2) for each in SERIES]), workers=1)
    made = study.runs()
    gaps = made.length / [scattered(name).best_known for name in made.instance]
    (value,) = cells.Judge(study.paper, made).recorded().itertuples()
    assert value.ours / value.published == pytest.approx(gaps.mean() / 1.1)


def test_a_set_is_chosen_by_its_name_and_is_never_checked_in_part(theirs):
    chosen = over_set(theirs.length.mean())
    assert [each.instance for each in chosen.plan("quick", instances="TSP15")] == NAMES
    with pytest.raises(ReplicationFailed, match="No published value"):
        Study(chosen, instances=NAMES[:3], workers=1).check()
    with pytest.raises(ValueError, match="no series runs 'AS' on 'random 11' of TSP15"):
        over_set(20, series=SERIES[:-1])
    with pytest.raises(ValueError, match="only a mean can be checked over a set"):
        over_set(20, "best")


@acolib.moves
def assign(ant: acolib.CustomAnt, size):
    for column in range(size):
        if not ant.used[column]:
            ant.allow(column)
    return len(ant.path) % size


COSTS = 10 + np.random.default_rng(0).integers(0, 9, (8, 8))


def cost(columns):
    return float(COSTS[np.arange(8), columns].sum())


def assignment(name):
    objective = cost if name == "jobs" else lambda columns: np.inf
    return acolib.CustomProblem((8, 8), assign(8), objective, name=name)


def test_a_study_of_a_custom_problem_never_speaks_of_tours(tmp_path, capsys):
    algorithms = {"MMAS": MMAS(ants=8, rho=0.2), "blind": MMAS(ants=8, rho=0.2, alpha=0)}
    series = grid("Table 1", ["jobs"], algorithms, runs=8, iterations=40)
    means = Study(Paper("theirs", "", series, problem=assignment), seed=5, workers=1).runs().groupby("algorithm").length
    table = means.mean().rename("value").reset_index().assign(instance="jobs", measure="mean")
    questions = {"claims": {"Pheromone helps.": claims.lower(("MMAS", "blind"))}}
    questions["controls"] = {"Does it?": claims.control("MMAS", "blind")}
    chosen = Paper(
        "jobs", "", series, table, problem=assignment, parents={"blind": "MMAS"}, record=tmp_path, **questions
    )
    study = Study(chosen, workers=1)
    study.record()
    study.check()
    assert len(Study(chosen).runs()) == 16
    assert "MMAS gives better solutions." in repr(study.controls())
    panel = study.what_if(runs=2)
    assert len(panel.run()) == 4
    pages = [study.table(), study.printed(1), study.claims(), study.controls(), study.coverage(), study.findings()]
    texts = [capsys.readouterr().out, *map(repr, pages), repr(study)]
    texts.append(BeautifulSoup(panel._repr_mimebundle_()["text/html"], "html.parser").text)
    for figure in (study.agreement(), study.curves("jobs")):
        texts += [figure.layout.title.text, figure.layout.xaxis.title.text, figure.layout.yaxis.title.text]
    assert not re.findall(r"(?i).{0,30}\b(?:tours?|city|cities)\b", "\n".join(texts))


@pytest.mark.filterwarnings("ignore:some runs found no feasible")
def test_a_series_without_any_feasible_solution_fails_and_says_so():
    series = grid("Table 1", ["dead end"], {"AS": AS(ants=2)}, runs=2, iterations=2)
    table = pd.DataFrame({"instance": ["dead end"], "algorithm": "AS", "measure": "mean", "value": 90})
    study = Study(Paper("stuck", "", series, table, problem=assignment), workers=1)
    with pytest.raises(ReplicationFailed, match="8 of 8 runs found no feasible solution"):
        study.check()
    assert not re.search(r"\b(nan|inf)\b", study.table().html + study.printed(1).html)
    assert study.curves("dead end").data and study.agreement().layout.title.text
