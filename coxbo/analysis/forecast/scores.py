"""Measures of forecasts against what was found. Both are (windows, regions)."""

import numpy as np
from scipy.special import xlogy

from surrogate.arrays import Floats

# The shares of the area at which hit rates are given.
AREAS = np.array([0, 1, 2, 3, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 75, 100]) / 100
_CALIBRATION_GROUPS = 8


def gains(expected: Floats, found: Floats, areas: Floats) -> Floats:
    """(windows,): the log score above a flat map with the same total, in nats.

    With one region there is no map, so it is the Poisson log score above the windows' average.
    """
    if len(areas) == 1:
        average = found.mean() + 1e-12 if len(found) else 1
        return np.asarray((xlogy(found, expected / average) - expected + average)[:, 0])
    shares = expected / expected.sum(axis=1, keepdims=True)
    return np.asarray((found * np.log(np.maximum(shares * areas.sum() / areas, 1e-6))).sum(axis=1))


def hit_rates(expected: Floats, found: Floats, areas: Floats) -> Floats:
    """At each of `AREAS`: the share of events in that much of the area, densest regions first."""
    hits = np.zeros(len(AREAS))
    for order, counts in zip(
        np.argsort(-expected / areas, axis=1, kind="stable"), found, strict=True
    ):
        covered, caught = (np.append(0, each[order].cumsum()) for each in (areas, counts))
        hits += np.interp(AREAS, covered / covered[-1], caught)
    return np.asarray(hits / max(found.sum(), 1))


def calibration(expected: Floats, found: Floats) -> Floats:
    """(2, groups): the mean count expected and found, in groups that expect equally many in all."""
    order = np.argsort(expected, axis=None)
    expected, found = expected.ravel()[order], found.ravel()[order]
    before = (expected.cumsum() - expected) / expected.sum()
    group = np.unique((before * _CALIBRATION_GROUPS).astype(np.intp), return_inverse=True)[1]
    return np.array([np.bincount(group, each) for each in (expected, found)]) / np.bincount(group)


def interval_score(low: Floats, high: Floats, found: Floats) -> float:
    """Of 90% limits: their width, plus twenty times any miss. Lower is better."""
    return float(np.mean(high - low + 20 * np.maximum(np.maximum(low - found, found - high), 0)))
