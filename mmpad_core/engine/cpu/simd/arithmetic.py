"""Arithmetic in every lane at once. A scalar operand counts for each lane."""

import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mmpad_core.engine.cpu.simd.vector import (
    FLOATS,
    I32,
    I64,
    KEYS,
    as_vectors,
    call_llvm,
    higher,
    lanewise,
    shuffle,
)
from mmpad_core.engine.layout import BLOCK


@intrinsic
def repeat(_: Any, scalar: Any) -> Any:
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
    """`a * b + c`, in one instruction where the processor has it."""

    def emit(builder: Any, *vectors: Any) -> Any:
        return call_llvm(builder, f"llvm.fmuladd.v{BLOCK}f64", vectors[0].type, vectors)

    return lanewise(FLOATS, FLOATS, emit, a, b, c)


@intrinsic
def low_bits(_: Any, floats: Any) -> Any:
    """The last 32 bits of each float64."""

    def emit(builder: Any, vector: Any) -> Any:
        halves = builder.bitcast(vector, ir.VectorType(I32, 2 * BLOCK))
        return shuffle(builder, halves, halves, list(range(sys.byteorder == "big", 2 * BLOCK, 2)))

    return lanewise(FLOATS, KEYS, emit, floats)


@intrinsic
def low_bits_of_one(_: Any, a: Any, b: Any, c: Any) -> Any:
    """What `low_bits(multiply_add(a, b, c))` gives in one lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = call_llvm(builder, "llvm.fmuladd.f64", ir.DoubleType(), args)
        return builder.trunc(builder.bitcast(result, I64), I32)

    return types.int32(types.float64, types.float64, types.float64), generate


@intrinsic
def negated_bits(_: Any, floats: Any, most: Any) -> Any:
    """Minus the bits of each value's magnitude as a float32, and at most `most`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (limit,) = as_vectors(context, builder, [most], args[1:], KEYS)
        narrow = builder.fptrunc(args[0], ir.VectorType(ir.FloatType(), BLOCK))
        bits = higher(builder, builder.bitcast(narrow, limit.type), builder.neg(limit))
        return builder.neg(bits)

    return KEYS(floats, most), generate
