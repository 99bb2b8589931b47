"""The ranges of colours and axes. They hold still from step to step, so that change shows."""

import math

import numpy as np

from coxbo.figures.step.view import Shot
from surrogate.arrays import Floats

_ROUND = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


def round_above(value: float, steps: tuple[float, ...] = (1, 2, 5, 10)) -> float:
    value = max(value, 1e-30)
    unit = 10.0 ** math.floor(math.log10(value))
    return float(f"{next(step for step in steps if step * unit >= value * (1 - 1e-9)) * unit:.3g}")


def usual_rate(shot: Shot) -> float:
    """The data's mean rate. In the field, where it is not known, the power of ten nearest to it."""
    volumes = _cell_volumes(shot)
    if shot.run.hidden:
        return float(len(shot.run.hidden) / volumes.sum())
    observed = shot.run.study.observed()
    if past := observed.history:
        area = volumes.sum() / np.ptp(shot.canvas.t_edges)
        return float(f"{len(past.history.times) / np.diff(past.history.spans).sum() / area:.1g}")
    if not observed.entries:
        return float(10 ** np.round(np.log10(np.nanmedian(shot.frame.surface.median))))
    return float(
        10 ** np.round(np.log10((observed.found.sum() + 1) / (volumes * observed.seen).sum()))
    )


def rate_range(shot: Shot) -> tuple[float, float]:
    """The ends of the map's logarithmic scale."""
    usual, volumes = usual_rate(shot), _cell_volumes(shot)
    if not shot.run.hidden:
        return usual / 20, usual * 20
    # A sliver with one event in it would otherwise set the top.
    lattice = shot.domain.scaling.lattice
    least = lattice.full[:, None] * lattice.real_volume / lattice.window / 2
    rates = shot.run.hidden.cell_counts / np.maximum(volumes, least)
    return round_above(usual / 12), round_above(max(float(rates.max()), 3 * usual))


def default_level(shot: Shot) -> float:
    level: float | None = shot.run.study.strategy.parameters["level"]
    return level or float(f"{2 * usual_rate(shot):.1g}")


def timeline_top(shot: Shot) -> float:
    """Above the data's busiest window, and raised only if the estimate would leave the chart."""
    period, (_, median, high) = shot.domain.period, shot.frame.surface.timeline
    assert period is not None
    if not shot.run.hidden:
        return round_above(float(min(high.max(), 4 * median.max())))
    windows = np.ones(period.window)
    counts = np.convolve(shot.run.hidden.cell_counts.sum(axis=0), windows)
    busiest = counts.max() / period.window_length
    highest = max(median.max(), shot.second[1].timeline[1].max() if shot.second else 0)
    # With a map, most of each window stays hidden, so the band stays wide.
    room = 2.4 if shot.domain.partition else 1.5
    return round_above(float(max(room * busiest, 1.05 * highest)), _ROUND)


def log_ticks(low: float, high: float) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 2, 5) if high / low < 300 else (1, 3) if high / low < 5000 else (1,)
    ticks = (float(f"{step}e{decade}") for decade in decades for step in steps)
    return [tick for tick in ticks if low <= tick <= high]


def relative_scores(scores: Floats) -> Floats:
    """From 0 for the poorest twentieth of the candidates to 1 for the best. NaN stays NaN."""
    finite = scores[np.isfinite(scores)]
    if not len(finite):
        return scores
    low, high = np.quantile(finite, 0.05), finite.max()
    if high == low:
        return np.where(np.isfinite(scores), scores == high, np.nan)
    return np.asarray(np.clip((scores - low) / (high - low), 0, 1))


def _cell_volumes(shot: Shot) -> Floats:
    scaling = shot.domain.scaling
    return np.asarray(scaling.lattice.volumes * scaling.volume)
