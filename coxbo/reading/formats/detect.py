"""From any kind of source to the tables and layers that it holds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from coxbo.errors import InputError
from coxbo.reading.formats.delimited import text_tables
from coxbo.reading.formats.encoding import detect_encoding, to_utf8
from coxbo.reading.formats.files import File, FileSource, Progress, is_catalogue, open_file
from coxbo.reading.formats.gdal import gdal_layers, geodatabase_parts
from coxbo.reading.formats.json_records import json_layers
from coxbo.reading.formats.layers import Layer
from coxbo.reading.formats.parquet import read_parquet
from coxbo.reading.formats.spreadsheet import sheet_tables
from coxbo.reading.formats.xml_places import xml_layers
from coxbo.reading.table import Table

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "FileSource | pd.DataFrame"

_KINDS = "CSV, Excel, Parquet, JSON, KML, GPX, GeoPackage or a zipped shapefile"
# Comments, and the fence around text that was copied from a page.
_ABOVE_JSON = r"^(?:\s*(?://|```).*\n)*"
_COMPANION = re.compile(r"\.(shx|dbf|prj|cpg|sb[nx]|qix|qmd|zip|gdbtabl[ex])$|\.gdb/[^/]*$")


def open_contents(source: Source, progress: Progress | None = None) -> list[Table | Layer]:
    """Every table and layer in a source: at least one."""
    if not isinstance(source, str | Path) and not callable(getattr(source, "read", None)):
        from coxbo.reading.formats.dataframes import frame_layer

        return [frame_layer(source)]
    if isinstance(source, str | Path) and (parts := geodatabase_parts(Path(source).expanduser())):
        return list(gdal_layers(parts[0], parts))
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
        if re.search(r"<(\w+:)?(kml|gpx|Placemark)\b", start):
            return _some(
                xml_layers(file, _whole_text(file, encoding)), file, "a map with no places"
            )
        # Catalogues are served as plain text within a page.
        if not re.search(r"<pre\b", start, re.IGNORECASE):
            raise _NotDataError(file, "a web page or XML")
    if re.match(_ABOVE_JSON + r'\s*(\{\s*["}]|\[\s*[{\[\]])', start):
        text = re.sub(_ABOVE_JSON.encode(), b"", _whole_text(file, encoding), count=1)
        layers = json_layers(file, text.rstrip(b"` \n"))
        return _some(layers, file, "JSON with neither features nor a list of records")
    return text_tables(file, encoding, head, progress)


def _whole_text(file: File, encoding: str) -> bytes:
    return b"".join(to_utf8([file.whole()], encoding))


def _some(layers: list[Layer], file: File, otherwise: str) -> list[Layer]:
    if not layers:
        raise _NotDataError(file, otherwise)
    return layers
