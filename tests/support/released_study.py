"""The study whose store and record acolib 0.3.0 wrote into fixtures/release_0.3.0, by running this file there."""

import acolib
from acolib.algorithms import AS
from acolib.replication import Paper, Study, grid

INSTANCES = ["burma14", "gr17", "gr24"]


def restarting(patience=None):
    class Restarting(AS):
        def update(self, colony, tours):
            super().update(colony, tours)
            if colony.stalled == patience:
                colony.pheromone = 1.0
            colony.memory["report"] = {"ants": len(tours)}

    return Restarting()


def paper(folder, algorithm=None, **fields):
    algorithms = {"mine": algorithm or restarting(), "AS": AS()}
    series = grid("T", INSTANCES, algorithms, 4, iterations=30)
    timed = grid("times", INSTANCES[:1], algorithms, 2, iterations=5)
    return Paper("study", "", series, timed=timed, record=folder, **fields)


def second_city(tour):
    return 1.0 + tour[1]


def fill(store):
    problems = {"plain": "burma14", "own": acolib.load("burma14").with_objective(second_city)}
    return acolib.compare(problems, [restarting(), AS()], runs=2, iterations=5, store=store, workers=1, progress=False)


if __name__ == "__main__":
    Study(paper("."), workers=1).record()
    fill("runs.db")
    acolib.read_runs("runs.db").to_json("runs.json", orient="records", double_precision=15)
