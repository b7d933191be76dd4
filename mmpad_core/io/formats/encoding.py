"""Recode text from any encoding to UTF-8 with plain line ends."""

import codecs
import io
import re
from itertools import filterfalse, islice

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import Doubt
from mmpad_core.io import limits
from mmpad_core.io.formats.unsupported import FORMATS
from mmpad_core.io.options import flag

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# With cp1250 among them, m³ would be read as mł; with cp949 or Big5, °C as one Asian character.
_WINDOWS = ("cp1252", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030")
_PADDING = rb"\0\0{15,}|\0+\Z"


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """Return the text as UTF-8 with plain line ends, and notes. Binary data is refused."""
    notes: list[str] = []
    if encoding or not data.isascii() or b"\0" in data:
        limits.check_bytes(len(data), copies=3)
        used = encoding or _detect_encoding(data)
        try:
            data = data.decode(used, "strict" if encoding else "replace").encode()
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"The file cannot be read as {used!r}. Set {flag('encoding')} to another, such as "
                "utf-8, utf-16 or cp1252, or save the file again as UTF-8."
            ) from error
        if not encoding and (used not in _UNICODE or "\ufffd".encode() in data):
            notes.append(Doubt(f"Read as {used}. If names look wrong, set {flag('encoding')}."))
    start = re.sub(_PADDING, b"", data[: 1 << 16].removeprefix(codecs.BOM_UTF8))
    if re.match(rb"(?i)\s*<(\?xml|!doctype|html|table)", start):
        raise InputError(f"The file is HTML or XML, which is not supported. {FORMATS}")
    if len(re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", start)) > 0.01 * len(start):
        raise InputError(f"The file is binary, in no format that is supported. {FORMATS}")
    data = data.removesuffix(b"\x1a")  # how DOS ends a file
    if b"\0" in data:
        # A logger that loses power leaves a block of zeros, and starts a new row after it.
        data = re.sub(_PADDING, b"\n", data).replace(b"\0", b"")
        if not data.strip():
            raise InputError(f"The file holds only zero bytes. {FORMATS}")
        notes.append("Ignored the zero bytes in the file.")
    if codecs.BOM_UTF8[:1] in data or b"\r" in data:
        limits.check_bytes(len(data))
        # Joined files have a mark at the start of each part.
        data = data.replace(codecs.BOM_UTF8, b"").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _detect_encoding(data: bytes) -> str:
    """Return the encoding that chardet finds in the non-ASCII lines, which numbers would drown."""
    import chardet

    if b"\0" not in data[:64]:  # bytes of UTF-16 cannot be split into lines
        lines = filterfalse(str.isascii, io.TextIOWrapper(io.BytesIO(data), "latin-1"))
        data = "".join(islice(lines, 1000)).encode("latin-1").replace(b"\0", b"")
    found = chardet.detect(data, include_encodings=_UNICODE + _WINDOWS, compat_names=False)
    return found["encoding"] or "utf-8"
