"""The whole area's recent past, beside what the forecast would have expected of each part of it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from surrogate.ahead.learned import Learned
from surrogate.arrays import Floats
from surrogate.observations import History
from surrogate.regimes import ages

# Each bin is about this share of its age long.
_GROWTH = 1 / 16
# Where events come one at a time, the newest bins are this share of a day.
_FINEST = 1 / 8
# A level is the mean over this many steps.
_LEVEL_STEPS = 6
_MOST_ORIGINS = 300


@dataclass(frozen=True, eq=False)
class Hindcast:
    """k bins of the past, followed by f steps of the future. Times are real.

    Attributes:
        spans: (k + f, 2).
        found, expected: (k,). The latter is what was forecast, step by step.
        usual: (k,) the events to expect at the plain rate of the year or more before each bin, from
            then until now.
        outlooks: (k, k + f) the events to expect in each span, at the level of the forecasts
            just before each bin.
        dispersion: φ, by which the variance of the record's counts was 1 + φ times their mean.
        day: A day, or what stands for one where times are not dates.
    """

    spans: Floats
    found: Floats
    expected: Floats
    usual: Floats
    outlooks: Floats
    dispersion: float
    day: float

    @classmethod
    def of(
        cls, learned: Learned, history: History, shares: Floats, future: Floats, dated: bool
    ) -> "Hindcast":
        """`shares` are those of `Memory.shares`, and `future` the (f, 2) spans."""
        now, phi = history.spans[-1, 1], learned.at(1).dispersion
        day = min(1.0, learned.step) if dated else learned.step / 7
        least = max(history.grain, day * (_FINEST if phi < 1 else 1))
        edges = now - ages(least, _GROWTH, (now - history.start) / 3)[::-1]
        spans = np.vstack([_spans(edges), future])
        seasonal = partial(_exposures, learned, history)
        times = seasonal(spans, len(future))
        # The forecast is made afresh at each step, and at each bin's edge.
        every = max(learned.step, (now - edges[0]) / _MOST_ORIGINS)
        earliest = max(edges[0] - _LEVEL_STEPS * every, (history.start + edges[0]) / 2)
        origins = np.union1d(edges, np.arange(earliest, max(now - least, edges[0]), every))
        rates, at = (
            _rates(learned, history, shares, origins[:-1]),
            np.searchsorted(origins, edges[:-1]),
        )
        expected = np.add.reduceat((rates * seasonal(_spans(origins)).T).sum(axis=1), at)
        recent = np.diff(
            np.clip(origins, edges[:-1, None] - _LEVEL_STEPS * every, edges[:-1, None])
        )
        outlooks = recent @ rates / recent.sum(axis=1, keepdims=True) @ times

        lengths = np.maximum(now - edges[:-1], 52 * 7 * day)
        before = np.column_stack([np.maximum(edges[:-1] - lengths, history.start), edges[:-1]])
        plain = (np.diff(np.searchsorted(history.times, before))[:, 0] + 0.5) / (
            seasonal(before)[1] + 1e-9
        )
        usual = plain * times[1, : len(at)][::-1].cumsum()[::-1]
        found = np.diff(np.searchsorted(history.times, edges)).astype(float)
        return cls(spans, found, expected + 1e-9, usual + 1e-9, outlooks + 1e-9, phi, day)

    @property
    def now(self) -> float:
        return float(self.spans[len(self.found) - 1, 1])


def _spans(edges: Floats) -> Floats:
    return np.column_stack([edges[:-1], edges[1:]])


def _exposures(learned: Learned, history: History, spans: Floats, ahead: int = 0) -> Floats:
    """(2, s), without and with the season: the time recorded in each span, or all of one ahead."""
    usual, recorded = learned.rehearsal.usual, history.recorded(spans)[:, 0]
    recorded[len(spans) - ahead :] = 1
    seasons = np.vstack([np.ones(len(spans)), usual.phases(spans) @ usual.overall])
    return np.asarray(seasons * usual.exposure(spans) * recorded)


def _rates(learned: Learned, history: History, shares: Floats, nows: Floats) -> Floats:
    """(m, 2), without and with the season: the area's events in a unit of time, as of each."""
    weights, memory, firsts = (
        learned.at(1).weights,
        learned.memory,
        np.searchsorted(history.times, nows),
    )
    since = np.column_stack([np.full(len(nows), history.start), nows])
    levels = (firsts + 0.5) / (history.recorded(since) * np.diff(since))[:, 0]
    rates = np.outer(levels, weights.background.sum(axis=0))
    if memory is None:
        return rates
    decayed = np.zeros((len(nows) + 1, len(memory.half_lives)))
    for k, (first, last) in enumerate(zip([0, *firsts], firsts, strict=False)):
        fresh = shares[first:last] * memory.weights(history.times[first:last], nows[k])
        decayed[k + 1] = fresh.sum(axis=0) + decayed[k] * memory.weights(
            nows[[max(k - 1, 0)]], nows[k]
        )
    norms, filled = memory.norms(history, learned.rehearsal.usual, nows)
    counts = decayed[1:] + filled[..., 0] * shares.mean(axis=0) * levels[:, None]
    strengths = np.tensordot(learned.ladder.retained(learned.usual.rate), weights.shapes, 1)
    return np.asarray(rates + (strengths * counts[..., None] / norms).sum(axis=1))
