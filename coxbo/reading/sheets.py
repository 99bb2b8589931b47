"""Choosing the table of events among a file's sheets, layers and members."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, TypeVar

from coxbo.errors import InputError
from coxbo.reading import names
from coxbo.reading.columns import choose_columns
from coxbo.reading.formats.detect import Source, open_contents
from coxbo.reading.formats.files import Progress
from coxbo.reading.formats.layers import Layer
from coxbo.reading.places.columns import precise_pairs
from coxbo.reading.table import Batch, Table, listed

_Part = TypeVar("_Part", bound=Table | Layer)


def open_table(
    source: Source, progress: Progress | None = None, *, sheet: str | None = None, **options: Any
) -> Table:
    """The table called `sheet`, or else the likeliest, given the `options` of `read_events`."""
    columns = {name: options.get(name) for name in ("time", "lon", "lat", "x", "y")}
    return choose_table(open_contents(source, progress), sheet, **columns)


def choose_table(
    contents: Sequence[Table | Layer], sheet: str | None = None, **columns: Any
) -> Table:
    if sheet:
        contents = [part_named(contents, sheet)]
    tables = {part: part.table() if isinstance(part, Layer) else part for part in contents}
    best = contents[0]
    if len(contents) > 1:
        # Of tables with the same columns, one speaks for all.
        by_size = sorted(contents, key=lambda part: tables[part].size)
        largest = {tables[part].names: part for part in by_size}
        rivals = [part for part in contents if part in largest.values()]
        best = max(rivals, key=lambda part: _merit(part, tables[part], columns))
    # Some portals publish a file a month. Sheets and layers are more often views of one another.
    alike = [tables[best]]
    if not _marks_events(best) and not best.name.startswith("sheet "):
        alike = [table for table in tables.values() if _header(table) == _header(tables[best])]
    table = _joined(alike) if len(alike) > 1 else alike[0]
    if others := [part.name for part in contents if tables[part] not in alike]:
        table = table.noting(
            warnings=[
                f"Events were read from {listed([table.name for table in alike], 3)}, not from "
                f"{listed(others, 3)}. To read another, name it with --sheet."
            ]
        )
    table.require_rows()
    return table


def short_name(name: str) -> str:
    return re.sub(r"^(?:sheet|layer|list) '(.*)'$|^table (\d+)$", r"\1\2", name)


def part_named(contents: Sequence[_Part], sheet: str) -> _Part:
    for spelling in (
        str,
        short_name,
        lambda n: PurePosixPath(n).name,
        lambda n: PurePosixPath(n).stem,
    ):
        for part in sorted(contents, key=lambda part: spelling(part.name) != sheet):
            if names.fold(spelling(part.name)) == names.fold(str(sheet)):
                return part
    choices = listed([short_name(part.name) for part in contents], 40)
    raise InputError(f"There is no sheet, layer or table '{sheet}'. Choose from: {choices}.")


def _merit(part: Table | Layer, table: Table, columns: dict[str, Any]) -> tuple[int, ...]:
    """Both places and times come first, then a layer of points or lines, then either, then size."""
    placed = timed = dated = unnamed = False
    with suppress(InputError):
        table.require_rows()
        found = choose_columns(table, **columns)
        # The date of a birth or an edit is no event's time.
        timed = bool(found.time) and names.moment(found.time_names[0]) > names.Moment.OTHER
        placed, dated = found.place is not None, timed and "number" not in found.time
        unnamed = timed and not placed and bool(precise_pairs(table))
    is_boundary = isinstance(part, Layer) and part.has_shapes and not part.marks_events
    both = placed and timed and not is_boundary
    return both and dated, both, _marks_events(part), unnamed, placed or timed, table.size


def _marks_events(part: Table | Layer) -> bool:
    return isinstance(part, Layer) and part.marks_events


def _header(table: Table) -> list[str]:
    return list(map(names.fold, table.names))


def _joined(tables: Sequence[Table]) -> Table:
    first = tables[0]

    def batches(wanted: Sequence[str]) -> Iterator[Batch]:
        for table in tables:
            yield from table.renamed(first.names).batches(wanted)

    note = (
        f"{len(tables)} tables with the same columns were read as one: "
        f"{listed([table.name for table in tables], 3)}."
    )
    return replace(first, batches=batches).noting(warnings=[note])
