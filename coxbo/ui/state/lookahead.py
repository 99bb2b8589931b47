"""Working out the next step while the reader looks at this one, on a copy that nothing shows."""

import threading
from contextlib import suppress

from coxbo.errors import InputError
from coxbo.study.run import Run
from coxbo.ui.state.jobs import Job
from coxbo.ui.state.open_run import OpenRun, copy_of
from surrogate.posterior import Progress

# Python runs one thread at a time, so the step on show is first given this long to be sent.
_PAUSE_SECONDS = 0.03
# A slower model is not worth running for a step that may never be asked for.
_SLOWEST_FIT_SECONDS = 3.0


class Lookahead:
    """Its job's result is the run, one proposed step further on."""

    def __init__(self, open_run: OpenRun) -> None:
        self._open_run, self._state = open_run, open_run.state()
        self._run, self._hurried = copy_of(open_run.run), threading.Event()
        self._job = Job("Fitting", self._work)

    @staticmethod
    def suits(open_run: OpenRun) -> bool:
        steps = open_run.run.study.steps
        quick = bool(steps) and steps[-1].seconds < _SLOWEST_FIT_SECONDS
        return quick and open_run.at_end and open_run.run.hidden is not None

    def follows(self, open_run: OpenRun) -> bool:
        return open_run is self._open_run and open_run.state() == self._state

    def take(self) -> Job[Run]:
        self._hurried.set()
        return self._job

    def drop(self) -> None:
        self._job.abandon()
        self.take().wait(None)

    def _work(self, progress: Progress) -> Run:
        self._hurried.wait(_PAUSE_SECONDS)
        progress(0)
        self._run.study.posterior(progress=progress)
        self._run.advance(next(iter(self._run.study.pending), None))
        # The workspace will ask for the frame again, and report the refusal.
        with suppress(InputError):
            self._run.study.frame(len(self._run.study.steps), progress)
        return self._run
