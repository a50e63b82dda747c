"""The equations of Zhang et al. (2020), stated apart from the algorithms, and the checks against them."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .. import audit, baselines
from ..audit import Array, Iteration, Rng, Run, Settings, require, require_trails

Path = list[int]


def by_index(path: Path) -> Path:
    """Algorithm 1 and eq. 7: counted from the first city, visit the positions 1, 1 + n/2, 2, 2 + n/2, ..."""
    first = path.index(0)
    circle = path[first:] + path[:first]
    half = math.ceil(len(path) / 2)  # an odd n gets an auxiliary position, which is then dropped
    return [circle[position] for k in range(half) for position in (k, k + half) if position < len(path)]


def by_mirror(path: Path) -> Path:
    """Algorithm 4. The paper numbers the cities from 1, and we from 0."""
    n = len(path)
    m = math.ceil((1 + n) / 2)  # eq. 8
    fixed = (m,) if n % 2 else (n // 2, n // 2 + 1)  # eqs. 9 and 10
    numbers = [city + 1 for city in path]
    return [(c if c in fixed else c + m if c < m else c - m) - 1 for c in numbers]


def lengths(run: Run, paths: Array) -> Array:
    return run.colony.problem.costs[paths, np.roll(paths, -1, axis=1)].sum(axis=1)


def depositing(run: Run, tours: Array, opposite: Callable[[Path], Path]) -> Array:
    """Algorithm 2: the m1 shortest tours and the m2 shortest of all their opposite paths, where m1 + m2 = m."""
    m2 = min(run.settings.opposites, len(tours) - 1)
    opposites = np.array([opposite(tour) for tour in tours.tolist()])
    by_length = [paths[lengths(run, paths).argsort(kind="stable")] for paths in (tours, opposites)]
    return np.concatenate([by_length[0][: len(tours) - m2], by_length[1][:m2]])


def update(run: Run, tau: Array, paths: Array) -> Array:
    """Eqs. 2 and 3."""
    return (1 - run.settings.rho) * tau + run.laid(paths, run.settings.q / lengths(run, paths))


STATEMENT = (by_index, by_mirror, depositing, update)

_OTHER_VALUES: dict[str, dict[str, float]] = {"Index": {}, "MaxIt": {"g": 0.25}, "Rand": {"r0": 0.3}}


def _opposed(run: Run, iteration: Iteration, opposite: Callable[[Path], Path]) -> float:
    """1 if opposite paths deposited, 0 if the ants alone did, and NaN if the two come to the same."""
    tau, tours, found = iteration.worn, iteration.tours.cities, iteration.after
    opposed = update(run, tau, depositing(run, tours, opposite))
    if audit.same(found, update(run, tau, tours)):
        return math.nan if audit.same(found, opposed) else 0
    paths = "Algorithm 1 and eq. 7" if opposite is by_index else "eqs. 8 to 10"
    unused = run.laid([*tours.tolist(), *map(opposite, tours.tolist())], 1) == 0
    require_trails(f"{paths}, since pheromone lies on no tour and no opposite path", found * unused, opposed * unused)
    require_trails(f"Algorithm 2, or the paths of {paths}", found, opposed)
    return 1


def _require_schedule(scheme: str, settings: Settings, opposed: Array) -> None:
    count, last = np.arange(1, len(opposed) + 1), len(opposed)
    if scheme == "Index":
        require(not (opposed == 0).any(), "Algorithm 3: an iteration went without opposite paths")
    elif scheme == "MaxIt":
        require(settings.g > 0, "Algorithm 5: with g = 0 no iteration has opposite paths")
        early, late = count / last <= settings.g, (count - 1) / last >= settings.g  # line 6
        require(not (opposed[early] == 0).any(), "Algorithm 5: an iteration up to g·N_max went without opposite paths")
        require(not (opposed[late] == 1).any(), "Algorithm 5: an iteration after g·N_max had opposite paths")
    else:
        require(settings.r0 > 0, "Algorithm 6: with R0 = 0 no iteration has opposite paths")
        known = opposed[~np.isnan(opposed)]
        audit.require_count("Algorithm 6", "iterations had opposite paths", known, settings.r0)  # line 7
        audit.require_count("Algorithm 6", "late iterations had them", known[len(known) // 2 :], settings.r0)
        audit.require_count(
            "Algorithm 6", "one such iteration followed another", known[1:][known[:-1] == 1], settings.r0
        )


def _require_swarm(settings: Settings, rng: Rng) -> None:
    """Our PS-ACO: each ant adds c1·r1·Q/L to its own best tour and c2·r2·Q/L to the colony's, with r uniform."""
    require({"c1", "c2"} <= settings.parameters().keys(), f"our PS-ACO: {type(settings).__name__} is not built on it")
    for ants, c1, c2, iterations in ((2, 0.7, 0.0, 100), (8, 0.0, 0.7, 150)):
        lone = dataclasses.replace(settings, ants=ants, opposites=0, c1=c1, c2=c2)
        run, draws = audit.watch(lone, audit.cities(11), rng, iterations), []
        pulled = list(run.iterations[0].tours)
        for iteration in run.iterations:
            if c1:
                pulled = [(old + new).shortest(1) for old, new in zip(pulled, iteration.tours, strict=True)]
            else:
                pulled = [iteration.best]
            most = np.array([run.laid(t.cities, (c1 + ants * c2) * lone.q / t.length).ravel() for t in pulled])
            plain = update(run, iteration.worn, iteration.tours.cities)
            r = np.linalg.lstsq(most.T, (iteration.after - plain).ravel(), rcond=1e-9)[0].clip(0, 1)
            require_trails("our PS-ACO", iteration.after, plain + (r @ most).reshape(plain.shape))
            draws.append(r.mean())
        audit.require_count("our PS-ACO", "the pull was made", draws, 0.5)


def _check(algorithm: Settings, rng: Rng, *, scheme: str, swarm: bool = False) -> str:
    given, other = audit.trials(algorithm, ants=8, opposites=3, tau0=None, **_OTHER_VALUES[scheme])
    require(given.opposites > 0 and given.ants != 1, "Algorithm 2: no opposite path has a place among the m paths")
    if swarm:
        _require_swarm(other, rng)
        given, other = (dataclasses.replace(settings, c1=0, c2=0) for settings in (given, other))
    plain = audit.watch(dataclasses.replace(other, opposites=0), audit.cities(11), rng, iterations=5)
    for iteration in plain.iterations:
        require_trails("eqs. 2 and 3", iteration.after, update(plain, iteration.worn, iteration.tours.cities))
    steps = updates = opposing = 0
    for settings, n, iterations in ((given, 12, 40), (other, 11, 1000 if scheme == "Rand" else 100)):
        run = audit.watch(settings, audit.cities(n), rng, iterations)
        audit.initial_trail(run, usual=run.colony.ants * settings.q / run.colony.greedy_length)
        steps += audit.require_ant_system("eq. 1", run)
        opposite = by_index if scheme == "Index" else by_mirror
        opposed = np.array([_opposed(run, iteration, opposite) for iteration in run.iterations])
        _require_schedule(scheme, settings, opposed)
        updates, opposing = updates + len(opposed), opposing + (opposed == 1).sum()
    return f"All {steps:,} steps and {updates} updates match the equations, including {opposing} with opposite paths."


_SCHEMES = {
    "Index": "always deposits on paths that are opposite by position (Algorithms 1 to 3, eqs. 1 to 3 and 7)",
    "MaxIt": "deposits on mirrored paths early in the run (Algorithms 2, 4 and 5, eqs. 1 to 3 and 8 to 10)",
    "Rand": "deposits on mirrored paths in iterations drawn at random (Algorithms 2, 4 and 6)",
}

MECHANISMS = (
    *(
        audit.mechanism(f"AS{scheme} {text}.", f"AS{scheme}", partial(_check, scheme=scheme))
        for scheme, text in _SCHEMES.items()
    ),
    *(
        audit.mechanism(
            f"PSACO{scheme} does as AS{scheme}, on top of our PS-ACO.",
            f"PSACO{scheme}",
            partial(_check, scheme=scheme, swarm=True),
        )
        for scheme in _SCHEMES
    ),
    audit.mechanism(
        "In AS every ant deposits (eqs. 1 to 3).",
        "AS",
        partial(baselines.ant_system, choice="eq. 1", update="eqs. 2 and 3"),
    ),
)
