"""Operations across a vector's lanes: permutations, the maximum, and masks with a bit per lane."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mmpad_core.engine.cpu.simd.processor import FLOAT_ORDER, KEY_ORDER, LANES
from mmpad_core.engine.cpu.simd.vector import (
    FLOATS,
    I32,
    I64,
    KEYS,
    as_vectors,
    call_llvm,
    lanewise,
    shuffle,
)


def _permutation(sources: list[int]) -> Any:
    """Return an intrinsic that reorders a vector, filling each lane from its source lane."""

    @intrinsic
    def permute(_: Any, vector: Any) -> Any:
        def emit(builder: Any, values: Any) -> Any:
            return shuffle(builder, values, values, sources)

        return lanewise(vector, vector, emit, vector)

    return permute


floats_from_columns = _permutation(list(FLOAT_ORDER))
keys_by_column = _permutation([KEY_ORDER.index(column) for column in range(LANES)])


@intrinsic
def shift(_: Any, floats: Any, entering: Any) -> Any:
    """Move each value in `FLOAT_ORDER` one column on, and return them and the one that leaves."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        old, new = as_vectors(context, builder, signature.args, args, FLOATS)
        sources = [FLOAT_ORDER.index(column - 1) if column else LANES for column in FLOAT_ORDER]
        leaving = builder.extract_element(old, I32(FLOAT_ORDER.index(LANES - 1)))
        shifted = shuffle(builder, old, new, sources)
        return context.make_tuple(builder, signature.return_type, [shifted, leaving])

    return types.Tuple([FLOATS, types.float64])(floats, entering), generate


@intrinsic
def highest(_: Any, keys: Any) -> Any:
    """Return the highest key in a vector."""

    def emit(builder: Any, vector: Any) -> Any:
        return call_llvm(builder, f"llvm.vector.reduce.smax.v{LANES}i32", I32, [vector])

    return lanewise(KEYS, types.int32, emit, keys)


@intrinsic
def lanes_equal(_: Any, keys: Any, key: Any) -> Any:
    """Return a bit mask of the lanes that equal the key."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return _mask(builder, builder.icmp_signed("==", a, b))

    return lanewise(KEYS, types.int64, emit, keys, key)


@intrinsic
def lanes_above(_: Any, keys: Any, key: Any) -> Any:
    """Return a bit mask of the lanes that are above the key."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return _mask(builder, builder.icmp_signed(">", a, b))

    return lanewise(KEYS, types.int64, emit, keys, key)


def _mask(builder: Any, booleans: Any) -> Any:
    """Emit code that packs a vector of booleans into the bits of an int64."""
    return builder.zext(builder.bitcast(booleans, ir.IntType(LANES)), I64)


@intrinsic
def replace(_: Any, vector: Any, mask: Any, value: Any) -> Any:
    """Return the vector with `value` in the mask's lanes. Bits past the last lane are ignored."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.trunc(args[1], ir.IntType(LANES))
        chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))
        (new,) = as_vectors(context, builder, [value], args[2:], vector)
        return builder.select(chosen, new, args[0])

    return vector(vector, types.int64, value), generate


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    """Return the index of the mask's lowest set bit, or 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), generate


@intrinsic
def count_lanes(_: Any, mask: Any) -> Any:
    """Return the number of set bits in the mask."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), generate
