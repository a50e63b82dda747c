"""The code with which malisia2007.csv was recorded. A notebook's series count only if they have this code."""

# ruff: noqa: ANN001, ANN201

from functools import partial

import acolib
from acolib.algorithms import ACS, FreeOpp, SyncOpp

problem = partial(acolib.load, metric="euclidean")
DEPARTURES = ("one-way deposit", "one-way wear", "evaporation everywhere", "iteration's best")


class Departing(ACS):
    departure: str = acolib.param(DEPARTURES[0], choices=DEPARTURES)

    def update(self, colony, tours):
        winner = tours.shortest(1) if self.departure == "iteration's best" else colony.best
        tau = colony.pheromone
        i, j = colony.arcs(winner)
        renewed = [(i, j)] if self.departure == "one-way deposit" else [(i, j), (j, i)]
        if self.departure == "evaporation everywhere":
            colony.evaporate(self.rho)
        for arcs in renewed:
            if self.departure != "evaporation everywhere":
                tau[arcs] *= 1 - self.rho
            tau[arcs] += self.rho / winner.length


class DepartingSyncOpp(Departing, SyncOpp):
    """SyncOpp with a departure."""


class DepartingFreeOpp(Departing, FreeOpp):
    """FreeOpp with a departure."""
