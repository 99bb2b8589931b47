"""The Field page's workspace. A field study has one log, so it never branches or is copied."""

import io
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf
from time import monotonic
from typing import Any

from coxbo.errors import InputError
from coxbo.storage.autosave import SavedStudy, saved_studies, unused_title
from coxbo.storage.kept_study import KeptStudy, retitled
from coxbo.storage.run_file.entries import Entries
from coxbo.storage.run_file.saving import run_bytes
from coxbo.study.run import Run
from coxbo.study.study import Study
from coxbo.ui.state import calendar, fieldwork
from coxbo.ui.state.jobs import Job
from coxbo.ui.state.open_run import OpenRun
from coxbo.ui.state.run_spec import RunSpec
from coxbo.ui.state.workspace import Message, Workspace
from surrogate.posterior import Progress


class FieldWorkspace(Workspace):
    """It only shows a `KeptStudy`, which other tabs may be changing too.

    Attributes:
        saves: Whether studies go to the user's data folder.
        changed_at: When this page last changed a study, on the monotonic clock.
    """

    def __init__(self, *, saves: bool = True) -> None:
        super().__init__()
        self.saves, self.changed_at = saves, -inf

    @property
    def kept(self) -> KeptStudy:
        assert self.open_run is not None and self.open_run.kept is not None
        return self.open_run.kept

    @property
    def study(self) -> Study:
        """As this page shows it. Only `change` may change it."""
        assert self.open_run is not None
        return self.open_run.run.study

    def open(self, run: Run, origin: str = "") -> None:
        """A study that is saved already, with all these entries, is not saved a second time."""
        saved = saved_studies() if self.saves else []
        same = [each for each in saved if each.identity == run.study.identity]
        if kept := _holding(run, same):
            self.go_on(kept)
            self.message = Message(
                "That study is saved here already, with all of the file's entries. This is the "
                "saved one, with its own goal, limits and list."
            )
        elif self.saves:
            self.go_on(KeptStudy.new(retitled(run, unused_title(run.about.title))))
            if same:
                self.message = Message(
                    f"That file's entries differ from those of “{same[0].title}”, so it is kept "
                    f"beside it as “{self.kept.run.about.title}”. Put away whichever is not needed."
                )
        else:
            self.go_on(KeptStudy(run))

    def go_on(self, kept: KeptStudy) -> None:
        self.interrupt()
        if open_run := next((each for each in self.open_runs if each.kept is kept), None):
            self.switch(open_run)
        else:
            self._add(OpenRun(kept.run, RunSpec.of(kept.run), len(kept.run.study.steps), kept=kept))

    def change(self, action: Callable[[Study], str]) -> None:
        """Do one of `fieldwork`'s actions to the study as it now is, save it, and show its end."""
        self.interrupt()
        texts: list[str] = []

        def edit(run: Run) -> Run:
            calendar.keep_up(run.study)
            before = run.copy().study
            texts[:] = action(run.study), fieldwork.follow_up(before, run.study)
            return run

        self.kept.change(edit)
        self.changed_at = monotonic()
        self._refresh()
        self.go(len(self.study.steps))
        self.message = Message(text) if (text := " ".join(filter(None, texts))) else None

    def rename(self, title: str) -> None:
        if not (title := " ".join(title.split())):
            raise InputError("The name is empty. Type one.")
        if self.saves and unused_title(title, self.kept.path) != title:
            raise InputError(f"Another saved study is called “{title}”. Choose another name.")
        self.kept.rename(title)

    def steer(self, acquisition: str | None = None, **parameters: Any) -> None:
        """From the last step, whichever is on show."""
        self.change(partial(fieldwork.steer, acquisition=acquisition, **parameters))

    def propose(self, batch: int) -> None:
        self.change(partial(fieldwork.draw_again, size=batch))

    def _blank(self) -> Workspace:
        return FieldWorkspace(saves=self.saves)

    def _start_fit(self) -> bool:
        if self.open_run is None:
            return False
        self._refresh()
        if self._stalled:
            return False
        if fieldwork.is_complete(self.study):
            return self._start_explaining()
        kept = self.kept

        def work(progress: Progress) -> None:
            def edit(run: Run) -> Run:
                fieldwork.complete(run.study, progress)
                return run

            kept.change(edit, repeat=False)

        self._stalled = True
        self.job = Job("Fitting", work)
        self._then = lambda _: setattr(self, "_stalled", False)
        return True

    def _refresh(self) -> None:
        assert self.open_run is not None
        open_run, failed = self.open_run, bool(self.kept.failure)
        try:
            self.kept.latest()
        except InputError as error:
            self.message = Message(str(error), error=True)
        old, run = open_run.run.study, self.kept.run
        self.batch = run.study.listing.size
        self.revision += run is not open_run.run or failed != bool(self.kept.failure)
        if run is open_run.run:
            return
        steps = run.study.steps
        open_run.step = len(steps) if open_run.at_end else min(open_run.step, len(steps))
        open_run.run, open_run.run_spec = run, RunSpec.of(run)
        same_past = (old.records, old.history) == (run.study.records, run.study.history)
        open_run.checks = {
            step: check
            for step, check in open_run.checks.items()
            if same_past and old.steps[:step] == steps[:step]
        }
        if self.picked and any(self.picked.overlaps(step.region) for step in steps):
            self.picked = None


def _holding(run: Run, studies: list[SavedStudy]) -> KeptStudy | None:
    for saved in studies:
        with suppress(InputError):
            if _entries((kept := KeptStudy.at(saved.path)).latest()).include(_entries(run)):
                return kept
    return None


def _entries(run: Run) -> Entries:
    return Entries.of(io.BytesIO(run_bytes(run, complete=False)))
