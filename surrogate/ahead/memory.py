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
# The past is summed over this many spans, which lengthen with age.
_SPANS = 120
_SHORT_LIVED = 3
_LEAST_RECORDED = 0.7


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

    @property
    def short_lived(self) -> Mask:
        """The decays that are over within a few steps."""
        step = float(self.half_lives[0]) / _QUICKEST
        return self.half_lives < _SHORT_LIVED * step

    def weights(self, times: Floats, now: Floats | float) -> Floats:
        """(m, half-lives)."""
        return np.asarray(np.exp2(np.maximum((times - now)[:, None] / self.half_lives, -60)))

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

    def norms(self, history: History, usual: Usual, nows: Floats) -> tuple[Floats, Floats]:
        """(m, half-lives, 2), without and with the season: the decayed time before each moment.

        The second result is the part of it to fill in with the usual rate. After a gap, a quick
        decay has forgotten what was recorded, and knows nothing of the rest.
        """
        ages = np.geomspace(self.half_lives[0] / 4, nows - history.start, _SPANS).T
        edges = nows[:, None] - np.pad(ages, [(0, 0), (1, 0)])[:, ::-1]
        spans = np.column_stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()])
        seasons = np.column_stack([np.ones(len(spans)), usual.phases(spans) @ usual.overall])
        times = (usual.exposure(spans)[:, None] * seasons).reshape(len(nows), _SPANS, 2)
        decays = self.weights(spans.mean(axis=1), np.repeat(nows, _SPANS))
        decays = decays.reshape(len(nows), _SPANS, -1).swapaxes(1, 2)
        recorded = decays @ (times * history.recorded(edges)[..., None])
        missed = np.maximum(_LEAST_RECORDED * decays @ times - recorded, 0)
        return recorded + missed, missed
