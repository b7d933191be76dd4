"""Refuse files that are too large. Each check comes before the allocation that it guards."""

import sys

import pyarrow as pa

from mmpad_core.data.errors import InputError
from mmpad_core.io.options import flag
from mmpad_core.system.memory import format_bytes, require_memory

MAX_BYTES = 4_000_000_000  # after unpacking
MAX_ROWS = 50_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 500_000_000
# Measurements pack 3 to 30 times; idle channels take that to about 100.
MAX_EXPANSION = 200
MAX_DEPTH = 32  # of lists and objects in JSON, and of cells and structs in a .mat file
EXPANSION_FREE_BYTES = 100_000_000  # below this, any ratio is harmless
BYTES_PER_HELD_CELL = 32  # its value, its index among those filled, and copies of both

SMALLER = "Split the file, or export fewer rows or columns."
SWAPPED = (
    "Rows and columns look swapped: each row must be one moment, and each column one channel. "
    f"Set {flag('transpose')} to swap them back."
)


def spare_address_space() -> None:
    """Make Arrow use the system's allocator under `ulimit -v`, as its own reserves 1 GB."""
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            pa.set_memory_pool(pa.system_memory_pool())


def check_bytes(size: int, *, copies: int = 1) -> None:
    """Raise `InputError` if the data is over the limit, or its copies exceed the memory."""
    if size > MAX_BYTES:
        raise InputError(f"The data is over the limit of {format_bytes(MAX_BYTES)}. {SMALLER}")
    require_memory(size * copies, "Reading this file", SMALLER)


def check_expansion(packed: int, unpacked: int) -> None:
    """Raise `InputError` if a file unpacks to so much that it looks like a zip bomb."""
    if unpacked > max(EXPANSION_FREE_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"The file unpacks to more than {MAX_EXPANSION} times its size, which measurements "
            "do not. If you trust it, unpack it or save it as CSV, and open that."
        )


def check_nesting_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(
            f"The file is nested more than {MAX_DEPTH} levels deep, which is the limit. Save the "
            "readings alone, as a flat table."
        )


def check_shape(rows: int, columns: int, *, bytes_per_cell: float, extra_bytes: int = 0) -> None:
    """Raise `InputError` if a table of this shape exceeds the limits or the memory."""
    size = f"The table has {rows:,} rows and {columns:,} columns"
    if columns > MAX_COLUMNS:
        remedy = SWAPPED if columns > rows else SMALLER
        raise InputError(f"{size}; the limit is {MAX_COLUMNS:,} columns. {remedy}")
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{size}; the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells. {SMALLER}"
        )
    require_memory(
        rows * columns * bytes_per_cell + extra_bytes,
        f"A table of {rows:,} rows and {columns:,} columns",
        SMALLER,
    )
