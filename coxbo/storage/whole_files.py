"""Replacing a file whole or not at all, one writer at a time, as the same file to its users."""

import hashlib
import os
import shutil
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_WRITING = threading.RLock()
_LONGEST_WAIT = 10.0


@contextmanager
def replacing(path: Path, content: bytes) -> Iterator[None]:
    """The content takes the file's place if the block ends well. Until then no other writer can."""
    prefix = f".coxbo-{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:8]}-"
    draft = path.with_name(f"{prefix}{uuid.uuid4().hex[:8]}.tmp")
    with _WRITING, _held(path.parent) as folder:
        if folder is not None:
            for left_by_a_crash in path.parent.glob(f"{prefix}*.tmp"):
                with suppress(OSError):
                    left_by_a_crash.unlink()
        try:
            _write(draft, content, like=path)
            yield
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()
        if folder is not None:
            with suppress(OSError):
                os.fsync(folder)


def _write(draft: Path, content: bytes, *, like: Path) -> None:
    old = like.stat() if like.exists() else None
    # Private from the start, so that nobody reads what the old file's permissions would hide.
    mode = 0o666 if old is None else 0o600
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        if old is not None:
            if sys.platform != "win32":
                for owner in ((-1, old.st_gid), (old.st_uid, -1)):
                    with suppress(OSError):
                        os.fchown(file.fileno(), *owner)
            with suppress(OSError):
                shutil.copystat(like, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _held(folder: Path) -> Iterator[int | None]:
    """Its descriptor, locked against other processes. None where the system cannot lock it."""
    with ExitStack() as stack:
        held = None
        if sys.platform != "win32":
            import fcntl

            deadline = time.monotonic() + _LONGEST_WAIT
            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                while held is None and time.monotonic() < deadline:
                    try:
                        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        held = descriptor
                    except BlockingIOError:
                        time.sleep(0.02)
        yield held
