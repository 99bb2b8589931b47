"""Tables in a web page or in Excel's XML, both of which servers hand out as ".xls"."""

import email
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.files import File
from coxbo.reading.formats.spreadsheet import grid_tables
from coxbo.reading.header import is_value
from coxbo.reading.table import Table

_CELLS = ("td", "th", "cell")
_UNSEEN = ("script", "style", "comment")


@dataclass
class _Grid:
    name: str
    rows: list[list[list[str]]] = field(default_factory=list)
    # By column: a cell that reaches down from above, and the row before which it ends.
    above: dict[int, tuple[list[str], int]] = field(default_factory=dict)
    cell: list[str] | None = None


class _Parser(HTMLParser):
    """It opens nothing, and knows no entities but those of HTML."""

    def __init__(self, room: int) -> None:
        super().__init__()
        self.grids: list[_Grid] = []
        self._open: list[_Grid] = []
        self._room, self._sheet, self._unseen = room, "", False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = _bare(tag), {_bare(name): value or "" for name, value in attrs}
        self._unseen |= tag in _UNSEEN
        if tag == "worksheet":
            self._sheet = given.get("name", "")
        elif tag == "table":
            self.grids.append(_Grid(self._sheet or str(len(self.grids) + 1)))
            self._open.append(self.grids[-1])
        elif self._open and tag in ("tr", "row", *_CELLS):
            grid = self._open[-1]
            if tag not in _CELLS or not grid.rows:
                grid.rows.append([])
                grid.cell = None
            if tag in _CELLS:
                self._add_cell(grid, given)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = _bare(tag)
        self._unseen &= tag not in _UNSEEN
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in _CELLS:
            self._open[-1].cell = None

    def handle_data(self, data: str) -> None:
        if self._open and self._open[-1].cell is not None and not self._unseen:
            self._open[-1].cell.append(data)

    def _add_cell(self, grid: _Grid, given: dict[str, str]) -> None:
        def number(name: str) -> int:
            return int(digits[0]) if (digits := re.match(r"\d{1,9}", given.get(name, ""))) else 0

        row, before = grid.rows[-1], len(grid.rows[-1])
        row += [[]] * min(number("index") - 1 - len(row), limits.MAX_COLUMNS)
        while len(row) in grid.above and grid.above[len(row)][1] > len(grid.rows):
            row.append(grid.above[len(row)][0])
        grid.cell = []
        across = min(max(number("colspan") - 1, number("mergeacross")), limits.MAX_COLUMNS)
        for cell in [grid.cell, *[[]] * across]:
            if (down := max(number("rowspan"), number("mergedown") + 1)) > 1:
                grid.above[len(row)] = cell, len(grid.rows) + down
            row.append(cell)
        self.spend(len(row) - before)

    def spend(self, cells: int) -> None:
        self._room -= cells
        if self._room < 0:
            raise InputError("The page's merged cells span far more than it holds. Save it as CSV.")


def marked_tables(file: File, text: bytes) -> list[Table]:
    """Those with rows of values. The others only lay a page out."""
    limits.check_bytes(len(text), limits.MAX_XML_BYTES, f"{file.name}, being a web page,")
    parser = _Parser(room=len(text) + 10**6)
    try:
        parser.feed(re.sub(r"<!\[CDATA\[|\]\]>", "", text.decode()))
        parser.close()
    except InputError:
        raise
    except (AssertionError, ValueError) as error:
        raise file.damaged(error) from None
    tables = []
    for grid in parser.grids:
        width = max(map(len, grid.rows), default=0)
        parser.spend(width * len(grid.rows))
        texts = {id(cell): cell for row in grid.rows for cell in row}
        joined = {key: " ".join("".join(cell).split()) for key, cell in texts.items()}
        rows = [[joined[id(cell)] for cell in row] + [""] * (width - len(row)) for row in grid.rows]
        if sum(any(map(is_value, row)) for row in rows[:200]) > (len(parser.grids) > 1):
            tables += grid_tables(grid.name, [row for row in rows if any(row)])
    return tables


def archived_pages(content: bytes) -> bytes:
    """The pages in a "single file web page", still in their own encoding."""
    parts = email.message_from_bytes(content).walk()
    pages = (p.get_payload(decode=True) for p in parts if p.get_content_type() == "text/html")
    return b"".join(page for page in pages if isinstance(page, bytes))


def _bare(name: str) -> str:
    return name.rpartition(":")[2]
