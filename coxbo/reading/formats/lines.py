"""A text file as blocks of whole lines."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.encoding import to_utf8
from coxbo.reading.formats.files import BLOCK_BYTES, File, Progress

# Each call begins again at the top.
Blocks = Callable[[], Iterator[bytes]]

MAX_LINE_BYTES = 8 * BLOCK_BYTES
_DIGIT = re.compile(rb"\d")


def line_blocks(file: File, encoding: str, progress: Progress | None) -> Iterator[bytes]:
    """In UTF-8."""
    return _whole_rows(to_utf8(_not_all_blank(file.blocks(progress)), encoding), file)


def _not_all_blank(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Refuse millions of lines that hold no digit, and so no event, or as much sheer padding."""
    lines = 0
    for block in blocks:
        if not _DIGIT.search(block, 0, 2**16):
            lines += max(count_byte(block, b"\n"), len(block) // 64)
            limits.check_count(lines, limits.MAX_BLANK_LINES, "blank lines, or lines with no data")
        yield block


def without_lines(blocks: Iterable[bytes], count: int) -> Iterator[bytes]:
    for block in blocks:
        *skipped, rest = block.split(b"\n", count) if count else [block]
        count -= len(skipped)
        if not count:
            yield rest


def _whole_rows(blocks: Iterable[bytes], file: File) -> Iterator[bytes]:
    """The same bytes, cut only at line ends that are outside quotes."""
    rest = b""
    for block in blocks:
        if b'"' not in block and b'"' not in rest and (end := block.rfind(b"\n") + 1):
            yield rest + memoryview(block)[:end]
            rest = block[end:]
            continue
        text = rest + block
        cut = end = text.rfind(b"\n") + 1
        quotes = count_byte(text, b'"') - text.count(b'"', end)
        for _ in range(200):
            if quotes % 2 == 0:
                break
            earlier = text.rfind(b"\n", 0, cut - 1) + 1
            quotes, cut = quotes - text.count(b'"', earlier, cut), earlier
        # A quote that stays open for so long is a stray one.
        cut = cut if quotes % 2 == 0 else end
        rest = text[cut:]
        if len(rest) > MAX_LINE_BYTES:
            raise InputError(f"{file.name} has no line breaks. Give a table with one event a row.")
        yield text[:cut]
    yield rest


def count_byte(text: bytes, byte: bytes) -> int:
    """As `bytes.count`, and several times faster."""
    return int(np.count_nonzero(np.frombuffer(text, dtype=np.uint8) == ord(byte)))
