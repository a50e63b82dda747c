"""How often the quick check's published values fail right code, and wrong code, by resampling the record.

No algorithm runs: "fresh" runs are drawn from the recorded ones, and judged as `Study.check` judges them.
"""

import argparse
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from acolib.replication import Paper, bundled_papers, cells
from acolib.replication.record import recorded
from acolib.replication.series import Key
from acolib.replication.targets import targets

Population = Callable[[Key], pd.DataFrame]


class Simulation:
    def __init__(self, paper: Paper, seed: int) -> None:
        record = recorded(paper).runs
        self.paper = paper
        self.judge = cells.Judge(paper, record)
        self.rng = np.random.default_rng(seed)
        self.second_looks = 0  # checks that took one
        self.extra_seconds = 0.0  # what their runs would cost, by the record's CPU times
        # Drawing rows is much quicker from a table of one type.
        numbers = record.select_dtypes("number").astype(float).copy().assign(instance=record.instance.astype(object))
        self.record = {key: numbers.loc[rows.index] for key, rows in cells.samples_of(record).items()}
        judged = {target.series for target in targets(paper)}
        self.plan = {series.key: series.runs for series in paper.plan("quick") if series.key in judged}
        self.seconds = sum(self.cost(key, count) for key, count in self.plan.items())

    def cost(self, key: Key, count: int) -> float:
        return count * self.record[key].cpu_seconds.mean()

    def draw(self, table: pd.DataFrame, count: int) -> pd.DataFrame:
        return table.take(self.rng.integers(len(table), size=count))

    def misses(self, population: Population) -> list[str]:
        """The values that fail one check. As in a real one, the second look includes the first runs."""
        truth = {key: population(key) for key in self.plan}
        first = {key: self.draw(truth[key], count) for key, count in self.plan.items()}

        repeated = []

        def more(key: Key, count: int) -> pd.DataFrame:
            repeated.append(key)
            self.extra_seconds += self.cost(key, count)
            return pd.concat([first[key], self.draw(truth[key], count - len(first[key]))])

        judged = self.judge.fresh(first, more)
        self.second_looks += bool(repeated)
        missed = judged[judged.verdict.isin(cells.FAILING)]
        return [f"{value.algorithm} on {value.instance} ({value.measure})" for value in missed.itertuples()]

    def right(self, key: Key) -> pd.DataFrame:
        """The record is itself a sample, so the truth may lie nearer to a margin's edge than it shows."""
        return self.draw(self.record[key], len(self.record[key]))

    def parent(self, key: Key) -> pd.DataFrame:
        return self.record.get((key[0], self.paper.parents.get(key[1], "")), self.record[key])

    def longer(self, percent: float) -> Population:
        """Only the variants' tours, so that the paper's baselines give nothing away."""
        wrong = {
            key: table.assign(length=table.length * (1 + percent / 100))
            for key, table in self.record.items()
            if key in self.plan and key[1] in self.paper.parents
        }
        return lambda key: wrong.get(key, self.record[key])

    def sometimes_lost(self, key: Key) -> pd.DataFrame:
        """A variant of which 30% of the runs are three times too long."""
        table = self.record[key]
        is_lost = (np.arange(len(table)) % 10 < 3) & (key[1] in self.paper.parents)
        return table.assign(length=table.length * np.where(is_lost, 3, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=bundled_papers.shipped())
    parser.add_argument("--trials", type=int, default=1000, help="checks of right code")
    parser.add_argument("--wrong-trials", type=int, default=40, help="checks of each kind of wrong code")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for key in options.papers:
        each = Simulation(bundled_papers.paper(key), options.seed)
        checks = [each.misses(each.right) for _ in range(options.trials)]
        extra = each.extra_seconds / options.trials / each.seconds
        print(f"{key}: right code fails {sum(map(bool, checks))} of {options.trials} checks")
        print(f"  {each.second_looks} take a second look, which adds {extra:.0%} to the runs' time on average")
        for value, count in Counter(value for missed in checks for value in missed).most_common(5):
            print(f"  {value} is a false alarm {count} times")
        wrong = {
            "variants 1% longer": each.longer(1),
            "variants 0.5% longer": each.longer(0.5),
            "variants lost in 30% of their runs": each.sometimes_lost,
            "the parent in each variant's place": each.parent,
        }
        for name, population in wrong.items():
            failed = sum(bool(each.misses(population)) for _ in range(options.wrong_trials))
            print(f"  {name}: fails {failed} of {options.wrong_trials}", flush=True)


if __name__ == "__main__":
    main()
