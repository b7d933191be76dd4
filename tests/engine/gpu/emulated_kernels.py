"""CUDA source compiled by g++ under `emulator.hpp`, and launched as CuPy launches it."""

import ctypes
import itertools
import os
import subprocess
import tempfile
import threading
from functools import cache
from pathlib import Path

import numpy as np

from mmpad_core.engine.gpu.kernels import NAMES

# -ffp-contract=off is --fmad=false. The lanes' stacks are unknown to the system's checks on jumps.
_FLAGS = ("-std=c++17", "-shared", "-fPIC", "-ffp-contract=off", "-U_FORTIFY_SOURCE")
_WARNINGS = ("-Wall", "-Wno-unknown-pragmas")
FAST = ("-O2",)
QUICK_TO_BUILD = ("-O0",)
SANITIZED = ("-Og", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")

_GRID_LIMITS = (2**31 - 1, 65_535, 65_535)
_BLOCK_LIMIT = 1024
_running = threading.Lock()  # the header's state is global
_launches = itertools.count()


@cache
def build(source, flags):
    header = Path(__file__).with_name("emulator.hpp")
    text = source + "".join(f"\nEXPORT({name})" for name in NAMES)
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/kernels.so"
        command = ["g++", *_FLAGS, *_WARNINGS, *flags, "-include", header, "-xc++", "-"]
        unhooked = os.environ | {"LD_PRELOAD": ""}  # the compiler itself needs no sanitizer
        subprocess.run([*command, "-o", library], input=text, text=True, env=unhooked, check=True)
        return ctypes.CDLL(library)


class Kernel:
    def __init__(self, library, name):
        self.name = name
        self._launch = library[f"launch_{name}"]
        self._launch.restype = ctypes.c_bool
        sizes, kinds = (ctypes.c_int * 32)(), ctypes.create_string_buffer(32)
        count = library[f"describe_{name}"](sizes, kinds)
        self.parameters = list(zip(kinds.value.decode(), sizes[:count], strict=True))

    def __call__(self, grid, block, args, *, stream):
        """Refuses what CuPy or CUDA would refuse, and also what they would silently misread."""
        assert type(grid) is tuple and type(block) is tuple and type(args) is tuple
        grid = (*grid, 1, 1)[:3]
        assert all(0 < size <= most for size, most in zip(grid, _GRID_LIMITS, strict=True)), grid
        (threads,) = block
        assert threads <= _BLOCK_LIMIT and threads % 32 == 0
        # As in CuPy, a Python number is 64 bits wide, and the bytes are copied at the launch.
        values = [np.array(argument) for argument in args]
        assert all(value.size == 1 for value in values)
        passed = [(value.dtype.kind, value.itemsize) for value in values]
        assert passed == self.parameters, f"{self.name} takes {self.parameters}, not {passed}"
        stream.queue.append(lambda: self._run(grid, threads, values))

    def _run(self, grid, threads, values):
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        with _running:
            backwards = next(_launches) % 7 < 3  # out of step with the launches in a batch
            converged = self._launch((ctypes.c_uint * 3)(*grid), threads, pointers, backwards)
        assert converged, f"lanes of {self.name} left while others waited in a shuffle"
