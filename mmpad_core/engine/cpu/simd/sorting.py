"""Compares vectors of keys, for sorting networks and for many maxima at once."""

from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mmpad_core.engine.cpu.simd.processor import HAS_AVX512, KEYS_PER_REGISTER, LANES
from mmpad_core.engine.cpu.simd.vector import (
    I32,
    I64,
    address_of,
    call_llvm,
    higher,
    lower,
    shuffle,
)
from mmpad_core.engine.model.network import Comparator

_PARTS = LANES // KEYS_PER_REGISTER  # the registers in a vector of keys


def network_on_groups(comparators: list[Comparator], group: int) -> Any:
    """Make `apply(keys, one, other, lanes)`, which runs a network on two groups of vectors.

    The network's positions are the `group` vectors from `keys[one]` on, and then those from
    `keys[other]` on. It runs wholly in registers, and skips those with none of the mask's `lanes`.
    """
    size = 1 + max(high for _, high in comparators)

    @intrinsic
    def apply(_: Any, keys: Any, one: Any, other: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            bases = [
                address_of(context, builder, keys, one, args[0], index, KEYS_PER_REGISTER)
                for index in args[1:3]
            ]
            with cgutils.for_range(builder, I64(_PARTS)) as part:
                shifted = builder.lshr(args[3], builder.mul(part.index, I64(KEYS_PER_REGISTER)))
                chosen = builder.trunc(shifted, ir.IntType(KEYS_PER_REGISTER))
                with builder.if_then(cgutils.is_not_null(builder, chosen)):
                    places = [
                        builder.gep(base, [builder.add(part.index, I64(member * _PARTS))])
                        for base in bases
                        for member in range(group)
                    ][:size]
                    values = [builder.load(place, align=1) for place in places]
                    for low, high in comparators:
                        values[low], values[high] = _ordered(builder, values[low], values[high])
                    for value, place in zip(values, places, strict=True):
                        builder.store(value, place, align=1)

        return types.none(keys, one, other, types.int64), generate

    return apply


def _ordered(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    """Emit code for the lower and the higher key in each lane."""
    low = lower(builder, a, b)
    if not HAS_AVX512:
        return low, higher(builder, a, b)
    # Intel runs one 512-bit minimum or maximum per cycle, but a three-way xor beside it.
    return low, call_llvm(builder, "llvm.x86.avx512.pternlog.d.512", a.type, [a, b, low, I32(0x96)])


def _maxima_of_eight(registers: int) -> Any:
    """Return an intrinsic that stores the maxima of eight vectors of so many registers each."""

    @intrinsic
    def maxima(_: Any, keys: Any, step: Any, out: Any, apart: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            register = ir.VectorType(I32, KEYS_PER_REGISTER).as_pointer()
            folded = []
            for vector in range(8):
                start = builder.gep(args[0], [builder.mul(args[1], I64(vector))])
                places = [
                    builder.gep(builder.bitcast(start, register), [I64(part)])
                    for part in range(registers)
                ]
                parts = [builder.load(place, align=1) for place in places]
                folded.append(reduce(partial(higher, builder), parts))
            result = _highest_of_each(builder, folded)
            for lane in range(8):
                address = builder.gep(args[2], [builder.mul(args[3], I64(lane))])
                builder.store(builder.extract_element(result, I32(lane)), address)

        return types.none(keys, types.int64, out, types.int64), generate

    return maxima


# `(keys, step, out, apart)`: the maxima of eight vectors that start `step` keys from one another,
# stored `apart` from one another. Together they take half the shuffles that they would alone.
highest_of_eight = _maxima_of_eight(_PARTS)
highest_of_eight_registers = _maxima_of_eight(1)


@intrinsic
def store_highest_by_level(_: Any, out: Any, one: Any, other: Any) -> Any:
    """Store two registers, which hold the highest of each lane's lower and of its higher key."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for level, choose in enumerate((lower, higher)):
            keys = choose(builder, *args[1:])
            parts = [
                shuffle(builder, keys, keys, list(range(first, first + KEYS_PER_REGISTER)))
                for first in range(0, LANES, KEYS_PER_REGISTER)
            ]
            place = builder.gep(builder.bitcast(args[0], parts[0].type.as_pointer()), [I64(level)])
            builder.store(reduce(partial(higher, builder), parts), place, align=1)

    return types.none(out, one, other), generate


def _highest_of_each(builder: Any, registers: list[Any]) -> Any:
    """Emit code for a vector of the highest key in each of eight registers."""
    for run in (1, 2):
        pairs = zip(registers[::2], registers[1::2], strict=True)
        registers = [_interleaved_maxima(builder, a, b, run) for a, b in pairs]
    # Each four lanes now hold one key from each of four registers.
    first, second = registers
    eight = [side + lane for side in (0, KEYS_PER_REGISTER) for lane in range(4)]
    parts = [
        shuffle(builder, first, second, [start + lane for lane in eight])
        for start in range(0, KEYS_PER_REGISTER, 4)
    ]
    return reduce(partial(higher, builder), parts)


def _interleaved_maxima(builder: Any, a: Any, b: Any, run: int) -> Any:
    """Emit code that halves each four lanes by maxima, in alternate runs from `a` and `b`."""
    four = [0, KEYS_PER_REGISTER, 1, KEYS_PER_REGISTER + 1]
    if run == 2:
        four.sort()
    low = [first + lane for first in range(0, KEYS_PER_REGISTER, 4) for lane in four]
    high = [lane + 2 for lane in low]
    return higher(builder, shuffle(builder, a, b, low), shuffle(builder, a, b, high))
