"""SIMD operations on vectors of `LANES` numbers, for Numba kernels.

Numba keeps no array in registers and does not vectorise a maximum. These helpers emit LLVM's
generic vector instructions, which it lowers to whatever the processor has. Each is written as
Numba asks: it receives the argument types and returns a signature and a code generator.
"""

# ruff: noqa: F401 (kernels call these as `simd.name`)

from mmpad_core.engine.cpu.simd.arithmetic import (
    add,
    count_above,
    low_bits,
    lower_keys,
    multiply,
    multiply_add,
    negated_bits,
    repeat,
    store_highest_low_bits,
)
from mmpad_core.engine.cpu.simd.lanes import (
    count_lanes,
    first_lane,
    floats_from_columns,
    highest,
    keys_by_column,
    lanes_above,
    lanes_equal,
    replace,
    shift,
)
from mmpad_core.engine.cpu.simd.memory import (
    CACHE_LINE,
    fetch_keys_later,
    item,
    load,
    pointer,
    prefetch_keys,
    prefetch_line,
    put,
    store,
    store_past_cache,
)
from mmpad_core.engine.cpu.simd.processor import (
    FLOAT_ORDER,
    KEY_ORDER,
    KEYS_PER_REGISTER,
    LANES,
    ROOM_FOR_STATISTICS,
)
from mmpad_core.engine.cpu.simd.sorting import (
    highest_of_eight,
    highest_of_eight_registers,
    network_on_groups,
    store_highest_by_level,
)
