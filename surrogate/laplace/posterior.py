"""The intensity: the field at the nodes, times the detail between them and the quick cycles."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack
from scipy.special import ndtri

from surrogate.arrays import Floats
from surrogate.clusters.bursts import Bursts
from surrogate.laplace import cycles
from surrogate.laplace.detail import Detail
from surrogate.laplace.field import Field
from surrogate.laplace.layout import paired
from surrogate.laplace.located import Located
from surrogate.model.summary import Summary
from surrogate.posterior import Diagnostics, Posterior
from surrogate.regions import Prisms, Regions
from surrogate.watched import Watched

Singles = NDArray[np.float32]

# Events that keep to spots also wander among them, by about 15% from one window to the next.
_UNRESOLVED = 0.02
_MOST_KEPT = 5000
_MOST_POINTS_KEPT = 50_000


@dataclass(frozen=True, eq=False)
class _Points:
    """
    Attributes:
        median: That of the field's rate.
        factor: What multiplies it.
        doubt: The log's variance from that, and from the sites.
    """

    located: Located
    median: Floats
    factor: Floats
    doubt: Floats


@dataclass(frozen=True, eq=False)
class _LogNormal:
    """log Λ of r regions, taken to be linear in standard normals.

    Attributes:
        shared: (r, k) loadings on those of the field and the cycles.
        own: (r, k) loadings on those of the sites and the places.
    """

    mean: Floats
    shared: Singles
    own: csr_array

    @property
    def variance(self) -> Floats:
        shared = np.einsum("ij,ij->i", self.shared, self.shared)
        return np.asarray(shared + self.own.power(2).sum(axis=1), np.float64)


class LaplacePosterior(Posterior):
    def __init__(
        self,
        watched: Watched,
        field: Field,
        detail: Detail,
        quick: tuple[cycles.FittedCycle, ...],
        bursts: Bursts,
        *,
        base_rate: float,
        prior_variance: float,
        summary: Summary,
        warm_start: object,
        seed: int,
        diagnostics: Diagnostics,
    ) -> None:
        super().__init__(watched.observations.bounds, seed=seed, diagnostics=diagnostics)
        self.summary, self.bursts = summary, bursts
        self.unresolved = _UNRESOLVED * bool(field.noise.any())
        self._split, self._time_axis = watched.split, watched.time_axis
        self._space_axes, self._layout = watched.space_axes, detail.layout
        self._field, self._detail, self._quick = field, detail, quick
        self._base_rate, self._prior_variance = base_rate, prior_variance
        self._warm_start = warm_start
        # A step asks about the same cells several times, between questions about fewer regions.
        self._kept: tuple[Regions, _LogNormal] | None = None
        # A map asks for several quantiles at the same points in turn.
        self._last: tuple[Floats, _Points] | None = None

    @property
    def warm_start(self) -> object:
        return self._warm_start

    def averaged(self, widths: Floats) -> Self:
        detail = self._detail.down_to(float(widths[self._space_axes].max(initial=0)))
        quick = self._quick
        if self._time_axis is not None:
            quick = tuple(c for c in quick if c.period > 2 * widths[self._time_axis])
        if len(detail.scales) == len(self._detail.scales) and len(quick) == len(self._quick):
            return self
        other = copy(self)
        other._detail, other._quick, other._kept, other._last = detail, quick, None, None
        return other

    def exposures(self, places: Regions) -> Floats:
        return np.asarray(self._detail.down_to(np.inf).over(places)[0].sum(axis=1))

    def prior_share(self, points: Floats) -> Floats:
        variance = self._field.sd**2 + self._field.noise[:, None]
        return np.minimum(self._points(points).located.read(variance) / self._prior_variance, 1)

    def count_means(self, regions: Regions) -> Floats:
        prisms = regions.prisms(self._time_axis)
        places, _, spans, _ = self._weights(prisms)
        means = _cell_sums(places @ self._field.moments[0], spans, prisms)
        return np.asarray(np.bincount(prisms.owner, means, len(regions)), np.float64)

    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        prisms = regions.prisms(self._time_axis)
        places, doubt, spans, turns = self._weights(prisms)
        pieces = self._field.draws(paired(places[prisms.place], spans[prisms.span]), draws, rng)
        pieces *= _noise(doubt, draws, rng)[prisms.place] * _turned(turns, draws, rng)[prisms.span]
        return np.asarray((_owners(prisms, np.ones(len(pieces))) @ pieces).T)

    def rough_count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        counts = self._log_normal(regions)
        if len(regions) == 1:
            normals = rng.permutation(ndtri((np.arange(draws) + 0.5) / draws))[:, None]
            return np.asarray(
                counts.mean * np.exp(counts.variance**0.5 * normals - counts.variance / 2)
            )
        deviations = counts.shared @ rng.standard_normal(
            (counts.shared.shape[1], draws), np.float32
        )
        if counts.own.nnz:
            deviations += counts.own @ rng.standard_normal((counts.own.shape[1], draws), np.float32)
        return np.asarray(counts.mean * np.exp(deviations.T - counts.variance / 2))

    def count_quantile(self, regions: Regions, q: float) -> Floats:
        mean, variance = self.count_moments(regions)
        return np.asarray(mean * np.exp(ndtri(q) * np.sqrt(variance) - variance / 2))

    def count_moments(self, regions: Regions) -> tuple[Floats, Floats]:
        counts = self._log_normal(regions)
        return counts.mean.copy(), counts.variance

    def _mean(self, points: Floats) -> Floats:
        at = self._points(points)
        return at.located.read(self._field.moments[0]) * at.factor

    def _std(self, points: Floats) -> Floats:
        at, (mean, variance) = self._points(points), self._field.moments
        variance = at.located.read(variance) + at.doubt
        return np.asarray(at.located.read(mean) * at.factor * np.sqrt(np.expm1(variance)))

    def _quantile(self, points: Floats, q: float) -> Floats:
        at = self._points(points)
        level = at.median if q == 0.5 else at.located.read(self._field.quantile(q))
        if at.doubt.any():
            # The other doubts add to that of the field as those of a log-normal do.
            median = at.median + 1e-300
            spread = np.sqrt(np.log(level / median + 1e-300) ** 2 + ndtri(q) ** 2 * at.doubt)
            level = median * np.exp(np.sign(q - 0.5) * spread - at.doubt / 2)
        return level * at.factor

    def _sample(self, points: Floats, draws: int, rng: np.random.Generator) -> Floats:
        if not len(points):
            return np.empty((draws, 0))
        places, times = self._split(points)
        hats = paired(
            self._layout.sites.interpolation(places), self._layout.times.interpolation(times)
        )
        factor, doubt = self._detail.at(places)
        cycle, turns = cycles.over(self._quick, np.column_stack([times, times]))
        rates = self._field.draws(hats, draws, rng) * (self._base_rate * factor * cycle)[:, None]
        if doubt.any():
            _, first, same = np.unique(places, axis=0, return_index=True, return_inverse=True)
            rates *= _noise(doubt[first], draws, rng)[same]
        return np.asarray((rates * _turned(turns, draws, rng)).T)

    def _points(self, points: Floats) -> _Points:
        last = self._last
        if last and np.array_equal(last[0], points):
            return last[1]
        located = Located(self._layout, *self._split(points))
        factor, doubt = self._detail.at(located.places)
        if self._field.noise.any():
            doubt = doubt + np.log1p(located.hats.power(2) @ np.expm1(self._field.noise))
        factor, doubt = factor[located.each], doubt[located.each]
        if self._quick:
            cycle, turns = cycles.over(self._quick, np.column_stack([located.times] * 2))
            factor, doubt = factor * cycle, doubt + np.einsum("ij,ij->i", turns, turns)
        at = _Points(located, located.read(self._field.median), self._base_rate * factor, doubt)
        if len(points) <= _MOST_POINTS_KEPT:
            self._last = points.copy(), at
        return at

    def _weights(self, prisms: Prisms) -> tuple[csr_array, Floats, csr_array, Floats]:
        """The places on the sites, with their own doubt; the spans on the times, with loadings."""
        spans = self._layout.times.integration(prisms.spans)
        cycle, turns = cycles.over(self._quick, prisms.spans)
        spans.data *= self._base_rate * np.repeat(cycle, np.diff(spans.indptr))
        return *self._detail.over(prisms.places), spans, turns

    def _log_normal(self, regions: Regions) -> _LogNormal:
        kept = self._kept
        if kept and kept[0] is regions:
            return kept[1]
        counts = self._linearised(regions)
        if (len(kept[0]) if kept else 1) < len(regions) <= _MOST_KEPT:
            self._kept = regions, counts
        return counts

    def _linearised(self, regions: Regions) -> _LogNormal:
        prisms, field = regions.prisms(self._time_axis), self._field
        (places, doubt, spans, turns), (mean, variance) = self._weights(prisms), field.moments
        means = _cell_sums(places @ mean, spans, prisms)
        totals = np.asarray(np.bincount(prisms.owner, means, len(regions)), np.float64)
        # At each node, the slope of the rate in g that gives it its true variance.
        slopes = mean * np.sqrt(variance) / np.maximum(field.sd, 1e-150)
        pieces, during = places[prisms.place], spans[prisms.span]
        by_time = _scaled(during, places @ slopes, prisms.place)
        by_time.data /= np.repeat(np.maximum(by_time.sum(axis=1), 1e-300), np.diff(by_time.indptr))
        rows = field.loadings(_scaled(pieces, spans @ slopes.T, prisms.span), by_time)
        owners = _owners(prisms, 1 / np.maximum(totals, 1e-300)[prisms.owner])
        smooth = (owners @ rows).astype(np.float32) @ field.root.astype(np.float32)
        cyclic = (owners @ (means[:, None] * turns[prisms.span])).astype(np.float32)
        of_sites = _scaled(pieces, spans @ (mean.T * np.sqrt(field.noise)), prisms.span)
        of_places = csr_array(
            (means * np.sqrt(doubt[prisms.place]), prisms.place, np.arange(len(means) + 1)),
            (len(means), len(doubt)),
        )
        own = owners @ hstack([of_sites, of_places], format="csr")
        return _LogNormal(totals, np.hstack([smooth, cyclic]), own.astype(np.float32))


def _cell_sums(by_time: Floats, spans: csr_array, prisms: Prisms) -> Floats:
    """(pieces,): each one's row of the (places, times) values, summed over its span."""
    if by_time.shape[0] * spans.shape[0] <= 4 * len(prisms.place):
        return np.asarray((spans @ by_time.T)[prisms.span, prisms.place])
    return np.asarray(_scaled(spans[prisms.span], by_time, prisms.place).sum(axis=1))


def _scaled(weights: csr_array, table: Floats, rows: NDArray[np.intp]) -> csr_array:
    """Each row of weights, times its row of the table."""
    factors = table[np.repeat(rows, np.diff(weights.indptr)), weights.indices]
    return csr_array((weights.data * factors, weights.indices, weights.indptr), weights.shape)


def _owners(prisms: Prisms, factors: Floats) -> csr_array:
    """(regions, pieces): sums the pieces of each region, times their factors."""
    starts = np.searchsorted(prisms.owner, np.arange(prisms.owner.max(initial=-1) + 2))
    return csr_array((factors, np.arange(len(factors)), starts), (len(starts) - 1, len(factors)))


def _noise(variance: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """(m, draws): independent log-normal factors of mean 1."""
    if not variance.any():
        return np.ones((len(variance), 1))
    normals = rng.standard_normal((len(variance), draws))
    return np.asarray(np.exp(np.sqrt(variance)[:, None] * normals - variance[:, None] / 2))


def _turned(loadings: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """(m, draws): the cycles' joint factors of mean 1."""
    deviations = loadings @ rng.standard_normal((loadings.shape[1], draws))
    return np.asarray(np.exp(deviations - (loadings**2).sum(axis=1, keepdims=True) / 2))
