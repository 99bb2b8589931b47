"""The posterior of the rate at the nodes, as a multiple of the base rate.

    rate = scale · κ(centre + δ) · exp(ε − noise / 2),     δ = (φ − absorbed)ᵀ root z

z is standard normal, and ε is each site's own effect, with the variance `noise`. A site that has
seen many events pins its own level, so its effect *absorbs* that much of any change in the field.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.count_rescaling import CountRescaling
from surrogate.laplace.features import Features
from surrogate.laplace.links import Exponential, Link, Tapered
from surrogate.laplace.node_weights import NodeWeights
from surrogate.laplace.solving.inference import Gaussian

# The most numbers in a temporary array.
_CHUNK = 2_000_000
# The exponential link tapers off above this multiple of the highest rate that events support.
_HEADROOM = 2.0


@dataclass(frozen=True, eq=False)
class Field:
    """
    Attributes:
        centre, sd, scale: (sites, times). `sd` is that of δ.
        absorbed: (sites, p), or None where the sites have no effects.
        noise: (sites,).
        rescaling: The regions where only a total is known, if any.
    """

    features: Features
    link: Link
    root: Floats
    centre: Floats
    sd: Floats
    scale: Floats
    absorbed: Floats | None
    noise: Floats
    rescaling: CountRescaling | None

    @classmethod
    def of(cls, features: Features, found: Gaussian, weights: NodeWeights, link: Link) -> "Field":
        shape, sites, there = features.shape, weights.sites, np.ix_(weights.sites, weights.times)
        centre, variance = features.field(found.mean).reshape(shape), found.variance.reshape(shape)
        rate = link.moments(centre[there], np.sqrt(variance[there]))[0]
        events, exposure = (each.reshape(rate.shape) for each in weights.spread(rate.ravel()))
        slope = link.rate_and_slope(centre[there].ravel())[1].reshape(rate.shape)
        if isinstance(link, Exponential):
            slope, link = rate, Tapered(_ceiling(rate, events, exposure))
        scale, noise, absorbed = np.ones(shape), np.zeros(shape[0]), None
        if (counts := weights.counts) and isinstance(link, Tapered):
            # Inside a counted region the doubt can reach the taper, which must not lower the count.
            tapered = link.moments(centre[there], np.sqrt(variance[there]))[0]
            lost = counts.spread(counts.integrate(rate) / counts.integrate(tapered) - 1)
            watched = counts.spread(np.ones(len(counts.totals))) + weights.exposure.ravel()
            scale[there] += (lost / np.maximum(watched, 1e-300)).reshape(rate.shape)
        if spots := found.state.spots:
            seen, expected = np.zeros((2, shape[0]))
            seen[sites], expected[sites] = events.sum(axis=1), (exposure * rate).sum(axis=1)
            noise, reach = np.log1p(spots / (1 + spots * seen)), 1 / (1 + spots * expected)
            scale *= ((1 + spots * seen) * reach)[:, None]
            # To first order, the effect falls as the site's expected total rises.
            shares = np.zeros((len(sites), shape[1]))
            pull = exposure * slope
            shares[:, weights.times] = pull / np.maximum(pull.sum(axis=1, keepdims=True), 1e-300)
            local, absorbed = (
                features.at(sites, np.arange(shape[1])),
                np.zeros((shape[0], features.count)),
            )
            absorbed[sites] = rows = local.by_site(shares * (1 - reach[sites, None]))
            crossed = rows @ found.covariance
            left = variance[sites] - 2 * local.field_by_site(crossed).reshape(shares.shape)
            left = np.maximum(left + np.einsum("ij,ij->i", crossed, rows)[:, None], 1e-12)
            if isinstance(link, Tapered):
                centre[sites] += (variance[sites] - left) / 2
            else:
                before, after = (
                    link.moments(centre[sites], np.sqrt(each))[0]
                    for each in (variance[sites], left)
                )
                scale[sites] *= before / after
            variance = variance.copy()
            variance[sites] = left
        rescaling = _rescaling(found, weights, shape)
        return cls(
            features, link, found.root, centre, np.sqrt(variance), scale, absorbed, noise, rescaling
        )

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """(sites, times): the mean rate, and the variance of its logarithm that is due to δ."""
        mean, sd = self.link.moments(self.centre, self.sd)
        return self.scale * mean, np.log1p((sd / np.maximum(mean, 1e-300)) ** 2)

    @cached_property
    def slopes(self) -> Floats:
        """(sites, times): the slope of the rate in g that gives it its true variance."""
        mean, variance = self.moments
        return np.asarray(mean * np.sqrt(variance) / np.maximum(self.sd, 1e-150))

    @cached_property
    def median(self) -> Floats:
        return self.quantile(0.5)

    def quantile(self, q: float) -> Floats:
        """(sites, times), before the sites' noise."""
        return self.scale * self.link.quantile(self.centre, self.sd, q)

    def loadings(self, sites: csr_array, times: csr_array) -> Floats:
        """(r, p): δ under the product of weights, each row of `times` adding up to 1."""
        rows = self.features.averages(sites, times)
        return rows if self.absorbed is None else rows - sites @ self.absorbed

    def normals(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, k) draws of z."""
        return np.asarray(rng.standard_normal((count, self.root.shape[1]), np.float32))

    def draws(self, weights: csr_array, normals: Floats, rng: np.random.Generator) -> Floats:
        """(m, draws): the (m, nodes) weights times joint draws of the rate."""
        shape, rescaling = self.features.shape, self.rescaling
        site, time = np.divmod(weights.indices, shape[1])
        sites, times = (np.flatnonzero(np.bincount(each)) for each in (site, time))
        if rescaling:
            rescaling, sites, times = rescaling.touching(sites, times)
        there = np.ix_(sites, times)
        nodes = np.searchsorted(sites, site) * len(times) + np.searchsorted(times, time)
        used = csr_array(
            (weights.data, nodes, weights.indptr), (weights.shape[0], len(sites) * len(times))
        )
        noise, parts = self.noise[sites, None, None], []
        for deviations in self._deviations(sites, times, normals):
            size = deviations.shape[2]
            rates = self.link.rate(self.centre[there][..., None] + deviations)
            rates *= self.scale[there][..., None]
            if noise.any():
                rates *= np.exp(
                    np.sqrt(noise) * rng.standard_normal((len(sites), 1, size)) - noise / 2
                )
            rates = rates.reshape(-1, size)
            if rescaling and len(rescaling.totals):
                rates *= rescaling.factors(
                    self.moments[0][there].ravel(), deviations.reshape(-1, size), rates
                )
            parts.append(used @ rates)
        return np.hstack(parts)

    def _deviations(self, sites: Indices, times: Indices, normals: Floats) -> Iterator[Floats]:
        """Joint draws of δ, in chunks of shape (sites, times, some draws)."""
        features = self.features.at(sites, times)
        coefficients = self.root @ normals.T
        size = max(1, _CHUNK // max(len(sites) * len(times), 1))
        for chunk in np.split(coefficients, range(size, len(normals), size), axis=1):
            deviations = features.fields(chunk)
            if self.absorbed is not None:
                deviations -= (self.absorbed[sites] @ chunk)[:, None]
            yield deviations


def _ceiling(rate: Floats, events: Floats, exposure: Floats) -> float:
    """The value of g at which the exponential link tapers off."""
    supported = (events > 0) | (exposure * rate > 0.01)
    # A few events say little of how high the rate can go.
    room = _HEADROOM + 100 / (events.sum() + 1)
    return float(np.log(room * max(rate[supported].max(initial=1), 1)))


def _rescaling(
    found: Gaussian, weights: NodeWeights, shape: tuple[int, int]
) -> CountRescaling | None:
    if found.curvature.counts is None:
        return None
    counts, slope, gains = found.curvature.counts
    slopes = np.zeros(shape)
    slopes[np.ix_(weights.sites, weights.times)] = slope.reshape(weights.events.shape)
    places, spans = (
        csr_array((each.data, nodes[each.indices], each.indptr), (len(gains), size))
        for each, nodes, size in zip(
            (counts.places, counts.spans), (weights.sites, weights.times), shape, strict=True
        )
    )
    return CountRescaling(places, spans, slopes, counts.totals)
