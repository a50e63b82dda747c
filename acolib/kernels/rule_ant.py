"""What a step rule sees of its ant, and what it may answer, alike in Python and in compiled code."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core.cgutils import unpack_tuple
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

from .arithmetic import STRIDE, scramble, uniform
from .jit import Array, int64, part, uint64

NO_CHOICE = -(1 << 62)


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

    def fill_random(self, numbers: Array) -> None:
        """Fill a float array with what as many calls of `random` would give, worked out side by side."""
        _fill_at_random(self.stream, numbers)

    def __setattr__(self, name: str, values: Any) -> None:
        if name != "weights":
            raise AttributeError(f"a rule can change ant.weights, but not ant.{name}")
        self.weights[:] = values


@part
def _next_number(stream: Array) -> float:
    stream[0] += STRIDE
    return uniform(scramble(stream[0]), int64(0))


@part
def _fill_at_random(stream: Array, numbers: Array) -> None:
    counter = stream[0]
    for k in range(len(numbers)):
        numbers[k] = uniform(scramble(counter + uint64(k + 1) * STRIDE), int64(0))
    stream[0] = counter + uint64(len(numbers)) * STRIDE


class _AntType(types.NamedTuple):
    """A type of its own, so that no other named tuple gets the methods and the assignment below."""

    def __init__(self, members: Any) -> None:
        super().__init__(members, Ant)
        self.name = "Ant"


register_model(_AntType)(models.TupleModel)
typeof_impl.register(Ant)(lambda ant, context: _AntType([typeof_impl(member, context) for member in ant]))


def lent(ant: Ant, data: tuple[Any, ...]) -> tuple[Any, ...]:
    """A rule's arguments. In compiled code, `Ant(...)` makes a plain named tuple, and this gives it its type."""
    return (ant, *data)


@type_callable(lent)
def _type_of_lent(context: Any) -> Any:
    return lambda ant, data: types.Tuple([_AntType(ant.types), *data])


@lower_builtin(lent, types.NamedTuple, types.BaseTuple)
def _compiled_lent(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The arrays outlive the call, so they go without an owner, and the compiler drops their reference counts."""

    def unowned(kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            return builder.insert_value(value, value.type.elements[0](None), 0)  # the field `meminfo`
        if isinstance(kind, types.BaseTuple):
            for place, member in enumerate(kind):
                value = builder.insert_value(value, unowned(member, builder.extract_value(value, place)), place)
        return value

    arguments = [values[0], *unpack_tuple(builder, values[1])]
    return unowned(signature.return_type, context.make_tuple(builder, signature.return_type, arguments))


@overload_method(_AntType, "random", strict=False, jit_options={"forceinline": True})
def _compiled_random(ant: Any) -> Any:
    return lambda ant: _next_number(ant.stream)


@overload_method(_AntType, "fill_random", strict=False, jit_options={"forceinline": True})
def _compiled_fill(ant: Any, numbers: Any) -> Any:
    return lambda ant, numbers: _fill_at_random(ant.stream, numbers)


@lower_setattr(_AntType, "weights")
def _compiled_assignment(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """So that `ant.weights *= x` means what it does in Python."""

    def assign(ant: Ant, weights: Array) -> None:
        if len(weights) != len(ant.weights):
            raise ValueError("ant.weights needs a weight for each option")
        for k in range(len(weights)):
            ant.weights[k] = weights[k]

    return context.compile_internal(builder, assign, signature, values)


def as_city(answer: Any) -> int:
    if answer is not None and (isinstance(answer, bool) or not isinstance(answer, int | np.integer)):
        raise ValueError(f"a step rule must return a city's number or nothing, not {answer!r}")
    return NO_CHOICE if answer is None else int(answer)


@overload(as_city, strict=False, jit_options={"forceinline": True})
def _compiled_as_city(answer: Any) -> Any:
    if isinstance(answer, types.NoneType):
        return lambda answer: NO_CHOICE
    if not isinstance(getattr(answer, "type", answer), types.Integer):  # an Optional has a type
        return None
    return lambda answer: NO_CHOICE if answer is None else int64(answer + 0)
