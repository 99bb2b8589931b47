"""CSV, TSV and their kin, read a block at a time.

Arrow parses the blocks in which every line is one full row. Python's slower and more forgiving
parser takes the others.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import islice, pairwise

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.aligned import TWO_DECIMALS, aligned_table
from coxbo.reading.formats.encoding import is_guess
from coxbo.reading.formats.files import HEAD_BYTES, File, Progress
from coxbo.reading.formats.lines import (
    MAX_LINE_BYTES,
    Blocks,
    count_byte,
    line_blocks,
    without_lines,
)
from coxbo.reading.header import (
    NUMBERED,
    SEARCHED_ROWS,
    find_header,
    is_value,
    table_starts,
    tidy_names,
    with_row_names,
)
from coxbo.reading.table import BLANKS, MISALIGNED, Batch, Table, trimmed

# On a tie the comma loses, since it also serves as a decimal mark.
_SEPARATORS = "\t;|,"
_NUMBER = re.compile(r"-?[\d.]+")


@dataclass(frozen=True)
class _Layout:
    separator: str
    quoted: bool
    names: tuple[str, ...]
    lines_above: int
    merit: tuple[bool, bool, float, int]
    has_header: bool
    # Which columns hold numbers or dates, and whether the first holds several.
    values: tuple[bool, ...]
    crowded: bool


def text_tables(file: File, encoding: str, head: str, progress: Progress | None) -> list[Table]:
    """One table, or in a small file each of those that stand one below another."""
    csv.field_size_limit(MAX_LINE_BYTES)
    if head.count("\n") > 1000:
        # Lines vary in length, so only an estimate far past the limit is trusted.
        lines = file.size * head.count("\n") / len(file.head)
        limits.check_count(lines / 2, limits.MAX_ROWS, "rows")
    blocks = partial(line_blocks, file, encoding, progress)
    layout = _best_layout(head)
    tables = []
    if not layout.merit[0] or layout.crowded:
        tables = list(filter(None, [aligned_table(file.name, file.size, head, blocks)]))
    elif len(file.head) < HEAD_BYTES:
        tables = _stacked(head, layout)
    tables = tables or [_table(file.name, file.size, layout, blocks)]
    guessed = [f"The text is not Unicode, and was read as {encoding}."] * is_guess(encoding)
    return [table.noting(assumptions=guessed) for table in tables]


def _best_layout(head: str) -> _Layout:
    """A separator that fills one cell, as commas do a shape, may seem to make too many columns."""
    layouts, refusals = [], []
    for mark in _SEPARATORS:
        try:
            layouts.append(_layout(head, mark))
        except InputError as error:
            refusals.append(error)
    if refusals and not any(found.merit[0] for found in layouts):
        raise refusals[0]
    return max(layouts, key=lambda found: found.merit)


def _table(name: str, size: int, layout: _Layout, blocks: Blocks) -> Table:
    return Table(
        name=name,
        names=layout.names,
        batches=partial(_batches, blocks, layout),
        size=size,
        assumptions=() if layout.has_header else (NUMBERED,),
    )


def _stacked(text: str, layout: _Layout) -> list[Table]:
    rows, ends = zip(*_rows(text, layout.separator, layout.quoted), strict=True)
    starts = [ends[index - 1] for index in table_starts(rows)]
    lines, tables = text.split("\n"), []
    for number, (first, last) in enumerate(pairwise([0, *starts, None]) if starts else (), 1):
        part = "\n".join(lines[first:last])
        own = _layout(part, layout.separator)
        tables.append(_table(f"table {number}", len(part), own, partial(iter, [part.encode()])))
    return tables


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
    # What follows another header says nothing about this table.
    rows = rows[: next(iter(table_starts(rows)), None)]
    first, has_header = find_header(rows)
    header = rows[first] if rows else []
    if has_header:
        header = with_row_names(header, list(filter(None, rows[first + 1 :])))
    widths = Counter(len(row) for row in rows[first + 1 :] if "".join(row).strip())
    usual, fitting = widths.most_common(1)[0] if widths else (len(header), 0)
    # Rows may end in a separator that the header lacks.
    overhang = any("".join(row[len(header) :]).strip() for row in rows[first + 1 : first + 4])
    width = len(header) if overhang else max(usual, len(header))
    # One name above rows such as 1,5 is a single column with decimal commas.
    split = min(usual, len(header)) > 1 and (has_header or first == 0 or usual > 2)
    body = [row for row in rows[first + has_header :] if "".join(row).strip()]
    regular = [row for row in body if len(row) == width][:20] or body[:20]
    cells = ([row[i] for row in regular if i < len(row) and row[i].strip()] for i in range(width))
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
        values=tuple(2 * sum(map(is_value, column)) > len(column) for column in cells),
        crowded=2 * sum(bool(TWO_DECIMALS.search(row[0])) for row in body) > len(body),
    )


def _batches(blocks: Blocks, layout: _Layout, wanted: Sequence[str]) -> Iterator[Batch]:
    for block in without_lines(blocks(), layout.lines_above):
        if block := block.strip(b"\n"):
            batch = _parse_regular(block, layout, wanted) or _parse_any(block, layout, wanted)
            if len(batch[wanted[0]]):
                yield batch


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
    if table.num_rows != count_byte(block, b"\n") + 1:
        return None
    batch = {name: _in_one(table[name]) for name in wanted}
    # Only the rest of such a row can tell whether it is empty.
    blank = pc.equal(trimmed(batch[wanted[0]]), "")
    if pc.any(blank).as_py():
        blanks = (pc.equal(trimmed(column), "") for column in batch.values())
        if pc.any(reduce(pc.and_, blanks)).as_py():
            return None
    return batch


def _in_one(column: pa.ChunkedArray) -> pa.Array:
    """Combining makes a copy even of a single chunk."""
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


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
            overflows = len(row) > width and bool("".join(row[width:]).strip())
            if overflows and _ends_in_remark(row, layout):
                row[width - 1 :], overflows = [f"{layout.separator} ".join(row[width - 1 :])], False
            misaligned.append(overflows)
            rows.append(row + [""] * (width - len(row)))
    indices = {name: layout.names.index(name) for name in wanted}
    batch = {name: pa.array([row[i] for row in rows], pa.string()) for name, i in indices.items()}
    return {**batch, MISALIGNED: pa.array(misaligned, pa.bool_())}


def _ends_in_remark(row: list[str], layout: _Layout) -> bool:
    """Whether the extra cells are pieces of a last column of text, with nothing shifted."""
    *before, last_is_value = layout.values
    first, *others = row[len(before) :]
    in_place = all(
        is_value(cell) or cell.strip().lower() in BLANKS
        for cell, holds_values in zip(row, before, strict=False)
        if holds_values
    )
    # "3, maybe 4 trees" can be trusted only if no text before it could have pushed the 3 along.
    begins_well = not is_value(first) or (
        first.isdigit() and all(before) and not any(map(_NUMBER.fullmatch, others))
    )
    return any(before) and not last_is_value and in_place and begins_well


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
