"""From text in any encoding to UTF-8 with plain line ends."""

import codecs
import re

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import Doubt
from mmpad_core.io import limits
from mmpad_core.io.formats.foreign import FORMATS
from mmpad_core.io.options import flag
from mmpad_core.io.table import Content

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts the same
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "cp950"]
_MARKUP = rb"(?i)\s*<(\?xml|!doctype|html|table)"
_SNIFF_BYTES = 1 << 16
_PADDING = rb"\0\0{15,}|\0+\Z"
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}


def to_utf8(data: bytes, encoding: str | None) -> Content:
    notes = []
    encoding = encoding or _marked_encoding(data)
    if encoding:
        data = _recode(data, encoding)
    _refuse_other_formats(data)
    data = data.removesuffix(b"\x1a")  # how DOS ends a file
    if b"\0" in data:
        # A logger that loses power leaves a block of zeros, and starts a new row after it.
        limits.check_bytes(len(data), copies=2)
        data = re.sub(_PADDING, b"\n", data).replace(b"\0", b"")
        if not data.strip():
            raise InputError(f"The file holds only zero bytes. {FORMATS}")
        notes.append("Ignored the zero bytes in the file.")
    if not encoding and not _is_utf8(data):
        if _is_mostly_utf8(data):
            encoding = "UTF-8 with some cp1252"
            limits.check_bytes(len(data), copies=6)
            data = data.decode(errors="surrogateescape").translate(_STRAY_BYTES).encode()
        else:
            encoding = _guess_code_page(data)
            data = _recode(data, encoding, errors="replace")
        notes.append(
            Doubt(
                f"The file is not valid UTF-8 and was read as {encoding}. If names look wrong, set "
                f"{flag('encoding')}."
            )
        )
    if codecs.BOM_UTF8[:1] in data or b"\r" in data:
        limits.check_bytes(len(data))
        # Joined files have a mark at the start of each part.
        data = data.replace(codecs.BOM_UTF8, b"").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Content(data, tuple(notes))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and separators leave every other byte zero.
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and others.count(0) < 0.05 * len(others):
            return encoding
    return None


def _recode(data: bytes, encoding: str, errors: str = "strict") -> bytes:
    limits.check_bytes(len(data), copies=3)
    try:
        return data.decode(encoding, errors).encode()
    except LookupError:
        raise InputError(
            f"There is no encoding {encoding!r}. Give one such as utf-8, utf-16 or cp1252."
        ) from None
    except UnicodeError as error:
        raise InputError(
            f"The file is not valid {encoding} text: it is cut short, binary or in another "
            f"encoding. Save it again as UTF-8, or set {flag('encoding')}."
        ) from error


def _refuse_other_formats(data: bytes) -> None:
    start = re.sub(_PADDING, b"", data[:_SNIFF_BYTES].removeprefix(codecs.BOM_UTF8))
    if re.match(_MARKUP, start):
        raise InputError(f"The file is HTML or XML, which is not supported. {FORMATS}")
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]", start)) > 0.01 * len(start):
        raise InputError(f"The file is binary, in no format that is supported. {FORMATS}")


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SNIFF_BYTES):
            decoder.decode(data[start : start + _SNIFF_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _is_mostly_utf8(data: bytes) -> bool:
    """As after an edit in a program that saves in a code page."""
    text = data[:_SNIFF_BYTES].decode(errors="replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[^\0-\x7f\ufffd]", text)) >= max(2 * broken, 1)


def _guess_code_page(data: bytes) -> str:
    """Windows-1252, unless whole words lie beyond ASCII.

    A detector needs prose. Given a table of numbers with one degree sign it picks a code page at
    random, so it is asked only about other scripts, and shown only the words.
    """
    start = data[:_SNIFF_BYTES]
    if not re.search(rb"[\x80-\xff]{4}|([\x81-\x9f][\x40-\xff]){3}", start):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", start))
    best = from_bytes(b" ".join(words), cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
