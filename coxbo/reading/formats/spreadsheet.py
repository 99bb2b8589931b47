"""The sheets of a workbook as tables."""

import re
from functools import partial, reduce

import pyarrow as pa

from coxbo.reading import limits
from coxbo.reading.formats.files import File
from coxbo.reading.header import SEARCHED_ROWS, find_header
from coxbo.reading.table import Table, held_table, text_of

_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


def sheet_tables(file: File) -> list[Table]:
    """A table for each visible sheet that holds anything."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    _check_size(file)
    tables = []
    try:
        with CalamineWorkbook.from_object(file.seekable()) as book:
            for sheet in book.sheets_metadata:
                if sheet.visible == SheetVisibleEnum.Visible:
                    cells = book.get_sheet_by_name(sheet.name).to_python()
                    rows = [text for row in cells if any(text := list(map(_text, row)))]
                    if rows:
                        tables.append(_table(f"sheet '{sheet.name}'", rows))
    except CalamineError as error:
        raise file.damaged(error) from None
    return tables


def _check_size(file: File) -> None:
    if not file.head.startswith(b"PK"):
        return
    unpacked = sum(member.size for member in file.members)
    limits.check_bytes(unpacked, limits.MAX_WHOLE_BYTES, f"{file.name}, unpacked,")
    for member in file.members:
        # Every cell up to the farthest one in use takes memory, even if it is empty.
        if member.name.startswith("xl/worksheets/") and (extent := _EXTENT.search(member.head)):
            columns = reduce(lambda total, letter: 26 * total + letter - 64, extent[1], 0)
            limits.check_count(columns * int(extent[2]), limits.MAX_SHEET_CELLS, "cells in a sheet")


def _text(cell: object) -> str:
    # Workbooks keep whole numbers, IDs and dates such as 20220131 among them, as floats.
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _table(name: str, rows: list[list[str]]) -> Table:
    first, has_header = find_header(rows[:SEARCHED_ROWS])
    header = rows[first] if has_header else [""] * len(rows[first])
    body = rows[first + has_header :]
    return held_table(name, header, len(body), partial(_column, body))


def _column(rows: list[list[str]], index: int) -> pa.Array:
    return text_of([row[index] for row in rows])
