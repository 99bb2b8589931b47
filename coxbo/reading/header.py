"""Finding the row of column names among a table's first rows."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_high

from coxbo.reading import limits, names
from coxbo.reading.names import fold, is_telling

SEARCHED_ROWS = 120
NUMBERED = "The first row holds values, not names, so the columns are numbered."
_ID = re.compile(r"id\b|^$|\b(n[or]?|num\w*|index|row|key|case|record)\b")
_VALUE = re.compile(
    r"[-+−(\[.]*\d(?:[^a-z]|[a-z](?![a-z]{3}))*|(?:srid=\d+;)?\w*(?:point|polygon) ?z?m? ?\(.*",
    re.IGNORECASE | re.DOTALL,
)


def find_header(rows: Sequence[Sequence[str]]) -> tuple[int, bool]:
    """The index of the table's first row, below any title, and whether it holds names."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows[:SEARCHED_ROWS]]
    limits.check_count(max(map(len, filled), default=0), limits.MAX_COLUMNS, "columns")
    usual = median_high([len(cells) for cells in filled if cells][-20:] or [0])
    candidates, data_rows = [], []
    for index, cells in enumerate(filled):
        if 2 * len(cells) <= usual:
            continue
        values = sum(map(is_value, cells))
        telling = sum(map(is_telling, cells))
        if values == 0 or (telling >= 2 and telling > values):
            # Rows of units or of group names lose to the row that names the columns.
            candidates.append((telling, len(set(cells)), -index))
        elif len(cells) >= usual:
            data_rows.append(index)
            if len(data_rows) == 10:
                break
    if candidates:
        return -max(candidates)[-1], True
    first = next((i for i, cells in enumerate(filled) if 2 * len(cells) > usual), 0)
    return first, bool(filled) and any(map(is_telling, filled[first]))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a shape, as no name is."""
    return bool(_VALUE.fullmatch(cell.strip()))


def is_header(row: Sequence[str], first: Sequence[str]) -> bool:
    """Whether a row among the data names columns. `first` is the header at the top."""
    if any(map(is_value, row)):
        return False
    axes = (names.LONGITUDE, names.LATITUDE, names.DATE, names.TIME)
    telling = [cell for cell in row if is_telling(cell)]
    plain = sum(any(axis.search(names.spaced(cell)) for axis in axes) for cell in telling)
    shared = set(map(fold, telling)) & set(map(fold, first))
    return sum(bool(cell.strip()) for cell in row) > 1 and (plain > 1 or bool(shared))


def with_row_names(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """R numbers its rows in a first column, to which it gives no name."""
    firsts = [row[0].strip('" ') for row in rows if len(row) == len(header) + 1 and row[-1]]
    numbers = [int(cell) for cell in firsts if cell.isdecimal() and len(cell) < 10]
    rising = len(numbers) == len(rows) > 2 and all(a < b for a, b in pairwise(numbers))
    # A named column of IDs rises too, but then the extra cell is the end of a remark.
    is_unnamed = rising and bool(header) and not _ID.search(names.spaced(header[0]))
    return ["row", *header] if is_unnamed and numbers[0] == 1 else list(header)


def table_starts(rows: Sequence[Sequence[str]]) -> list[int]:
    """The rows at which further tables begin. A header that only repeats begins none."""
    first, has_header = find_header(rows)
    header = rows[first] if has_header else []
    starts: list[int] = []
    has_data = False
    for index in range(first + has_header, len(rows)):
        row = rows[index]
        if any(map(is_value, row)):
            has_data = True
        elif has_data and is_header(row, header) and _filled(row) != _filled(header):
            starts.append(index)
            header, has_data = row, False
    return starts if has_data else starts[:-1]


def _filled(row: Sequence[str]) -> list[str]:
    return [fold(cell).lstrip("# ") for cell in row if cell.strip()]


def tidy_names(cells: Sequence[object], width: int = 0) -> tuple[str, ...]:
    """Names without padding, none of them blank or repeated."""
    limits.check_count(max(width, len(cells)), limits.MAX_COLUMNS, "columns")
    tidy: dict[str, None] = {}
    for index in range(max(width, len(cells))):
        cell = str(cells[index]) if index < len(cells) else ""
        stem = " ".join(cell.split()).strip('"').lstrip("# ") or f"column {index + 1}"
        name, copy = stem, 1
        while name in tidy:
            copy += 1
            name = f"{stem} ({copy})"
        tidy[name] = None
    return tuple(tidy)
