"""The log likelihood as a function of g at the nodes, which are flat, site by site.

It is eq. 2 of Mei et al. (2024), with the Riemann sum of their Theorem 2 for its integral.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.features import Features
from surrogate.laplace.links import Link


@dataclass(frozen=True, eq=False)
class Counts:
    """k regions where only `totals` are known. Each one's log likelihood is multiplied by `trust`.

    Attributes:
        places, spans: (k, sites) and (k, times), whose product is a region's exposure.
    """

    places: csr_array
    spans: csr_array
    totals: Floats
    trust: Floats

    @cached_property
    def _during(self) -> Floats:
        return np.asarray(self.spans.toarray())

    def integrate(self, values: Floats) -> Floats:
        """(nodes,) -> (k,)."""
        by_time = self.places @ values.reshape(self.places.shape[1], -1)
        return np.asarray(np.einsum("ij,ij->i", by_time, self._during))

    def spread(self, values: Floats) -> Floats:
        """The transpose: (k,) -> (nodes,)."""
        return np.asarray(self.places.T @ (self._during * values[:, None])).ravel()

    def project(self, features: Features, values: Floats) -> Floats:
        """(k, p): ∫fφ, where within a region f is taken to be a map times a timeline."""
        field = values.reshape(features.shape)
        by_time = (self.places @ field) * self._during
        by_site = self.places.multiply(self._during @ field.T).tocsr()
        totals = by_time.sum(axis=1, keepdims=True)
        return features.averages(by_site, csr_array(by_time / np.where(totals == 0, 1, totals)))


@dataclass(frozen=True, eq=False)
class Curvature:
    """Minus the Hessian in g: diag(`diagonal`) − Σ aaᵀ + Σ bbᵀ.

    Attributes:
        shared: (sites, times): each site's a, for what its own effect could explain as well.
        counts: The counts, κ′, and a gain for each. Their b is the exposure times the other two.
    """

    diagonal: Floats
    shared: Floats | None = None
    counts: tuple[Counts, Floats, Floats] | None = None

    def times(self, direction: Floats) -> Floats:
        product = self.diagonal * direction
        if self.shared is not None:
            along = np.einsum("ij,ij->i", self.shared, direction.reshape(self.shared.shape))
            product -= (self.shared * along[:, None]).ravel()
        if self.counts:
            counts, slope, gains = self.counts
            product += slope * counts.spread(gains**2 * counts.integrate(slope * direction))
        return product

    def in_features(self, features: Features) -> Floats:
        """(p, p): ΦᵀCΦ."""
        if self.shared is not None and self.shared.shape[1] == 1:
            matrix = features.gram(self.diagonal - self.shared[:, 0] ** 2)
        else:
            matrix = features.gram(self.diagonal)
            if self.shared is not None:
                rows = features.by_site(self.shared)
                matrix -= rows.T @ rows
        if self.counts:
            counts, slope, gains = self.counts
            rows = counts.project(features, slope) * gains[:, None]
            matrix += rows.T @ rows
        return matrix


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Σⱼ [eventsⱼ log κ(gⱼ) − exposureⱼ κ(gⱼ)] + Σₖ [cₖ log Λₖ − Λₖ].

    A node's exposure is the number of events expected there if κ = 1. With `spots`, each of the
    `sites` has a lasting Gamma effect of that variance v, which is integrated out: where it has n
    events and expects E, the exposure's term becomes −(1/v + n) log(1 + vE).
    """

    link: Link
    events: Floats
    exposure: Floats
    sites: int
    counts: Counts | None = None
    spots: float = 0.0

    @cached_property
    def _occupied(self) -> Indices:
        return np.flatnonzero(self.events > 0)

    @cached_property
    def found(self) -> Floats:
        """(sites,)."""
        return np.asarray(self.events.reshape(self.sites, -1).sum(axis=1))

    def expected(self, rate: Floats) -> Floats:
        """(sites,): before each one's own effect."""
        exposure = self.exposure.reshape(self.sites, -1)
        return np.asarray(np.einsum("ij,ij->i", exposure, rate.reshape(exposure.shape)))

    def value(self, g: Floats) -> float:
        rate, occupied = self.link.rate(g), self._occupied
        value = self.events[occupied] @ self.link.log_rate(g[occupied])
        if self.spots:
            value -= (1 / self.spots + self.found) @ np.log1p(self.spots * self.expected(rate))
        else:
            value -= self.exposure @ rate
        if self.counts:
            expected = self.counts.integrate(rate)
            value += self._count_trust @ (self.counts.totals * np.log(expected) - expected)
        return float(value)

    def derivatives(self, g: Floats) -> tuple[Floats, Curvature]:
        """The gradient and the curvature. Counts are not concave, so theirs is Fisher's."""
        if not (self.spots or self.counts):
            gradient, diagonal = self.link.derivatives(g, self.events, self.exposure)
            return gradient, Curvature(diagonal)
        (rate, slope), exposure, shared = self.link.rate_and_slope(g), self.exposure, None
        if self.spots:
            reach = 1 / (1 + self.spots * self.expected(rate))
            effects = (1 + self.spots * self.found) * reach
            exposure = (exposure.reshape(self.sites, -1) * effects[:, None]).ravel()
            shared = (exposure * slope).reshape(self.sites, -1)
            shared *= np.sqrt(self.spots * reach / effects)[:, None]
        gradient, diagonal = self.link.derivatives(g, self.events, exposure)
        if self.spots and slope is not rate:
            # With Fisher's diagonal or more, the whole stays positive definite.
            diagonal = np.maximum(diagonal, exposure * slope**2 / np.maximum(rate, 1e-300))
        if not self.counts:
            return gradient, Curvature(diagonal, shared)
        trust, expected = self._count_trust, self.counts.integrate(rate)
        shortfall = trust * (self.counts.totals / expected - 1)
        gradient += slope * self.counts.spread(shortfall)
        # Where too many are expected, Fisher's curvature alone would overshoot.
        surplus = self.counts.spread(np.maximum(-shortfall, 0))
        diagonal = diagonal + self.link.derivatives(g, np.zeros_like(g), surplus)[1]
        return gradient, Curvature(
            diagonal, shared, (self.counts, slope, np.sqrt(trust / expected))
        )

    @cached_property
    def _count_trust(self) -> Floats:
        """A count says less of the field where its sites' own effects could account for it."""
        assert self.counts is not None
        places = self.counts.places
        share = places.power(2).sum(axis=1) / places.sum(axis=1) ** 2
        trust = self.counts.trust
        return np.asarray(trust / (1 + self.spots * share * trust * self.counts.totals))
