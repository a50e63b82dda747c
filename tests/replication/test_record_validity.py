"""A recorded series counts only while its code still gives its runs."""

import dataclasses
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from acolib import Problem, load
from acolib.algorithms import AS, MMAS
from acolib.replication import Paper, Study, bundled_papers, claims, grid, record, replay
from support import custom_problems, released_study

pytestmark = pytest.mark.slow
RELEASED = Path(__file__).parents[1] / "fixtures" / "release_0.3.0"


def variant(default=2.0, reported=1, waste=0):
    class Mine(AS):
        beta = default

        def construct(self, colony):
            colony.memory["report"] = {"mark": reported}
            for _ in range(waste):
                colony.build(1)
            return super().construct(colony)

    return Mine()


def mine(folder, algorithm, instance="gr24", limits=None, **fields):
    algorithms = {"mine": algorithm, "blind": AS(beta=0)}
    series = grid("T", [instance], algorithms, 8, **(limits or {"iterations": 5}))
    return Paper("mine", "", series, record=folder, claims={"Shorter.": claims.lower(("mine", "blind"))}, **fields)


def recorded(paper):
    record.complete(paper, workers=1)
    return Study(paper).runs().set_index("algorithm")


def as_of_release(folder):
    """Other seeds stand in for a version that draws differently."""
    table = pd.read_csv(folder / "mine.csv")
    table.drop(columns="provenance").assign(version="0.2.0", seed=table.seed + 1).to_csv(
        folder / "mine.csv", index=False
    )


@pytest.mark.parametrize("limits", [{"iterations": 5}, {"iterations": 5, "target": "best_known"}])
@pytest.mark.parametrize("edit", [{"default": 0.0}, {"waste": 1}, {"reported": 2}])
def test_an_edited_class_is_recorded_afresh(tmp_path, edit, limits):
    before = recorded(mine(tmp_path, variant(), limits=limits))
    assert "Holds." in repr(Study(mine(tmp_path, variant(), limits=limits)).claims())
    edited = mine(tmp_path, variant(**edit), limits=limits)
    assert "Holds." not in repr(Study(edited).claims())
    assert "Not recorded" in repr(Study(edited).coverage())
    after = recorded(edited)
    assert len(after) == 16 and list(after.cpu_seconds["blind"]) == list(before.cpu_seconds["blind"])
    assert list(after.length["mine"]) == list(
        recorded(mine(tmp_path / "new", variant(**edit), limits=limits)).length["mine"]
    )


@pytest.mark.parametrize("limits", [{"iterations": 5}, {"seconds": 30, "iterations": 5}])
def test_an_unchanged_class_is_not_run_again(tmp_path, monkeypatch, limits):
    recorded(mine(tmp_path, variant(), limits=limits))
    monkeypatch.setattr(record, "add", lambda *_, **__: pytest.fail("the record is complete"))
    assert len(recorded(mine(tmp_path, variant(), limits=limits))) == 16


def test_an_edit_is_seen_under_a_budget_in_seconds(tmp_path):
    limits = {"seconds": 30, "iterations": 5}
    before = recorded(mine(tmp_path, variant(), limits=limits))
    assert set(Study(mine(tmp_path, variant(0.0), limits=limits)).runs().algorithm) == {"blind"}
    after = recorded(mine(tmp_path, variant(waste=1), limits=limits))
    assert list(before.length["mine"]) != list(after.length["mine"])


def test_an_older_versions_runs_open_unless_they_are_unlike_todays(tmp_path):
    recorded(mine(tmp_path, variant()))
    as_of_release(tmp_path)
    assert len(Study(mine(tmp_path, variant())).runs()) == 16
    assert set(Study(mine(tmp_path, variant(0.0))).runs().algorithm) == {"blind"}
    after = recorded(mine(tmp_path, variant(waste=1)))
    assert set(after.version["blind"]) == {"0.2.0"} != set(after.version["mine"])


def test_an_algorithm_with_dice_of_its_own_has_a_record(tmp_path):
    dice = np.random.default_rng(0)

    class Dicey(AS):
        def start(self, colony):
            colony.pheromone *= dice.uniform(0.5, 2, colony.pheromone.shape)

    assert len(recorded(mine(tmp_path, Dicey()))) == 16


def test_an_edited_instance_is_recorded_afresh(tmp_path):
    points = np.random.default_rng(0).random((12, 2))
    before = recorded(mine(tmp_path, AS(), "own", problem=lambda _: Problem.from_points(points)))
    doubled = mine(tmp_path, AS(), "own", problem=lambda _: Problem.from_points(200 * points))
    assert Study(doubled).runs().empty
    assert recorded(doubled).length.min() > 10 * before.length.max()


def test_runs_under_other_distances_do_not_count(tmp_path):
    recorded(mine(tmp_path, AS(), "eil51"))
    assert len(Study(mine(tmp_path, AS(), "eil51", problem=lambda name: load(name))).runs()) == 16
    assert Study(mine(tmp_path, AS(), "eil51", problem=lambda name: load(name, metric="euclidean"))).runs().empty


def test_a_record_opens_without_its_instance(tmp_path):
    limits = {"iterations": 5, "target": "best_known"}
    recorded(mine(tmp_path, variant(), "gone.tsp", limits, problem=lambda _: load("gr24")))
    assert len(Study(mine(tmp_path, variant(), "gone.tsp", limits)).runs()) == 16
    assert Study(mine(tmp_path, variant(), "gone.tsp", limits | {"iterations": 6})).runs().empty


def test_the_releases_record_of_an_own_class_opens_and_an_edit_is_recorded(tmp_path):
    """Version 0.2.0 wrote these files, for `own(3)` on a copy of gr24."""

    def own(depositors, **fields):
        class Mine(AS):
            beta = 3.0

            def update(self, colony, tours):
                super().update(colony, tours.shortest(depositors))

        series = grid("T", ["gone.tsp"], {"mine": Mine(), "AS": AS()}, 6, iterations=5, target="best_known")
        return Paper("own", "", series, record=tmp_path, **fields)

    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "old_record", tmp_path, dirs_exist_ok=True)
    without_file = Study(own(3))
    assert (len(without_file.runs()), len(without_file.mean_lengths())) == (12, 2)
    assert "The whole protocol is recorded" in repr(without_file.coverage())
    assert set(recorded(own(3, problem=lambda _: load("gr24"))).version) == {"0.2.0"}
    after = recorded(own(20, problem=lambda _: load("gr24")))
    assert set(after.version["AS"]) == {"0.2.0"} != set(after.version["mine"])


def test_a_changed_budget_is_recorded_afresh(tmp_path):
    recorded(mine(tmp_path, AS()))
    longer = mine(tmp_path, AS(), limits={"iterations": 6})
    assert "Not recorded" in repr(Study(longer).coverage())
    assert list(recorded(longer).budget) == ["iterations=6"] * 16


def test_a_readers_own_times_are_measured_at_each_recording(tmp_path, monkeypatch):
    paper = mine(tmp_path, AS(), timed=grid("T", ["gr24"], {"mine": variant()}, 2, iterations=2))
    recorded(paper)
    measured = []
    monkeypatch.setattr(record, "measure_times", measured.append)
    recorded(paper)
    assert measured == [paper]


@pytest.mark.parametrize("key", bundled_papers.notebooks())
def test_a_shipped_record_needs_no_replay_in_a_readers_notebook(key, monkeypatch):
    monkeypatch.syspath_prepend(bundled_papers.NOTEBOOKS)
    monkeypatch.setattr(replay, "solve", lambda *_, **__: pytest.fail("that is slow"))
    names = {"__name__": "__main__"}
    for cell in json.loads(bundled_papers.notebook(key).read_bytes())["cells"]:
        if "paper" in cell["metadata"].get("tags", ()):
            exec("".join(cell["source"]), names)
    paper = names["paper"]()
    assert len(Study(paper).runs()) == len(pd.read_csv(paper.record / f"{key}.csv"))


def test_an_edited_class_does_not_borrow_the_shipped_runs():
    paper = bundled_papers.paper("perez2022")

    class WatchedRankAS(type(bundled_papers.definitions("perez2022")["WatchedRankAS"]())):
        def update(self, colony, tours):
            pass

    edit = {"algorithm": WatchedRankAS()}
    series = [dataclasses.replace(each, **edit) if each.label == "RankAS" else each for each in paper.series]
    labels = set(Study(dataclasses.replace(paper, series=series)).runs().algorithm)
    assert "AS" in labels and "RankAS" not in labels


def test_an_edit_that_acts_late_drops_every_series_of_that_algorithm(tmp_path, monkeypatch):
    record.complete(released_study.paper(tmp_path), workers=1)
    monkeypatch.setattr(replay, "solve", lambda *_, **__: pytest.fail("the provenance tells"))
    assert len(Study(released_study.paper(tmp_path)).runs()) == 24
    edited = Study(released_study.paper(tmp_path, released_study.restarting(28)))
    assert set(edited.runs().algorithm) == set(edited.times().algorithm) == {"AS"}
    assert "provenance" not in edited.runs()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_record_follows_the_files_and_variables_that_its_runs_read(tmp_path, monkeypatch, workers):
    class Configured(AS):
        def start(self, colony):
            colony.memory["unused"] = Path("patience.json").read_text(), os.getenv("PATIENCE")

    def labels():
        return set(Study(mine(tmp_path, Configured())).runs().algorithm)

    monkeypatch.chdir(tmp_path)
    Path("patience.json").write_text("50")
    record.complete(mine(tmp_path, Configured()), workers=workers)
    assert labels() == {"mine", "blind"}
    Path("patience.json").write_text("20")
    assert labels() == {"blind"}
    Path("patience.json").write_text("50")
    assert labels() == {"mine", "blind"}
    monkeypatch.setenv("PATIENCE", "20")
    assert labels() == {"blind"}


def test_a_record_from_another_python_opens_unless_its_runs_differ(tmp_path):
    recorded(mine(tmp_path, variant()))
    table = pd.read_csv(tmp_path / "mine.csv")
    table["provenance"] = table.provenance.replace(
        {'"python":"3': '"python":"2', r'_ids":\["': '_ids":["x'}, regex=True
    )
    table.to_csv(tmp_path / "mine.csv", index=False)
    assert len(Study(mine(tmp_path, variant())).runs()) == 16
    assert set(Study(mine(tmp_path, variant(waste=1))).runs().algorithm) == {"blind"}


def test_the_record_of_0_3_0_opens_whole_and_gains_a_provenance(tmp_path, monkeypatch):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    study = Study(released_study.paper(tmp_path), workers=1)
    before = study.runs()
    assert (len(before), len(study.mean_lengths()), len(study.times())) == (24, 6, 4)
    assert (tmp_path / "study.csv").read_bytes() == (RELEASED / "study.csv").read_bytes()
    study.record()
    monkeypatch.setattr(replay, "solve", lambda *_, **__: pytest.fail("the provenance tells"))
    pd.testing.assert_frame_equal(Study(released_study.paper(tmp_path)).runs(), before)
    assert set(Study(released_study.paper(tmp_path, released_study.restarting(28))).runs().algorithm) == {"AS"}


def test_one_series_that_shows_an_edit_drops_the_others_from_an_older_record():
    class Restarting(type(released_study.restarting())):
        def construct(self, colony):
            return colony.build(colony.ants, beta=0 if colony.problem.n == 24 else None)

    assert set(Study(released_study.paper(RELEASED, Restarting())).runs().algorithm) == {"AS"}


def test_a_custom_problem_with_infeasible_runs_has_a_record(tmp_path):
    def paper(lengths):
        series = grid("T", ["maze"], {"AS": AS(ants=1)}, 12, iterations=1)
        return Paper("maze", "", series, record=tmp_path, problem=lambda _: custom_problems.path(lengths))

    with pytest.warns(UserWarning, match="no feasible solution"):
        record.complete(paper(custom_problems.MAZE), workers=1)
    lengths = Study(paper(custom_problems.MAZE)).runs().length
    assert len(lengths) == 12 and np.inf in set(lengths)
    assert Study(paper(2 * np.array(custom_problems.MAZE))).runs().empty


def test_editing_the_bundled_notebook_does_not_edit_the_code_of_its_record(tmp_path, monkeypatch):
    """In a clone, the bundled notebook is the one that the reader edits."""
    edited = tmp_path / "01_perez2022.ipynb"
    text = bundled_papers.notebook("perez2022").read_text("utf-8")
    edited.write_text(text.replace("colony.stalled == 0", "colony.stalled == 1"), "utf-8")
    monkeypatch.setattr(bundled_papers, "notebook", lambda key: edited)
    monkeypatch.setattr(bundled_papers, "definitions", bundled_papers.definitions.__wrapped__)
    monkeypatch.setattr(bundled_papers, "paper", bundled_papers.paper.__wrapped__)
    labels = set(Study("perez2022").runs().algorithm)
    assert "AS" in labels and "RankAS" not in labels


def test_an_older_record_opens_if_the_paper_spells_out_the_old_default_of_p_best(tmp_path):
    recorded(mine(tmp_path, MMAS()))
    as_of_release(tmp_path)
    assert len(Study(mine(tmp_path, MMAS(p_best=0.05))).runs()) == 16
    assert len(Study(mine(tmp_path, MMAS(p_best=0.5))).runs()) == 8
