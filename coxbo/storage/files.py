"""Writing where a user asks, and never destroying a file that cannot be made again."""

import errno
import hashlib
import os
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from platformdirs import user_cache_path

from coxbo.errors import InputError
from coxbo.storage.whole_files import replacing

# In bytes. With ".old-1" and a suffix, a name stays within the usual limit of 255.
_LONGEST_STEM = 230


def write_file(
    path: Path,
    content: bytes,
    *,
    reproducible: bool,
    includes: Callable[[Path], bool] = lambda old: False,
) -> str | None:
    """Returns what to tell the user, if an old file was kept beside the new one.

    Args:
        reproducible: Whether this content could be made again, so that a later write may drop it.
        includes: Whether this content holds all that an old file does. It may raise, to refuse.
    """
    check_writable(path)
    # A symbolic link stays one, and the file that it leads to is written.
    target, kept = path.resolve() if path.is_symlink() else path, None
    with refusing_failure(path), replacing(target, content):
        if target.exists() and not (_is_expendable(target, content) or includes(target)):
            kept = _copy_beside(target)
    if reproducible:
        with suppress(OSError):
            _receipt(path).parent.mkdir(parents=True, exist_ok=True)
            _receipt(path).write_bytes(hashlib.sha256(content).digest())
    return kept and f"{path} held something else, which is kept as {kept}."


def check_writable(path: Path) -> None:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} holds a character that no name can. Choose another.")
    with refusing_failure(path):
        try:
            mode = path.stat().st_mode
        except (FileNotFoundError, NotADirectoryError):
            mode = None
        folder = (path.resolve() if path.is_symlink() else path).parent
        if not folder.is_dir():
            raise InputError(f"The folder {folder} does not exist. Create it, or choose another.")
    if mode is not None and not stat.S_ISREG(mode):
        raise InputError(f"{path} is not an ordinary file. Give the name of a file to write.")
    # The administrator may write anything, but a file that nobody else may is meant to stay.
    if mode is not None and not (mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"{path} is read-only. Allow writing to it, or choose another name.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder {folder} cannot be written to. Choose another.")


@contextmanager
def refusing_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = remedy_for(error) or "Choose another place."
        raise InputError(
            f"{shortened(path)} cannot be written ({error.strerror or error}). {remedy}"
        ) from None


def remedy_for(error: OSError) -> str | None:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Free some space, or choose another disk."
    return "Choose a shorter name." if error.errno == errno.ENAMETOOLONG else None


def shortened(path: object) -> str:
    text = str(path)
    return text if len(text) < 200 else f"{text[:80]}…{text[-40:]}"


def _is_expendable(path: Path, content: bytes) -> bool:
    """Whether it is empty, the same, or reproducible output that nobody has edited since."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").digest()
    known = [hashlib.sha256(each).digest() for each in (b"", content)]
    with suppress(OSError):
        known.append(_receipt(path).read_bytes())
    return digest in known


def _receipt(path: Path) -> Path:
    """Holds the digest of the last reproducible output at that path. Losing it costs a copy."""
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:32]
    return user_cache_path("coxbo") / "written" / name


def _copy_beside(path: Path) -> str:
    """As NAME.old-1.SUFFIX, or the next number that is free."""
    stem = os.fsencode(path.stem)[:_LONGEST_STEM].decode(errors="ignore")
    names = (path.with_name(f"{stem}.old-{number}{path.suffix}") for number in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    try:
        shutil.copy2(path, copy)
        with copy.open("rb") as file, suppress(OSError):
            os.fsync(file.fileno())
    except OSError:
        copy.unlink(missing_ok=True)
        raise
    return str(copy)
