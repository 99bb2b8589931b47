"""Field studies kept in the user's data folder, so that they outlive the app."""

import re
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import chain, count
from pathlib import Path

from platformdirs import user_data_path

from coxbo.errors import InputError
from coxbo.storage.files import refusing_failure
from coxbo.storage.run_file.archive import Archive, refusing_damage
from coxbo.storage.run_file.loading import checked_json, opened


def autosave_folder() -> Path:
    return user_data_path("coxbo", appauthor=False) / "field-studies"


def file_stem(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")[:50] or "run"


@dataclass(frozen=True)
class SavedStudy:
    path: Path
    title: str
    identity: str | None
    entries: int
    changed: datetime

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
                studies.append(_described(path, (facts := path.stat()).st_mtime_ns, facts.st_size))
    return sorted(studies, key=lambda study: study.changed, reverse=True)


def unused_title(title: str, own: Path | None = None) -> str:
    """That title, with a number if a saved study other than the one at `own` has it."""
    taken = {study.title for study in saved_studies() if study.path != own}
    titles = chain([title], (f"{title} ({number})" for number in count(2)))
    return next(each for each in titles if each not in taken)


@lru_cache(1024)
def _described(path: Path, nanoseconds: int, size: int) -> SavedStudy:
    """A file that cannot be read is still listed, so that opening it says why."""
    title, identity, entries = path.name, None, 0
    with suppress(InputError), opened(path) as file, refusing_damage():
        stored = checked_json(Archive(file))
        title, identity = stored.about.title, stored.identity
        entries = len(stored.steps) + len(stored.records) + bool(stored.history)
    return SavedStudy(path, title, identity, entries, datetime.fromtimestamp(nanoseconds / 1e9))
