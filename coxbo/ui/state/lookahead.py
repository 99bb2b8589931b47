"""Working out the next steps while the reader looks at this one, on copies that nothing shows."""

import threading
from contextlib import suppress
from functools import partial

from coxbo.errors import InputError
from coxbo.study.run import Run
from coxbo.ui.state.jobs import Job
from coxbo.ui.state.open_run import OpenRun, state_of
from surrogate.posterior import Progress

_DEPTH = 3
# The step on show is first given this long to be sent and drawn. A press cuts the wait short.
_PAUSE_SECONDS = 0.25
# A slower model is not worth running for a step that may never be asked for.
_SLOWEST_FIT_SECONDS = 3.0


class Lookahead:
    """The next few proposed steps of a run. Each job's result is the run, one step further on."""

    def __init__(self, run: Run) -> None:
        # After each number of steps. The reader is given copies, so these never change.
        self._runs = {len(run.study.steps): run.copy()}
        self._taken = len(run.study.steps)
        self._jobs: dict[int, Job[Run]] = {}
        self._hurried = threading.Event()

    @staticmethod
    def suits(open_run: OpenRun) -> bool:
        steps = open_run.run.study.steps
        quick = bool(steps) and steps[-1].seconds < _SLOWEST_FIT_SECONDS
        return quick and open_run.at_end and open_run.run.hidden is not None

    def follows(self, run: Run) -> bool:
        return self._taken in self._runs and state_of(self._runs[self._taken]) == state_of(run)

    def fill(self) -> None:
        self._hurried.clear()
        for step in range(self._taken + 1, self._taken + 1 + _DEPTH):
            if step not in self._jobs:
                work = partial(self._work, step, self._jobs.get(step - 1))
                self._jobs[step] = Job("Fitting", work)

    def take(self) -> Job[Run]:
        self.fill()
        self._hurried.set()
        self._runs.pop(self._taken - 1, None)
        self._taken += 1
        return self._jobs.pop(self._taken)

    def drop(self) -> None:
        for job in self._jobs.values():
            job.abandon()
        self._hurried.set()
        for job in self._jobs.values():
            job.wait(None)

    def _work(self, step: int, before: Job[Run] | None, progress: Progress) -> Run:
        self._hurried.wait(_PAUSE_SECONDS)
        if before:
            before.wait(None)
        progress(0)
        if step - 1 not in self._runs:
            raise InputError("The step before this one could not be taken.")
        run = self._runs[step - 1].copy()
        run.study.posterior(progress=progress)
        run.advance(next(iter(run.study.pending), None))
        # The workspace will ask for the frame again, and report the refusal.
        with suppress(InputError):
            run.study.frame(step, progress)
        self._runs[step] = run.copy()
        return run
