"""The vans of notebook 11 against PyVRP (`pip install pyvrp`, 0.14 or later), on random cases of 100 customers.

Both sides have counted budgets, so the gaps do not depend on the machine's load. PyVRP measures and checks all plans.
"""

import argparse
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyvrp
from common import timed, use_one_core
from pyvrp.stop import MaxIterations
from recipes import defined_in

import acolib

SCALE = 1_000_000  # PyVRP counts in whole numbers
KINDS = {  # the width of a window, and the notebook's classes without and with local search
    "capacities": (None, "Vans", "PolishedVans"),
    "time windows": (60, "TimelyVans", "PolishedTimelyVans"),
}


def as_pyvrp(orders: Any) -> pyvrp.ProblemData:
    def window(city: int) -> dict[str, int]:
        if orders.closes[city] == np.inf:
            return {}
        return {"tw_early": round(SCALE * orders.opens[city]), "tw_late": round(SCALE * orders.closes[city])}

    model = pyvrp.Model()
    places = [model.add_location(x, y) for x, y in orders.points]
    model.add_depot(places[0], **window(0))
    # Loads are scaled as distances are, which keeps PyVRP's penalties in their usual range.
    model.add_vehicle_type(len(places) - 1, capacity=SCALE * orders.capacity, **window(0))
    for city in range(1, len(places)):
        delivery, service = SCALE * int(orders.demand[city]), round(SCALE * orders.service)
        model.add_client(places[city], delivery=delivery, service_duration=service, **window(city))
    for (i, j), cost in np.ndenumerate(orders.costs):
        model.add_edge(places[i], places[j], distance=round(SCALE * cost), duration=round(SCALE * cost))
    return model.data()


def distance(plan: pyvrp.Solution) -> float:
    if not (plan.is_feasible() and plan.is_complete()):
        raise RuntimeError(f"an infeasible plan:\n{plan}")
    return plan.distance() / SCALE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=3, help="of each kind")
    parser.add_argument("--tours", type=int, default=5000, help="the ants' budget")
    parser.add_argument("--iterations", type=int, default=5000, help="PyVRP's budget")
    arguments = parser.parse_args()

    use_one_core()
    names, rows = defined_in("11_vehicles_and_windows.ipynb"), []
    for kind, (window, *classes) in KINDS.items():
        for seed in range(1, arguments.cases + 1):
            orders = names["random_orders"](100, seed, window=window)
            data, problem = as_pyvrp(orders), names["problem_of"](orders)
            peer, seconds = timed(partial(pyvrp.solve, data, MaxIterations(arguments.iterations), seed, display=False))
            rows.append((kind, "PyVRP", 0.0, seconds))
            for name in classes:
                solve = partial(acolib.solve, problem, names[name](orders=orders), seed=seed)
                solve(iterations=1)  # compiles
                result, seconds = timed(partial(solve, tours=arguments.tours))
                routes = names["routes_of"](result.tour, orders)
                plan = pyvrp.Solution(data, [[city - 1 for city in route] for route in routes])  # its clients from 0
                if not np.isclose(distance(plan), result.length):
                    raise RuntimeError(f"{name} reported {result.length} for a plan of {distance(plan)}")
                rows.append((kind, name, 100 * (distance(plan) / distance(peer.best) - 1), seconds))
    runs = pd.DataFrame(rows, columns=["kind", "solver", "gap", "seconds"]).groupby(["kind", "solver"], sort=False)
    table = runs.gap.agg(["mean", "min", "max"]).add_suffix(" gap, %").assign(**{"CPU seconds": runs.seconds.mean()})
    print(table.reset_index().to_markdown(index=False, floatfmt=".2f"))


if __name__ == "__main__":
    main()
