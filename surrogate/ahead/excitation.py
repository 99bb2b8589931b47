"""Self-excitation: each earlier event adds h(x − xᵢ, t − tᵢ), a sum of fixed shapes.

A shape is a kernel in space times a decay in time, with or without the season. Their weights, and
that of the usual rate, are those that would have forecast the history's last third best. They are
learned for each lead apart, so a later window's allow for the events that will come before it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from surrogate.ahead.kernels import Kernel, Ladder
from surrogate.ahead.mixture import mix
from surrogate.ahead.usual import Usual
from surrogate.arrays import Floats, Indices
from surrogate.observations import History

_MOST_EVENTS = 40_000
# The first half-life in steps, and the factor from one to the next.
_QUICKEST, _SLOWER = 0.12, 3.5
# Imagined events that keep a short history from leaving any place with no rate at all.
_FOR_FLAT, _FOR_USUAL = 0.5, 2.0
_VARIANCES = np.append(0, np.geomspace(1e-3, 3, 30))


@dataclass(frozen=True, eq=False)
class Weights:
    """The last axis is without the season, then with it.

    Attributes:
        shapes: (kernels, half-lives, 2), on rates.
        background: (2, 2) on the usual rate, then on a flat one with the same total.
    """

    shapes: Floats
    background: Floats


@dataclass(frozen=True, eq=False)
class Memory:
    """Decays of earlier events, which make counts into rates."""

    half_lives: Floats

    @classmethod
    def of(cls, history: History, step: float) -> "Memory":
        count = np.log((history.end - history.start) / 2 / step / _QUICKEST) / np.log(_SLOWER)
        return cls(np.append(step * _QUICKEST * _SLOWER ** np.arange(int(count) + 1), np.inf))

    def weights(self, times: Floats, now: Floats | float) -> Floats:
        """(m, half-lives)."""
        return np.asarray(np.exp2(np.maximum((times - now)[:, None] / self.half_lives, -100)))

    def watched(self, history: History, usual: Usual, now: float, step: float) -> Floats:
        """(half-lives, 2): the decayed time watched before `now`, without and with the season."""
        ages = np.append(0, np.geomspace(step / 50, now - history.start, 200))
        edges = np.unique(np.append(now - ages, np.clip(history.spans, None, now)))
        spans = np.column_stack([edges[:-1], edges[1:]])
        spans = spans[np.searchsorted(history.spans.ravel(), spans.mean(axis=1)) % 2 == 1]
        seasons = np.column_stack([np.ones(len(spans)), usual.phases(spans) @ usual.overall])
        return self.weights(spans.mean(axis=1), now).T @ (usual.exposure(spans)[:, None] * seasons)

    def norms(
        self, history: History, usual: Usual, now: float, step: float
    ) -> tuple[Floats, Floats]:
        """What to divide decayed counts by; and the time to fill in with the usual rate.

        After a gap, a quick decay has forgotten what was watched, and knows nothing of the rest.
        """
        watched = self.watched(history, usual, now, step)
        if history.spans[-1, 1] >= now and len(history.spans) == 1:
            return watched, np.zeros_like(watched)
        whole = self.watched(history.unbroken(now), usual, now, step)
        missed = np.maximum(0.7 * whole - watched, 0)
        return watched + missed, missed


class Rehearsal:
    """Forecasts of the steps between `edges`, each from the events before it."""

    def __init__(
        self, history: History, usual: Usual, ladder: Ladder, memory: Memory | None, edges: Floats
    ) -> None:
        """`usual` must come from the events before the first edge."""
        self._history, self._usual, self._ladder = history, usual, ladder
        self._memory, self._edges = memory, edges
        self._firsts = np.searchsorted(history.times, edges)
        spans = np.column_stack([edges[:-1], edges[1:]])
        whole = (spans[:, None, 0] >= history.spans[:, 0] - 1e-9) & (
            spans[:, None, 1] <= history.spans[:, 1] + 1e-9
        )
        self._exposure = usual.exposure(spans) * whole.any(axis=1)
        self._seasons = usual.phases(spans) @ usual.seasons.T
        self._stride = int(self._firsts[-1] - self._firsts[0]) // _MOST_EVENTS + 1

    def learn(self, lead: int) -> tuple[Weights, Floats, Floats]:
        """For that many steps ahead: the weights; the (steps, coarse nodes) expected and found."""
        history, ladder, usual = self._history, self._ladder, self._usual
        steps = np.flatnonzero(self._exposure[lead - 1 :]) + lead - 1
        rows = np.arange(self._firsts[0], self._firsts[-1], self._stride)
        step = np.searchsorted(self._firsts, rows, side="right") - 1
        rows, step = rows[np.isin(step, steps)], step[np.isin(step, steps)]
        places, origins = history.places[rows], np.searchsorted(step, np.arange(len(self._edges)))

        flat = np.full(ladder.fine.size, usual.rate @ ladder.cover / ladder.cover.sum())
        rates = [ladder.fine.interpolate(each, places)[:, None] for each in (usual.rate, flat)]
        masses = [
            np.tile(ladder.fine.gathered(each * ladder.cover, ladder.coarse), (len(steps), 1, 1))
            for each in (usual.rate, flat)
        ]
        norms = np.ones((len(self._edges), 2, 2))
        if self._memory:
            for kernel in ladder.kernels:
                at_events, at_nodes = self._excited(kernel, places, origins, lead)
                filled = self._norms[1][..., 0]
                rates.append(at_events + filled[step - lead + 1] * rates[0])
                masses.append(
                    at_nodes[steps - lead + 1] + filled[steps - lead + 1, :, None] * masses[0]
                )
            norms = np.concatenate([norms, *[self._norms[0]] * len(ladder.kernels)], axis=1)
        hats = ladder.coarse.interpolation(places)
        season = hats.data * self._seasons[np.repeat(step, np.diff(hats.indptr)), hats.indices]
        season = season.reshape(len(rows), 2 ** len(ladder.coarse.shape)).sum(axis=1)
        parts = np.hstack(rates)[..., None] / norms[step - lead + 1]
        parts[..., 1] *= season[:, None]
        factors = np.stack([np.ones_like(self._seasons), self._seasons], axis=-1)[steps]
        factors *= self._exposure[steps, None, None]
        mass = np.concatenate(masses, axis=1)
        totals = (mass @ factors / norms[steps - lead + 1]).sum(axis=0) / self._stride

        favour = np.zeros(totals.shape)
        favour[:2] = np.array([[_FOR_USUAL], [_FOR_FLAT]]) / 2
        # The imagined events take imagined time, so that they add nothing to the rate.
        totals[:2] += 1e-300
        weights = mix(parts.reshape(len(rows), totals.size), totals.ravel(), favour.ravel())[0]
        weights = weights.reshape(-1, 2) * (len(rows) + 0.5) / (len(rows) + favour.sum())
        expected = (mass.swapaxes(1, 2) @ (weights / norms[steps - lead + 1]) * factors).sum(axis=2)
        found = [ladder.coarse.bin(history.places[slice(*self._firsts[k : k + 2])]) for k in steps]
        shapes = weights[2:].reshape(len(ladder.kernels), -1, 2)
        return Weights(shapes, weights[:2]), expected, np.reshape(found, expected.shape)

    @cached_property
    def _norms(self) -> Floats:
        """(2, edges, half-lives, 2)."""
        assert self._memory is not None
        step = float(self._edges[1] - self._edges[0])
        each = [self._memory.norms(self._history, self._usual, now, step) for now in self._edges]
        return np.array(each).swapaxes(0, 1)

    def _excited(
        self, kernel: Kernel, places: Floats, origins: Indices, lead: int
    ) -> tuple[Floats, Floats]:
        """Decayed counts: (m, half-lives) at the places, and (edges, half-lives, coarse nodes)."""
        assert self._memory is not None
        history, memory, edges, firsts = self._history, self._memory, self._edges, self._firsts
        reading, masses = (
            kernel.grid.interpolation(places) @ kernel.blur,
            self._ladder.masses(kernel),
        )
        read = np.flatnonzero(np.bincount(reading.indices, minlength=kernel.grid.size))
        earlier, later = (
            kernel.grid.interpolation(history.places[each])
            for each in (slice(firsts[0]), slice(firsts[0], firsts[-1]))
        )
        counts = earlier.T @ memory.weights(history.times[: firsts[0]], edges[0])
        spread, counts, reading = masses.T @ counts, counts[read], reading[:, read]
        to_nodes, to_coarse = later[:, read], later @ masses
        fading = memory.weights(edges[:1], edges[1])
        at_places, at_nodes = np.zeros((len(places), fading.size)), []
        for k in range(len(edges) - lead):
            target = slice(origins[k + lead - 1], origins[k + lead])
            at_places[target] = reading[target] @ counts
            at_nodes.append(spread.T)
            new = slice(*(firsts[k : k + 2] - firsts[0]))
            fresh = memory.weights(history.times[firsts[k] : firsts[k + 1]], edges[k + 1])
            counts *= fading
            counts += to_nodes[new].T @ fresh
            spread = spread * fading + to_coarse[new].T @ fresh
        return at_places, np.array(at_nodes)


def log_variance(expected: Floats, found: Floats, companions: float) -> float:
    """The variance of the log rate about its forecast that best explains the counts."""
    expected, found = expected[expected > 0.05, None], found[expected > 0.05, None]
    excess = np.maximum(companions + np.expm1(_VARIANCES) * expected, 1e-4)
    size = expected / excess
    scores = gammaln(found + size) - gammaln(size) + found * np.log(excess)
    return float(_VARIANCES[(scores - (found + size) * np.log1p(excess)).sum(axis=0).argmax()])
