"""A stand-in for the `cupy` module with one imaginary card, so that the real host code runs.

It is stricter than a device: queued work runs only when it is waited for, new memory holds
garbage, and copies must lie inside an allocation.
"""

import ctypes
import mmap
import threading
from types import SimpleNamespace

from tests.engine.gpu import emulated_kernels

OUT_OF_MEMORY, NO_DEVICE, ILLEGAL_ADDRESS, DRIVER_MISMATCH = 2, 100, 700, 803
HOST_TO_DEVICE, DEVICE_TO_HOST = 1, 2
_SPARSE_FROM = 2**30  # larger buffers take real memory only where they are touched
_MAP_NORESERVE = 0x4000

# The process's own `malloc`, so that AddressSanitizer guards each buffer when it is loaded.
_libc = ctypes.CDLL(None)
_libc.malloc.restype, _libc.malloc.argtypes = ctypes.c_void_p, [ctypes.c_size_t]
_libc.free.argtypes = [ctypes.c_void_p]


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"status {status}")
        self.status = status


class CompileException(Exception):
    pass


class Card:
    """Tests set these attributes to make the card small, old, absent or faulty."""

    def __init__(self, flags=emulated_kernels.FAST):
        self.flags = flags
        self.driver, self.cuda, self.devices, self.capability = 12_080, 12_090, 1, (8, 0)
        self.architectures = (50, 80, 121)
        self.memory = 8 * 10**9
        self.largest_piece = float("inf")
        self.waits_until_fault = float("inf")  # a fault is sticky, as in CUDA
        self.buffers = {}  # address: (size, what keeps it mapped)
        self.streams = []
        self.launches = []  # (kernel, grid)
        self.copies_back = 0
        self._lock = threading.Lock()

    @property
    def used(self):
        return sum(size for size, _ in list(self.buffers.values()))

    def as_cupy(self):
        runtime = SimpleNamespace(
            CUDARuntimeError=CUDARuntimeError,
            driverGetVersion=lambda: self.driver,
            runtimeGetVersion=lambda: self.cuda,
            getDeviceCount=self._count_devices,
            getDevice=lambda: 0,
            getDeviceProperties=self._properties,
            memGetInfo=self._memory_info,
            malloc=self._malloc,
            free=self._free,
            memcpyAsync=self._copy,
            memcpyHostToDevice=HOST_TO_DEVICE,
            memcpyDeviceToHost=DEVICE_TO_HOST,
        )
        cuda = SimpleNamespace(
            runtime=runtime,
            nvrtc=SimpleNamespace(getSupportedArchs=lambda: self.architectures),
            compiler=SimpleNamespace(CompileException=CompileException),
            Stream=self._stream,
        )
        module = type(ctypes)("cupy")
        module.cuda, module.RawModule = cuda, self._module
        return module

    def _check(self):
        if self.waits_until_fault < 0:
            raise CUDARuntimeError(ILLEGAL_ADDRESS)

    def _count_devices(self):
        if not self.devices:
            raise CUDARuntimeError(NO_DEVICE)
        return self.devices

    def _properties(self, device):
        major, minor = self.capability
        return {"name": b"Emulated", "major": major, "minor": minor, "totalGlobalMem": self.memory}

    def _memory_info(self):
        self._check()
        return self.memory - self.used, self.memory

    def _malloc(self, size):
        self._check()
        with self._lock:
            if size > min(self.memory - self.used, self.largest_piece):
                raise CUDARuntimeError(OUT_OF_MEMORY)
            if size >= _SPARSE_FROM:
                mapping = mmap.mmap(-1, size, mmap.MAP_PRIVATE | _MAP_NORESERVE)
                mapping.madvise(mmap.MADV_NOHUGEPAGE)
                address = ctypes.addressof(ctypes.c_char.from_buffer(mapping))
            else:
                mapping, address = None, _libc.malloc(size)
                ctypes.memset(address, 0x5A, size)  # as a key, better than any true one
            self.buffers[address] = (size, mapping)
        return address

    def _free(self, address):
        _, mapping = self.buffers.pop(address)
        if mapping is None:
            _libc.free(address)
        self._check()

    def _copy(self, target, origin, size, kind, stream):
        assert all(type(value) is int for value in (target, origin, size, kind, stream))
        on_device = {HOST_TO_DEVICE: target, DEVICE_TO_HOST: origin}[kind]
        assert size <= self.buffers[on_device][0]
        self.copies_back += kind == DEVICE_TO_HOST
        self.streams[stream - 1].queue.append(lambda: ctypes.memmove(target, origin, size))

    def _stream(self, *, non_blocking):
        self._check()

        def synchronize():
            work, stream.queue = stream.queue, []
            self.waits_until_fault -= 1
            self._check()
            for step in work:
                step()

        with self._lock:
            stream = SimpleNamespace(ptr=len(self.streams) + 1, queue=[], synchronize=synchronize)
            self.streams.append(stream)
        return stream

    def _module(self, *, code, options):
        library = emulated_kernels.build(code, self.flags)

        def get_function(name):
            kernel = emulated_kernels.Kernel(library, name)

            def launch(grid, block, args, *, stream):
                self._check()
                self.launches.append((name, grid))
                kernel(grid, block, args, stream=stream)

            return launch

        return SimpleNamespace(get_function=get_function)
