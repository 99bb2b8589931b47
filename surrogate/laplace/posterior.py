"""The intensity: the field at the nodes, times the detail between them and the quick cycles."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack
from scipy.special import ndtri

from surrogate.arrays import Floats, Indices
from surrogate.atlas import Atlas
from surrogate.clusters.bursts import Bursts
from surrogate.laplace import cycles
from surrogate.laplace.detail import Detail
from surrogate.laplace.field import Field
from surrogate.laplace.layout import paired
from surrogate.laplace.located import Located
from surrogate.laplace.pieces import Pieces, owners, regrouped, scaled
from surrogate.laplace.steps import Paths
from surrogate.model.model import Summary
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
        jumps: (r, draws) equally likely factors on top of all that.
    """

    mean: Floats
    shared: Singles
    own: csr_array
    jumps: Floats

    @cached_property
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
        self.unresolved = _UNRESOLVED * bool(field.noise.any() or detail.districts)
        self._split, self._time_axis = watched.split, watched.time_axis
        self._space_axes, self._layout = watched.space_axes, detail.layout
        self._field, self._detail, self._quick = field, detail, quick
        self._base_rate, self._prior_variance = base_rate, prior_variance
        self._warm_start, self._districts = warm_start, detail.districts
        self._atlas = detail.districts.atlas if detail.districts else None
        self._steps: tuple[Paths, ...] = ()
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

    def prior_share(self, points: Floats) -> Floats:
        variance = self._field.sd**2 + self._field.noise[:, None]
        located = self._points(points).located
        variance = located.read(variance) + self._district_doubt(located)
        return np.asarray(np.clip(variance / self._prior_variance, 0, 1))

    def with_steps(self, atlas: Atlas, steps: tuple[Paths, ...]) -> Self:
        other = copy(self)
        other._atlas, other._steps, other._kept, other._last = atlas, steps, None, None
        # Each place's own ups and downs are in the steps.
        other.unresolved = 0.0
        return other

    def count_means(self, regions: Regions) -> Floats:
        cut = self._pieces(regions.prisms(self._time_axis))
        means = cut.smooth_means(self._field.moments[0]) * cut.jumps()
        return np.asarray(np.bincount(cut.prisms.owner, means, len(regions)), np.float64)

    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        cut, normals = (
            self._pieces(regions.prisms(self._time_axis)),
            self._field.normals(draws, rng),
        )
        place, span = cut.prisms.place, cut.prisms.span
        pieces = self._field.draws(paired(cut.places[place], cut.spans[span]), normals, rng)
        pieces *= _noise(cut.doubt, draws, rng)[place] * _turned(cut.turns, draws, rng)[span]
        pieces *= cut.jumps(np.arange(draws)).T
        if self._districts:
            pieces *= self._districts.draws(cut.tracts, normals, rng)
        return np.asarray((owners(cut.prisms, np.ones(len(pieces))) @ pieces).T)

    def rough_count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        counts = self._log_normal(regions)
        if len(regions) == 1:
            normals = rng.permutation(ndtri((np.arange(draws) + 0.5) / draws))
            deviations = (counts.variance**0.5 * normals)[None]
        else:
            deviations = counts.shared @ rng.standard_normal(
                (counts.shared.shape[1], draws), np.float32
            )
            if counts.own.nnz:
                deviations += counts.own @ rng.standard_normal(
                    (counts.own.shape[1], draws), np.float32
                )
        means = np.asarray(counts.mean * np.exp(deviations.T - counts.variance / 2))
        return (
            means * counts.jumps.T[np.arange(draws) % counts.jumps.shape[1]]
            if self._steps
            else means
        )

    def count_quantile(self, regions: Regions, q: float) -> Floats:
        mean, variance = self.count_moments(regions)
        return np.asarray(mean * np.exp(ndtri(q) * np.sqrt(variance) - variance / 2))

    def count_moments(self, regions: Regions) -> tuple[Floats, Floats]:
        counts = self._log_normal(regions)
        return counts.mean.copy(), counts.variance + np.log1p(counts.jumps.var(axis=1))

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
            square = np.log(level / median + 1e-300) ** 2 + ndtri(q) ** 2 * at.doubt
            spread = np.sqrt(np.maximum(square, 0))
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
        factor = factor * self._jumps_at(places, np.arange(len(times)), times)[0]
        normals = self._field.normals(draws, rng)
        rates = self._field.draws(hats, normals, rng) * (self._base_rate * factor * cycle)[:, None]
        if self._districts:
            rates *= self._districts.draws(self._districts.atlas.located(places), normals, rng)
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
        factor, doubt = factor[located.each], doubt[located.each] + self._district_doubt(located)
        jumps, wider = self._jumps_at(located.places, located.each, located.times)
        factor, doubt = factor * jumps, doubt + wider
        if self._quick:
            cycle, turns = cycles.over(self._quick, np.column_stack([located.times] * 2))
            factor, doubt = factor * cycle, doubt + np.einsum("ij,ij->i", turns, turns)
        at = _Points(located, located.read(self._field.median), self._base_rate * factor, doubt)
        if len(points) <= _MOST_POINTS_KEPT:
            self._last = points.copy(), at
        return at

    def _district_doubt(self, located: Located) -> Floats | float:
        if self._districts is None:
            return 0.0
        district = self._districts.atlas.located(located.places)[located.each]
        # What is pinned is an average, which may be more than one point has.
        most = 0.95 * located.read(self._field.moments[1])
        pinned = np.minimum(self._districts.pinned[district], most)
        return np.asarray(self._districts.own[district] - pinned)

    def _jumps_at(self, places: Floats, each: Indices, times: Floats) -> tuple[Floats, Floats]:
        """The factor at points, which are at `each` of the places, and the variance of its log."""
        factor, doubt = np.ones(len(times)), np.zeros(len(times))
        for paths in self._steps:
            assert self._atlas is not None
            mean, variance = paths.at(self._atlas.located(places)[each], times)
            factor, doubt = factor * mean, doubt + variance
        return factor, doubt

    def _pieces(self, prisms: Prisms) -> Pieces:
        spans = self._layout.times.integration(prisms.spans)
        cycle, turns = cycles.over(self._quick, prisms.spans)
        spans.data *= self._base_rate * np.repeat(cycle, np.diff(spans.indptr))
        if self._atlas is None:
            return Pieces(
                prisms, *self._detail.over(prisms.places), spans, turns, 0 * prisms.place, ()
            )
        parts = self._atlas.split(prisms.places)
        cut = parts.during(prisms)
        places = (
            self._detail.over_parts(parts) if self._districts else self._detail.over(parts.regions)
        )
        return Pieces(cut, *places, spans, turns, parts.district[cut.place], self._steps)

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
        cut, mean = self._pieces(prisms), field.moments[0]
        means, places, spans = cut.smooth_means(mean), cut.places, cut.spans
        per_event = 1 / np.maximum(np.bincount(cut.prisms.owner, means, len(regions)), 1e-300)
        shares = owners(cut.prisms, means * per_event[cut.prisms.owner])
        own = [regrouped(shares, cut.prisms.place, len(cut.doubt)).multiply(np.sqrt(cut.doubt))]
        if self._atlas:
            # The field's features are many, so they are summed over whole places.
            places = self._atlas.split(prisms.places).joined(places)
        pieces, sums = places[prisms.place], owners(prisms, per_event[prisms.owner])
        by_time = scaled(spans[prisms.span], places @ field.slopes, prisms.place)
        by_time.data /= np.repeat(np.maximum(by_time.sum(axis=1), 1e-300), np.diff(by_time.indptr))
        rows = field.loadings(scaled(pieces, spans @ field.slopes.T, prisms.span), by_time)
        smooth = (sums @ rows).astype(np.float32) @ field.root.astype(np.float32)
        if field.noise.any():
            own.append(sums @ scaled(pieces, spans @ (mean.T * np.sqrt(field.noise)), prisms.span))
        if self._districts:
            of_districts = regrouped(shares, cut.tracts, len(self._districts.atlas))
            pinned, levels = self._districts.loadings(of_districts)
            smooth += pinned
            own.append(levels)
        cyclic = (regrouped(shares, cut.prisms.span, len(cut.turns)) @ cut.turns).astype(np.float32)
        alone = csr_array(hstack(own, format="csr")).astype(np.float32)
        alone.eliminate_zeros()
        totals = np.asarray(np.bincount(cut.prisms.owner, means * cut.jumps(), len(regions)), float)
        return _LogNormal(totals, np.hstack([smooth, cyclic]), alone, cut.jumped(shares))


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
