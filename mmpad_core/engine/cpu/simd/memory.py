"""Loads, stores and prefetches between arrays and vectors. Nothing here checks bounds."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mmpad_core.engine.cpu.simd.processor import LANES
from mmpad_core.engine.cpu.simd.vector import I32, I64, Vector, address_of, as_vectors, call_llvm

CACHE_LINE = 64  # bytes


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return `LANES` consecutive elements from `array[index]` on, where `index` is a tuple."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(address_of(context, builder, array, index, *args[:2]), align=1)

    return Vector(array.dtype)(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector, or a repeated scalar, to `LANES` elements from `array[index]` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        (vector,) = as_vectors(context, builder, [value], args[2:], Vector(array.dtype))
        builder.store(vector, address_of(context, builder, array, index, *args[:2]), align=1)

    return types.none(array, index, value), generate


@intrinsic
def store_past_cache(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector without caching it, to an address at the start of a cache line."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = address_of(context, builder, array, index, *args[:2])
        write = builder.store(args[2], address, CACHE_LINE)
        write.set_metadata("nontemporal", builder.module.add_metadata([I32(1)]))

    return types.none(array, index, vector), generate


@intrinsic
def pointer(_: Any, array: Any, index: Any) -> Any:
    """Return a pointer to `array[index]`, which takes one register where an array takes many."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = address_of(context, builder, array, index, *args)
        return builder.bitcast(address, context.get_value_type(signature.return_type))

    return types.CPointer(array.dtype)(array, index), generate


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """Return `array[index]`, without the instructions that let an index be negative."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lane = context.get_value_type(array.dtype)
        address = address_of(context, builder, array, index, *args[:2])
        return builder.load(builder.bitcast(address, lane.as_pointer()))

    return array.dtype(array, index), generate


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index] = value`, without the instructions that let an index be negative."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = address_of(context, builder, array, index, *args[:2])
        builder.store(args[2], builder.bitcast(address, args[2].type.as_pointer()))

    return types.none(array, index, array.dtype), generate


def _prefetcher(lines: int, locality: int) -> Any:
    """Return an intrinsic that prefetches so many cache lines from `array[index]` on."""

    @intrinsic
    def prefetch(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            first = builder.bitcast(
                address_of(context, builder, array, index, *args[:2]), cgutils.voidptr_t
            )
            for line in range(lines):
                address = builder.gep(first, [I64(line * CACHE_LINE)])
                options = [I32(0), I32(locality), I32(1)]  # for reading; data, not code
                call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), [address, *options])

        return types.none(array, index), generate

    return prefetch


# Hints that memory from `array[index]` on is needed soon. Any address is harmless.
prefetch_line = _prefetcher(1, locality=3)
fetch_keys_later = _prefetcher(4 * LANES // CACHE_LINE, locality=2)
prefetch_keys = _prefetcher(4 * LANES // CACHE_LINE, locality=3)
