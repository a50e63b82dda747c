"""A search for what makes SyncOpp and FreeOpp miss: ways in which a program might depart from eqs. 3 to 5."""

from acolib import Colony, Tours, param
from acolib.algorithms import ACS, FreeOpp, SyncOpp

DEPARTURES = ("one-way deposit", "one-way wear", "evaporation everywhere", "iteration's best")


class _Departing(ACS):
    departure: str = param(DEPARTURES[0], choices=DEPARTURES, doc="how the program differs from the paper's text")

    def update(self, colony: Colony, tours: Tours) -> None:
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


class DepartingSyncOpp(_Departing, SyncOpp):
    """SyncOpp with a departure."""


class DepartingFreeOpp(_Departing, FreeOpp):
    """FreeOpp with a departure."""


def departing(departure: str) -> dict[str, ACS]:
    """Both variants with one departure. The update above ignores `directed`, which so makes the wear alone one-way."""
    directed = departure == "one-way wear"
    return {
        f"SyncOpp, {departure}": DepartingSyncOpp(departure=departure, directed=directed),
        f"FreeOpp, {departure}": DepartingFreeOpp(departure=departure, directed=directed),
    }
