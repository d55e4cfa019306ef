"""From bytes in any encoding to valid UTF-8, which is what every text reader takes."""

import codecs
import re

import numpy as np

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.messages import Unreadable, quoted

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""")
_PIECE_BYTES = 4 << 20
# What other code pages look like when read as Western: long runs of accents, or rare signs inside words.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\x81\x83\x86-\x89\x8d\x8f\x90\x98\x9d]"
    rb"|[\xa2-\xa6\xa8\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbe][a-z\xc0-\xff]"
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,20}")


def text_of(data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """As `decode`, for what must be text and hold something."""
    try:
        text, remarks = decode(data, encoding)
        if (offset := text.find(b"\0")) >= 0:
            reason = "has a zero byte, so it is damaged or not text; if it is text, give its --encoding"
            raise Unreadable(reason, line_at(text, offset))
    except Unreadable:
        if len(_CONTROL.findall(data[:4096])) > 8 and not data.startswith(tuple(_BYTE_ORDER_MARKS)):
            raise Unreadable("is in a binary format that is not supported; save it as CSV") from None
        raise
    if not text or text.isspace():
        raise Unreadable("is empty")
    return text, remarks


def decode(data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """UTF-8 without a byte-order mark, and remarks on what was assumed."""
    remarks = []
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    # A mark outranks --encoding, which has to serve a graph and its partition files at once.
    encoding = marked or encoding or _unmarked_utf16(data) or _declared_in_xml(data)
    if encoding is None and (fault := _first_utf8_fault(data)) is not None:
        encoding = "cp1252"
        remarks.append(_assume_western(data, fault))
    if encoding is not None:
        data = _to_utf8(data, encoding)
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    return data.removesuffix(b"\x1a"), remarks  # DOS ends a file with Ctrl-Z


def check_encoding(encoding: str | None) -> None:
    if encoding is not None and not _is_encoding(encoding):
        raise InputError(f"--encoding {quoted(encoding)} is not known; try utf-8, utf-16, cp1252 or cp1251")


def line_at(data: bytes, offset: int) -> int:
    return 1 + count_line_ends(data, 0, offset)


def count_line_ends(data: bytes, start: int, stop: int) -> int:
    codes = np.frombuffer(data, dtype=np.uint8)[start:stop]  # several times quicker than bytes.count
    count = sum(
        int(np.count_nonzero(codes[at : at + _PIECE_BYTES] == 10))
        for at in range(0, len(codes), _PIECE_BYTES)
    )
    if data.find(b"\r", start, stop) >= 0:
        count += data.count(b"\r", start, stop) - data.count(b"\r\n", start, stop)
    return count


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError, TypeError):
        return False
    return True


def _unmarked_utf16(data: bytes) -> str | None:
    """Separators and line ends are ASCII, so UTF-16 has many zero bytes, nearly all on one side."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(3, len(head) // 16) or 4 * min(even, odd) > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _declared_in_xml(data: bytes) -> str | None:
    match = _XML_ENCODING.match(data)
    name = match[1].decode() if match else ""
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return name if _is_encoding(name) and not name.lower().startswith("utf") else None


def _first_utf8_fault(data: bytes) -> int | None:
    if data.isascii():
        return None
    offset = 0
    while offset < len(data):
        stop = offset + _PIECE_BYTES
        try:
            offset += codecs.utf_8_decode(data[offset:stop], "strict", stop >= len(data))[1]
        except UnicodeDecodeError as error:
            return offset + error.start
    return None


def _assume_western(data: bytes, fault: int) -> str:
    nearby = data[max(0, fault - _PIECE_BYTES) : fault + _PIECE_BYTES].decode(errors="replace")
    faults = nearby.count("\ufffd")
    sound = len(nearby) - len(nearby.encode("ascii", errors="ignore")) - faults
    advice = "name the encoding with --encoding, such as cp1252, cp1250, cp1251, shift_jis or gbk"
    if 2 * sound >= faults:
        raise Unreadable(f"is UTF-8 only in part; mend the line, or {advice}", line_at(data, fault))
    if foreign := _NOT_WESTERN.search(data):
        raise Unreadable(f"is neither UTF-8 nor Western text; {advice}", line_at(data, foreign.start()))
    word = _WORD.search(data, max(0, fault - 20))
    example = quoted(word[0].decode("cp1252") if word else "")
    return f"not UTF-8, so read as Windows-1252 (--encoding if {example} looks wrong)"


def _to_utf8(data: bytes, encoding: str) -> bytes:
    if codecs.lookup(encoding).name == "utf-8" and _first_utf8_fault(data) is None:
        return data
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = None
        if isinstance(error, UnicodeDecodeError) and encoding.lower() not in ("idna", "punycode"):
            before = data[: error.start].decode(encoding, errors="replace").encode(errors="replace")
            line = line_at(before, len(before))
        raise Unreadable(f"is not valid {encoding}; name the right encoding with --encoding", line) from None
