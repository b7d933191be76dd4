"""Assembles the CUDA source, and mirrors the structs that its kernels take."""

from functools import cache
from pathlib import Path

import numpy as np

from mmpad_core.engine.model import layout

WARP = 32
THREADS = 128  # in every block
SORT_SIZES = (2, 4, 8, 16, 32, 64)  # keys that one thread can sort in its registers

NAMES = (
    "follow_diagonals",
    *(f"sort_channels_{size}" for size in SORT_SIZES),
    "average_channels",
    "rank_tiles",
    "pick_neighbours",
)
OPTIONS = ("--std=c++17", "--fmad=false")

_FILES = ("arguments.cu", "recurrence.cu", "channels.cu", "neighbours.cu")
_SHARED_CONSTANTS = (
    *("FLAT", "GAP", "RESEED", "EUCLIDEAN_FLOOR"),
    *("KEY_ONE", "KEY_NONE", "KEY_ABSENT", "KEY_IDENTICAL"),
)


def _struct(**fields: type) -> np.dtype[np.void]:
    """Return a NumPy dtype that is laid out as a C struct with these fields."""
    return np.dtype(list(fields.items()), align=True)


# As in cuda/arguments.cu. CuPy copies an argument's bytes without looking at the kernel.
Address = np.uint64
WINDOW_ARRAYS = ("values", "centre", "change", "spread", "scale", "flags")
WINDOWS = _struct(**dict.fromkeys(WINDOW_ARRAYS, Address), pitch=np.int64, length=np.int32)
BATCH = _struct(
    keys=Address, pitch=np.int64, first=np.int32, rows=np.int32, channels=np.int32, columns=np.int32
)
TILES = _struct(best=Address, levels=Address, level_count=np.int32, count=np.int32, width=np.int32)


def pack(struct: np.dtype[np.void], **fields: int | Address) -> np.ndarray:
    """Return a struct as a NumPy array of one element, which CuPy passes by value."""
    return np.array([tuple(fields[name] for name in struct.names or ())], struct)


@cache
def source() -> str:
    """Return all CUDA source as one text with no #include, so that CuPy's cache sees any change."""
    constants = {name: getattr(layout, name) for name in _SHARED_CONSTANTS}
    lines = [
        f"constexpr {'double' if isinstance(value, float) else 'int'} {name} = {value!r};"
        for name, value in (constants | {"WARP": WARP, "THREADS": THREADS}).items()
    ]
    for name in _FILES:
        lines += [f'#line 1 "{name}"', (Path(__file__).parent / "cuda" / name).read_text("ascii")]
    return "\n".join(lines)
