"""The maps of a forecast for each lead: the usual rate, and what earlier events add to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.ahead.learned import Lead, Learned
from surrogate.arrays import Floats
from surrogate.grid import hats_between
from surrogate.observations import History


@dataclass(frozen=True, eq=False)
class Maps:
    """Both are (leads, 2, ...), without and with the season.

    Attributes:
        smooth: The rate at the fine nodes.
        at_events: The events to expect at the very place of each earlier one.
    """

    learned: Learned
    history: History
    smooth: Floats
    at_events: Floats

    @classmethod
    def of(cls, learned: Learned, history: History, leads: list[Lead], shares: Floats) -> "Maps":
        """`shares` is (events, half-lives): how much of each event each decay takes."""
        ladder, usual, memory = learned.ladder, learned.usual.rate, learned.memory
        background = np.array([lead.weights.background for lead in leads])
        # The weights were learned on a usual rate with the level of all that came before.
        background *= len(history.times) / np.diff(history.spans).sum() / (usual @ ladder.cover)
        flat = usual @ ladder.cover / ladder.cover.sum()
        maps = background[:, 0, :, None] * usual + background[:, 1, :, None] * flat
        if memory is None:
            return cls(learned, history, maps, np.zeros((*maps.shape[:2], len(history.times))))
        (norms,), (filled,) = memory.norms(history, learned.usual, np.array([history.end]))
        shapes = np.array([lead.weights.shapes for lead in leads]) / norms
        rates = maps.reshape(-1, len(usual))
        # The events that a gap hides would have been as often alone as the others.
        missing = filled[:, 0] * shares.mean(axis=0)
        maps += np.einsum("lkhs,h->ls", shapes, missing)[..., None] * usual
        decayed = shares * memory.weights(history.times, history.end)
        weights = shapes.transpose(1, 2, 0, 3).reshape(-1, len(norms), len(rates))
        # The grids nest, so events are binned once, on the finest.
        binned = ladder.fine.interpolation(history.places).T @ decayed
        for kernel, each in zip(ladder.kernels, weights[1:], strict=True):
            for rate, counts in zip(rates, each.T @ binned.T, strict=True):
                density = kernel.density(ladder.fine.gathered(counts, kernel.grid))
                rate += kernel.grid.resampled(density, ladder.fine)
        return cls(learned, history, maps, (weights[0].T @ decayed.T).reshape(len(maps), 2, -1))

    @cached_property
    def drawn(self) -> Floats:
        """(leads · 2, fine nodes): both parts as one, where single places are drawn as spots."""
        kernel, count = self.learned.ladder.kernels[0], 2 * len(self.smooth)
        spots = self.at_events.reshape(count, -1) @ kernel.grid.interpolation(self.history.places)
        return np.asarray(self.smooth.reshape(count, -1) + kernel.density(spots))

    def table(self, areas: csr_array, held: csr_array, seasons: Floats, blend: Floats) -> Floats:
        """(places, times): the events in a unit of time.

        Args:
            areas, held: Each place's weights on the fine nodes, and on the events.
            seasons, blend: (coarse nodes, times) and (leads, times).
        """
        table = np.zeros((areas.shape[0], blend.shape[1]))
        for (plain, seasonal), at_events, share in zip(
            self.smooth, self.at_events, blend, strict=False
        ):
            coarse = self.on_coarse(areas, seasonal) + _scaled(held, at_events[1]) @ self._hats
            table += share * ((areas @ plain + held @ at_events[0])[:, None] + coarse @ seasons)
        return table

    def on_coarse(self, areas: csr_array, rate: Floats) -> csr_array:
        """(places, coarse nodes): the events of that fine rate."""
        ladder = self.learned.ladder
        return csr_array(_scaled(areas, rate) @ hats_between(ladder.coarse, ladder.fine))

    @cached_property
    def _hats(self) -> csr_array:
        return self.learned.ladder.coarse.interpolation(self.history.places)


def _scaled(weights: csr_array, factors: Floats) -> csr_array:
    """Each column times its factor."""
    scaled = weights.data * factors[weights.indices]
    return csr_array((scaled, weights.indices, weights.indptr), weights.shape)
