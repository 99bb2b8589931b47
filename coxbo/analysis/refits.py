"""Posteriors outside the loop: of all the events at once, and by a second surrogate."""

from collections.abc import Mapping

from coxbo.study.canvas import Canvas, Surface
from coxbo.study.fits import fit_or_refuse
from coxbo.study.frames import Frame
from coxbo.study.randomness import Purpose, generator
from coxbo.study.run import Run
from coxbo.study.study import Study
from surrogate.posterior import Diagnostics, Progress
from surrogate.registry import thread_pools


def reveal_all(run: Run, progress: Progress | None = None) -> Frame:
    """Fit every event of a new run, and record that as its only frame."""
    study = run.study
    assert run.hidden is not None and not study.steps
    study.add_records(run.hidden.events)
    posterior, rng = study.posterior(0, progress), generator(study.settings.seed, 0, Purpose.FRAME)
    study.frames[0] = Frame.of(study.observed(), posterior, study.strategy, None, rng)
    return study.frames[0]


def second_opinion(
    study: Study,
    step: int,
    surrogate: str,
    options: Mapping[str, object] | None = None,
    progress: Progress | None = None,
) -> tuple[Surface, Diagnostics]:
    """Another surrogate's posterior, from what had been revealed after that many steps."""
    seed, observed = study.settings.seed, study.observed(step)
    posterior = fit_or_refuse(
        surrogate, observed.observations, options or {}, seed=seed, progress=progress
    )
    with thread_pools().limit(limits=1):
        surface = Canvas.of(study.domain).paint(
            posterior, observed, generator(seed, step, Purpose.FRAME)
        )
    return surface, posterior.diagnostics
