"""Sorting networks that run on vectors of keys, in registers."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mmpad_core.engine.cpu.simd.vector import (
    I32,
    I64,
    KEYS_PER_REGISTER,
    address_of,
    call_llvm,
    higher,
)
from mmpad_core.engine.layout import BLOCK
from mmpad_core.engine.network import Comparator


def network_on_groups(comparators: list[Comparator], group: int) -> Any:
    """Make `apply(keys, (row, first, 0), second)`, which runs a network on two groups of vectors.

    The network's positions are `keys[row, first:][:group]` and then `keys[row, second:][:group]`.
    It runs wholly in registers, one register's width of lanes at a time.
    """
    size = 1 + max(high for _, high in comparators)
    parts = BLOCK // KEYS_PER_REGISTER

    @intrinsic
    def apply(_: Any, keys: Any, index: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            one = address_of(context, builder, signature, args, KEYS_PER_REGISTER)
            apart = builder.sub(args[2], builder.extract_value(args[1], 1))
            other = builder.gep(one, [builder.mul(apart, I64(parts))])
            with cgutils.for_range(builder, I64(parts)) as part:
                places = [
                    builder.gep(base, [builder.add(part.index, I64(member * parts))])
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


def _ordered(context: Any, builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    low = _lower(builder, a, b)
    if "+avx512f" not in context.codegen().magic_tuple()[2]:
        return low, higher(builder, a, b)
    # Intel runs one 512-bit minimum or maximum per cycle, but a three-way xor beside it.
    return low, call_llvm(builder, "llvm.x86.avx512.pternlog.d.512", a.type, [a, b, low, I32(0x96)])


def _lower(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, b), a, b)
