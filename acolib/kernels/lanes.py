"""Sixteen single-precision numbers that are worked on at once, and the bit tricks that Numba lacks.

The width and the order of every sum are fixed here, not by the CPU. LLVM splits the vectors to fit
whatever registers there are, so every machine gets the same bits.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 16
Lanes = Any  # for annotations: such values exist only inside kernels

_INT, _LONG, _FLOAT = ir.IntType(32), ir.IntType(64), ir.FloatType()
_FLOATS, _INTS = ir.VectorType(_FLOAT, WIDTH), ir.VectorType(_INT, WIDTH)
_ZEROS = ir.Constant(_FLOATS, [0.0] * WIDTH)


class _Permute(NamedTuple):
    instruction: str
    width: int  # in words of 32 bits
    most_bits: int  # a longer bitset is quicker to read from memory


_PERMUTES = {
    "+avx512f": _Permute("llvm.x86.avx512.permvar.si.512", 16, 2048),
    "+avx2": _Permute("llvm.x86.avx2.permd", 8, 256),
}


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _FLOATS)


_LANES = _LanesType("Lanes")


class _Code:
    """The LLVM builder, with the few compound instructions that the operations below share."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.types, self.values = context, builder, signature.args, values

    def cast(self, argument: int, to: Any) -> Any:
        return self.context.cast(self.builder, self.values[argument], self.types[argument], to)

    def array(self, argument: int) -> Any:
        return self.context.make_array(self.types[argument])(self.context, self.builder, self.values[argument])

    def address(self, matrix: int, column: Any, reach: int = WIDTH) -> Any:
        """Of `column` in the row that follows argument `matrix`, which is a C-ordered matrix."""
        array, row = self.array(matrix), self.cast(matrix + 1, types.intp)
        rows, columns = cgutils.unpack_tuple(self.builder, array.shape)
        if numba.config.BOUNDSCHECK:
            last = self.builder.add(column, _LONG(reach - 1))
            for index, size in ((row, rows), (column, columns), (last, columns)):
                cgutils.do_boundscheck(self.context, self.builder, index, size)
        return self.builder.gep(array.data, [self.builder.add(self.builder.mul(row, columns), column)])

    def load(self, matrix: int, kind: Any, column: Any = None) -> Any:
        address = self.address(matrix, self.cast(matrix + 2, types.intp) if column is None else column, kind.count)
        return self.builder.load(self.builder.bitcast(address, kind.as_pointer()), align=4, typ=kind)

    def store(self, matrix: int, column: Any, lanes: Any) -> None:
        self.builder.store(lanes, self.builder.bitcast(self.address(matrix, column), _FLOATS.as_pointer()), align=4)

    def shuffle(self, a: Any, b: Any, order: list[int]) -> Any:
        return self.builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(order)), order))

    def split(self, lanes: Any, width: int) -> list[Any]:
        return [self.shuffle(lanes, lanes, list(range(first, first + width))) for first in range(0, WIDTH, width)]

    def splat(self, value: Any, width: int = WIDTH) -> Any:
        empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
        return self.shuffle(self.builder.insert_element(empty, value, _INT(0)), empty, [0] * width)

    def prefer(self, comparison: str, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered(comparison, a, b), a, b)

    def fold(self, comparison: str, lanes: Any) -> Any:
        for stride in (8, 4, 2, 1):
            lanes = self.prefer(comparison, lanes, self.shuffle(lanes, lanes, [i ^ stride for i in range(WIDTH)]))
        return self.builder.extract_element(lanes, _INT(0))

    def first(self, flags: Any) -> Any:
        bits = self.builder.zext(self.builder.bitcast(flags, ir.IntType(WIDTH)), _LONG)
        return self.builder.cttz(self.builder.or_(bits, _LONG(1 << WIDTH)), ir.IntType(1)(1))


def _operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(code, *values)` into a function that kernels can call."""

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(_Code(context, builder, signature, values), *values)

        @functools.wraps(emit)
        def declare(typing_context: Any, *arguments: Any) -> Any:
            return result(*arguments), generate

        return intrinsic(declare)

    return define


@_operation(_LANES)
def zeros(code: _Code) -> Any:
    return _ZEROS


@_operation(_LANES)
def load(code: _Code, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + 16]"""
    return code.load(0, _FLOATS)


@_operation(types.none)
def store(code: _Code, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    code.store(0, code.cast(2, types.intp), lanes)
    return code.context.get_dummy_value()


@_operation(_LANES)
def where_run(code: _Code, bitsets: Any, row: Any, first: Any, lanes: Any) -> Any:
    """The lanes whose bits, from `first` (a multiple of 16) on, are set in bitsets[row]; 0 elsewhere."""
    builder, first, half = code.builder, code.cast(2, types.intp), ir.IntType(WIDTH)
    word = builder.bitcast(code.address(0, builder.lshr(first, _LONG(5)), reach=1), half.as_pointer())
    bits = builder.load(builder.gep(word, [builder.and_(builder.lshr(first, _LONG(4)), _LONG(1))]))
    return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), WIDTH)), lanes, _ZEROS)


@_operation(_LANES)
def where_listed(code: _Code, bitsets: Any, row: Any, lists: Any, list_row: Any, column: Any, lanes: Any) -> Any:
    """Like `where_run`, for the bits named in lists[list_row, column : column + 16]. They are below len(lists)."""
    return code.builder.select(_listed_bits(code), lanes, _ZEROS)


@_operation(types.int64)
def listed_bits(code: _Code, bitsets: Any, row: Any, lists: Any, list_row: Any, column: Any) -> Any:
    """Those 16 bits themselves, side by side."""
    return code.builder.zext(code.builder.bitcast(_listed_bits(code), ir.IntType(WIDTH)), _LONG)


def _listed_bits(code: _Code) -> Any:
    builder, listed = code.builder, code.load(2, _INTS)
    words = cgutils.alloca_once(builder, _INTS)
    size = builder.extract_value(code.array(2).shape, 0)
    features = code.context.codegen().magic_tuple()[2].split(",")
    permute = next((_PERMUTES[feature] for feature in _PERMUTES if feature in features), None)
    fits = builder.icmp_signed("<=", size, _LONG(permute.most_bits if permute else 0))
    with builder.if_else(fits, likely=True) as (few, many):
        with few:
            if permute:
                _permute_words(code, listed, size, words, permute)
        with many:
            found, first = listed, code.address(2, code.cast(4, types.intp))
            for lane in map(_INT, range(WIDTH)):
                # Atomic, or LLVM would pull it out of the vector register, which is slower than loading it again.
                bit = builder.load_atomic(builder.gep(first, [lane]), "monotonic", 4)
                number = builder.zext(builder.lshr(bit, _INT(5)), _LONG)
                found = builder.insert_element(found, builder.load(code.address(0, number, reach=1)), lane)
            builder.store(found, words)
    in_sign = builder.shl(builder.load(words), builder.and_(builder.not_(listed), code.splat(_INT(31))))
    return builder.icmp_signed("<", in_sign, code.splat(_INT(0)))


def _permute_words(code: _Code, listed: Any, size: Any, words: Any, permute: _Permute) -> None:
    """Fetch each listed bit's word by permuting whole registers of words, which is quicker than 16 loads."""
    builder, width, register = code.builder, permute.width, ir.VectorType(_INT, permute.width)
    signature = ir.FunctionType(register, [register, register])
    function = cgutils.get_or_insert_function(builder.module, signature, permute.instruction)
    numbers = builder.lshr(listed, code.splat(_INT(5)))

    def look_up(first: int) -> Any:
        source = code.load(0, register, _LONG(first))
        parts = [builder.call(function, [source, part]) for part in code.split(numbers, width)]
        return code.shuffle(parts[0], parts[-1], list(range(WIDTH)))  # one whole part, or two halves

    builder.store(look_up(0), words)
    with contextlib.ExitStack() as nested:
        for first in range(width, permute.most_bits // 32, width):
            nested.enter_context(builder.if_then(builder.icmp_signed(">", size, _LONG(32 * first))))
            beyond = builder.icmp_signed(">=", numbers, code.splat(_INT(first)))
            builder.store(builder.select(beyond, look_up(first), builder.load(words)), words)


@_operation(types.boolean)
def assign(code: _Code, matrix: Any, row: Any, keys: Any, key_row: Any, column: Any, key: Any, value: Any) -> Any:
    """Of 16 entries from `column` on, set those to `value` that stand where `keys` holds `key`. True if any did.

    It rewrites all sixteen, because later loads would have to wait for the address of a single one.
    """
    builder, first = code.builder, code.cast(4, types.intp)
    found = builder.icmp_signed("==", code.load(2, _INTS), code.splat(code.cast(5, types.int32)))
    lanes = builder.select(found, code.splat(code.cast(6, types.float32)), code.load(0, _FLOATS, first))
    code.store(0, first, lanes)
    return builder.icmp_signed("<", code.first(found), _LONG(WIDTH))


@_operation(_LANES)
def add(code: _Code, a: Any, b: Any) -> Any:
    return code.builder.fadd(a, b)


@_operation(_LANES)
def larger(code: _Code, a: Any, b: Any) -> Any:
    return code.prefer(">", a, b)


@_operation(types.float32)
def largest(code: _Code, lanes: Any) -> Any:
    return code.fold(">", lanes)


@_operation(types.float32)
def smallest(code: _Code, lanes: Any) -> Any:
    return code.fold("<", lanes)


@_operation(_LANES)
def running_sums(code: _Code, lanes: Any) -> Any:
    """The cumulative sum in four additions: two within each group of four, two across groups."""
    zero = WIDTH  # the index of a lane of the second operand
    for sources in (
        [lane - 1 if lane % 4 >= 1 else zero for lane in range(WIDTH)],
        [lane - 2 if lane % 4 >= 2 else zero for lane in range(WIDTH)],
        [lane // 8 * 8 + 3 if lane % 8 >= 4 else zero for lane in range(WIDTH)],
        [7 if lane >= 8 else zero for lane in range(WIDTH)],
    ):
        lanes = code.builder.fadd(lanes, code.shuffle(lanes, _ZEROS, sources))
    return lanes


@_operation(types.float32)
def last(code: _Code, lanes: Any) -> Any:
    return code.builder.extract_element(lanes, _INT(WIDTH - 1))


@_operation(types.float32)
def pick(code: _Code, lanes: Any, lane: Any) -> Any:
    """lanes[lane % 16]"""
    return code.builder.extract_element(lanes, code.builder.and_(code.cast(1, types.int32), _INT(WIDTH - 1)))


@_operation(types.intp)
def first_equal(code: _Code, lanes: Any, value: Any) -> Any:
    """The first lane that holds `value`, or 16."""
    return code.first(code.builder.fcmp_ordered("==", lanes, code.splat(code.cast(1, types.float32))))


@_operation(types.intp)
def roulette(code: _Code, weights: Any, sums: Any, draw: Any) -> Any:
    """The first lane whose running sum exceeds `draw`, or 16. Rounding never selects a zero weight."""
    beyond = code.builder.fcmp_ordered(">", sums, code.splat(code.cast(2, types.float32)))
    return code.first(code.builder.and_(beyond, code.builder.fcmp_ordered(">", weights, _ZEROS)))


@_operation(types.uint64)
def largest_bits(code: _Code, doubles: Any, count: Any) -> Any:
    """The largest bit pattern among doubles[:count], with -0 as 0. The array must reach the next multiple of 8.

    A plain loop would be quick for long arrays alone, and branch on each element of a short one.
    """
    builder, count = code.builder, code.cast(1, types.int64)
    words, numbers = ir.VectorType(_LONG, 8), ir.VectorType(ir.DoubleType(), 8)
    nothing = ir.Constant(words, [0] * 8)
    top = cgutils.alloca_once_value(builder, nothing)
    with cgutils.for_range_slice(builder, _LONG(0), count, _LONG(8)) as (first, _):
        address = builder.bitcast(builder.gep(code.array(0).data, [first]), numbers.as_pointer())
        block = builder.fadd(builder.load(address, align=8, typ=numbers), ir.Constant(numbers, [0.0] * 8))
        counts = builder.icmp_signed("<", ir.Constant(words, list(range(8))), code.splat(builder.sub(count, first), 8))
        bits, so_far = builder.select(counts, builder.bitcast(block, words), nothing), builder.load(top)
        builder.store(builder.select(builder.icmp_unsigned(">", bits, so_far), bits, so_far), top)
    reduce = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_LONG, [words]), "llvm.vector.reduce.umax.v8i64"
    )
    return builder.call(reduce, [builder.load(top)])


@_operation(types.int64)
def bits_of(code: _Code, number: Any) -> Any:
    return code.builder.bitcast(code.cast(0, types.float64), _LONG)


@_operation(types.float64)
def from_bits(code: _Code, bits: Any) -> Any:
    return code.builder.bitcast(code.cast(0, types.int64), ir.DoubleType())


@_operation(types.int64)
def lowest_bit(code: _Code, word: Any) -> Any:
    return code.builder.cttz(code.cast(0, types.int64), ir.IntType(1)(1))
