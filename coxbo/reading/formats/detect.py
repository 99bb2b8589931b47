"""From any kind of source to the tables and layers that it holds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.bare_layouts import with_known_names
from coxbo.reading.formats.delimited import text_tables
from coxbo.reading.formats.encoding import detect_encoding, to_utf8
from coxbo.reading.formats.files import (
    HEAD_BYTES,
    File,
    FileSource,
    Progress,
    is_catalogue,
    open_file,
)
from coxbo.reading.formats.gdal import gdal_layers, geodatabase_parts
from coxbo.reading.formats.json_records import json_layers
from coxbo.reading.formats.layers import Layer
from coxbo.reading.formats.marked_tables import archived_pages, marked_tables
from coxbo.reading.formats.parquet import read_parquet
from coxbo.reading.formats.spreadsheet import sheet_tables
from coxbo.reading.formats.xml_places import xml_layers
from coxbo.reading.table import Table

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "FileSource | pd.DataFrame"

_KINDS = "CSV, Excel, Parquet, JSON, KML, GPX, QuakeML, GeoPackage or a zipped shapefile"
# Comments, and the fence around text that was copied from a page.
_ABOVE_JSON = r"^(?:\s*(?://|```).*\n)*"
_COMPANION = re.compile(
    r"\.(shx|dbf|prj|cpg|sb[nx]|qix|qmd|zip|html?|gdbtabl[ex])$|\.gdb/[^/]*$|-(wal|shm|journal)$"
)


def open_contents(source: Source, progress: Progress | None = None) -> list[Table | Layer]:
    """Every table and layer in a source: at least one."""
    if not isinstance(source, str | Path) and not callable(getattr(source, "read", None)):
        from coxbo.reading.formats.dataframes import frame_layer

        return [frame_layer(source)]
    if isinstance(source, str | Path) and (parts := geodatabase_parts(Path(source).expanduser())):
        return list(gdal_layers(parts[0], parts))
    file = open_file(cast(FileSource, source))
    contents = _in_archive(file, progress) if file.kind == "zip" else _contents(file, (), progress)
    if not contents:
        raise InputError(f"{file.name} holds no table. Give {_KINDS}.")
    return list(contents)


def _in_archive(archive: File, progress: Progress | None) -> list[Table | Layer]:
    """Archives within it are opened if it holds nothing else, but no deeper."""
    if contents := _in_members(archive.members, progress):
        return contents
    inner = [member for member in archive.members if member.kind == "zip"]
    members = [
        replace(each, name=f"{own.name.rpartition('.')[0]}/{each.name}")
        for own in _within_limits(archive, inner, limits.MAX_WHOLE_BYTES)
        for each in own.members
    ]
    return _in_members(_within_limits(archive, members, limits.MAX_UNPACKED_BYTES), progress)


def _within_limits(archive: File, members: list[File], most: int) -> list[File]:
    limits.check_count(len(members), limits.MAX_ARCHIVE_MEMBERS, "files in it")
    limits.check_bytes(sum(each.size for each in members), most, f"{archive.name}, unpacked,")
    return members


def _in_members(members: Sequence[File], progress: Progress | None) -> list[Table | Layer]:
    contents: list[Table | Layer] = []
    for member in members:
        if not _COMPANION.search(member.name.lower()) or is_catalogue(member.name):
            # Archives also hold licences, pictures and metadata.
            with suppress(_NotDataError):
                contents += _contents(member, members, progress)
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
    if re.match(r"MIME-Version:", start, re.IGNORECASE):
        pages = archived_pages(file.whole())
        text = b"".join(to_utf8([pages], detect_encoding(pages[:HEAD_BYTES])))
        return _some(marked_tables(file, text), file, "a web page with no table of values")
    if re.match(r"<[!?a-zA-Z][^,\t\n]*[>\s]", start) and not re.match(r"<[^<>]*>\s*[,;\t]", start):
        if re.search(r"<(\w+:)?(kml|gpx|Placemark|quakeml|seiscomp)\b", start):
            layers = xml_layers(file, _whole_text(file, encoding))
            return _some(layers, file, "a map or a catalogue with no places")
        # Catalogues are served as plain text within a page.
        if not re.search(r"<pre\b", start, re.IGNORECASE):
            has_table = re.search(r"<(\w+:)?table\b", head, re.IGNORECASE)
            tables = marked_tables(file, _whole_text(file, encoding)) if has_table else []
            return _some(tables, file, "a web page or XML")
    if re.match(_ABOVE_JSON + r'\s*(\{\s*["}]|\[\s*[{\[\]])', start):
        text = re.sub(_ABOVE_JSON.encode(), b"", _whole_text(file, encoding), count=1)
        layers = json_layers(file, text.rstrip(b"` \n"))
        return _some(layers, file, "JSON with neither features nor a list of records")
    return list(map(with_known_names, text_tables(file, encoding, head, progress)))


def _whole_text(file: File, encoding: str) -> bytes:
    return b"".join(to_utf8([file.whole()], encoding))


def _some(layers: Sequence[Table | Layer], file: File, otherwise: str) -> Sequence[Table | Layer]:
    if not layers:
        raise _NotDataError(file, otherwise)
    return layers
