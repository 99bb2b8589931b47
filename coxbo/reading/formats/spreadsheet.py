"""The sheets of a workbook as tables."""

import re
from functools import partial, reduce
from itertools import pairwise

import pyarrow as pa

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.files import File
from coxbo.reading.header import SEARCHED_ROWS, find_header, table_starts
from coxbo.reading.table import Table, held_table, text_of

# Every cell up to the farthest one in use takes memory, even if it is empty.
_HARMLESS_CELLS = 5_000_000
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)??r=["']([A-Z]{1,3})(\d{1,9})[^<>]*(?<!/)><[^/]"""
)
_OPEN_DOCUMENT_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?>")
_REPEATS = re.compile(rb"""(?:rows|columns)-repeated=["'](\d{1,12})""")


def sheet_tables(file: File) -> list[Table]:
    """The tables on each visible sheet that holds anything."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    _check_size(file)
    tables = []
    try:
        with CalamineWorkbook.from_object(file.seekable()) as book:
            for about in book.sheets_metadata:
                if about.visible != SheetVisibleEnum.Visible:
                    continue
                sheet = book.get_sheet_by_name(about.name)
                limits.check_count(sheet.width, limits.MAX_COLUMNS, "columns")
                cells = sheet.iter_rows() if sheet.height else ()
                rows = [list(map(_text, row)) for row in cells if row.count("") < len(row)]
                tables += grid_tables(about.name, [row for row in rows if any(row)])
    except BaseException as error:
        # A panic in the library's Rust is no Exception.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise file.damaged(error) from None
        raise
    return tables


def _check_size(file: File) -> None:
    """By the cells themselves, since the size that a sheet states may be missing or wrong."""
    if not file.head.startswith(b"PK"):
        return
    unpacked = sum(member.size for member in file.members)
    limits.check_bytes(unpacked, limits.MAX_WHOLE_BYTES, f"{file.name}, unpacked,")
    for member in file.members:
        if member.name == "content.xml":
            _check_open_document(file, member.whole())
        elif re.match(rb"[^<]*(<\?.*?\?>)?\s*<(\w+:)?worksheet", member.head[:500], re.DOTALL):
            rows, letters, filled = 0, {b"A"}, 0
            for block in member.blocks():
                cells = _FILLED_CELL.findall(block)
                letters.update(cell[0] for cell in cells)
                rows, filled = max([rows, *(int(cell[1]) for cell in cells)]), filled + len(cells)
            columns = (reduce(lambda total, n: 26 * total + n - 64, each, 0) for each in letters)
            _check_extent(file, rows, max(columns), filled)


def _check_open_document(file: File, content: bytes) -> None:
    row = column = width = filled = 0
    for part in _OPEN_DOCUMENT_PART.finditer(content):
        repeats = int(found[1]) if (found := _REPEATS.search(part[0])) else 1
        if part[1] == b"table":
            row = width = filled = 0
        elif part[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type=" in part[0]:
                width, filled = max(width, column), filled + 1
                _check_extent(file, row, width, filled)


def _check_extent(file: File, rows: int, columns: int, filled: int) -> None:
    if rows * columns > max(_HARMLESS_CELLS, 50 * filled):
        raise InputError(
            f"A sheet of {file.name} has only {filled:,} cells in use, but they reach row {rows:,} "
            f"and column {columns:,}. Delete the stray cells (Ctrl+End leads to the farthest), or "
            "save the table as CSV."
        )
    limits.check_count(rows * columns, limits.MAX_SHEET_CELLS, "cells in a sheet")


def _text(cell: object) -> str:
    # Workbooks keep whole numbers, IDs and dates such as 20220131 among them, as floats.
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def grid_tables(sheet: str, rows: list[list[str]]) -> list[Table]:
    parts = [rows[first:last] for first, last in pairwise([0, *table_starts(rows), None])]
    if len(parts) == 1:
        return [_table(f"sheet '{sheet}'", rows)] if rows else []
    return [_table(f"sheet '{sheet}, table {n}'", part) for n, part in enumerate(parts, 1)]


def _table(name: str, rows: list[list[str]]) -> Table:
    first, has_header = find_header(rows[:SEARCHED_ROWS])
    header = rows[first] if has_header else [""] * len(rows[first])
    body = rows[first + has_header :]
    return held_table(name, header, len(body), partial(_column, body))


def _column(rows: list[list[str]], index: int) -> pa.Array:
    return text_of([row[index] for row in rows])
