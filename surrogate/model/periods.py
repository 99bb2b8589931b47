"""Finding a cycle in times that come with no calendar."""

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import median_filter

from surrogate.watched import Watched

_BINS = 4096
_PADDING = 8
_FEWEST_EVENTS = 200
# Slower waves are left to the trend.
_FEWEST_CYCLES = 20
# Over the median power nearby. Noise passes this at one frequency in a hundred million.
_LEAST_POWER = 27


def strongest_period(watched: Watched) -> float | None:
    """In real units, from the periodogram of the events less what a steady rate gives."""
    times, (start, end) = watched.sample(200_000)[1], watched.hull
    if len(times) < _FEWEST_EVENTS:
        return None
    edges, found = np.linspace(start, end, _BINS + 1), np.histogram(times, _BINS, (start, end))[0]
    steady = np.zeros(_BINS + 1)
    for watch in watched.watches:
        steady += len(watch.times) * np.clip(
            (edges - watch.start) / (watch.end - watch.start), 0, 1
        )
    surplus = (found - np.diff(steady) * found.sum() / steady[-1]) * np.hanning(_BINS) ** 0.25
    power = np.abs(rfft(surplus, _PADDING * _BINS)) ** 2
    nearby = median_filter(power[::_PADDING], 41, mode="mirror")
    # The floor is the power of Poisson noise, which evenly spaced events fall far below.
    excess = power / np.repeat(np.maximum(nearby, 0.4 * len(times)), _PADDING)[: len(power)]
    # Rounded times repeat at their own step, which is no cycle of the rate.
    step = np.diff(np.unique(times)).min(initial=end - start)
    cycles = np.arange(len(power)) / _PADDING
    strong = (excess > _LEAST_POWER) & (cycles >= _FEWEST_CYCLES)
    strong &= cycles < min(_BINS / 4, (end - start) / step / 3)
    return watched.duration / float(cycles[np.argmax(power * strong)]) if strong.any() else None
