"""Writing a file whole or not at all, and never destroying one that cannot be made again."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from platformdirs import user_cache_path

from coxbo.errors import InputError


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
        includes: Whether this content holds all that an old file does.
    """
    check_writable(path)
    temporary, kept = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}"), None
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists() and not (_is_expendable(path, content) or includes(path)):
            kept = _copy_beside(path)
        temporary.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}). Choose another place."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)
    if reproducible:
        with suppress(OSError):
            _receipt(path).parent.mkdir(parents=True, exist_ok=True)
            _receipt(path).write_bytes(hashlib.sha256(content).digest())
    return kept and f"{path} held something else, which is kept as {kept}."


def check_writable(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it, or choose another.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Give the name of a file to write.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"The folder {path.parent} cannot be written to. Choose another.")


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
    names = (path.with_name(f"{path.stem}.old-{number}{path.suffix}") for number in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    try:
        shutil.copy2(path, copy)
        with copy.open("rb") as file, suppress(OSError):
            os.fsync(file.fileno())
    except OSError:
        copy.unlink(missing_ok=True)
        raise
    return str(copy)
