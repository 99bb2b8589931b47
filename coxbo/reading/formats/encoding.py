"""Finding a text file's encoding, and turning it into UTF-8."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Iterator

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Most used first, which settles ties. Statistical detection needs more accented text than a
# table holds, so the Latin pages are told apart by their languages' letters.
_ALPHABETS = {
    "cp1252": "äöüßé àâçéèêëîïôùûœ áéíñóúüº ãõáàâçéêíóôú àèéìòù åäöé æøåé áðéíóúýþæö",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíľňóôšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "çğıöşüâ",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
}
_CODE_PAGES = [
    *("cp1252", "cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256"),
    *("cp874", "koi8_r", "euc_jp"),
]
_FOREIGN_RUN = re.compile(rb"[\x80-\xff]+")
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
    return _code_page(head)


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


def _code_page(head: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = [line for line in head.splitlines()[:-1] or [head] if not line.isascii()]
    evidence = b"\n".join(lines[:300]) or head
    runs = _FOREIGN_RUN.findall(evidence)
    # Latin scripts have an accent here and there; the others have whole words of high bytes.
    latin = sum(map(len, runs)) < 1.5 * len(runs)
    if latin:
        return max(_ALPHABETS, key=lambda page: _letters_of_one_language(evidence, page))
    matches = list(from_bytes(evidence, cp_isolation=_CODE_PAGES))
    if not matches:
        return "cp1252"
    best = matches[0]
    return next((page for page in _CODE_PAGES if page in best.could_be_from_charset), best.encoding)


def _letters_of_one_language(text: bytes, page: str) -> int:
    letters = Counter(b"".join(_FOREIGN_RUN.findall(text)).decode(page, "replace").lower())
    return max(sum(letters[letter] for letter in own) for own in _ALPHABETS[page].split())
