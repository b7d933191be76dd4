"""Vectors of `BLOCK` lanes for Numba kernels.

Numba keeps no array in registers and does not vectorise a maximum. These helpers emit LLVM's
generic vector instructions, which it lowers to whatever the processor has. Each is written as
Numba asks: it receives the argument types and returns a signature and a code generator.
"""

from mmpad_core.engine.cpu.simd.arithmetic import (
    add,
    low_bits,
    low_bits_of_one,
    multiply,
    multiply_add,
    negated_bits,
    repeat,
)
from mmpad_core.engine.cpu.simd.lanes import (
    LANE_ORDER,
    first_lane,
    highest,
    highest_float,
    lanes_equal,
    lanes_flagged,
    reorder,
    replace,
    shift,
)
from mmpad_core.engine.cpu.simd.memory import (
    CACHE_LINE,
    item,
    load,
    prefetch_keys,
    prefetch_line,
    put,
    store,
    store_past_cache,
)
from mmpad_core.engine.cpu.simd.sorting import network_on_groups

__all__ = [
    "CACHE_LINE",
    "LANE_ORDER",
    "add",
    "first_lane",
    "highest",
    "highest_float",
    "item",
    "lanes_equal",
    "lanes_flagged",
    "load",
    "low_bits",
    "low_bits_of_one",
    "multiply",
    "multiply_add",
    "negated_bits",
    "network_on_groups",
    "prefetch_keys",
    "prefetch_line",
    "put",
    "reorder",
    "repeat",
    "replace",
    "shift",
    "store",
    "store_past_cache",
]
