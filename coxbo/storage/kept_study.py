"""A field study that is saved as it changes. All who have it open have the same one."""

import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from weakref import WeakValueDictionary

from coxbo.errors import InputError
from coxbo.storage.autosave import autosave_folder, file_stem
from coxbo.storage.files import refusing_failure
from coxbo.storage.run_file.entries import Entries
from coxbo.storage.run_file.loading import load_run, opened
from coxbo.storage.run_file.saving import ChangedError, save_entries
from coxbo.study.run import Run

# It is given a copy, which it may change. It must find its entries by region, not by number.
Edit = Callable[[Run], Run]

_OPEN: WeakValueDictionary[Path, "KeptStudy"] = WeakValueDictionary()
_OPENING = threading.Lock()


class KeptStudy:
    """Each edit is made whole or not at all, to the latest state, whoever saved that.

    Attributes:
        run: Never changed, but replaced by each edit.
        path: None if the study lives only as long as the server.
        failure: Why the latest edits are not in the file. They are tried again at each `latest`.
    """

    def __init__(self, run: Run, path: Path | None = None, seen: Entries | None = None) -> None:
        self.run, self.path = run, path
        self.failure: Exception | None = None
        # What the file held, and how it looked from outside, when it was last read or written.
        self._seen = seen
        self._stamp: object = None
        self._unsaved: list[Edit] = []
        self._lock = threading.RLock()

    @classmethod
    def new(cls, run: Run) -> "KeptStudy":
        """In a file of its own, in the user's data folder."""
        path = autosave_folder() / f"{file_stem(run.about.title)}-{uuid.uuid4().hex[:8]}.coxbo"
        kept = _OPEN[path] = cls(run, path)
        kept._save()
        return kept

    @classmethod
    def at(cls, path: Path) -> "KeptStudy":
        with _OPENING:
            if (kept := _OPEN.get(path)) is None:
                stamp, (run, seen) = _stamp(path), _read(path)
                kept = _OPEN[path] = cls(run, path, seen)
                kept._stamp = stamp
            return kept

    def latest(self) -> Run:
        """With whatever another server or a program has saved since.

        Raises:
            InputError: Once, if that leaves no place for an edit that could not be saved before.
        """
        with self._lock:
            if self.path and _stamp(self.path) not in (None, self._stamp):
                self._catch_up()
            if self.failure:
                self._save()
            return self.run

    def change(self, edit: Edit, *, repeat: bool = True) -> None:
        """Unless `repeat`, the edit is dropped if someone else saves before it is saved."""
        with self._lock:
            before = self.latest()
            run = edit(before.copy())
            if _contents(run) != _contents(before):
                self.run = run
                self._unsaved += [edit] * repeat
                self._save()

    def rename(self, title: str) -> None:
        self.change(lambda run: retitled(run, title))

    def _save(self) -> None:
        if self.path and not self._written(self.path) and isinstance(self.failure, ChangedError):
            self._catch_up()
            self._written(self.path)
        if not self.failure:
            self._unsaved = []

    def _written(self, path: Path) -> bool:
        try:
            with refusing_failure(path.parent):
                path.parent.mkdir(0o700, parents=True, exist_ok=True)
            self._seen = save_entries(self.run, path, self._seen, complete=False)[0]
            self._stamp, self.failure = _stamp(path), None
        except Exception as error:
            self.failure = error
        return self.failure is None

    def _catch_up(self) -> None:
        """Start again from the file, and repeat the edits that it lacks."""
        assert self.path is not None
        self._stamp = _stamp(self.path)
        try:
            self.run, self._seen = _read(self.path)
        except InputError:
            # The next save keeps the unreadable file beside the study's.
            return
        edits, self._unsaved, refusals = self._unsaved, [], []
        for edit in edits:
            try:
                self.run = edit(self.run.copy())
                self._unsaved.append(edit)
            except InputError as error:
                refusals.append(str(error))
        if refusals:
            raise InputError(f"Someone else changed this study meanwhile. {' '.join(refusals)}")


def retitled(run: Run, title: str) -> Run:
    return replace(run, about=run.about.checked(**run.about.model_dump() | {"title": title}))


def _contents(run: Run) -> tuple[object, ...]:
    study = run.study
    log = study.steps, study.records, study.history
    return *log, study.strategy, study.listing, run.about, set(study.frames)


def _read(path: Path) -> tuple[Run, Entries]:
    with opened(path) as file:
        return load_run(file), Entries.of(file)


def _stamp(path: Path) -> object:
    with suppress(OSError):
        facts = path.stat()
        return facts.st_ino, facts.st_mtime_ns, facts.st_size
    return None
