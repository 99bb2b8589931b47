"""Figures of a finished search, as text. Steps are counted from the first that the rule chose."""

from collections.abc import Sequence

import numpy as np

from coxbo.study.canvas import Canvas
from coxbo.study.evidence.steps import Step
from coxbo.study.run import Run
from surrogate.arrays import Floats


def chosen(run: Run) -> Sequence[Step]:
    return run.study.steps[run.study.initial :]


def span(run: Run, step: Step) -> tuple[float, float]:
    period = run.study.domain.period
    assert period is not None
    start, end = period.edges[list(step.region.key[1:])]
    return float(start), float(end)


def events(run: Run) -> str:
    return f"{len(run.hidden or ()):,}"


def steps_to_reach(run: Run, times: Sequence[float]) -> str:
    """The steps whose windows held those times, in the order that they came."""
    spans = [span(run, step) for step in chosen(run)]
    hits = [k for k, (start, end) in enumerate(spans, 1) for time in times if start <= time < end]
    return ", ".join([*map(str, hits), *["never"] * (len(times) - len(hits))])


def errors_at(run: Run, steps: Sequence[int]) -> str:
    """The l₂ distance of the median from the true rate, as if at 100 points."""
    assert run.truth is not None
    frames = (run.study.frame(_after(run, step)) for step in steps)
    errors = (frame.surface.timeline[1] - run.truth.timeline for frame in frames)
    return ", ".join(f"{np.sqrt(100 * np.mean(each**2)):.2f}" for each in errors)


def first_windows(run: Run, count: int) -> str:
    return ", ".join("{:.0f}–{:.0f}".format(*span(run, step)) for step in chosen(run)[:count])


def found_in_first(run: Run, count: int) -> str:
    return f"{sum(step.found for step in chosen(run)[:count]):,}"


def finding_at(run: Run, step: int) -> str:
    """Its first sentence."""
    finding = run.study.frame(_after(run, step)).finding
    return finding.text.split(". ")[0].removesuffix(".") + " (weak evidence)" * finding.weak


def settling_step(run: Run) -> str:
    """From here on, the map of the whole period has a correlation over 0.95 with the last."""
    maps = [_whole_map(run, step) for step in range(len(chosen(run)) + 1)]
    unlike = [k for k, each in enumerate(maps) if not np.corrcoef(each, maps[-1])[0, 1] > 0.95]
    return str(max(unlike, default=-1) + 1)


def seconds(run: Run) -> str:
    """Of refitting and scoring."""
    return f"{sum(step.seconds for step in run.study.steps):.1f} for {len(chosen(run))} steps"


def _whole_map(run: Run, step: int) -> Floats:
    canvas, frame = Canvas.of(run.study.domain), run.study.frame(_after(run, step))
    return np.asarray(frame.surface.median[canvas.inside] @ np.diff(canvas.t_edges))


def _after(run: Run, step: int) -> int:
    return min(run.study.initial + step, len(run.study.steps))
