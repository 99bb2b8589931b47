"""Where a surprise's extra events fall: as the others do, or on ground of their own."""

from dataclasses import dataclass

import numpy as np

from surrogate.ahead.kernels import Kernel
from surrogate.ahead.learned import Learned
from surrogate.arrays import Floats

_ROUNDS = 10
_MOST_EVENTS = 5000
# The nats that ground of its own must gain: in all, and for each extra event. A slighter shift is
# better left to the forecast's own kernels.
_LEAST_GAIN, _LEAST_EACH = 10.0, 1.0


@dataclass(frozen=True, eq=False)
class NewGround:
    """
    Attributes:
        share: Of the extra events, those that fall there.
        density: At the fine nodes. It adds up to 1 over the area.
        own: Each event's chance of being one of those.
    """

    share: float
    density: Floats
    own: Floats

    @classmethod
    def of(cls, learned: Learned, places: Floats, extra: Floats) -> "NewGround | None":
        """`extra` is each event's chance of being an extra one, from its time alone."""
        ladder, rate = learned.ladder, learned.usual.rate
        if not places.size or extra.sum() < 5:
            return None
        usual = ladder.fine.interpolate(rate / (rate @ ladder.cover), places)
        usual += 0.01 / ladder.cover.sum()
        some = slice(None, None, len(extra) // _MOST_EVENTS + 1)
        gain, share, kernel, events = max(
            (_fitted(each, places[some], extra[some], usual[some]) for each in ladder.kernels),
            key=lambda fit: fit[0],
        )
        if gain < max(
            _LEAST_GAIN * (1 + learned.at(1).dispersion), _LEAST_EACH * extra[some].sum()
        ):
            return None
        density = kernel.grid.resampled(kernel.density(events), ladder.fine)
        density /= density @ ladder.cover
        there = share * extra * ladder.fine.interpolate(density, places)
        return cls(share, density, there / (there + (1 - share * extra) * usual))


def _fitted(
    kernel: Kernel, places: Floats, extra: Floats, usual: Floats
) -> tuple[float, float, Kernel, Floats]:
    """By EM, with each event judged from the others: the gain, the share, and the binned events."""
    hats = kernel.grid.interpolation(places)
    itself, own, share = (hats @ kernel.blur).multiply(hats).sum(axis=1), extra, 0.5
    for _ in range(_ROUNDS):
        others = np.maximum(hats @ kernel.density(own @ hats) - itself * own, 0) / (
            own.sum() + 1e-9
        )
        there = share * extra * others
        whole = there + (1 - share * extra) * usual
        own = there / whole
        share = min(float(own.sum() / extra.sum()), 0.999)
    return float(np.log(whole / usual).sum()), share, kernel, own @ hats
