"""Vectors of `BLOCK` lanes for Numba kernels.

Numba keeps no array in registers and does not vectorise a maximum. These helpers emit LLVM's
generic vector instructions, which it lowers to whatever the processor has. Each is written as
Numba asks: it receives the argument types and returns a signature and a code generator. None
checks bounds.
"""

import sys
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from mmpad_core.engine.layout import BLOCK
from mmpad_core.engine.network import Comparator

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_KEYS_PER_REGISTER = 16
CACHE_LINE = 64  # bytes

# The column in each lane: an 8 × 8 transpose, and so its own inverse. Neighbouring columns lie in
# different registers, so moving all of them along by one is mostly a renaming of registers.
LANE_ORDER = tuple(lane % 8 * 8 + lane // 8 for lane in range(BLOCK))


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, BLOCK))


_FLOATS, _KEYS = Vector(types.float64), Vector(types.int32)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, lanes: int = BLOCK) -> Any:
    """The address of `args[0][args[1]]`, as that of a vector."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    index = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True)
    ]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    lane = context.get_value_type(array_type.dtype)
    return builder.bitcast(pointer, ir.VectorType(lane, lanes).as_pointer())


def _vectors(context: Any, builder: Any, kinds: Any, values: Any, wanted: Vector) -> list[Any]:
    """The values as vectors: a scalar is repeated in every lane."""
    vector_type = context.get_value_type(wanted)
    lane_zero = ir.VectorType(_I32, BLOCK)(None)
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if not isinstance(kind, Vector):
            scalar = context.cast(builder, value, kind, wanted.dtype)
            value = builder.insert_element(vector_type(ir.Undefined), scalar, _I32(0))
            value = builder.shuffle_vector(value, value, lane_zero)
        vectors.append(value)
    return vectors


def _call(builder: Any, name: str, result: Any, args: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _lanewise(operands: Vector, result: Any, emit: Callable[..., Any], *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature.args, args, operands))

    return result(*kinds), generate


def _lower(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, b), a, b)


def _higher(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(">", a, b), a, b)


def _ordered(context: Any, builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    low = _lower(builder, a, b)
    if "+avx512f" not in context.codegen().magic_tuple()[2]:
        return low, _higher(builder, a, b)
    # Intel runs one 512-bit minimum or maximum per cycle, but a three-way xor beside it.
    return low, _call(builder, "llvm.x86.avx512.pternlog.d.512", a.type, [a, b, low, _I32(0x96)])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`BLOCK` consecutive elements from `array[index]` on; `index` is a tuple."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=1)

    return Vector(array.dtype)(array, index), generate


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, without the instructions that let an index be negative."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lane = context.get_value_type(array.dtype)
        pointer = _pointer(context, builder, signature, args)
        return builder.load(builder.bitcast(pointer, lane.as_pointer()))

    return array.dtype(array, index), generate


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`, likewise."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _pointer(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(pointer, args[2].type.as_pointer()))

    return types.none(array, index, array.dtype), generate


def _prefetcher(lines: int, locality: int) -> Any:
    @intrinsic
    def prefetch(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            first = builder.bitcast(_pointer(context, builder, signature, args), cgutils.voidptr_t)
            for line in range(lines):
                address = builder.gep(first, [_I64(line * CACHE_LINE)])
                options = [_I32(0), _I32(locality), _I32(1)]  # for reading; data, not code
                _call(builder, "llvm.prefetch.p0", ir.VoidType(), [address, *options])

        return types.none(array, index), generate

    return prefetch


# Hints that memory from `array[index]` on is needed soon. Any address is harmless.
prefetch_line = _prefetcher(1, locality=3)
prefetch_keys = _prefetcher(4 * BLOCK // CACHE_LINE, locality=2)


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        (vector,) = _vectors(context, builder, [value], args[2:], Vector(array.dtype))
        builder.store(vector, _pointer(context, builder, signature, args), align=1)

    return types.none(array, index, value), generate


@intrinsic
def store_past_cache(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Like `store`, to an address at the start of a cache line."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        write = builder.store(args[2], _pointer(context, builder, signature, args), CACHE_LINE)
        write.set_metadata("nontemporal", builder.module.add_metadata([_I32(1)]))

    return types.none(array, index, vector), generate


@intrinsic
def repeat(_: Any, scalar: Any) -> Any:
    kind = _FLOATS if isinstance(scalar, types.Float) else _KEYS
    return _lanewise(kind, kind, lambda builder, vector: vector, scalar)


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(_FLOATS, _FLOATS, ir.IRBuilder.fadd, a, b)


@intrinsic
def multiply(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(_FLOATS, _FLOATS, ir.IRBuilder.fmul, a, b)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, in one instruction where the processor has it."""

    def emit(builder: Any, *vectors: Any) -> Any:
        return _call(builder, f"llvm.fmuladd.v{BLOCK}f64", vectors[0].type, vectors)

    return _lanewise(_FLOATS, _FLOATS, emit, a, b, c)


@intrinsic
def low_bits(_: Any, floats: Any) -> Any:
    """The last 32 bits of each float64."""

    def emit(builder: Any, vector: Any) -> Any:
        halves = builder.bitcast(vector, ir.VectorType(_I32, 2 * BLOCK))
        return _shuffle(builder, halves, halves, list(range(sys.byteorder == "big", 2 * BLOCK, 2)))

    return _lanewise(_FLOATS, _KEYS, emit, floats)


@intrinsic
def negated_bits(_: Any, floats: Any, most: Any) -> Any:
    """Minus the bits of each value's magnitude as a float32, and at most `most`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (limit,) = _vectors(context, builder, [most], args[1:], _KEYS)
        narrow = builder.fptrunc(args[0], ir.VectorType(ir.FloatType(), BLOCK))
        bits = _higher(builder, builder.bitcast(narrow, limit.type), builder.neg(limit))
        return builder.neg(bits)

    return _KEYS(floats, most), generate


def _shuffle(builder: Any, a: Any, b: Any, sources: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_I32, BLOCK)(sources))


@intrinsic
def reorder(_: Any, vector: Any) -> Any:
    """From column order to `LANE_ORDER`, or back."""

    def emit(builder: Any, values: Any) -> Any:
        return _shuffle(builder, values, values, list(LANE_ORDER))

    return _lanewise(vector, vector, emit, vector)


@intrinsic
def shift(_: Any, floats: Any, entering: Any) -> Any:
    """In `LANE_ORDER`: move each value one column on. Returns them and the one that falls out."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        old, new = _vectors(context, builder, signature.args, args, _FLOATS)
        sources = [LANE_ORDER[column - 1] if column else BLOCK for column in LANE_ORDER]
        leaving = builder.extract_element(old, _I32(LANE_ORDER[-1]))
        shifted = _shuffle(builder, old, new, sources)
        return context.make_tuple(builder, signature.return_type, [shifted, leaving])

    return types.Tuple([_FLOATS, types.float64])(floats, entering), generate


@intrinsic
def highest(_: Any, keys: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        return _call(builder, f"llvm.vector.reduce.smax.v{BLOCK}i32", _I32, [vector])

    return _lanewise(_KEYS, types.int32, emit, keys)


@intrinsic
def lanes_equal(_: Any, keys: Any, key: Any) -> Any:
    """A mask with one bit per lane."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return _mask(builder, builder.icmp_signed("==", a, b))

    return _lanewise(_KEYS, types.int64, emit, keys, key)


@intrinsic
def lanes_flagged(_: Any, flags: Any, bits: Any) -> Any:
    """A mask of the lanes that have any of these bits."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return _mask(builder, builder.icmp_signed("!=", builder.and_(a, b), a.type(None)))

    return _lanewise(flags, types.int64, emit, flags, bits)


def _mask(builder: Any, booleans: Any) -> Any:
    return builder.bitcast(booleans, _I64)


@intrinsic
def replace(_: Any, vector: Any, mask: Any, value: Any) -> Any:
    """The vector with `value` in the lanes of the mask."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.bitcast(args[1], ir.VectorType(ir.IntType(1), BLOCK))
        (new,) = _vectors(context, builder, [value], args[2:], vector)
        return builder.select(chosen, new, args[0])

    return vector(vector, types.int64, value), generate


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), generate


def network_on_groups(comparators: list[Comparator], group: int) -> Any:
    """Make `apply(keys, (row, first, 0), second)`, which runs a network on two groups of vectors.

    The network's positions are `keys[row, first:][:group]` and then `keys[row, second:][:group]`.
    It runs wholly in registers, one register's width of lanes at a time.
    """
    size = 1 + max(high for _, high in comparators)
    parts = BLOCK // _KEYS_PER_REGISTER

    @intrinsic
    def apply(_: Any, keys: Any, index: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            one = _pointer(context, builder, signature, args, _KEYS_PER_REGISTER)
            apart = builder.sub(args[2], builder.extract_value(args[1], 1))
            other = builder.gep(one, [builder.mul(apart, _I64(parts))])
            with cgutils.for_range(builder, _I64(parts)) as part:
                places = [
                    builder.gep(base, [builder.add(part.index, _I64(member * parts))])
                    for base in (one, other)
                    for member in range(group)
                ][:size]
                values = [builder.load(place, align=1) for place in places]
                for low, high in comparators:
                    values[low], values[high] = _ordered(
                        context, builder, values[low], values[high]
                    )
                for value, place in zip(values, places, strict=True):
                    builder.store(value, place, align=1)

        return types.none(keys, types.UniTuple(types.int64, 3), types.int64), generate

    return apply
