"""Field studies kept in the user's data folder, so that they outlive the app."""

import re
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from platformdirs import user_data_path

from coxbo.errors import InputError
from coxbo.storage.files import refusing_failure
from coxbo.storage.run_file.archive import Archive, refusing_damage
from coxbo.storage.run_file.entries import Entries
from coxbo.storage.run_file.loading import checked_json, load_run, opened
from coxbo.storage.run_file.saving import ChangedError, save_entries
from coxbo.study.run import Run


def autosave_folder() -> Path:
    return user_data_path("coxbo", appauthor=False) / "field-studies"


@dataclass(frozen=True)
class Autosave:
    """A study's file, and what that held when the study last read or wrote it."""

    path: Path
    seen: Entries


def autosave(run: Run, last: Autosave | None) -> Autosave:
    """If another tab or server has taken the study elsewhere, this one goes on in a new file."""
    folder = autosave_folder()
    with refusing_failure(folder):
        folder.mkdir(0o700, parents=True, exist_ok=True)
    if last is not None:
        with suppress(ChangedError):
            return Autosave(last.path, save_entries(run, last.path, last.seen, complete=False)[0])
    path = folder / f"{file_stem(run.about.title)}-{uuid.uuid4().hex[:8]}.coxbo"
    return Autosave(path, save_entries(run, path, None, complete=False)[0])


def file_stem(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")[:50] or "run"


@dataclass(frozen=True)
class SavedStudy:
    path: Path
    title: str
    entries: int
    changed: datetime

    def load(self) -> tuple[Run, Autosave]:
        with opened(self.path) as file:
            return load_run(file), Autosave(self.path, Entries.of(file))

    def put_away(self) -> None:
        """Off the list, but not off the disk."""
        with refusing_failure(shelf := self.path.with_name("put-away")):
            shelf.mkdir(exist_ok=True)
            self.path.rename(shelf / f"{self.path.stem}-{uuid.uuid4().hex[:4]}.coxbo")


def saved_studies() -> list[SavedStudy]:
    """The latest first."""
    studies = []
    with suppress(OSError):
        for path in autosave_folder().glob("*.coxbo"):
            with suppress(OSError):
                studies.append(_described(path, path.stat().st_mtime_ns))
    return sorted(studies, key=lambda study: study.changed, reverse=True)


@lru_cache(1024)
def _described(path: Path, nanoseconds: int) -> SavedStudy:
    """A file that cannot be read is still listed, so that opening it says why."""
    title, entries = path.name, 0
    with suppress(InputError), opened(path) as file, refusing_damage():
        stored = checked_json(Archive(file))
        title, entries = (
            stored.about.title,
            len(stored.steps) + len(stored.records) + bool(stored.history),
        )
    return SavedStudy(path, title, entries, datetime.fromtimestamp(nanoseconds / 1e9))
