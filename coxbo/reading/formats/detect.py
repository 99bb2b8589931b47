"""From any kind of source to the one table that holds its events."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from coxbo.errors import InputError
from coxbo.reading.formats.delimited import delimited_table
from coxbo.reading.formats.encoding import detect_encoding, to_utf8
from coxbo.reading.formats.files import File, FileSource, Progress, is_catalogue, open_file
from coxbo.reading.formats.gdal import gdal_layers
from coxbo.reading.formats.geojson import json_layer
from coxbo.reading.formats.layers import Layer
from coxbo.reading.formats.parquet import read_parquet
from coxbo.reading.formats.spreadsheet import sheet_tables
from coxbo.reading.names import fold, is_telling
from coxbo.reading.table import Batch, Table, listed

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "FileSource | pd.DataFrame"

_KINDS = "CSV, TSV, Excel, Parquet, GeoJSON, GeoPackage or a zipped shapefile"
_COMPANION = re.compile(r"\.(shx|dbf|prj|cpg|sb[nx]|qix|qmd|zip|gdbtabl[ex])$|\.gdb/[^/]*$")


def open_table(source: Source, progress: Progress | None = None) -> Table:
    """The table of events in a file or data frame. In an archive, a spatial layer wins."""
    contents = open_contents(source, progress)
    layers = [part for part in contents if isinstance(part, Layer) and part.marks_events]
    tables = [part.table() if isinstance(part, Layer) else part for part in layers or contents]
    best = max(tables, key=lambda table: (min(sum(map(is_telling, table.names)), 3), table.size))
    # Some portals publish a file a month. Sheets and layers are more often views of one another.
    alike = [best]
    if not layers and not best.name.startswith("sheet "):
        alike = [t for t in tables if list(map(fold, t.names)) == list(map(fold, best.names))]
    others = [part.name for part in contents if part.name not in {table.name for table in alike}]
    table = _joined(alike) if len(alike) > 1 else best
    if others:
        table = table.noting(
            warnings=[
                f"Events were read from {listed([table.name for table in alike], 3)}, not from "
                f"{listed(others, 3)}. To read another, save it as a file of its own."
            ]
        )
    table.require_rows()
    return table


def open_contents(source: Source, progress: Progress | None = None) -> list[Table | Layer]:
    """Every table and layer in a source: at least one."""
    if not isinstance(source, str | Path) and not callable(getattr(source, "read", None)):
        from coxbo.reading.formats.dataframes import frame_layer

        return [frame_layer(source)]
    file = open_file(cast(FileSource, source))
    contents: list[Table | Layer] = []
    if file.kind != "zip":
        contents += _contents(file, (), progress)
    for member in file.members if file.kind == "zip" else ():
        if not _COMPANION.search(member.name.lower()) or is_catalogue(member.name):
            # Archives also hold licences, pictures and metadata.
            with suppress(_NotDataError):
                contents += _contents(member, file.members, progress)
    if not contents:
        raise InputError(f"{file.name} holds no table. Give {_KINDS}.")
    return contents


class _NotDataError(InputError):
    def __init__(self, file: File, what: str) -> None:
        super().__init__(f"{file.name} is {what}, not a table of events. Give {_KINDS}.")


def _contents(
    file: File, beside: Sequence[File], progress: Progress | None
) -> Sequence[Table | Layer]:
    if file.kind == "workbook":
        return sheet_tables(file)
    if file.kind == "parquet":
        return [read_parquet(file)]
    if file.kind in ("geopackage", "shapefile", "flatgeobuf", "geodatabase"):
        return gdal_layers(file, beside)
    encoding = detect_encoding(file.head)
    head = next(to_utf8([file.head], encoding)).decode()
    start = head.lstrip()[:2000]
    if not start:
        raise _NotDataError(file, "blank")
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]", start))
    if file.kind == "zip" or start.startswith("%PDF") or controls > len(start) / 100:
        raise _NotDataError(file, "a document, a picture or other binary data")
    if re.match(r"<[!?a-zA-Z][^,;\t\n]*[>\s]", start):
        raise _NotDataError(file, "a web page or XML")
    if re.match(r'\{\s*["}]|\[\s*[{\[\]]', start):
        layer = json_layer(file, b"".join(to_utf8([file.whole()], encoding)))
        if layer is None:
            raise _NotDataError(file, "JSON with neither features nor a list of records")
        return [layer]
    return [delimited_table(file, encoding, head, progress)]


def _joined(tables: Sequence[Table]) -> Table:
    first = tables[0]

    def batches(wanted: Sequence[str]) -> Iterator[Batch]:
        for table in tables:
            shared = dict(zip(table.names, first.names, strict=True))
            for batch in table.batches([own for own, name in shared.items() if name in wanted]):
                yield {shared.get(own, own): column for own, column in batch.items()}

    note = (
        f"{len(tables)} files with the same columns were read as one table: "
        f"{listed([table.name for table in tables], 3)}."
    )
    return replace(first, batches=batches).noting(warnings=[note])
