"""Finding a text file's encoding, and turning it into UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator

from coxbo.reading.formats.code_pages import likeliest_page, page_named

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARATION = re.compile(rb"""<(?:\?xml|meta)[^<>]*(?:encoding|charset)=["']?([\w-]+)""", re.I)
_FALLBACK = "coxbo-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Stray bytes in UTF-8 nearly always come from a Western Windows program."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_cp1252)


def detect_encoding(head: bytes) -> str:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    start = head[:2000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    broken = text.count("\ufffd")
    if broken <= len(re.findall("[^\x00-\x7f]", text)) / 4:
        return "utf-8"
    said = _DECLARATION.search(start)
    return likeliest_page(head, page_named(said[1].decode()) if said else None)


def is_guess(encoding: str) -> bool:
    return not encoding.startswith("utf")


def to_utf8(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """The same text without byte-order marks or NUL padding, its lines ended by \\n alone."""
    decoder = codecs.getincrementaldecoder(encoding)(
        _FALLBACK if encoding == "utf-8" else "replace"
    )
    for block in blocks:
        if encoding != "utf-8" or not block.isascii() or decoder.getstate()[0]:
            block = decoder.decode(block).replace("\ufeff", "").encode()
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield block.replace(b"\0", b"")
