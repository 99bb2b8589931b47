"""The zip that holds a run, read within limits."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from coxbo.errors import InputError

Arrays = Mapping[str, NDArray[Any]]

LARGEST_UNPACKED = 2 * 2**30
LARGEST_JSON = 128 * 2**20
# What a damaged zip, array or record raises on its way in.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    MemoryError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
)


def packed(arrays: Arrays) -> bytes:
    """An npz. NumPy's own writer has no quick level of compression."""
    members = {}
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        members[f"{name}.npy"] = buffer.getvalue()
    return zipped(members)


def zipped(members: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            method = zipfile.ZIP_STORED if name.endswith(".npz") else zipfile.ZIP_DEFLATED
            archive.writestr(name, content, method, compresslevel=1)
    return buffer.getvalue()


class Archive:
    """Reads members while counting what they unpack to."""

    def __init__(self, file: IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(file)
        self._unpacked = 0
        _check_size(sum(each.file_size for each in self._zip.infolist()), LARGEST_UNPACKED)

    def __contains__(self, name: str) -> bool:
        return name in self._zip.NameToInfo

    def text(self, name: str) -> bytes:
        _check_size(self._zip.getinfo(name).file_size, LARGEST_JSON)
        return self._zip.read(name)

    def arrays(self, name: str) -> Arrays:
        with np.lib.npyio.NpzFile(io.BytesIO(self._zip.read(name)), allow_pickle=False) as npz:
            assert npz.zip is not None
            self._unpacked += sum(each.file_size for each in npz.zip.infolist())
            _check_size(self._unpacked, LARGEST_UNPACKED)
            arrays = dict(npz)
        if not all(isinstance(a, np.ndarray) and a.dtype.kind in "fi" for a in arrays.values()):
            raise ValueError(f"{name} holds something other than numbers")
        return arrays


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"This file unpacks to more than {limit // 2**20:,} MB, which is too large for a run. "
            "Check that it is the right file."
        )
