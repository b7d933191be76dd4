"""Across lanes: their order, their maximum, and masks with one bit for each."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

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
from mmpad_core.engine.layout import BLOCK

# The column in each lane: an 8 × 8 transpose, and so its own inverse. Neighbouring columns lie in
# different registers, so moving all of them along by one is mostly a renaming of registers.
LANE_ORDER = tuple(lane % 8 * 8 + lane // 8 for lane in range(BLOCK))


@intrinsic
def reorder(_: Any, vector: Any) -> Any:
    """From column order to `LANE_ORDER`, or back."""

    def emit(builder: Any, values: Any) -> Any:
        return shuffle(builder, values, values, list(LANE_ORDER))

    return lanewise(vector, vector, emit, vector)


@intrinsic
def shift(_: Any, floats: Any, entering: Any) -> Any:
    """In `LANE_ORDER`: move each value one column on. Returns them and the one that falls out."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        old, new = as_vectors(context, builder, signature.args, args, FLOATS)
        sources = [LANE_ORDER[column - 1] if column else BLOCK for column in LANE_ORDER]
        leaving = builder.extract_element(old, I32(LANE_ORDER[-1]))
        shifted = shuffle(builder, old, new, sources)
        return context.make_tuple(builder, signature.return_type, [shifted, leaving])

    return types.Tuple([FLOATS, types.float64])(floats, entering), generate


@intrinsic
def highest(_: Any, keys: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        return call_llvm(builder, f"llvm.vector.reduce.smax.v{BLOCK}i32", I32, [vector])

    return lanewise(KEYS, types.int32, emit, keys)


@intrinsic
def highest_float(_: Any, floats: Any) -> Any:
    """None of them may be NaN."""

    def emit(builder: Any, vector: Any) -> Any:
        result = call_llvm(
            builder, f"llvm.vector.reduce.fmax.v{BLOCK}f64", ir.DoubleType(), [vector]
        )
        result.fastmath.update({"nnan", "nsz"})
        return result

    return lanewise(FLOATS, types.float64, emit, floats)


@intrinsic
def lanes_equal(_: Any, keys: Any, key: Any) -> Any:
    """A mask with one bit per lane."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return _mask(builder, builder.icmp_signed("==", a, b))

    return lanewise(KEYS, types.int64, emit, keys, key)


@intrinsic
def lanes_flagged(_: Any, flags: Any, bits: Any) -> Any:
    """A mask of the lanes that have any of these bits."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return _mask(builder, builder.icmp_signed("!=", builder.and_(a, b), a.type(None)))

    return lanewise(flags, types.int64, emit, flags, bits)


def _mask(builder: Any, booleans: Any) -> Any:
    return builder.bitcast(booleans, I64)


@intrinsic
def replace(_: Any, vector: Any, mask: Any, value: Any) -> Any:
    """The vector with `value` in the lanes of the mask."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.bitcast(args[1], ir.VectorType(ir.IntType(1), BLOCK))
        (new,) = as_vectors(context, builder, [value], args[2:], vector)
        return builder.select(chosen, new, args[0])

    return vector(vector, types.int64, value), generate


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), generate
