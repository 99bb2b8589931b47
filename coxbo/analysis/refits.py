"""Posteriors outside the loop: of all the events at once, and by a second surrogate."""

from collections.abc import Mapping

import numpy as np

from coxbo.study.canvas import Canvas, Surface
from coxbo.study.fits import fit_or_refuse
from coxbo.study.frames import Frame
from coxbo.study.randomness import Purpose, generator
from coxbo.study.run import Run
from coxbo.study.study import Study
from surrogate.observations import Observation, Observations
from surrogate.posterior import Diagnostics, Progress
from surrogate.regions import Regions
from surrogate.registry import thread_pools


def reveal_all(run: Run, progress: Progress | None = None) -> Frame:
    """Fit every event of a new run, as `coxbo.fit` would, and record that as its only frame."""
    study, domain, settings = run.study, run.study.domain, run.study.settings
    assert run.hidden is not None and not study.steps
    study.add_records(run.hidden.events)
    observed, cells = study.observed(), domain.scaling.lattice.cells
    whole = Regions(cells.boxes, cells.fill, np.zeros(len(cells.fill), np.intp))
    seen = Observation(whole, observed.observations.points, len(run.hidden))
    observations = Observations(domain.scaling.bounds, (seen,), domain.scaling.time_axis)
    posterior = fit_or_refuse(
        settings.surrogate, observations, settings.options, seed=settings.seed, progress=progress
    )
    rng = generator(settings.seed, 0, Purpose.FRAME)
    study.frames[0] = Frame.of(observed, posterior, study.strategy, None, rng)
    return study.frames[0]


def second_opinion(
    study: Study,
    step: int,
    surrogate: str,
    options: Mapping[str, object] | None = None,
    progress: Progress | None = None,
) -> tuple[Surface, Diagnostics]:
    """Another surrogate's posterior, from what had been revealed after that many steps."""
    seed, observations = study.settings.seed, study.observed(step).observations
    posterior = fit_or_refuse(surrogate, observations, options or {}, seed=seed, progress=progress)
    with thread_pools().limit(limits=1):
        surface = Canvas.of(study.domain).paint(posterior, generator(seed, step, Purpose.FRAME))
    return surface, posterior.diagnostics
