"""All that one page of one tab is working on. It knows nothing of Streamlit."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from time import monotonic
from typing import Any, TypeVar

from coxbo.analysis.refits import second_opinion
from coxbo.domain.region import Region
from coxbo.figures.step.view import Rationale, View
from coxbo.samples.catalogue import DEFAULT_SAMPLE
from coxbo.study.run import Run
from coxbo.ui.state.jobs import Job
from coxbo.ui.state.lookahead import Lookahead
from coxbo.ui.state.open_run import Check, OpenRun
from coxbo.ui.state.rationale import question_of, rationale_of
from coxbo.ui.state.run_spec import RunSpec
from surrogate.posterior import Progress
from surrogate.registry import SURROGATES

Result = TypeVar("Result")


@dataclass(frozen=True)
class Message:
    text: str
    error: bool = False
    at: float = field(default_factory=monotonic)


class Workspace:
    """No run with work in it is ever discarded: starting another keeps it in `open_runs`.

    Whatever may take a while is a job, one at a time. `settle` waits for it and applies it.

    Attributes:
        picked: The region that the user clicked on, to ask about it or to enter its count.
        revision: Goes up whenever the parts of the page around the player are out of date.
    """

    def __init__(self) -> None:
        self.open_runs: list[OpenRun] = []
        self.open_run: OpenRun | None = None
        self.view, self.batch, self.revision = View(), 1, 0
        self.picked: Region | None = None
        self.message: Message | None = None
        self.job: Job[Any] | None = None
        self._then: Callable[[Any], None] = lambda result: None
        self._starting: RunSpec | None = None
        self._chosen: tuple[RunSpec, str] | None = None
        self._stalled = False
        self._lookahead: Lookahead | None = None
        self._explained: tuple[Hashable, Rationale | None] = None, None

    @property
    def run_spec(self) -> RunSpec | None:
        """That of the run being started, or else what would start the present one again."""
        if self._chosen:
            return self._chosen[0]
        if self._starting or self.open_run is None:
            return self._starting
        return replace(self.open_run.run_spec, strategy=self.open_run.strategy)

    @property
    def drawable(self) -> bool:
        return bool(
            self.open_run and not self.job and self.open_run.step in self.open_run.run.study.frames
        )

    @property
    def rationale(self) -> Rationale | None:
        question, answer = self._explained
        asked = self.open_run and question_of(self.open_run, self.picked)
        return answer if asked == question else None

    def copy(self) -> "Workspace":
        other = self._blank()
        other.open_runs = [open_run.copy() for open_run in self.open_runs]
        other.open_run = self.open_run and other.open_runs[self.open_runs.index(self.open_run)]
        other.view, other.batch = self.view, self.batch
        other._chosen = (self._starting, "") if self._starting else self._chosen
        return other

    def selected(self) -> RunSpec:
        """The data that every page works on."""
        return self.run_spec or RunSpec(source=DEFAULT_SAMPLE)

    def choose(self, run_spec: RunSpec, origin: str = "") -> None:
        """As `start`, but the search waits for `settle`, since another page may not need one."""
        self.interrupt()
        self._chosen = run_spec, origin

    def amend(self, **changes: Any) -> None:
        """Change what makes no difference to the run."""
        if self._chosen or self._starting or self.open_run is None:
            self.choose(replace(self.selected(), **changes))
        else:
            self.open_run.run_spec = replace(self.open_run.run_spec, **changes)

    def take_message(self) -> Message | None:
        message, self.message = self.message, None
        return message

    def start(self, run_spec: RunSpec, origin: str = "") -> None:
        def begin(run: Run) -> None:
            steps = len(run.study.steps)
            self._add(OpenRun(run, run_spec, steps, origin=origin, fresh=steps))

        self._begin(f"Starting on {run_spec.title}", run_spec.start, begin)
        self._starting, self._chosen = run_spec, None

    def open(self, run: Run, origin: str = "opened") -> None:
        self.interrupt()
        self.batch = max(len(run.study.pending), self.batch)
        self._add(OpenRun(run, RunSpec.of(run), len(run.study.steps), origin=origin))

    def switch(self, open_run: OpenRun) -> None:
        self.interrupt()
        if not (self.open_run and self.open_run.run.study.domain is open_run.run.study.domain):
            self.view = View(layer=self.view.layer, hidden=self.view.hidden)
        self.open_run, self.picked, self._chosen = open_run, None, None
        self.revision += 1

    def go(self, step: int) -> None:
        assert self.open_run is not None
        self.open_run.step = min(max(step, 0), len(self.open_run.run.study.steps))
        self.picked, self._stalled = None, False

    def forward(self) -> None:
        """To the next stored step, or from the last to a new one."""
        assert self.open_run is not None
        open_run, lookahead = self.open_run, self._lookahead

        def adopt(run: Run) -> None:
            open_run.run = run
            self.go(len(run.study.steps))

        if not open_run.at_end:
            self.go(open_run.step + 1)
        elif lookahead and lookahead.follows(open_run.run):
            self._end_job()
            self.job, self._then = lookahead.take(), adopt
        elif open_run.run.hidden:
            self.reveal(next(iter(open_run.run.study.pending), None))

    def look_ahead(self) -> None:
        """Begin the steps that `forward` would take. They are dropped if anything else is done."""
        open_run = self.open_run
        if open_run and self.drawable and Lookahead.suits(open_run):
            if not (self._lookahead and self._lookahead.follows(open_run.run)):
                self._drop_lookahead()
            self._lookahead = self._lookahead or Lookahead(open_run.run)
            self._lookahead.fill()

    def reveal(self, region: Region | None) -> None:
        """A region, or else the proposal. At an earlier step, this starts a branch."""
        open_run = self._open_end()

        def work(progress: Progress) -> None:
            # A run that was opened or copied must first catch up with its fits.
            open_run.run.study.posterior(progress=progress)
            open_run.run.advance(region)

        self._begin("Fitting", work, lambda _: self.go(len(open_run.run.study.steps)))

    def steer(self, acquisition: str | None = None, **parameters: Any) -> None:
        """From the step on show. At an earlier step, this starts a branch."""
        self.interrupt()
        assert self.open_run is not None
        # On a copy first, so that a refusal leaves no branch behind.
        self.open_run.run.study.branch(self.open_run.step).steer(acquisition, **parameters)
        self._open_end().run.study.steer(acquisition, **parameters)

    def propose(self, batch: int) -> None:
        self.interrupt()
        self.batch = batch
        if self.open_run:
            self.open_run.run.study.pending = ()

    def check(self, surrogate: str) -> None:
        """Lay another surrogate's posterior over the step on show."""
        assert self.open_run is not None
        open_run, step, title = self.open_run, self.open_run.step, SURROGATES[surrogate].title

        def work(progress: Progress) -> Check:
            return Check(title, *second_opinion(study, step, surrogate, progress=progress))

        study = open_run.run.copy().study
        self._begin(f"Fitting: {title}", work, lambda check: open_run.checks.update({step: check}))

    def interrupt(self) -> None:
        """End any job, before the run is changed by other means."""
        self._drop_lookahead()
        self._end_job()

    def settle(self, seconds: float | None = None) -> None:
        """Wait, for that long at most, until the step on show can be drawn."""
        if self._chosen:
            message = self.message
            self.start(*self._chosen)
            self.message = message
        deadline = None if seconds is None else monotonic() + seconds
        while self.job or self._start_fit():
            assert self.job is not None
            if not self.job.wait(deadline and max(deadline - monotonic(), 0)):
                return
            self._finish()

    def _blank(self) -> "Workspace":
        return Workspace()

    def _drop_lookahead(self) -> None:
        if self._lookahead:
            self._lookahead.drop()
            self._lookahead = None

    def _end_job(self) -> None:
        if self.job:
            self.job.abandon()
            self.job.wait(None)
            self._finish()
        self._stalled, self.message = False, None

    def _start_fit(self) -> bool:
        if self.open_run is None or self._stalled:
            return False
        open_run, study, step = self.open_run, self.open_run.run.study, self.open_run.step
        batch = study.strategy.per_window or self.batch
        wants_batch = batch > 1 and open_run.at_end and not study.pending
        if step in study.frames and not (wants_batch and study.frames[step].proposal):
            return self._start_explaining()

        def work(progress: Progress) -> None:
            study.frame(step, progress)
            if wants_batch:
                study.posterior(progress=progress)
                study.ask(batch)

        # Until it succeeds, so that a fit that was refused or abandoned is not tried for ever.
        self._stalled = True
        self.job = Job("Fitting", work)
        self._then = lambda _: setattr(self, "_stalled", False)
        return True

    def _start_explaining(self) -> bool:
        assert self.open_run is not None
        question = question_of(self.open_run, self.picked)
        if question is None or question == self._explained[0]:
            return False
        # With no answer until it succeeds, so that a refusal is not met again.
        self._explained = question, None
        self.job = Job("Fitting", partial(rationale_of, self.open_run, self.picked))
        self._then = lambda answer: setattr(self, "_explained", (question, answer))
        return True

    def _begin(
        self, text: str, work: Callable[[Progress], Result], then: Callable[[Result], None]
    ) -> None:
        self.interrupt()
        self.job, self._then = Job(text, work), then

    def _finish(self) -> None:
        assert self.job is not None
        job, self.job = self.job, None
        self.revision += self._starting is not None
        self._starting = None
        if job.error is None and not job.abandoned:
            self._then(job.result)
            return
        self.message = Message(job.error or "Abandoned. The run is intact.", not job.abandoned)
        if self.open_run and self.open_run.step not in (frames := self.open_run.run.study.frames):
            earlier = (step for step in frames if step < self.open_run.step)
            self.open_run.step = max(earlier, default=self.open_run.step)

    def _open_end(self) -> OpenRun:
        assert self.open_run is not None
        if not self.open_run.at_end:
            self._add(self.open_run.branch())
        return self.open_run

    def _add(self, open_run: OpenRun) -> None:
        before = self.open_run
        self.open_runs = [
            each for each in self.open_runs if each.worth_keeping or each is not before
        ]
        open_run.number = max((each.number for each in self.open_runs), default=0) + 1
        self.open_runs.append(open_run)
        self.switch(open_run)
        if before in self.open_runs:
            self.message = Message(
                f"This is run {open_run.number}. Run {before.number} is kept: "
                "see Runs, in the sidebar."
            )
