"""Self-excitation: each earlier event adds h(x − xᵢ, t − tᵢ), a sum of fixed shapes.

A shape is a kernel in space times a decay in time, with or without the season. Their weights, and
that of the usual rate, are those that would have forecast the history's last third best. They are
learned for each lead apart, so a later window's allow for the events that will come before it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack

from surrogate.ahead.kernels import Ladder
from surrogate.ahead.memory import Memory
from surrogate.ahead.mixture import mix
from surrogate.ahead.usual import Usual
from surrogate.arrays import Floats, Indices
from surrogate.grid import hats_between
from surrogate.observations import History

_MOST_EVENTS = 40_000
# Imagined events that keep a short history from leaving any place with no rate at all.
_FOR_USUAL, _FOR_FLAT = 2.0, 0.5
# The short-lived shapes vanish unless they gain this many nats, which noise seldom gives them.
_LEAST_GAIN = 4.0
_TINY = np.float32(1e-20)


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
        self._exposure = usual.exposure(spans) * history.recorded(edges)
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
        totals, parts = totals.sum(axis=0), parts.reshape(len(step), favour.size)
        sizes = self._sizes(totals) if self._may_be_seasonal else None
        # One imagined event's worth of time holds down a part that was hardly ever tried.
        totals = totals.ravel() + 1
        weights, score = mix(parts, totals / stride, favour.ravel(), sizes)
        if self._memory:
            short = np.repeat(np.tile(self._memory.short_lived, 1 + len(self._ladder.kernels)), 2)
            kept = np.append(np.ones(4), ~short)
            without, lower = mix(parts, kept * totals / stride, favour.ravel(), sizes)
            weights = without if score - lower < _LEAST_GAIN else weights
        weights = weights.reshape(-1, 2)
        if sizes is None:
            # The imagined events shape the map, but add nothing to its total.
            weights *= (len(rows) + 1) / (totals @ weights.ravel())
        expected = (masses.swapaxes(1, 2) @ (weights / norms) * factors).sum(axis=2)
        shapes = weights[2:].reshape(1 + len(self._ladder.kernels), -1, 2)
        return Weights(weights[:2], shapes), expected, found

    @property
    def _may_be_seasonal(self) -> bool:
        """Whether the season is unknown, so that a past rise or fall must not be carried on."""
        return bool(np.ptp(self.usual.overall) < 1e-9)

    def _sizes(self, totals: Floats) -> Floats:
        """Each part's share of the rate that it is made from. Weighted, they sum to the trend."""
        sizes = np.ones(totals.shape)
        if self._memory:
            own = totals[2:].reshape(1 + len(self._ladder.kernels), -1, 2, 2)
            sizes[2:] = (own / (own[0].sum(axis=1, keepdims=True) + 1e-300)).reshape(-1, 2)
        return sizes.ravel()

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
        # A forecast's usual rate has the level of all the history before it, so this one must too.
        edges = np.column_stack([np.full(origins, self._history.start), self._edges[:origins]])
        levels = (self._firsts[:origins] + 0.5) / (self._history.recorded(edges) * np.diff(edges))[
            :, 0
        ]
        rates = [backgrounds[pixel]]
        norms = [np.ones((origins, 2, 2)) * (usual @ ladder.cover / levels)[:, None, None]]
        masses = [np.tile(backgrounds.T @ self._hats, (origins, 1, 1))]
        if self._memory:
            watched, filled = self._memory.norms(self._history, self.usual, self._edges[:origins])
            # Shapes run by width, and within that by decay.
            widths = 1 + len(ladder.kernels)
            filled = np.tile(filled[..., 0] * self._memory.lone, widths)
            at_pixels, at_nodes = self._decayed(pixel, origin, origins)
            rates.append(at_pixels + filled[origin] * rates[0][:, :1])
            masses.append(at_nodes + filled[..., None] * masses[0][:, :1])
            norms.append(np.tile(watched, (1, widths, 1)))
        return np.hstack(rates), np.concatenate(masses, axis=1), np.concatenate(norms, axis=1)

    @cached_property
    def _spreading(self) -> tuple[csr_array, csr_array, Floats]:
        """All the widths side by side, each with nodes of its own. The narrowest's are the pixels.

        Returns the (widths · pixels, nodes) shares that reach each pixel, the (later events, nodes)
        shares of each event, and the (nodes, half-lives) decayed counts at the first edge.
        """
        assert self._memory is not None
        ladder, places, first = self._ladder, self._history.places, self._firsts[0]
        count, pixels = len(places), ladder.pixels
        own = csr_array((np.ones(count), self._pixel, np.arange(count + 1)), (count, len(pixels)))
        spreads, later = [eye_array(len(pixels))], [own[first:]]
        counts = [own[:first].T @ self._decays[:first]]
        binned = ladder.fine.interpolation(places[:first]).T @ self._decays[:first]
        for kernel in ladder.kernels:
            spreads.append(kernel.grid.integration(pixels) @ kernel.blur)
            later.append(kernel.grid.interpolation(places[first:]))
            counts.append(hats_between(kernel.grid, ladder.fine).T @ binned)
        return (
            block_diag(spreads, "csr"),
            hstack(later, "csr"),
            np.vstack([np.asarray(each) for each in counts]),
        )

    def _decayed(self, pixel: Indices, origin: Indices, origins: int) -> tuple[Floats, Floats]:
        """Decayed counts: (m, shapes) in the pixels, and (origins, shapes, coarse nodes)."""
        assert self._memory is not None
        (spreads, later, counts), firsts = self._spreading, self._firsts - self._firsts[0]
        widths, decays = 1 + len(self._ladder.kernels), self._decays[self._firsts[0] :]
        reading = spreads[(pixel[:, None] + len(self._ladder.pixels) * np.arange(widths)).ravel()]
        gathering = csr_array(spreads.T @ block_diag([self._hats] * widths))
        read = np.flatnonzero(np.bincount(reading.indices, minlength=len(counts)))
        # The counts at the nodes that are read, and then the coarse sums, fade and grow together.
        state = np.vstack([counts[read], gathering.T @ counts]).astype(np.float32)
        adding = hstack([later[:, read], later @ gathering], "csr", np.float32)
        reading, decays = reading[:, read].astype(np.float32), decays.astype(np.float32)
        fading = self._memory.weights(self._edges[:1], self._edges[1]).astype(np.float32)
        targets = widths * np.searchsorted(origin, range(origins + 1))
        at_pixels, at_nodes = [], []
        for k in range(origins):
            at_pixels.append(reading[targets[k] : targets[k + 1]] @ state[: len(read)])
            at_nodes.append(
                state[len(read) :].reshape(widths, -1, fading.size).swapaxes(1, 2).copy()
            )
            state *= fading
            # Numbers that fade towards the smallest floats would be slow.
            state += _TINY
            state += adding[firsts[k] : firsts[k + 1]].T @ decays[firsts[k] : firsts[k + 1]]
        shapes = widths * fading.size
        return np.reshape(np.vstack(at_pixels), (-1, shapes)), np.reshape(
            at_nodes, (origins, shapes, -1)
        )
