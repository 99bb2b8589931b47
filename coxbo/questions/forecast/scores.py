"""Measures of forecasts against what was found. Both are (windows, regions)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit, xlogy

from surrogate.arrays import Floats

# The shares of the area at which hit rates are given.
AREAS = np.arange(51) / 100
_CALIBRATION_GROUPS = 8
_FEWEST_WINDOWS, _FEWEST_EVENTS = 3, 10


@dataclass(frozen=True)
class Lead:
    """The model's log score less that of a `peer`, in nats an event, with 90% limits."""

    peer: str
    nats: float
    low: float
    high: float

    @classmethod
    def over(cls, peer: str, ahead: Floats, events: Floats) -> "Lead | None":
        """From each window's lead and events. None where there is too little to judge by."""
        if np.count_nonzero(events) < _FEWEST_WINDOWS or events.sum() < _FEWEST_EVENTS:
            return None
        return cls(peer, *ratio_limits(ahead, events).tolist())


def gains(expected: Floats, found: Floats, areas: Floats) -> Floats:
    """(windows,): the log score above a flat map with the same total, in nats.

    With one region there is no map, so it is the Poisson log score above the windows' average.
    """
    if len(areas) == 1:
        average = found.mean() + 1e-12 if len(found) else 1
        return np.asarray((xlogy(found, expected / average) - expected + average)[:, 0])
    window, region = np.nonzero(found)
    shares = expected[window, region] / expected.sum(axis=1)[window]
    logs = np.log(np.maximum(shares * areas.sum() / areas[region], 1e-6))
    return np.asarray(np.bincount(window, found[window, region] * logs, len(found)), float)


def hit_rates(expected: Floats, found: Floats, areas: Floats) -> Floats:
    """At each of `AREAS`: the share of events in that much of the area, densest regions first."""
    hits = np.zeros(len(AREAS))
    for order, counts in zip(
        np.argsort(-expected / areas, axis=1, kind="stable"), found, strict=True
    ):
        covered, caught = (np.append(0, each[order].cumsum()) for each in (areas, counts))
        hits += np.interp(AREAS, covered / covered[-1], caught)
    return np.asarray(hits / max(found.sum(), 1))


def calibration(expected: Floats, found: Floats) -> tuple[Floats, Floats]:
    """Forecasts from the lowest up, in groups that expect about equally many events in all.

    Returns each group's mean forecast, and (3, groups) its found over expected, with limits.
    """
    order = np.argsort(expected, axis=None)
    window, expected, found = order // found.shape[1], expected.ravel()[order], found.ravel()[order]
    groups = min(_CALIBRATION_GROUPS, max(len(order) // 5, 1))
    before = (expected.cumsum() - expected) / expected.sum()
    group = np.unique((before * groups).astype(np.intp), return_inverse=True)[1]
    ratios = []
    for own in group == np.arange(group.max() + 1)[:, None]:
        trial = np.unique(window[own], return_inverse=True)[1]
        sums = (np.bincount(trial, each[own]).astype(float) for each in (found, expected))
        ratios.append(ratio_limits(*sums))
    return np.bincount(group, expected) / np.bincount(group), np.maximum(np.transpose(ratios), 0)


def ratio_limits(above: Floats, below: Floats) -> Floats:
    """The ratio of two sums over windows, and its 90% limits. One window gives none.

    Windows, not events, are the independent trials: one burst moves all its events alike.
    """
    ratio, count = above.sum() / below.sum(), len(above)
    if count < 2:
        return np.array([ratio, np.nan, np.nan])
    error = np.std(above - ratio * below, ddof=1) * count**0.5 / below.sum()
    return np.asarray(ratio + stdtrit(count - 1, 0.95) * error * np.array([0, -1, 1]))
