"""Weighing the allowed choices of a custom problem, eight columns at a time.

Allowing a choice is one store into a row of η, so the user's loop keeps no list. One pass over that row then weighs
all the columns. Column c belongs to the lane c mod 8, and each lane has its own running sum, so the order of the
additions is the same on every CPU.
"""

from typing import Any

from numba import types
from numba.core import cgutils

from .custom_ant import FORBIDDEN
from .double_vectors import DOUBLE_VECTOR, DOUBLES, LONG_VECTOR
from .instructions import LONG, Code, operation

ALLOWED, TAKEN, WEIGHTS, SUMS = range(4)  # the rows of the working matrix


@operation(types.int64)
def weigh_allowed(code: Code, work: Any, table: Any, row: Any, power: Any) -> Any:
    """Count the allowed columns, and weigh each by table[row, column] · η^power, for a power from 0 to 7.

    The η move from the row ALLOWED, which is cleared for the next step, to the row TAKEN.
    """
    builder = code.builder
    zeros, ones, forbidden = (DOUBLE_VECTOR([number] * DOUBLES) for number in (0.0, 1.0, FORBIDDEN))
    matrix = code.array(0)
    width = cgutils.unpack_tuple(builder, matrix.shape)[1]
    power = code.cast(3, types.int64)
    sums = cgutils.alloca_once_value(builder, zeros)
    counts = cgutils.alloca_once_value(builder, LONG_VECTOR([0] * DOUBLES))
    with cgutils.for_range_slice(builder, LONG(0), width, LONG(DOUBLES)) as (first, _):
        starts = (builder.add(builder.mul(LONG(line), width), first) for line in (ALLOWED, TAKEN, WEIGHTS, SUMS))
        places = [builder.bitcast(builder.gep(matrix.data, [start]), DOUBLE_VECTOR.as_pointer()) for start in starts]
        factor = etas = builder.load(places[ALLOWED], align=8, typ=DOUBLE_VECTOR)
        weights = code.load(1, DOUBLE_VECTOR, first)
        for bit in (1, 2, 4):
            is_set = builder.icmp_signed("!=", builder.and_(power, LONG(bit)), LONG(0))
            weights = builder.fmul(weights, builder.select(is_set, factor, ones))
            factor = builder.fmul(factor, factor)
        is_allowed = builder.fcmp_ordered(">=", etas, zeros)
        weights = builder.fadd(builder.select(is_allowed, weights, zeros), zeros)  # which turns -0 into 0
        builder.store(builder.fadd(builder.load(sums), weights), sums)
        builder.store(builder.add(builder.load(counts), builder.zext(is_allowed, LONG_VECTOR)), counts)
        for place, value in zip(places, (forbidden, etas, weights, builder.load(sums)), strict=True):
            builder.store(value, place, align=8)
    return code.reduce("add", builder.load(counts))
