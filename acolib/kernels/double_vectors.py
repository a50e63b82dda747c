"""Lists of double-precision numbers in the rows of a matrix, worked on eight at a time. No operation here rounds."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .instructions import INT, LONG, Code, operation

DOUBLES = 8

LONG_VECTOR = ir.VectorType(LONG, DOUBLES)
DOUBLE_VECTOR = ir.VectorType(ir.DoubleType(), DOUBLES)
_PLACES = LONG_VECTOR(list(range(DOUBLES)))
_NOTHING = DOUBLE_VECTOR([0.0] * DOUBLES)


def whole_vectors(count: int) -> int:
    """The next multiple of eight."""
    return -(-count // DOUBLES) * DOUBLES


@operation(types.intp)
def append(code: Code, out: Any, row: Any, count: Any, source: Any, source_row: Any, column: Any, bits: Any) -> Any:
    """Copy to out[row, count:] those of the 8 numbers from source[source_row, column] on whose bit is set.

    Returns the new count. `out` has 64 bits a number, and up to 8 of them are overwritten.
    """
    builder = code.builder
    count = code.cast(2, types.intp)
    bits = code.cast(6, types.int64)
    size = code.permute.width // 2 if code.permute else 1
    numbers = ir.VectorType(LONG, size)
    words = ir.VectorType(INT, 2 * size)
    orders = ir.ArrayType(ir.VectorType(ir.IntType(8), 2 * size), 1 << size)
    table = cgutils.global_constant(builder, "orders", orders([_set_first(mask, size) for mask in range(1 << size)]))
    for first in range(0, DOUBLES, size):
        kind = ir.VectorType(ir.IntType(code.types[3].dtype.bitwidth), size)
        part = code.load(3, kind, builder.add(code.cast(5, types.intp), LONG(first)))
        part = builder.bitcast(builder.zext(part, numbers), words)
        mask = builder.and_(builder.lshr(bits, LONG(first)), LONG((1 << size) - 1))
        if code.permute:
            order = builder.zext(builder.load(builder.gep(table, [LONG(0), mask])), words)
            part = code.call(code.permute.instruction, words, part, order)
        builder.store(part, builder.bitcast(code.address(0, count, size), words.as_pointer()), align=8)
        count = builder.add(count, builder.ctpop(mask))
    return count


def _set_first(mask: int, size: int) -> list[int]:
    """The order of 32-bit words that brings to the front the numbers whose bit is set."""
    places = sorted(range(size), key=lambda place: not mask >> place & 1)
    return [2 * place + half for place in places for half in (0, 1)]


@operation(types.none)
def clear(code: Code, doubles: Any, row: Any, column: Any) -> Any:
    """doubles[row, column : column + 8] = 0, which the next two operations need after the end of their list."""
    address = code.address(0, code.cast(2, types.intp), DOUBLES)
    code.builder.store(_NOTHING, code.builder.bitcast(address, DOUBLE_VECTOR.as_pointer()), align=8)
    return code.context.get_dummy_value()


@operation(types.uint64)
def largest_bits(code: Code, doubles: Any, row: Any, count: Any) -> Any:
    """The largest bit pattern among doubles[row, :count], with -0 as 0.

    A plain loop would be quick for long lists alone, and branch on each element of a short one.
    """
    builder = code.builder
    top = cgutils.alloca_once_value(builder, LONG_VECTOR([0] * DOUBLES))
    with cgutils.for_range_slice(builder, LONG(0), code.cast(2, types.int64), LONG(DOUBLES)) as (first, _):
        bits = builder.bitcast(builder.fadd(code.load(0, DOUBLE_VECTOR, first), _NOTHING), LONG_VECTOR)
        builder.store(code.call("llvm.umax.v8i64", LONG_VECTOR, bits, builder.load(top)), top)
    return code.reduce("umax", builder.load(top))


@operation(types.intp)
def place_of(code: Code, doubles: Any, row: Any, count: Any, bits: Any) -> Any:
    """The first place in doubles[row, :count] that has this bit pattern."""
    builder = code.builder
    wanted = code.splat(code.cast(3, types.int64), DOUBLES)
    last = builder.and_(builder.sub(code.cast(2, types.int64), LONG(1)), LONG(-DOUBLES))
    blocks = cgutils.alloca_once_value(builder, LONG_VECTOR([-1] * DOUBLES))
    with cgutils.for_range_slice(builder, last, LONG(-1), LONG(-DOUBLES), inc=False) as (first, _):
        found = builder.icmp_signed("==", code.load(0, LONG_VECTOR, first), wanted)
        builder.store(builder.select(found, code.splat(first, DOUBLES), builder.load(blocks)), blocks)
    return code.reduce("umin", builder.or_(builder.load(blocks), _PLACES))
