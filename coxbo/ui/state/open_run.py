"""One run that is open in the app, and the step of it that is on show."""

from dataclasses import dataclass, field, replace

from coxbo.study.canvas import Surface
from coxbo.study.run import Run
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
    """

    run: Run
    run_spec: RunSpec
    step: int
    number: int = 0
    origin: str = ""
    fresh: int | None = None
    checks: dict[int, Check] = field(default_factory=dict)

    @property
    def at_end(self) -> bool:
        return self.step == len(self.run.study.steps)

    @property
    def worth_keeping(self) -> bool:
        return self.fresh != len(self.run.study.steps)

    @property
    def label(self) -> str:
        return f"{self.number}. {self.run_spec.title}" + f" ({self.origin})" * bool(self.origin)

    def copy(self) -> "OpenRun":
        return replace(self, run=copy_of(self.run), checks=dict(self.checks))

    def branch(self) -> "OpenRun":
        """A new run that shares this one's steps up to the one on show."""
        checks = {step: check for step, check in self.checks.items() if step <= self.step}
        origin = f"from run {self.number}, step {self.step}"
        return OpenRun(
            self.run.branch(self.step), self.run_spec, self.step, 0, origin, None, checks
        )


def copy_of(run: Run) -> Run:
    other = run.branch(len(run.study.steps))
    other.study.pending = run.study.pending
    return other
