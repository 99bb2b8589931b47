"""The intensity ahead: what the history leads one to expect, times a field of departures."""

from collections.abc import Callable
from copy import copy
from typing import Self

import numpy as np
from scipy.special import ndtri

from surrogate.ahead.expectation import Expectation, Surplus
from surrogate.arrays import Floats, Indices
from surrogate.model.model import Summary
from surrogate.posterior import Posterior
from surrogate.regions import Regions

# Common factors that differ by less than this are left out.
_SLIGHT = 0.05
# A place's own events are about one in this many of those that its rate is smoothed from.
_BORROWED = 2.0


class AheadPosterior(Posterior):
    def __init__(
        self,
        expectation: Expectation,
        surplus: Surplus | None,
        departures: Posterior,
        *,
        untouched: bool,
        summary: Summary,
        seed: int,
    ) -> None:
        """While `untouched` by any observation, the departures are scaled to a mean of just 1."""
        super().__init__(departures.bounds, seed=seed, diagnostics=departures.diagnostics)
        self.expectation, self.summary, self.bursts = expectation, summary, departures.bursts
        self.surprises = expectation.surprises
        self._surplus, self._departures, self._untouched = surplus, departures, untouched
        self._scale, self._widths = expectation.horizon, np.zeros(len(self.bounds))

    @property
    def warm_start(self) -> object:
        return self._departures.warm_start

    def averaged(self, widths: Floats) -> Self:
        other = copy(self)
        other._widths = np.append(widths[:-1], widths[-1] * self._scale)
        return other

    def prior_share(self, points: Floats) -> Floats:
        return np.zeros(len(points))

    def count_means(self, regions: Regions) -> Floats:
        return self._departures.count_means(regions) * self._gains(regions)

    def usual_counts(self, regions: Regions) -> Floats:
        """(r,): what the whole history had there, at the same season."""
        prisms = regions.prisms(len(self.bounds) - 1)
        return _owned(self.expectation.usual_counts(prisms, self._scale), regions, prisms.owner)

    def count_moments(self, regions: Regions) -> tuple[Floats, Floats]:
        mean, variance = self._departures.count_moments(regions)
        variance = variance + np.log1p(self.common_factors(regions).var(axis=1))
        mean = mean * self._gains(regions)
        return mean, variance + self._later_doubt(regions) + self._own_doubt(regions, mean)[0]

    def common_factors(self, regions: Regions) -> Floats:
        if not self._untouched or np.ptp(self.expectation.strata) < _SLIGHT:
            return super().common_factors(regions)
        return self.expectation.strata[self._steps(regions)]

    def count_quantile(self, regions: Regions, q: float) -> Floats:
        mean, variance = self.count_moments(regions)
        return np.asarray(mean * np.exp(ndtri(q) * np.sqrt(variance) - variance / 2))

    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        return self._drawn(self._departures.count_draws, regions, draws, rng)

    def rough_count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        return self._drawn(self._departures.rough_count_draws, regions, draws, rng)

    def _mean(self, points: Floats) -> Floats:
        return self._departures._mean(points) * self._expected(points)

    def _std(self, points: Floats) -> Floats:
        return self._departures._std(points) * self._expected(points)

    def _quantile(self, points: Floats, q: float) -> Floats:
        return self._departures._quantile(points, q) * self._expected(points)

    def _sample(self, points: Floats, draws: int, rng: np.random.Generator) -> Floats:
        return self._departures._sample(points, draws, rng) * self._expected(points)

    def _expected(self, points: Floats) -> Floats:
        places, times = points[:, :-1], points[:, -1] * self._scale
        rate = self._scale * self.expectation.rate(places, times, self._widths, self._surplus)
        return rate / self._departures._mean(points) if self._untouched else rate

    def _gains(self, regions: Regions) -> Floats:
        prisms = regions.prisms(len(self.bounds) - 1)
        counts = self.expectation.counts(prisms, self._scale, self._surplus)
        unit = self._departures.count_means(regions) if self._untouched else regions.volumes
        return _owned(counts, regions, prisms.owner) / np.maximum(unit, 1e-300)

    def _later_doubt(self, regions: Regions) -> Floats:
        """What is revealed tells the field of the level instead."""
        return np.asarray(self.expectation.later_doubt[self._steps(regions)] * self._untouched)

    def _steps(self, regions: Regions) -> Indices:
        """(r,): the step at the middle of each."""
        prisms = regions.prisms(len(self.bounds) - 1)
        middles = _owned(prisms.spans.mean(axis=1)[prisms.span], regions, prisms.owner)
        return self.expectation.steps(middles / np.bincount(prisms.owner) * self._scale)

    def _own_doubt(self, regions: Regions, means: Floats) -> tuple[Floats, Indices]:
        """(r,) each: that of its place alone, and which place that is.

        It comes from the tracts' own factors, and from how few events the map rests on there.
        """
        prisms, expectation = regions.prisms(len(self.bounds) - 1), self.expectation
        place = prisms.place[np.searchsorted(prisms.owner, np.arange(len(regions)))]
        lengths = _owned(np.diff(prisms.spans)[prisms.span, 0], regions, prisms.owner) * self._scale
        events = _BORROWED * means * np.maximum(expectation.backing / lengths, 1)
        return expectation.own_doubt(prisms.places)[place] + np.log1p(1 / (1 + events)), place

    def _drawn(
        self,
        draw: Callable[[Regions, int, np.random.Generator], Floats],
        regions: Regions,
        draws: int,
        rng: np.random.Generator,
    ) -> Floats:
        gains, doubt = self._gains(regions), self._later_doubt(regions)
        counts = draw(regions, draws, rng) * gains
        if doubt.any():
            counts *= np.exp(np.sqrt(doubt) * rng.standard_normal((draws, 1)) - doubt / 2)
        common = self.common_factors(regions)
        counts *= common[:, rng.permutation(draws) * common.shape[1] // draws].T
        own, place = self._own_doubt(regions, self._departures.count_means(regions) * gains)
        normals = rng.standard_normal((draws, place.max() + 1))[:, place]
        return np.asarray(counts * np.exp(np.sqrt(own) * normals - own / 2))


def _owned(pieces: Floats, regions: Regions, owner: np.ndarray) -> Floats:
    return np.asarray(np.bincount(owner, pieces, len(regions)), np.float64)
