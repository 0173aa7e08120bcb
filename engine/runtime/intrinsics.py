"""Machine instructions that Numba has no name for. They can be called from kernels only, and check no bounds.

They are portable LLVM, which picks the widest registers that the processor has.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORDS = 4
"""A vector is this many consecutive 64-bit words, handled as one value."""

FLOATS = 8
"""So many consecutive float32 are added at once."""

DOUBLES = 16
"""So many consecutive float64 are added at once, each under one bit of a mask."""

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)
_COUNTERS = ir.VectorType(ir.IntType(32), 64)


def _instruction(define: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(define))


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, pointee: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


@_instruction
def reload(_: Any, array: Any, index: Any) -> Any:
    """Read an int64 that another thread may write. A plain read could be hoisted out of its loop."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load_atomic(_address(context, builder, array, values[0], values[1], _WORD), "monotonic", 8)

    return types.int64(array, types.int64), emit


@_instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch an element that will soon be needed."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], ir.IntType(8))
        flag = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])  # To read, into every cache, as data.

    return types.void(array, types.int64), emit


@_instruction
def count_bits(_: Any, word: Any) -> Any:
    """Count the bits that are set in a word."""
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])


@_instruction
def lowest_bit(_: Any, word: Any) -> Any:
    """Return the place of the lowest bit that is set in a word."""
    return types.int64(types.uint64), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(0))


@_instruction
def merge_vector(_: Any, words: Any, target: Any, source: Any) -> Any:
    """Set, in the vector at `target`, every bit of the vector at `source`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        into, other = (_address(context, builder, words, values[0], index, _VECTOR) for index in values[1:])
        builder.store(builder.or_(builder.load(into, align=8), builder.load(other, align=8)), into, align=8)

    return types.void(words, types.int64, types.int64), emit


@_instruction
def merge_difference(_: Any, words: Any, target: Any, first: Any, second: Any) -> Any:
    """Set, in the vector at `target`, every bit in which two other vectors differ."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        into, *others = (_address(context, builder, words, values[0], index, _VECTOR) for index in values[1:])
        difference = builder.xor(*(builder.load(other, align=8) for other in others))
        builder.store(builder.or_(builder.load(into, align=8), difference), into, align=8)

    return types.void(words, types.int64, types.int64, types.int64), emit


@_instruction
def copy_vector(_: Any, words: Any, target: Any, source: Any) -> Any:
    """Overwrite the vector at `target` with the vector at `source`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        into, other = (_address(context, builder, words, values[0], index, _VECTOR) for index in values[1:])
        builder.store(builder.load(other, align=8), into, align=8)

    return types.void(words, types.int64, types.int64), emit


@_instruction
def lacks_bits(_: Any, words: Any, target: Any, source: Any) -> Any:
    """Say whether the vector at `target` lacks any bit of the vector at `source`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        own, other = (_address(context, builder, words, values[0], index, _VECTOR) for index in values[1:])
        held, whole = builder.load(own, align=8), ir.IntType(64 * WORDS)
        missing = builder.xor(builder.or_(held, builder.load(other, align=8)), held)
        return builder.icmp_unsigned("!=", builder.bitcast(missing, whole), whole(0))

    return types.boolean(words, types.int64, types.int64), emit


@_instruction
def add_by_bit(_: Any, counters: Any, first: Any, word: Any, amount: Any) -> Any:
    """Add `amount` to the int32 at `first + b`, for each bit `b` that is set in a word."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, counters, values[0], values[1], _COUNTERS)
        zeros = _COUNTERS(None)
        amounts = builder.shuffle_vector(builder.insert_element(zeros, values[3], _WORD(0)), zeros, zeros)
        added = builder.select(builder.bitcast(values[2], ir.VectorType(ir.IntType(1), 64)), amounts, zeros)
        builder.store(builder.add(builder.load(address, align=4), added), address, align=4)

    return types.void(counters, types.int64, types.uint64, types.int32), emit


@_instruction
def add_floats(_: Any, targets: Any, target: Any, sources: Any, source: Any) -> Any:
    """Add one row to another, in contiguous float32 arrays that have `FLOATS` columns."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        row = ir.VectorType(ir.FloatType(), FLOATS)
        into = _address(context, builder, targets, values[0], builder.mul(values[1], _WORD(FLOATS)), row)
        other = _address(context, builder, sources, values[2], builder.mul(values[3], _WORD(FLOATS)), row)
        builder.store(builder.fadd(builder.load(into, align=4), builder.load(other, align=4)), into, align=4)

    return types.void(targets, types.int64, sources, types.int64), emit


@_instruction
def add_doubles(_: Any, targets: Any, target: Any, sources: Any, source: Any, mask: Any) -> Any:
    """Add the marked columns of one row to another row, in contiguous float64 arrays of `DOUBLES` columns."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        row = ir.VectorType(ir.DoubleType(), DOUBLES)
        into = _address(context, builder, targets, values[0], builder.mul(values[1], _WORD(DOUBLES)), row)
        other = _address(context, builder, sources, values[2], builder.mul(values[3], _WORD(DOUBLES)), row)
        marks = builder.bitcast(builder.trunc(values[4], ir.IntType(DOUBLES)), ir.VectorType(ir.IntType(1), DOUBLES))
        added = builder.select(marks, builder.load(other, align=8), row(None))
        builder.store(builder.fadd(builder.load(into, align=8), added), into, align=8)

    return types.void(targets, types.int64, sources, types.int64, types.int64), emit
