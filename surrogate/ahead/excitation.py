"""Self-excitation: each earlier event adds h(x − xᵢ, t − tᵢ), a sum of fixed shapes.

A shape is a kernel in space times a decay in time, with or without the season. Their weights, and
that of the usual rate, are those that would have forecast the history's last third best. They are
learned for each lead apart, so a later window's allow for the events that will come before it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.special import gammaln

from surrogate.ahead.kernels import Ladder
from surrogate.ahead.memory import Memory
from surrogate.ahead.mixture import mix
from surrogate.ahead.usual import Usual
from surrogate.arrays import Floats, Indices
from surrogate.observations import History

_MOST_EVENTS = 40_000
# Imagined events that keep a short history from leaving any place with no rate at all.
_FOR_USUAL, _FOR_FLAT = 2.0, 0.5
_VARIANCES = np.append(0, np.geomspace(1e-3, 3, 30))


@dataclass(frozen=True, eq=False)
class Weights:
    """The last axis is without the season, then with it.

    Attributes:
        background: (2, 2) on the usual rate, then on a flat one with the same total.
        shapes: (1 + kernels, half-lives, 2) on rates: at the very place, then under each kernel.
    """

    background: Floats
    shapes: Floats


class Rehearsal:
    """Forecasts of the steps between `edges`, each from the events before it."""

    def __init__(
        self, history: History, usual: Usual, ladder: Ladder, memory: Memory | None, edges: Floats
    ) -> None:
        """`usual` must come from the events before the first edge."""
        self._history, self.usual, self._ladder = history, usual, ladder
        self._memory, self._edges, self.start = memory, edges, float(edges[0])
        self._firsts = np.searchsorted(history.times, edges)
        spans = np.column_stack([edges[:-1], edges[1:]])
        recorded = np.diff(np.clip(edges[:, None], *history.spans.T), axis=0).sum(axis=1)
        self._exposure = usual.exposure(spans) * recorded / np.diff(edges)
        self._seasons = usual.phases(spans) @ usual.seasons.T
        self._hats = ladder.coarse.interpolation(ladder.pixels.boxes.mean(axis=2))
        self._pixel = ladder.pixel_of(history.places)
        if memory:
            self._decays = memory.shares(history, ladder, float(edges[1] - edges[0]))
            # Each event, as it stands at the first edge after it.
            following = edges[np.searchsorted(edges[:-1], history.times, side="right")]
            self._decays *= memory.weights(history.times, following)

    def learn(self, lead: int) -> tuple[Weights, Floats, Floats]:
        """For that many steps ahead: the weights; the (steps, coarse nodes) expected and found."""
        steps = np.arange(lead - 1, len(self._exposure))
        rows = np.arange(self._firsts[lead - 1], self._firsts[-1])
        stride = len(rows) // _MOST_EVENTS + 1
        step, pixel = np.searchsorted(self._firsts, rows, side="right") - 1, self._pixel[rows]
        counts = csr_array(
            (np.ones(len(rows)), (step, pixel)), (len(self._edges), len(self._ladder.pixels))
        )
        found, step, pixel = (counts[steps] @ self._hats).toarray(), step[::stride], pixel[::stride]

        origin = step - lead + 1
        rates, masses, norms = self._parts(pixel, origin, len(steps))
        parts = rates[..., None] / norms[origin]
        hats = self._hats[pixel]
        hats.data *= self._seasons[np.repeat(step, np.diff(hats.indptr)), hats.indices]
        parts[..., 1] *= hats.sum(axis=1)[:, None]
        factors = np.stack([np.ones_like(self._seasons), self._seasons], axis=-1)[steps]
        factors *= self._exposure[steps, None, None]
        totals = masses @ factors / norms
        favour = np.zeros(totals.shape[1:])
        favour[:2] = np.array([[_FOR_USUAL], [_FOR_FLAT]]) / 2
        parts, totals = parts.reshape(len(step), favour.size), totals.sum(axis=0).ravel()

        weights = mix(parts, totals / stride, favour.ravel())[0]
        # The imagined events shape the map, but add nothing to its total.
        weights = weights.reshape(-1, 2) * (len(rows) + 0.5) / (totals @ weights + 1e-300)
        expected = (masses.swapaxes(1, 2) @ (weights / norms) * factors).sum(axis=2)
        shapes = weights[2:].reshape(1 + len(self._ladder.kernels), -1, 2)
        return Weights(weights[:2], shapes), expected, found

    def _parts(
        self, pixel: Indices, origin: Indices, origins: int
    ) -> tuple[Floats, Floats, Floats]:
        """Of the two backgrounds and each shape, as they stood at each of the first edges.

        Returns their (m, k) counts in the pixels, their (origins, k, coarse nodes) counts in all,
        and the (origins, k, 2) times to divide those by.
        """
        ladder, usual = self._ladder, self.usual.rate
        flat = np.full(len(usual), usual @ ladder.cover / ladder.cover.sum())
        backgrounds = ladder.fine.integration(ladder.pixels) @ np.column_stack([usual, flat])
        rates, norms = [backgrounds[pixel]], [np.ones((origins, 2, 2))]
        masses = [np.tile(backgrounds.T @ self._hats, (origins, 1, 1))]
        if self._memory:
            watched, filled = (
                self._norms[0, :origins],
                self._norms[1, :origins, :, 0] * self._memory.lone,
            )
            for binning, spreading in self._spreads():
                at_pixels, at_nodes = self._decayed(binning, spreading, pixel, origin, origins)
                rates.append(at_pixels + filled[origin] * rates[0][:, :1])
                masses.append(at_nodes + filled[..., None] * masses[0][:, :1])
                norms.append(watched)
        return np.hstack(rates), np.concatenate(masses, axis=1), np.concatenate(norms, axis=1)

    @cached_property
    def _norms(self) -> Floats:
        """(2, edges, half-lives, 2)."""
        assert self._memory is not None
        step = float(self._edges[1] - self._edges[0])
        each = [self._memory.norms(self._history, self.usual, now, step) for now in self._edges]
        return np.array(each).swapaxes(0, 1)

    def _spreads(self) -> Iterator[tuple[csr_array, csr_array]]:
        """For each width, the way from events to pixels: (n, nodes), then (pixels, nodes)."""
        pixels, count = self._ladder.pixels, len(self._pixel)
        own = csr_array((np.ones(count), self._pixel, np.arange(count + 1)), (count, len(pixels)))
        yield own, csr_array(eye_array(len(pixels)))
        for kernel in self._ladder.kernels:
            hats = kernel.grid.interpolation(self._history.places)
            yield hats, kernel.grid.integration(pixels) @ kernel.blur

    def _decayed(
        self,
        binning: csr_array,
        spreading: csr_array,
        pixel: Indices,
        origin: Indices,
        origins: int,
    ) -> tuple[Floats, Floats]:
        """Decayed counts: (m, half-lives) in the pixels; (origins, half-lives, coarse nodes)."""
        assert self._memory is not None
        memory, edges, firsts = self._memory, self._edges, self._firsts
        reading, gathering = spreading[pixel], csr_array(spreading.T @ self._hats)
        read = np.flatnonzero(np.bincount(reading.indices, minlength=reading.shape[1]))
        counts = binning[: firsts[0]].T @ self._decays[: firsts[0]]
        spread, counts, reading = gathering.T @ counts, counts[read], reading[:, read]
        later = binning[firsts[0] :]
        to_nodes, to_coarse = later[:, read], later @ gathering
        fading, targets = (
            memory.weights(edges[:1], edges[1]),
            np.searchsorted(origin, range(origins + 1)),
        )
        at_pixels, at_nodes = np.zeros((len(pixel), fading.size)), []
        for k in range(origins):
            at_pixels[targets[k] : targets[k + 1]] = reading[targets[k] : targets[k + 1]] @ counts
            at_nodes.append(spread.T)
            new = slice(*(firsts[k : k + 2] - firsts[0]))
            fresh = self._decays[firsts[k] : firsts[k + 1]]
            counts *= fading
            counts += to_nodes[new].T @ fresh
            spread = spread * fading + to_coarse[new].T @ fresh
        return at_pixels, np.array(at_nodes)


def log_variance(expected: Floats, found: Floats, companions: float) -> float:
    """The variance of the log rate about its forecast that best explains the counts."""
    expected, found = expected[expected > 0.05, None], found[expected > 0.05, None]
    excess = np.maximum(companions + np.expm1(_VARIANCES) * expected, 1e-4)
    size = expected / excess
    scores = gammaln(found + size) - gammaln(size) + found * np.log(excess)
    return float(_VARIANCES[(scores - (found + size) * np.log1p(excess)).sum(axis=0).argmax()])
