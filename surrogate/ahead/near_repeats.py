"""The short-lived part of the excitation, as one share, one duration and one reach.

Each recent event is explained by the usual rate, or by the events before it through a kernel that
is exponential in time and Gaussian in space. Every kernel has to compete with a slower one and a
wider one, which take up a lasting hot spot, a drifting map and a busy day.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from surrogate.ahead.learned import Learned
from surrogate.ahead.mixture import mix
from surrogate.arrays import Floats, Indices
from surrogate.laplace import cycles
from surrogate.observations import History, Units
from surrogate.regions import expand

_MOST_EVENTS, _MOST_PAIRS = 4000, 6_000_000
_FEWEST_EVENTS = 20
# The rungs of each ladder, and the widest kernel as a share of the side.
_BINS, _WIDEST = 26, 0.3
# How much slower and wider the competitors are, in steps of √2.
_APART = 5
# The nats that a kernel must gain. The best of a few hundred seldom gains half that by chance.
_LEAST_GAIN = 10.0
_LEAST_SHARE = 0.003
# In days, and as a share of the history.
_LONGEST_DAYS, _LONGEST_SHARE = 16, 1 / 70

# A kernel: its decay's rung, and its width's.
Rung = tuple[int, int]


@dataclass(frozen=True)
class NearRepeats:
    """
    Attributes:
        share: Of the events, those that follow from an earlier one.
        duration, reach: In real units. About 86% of those come within each.
    """

    share: float
    duration: float
    reach: float | None


@dataclass(frozen=True, eq=False)
class _Fit:
    """A mixture's log likelihood, its rates at the events, and its last part's share of them."""

    score: float
    rates: Floats
    share: float


def find_near_repeats(history: History, learned: Learned, units: Units) -> NearRepeats | None:
    length, axes = history.end - history.start, history.places.shape[1]
    first = int(np.searchsorted(history.times, learned.rehearsal.start))
    if learned.memory is None or len(history.times) - first < _FEWEST_EVENTS:
        return None
    longest = min(_LONGEST_SHARE * length, _LONGEST_DAYS if units.dated else np.inf)
    # Each ladder rises by √2, and ends with the slowest and the widest competitors.
    decays = longest * 2 ** ((np.arange(_BINS) - (_BINS - 1 - _APART)) / 2)
    widths = _WIDEST * 2 ** ((np.arange(_BINS) - (_BINS - 1)) / 2) if axes else np.ones(1)
    targets, stride, rates, totals = _kernels(history, first, decays, widths)
    usual, usual_totals = _usual(history, learned, targets)
    # The slowest kernels take up what lasts.
    lasting = tuple((_BINS - 1, s) for s in range(len(widths) - 1, -1, -4))

    @cache
    def fitted(*kernels: Rung) -> _Fit:
        parts = np.column_stack([usual, *(rates[:, t, s] for t, s in (*lasting, *kernels))])
        sums = np.append(usual_totals, [totals[t] for t, _ in (*lasting, *kernels)]) / stride
        weights, score = mix(
            parts, sums, np.where(np.arange(len(sums)) < len(usual_totals), 0.5, 0)
        )
        return _Fit(score, parts @ weights, weights[-1] * sums[-1] / len(targets))

    quickest = int(np.searchsorted(decays, history.grain / 2))
    rungs = list(product(range(quickest, _BINS - _APART), range(max(len(widths) - _APART, 1))))
    if not rungs:
        return None
    # Each kernel is first tried against the rest held still, and the best is then moved uphill.
    ratios = np.column_stack([rates[:, t, s] * stride / totals[t] for t, s in rungs])
    ratios = (ratios * len(targets) / fitted().rates[:, None]).astype(np.float32)
    tried = np.geomspace(0.003, 0.7, 8, dtype=np.float32)
    screened = np.max([np.log1p(each * (ratios - 1)).sum(axis=0) for each in tried], axis=0)
    best, before = rungs[int(screened.argmax())], None
    while best != before:
        near = [each for each in rungs if np.abs(np.subtract(each, best)).sum() <= 1]
        best, before = max(near, key=lambda each: fitted(each).score), best

    (t, s), share = best, fitted(best).share
    rivals = [(t + _APART, s), *[(t, s + _APART)] * bool(axes)]
    gain = fitted(*rivals, best).score - fitted(*rivals).score
    # At the ladder's end, the best decay is really a slower one.
    if gain < _LEAST_GAIN or share < _LEAST_SHARE or t == _BINS - _APART - 1:
        return None
    reach = 2 * float(widths[s]) * units.scale[0] if axes else None
    return NearRepeats(float(share), 2 * float(decays[t]), reach)


def _kernels(
    history: History, first: int, decays: Floats, widths: Floats
) -> tuple[Indices, int, Floats, Floats]:
    """The events to explain, and one in how many; each kernel's rate there; and its integral."""
    times, places = history.times, history.places
    earliest = np.searchsorted(times, times - 3 * decays[-1])
    pairs = int((np.arange(len(times)) - earliest)[first:].sum())
    stride = max((len(times) - first) // _MOST_EVENTS, pairs // _MOST_PAIRS) + 1
    targets = np.arange(first, len(times), stride)
    target, offset = expand(targets - earliest[targets])
    source = earliest[targets][target] + offset
    lags = times[targets][target] - times[source]
    apart = np.sqrt(((places[targets][target] - places[source]) ** 2).sum(axis=1))

    # Pairs are counted in rings of lag and of distance, each with its kernel's average there.
    lag_edges = np.append(0, np.append(decays, decays[-1] * np.array([1.5, 2.2, 3.0001])))
    distance_edges = np.append(0, np.append(widths, widths[-1] * np.array([1.5, 2.2, 5])))
    in_time = -np.diff(np.exp(-lag_edges / decays[:, None])) / np.diff(lag_edges)
    in_space = np.ones((1, len(distance_edges) - 1))
    if places.shape[1]:
        inside = np.exp(-((distance_edges / widths[:, None]) ** 2) / 2)
        in_space = -np.diff(inside) / np.diff(np.pi * distance_edges**2)
    lag, ring = (
        np.minimum(np.searchsorted(edges, each, side="right"), len(edges) - 1) - 1
        for edges, each in ((lag_edges, lags), (distance_edges, apart))
    )
    shape = len(targets) * in_time.shape[1], in_space.shape[1]
    counts = csr_array((np.ones(len(lag)), (target * in_time.shape[1] + lag, ring)), shape)
    rates = in_time @ (counts @ in_space.T).reshape(len(targets), in_time.shape[1], -1)
    ends = np.clip(np.array([times[first], history.end])[:, None] - times, 0, None)
    totals = [
        -np.diff(np.exp(-np.minimum(ends / each, 3 * decays[-1] / each)), axis=0).sum()
        for each in decays
    ]
    return targets, stride, rates, np.maximum(totals, 1e-9)


def _usual(history: History, learned: Learned, targets: Indices) -> tuple[Floats, Floats]:
    """(m, 2) the usual rate and a flat one at the events, and the (2,) events that they expect."""
    usual, ladder = learned.rehearsal.usual, learned.ladder
    places, times = history.places[targets], history.times[targets]
    instants = np.column_stack([times, times])
    season = (ladder.coarse.interpolation(places) @ usual.seasons) * usual.phases(instants)
    rate = ladder.fine.interpolate(usual.rate, places) * season.sum(axis=1)
    rate *= cycles.over(usual.quick, instants)[0]
    watched = np.diff(np.maximum(history.spans, times[0])).sum()
    totals = watched * np.array([usual.rate @ ladder.cover, ladder.cover.sum()])
    return np.column_stack([rate, np.ones(len(rate))]), totals
