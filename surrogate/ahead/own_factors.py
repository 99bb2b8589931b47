"""Each tract's own factor on the forecast, where its record plainly disagrees with the map.

The map is smooth and slow. It lends a narrow district some of its neighbours' events, and misses a
district that has just changed. So it is laid over the whole history, at each time's total, and each
tract's latest regime against it is carried forward.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from surrogate.arrays import Floats
from surrogate.regimes import Jumps, Regimes, Surprise, scatter

# The first is for chance ups and downs, which do not last. The record gives its width.
_SHAPES = np.array([0.0, 8, 1.2, 0.15])
_LASTING, _PASSING = np.array([0.9, 0.06, 0.03, 0.01]), np.array([0.45, 0.25, 0.2, 0.1])
# A tract is worked through if some recent stretch is this far out, in squared deviations.
_FAR = 7.0
_MOST_TRACTS = 600
# What it takes to speak of a tract: the chance of a jump, and its size.
_SURE, _NOTABLE = 0.95, 1.5


@dataclass(frozen=True, eq=False)
class OwnFactors:
    """(tracts,) each: the mean factor, and the variance of its logarithm."""

    factors: Floats
    doubt: Floats
    surprises: tuple[Surprise, ...] = ()

    @classmethod
    def of(
        cls, found: Floats, mapped: Floats, edges: Floats, trust: float, wander: float, wait: float
    ) -> "OwnFactors":
        """
        Args:
            found, mapped: (tracts, bins). Only the latter's shares within each bin count.
            trust: Below 1 where events come in bursts, which the forecast discounts on purpose.
            wander: The variance of a tract's log rate that comes and goes.
            wait: The mean time between one tract's jumps.
        """
        expected = mapped * found.sum(axis=0) / (mapped.sum(axis=0) + 1e-300) + 1e-12
        counts, means = np.array([found, expected]) * trust / scatter(found, expected)
        n, e = (each[:, ::-1].cumsum(axis=1) for each in (counts, means))
        far = (2 * (xlogy(n, n / e) - n + e) / (1 + wander * e)).max(axis=1)
        rows = np.argsort(-far)[: min(np.count_nonzero(far > _FAR), _MOST_TRACTS)]
        factors, doubt = np.ones(len(found)), np.zeros(len(found))
        if not len(rows):
            return cls(factors, doubt)
        shapes = np.append(1 / wander, _SHAPES[1:])
        hazards = np.minimum(np.diff(edges)[1:] / wait, 0.3)
        prior = Jumps(shapes, _LASTING, _PASSING, hazards)
        regimes = Regimes(counts[rows], means[rows], prior).learned(len(found) - len(rows))
        chances, shape, rate = regimes.latest()
        lasts = (shapes < shapes[0] / 4)[:, None, None]
        mean = np.where(lasts, shape / rate, 1)
        factors[rows] = (chances * mean).sum(axis=(0, 1))
        squares = (chances * mean**2 * (1 + lasts / shape)).sum(axis=(0, 1))
        doubt[rows] = np.log(np.maximum(squares / factors[rows] ** 2, 1))

        # The factors only share the total out, so the tracts that have not moved give way.
        still, now = np.ones(len(found)), mapped[:, -1] / mapped[:, -1].sum()
        still[rows] = (chances * ~lasts).sum(axis=(0, 1))
        factors += still * np.clip((1 - factors @ now) / (still @ now + 1e-9), -0.9, 1)
        factors /= factors @ now

        surprises, starts = [], (chances * lasts).sum(axis=0)[1:]
        for column in np.flatnonzero(starts.sum(axis=0) > _SURE):
            tract, first = int(rows[column]), 1 + int(starts[:, column].argmax())
            before, since = (
                (found[tract, each].sum() + 0.5) / (expected[tract, each].sum() + 0.5)
                for each in (slice(max(first - 4, 0), first), slice(first, None))
            )
            jump = float(since / before)
            followed = (jump > 1) == (factors[tract] > 1) and edges[-1] - edges[first] < wait / 10
            if followed and abs(np.log(jump)) > np.log(_NOTABLE):
                surprises.append(
                    Surprise("step", float(edges[first]), jump, tract=tract, alone=True)
                )
        return cls(factors, doubt, tuple(surprises))
