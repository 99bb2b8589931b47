"""The log likelihood as a function of g at the nodes, which are flat, site by site.

It is eq. 2 of Mei et al. (2024), with the Riemann sum of their Theorem 2 for its integral.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.features import Features
from surrogate.laplace.links import Link
from surrogate.laplace.sums import Sums


@dataclass(frozen=True, eq=False)
class Counts:
    """k regions where only `totals` are known. Each one's log likelihood is multiplied by `trust`.

    Attributes:
        places, spans: (k, sites) and (k, times), whose product is a region's exposure.
        factors: What the rate in each is multiplied by.
    """

    places: csr_array
    spans: csr_array
    totals: Floats
    trust: Floats
    factors: Floats | float = 1.0

    @cached_property
    def sums(self) -> Sums:
        each = np.arange(len(self.totals))
        return Sums.of(self.places, self.spans, each, each, len(each))

    def integrate(self, values: Floats) -> Floats:
        """(nodes,) -> (k,)."""
        return self.factors * self.sums.integrate(values)

    def spread(self, values: Floats) -> Floats:
        """The transpose: (k,) -> (nodes,)."""
        return self.sums.spread(self.factors * values)

    def scaled(self, factors: Floats) -> "Counts":
        other = replace(self, factors=factors)
        vars(other)["sums"] = self.sums
        return other


@dataclass(frozen=True, eq=False)
class Curvature:
    """Minus the Hessian in g: diag(`diagonal`) − Σ aaᵀ + Σ bbᵀ.

    Attributes:
        shared: (sites, times): each site's a, for what its own effect could explain as well.
        counts: The counts, κ′, and a gain for each. Their b is the exposure times the other two.
        levels: The same for the districts, whose a it gives.
    """

    diagonal: Floats
    shared: Floats | None = None
    counts: tuple[Counts, Floats, Floats] | None = None
    levels: tuple[Sums, Floats, Floats] | None = None

    def times(self, direction: Floats) -> Floats:
        product = self.diagonal * direction
        if self.shared is not None:
            along = np.einsum("ij,ij->i", self.shared, direction.reshape(self.shared.shape))
            product -= (self.shared * along[:, None]).ravel()
        for sign, sums, slope, gains in self._low_rank:
            product += slope * sums.spread(sign * gains**2 * sums.integrate(slope * direction))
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
        for sign, sums, slope, gains in self._low_rank:
            matrix += sign * sums.gram(features, slope, gains)
        return matrix

    @cached_property
    def _low_rank(self) -> list[tuple[int, Sums, Floats, Floats]]:
        parts = [(-1, *self.levels)] if self.levels else []
        if self.counts:
            counts, slope, gains = self.counts
            parts.append((1, counts.sums, slope, gains * counts.factors))
        return parts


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
            diagonal = np.maximum(diagonal, replace(self, exposure=exposure).fisher(rate, slope))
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

    def fisher(self, rate: Floats, slope: Floats) -> Floats:
        """With this diagonal or more, taking out any effects leaves a positive curvature."""
        return np.asarray(self.exposure * slope**2 / np.maximum(rate, 1e-300))

    @cached_property
    def _count_trust(self) -> Floats:
        """A count says less of the field where its sites' own effects could account for it."""
        assert self.counts is not None
        if not self.spots:
            return self.counts.trust
        places = self.counts.places
        share = places.power(2).sum(axis=1) / places.sum(axis=1) ** 2
        trust = self.counts.trust
        return np.asarray(trust / (1 + self.spots * share * trust * self.counts.totals))
