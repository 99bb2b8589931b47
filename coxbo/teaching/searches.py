"""The searches that the lessons show. Those that are cached must not be changed."""

from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
import shapely

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.region import Key
from coxbo.samples.catalogue import load_dataset
from coxbo.study.canvas import Canvas, Surface
from coxbo.study.run import Run, domain_for
from coxbo.teaching.grounds import colonies, hill_and_peak

INITIAL = 3
COAL_STEPS = 11
HILL_STEPS = 8
PICKS = 12
SURVEY_STEPS = 20


@lru_cache(maxsize=8)
def coal_search(rule: str) -> Run:
    return _finished(load_dataset("coal"), COAL_STEPS, every_frame=True, acquisition=rule)


@lru_cache(maxsize=32)
def hill_search(omega: float, seed: int) -> Run:
    """It begins with two windows on the hill, and one in the valley."""
    dataset = hill_and_peak(seed)
    domain = domain_for(dataset)
    initial = [domain.region(time=time) for time in (10, 30, 54)]
    return _finished(dataset, HILL_STEPS, domain, omega=omega, initial=initial)


@lru_cache(maxsize=16)
def colony_search(rule: str, seed: int, steps: int, *, every_frame: bool = False) -> Run:
    return _finished(colonies(seed), steps, every_frame=every_frame, acquisition=rule, seed=seed)


@lru_cache(maxsize=64)
def played(seed: int, picks: tuple[Key, ...]) -> Run:
    """A student's own search, from the initial tiles that the rule had."""
    if picks:
        run = played(seed, picks[:-1]).branch(INITIAL + len(picks) - 1)
        run.advance(run.study.domain.at(*picks[-1]))
    else:
        run = colony_search("cumulative", seed, PICKS).branch(INITIAL)
    run.study.frame(INITIAL + len(picks))
    return run


def found_by_step(run: Run) -> list[int]:
    """Running totals, from the end of the initial regions."""
    return list(accumulate((step.found for step in run.study.steps[INITIAL:]), initial=0))


def map_error(run: Run) -> float:
    """The factor by which the last map is typically off."""
    assert run.truth is not None
    median = run.study.frame(len(run.study.steps)).surface.median
    return float(np.exp(np.nanmean(np.abs(np.log(median / run.truth.rate)))))


def in_tile(run: Run, step: int, tile: int) -> tuple[float, float]:
    """What the maps show there after that many steps: the estimate, and upper limit over lower."""
    domain, surface = run.study.domain, run.study.frame(step).surface
    assert domain.partition is not None
    canvas = Canvas.of(domain)
    inside = shapely.contains_xy(domain.partition.shapes[tile], canvas.x[:, None], canvas.y)
    doubt = surface.high[inside] / surface.low[inside]
    return float(surface.median[inside].mean()), float(np.median(doubt))


def gaps(run: Run, step: int, other: Surface) -> tuple[float, float | None]:
    """How far the limits of two bands on a line are apart: where revealed, and where hidden."""
    period, own = run.study.domain.period, run.study.frame(step).surface.timeline
    assert period is not None
    times = np.linspace(period.start, period.end, 2 * own.shape[1] + 1)[1::2]
    hidden = run.study.observed(step).hidden[0, period.locate(times)]
    apart = np.abs(own - other.timeline)[[0, 2]].mean(axis=0)
    return float(apart[~hidden].mean()), float(apart[hidden].mean()) if hidden.any() else None


def _finished(
    dataset: Dataset,
    steps: int,
    domain: Domain | None = None,
    *,
    every_frame: bool = False,
    **settings: Any,
) -> Run:
    run = Run.start(dataset, domain, **settings)
    for step in range(INITIAL + steps):
        if every_frame:
            run.study.frame(step)
        run.advance()
    run.study.frame(INITIAL + steps)
    return run
