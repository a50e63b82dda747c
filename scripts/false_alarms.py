"""How often the quick check's cells go red for right code, and for wrong code, by resampling the record.

No algorithm runs: "fresh" runs are drawn from the recorded ones, and judged as `Study.check` judges them.
"""

import argparse
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from acolib.replication import Paper, bundled_papers, cells
from acolib.replication.record import recorded

Population = Callable[[cells.Key], pd.DataFrame]


class Simulation:
    def __init__(self, paper: Paper, seed: int) -> None:
        record = recorded(paper).runs
        self.paper = paper
        self.judge = cells.Judge(paper, record)
        self.rng = np.random.default_rng(seed)
        self.second_looks = 0  # checks that took one
        # Drawing rows is much quicker from a table of one type.
        numbers = record.select_dtypes("number").astype(float).copy().assign(instance=record.instance.astype(object))
        self.record = {key: numbers.loc[rows.index] for key, rows in cells.samples_of(record).items()}
        judged = {target.series for target in cells.targets(paper)}
        self.plan = {series.key: series.runs for series in paper.plan("quick") if series.key in judged}

    def draw(self, table: pd.DataFrame, count: int) -> pd.DataFrame:
        return table.take(self.rng.integers(len(table), size=count))

    def misses(self, population: Population) -> list[str]:
        """The cells that miss in one check. As in a real one, the second look includes the first runs."""
        truth = {key: population(key) for key in self.plan}
        first = {key: self.draw(truth[key], count) for key, count in self.plan.items()}

        repeated = []

        def more(key: cells.Key, count: int) -> pd.DataFrame:
            repeated.append(key)
            return pd.concat([first[key], self.draw(truth[key], count - len(first[key]))])

        judged = self.judge.fresh(first, more)
        self.second_looks += bool(repeated)
        missed = judged[judged.verdict == cells.MISSES]
        return [f"{cell.algorithm} on {cell.instance} ({cell.measure})" for cell in missed.itertuples()]

    def right(self, key: cells.Key) -> pd.DataFrame:
        """The record is itself a sample, so the truth may lie nearer to a margin's edge than it shows."""
        return self.draw(self.record[key], len(self.record[key]))

    def parent(self, key: cells.Key) -> pd.DataFrame:
        return self.record.get((key[0], self.paper.parents.get(key[1], "")), self.record[key])

    def longer(self, percent: float) -> Population:
        """Only the variants' tours, so that the paper's baselines give nothing away."""
        wrong = {
            key: table.assign(length=table.length * (1 + percent / 100))
            for key, table in self.record.items()
            if key in self.plan and key[1] in self.paper.parents
        }
        return lambda key: wrong.get(key, self.record[key])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=bundled_papers.shipped())
    parser.add_argument("--trials", type=int, default=1000, help="for right code; wrong code gets 1 in 25")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    red, doubted, culprits = pd.DataFrame(), pd.DataFrame(), Counter[str]()
    for key in options.papers:
        each = Simulation(bundled_papers.paper(key), options.seed)
        cases = {"right": each.right, "parent": each.parent, "+0.5%": each.longer(0.5), "+1%": each.longer(1)}
        for name, case in cases.items():
            trials, each.second_looks = options.trials if name == "right" else max(1, options.trials // 25), 0
            checks = [each.misses(case) for _ in range(trials)]
            red.loc[key, name] = sum(map(bool, checks)) / trials
            doubted.loc[key, name] = each.second_looks / trials
            if name == "right":
                culprits.update(f"{key}: {cell}" for missed in checks for cell in missed)
    for title, table in (("go red", red), ("take a second look, and would go red without it", doubted)):
        table.loc["any paper"] = 1 - (1 - table).prod()
        print(f"Checks that {title}, in percent:\n{(100 * table).round(1).to_string()}\n")
    print("The commonest false alarms:", *(f"{count:4}  {cell}" for cell, count in culprits.most_common(8)), sep="\n")


if __name__ == "__main__":
    main()
