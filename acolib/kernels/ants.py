"""What every ant keeps track of: the cities open to it, and its local pheromone update."""

from typing import NamedTuple

from .arithmetic import exp2, log2, uniform
from .instructions import lowest_bit
from .jit import Array, inline, int64, uint32, uint64


class Constraints(NamedTuple):
    """The cities that must wait for city c are successors[offsets[c] : offsets[c + 1]]."""

    n: int
    closed: bool
    first: int  # or -1: a random city
    offsets: Array
    successors: Array


class OpenCities(NamedTuple):
    """A row per ant."""

    bits: Array  # set where the ant may go now
    waiting: Array  # how many predecessors each city still waits for


class LocalUpdate(NamedTuple):
    """The local update of ACS: each arc taken moves the share `xi` of the way to `tau0`."""

    pheromone: Array
    xi: float
    tau0: float
    both_ways: bool
    scales: bool  # the ants read given weights instead of the trails, and those shrink as τ^α would
    alpha: float
    vanishing: float  # stands in for a trail of 0 in that


@inline
def is_open(cities: OpenCities, ant: int, city: int) -> bool:
    return cities.bits[uint32(ant), uint32(city) >> 5] >> (city & 31) & 1 == 1


@inline
def toggle(cities: OpenCities, ant: int, city: int) -> None:
    cities.bits[uint32(ant), uint32(city) >> 5] ^= 1 << (city & 31)


@inline
def open_word(cities: OpenCities, ant: int, word: int) -> int:
    """The bits of 64 cities."""
    row = cities.bits[uint32(ant)]
    return int64(row[uint64(2 * word)]) | int64(row[uint64(2 * word + 1)]) << 32


@inline
def list_word(bits: int, word: int, options: Array, count: int) -> int:
    """Append the cities of a word's bits to the first `count` options, and return the new count."""
    while bits:
        options[uint64(count)] = 64 * word + lowest_bit(bits)
        count += 1
        bits &= bits - 1
    return count


@inline
def reset(constraints: Constraints, cities: OpenCities, ant: int) -> None:
    """Open every city that waits for no other."""
    for word in range(cities.bits.shape[1]):
        cities.bits[ant, word] = (1 << min(max(constraints.n - 32 * word, 0), 32)) - 1
    for city in range(cities.waiting.shape[1]):
        cities.waiting[ant, city] = 0
    for index in range(len(constraints.successors)):
        later = constraints.successors[index]
        if cities.waiting[ant, later] == 0:
            toggle(cities, ant, int64(later))
        cities.waiting[ant, later] += 1


@inline
def first_city(constraints: Constraints, cities: OpenCities, ant: int, bits: int) -> int:
    """The fixed start, or else a random open city."""
    city = constraints.first
    attempt = int64(0)
    while city < 0 or not is_open(cities, ant, city):
        attempt += 1
        city = int64(uniform(bits, attempt) * constraints.n)
    return city


@inline
def release(constraints: Constraints, cities: OpenCities, ant: int, city: int) -> None:
    """Open the cities that were waiting for this one alone."""
    if len(constraints.successors):
        for index in range(constraints.offsets[city], constraints.offsets[city + 1]):
            later = constraints.successors[uint64(index)]
            cities.waiting[ant, later] -= 1
            if cities.waiting[ant, later] == 0:
                toggle(cities, ant, int64(later))


@inline
def update_arc_locally(local_update: LocalUpdate, given: Array, origin: int, target: int) -> tuple[float, bool]:
    """In one direction. Returns the new entry of `given`, which the ants read, and whether the trail has changed."""
    i = uint32(origin)
    j = uint32(target)
    before = local_update.pheromone[i, j]
    entry = after = local_update.pheromone[i, j] = before + local_update.xi * (local_update.tau0 - before)
    if local_update.scales:
        ratio = max(after, local_update.vanishing) / max(before, local_update.vanishing)
        entry = given[i, j] = min(
            given[i, j] * (ratio if local_update.alpha == 1 else exp2(local_update.alpha * log2(ratio))), 1e300
        )
    return entry, after != before
