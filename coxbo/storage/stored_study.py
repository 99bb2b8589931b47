"""The study that programs are given. Saving is added here, so that the loop knows no files."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Self, cast

from coxbo.errors import InputError
from coxbo.storage.entries import Entries
from coxbo.storage.files import check_writable
from coxbo.storage.loading import load_run, opened
from coxbo.storage.saving import holds_hidden_events, save_entries
from coxbo.study import study
from coxbo.study.locking import locked
from coxbo.study.run import Run


class Study(study.Study):
    __doc__ = study.Study.__doc__

    # What each file held when this study last read or wrote it. Replaced, since copies share it.
    _seen: Mapping[str, Entries] = {}

    @locked
    def save(self, path: str | Path) -> None:
        """Write a run file. Anything else at that path is kept beside it, with a warning.

        Raises:
            InputError: If someone else has saved entries there since this study loaded or saved it.
        """
        check_writable(Path(path))
        if holds_hidden_events(Path(path)):
            raise InputError(
                f"{path} holds the hidden events of a replay, which a Study does not, so they "
                "would be lost. Save under another name."
            )
        name = os.path.realpath(path)
        entries, notice = save_entries(Run(self), Path(path), self._seen.get(name))
        self._seen = {**self._seen, name: entries}
        if notice:
            warnings.warn(notice, stacklevel=3)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """The study in a run file, without any hidden events that the file may hold."""
        with opened(Path(path)) as file:
            loaded = cast(Self, load_run(file, cls).study)
            loaded._seen = {os.path.realpath(path): Entries.of(file)}
        return loaded
