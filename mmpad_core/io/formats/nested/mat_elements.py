"""Validate the elements of a MATLAB file before SciPy sees them.

SciPy trusts the types and sizes that a file states: a wrong one can crash it or fill the memory.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from mmpad_core.io import limits

HEADER_BYTES = 128
_INT8, _INT32, _UINT32, _MATRIX, _COMPRESSED, _UTF8 = 1, 5, 6, 14, 15, 16
_NUMBER_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}
_TEXT_BYTES = {1: 1, 2: 1, 4: 2, _UTF8: 1, 17: 2, 18: 4}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800
_CHUNK_BYTES = 1 << 23
_BYTES_PER_ARRAY = 400  # as one of NumPy's objects

Element = tuple[int, memoryview]  # its type and content


class Checker:
    """A checker validates a MATLAB file, and raises ValueError or the like if it is damaged."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.order = "<" if data[126:128] == b"IM" else ">"
        self.unpacked = self.arrays = 0
        self.objects = 0  # such as tables, which were dropped

    def checked(self) -> bytes:
        """Return a level 5 file unpacked, with only its numbers, text, cells and structs."""
        parts = [self.data[:HEADER_BYTES]]
        for kind, content in self._elements(memoryview(self.data)[HEADER_BYTES:]):
            if kind == _COMPRESSED:
                kind, content = next(self._elements(self._unpack(content)))
            if matrix := self._matrix((kind, content), 1):
                parts.append(self._packed(_MATRIX, matrix))
        return b"".join(parts)

    def checked_level_4(self) -> bytes:
        """Return a level 4 file without its sparse arrays, after checking its sizes."""
        data, parts, at = self.data, [], 0
        order = ">" if data[2] else "<"  # the first type is below 2,000
        while at < len(data):
            kind, rows, columns, imaginary, name = struct.unpack_from(f"{order}5I", data, at)
            size = rows * columns * (8, 4, 4, 2, 2, 1)[kind % 1000 // 10] * (1 + bool(imaginary))
            start, at = at, at + 20 + name + size
            _require(max(at, rows, columns) <= len(data), "an array is cut short")
            self.objects += kind % 10 > 1
            parts += [data[start:at]] * (kind % 10 <= 1)
        return b"".join(parts)

    def _elements(self, data: memoryview) -> Iterator[Element]:
        """Yield the type and content of each tagged element in the data."""
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # a small element holds its content within its tag
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, at = at + 8, at + 8 + size + (-size % 8) * (kind != _COMPRESSED)
            _require(start + size <= min(at, len(data)), "an element is cut short")
            yield kind, data[start : start + size]

    def _unpack(self, content: memoryview) -> memoryview:
        """Return a compressed element's content, within the limits on size."""
        stream, unpacked, rest = zlib.decompressobj(), bytearray(), bytes(content)
        while chunk := stream.decompress(rest, _CHUNK_BYTES):
            unpacked += chunk
            rest, self.unpacked = stream.unconsumed_tail, self.unpacked + len(chunk)
            limits.check_expansion(len(self.data), self.unpacked)
            limits.check_bytes(self.unpacked)
        limits.check_bytes(self.unpacked, copies=4)
        return memoryview(unpacked)

    def _matrix(self, element: Element, depth: int) -> bytes:
        """Return an array element's checked content, or b"" for a kind that is not read."""
        limits.check_nesting_depth(depth)
        self.arrays += 1
        if self.arrays % 10_000 == 0:
            limits.check_bytes(self.arrays * _BYTES_PER_ARRAY)
        _require(element[0] == _MATRIX, "an array was expected")
        if not len(element[1]):
            return b""
        elements = self._elements(element[1])
        flags = self._integers(next(elements), _UINT32)
        _require(len(flags) == 2, "an array has no flags")
        array = flags[0] & 0xFF
        if array not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            self.objects += 1
            return b""
        shape, name = next(elements), next(elements)
        sizes = self._integers(shape, _INT32)
        _require(2 <= len(sizes) <= 8 and min(sizes) >= 0, "an array has no shape")
        _require(name[0] in (_INT8, _UTF8), "an array has no name")
        count = math.prod(sizes)
        _require(count <= len(element[1]), "an array is larger than its data")
        if not count:
            return b""
        parts = [self._packed(_UINT32, struct.pack(f"{self.order}II", *flags))]
        parts += [self._packed(*shape), self._packed(*name)]
        if array in (_CELL, _STRUCT):
            return b"".join([*parts, *self._members(elements, array, count, depth)])
        for _ in range(2 if flags[0] & _COMPLEX and array != _CHAR else 1):
            kind, content = next(elements)
            wanted = count * (_TEXT_BYTES if array == _CHAR else _NUMBER_BYTES)[kind]
            fits = len(content) >= wanted if kind == _UTF8 else len(content) == wanted
            _require(fits, "an array differs from its stated size")
            parts.append(self._packed(kind, content))
        return b"".join(parts)

    def _members(
        self, elements: Iterator[Element], array: int, count: int, depth: int
    ) -> list[bytes]:
        """Return the checked elements within a cell array or a struct."""
        parts = []
        if array == _STRUCT:
            length, names = next(elements), next(elements)
            (longest,) = self._integers(length, _INT32)
            _require(longest > 0 and names[0] == _INT8, "a struct has no names")
            _require(len(names[1]) % longest == 0, "a struct's names are cut short")
            parts = [self._packed(*length), self._packed(*names)]
            count *= len(names[1]) // longest
        for _ in range(count):
            parts.append(self._packed(_MATRIX, self._matrix(next(elements), depth + 1)))
        return parts

    def _integers(self, element: Element, kind: int) -> tuple[int, ...]:
        """Return an element's content as 32-bit integers."""
        _require(element[0] in (_INT32, _UINT32) and len(element[1]) <= 64, "a size was expected")
        code = "i" if kind == _INT32 else "I"
        return struct.unpack(f"{self.order}{len(element[1]) // 4}{code}", element[1])

    def _packed(self, kind: int, content: bytes | memoryview) -> bytes:
        """Return the content as an element, with its tag and padding."""
        tag = struct.pack(f"{self.order}II", kind, len(content))
        return b"".join((tag, content, bytes(-len(content) % 8)))


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
