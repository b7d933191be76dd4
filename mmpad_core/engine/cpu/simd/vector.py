"""The vector type, and the pieces of LLVM code that its operations share."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from mmpad_core.engine.cpu.simd.processor import LANES

I32, I64 = ir.IntType(32), ir.IntType(64)


class Vector(types.Type):
    """Numba's type for `LANES` numbers that are held in registers."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    """Tells Numba to represent a `Vector` as an LLVM vector."""

    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, LANES))


FLOATS, KEYS = Vector(types.float64), Vector(types.int32)


def address_of(
    context: Any,
    builder: Any,
    array_type: Any,
    index_type: Any,
    array: Any,
    index: Any,
    lanes: int = LANES,
) -> Any:
    """Emit code for the address of `array[index]` as a vector. A pointer counts as a flat array."""
    numbers = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, index), index_type, strict=True)
    ]
    if isinstance(array_type, types.CPointer):
        pointer = builder.gep(array, numbers)
    else:
        fields = context.make_array(array_type)(context, builder, array)
        pointer = cgutils.get_item_pointer(context, builder, array_type, fields, numbers)
    lane = context.get_value_type(array_type.dtype)
    return builder.bitcast(pointer, ir.VectorType(lane, lanes).as_pointer())


def as_vectors(context: Any, builder: Any, kinds: Any, values: Any, wanted: Vector) -> list[Any]:
    """Emit code that makes each value a vector, repeating a scalar in every lane."""
    vector_type = context.get_value_type(wanted)
    lane_zero = ir.VectorType(I32, LANES)(None)
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if not isinstance(kind, Vector):
            scalar = context.cast(builder, value, kind, wanted.dtype)
            value = builder.insert_element(vector_type(ir.Undefined), scalar, I32(0))
            value = builder.shuffle_vector(value, value, lane_zero)
        vectors.append(value)
    return vectors


def call_llvm(builder: Any, name: str, result: Any, args: Any) -> Any:
    """Emit a call to the LLVM intrinsic of this name."""
    kind = ir.FunctionType(result, [value.type for value in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def lanewise(operands: Vector, result: Any, emit: Callable[..., Any], *kinds: Any) -> Any:
    """Return the signature and code generator of an intrinsic that applies `emit` to vectors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *as_vectors(context, builder, signature.args, args, operands))

    return result(*kinds), generate


def higher(builder: Any, a: Any, b: Any) -> Any:
    """Emit code for the higher of two integers in each lane."""
    return builder.select(builder.icmp_signed(">", a, b), a, b)


def lower(builder: Any, a: Any, b: Any) -> Any:
    """Emit code for the lower of two integers in each lane."""
    return builder.select(builder.icmp_signed("<", a, b), a, b)


def shuffle(builder: Any, a: Any, b: Any, sources: list[int]) -> Any:
    """Emit code for a vector of the lanes at `sources`, counted through `a` and then `b`."""
    return builder.shuffle_vector(a, b, ir.VectorType(I32, len(sources))(sources))
