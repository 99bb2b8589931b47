"""One run that is open in the app, and the step of it that is on show."""

from dataclasses import dataclass, field, replace

from coxbo.storage.kept_study import KeptStudy
from coxbo.study.canvas import Surface
from coxbo.study.run import Run
from coxbo.study.settings import Strategy
from coxbo.ui.state.run_spec import RunSpec
from surrogate.posterior import Diagnostics


@dataclass(frozen=True, eq=False)
class Check:
    """Another surrogate's posterior at one step."""

    title: str
    surface: Surface
    diagnostics: Diagnostics


@dataclass(eq=False)
class OpenRun:
    """Attributes:
    origin: How it came about, to tell it from the others.
    fresh: How many steps it began with, if starting its spec again would make the same.
    kept: In the field, the study itself, of which `run` is the state that this page last saw.
    """

    run: Run
    run_spec: RunSpec
    step: int
    number: int = 0
    origin: str = ""
    fresh: int | None = None
    checks: dict[int, Check] = field(default_factory=dict)
    kept: KeptStudy | None = None

    @property
    def at_end(self) -> bool:
        return self.step == len(self.run.study.steps)

    @property
    def strategy(self) -> Strategy:
        """The one that a change starts from: in a replay, that of the step on show."""
        study = self.run.study
        return study.strategy_at(self.step) if self.run.hidden else study.strategy

    @property
    def worth_keeping(self) -> bool:
        return self.fresh != len(self.run.study.steps)

    @property
    def label(self) -> str:
        return f"{self.number}. {self.run_spec.title}" + f" ({self.origin})" * bool(self.origin)

    def copy(self) -> "OpenRun":
        return replace(self, run=self.run.copy(), checks=dict(self.checks))

    def branch(self) -> "OpenRun":
        """A new run that shares this one's steps up to the one on show."""
        checks = {step: check for step, check in self.checks.items() if step <= self.step}
        origin = f"from run {self.number}, step {self.step}"
        return OpenRun(
            self.run.branch(self.step), self.run_spec, self.step, 0, origin, None, checks
        )


def state_of(run: Run) -> tuple[object, ...]:
    """Equal for copies of a run that would go on alike."""
    study = run.study
    return study.steps, study.records, study.history, study.strategy, study.pending
