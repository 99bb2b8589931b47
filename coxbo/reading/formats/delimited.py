"""CSV, TSV and their kin, read a block at a time.

Arrow parses the blocks in which every line is one full row. Python's slower and more forgiving
parser takes the others.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.encoding import is_guess, to_utf8
from coxbo.reading.formats.files import BLOCK_BYTES, File, Progress
from coxbo.reading.header import SEARCHED_ROWS, find_header, tidy_names
from coxbo.reading.table import MISALIGNED, Batch, Table, trimmed

# On a tie the comma loses, since it also serves as a decimal mark.
_SEPARATORS = "\t;|,"
_MAX_LINE_BYTES = 8 * BLOCK_BYTES


@dataclass(frozen=True)
class _Layout:
    separator: str
    quoted: bool
    names: tuple[str, ...]
    lines_above: int
    merit: tuple[bool, bool, float, int]
    has_header: bool


def delimited_table(file: File, encoding: str, head: str, progress: Progress | None) -> Table:
    csv.field_size_limit(_MAX_LINE_BYTES)
    layout = max((_layout(head, mark) for mark in _SEPARATORS), key=lambda found: found.merit)
    if head.count("\n") > 1000:
        # Lines vary in length, so only an estimate far past the limit is trusted.
        rows = file.size * head.count("\n") / len(file.head)
        limits.check_count(rows / 2, limits.MAX_ROWS, "rows")
    assumptions = []
    if is_guess(encoding):
        assumptions.append(f"The text is not Unicode, and was read as {encoding}.")
    if not layout.has_header:
        assumptions.append("The first row holds values, not names, so the columns are numbered.")
    return Table(
        name=file.name,
        names=layout.names,
        batches=partial(_batches, file, encoding, layout, progress),
        size=file.size,
        assumptions=tuple(assumptions),
    )


def _rows(text: str, separator: str, quoted: bool) -> Iterator[tuple[list[str], int]]:
    """Each row, and the number of the line on which it ends."""
    reader = csv.reader(
        io.StringIO(text),
        delimiter=separator,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
        skipinitialspace=True,
    )
    return ((row, reader.line_num) for row in reader)


def _layout(head: str, separator: str) -> _Layout:
    # Tab-separated files seldom quote, and then a quote in a cell is only a character.
    quoted = separator != "\t" or bool(re.search(r'(^|\t)"[^\t]*"(\t|$)', head, re.MULTILINE))
    rows, ends = [], [0]
    for row, line in islice(_rows(head, separator, quoted), SEARCHED_ROWS):
        rows.append(row)
        ends.append(line)
    first, has_header = find_header(rows)
    header = rows[first] if rows else []
    widths = Counter(len(row) for row in rows[first + 1 :] if "".join(row).strip())
    usual, fitting = widths.most_common(1)[0] if widths else (len(header), 0)
    # Rows may end in a separator that the header lacks.
    overhang = any("".join(row[len(header) :]).strip() for row in rows[first + 1 : first + 4])
    width = len(header) if overhang else max(usual, len(header))
    # One name above rows such as 1,5 is a single column with decimal commas.
    split = min(usual, len(header)) > 1 and (has_header or first == 0 or usual > 2)
    return _Layout(
        separator=separator,
        quoted=quoted,
        names=tidy_names(header if has_header else [], width),
        lines_above=ends[first + has_header] if rows else 0,
        merit=(
            split,
            has_header and not overhang,
            round(fitting / (widths.total() or 1), 1),
            width,
        ),
        has_header=has_header,
    )


def _batches(
    file: File, encoding: str, layout: _Layout, progress: Progress | None, wanted: Sequence[str]
) -> Iterator[Batch]:
    to_skip = layout.lines_above
    for block in _whole_rows(to_utf8(file.blocks(progress), encoding), file):
        while to_skip and block:
            block, to_skip = block.partition(b"\n")[2], to_skip - 1
        if block := block.strip(b"\n"):
            batch = _parse_regular(block, layout, wanted) or _parse_any(block, layout, wanted)
            if len(batch[wanted[0]]):
                yield batch


def _whole_rows(blocks: Iterable[bytes], file: File) -> Iterator[bytes]:
    """The same bytes, cut only at line ends that are outside quotes."""
    rest = b""
    for block in blocks:
        text = rest + block
        cut = end = text.rfind(b"\n") + 1
        quotes = _count(text, b'"') - text.count(b'"', end)
        for _ in range(200):
            if quotes % 2 == 0:
                break
            earlier = text.rfind(b"\n", 0, cut - 1) + 1
            quotes, cut = quotes - text.count(b'"', earlier, cut), earlier
        # A quote that stays open for so long is a stray one.
        cut = cut if quotes % 2 == 0 else end
        rest = text[cut:]
        if len(rest) > _MAX_LINE_BYTES:
            raise InputError(f"{file.name} has no line breaks. Give a table with one event a row.")
        yield text[:cut]
    yield rest


def _count(text: bytes, byte: bytes) -> int:
    """As `bytes.count`, and several times faster."""
    return int(np.count_nonzero(np.frombuffer(text, dtype=np.uint8) == ord(byte)))


def _parse_regular(block: bytes, layout: _Layout, wanted: Sequence[str]) -> Batch | None:
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=layout.names, block_size=len(block) + 1, use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=layout.separator, quote_char=layout.quoted and '"'),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != _count(block, b"\n") + 1:
        return None
    batch = {name: table[name].combine_chunks() for name in wanted}
    # Only the rest of such a row can tell whether it is empty.
    blank = pc.equal(trimmed(batch[wanted[0]]), "")
    if pc.any(blank).as_py():
        blanks = (pc.equal(trimmed(column), "") for column in batch.values())
        if pc.any(reduce(pc.and_, blanks)).as_py():
            return None
    return batch


def _parse_any(block: bytes, layout: _Layout, wanted: Sequence[str]) -> Batch:
    width = len(layout.names)
    rows, misaligned, line = [], [], 0
    for row, last_line in _rows(block.decode(), layout.separator, layout.quoted):
        if last_line > line + 1:
            _check_quotes(row, layout)
        line = last_line
        text = "".join(row).strip()
        is_remark = len(row) == 1 < width and not text[:1].isdigit()
        if text and not is_remark:
            misaligned.append(len(row) > width and bool("".join(row[width:]).strip()))
            rows.append(row + [""] * (width - len(row)))
    indices = {name: layout.names.index(name) for name in wanted}
    batch = {name: pa.array([row[i] for row in rows], pa.string()) for name, i in indices.items()}
    return {**batch, MISALIGNED: pa.array(misaligned, pa.bool_())}


def _check_quotes(row: list[str], layout: _Layout) -> None:
    """Refuse a cell that has swallowed the rows below it."""
    separators = max(len(layout.names) - 1, 1)
    for cell in row:
        first, *others = cell.split("\n")
        like_rows = sum(
            line.count(layout.separator) >= separators and sum(map(str.isdigit, line)) >= 6
            for line in others
            if not line.startswith("(")  # An address may end in a line of coordinates.
        )
        if like_rows and like_rows >= 0.8 * (len(others) - 1):
            raise InputError(
                f"The quote before '{first[:60]}' is not closed, and hides the rows below it. "
                "Remove or close it."
            )
