"""Stretches of a history that look unrecorded. Taken at their word, they would forecast a fall."""

import numpy as np

from coxbo.domain.clock import Clock
from surrogate.arrays import Floats
from surrogate.model.terms import DAY, WEEK, YEAR

# A gap outlasts the long waits nearby by this many times their own mean excess. An exponential
# tail does that once in ten million tries.
_MISSED = 16
_NEARBY = 300


def recorded_spans(
    clock: Clock, times: Floats, start: float, end: float
) -> tuple[Floats, tuple[str, ...]]:
    """(k, 2): the stretches from `start` to `end` that look recorded, and warnings of the rest."""
    gaps = _gaps(clock, np.concatenate([[start], times, [end]]))
    warnings = []
    if len(gaps):
        longest = clock.span(*_rounded(clock, gaps[np.diff(gaps).argmax()]))
        others = f", and in {len(gaps) - 1:,} shorter gaps" * (len(gaps) > 1)
        warnings.append(
            f"There are no records from {longest}{others}. That is taken as a gap in the "
            "records, not as a quiet time. If events were recorded then, add them."
        )
    edges = np.concatenate([[start], gaps.ravel(), [end]]).reshape(-1, 2)
    return edges[edges[:, 1] > edges[:, 0]], tuple(warnings)


def _gaps(clock: Clock, marks: Floats) -> Floats:
    waits, gaps = np.diff(marks), []
    first, last = np.clip(np.add.outer([-_NEARBY, _NEARBY], range(len(waits))), 0, len(waits))
    average = (marks[last] - marks[first] - waits) / (last - first - 1)
    # Bursty records have long lulls, and a gap must stand out from those too.
    lulls = np.sort(waits / np.maximum(average, 1e-300))[-4 - len(waits) // 3000]
    least = np.maximum(max(_MISSED, 2 * lulls) * average, 2 * (clock.grain or 0))
    for index in np.flatnonzero(waits > least):
        span, nearby = marks[index : index + 2], waits[first[index] : last[index]]
        longest = np.sort(np.delete(nearby, index - first[index]))[-len(nearby) // 10 - 1 :]
        limit = longest[0] + _MISSED * (longest.mean() - longest[0])
        if index and waits[index] > limit and not _recurs(clock, marks, span, _MISSED / 2):
            gaps.append((np.nextafter(span[0], np.inf), span[1]))
    return np.reshape(gaps, (-1, 2))


def _recurs(clock: Clock, times: Floats, span: Floats, few: float) -> bool:
    """Whether it has as few events on other days, weeks or years, as nights and winters may."""
    middle = span + np.ptp(span) * np.array([0.1, -0.1])
    for period in (DAY, WEEK, YEAR) if clock.dated else ():
        others = middle + period * np.array([[-2], [-1], [1], [2]])
        others = others[(others[:, 0] >= times[0]) & (others[:, 1] <= times[-1])]
        counts = np.diff(np.searchsorted(times, others))
        if period > np.ptp(span) and len(counts) and np.median(counts) <= few:
            return True
    return False


def _rounded(clock: Clock, span: Floats) -> tuple[float, float]:
    """The whole days within it, where there are some."""
    first, last = span.tolist()
    if clock.dated and last - first > 3:
        return float(np.ceil(first)), float(np.floor(last))
    return first, last
