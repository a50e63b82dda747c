"""Ants building tours by a step rule: at each step an ant's options are listed and weighed, and the rule sees them.

`walk` is compiled anew for each rule, so it is short, and what it calls comes from the disk cache.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import (
    lower_builtin,
    lower_setattr,
    models,
    overload,
    overload_method,
    register_model,
    type_callable,
    typeof_impl,
)

from .ants import (
    Constraints,
    OpenCities,
    Wear,
    first_city,
    is_open,
    open_word,
    release,
    reset,
    toggle,
    wear_arc,
)
from .arithmetic import STRIDE, scramble, uniform
from .jit import Array, inline, int64, kernel, uint32, uint64
from .lanes import WIDTH, bits_of, largest_bits, listed_bits, lowest_bit
from .weights import INFINITY_BITS, Weights, is_usable, weigh

FINE, INVALID_TRAIL, INVALID_WEIGHT, CLOSED_CITY = range(4)
ANT, STEP, COUNT, EXHAUSTED, CHOSEN = range(5)  # the entries of Walk.cursor
_NO_CHOICE = -(1 << 62)

_part = partial(kernel, forceinline=True)


class Ant(NamedTuple):
    """What a step rule sees. Only `weights` can be changed."""

    number: int
    step: int  # how many cities it has visited
    city: int
    path: Array  # those cities, in order
    paths: Array  # every ant's, with -1 for the steps still to come
    options: Array  # the cities that it may take now
    weights: Array  # τ^α · η^β for each
    stream: Array

    def random(self) -> float:
        """A number in [0, 1) from the run's own stream."""
        return _next_number(self.stream)

    def __setattr__(self, name: str, values: Any) -> None:
        if name != "weights":
            raise AttributeError(f"a rule can change ant.weights, but not ant.{name}")
        self.weights[:] = values


@_part
def _next_number(stream: Array) -> float:
    stream[0] += STRIDE
    return uniform(scramble(stream[0]), int64(0))


class _AntType(types.NamedTuple):
    """A type of its own, so that no other named tuple gets the method and the assignment below."""

    def __init__(self, members: Any) -> None:
        super().__init__(members, Ant)
        self.name = "Ant"


register_model(_AntType)(models.TupleModel)
typeof_impl.register(Ant)(lambda ant, context: _AntType([typeof_impl(member, context) for member in ant]))


def _as_ant(ant: Ant) -> Ant:
    """In compiled code, `Ant(...)` makes a plain named tuple, and this gives it its type."""
    return ant


@type_callable(_as_ant)
def _type_of_ant(context: Any) -> Any:
    return lambda ant: _AntType(ant.types)


@lower_builtin(_as_ant, types.NamedTuple)
def _compiled_as_ant(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return impl_ret_borrowed(context, builder, signature.return_type, values[0])


@overload_method(_AntType, "random", strict=False, jit_options={"forceinline": True})
def _compiled_random(ant: Any) -> Any:
    return lambda ant: _next_number(ant.stream)


@lower_setattr(_AntType, "weights")
def _compiled_assignment(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """So that `ant.weights *= x` means what it does in Python."""

    def assign(ant: Ant, weights: Array) -> None:
        if len(weights) != len(ant.weights):
            raise ValueError("ant.weights needs a weight for each option")
        for k in range(len(weights)):
            ant.weights[k] = weights[k]

    return context.compile_internal(builder, assign, signature, values)


class Walk(NamedTuple):
    trail: Array
    heuristic: Array
    powers: Array  # η^β if all ants share β and α = 1; else no rows
    exponents: Array  # per ant, α and β
    candidates: Array  # as in choice.Table; no columns if ants choose among all
    constraints: Constraints
    open: OpenCities
    q0: float
    wear: Wear
    random: Array
    prefix: Array  # per ant, the cities that it is made to walk, and then -1
    tours: Array
    options: Array
    scratch: Array  # the options' trails, heuristic values and weights
    cursor: Array  # the latest choice, for the next part of it and for error messages


def rule(ant: Ant, *data: Any) -> int | None:
    """Each copy of `walk` has a rule of its own under this name."""
    raise NotImplementedError


def walk(state: Walk, paths: Array, options: Array, first_step: int, end: int, data: Any) -> int:
    """Move every ant from `first_step` to `end`. `paths` and `options` are read-only views of the state's."""
    for step in range(first_step, end):
        for number in range(len(paths)):
            count = offer(state, number, step)
            chosen = _NO_CHOICE
            if count < 0:
                return INVALID_TRAIL
            if count > 0:
                path, weights = paths[number, :step], state.scratch[2, :count]
                city = int64(path[step - 1])
                ant = Ant(number, step, city, path, paths, options[:count], weights, state.random)
                chosen = _as_city(rule(_as_ant(ant), *data))
            status = take(state, number, step, count, chosen)
            if status != FINE:
                return status
    return FINE


def _as_city(answer: Any) -> int:
    if answer is not None and (isinstance(answer, bool) or not isinstance(answer, int | np.integer)):
        raise ValueError(f"a step rule must return a city's number or nothing, not {answer!r}")
    return _NO_CHOICE if answer is None else int(answer)


@overload(_as_city, strict=False, jit_options={"forceinline": True})
def _compiled_as_city(answer: Any) -> Any:
    if isinstance(answer, types.NoneType):
        return lambda answer: _NO_CHOICE
    return lambda answer: _NO_CHOICE if answer is None else int64(answer + 0)


@_part
def offer(state: Walk, ant: int, step: int) -> int:
    """List and weigh an ant's options. Returns their number, 0 if it has no choice to make, or -1 at a bad trail."""
    state.cursor[ANT], state.cursor[STEP] = ant, step
    if step == 0 or (step < state.prefix.shape[1] and state.prefix[ant, step] >= 0):
        return 0
    city = int64(state.tours[uint32(ant), uint64(step - 1)])
    count = _list_candidates(state, ant, city)
    state.cursor[EXHAUSTED] = count == 0 and state.candidates.shape[1] > 0
    if count == 0:
        count = _list_all(state, ant, city)
    state.cursor[COUNT] = count
    if len(state.powers) and is_usable(largest_bits(state.scratch[2], count)):
        return count
    return count if _weigh_options(state, ant, city, count) else -1


@inline
def _list_candidates(state: Walk, ant: int, city: int) -> int:
    """The open ones that an arc leads to. Here and below, the weights are of no use without `powers`."""
    i, count = uint32(city), uint64(0)
    trail, factors = state.trail[i], state.powers[i] if len(state.powers) else state.heuristic[i]
    for column in range(0, state.candidates.shape[1], 2 * WIDTH):
        bits = listed_bits(state.open.bits, ant, state.candidates, i, column)
        if column + WIDTH < state.candidates.shape[1]:
            bits |= listed_bits(state.open.bits, ant, state.candidates, i, column + WIDTH) << WIDTH
        while bits:
            j = state.candidates[i, uint64(column + lowest_bit(bits))]
            state.options[count], state.scratch[2, count] = j, trail[j] * factors[j]
            count += uint64(factors[j] != 0 or state.heuristic[i, j] != 0)
            bits &= bits - 1
    return int64(count)


@inline
def _list_all(state: Walk, ant: int, city: int) -> int:
    i, weights, count = uint32(city), state.scratch[2], uint64(0)
    trail, factors = state.trail[i], state.powers[i] if len(state.powers) else state.heuristic[i]
    for word in range((state.constraints.n + 63) >> 6):
        bits = open_word(state.open, ant, word)
        while bits:
            j = uint64(64 * word + lowest_bit(bits))
            state.options[count], weights[count] = j, trail[j] * factors[j]
            count += uint64(1)
            bits &= bits - 1
    return int64(count)


@inline
def _weigh_options(state: Walk, ant: int, city: int, count: int) -> bool:
    """For any exponents and magnitudes. False if a trail is invalid."""
    trail, options, weights = state.trail[uint32(city)], state.options, state.scratch[2]
    taus, etas = state.scratch[0], state.scratch[1]
    for c in range(count):
        taus[c], etas[c] = trail[uint32(options[c])], state.heuristic[city, uint32(options[c])]
    terms = Weights(state.trail, state.heuristic, state.exponents[ant, 0], state.exponents[ant, 1], 1.0, 1.0)
    return weigh(terms, taus, etas, count, weights)


@_part
def take(state: Walk, ant: int, step: int, count: int, chosen: int) -> int:
    """Move an ant to the city that its prefix or its rule names, or else to the one that the weights give."""
    constraints = state.constraints
    state.random[0] += STRIDE
    bits = scramble(state.random[0])
    if step == 0:
        reset(constraints, state.open, ant)
    if count == 0 and step < state.prefix.shape[1] and state.prefix[ant, step] >= 0:
        chosen = state.prefix[ant, step]
    elif count == 0:
        chosen = first_city(constraints, state.open, ant, bits)
    elif chosen == _NO_CHOICE:
        option = _choose(state, ant, step, count, bits)
        if option < 0:
            return INVALID_WEIGHT
        chosen = state.options[uint64(option)]

    if not (0 <= chosen < constraints.n and is_open(state.open, ant, chosen)):
        state.cursor[CHOSEN] = chosen
        return CLOSED_CITY
    state.tours[uint32(ant), uint64(step)] = chosen
    toggle(state.open, ant, chosen)
    release(constraints, state.open, ant, chosen)
    if state.wear.xi > 0 and step > 0:
        _wear(state, int64(state.tours[uint32(ant), uint64(step - 1)]), chosen)
    return FINE


@inline
def _choose(state: Walk, ant: int, step: int, count: int, bits: int) -> int:
    """An option's place in the list, or -1 if a weight is invalid. If the rule left none, the usual ones count."""
    weights, top = state.scratch[2], uint64(0)
    for attempt in range(2):
        top = largest_bits(weights, count)
        if top or attempt:
            break
        _weigh_options(state, ant, int64(state.tours[ant, step - 1]), count)
    if top >= INFINITY_BITS:
        return -1

    if state.cursor[EXHAUSTED] or (state.q0 > 0 and uniform(bits, int64(1)) < state.q0):
        for c in range(count - 1):
            if uint64(bits_of(weights[c])) == top:
                return c
        return count - 1
    sums, total, scale = state.scratch[0], 0.0, 1.0 if top < uint64(bits_of(1e250)) else 2.0**-100
    for c in range(count):
        sums[c] = total = total + weights[c] * scale
    draw, option = uniform(bits, int64(2)) * total, 0
    for c in range(count - 1):
        option += (sums[c] <= draw) & (sums[c] < total)
    return option


@inline
def _wear(state: Walk, i: int, j: int) -> None:
    for _ in range(1 + state.wear.both_ways):
        wear_arc(state.wear, state.trail, i, j)
        i, j = j, i


@kernel
def wear_ways_home(state: Walk) -> None:
    for tour in state.tours:
        _wear(state, int64(tour[len(tour) - 1]), int64(tour[0]))
