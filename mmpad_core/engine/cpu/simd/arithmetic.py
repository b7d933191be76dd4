"""Arithmetic in every lane of a vector at once. A scalar operand counts for each lane."""

import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mmpad_core.engine.cpu.simd.processor import FLOATS_PER_REGISTER, HAS_AVX512, KEY_SOURCES, LANES
from mmpad_core.engine.cpu.simd.vector import (
    FLOATS,
    I32,
    KEYS,
    as_vectors,
    call_llvm,
    higher,
    lanewise,
    lower,
    shuffle,
)

_LOW = int(sys.byteorder == "big")  # which half of a float64 holds its last 32 bits


@intrinsic
def repeat(_: Any, scalar: Any) -> Any:
    """Return a vector with the scalar in every lane."""
    kind = FLOATS if isinstance(scalar, types.Float) else KEYS
    return lanewise(kind, kind, lambda builder, vector: vector, scalar)


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return lanewise(FLOATS, FLOATS, ir.IRBuilder.fadd, a, b)


@intrinsic
def multiply(_: Any, a: Any, b: Any) -> Any:
    return lanewise(FLOATS, FLOATS, ir.IRBuilder.fmul, a, b)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return `a * b + c`, in one instruction where the processor has it."""

    def emit(builder: Any, *vectors: Any) -> Any:
        return call_llvm(builder, f"llvm.fmuladd.v{LANES}f64", vectors[0].type, vectors)

    return lanewise(FLOATS, FLOATS, emit, a, b, c)


@intrinsic
def lower_keys(_: Any, a: Any, b: Any) -> Any:
    """Return the lower of two keys in each lane."""
    return lanewise(KEYS, KEYS, lower, a, b)


@intrinsic
def count_above(_: Any, counts: Any, keys: Any, bound: Any) -> Any:
    """Return the counts, with one more in each lane whose key is above the bound."""

    def emit(builder: Any, old: Any, a: Any, b: Any) -> Any:
        above = builder.icmp_signed(">", a, b)
        if not HAS_AVX512:
            return builder.sub(old, builder.sext(above, old.type))
        # A masked addition saves an instruction, but LLVM uses it only for an unknown addend.
        one = builder.asm(ir.FunctionType(I32, [I32]), "", "=r,0", [I32(1)], side_effect=False)
        ones = shuffle(builder, builder.insert_element(old, one, I32(0)), old, [0] * LANES)
        return builder.select(above, builder.add(old, ones), old)

    return lanewise(KEYS, KEYS, emit, counts, keys, bound)


@intrinsic
def low_bits(_: Any, floats: Any) -> Any:
    """Return the last 32 bits of each float64, as keys."""

    def emit(builder: Any, vector: Any) -> Any:
        halves = builder.bitcast(vector, ir.VectorType(I32, 2 * LANES))
        low = [2 * lane + _LOW for lane in KEY_SOURCES]
        return shuffle(builder, halves, halves, low)

    return lanewise(FLOATS, KEYS, emit, floats)


@intrinsic
def store_highest_low_bits(_: Any, out: Any, floats: Any, factor: Any, addend: Any) -> Any:
    """Store one register of keys, whose highest is that of `low_bits(floats * factor + addend)`.

    No value may be NaN, nor the factor negative.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        width = FLOATS_PER_REGISTER
        vector, *scalars = as_vectors(context, builder, signature.args[1:], args[1:], FLOATS)
        parts = [
            shuffle(builder, vector, vector, list(range(first, first + width)))
            for first in range(0, LANES, width)
        ]
        while len(parts) > 1:
            a, b, *parts = parts
            parts.append(call_llvm(builder, f"llvm.maxnum.v{width}f64", a.type, [a, b]))
            parts[-1].fastmath.update({"nnan", "nsz"})
        operands = [*parts, *(shuffle(builder, s, s, [0] * width) for s in scalars)]
        result = call_llvm(builder, f"llvm.fmuladd.v{width}f64", parts[0].type, operands)
        halves = builder.bitcast(result, ir.VectorType(I32, 2 * width))
        keys = shuffle(builder, halves, halves, [(lane & ~1) + _LOW for lane in range(2 * width)])
        builder.store(keys, builder.bitcast(args[0], keys.type.as_pointer()), align=1)

    return types.none(out, floats, factor, addend), generate


@intrinsic
def negated_bits(_: Any, floats: Any, most: Any) -> Any:
    """Return minus each value's bits as a float32, and at most `most`, as keys."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (limit,) = as_vectors(context, builder, [most], args[1:], KEYS)
        narrow = builder.fptrunc(args[0], ir.VectorType(ir.FloatType(), LANES))
        narrow = shuffle(builder, narrow, narrow, list(KEY_SOURCES))
        bits = higher(builder, builder.bitcast(narrow, limit.type), builder.neg(limit))
        return builder.neg(bits)

    return KEYS(floats, most), generate
