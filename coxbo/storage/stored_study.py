"""The study that programs are given. Saving is added here, so that the loop knows no files."""

import warnings
from pathlib import Path
from typing import Self, cast

from coxbo.errors import InputError
from coxbo.storage.loading import load_run
from coxbo.storage.saving import holds_hidden_events, save_run
from coxbo.study import study
from coxbo.study.run import Run


class Study(study.Study):
    __doc__ = study.Study.__doc__

    def save(self, path: str | Path) -> None:
        """Write a run file. Anything else at that path is kept beside it, with a warning."""
        if holds_hidden_events(Path(path)):
            raise InputError(
                f"{path} holds the hidden events of a replay, which a Study does not, so they "
                "would be lost. Save under another name."
            )
        if notice := save_run(Run(self), Path(path)):
            warnings.warn(notice, stacklevel=2)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """The study in a run file, without any hidden events that the file may hold."""
        return cast(Self, load_run(Path(path), cls).study)
