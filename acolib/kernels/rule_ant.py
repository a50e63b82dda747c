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
    """The ant that a function under :func:`acolib.step_rule` receives. Only ``weights`` can be changed.

    Attributes
    ----------
    number : int
        The ant's number in this build, from 0.
    step : int
        How many cities it has visited.
    city : int
        The city at which it stands.
    path : numpy.ndarray
        The cities that it has visited, in order.
    paths : numpy.ndarray
        Every ant's path, with -1 for the steps that are still to come.
    options : numpy.ndarray
        The cities that it may take now.
    weights : numpy.ndarray
        τ^α · η^β for each option. The next city is drawn in proportion to these weights.
    stream : numpy.ndarray
        The state of the run's random numbers, which :meth:`random` uses.
    """

    number: int
    step: int
    city: int
    path: Array
    paths: Array
    options: Array
    weights: Array
    stream: Array

    def random(self) -> float:
        """Draw a random number that the run's seed repeats.

        Returns
        -------
        float
            A number that is at least 0 and less than 1.
        """
        return _next_number(self.stream)

    def fill_random(self, numbers: Array) -> None:
        """Fill an array with what as many calls of :meth:`random` would give, but faster.

        Parameters
        ----------
        numbers : numpy.ndarray
            The array of floats to fill.
        """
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


class LentType(types.NamedTuple):
    """Each kind of ant has a type of its own, so that no other named tuple gets its methods."""

    ant_class: Any

    def __init__(self, members: Any) -> None:
        super().__init__(members, self.ant_class)
        self.name = self.ant_class.__name__


_LENT_TYPES: dict[type, type[LentType]] = {}


def register_ant(kind: type[LentType]) -> None:
    _LENT_TYPES[kind.ant_class] = kind
    register_model(kind)(models.TupleModel)
    typeof_impl.register(kind.ant_class)(lambda ant, context: kind([typeof_impl(member, context) for member in ant]))


class _AntType(LentType):
    ant_class = Ant


register_ant(_AntType)


def lent(ant: Any, data: tuple[Any, ...]) -> tuple[Any, ...]:
    """A rule's arguments. In compiled code, `Ant(...)` makes a plain named tuple, and this gives it its type."""
    return (ant, *data)


@type_callable(lent)
def _type_of_lent(context: Any) -> Any:
    return lambda ant, data: types.Tuple([_LENT_TYPES[ant.instance_class](ant.types), *data])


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
        raise ValueError(
            f"a step rule must return a city's number or nothing, and a moves function a row, not {answer!r}"
        )
    return NO_CHOICE if answer is None else int(answer)


@overload(as_city, strict=False, jit_options={"forceinline": True})
def _compiled_as_city(answer: Any) -> Any:
    if isinstance(answer, types.NoneType):
        return lambda answer: NO_CHOICE
    if not isinstance(getattr(answer, "type", answer), types.Integer):  # an Optional has a type
        return None
    return lambda answer: NO_CHOICE if answer is None else int64(answer + 0)
