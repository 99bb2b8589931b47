"""How long an event's influence lasts: a ladder of half-lives."""

from dataclasses import dataclass

import numpy as np

from surrogate.ahead.kernels import Ladder
from surrogate.ahead.usual import Usual
from surrogate.arrays import Floats, Mask
from surrogate.observations import History

# The first half-life in steps, and the factor from one to the next.
_QUICKEST, _SLOWER = 0.12, 3.5
# An event's crowd is those in a block of this many pixels across, in this many steps before.
_CROWD_PIXELS, _CROWD_STEPS = 4, 4


@dataclass(frozen=True, eq=False)
class Memory:
    """Decays of earlier events, which make counts into rates.

    An event that comes alone says more about the long run than one of a crowd, which says more
    about the next few days. So each decay is there twice: for the `lone` share, and for the rest.
    """

    half_lives: Floats
    lone: Mask

    @classmethod
    def of(cls, history: History, step: float) -> "Memory":
        count = np.log((history.end - history.start) / 2 / step / _QUICKEST) / np.log(_SLOWER)
        half_lives = np.append(step * _QUICKEST * _SLOWER ** np.arange(int(count) + 1), np.inf)
        return cls(np.repeat(half_lives, 2), np.tile([True, False], len(half_lives)))

    def weights(self, times: Floats, now: Floats | float) -> Floats:
        """(m, half-lives)."""
        return np.asarray(np.exp2(np.maximum((times - now)[:, None] / self.half_lives, -100)))

    def shares(self, history: History, ladder: Ladder, step: float) -> Floats:
        """(n, half-lives): how much of each event each decay takes, from what came just before."""
        cell = ladder.pixel_of(history.places, _CROWD_PIXELS)
        order, lag = np.argsort(cell, kind="stable"), _CROWD_STEPS * step
        line = (cell * (history.end - history.start + 2 * lag) + history.times - history.start)[
            order
        ]
        alone = np.empty((len(line), 1))
        alone[order, 0] = 1 / (1 + np.arange(len(line)) - np.searchsorted(line, line - lag))
        return np.where(self.lone, alone, 1 - alone)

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
