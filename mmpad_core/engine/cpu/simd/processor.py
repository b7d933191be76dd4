"""Chooses the vectors' size and lane order for the processor that Numba compiles for."""

import llvmlite.binding as llvm
from numba import config
from numba.core.codegen import get_host_cpu_features

_PROBE = """
define void @probe(<16 x i32>* %keys) {
  %old = load <16 x i32>, <16 x i32>* %keys
  %new = mul <16 x i32> %old, %old
  store <16 x i32> %new, <16 x i32>* %keys
  ret void
}
"""


def registers_of(triple: str, cpu: str, features: str) -> tuple[int, int]:
    """Return how many vector registers a processor has, and the bytes in each.

    Read from a trial compilation, because a processor's name implies features that are not listed.
    """
    machine = llvm.Target.from_triple(triple).create_target_machine(cpu=cpu, features=features)
    assembly = machine.emit_assembly(llvm.parse_assembly(_PROBE))
    sizes = {"%zmm": (32, 64), "%ymm": (16, 32), "%xmm": (16, 16)}  # AVX-512, AVX2, SSE
    return next((size for name, size in sizes.items() if name in assembly), (32, 16))  # NEON


llvm.initialize_native_target()
llvm.initialize_native_asmprinter()
REGISTERS, REGISTER_BYTES = registers_of(
    llvm.get_process_triple(),
    llvm.get_host_cpu_name() if config.CPU_NAME is None else config.CPU_NAME,
    get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES,
)

# A vector of float64 takes this many registers on any processor. Two units with a latency of four
# cycles need eight sums under way, and more would leave no register to work in.
DEPTH = 8
FLOATS_PER_REGISTER, KEYS_PER_REGISTER = REGISTER_BYTES // 8, REGISTER_BYTES // 4
LANES = DEPTH * FLOATS_PER_REGISTER  # candidates in a block: 64, 32 or 16

# Whether two more vectors fit beside the covariances. If not, they are read from the cache.
ROOM_FOR_STATISTICS = REGISTERS >= 4 * DEPTH
HAS_AVX512 = REGISTER_BYTES == 64

# The column in each lane of the covariances. Neighbouring columns lie in different registers, so
# moving all of them along by one is mostly a renaming of registers. The last column is first in its
# register, from where it can be stored without a shuffle.
FLOAT_ORDER = tuple(
    place * DEPTH + register
    for register in range(DEPTH)
    for place in reversed(range(FLOATS_PER_REGISTER))
)
# The lane of the covariances that each key comes from. Two registers become one, and that takes a
# single instruction if nothing leaves its 16 bytes.
KEY_SOURCES = tuple(
    (pair + register) * FLOATS_PER_REGISTER + part + place
    for pair in range(0, DEPTH, 2)
    for part in range(0, FLOATS_PER_REGISTER, 2)
    for register in range(2)
    for place in range(2)
)
KEY_ORDER = tuple(FLOAT_ORDER[lane] for lane in KEY_SOURCES)  # the column in each lane of keys
