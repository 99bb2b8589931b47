"""The log likelihood as a function of g at the nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.count_rescaling import CountRescaling
from surrogate.laplace.features import Features
from surrogate.laplace.links import Link
from surrogate.laplace.region_integrals import RegionIntegrals


@dataclass(frozen=True, eq=False)
class Counts:
    """Regions where only totals are known. Each one's log likelihood is multiplied by `trust`."""

    exposure: RegionIntegrals
    totals: Floats
    trust: Floats


@dataclass(frozen=True, eq=False)
class Curvature:
    """Minus the Hessian in g: diag(`diagonal`) + BᵀB.

    B has a row for each count: its exposure times `slope`, scaled by its entry of `gains`.

    Attributes:
        counts: The exposure, `slope`, `gains` and each count's expected value.
    """

    diagonal: Floats
    counts: tuple[RegionIntegrals, Floats, Floats, Floats] | None = None

    @property
    def rescaling(self) -> CountRescaling | None:
        if not self.counts:
            return None
        exposure, slope, _, expected = self.counts
        return CountRescaling(
            exposure.weights, csr_array(exposure.weights * slope / expected[:, None])
        )

    def times(self, direction: Floats) -> Floats:
        product = self.diagonal * direction
        if self.counts:
            exposure, slope, gains, _ = self.counts
            pull = gains**2 * exposure.integrate(slope * direction)
            product += slope * (pull @ exposure.weights)
        return product

    def in_features(self, features: Features) -> Floats:
        """(p, p): ΦᵀCΦ."""
        matrix = features.gram(self.diagonal)
        if self.counts:
            exposure, slope, gains, _ = self.counts
            rows = exposure.project(features, slope) * gains[:, None]
            matrix += rows.T @ rows
        return matrix


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Σⱼ [eventsⱼ log κ(gⱼ) − exposureⱼ κ(gⱼ)] + Σₖ [cₖ log Λₖ − Λₖ].

    A node's exposure is the number of events expected there if κ = 1. With `grain`, which needs
    the exponential link, each node's rate has a Gamma factor of that variance, integrated out.
    """

    link: Link
    events: Floats
    exposure: Floats
    counts: Counts | None = None
    grain: float = 0.0

    @cached_property
    def _occupied(self) -> Indices:
        return np.flatnonzero(self.events > 0)

    def value(self, g: Floats) -> float:
        rate, occupied = self.link.rate(g), self._occupied
        value = self.events[occupied] @ self.link.log_rate(g[occupied])
        if self.grain:
            value -= (1 / self.grain + self.events) @ np.log1p(self.grain * self.exposure * rate)
        else:
            value -= self.exposure @ rate
        if self.counts:
            expected = self.counts.exposure.integrate(rate)
            value += self.counts.trust @ (self.counts.totals * np.log(expected) - expected)
        return float(value)

    def derivatives(self, g: Floats) -> tuple[Floats, Curvature]:
        """The gradient and the curvature. Counts are not concave, so theirs is Fisher's."""
        gradient, diagonal = self.link.derivatives(g, self.events, self.exposure)
        if self.grain:
            reach = 1 / (1 + self.grain * diagonal)
            gradient *= reach
            diagonal = diagonal * (1 + self.grain * self.events) * reach**2
        if not self.counts:
            return gradient, Curvature(diagonal)
        exposure, trust, slope = self.counts.exposure, self.counts.trust, self.link.slope(g)
        expected = exposure.integrate(self.link.rate(g))
        shortfall = trust * (self.counts.totals / expected - 1)
        gradient += slope * (shortfall @ exposure.weights)
        # Where too many are expected, Fisher's curvature alone would overshoot.
        surplus = np.maximum(-shortfall, 0) @ exposure.weights
        diagonal = diagonal + self.link.derivatives(g, np.zeros_like(g), surplus)[1]
        return gradient, Curvature(diagonal, (exposure, slope, np.sqrt(trust / expected), expected))
