"""The study that programs are given. Saving is added here, so that the loop knows no files."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, cast

from coxbo.errors import InputError
from coxbo.storage.field_lists import list_bytes
from coxbo.storage.field_results import read_results
from coxbo.storage.files import check_writable, write_file
from coxbo.storage.run_file.entries import Entries
from coxbo.storage.run_file.loading import load_run, opened
from coxbo.storage.run_file.saving import holds_hidden_events, save_entries
from coxbo.study import study
from coxbo.study.locking import locked
from coxbo.study.run import Run


class Study(study.Study):
    __doc__ = study.Study.__doc__

    # What each file held when this study last read or wrote it. Replaced, since copies share it.
    _seen: Mapping[str, Entries] = {}
    # The name and the outlines in the file that it came from, which a save must not drop.
    _labels: Mapping[str, Any] = {}

    @locked
    def save(self, path: str | Path) -> None:
        """Write a run file. Anything else at that path is kept beside it, with a warning.

        Raises:
            InputError: If someone else has saved changes there since this study loaded or saved it.
        """
        check_writable(Path(path))
        if holds_hidden_events(Path(path)):
            raise InputError(
                f"{path} holds the hidden events of a replay, which a Study does not, so they "
                "would be lost. Save under another name."
            )
        name = os.path.realpath(path)
        entries, notice = save_entries(Run(self, **self._labels), Path(path), self._seen.get(name))
        self._seen = {**self._seen, name: entries}
        if notice:
            warnings.warn(notice, stacklevel=3)

    @locked
    def save_pending(self, path: str | Path) -> None:
        """Write the batch as a .csv, .gpkg or .geojson list, with a column `found` to fill in.

        From then on the batch and its forecasts stay as they were written.
        """
        content = list_bytes(self, Path(path).suffix.lower())
        notice = write_file(Path(path), content, reproducible=True)
        self.hold(printed=True)
        if notice:
            warnings.warn(notice, stacklevel=3)

    @locked
    def tell_from(self, path: str | Path) -> int:
        """Enter the counts in such a list, or none if a row is faulty. Returns how many changed.

        A row with no count is passed over. One that was entered before is a correction.
        """
        results = read_results(self, Path(path))
        results.apply(self)
        return len(results.new) + len(results.corrections)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """The study in a run file, without any hidden events that the file may hold."""
        with opened(Path(path)) as file:
            run = load_run(file, cls)
            loaded = cast(Self, run.study)
            loaded._labels = {"about": run.about, "districts": run.districts}
            loaded._seen = {os.path.realpath(path): Entries.of(file)}
        return loaded
