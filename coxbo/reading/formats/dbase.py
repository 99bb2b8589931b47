"""The text of a shapefile's table, whose code page is often declared wrongly or not at all."""

import codecs
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from coxbo.reading.formats.code_pages import likeliest_page, page_named

# By the byte in its header that names a "language driver".
_DRIVERS = {
    "cp1252": (0x03, 0x57, 0x58, 0x59),
    "cp437": (0x01, 0x09, 0x0B, 0x0D, 0x0F, 0x11, 0x15, 0x18, 0x19, 0x1B),
    "cp850": (0x02, 0x0A, 0x0E, 0x10, 0x12, 0x14, 0x16, 0x1A, 0x1D, 0x25, 0x37),
    "cp852": (0x1F, 0x22, 0x23, 0x40, 0x64, 0x87),
    "cp865": (0x08, 0x17, 0x66),
    "cp866": (0x26, 0x65),
    "cp874": (0x50, 0x7C),
    "cp932": (0x13, 0x7B),
    "gb18030": (0x4D, 0x7A),
    "cp949": (0x4E, 0x79),
    "cp950": (0x4F, 0x78),
    "cp1250": (0xC8,),
    "cp1251": (0xC9,),
    "cp1253": (0xCB,),
    "cp1254": (0xCA,),
    "cp1255": (0x7D,),
    "cp1256": (0x7E,),
    "cp1257": (0xCC,),
}


def take_declared_page(shapefile: Path) -> str | None:
    """What a copy declares. It is left declaring Latin-1, in which GDAL hands on every byte."""
    said, table, page = shapefile.with_suffix(".cpg"), shapefile.with_suffix(".dbf"), None
    with suppress(OSError), said.open("rb") as content:
        page = page_named(content.read(40).decode("ascii", "ignore"))
    with suppress(OSError, IndexError), table.open("rb") as content:
        driver = content.read(30)[29]
        page = page or next((name for name, ids in _DRIVERS.items() if driver in ids), None)
    said.write_text("ISO-8859-1")
    return page


def decoded(content: pa.Table, declared: str | None) -> tuple[pa.Table, str | None]:
    """A table that was read as Latin-1 in its true code page, and that page if it is a guess."""
    foreign = {}
    for index, column in enumerate(content.columns):
        if pa.types.is_string(column.type) and pc.all(pc.string_is_ascii(column)).as_py() is False:
            foreign[index] = column.combine_chunks().dictionary_encode()
    texts = [cell for each in foreign.values() for cell in each.dictionary[:5000].to_pylist()]
    cells = [_bytes(text) for text in (*content.column_names, *texts) if not text.isascii()]
    page = "utf-8"
    if sum(map(_is_utf8, cells)) < 0.9 * len(cells):
        page = likeliest_page(b" ".join(cells), None if declared == "utf-8" else declared)

    def read(text: str) -> str:
        # A field's width may have cut its last character in two.
        return codecs.getincrementaldecoder(page)("replace").decode(_bytes(text))

    for index, each in foreign.items():
        column = pa.array(map(read, each.dictionary.to_pylist()), pa.string()).take(each.indices)
        content = content.set_column(index, content.field(index), column)
    content = content.rename_columns(list(map(read, content.column_names)))
    return content, None if page in ("utf-8", declared) else page


def _bytes(text: str) -> bytes:
    return text.encode("latin-1", "replace")


def _is_utf8(cell: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        return not codecs.getincrementaldecoder("utf-8")().decode(cell).isascii()
    return False
