"""The simple ways to forecast, which the model has to beat. Each is tuned on earlier windows."""

from itertools import pairwise, product

import numpy as np
import shapely
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree

from coxbo.domain.partitions.partition import Partition
from coxbo.questions.forecast.scores import gains
from surrogate.arrays import Floats, Indices

PAST_COUNTS, FADING = "past counts", "a fading kernel density"
# In regions' sides; as shares of the history; and as shares of the forecast.
_WIDTHS = (0.25, 0.4, 0.7, 1.2, 2.0)
_HALF_LIVES = (0.003, 0.01, 0.03, 0.1, 0.4, np.inf)
_FLAT_SHARES = (0.01, 0.05, 0.15, 0.4)


def peer_forecasts(
    partition: Partition | None,
    tracts: Indices,
    times: Floats,
    start: float,
    edges: Floats,
    tested: int,
) -> dict[str, Floats]:
    """(tested, regions) for the last windows between `edges`. Those before them do the tuning."""
    areas = shapely.area(partition.shapes) if partition else np.ones(1)
    found, tuning = counts_between(tracts, times, edges, len(areas)), slice(-tested)
    smoothers = [
        _smoother(partition, areas, width) for width in _WIDTHS[: 1 + 4 * (len(areas) > 1)]
    ]
    faded = [_faded(tracts, times, start, edges, found, each) for each in _HALF_LIVES]

    def forecast(smoothed: Floats, flat: float) -> Floats:
        even = smoothed.sum(axis=1, keepdims=True) * (flat * areas / areas.sum())
        return np.asarray((1 - flat) * smoothed + even + 1e-12)

    def tuned(fadings: list[Floats], smoothers: list[csr_array]) -> Floats:
        best = None
        for counts, smoother in product(fadings, smoothers):
            smoothed = counts[tuning] @ smoother
            for flat in _FLAT_SHARES if len(areas) > 1 else (0.0,):
                score = gains(forecast(smoothed, flat), found[tuning], areas).sum()
                if best is None or score > best[0]:
                    best = score, counts, smoother, flat
        assert best is not None
        return forecast(best[1][-tested:] @ best[2], best[3])

    unsmoothed = [csr_array(eye_array(len(areas)))]
    fading = tuned(faded, smoothers)
    # The map's score ignores the total, which may want a shorter memory than the map does.
    sums = (each.sum(axis=1, keepdims=True) + 1e-12 for each in faded)
    came = found[tuning].sum(axis=1, keepdims=True)
    total = max(sums, key=lambda each: gains(each[tuning], came, np.ones(1)).sum())
    fading *= total[-tested:] / fading.sum(axis=1, keepdims=True)
    return {PAST_COUNTS: tuned(faded[-1:], unsmoothed), FADING: fading}


def counts_between(tracts: Indices, times: Floats, edges: Floats, regions: int) -> Floats:
    """(windows, regions), from events in order of time."""
    firsts = np.searchsorted(times, edges)
    each = (tracts[first:last] for first, last in pairwise(firsts))
    return np.array([np.bincount(own, minlength=regions) for own in each], float)


def _faded(
    tracts: Indices, times: Floats, start: float, edges: Floats, found: Floats, share: float
) -> Floats:
    """(windows, regions): the weighted average of the counts before each window."""
    length, before = float(np.diff(edges).mean()), times < edges[0]
    fading = 0.5 ** (length / (share * (edges[0] - start + length)))
    ages = (edges[0] - times[before]) // length
    counts = np.bincount(tracts[before], fading**ages, found.shape[1])
    windows, averages = float((fading ** np.arange(max((edges[0] - start) / length, 1))).sum()), []
    for new in found:
        averages.append(counts / windows)
        counts, windows = counts * fading + new, windows * fading + 1
    return np.array(averages)


def _smoother(partition: Partition | None, areas: Floats, width: float) -> csr_array:
    """(regions, regions): shares each region's count among those near it."""
    if partition is None:
        return csr_array(np.ones((1, 1)))
    tree, sd = KDTree(partition.centres), width * partition.size
    apart, near = tree.query(partition.centres, list(range(1, min(len(areas), 80) + 1)))
    near = np.asarray(near)
    weights = np.exp(-((apart / sd) ** 2) / 2) * areas[near] * (apart < 3.5 * sd)
    row, column = np.nonzero(weights)
    shares = (weights / weights.sum(axis=1, keepdims=True))[row, column]
    return csr_array((shares, (row, near[row, column])), (len(areas), len(areas)))
