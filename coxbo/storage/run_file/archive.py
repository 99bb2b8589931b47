"""The zip that holds a run, read within limits."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from shapely.errors import ShapelyError

from coxbo.errors import InputError

Arrays = Mapping[str, NDArray[Any]]

LARGEST_UNPACKED = 2 * 2**30
LARGEST_JSON = 128 * 2**20
_LARGEST_FRAME = 256 * 2**20
# What a damaged zip, array or record raises on its way in.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    OSError,
    OverflowError,
    RuntimeError,
    ShapelyError,
    TypeError,
    ValueError,
)
_DAMAGED = "This run file is cut short or damaged. Copy it again from where it was saved."


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(_DAMAGED) from error


def require(condition: object) -> None:
    if not condition:
        raise InputError(_DAMAGED)


def packed(arrays: Arrays, effort: int = 1) -> bytes:
    """An npz. NumPy's own writer has no choice of zlib's level, which `effort` is."""
    members = {}
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        members[f"{name}.npy"] = buffer.getvalue()
    return zipped(members, effort)


def unpacked(content: bytes) -> Arrays:
    with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as npz:
        arrays = dict(npz)
    require(all(isinstance(a, np.ndarray) and a.dtype.kind in "fiu" for a in arrays.values()))
    return arrays


def zipped(members: Mapping[str, bytes], effort: int = 1) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            method = zipfile.ZIP_STORED if name.endswith(".npz") else zipfile.ZIP_DEFLATED
            archive.writestr(name, content, method, compresslevel=effort)
    return buffer.getvalue()


class Archive:
    """Reads members, unless they would unpack to too much."""

    def __init__(self, file: IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(file)
        self._unpacked = 0
        _check_size(sum(each.file_size for each in self._zip.infolist()), LARGEST_UNPACKED)

    def __contains__(self, name: str) -> bool:
        return name in self._zip.NameToInfo

    def text(self, name: str) -> bytes:
        _check_size(self._zip.getinfo(name).file_size, LARGEST_JSON)
        return self._zip.read(name)

    def frame(self, name: str) -> bytes:
        """Still packed, but known to be a whole zip of a bearable size."""
        content = self._zip.read(name)
        _check_size(_unpacked_size(content), _LARGEST_FRAME)
        return content

    def arrays(self, name: str) -> Arrays:
        content = self._zip.read(name)
        self._unpacked += _unpacked_size(content)
        _check_size(self._unpacked, LARGEST_UNPACKED)
        return unpacked(content)


def _unpacked_size(content: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        return sum(each.file_size for each in file.infolist())


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"This file unpacks to more than {limit // 2**20:,} MB, which is too large for a run. "
            "Check that it is the right file."
        )
