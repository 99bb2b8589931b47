"""A stand-in posterior whose every figure can be worked by hand."""

import numpy as np
from scipy.special import ndtri

from coxbo.study.evidence.entries import entry_of
from coxbo.study.evidence.observed import Observed
from surrogate.posterior import Diagnostics, Posterior


class Known(Posterior):
    """In real units the rate is `median(points)` times a log-normal factor of that `spread`.

    A draw has one factor, or one for each cell if `apart`. In `sample`, it also `wanders`.
    """

    def __init__(self, domain, median, spread=1e-6, *, apart=False, wanders=0.0):
        super().__init__(domain.scaling.bounds, seed=0, diagnostics=Diagnostics())
        self.scaling, self.median, self.spread = domain.scaling, median, spread
        self.apart, self.wanders = apart, wanders

    def _median(self, points, shift=0):
        return self.median(*(self.scaling.from_unit(points) - shift).T) * self.scaling.volume

    def _quantile(self, points, q):
        return self._median(points) * np.exp(self.spread * ndtri(q))

    def _mean(self, points):
        return self._median(points) * np.exp(self.spread**2 / 2)

    def _std(self, points):
        return self._mean(points) * np.expm1(self.spread**2) ** 0.5

    def _sample(self, points, draws, rng):
        shifts = self.wanders * normals(draws, points.shape[1], rng)
        return np.array([self._median(points, shift) for shift in shifts])

    def count_draws(self, regions, draws, rng):
        medians = np.bincount(
            regions.owner, self._median(regions.boxes.mean(2)) * regions.box_volumes
        )
        return medians * np.exp(
            self.spread * normals(draws, len(regions) if self.apart else 1, rng)
        )


def normals(draws, columns, rng):
    """Each column has the normal's own quantiles, in its own order."""
    return rng.permuted(np.tile(ndtri((np.arange(draws) + 0.5) / draws), (columns, 1)), axis=1).T


def counted(domain, counts):
    """What was observed, from the count in each (tract, slice)."""
    rng = np.random.default_rng(0)
    entries = [entry_of(domain, (tract, k, k + 1), n, rng) for (tract, k), n in counts.items()]
    return Observed(domain, entries)
