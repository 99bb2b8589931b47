"""Bytes from a path, an upload or an archive, told apart by content and never by name."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

from coxbo.errors import InputError
from coxbo.reading import limits

FileSource = str | Path | IO[bytes]
Progress = Callable[[float], object]
Kind = Literal[
    "zip", "workbook", "parquet", "geopackage", "shapefile", "flatgeobuf", "geodatabase", "text"
]

BLOCK_BYTES = 4 * 2**20
HEAD_BYTES = 2**19
_MARKS: dict[bytes, Kind] = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PAR1": "parquet",
    b"SQLite format 3\0": "geopackage",
    b"fgb\3fgb": "flatgeobuf",
    b"\x00\x00\x27\x0a": "shapefile",
}
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


@dataclass(frozen=True)
class File:
    """A file that can be read again and again, unpacked on the way if it is compressed.

    Attributes:
        size: Bytes as stored.
        path: Where it is on disk, if it is.
    """

    name: str
    size: int
    opener: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None

    @contextmanager
    def stored(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except InputError:
            raise
        except _DAMAGE as error:
            raise self.damaged(getattr(error, "strerror", None) or error) from None

    def blocks(self, progress: Progress | None = None, limit: int | None = None) -> Iterator[bytes]:
        with self.stored() as stored:
            stream = self._unpacker(stored) if self._unpacker else stored
            total = 0
            while block := stream.read(BLOCK_BYTES):
                total += len(block)
                share = min(stored.tell() / max(self.size, 1), 1.0)
                # Well into the file, the size to come is known to within a factor of two.
                expected = total / share / 2 if total > 16 * BLOCK_BYTES else 0
                limits.check_bytes(
                    max(total, expected),
                    limit or limits.MAX_UNPACKED_BYTES,
                    f"{self.name}, unpacked,",
                )
                if progress:
                    progress(share)
                yield block

    def whole(self) -> bytes:
        subject = f"{self.name}, being of a kind that is read all at once,"
        limits.check_bytes(self.size, limits.MAX_WHOLE_BYTES, subject)
        content = io.BytesIO()
        for block in self.blocks(limit=limits.MAX_WHOLE_BYTES):
            content.write(block)
            limits.check_bytes(content.tell(), limits.MAX_WHOLE_BYTES, subject)
        return content.getvalue()

    def seekable(self) -> Path | IO[bytes]:
        """The content, for libraries that jump about in it."""
        return self.path if self.path and not self.is_packed else io.BytesIO(self.whole())

    @property
    def is_packed(self) -> bool:
        return self._unpacker is not None

    @cached_property
    def head(self) -> bytes:
        with self.stored() as stored:
            return bytes((self._unpacker(stored) if self._unpacker else stored).read(HEAD_BYTES))

    @cached_property
    def kind(self) -> Kind:
        if is_catalogue(self.name):
            return "geodatabase"
        kind: Kind = next(
            (kind for mark, kind in _MARKS.items() if self.head.startswith(mark)), "text"
        )
        if kind == "zip" and any(
            member.name in ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
            for member in self.members
        ):
            return "workbook"
        return kind

    @cached_property
    def members(self) -> list["File"]:
        """The files in a zip archive, less those that operating systems leave there."""
        content = self.seekable()
        try:
            archive = zipfile.ZipFile(content)
        except _DAMAGE as error:
            raise self.damaged(error) from None
        entries = archive.infolist()
        limits.check_count(len(entries), limits.MAX_ARCHIVE_MEMBERS, "files in it")
        unpacked = sum(entry.file_size for entry in entries)
        limits.check_bytes(unpacked, limits.MAX_UNPACKED_BYTES, f"{self.name}, unpacked,")
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError(f"{self.name} needs a password. Unpack it and give the file inside.")
        return [
            File(entry.filename, entry.file_size, partial(archive.open, entry))
            for entry in entries
            if entry.file_size
            and not any(
                p.startswith((".", "__MACOSX")) for p in PurePosixPath(entry.filename).parts
            )
        ]

    def damaged(self, cause: object) -> InputError:
        return InputError(
            f"{self.name} cannot be read: {str(cause).rstrip('.')[:200]}. It may be damaged or cut "
            "short: download or export it again."
        )

    @cached_property
    def _unpacker(self) -> Callable[[IO[bytes]], Any] | None:
        with self.stored() as stream:
            start = stream.read(8)
        return next((unpack for mark, unpack in _UNPACKERS.items() if start.startswith(mark)), None)


def is_catalogue(name: str) -> bool:
    """A File Geodatabase is a folder, for which its first table stands."""
    return name.lower().endswith("a00000001.gdbtable")


def open_file(source: FileSource) -> File:
    if isinstance(source, str | Path):
        file = _on_disk(Path(source).expanduser())
    else:
        if source.seekable():
            source.seek(0)
        content: bytes | str = source.read()
        data = content.encode() if isinstance(content, str) else content
        name = Path(str(getattr(source, "name", "The file"))).name
        file = File(name, len(data), partial(io.BytesIO, data))
    limits.check_bytes(file.size, limits.MAX_FILE_BYTES, file.name)
    if not file.head:
        raise InputError(f"{file.name} is empty. Download or export it again.")
    return file


def _on_disk(path: Path) -> File:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file in it, or a zip of it.")
        if path.is_fifo():
            data = path.read_bytes()
            return File(path.name, len(data), partial(io.BytesIO, data))
        return File(path.name, path.stat().st_size, lambda: path.open("rb"), path)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check its name.") from None
