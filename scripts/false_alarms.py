"""How often the quick check's cells go red for right code, and for wrong code, by resampling the record.

No algorithm runs: "fresh" runs are drawn from the recorded ones, and judged as `Study.check` judges them.
"""

import argparse
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from acolib.replication import Paper, cells, protocol, runs

Population = Callable[[cells.Key], pd.DataFrame]


class Simulation:
    def __init__(self, paper: Paper, seed: int) -> None:
        record = runs.recorded(paper).runs
        self.paper, self.judge, self.rng = paper, cells.Judge(paper, record), np.random.default_rng(seed)
        # Drawing rows is much quicker from a table of one type.
        numbers = record.select_dtypes("number").astype(float).copy().assign(instance=record.instance.astype(object))
        self.record = {key: numbers.loc[rows.index] for key, rows in cells.samples_of(record).items()}
        judged = {target.series for target in self.judge.targets}
        self.plan = {key: s.runs for s in paper.plan("quick") if (key := (s.instance, s.label)) in judged}

    def draw(self, table: pd.DataFrame, count: int) -> pd.DataFrame:
        return table.take(self.rng.integers(len(table), size=count))

    def misses(self, population: Population) -> list[str]:
        """The cells that miss in one check. As in a real one, the second look includes the first runs."""
        truth = {key: population(key) for key in self.plan}
        first = {key: self.draw(truth[key], count) for key, count in self.plan.items()}

        def more(key: cells.Key, count: int) -> pd.DataFrame:
            return pd.concat([first[key], self.draw(truth[key], count - len(first[key]))])

        judged = self.judge.fresh(first, more)
        missed = judged[judged.verdict == cells.MISSES]
        return [f"{cell.algorithm} on {cell.instance} ({cell.measure})" for cell in missed.itertuples()]

    def right(self, key: cells.Key) -> pd.DataFrame:
        return self.record[key]

    def right_but_unsure(self, key: cells.Key) -> pd.DataFrame:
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
    parser.add_argument("papers", nargs="*", default=protocol.shipped())
    parser.add_argument("--trials", type=int, default=1000, help="for right code; wrong code gets a twentieth")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    shares, culprits = {}, Counter[str]()
    for key in options.papers:
        each, few = Simulation(protocol.paper(key), options.seed), max(1, options.trials // 20)
        cases = {
            "right": (each.right, options.trials),
            "right, truth redrawn": (each.right_but_unsure, options.trials),
            "parent": (each.parent, few),
            "1% longer": (each.longer(1), few),
            "2% longer": (each.longer(2), few),
        }
        found = {name: [each.misses(case) for _ in range(trials)] for name, (case, trials) in cases.items()}
        shares[key] = {name: np.mean([bool(missed) for missed in checks]) for name, checks in found.items()}
        culprits.update(
            f"{key}: {cell}" for missed in found["right"] + found["right, truth redrawn"] for cell in missed
        )
    table = pd.DataFrame(shares).T
    table.loc["any paper"] = 1 - (1 - table).prod()
    print(f"Checks that go red, in percent:\n{(100 * table).round(1).to_string()}")
    print("\nThe commonest false alarms:", *(f"{count:4}  {cell}" for cell, count in culprits.most_common(8)), sep="\n")


if __name__ == "__main__":
    main()
